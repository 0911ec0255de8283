//! Built-in functions and methods.
//!
//! The arithmetic ones need only a builder and their arguments' values. The rest evaluate their own arguments, in
//! order, since some are places. What a stage or shader model lacks is found later, in the optimized IR.

mod buffer;
mod geometry;
mod math;
mod packed;
mod pixel;
mod ray_tracing;
mod sampling;
mod synchronization;
mod tessellation;
mod texel;
mod wave;

use hlslc_ir::{Builtin, Op, Partitioning, StageSettings, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use hlslc_sema::{ExprId, ExprKind, Numeric, ObjectKind, Scalar, TypeId};
use smallvec::{SmallVec, smallvec};

use crate::{Lowerer, Scalars, Target};

/// A numeric argument.
struct Operand {
    ty: Numeric,
    values: Scalars,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    intrinsic: Intrinsic,
    args: &'a [ExprId],
    result: TypeId,
}

const NOTHING: Value = Value::undef(Type::I32);

impl Lowerer<'_> {
    pub fn intrinsic(&mut self, intrinsic: Intrinsic, object: Option<ExprId>, args: &[ExprId], ty: TypeId) -> Scalars {
        let call = Call { intrinsic, args, result: ty };
        let lowered = match object {
            Some(object) => self.method(call, object),
            None => self.builtin_function(call),
        };
        lowered.unwrap_or_else(|| {
            self.error_here(format!("'{}' is not supported for this target", intrinsic.name()));
            self.undefined(ty)
        })
    }

    fn method(&mut self, call: Call, expr: ExprId) -> Option<Scalars> {
        let (object, handle) = (self.types.object(self.program[expr].ty)?, self.handle(expr));
        match object.kind {
            _ if call.intrinsic == GetDimensions => Some(self.dimensions(call, object, handle)),
            ObjectKind::Texture(..) | ObjectKind::Buffer(_) | ObjectKind::SubpassInput { .. } => {
                self.texture_method(call, object, handle)
            }
            ObjectKind::FeedbackTexture { .. } => self.write_feedback(call, handle),
            ObjectKind::ByteAddressBuffer(_) => self.raw_buffer_method(call, handle),
            ObjectKind::RayQuery => self.ray_query_method(call, handle),
            ObjectKind::Stream(_) => Some(self.stream_method(call, handle)),
            kind if kind.class().is_some() => self.structured_buffer_method(call, object, handle),
            _ => self.node_method(call, handle),
        }
    }

    fn builtin_function(&mut self, call: Call) -> Option<Scalars> {
        let simple = |this: &mut Self, op| Some(this.plain(op, 0, None, call.args));
        match call.intrinsic {
            SinCos | Modf | Frexp => Some(self.with_two_results(call)),
            AsUint if call.args.len() == 3 => Some(self.with_two_results(call)),
            WaveIsFirstLane => simple(self, Op::WaveIsFirstLane),
            IsHelperLane => simple(self, Op::IsHelperLane),
            SetMeshOutputCounts => simple(self, Op::SetMeshOutputCounts),
            GetRenderTargetSamplePosition => simple(self, Op::RenderTargetSamplePosition),
            RayTCurrent => simple(self, Op::RayTCurrent),
            Clip => Some(self.clip(call)),
            EvaluateAttributeAtSample | EvaluateAttributeCentroid | EvaluateAttributeSnapped | GetAttributeAtVertex => {
                Some(self.evaluate_attribute(call))
            }
            TraceRay | CallShader | ReportHit | DispatchMesh => Some(self.call_with_record(call)),
            IgnoreHit | AcceptHitAndEndSearch => Some(self.end_hit(call)),
            Barrier => Some(self.general_barrier(call)),
            Process2DQuadTessFactorsAvg
            | Process2DQuadTessFactorsMax
            | Process2DQuadTessFactorsMin
            | ProcessIsolineTessFactors
            | ProcessQuadTessFactorsAvg
            | ProcessQuadTessFactorsMax
            | ProcessQuadTessFactorsMin
            | ProcessTriTessFactorsAvg
            | ProcessTriTessFactorsMax
            | ProcessTriTessFactorsMin => Some(self.process_factors(call)),
            Printf if self.options.target == Target::Spirv => Some(self.print(call)),
            Printf | AbortShader | SourceMark => None,
            VkReadClock => {
                let scope = self.constant_argument(call, 0);
                Some(self.plain(Op::ReadClock, scope, None, &[]))
            }
            VkRawBufferLoad | VkRawBufferStore => Some(self.access_address(call)),
            AddUint64 if self.types.leaf_count(call.result) % 2 == 1 => {
                self.error_here("'AddUint64' takes two uint2 or two uint4");
                Some(self.undefined(call.result))
            }
            _ if call.args.is_empty() => self.barrier(call).or_else(|| self.system_value(call)),
            _ => self.interlocked(call).or_else(|| self.arithmetic(call)),
        }
    }

    fn arithmetic(&mut self, Call { intrinsic, args, result }: Call) -> Option<Scalars> {
        let mut operands: SmallVec<[Operand; 3]> = SmallVec::new();
        for &arg in args {
            let (ty, values) = (self.program[arg].ty, self.value(arg));
            let Some(ty) = self.types.numeric(ty) else { return self.select_sampler(&operands, values, args) };
            operands.push(Operand { ty, values });
        }
        let (b, options, first) = (&mut self.b, self.options, &operands[0]);
        let mixed = geometry::lower(b, intrinsic, &operands)
            .or_else(|| wave::lower(b, intrinsic, &operands))
            .or_else(|| packed::lower(b, intrinsic, &operands));
        let component = |index: usize| {
            let args: SmallVec<[Value; 3]> = operands.iter().map(|operand| operand.values[index]).collect();
            match intrinsic {
                Fmod if options.target == Target::Spirv => Some(b.op(Op::FRem, &args)),
                Pow if options.multiplies_powers => math::whole_power(b, args[0], args[1]),
                _ => None,
            }
            .or_else(|| math::component(b, intrinsic, first.ty.scalar, &args))
        };
        mixed.or_else(|| (0..self.types.leaf_count(result) as usize).map(component).collect())
    }

    fn select_sampler(&mut self, condition: &[Operand], yes: Scalars, args: &[ExprId]) -> Option<Scalars> {
        let (condition, no) = (condition.first()?.values[0], self.value(*args.get(2)?));
        Some(yes.into_iter().zip(no).map(|(yes, no)| self.b.select(condition, yes, no)).collect())
    }

    /// One operation, whose operands are `first` and all scalars of `args`.
    fn plain(&mut self, op: Op, imm: u32, first: Option<Value>, args: &[ExprId]) -> Scalars {
        let operands = self.operands(first, args);
        self.b.emit(op, Type::I32, imm, &operands).collect()
    }

    /// A resource among `args` gives its handle.
    fn operands(&mut self, first: Option<Value>, args: &[ExprId]) -> SmallVec<[Value; 20]> {
        let mut operands: SmallVec<_> = first.into_iter().collect();
        for &arg in args {
            match self.types.object(self.program[arg].ty) {
                Some(_) => operands.push(self.handle(arg)),
                None => operands.extend(self.value(arg)),
            }
        }
        operands
    }

    fn constant_argument(&mut self, call: Call, position: usize) -> u32 {
        let value = self.scalar(call.args[position]);
        self.b.as_const(value).unwrap_or_else(|| {
            let message = format!("argument {} of '{}' must be a constant", position + 1, call.intrinsic.name());
            self.error(self.program[call.args[position]].loc, message);
            0
        }) as u32
    }

    /// Assigns to an `out` argument. `ty` is the type of the values.
    fn write_argument(&mut self, arg: ExprId, ty: TypeId, values: &[Value]) {
        let (target, values) = (self.place(arg), self.convert(values, ty, self.program[arg].ty));
        self.store(&target, &values);
    }

    /// The last result is always an `out` argument, and the first is one if there are three arguments.
    fn with_two_results(&mut self, Call { intrinsic, args, .. }: Call) -> Scalars {
        let (inputs, mut ty) = (self.value(args[0]), self.program[args[0]].ty);
        let pairs = inputs.into_iter().map(|x| math::pair(&mut self.b, intrinsic, self.options.target, x).into());
        let (first, second): (Scalars, Scalars) = pairs.unzip();
        if let (AsUint, Some(numeric)) = (intrinsic, self.types.numeric(ty)) {
            ty = TypeId::numeric(Scalar::Uint, numeric.shape);
        }
        let outputs = if args.len() == 3 { &[&first, &second][..] } else { &[&second] };
        args[1..].iter().zip(outputs).for_each(|(&arg, values)| self.write_argument(arg, ty, values));
        if args.len() == 3 { Scalars::new() } else { first }
    }

    fn system_value(&mut self, Call { intrinsic, result, .. }: Call) -> Option<Scalars> {
        let builtin = match intrinsic {
            WaveGetLaneIndex => Builtin::WaveLaneIndex,
            WaveGetLaneCount => Builtin::WaveLaneCount,
            GetRenderTargetSampleCount => Builtin::RenderTargetSampleCount,
            GetRemainingRecursionLevels => Builtin::RemainingRecursionLevels,
            _ => ray_tracing::builtin(intrinsic)?,
        };
        let read = |component| {
            let component = self.b.u32(component);
            self.b.value(Op::Builtin, builtin.ty(), builtin as u32, &[component])
        };
        Some(ray_tracing::components(self.types.numeric(result)?.shape).map(read).collect())
    }

    fn process_factors(&mut self, Call { intrinsic, args, .. }: Call) -> Scalars {
        let partitioning = match self.entry.as_ref().map(|entry| &entry.settings) {
            Some(StageSettings::Hull(hull)) => hull.partitioning,
            _ => Partitioning::Integer,
        };
        let (edges, scales) = (self.value(args[0]), self.value(args[1]));
        for (&arg, values) in
            args[2..].iter().zip(tessellation::process(&mut self.b, intrinsic, partitioning, &edges, &scales))
        {
            self.write_argument(arg, TypeId::vector(Scalar::Float, values.len() as u8), &values);
        }
        Scalars::new()
    }

    fn print(&mut self, Call { args, .. }: Call) -> Scalars {
        let mut format = Some(args[0]);
        while let Some(ExprKind::Variable(variable)) = format.map(|format| self.program[format].kind) {
            format = self.program[variable].init;
        }
        let Some(ExprKind::String(format)) = format.map(|format| self.program[format].kind) else {
            self.error_here("the format of 'printf' must be a string");
            return smallvec![];
        };
        self.b.module.strings.push(self.symbols.text(format).to_owned());
        self.plain(Op::Print, self.b.module.strings.len() as u32 - 1, None, &args[1..])
    }

    fn stream_method(&mut self, call: Call, stream: Value) -> Scalars {
        if let Some(&vertex) = call.args.first() {
            let values = self.value(vertex);
            self.append_vertex(stream, &values);
        } else if let Some(number) = self.stream_number(stream) {
            self.b.emit(Op::CutStrip, Type::I32, number, &[]);
        }
        Scalars::new()
    }

    fn node_method(&mut self, call: Call, handle: Value) -> Option<Scalars> {
        let (op, per_thread) = match call.intrinsic {
            Count => (Op::NodeRecordCount, false),
            IsValid => (Op::NodeOutputIsValid, false),
            FinishedCrossGroupSharing => (Op::FinishedCrossGroupSharing, false),
            GetThreadNodeOutputRecords => (Op::AllocateNodeRecords, true),
            GetGroupNodeOutputRecords => (Op::AllocateNodeRecords, false),
            ThreadIncrementOutputCount => (Op::IncrementOutputCount, true),
            GroupIncrementOutputCount => (Op::IncrementOutputCount, false),
            OutputComplete => (Op::OutputComplete, false),
            _ => return None,
        };
        Some(self.plain(op, per_thread.into(), Some(handle), call.args))
    }
}
