//! Reductions and prefixes over a wave.
//!
//! Every lane is switched on, the inactive ones are given the operation's identity, and partial results move within
//! rows of 16 lanes by DPP, and between rows by permutes.

use hlslc_ir::{self as ir, Type, WaveOp};

use super::build::Src;
use super::condition::Test;
use super::wave::Dpp;
use super::{Selector, Val, words};
use crate::mir::{Bank, Condition, Convention, Flags, Format, Inst, Op, Reg, Usage};

/// An operation on a type of 32 or 64 bits.
#[derive(Clone, Copy)]
struct Reduction {
    op: WaveOp,
    ty: Type,
}

impl Reduction {
    fn identity(self) -> Val {
        let ones = self.ty.mask();
        Val::Const(match self.op {
            WaveOp::Product if self.ty.is_float() => self.ty.encode_float(1.0),
            WaveOp::Min if self.ty.is_float() => self.ty.encode_float(f64::INFINITY),
            WaveOp::Max if self.ty.is_float() => self.ty.encode_float(f64::NEG_INFINITY),
            WaveOp::Sum | WaveOp::UMax | WaveOp::Or | WaveOp::Xor => 0,
            WaveOp::Product => 1,
            WaveOp::Min => ones >> 1,
            WaveOp::Max => ones ^ ones >> 1,
            WaveOp::UMin | WaveOp::And => ones,
        })
    }

    /// The op for floats, for doubles, and for 32-bit integers or the halves of bitwise 64-bit ones.
    fn machine_op(self) -> Op {
        use Op::*;
        let ops = match self.op {
            WaveOp::Sum => [v_add_f32, v_add_f64, v_add_nc_u32],
            WaveOp::Product => [v_mul_f32, v_mul_f64, v_mul_lo_u32],
            WaveOp::Min => [v_min_f32, v_min_f64, v_min_i32],
            WaveOp::Max => [v_max_f32, v_max_f64, v_max_i32],
            WaveOp::UMin => [v_min_u32; 3],
            WaveOp::UMax => [v_max_u32; 3],
            WaveOp::And => [v_and_b32; 3],
            WaveOp::Or => [v_or_b32; 3],
            WaveOp::Xor => [v_xor_b32; 3],
        };
        ops[if self.ty.is_float() { usize::from(words(self.ty)) - 1 } else { 2 }]
    }

    fn has_dpp_form(self) -> bool {
        words(self.ty) == 1 && self.machine_op().format() == Format::Vop2
    }
}

