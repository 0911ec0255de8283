//! Appending blocks and instructions, with operands made legal on the way.

use smallvec::SmallVec;

use super::{Memo, Selector, Val};
use crate::mir::{self, Bank, Block, Flags, Inst, Op, Operand, Reg, Source, Symbol, Traits, Usage};

impl Val {
    pub const ZERO: Val = Val::Const(0);
    /// All ones at any width, and so also the true mask.
    pub const ONES: Val = Val::Const(u64::MAX);

    pub fn word(bits: u32) -> Val {
        Val::Const(bits.into())
    }

    pub fn float(value: f32) -> Val {
        Val::word(value.to_bits())
    }

    pub fn is_vector(self) -> bool {
        matches!(self, Val::Reg(reg) if reg.is_vector())
    }

    pub fn part(self, index: u8) -> Val {
        match self {
            Val::Const(bits) => Val::word((bits >> (32 * index)) as u32),
            Val::Reg(reg) => reg.part(index).into(),
        }
    }

    pub fn negated(self) -> Src {
        Src::from(self).negated()
    }

    pub fn absolute(self) -> Src {
        Src { val: self, neg: false, abs: true }
    }
}

impl From<Reg> for Val {
    fn from(reg: Reg) -> Val {
        Val::Reg(reg)
    }
}

/// A source with its float modifiers.
#[derive(Clone, Copy)]
pub(super) struct Src {
    pub val: Val,
    pub neg: bool,
    pub abs: bool,
}

impl Src {
    pub fn negated(self) -> Src {
        Src { neg: !self.neg, ..self }
    }

    /// A constant takes its modifiers in.
    fn folded(self, source: Source) -> Src {
        let Val::Const(bits) = self.val else { return self };
        let sign = match source {
            Source::Half => 1 << 15,
            Source::Double => 1 << 63,
            _ => 1 << 31,
        };
        Val::Const(bits & !(sign * u64::from(self.abs)) ^ (sign * u64::from(self.neg))).into()
    }
}

impl From<Val> for Src {
    fn from(val: Val) -> Src {
        Src { val, neg: false, abs: false }
    }
}

impl From<Reg> for Src {
    fn from(reg: Reg) -> Src {
        Val::Reg(reg).into()
    }
}

/// A block that may not have been started yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(u32);

pub(super) struct Output {
    pub code: mir::Function,
    /// The block of each label. Until `finish`, edges name labels.
    labels: Vec<u32>,
    current: Block,
    pub loop_depth: u8,
    /// Given to every instruction.
    pub flags: Flags,
    /// Recent copies to VGPRs, under the current EXEC.
    copies: SmallVec<[(Val, Reg); 4]>,
}

impl Output {
    pub fn new(code: mir::Function) -> Output {
        Output {
            code,
            labels: Vec::new(),
            current: Block::default(),
            loop_depth: 0,
            flags: Flags::NONE,
            copies: SmallVec::new(),
        }
    }

    pub fn finish(mut self) -> mir::Function {
        self.code.blocks.push(self.current);
        for block in &mut self.code.blocks {
            block.lane_successors.iter_mut().for_each(|label| *label = self.labels[*label as usize]);
            for branch in block.insts.iter_mut().rev().take_while(|inst| inst.op.is(Traits::BRANCH)) {
                branch.imm = self.labels[branch.imm as usize] as i32;
            }
        }
        self.code
    }

    pub fn last(&mut self) -> Option<&mut Inst> {
        self.current.insts.last_mut()
    }
}

