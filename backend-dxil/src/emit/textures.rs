//! Textures and typed buffers. The validator wants exactly the operands that a resource's shape has.

use super::{Emitter, Operands};
use crate::component::value_type;
use crate::features::Feature;
use crate::llvm::{Type, Value};
use crate::ops::DxOp;
use crate::{Checked, require};
use hlslc_ir::{self as ir, Effect, Inst, Op, ResourceClass, ResourceKind};

/// The minor shader model that allows sampling integers.
const ADVANCED_FROM: u8 = 7;

pub fn coordinate_count(kind: ResourceKind) -> u32 {
    kind.dimensions() + u32::from(kind.is_layered())
}

fn offset_count(kind: ResourceKind) -> u32 {
    if kind.is_cube() { 0 } else { kind.dimensions() }
}

/// The operands that follow a sampling operation's coordinates and offsets.
#[derive(Clone, Copy)]
enum Extra {
    Plain,
    Bias,
    /// Three in x, then three in y.
    Gradients,
    LeastLevel,
}

fn sampling(op: Op) -> (DxOp, &'static [Extra]) {
    use Extra::*;
    match op {
        Op::Sample => (DxOp::Sample, &[LeastLevel]),
        Op::SampleBias => (DxOp::SampleBias, &[Bias, LeastLevel]),
        Op::SampleLevel => (DxOp::SampleLevel, &[Plain]),
        Op::SampleGrad => (DxOp::SampleGrad, &[Gradients, LeastLevel]),
        Op::SampleCmp => (DxOp::SampleCmp, &[Plain, LeastLevel]),
        Op::SampleCmpBias => (DxOp::SampleCmpBias, &[Plain, Bias, LeastLevel]),
        Op::SampleCmpLevelZero => (DxOp::SampleCmpLevelZero, &[Plain]),
        Op::SampleCmpLevel => (DxOp::SampleCmpLevel, &[Plain, Plain]),
        Op::SampleCmpGrad => (DxOp::SampleCmpGrad, &[Plain, Gradients, LeastLevel]),
        Op::Gather => (DxOp::TextureGather, &[]),
        Op::GatherCmp => (DxOp::TextureGatherCmp, &[Plain]),
        Op::GatherRaw => (DxOp::TextureGatherRaw, &[]),
        Op::WriteFeedback => (DxOp::WriteSamplerFeedback, &[LeastLevel]),
        Op::WriteFeedbackBias => (DxOp::WriteSamplerFeedbackBias, &[Bias, LeastLevel]),
        Op::WriteFeedbackLevel => (DxOp::WriteSamplerFeedbackLevel, &[Plain]),
        _ => (DxOp::WriteSamplerFeedbackGrad, &[Gradients, LeastLevel]),
    }
}

impl Emitter<'_, '_> {
    /// Pushes the first `count` of `values`, and nothing in place of the rest.
    pub(super) fn push_counted(&mut self, operands: &mut Operands, values: &[ir::Value], count: u32) {
        for (index, &value) in (0..).zip(values) {
            operands.push(if index < count {
                self.value(value)
            } else {
                self.undef(value_type(self.function.ty(value)))
            });
        }
    }

    fn note_offsets(&mut self, offsets: &[ir::Value]) {
        if offsets.iter().any(|&offset| !offset.is_undef() && self.function.as_const(offset).is_none()) {
            self.needs.features.add(Feature::AdvancedTextureOps);
        }
    }

