//! Rules for integers and Booleans. All are exact.

use super::{Folder, evaluate, possible_ones};
use crate::{Op, Type, Value};

impl Folder<'_, '_> {
    pub(super) fn integer(&mut self, op: Op, args: &[Value]) -> Option<Value> {
        match (op, args) {
            (Op::Not, &[x]) => self.not(x),
            (Op::IMad | Op::UMad, &[x, y, z]) => {
                let is_trivial =
                    matches!(self.bits(y), Some(0 | 1)) || self.bits(x).is_some() || self.bits(z) == Some(0);
                let product = is_trivial.then(|| self.b.binary(Op::IMul, x, y))?;
                Some(self.b.binary(Op::IAdd, product, z))
            }
            (_, &[x, y]) => match self.bits(y) {
                Some(k) => self.chain(op, x, k).or_else(|| self.integer_and_constant(op, x, y, k)),
                None => self.two_integers(op, x, y),
            },
            _ => None,
        }
    }

    pub(super) fn ones(&self, value: Value) -> u64 {
        possible_ones(&self.b.function, value)
    }

    pub(super) fn is_non_negative(&self, value: Value) -> bool {
        self.ones(value) <= self.b.ty(value).mask() >> 1
    }

    fn not(&mut self, x: Value) -> Option<Value> {
        let op = self.op_of(x)?;
        let inverse = match op {
            Op::Not => return self.operands(op, x).map(|[inner]| inner),
            Op::IEq => Op::INe,
            Op::INe => Op::IEq,
            Op::FEq => Op::FNe,
            Op::FNe => Op::FEq,
            Op::SLt => Op::SLe,
            Op::SLe => Op::SLt,
            Op::ULt => Op::ULe,
            Op::ULe => Op::ULt,
            _ => return None,
        };
        let [left, right] = self.operands(op, x)?;
        Some(self.b.binary(inverse, right, left))
    }

    /// Joins the constants of two like operations.
    fn chain(&mut self, op: Op, x: Value, k: u64) -> Option<Value> {
        use Op::*;
        let (inner, j) = self.with_constant(op, x)?;
        let width = u64::from(self.ty.bits());
        match op {
            IAdd | IMul | And | Or | Xor | SMin | SMax | UMin | UMax => {
                let (_, joined) = evaluate(op, self.ty, self.ty, 0, &[j, k])?;
                Some(self.apply(op, inner, joined))
            }
            Shl | LShr if j % width + k % width >= width => Some(self.constant(0)),
            Shl | LShr | AShr => Some(self.apply(op, inner, (j % width + k % width).min(width - 1))),
            _ => None,
        }
    }

    fn integer_and_constant(&mut self, op: Op, x: Value, y: Value, k: u64) -> Option<Value> {
        use Op::*;
        let (all, width) = (self.ty.mask(), u64::from(self.ty.bits()));
        let log = u64::from(k.trailing_zeros());
        Some(match op {
            IAdd | ISub | Or | Xor | Shl | LShr | AShr | UMax if k == 0 => x,
            IMul | And | UMin if k == 0 => y,
            SDiv | UDiv | SRem | URem if k == 0 => self.constant(all),
            IMul | SDiv | UDiv if k == 1 => x,
            SRem | URem if k == 1 => self.constant(0),
            Or | UMax if k == all => y,
            Xor if k == all => self.b.unary(Not, x),
            IMul | SDiv if k == all => {
                let zero = self.constant(0);
                self.b.binary(ISub, zero, x)
            }
            ISub => self.apply(IAdd, x, k.wrapping_neg()),
            IAdd => {
                let [minuend, subtrahend] = self.operands(ISub, x)?;
                let sum = self.constant(self.bits(minuend)?.wrapping_add(k));
                self.b.binary(ISub, sum, subtrahend)
            }
            IMul if k.is_power_of_two() => self.apply(Shl, x, log),
            IMul => self.with_constant(Shl, x).map(|(inner, count)| self.apply(IMul, inner, k << count))?,
            UDiv if k.is_power_of_two() => self.apply(LShr, x, log),
            URem if k.is_power_of_two() => self.apply(And, x, k - 1),
            UDiv if self.ones(x) < k => self.constant(0),
            URem if self.ones(x) < k => x,
            SDiv | SRem if k <= all >> 1 && self.is_non_negative(x) => {
                self.b.binary(if op == SDiv { UDiv } else { URem }, x, y)
            }
            UMin if self.ones(x) <= k => x,
            SMax if self.ty.sign_extend(k) <= 0 && self.is_non_negative(x) => x,
            And => return self.mask(x, k),
            Shl | LShr | AShr if k >= width => self.apply(op, x, k % width),
            AShr if self.is_non_negative(x) => self.b.binary(LShr, x, y),
            Shl => return self.shift_left(x, k),
            LShr => return self.shift_right(x, k),
            _ => return None,
        })
    }

