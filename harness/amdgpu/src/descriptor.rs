//! The bits of gfx11's buffer, image and sampler descriptors: written for a launch, and read by instructions.

use hlslc_test_model::{Address, Comparison, Dimension, Extent, Filter, Format, Sampler, Scalar};

use crate::fault::{Check, Result};
use crate::isa::DIMENSIONS;

/// For each format of a channel, the hardware's numbers for one to four channels; zero where it has none.
const FORMATS: [(Format, [u32; 4]); 8] = [
    (Format::UNorm8, [1, 14, 0, 42]),
    (Format::Hex8, [5, 18, 0, 46]),
    (Format::UInt16, [11, 27, 0, 55]),
    (Format::Int16, [12, 28, 0, 56]),
    (Format::Float16, [13, 29, 0, 57]),
    (Format::UInt32, [20, 48, 58, 61]),
    (Format::Int32, [21, 49, 59, 62]),
    (Format::Float32, [22, 50, 60, 63]),
];

const ADDRESS_MODES: [(u32, Address); 5] =
    [(0, Address::Repeat), (1, Address::Mirror), (2, Address::Clamp), (3, Address::MirrorOnce), (6, Address::Border)];
const COMPARISONS: [Comparison; 8] = {
    use Comparison::*;
    [Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always]
};

fn field(word: u32, start: u32, width: u32) -> u32 {
    word >> start & ((1 << width) - 1)
}

/// A texel's format, and where each of the shader's channels comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub format: Format,
    pub channels: u32,
    number: u32,
    /// Three bits each: 0 for zero, 1 for one, 4 to 7 for a channel.
    selectors: u32,
}

impl Layout {
    const WORDS: Layout = Layout { format: Format::Float32, channels: 1, number: 22, selectors: 0o7654 };

    /// The hardware's view of a test's texels. It sees 64 bits as two words.
    pub fn of(format: Format, channels: u32) -> Option<Layout> {
        let (format, channels) = match format {
            Format::Hex16 => (Format::UInt16, channels),
            Format::Hex32 | Format::Bool => (Format::UInt32, channels),
            Format::Depth32 => (Format::Float32, channels),
            _ if format.size() == 8 => (Format::UInt32, 2 * channels),
            _ => (format, channels),
        };
        let index = (channels as usize).checked_sub(1)?;
        let number = *FORMATS.iter().find(|row| row.0 == format)?.1.get(index).filter(|&&number| number != 0)?;
        Some(Layout { format, channels, number, selectors: [0o1004, 0o1054, 0o1654, 0o7654][index] })
    }

    fn decode(number: u32, selectors: u32) -> Result<Layout> {
        let find = |&(format, numbers): &(Format, [u32; 4])| {
            let index = numbers.iter().position(|&known| known == number && number != 0)?;
            Some(Layout { format, channels: index as u32 + 1, number, selectors })
        };
        FORMATS.iter().find_map(find).ok_or_else(|| Check::Setup.fault(format!("a descriptor has format {number}")))
    }

    pub fn size(self) -> usize {
        self.format.size() * self.channels as usize
    }

    /// What the channels are in registers.
    pub fn scalar(self, narrow: bool) -> Scalar {
        let is_float = self.format.float().is_some() || self.format == Format::UNorm8;
        [[Scalar::I32, Scalar::I16], [Scalar::F32, Scalar::F16]][usize::from(is_float)][usize::from(narrow)]
    }

