//! 64-bit integer arithmetic, mostly from 32-bit halves.

use hlslc_ir::{self as ir, Type};

use super::build::Src;
use super::{Selector, Val};
use crate::mir::{Bank, Condition, Op, Reg};

impl Selector<'_> {
    pub(super) fn add_long(&mut self, a: Val, b: Val, subtracts: bool) -> Val {
        let to = self.register(if a.is_vector() || b.is_vector() { Bank::Vector } else { Bank::Scalar }, 2);
        self.add_long_into(to, a, b, subtracts);
        to.into()
    }

    pub(super) fn add_long_into(&mut self, to: Reg, a: Val, b: Val, subtracts: bool) {
        if !to.is_vector() {
            let ops = if subtracts { [Op::s_sub_u32, Op::s_subb_u32] } else { [Op::s_add_u32, Op::s_addc_u32] };
            let insts = [0, 1]
                .map(|part| self.scalar_inst(ops[usize::from(part)], &[to.part(part)], &[a.part(part), b.part(part)]));
            return insts.into_iter().for_each(|inst| self.emit(inst));
        }
        let [low, high] =
            if subtracts { [Op::v_sub_co_u32, Op::v_sub_co_ci_u32] } else { [Op::v_add_co_u32, Op::v_add_co_ci_u32] };
        let [carry, unused] = [self.mask_register(), self.mask_register()];
        self.valu_into(low, &[to.part(0), carry], &[a.part(0), b.part(0)].map(Src::from));
        self.valu_into(high, &[to.part(1), unused], &[a.part(1), b.part(1), carry.into()].map(Src::from));
    }

    fn multiply_long(&mut self, a: Val, b: Val) -> Val {
        let low = self.multiply(a.part(0), b.part(0));
        let mut high = self.multiply_high(a.part(0), b.part(0));
        for (x, y) in [(a.part(0), b.part(1)), (a.part(1), b.part(0))] {
            if x != Val::ZERO && y != Val::ZERO {
                let product = self.multiply(x, y);
                high = self.add(high, product);
            }
        }
        self.pair(low, high)
    }

    pub(super) fn shift_long(&mut self, op: ir::Op, value: Val, count: Val) -> Val {
        let [scalar, vector] = match op {
            ir::Op::Shl => [Op::s_lshl_b64, Op::v_lshlrev_b64],
            ir::Op::LShr => [Op::s_lshr_b64, Op::v_lshrrev_b64],
            _ => [Op::s_ashr_i64, Op::v_ashrrev_i64],
        };
        if value.is_vector() || count.is_vector() {
            return self.valu_long(vector, [count, value]);
        }
        let to = self.register(Bank::Scalar, 2);
        self.salu_into(scalar, to, &[value, count])
    }

    /// `-value` where `sign`, a word, is all ones, and `value` where it is zero.
    pub(super) fn apply_sign_long(&mut self, value: Val, sign: Val) -> Val {
        let [low, high] = [0, 1].map(|part| self.xor(value.part(part), sign));
        let (flipped, sign) = (self.pair(low, high), self.pair(sign, sign));
        self.add_long(flipped, sign, true)
    }

    /// Counts bits from one end with `op`, which gives -1 when it finds none; so does this.
    fn count_long(&mut self, op: ir::Op, near: Val, far: Val) -> Val {
        let [near, far] = [near, far].map(|half| self.plain_word_op(op, half, Val::ZERO));
        let far = self.or(far, Val::word(32));
        self.unsigned_min(near, far)
    }

    pub(super) fn long_integer(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let [a, b, c] = self.vals(self.args(inst));
        match inst.op {
            IAdd | ISub => self.add_long(a, b, inst.op == ISub),
            IMul => self.multiply_long(a, b),
            IMad | UMad => {
                let product = self.multiply_long(a, b);
                self.add_long(product, c, false)
            }
            SMin | SMax | UMin | UMax => {
                let condition = if matches!(inst.op, SMin | UMin) { Condition::LESS } else { Condition::GREATER };
                let test = self.compare_integers(Type::I64, condition, matches!(inst.op, SMin | SMax), a, b);
                self.choose_sized(test, 2, a, b)
            }
            Shl | LShr | AShr => self.shift_long(inst.op, a, b.part(0)),
            BitCount => (0..2).fold(Val::ZERO, |count, part| self.plain_word_op(BitCount, a.part(part), count)),
            FirstBitLow => self.count_long(FirstBitLow, a.part(0), a.part(1)),
            LeadingZeros => self.count_long(LeadingZeros, a.part(1), a.part(0)),
            LeadingSigns => {
                let sign = self.shift_right_signed(a.part(1), 31);
                let [low, high] = [0, 1].map(|part| self.xor(a.part(part), sign));
                self.count_long(LeadingZeros, high, low)
            }
            op => {
                let [low, high] = [0, 1].map(|part| self.plain_word_op(op, a.part(part), b.part(part)));
                if op == BitReverse { self.pair(high, low) } else { self.pair(low, high) }
            }
        }
    }
}