impl Selector<'_> {
    pub(super) fn label(&mut self) -> Label {
        self.out.labels.push(0);
        Label(self.out.labels.len() as u32 - 1)
    }

    /// Says that lanes can go from the end of the current block to `label`.
    pub(super) fn lanes_go_to(&mut self, label: Label) {
        self.out.current.lane_successors.push(label.0);
    }

    /// Starts a block. The wave falls into it, but lanes only if told so.
    pub(super) fn start(&mut self, label: Label) {
        let block =
            Block { loop_depth: self.out.loop_depth, divergent: self.scopes.lanes_may_wait(), ..Block::default() };
        self.out.code.blocks.push(std::mem::replace(&mut self.out.current, block));
        self.out.labels[label.0 as usize] = self.out.code.blocks.len() as u32;
        self.out.copies.clear();
    }

    /// Starts a block that both the wave and the lanes fall into.
    pub(super) fn next_block(&mut self) -> Label {
        let label = self.label();
        self.lanes_go_to(label);
        self.start(label);
        label
    }

    pub(super) fn branch(&mut self, op: Op, label: Label) {
        self.emit(Inst::bare(op, label.0 as i32).with_flags(Flags::SKIP.when(op == Op::s_cbranch_execz)));
    }

    pub(super) fn emit(&mut self, inst: Inst) {
        if inst.writes_exec() || inst.op == Op::p_call {
            self.out.copies.clear();
        }
        self.out.current.insts.push(inst.with_flags(self.out.flags));
    }

    pub(super) fn register(&mut self, bank: Bank, size: u8) -> Reg {
        self.out.code.new_register(bank, size, Usage::Ordinary)
    }

    pub(super) fn mask_register(&mut self) -> Reg {
        self.register(Bank::Scalar, self.context.target.mask_size())
    }

    pub(super) fn exec(&self) -> Reg {
        self.out.code.exec()
    }

    pub(super) fn copied_exec(&mut self) -> Reg {
        self.copied(Bank::Scalar, self.exec().size, self.exec().into())
    }

    pub(super) fn address(&mut self, symbol: Symbol) -> Reg {
        let val = self.memoized(Memo::Address(symbol), |this| {
            let pair = this.register(Bank::Scalar, 2);
            this.emit(Inst::new(Op::p_address, &[pair], &[]).with_imm(this.out.code.symbols.len() as i32));
            this.out.code.symbols.push(symbol);
            pair.into()
        });
        self.in_sgprs(val, 2)
    }

    /// Copies a value. One that goes from VGPRs to SGPRs must be uniform.
    pub(super) fn copy(&mut self, to: Reg, from: Val) {
        let whole = match from {
            Val::Reg(reg) => (!reg.is_vector()).then_some(reg.into()),
            Val::Const(bits) => Operand::constant(bits, Source::Long),
        };
        if let Some(whole) = whole.filter(|_| to.size == 2 && !to.is_vector()) {
            return self.emit(Inst::copy(to, whole));
        }
        for index in 0..to.size {
            let (to, from) = (to.part(index), self.operand(from.part(index), Source::Word));
            let op = if from.is_vector() && !to.is_vector() { Op::v_readfirstlane_b32 } else { Op::p_copy };
            self.emit(Inst::new(op, &[to], &[from]));
        }
    }

    pub(super) fn copied(&mut self, bank: Bank, size: u8, from: Val) -> Reg {
        let to = self.register(bank, size);
        self.copy(to, from);
        to
    }

    pub(super) fn in_vgprs(&mut self, val: Val, size: u8) -> Reg {
        match val {
            Val::Reg(reg) if reg.is_vector() => reg,
            _ => self
                .out
                .copies
                .iter()
                .find(|copy| copy.0 == val && copy.1.size == size)
                .map(|copy| copy.1)
                .unwrap_or_else(|| {
                    let reg = self.copied(Bank::Vector, size, val);
                    if self.out.copies.len() == self.out.copies.inline_size() {
                        self.out.copies.remove(0);
                    }
                    self.out.copies.push((val, reg));
                    reg
                }),
        }
    }

    /// Of a vector, the first active lane.
    pub(super) fn in_sgprs(&mut self, val: Val, size: u8) -> Reg {
        match val {
            Val::Reg(reg) if !reg.is_vector() => reg,
            _ => self.copied(Bank::Scalar, size, val),
        }
    }

    /// A uniform value as a constant or in SGPRs.
    pub(super) fn scalar(&mut self, val: Val, size: u8) -> Val {
        if val.is_vector() { self.in_sgprs(val, size).into() } else { val }
    }

    /// Words in consecutive VGPRs.
    pub(super) fn vector(&mut self, parts: &[Val]) -> Reg {
        if let [only] = parts { self.in_vgprs(*only, 1) } else { self.gathered(Bank::Vector, parts) }
    }

    /// Words in consecutive registers that nothing else reads.
    pub(super) fn gathered(&mut self, bank: Bank, parts: &[Val]) -> Reg {
        let whole = self.register(bank, parts.len() as u8);
        (0..).zip(parts).for_each(|(index, &part)| self.copy(whole.part(index), part));
        whole
    }

    /// A 64-bit value from its halves.
    pub(super) fn pair(&mut self, low: Val, high: Val) -> Val {
        match (low, high) {
            (Val::Const(low), Val::Const(high)) => Val::Const(low & 0xffff_ffff | high << 32),
            _ => self
                .gathered(if low.is_vector() || high.is_vector() { Bank::Vector } else { Bank::Scalar }, &[low, high])
                .into(),
        }
    }

    pub(super) fn operand(&mut self, val: Val, source: Source) -> Operand {
        let bits = match (val, source) {
            (Val::Reg(reg), _) => return reg.into(),
            (Val::Const(bits), Source::Short | Source::Half) => bits & 0xffff,
            (Val::Const(bits), Source::Word | Source::Float) => bits & 0xffff_ffff,
            (Val::Const(bits), Source::Long | Source::Double) => bits,
        };
        Operand::constant(bits, source).unwrap_or_else(|| self.in_sgprs(val, 2).into())
    }

    pub(super) fn scalar_inst(&mut self, op: Op, defs: &[Reg], sources: &[Val]) -> Inst {
        let mut inst = Inst::new(op, defs, &[]);
        for (index, &val) in sources.iter().enumerate() {
            let mut operand = self.operand(val, op.source(index));
            if operand.is_literal() && inst.uses.iter().any(|&earlier| earlier.is_literal() && earlier != operand) {
                operand = self.in_sgprs(val, 1).into();
            }
            inst.uses.push(operand);
        }
        inst
    }

    pub(super) fn salu_into(&mut self, op: Op, to: Reg, sources: &[Val]) -> Val {
        let inst = self.scalar_inst(op, &[to], sources);
        self.emit(inst);
        to.into()
    }

    /// A scalar instruction with a 32-bit result.
    pub(super) fn salu(&mut self, op: Op, sources: &[Val]) -> Val {
        let to = self.register(Bank::Scalar, 1);
        self.salu_into(op, to, sources)
    }

    /// `op` is the 32-bit form.
    pub(super) fn mask_op_into(&mut self, op: Op, to: Reg, sources: &[Val]) -> Val {
        self.salu_into(self.out.code.mask_op(op), to, sources)
    }

    pub(super) fn mask_op(&mut self, op: Op, sources: &[Val]) -> Val {
        let to = self.mask_register();
        self.mask_op_into(op, to, sources)
    }

    /// Changes EXEC by an `s_*_saveexec_b32`, and returns what it was.
    pub(super) fn save_exec(&mut self, op: Op, mask: Val) -> Reg {
        let saved = self.mask_register();
        let inst = self.scalar_inst(self.out.code.mask_op(op), &[saved, self.exec()], &[mask]);
        self.emit(inst);
        saved
    }

    /// Moves to VGPRs whatever the constant bus cannot carry.
    pub(super) fn vector_inst(&mut self, op: Op, defs: &[Reg], sources: &[Src]) -> Inst {
        let mut inst = Inst::new(op, defs, &[Operand::None; 3][..sources.len()]);
        let has_less_room =
            matches!(op, Op::v_lshlrev_b64 | Op::v_lshrrev_b64 | Op::v_ashrrev_i64 | Op::v_div_fmas_f64);
        let mut room = if has_less_room { 1 } else { 2 };
        // A mask is last, and has to stay where it is.
        for (index, source) in sources.iter().enumerate().rev() {
            let Src { val, neg, abs } = source.folded(op.source(index));
            let mut operand = self.operand(val, op.source(index));
            if operand.uses_constant_bus() && !inst.uses.contains(&operand) {
                if room == 0 || operand.is_literal() && inst.uses.iter().any(|other| other.is_literal()) {
                    operand = self.in_vgprs(val, operand.reg().map_or(1, |reg| reg.size)).into();
                } else {
                    room -= 1;
                }
            }
            inst.uses[index] = operand;
            inst.neg |= u8::from(neg) << index;
            inst.abs |= u8::from(abs) << index;
        }
        inst
    }

    pub(super) fn valu_into(&mut self, op: Op, defs: &[Reg], sources: &[Src]) -> Val {
        let inst = self.vector_inst(op, defs, sources);
        self.emit(inst);
        defs[0].into()
    }

    pub(super) fn valu_sized(&mut self, op: Op, size: u8, sources: &[Src]) -> Val {
        let to = self.register(Bank::Vector, size);
        self.valu_into(op, &[to], sources)
    }

    /// A vector instruction with a result of up to 32 bits.
    pub(super) fn valu<const N: usize>(&mut self, op: Op, sources: [impl Into<Src>; N]) -> Val {
        self.valu_sized(op, 1, &sources.map(Into::into))
    }

    /// A vector instruction with a result of 64 bits.
    pub(super) fn valu_long<const N: usize>(&mut self, op: Op, sources: [impl Into<Src>; N]) -> Val {
        self.valu_sized(op, 2, &sources.map(Into::into))
    }

    /// The scalar op if the sources allow it, and the vector one if not.
    pub(super) fn either<const N: usize>(&mut self, scalar: Op, vector: Op, sources: [Val; N]) -> Val {
        if sources.iter().any(|source| source.is_vector()) {
            self.valu(vector, sources)
        } else {
            self.salu(scalar, &sources)
        }
    }
}
