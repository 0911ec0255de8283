//! Arithmetic intrinsics that work component by component.

use std::f64::consts::{FRAC_PI_2, LN_2, LOG2_E, LOG10_2, PI};

use hlslc_ir::{Builder, Op, Type, Value};
use hlslc_sema::Scalar;
use hlslc_sema::intrinsics::Intrinsic::{self, *};

use crate::Target;

/// Chooses among the float, signed and unsigned forms of something.
pub(super) fn by_kind<T: Copy>(scalar: Scalar, [float, signed, unsigned]: [T; 3]) -> T {
    match scalar {
        _ if scalar.is_float() => float,
        _ if scalar.is_signed_integer() => signed,
        _ => unsigned,
    }
}

/// The operation that is all there is to an intrinsic.
fn single_op(intrinsic: Intrinsic, scalar: Scalar) -> Option<Op> {
    Some(match intrinsic {
        Acos => Op::Acos,
        Asin => Op::Asin,
        Atan => Op::Atan,
        Ceil => Op::Ceil,
        Cos => Op::Cos,
        Cosh => Op::Cosh,
        Exp2 => Op::Exp2,
        Floor => Op::Floor,
        Fma => Op::Fma,
        Frac => Op::Fract,
        IsFinite => Op::IsFinite,
        IsInf => Op::IsInf,
        IsNan => Op::IsNan,
        Log2 => Op::Log2,
        Round => Op::RoundEven,
        Rsqrt => Op::Rsqrt,
        Saturate => Op::Saturate,
        Sin => Op::Sin,
        Sinh => Op::Sinh,
        Sqrt => Op::Sqrt,
        Tan => Op::Tan,
        Tanh => Op::Tanh,
        Trunc => Op::RoundZero,
        And => Op::And,
        Or => Op::Or,
        Ddx | DdxCoarse => Op::DdxCoarse,
        Ddy | DdyCoarse => Op::DdyCoarse,
        DdxFine => Op::DdxFine,
        DdyFine => Op::DdyFine,
        AsDouble => Op::MakeDouble,
        CountBits => Op::BitCount,
        FirstBitLow => Op::FirstBitLow,
        ReverseBits => Op::BitReverse,
        F16ToF32 => Op::F16ToF32,
        F32ToF16 => Op::F32ToF16,
        NonUniformResourceIndex => Op::NonUniform,
        Abs if scalar.is_float() => Op::FAbs,
        Min => by_kind(scalar, [Op::FMin, Op::SMin, Op::UMin]),
        Max => by_kind(scalar, [Op::FMax, Op::SMax, Op::UMax]),
        Mad => by_kind(scalar, [Op::FMad, Op::IMad, Op::UMad]),
        _ => return None,
    })
}

/// One component of the result, from that component of each argument. `scalar` is the first one's type.
pub(super) fn component(b: &mut Builder, intrinsic: Intrinsic, scalar: Scalar, args: &[Value]) -> Option<Value> {
    if let Some(op) = single_op(intrinsic, scalar) {
        return Some(b.op(op, args));
    }
    let x = args[0];
    let ty = b.ty(x);
    Some(match intrinsic {
        Abs if scalar.is_signed_integer() => {
            let zero = b.constant(ty, 0);
            let negated = b.binary(Op::ISub, zero, x);
            b.binary(Op::SMax, x, negated)
        }
        Abs => x,
        CheckAccessFullyMapped => is_true(b, x),
        Clamp => {
            let raised = b.binary(single_op(Max, scalar)?, x, args[1]);
            b.binary(single_op(Min, scalar)?, raised, args[2])
        }
        Select => b.select(x, args[1], args[2]),
        Sign => sign(b, scalar, x),
        Degrees => scale(b, x, 180.0 / PI),
        Radians => scale(b, x, PI / 180.0),
        Exp => {
            let exponent = scale(b, x, LOG2_E);
            b.unary(Op::Exp2, exponent)
        }
        Log | Log10 => {
            let log = b.unary(Op::Log2, x);
            scale(b, log, if intrinsic == Log { LN_2 } else { LOG10_2 })
        }
        Pow => pow(b, x, args[1]),
        Ldexp => {
            let factor = b.unary(Op::Exp2, args[1]);
            b.binary(Op::FMul, x, factor)
        }
        Rcp => {
            let one = b.float(ty, 1.0);
            b.binary(Op::FDiv, one, x)
        }
        Fmod => {
            let quotient = b.binary(Op::FDiv, x, args[1]);
            let [fraction, _] = modf(b, quotient);
            b.binary(Op::FMul, fraction, args[1])
        }
        Atan2 => atan2(b, x, args[1]),
        Lerp => {
            let span = b.binary(Op::FSub, args[1], x);
            multiply_add(b, args[2], span, x)
        }
        Step => {
            let below = b.binary(Op::FLt, args[1], x);
            let [zero, one] = [0.0, 1.0].map(|value| b.float(ty, value));
            b.select(below, zero, one)
        }
        SmoothStep => smooth_step(b, x, args[1], args[2]),
        Fwidth => {
            let [across, down] = [Op::DdxCoarse, Op::DdyCoarse].map(|op| {
                let derivative = b.unary(op, x);
                b.unary(Op::FAbs, derivative)
            });
            b.binary(Op::FAdd, across, down)
        }
        IsNormal => is_normal(b, x),
        AsFloat => reinterpret(b, x, Type::F32),
        AsInt | AsUint => reinterpret(b, x, Type::I32),
        AsFloat16 => reinterpret(b, x, Type::F16),
        AsInt16 | AsUint16 => reinterpret(b, x, Type::I16),
        FirstBitHigh => {
            let above = b.unary(if scalar.is_signed_integer() { Op::LeadingSigns } else { Op::LeadingZeros }, x);
            let [top, none] = [ty.bits() - 1, u32::MAX].map(|value| b.u32(value));
            let position = b.binary(Op::ISub, top, above);
            let absent = b.binary(Op::IEq, above, none);
            b.select(absent, none, position)
        }
        _ => return None,
    })
}

