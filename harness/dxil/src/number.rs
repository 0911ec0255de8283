//! Scalar arithmetic on the bits that registers hold.
//!
//! Floating-point results are computed as `f64` and rounded once more, which is exact for the basic
//! operations of the narrower types.

use std::cmp::Ordering;

use hlslc_test_model::Scalar;

use crate::{Result, malformed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    I1,
    I8,
    I16,
    I32,
    I64,
    F16,
    F32,
    F64,
}

impl Number {
    pub fn width(self) -> u32 {
        match self {
            Number::I1 => 1,
            Number::I8 => 8,
            Number::I16 | Number::F16 => 16,
            Number::I32 | Number::F32 => 32,
            Number::I64 | Number::F64 => 64,
        }
    }

    /// In bytes.
    pub fn size(self) -> u32 {
        self.width().div_ceil(8)
    }

    pub fn is_float(self) -> bool {
        matches!(self, Number::F16 | Number::F32 | Number::F64)
    }

    pub fn scalar(self) -> Scalar {
        match self {
            Number::I16 => Scalar::I16,
            Number::I1 | Number::I8 | Number::I32 => Scalar::I32,
            Number::I64 => Scalar::I64,
            Number::F16 => Scalar::F16,
            Number::F32 => Scalar::F32,
            Number::F64 => Scalar::F64,
        }
    }

    pub fn wrap(self, bits: u64) -> u64 {
        bits & (u64::MAX >> (64 - self.width()))
    }

    pub fn signed(self, bits: u64) -> i64 {
        let unused = 64 - self.width();
        (bits << unused) as i64 >> unused
    }

    pub fn float(self, bits: u64) -> f64 {
        if self == Number::F32 { f32::from_bits(bits as u32).into() } else { self.scalar().to_f64(bits) }
    }

    /// The bits of the nearest value.
    pub fn round(self, value: f64) -> u64 {
        match self {
            Number::F32 => (value as f32).to_bits().into(),
            Number::F16 => half_bits(value, f64::round_ties_even),
            _ => self.scalar().bits_of(value),
        }
    }
}

/// The bits of a half, with `to_integer` as the rounding.
pub fn half_bits(value: f64, to_integer: fn(f64) -> f64) -> u64 {
    const INFINITY: u64 = 0x7c00;
    let (sign, magnitude) = (u64::from(value.is_sign_negative()) << 15, value.abs());
    if !value.is_finite() {
        return sign | INFINITY | u64::from(value.is_nan()) << 9;
    }
    let exponent = ((magnitude.to_bits() >> 52) as i32 - 1023).clamp(-14, 15);
    let steps = to_integer((magnitude * 2f64.powi(10 - exponent)).min(2047.9)) as u64;
    sign | ((((exponent + 14) as u64) << 10) + steps)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    UnsignedDivide,
    /// Signed, or floating-point.
    Divide,
    UnsignedRemainder,
    Remainder,
    ShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftRight,
    And,
    Or,
    Xor,
    Min,
    Max,
    UnsignedMin,
    UnsignedMax,
    Replace,
}

impl Binary {
    pub fn of_instruction(code: u64, number: Number) -> Result<Binary> {
        use Binary::*;
        let shifts = [ShiftLeft, LogicalShiftRight, ArithmeticShiftRight, And, Or, Xor];
        let arithmetic = [Add, Subtract, Multiply, UnsignedDivide, Divide, UnsignedRemainder, Remainder];
        let operation = arithmetic.iter().chain(&shifts).nth(code as usize).copied();
        let allowed = |operation: &Binary| matches!(operation, Add | Subtract | Multiply | Divide | Remainder);
        operation
            .filter(|operation| !number.is_float() || allowed(operation))
            .ok_or_else(|| malformed("a bad operator"))
    }

    pub fn of_atomic_instruction(code: u64) -> Result<Binary> {
        use Binary::*;
        let operations = [Some(Replace), Some(Add), Some(Subtract), Some(And), None, Some(Or), Some(Xor)];
        let operations = operations.into_iter().chain([Max, Min, UnsignedMax, UnsignedMin].map(Some));
        { operations }.nth(code as usize).flatten().ok_or_else(|| malformed("a bad atomic operator"))
    }

    pub fn of_atomic_operation(code: u64) -> Result<Binary> {
        use Binary::*;
        let operations = [Add, And, Or, Xor, Min, Max, UnsignedMin, UnsignedMax, Replace];
        operations.get(code as usize).copied().ok_or_else(|| malformed("a bad atomic operator"))
    }

