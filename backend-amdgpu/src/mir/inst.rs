//! One machine instruction.

use std::ops::{BitOr, BitOrAssign};

use smallvec::SmallVec;

use super::{Format, Op, Operand, Reg, Traits};

/// Operands, by format:
///
/// | Format | `uses` | `imm` |
/// | --- | --- | --- |
/// | ALU | The sources, then a lane mask or carry | The top 24 bits of a DPP word; or `op_sel`, with `op_sel_hi` from bit 4 |
/// | `Smem` | Base, offset | Offset |
/// | `Mubuf` | Descriptor, address, scalar offset, data | Offset |
/// | `Mimg` | Descriptor, sampler, data, addresses | Channel mask, and the dimension above it |
/// | `Ds` | Address, data, data | Offset, or two of 8 bits |
/// | `Scratch`, `Global` | Vector address, scalar address, data | Offset |
/// | `Vopd` | Those of X, then those of Y | See `dual` |
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inst {
    pub defs: SmallVec<[Reg; 2]>,
    pub uses: SmallVec<[Operand; 4]>,
    pub imm: i32,
    pub flags: Flags,
    pub op: Op,
    pub condition: Condition,
    /// One bit for each source.
    pub neg: u8,
    pub abs: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u32);

impl Flags {
    pub const NONE: Flags = Flags(0);
    pub const CLAMP: Flags = Flags(1);
    pub const DPP: Flags = Flags(1 << 1);
    /// The last use is not encoded: it is the destination's old value, or VCC.
    pub const TIED: Flags = Flags(1 << 2);
    pub const GLC: Flags = Flags(1 << 3);
    pub const OFFEN: Flags = Flags(1 << 4);
    pub const IDXEN: Flags = Flags(1 << 5);
    pub const TFE: Flags = Flags(1 << 6);
    /// Reads memory that nothing writes while the kernel runs.
    pub const INVARIANT: Flags = Flags(1 << 7);
    /// Runs with lanes switched on that were off in the code around it.
    pub const WHOLE_WAVE: Flags = Flags(1 << 8);
    /// In a whole-wave function, runs with only the caller's lanes on.
    pub const CALLER_LANES: Flags = Flags(1 << 9);
    /// The offset of this scratch access counts from the start of the frame's locals, spills or fixed part.
    pub const FRAME_LOCAL: Flags = Flags(1 << 10);
    pub const FRAME_SPILL: Flags = Flags(1 << 11);
    pub const FRAME_FIXED: Flags = Flags(1 << 12);
    /// The scheduler means this instruction to issue together with the next.
    pub const PAIRED: Flags = Flags(1 << 13);
    /// A comparison that writes EXEC.
    pub const CMPX: Flags = Flags(1 << 14);
    /// What a fence orders.
    pub const FENCE_LDS: Flags = Flags(1 << 15);
    pub const FENCE_MEMORY: Flags = Flags(1 << 16);
    /// A branch that is only there to save time when no lane is on.
    pub const SKIP: Flags = Flags(1 << 17);
    /// A sample that takes derivatives from the coordinates of neighbouring lanes, which may have their turn later.
    pub const READS_QUAD: Flags = Flags(1 << 18);
    /// What is known of the address register of an LDS access.
    pub const ALIGNED_8: Flags = Flags(1 << 19);
    pub const ALIGNED_16: Flags = Flags(1 << 20);
    /// A branch or call whose target is too far for a 16-bit offset.
    pub const FAR: Flags = Flags(1 << 21);
    /// A copy whose two sides must get their registers separately.
    pub const SPLIT: Flags = Flags(1 << 22);

    #[inline]
    pub fn any(self, flags: Flags) -> bool {
        self.0 & flags.0 != 0
    }

    pub fn when(self, condition: bool) -> Flags {
        if condition { self } else { Flags::NONE }
    }
}

impl BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

impl BitOrAssign for Flags {
    fn bitor_assign(&mut self, other: Flags) {
        self.0 |= other.0;
    }
}

/// The outcomes for which a comparison is true, as vector comparisons encode them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Condition(pub u8);

impl Condition {
    pub const LESS: Condition = Condition(1);
    pub const EQUAL: Condition = Condition(2);
    pub const LESS_EQUAL: Condition = Condition(3);
    pub const GREATER: Condition = Condition(4);
    pub const LESS_GREATER: Condition = Condition(5);
    pub const GREATER_EQUAL: Condition = Condition(6);
    pub const UNORDERED: Condition = Condition(8);
    pub const NOT_EQUAL: Condition = Condition(13);

    /// The condition that holds with the operands exchanged.
    pub fn swapped(self) -> Condition {
        Condition(self.0 & 0b1010 | (self.0 & 1) << 2 | (self.0 & 4) >> 2)
    }

    pub fn inverted(self, is_float: bool) -> Condition {
        Condition(self.0 ^ if is_float { 15 } else { 7 })
    }
}

impl Inst {
    #[inline]
    pub fn new(op: Op, defs: &[Reg], uses: &[Operand]) -> Inst {
        Inst {
            defs: SmallVec::from_slice(defs),
            uses: SmallVec::from_slice(uses),
            imm: 0,
            flags: Flags::NONE,
            op,
            condition: Condition::default(),
            neg: 0,
            abs: 0,
        }
    }

    /// An instruction with nothing but an immediate.
    #[inline]
    pub fn bare(op: Op, imm: i32) -> Inst {
        Inst::new(op, &[], &[]).with_imm(imm)
    }

