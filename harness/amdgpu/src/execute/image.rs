//! Image instructions. Filtering and texel addressing are the test model's.

use hlslc_test_model::{Address, Dimension, Lod, Lookup, Texture};

use super::Machine;
use crate::descriptor::{ImageView, decode_sampler};
use crate::fault::{Check, Result};
use crate::isa::{ImageAccess, ImageOp, Level, Sampling};
use crate::wave::{Registers, Tracked};

impl Machine<'_> {
    pub(super) fn image(&mut self, access: &ImageAccess) -> Result {
        if self.wave.registers.exec() == 0 {
            return Ok(());
        }
        let view = ImageView::decode(self.wave.registers.descriptor(access.descriptor)?)?;
        if view.dimension != access.dimension {
            return Check::Setup.fail(format!("a {:?} image is accessed as {:?}", view.dimension, access.dimension));
        }
        let mut results = Vec::new();
        for lane in self.wave.registers.active_lanes() {
            let word =
                |&register| self.wave.registers.get(register, lane).require("an address").map(|bits| bits as u32);
            let address = access.address.iter().map(word).collect::<Result<Vec<_>>>()?;
            results.push((lane, self.image_lane(access, &view, lane, &address)?));
        }
        let registers = &mut self.wave.registers;
        for (lane, values) in results {
            (0..)
                .zip(values)
                .for_each(|(index, bits)| registers.set_channel(access.data, lane, index, access.narrow, bits));
            if let Some(status) = access.status {
                registers.set(status, lane, Tracked::known(0));
            }
        }
        Ok(())
    }

    /// Gives what goes into the lane's data registers.
    fn image_lane(&mut self, access: &ImageAccess, view: &ImageView, lane: usize, address: &[u32]) -> Result<Vec<u64>> {
        let (registers, scalar) = (&self.wave.registers, view.layout.scalar(access.narrow));
        let buffer = self.memory.image(view.base)?;
        // The hardware addresses a cube as an array of faces.
        let dimension = if access.dimension.is_cube() { Dimension::D2Array } else { access.dimension };
        let texture = Texture { buffer, element: 0, dimension };
        let enabled = |texel: [u64; 4]| (0..4).filter(|i| access.channels >> i & 1 == 1).map(|i| texel[i]).collect();
        let texel_index = |has_mip: bool| {
            let coordinates = [0, 1, 2].map(|axis| address.get(axis).copied().unwrap_or(0));
            let level = if has_mip || dimension.is_multisampled() { address[address.len() - 1] } else { 0 };
            texture.texel_index(coordinates, level)
        };
        Ok(match access.op {
            ImageOp::Size => {
                let [width, height, depth] = texture.size(address[0]);
                enabled([width, height, depth, texture.extent().mip_levels].map(u64::from))
            }
            ImageOp::Load { mip } => {
                let texel = texel_index(mip).map_or([0; 4], |texel| buffer.load_texel(0, texel, scalar));
                enabled(view.layout.select(texel, scalar))
            }
            ImageOp::Store { mip } => {
                let mut values = [0; 4];
                for (index, channel) in (0..).zip((0..buffer.channels).filter(|i| access.channels >> i & 1 == 1)) {
                    values[channel as usize] =
                        registers.channel(access.data, lane, index, access.narrow).require("memory")?;
                }
                texel_index(mip).into_iter().for_each(|texel| buffer.store_texel(0, texel, scalar, &values));
                Vec::new()
            }
            ImageOp::Atomic { ty, compute, compares, returns } => {
                let (words, size) = (ty.bits() / 32, ty.bits() as usize / 8);
                if size != buffer.texel_size() {
                    return Check::Setup.fail("an image atomic is not as wide as the image's texels");
                }
                let operand = |first| registers.read(access.data.plus(first), ty, lane).require("an atomic");
                let (value, comparand) = (operand(0)?, if compares { operand(words)? } else { 0 });
                let offset = texel_index(false).map_or(u64::MAX, |texel| (texel * size) as u64);
                let old = buffer.elements[0].load(offset, size);
                buffer.elements[0].store(
                    offset,
                    size,
                    compute(ty.extend(old), ty.extend(value), ty.extend(comparand)) as u64,
                );
                [old, old >> 32][..(words * u32::from(returns)) as usize].to_vec()
            }
            ImageOp::Sample(sampling) | ImageOp::Gather(sampling) | ImageOp::LevelOfDetail(sampling) => {
                let mut sampler = decode_sampler(registers.descriptor(sampling.sampler)?, self.border_colors)?;
                if access.dimension.is_cube() {
                    sampler.address = [Address::Clamp; 3];
                }
                let lookup = lookup(access, sampling, registers, lane, texture.extent().array_slices);
                match access.op {
                    ImageOp::Gather(_) => {
                        texture.gather(&sampler, &lookup, access.channels.trailing_zeros() as usize, scalar).to_vec()
                    }
                    ImageOp::Sample(_) => enabled(texture.sample(&sampler, &lookup, scalar)),
                    _ => {
                        let level = |clamped| u64::from(texture.level_of_detail(&sampler, &lookup, clamped).to_bits());
                        enabled([level(true), level(false), 0, 0])
                    }
                }
            }
        })
    }
}