impl Selector<'_> {
    pub(super) fn all_lanes_are_on(&self) -> bool {
        let starts_full = match self.context.kernel {
            Some(kernel) => kernel.threads.iter().product::<u32>() % self.context.target.lanes == 0,
            None => self.out.code.convention == Convention::WholeWave,
        };
        starts_full && self.is_converged()
    }

    /// Two registers that may be written in all lanes. Such registers cannot be shared, so a function has few.
    pub(super) fn whole_wave_pair(&mut self, size: u8) -> [Reg; 2] {
        if self.all_lanes_are_on() {
            return [(); 2].map(|()| self.register(Bank::Vector, size));
        }
        let code = &mut self.out.code;
        let new = || [(); 2].map(|()| code.new_register(Bank::Vector, size, Usage::WholeWave));
        *self.whole_wave_registers[usize::from(size) - 1].get_or_insert_with(new)
    }

    /// Runs `body` with every lane on. It is given the mask of those that were.
    pub(super) fn with_all_lanes(&mut self, body: impl FnOnce(&mut Self, Val)) {
        if self.all_lanes_are_on() {
            return body(self, Val::ONES);
        }
        let active = self.save_exec(Op::s_or_saveexec_b32, Val::ONES);
        self.out.flags = Flags::WHOLE_WAVE;
        body(self, active.into());
        self.out.flags = Flags::NONE;
        self.copy(self.exec(), active.into());
    }

    pub(super) fn wave_arithmetic(&mut self, inst: &ir::Inst) -> Val {
        let (args, op) = (self.args(inst), WaveOp::from_imm(inst.imm));
        let value = if inst.ty == Type::Bool { self.bool_to_word(args[0]) } else { self.val(args[0]) };
        let value = self.widen(value, inst.ty, matches!(op, WaveOp::Min | WaveOp::Max));
        let ty = match inst.ty {
            Type::F16 => Type::F32,
            Type::I16 | Type::Bool => Type::I32,
            ty => ty,
        };
        let reduction = Reduction { op, ty };
        let result = match inst.op {
            ir::Op::WaveMultiPrefix => {
                let partition = self.vals(&args[1..]);
                self.partitioned_prefix(reduction, value, partition)
            }
            _ if op == WaveOp::Sum && ty == Type::I32 && !value.is_vector() => {
                let exec = self.exec().into();
                let count = if inst.op == ir::Op::WaveReduce {
                    self.count_lanes(exec)
                } else {
                    self.count_below(self.mask_words(exec))
                };
                self.multiply(count, value)
            }
            ir::Op::WaveReduce => self.reduce(reduction, value),
            _ => self.prefix(reduction, value),
        };
        if inst.ty == Type::Bool { self.word_to_bool(result) } else { self.narrow(result, inst.ty) }
    }

    /// `total = total op other`, with no other VGPR. It may change `other`.
    fn combine(&mut self, reduction: Reduction, [total, other]: [Reg; 2]) {
        let mut apply = |op, to: Reg, a: Reg, b: Reg| _ = self.valu_into(op, &[to], &[a.into(), b.into()]);
        if reduction.ty != Type::I64 {
            return apply(reduction.machine_op(), total, other, total);
        }
        let [low, high, other_low, other_high] = [total.part(0), total.part(1), other.part(0), other.part(1)];
        match reduction.op {
            WaveOp::And | WaveOp::Or | WaveOp::Xor => {
                apply(reduction.machine_op(), low, low, other_low);
                apply(reduction.machine_op(), high, high, other_high);
            }
            WaveOp::Product => {
                apply(Op::v_mul_lo_u32, high, high, other_low);
                apply(Op::v_mul_lo_u32, other_high, other_high, low);
                apply(Op::v_add_nc_u32, high, high, other_high);
                apply(Op::v_mul_hi_u32, other_high, low, other_low);
                apply(Op::v_add_nc_u32, high, high, other_high);
                apply(Op::v_mul_lo_u32, low, low, other_low);
            }
            WaveOp::Sum => self.add_long_into(total, total.into(), other.into(), false),
            op => {
                let condition =
                    if matches!(op, WaveOp::Min | WaveOp::UMin) { Condition::LESS } else { Condition::GREATER };
                let test = self.compare_integers(
                    Type::I64,
                    condition,
                    matches!(op, WaveOp::Min | WaveOp::Max),
                    other.into(),
                    total.into(),
                );
                let mask = self.mask(test);
                (0..2).for_each(|part| {
                    _ = self.choose_into(total.part(part), mask, other.part(part).into(), total.part(part).into())
                });
            }
        }
    }

    /// Combines each lane's total with that of others in its row: 1, 2, 4 and then 8 lanes away.
    fn combine_in_rows(&mut self, reduction: Reduction, pair @ [total, _]: [Reg; 2], pattern: fn(i32) -> Dpp) {
        for dpp in [1, 2, 4, 8].map(pattern) {
            if reduction.has_dpp_form() {
                self.emit(dpp.apply(reduction.machine_op(), total, &[total, total]));
            } else {
                self.move_in_row(reduction, pair, dpp);
                self.combine(reduction, pair);
            }
        }
    }

    /// Lanes that have no source get the identity.
    fn move_in_row(&mut self, reduction: Reduction, [total, other]: [Reg; 2], dpp: Dpp) {
        self.copy(other, reduction.identity());
        (0..total.size).for_each(|part| self.emit(dpp.apply(Op::v_mov_b32, other.part(part), &[total.part(part)])));
    }

    /// Gives each lane the last total of the other row of its pair.
    fn cross_rows(&mut self, [total, other]: [Reg; 2]) {
        for part in 0..total.size {
            self.valu_into(
                Op::v_permlanex16_b32,
                &[other.part(part)],
                &[total.part(part).into(), Val::ONES, Val::ONES].map(Src::from),
            );
        }
    }

    fn fill_inactive(&mut self, reduction: Reduction, total: Reg, value: Reg, active: Val) {
        if active == Val::ONES {
            return self.copy(total, value.into());
        }
        for part in 0..total.size {
            self.choose_into(total.part(part), active, value.part(part).into(), reduction.identity().part(part).into());
        }
    }

    fn read_total(&mut self, total: Reg, lane: Val) -> Val {
        let low = self.read_lane(total.part(0), lane);
        if total.size == 1 {
            return low;
        }
        let high = self.read_lane(total.part(1), lane);
        self.pair(low, high)
    }

    fn reduce(&mut self, reduction: Reduction, value: Val) -> Val {
        let size = words(reduction.ty);
        let (value, pair @ [total, other]) = (self.in_vgprs(value, size), self.whole_wave_pair(size));
        self.with_all_lanes(|this, active| {
            this.fill_inactive(reduction, total, value, active);
            this.combine_in_rows(reduction, pair, Dpp::row_xor);
            this.cross_rows(pair);
            this.combine(reduction, pair);
            if this.context.target.is_wave64() {
                (0..size).for_each(|part| {
                    _ = this.valu_into(Op::v_permlane64_b32, &[other.part(part)], &[total.part(part).into()])
                });
                this.combine(reduction, pair);
            }
        });
        self.read_total(total, Val::ZERO)
    }

    fn prefix(&mut self, reduction: Reduction, value: Val) -> Val {
        let size = words(reduction.ty);
        let (value, pair @ [total, other]) = (self.in_vgprs(value, size), self.whole_wave_pair(size));
        // A wrapping sum can take its own term out again; anything else moves up by a lane.
        let subtracts = reduction.op == WaveOp::Sum && reduction.ty == Type::I32;
        self.with_all_lanes(|this, active| {
            this.fill_inactive(reduction, total, value, active);
            this.combine_in_rows(reduction, pair, Dpp::row_shift_right);
            this.cross_rows(pair);
            this.combine_in_lanes(reduction, pair, 0xffff_0000_ffff_0000);
            if this.context.target.is_wave64() {
                let lower_half = this.read_total(total, Val::word(31));
                this.copy(other, lower_half);
                this.combine_in_lanes(reduction, pair, 0xffff_ffff_0000_0000);
            }
            if !subtracts {
                this.shift_up(reduction, pair);
            }
        });
        if subtracts {
            self.subtract(total.into(), value.into())
        } else {
            self.copied(Bank::Vector, size, other.into()).into()
        }
    }

    /// Combines in some whole rows, given as a mask of lanes.
    fn combine_in_lanes(&mut self, reduction: Reduction, pair @ [total, other]: [Reg; 2], lanes: u64) {
        if reduction.has_dpp_form() {
            return self.emit(Dpp::in_rows(lanes).apply(reduction.machine_op(), total, &[other, total]));
        }
        self.fill_inactive(reduction, other, other, Val::Const(lanes));
        self.combine(reduction, pair);
    }

    /// Puts in `other` the total of the lane below.
    fn shift_up(&mut self, reduction: Reduction, pair @ [total, other]: [Reg; 2]) {
        self.move_in_row(reduction, pair, Dpp::row_shift_right(1));
        for (lane, part) in
            (16..self.context.target.lanes).step_by(16).flat_map(|lane| (0..total.size).map(move |part| (lane, part)))
        {
            let word = self.read_lane(total.part(part), Val::word(lane - 1));
            let write = Inst::lane_transfer(self.in_sgprs(word, 1), true, other.part(part), lane);
            self.emit(Inst { flags: Flags::TIED, ..write });
        }
    }

    /// Goes through the active lanes in order, and adds each one's value to the later lanes whose mask names it.
    fn partitioned_prefix(&mut self, reduction: Reduction, value: Val, [low, high]: [Val; 2]) -> Val {
        let size = words(reduction.ty);
        let (value, partition, own) = (self.in_vgprs(value, size), self.pair(low, high), self.lane_index());
        let (total, remaining) = (self.copied(Bank::Vector, size, reduction.identity()), self.copied_exec());
        self.small_loop(|this| {
            let lane = this.salu(this.out.code.mask_op(Op::s_ctz_i32_b32), &[remaining.into()]);
            let term = this.read_total(value, lane);
            let shifted = this.shift_long(ir::Op::LShr, partition, lane);
            let is_earlier = this.compare(Condition::LESS, lane, own);
            let counted = this.choose(is_earlier, shifted.part(0), Val::ZERO);
            let counted = this.and(counted, Val::word(1));
            let counts = Test::Mask(this.word_to_bool(counted));
            let term = this.choose_sized(counts, size, term, reduction.identity());
            let term = this.copied(Bank::Vector, size, term);
            this.combine(reduction, [total, term]);
            let bit = this.mask_op(Op::s_lshl_b32, &[Val::word(1), lane]);
            this.mask_op_into(Op::s_and_not1_b32, remaining, &[remaining.into(), bit]);
            Test::Mask(remaining.into())
        });
        total.into()
    }
}
