//! Wave and quad operations that vote, count or move values between lanes.

use hlslc_ir::{self as ir, Type, Value};

use super::condition::{FLOAT_COMPARISONS, Test};
use super::{Home, Selector, Val, Words, by_width, float, words};
use crate::mir::{Bank, Condition, Flags, Inst, Op, Operand, Reg};

/// A DPP control with its row and bank masks. A lane whose source is off, or out of its row, is not written.
#[derive(Clone, Copy)]
pub(super) struct Dpp(i32);

impl Dpp {
    const ALL_ROWS_AND_BANKS: i32 = 0xff << 16;
    /// Such a lane reads zero instead.
    const OR_ZERO: i32 = 1 << 11;

    pub fn row_shift_right(lanes: i32) -> Dpp {
        Dpp(Dpp::ALL_ROWS_AND_BANKS | 0x110 | lanes)
    }

    pub fn row_xor(lanes: i32) -> Dpp {
        Dpp(Dpp::ALL_ROWS_AND_BANKS | Dpp::OR_ZERO | 0x160 | lanes)
    }

    /// Moves nothing, and writes only the rows that a mask of lanes has.
    pub fn in_rows(lanes: u64) -> Dpp {
        let rows = (0..4).fold(0, |rows, row| rows | ((lanes >> (16 * row)) as i32 & 1) << row);
        Dpp(rows << 20 | 0xf << 16 | 0b11_10_01_00)
    }

    fn quad(source: impl Fn(i32) -> i32) -> Dpp {
        Dpp((0..4).fold(Dpp::ALL_ROWS_AND_BANKS | Dpp::OR_ZERO, |control, lane| control | source(lane) << (2 * lane)))
    }

    /// `op` with its first source taken from other lanes.
    pub fn apply(self, op: Op, to: Reg, sources: &[Reg]) -> Inst {
        let keeps_old = self.0 & Dpp::OR_ZERO == 0;
        let mut inst = Inst::new(op, &[to], &[]).with_imm(self.0).with_flags(Flags::DPP | Flags::TIED.when(keeps_old));
        inst.uses.extend(sources.iter().chain(keeps_old.then_some(&to)).map(|&source| Operand::Reg(source)));
        inst
    }
}