    pub fn copy(to: Reg, from: impl Into<Operand>) -> Inst {
        Inst::new(Op::p_copy, &[to], &[from.into()])
    }

    /// Loads or stores up to four VGPRs at an offset from a scalar address, if there is one.
    pub fn scratch(data: Reg, is_store: bool, base: Operand, offset: i32) -> Inst {
        let extra = u32::from(data.size) - 1;
        if is_store {
            Inst::new(Op::scratch_store_b32.sibling(extra), &[], &[Operand::None, base, data.into()]).with_imm(offset)
        } else {
            Inst::new(Op::scratch_load_b32.sibling(extra), &[data], &[Operand::None, base]).with_imm(offset)
        }
    }

    /// Moves an SGPR into one lane of a VGPR, or back.
    pub fn lane_transfer(sgpr: Reg, is_store: bool, holder: Reg, lane: u32) -> Inst {
        if is_store {
            Inst::new(Op::v_writelane_b32, &[holder], &[sgpr.into(), Operand::word(lane), holder.into()])
                .with_flags(Flags::TIED | Flags::WHOLE_WAVE)
        } else {
            Inst::new(Op::v_readlane_b32, &[sgpr], &[holder.into(), Operand::word(lane)])
        }
    }

    #[inline]
    pub fn with_imm(self, imm: i32) -> Inst {
        Inst { imm, ..self }
    }

    #[inline]
    pub fn with_flags(self, flags: Flags) -> Inst {
        Inst { flags: self.flags | flags, ..self }
    }

    pub fn with_condition(self, condition: Condition) -> Inst {
        Inst { condition, ..self }
    }

    #[inline]
    pub fn has(&self, flags: Flags) -> bool {
        self.flags.any(flags)
    }

    #[inline]
    pub fn format(&self) -> Format {
        self.op.format()
    }

    pub fn used_registers(&self) -> impl Iterator<Item = Reg> {
        self.uses.iter().filter_map(|operand| operand.reg())
    }

    pub fn registers(&self) -> impl Iterator<Item = Reg> {
        self.used_registers().chain(self.defs.iter().copied())
    }

    pub fn registers_mut(&mut self) -> impl Iterator<Item = &mut Reg> {
        let used = self.uses.iter_mut().filter_map(|operand| match operand {
            Operand::Reg(reg) => Some(reg),
            _ => None,
        });
        used.chain(&mut self.defs)
    }

    /// The uses that are encoded.
    pub fn sources(&self) -> &[Operand] {
        &self.uses[..self.uses.len() - usize::from(self.has(Flags::TIED))]
    }

    #[inline]
    pub fn operand(&self, index: usize) -> Operand {
        self.uses.get(index).copied().unwrap_or(Operand::None)
    }

    #[inline]
    pub fn branch_target(&self) -> Option<u32> {
        self.op.is(Traits::BRANCH).then_some(self.imm as u32)
    }

    #[inline]
    pub fn is_valu(&self) -> bool {
        self.format().is_valu()
    }

    #[inline]
    pub fn is_load(&self) -> bool {
        self.format().is_memory() && !self.op.is(Traits::EFFECT)
    }

    pub fn has_modifiers(&self) -> bool {
        self.neg | self.abs != 0 || self.has(Flags::CLAMP)
    }

    /// Whether what it does depends on which lanes are on, other than through an explicit operand.
    #[inline]
    pub fn reads_exec_implicitly(&self) -> bool {
        match self.format() {
            Format::Pseudo if self.op == Op::p_copy => self.defs[0].is_vector(),
            format if format.is_scalar() => self.op.is(Traits::READS_EXEC),
            Format::Pseudo => self.op.is(Traits::READS_EXEC),
            _ => !matches!(self.op, Op::v_readlane_b32 | Op::v_writelane_b32),
        }
    }

    pub fn writes_exec(&self) -> bool {
        self.defs.iter().any(|def| def.is_exec())
    }

    /// Exchanges the first two sources, if the result can be kept the same.
    pub fn commute(&mut self) -> bool {
        let Some(op) = self.op.commuted().filter(|_| !self.has(Flags::DPP)) else { return false };
        let swap_bits = |bits: u8| bits & !3 | (bits & 1) << 1 | (bits & 2) >> 1;
        self.uses.swap(0, 1);
        (self.op, self.neg, self.abs) = (op, swap_bits(self.neg), swap_bits(self.abs));
        self.condition = self.condition.swapped();
        true
    }

    /// Whether a vector instruction on physical registers fits its 32-bit encoding.
    pub fn is_short(&self) -> bool {
        let is_vcc = |reg: Reg| reg.unit == Reg::VCC;
        // In the short forms, the top bit of a 16-bit operand's register number selects the high half.
        let too_high = |reg: Reg| reg.unit >= Reg::FIRST_VGPR + 128;
        if self.has_modifiers() || self.op.is(Traits::HALF_REGISTERS) && self.registers().any(too_high) {
            return false;
        }
        match self.format() {
            Format::Vop1 => true,
            Format::Vopc => self.uses[1].is_vector() && (self.has(Flags::CMPX) || is_vcc(self.defs[0])),
            Format::Vop2 if self.op.is(Traits::READS_MASK) => {
                let masks_are_vcc =
                    self.uses[2].reg().is_some_and(is_vcc) && self.defs[1..].iter().all(|&def| is_vcc(def));
                self.uses[1].is_vector() && masks_are_vcc
            }
            Format::Vop2 => self.uses[1].is_vector() || self.op == Op::v_fmamk_f32,
            _ => false,
        }
    }
}
