//! List scheduling through a sliding window, once before register allocation and once after.
//!
//! It keeps the order that it was given, except to start loads early, to fill the wait for a load or a
//! transcendental, and to bring together instructions that can issue as one. Before allocation nothing moves that
//! would cost occupancy, and pairs are only marked, for the allocator to give them registers that suit. After it,
//! they are fused.

use super::dual;
use crate::bits::ones;
use crate::mir::{Bank, Convention, Flags, Format, Function, Inst, Op, Reg, Traits};
use crate::regalloc::intervals::Intervals;

const WINDOW: usize = 64;
/// How many partners are tried for one instruction.
const PARTNER_TRIES: usize = 12;
/// Scheduling leaves the allocator this much room for its gaps.
const VGPR_SLACK: i32 = 3;
const SGPR_LIMIT: i32 = 80;
const LOAD_HEAVY_WORDS: u32 = 96;

/// Kinds of memory take part in dependences as units that no register has.
const LDS_UNIT: u32 = 240;
const MEMORY_UNIT: u32 = 241;
const SCRATCH_UNIT: u32 = 242;

pub(crate) fn before_allocation(function: &mut Function, vgpr_limit: u32) {
    let intervals = Intervals::new(function);
    let live = [Bank::Scalar, Bank::Vector].map(|bank| intervals.pressure(function, bank));
    let peak = live[1].iter().copied().max().unwrap_or(0);
    let vgprs = match function.convention {
        Convention::Kernel => affordable_vgprs(function, peak as u32).min(vgpr_limit) as i32 - VGPR_SLACK,
        _ => peak,
    };
    schedule(function, Some(Pressure { intervals, live, limits: [SGPR_LIMIT, vgprs] }));
}

/// A kernel with much to load gets one granule more than it needs, if that costs no wave.
fn affordable_vgprs(function: &Function, peak: u32) -> u32 {
    let target = function.target;
    let (needed, loads) = (target.allocated_vgprs(peak), function.insts().filter(|inst| inst.is_load()));
    let loaded: u32 = loads.filter(|load| load.defs[0].is_vector()).map(|load| u32::from(load.defs[0].size)).sum();
    let more = needed + target.vgpr_granule();
    let is_worth_it = loaded >= LOAD_HEAVY_WORDS && more <= 2 * peak + 8;
    if is_worth_it && target.waves_with_vgprs(more) == target.waves_with_vgprs(needed) { more } else { needed }
}

pub(crate) fn after_allocation(function: &mut Function) {
    schedule(function, None);
}

struct Pressure {
    intervals: Intervals,
    /// For each bank, the live units after each instruction of the function.
    live: [Vec<i32>; 2],
    limits: [i32; 2],
}

/// An instruction in the window. Masks have one bit for each slot.
#[derive(Clone, Copy, Default)]
struct Slot {
    predecessors: u64,
    successors: u64,
    /// When its operands arrive, counted in vector instructions.
    earliest: u32,
    dual_code: u8,
}

#[derive(Clone, Copy, Default)]
struct UnitState {
    readers: u64,
    /// One more than the number of the last instruction to write it.
    writer: u32,
    arrival: u32,
}

struct Scheduler {
    pressure: Option<Pressure>,
    can_pair: bool,
    units: Vec<UnitState>,
    slots: [Slot; WINDOW],
    /// The block, and the number of its first instruction in the function.
    insts: Vec<Inst>,
    base: usize,
    /// The first instruction that has not issued, and the first that is not in the window.
    head: usize,
    tail: usize,
    waiting: u64,
    ready: u64,
    loads: u64,
    /// Loads, and what they wait for.
    urgent: u64,
    pairable: u64,
    /// Halves of the pairs that the first run planned.
    promised: u64,
    now: u32,
    out: Vec<Inst>,
}

fn schedule(function: &mut Function, pressure: Option<Pressure>) {
    let mut scheduler = Scheduler {
        pressure,
        can_pair: !function.target.is_wave64(),
        units: vec![UnitState::default(); function.units.len()],
        slots: [Slot::default(); WINDOW],
        insts: Vec::new(),
        base: 0,
        head: 0,
        tail: 0,
        waiting: 0,
        ready: 0,
        loads: 0,
        urgent: 0,
        pairable: 0,
        promised: 0,
        now: 0,
        out: Vec::new(),
    };
    for block in &mut function.blocks {
        std::mem::swap(&mut scheduler.insts, &mut block.insts);
        scheduler.schedule_block();
        std::mem::swap(&mut scheduler.out, &mut block.insts);
        scheduler.out.clear();
    }
}