    /// `None` where LLVM leaves the result undefined.
    pub fn integer(self, number: Number, a: u64, b: u64) -> Option<u64> {
        let (signed_a, signed_b) = (number.signed(a), number.signed(b));
        let shift = b & u64::from(number.width() - 1);
        let bits = match self {
            Binary::Add => a.wrapping_add(b),
            Binary::Subtract => a.wrapping_sub(b),
            Binary::Multiply => a.wrapping_mul(b),
            Binary::UnsignedDivide => a.checked_div(b)?,
            Binary::UnsignedRemainder => a.checked_rem(b)?,
            Binary::Divide => (b != 0).then(|| signed_a.wrapping_div(signed_b) as u64)?,
            Binary::Remainder => (b != 0).then(|| signed_a.wrapping_rem(signed_b) as u64)?,
            Binary::ShiftLeft => (shift == b).then_some(a << shift)?,
            Binary::LogicalShiftRight => (shift == b).then_some(a >> shift)?,
            Binary::ArithmeticShiftRight => (shift == b).then_some((signed_a >> shift) as u64)?,
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::Min => signed_a.min(signed_b) as u64,
            Binary::Max => signed_a.max(signed_b) as u64,
            Binary::UnsignedMin => a.min(b),
            Binary::UnsignedMax => a.max(b),
            Binary::Replace => b,
        };
        Some(number.wrap(bits))
    }

    pub fn float(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Remainder => a % b,
            Binary::Min | Binary::UnsignedMin => a.min(b),
            Binary::Max | Binary::UnsignedMax => a.max(b),
            _ => b,
        }
    }
}

/// LLVM's `fcmp` (0 to 15) and `icmp` (32 to 41).
pub fn compare(predicate: u8, number: Number, a: u64, b: u64) -> bool {
    // A floating-point predicate is a set of outcomes; the others are put in the same terms.
    const EQUAL: u8 = 1;
    const GREATER: u8 = 2;
    const LESS: u8 = 4;
    const UNORDERED: u8 = 8;
    let relation = |index: u8| [GREATER, GREATER | EQUAL, LESS, LESS | EQUAL][usize::from(index % 4)];
    let (accepted, order) = match predicate {
        0..32 => (predicate, number.float(a).partial_cmp(&number.float(b))),
        32 => return a == b,
        33 => return a != b,
        34..38 => (relation(predicate - 34), Some(a.cmp(&b))),
        38.. => (relation(predicate - 38), Some(number.signed(a).cmp(&number.signed(b)))),
    };
    let outcome = match order {
        Some(Ordering::Equal) => EQUAL,
        Some(Ordering::Greater) => GREATER,
        Some(Ordering::Less) => LESS,
        None => UNORDERED,
    };
    accepted & outcome != 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cast {
    /// A truncation, a zero extension or a reinterpretation.
    Bits,
    SignExtend,
    ToUnsigned,
    ToSigned,
    FromUnsigned,
    FromSigned,
    Float,
}

impl Cast {
    pub fn of_instruction(code: u64) -> Cast {
        match code {
            2 => Cast::SignExtend,
            3 => Cast::ToUnsigned,
            4 => Cast::ToSigned,
            5 => Cast::FromUnsigned,
            6 => Cast::FromSigned,
            7 | 8 => Cast::Float,
            _ => Cast::Bits,
        }
    }

    /// The result, and whether LLVM defines it. A float out of range saturates, as Direct3D has it.
    pub fn apply(self, from: Number, to: Number, bits: u64) -> (u64, bool) {
        let from_integer = |value: i128| match to {
            Number::F32 => (value as f32).to_bits().into(),
            _ => to.round(value as f64),
        };
        let to_integer = |least: i128, most: i128| {
            let value = from.float(bits);
            (
                to.wrap((value as i128).clamp(least, most) as u64),
                (least..=most).contains(&(value as i128)) && !value.is_nan(),
            )
        };
        let half_range = 1 << (to.width() - 1);
        match self {
            Cast::Bits => (to.wrap(bits), true),
            Cast::SignExtend => (to.wrap(from.signed(bits) as u64), true),
            Cast::ToUnsigned => to_integer(0, 2 * half_range - 1),
            Cast::ToSigned => to_integer(-half_range, half_range - 1),
            Cast::FromUnsigned => (from_integer(bits.into()), true),
            Cast::FromSigned => (from_integer(from.signed(bits).into()), true),
            Cast::Float => (to.round(from.float(bits)), true),
        }
    }
}

/// Scrambles a seed and a key into bits that look random.
pub fn mix(seed: u64, key: u64) -> u64 {
    let mut bits = seed.rotate_left(23).wrapping_add(key).wrapping_add(0x9e37_79b9_7f4a_7c15);
    for multiplier in [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb] {
        bits = (bits ^ bits >> 29).wrapping_mul(multiplier);
    }
    bits ^ bits >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_both_ways() {
        assert_eq!(Number::F16.round(1.0 + 3.0 / 2048.0), 0x3c02);
        assert_eq!(half_bits(1.0 + 3.0 / 2048.0, f64::trunc), 0x3c01);
        assert_eq!(Number::F16.round(-65520.0), 0xfc00);
        assert_eq!(half_bits(1e9, f64::trunc), 0x7bff);
        assert_eq!(Number::F16.round(2f64.powi(-24)), 1);
    }

    #[test]
    fn predicates_tell_signed_from_unsigned_and_ordered_from_unordered() {
        let (nan, one) = (u64::from(f32::NAN.to_bits()), u64::from(1f32.to_bits()));
        assert!(compare(34, Number::I16, 0xffff, 1) && !compare(38, Number::I16, 0xffff, 1));
        assert!(compare(14, Number::F32, nan, one) && !compare(6, Number::F32, nan, one));
    }
}
