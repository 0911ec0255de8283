//! Lays out the scratch frame, and adds the code that saves and restores what a function owes its caller:
//! callee-saved registers, and the inactive lanes of every VGPR that it writes with all lanes on.
//!
//! From the bottom, a frame has its fixed part, saved VGPRs, spills and locals. A kernel's is at address zero. A
//! function's is at the stack pointer; if it calls something that needs stack, it moves that up and keeps the old
//! value as its frame pointer.

use std::ops::Range;

use super::shrink_wrap;
use crate::convention::{self, FRAME_POINTER, RETURN_ADDRESS, STACK_ALIGNMENT, STACK_POINTER, TEMPORARY};
use crate::mir::{Block, Condition, Convention, Flags, Function, Inst, Op, Operand, Reg, RegisterSet};

const LARGEST_OFFSET: i32 = 4095;

/// The registers that an instruction changes, with those of a callee.
fn written(function: &Function, inst: &Inst) -> RegisterSet {
    let mut written = RegisterSet::EMPTY;
    if inst.op == Op::p_call {
        written = function.calls[inst.imm as usize].clobbers;
        written.insert(RETURN_ADDRESS);
    }
    inst.defs.iter().filter(|_| inst.op != Op::p_entry).for_each(|&def| written.insert(def));
    written
}

/// Returns what a call of the function may change.
pub(crate) fn run(function: &mut Function, vgpr_limit: u32) -> Result<RegisterSet, String> {
    let callees_need_stack = function.calls.iter().any(|call| call.stack > 0);
    if function.convention == Convention::Kernel {
        lay_out(function, 0, Operand::None);
        if callees_need_stack {
            function.blocks[0].insts.insert(1, Inst::copy(STACK_POINTER, Operand::word(function.frame.size)));
        }
        return Ok(RegisterSet::EMPTY);
    }
    let saves = Saves::new(function, callees_need_stack, vgpr_limit)?;
    let saved_vgprs = (saves.active | saves.inactive).iter().count() as u32;
    let region = saves.region(function);
    lay_out(function, 4 * saved_vgprs, if saves.has_frame_pointer { FRAME_POINTER } else { STACK_POINTER }.into());
    function.spilled_vgprs += saved_vgprs;
    function.spilled_sgprs += saves.in_lanes.len() as u32;
    if let Some(region) = region {
        saves.insert(function, region);
    }
    let mut clobbers = function.insts().fold(RegisterSet::EMPTY, |all, inst| all | written(function, inst));
    clobbers.remove(function.exec());
    Ok(clobbers & !convention::callee_saved() | saves.results)
}

fn lay_out(function: &mut Function, saved_bytes: u32, base: Operand) {
    let spills = function.frame.fixed + saved_bytes;
    let locals =
        (spills + function.frame.spills).next_multiple_of(if function.frame.locals > 0 { STACK_ALIGNMENT } else { 4 });
    function.frame.size = (locals + function.frame.locals).next_multiple_of(STACK_ALIGNMENT);
    if function.frame.size == 0 {
        return;
    }
    let areas = [(Flags::FRAME_FIXED, 0), (Flags::FRAME_SPILL, spills), (Flags::FRAME_LOCAL, locals)];
    for block in &mut function.blocks {
        let mut insertions = Vec::new();
        for (position, inst) in block.insts.iter_mut().enumerate() {
            let Some(&(_, start)) = areas.iter().find(|area| inst.has(area.0)) else { continue };
            (inst.imm, inst.uses[1]) = (inst.imm + start as i32, base);
            if inst.imm > LARGEST_OFFSET {
                insertions
                    .extend(far_address(base, inst.imm & !LARGEST_OFFSET).into_iter().map(|inst| (position, inst)));
                (inst.imm, inst.uses[1]) = (inst.imm & LARGEST_OFFSET, TEMPORARY.part(0).into());
            }
        }
        block.insert_all(insertions);
    }
}