/// One component of each of the two results of an intrinsic.
pub(super) fn pair(b: &mut Builder, intrinsic: Intrinsic, target: Target, x: Value) -> [Value; 2] {
    match intrinsic {
        SinCos => [Op::Sin, Op::Cos].map(|op| b.unary(op, x)),
        Modf => modf(b, x),
        Frexp => frexp(b, x, target == Target::Spirv),
        _ => {
            let words = b.emit(Op::SplitDouble, Type::I32, 0, &[x]);
            [words.at(0), words.at(1)]
        }
    }
}

pub(super) fn reinterpret(b: &mut Builder, x: Value, ty: Type) -> Value {
    if b.ty(x) == ty { x } else { b.convert(Op::Bitcast, ty, x) }
}

pub(super) fn scale(b: &mut Builder, x: Value, factor: f64) -> Value {
    with_float(b, Op::FMul, x, factor)
}

pub(super) fn with_float(b: &mut Builder, op: Op, x: Value, constant: f64) -> Value {
    let constant = b.float(b.ty(x), constant);
    b.binary(op, x, constant)
}

pub(super) fn with_bits(b: &mut Builder, op: Op, x: Value, constant: u64) -> Value {
    let constant = b.constant(b.ty(x), constant);
    b.binary(op, x, constant)
}

/// Two operations, which the optimizer may contract unless the result is `precise`.
pub(super) fn multiply_add(b: &mut Builder, x: Value, y: Value, addend: Value) -> Value {
    let product = b.binary(Op::FMul, x, y);
    b.binary(Op::FAdd, product, addend)
}

pub(super) fn is_true(b: &mut Builder, x: Value) -> Value {
    match b.ty(x) {
        Type::Bool => x,
        ty => with_bits(b, if ty.is_float() { Op::FNe } else { Op::INe }, x, 0),
    }
}

fn sign(b: &mut Builder, scalar: Scalar, x: Value) -> Value {
    let zero = b.constant(b.ty(x), 0);
    let less = by_kind(scalar, [Op::FLt, Op::SLt, Op::ULt]);
    let positive = b.binary(less, zero, x);
    let result = b.convert(Op::ZExt, Type::I32, positive);
    if scalar.is_unsigned_integer() {
        return result;
    }
    let negative = b.binary(less, x, zero);
    let minus_one = b.u32(u32::MAX);
    b.select(negative, minus_one, result)
}

fn known(b: &Builder, x: Value) -> Option<f64> {
    b.as_const(x).map(|bits| b.ty(x).decode_float(bits))
}

/// A power by repeated squaring, if the exponent is a whole constant.
pub(super) fn whole_power(b: &mut Builder, base: Value, exponent: Value) -> Option<Value> {
    let exponent = known(b, exponent).filter(|value| value.fract() == 0.0 && (1.0..4e9).contains(&value.abs()))?;
    let count = exponent.abs() as u32;
    let power = (0..count.ilog2()).rev().fold(base, |power, bit| {
        let square = b.binary(Op::FMul, power, power);
        if count >> bit & 1 == 1 { b.binary(Op::FMul, square, base) } else { square }
    });
    if exponent < 0.0 { component(b, Rcp, Scalar::Float, &[power]) } else { Some(power) }
}