    /// Returns whether a least level is given.
    fn push_extras(
        &mut self,
        operands: &mut Operands,
        extras: &[Extra],
        mut rest: &[ir::Value],
        kind: ResourceKind,
    ) -> bool {
        let mut is_clamped = false;
        for extra in extras {
            match (extra, self.function.as_const(rest[0])) {
                (Extra::Gradients, _) => {
                    rest[..6].chunks(3).for_each(|gradient| self.push_counted(operands, gradient, kind.dimensions()));
                    rest = &rest[5..];
                }
                (Extra::Bias, Some(bits)) => {
                    let bias = f32::from_bits(bits as u32).clamp(-16.0, 15.99);
                    operands.push(self.scalar(ir::Type::F32, bias.to_bits().into()));
                }
                (Extra::Plain | Extra::Bias, _) => operands.push(self.value(rest[0])),
                (Extra::LeastLevel, constant) => {
                    is_clamped = !rest[0].is_undef() && constant.is_none_or(|bits| f32::from_bits(bits as u32) != 0.0);
                    operands.push(self.optional(rest[0]));
                }
            }
            rest = &rest[1..];
        }
        is_clamped
    }

    pub(super) fn sample(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let (texture, sampler) = (self.bound(inst, args[0])?, self.bound(inst, args[1])?);
        let kind = texture.resource.kind;
        let (op, extras) = sampling(inst.op);
        let is_gather = matches!(inst.op, Op::Gather | Op::GatherCmp | Op::GatherRaw);
        let is_plain = matches!(
            inst.op,
            Op::Sample | Op::SampleBias | Op::SampleLevel | Op::SampleGrad | Op::Gather | Op::GatherRaw
        );
        require(is_plain == (sampler.resource.kind == ResourceKind::Sampler), inst.loc, || {
            format!("'{}' needs a {}", inst.op.name(), if is_plain { "SamplerState" } else { "SamplerComparisonState" })
        })?;
        let has_floats = texture.resource.texel.is_some_and(|texel| texel.scalar.is_float());
        let takes_integers = is_gather || is_plain && self.minor() >= ADVANCED_FROM;
        require(inst.ty.bits() < 64 || inst.op == Op::GatherRaw, inst.loc, || {
            "a 64-bit texture cannot be sampled".into()
        })?;
        require(has_floats || takes_integers, inst.loc, || {
            format!(
                "'{}' cannot filter the integers of '{}' in this shader model",
                inst.op.name(),
                texture.resource.name
            )
        })?;

        let mut operands = Operands::from_slice(&[texture.handle, sampler.handle]);
        self.push_counted(&mut operands, &args[2..6], coordinate_count(kind));
        let (offsets, rest) = args[6..].split_at(if is_gather { 2 } else { 3 });
        if !is_gather {
            self.note_offsets(offsets);
        }
        self.push_counted(&mut operands, offsets, offset_count(kind));
        if is_gather && inst.op != Op::GatherRaw {
            operands.push(self.i32(inst.imm));
        }
        let is_clamped = self.push_extras(&mut operands, extras, rest, kind);
        self.needs.features.add_if(is_clamped, Feature::TiledResources);
        if matches!(extras.last(), Some(Extra::LeastLevel)) {
            // The validator heeds only the last of these operations in a function.
            self.needs
                .features
                .set(matches!(inst.op, Op::SampleCmpBias | Op::SampleCmpGrad), Feature::ComparisonGradientOrBias);
        }
        self.needs.features.add_if(inst.op.effect() == Effect::Derivative, Feature::Derivatives);
        let texel = self.dx(op, value_type(inst.ty), &operands);
        self.extract(inst.results.take(4), texel);
        self.extract_status(inst, texel);
        Ok(())
    }

    pub(super) fn write_feedback(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let mut operands = Operands::new();
        for &handle in &args[..3] {
            operands.push(self.bound(inst, handle)?.handle);
        }
        let kind = self.bound(inst, args[0])?.resource.kind;
        let (op, extras) = sampling(inst.op);
        self.push_counted(&mut operands, &args[3..7], coordinate_count(kind));
        self.push_extras(&mut operands, extras, &args[7..], kind);

        self.dx(op, Type::VOID, &operands);
        Ok(())
    }

