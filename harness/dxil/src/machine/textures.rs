//! Loads, stores and samples of textures.

use hlslc_test_model::{Lod, Lookup, ResourceKind, Texture};

use super::buffers::MAPPED;
use super::handles::Bound;
use super::step::Step;
use crate::code::{DxilCall, Slot};
use crate::opcode::Opcode;
use crate::{Result, malformed};

impl Step<'_, '_> {
    pub fn texture(&self, bound: Bound) -> Result<Texture<'_>> {
        let ResourceKind::Texture { dimension, .. } = bound.view.kind else {
            return Err(malformed("a texture operation on something else"));
        };
        Ok(Texture { buffer: self.buffer(bound), element: bound.descriptor.element, dimension })
    }

    /// An operand that is left undefined when it is not used.
    fn optional(&self, slot: Slot) -> Option<Slot> {
        (self.machine.program.storage.constants.get(&slot) != Some(&None)).then_some(slot)
    }

    fn offsets(&self, slots: &[Slot]) -> [Option<Slot>; 3] {
        [0, 1, 2].map(|axis| slots.get(axis).and_then(|&slot| self.optional(slot)))
    }

    fn word_or_zero(&self, slot: Option<Slot>, lane: usize) -> u32 {
        slot.map_or(0, |slot| self.word(slot, lane))
    }

    pub fn position(&self, coordinates: &[Slot], lane: usize) -> [u32; 3] {
        [0, 1, 2].map(|axis| self.word(coordinates[axis], lane))
    }

    pub fn texture_dimensions(&self, bound: Bound, mip: Slot, lane: usize) -> Result<[u32; 4]> {
        let texture = self.texture(bound)?;
        let ([width, height, depth], extent) =
            (texture.size(self.word_or_zero(self.optional(mip), lane)), texture.extent());
        Ok([width, height, depth, if texture.dimension.is_multisampled() { extent.samples } else { extent.mip_levels }])
    }

    pub fn texture_load(&mut self, result: Slot, arguments: &[Slot]) -> Result<()> {
        let (level, offsets) = (self.optional(arguments[1]), self.offsets(&arguments[5..]));
        for lane in self.lanes() {
            let bound = self.bound(arguments[0], lane)?;
            let (texture, mut position) = (self.texture(bound)?, self.position(&arguments[2..], lane));
            for axis in 0..texture.dimension.axes() {
                position[axis] = position[axis].wrapping_add(self.word_or_zero(offsets[axis], lane));
            }
            let texel = texture.texel_index(position, self.word_or_zero(level, lane));
            self.load_texel(result, lane, bound, texel);
        }
        Ok(())
    }

    pub fn texture_store(&mut self, arguments: &[Slot]) -> Result<()> {
        for lane in self.in_order(self.live()) {
            let (bound, sample) = (self.bound(arguments[0], lane)?, self.word_or_zero(arguments.get(9).copied(), lane));
            if let Some(texel) = self.texture(bound)?.texel_index(self.position(&arguments[1..], lane), sample) {
                self.store_texel(lane, bound, texel, &arguments[4..8]);
            }
        }
        Ok(())
    }

    pub fn sample(&mut self, result: Slot, call: &DxilCall) -> Result<()> {
        let (arguments, scalar) = (&call.arguments, self.number(result).scalar());
        let operands = self.sample_operands(call);
        for lane in self.lanes() {
            let (texture, sampler) =
                (self.texture(self.bound(arguments[0], lane)?)?, self.sampler(arguments[1], lane)?);
            let lookup = self.lookup(&operands, lane);
            let texel = match call.opcode {
                Opcode::CalculateLod => {
                    let lod = texture.level_of_detail(sampler, &lookup, self.get(arguments[5], lane) == 1);
                    self.set(result, lane, lod.to_bits().into());
                    continue;
                }
                Opcode::TextureGather | Opcode::TextureGatherCmp => {
                    texture.gather(sampler, &lookup, self.get(arguments[8], lane) as usize, scalar)
                }
                _ => texture.sample(sampler, &lookup, scalar),
            };
            self.set_members(result, lane, &texel);
            self.set(result.member(4), lane, MAPPED);
        }
        Ok(())
    }

    fn sample_operands(&self, call: &DxilCall) -> SampleOperands {
        use Opcode::*;
        let (arguments, opcode) = (call.arguments.as_slice(), call.opcode);
        let optional = |index: usize| arguments.get(index).and_then(|&slot| self.optional(slot));
        let compares = matches!(
            opcode,
            SampleCmp | SampleCmpLevelZero | SampleCmpLevel | SampleCmpGrad | SampleCmpBias | TextureGatherCmp
        );
        let rest = 9 + usize::from(compares);
        let (level, clamp) = match opcode {
            Sample | SampleCmp => (Level::Implicit { bias: None }, optional(rest)),
            SampleBias | SampleCmpBias => (Level::Implicit { bias: optional(rest) }, optional(rest + 1)),
            SampleLevel | SampleCmpLevel => (Level::Explicit(optional(rest)), None),
            SampleGrad | SampleCmpGrad => {
                (Level::Gradients(std::array::from_fn(|index| optional(rest + index))), optional(rest + 6))
            }
            CalculateLod => (Level::Implicit { bias: None }, None),
            _ => (Level::Explicit(None), None),
        };
        let (axes, offsets) = match opcode {
            CalculateLod => (3, &[][..]),
            TextureGather | TextureGatherCmp => (4, &arguments[6..8]),
            _ => (4, &arguments[6..9]),
        };
        SampleOperands {
            coordinates: std::array::from_fn(|axis| optional(2 + axis).filter(|_| axis < axes)),
            offsets: self.offsets(offsets),
            level,
            clamp,
            reference: compares.then(|| arguments[9]),
        }
    }

    fn lookup(&self, operands: &SampleOperands, lane: usize) -> Lookup {
        let float = |slot: Option<Slot>| slot.map(|slot| self.float(slot, lane) as f32);
        let or_zero = |slot| float(slot).unwrap_or(0.0);
        let across_quad = |opcode| {
            let slope = |axis: usize| operands.coordinates[axis].map(|slot| self.difference(opcode, slot, lane) as f32);
            [0, 1, 2].map(|axis| slope(axis).unwrap_or(0.0))
        };
        let lod = match operands.level {
            Level::Explicit(level) => Lod::Level(or_zero(level)),
            Level::Implicit { bias } => Lod::Gradients {
                ddx: across_quad(Opcode::DerivCoarseX),
                ddy: across_quad(Opcode::DerivCoarseY),
                bias: or_zero(bias),
            },
            Level::Gradients(slopes) => {
                let [ddx, ddy] = [0, 3].map(|first| [0, 1, 2].map(|axis| or_zero(slopes[first + axis])));
                Lod::Gradients { ddx, ddy, bias: 0.0 }
            }
        };
        Lookup {
            coordinates: operands.coordinates.map(or_zero),
            offset: operands.offsets.map(|slot| self.word_or_zero(slot, lane) as i32),
            lod,
            min_lod: float(operands.clamp),
            reference: float(operands.reference),
        }
    }
}

struct SampleOperands {
    coordinates: [Option<Slot>; 4],
    offsets: [Option<Slot>; 3],
    level: Level,
    clamp: Option<Slot>,
    reference: Option<Slot>,
}

enum Level {
    Explicit(Option<Slot>),
    Implicit { bias: Option<Slot> },
    Gradients([Option<Slot>; 6]),
}
