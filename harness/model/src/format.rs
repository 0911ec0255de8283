//! The formats of data in memory, and their conversion to and from a shader's values.

use half::f16;
use serde::Deserialize;

/// The format of one channel. `Hex` formats are unsigned integers that print in hexadecimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Format {
    Hex8,
    Hex16,
    Hex32,
    Hex64,
    UInt16,
    UInt32,
    UInt64,
    Int16,
    Int32,
    Int64,
    Float16,
    Float32,
    Float64,
    /// Four bytes, as in HLSL.
    Bool,
    Depth32,
    /// A byte that stands for a value from 0 to 1.
    UNorm8,
}

/// The type of a shader's value. Values are held as their bits, zero-extended to `u64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    I16,
    I32,
    I64,
    F16,
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Scalar::I16 | Scalar::F16 => 2,
            Scalar::I32 | Scalar::F32 => 4,
            Scalar::I64 | Scalar::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Scalar::F16 | Scalar::F32 | Scalar::F64)
    }

    /// The number that `bits` stand for; integers are read as unsigned.
    pub fn to_f64(self, bits: u64) -> f64 {
        match self {
            Scalar::F16 => f16::from_bits(bits as u16).to_f64(),
            Scalar::F32 => f32::from_bits(bits as u32).into(),
            Scalar::F64 => f64::from_bits(bits),
            _ => bits as f64,
        }
    }

    /// The bits of the nearest value of this type.
    pub fn bits_of(self, value: f64) -> u64 {
        match self {
            Scalar::F16 => f16::from_f64(value).to_bits().into(),
            Scalar::F32 => (value as f32).to_bits().into(),
            Scalar::F64 => value.to_bits(),
            _ => truncate(value as i64 as u64, self.size()),
        }
    }
}

impl Format {
    /// In bytes.
    pub fn size(self) -> usize {
        match self {
            Format::Hex8 | Format::UNorm8 => 1,
            Format::Hex16 | Format::UInt16 | Format::Int16 | Format::Float16 => 2,
            Format::Hex64 | Format::UInt64 | Format::Int64 | Format::Float64 => 8,
            _ => 4,
        }
    }

    pub fn is_signed_integer(self) -> bool {
        matches!(self, Format::Int16 | Format::Int32 | Format::Int64)
    }

    /// The type of a floating-point format.
    pub fn float(self) -> Option<Scalar> {
        match self {
            Format::Float16 => Some(Scalar::F16),
            Format::Float32 | Format::Depth32 => Some(Scalar::F32),
            Format::Float64 => Some(Scalar::F64),
            _ => None,
        }
    }

    /// The bits of the channel that starts `bytes`.
    pub fn read(self, bytes: &[u8]) -> u64 {
        let mut word = [0; 8];
        word[..self.size()].copy_from_slice(&bytes[..self.size()]);
        u64::from_le_bytes(word)
    }

    /// Puts the bits of a channel at the start of `bytes`.
    pub fn write(self, bytes: &mut [u8], bits: u64) {
        bytes[..self.size()].copy_from_slice(&bits.to_le_bytes()[..self.size()]);
    }

    /// A channel's bits as a signed integer.
    pub fn sign_extend(self, bits: u64) -> i64 {
        sign_extend(bits, self.size())
    }

    /// What a shader reads from a channel. Between an integer and a float, the bits carry over.
    pub fn decode(self, bits: u64, scalar: Scalar) -> u64 {
        match self.float() {
            Some(own) if scalar.is_float() && own != scalar => scalar.bits_of(own.to_f64(bits)),
            None if self == Format::UNorm8 && scalar.is_float() => scalar.bits_of(bits as f64 / 255.0),
            None if self.is_signed_integer() => truncate(self.sign_extend(bits) as u64, scalar.size()),
            _ => truncate(bits, scalar.size()),
        }
    }

    /// What a channel holds once a shader has written `bits` to it.
    pub fn encode(self, bits: u64, scalar: Scalar) -> u64 {
        match self.float() {
            Some(own) if scalar.is_float() && own != scalar => own.bits_of(scalar.to_f64(bits)),
            None if self == Format::UNorm8 && scalar.is_float() => {
                (scalar.to_f64(bits).clamp(0.0, 1.0) * 255.0).round() as u64
            }
            None if self.is_signed_integer() => truncate(sign_extend(bits, scalar.size()) as u64, self.size()),
            _ => truncate(bits, self.size()),
        }
    }

    /// Reads up to four channels. A missing one is 0, or 1 if it is the fourth.
    pub fn decode_texel(self, bytes: &[u8], scalar: Scalar) -> [u64; 4] {
        let mut texel = [0, 0, 0, scalar.bits_of(1.0)];
        for (value, channel) in texel.iter_mut().zip(bytes.chunks_exact(self.size())) {
            *value = self.decode(self.read(channel), scalar);
        }
        texel
    }
}

fn truncate(bits: u64, size: usize) -> u64 {
    bits & (u64::MAX >> (64 - 8 * size))
}

fn sign_extend(bits: u64, size: usize) -> i64 {
    let unused = 64 - 8 * size;
    ((bits << unused) as i64) >> unused
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_convert_to_the_shaders_type() {
        assert_eq!(Format::Float16.decode(0x3c00, Scalar::F32), 0x3f80_0000);
        assert_eq!(Format::Int16.decode(0xfffe, Scalar::I32), 0xffff_fffe);
        assert_eq!(Format::UInt16.decode(0xfffe, Scalar::I32), 0xfffe);
        assert_eq!(Format::UNorm8.encode(0x4000_0000, Scalar::F32), 255);
        assert_eq!(Format::UNorm8.decode_texel(&[255], Scalar::F16), [0x3c00, 0, 0, 0x3c00]);
    }
}
