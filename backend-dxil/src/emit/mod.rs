//! Turns the functions of the IR into LLVM functions, each in one walk.

mod arithmetic;
mod buffers;
mod calls;
mod control;
mod handles;
mod memory;
mod nodes;
mod program;
mod rays;
mod records;
mod stage_io;
mod textures;
mod waves;

pub use calls::{Passed, Prototype};
pub use handles::ANNOTATED_FROM;
pub use nodes::{input_flags, output_flags};
pub use program::{Emitted, Program, SharedVariable};

use crate::Checked;
use crate::component::value_type;
use crate::features::{Feature, Needs, shader_kind};
use crate::llvm::{self, Body, Type, Value};
use crate::ops::DxOp;
use hlslc_ir::{self as ir, Def, Flags, IdVec, Inst, Op, Stage};
use smallvec::SmallVec;

type Operands = SmallVec<[Value; 20]>;

/// Emits one function.
struct Emitter<'p, 'a> {
    program: &'p mut Program<'a>,
    /// Its place in the program's functions.
    index: usize,
    source: &'a ir::Module,
    function: &'a ir::Function,
    entry: Option<(usize, &'a ir::EntryPoint)>,
    body: Body,
    values: IdVec<ir::Value, Value>,
    is_used: IdVec<ir::Value, bool>,
    needs: Needs,
    checked_needs: Needs,
    /// A bit for each IR type that an emitted instruction takes or gives.
    seen_types: u32,
    flow: control::Flow<'a>,
    locals: memory::Locals,
    coverage_read: Option<ir::Builtin>,
    /// For each binding: whether this function uses it, and its handle if that is made once, at the top.
    handles: Vec<Option<Value>>,
}

impl<'p, 'a> Emitter<'p, 'a> {
    fn new(program: &'p mut Program<'a>, index: usize) -> Self {
        let source = program.source;
        let emitted = &program.functions[index];
        let function = &source.functions[emitted.id];
        let mut needs = Needs::NOTHING;
        needs.features.add_if(source.native_16bit, Feature::NativeLowPrecision);
        Self {
            index,
            source,
            function,
            entry: emitted.entry.map(|index| (index, &source.entry_points[index])),
            body: Body::new(emitted.prototype.parameters.len(), function.value_count() + 16),
            values: IdVec::filled(Value::NONE, function.value_count()),
            is_used: IdVec::filled(false, function.value_count()),
            needs,
            checked_needs: needs,
            seen_types: 0,
            flow: control::Flow::new(function),
            locals: memory::Locals::default(),
            coverage_read: None,
            handles: vec![None; program.bindings.list.len()],
            program,
        }
    }

    fn emit(mut self) -> Checked<()> {
        self.prepare(ir::Function::BODY)?;
        self.receive_parameters();
        self.region(ir::Function::BODY)?;
        if let Some((_, loc)) = self.flow.early_output {
            return Err(ir::Error::new(loc, "'SetMeshOutputCounts' must be called before any output is written").into());
        }

        let has = |ty: ir::Type| self.seen_types >> ty as u32 & 1 != 0;
        self.needs.features.add_if(has(ir::Type::F64), Feature::Doubles);
        self.needs.features.add_if(has(ir::Type::I64), Feature::Int64);
        self.needs.features.add_if(has(ir::Type::F16) || has(ir::Type::I16), Feature::LowPrecision);
        let emitted = &mut self.program.functions[self.index];
        emitted.needs = self.needs;
        emitted.bindings = (0..self.handles.len()).filter(|&index| self.handles[index].is_some()).collect();
        emitted.instruction_count = self.body.instruction_count();
        self.program.module.define(emitted.value, emitted.prototype.linkage, self.body);
        Ok(())
    }

    /// Finds which values are used, and emits what belongs in the first block: memory and fixed handles.
    fn prepare(&mut self, region: ir::RegionId) -> Checked<()> {
        let function = self.function;
        for &id in &function.regions[region].insts {
            let inst = &function.insts[id];
            if inst.op == Op::Return {
                self.changed_results(function.args(inst)).into_iter().for_each(|result| self.is_used[result] = true);
            } else if self.negated_comparison(inst).is_none() {
                function.args(inst).iter().for_each(|&arg| self.is_used[arg] = true);
            }
            match inst.op {
                Op::If | Op::Switch | Op::Loop | Op::Block => {
                    function.control(inst).regions.iter().try_for_each(|&inner| self.prepare(inner))?;
                }
                Op::Handle => self.prepare_handle(inst).and_then(|()| self.check_needs(inst))?,
                Op::Load | Op::Store => self.prepare_variable(inst),
                Op::Record => self.prepare_record(inst),
                Op::IsHelperLane => self.prepare_helper_lane(),
                Op::Call => self.prepare_call(id, inst),
                _ => {}
            }
        }
        Ok(())
    }

