//! Spilling: SGPRs go to lanes of a VGPR, and VGPRs to scratch.
//!
//! A spilled register is stored where it is written and loaded where it is read. That is right under any EXEC mask,
//! since the lanes that read a value are among those that wrote it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use smallvec::SmallVec;

use super::intervals::{Intervals, POINTS_PER_INST};
use crate::mir::{Bank, Flags, Function, Inst, Op, Operand, Reg, Usage};

/// Spills until at most `limit` units of the bank are live at once, as far as that can be done. Says whether it
/// spilled anything.
pub(super) fn run(
    function: &mut Function,
    intervals: &Intervals,
    bank: Bank,
    limit: u32,
    whole_wave: &mut Vec<Reg>,
) -> bool {
    let victims = choose(function, intervals, bank, limit as i32);
    if victims.is_empty() {
        return false;
    }
    let mut spiller = Spiller { slots: vec![None; function.units.len()], lanes: Vec::new(), whole_wave, function };
    spiller.give_slots(&victims, intervals);
    spiller.rewrite();
    true
}

/// Walks the program, and wherever too much is live drops the register that is least used for its length.
fn choose(function: &Function, intervals: &Intervals, bank: Bank, limit: i32) -> Vec<Reg> {
    let whole = |unit: u32| function.unit(unit).whole.unit as usize;
    let mut cost = vec![0u64; function.units.len()];
    for block in &function.blocks {
        for reg in block.insts.iter().flat_map(Inst::registers) {
            cost[whole(reg.unit)] += u64::from(reg.size) << (3 * block.loop_depth.min(6));
        }
    }
    let (mut events, mut length) = (Vec::new(), vec![0u64; function.units.len()]);
    for (unit, interval) in (0..).zip(&intervals.of_unit).filter(|&(unit, _)| function.unit(unit).whole.bank == bank) {
        for segment in interval {
            events.extend([(segment.start, 1, whole(unit)), (segment.end, -1, whole(unit))]);
            length[whole(unit)] += u64::from(segment.end - segment.start);
        }
    }
    events.sort_unstable();

    let (mut live, mut is_spilled) = (vec![0; function.units.len()], vec![false; function.units.len()]);
    let (mut pressure, mut candidates, mut victims) = (0, BinaryHeap::new(), Vec::new());
    for (_, change, reg) in events {
        if is_spilled[reg] {
            continue;
        }
        live[reg] += change;
        pressure += change;
        let unit = function.units[reg];
        let is_brief = length[reg] <= u64::from(POINTS_PER_INST * u32::from(unit.whole.size));
        if change > 0 && unit.usage == Usage::Ordinary && !is_brief {
            candidates.push(Reverse(((cost[reg] << 20) / length[reg], reg)));
        }
        while pressure > limit
            && let Some(Reverse((_, victim))) = candidates.pop()
        {
            if live[victim] > 0 {
                pressure -= std::mem::take(&mut live[victim]);
                is_spilled[victim] = true;
                victims.push(function.units[victim].whole);
            }
        }
    }
    victims
}

struct Spiller<'a> {
    function: &'a mut Function,
    /// For each spilled unit, its byte offset among the spills, or its lane counted through all of `lanes`.
    slots: Vec<Option<u32>>,
    lanes: Vec<Reg>,
    /// Temporaries that are written in all lanes. No other value can share them, so all rounds reuse them.
    whole_wave: &'a mut Vec<Reg>,
}

