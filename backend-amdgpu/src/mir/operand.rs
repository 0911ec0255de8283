//! Registers and constants.

use std::ops::Range;

use super::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bank {
    Scalar,
    Vector,
}

/// A run of 32-bit units. Units below [`Reg::FIRST_VIRTUAL`] are physical, numbered as source operands are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reg {
    pub unit: u32,
    pub size: u8,
    pub bank: Bank,
}

impl Reg {
    pub const VCC: u32 = 106;
    pub const NULL: u32 = 124;

    pub const EXEC: u32 = 126;
    pub const SCC: u32 = 253;
    pub const FIRST_VGPR: u32 = 256;
    pub const FIRST_VIRTUAL: u32 = 512;

    pub const fn physical(unit: u32, size: u8) -> Reg {
        Reg { unit, size, bank: if unit < Reg::FIRST_VGPR { Bank::Scalar } else { Bank::Vector } }
    }

    pub const fn vgpr(index: u32, size: u8) -> Reg {
        Reg::physical(Reg::FIRST_VGPR + index, size)
    }

    #[inline]
    pub fn is_virtual(self) -> bool {
        self.unit >= Reg::FIRST_VIRTUAL
    }

    #[inline]
    pub fn is_vector(self) -> bool {
        self.bank == Bank::Vector
    }

    #[inline]
    pub fn is_exec(self) -> bool {
        self.unit & !1 == Reg::EXEC
    }

    #[inline]
    pub fn units(self) -> Range<u32> {
        self.unit..self.unit + u32::from(self.size)
    }

    pub fn slice(self, offset: u8, size: u8) -> Reg {
        debug_assert!(offset + size <= self.size);
        Reg { unit: self.unit + u32::from(offset), size, ..self }
    }

    pub fn part(self, index: u8) -> Reg {
        self.slice(index, 1)
    }

    pub fn parts(self) -> impl Iterator<Item = Reg> {
        (0..self.size).map(move |index| self.part(index))
    }

    #[inline]
    pub fn overlaps(self, other: Reg) -> bool {
        self.unit < other.units().end && other.unit < self.units().end
    }

    /// What the number of its first register must be a multiple of.
    pub fn alignment(self) -> u32 {
        if self.is_vector() { 1 } else { u32::from(self.size).next_power_of_two().min(4) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    None,
    Reg(Reg),
    /// A constant that has a source encoding of its own.
    Inline(u8),
    Literal(u32),
}

const FIRST_INLINE_FLOAT: u8 = 240;
const INLINE_FLOAT_NAMES: [&str; 8] = ["0.5", "-0.5", "1.0", "-1.0", "2.0", "-2.0", "4.0", "-4.0"];
const INVERSE_TWO_PI: u8 = 248;

impl Operand {
    pub const ZERO: Operand = Operand::Inline(128);
    pub const ALL_ONES: Operand = Operand::Inline(193);

    /// A 32-bit constant.
    pub fn word(bits: u32) -> Operand {
        Operand::constant(bits.into(), Source::Word).unwrap_or(Operand::Literal(bits))
    }

    /// The constant as an operand that is read as `source`. Most 64-bit constants cannot be one.
    pub fn constant(bits: u64, source: Source) -> Option<Operand> {
        let integer = match source {
            Source::Short | Source::Half => i64::from(bits as i16),
            Source::Word | Source::Float => i64::from(bits as i32),
            Source::Long | Source::Double => bits as i64,
        };
        // Sign, then 0.5 and the step that doubles it.
        let float = |sign: u64, half: u64, step: u64| {
            let doublings = (0..4).find(|doublings| bits & !sign == half + doublings * step)?;
            Some(Operand::Inline(FIRST_INLINE_FLOAT + 2 * doublings as u8 + u8::from(bits & sign != 0)))
        };
        let literal = Some(Operand::Literal(bits as u32));
        match (integer, source) {
            (0..=64, _) => Some(Operand::Inline(128 + integer as u8)),
            (-16..0, _) => Some(Operand::Inline((192 - integer) as u8)),
            (0x3e22_f983, Source::Word | Source::Float) | (0x3118, Source::Half) => {
                Some(Operand::Inline(INVERSE_TWO_PI))
            }
            (_, Source::Short) => literal,
            (_, Source::Half) => float(1 << 15, 0x3800, 1 << 10).or(literal),
            (_, Source::Word | Source::Float) => float(1 << 31, 0x3f00_0000, 1 << 23).or(literal),
            (_, Source::Double) => float(1 << 63, 0x3fe << 52, 1 << 52),
            (_, Source::Long) => None,
        }
    }

    /// The value of an inline constant's code, if it is an integer.
    pub fn inline_integer(code: u8) -> Option<i32> {
        match code {
            128..=192 => Some(i32::from(code) - 128),
            193..=208 => Some(192 - i32::from(code)),
            _ => None,
        }
    }

    /// The bits of a constant that is read as 32 bits.
    pub fn word_bits(self) -> Option<u32> {
        match self {
            Operand::Literal(bits) => Some(bits),
            Operand::Inline(INVERSE_TWO_PI) => Some(0x3e22_f983),
            Operand::Inline(code @ FIRST_INLINE_FLOAT..) => {
                Some(u32::from(code & 1) << 31 | (0x3f00_0000 + (u32::from((code - FIRST_INLINE_FLOAT) / 2) << 23)))
            }
            Operand::Inline(code) => Operand::inline_integer(code).map(|integer| integer as u32),
            Operand::None | Operand::Reg(_) => None,
        }
    }

    pub fn inline_float_name(code: u8) -> &'static str {
        INLINE_FLOAT_NAMES.get(usize::from(code - FIRST_INLINE_FLOAT)).unwrap_or(&"0.15915494")
    }

    #[inline]
    pub fn reg(self) -> Option<Reg> {
        if let Operand::Reg(reg) = self { Some(reg) } else { None }
    }

    #[inline]
    pub fn is_vector(self) -> bool {
        self.reg().is_some_and(Reg::is_vector)
    }

    #[inline]
    pub fn is_literal(self) -> bool {
        matches!(self, Operand::Literal(_))
    }

    /// Whether a vector instruction reads it over the constant bus, which carries two values.
    #[inline]
    pub fn uses_constant_bus(self) -> bool {
        self.is_literal() || self.reg().is_some_and(|reg| !reg.is_vector())
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Operand {
        Operand::Reg(reg)
    }
}