/// Visits the units that an instruction reads, with `false`, and then those that it writes.
fn visit_units(inst: &Inst, mut visit: impl FnMut(u32, bool)) {
    let memory = match inst.format() {
        _ if inst.has(Flags::INVARIANT) => None,
        Format::Ds => Some(LDS_UNIT),
        Format::Scratch => Some(SCRATCH_UNIT),
        Format::Mubuf | Format::Mimg => Some(MEMORY_UNIT),
        _ => None,
    };
    if let Some(memory) = memory {
        visit(memory, false);
    }
    if inst.reads_exec_implicitly() {
        visit(Reg::EXEC, false);
    }
    if inst.op.is(Traits::READS_SCC) {
        visit(Reg::SCC, false);
    }
    for reg in inst.used_registers() {
        for unit in reg.units() {
            visit(unit, false);
        }
    }
    if let Some(memory) = memory
        && inst.op.is(Traits::EFFECT)
    {
        visit(memory, true);
    }
    if inst.op.is(Traits::WRITES_SCC) {
        visit(Reg::SCC, true);
    }
    for def in &inst.defs {
        for unit in def.units() {
            visit(unit, true);
        }
    }
}

fn latency(inst: &Inst) -> u32 {
    match inst.format() {
        Format::Smem | Format::Ds => 32,
        format if format.is_vector_memory() => 256,
        // Its result cannot be read safely any sooner.
        _ if inst.op.is(Traits::TRANS) => 6,
        _ => 0,
    }
}

fn bit(index: usize) -> u64 {
    1 << (index % WINDOW)
}

impl Scheduler {
    fn schedule_block(&mut self) {
        (self.head, self.tail) = (0, 0);
        self.out.reserve(self.insts.len());
        while self.head < self.insts.len() {
            while self.tail < self.insts.len().min(self.head + WINDOW) && !self.insts[self.tail].op.is(Traits::FIXED) {
                self.admit();
            }
            if self.waiting == 0 {
                let fixed = self.take(self.head);
                self.out.push(fixed);
                (self.head, self.tail) = (self.head + 1, self.tail + 1);
            } else {
                self.step();
            }
        }
        self.base += self.insts.len();
    }

    fn take(&mut self, index: usize) -> Inst {
        std::mem::replace(&mut self.insts[index], Inst::bare(Op::p_undefined, 0))
    }

    /// The instructions of a mask, oldest first.
    fn members(&self, mask: u64) -> impl Iterator<Item = usize> + use<> {
        let head = self.head;
        ones(mask.rotate_right((head % WINDOW) as u32)).map(move |offset| head + offset)
    }

    fn admit(&mut self) {
        let (index, inst) = (self.tail, &self.insts[self.tail]);
        let (own, oldest) = (bit(index), (self.base + self.head) as u32);
        let mut slot = Slot::default();
        visit_units(inst, |unit, is_write| {
            let state = &mut self.units[unit as usize];
            if state.writer > oldest {
                slot.predecessors |= bit(state.writer as usize - 1 - self.base);
            }
            if is_write {
                slot.predecessors |= std::mem::take(&mut state.readers);
                (state.writer, state.arrival) = ((self.base + index) as u32 + 1, 0);
            } else {
                state.readers |= own;
                slot.earliest = slot.earliest.max(state.arrival);
            }
        });
        slot.predecessors &= self.waiting;
        ones(slot.predecessors).for_each(|predecessor| self.slots[predecessor].successors |= own);
        let keeps_addend = |pressure: &Pressure| {
            inst.uses[2].reg().is_some_and(|addend| !pressure.intervals.dies_at(addend.unit, self.base + index))
        };
        if self.can_pair
            && let Some(code) = dual::code(inst)
            && !(inst.op == Op::v_fma_f32 && self.pressure.as_ref().is_some_and(keeps_addend))
        {
            slot.dual_code = code;
            self.pairable |= own;
            if index > self.head && self.pairable & bit(index - 1) != 0 && self.insts[index - 1].has(Flags::PAIRED) {
                self.promised |= own | bit(index - 1);
            }
        }
        self.slots[index % WINDOW] = slot;
        self.waiting |= own;
        self.ready |= if slot.predecessors == 0 { own } else { 0 };
        if inst.is_load() {
            self.loads |= own;
            let mut found = if self.pressure.is_some() { own } else { 0 };
            while found != 0 {
                self.urgent |= found;
                found = ones(found).fold(0, |mask, slot| mask | self.slots[slot].predecessors) & !self.urgent;
            }
        }
        self.tail += 1;
    }

    fn step(&mut self) {
        let arrived = ones(self.ready)
            .filter(|&slot| self.slots[slot].earliest <= self.now)
            .fold(0, |mask, slot| mask | 1 << slot);
        let in_clause = self.out.last().is_some_and(Inst::is_load);
        let preferences = [if in_clause { self.loads } else { 0 }, self.urgent & !self.loads, self.urgent, !0];
        let chosen = preferences.into_iter().find_map(|mask| self.first_that_fits(mask & arrived));
        let chosen = chosen.unwrap_or(self.head);
        self.now = self.now.max(self.slots[chosen % WINDOW].earliest);
        if self.pairable & bit(chosen) == 0 {
            return self.issue(chosen);
        }
        if !self.issue_with_partner(chosen) {
            // What cannot pair goes first, since it may make a partner ready.
            let unpairable = self.members(arrived & !self.pairable).filter(|&index| self.insts[index].is_valu());
            let instead = unpairable.take(PARTNER_TRIES).find(|&index| self.fits(index, 0));
            self.issue(instead.unwrap_or(chosen));
        }
    }