impl Selector<'_> {
    /// A value as words with no meaningless bits.
    fn clean_words(&mut self, value: Value) -> Words {
        let (ty, val) = (self.function.ty(value), self.val(value));
        match ty.bits() {
            1 => Words::from_elem(self.bool_to_word(value), 1),
            16 => Words::from_elem(self.bit_field(val, 0, 16), 1),
            _ => (0..words(ty)).map(|part| val.part(part)).collect(),
        }
    }

    /// Moves each word of a value between lanes. One that is not in a VGPR is the same in all.
    fn permute(&mut self, value: Value, mut move_word: impl FnMut(&mut Self, Reg) -> Val) -> Val {
        let moved: Words = (self.clean_words(value).into_iter())
            .map(|word| match word {
                Val::Reg(reg) if reg.is_vector() => move_word(self, reg),
                _ => word,
            })
            .collect();
        match moved[..] {
            [low, high] => self.pair(low, high),
            _ if self.function.ty(value) == Type::Bool => self.word_to_bool(moved[0]),
            _ => moved[0],
        }
    }

    /// The active lanes in which a `Bool` is true.
    fn ballot(&mut self, value: Value) -> Val {
        match self.val(value) {
            Val::ONES => self.copied_exec().into(),
            mask if self.all_lanes_are_on() => mask,
            mask => self.mask_op(Op::s_and_b32, &[mask, self.exec().into()]),
        }
    }

    /// The low and high words of a lane mask.
    pub(super) fn mask_words(&self, mask: Val) -> [Val; 2] {
        [mask.part(0), if self.context.target.is_wave64() { mask.part(1) } else { Val::ZERO }]
    }

    /// For each lane, how many bits of a mask are set below its own.
    pub(super) fn count_below(&mut self, [low, high]: [Val; 2]) -> Val {
        let count = self.valu(Op::v_mbcnt_lo_u32_b32, [low, Val::ZERO]);
        if self.context.target.is_wave64() { self.valu(Op::v_mbcnt_hi_u32_b32, [high, count]) } else { count }
    }

    pub(super) fn count_lanes(&mut self, mask: Val) -> Val {
        self.salu(self.out.code.mask_op(Op::s_bcnt1_i32_b32), &[mask])
    }

    pub(super) fn read_lane(&mut self, from: Reg, lane: Val) -> Val {
        let to = self.register(Bank::Scalar, 1);
        let lane =
            if let Val::Const(lane) = lane { Val::Const(lane % u64::from(self.context.target.lanes)) } else { lane };
        self.valu_into(Op::v_readlane_b32, &[to], &[from.into(), lane.into()])
    }

    pub(super) fn wave_vote(&mut self, inst: &ir::Inst) {
        let value = self.args(inst)[0];
        // The vote is whether there is a lane like this, or that there is none.
        let witness = match (inst.op, inst.ty) {
            (ir::Op::WaveAnyTrue, _) => self.test(value, false),
            (ir::Op::WaveAllTrue, _) => self.test(value, true),
            (_, ty) => {
                let own = if ty == Type::Bool { self.bool_to_word(value) } else { self.val(value) };
                let first = self.scalar(own, words(ty));
                match ty {
                    Type::Bool => self.compare(Condition::LESS_GREATER, first, own),
                    _ if ty.is_float() => {
                        self.compare_lanes(by_width(ty, FLOAT_COMPARISONS), Condition::NOT_EQUAL, first, own)
                    }
                    _ => self.compare_integers(ty, Condition::LESS_GREATER, false, first, own),
                }
            }
        };
        self.test_any(witness);
        self.homes[inst.result()] = Home::Flag(self.flag(inst.op == ir::Op::WaveAnyTrue));
    }

    pub(super) fn wave_mask(&mut self, inst: &ir::Inst) {
        let value = self.args(inst)[0];
        let mask = if inst.op == ir::Op::WaveBallot {
            self.ballot(value)
        } else {
            let (words, matching) = (self.clean_words(value), self.register(Bank::Vector, self.exec().size));
            self.waterfall(&words, |this, _, same| this.copy(matching, same));
            matching.into()
        };
        let halves = self.mask_words(mask);
        inst.results.zip(halves).for_each(|(result, half)| self.define(result, half));
    }

    fn shuffle_quad(&mut self, word: Reg, source: impl Fn(i32) -> i32) -> Val {
        let to = self.register(Bank::Vector, 1);
        self.emit(Dpp::quad(source).apply(Op::v_mov_b32, to, &[word]));
        to.into()
    }

    fn backward_permute(&mut self, to: Reg, address: Reg, word: Reg) -> Val {
        self.emit(Inst::new(Op::ds_bpermute_b32, &[to], &[address.into(), word.into()]).with_flags(Flags::INVARIANT));
        to.into()
    }

    /// Each lane reads a word of a lane of its choice, in its own half of a wave64.
    fn shuffle_half(&mut self, word: Reg, lane: Val) -> Val {
        let address = self.shift_left(lane, Val::word(2));
        let (address, to) = (self.in_vgprs(address, 1), self.register(Bank::Vector, 1));
        self.backward_permute(to, address, word)
    }

    fn shuffle(&mut self, word: Reg, lane: Val) -> Val {
        let near = self.shuffle_half(word, lane);
        if !self.context.target.is_wave64() {
            return near;
        }
        // The lanes that pass words on from the other half need not be active.
        let address = self.shift_left(lane, Val::word(2));
        let [swapped, addresses] = self.whole_wave_pair(1);
        self.with_all_lanes(|this, active| {
            this.choose_into(swapped, active, word.into(), Val::ZERO.into());
            this.choose_into(addresses, active, address.into(), Val::ZERO.into());
            this.valu_into(Op::v_permlane64_b32, &[swapped], &[swapped.into()]);
            this.backward_permute(swapped, addresses, swapped);
        });
        let own = self.lane_index();
        let difference = self.xor(own, lane);
        let is_near = self.compare(Condition::LESS, difference, Val::word(32));
        self.choose(is_near, near, swapped)
    }

    pub(super) fn cross_lane(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let args = self.args(inst);
        let [_, lane] = self.vals(args);
        match (inst.op, lane) {
            (WaveIsFirstLane, _) => {
                let below = self.count_below(self.mask_words(self.exec().into()));
                self.equal_mask(below, Val::ZERO)
            }
            (WaveCountBits, _) => {
                let ballot = self.ballot(args[0]);
                self.count_lanes(ballot)
            }
            (WavePrefixCountBits | WaveMultiPrefixCountBits, _) => {
                let ballot = self.ballot(args[0]);
                let mut halves = self.mask_words(ballot);
                for (half, &partition) in halves.iter_mut().zip(&args[1..]) {
                    let partition = self.val(partition);
                    *half = self.and(*half, partition);
                }
                self.count_below(halves)
            }
            (WaveReadFirst, _) => self.permute(args[0], |this, word| this.scalar(word.into(), 1)),
            (WaveReadLane, _) if self.is_uniform(args[1]) || !lane.is_vector() => {
                let lane = self.scalar(lane, 1);
                self.permute(args[0], |this, word| this.read_lane(word, lane))
            }
            (WaveReadLane, _) => self.permute(args[0], |this, word| this.shuffle(word, lane)),
            (QuadReadLane, Val::Const(lane)) => {
                self.permute(args[0], |this, word| this.shuffle_quad(word, |_| lane as i32 & 3))
            }
            (QuadReadLane, _) => {
                let own = self.lane_index();
                let lane = self.valu(Op::v_bfi_b32, [Val::word(3), lane, own]);
                self.permute(args[0], |this, word| this.shuffle_half(word, lane))
            }
            (QuadSwap, _) => {
                let flip = match ir::QuadSwap::from_imm(inst.imm) {
                    ir::QuadSwap::X => 1,
                    ir::QuadSwap::Y => 2,
                    ir::QuadSwap::Diagonal => 3,
                };
                self.permute(args[0], |this, word| this.shuffle_quad(word, |lane| lane ^ flip))
            }
            (QuadAny | QuadAll, _) => self.quad_vote(args[0], inst.op == QuadAll),
            _ => self.derivative(inst),
        }
    }

    fn quad_vote(&mut self, value: Value, wants_all: bool) -> Val {
        let witness = self.test(value, wants_all);
        let witness = Test::Mask(self.mask(witness));
        let own = self.choose(witness, Val::word(1), Val::ZERO);
        let word = self.in_vgprs(own, 1);
        let any = (1..4).fold(own, |any, flip| {
            let other = self.shuffle_quad(word, |lane| lane ^ flip);
            self.or(any, other)
        });
        if wants_all { self.equal_mask(any, Val::ZERO) } else { self.word_to_bool(any) }
    }

    fn derivative(&mut self, inst: &ir::Inst) -> Val {
        let step = if matches!(inst.op, ir::Op::DdxCoarse | ir::Op::DdxFine) { 1 } else { 2 };
        let kept = if matches!(inst.op, ir::Op::DdxFine | ir::Op::DdyFine) { 3 - step } else { 0 };
        let value = self.args(inst)[0];
        let [from, to] =
            [0, step].map(|step| self.permute(value, |this, word| this.shuffle_quad(word, |lane| lane & kept | step)));
        self.float_op(inst.ty, float::ADD, &[to.into(), from.negated()])
    }
}