    fn instruction(&mut self, id: ir::InstId, inst: &'a Inst) -> Checked<()> {
        use Op::*;
        let args = self.function.args(inst);
        match inst.op {
            Load | Store | SharedAtomic => self.variable_access(inst, args),
            Handle => self.resource_handle(inst, args)?,
            CBufferLoad => self.constant_load(inst, args)?,
            RawLoad => self.raw_load(inst, args)?,
            RawStore => self.raw_store(inst, args)?,
            Atomic => self.resource_atomic(inst, args)?,
            IncrementCounter | DecrementCounter => self.update_counter(inst, args)?,
            Dimensions | SamplePosition | CalculateLod => self.texture_query(inst, args)?,
            TextureLoad => self.texture_load(inst, args)?,
            TextureStore => self.texture_store(inst, args)?,
            Sample | SampleBias | SampleCmp | SampleCmpBias | SampleLevel | SampleCmpLevelZero | SampleGrad => {
                self.sample(inst, args)?
            }
            SampleCmpLevel | SampleCmpGrad | Gather | GatherCmp | GatherRaw => self.sample(inst, args)?,
            WriteFeedback | WriteFeedbackBias | WriteFeedbackLevel | WriteFeedbackGrad => {
                self.write_feedback(inst, args)?
            }
            Record => {}
            MemberLoad | MemberStore | MemberAtomic => self.member_access(inst, args)?,
            Barrier | HandleBarrier => self.barrier(inst, args)?,
            WaveAnyTrue | WaveAllTrue | WaveAllEqual | WaveBallot | WaveCountBits | WaveReadFirst | WaveReduce => {
                self.wave(inst, args)?
            }
            WaveReadLane | WaveIsFirstLane | WavePrefix | WavePrefixCountBits | WaveMatch | WaveMultiPrefix => {
                self.wave(inst, args)?
            }
            WaveMultiPrefixCountBits | QuadReadLane | QuadSwap | QuadAny | QuadAll => self.wave(inst, args)?,
            Builtin => self.builtin(inst, args)?,
            LoadInput | LoadPatchConstant | LoadOutputControlPoint | StoreOutput | StorePatchConstant => {
                self.element_access(inst, args)?
            }
            EvalCentroid | EvalSample | EvalSnapped | AttributeAtVertex => self.element_access(inst, args)?,
            IsHelperLane | RenderTargetSamplePosition | Discard | EmitVertex | CutStrip => {
                self.stage_operation(inst, args)?
            }
            SetMeshOutputCounts | EmitIndices | DispatchMesh => self.stage_operation(inst, args)?,
            TraceRay | CallShader | ReportHit | IgnoreHit | AcceptHitAndEndSearch | RayTCurrent => {
                self.ray_operation(inst, args)?
            }
            RayQueryNew | RayQueryTrace | RayQueryProceed | RayQueryAbort => self.ray_operation(inst, args)?,
            RayQueryCommitTriangle | RayQueryCommitProcedural => self.ray_operation(inst, args)?,
            RayQueryGet => self.query_field(inst, args),
            NodeInput | NodeOutput | NodeRecord | NodeRecordCount | NodeOutputIsValid => {
                self.node_operation(inst, args)?
            }
            AllocateNodeRecords | IncrementOutputCount | OutputComplete | FinishedCrossGroupSharing => {
                self.node_operation(inst, args)?
            }
            Call => self.call(id, inst, args)?,
            // Only Vulkan has somewhere to print.
            Print => {}
            _ => self.arithmetic(inst, args)?,
        }
        self.check_needs(inst)
    }

    /// Checks what `inst` has added to the function's needs.
    #[inline]
    fn check_needs(&mut self, inst: &Inst) -> Checked<()> {
        if self.needs == self.checked_needs { Ok(()) } else { self.check_new_needs(inst) }
    }