    pub fn select(self, texel: [u64; 4], scalar: Scalar) -> [u64; 4] {
        [0, 3, 6, 9].map(|start| match field(self.selectors, start, 3) {
            channel @ 4.. => texel[channel as usize - 4],
            constant => scalar.bits_of(constant.into()),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BufferView {
    pub base: u64,
    pub stride: u64,
    pub records: u64,
    last_word: u32,
}

impl BufferView {
    /// With no stride the buffer is raw, and its records are bytes.
    pub fn encode(base: u64, size: usize, stride: u32, layout: Option<Layout>) -> [u32; 4] {
        let (layout, range_check) = (layout.unwrap_or(Layout::WORDS), if stride == 0 { 3 } else { 0 });
        let last_word = layout.selectors | layout.number << 12 | range_check << 28;
        [base as u32, (base >> 32) as u32 | stride << 16, size as u32 / stride.max(1), last_word]
    }

    pub fn decode(words: [u32; 4]) -> BufferView {
        let base = u64::from(words[0]) | u64::from(field(words[1], 0, 16)) << 32;
        BufferView { base, stride: field(words[1], 16, 14).into(), records: words[2].into(), last_word: words[3] }
    }

    pub fn layout(self) -> Result<Layout> {
        Layout::decode(field(self.last_word, 12, 6), field(self.last_word, 0, 12))
    }

    /// `None` if the access fails the range check that `OOB_SELECT` chooses.
    pub fn address(self, index: u64, offset: u64, size: usize) -> Option<u64> {
        let inside = match field(self.last_word, 28, 2) {
            0 => index < self.records && offset + size as u64 <= self.stride,
            1 => index < self.records,
            2 => self.records != 0,
            _ => offset + size as u64 <= self.records,
        };
        inside.then_some(self.base + index * self.stride + offset)
    }
}

/// The extent and the order of texels are those of the image at `base`.
pub(crate) struct ImageView {
    pub base: u64,
    pub dimension: Dimension,
    pub layout: Layout,
}

impl ImageView {
    pub fn encode(&self, extent: Extent) -> [u32; 8] {
        let dimension = if self.dimension.is_cube() { Dimension::Cube } else { self.dimension };
        let kind = 8 + DIMENSIONS.iter().position(|&known| known == dimension).unwrap_or(0) as u32;
        let last_level = if dimension.is_multisampled() { extent.samples.ilog2() } else { extent.mip_levels - 1 };
        let layers = if dimension == Dimension::D3 { extent.depth } else { extent.array_slices };
        [
            (self.base >> 8) as u32,
            (self.base >> 40) as u32 | last_level << 16 | self.layout.number << 20 | (extent.width - 1) << 30,
            (extent.width - 1) >> 2 | (extent.height - 1) << 14,
            self.layout.selectors | last_level << 16 | kind << 28,
            layers - 1,
            0,
            0,
            0,
        ]
    }

    pub fn decode(words: [u32; 8]) -> Result<ImageView> {
        let kind =
            field(words[3], 28, 4).checked_sub(8).ok_or_else(|| Check::Setup.fault("the descriptor is no image's"))?;
        Ok(ImageView {
            base: u64::from(words[0]) << 8 | u64::from(field(words[1], 0, 8)) << 40,
            dimension: DIMENSIONS[kind as usize],
            layout: Layout::decode(field(words[1], 20, 8), field(words[3], 0, 12))?,
        })
    }
}

/// `index` is the sampler's place in the device's table of border colours.
pub(crate) fn encode_sampler(sampler: &Sampler, index: u32) -> [u32; 4] {
    let [u, v, w] =
        sampler.address.map(|address| ADDRESS_MODES.iter().find(|mode| mode.1 == address).map_or(0, |mode| mode.0));
    let comparison = COMPARISONS.iter().position(|&known| Some(known) == sampler.comparison).unwrap_or(0) as u32;
    let fixed = |level: f32, least: f32| (level.clamp(least, 15.0) * 256.0) as i32 as u32;
    let [magnify, minify, mip] =
        [sampler.mag_filter, sampler.min_filter, sampler.mip_filter].map(|filter| filter as u32);
    [
        u | v << 3 | w << 6 | comparison << 12,
        fixed(sampler.min_lod, 0.0) | fixed(sampler.max_lod, 0.0) << 12,
        fixed(sampler.lod_bias, -16.0) & 0x3fff | magnify << 20 | minify << 22 | (mip + 1) << 26,
        index << 6 | 3 << 30,
    ]
}

pub(crate) fn decode_sampler(words: [u32; 4], borders: &[[f32; 4]]) -> Result<Sampler> {
    let border = borders.get(field(words[3], 6, 12) as usize).filter(|_| field(words[3], 30, 2) == 3);
    let address = |start| ADDRESS_MODES.iter().find(|mode| mode.0 == field(words[0], start, 3));
    let filter = |start| if field(words[2], start, 1) == 1 { Filter::Linear } else { Filter::Nearest };
    Ok(Sampler {
        name: String::new(),
        mag_filter: filter(20),
        min_filter: filter(22),
        mip_filter: filter(27),
        address: [0, 3, 6].map(|start| address(start).map_or(Address::Clamp, |mode| mode.1)),
        border: *border.ok_or_else(|| Check::Setup.fault("the descriptor is no sampler's"))?,
        min_lod: field(words[1], 0, 12) as f32 / 256.0,
        max_lod: field(words[1], 12, 12) as f32 / 256.0,
        lod_bias: ((words[2] << 18) as i32 >> 18) as f32 / 256.0,
        comparison: Some(COMPARISONS[field(words[0], 12, 3) as usize]),
    })
}
