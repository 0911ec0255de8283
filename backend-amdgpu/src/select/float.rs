//! Float arithmetic, with source modifiers, clamps and fused multiply-adds.

use hlslc_ir::{self as ir, Type, Value};

use super::build::Src;
use super::{Memo, Selector, Val, by_width, words};
use crate::mir::{Bank, Flags, Op};

pub(super) const ADD: [Op; 3] = [Op::v_add_f16, Op::v_add_f32, Op::v_add_f64];
const MULTIPLY: [Op; 3] = [Op::v_mul_f16, Op::v_mul_f32, Op::v_mul_f64];
const FMA: [Op; 3] = [Op::v_fma_f16, Op::v_fma_f32, Op::v_fma_f64];
const MIN: [Op; 3] = [Op::v_min_f16, Op::v_min_f32, Op::v_min_f64];
const MAX: [Op; 3] = [Op::v_max_f16, Op::v_max_f32, Op::v_max_f64];
const TRUNCATE: [Op; 3] = [Op::v_trunc_f16, Op::v_trunc_f32, Op::v_trunc_f64];

fn is_precise(inst: &ir::Inst) -> bool {
    inst.flags.contains(ir::Flags::PRECISE)
}

impl Selector<'_> {
    pub(super) fn float_op(&mut self, ty: Type, ops: [Op; 3], sources: &[Src]) -> Val {
        self.valu_sized(by_width(ty, ops), words(ty), sources)
    }

    /// `a * b`, plus an addend if there is one.
    fn product(&mut self, ty: Type, a: Src, b: Src, addend: Option<Src>) -> Val {
        // Negations cancel, or move to a constant: an instruction without modifiers can pair.
        let is_constant = |source: Src| matches!(source.val, Val::Const(_));
        let (a, b) = if a.neg && (b.neg || is_constant(b)) || b.neg && is_constant(a) {
            (a.negated(), b.negated())
        } else {
            (a, b)
        };
        match addend {
            Some(addend) => self.float_op(ty, FMA, &[a, b, addend]),
            None => self.float_op(ty, MULTIPLY, &[a, b]),
        }
    }

    /// A value, with the negations and absolute values around it as modifiers.
    pub(super) fn float_source(&mut self, value: Value) -> Src {
        match self.function.producer(value).map(|inst| (inst.op, self.args(inst))) {
            Some((ir::Op::FNeg, &[inner])) => self.float_source(inner).negated(),
            Some((ir::Op::FAbs, &[inner])) => self.float_source(inner).val.absolute(),
            _ => self.val(value).into(),
        }
    }

    fn float_sources<const N: usize>(&mut self, values: &[Value]) -> [Src; N] {
        std::array::from_fn(|index| self.float_source(values[index]))
    }

    pub(super) fn float(&mut self, inst: &ir::Inst) -> Val {
        let result = self.unclamped(inst);
        let uses = self.survey.uses[inst.result()];
        let is_shared = inst.op == ir::Op::Saturate || inst.op == ir::Op::FDiv && self.is_one(self.args(inst)[0]);
        if uses.all == 1
            && uses.saturated
            && !is_shared
            && let Some(last) = self.out.last()
            && last.op.source(0).is_float()
            && last.defs.first().is_some_and(|&def| result == def.into())
        {
            last.flags |= Flags::CLAMP;
            self.clamped[inst.result()] = true;
        }
        result
    }

    fn unclamped(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let (args, ty) = (self.args(inst), inst.ty);
        let ops = match inst.op {
            FMul if let Some(mixed) = self.mixed_product(ty, args, false, None) => return mixed,
            FAdd | FSub => return self.sum(inst),
            FMin | FMax => return self.extremum(inst),
            FNeg | FAbs => return self.change_sign(inst),
            FDiv => return self.quotient(inst),
            Dot => return self.dot(ty, args, false, None),
            FMul | FMad | Fma => {
                let ([a, b], addend) = (self.float_sources(args), args.get(2).map(|&addend| self.float_source(addend)));
                return self.product(ty, a, b, addend);
            }
            Saturate if self.clamped[args[0]] => return self.val(args[0]),
            Saturate => {
                let source = self.float_source(args[0]);
                let result = self.float_op(ty, MAX, &[source, source]);
                self.out.last().into_iter().for_each(|last| last.flags |= Flags::CLAMP);
                return result;
            }
            FRem => {
                let [dividend, divisor] = self.float_sources(args);
                let quotient = self.divide_closely(ty, dividend, divisor);
                let whole = self.float_op(ty, TRUNCATE, &[quotient.into()]);
                return self.product(ty, whole.negated(), divisor, Some(dividend));
            }
            Dot2Add => {
                let [sum, halves @ ..] = self.vals::<5>(args);
                let [a, b, c, d] = halves.map(|half| self.valu(Op::v_cvt_f32_f16, [half]));
                let sum = self.valu(Op::v_fma_f32, [a, c, sum]);
                return self.valu(Op::v_fma_f32, [b, d, sum]);
            }
            Sqrt | Rsqrt | Exp2 | Log2 if ty != Type::F16 => return self.transcendental(inst),
            Sqrt => [Op::v_sqrt_f16; 3],
            Rsqrt => [Op::v_rsq_f16; 3],
            Exp2 => [Op::v_exp_f16; 3],
            Log2 => [Op::v_log_f16; 3],
            Fract => [Op::v_fract_f16, Op::v_fract_f32, Op::v_fract_f64],
            RoundEven => [Op::v_rndne_f16, Op::v_rndne_f32, Op::v_rndne_f64],
            Floor => [Op::v_floor_f16, Op::v_floor_f32, Op::v_floor_f64],
            Ceil => [Op::v_ceil_f16, Op::v_ceil_f32, Op::v_ceil_f64],
            _ => TRUNCATE,
        };
        let source = self.float_source(args[0]);
        self.float_op(ty, ops, &[source])
    }

    fn change_sign(&mut self, inst: &ir::Inst) -> Val {
        let value = self.val(self.args(inst)[0]);
        let (top, sign) = (words(inst.ty) - 1, 1u32 << ((inst.ty.bits() - 1) % 32));
        let changed = match inst.op {
            ir::Op::FNeg => self.xor(value.part(top), Val::word(sign)),
            _ => self.and(value.part(top), Val::word(sign - 1)),
        };
        if top == 0 { changed } else { self.pair(value.part(0), changed) }
    }

    /// Adds `addend` to a product in one instruction, or to a dot product in none, if that leaves `value` dead.
    fn fused(&mut self, ty: Type, value: Value, is_negated: bool, addend: Src) -> Option<Val> {
        let (inst, uses) = (self.function.producer(value).filter(|inst| !is_precise(inst))?, self.survey.uses[value]);
        let args = self.args(inst);
        if inst.op == ir::Op::FMul
            && uses.all == uses.fusing
            && let Some(mixed) = self.mixed_product(ty, args, is_negated, Some(addend))
        {
            return Some(mixed);
        }
        let factor = match inst.op {
            ir::Op::FMul if uses.all == uses.fusing => self.float_source(args[1]),
            ir::Op::FDiv if uses.all == uses.fusing && ty == Type::F32 && !self.is_one(args[0]) => {
                self.reciprocal(args[1]).into()
            }
            ir::Op::Dot if uses.all == 1 => return Some(self.dot(ty, args, is_negated, Some(addend))),
            _ => return None,
        };
        let first = self.float_source(args[0]);
        Some(self.product(ty, first, if is_negated { factor.negated() } else { factor }, Some(addend)))
    }

    fn sum(&mut self, inst: &ir::Inst) -> Val {
        let (args, ty, subtracts) = (self.args(inst), inst.ty, inst.op == ir::Op::FSub);
        let [a, b] = self.float_sources(args);
        let b = if subtracts { b.negated() } else { b };
        if !is_precise(inst) {
            // A product with one use is sure to die; of two such, the later has its factors at hand.
            let uses = |index: usize| self.survey.uses[args[index]].all;
            for index in if uses(0) < uses(1) { [0, 1] } else { [1, 0] } {
                if let Some(fused) = self.fused(ty, args[index], subtracts && index == 1, [b, a][index]) {
                    return fused;
                }
            }
        }
        match (a.neg, b.neg) {
            (false, true) if ty == Type::F32 => self.valu(Op::v_sub_f32, [a, b.negated()]),
            (true, false) if ty == Type::F32 => self.valu(Op::v_sub_f32, [b, a.negated()]),
            _ => self.float_op(ty, ADD, &[a, b]),
        }
    }

    fn dot(&mut self, ty: Type, args: &[Value], is_negated: bool, addend: Option<Src>) -> Val {
        let (left, right) = args.split_at(args.len() / 2);
        let total = left.iter().zip(right).fold(addend, |sum, (&a, &b)| {
            let [a, b] = self.float_sources(&[a, b]);
            Some(self.product(ty, a, if is_negated { b.negated() } else { b }, sum).into())
        });
        total.map_or(Val::ZERO, |total| total.val)
    }

    fn extremum(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::{FMax, FMin};
        let (args, ty) = (self.args(inst), inst.ty);
        let (plain, forms) = match inst.op {
            FMin => (MIN, [(FMin, [Op::v_min3_f16, Op::v_min3_f32]), (FMax, [Op::v_maxmin_f16, Op::v_maxmin_f32])]),
            _ => (MAX, [(FMax, [Op::v_max3_f16, Op::v_max3_f32]), (FMin, [Op::v_minmax_f16, Op::v_minmax_f32])]),
        };
        for (inner, ops) in forms.into_iter().filter(|_| ty != Type::F64) {
            if let Some((index, folded)) = (0..2).find_map(|index| Some((index, self.foldable(args[index], inner)?))) {
                let sources = self.float_sources::<3>(&[folded[0], folded[1], args[1 - index]]);
                return self.valu(ops[usize::from(ty == Type::F32)], sources);
            }
        }
        let sources = self.float_sources::<2>(args);
        self.float_op(ty, plain, &sources)
    }

    fn is_one(&self, value: Value) -> bool {
        self.word_constant(value) == Some(1f32.to_bits())
    }

    fn reciprocal(&mut self, value: Value) -> Val {
        if let Some(bits) = self.word_constant(value) {
            return Val::float(f32::from_bits(bits).recip());
        }
        self.memoized(Memo::Reciprocal(value), |this| {
            let root = this.operands_of(value, ir::Op::Sqrt);
            let source = this.float_source(root.map_or(value, |operands| operands[0]));
            this.valu(if root.is_some() { Op::v_rsq_f32 } else { Op::v_rcp_f32 }, [source])
        })
    }

    fn quotient(&mut self, inst: &ir::Inst) -> Val {
        let args = self.args(inst);
        let [dividend, divisor] = self.float_sources(args);
        if inst.ty != Type::F32 || is_precise(inst) {
            return self.divide_closely(inst.ty, dividend, divisor);
        }
        let reciprocal = self.reciprocal(args[1]);
        if self.is_one(args[0]) { reciprocal } else { self.product(inst.ty, dividend, reciprocal.into(), None) }
    }

    /// A quotient that is exact whenever it can be represented.
    fn divide_closely(&mut self, ty: Type, dividend: Src, divisor: Src) -> Val {
        match ty {
            Type::F64 => self.divide_doubles(dividend, divisor),
            Type::F16 => {
                let [dividend, divisor] = [dividend, divisor].map(|half| self.valu(Op::v_cvt_f32_f16, [half]));
                let reciprocal = self.valu(Op::v_rcp_f32, [divisor]);
                let quotient = self.valu(Op::v_mul_f32, [dividend, reciprocal]);
                self.valu(Op::v_cvt_f16_f32, [quotient])
            }
            _ => {
                let reciprocal = self.valu(Op::v_rcp_f32, [divisor]);
                let estimate = self.valu(Op::v_mul_f32, [dividend, reciprocal.into()]);
                let error = self.valu(Op::v_fma_f32, [divisor.negated(), estimate.into(), dividend]);
                let quotient = self.valu(Op::v_fma_f32, [error, reciprocal, estimate]);
                self.valu(Op::v_div_fixup_f32, [quotient.into(), divisor, dividend])
            }
        }
    }

    /// Newton's iteration on operands that `v_div_scale_f64` has moved away from the ends of the range.
    fn divide_doubles(&mut self, dividend: Src, divisor: Src) -> Val {
        let [dividend, divisor] = [dividend, divisor].map(|source| match source {
            // That instruction's flag takes the place of the bits for absolute values.
            Src { abs: true, .. } => self.valu_long(Op::v_max_f64, [source, source]).into(),
            _ => Src { val: self.in_vgprs(source.val, 2).into(), ..source },
        });
        let [(scaled_divisor, _), (scaled_dividend, was_scaled)] = [divisor, dividend].map(|source| {
            let (scaled, flag) = (self.register(Bank::Vector, 2), self.mask_register());
            (self.valu_into(Op::v_div_scale_f64, &[scaled, flag], &[source, divisor, dividend]), flag)
        });
        let mut reciprocal = self.valu_long(Op::v_rcp_f64, [scaled_divisor]);
        for _ in 0..2 {
            let error = self.valu_long(
                Op::v_fma_f64,
                [scaled_divisor.negated(), reciprocal.into(), Val::Const(1f64.to_bits()).into()],
            );
            reciprocal = self.valu_long(Op::v_fma_f64, [reciprocal, error, reciprocal]);
        }
        let estimate = self.valu_long(Op::v_mul_f64, [scaled_dividend, reciprocal]);
        let error = self.valu_long(Op::v_fma_f64, [scaled_divisor.negated(), estimate.into(), scaled_dividend.into()]);
        let (vcc, quotient) = (self.out.code.vcc(), self.register(Bank::Vector, 2));
        self.copy(vcc, was_scaled.into());
        let mut last_step =
            self.vector_inst(Op::v_div_fmas_f64, &[quotient], &[error, reciprocal, estimate].map(Src::from));
        last_step.uses.push(vcc.into());
        self.emit(last_step.with_flags(Flags::TIED));
        self.valu_long(Op::v_div_fixup_f64, [quotient.into(), divisor, dividend])
    }
}
