//! Comparisons, logic on lane masks, and selections.

use hlslc_ir::{self as ir, Type, Value};

use super::build::{Label, Src};
use super::{Home, Selector, Val, by_width, words};
use crate::mir::{Bank, Condition, Op, Reg};

/// A condition, in the cheapest form that is known.
#[derive(Clone, Copy)]
pub(super) enum Test {
    /// A scalar comparison that has yet to be made: SCC does not last, so each user makes its own.
    Scalar(Op, Condition, [Val; 2]),
    Mask(Val),
}

pub(super) const FLOAT_COMPARISONS: [Op; 3] = [Op::v_cmp_f16, Op::v_cmp_f32, Op::v_cmp_f64];
const CLASS_INFINITE: u32 = 0x204;
const CLASS_FINITE: u32 = 0x1f8;

impl Selector<'_> {
    /// Compares unsigned words.
    pub(super) fn compare(&mut self, condition: Condition, a: Val, b: Val) -> Test {
        self.compare_integers(Type::I32, condition, false, a, b)
    }

    pub(super) fn compare_integers(&mut self, ty: Type, condition: Condition, is_signed: bool, a: Val, b: Val) -> Test {
        let is_scalar = !a.is_vector() && !b.is_vector();
        let is_equality = matches!(condition, Condition::EQUAL | Condition::LESS_GREATER);
        let ops = match ty {
            Type::I32 if is_scalar => {
                return Test::Scalar([Op::s_cmp_u32, Op::s_cmp_i32][usize::from(is_signed)], condition, [a, b]);
            }
            Type::I64 if is_scalar && is_equality => return Test::Scalar(Op::s_cmp_u64, condition, [a, b]),
            Type::I16 => [Op::v_cmp_u16, Op::v_cmp_i16],
            Type::I64 => [Op::v_cmp_u64, Op::v_cmp_i64],
            _ => [Op::v_cmp_u32, Op::v_cmp_i32],
        };
        self.compare_lanes(ops[usize::from(is_signed)], condition, a, b)
    }

    pub(super) fn compare_lanes(&mut self, op: Op, condition: Condition, a: impl Into<Src>, b: impl Into<Src>) -> Test {
        let mask = self.mask_register();
        let inst = self.vector_inst(op, &[mask], &[a.into(), b.into()]);
        self.emit(inst.with_condition(condition));
        Test::Mask(mask.into())
    }

    /// Sets SCC to whether a condition holds in any active lane.
    pub(super) fn test_any(&mut self, test: Test) {
        match test {
            Test::Scalar(op, condition, sources) => {
                let inst = self.scalar_inst(op, &[], &sources);
                self.emit(inst.with_condition(condition));
            }
            Test::Mask(mask) => _ = self.mask_op(Op::s_and_b32, &[self.exec().into(), mask]),
        }
    }

    /// SCC, or its opposite, as a mask.
    pub(super) fn flag(&mut self, when_set: bool) -> Reg {
        let flag = self.mask_register();
        self.mask_op_into(
            Op::s_cselect_b32,
            flag,
            &if when_set { [Val::ONES, Val::ZERO] } else { [Val::ZERO, Val::ONES] },
        );
        flag
    }

    pub(super) fn mask(&mut self, test: Test) -> Val {
        if let Test::Mask(mask) = test {
            return mask;
        }
        self.test_any(test);
        self.flag(true).into()
    }

    /// The lanes in which two words are equal.
    pub(super) fn equal_mask(&mut self, a: Val, b: Val) -> Val {
        let test = self.compare(Condition::EQUAL, a, b);
        self.mask(test)
    }

    /// Makes the comparison of an instruction, or its opposite.
    fn make_comparison(&mut self, inst: &ir::Inst, inverted: bool) -> Option<Test> {
        use ir::Op::*;
        let (args, ty) = (self.args(inst), inst.ty);
        let condition = match inst.op {
            _ if ty == Type::Bool => return None,
            IEq | FEq | IsFullyMapped => Condition::EQUAL,
            INe => Condition::LESS_GREATER,
            FNe => Condition::NOT_EQUAL,
            SLt | ULt | FLt => Condition::LESS,
            SLe | ULe | FLe => Condition::LESS_EQUAL,
            IsNan => Condition::UNORDERED,
            IsInf | IsFinite => {
                let classes =
                    if inst.op == IsInf { CLASS_INFINITE } else { CLASS_FINITE } ^ if inverted { 0x3ff } else { 0 };
                let op = by_width(ty, [Op::v_cmp_class_f16, Op::v_cmp_class_f32, Op::v_cmp_class_f64]);
                let value = self.val(args[0]);
                return Some(self.compare_lanes(op, Condition::default(), value, Val::word(classes)));
            }
            _ => return None,
        };
        let condition = if inverted { condition.inverted(ty.is_float()) } else { condition };
        Some(if ty.is_float() {
            let [a, b] = [args[0], args[args.len() - 1]].map(|arg| self.float_source(arg));
            self.compare_lanes(by_width(ty, FLOAT_COMPARISONS), condition, a, b)
        } else {
            let [a, b] = self.vals(args);
            self.compare_integers(ty, condition, matches!(inst.op, SLt | SLe), a, b)
        })
    }

    pub(super) fn comparison(&mut self, inst: &ir::Inst) {
        match self.make_comparison(inst, false) {
            Some(test) => self.define_condition(inst.result(), test),
            None => self.logic(inst),
        }
    }

    fn define_condition(&mut self, value: Value, test: Test) {
        self.homes[value] = match (test, self.mask(test)) {
            (Test::Scalar(..), Val::Reg(flag)) => Home::Flag(flag),
            (_, mask) => Home::Is(mask),
        };
    }

    /// A `Bool`, or its opposite.
    pub(super) fn test(&mut self, value: Value, inverted: bool) -> Test {
        if let Some(&[inner]) = self.operands_of(value, ir::Op::Not).filter(|_| inverted || self.is_flag(value)) {
            return self.test(inner, !inverted);
        }
        let is_cheap_again = self.is_flag(value) || inverted && self.survey.uses[value].all == 1;
        let producer = self.function.producer(value).filter(|_| is_cheap_again);
        if let Some(test) = producer.and_then(|inst| self.make_comparison(inst, inverted)) {
            return test;
        }
        let mask = self.val(value);
        if self.is_flag(value) {
            let op = if self.context.target.is_wave64() { Op::s_cmp_u64 } else { Op::s_cmp_u32 };
            return Test::Scalar(
                op,
                if inverted { Condition::EQUAL } else { Condition::LESS_GREATER },
                [mask, Val::ZERO],
            );
        }
        Test::Mask(if inverted { self.mask_op(Op::s_not_b32, &[mask]) } else { mask })
    }

    fn is_flag(&self, value: Value) -> bool {
        matches!(self.home(value), Home::Flag(_) | Home::Is(Val::Const(_)))
    }

    /// Branches on a uniform condition, and goes on in a new block.
    pub(super) fn branch_if(&mut self, test: Test, holds: bool, label: Label) {
        self.test_any(test);
        self.branch(if holds { Op::s_cbranch_scc1 } else { Op::s_cbranch_scc0 }, label);
        self.lanes_go_to(label);
        self.next_block();
    }

    pub(super) fn logic(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        if inst.op == ir::Op::Not {
            let test = self.test(args[0], true);
            return self.define_condition(inst.result(), test);
        }
        let negation = (0..2).find_map(|index| Some([args[1 - index], self.operands_of(args[index], ir::Op::Not)?[0]]));
        let (op, with_negation) = match inst.op {
            ir::Op::And => (Op::s_and_b32, Op::s_and_not1_b32),
            ir::Op::Or => (Op::s_or_b32, Op::s_or_not1_b32),
            ir::Op::IEq => (Op::s_xnor_b32, Op::s_xor_b32),
            _ => (Op::s_xor_b32, Op::s_xnor_b32),
        };
        let operands = negation.unwrap_or([args[0], args[1]]);
        let (sources, mask) = (self.vals::<2>(&operands), self.mask_register());
        self.mask_op_into(if negation.is_some() { with_negation } else { op }, mask, &sources);
        let is_flag = operands.iter().all(|&operand| self.is_flag(operand));
        self.homes[inst.result()] = if is_flag { Home::Flag(mask) } else { Home::Is(mask.into()) };
    }

    /// Chooses between words.
    pub(super) fn choose(&mut self, test: Test, if_true: impl Into<Src>, if_false: impl Into<Src>) -> Val {
        let sources = [if_true.into(), if_false.into()];
        if matches!(test, Test::Scalar(..))
            && sources.iter().all(|source| !source.val.is_vector() && !source.neg && !source.abs)
        {
            let to = self.register(Bank::Scalar, 1);
            let inst = self.scalar_inst(Op::s_cselect_b32, &[to], &sources.map(|source| source.val));
            self.test_any(test);
            self.emit(inst);
            return to.into();
        }
        let (mask, to) = (self.mask(test), self.register(Bank::Vector, 1));
        self.choose_into(to, mask, sources[0], sources[1])
    }

    pub(super) fn choose_into(&mut self, to: Reg, mask: Val, if_true: Src, if_false: Src) -> Val {
        let mask = self.in_sgprs(mask, self.context.target.mask_size());
        self.valu_into(Op::v_cndmask_b32, &[to], &[if_false, if_true, mask.into()])
    }

    pub(super) fn choose_sized(&mut self, test: Test, size: u8, if_true: Val, if_false: Val) -> Val {
        if size == 1 {
            return self.choose(test, if_true, if_false);
        }
        let test = if if_true.is_vector() || if_false.is_vector() { Test::Mask(self.mask(test)) } else { test };
        let [low, high] = [0, 1].map(|part| self.choose(test, if_true.part(part), if_false.part(part)));
        self.pair(low, high)
    }

    pub(super) fn selection(&mut self, inst: &ir::Inst) -> Val {
        let mut args: [Value; 3] = std::array::from_fn(|index| self.args(inst)[index]);
        if let Some(&[inner]) = self.operands_of(args[0], ir::Op::Not) {
            args = [inner, args[2], args[1]];
        }
        if inst.ty == Type::Bool {
            let [mask, if_true, if_false] = self.vals(&args);
            let kept =
                [self.mask_op(Op::s_and_b32, &[if_true, mask]), self.mask_op(Op::s_and_not1_b32, &[if_false, mask])];
            return self.mask_op(Op::s_or_b32, &kept);
        }
        let is_vector = self.is_in_vgpr(args[1]) || self.is_in_vgpr(args[2]);
        let test = if is_vector { Test::Mask(self.val(args[0])) } else { self.test(args[0], false) };
        if is_vector && inst.ty == Type::F32 {
            let [if_true, if_false] = [args[1], args[2]].map(|arg| self.float_source(arg));
            return self.choose(test, if_true, if_false);
        }
        let [if_true, if_false] = self.vals(&args[1..]);
        self.choose_sized(test, words(inst.ty), if_true, if_false)
    }

    pub(super) fn bool_to_word(&mut self, value: Value) -> Val {
        let test = self.test(value, false);
        self.choose(test, Val::word(1), Val::ZERO)
    }

    pub(super) fn word_to_bool(&mut self, word: Val) -> Val {
        let test = self.compare(Condition::LESS_GREATER, word, Val::ZERO);
        self.mask(test)
    }
}
