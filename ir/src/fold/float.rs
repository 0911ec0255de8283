//! Rules for floats: first the exact ones, then those that ignore rounding, NaN, infinity and the sign of zero.

use smallvec::SmallVec;

use super::Folder;
use crate::{Flags, Op, Type, Value};

impl Folder<'_, '_> {
    pub(super) fn float(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        if self.b.flags.contains(Flags::PRECISE) {
            return None;
        }
        let exact = match *args {
            [x] => self.exact_unary(op, x),
            [x, y] => self.exact_binary(op, x, y),
            _ => None,
        };
        if exact.is_some() || !self.is_inexact() {
            return exact;
        }
        match (op, args) {
            (Op::Dot, _) => self.dot(args),
            (Op::FMad, &[x, y, z]) => self.multiply_add(x, y, z),
            (Op::FNeg, &[x]) => self.operands(Op::FSub, x).map(|[a, b]| self.b.binary(Op::FSub, b, a)),
            (_, &[x, y]) => match self.number(y) {
                Some(k) => self.inexact_with_constant(op, x, k),
                None => self.inexact_binary(op, x, y),
            },
            _ => None,
        }
    }

    fn number(&self, value: Value) -> Option<f64> {
        self.bits(value).map(|bits| self.ty.decode_float(bits))
    }

    fn with_number(&self, op: Op, value: Value) -> Option<(Value, f64)> {
        self.with_constant(op, value).map(|(x, bits)| (x, self.ty.decode_float(bits)))
    }

    fn apply_number(&mut self, op: Op, x: Value, number: f64) -> Value {
        self.apply(op, x, self.ty.encode_float(number))
    }

    /// A new constant, unless it would overflow or lose its digits.
    fn tame(&self, number: f64) -> Option<f64> {
        let least = match self.ty {
            Type::F16 => half::f16::MIN_POSITIVE.to_f64(),
            Type::F32 => f32::MIN_POSITIVE.into(),
            _ => f64::MIN_POSITIVE,
        };
        (number.abs() >= least && self.ty.decode_float(self.ty.encode_float(number)).is_finite()).then_some(number)
    }

    fn negative(&self, value: Value) -> Option<Value> {
        self.operands(Op::FNeg, value).map(|[inner]| inner)
    }

    fn exact_unary(&mut self, op: Op, x: Value) -> Option<Value> {
        use Op::*;
        let inner = self.op_of(x)?;
        match (op, inner) {
            (FNeg, FNeg) => self.negative(x),
            (FNeg, FMul) => self.with_number(FMul, x).map(|(factor, k)| self.apply_number(FMul, factor, -k)),
            (FAbs | Cos, FNeg) => self.negative(x).map(|inner| self.b.unary(op, inner)),
            (FAbs, FAbs | Saturate | Exp2 | UToF) | (Saturate, Saturate) => Some(x),
            (RoundEven | Floor | Ceil | RoundZero, RoundEven | Floor | Ceil | RoundZero | SToF | UToF) => Some(x),
            (Saturate, FMax) => self.with_number(FMax, x).filter(|&(_, k)| k <= 0.0).map(|(x, _)| self.b.unary(op, x)),
            _ => None,
        }
    }

    fn exact_binary(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        use Op::*;
        if let Some(k) = self.number(y) {
            let is_power_of_two = k.to_bits() << 12 == 0;
            return Some(match op {
                FMul | FDiv if k == 1.0 => x,
                FMul | FDiv if k == -1.0 => self.b.unary(FNeg, x),
                FAdd if k == 0.0 && k.is_sign_negative() => x,
                FSub if !k.is_nan() => self.apply_number(FAdd, x, -k),
                FDiv if is_power_of_two => self.apply_number(FMul, x, self.tame(k.recip())?),
                FMul | FDiv => self.negative(x).map(|x| self.apply_number(op, x, -k))?,
                FAdd => self.negative(x).map(|x| self.b.binary(FSub, y, x))?,
                FMin if k == 1.0
                    && self.ty != Type::F64
                    && self.with_number(FMax, x).is_some_and(|(_, j)| j == 0.0) =>
                {
                    self.b.unary(Saturate, x)
                }
                FMax if k <= 0.0 && self.op_of(x) == Some(Saturate) => x,
                FMin if k >= 1.0 && self.op_of(x) == Some(Saturate) => x,
                FMin | FMax => {
                    let (inner, j) = self.with_number(op, x)?;
                    self.apply_number(op, inner, if op == FMin { j.min(k) } else { j.max(k) })
                }
                _ => return None,
            });
        }
        match (op, self.negative(x), self.negative(y)) {
            (FMin | FMax, ..) if x == y => Some(x),
            (FMul | FDiv, Some(x), Some(y)) => Some(self.b.binary(op, x, y)),
            (FAdd, _, Some(y)) => Some(self.b.binary(FSub, x, y)),
            (FAdd, Some(x), _) => Some(self.b.binary(FSub, y, x)),
            (FSub, _, Some(y)) => Some(self.b.binary(FAdd, x, y)),
            (FMul, ..) if x == y => self.operands(FAbs, x).map(|[inner]| self.b.binary(FMul, inner, inner)),
            _ => None,
        }
    }