fn lookup(access: &ImageAccess, sampling: Sampling, registers: &Registers, lane: usize, slices: u32) -> Lookup {
    let axes = access.dimension.axes();
    let mut next = 0;
    let mut take = |count: usize| {
        next += count;
        &access.address[next - count..next]
    };
    let (offsets, bias, reference) =
        (take(sampling.offsets.into()), take((sampling.level == Level::Biased).into()), take(sampling.compares.into()));
    let [across, down] = [0; 2].map(|_| take(if sampling.level == Level::Gradients { axes } else { 0 }));
    let at = take(axes + usize::from(access.dimension.is_array() || access.dimension.is_cube()));
    let last = take((sampling.clamps || sampling.level == Level::Given).into());

    let float = |part: &[_], index: usize, lane| {
        part.get(index).map(|&register| f32::from_bits(registers.get(register, lane).bits as u32))
    };
    let vector = |part: &[_], lane| [0, 1, 2].map(|axis| float(part, axis, lane).unwrap_or(0.0));
    let slope = |neighbour: usize| {
        let [from, to] = [0, neighbour].map(|corner| vector(&at[..axes], lane & !3 | corner));
        [0, 1, 2].map(|axis| to[axis] - from[axis])
    };
    let lod = match sampling.level {
        Level::Zero | Level::Given => Lod::Level(float(last, 0, lane).unwrap_or(0.0)),
        Level::Gradients => Lod::Gradients { ddx: vector(across, lane), ddy: vector(down, lane), bias: 0.0 },
        _ => Lod::Gradients { ddx: slope(1), ddy: slope(2), bias: float(bias, 0, lane).unwrap_or(0.0) },
    };
    let [x, y, z] = vector(at, lane);
    let mut coordinates = [x, y, z, 0.0];
    if access.dimension.is_cube() {
        let first_face = ((z / 8.0).floor() * 6.0).min(slices as f32 - 6.0);
        coordinates = [x - 1.0, y - 1.0, first_face + z % 8.0, 0.0];
    } else if access.dimension.is_array() {
        // The hardware truncates a slice's number, so the code must round it.
        coordinates[axes] = coordinates[axes].floor();
    }
    let packed = offsets.first().map_or(0, |&register| registers.get(register, lane).bits as i32);
    Lookup {
        coordinates,
        offset: [26, 18, 10].map(|shift| packed << shift >> 26),
        lod,
        min_lod: float(last, 0, lane).filter(|_| sampling.clamps),
        reference: float(reference, 0, lane),
    }
}