    fn mask(&mut self, x: Value, k: u64) -> Option<Value> {
        let ones = self.ones(x);
        if ones & !k == 0 {
            return Some(x);
        }
        if ones & k == 0 {
            return Some(self.constant(0));
        }
        let kept = self.without_bits(x, k)?;
        Some(self.apply(Op::And, kept, k))
    }

    /// The operand of an `Or` or `Xor` that alone decides the `wanted` bits.
    fn without_bits(&self, x: Value, wanted: u64) -> Option<Value> {
        let [left, right] = self.operands(Op::Or, x).or_else(|| self.operands(Op::Xor, x))?;
        [(left, right), (right, left)].into_iter().find(|&(_, other)| self.ones(other) & wanted == 0).map(|pair| pair.0)
    }

    fn shift_left(&mut self, x: Value, count: u64) -> Option<Value> {
        let kept = self.ty.mask() >> count;
        match self.op_of(x)? {
            Op::IMul => self.with_constant(Op::IMul, x).map(|(inner, k)| self.apply(Op::IMul, inner, k << count)),
            op @ (Op::LShr | Op::AShr) => {
                let (inner, _) = self.with_constant(op, x).filter(|&(_, j)| j == count)?;
                Some(self.apply(Op::And, inner, u64::MAX << count))
            }
            Op::And => {
                let (inner, _) = self.with_constant(Op::And, x).filter(|&(_, k)| k & kept == kept)?;
                Some(self.apply(Op::Shl, inner, count))
            }
            _ => None,
        }
    }

    fn shift_right(&mut self, x: Value, count: u64) -> Option<Value> {
        let all = self.ty.mask();
        let kept = all << count & all;
        if self.ones(x) & kept == 0 {
            return Some(self.constant(0));
        }
        if let Some((inner, j)) = self.with_constant(Op::Shl, x) {
            let is_lossless = self.ones(inner) <= all >> j;
            return match j.checked_sub(count) {
                Some(0) => Some(self.apply(Op::And, inner, all >> count)),
                Some(rest) if is_lossless => Some(self.apply(Op::Shl, inner, rest)),
                None if is_lossless => Some(self.apply(Op::LShr, inner, count - j)),
                _ => None,
            };
        }
        let unmasked = self.with_constant(Op::And, x).filter(|&(_, k)| k & kept == kept).map(|(inner, _)| inner);
        let inner = unmasked.or_else(|| self.without_bits(x, kept))?;
        Some(self.apply(Op::LShr, inner, count))
    }

    fn negated(&self, value: Value) -> Option<Value> {
        self.operands(Op::ISub, value).filter(|&[zero, _]| self.bits(zero) == Some(0)).map(|[_, inner]| inner)
    }

    /// The operand of the `op` that made `value` which is not `known`.
    pub(super) fn other_operand(&self, op: Op, value: Value, known: Value) -> Option<Value> {
        let [x, y] = self.operands(op, value)?;
        if y == known { Some(x) } else { (x == known).then_some(y) }
    }