/// Puts `base + offset` in the temporary, and leaves SCC as it was.
fn far_address(base: Operand, offset: i32) -> Vec<Inst> {
    let (address, flag, offset) = (TEMPORARY.part(0), TEMPORARY.part(1), Operand::word(offset as u32));
    if base == Operand::None {
        return vec![Inst::new(Op::s_mov_b32, &[address], &[offset])];
    }
    vec![
        Inst::new(Op::s_cselect_b32, &[flag], &[Operand::ALL_ONES, Operand::ZERO]),
        Inst::new(Op::s_add_u32, &[address], &[base, offset]),
        Inst::new(Op::s_cmp_u32, &[], &[flag.into(), Operand::ZERO]).with_condition(Condition::LESS_GREATER),
    ]
}

#[derive(Default)]
struct Saves {
    /// VGPRs whose active lanes, and whose inactive lanes, the caller expects back.
    active: RegisterSet,
    inactive: RegisterSet,
    /// Callee-saved SGPRs, each with a free one that keeps it, or with a VGPR and a lane.
    in_sgprs: Vec<(Reg, Reg)>,
    in_lanes: Vec<(Reg, Reg, u32)>,
    results: RegisterSet,
    has_frame_pointer: bool,
}

impl Saves {
    fn new(function: &Function, callees_need_stack: bool, vgpr_limit: u32) -> Result<Saves, String> {
        let mut saves = Saves::default();
        let (mut changed, mut touched) = (RegisterSet::EMPTY, RegisterSet::EMPTY);
        for inst in function.insts() {
            let written = written(function, inst);
            changed |= written;
            inst.used_registers().for_each(|reg| touched.insert(reg));
            if Saves::writes_inactive_lanes(function, inst) {
                saves.inactive |= written & RegisterSet::vgprs();
            }
            if inst.op == Op::p_return {
                inst.used_registers().filter(|reg| reg.is_vector()).for_each(|reg| saves.results.insert(reg));
            }
        }
        let owed = changed & convention::callee_saved() & !saves.results;
        saves.active = owed & RegisterSet::vgprs();
        let mut free = !(changed | touched);
        free.remove(TEMPORARY);
        let has_frame = |saves: &Saves| {
            let frame = function.frame;
            frame.fixed + frame.spills + frame.locals > 0 || !(saves.active | saves.inactive).is_empty()
        };
        let mut sgprs = owed & !RegisterSet::vgprs();
        if sgprs.overlaps(RETURN_ADDRESS) {
            sgprs.remove(RETURN_ADDRESS);
            saves.keep(function, RETURN_ADDRESS, &mut free, vgpr_limit)?;
        }
        sgprs.iter().try_for_each(|unit| saves.keep(function, Reg::physical(unit, 1), &mut free, vgpr_limit))?;
        saves.has_frame_pointer = callees_need_stack && has_frame(&saves);
        if saves.has_frame_pointer {
            saves.keep(function, FRAME_POINTER, &mut free, vgpr_limit)?;
        }
        Ok(saves)
    }

    fn writes_inactive_lanes(function: &Function, inst: &Inst) -> bool {
        inst.has(Flags::WHOLE_WAVE) || function.convention == Convention::WholeWave && !inst.has(Flags::CALLER_LANES)
    }

    /// Finds a place for callee-saved SGPRs.
    fn keep(&mut self, function: &Function, sgprs: Reg, free: &mut RegisterSet, vgpr_limit: u32) -> Result<(), String> {
        let unsaved = *free & convention::caller_saved() & RegisterSet::range(0..Reg::VCC);
        let mut homes = unsaved.iter().map(|unit| Reg::physical(unit, sgprs.size));
        if let Some(home) =
            homes.find(|home| home.unit % home.alignment() == 0 && home.units().all(|unit| unsaved.contains(unit)))
        {
            free.remove(home);
            self.in_sgprs.push((sgprs, home));
            return Ok(());
        }
        for part in 0..sgprs.size {
            let (holder, lane) = match self.in_lanes.last() {
                Some(&(_, holder, lane)) if lane + 1 < function.target.lanes => (holder, lane + 1),
                _ => {
                    let mut vgprs = (*free & RegisterSet::range(Reg::FIRST_VGPR..Reg::FIRST_VGPR + vgpr_limit)).iter();
                    let holder = Reg::physical(vgprs.next().ok_or("no VGPR is left in which to save SGPRs")?, 1);
                    free.remove(holder);
                    self.inactive.insert(holder);
                    if convention::callee_saved().overlaps(holder) {
                        self.active.insert(holder);
                    }
                    (holder, 0)
                }
            };
            self.in_lanes.push((sgprs.part(part), holder, lane));
        }
        Ok(())
    }

