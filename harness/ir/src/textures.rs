//! The operands of the texture operations, for the sampler of the test model.

use hlslc_ir::{Inst, Op, Value};
use hlslc_test_model::{Lod, Lookup, ResourceKind, Texture};

use crate::Result;
use crate::arithmetic::scalar;
use crate::resources::{Bound, MAPPED};
use crate::step::{Results, Step, one};

impl Step<'_, '_> {
    fn texture(&self, bound: Bound<'_>) -> Option<Texture<'_>> {
        let ResourceKind::Texture { dimension, .. } = bound.kind else { return None };
        Some(Texture { buffer: self.buffer(bound), element: bound.descriptor.element, dimension })
    }

    /// Which texel of a texture or typed buffer is meant, if there is one.
    pub fn texel(
        &self,
        bound: Bound<'_>,
        coordinates: &[Value],
        offsets: &[Value],
        level: u32,
        lane: usize,
    ) -> Option<usize> {
        let offset = |axis: usize| offsets.get(axis).map_or(0, |&offset| self.word(offset, lane));
        let position = [0, 1, 2].map(|axis| self.word(coordinates[axis], lane).wrapping_add(offset(axis)));
        self.texture(bound).map_or(Some(position[0] as usize), |texture| texture.texel_index(position, level))
    }

    pub fn use_texture(&self, inst: &Inst, bound: Bound<'_>, args: &[Value], lane: usize) -> Result<Option<Results>> {
        let Some(texture) = self.texture(bound) else { return Ok(None) };
        if inst.op == Op::Dimensions {
            let extent = texture.extent();
            let last = if texture.dimension.is_multisampled() { extent.samples } else { extent.mip_levels };
            return Ok(Some(texture.size(self.word(args[1], lane)).into_iter().chain([last]).map(u64::from).collect()));
        }
        let Some(lookup) = self.lookup(inst.op, args, lane) else { return Ok(None) };
        let Some(sampler) = self.machine.pipeline.samplers.get(self.bound(args[1], lane)?.descriptor.resource) else {
            return Ok(Some(Results::new()));
        };
        let texel = match inst.op {
            Op::CalculateLod => {
                return Ok(Some(one(texture.level_of_detail(sampler, &lookup, inst.imm == 1).to_bits().into())));
            }
            Op::Gather | Op::GatherCmp => texture.gather(sampler, &lookup, inst.imm as usize % 4, scalar(inst.ty)),
            _ => texture.sample(sampler, &lookup, scalar(inst.ty)),
        };
        Ok(Some(texel.into_iter().chain([MAPPED]).collect()))
    }

    fn lookup(&self, op: Op, args: &[Value], lane: usize) -> Option<Lookup> {
        use Op::*;
        let (axes, offsets) = match op {
            CalculateLod => (3, 0),
            Gather | GatherCmp => (4, 2),
            Sample | SampleBias | SampleLevel | SampleGrad => (4, 3),
            SampleCmp | SampleCmpBias | SampleCmpLevel | SampleCmpLevelZero | SampleCmpGrad => (4, 3),
            _ => return None,
        };
        let (coordinates, rest) = args[2..].split_at(axes);
        let (offsets, rest) = rest.split_at(offsets);
        let float = |value: &Value| self.optional(*value, lane).map(|bits| f32::from_bits(bits as u32));
        let mut rest = rest.iter();
        let mut next = || rest.next().and_then(float);
        let compares =
            matches!(op, SampleCmp | SampleCmpBias | SampleCmpLevel | SampleCmpLevelZero | SampleCmpGrad | GatherCmp);
        let reference = if compares { next() } else { None };
        let slopes = |op| [0, 1, 2].map(|axis| f32::from_bits(self.derivative(op, coordinates[axis], lane) as u32));
        let implicit = |bias| Lod::Gradients { ddx: slopes(DdxCoarse), ddy: slopes(DdyCoarse), bias };
        let lod = match op {
            Sample | SampleCmp | CalculateLod => implicit(0.0),
            SampleBias | SampleCmpBias => implicit(next().unwrap_or(0.0)),
            SampleGrad | SampleCmpGrad => {
                let [ddx, ddy] = [(); 2].map(|()| [(); 3].map(|()| next().unwrap_or(0.0)));
                Lod::Gradients { ddx, ddy, bias: 0.0 }
            }
            _ => Lod::Level(next().unwrap_or(0.0)),
        };
        Some(Lookup {
            coordinates: [0, 1, 2, 3].map(|axis| coordinates.get(axis).and_then(float).unwrap_or(0.0)),
            offset: [0, 1, 2].map(|axis| offsets.get(axis).map_or(0, |&offset| self.word(offset, lane) as i32)),
            lod,
            min_lod: next(),
            reference,
        })
    }
}
