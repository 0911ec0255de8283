//! Rules for comparisons. All are exact.

use super::{Folder, evaluate};
use crate::{Op, Type, Value};

impl Folder<'_, '_> {
    pub(super) fn compare_integers(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        use Op::*;
        if x == y {
            return Some(self.b.bool(matches!(op, IEq | SLe | ULe)));
        }
        let all = self.ty.mask();
        let (least, greatest) = if matches!(op, SLt | SLe) { ((all >> 1) + 1, all >> 1) } else { (0, all) };
        let strict = if op == SLe { SLt } else { ULt };
        Some(match (op, self.bits(x), self.bits(y)) {
            (IEq | INe, _, Some(k)) => return self.equality(op, x, k),
            (SLe | ULe, _, Some(k)) if k == greatest => self.b.bool(true),
            (SLe | ULe, Some(k), _) if k == least => self.b.bool(true),
            (SLe | ULe, _, Some(k)) => self.apply(strict, x, k.wrapping_add(1)),
            (SLe | ULe, Some(k), _) => {
                let below = self.constant(k.wrapping_sub(1));
                self.b.binary(strict, below, y)
            }
            (SLt | ULt, _, Some(k)) if k == least => self.b.bool(false),
            (ULt, _, Some(1)) => self.apply(IEq, x, 0),
            (ULt, Some(0), _) => self.apply(INe, y, 0),
            (ULt, _, Some(k)) if self.ones(x) < k => self.b.bool(true),
            (ULt, Some(k), _) if self.ones(y) <= k => self.b.bool(false),
            (SLt, _, Some(k)) if self.is_non_negative(x) => self.apply(ULt, x, if k > greatest { 0 } else { k }),
            (SLt, Some(k), _) if self.is_non_negative(y) => match k > greatest {
                true => self.b.bool(true),
                false => self.b.binary(ULt, x, y),
            },
            _ => return None,
        })
    }

    fn equality(&mut self, op: Op, x: Value, k: u64) -> Option<Value> {
        if self.ty == Type::Bool {
            return Some(if (k != 0) == (op == Op::IEq) { x } else { self.b.unary(Op::Not, x) });
        }
        if k & !self.ones(x) != 0 {
            return Some(self.b.bool(op == Op::INe));
        }
        match self.op_of(x)? {
            Op::IAdd => self.with_constant(Op::IAdd, x).map(|(inner, j)| self.apply(op, inner, k.wrapping_sub(j))),
            inner @ (Op::ISub | Op::Xor) if k == 0 => self.operands(inner, x).map(|[a, b]| self.b.binary(op, a, b)),
            _ => None,
        }
    }

    pub(super) fn compare_floats(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        if x == y && op == Op::FLt {
            return Some(self.b.bool(false));
        }
        let negate = |folder: &mut Self, value: Value| match folder.bits(value) {
            Some(bits) => evaluate(Op::FNeg, folder.ty, folder.ty, 0, &[bits]).map(|(_, bits)| folder.constant(bits)),
            None => folder.operands(Op::FNeg, value).map(|[inner]| inner),
        };
        if self.op_of(x) != Some(Op::FNeg) && self.op_of(y) != Some(Op::FNeg) {
            return None;
        }
        let (x, y) = (negate(self, x)?, negate(self, y)?);
        Some(self.b.binary(op, y, x))
    }
}
