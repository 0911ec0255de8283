//! The values of intrinsics in constant expressions. Whatever is not here is left to the IR's folding.

use super::Intrinsic::{self, *};
use crate::types::{Constant, Numeric, Scalar};

type Real = fn(f64, f64, f64) -> f64;
type Whole = fn(i128, i128, i128) -> i128;

/// Computes `intrinsic` of arguments that have been converted to its parameters' types.
pub fn fold(intrinsic: Intrinsic, args: &[(Numeric, &[Constant])], result: Numeric) -> Option<Vec<Constant>> {
    let &(Numeric { scalar, .. }, first) = args.first()?;
    let component = |index: usize| {
        let operand = |position: usize| args.get(position).map_or(first[index], |(_, values)| values[index]);
        fold_component(intrinsic, scalar, [0, 1, 2].map(operand)).map(|value| value.fit(result.scalar))
    };
    match intrinsic {
        All => Some(vec![Constant::Bool(first.iter().all(|value| value.is_true()))]),
        Any => Some(vec![Constant::Bool(first.iter().any(|value| value.is_true()))]),
        _ if args.iter().any(|(_, values)| values.len() != result.shape.count() as usize) => None,
        _ => (0..first.len()).map(component).collect(),
    }
}

/// Whether a call on literals alone is computed as precisely as a literal, and is one.
pub(super) fn keeps_literals(intrinsic: Intrinsic) -> bool {
    intrinsic == Select || real(intrinsic).is_some()
}

fn fold_component(intrinsic: Intrinsic, scalar: Scalar, operands: [Constant; 3]) -> Option<Constant> {
    let [a, b, c] = operands;
    let bits = || match a {
        Constant::Float(value) => (value as f32).to_bits(),
        _ => a.as_i64() as u32,
    };
    Some(match intrinsic {
        Select => {
            if a.is_true() {
                b
            } else {
                c
            }
        }
        And => Constant::Bool(a.is_true() && b.is_true()),
        Or => Constant::Bool(a.is_true() || b.is_true()),
        // A NaN's payload would not survive as a double.
        AsInt | AsUint if !a.as_f64(scalar).is_nan() => Constant::Int(bits().into()),
        AsFloat if !f32::from_bits(bits()).is_nan() => Constant::Float(f32::from_bits(bits()).into()),
        Sign => Constant::Int(i64::from(a.as_f64(scalar) > 0.0) - i64::from(a.as_f64(scalar) < 0.0)),
        CountBits => Constant::Int(((a.as_i64() as u64) << (64 - scalar.bits())).count_ones().into()),
        _ if scalar.is_float() => {
            let [a, b, c] = operands.map(|value| value.as_f64(scalar));
            Constant::Float(real(intrinsic)?(a, b, c))
        }
        _ => {
            let widen = |value: i64| if scalar == Scalar::Uint64 { i128::from(value as u64) } else { value.into() };
            let [a, b, c] = operands.map(|value| widen(value.as_i64()));
            Constant::Int(whole(intrinsic)?(a, b, c) as i64)
        }
    })
}

fn whole(intrinsic: Intrinsic) -> Option<Whole> {
    Some(match intrinsic {
        Abs => |x, _, _| x.abs(),
        Min => |a, b, _| a.min(b),
        Max => |a, b, _| a.max(b),
        Clamp => |x, low, high| x.max(low).min(high),
        Mad => |a, b, c| a.wrapping_mul(b).wrapping_add(c),
        _ => return None,
    })
}

fn real(intrinsic: Intrinsic) -> Option<Real> {
    Some(match intrinsic {
        Abs => |x, _, _| x.abs(),
        Min => |a, b, _| a.min(b),
        Max => |a, b, _| a.max(b),
        Clamp => |x, low, high| x.max(low).min(high),
        Mad => |a, b, c| a * b + c,
        Acos => |x, _, _| x.acos(),
        Asin => |x, _, _| x.asin(),
        Atan => |x, _, _| x.atan(),
        Atan2 => |y, x, _| y.atan2(x),
        Ceil => |x, _, _| x.ceil(),
        Cos => |x, _, _| x.cos(),
        Cosh => |x, _, _| x.cosh(),
        Degrees => |x, _, _| x.to_degrees(),
        Exp => |x, _, _| x.exp(),
        Exp2 => |x, _, _| x.exp2(),
        Floor => |x, _, _| x.floor(),
        Frac => |x, _, _| x - x.floor(),
        Lerp => |a, b, s| a + s * (b - a),
        Log => |x, _, _| x.ln(),
        Log10 => |x, _, _| x.log10(),
        Log2 => |x, _, _| x.log2(),
        Pow => |x, y, _| x.powf(y),
        Radians => |x, _, _| x.to_radians(),
        Rcp => |x, _, _| x.recip(),
        Round => |x, _, _| x.round_ties_even(),
        Rsqrt => |x, _, _| x.sqrt().recip(),
        Saturate => |x, _, _| if x > 0.0 { x.min(1.0) } else { 0.0 },
        Sin => |x, _, _| x.sin(),
        Sinh => |x, _, _| x.sinh(),
        Sqrt => |x, _, _| x.sqrt(),
        Step => |edge, x, _| if x < edge { 0.0 } else { 1.0 },
        Tan => |x, _, _| x.tan(),
        Tanh => |x, _, _| x.tanh(),
        Trunc => |x, _, _| x.trunc(),
        _ => return None,
    })
}