pub(super) fn pow(b: &mut Builder, base: Value, exponent: Value) -> Value {
    let ty = b.ty(base);
    match (known(b, base), known(b, exponent)) {
        (Some(base), Some(exponent)) => b.float(ty, base.powf(exponent)),
        // Shaders rely on squares of negative numbers, although the logarithm would make them NaN.
        (_, Some(2.0)) => b.binary(Op::FMul, base, base),
        (_, Some(1.0)) => base,
        (_, Some(0.0)) => b.float(ty, 1.0),
        _ => {
            let log = b.unary(Op::Log2, base);
            let product = b.binary(Op::FMul, log, exponent);
            b.unary(Op::Exp2, product)
        }
    }
}

/// The arctangent of the quotient, turned by half a circle in the left half-plane.
fn atan2(b: &mut Builder, y: Value, x: Value) -> Value {
    if let (Some(rise), Some(run)) = (known(b, y), known(b, x)) {
        return b.float(b.ty(x), rise.atan2(run));
    }
    let [zero, up, down] = [0.0, FRAC_PI_2, -FRAC_PI_2].map(|value| b.float(b.ty(x), value));
    let quotient = b.binary(Op::FDiv, y, x);
    let angle = b.unary(Op::Atan, quotient);
    let below = b.binary(Op::FLt, y, zero);
    let vertical = b.select(below, down, up);
    let two = b.float(b.ty(x), 2.0);
    let turned = b.op(Op::FMad, &[vertical, two, angle]);
    let [left, on_axis] = [Op::FLt, Op::FEq].map(|op| b.binary(op, x, zero));
    let angle = b.select(left, turned, angle);
    b.select(on_axis, vertical, angle)
}

fn smooth_step(b: &mut Builder, low: Value, high: Value, x: Value) -> Value {
    let [offset, span] = [x, high].map(|value| b.binary(Op::FSub, value, low));
    let ratio = b.binary(Op::FDiv, offset, span);
    let t = b.unary(Op::Saturate, ratio);
    // Doubling is exact, so fusing cannot change this.
    let [minus_two, three] = [-2.0, 3.0].map(|value| b.float(b.ty(x), value));
    let factor = b.op(Op::FMad, &[t, minus_two, three]);
    let square = b.binary(Op::FMul, t, t);
    b.binary(Op::FMul, square, factor)
}

/// The fraction and the whole part, both with the sign of `x`.
fn modf(b: &mut Builder, x: Value) -> [Value; 2] {
    let whole = b.unary(Op::RoundZero, x);
    [b.binary(Op::FSub, x, whole), whole]
}

/// The mantissa and the exponent of a float. The mantissa has a sign in Vulkan, and none in Direct3D.
fn frexp(b: &mut Builder, x: Value, signed: bool) -> [Value; 2] {
    let bits = reinterpret(b, x, Type::I32);
    let fraction = with_bits(b, Op::And, bits, 0x007f_ffff | u64::from(signed) << 31);
    let mantissa = with_bits(b, Op::Or, fraction, 0.5f32.to_bits().into());
    let mantissa = reinterpret(b, mantissa, Type::F32);
    let shifted = with_bits(b, Op::LShr, bits, 23);
    let biased = with_bits(b, Op::And, shifted, 0xff);
    let exponent = with_bits(b, Op::ISub, biased, 126);
    let exponent = b.convert(Op::SToF, Type::F32, exponent);
    let (nonzero, zero) = (is_true(b, x), b.float(Type::F32, 0.0));
    [mantissa, exponent].map(|value| b.select(nonzero, value, zero))
}

fn is_normal(b: &mut Builder, x: Value) -> Value {
    let (x, ty, least, infinity) = match b.ty(x) {
        Type::F16 if b.module.native_16bit => (x, Type::I16, 0x0400, 0x7c00),
        Type::F16 => (b.convert(Op::FConvert, Type::F32, x), Type::I32, 0x0080_0000, 0x7f80_0000),
        _ => (x, Type::I32, 0x0080_0000, 0x7f80_0000),
    };
    let bits = reinterpret(b, x, ty);
    let exponent = with_bits(b, Op::And, bits, infinity);
    let above_least = with_bits(b, Op::ISub, exponent, least);
    with_bits(b, Op::ULt, above_least, infinity - least)
}
