//! The DXIL operations whose results depend only on their operands.

use super::step::Step;
use crate::code::Slot;
use crate::number::{Binary, Cast, Number, half_bits};
use crate::opcode::Opcode;

fn float_function(opcode: Opcode) -> Option<fn(f64) -> f64> {
    Some(match opcode {
        Opcode::Saturate => |x| if x > 0.0 { x.min(1.0) } else { 0.0 },
        Opcode::Cos => f64::cos,
        Opcode::Sin => f64::sin,
        Opcode::Tan => f64::tan,
        Opcode::Acos => f64::acos,
        Opcode::Asin => f64::asin,
        Opcode::Atan => f64::atan,
        Opcode::Hcos => f64::cosh,
        Opcode::Hsin => f64::sinh,
        Opcode::Htan => f64::tanh,
        Opcode::Exp => f64::exp2,
        Opcode::Frc => |x| x - x.floor(),
        Opcode::Log => f64::log2,
        Opcode::Sqrt => f64::sqrt,
        Opcode::Rsqrt => |x| 1.0 / x.sqrt(),
        Opcode::RoundNearest => f64::round_ties_even,
        Opcode::RoundDown => f64::floor,
        Opcode::RoundUp => f64::ceil,
        Opcode::RoundToZero => f64::trunc,
        Opcode::LegacyDoubleToFloat => |x| x,
        _ => return None,
    })
}

fn bytes(word: u64) -> [u8; 4] {
    (word as u32).to_le_bytes()
}

/// The position of the first set bit from the top, or all ones.
fn first_from_top(number: Number, bits: u64) -> u64 {
    if bits == 0 { u64::MAX } else { (bits.leading_zeros() - (64 - number.width())).into() }
}

/// `number` is the type of the first operand.
fn on_bits(opcode: Opcode, number: Number, [a, b, c, d]: [u64; 4]) -> u64 {
    let (top, ones) = (number.width() - 1, |count: u64| !(u64::MAX << count));
    let (width, offset) = (a & u64::from(top), b & u64::from(top));
    let extend = |field: u64| ((field << (64 - width)) as i64 >> (64 - width)) as u64;
    let dot = |value: fn(u8) -> i64| (0..4).map(|at| value(bytes(b)[at]) * value(bytes(c)[at])).sum::<i64>() as u64;
    let smallest_normal = number.float(if number == Number::F16 { 1 << 10 } else { 1 << 23 });
    match opcode {
        Opcode::FAbs => a & ones(top.into()),
        Opcode::IsNaN => number.float(a).is_nan().into(),
        Opcode::IsInf => number.float(a).is_infinite().into(),
        Opcode::IsFinite => number.float(a).is_finite().into(),
        Opcode::IsNormal => (number.float(a).is_finite() && number.float(a).abs() >= smallest_normal).into(),
        Opcode::Bfrev => a.reverse_bits() >> (63 - top),
        Opcode::Countbits => a.count_ones().into(),
        Opcode::FirstbitLo if a == 0 => u64::MAX,
        Opcode::FirstbitLo => a.trailing_zeros().into(),
        Opcode::FirstbitSHi if number.signed(a) < 0 => first_from_top(number, number.wrap(!a)),
        Opcode::FirstbitHi | Opcode::FirstbitSHi => first_from_top(number, a),
        Opcode::IMad | Opcode::UMad => a.wrapping_mul(b).wrapping_add(c),
        Opcode::Msad => {
            let pairs = bytes(a).into_iter().zip(bytes(b)).filter(|&(reference, _)| reference != 0);
            c.wrapping_add(pairs.map(|(reference, source)| u64::from(reference.abs_diff(source))).sum())
        }
        Opcode::Ibfe if width != 0 => extend((number.signed(c) >> offset) as u64),
        Opcode::Ibfe | Opcode::Ubfe => c >> offset & ones(width),
        Opcode::Bfi => (c & ones(width)) << offset | d & !(ones(width) << offset),
        Opcode::MakeDouble => a | b << 32,
        Opcode::LegacyF32ToF16 => half_bits(number.float(a), f64::trunc),
        Opcode::LegacyF16ToF32 => Number::F32.round(Number::F16.float(a & 0xffff)),
        Opcode::Dot4AddI8Packed => a.wrapping_add(dot(|byte| (byte as i8).into())),
        _ => a.wrapping_add(dot(i64::from)),
    }
}

