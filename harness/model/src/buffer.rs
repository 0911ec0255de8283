//! The memory behind a buffer or a texture.

use std::ops::Range;

use serde::Deserialize;

use crate::{Format, Scalar};

/// Named data: a resource, an array of resources of one shape, or a test's expected values.
#[derive(Clone, Debug)]
pub struct Buffer {
    pub name: String,
    pub format: Format,
    /// Channels in a texel of a typed buffer or a texture.
    pub channels: u32,
    /// Bytes in an element of a structured buffer; 0 if the test gives none.
    pub stride: u32,
    /// Present for textures and render targets.
    pub extent: Option<Extent>,
    /// One for each resource of the array; never empty.
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Element {
    pub bytes: Vec<u8>,
    /// The hidden counter of a structured buffer.
    pub counter: u32,
}

/// The size of a texture. Its texels are packed by slice, then mip level, z, y, x and sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "PascalCase", default)]
pub struct Extent {
    pub width: u32,
    pub height: u32,
    pub depth: u32,
    pub mip_levels: u32,
    /// Six for each cube of a cube texture.
    pub array_slices: u32,
    pub samples: u32,
}

impl Default for Extent {
    fn default() -> Self {
        Extent { width: 1, height: 1, depth: 1, mip_levels: 1, array_slices: 1, samples: 1 }
    }
}

impl Extent {
    pub fn size(&self, mip: u32) -> [u32; 3] {
        [self.width, self.height, self.depth].map(|length| length.checked_shr(mip).unwrap_or(0).max(1))
    }

    /// Texels in all slices and levels.
    pub fn texels(&self) -> usize {
        self.texels_before(self.mip_levels).saturating_mul(self.array_slices as usize)
    }

    /// Where a texel is stored, if it is inside the texture.
    pub fn texel_index(&self, position: [u32; 3], slice: u32, mip: u32, sample: u32) -> Option<usize> {
        let size = self.size(mip);
        let inside = (0..3).all(|axis| position[axis] < size[axis]);
        (inside && slice < self.array_slices && mip < self.mip_levels && sample < self.samples).then(|| {
            let ([x, y, z], [width, height, _]) = (position.map(|n| n as usize), size.map(|n| n as usize));
            let level = slice as usize * self.texels_before(self.mip_levels) + self.texels_before(mip);
            level + ((z * height + y) * width + x) * self.samples as usize + sample as usize
        })
    }

    fn texels_before(&self, mip: u32) -> usize {
        let texels = |mip| self.size(mip).iter().fold(self.samples as usize, |n, &len| n.saturating_mul(len as usize));
        (0..mip).map(texels).fold(0, usize::saturating_add)
    }
}

impl Buffer {
    /// A single resource with one channel and no stride.
    pub fn new(name: &str, format: Format, bytes: Vec<u8>) -> Buffer {
        let elements = vec![Element { bytes, counter: 0 }];
        Buffer { name: name.to_owned(), format, channels: 1, stride: 0, extent: None, elements }
    }

    /// In bytes.
    pub fn texel_size(&self) -> usize {
        self.format.size() * self.channels as usize
    }

    /// The bytes of a texel of a typed buffer or a texture, if there is such a texel.
    pub fn texel_range(&self, element: usize, texel: usize) -> Option<Range<usize>> {
        let start = texel.checked_mul(self.texel_size())?;
        let end = start.checked_add(self.texel_size())?;
        (end <= self.elements[element].bytes.len()).then_some(start..end)
    }

    /// A typed load. Out of bounds it gives zeros.
    pub fn load_texel(&self, element: usize, texel: usize, scalar: Scalar) -> [u64; 4] {
        self.texel_range(element, texel)
            .map_or([0; 4], |range| self.format.decode_texel(&self.elements[element].bytes[range], scalar))
    }

    /// A typed store. Out of bounds it does nothing.
    pub fn store_texel(&mut self, element: usize, texel: usize, scalar: Scalar, values: &[u64]) {
        let Some(range) = self.texel_range(element, texel) else { return };
        let channels = self.elements[element].bytes[range].chunks_exact_mut(self.format.size());
        for (channel, &bits) in channels.zip(values) {
            self.format.write(channel, self.format.encode(bits, scalar));
        }
    }
}

impl Element {
    /// Reads `size` bytes, 8 at most. Out of bounds it gives zero.
    pub fn load(&self, offset: u64, size: usize) -> u64 {
        let mut word = [0; 8];
        if let Some(range) = self.range(offset, size) {
            word[..size].copy_from_slice(&self.bytes[range]);
        }
        u64::from_le_bytes(word)
    }

    /// Writes `size` bytes, 8 at most. Out of bounds it does nothing.
    pub fn store(&mut self, offset: u64, size: usize, bits: u64) {
        if let Some(range) = self.range(offset, size) {
            self.bytes[range].copy_from_slice(&bits.to_le_bytes()[..size]);
        }
    }

    /// The bytes that an access touches, if it is in bounds.
    pub fn range(&self, offset: u64, size: usize) -> Option<Range<usize>> {
        let start = usize::try_from(offset).ok()?;
        let end = start.checked_add(size)?;
        (end <= self.bytes.len()).then_some(start..end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_holds_its_whole_mip_chain() {
        let extent = Extent { width: 4, height: 2, mip_levels: 3, array_slices: 2, ..Extent::default() };
        assert_eq!(extent.texels(), 22);
        assert_eq!(extent.texel_index([1, 0, 0], 1, 1, 0), Some(11 + 8 + 1));
        assert_eq!(extent.texel_index([0, 1, 0], 1, 1, 0), None);
    }
}