    #[cold]
    fn check_new_needs(&mut self, inst: &Inst) -> Checked<()> {
        self.checked_needs = self.needs;
        let has_group_derivatives =
            self.needs.features.has(Feature::Derivatives) && self.stage().is_some_and(Stage::has_groups);
        let least_minor = self.needs.least_minor.max(self.needs.features.least_minor()).max(if has_group_derivatives {
            6
        } else {
            0
        });
        let reason = match self.stage() {
            _ if least_minor > self.minor() => format!("needs shader model 6.{least_minor} here"),
            _ if self.needs.features.has(Feature::NeedsGroup) && !self.may_have_group() => {
                "needs a thread group, and the shader has none".into()
            }
            stage if self.needs.kinds >> shader_kind(stage) & 1 != 0 => return Ok(()),
            Some(stage) => format!("is not available in a {stage} shader"),
            None => "belongs to particular stages, so an exported function cannot use it".into(),
        };
        fail(inst, format!("'{}' {reason}", inst.op.name()))
    }

    fn minor(&self) -> u8 {
        self.source.model.minor
    }

    fn stage(&self) -> Option<Stage> {
        self.entry.map(|(_, entry)| entry.stage).or(self.program.stage())
    }

    fn i32(&mut self, number: u32) -> Value {
        self.program.module.i32(number)
    }

    fn i8(&mut self, number: u32) -> Value {
        self.program.module.i8(number as u8)
    }

    fn i1(&mut self, truth: bool) -> Value {
        self.program.module.i1(truth)
    }

    fn scalar(&mut self, ty: ir::Type, bits: u64) -> Value {
        self.program.module.scalar(value_type(ty), bits)
    }

    fn undef(&mut self, ty: Type) -> Value {
        self.program.module.undef(ty)
    }

    fn note_type(&mut self, ty: ir::Type) {
        self.seen_types |= 1 << ty as u32;
    }

    /// A value that may not become an operand. Undefined values are zero, since the validator lets little read them.
    #[inline]
    fn peek(&mut self, value: ir::Value) -> Value {
        if self.values[value] == Value::NONE {
            let bits = if let Def::Const(bits) = self.function.def(value) { bits } else { 0 };
            self.values[value] = self.scalar(self.function.ty(value), bits);
        }
        self.values[value]
    }

    #[inline]
    fn value(&mut self, value: ir::Value) -> Value {
        self.note_type(self.function.ty(value));
        self.peek(value)
    }

    /// An operand that may be left out.
    fn optional(&mut self, value: ir::Value) -> Value {
        if value.is_undef() { self.undef(value_type(self.function.ty(value))) } else { self.value(value) }
    }

    fn operands(&mut self, values: &[ir::Value]) -> Operands {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// An operand that the IR promises to be constant.
    fn constant(&self, value: ir::Value) -> u32 {
        self.function.as_const(value).unwrap_or(0) as u32
    }

    /// Records that an emitted instruction gives `result`.
    #[inline]
    fn set(&mut self, result: ir::Value, value: Value) {
        self.note_type(self.function.ty(result));
        self.values[result] = value;
    }

    fn dx(&mut self, op: DxOp, overload: Type, arguments: &[Value]) -> Value {
        let Program { module, declarations, .. } = self.program;
        let callee = declarations.function(module, op, overload);
        let opcode = module.i32(op as u32);
        self.needs.add_op(op);
        self.body.call_with(module, callee, opcode, arguments)
    }

    /// Calls an operation whose results are those of `inst`: nothing, one value, or the fields of a struct.
    fn dx_for(&mut self, inst: &Inst, op: DxOp, overload: Type, arguments: &[Value]) {
        let value = self.dx(op, overload, arguments);
        if inst.flags.contains(Flags::PRECISE) && overload.is_float() {
            self.mark_precise(overload);
        }
        match inst.results.len() {
            0 => {}
            1 => self.set(inst.result(), value),
            _ => self.extract(inst.results, value),
        }
    }

    fn extract(&mut self, results: impl Iterator<Item = ir::Value>, aggregate: Value) {
        for (field, result) in (0..).zip(results) {
            if self.is_used[result] {
                let value = self.body.extract_value(aggregate, field);
                self.set(result, value);
            }
        }
    }

    fn mark_precise(&mut self, overload: Type) {
        if overload != Type::F16 || self.source.native_16bit {
            let marker = self.marker();
            self.body.attach(llvm::AttachmentKind::Precise, marker);
        }
    }

    /// The node that attachments without content point to.
    fn marker(&mut self) -> llvm::Md {
        let Program { module, globals, .. } = self.program;
        *globals.marker.get_or_insert_with(|| module.md_numbers(&[1]))
    }
}

fn fail<T>(inst: &Inst, message: impl Into<String>) -> Checked<T> {
    Err(ir::Error::new(inst.loc, message).into())
}