    fn first_that_fits(&self, mask: u64) -> Option<usize> {
        self.members(mask).take(PARTNER_TRIES).find(|&index| self.fits(index, 0))
    }

    fn issue_with_partner(&mut self, first: usize) -> bool {
        let others = self.ready & self.pairable & !bit(first);
        let planned = if self.insts[first].has(Flags::PAIRED) { bit(first + 1) } else { 0 };
        let tiers = [others & planned, others & self.urgent, others & !self.urgent & !self.promised & !planned];
        let candidates = tiers.map(|tier| self.members(tier));
        for second in candidates.into_iter().flatten().take(PARTNER_TRIES) {
            let codes = [first, second].map(|index| self.slots[index % WINDOW].dual_code);
            let is_late = self.slots[second % WINDOW].earliest > self.now && bit(second) != planned;
            if is_late || !dual::can_share(&self.insts[first], &self.insts[second], codes) {
                continue;
            }
            if self.pressure.is_some() {
                let fits = self.fits(second, bit(first));
                let Ok([a, b]) = self.insts.get_disjoint_mut([first, second]) else { continue };
                if fits && dual::separate_ports(a, b) {
                    a.flags |= Flags::PAIRED;
                    let next = self.now + 1;
                    self.issue(first);
                    self.issue(second);
                    self.now = next;
                    return true;
                }
            } else if let Some(fused) = dual::fuse(&self.insts[first], &self.insts[second], codes) {
                self.now = self.now.max(self.slots[second % WINDOW].earliest) + 1;
                self.retire(first);
                self.retire(second);
                self.out.push(fused);
                return true;
            }
        }
        false
    }

    /// How many more units of each bank are live after an instruction than before, if it issues now.
    fn growth(&self, pressure: &Pressure, index: usize) -> [i32; 2] {
        let inst = &self.insts[index];
        let mut growth = [0; 2];
        inst.defs
            .iter()
            .filter(|def| def.is_virtual())
            .for_each(|def| growth[def.bank as usize] += i32::from(def.size));
        for (position, reg) in inst.used_registers().enumerate() {
            if !inst.used_registers().take(position).any(|earlier| earlier.overlaps(reg)) {
                let is_last = |&unit: &u32| {
                    self.units[unit as usize].readers & !bit(index) == 0
                        && pressure.intervals.dies_at(unit, self.base + index)
                };
                growth[reg.bank as usize] -= reg.units().filter(is_last).count() as i32;
            }
        }
        growth
    }

    /// The waiting instructions that `index` would overtake.
    fn overtaken(&self, index: usize, except: u64) -> impl Iterator<Item = usize> + use<> {
        self.members(self.waiting & !except).take_while(move |&other| other < index)
    }

    fn fits(&self, index: usize, except: u64) -> bool {
        let Some(pressure) = self.pressure.as_ref().filter(|_| index != self.head) else { return true };
        let growth = self.growth(pressure, index);
        (0..2).filter(|&bank| growth[bank] > 0).all(|bank| {
            let room = pressure.limits[bank] - growth[bank];
            self.overtaken(index, except).all(|other| pressure.live[bank][self.base + other] <= room)
        })
    }

    fn issue(&mut self, index: usize) {
        if let Some(growth) =
            self.pressure.as_ref().filter(|_| index != self.head).map(|pressure| self.growth(pressure, index))
        {
            let overtaken = self.overtaken(index, 0);
            if let Some(pressure) = &mut self.pressure {
                overtaken
                    .for_each(|other| (0..2).for_each(|bank| pressure.live[bank][self.base + other] += growth[bank]));
            }
        }
        self.now += u32::from(self.insts[index].is_valu());
        let inst = self.retire(index);
        self.out.push(inst);
    }

    fn retire(&mut self, index: usize) -> Inst {
        let (inst, own) = (self.take(index), bit(index));
        let arrival = Some(latency(&inst)).filter(|&latency| latency > 0).map(|latency| self.now + latency);
        visit_units(&inst, |unit, is_write| {
            let state = &mut self.units[unit as usize];
            state.readers &= !own;
            if is_write
                && state.writer as usize == self.base + index + 1
                && !(LDS_UNIT..Reg::FIRST_VGPR).contains(&unit)
            {
                state.arrival = arrival.unwrap_or(0);
            }
        });
        for successor in self.members(self.slots[index % WINDOW].successors) {
            let slot = &mut self.slots[successor % WINDOW];
            slot.predecessors &= !own;
            self.ready |= if slot.predecessors == 0 { bit(successor) } else { 0 };
            if let Some(arrival) = arrival
                && self.insts[successor].used_registers().any(|reg| inst.defs.iter().any(|def| def.overlaps(reg)))
            {
                slot.earliest = slot.earliest.max(arrival);
            }
        }
        for mask in [
            &mut self.waiting,
            &mut self.ready,
            &mut self.loads,
            &mut self.urgent,
            &mut self.pairable,
            &mut self.promised,
        ] {
            *mask &= !own;
        }
        self.head = self.members(self.waiting).next().unwrap_or(self.tail);
        inst
    }
}