/// Operations with two results.
fn pair(opcode: Opcode, a: u64, b: u64) -> [u64; 2] {
    let halves = |bits: u64| [bits & 0xffff_ffff, bits >> 32];
    let high_first = |bits: u64| [bits >> 32, bits & 0xffff_ffff];
    match opcode {
        Opcode::IMul => high_first(Number::I32.signed(a).wrapping_mul(Number::I32.signed(b)) as u64),
        Opcode::UMul => high_first(a.wrapping_mul(b)),
        Opcode::UDiv => [a.checked_div(b), a.checked_rem(b)].map(|result| result.unwrap_or(0xffff_ffff)),
        Opcode::UAddc => halves(a.wrapping_add(b)),
        Opcode::USubb => [a.wrapping_sub(b) & 0xffff_ffff, (a < b).into()],
        _ => halves(a),
    }
}

impl Step<'_, '_> {
    pub fn arithmetic(&mut self, result: Slot, opcode: Opcode, arguments: &[Slot]) {
        use Opcode::*;
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        if let Some(function) = float_function(opcode) {
            return self.map_float(result, |step, lane| function(step.float(first, lane)));
        }
        match opcode {
            FMax | IMax => self.binary(result, Binary::Max, first, last),
            FMin | IMin => self.binary(result, Binary::Min, first, last),
            UMax => self.binary(result, Binary::UnsignedMax, first, last),
            UMin => self.binary(result, Binary::UnsignedMin, first, last),
            LegacyDoubleToSInt32 => self.cast(result, Cast::ToSigned, first),
            LegacyDoubleToUInt32 => self.cast(result, Cast::ToUnsigned, first),
            Fma => self.map_float(result, |step, lane| {
                step.float(first, lane).mul_add(step.float(arguments[1], lane), step.float(last, lane))
            }),
            FMad => self.dot(result, &arguments[..2], Some(last)),
            Dot2 | Dot3 | Dot4 => self.dot(result, arguments, None),
            Dot2AddHalf => self.dot(result, &arguments[1..], Some(first)),
            IMul | UMul | UDiv | UAddc | USubb | SplitDouble => {
                for lane in self.lanes() {
                    self.set_members(result, lane, &pair(opcode, self.get(first, lane), self.get(last, lane)));
                }
            }
            Unpack4x8 => {
                let number = if self.immediate(first) == 1 { Number::I8 } else { Number::I16 };
                for index in 0..4 {
                    let byte = |step: &Self, lane| bytes(step.get(last, lane))[index].into();
                    self.map(result.member(index), |step, lane| number.signed(byte(step, lane)) as u64);
                }
            }
            Pack4x8 => self.pack(result, self.immediate(first), &arguments[1..]),
            _ => self.map(result, |step, lane| {
                let operands =
                    std::array::from_fn(|index| arguments.get(index).map_or(0, |&slot| step.get(slot, lane)));
                on_bits(opcode, step.number(first), operands)
            }),
        }
    }

    /// `vectors` has one vector's components, then the other's.
    fn dot(&mut self, result: Slot, vectors: &[Slot], addend: Option<Slot>) {
        let (number, (left, right)) = (self.number(result), vectors.split_at(vectors.len() / 2));
        self.map_float(result, |step, lane| {
            let products = left.iter().zip(right).map(|(&a, &b)| step.float(a, lane) * step.float(b, lane));
            // A device may round each product, so noise does.
            let rounded = |product| match step.machine.conditions.noise {
                Some(_) => number.float(step.round(number, product)),
                None => product,
            };
            products.map(rounded).chain(addend.map(|slot| step.float(slot, lane))).sum()
        });
    }

    fn pack(&mut self, result: Slot, mode: u64, values: &[Slot]) {
        let (least, most) = match mode {
            1 => (0, 255),
            2 => (-128, 127),
            _ => (i64::MIN, i64::MAX),
        };
        self.map(result, |step, lane| {
            let byte =
                |index: usize| step.number(values[index]).signed(step.get(values[index], lane)).clamp(least, most);
            u32::from_le_bytes([0, 1, 2, 3].map(|index| byte(index) as u8)).into()
        });
    }
}
