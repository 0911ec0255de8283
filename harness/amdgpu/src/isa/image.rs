//! The MIMG encoding.

use hlslc_test_model::Dimension;

use super::memory::{ATOMICS, AtomicFn, atomic_type};
use super::{Action, Decoded, Decoder, Register, Type, unknown};

/// How sampling finds its mip level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    FromQuad,
    Biased,
    Gradients,
    Given,
    Zero,
}

/// The address holds, as far as present: offsets, bias, reference, gradients, coordinates, level or clamp.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sampling {
    pub sampler: Register,
    pub level: Level,
    pub compares: bool,
    pub clamps: bool,
    pub offsets: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ImageOp {
    Load { mip: bool },
    Store { mip: bool },
    Atomic { ty: Type, compute: AtomicFn, compares: bool, returns: bool },
    Size,
    Sample(Sampling),
    Gather(Sampling),
    LevelOfDetail(Sampling),
}

#[derive(Clone, Debug)]
pub(crate) struct ImageAccess {
    pub op: ImageOp,
    pub dimension: Dimension,
    pub descriptor: Register,
    pub address: Vec<Register>,
    pub data: Register,
    /// One bit for each channel.
    pub channels: u32,
    /// Channels have 16 bits, two to a register.
    pub narrow: bool,
    pub status: Option<Register>,
}

/// By their numbers in an instruction, and from 8 on in a descriptor.
pub(crate) const DIMENSIONS: [Dimension; 8] = {
    use Dimension::*;
    [D1, D2, D3, Cube, D1Array, D2Array, D2Multisampled, D2MultisampledArray]
};

/// The names of the sampling operations spell out what they take.
fn sampling_name(opcode: u32) -> Option<String> {
    const LEVELS: [&str; 5] = ["", "_d", "_l", "_b", "_lz"];
    let pick = |index: u32, text| if index % 2 == 1 { text } else { "" };
    Some(match opcode {
        27..=46 => {
            let index = opcode - 27;
            format!("sample{}{}{}", pick(index / 5, "_c"), LEVELS[index as usize % 5], pick(index / 10, "_o"))
        }
        64..=75 => {
            let index = opcode - 64;
            format!(
                "sample{}{}_cl{}",
                pick(index / 3, "_c"),
                ["", "_d", "_b"][index as usize % 3],
                pick(index / 6, "_o")
            )
        }
        47..=55 => {
            let suffixes = ["", "_l", "_b", "_lz", "_c", "_c_lz", "_o", "_lz_o", "_c_lz_o"];
            format!("gather4{}", suffixes[opcode as usize - 47])
        }
        56 => "get_lod".into(),
        _ => return None,
    })
}

impl Decoder {
    fn image_op(&mut self, channels: u32) -> Decoded<(String, ImageOp)> {
        Ok(match self.field(18, 8) {
            0 => ("load".into(), ImageOp::Load { mip: false }),
            1 => ("load_mip".into(), ImageOp::Load { mip: true }),
            6 => ("store".into(), ImageOp::Store { mip: false }),
            7 => ("store_mip".into(), ImageOp::Store { mip: true }),
            opcode @ 10..=22 => {
                let ((name, signed, compute), compares) = (ATOMICS[opcode as usize - 10], opcode == 11);
                let prefix = if signed {
                    "s"
                } else if matches!(name, "min" | "max") {
                    "u"
                } else {
                    ""
                };
                let ty = match (channels, compares) {
                    (1, false) | (3, true) => atomic_type(signed, false),
                    (3, false) | (15, true) => atomic_type(signed, true),
                    _ => return Err("an image atomic has the wrong dmask".into()),
                };
                (format!("atomic_{prefix}{name}"), ImageOp::Atomic { ty, compute, compares, returns: self.bit(14) })
            }
            23 => ("get_resinfo".into(), ImageOp::Size),
            opcode => {
                let name = sampling_name(opcode).ok_or_else(unknown)?;
                let has = |part| name.split('_').any(|word| word == part);
                let levels = [("b", Level::Biased), ("d", Level::Gradients), ("l", Level::Given), ("lz", Level::Zero)];
                let sampling = Sampling {
                    sampler: self.read(Register::scalar(4 * self.field(58, 5)), 4)?,
                    level: levels.iter().find(|level| has(level.0)).map_or(Level::FromQuad, |level| level.1),
                    compares: has("c"),
                    clamps: has("cl"),
                    offsets: has("o"),
                };
                let op = match opcode {
                    47..=55 if channels.count_ones() != 1 => return Err("a gather needs one bit of dmask".into()),
                    47..=55 => ImageOp::Gather(sampling),
                    56 => ImageOp::LevelOfDetail(sampling),
                    _ => ImageOp::Sample(sampling),
                };
                (name, op)
            }
        })
    }

    pub(super) fn image(&mut self) -> Decoded {
        if self.bit(15) || self.bit(16) {
            return Err("r128 and a16 are not emulated".into());
        }
        let (dimension, channels, narrow) = (DIMENSIONS[self.field(2, 3) as usize], self.field(8, 4), self.bit(17));
        let (name, op) = self.image_op(channels)?;
        self.name = format!("image_{name}");
        let axes = dimension.axes() as u32;
        let coordinates =
            axes + u32::from(dimension.is_array() || dimension.is_cube()) + u32::from(dimension.is_multisampled());
        let length = match op {
            ImageOp::Size => 1,
            ImageOp::Load { mip } | ImageOp::Store { mip } => coordinates + u32::from(mip),
            ImageOp::Atomic { .. } => coordinates,
            ImageOp::Sample(sampling) | ImageOp::Gather(sampling) | ImageOp::LevelOfDetail(sampling) => {
                let level = match sampling.level {
                    Level::Biased | Level::Given => 1,
                    Level::Gradients => 2 * axes,
                    Level::FromQuad | Level::Zero => 0,
                };
                coordinates
                    + level
                    + [sampling.compares, sampling.clamps, sampling.offsets].map(u32::from).iter().sum::<u32>()
            }
        };
        let (is_load, has_status) = (!matches!(op, ImageOp::Store { .. } | ImageOp::Atomic { .. }), self.bit(53));
        if (dimension.is_multisampled() && length > coordinates)
            || (self.bit(0) && length == 1)
            || (has_status && (!is_load || (narrow && matches!(op, ImageOp::Gather(_)))))
        {
            return Err(format!("{} cannot have this dim, NSA or tfe", self.name));
        }
        // Up to five registers can be named one by one; the rest follow the last of them.
        let named: &[u32] = if self.bit(0) { &[32, 64, 72, 80, 88] } else { &[32] };
        self.length += usize::from(self.bit(0));
        let address = (0..length).map(|index| {
            let slot = index.min(named.len() as u32 - 1);
            self.read(self.vgpr(named[slot as usize]).plus(index - slot), 1)
        });
        let address = address.collect::<Decoded<_>>()?;
        let values = if matches!(op, ImageOp::Gather(_)) { 4 } else { channels.count_ones() };
        let (data, words) = (self.vgpr(40), if narrow { values.div_ceil(2) } else { values });
        let (read, written) = match op {
            ImageOp::Store { .. } => (words, 0),
            ImageOp::Atomic { ty, returns, .. } => (words, ty.bits() / 32 * u32::from(returns)),
            _ => (0, words + u32::from(has_status)),
        };
        self.read(data, read)?;
        self.write(data, written)?;
        let descriptor = self.read(Register::scalar(4 * self.field(48, 5)), 8)?;
        let status = has_status.then(|| data.plus(words));
        Ok(Action::Image(ImageAccess { op, dimension, descriptor, address, data, channels, narrow, status }))
    }
}
