//! Floating-point formats, and the operations that `f64` arithmetic does not give directly.

use half::f16;

use super::Type;

pub(crate) fn to_real(ty: Type, bits: u64) -> f64 {
    match ty {
        Type::F16 => f16::from_bits(bits as u16).to_f64(),
        Type::F32 => f32::from_bits(bits as u32).into(),
        Type::F64 => f64::from_bits(bits),
        _ => ty.extend(bits) as f64,
    }
}

/// Rounds to the nearest float, or towards zero to the nearest integer in range.
pub(crate) fn from_real(ty: Type, value: f64) -> u64 {
    match ty {
        Type::F16 => {
            // An odd last bit stands for what the first rounding lost, so that the second is right.
            let near = value as f32;
            let inexact = f64::from(near) != value && near.is_finite();
            let toward_zero = near.to_bits() - u32::from(inexact && f64::from(near).abs() > value.abs());
            f16::from_f32(f32::from_bits(toward_zero | u32::from(inexact))).to_bits().into()
        }
        Type::F32 => (value as f32).to_bits().into(),
        Type::F64 => value.to_bits(),
        _ => ty.saturate(value as i128) as u64 & ty.mask(),
    }
}

/// `a * b + c`, such that rounding it to `ty` is the only rounding.
pub(crate) fn fused(ty: Type, a: f64, b: f64, c: f64) -> f64 {
    let sum = a.mul_add(b, c);
    if ty == Type::F64 || !sum.is_finite() {
        return sum;
    }
    let share = sum - a * b;
    let lost = (a * b - (sum - share)) + (c - share);
    match sum.to_bits() & 1 {
        0 if lost > 0.0 => sum.next_up(),
        0 if lost < 0.0 => sum.next_down(),
        _ => sum,
    }
}

pub(super) fn half_toward_zero(bits: i128) -> i128 {
    let value = to_real(Type::F32, bits as u64);
    let near = from_real(Type::F16, value);
    (near - u64::from(to_real(Type::F16, near).abs() > value.abs())).into()
}

/// The exponent that leaves a mantissa from a half up to one; zero for zero, infinity and NaN.
pub(super) fn exponent(value: f64) -> i32 {
    match value.classify() {
        std::num::FpCategory::Normal => (value.to_bits() >> 52 & 0x7ff) as i32 - 1022,
        std::num::FpCategory::Subnormal => exponent(value * 2f64.powi(64)) - 64,
        _ => 0,
    }
}

pub(super) fn scale(value: f64, exponent: f64) -> f64 {
    let exponent = exponent.clamp(-3000.0, 3000.0) as i32;
    let third = 2f64.powi(exponent / 3);
    value * 2f64.powi(exponent % 3) * third * third * third
}

/// The hardware's 64-bit reciprocals and roots are only a start for refinement.
pub(super) fn rough(value: f64) -> f64 {
    if value.is_normal() { f64::from_bits(value.to_bits() & !0 << 28) } else { value }
}

/// The lesser, where NaN is missing data and -0 is less than +0.
pub(super) fn least(a: f64, b: f64) -> f64 {
    if a == b && a.is_sign_negative() {
        a
    } else if a == b {
        b
    } else {
        a.min(b)
    }
}

pub(super) fn greatest(a: f64, b: f64) -> f64 {
    -least(-a, -b)
}

pub(super) fn median(a: f64, b: f64, c: f64) -> f64 {
    if a.is_nan() || b.is_nan() || c.is_nan() {
        return least(least(a, b), c);
    }
    greatest(least(a, b), least(greatest(a, b), c))
}

/// The fraction, kept below one in a format with `digits` of precision.
pub(super) fn fraction(value: f64, digits: i32) -> f64 {
    let (fraction, most) = (value - value.floor(), 1.0 - 2f64.powi(-digits));
    if fraction > most { most } else { fraction }
}

pub(super) fn sine_of_turns(turns: f64) -> f64 {
    let near = turns - turns.round_ties_even();
    let folded = if near.abs() > 0.25 { 0.5f64.copysign(near) - near } else { near };
    (if turns == 0.0 { turns } else { folded } * std::f64::consts::TAU).sin()
}

/// The face that a direction points at, the two coordinates on it, and twice the major axis.
pub(super) fn cube(x: f64, y: f64, z: f64) -> [f64; 4] {
    let sign = |axis: f64| if axis < 0.0 { -1.0 } else { 1.0 };
    let face = |first: f64, axis: f64| first + f64::from(axis < 0.0);
    if z.abs() >= x.abs() && z.abs() >= y.abs() {
        [face(4.0, z), x * sign(z), -y, 2.0 * z]
    } else if y.abs() >= x.abs() {
        [face(2.0, y), x, z * sign(y), 2.0 * y]
    } else {
        [face(0.0, x), -z * sign(x), -y, 2.0 * x]
    }
}

/// `v_div_scale`: `value`, which is the numerator or the denominator, moved away from the ends of the range;
/// and whether that changes the quotient.
pub(crate) fn divide_scale(ty: Type, value: f64, denominator: f64, numerator: f64) -> (f64, bool) {
    let (step, gap, digits, least_normal) =
        if ty == Type::F64 { (128.0, 768, 53, f64::MIN_POSITIVE) } else { (64.0, 96, 24, f32::MIN_POSITIVE.into()) };
    let tiny = |value: f64| value.abs() < least_normal;
    let only = |chosen: f64, step: f64| (if value == chosen { scale(value, step) } else { value }, true);
    match (tiny(denominator.recip()), tiny(numerator / denominator)) {
        _ if numerator == 0.0 || denominator == 0.0 => (f64::NAN, false),
        _ if exponent(numerator) - exponent(denominator) >= gap => only(denominator, step),
        _ if tiny(denominator) => (scale(value, step), false),
        (true, true) => only(denominator, -step),
        (true, false) => (scale(value, -step), false),
        (false, true) => only(numerator, step),
        _ if exponent(numerator) < exponent(least_normal) + digits => (scale(value, step), false),
        _ => (value, false),
    }
}

/// `v_div_fixup`: the computed quotient, unless the operands make a special case.
pub(super) fn divide_fixup(quotient: f64, denominator: f64, numerator: f64) -> f64 {
    let exact = numerator / denominator;
    let special = |value: f64| value == 0.0 || !value.is_finite();
    if special(numerator) || special(denominator) || !quotient.is_finite() { exact } else { quotient.copysign(exact) }
}
