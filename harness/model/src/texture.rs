//! Texel addressing for each shape of texture.

use crate::{Buffer, Extent, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dimension {
    D1,
    D1Array,
    D2,
    D2Array,
    D2Multisampled,
    D2MultisampledArray,
    D3,
    Cube,
    CubeArray,
}

impl Dimension {
    /// Axes of one slice or face.
    pub fn axes(self) -> usize {
        match self {
            Dimension::D1 | Dimension::D1Array => 1,
            Dimension::D3 => 3,
            _ => 2,
        }
    }

    pub fn is_array(self) -> bool {
        matches!(self, Dimension::D1Array | Dimension::D2Array | Dimension::D2MultisampledArray | Dimension::CubeArray)
    }

    pub fn is_cube(self) -> bool {
        matches!(self, Dimension::Cube | Dimension::CubeArray)
    }

    pub fn is_multisampled(self) -> bool {
        matches!(self, Dimension::D2Multisampled | Dimension::D2MultisampledArray)
    }
}

/// A buffer's element as a shader sees it. Coordinates are in HLSL's order: the axes, then the slice.
/// Those that the dimension does not have are ignored.
#[derive(Clone, Copy)]
pub struct Texture<'a> {
    pub buffer: &'a Buffer,
    pub element: usize,
    pub dimension: Dimension,
}

impl Texture<'_> {
    pub fn extent(&self) -> Extent {
        self.buffer.extent.unwrap_or_default()
    }

    /// The axes at a level, then the array's length, as `GetDimensions` gives them.
    pub fn size(&self, mip: u32) -> [u32; 3] {
        let (extent, axes) = (self.extent(), self.dimension.axes());
        if mip >= extent.mip_levels {
            return [0; 3];
        }
        let mut size = extent.size(mip);
        size[axes..].fill(0);
        if self.dimension.is_array() {
            size[axes] = extent.array_slices / if self.dimension.is_cube() { 6 } else { 1 };
        }
        size
    }

    /// The index for [`Buffer::store_texel`], if the texel exists. `level` is the mip level, or the
    /// sample of a multisampled texture.
    pub fn texel_index(&self, coordinates: [u32; 3], level: u32) -> Option<usize> {
        let axes = self.dimension.axes();
        let slice = if self.dimension.is_array() { coordinates[axes] } else { 0 };
        let mut position = coordinates;
        position[axes..].fill(0);
        let (mip, sample) = if self.dimension.is_multisampled() { (0, level) } else { (level, 0) };
        self.extent().texel_index(position, slice, mip, sample)
    }

    /// `Load`. Out of bounds it gives zeros.
    pub fn load(&self, coordinates: [u32; 3], level: u32, scalar: Scalar) -> [u64; 4] {
        self.texel_index(coordinates, level).map_or([0; 4], |texel| self.buffer.load_texel(self.element, texel, scalar))
    }
}