    fn two_integers(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        use Op::*;
        match op {
            And | Or | SMin | SMax | UMin | UMax if x == y => Some(x),
            ISub | Xor if x == y => Some(self.constant(0)),
            Shl | LShr | AShr if self.bits(x) == Some(0) => Some(x),
            IAdd => [(x, y), (y, x)].into_iter().find_map(|(x, y)| {
                let undone = self.operands(ISub, y).filter(|&[_, subtrahend]| subtrahend == x).map(|[whole, _]| whole);
                undone.or_else(|| self.negated(y).map(|y| self.b.binary(ISub, x, y)))
            }),
            ISub => self.difference(x, y),
            Xor => self.other_operand(Xor, y, x),
            And | Or => self.logic(op, x, y),
            _ => None,
        }
    }

    fn difference(&mut self, x: Value, y: Value) -> Option<Value> {
        if let Some(rest) = self.other_operand(Op::IAdd, x, y) {
            return Some(rest);
        }
        if let Some(y) = self.negated(y) {
            return Some(self.b.binary(Op::IAdd, x, y));
        }
        if let Some([_, rest]) = self.operands(Op::ISub, y).filter(|&[minuend, _]| minuend == x) {
            return Some(rest);
        }
        if let Some(k) = self.bits(x) {
            if let Some([minuend, inner]) = self.operands(Op::ISub, y)
                && let Some(j) = self.bits(minuend)
            {
                return Some(self.apply(Op::IAdd, inner, k.wrapping_sub(j)));
            }
            // This undoes the reversal in a search for the highest bit.
            if let Some([condition, yes, no]) = self.operands(Op::Select, y)
                && self.bits(yes).is_some()
                && self.operands(Op::ISub, no).is_some_and(|[minuend, _]| self.bits(minuend).is_some())
            {
                let [yes, no] = [yes, no].map(|side| self.b.binary(Op::ISub, x, side));
                return Some(self.b.select(condition, yes, no));
            }
        }
        let (base, k) = self.with_constant(Op::IAdd, y)?;
        if let Some(j) = self.bits(x) {
            let minuend = self.constant(j.wrapping_sub(k));
            return Some(self.b.binary(Op::ISub, minuend, base));
        }
        let (other_base, j) = self.with_constant(Op::IAdd, x).unwrap_or((x, 0));
        (base == other_base).then(|| self.constant(j.wrapping_sub(k)))
    }

    /// Two values are both zero, or both lack a sign, if their union does.
    fn tests_of_zero(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        let comparison = self.op_of(x)?;
        let ([x_left, x_right], [y_left, y_right]) = (self.operands(comparison, x)?, self.operands(comparison, y)?);
        let ty = self.b.ty(x_left);
        match (op, comparison) {
            (Op::And, Op::IEq) | (Op::Or, Op::INe | Op::SLt) if x_right == y_right && self.bits(x_right) == Some(0) => {
                let union = self.b.binary(Op::Or, x_left, y_left);
                Some(self.b.binary(comparison, union, x_right))
            }
            (Op::And, Op::SLt) if x_left == y_left && self.bits(x_left) == Some(ty.mask()) => {
                let union = self.b.binary(Op::Or, x_right, y_right);
                Some(self.b.binary(comparison, x_left, union))
            }
            _ => None,
        }
    }

    /// `y` is the newer operand, so only it can be made from the other.
    fn logic(&mut self, op: Op, x: Value, y: Value) -> Option<Value> {
        let dual = if op == Op::And { Op::Or } else { Op::And };
        if self.operands(Op::Not, y) == Some([x]) {
            return Some(self.constant(if op == Op::And { 0 } else { u64::MAX }));
        }
        if self.other_operand(op, y, x).is_some() {
            return Some(y);
        }
        if self.other_operand(dual, y, x).is_some() {
            return Some(x);
        }
        if self.ty == Type::Bool {
            return self.tests_of_zero(op, x, y);
        }
        let ((left, j), (right, k)) = (self.with_constant(Op::And, x)?, self.with_constant(Op::And, y)?);
        if op == Op::Or && j == k {
            let either = self.b.binary(Op::Or, left, right);
            return Some(self.apply(Op::And, either, k));
        }
        (left == right).then(|| self.apply(Op::And, left, if op == Op::And { j & k } else { j | k }))
    }
}
