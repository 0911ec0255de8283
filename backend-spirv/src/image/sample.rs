//! Sampling and gathering.

use hlslc_ir::{Effect, Inst, Op as I, Resource, Scalar, Value};
use spirv::{Capability, ImageOperands, Op};

use super::format::sampled_scalar;
use super::{Extras, coordinate_count};
use crate::emitter::{Emitter, Result};
use crate::resource::Part;
use crate::writer::{Id, Words};

const COORDINATES: usize = 2;
const OFFSETS: usize = 6;

impl<'a> Emitter<'a> {
    fn sampled_image(&mut self, texture: Value, sampler: Value) -> Result<(Id, &'a Resource)> {
        let texture = self.descriptor(texture, Part::Data)?;
        let is_combined = texture.resource.vulkan.combined_sampler;
        if is_combined && self.resource_of(sampler)?.vulkan.combined_sampler {
            return Ok((self.load_descriptor(&texture), texture.resource));
        }
        if self.resource_of(sampler)?.vulkan.combined_sampler {
            return self.error("a sampler marked vk::combinedImageSampler needs a texture that is marked too");
        }
        let sampler = self.descriptor(sampler, Part::Data)?;
        let operands = [self.load_image(&texture)?, self.load_descriptor(&sampler)];
        let ty = if is_combined { texture.ty } else { self.out.ty(Op::TypeSampledImage, &[texture.ty]) };
        let id = self.emit(Op::SampledImage, ty, &operands);
        Ok((self.mark_non_uniform(id, texture.non_uniform || sampler.non_uniform), texture.resource))
    }

    pub fn sample(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        let (image, resource) = self.sampled_image(args[0], args[1])?;
        let (op, axes) = (inst.op, resource.kind.dimensions() as usize);
        let is_gather = matches!(op, I::Gather | I::GatherCmp);
        let compares = !matches!(op, I::Sample | I::SampleBias | I::SampleLevel | I::SampleGrad | I::Gather);
        let is_implicit = op.effect() == Effect::Derivative;
        if is_implicit {
            self.need_derivatives();
        }
        let (offsets, mut rest) = args[OFFSETS..].split_at(if is_gather { 2 } else { 3 });
        let mut next = |count: usize| rest.split_off(..count).unwrap_or_default();

        let coordinate = self.vector(Scalar::F32, &args[COORDINATES..][..coordinate_count(resource)]);
        let mut operands = Words::from_slice(&[image, coordinate]);
        if compares {
            operands.push(self.value(next(1)[0]));
        } else if is_gather {
            operands.push(self.out.uint(inst.imm));
        }
        if op == I::GatherCmp && inst.imm != 0 {
            return self.error("Vulkan's comparing gather reads only the red channel");
        }
        let mut extras = Extras::default();
        match op {
            I::SampleBias | I::SampleCmpBias => extras.add(ImageOperands::BIAS, &self.values(next(1))),
            I::SampleLevel | I::SampleCmpLevel => extras.add(ImageOperands::LOD, &self.values(next(1))),
            I::SampleCmpLevelZero => extras.add(ImageOperands::LOD, &[self.out.float(0.0)]),
            I::SampleGrad | I::SampleCmpGrad => {
                extras.add(
                    ImageOperands::GRAD,
                    &[next(3), next(3)].map(|slope| self.vector(Scalar::F32, &slope[..axes])),
                );
            }
            _ => {}
        }
        if !resource.kind.is_cube() {
            self.add_offset(&offsets[..axes], is_gather, &mut extras)?;
        }
        if let Some(&least) = next(1).first().filter(|least| !least.is_undef()) {
            self.need(Capability::MinLod);
            extras.add(ImageOperands::MIN_LOD, &[self.value(least)]);
        }
        extras.append_to(&mut operands);
        let ops = match (is_gather, compares, is_implicit) {
            (true, false, _) => [Op::ImageGather, Op::ImageSparseGather],
            (true, true, _) => [Op::ImageDrefGather, Op::ImageSparseDrefGather],
            (false, false, true) => [Op::ImageSampleImplicitLod, Op::ImageSparseSampleImplicitLod],
            (false, false, false) => [Op::ImageSampleExplicitLod, Op::ImageSparseSampleExplicitLod],
            (false, true, true) => [Op::ImageSampleDrefImplicitLod, Op::ImageSparseSampleDrefImplicitLod],
            (false, true, false) => [Op::ImageSampleDrefExplicitLod, Op::ImageSparseSampleDrefExplicitLod],
        };
        let len = if compares && !is_gather { 1 } else { 4 };
        self.read_texel(inst, ops, (sampled_scalar(resource), len), &operands);
        Ok(())
    }

    fn add_offset(&mut self, offsets: &[Value], may_vary: bool, extras: &mut Extras) -> Result {
        let constant = |&offset: &Value| if offset.is_undef() { Some(0) } else { self.function.as_const(offset) };
        match offsets.iter().map(constant).collect::<Option<smallvec::SmallVec<[u64; 3]>>>() {
            Some(axes) if axes.iter().all(|&axis| axis == 0) => {}
            Some(axes) => {
                let parts: Words = axes.iter().map(|&axis| self.out.number(Scalar::I32, axis)).collect();
                let ty = self.out.vector(Scalar::I32, parts.len() as u32);
                let id = if let [only] = parts[..] { only } else { self.out.composite(ty, &parts) };
                extras.add(ImageOperands::CONST_OFFSET, &[id]);
            }
            None if may_vary => {
                self.need(Capability::ImageGatherExtended);
                extras.add(ImageOperands::OFFSET, &[self.vector(Scalar::I32, offsets)]);
            }
            None => return self.error("the offset of a texture sample must be constant"),
        }
        Ok(())
    }

    pub fn calculate_lod(&mut self, inst: &Inst) -> Result {
        self.need_derivatives();
        self.need(Capability::ImageQuery);
        let args = self.args(inst);
        let (image, resource) = self.sampled_image(args[0], args[1])?;
        let coordinate = self.vector(Scalar::F32, &args[COORDINATES..][..resource.kind.dimensions() as usize]);
        let ty = self.out.vector(Scalar::F32, 2);
        let clamped_then_not = self.emit(Op::ImageQueryLod, ty, &[image, coordinate]);
        let id = self.extract(Scalar::F32, clamped_then_not, &[1 - inst.imm]);
        self.define(inst.result(), id);
        Ok(())
    }
}