    pub(super) fn texture_load(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let bound = self.bound(inst, args[0])?;
        let (kind, is_uav) = (bound.resource.kind, bound.resource.class == ResourceClass::Uav);
        let has_several_components = bound.resource.texel.is_some_and(|texel| texel.components > 1);
        // The validator does not see through a library's arrays unless handles are annotated.
        let is_hidden =
            self.source.is_library && self.minor() < super::ANNOTATED_FROM && bound.resource.count != ir::Count::One;
        self.needs.features.add_if(is_uav && has_several_components && !is_hidden, Feature::TypedUavLoads);
        let ty = value_type(inst.ty);
        let mut operands = Operands::from_slice(&[bound.handle]);
        let texel = if kind == ResourceKind::TypedBuffer {
            self.push_counted(&mut operands, &args[2..4], 1);
            self.dx(DxOp::BufferLoad, ty, &operands)
        } else {
            // The validator overlooks a load's second offset, and the flags must be those that it finds.
            self.note_offsets(&[args[5], args[7]]);
            self.push_counted(&mut operands, &args[1..2], u32::from(!is_uav || kind.is_multisampled()));
            self.push_counted(&mut operands, &args[2..5], coordinate_count(kind));
            self.push_counted(
                &mut operands,
                &args[5..8],
                if is_uav || args[5].is_undef() { 0 } else { offset_count(kind) },
            );
            self.dx(DxOp::TextureLoad, ty, &operands)
        };
        self.extract(inst.results.take(4), texel);
        self.extract_status(inst, texel);
        Ok(())
    }

    pub(super) fn texture_store(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        self.require_writable(inst, args[0])?;
        let bound = self.bound(inst, args[0])?;
        let kind = bound.resource.kind;
        let (values, ty) = (self.operands(&args[5..]), value_type(inst.ty));
        let mut operands = Operands::from_slice(&[bound.handle]);
        let coordinates = if kind == ResourceKind::TypedBuffer { &args[1..3] } else { &args[1..4] };
        self.push_counted(&mut operands, coordinates, coordinate_count(kind));
        // A typed store always writes four components.
        operands.extend(values.iter().copied().cycle().take(4));
        operands.push(self.i8(0xf));
        let op = match kind {
            ResourceKind::TypedBuffer => DxOp::BufferStore,
            _ if kind.is_multisampled() => {
                operands.push(self.value(args[4]));
                DxOp::TextureStoreSample
            }
            _ => DxOp::TextureStore,
        };
        self.dx(op, ty, &operands);
        Ok(())
    }

    pub(super) fn texture_query(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        use ResourceKind::{RawBuffer, StructuredBuffer, TypedBuffer};
        let bound = self.bound(inst, args[0])?;
        let kind = bound.resource.kind;
        let mut operands = Operands::from_slice(&[bound.handle]);
        let (op, overload) = match inst.op {
            Op::Dimensions => {
                let has_levels = !kind.is_multisampled() && !matches!(kind, TypedBuffer | RawBuffer | StructuredBuffer);
                self.push_counted(&mut operands, &args[1..], has_levels.into());
                (DxOp::GetDimensions, Type::VOID)
            }
            Op::SamplePosition => {
                operands.push(self.value(args[1]));
                (DxOp::Texture2DMSGetSamplePosition, Type::VOID)
            }
            _ => {
                operands.push(self.level_sampler(inst, args[1])?);
                self.push_counted(&mut operands, &args[2..], kind.dimensions());
                operands.push(self.i1(inst.imm != 0));
                self.needs.features.add(Feature::Derivatives);
                (DxOp::CalculateLOD, Type::F32)
            }
        };
        self.dx_for(inst, op, overload, &operands);
        Ok(())
    }

    fn level_sampler(&mut self, inst: &Inst, handle: ir::Value) -> Checked<Value> {
        let sampler = self.bound(inst, handle)?;
        if sampler.resource.kind == ResourceKind::ComparisonSampler {
            require(self.minor() >= 8, inst.loc, || {
                "the level of detail of a comparison sampler needs shader model 6.8".into()
            })?;
        }
        Ok(sampler.handle)
    }
}
