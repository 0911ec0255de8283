//! Sampling: level of detail, address modes, filters, comparison and gather.
//!
//! Filter weights are exact, anisotropic filtering is trilinear, and a cube's faces do not blend.

use serde::Deserialize;

use crate::{Scalar, Texture};

#[derive(Clone, Debug)]
pub struct Sampler {
    pub name: String,
    pub min_filter: Filter,
    pub mag_filter: Filter,
    pub mip_filter: Filter,
    /// For u, v and w.
    pub address: [Address; 3],
    pub border: [f32; 4],
    pub min_lod: f32,
    pub max_lod: f32,
    pub lod_bias: f32,
    /// Present in a comparison sampler.
    pub comparison: Option<Comparison>,
}

impl Default for Sampler {
    fn default() -> Self {
        Sampler {
            name: String::new(),
            min_filter: Filter::Linear,
            mag_filter: Filter::Linear,
            mip_filter: Filter::Nearest,
            address: [Address::Clamp; 3],
            border: [0.0; 4],
            min_lod: 0.0,
            max_lod: f32::MAX,
            lod_bias: 0.0,
            comparison: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Filter {
    Nearest,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Address {
    Clamp,
    Repeat,
    Mirror,
    Border,
    MirrorOnce,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Comparison {
    Never,
    Less,
    Equal,
    LessEqual,
    Greater,
    NotEqual,
    GreaterEqual,
    Always,
}

/// How a lookup chooses its mip level.
#[derive(Clone, Copy, Debug)]
pub enum Lod {
    Level(f32),
    /// Derivatives of the coordinates, given by the shader or taken across its quad.
    Gradients {
        ddx: [f32; 3],
        ddy: [f32; 3],
        bias: f32,
    },
}

/// The operands of a `Sample` or `Gather` method.
#[derive(Clone, Copy, Debug)]
pub struct Lookup {
    /// The axes or the cube's direction, then the slice.
    pub coordinates: [f32; 4],
    pub offset: [i32; 3],
    pub lod: Lod,
    /// The shader's own lower bound on the level.
    pub min_lod: Option<f32>,
    /// What a comparison method compares with.
    pub reference: Option<f32>,
}

impl Address {
    /// The texel that stands for `index` on an axis of `length` texels; `None` is the border.
    fn apply(self, index: i64, length: u32) -> Option<u32> {
        let length = i64::from(length);
        let index = match self {
            Address::Clamp => index.clamp(0, length - 1),
            Address::Repeat => index.rem_euclid(length),
            Address::Mirror => {
                let phase = index.rem_euclid(2 * length);
                phase.min(2 * length - 1 - phase)
            }
            Address::MirrorOnce => index.max(-1 - index).min(length - 1),
            Address::Border => (0..length).contains(&index).then_some(index)?,
        };
        Some(index as u32)
    }
}

impl Comparison {
    fn holds(self, reference: f64, texel: f64) -> bool {
        match self {
            Comparison::Never => false,
            Comparison::Less => reference < texel,
            Comparison::Equal => reference == texel,
            Comparison::LessEqual => reference <= texel,
            Comparison::Greater => reference > texel,
            Comparison::NotEqual => reference != texel,
            Comparison::GreaterEqual => reference >= texel,
            Comparison::Always => true,
        }
    }
}

/// A lookup narrowed to one level of one slice.
struct Footprint {
    slice: u32,
    mip: u32,
    /// The first texel on each axis, before the address mode.
    first: [i64; 3],
    /// The weight of the second texel on each axis.
    fraction: [f64; 3],
}

impl Texture<'_> {
    /// The `Sample` methods.
    pub fn sample(&self, sampler: &Sampler, lookup: &Lookup, scalar: Scalar) -> [u64; 4] {
        if !scalar.is_float() {
            let mip = self.level_of_detail(sampler, lookup, true).round() as u32;
            return self.fetch(sampler, lookup, &self.footprint(lookup, mip, Filter::Nearest), [0; 3], scalar);
        }
        let lod = f64::from(self.level_of_detail(sampler, lookup, true));
        let magnifies = self.level_of_detail(sampler, lookup, false).max(sampler.min_lod) <= 0.0;
        let filter = if magnifies { sampler.mag_filter } else { sampler.min_filter };
        let at = |mip: f64| self.filter(sampler, lookup, &self.footprint(lookup, mip as u32, filter));
        let color = match sampler.mip_filter {
            Filter::Linear if lod.fract() > 0.0 => {
                let (fine, coarse) = (at(lod.floor()), at(lod.ceil()));
                std::array::from_fn(|channel| fine[channel] + (coarse[channel] - fine[channel]) * lod.fract())
            }
            _ => at((lod - 0.5).ceil()),
        };
        color.map(|value| scalar.bits_of(value))
    }

    /// The `Gather` methods: one channel of the four texels that a linear filter would blend.
    pub fn gather(&self, sampler: &Sampler, lookup: &Lookup, channel: usize, scalar: Scalar) -> [u64; 4] {
        let footprint = self.footprint(lookup, 0, Filter::Linear);
        [[0, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 0]]
            .map(|corner| self.fetch(sampler, lookup, &footprint, corner, scalar)[channel % 4])
    }

    /// `CalculateLevelOfDetail`, or its unclamped form.
    pub fn level_of_detail(&self, sampler: &Sampler, lookup: &Lookup, clamped: bool) -> f32 {
        let lod = sampler.lod_bias
            + match lookup.lod {
                Lod::Level(level) => level,
                Lod::Gradients { ddx, ddy, bias } => {
                    self.texels_covered(lookup, ddx).max(self.texels_covered(lookup, ddy)).log2() + bias
                }
            };
        if !clamped {
            return lod;
        }
        let last = self.extent().mip_levels.saturating_sub(1) as f32;
        lod.max(sampler.min_lod).min(sampler.max_lod).max(lookup.min_lod.unwrap_or(0.0)).max(0.0).min(last)
    }

    fn texels_covered(&self, lookup: &Lookup, gradient: [f32; 3]) -> f32 {
        let size = self.extent().size(0).map(|length| length as f32);
        let length = |steps: &[f32]| steps.iter().map(|step| step * step).sum::<f32>().sqrt();
        if self.dimension.is_cube() {
            // The derivative of each coordinate over the major one.
            let at = lookup.coordinates;
            let major = cube_face([at[0], at[1], at[2]]).0 as usize / 2;
            let on_face = [0, 1, 2].map(|axis| gradient[axis] - at[axis] * gradient[major] / at[major]);
            return length(&on_face) * size[0] / (2.0 * at[major].abs());
        }
        length(&[0, 1, 2].map(|axis| gradient[axis] * size[axis])[..self.dimension.axes()])
    }

    fn footprint(&self, lookup: &Lookup, mip: u32, filter: Filter) -> Footprint {
        let (extent, axes, [x, y, z, w]) = (self.extent(), self.dimension.axes(), lookup.coordinates);
        let layer = |index: f32, layers: u32| match self.dimension.is_array() {
            true => (index.round_ties_even() as u32).min(layers.saturating_sub(1)),
            false => 0,
        };
        let (position, slice) = if self.dimension.is_cube() {
            let (face, [u, v]) = cube_face([x, y, z]);
            ([u, v, 0.0], 6 * layer(w, extent.array_slices / 6) + face)
        } else {
            ([x, y, z], layer(lookup.coordinates[axes], extent.array_slices))
        };
        let mut footprint = Footprint { slice, mip, first: [0; 3], fraction: [0.0; 3] };
        for (axis, length) in extent.size(mip).into_iter().enumerate().take(axes) {
            let scaled = if position[axis].is_finite() { f64::from(position[axis]) * f64::from(length) } else { 0.0 };
            let start = if filter == Filter::Linear { scaled - 0.5 } else { scaled.floor() };
            footprint.first[axis] = i64::from(start.floor() as i32) + i64::from(lookup.offset[axis]);
            footprint.fraction[axis] = start - start.floor();
        }
        footprint
    }

    fn filter(&self, sampler: &Sampler, lookup: &Lookup, footprint: &Footprint) -> [f64; 4] {
        let mut color = [0.0; 4];
        for corner in (0..1 << self.dimension.axes()).map(|bits| [bits & 1, bits >> 1 & 1, bits >> 2]) {
            let weights = corner.iter().zip(footprint.fraction);
            let weight: f64 =
                weights.map(|(&far, fraction)| if far == 1 { fraction } else { 1.0 - fraction }).product();
            if weight > 0.0 {
                let texel = self.fetch(sampler, lookup, footprint, corner, Scalar::F32);
                color.iter_mut().zip(texel).for_each(|(sum, bits)| *sum += weight * Scalar::F32.to_f64(bits));
            }
        }
        color
    }

    /// One corner of a footprint, after the address modes and any comparison.
    fn fetch(&self, sampler: &Sampler, lookup: &Lookup, at: &Footprint, corner: [i64; 3], scalar: Scalar) -> [u64; 4] {
        let (extent, size) = (self.extent(), self.extent().size(at.mip));
        let axis = |axis: usize| {
            let address = if self.dimension.is_cube() { Address::Clamp } else { sampler.address[axis] };
            address.apply(at.first[axis] + corner[axis], size[axis])
        };
        let index = || extent.texel_index([axis(0)?, axis(1)?, axis(2)?], at.slice, at.mip, 0);
        let texel = match index() {
            Some(index) => self.buffer.load_texel(self.element, index, scalar),
            None => sampler.border.map(|value| scalar.bits_of(value.into())),
        };
        let Some(reference) = lookup.reference else { return texel };
        let comparison = sampler.comparison.unwrap_or(Comparison::Never);
        texel.map(|bits| scalar.bits_of(comparison.holds(reference.into(), scalar.to_f64(bits)).into()))
    }
}

/// The face that a direction points at, in the order +x, -x, +y, -y, +z, -z, and where on it.
fn cube_face([x, y, z]: [f32; 3]) -> (u32, [f32; 2]) {
    let (axis, major, on_face) = if z.abs() >= x.abs() && z.abs() >= y.abs() {
        (2, z, [x * z.signum(), -y])
    } else if y.abs() >= x.abs() {
        (1, y, [x, z * y.signum()])
    } else {
        (0, x, [-z * x.signum(), -y])
    };
    (2 * axis + u32::from(major < 0.0), on_face.map(|value| (value / major.abs() + 1.0) / 2.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Buffer, Dimension, Extent, Format};

    #[test]
    fn filters_blend_wrap_and_choose_a_level() {
        let bytes = [1.0f32, 3.0, 10.0].iter().flat_map(|value| value.to_le_bytes()).collect();
        let extent = Some(Extent { width: 2, mip_levels: 2, ..Extent::default() });
        let buffer = Buffer { extent, ..Buffer::new("texture", Format::Float32, bytes) };
        let texture = Texture { buffer: &buffer, element: 0, dimension: Dimension::D1 };
        let red = |sampler: Sampler, u, lod| {
            let lookup =
                Lookup { coordinates: [u, 0.0, 0.0, 0.0], offset: [0; 3], lod, min_lod: None, reference: None };
            Scalar::F32.to_f64(texture.sample(&sampler, &lookup, Scalar::F32)[0])
        };
        let repeating = Sampler { address: [Address::Repeat; 3], ..Sampler::default() };
        let trilinear = Sampler { mip_filter: Filter::Linear, ..Sampler::default() };
        let wide = Lod::Gradients { ddx: [1.0, 0.0, 0.0], ddy: [0.0; 3], bias: 0.0 };
        assert_eq!(red(Sampler::default(), 0.375, Lod::Level(0.0)), 1.5);
        assert_eq!(red(Sampler::default(), 0.0, Lod::Level(0.0)), 1.0);
        assert_eq!(red(repeating, 0.0, Lod::Level(0.0)), 2.0);
        assert_eq!(red(trilinear, 0.5, Lod::Level(0.5)), 6.0);
        assert_eq!(red(Sampler::default(), 0.5, wide), 10.0);
    }

    #[test]
    fn directions_find_their_face() {
        assert_eq!(cube_face([2.0, 1.0, -1.0]), (0, [0.75, 0.25]));
        assert_eq!(cube_face([0.5, -1.0, 0.5]), (3, [0.75, 0.25]));
    }
}
