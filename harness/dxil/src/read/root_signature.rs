//! The RTS0 part, with Direct3D's own numbers in its fields.

use hlslc_test_model::{Address, Comparison, Filter, Register, Sampler};

use super::container::{part, word};
use crate::{Result, malformed};

#[derive(Clone, Debug)]
pub struct RootSignature {
    pub size: usize,
    pub version: u32,
    pub flags: u32,
    pub parameters_offset: u32,
    /// Each with its `D3D12_SHADER_VISIBILITY`.
    pub parameters: Vec<(RootParameter, u32)>,
    pub samplers_offset: u32,
    pub samplers: Vec<StaticSampler>,
}

#[derive(Clone, Debug)]
pub enum RootParameter {
    Table {
        ranges_offset: u32,
        ranges: Vec<DescriptorRange>,
    },
    Constants {
        register: Register,
        count: u32,
    },
    Descriptor {
        /// A `D3D12_ROOT_PARAMETER_TYPE`.
        kind: u32,
        register: Register,
        flags: u32,
    },
}

#[derive(Clone, Debug)]
pub struct DescriptorRange {
    /// A `D3D12_DESCRIPTOR_RANGE_TYPE`.
    pub kind: u32,
    pub count: u32,
    pub register: Register,
    pub flags: u32,
    pub offset: u32,
}

#[derive(Clone, Debug)]
pub struct StaticSampler {
    pub filter: u32,
    pub address: [u32; 3],
    pub lod_bias: f32,
    pub max_anisotropy: u32,
    pub comparison: u32,
    pub border: u32,
    pub min_lod: f32,
    pub max_lod: f32,
    pub register: Register,
    pub visibility: u32,
}

struct Words<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl<'a> Words<'a> {
    fn at(bytes: &'a [u8], offset: u32) -> Words<'a> {
        Words { bytes, offset: offset as usize }
    }

    fn next(&mut self) -> Result<u32> {
        self.offset += 4;
        word(self.bytes, self.offset - 4)
    }

    fn float(&mut self) -> Result<f32> {
        self.next().map(f32::from_bits)
    }

    fn register(&mut self) -> Result<Register> {
        Ok(Register { index: self.next()?, space: self.next()? })
    }

    /// Version 1.0, which is stored as 1, has no flags.
    fn flags(&mut self, version: u32) -> Result<u32> {
        if version > 1 { self.next() } else { Ok(0) }
    }

    fn parameter(&mut self, version: u32) -> Result<(RootParameter, u32)> {
        let (kind, visibility) = (self.next()?, self.next()?);
        let mut payload = Words::at(self.bytes, self.next()?);
        let parameter = match kind {
            0 => {
                let (count, ranges_offset) = (payload.next()?, payload.next()?);
                let mut words = Words::at(self.bytes, ranges_offset);
                let ranges = (0..count).map(|_| words.range(version)).collect::<Result<_>>()?;
                RootParameter::Table { ranges_offset, ranges }
            }
            1 => RootParameter::Constants { register: payload.register()?, count: payload.next()? },
            2..=4 => RootParameter::Descriptor { kind, register: payload.register()?, flags: payload.flags(version)? },
            _ => return Err(malformed("an unknown kind of root parameter")),
        };
        Ok((parameter, visibility))
    }

    fn range(&mut self, version: u32) -> Result<DescriptorRange> {
        Ok(DescriptorRange {
            kind: self.next()?,
            count: self.next()?,
            register: self.register()?,
            flags: self.flags(version)?,
            offset: self.next()?,
        })
    }

    fn sampler(&mut self) -> Result<StaticSampler> {
        Ok(StaticSampler {
            filter: self.next()?,
            address: [self.next()?, self.next()?, self.next()?],
            lod_bias: self.float()?,
            max_anisotropy: self.next()?,
            comparison: self.next()?,
            border: self.next()?,
            min_lod: self.float()?,
            max_lod: self.float()?,
            register: self.register()?,
            visibility: self.next()?,
        })
    }
}

impl RootSignature {
    /// The root signature of a container, if it has one.
    pub fn read(container: &[u8]) -> Result<Option<RootSignature>> {
        let Some(bytes) = part(container, b"RTS0")? else { return Ok(None) };
        let mut header = Words::at(bytes, 0);
        let (version, parameter_count, parameters_offset) = (header.next()?, header.next()?, header.next()?);
        let (sampler_count, samplers_offset, flags) = (header.next()?, header.next()?, header.next()?);
        let mut words = Words::at(bytes, parameters_offset);
        let parameters = (0..parameter_count).map(|_| words.parameter(version)).collect::<Result<_>>()?;
        let mut words = Words::at(bytes, samplers_offset);
        let samplers = (0..sampler_count).map(|_| words.sampler()).collect::<Result<_>>()?;
        let size = bytes.len();
        Ok(Some(RootSignature { size, version, flags, parameters_offset, parameters, samplers_offset, samplers }))
    }
}

impl StaticSampler {
    /// The nearest sampler that the model has: it lacks the minimum and maximum reductions.
    pub fn sampler(&self) -> Sampler {
        use Comparison::*;
        let filter = |bit: u32| if self.filter >> bit & 1 == 1 { Filter::Linear } else { Filter::Nearest };
        let address = |mode| match mode {
            1 => Address::Repeat,
            2 => Address::Mirror,
            4 => Address::Border,
            5 => Address::MirrorOnce,
            _ => Address::Clamp,
        };
        let comparisons = [Never, Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always];
        Sampler {
            name: format!("s{}", self.register.index),
            min_filter: filter(4),
            mag_filter: filter(2),
            mip_filter: filter(0),
            address: self.address.map(address),
            border: match self.border {
                0 => [0.0; 4],
                1 | 3 => [0.0, 0.0, 0.0, 1.0],
                _ => [1.0; 4],
            },
            min_lod: self.min_lod,
            max_lod: self.max_lod,
            lod_bias: self.lod_bias,
            comparison: comparisons.get(self.comparison as usize).copied().filter(|_| self.filter >> 7 == 1),
        }
    }
}