impl Spiller<'_> {
    /// Units whose lives do not meet share a slot.
    fn give_slots(&mut self, victims: &[Reg], intervals: &Intervals) {
        let life = |reg: Reg| {
            let segments = || reg.units().flat_map(|unit| &intervals.of_unit[unit as usize]);
            let (start, end) = segments()
                .fold((u32::MAX, 0), |(start, end), segment| (start.min(segment.start), end.max(segment.end)));
            (start, end, reg)
        };
        let mut lives: Vec<_> = victims.iter().copied().map(life).collect();
        lives.sort_by_key(|life| life.0);
        // For each size, the slots with the points from which they are free.
        let mut used: [BinaryHeap<Reverse<(u32, u32)>>; 17] = Default::default();
        for (start, end, victim) in lives {
            let (size, same_size) = (u32::from(victim.size), &mut used[usize::from(victim.size)]);
            let (count, total, step) = match victim.bank {
                Bank::Vector => (&mut self.function.spilled_vgprs, &mut self.function.frame.spills, 4),
                Bank::Scalar => (&mut self.function.spilled_sgprs, &mut self.function.spill_lanes, 1),
            };
            *count += size;
            let reused = same_size.peek_mut().filter(|soonest| soonest.0.0 < start).map(PeekMut::pop);
            let first = reused.map_or_else(|| std::mem::replace(total, *total + size * step), |slot| slot.0.1);
            same_size.push(Reverse((end, first)));
            (0..size).for_each(|part| self.slots[(victim.unit + part) as usize] = Some(first + part * step));
        }
    }

    fn rewrite(&mut self) {
        let holders = self.function.units.iter().filter(|unit| unit.usage == Usage::SpillLanes);
        self.lanes = holders.map(|unit| unit.whole).collect();
        while (self.lanes.len() as u32) < self.function.spill_lanes.div_ceil(self.function.target.lanes) {
            let holder = self.function.new_register(Bank::Vector, 1, Usage::SpillLanes);
            self.function.blocks[0].insts.insert(1, Inst::new(Op::p_undefined, &[holder], &[]));
            self.lanes.push(holder);
        }
        for block in 0..self.function.blocks.len() {
            let old = std::mem::take(&mut self.function.blocks[block].insts);
            let mut new = Vec::with_capacity(old.len());
            old.into_iter().for_each(|inst| self.rewrite_inst(inst, &mut new));
            self.function.blocks[block].insts = new;
        }
    }

    fn slot(&self, reg: Reg) -> Option<u32> {
        self.slots.get(reg.unit as usize).copied().flatten()
    }

    fn rewrite_inst(&mut self, mut inst: Inst, out: &mut Vec<Inst>) {
        if inst.op == Op::p_undefined && inst.defs.iter().all(|&def| self.slot(def).is_some()) {
            return;
        }
        // Operands that overlap, as tied ones do, share a temporary.
        let mut spilled: SmallVec<[Reg; 4]> = inst.registers().filter(|&reg| self.slot(reg).is_some()).collect();
        spilled.sort_by_key(|reg| (reg.unit, Reverse(reg.size)));
        spilled.dedup_by(|later, earlier| {
            let overlaps = later.overlaps(*earlier);
            if overlaps {
                earlier.size = earlier.size.max((later.units().end - earlier.unit) as u8);
            }
            overlaps
        });
        let lanes = Flags::WHOLE_WAVE.when(inst.has(Flags::WHOLE_WAVE))
            | Flags::CALLER_LANES.when(inst.has(Flags::CALLER_LANES));
        let mut stores = Vec::new();
        for reg in spilled {
            let mut new = |usage| self.function.new_register(reg.bank, reg.size, usage);
            let temporary = if reg.is_vector() && inst.has(Flags::WHOLE_WAVE) {
                let is_free =
                    |known: &Reg| known.size == reg.size && !inst.registers().any(|used| used.overlaps(*known));
                self.whole_wave
                    .iter()
                    .copied()
                    .find(is_free)
                    .unwrap_or_else(|| *self.whole_wave.push_mut(new(Usage::WholeWave)))
            } else {
                new(Usage::Unspillable)
            };
            let moved = |part: Reg| temporary.slice((part.unit - reg.unit) as u8, part.size);
            let mut read: SmallVec<[Reg; 4]> = inst.used_registers().filter(|part| part.overlaps(reg)).collect();
            read.dedup();
            read.into_iter().for_each(|part| self.transfer(part, moved(part), false, lanes, out));
            for &part in inst.defs.iter().filter(|part| part.overlaps(reg)) {
                self.transfer(part, moved(part), true, lanes, &mut stores);
            }
            inst.registers_mut().filter(|part| part.overlaps(reg)).for_each(|part| *part = moved(*part));
        }
        out.push(inst);
        out.append(&mut stores);
    }

    fn transfer(&self, spilled: Reg, temporary: Reg, is_store: bool, flags: Flags, out: &mut Vec<Inst>) {
        let step = if spilled.is_vector() { 4 } else { 1 };
        for offset in (0..spilled.size).step_by(step) {
            let part = temporary.slice(offset, (spilled.size - offset).min(step as u8));
            let slot = self.slot(spilled.part(offset)).unwrap_or_default();
            out.push(if spilled.is_vector() {
                Inst::scratch(part, is_store, Operand::None, slot as i32).with_flags(Flags::FRAME_SPILL | flags)
            } else {
                let lanes = self.function.target.lanes;
                Inst::lane_transfer(part, is_store, self.lanes[(slot / lanes) as usize], slot % lanes)
            });
        }
    }
}