    fn region(&self, function: &Function) -> Option<Range<usize>> {
        let mut whole = self.active;
        self.in_sgprs.iter().for_each(|save| whole.insert(save.0));
        self.in_lanes.iter().for_each(|save| whole.insert(save.0));
        let needs = |index: usize, whole: RegisterSet| {
            function.blocks[index].insts.iter().any(|inst| {
                let written = written(function, inst);
                inst.has(Flags::FRAME_FIXED | Flags::FRAME_SPILL | Flags::FRAME_LOCAL)
                    || !(written & whole).is_empty()
                    || inst.used_registers().any(|reg| whole.overlaps(reg))
                    || Saves::writes_inactive_lanes(function, inst) && !(written & self.inactive).is_empty()
            })
        };
        let region = shrink_wrap::region(function, |index| needs(index, whole))?;
        if !shrink_wrap::is_left(function, &region) {
            return Some(region);
        }
        // Away from a return the caller's lanes are not known, so all are restored, and nothing may live across that.
        shrink_wrap::region(function, |index| needs(index, whole | self.inactive))
    }

    fn insert(&self, function: &mut Function, region: Range<usize>) {
        for index in region.clone() {
            if function.blocks[index].insts.last().is_some_and(|last| last.op == Op::p_return) {
                self.insert_epilogue(function, index);
            }
        }
        let is_left = shrink_wrap::is_left(function, &region);
        if is_left {
            let mut insts = self.restore_sgprs();
            self.move_all_lanes(function, false, &mut insts);
            for (index, block) in function.blocks.iter_mut().enumerate() {
                let first_moved = (region.end + usize::from(region.contains(&index))) as u32;
                let branches = block.insts.iter_mut().filter(|inst| inst.branch_target() >= Some(first_moved));
                branches.for_each(|branch| branch.imm += 1);
            }
            function.blocks.insert(region.end, Block { insts, ..Block::default() });
        }
        let mut prologue = Vec::new();
        let mut replaced = 0..0;
        if region.start > 0 || is_left {
            self.move_all_lanes(function, true, &mut prologue);
        } else if let Some(mask) = self.callers_mask(function, function.blocks[0].insts.get(1), Op::s_or_saveexec_b32) {
            self.move_owed_lanes(function, true, mask, Operand::ALL_ONES, &mut prologue);
            replaced = 1..2;
        } else {
            let mask = TEMPORARY.slice(0, function.target.mask_size());
            self.move_owed_lanes(function, true, mask, mask.into(), &mut prologue);
            replaced = 1..1;
        }
        prologue.extend(self.in_sgprs.iter().map(|&(sgprs, home)| Inst::copy(home, sgprs)));
        prologue
            .extend(self.in_lanes.iter().map(|&(sgpr, holder, lane)| Inst::lane_transfer(sgpr, true, holder, lane)));
        if self.has_frame_pointer {
            prologue.push(Inst::copy(FRAME_POINTER, STACK_POINTER));
            prologue.push(Inst::new(
                Op::s_add_u32,
                &[STACK_POINTER],
                &[STACK_POINTER.into(), Operand::word(function.frame.size)],
            ));
        }
        function.blocks[region.start].insts.splice(replaced, prologue);
    }

    /// Where a whole-wave function's own switch of EXEC keeps the caller's, if the frame code can do the switch.
    fn callers_mask(&self, function: &Function, switch: Option<&Inst>, op: Op) -> Option<Reg> {
        let switch = switch.filter(|inst| inst.op == function.mask_op(op) && inst.writes_exec())?;
        let mask = switch.registers().find(|reg| !reg.is_exec())?;
        let is_usable = function.convention == Convention::WholeWave && !self.inactive.is_empty();
        (is_usable && !convention::callee_saved().overlaps(mask)).then_some(mask)
    }