    fn inexact_with_constant(&mut self, op: Op, x: Value, k: f64) -> Option<Value> {
        use Op::*;
        Some(match (op, self.op_of(x)) {
            (FAdd, _) if k == 0.0 => x,
            (FMul, _) if k == 0.0 => self.constant(0),
            (FDiv, _) => self.apply_number(FMul, x, self.tame(k.recip())?),
            (FAdd, Some(FAdd)) => {
                let (inner, j) = self.with_number(FAdd, x)?;
                if j == -k { inner } else { self.apply_number(FAdd, inner, self.tame(j + k)?) }
            }
            (FMul, Some(FMul)) => {
                let (inner, j) = self.with_number(FMul, x)?;
                self.apply_number(FMul, inner, self.tame(j * k)?)
            }
            (FAdd, Some(inner @ FSub)) | (FMul, Some(inner @ FDiv)) => {
                let [left, right] = self.operands(inner, x)?;
                let j = self.number(left)?;
                let joined = if op == FAdd { Some(j + k).filter(|sum| sum.abs() < 6e4)? } else { self.tame(j * k)? };
                let left = self.b.float(self.ty, joined);
                self.b.binary(inner, left, right)
            }
            (FMax, Some(FMin)) if k == 0.0 && self.ty != Type::F64 => {
                let (inner, _) = self.with_number(FMin, x).filter(|&(_, j)| j == 1.0)?;
                self.b.unary(Saturate, inner)
            }
            _ => return None,
        })
    }

    fn inexact_binary(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        use Op::*;
        match (op, self.number(x)) {
            (FSub, Some(0.0)) => Some(self.b.unary(FNeg, y)),
            (FDiv, Some(0.0)) => Some(x),
            (FDiv, Some(1.0)) if self.op_of(y) == Some(Sqrt) => {
                self.operands(Sqrt, y).map(|[y]| self.b.unary(Rsqrt, y))
            }
            (FDiv, Some(k)) => {
                let (divisor, j) = self.with_number(FMul, y)?;
                let dividend = self.b.float(self.ty, self.tame(k / j)?);
                Some(self.b.binary(FDiv, dividend, divisor))
            }
            (FSub, Some(k)) => {
                if let Some((inner, j)) = self.with_number(FAdd, y) {
                    let rest = self.b.float(self.ty, if j == k { 0.0 } else { self.tame(k - j)? });
                    return Some(self.b.binary(FSub, rest, inner));
                }
                let [left, right] = self.operands(FSub, y)?;
                (left == x).then_some(right)
            }
            (FSub, None) if x == y => Some(self.constant(0)),
            (FSub, None) => self.other_operand(FAdd, x, y),
            (FAdd, None) => self.operands(FSub, y).filter(|&[_, right]| right == x).map(|[left, _]| left),
            _ => None,
        }
    }

    fn multiply_add(&mut self, x: Value, y: Value, z: Value) -> Option<Value> {
        let has_simple_factor = self.number(y).is_some_and(|k| k == 0.0 || k.abs() == 1.0) || self.bits(x).is_some();
        let product = (has_simple_factor || self.number(z) == Some(0.0)).then(|| self.b.binary(Op::FMul, x, y))?;
        Some(self.b.binary(Op::FAdd, product, z))
    }

    /// Drops signs that cancel, and terms that are zero.
    fn dot(&mut self, args: &[Value]) -> Option<Value> {
        let (left, right) = args.split_at(args.len() / 2);
        if let Some(positive) = args.iter().map(|&arg| self.negative(arg)).collect::<Option<SmallVec<[Value; 8]>>>() {
            return Some(self.b.op(Op::Dot, &positive));
        }
        let is_zero = |value: Value| self.number(value) == Some(0.0);
        let terms = left.iter().zip(right).filter(|&(&x, &y)| !is_zero(x) && !is_zero(y));
        let (mut kept, other): (SmallVec<[Value; 8]>, SmallVec<[Value; 4]>) = terms.map(|(&x, &y)| (x, y)).unzip();
        match kept.len() {
            0 => Some(self.constant(0)),
            1 => Some(self.b.binary(Op::FMul, kept[0], other[0])),
            len if len == left.len() => None,
            _ => {
                kept.extend(other);
                Some(self.b.op(Op::Dot, &kept))
            }
        }
    }
}
