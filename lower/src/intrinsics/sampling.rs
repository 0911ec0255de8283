//! Sampling, gathering and sampler feedback.

use hlslc_ir::{Op, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use hlslc_sema::{Dimension, ExprId, Object};
use smallvec::{SmallVec, smallvec};

use super::Call;
use super::texel::padded;
use crate::{Lowerer, Scalars, Target};

type Operands = SmallVec<[Value; 20]>;

/// The operation, its floats and gradients between the coordinates and the offset, and whether a clamp follows.
fn sampling(intrinsic: Intrinsic) -> Option<(Op, usize, usize, bool)> {
    Some(match intrinsic {
        Sample => (Op::Sample, 0, 0, true),
        SampleBias => (Op::SampleBias, 1, 0, true),
        SampleLevel => (Op::SampleLevel, 1, 0, false),
        SampleGrad => (Op::SampleGrad, 0, 2, true),
        SampleCmp => (Op::SampleCmp, 1, 0, true),
        SampleCmpBias => (Op::SampleCmpBias, 2, 0, true),
        SampleCmpLevel => (Op::SampleCmpLevel, 2, 0, false),
        SampleCmpLevelZero => (Op::SampleCmpLevelZero, 1, 0, false),
        SampleCmpGrad => (Op::SampleCmpGrad, 1, 2, true),
        _ => return None,
    })
}

/// The operation and the channel.
fn gathering(intrinsic: Intrinsic) -> Option<(Op, u32)> {
    Some(match intrinsic {
        Gather | GatherRed => (Op::Gather, 0),
        GatherGreen => (Op::Gather, 1),
        GatherBlue => (Op::Gather, 2),
        GatherAlpha => (Op::Gather, 3),
        GatherCmp | GatherCmpRed => (Op::GatherCmp, 0),
        GatherCmpGreen => (Op::GatherCmp, 1),
        GatherCmpBlue => (Op::GatherCmp, 2),
        GatherCmpAlpha => (Op::GatherCmp, 3),
        GatherRaw => (Op::GatherRaw, 0),
        _ => return None,
    })
}

impl Lowerer<'_> {
    /// Appends the next argument, if there is one, as `width` operands.
    fn take(&mut self, args: &mut &[ExprId], width: usize, ty: Type, operands: &mut Operands) {
        let values = args.split_off_first().map(|&arg| self.value(arg)).unwrap_or_default();
        operands.extend(padded(&values, width, ty));
    }

    pub(super) fn sample(
        &mut self,
        call: Call,
        object: Object,
        dimension: Dimension,
        texture: Value,
    ) -> Option<Scalars> {
        let (mut operands, mut args): (Operands, _) = (smallvec![texture, self.handle(call.args[0])], &call.args[1..]);
        if let CalculateLevelOfDetail | CalculateLevelOfDetailUnclamped = call.intrinsic {
            self.take(&mut args, 3, Type::F32, &mut operands);
            let clamps = call.intrinsic == CalculateLevelOfDetail;
            return Some(self.b.emit(Op::CalculateLod, Type::F32, clamps.into(), &operands).collect());
        }
        self.take(&mut args, 4, Type::F32, &mut operands);
        let Some((op, floats, gradients, clamps)) = sampling(call.intrinsic) else {
            return self.gather(Call { args, ..call }, dimension, operands);
        };
        self.check_sampled_type(call, object);
        let mut after_offsets = Operands::new();
        for width in std::iter::repeat_n(1, floats).chain(std::iter::repeat_n(3, gradients)) {
            self.take(&mut args, width, Type::F32, &mut after_offsets);
        }
        let mut none = &[][..];
        self.take(if dimension.is_cube() { &mut none } else { &mut args }, 3, Type::I32, &mut operands);
        operands.extend(after_offsets);
        if clamps {
            self.take(&mut args, 1, Type::F32, &mut operands);
        }
        let results = self.b.emit(op, self.channel_type(call.result), 0, &operands);
        self.write_status(args.first(), &[results.at(4)]);
        Some(self.texel_from_channels(call.result, results))
    }

    fn check_sampled_type(&mut self, call: Call, object: Object) {
        let scalar = self.texel_scalar(object.element);
        let takes_integers = self.options.model.minor >= 7 && !call.intrinsic.name().contains("Cmp");
        if scalar.bits() == 64 || !(scalar.is_float() || takes_integers || self.options.target == Target::Spirv) {
            let hint =
                if scalar.bits() == 64 || self.options.model.minor >= 7 { "" } else { " before shader model 6.7" };
            self.error_here(format!("'{}' cannot read a texture of {}{hint}", call.intrinsic.name(), scalar.name()));
        }
    }

    /// With four offsets, each texel comes from a gather of its own.
    fn gather(&mut self, call: Call, dimension: Dimension, start: Operands) -> Option<Scalars> {
        let ((op, channel), mut args) = (gathering(call.intrinsic)?, call.args);
        let (mut reference, mut offsets) = (Operands::new(), Operands::new());
        if op == Op::GatherCmp {
            self.take(&mut args, 1, Type::F32, &mut reference);
        }
        let (mut none, count) = (&[][..], if args.len() >= 4 { 4 } else { 1 });
        for _ in 0..count {
            self.take(if dimension.is_cube() { &mut none } else { &mut args }, 2, Type::I32, &mut offsets);
        }
        let ty = Some(self.ir_type(self.scalar_of(call.result))).filter(|&ty| ty != Type::Bool).unwrap_or(Type::I32);
        if ty.bits() == 64 && op != Op::GatherRaw {
            self.error_here(format!("'{}' cannot read a texture of 64-bit values", call.intrinsic.name()));
        }
        let gather = |offset: &[Value]| {
            let operands: Operands = start.iter().chain(offset).chain(&reference).copied().collect();
            self.b.emit(op, ty, channel, &operands)
        };
        let gathers: SmallVec<[_; 4]> = offsets.chunks(2).map(gather).collect();
        self.write_status(args.first(), &gathers.iter().map(|results| results.at(4)).collect::<Scalars>());
        Some(
            (0..4)
                .map(|texel| self.narrow_from_memory(gathers[texel % count].at(texel), self.scalar_of(call.result)))
                .collect(),
        )
    }

    pub(super) fn write_feedback(&mut self, call: Call, feedback: Value) -> Option<Scalars> {
        let (op, widths): (_, &[usize]) = match call.intrinsic {
            WriteSamplerFeedback => (Op::WriteFeedback, &[4, 1]),
            WriteSamplerFeedbackBias => (Op::WriteFeedbackBias, &[4, 1, 1]),
            WriteSamplerFeedbackLevel => (Op::WriteFeedbackLevel, &[4, 1]),
            WriteSamplerFeedbackGrad => (Op::WriteFeedbackGrad, &[4, 3, 3, 1]),
            _ => return None,
        };
        let (mut operands, mut args) = (self.operands(Some(feedback), &call.args[..2]), &call.args[2..]);
        widths.iter().for_each(|&width| self.take(&mut args, width, Type::F32, &mut operands));
        Some(self.b.emit(op, Type::I32, 0, &operands).collect())
    }
}