    fn insert_epilogue(&self, function: &mut Function, block: usize) {
        let end = function.blocks[block].insts.len() - 1;
        let mut epilogue = self.restore_sgprs();
        let switch = end.checked_sub(1).map(|before| &function.blocks[block].insts[before]);
        let known = self.callers_mask(function, switch, Op::s_mov_b32);
        let mask = known.unwrap_or(TEMPORARY.slice(0, function.target.mask_size()));
        let first_transfer = epilogue.len();
        self.move_owed_lanes(function, false, mask, mask.into(), &mut epilogue);
        if known.is_some() {
            // EXEC is not the caller's yet, but the mask is already in place.
            let switch = &mut epilogue[first_transfer];
            *switch = match switch.op == function.mask_op(Op::s_xor_saveexec_b32) {
                true => Inst::new(function.mask_op(Op::s_not_b32), &[function.exec()], &[mask.into()]),
                false => Inst::copy(function.exec(), Operand::ALL_ONES),
            };
        }
        function.blocks[block].insts.splice(end - usize::from(known.is_some())..end, epilogue);
    }

    fn restore_sgprs(&self) -> Vec<Inst> {
        let stack = self.has_frame_pointer.then(|| Inst::copy(STACK_POINTER, FRAME_POINTER));
        let from_lanes =
            self.in_lanes.iter().map(|&(sgpr, holder, lane)| Inst::lane_transfer(sgpr, false, holder, lane));
        stack
            .into_iter()
            .chain(from_lanes)
            .chain(self.in_sgprs.iter().map(|&(sgprs, home)| Inst::copy(sgprs, home)))
            .collect()
    }

    /// With the caller's lanes on: moves just the lanes that are owed, with their mask in `mask`, and leaves EXEC as
    /// `final_exec`.
    fn move_owed_lanes(
        &self,
        function: &Function,
        is_store: bool,
        mask: Reg,
        final_exec: Operand,
        out: &mut Vec<Inst>,
    ) {
        let exec = function.exec();
        if self.inactive.is_empty() {
            return self.transfer(function, self.active, is_store, out);
        }
        let inactive_only = self.inactive & !self.active;
        let switch = if inactive_only.is_empty() { Op::s_or_saveexec_b32 } else { Op::s_xor_saveexec_b32 };
        out.push(Inst::new(function.mask_op(switch), &[mask, exec], &[Operand::ALL_ONES]));
        self.transfer(function, inactive_only, is_store, out);
        if !inactive_only.is_empty() && !self.active.is_empty() {
            out.push(Inst::copy(exec, Operand::ALL_ONES));
        }
        self.transfer(function, self.active, is_store, out);
        if self.active.is_empty() || final_exec != Operand::ALL_ONES {
            out.push(Inst::copy(exec, final_exec));
        }
    }

    fn move_all_lanes(&self, function: &Function, is_store: bool, out: &mut Vec<Inst>) {
        let (mask, exec) = (TEMPORARY.slice(0, function.target.mask_size()), function.exec());
        if !(self.active | self.inactive).is_empty() {
            out.push(Inst::new(function.mask_op(Op::s_or_saveexec_b32), &[mask, exec], &[Operand::ALL_ONES]));
            self.transfer(function, self.active | self.inactive, is_store, out);
            out.push(Inst::copy(exec, mask));
        }
    }

    /// Stores or loads some of the saved VGPRs, neighbours together.
    fn transfer(&self, function: &Function, which: RegisterSet, is_store: bool, out: &mut Vec<Inst>) {
        let slots: Vec<_> =
            (self.active | self.inactive).iter().zip(0..).filter(|&(unit, _)| which.contains(unit)).collect();
        for run in slots.chunk_by(|a, b| a.0 + 1 == b.0).flat_map(|run| run.chunks(4)) {
            let offset = (function.frame.fixed + 4 * run[0].1) as i32;
            out.push(Inst::scratch(Reg::physical(run[0].0, run.len() as u8), is_store, STACK_POINTER.into(), offset));
        }
    }
}
