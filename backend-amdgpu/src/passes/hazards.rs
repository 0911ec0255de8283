//! The sequences that gfx11 gets wrong unless something is put between.
//!
//! - A vector instruction reads the result of a transcendental within five vector instructions.
//! - In wave64, one reads two recent results, with a write of EXEC between the two.
//! - In wave64, an SGPR that a vector instruction read as a lane mask is written, and then read.
//! - A `v_permlane` is the first vector instruction after a `v_cmpx`.
//!
//! Nothing is left pending at a call or a return.

use smallvec::SmallVec;

use super::dataflow::{self, State};
use crate::convention::TEMPORARY;
use crate::mir::{Condition, Flags, Format, Function, Inst, Op, Operand, Reg, RegisterSet, Traits};

/// Immediates of `s_waitcnt_depctr`, each with one counter at zero. Several combine by `&`.
const NO_WAIT: i32 = 0xffff;
const VECTOR_RESULTS: i32 = 0x0fff;
const SCALAR_RESULTS: i32 = 0xfffe;
const VECTOR_SGPR_RESULTS: i32 = 0xf1ff;
const VECTOR_VCC_RESULTS: i32 = 0xfffd;

const TRANS_WINDOW: u8 = 5;
const FORWARDING_WINDOW: u8 = 8;

/// A VGPR that a vector instruction wrote lately.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Write {
    reg: Reg,
    /// Vector instructions, and transcendentals, since.
    age: u8,
    trans_since: u8,
    is_trans: bool,
    exec_written_since: bool,
}

#[derive(Clone, Default)]
struct Recent {
    is_wave64: bool,

    writes: SmallVec<[Write; 12]>,
    /// Read as masks, and not written since by the scalar unit, and by the vector unit.
    read_as_mask: [RegisterSet; 2],
    /// The wait that the last instruction needs after it.
    owed: Option<i32>,
    after_cmpx: bool,
}

pub(crate) fn run(function: &mut Function) {
    dataflow::insert(function, Recent { is_wave64: function.target.is_wave64(), ..Recent::default() });
}

impl Recent {
    fn must_wait_for_results(&self, inst: &Inst) -> bool {
        let is_fresh_trans = |write: &Write| write.is_trans && write.age <= TRANS_WINDOW && write.trans_since <= 1;
        if matches!(inst.op, Op::p_call | Op::p_return) {
            return self.writes.iter().any(|write| self.is_wave64 || is_fresh_trans(write));
        }
        if !inst.is_valu() {
            return false;
        }
        let mut read = self.writes.iter().filter(|write| inst.used_registers().any(|reg| reg.overlaps(write.reg)));
        let straddles = |early: &Write| {
            early.exec_written_since && read.clone().any(|late| late.reg != early.reg && late.age < early.age)
        };
        read.clone().any(straddles) || read.any(is_fresh_trans)
    }

    fn record_vector(&mut self, inst: &Inst) {
        let is_trans = inst.op.is(Traits::TRANS);
        let window = if self.is_wave64 { FORWARDING_WINDOW } else { TRANS_WINDOW };
        self.writes.retain(|write| {
            write.age += 1;
            write.trans_since += u8::from(is_trans);
            write.age <= window
        });
        for &reg in inst.defs.iter().filter(|def| def.is_vector() && (is_trans || self.is_wave64)) {
            let write = |unit| Write {
                reg: Reg::physical(unit, 1),
                age: 0,
                trans_since: 0,
                is_trans,
                exec_written_since: false,
            };
            self.writes.extend(reg.units().map(write));
        }
        self.after_cmpx = inst.has(Flags::CMPX);
    }

    fn track_masks(&mut self, inst: &Inst) {
        let unguarded = &mut self.read_as_mask[usize::from(inst.is_valu())];
        for &def in inst.defs.iter().filter(|_| inst.format() != Format::Smem) {
            if unguarded.overlaps(def) {
                unguarded.remove(def);
                self.owed = Some(match inst.is_valu() {
                    true if def.unit & !1 == Reg::VCC => VECTOR_VCC_RESULTS,
                    true => VECTOR_SGPR_RESULTS,
                    false => SCALAR_RESULTS,
                });
            }
        }
        let reads_mask = inst.op.is(Traits::READS_MASK) || inst.op == Op::v_div_fmas_f64;
        if let Some(mask) = inst.used_registers().last().filter(|_| reads_mask) {
            self.read_as_mask.iter_mut().for_each(|set| set.insert(mask));
        }
    }
}

impl State for Recent {
    fn join(&mut self, other: &Recent) -> bool {
        let before = (self.writes.len(), self.read_as_mask, self.owed, self.after_cmpx);
        for write in &other.writes {
            if !self.writes.contains(write) {
                self.writes.push(*write);
            }
        }
        self.read_as_mask = [0, 1].map(|unit| self.read_as_mask[unit] | other.read_as_mask[unit]);
        self.owed = self.owed.into_iter().chain(other.owed).reduce(|a, b| a & b);
        self.after_cmpx |= other.after_cmpx;
        before != (self.writes.len(), self.read_as_mask, self.owed, self.after_cmpx)
    }

    fn step(&mut self, inst: &Inst, insert: &mut dyn FnMut(Inst)) {
        if matches!(inst.op, Op::p_call | Op::p_return) && self.read_as_mask != [RegisterSet::EMPTY; 2] {
            // Once a later vector instruction has read an SGPR, the earlier masks have been read too.
            let any = TEMPORARY.part(0).into();
            let reader = Inst::new(Op::v_cmp_u32, &[TEMPORARY], &[any, any]).with_condition(Condition::EQUAL);
            self.step(&reader, insert);
            insert(reader);
            self.read_as_mask = [RegisterSet::EMPTY; 2];
        }
        if inst.op == Op::p_address && self.read_as_mask[0].overlaps(inst.defs[0]) {
            // It reads what it has just written, and no wait fits inside it: an earlier write takes the hazard.
            let write = Inst::new(Op::s_mov_b64, &[inst.defs[0]], &[Operand::ZERO]);
            self.step(&write, insert);
            insert(write);
        }
        let mut wait = self.owed.take().unwrap_or(NO_WAIT);
        if self.after_cmpx && matches!(inst.op, Op::v_permlanex16_b32 | Op::v_permlane64_b32) {
            // The hardware drops a `v_nop`, so this moves a register to itself.
            let spacer = Inst::new(Op::v_mov_b32, &[inst.uses[0].reg().unwrap_or(inst.defs[0])], &inst.uses[..1]);
            self.step(&spacer, insert);
            insert(spacer);
        }
        if self.must_wait_for_results(inst) {
            wait &= VECTOR_RESULTS;
            self.writes.clear();
        }
        if wait != NO_WAIT {
            insert(Inst::bare(Op::s_waitcnt_depctr, wait));
        }
        let format = inst.format();
        if format.is_valu() {
            self.record_vector(inst);
        } else if format.is_vector_memory() || format == Format::Ds {
            self.writes.clear();
        }
        if self.is_wave64 {
            if inst.writes_exec() && !inst.is_valu() {
                self.writes.iter_mut().for_each(|write| write.exec_written_since = true);
            }
            self.track_masks(inst);
        }
    }
}
