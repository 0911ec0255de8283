//! Gives each group of one bank the lowest registers that are free for all of its life, unless it has a reason to
//! want others: to save a copy, to fit a shorter encoding, or to issue together with another instruction.

use std::cmp::Reverse;

use super::coalesce::Groups;
use super::intervals::{Intervals, POINTS_PER_INST, Segment};
use super::occupancy::{Leaves, Mask, Occupancy};
use crate::convention;
use crate::mir::{Bank, Convention, Flags, Format, Function, Inst, Op, Reg, RegisterSet, Traits};
use crate::passes::dual;

/// How the register of a unit would best relate to that of another. The earlier matter more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Relation {
    Same,
    OtherParity,
    OtherBank,
}

#[derive(Clone, Copy)]
struct Wish {
    group: u32,
    column: i32,
    relation: Relation,
    other: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Vectors first, and wishes granted below the target.
    Wishful,
    /// Vectors first, packed.
    Packed,
    /// In the order in which they start, packed.
    Chronological,
}

pub(super) struct Assigner<'a> {
    function: &'a Function,
    intervals: &'a Intervals,
    groups: &'a Groups,
    bank: Bank,
    first_unit: u32,
    /// Sorted by group.
    wishes: Vec<Wish>,
    leaves: Leaves,
}

/// The point at which each call clobbers registers, and which.
fn clobbers(function: &Function) -> impl Iterator<Item = (u32, RegisterSet)> {
    let insts = (!function.calls.is_empty()).then(|| function.insts()).into_iter().flatten();
    let calls = (0..).zip(insts).filter(|(_, inst)| inst.op == Op::p_call);
    calls.map(|(index, call)| (index * POINTS_PER_INST + 1, function.calls[call.imm as usize].clobbers))
}

/// The first physical unit of each group, and how many registers of the bank that takes.
pub(super) struct Assignment {
    pub bases: Vec<Option<u32>>,
    pub count: u32,
}

impl<'a> Assigner<'a> {
    pub fn new(function: &'a Function, intervals: &'a Intervals, groups: &'a Groups, bank: Bank) -> Assigner<'a> {
        let first_unit = if bank == Bank::Vector { Reg::FIRST_VGPR } else { 0 };
        let of_bank = function.units.iter().zip(&intervals.of_unit).filter(|(unit, _)| unit.whole.bank == bank);
        let starts = of_bank.flat_map(|(_, interval)| interval).map(|segment| segment.start);
        let leaves = Leaves::new(intervals.points, starts.chain(clobbers(function).map(|(point, _)| point)));
        let mut assigner = Assigner { function, intervals, groups, bank, first_unit, wishes: Vec::new(), leaves };
        for block in &function.blocks {
            for (index, inst) in block.insts.iter().enumerate() {
                assigner.collect_wishes(inst, block.insts.get(index + 1));
            }
        }
        assigner.wishes.sort_by_key(|wish| (wish.group, wish.relation));
        assigner
    }

    fn wish(&mut self, relation: Relation, a: Option<Reg>, b: Option<Reg>) {
        let (Some(a), Some(b)) = (a, b) else { return };
        for (this, other) in [(a, b), (b, a)] {
            if this.is_virtual() && this.bank == self.bank && other.bank == self.bank {
                let (group, column) = self.groups.find(this.unit);
                self.wishes.push(Wish { group: group as u32, column, relation, other: other.unit });
            }
        }
    }

    fn collect_wishes(&mut self, inst: &Inst, next: Option<&Inst>) {
        let result = inst.defs.first().copied();
        let vcc = Some(self.function.vcc());
        match inst.op {
            Op::p_copy => self.wish(Relation::Same, result, inst.uses[0].reg()),
            Op::v_fma_f32 if dual::accumulates(inst) => self.wish(Relation::Same, result, inst.uses[2].reg()),
            op if op.is(Traits::READS_MASK) => self.wish(Relation::Same, inst.uses[2].reg(), vcc),
            op if op.format() == Format::Vopc => self.wish(Relation::Same, result, vcc),
            _ => {}
        }
        if let Some(partner) = next.filter(|next| inst.has(Flags::PAIRED) && next.is_valu()) {
            self.wish(Relation::OtherParity, result, partner.defs.first().copied());
            for port in 0..2 {
                self.wish(Relation::OtherBank, inst.operand(port).reg(), partner.operand(port).reg());
            }
        }
    }

    fn mask(&self, set: RegisterSet) -> Mask {
        Mask(set.words(self.first_unit))
    }

    /// What physical operands and calls take.
    fn fixed_occupancy(&self) -> Occupancy<'_> {
        let mut occupancy = Occupancy::new(&self.leaves);
        for register in 0..256 {
            for &segment in &self.intervals.of_unit[(self.first_unit + register) as usize] {
                occupancy.take(segment, Mask::single(register));
            }
        }
        for (start, registers) in clobbers(self.function) {
            occupancy.take(Segment { start, end: start + 1 }, self.mask(registers));
        }
        occupancy
    }

    /// Fails if a group finds no room in `allowed`. Wishes are only granted within `cheap`.
    pub fn run(&self, allowed: RegisterSet, cheap: RegisterSet, strategy: Strategy) -> Option<Assignment> {
        let mut order: Vec<_> = (self.groups.all.iter().enumerate())
            .filter(|(_, group)| group.bank == self.bank)
            .filter_map(|(index, group)| {
                let start = group.columns.iter().filter_map(|column| column.first()).map(|first| first.start).min()?;
                let width = if strategy == Strategy::Chronological { 0 } else { group.columns.len() as u8 };
                // What arrives in a fixed register gets the first chance to stay there.
                let is_incoming = self.wishes_of(index as u32).any(|wish| self.is_incoming(wish.other));
                Some((Reverse(if is_incoming { u8::MAX } else { width }), start, index as u32))
            })
            .collect();
        order.sort_unstable();

        let unsaved = match self.function.convention {
            Convention::Kernel => allowed,
            _ => allowed & !convention::callee_saved(),
        };
        let (allowed, unsaved, cheap) = (self.mask(allowed), self.mask(unsaved), self.mask(cheap & unsaved));
        let mut occupancy = self.fixed_occupancy();
        let mut assignment = Assignment { bases: vec![None; self.groups.all.len()], count: 0 };
        for (Reverse(rank), start, index) in order {
            let group = &self.groups.all[index as usize];
            let aligned =
                Mask::repeating([!0, 0x5555_5555_5555_5555, 0x1111_1111_1111_1111][group.alignment as usize / 2]);
            let passing = occupancy.passing_at(start);
            let (mut free, mut free_unsaved, mut free_cheap) = (aligned, aligned, aligned);
            for (column, interval) in group.columns.iter().enumerate() {
                let untaken = interval.iter().fold(passing, |taken, &segment| taken.or(occupancy.taken(segment))).not();
                free = free.and(untaken.and(allowed).shifted_down(column));
                free_unsaved = free_unsaved.and(unsaved.shifted_down(column));
                free_cheap = free_cheap.and(cheap.shifted_down(column));
            }
            let wished = self.grant(index, free.and(free_cheap), &assignment, strategy);
            let base = wished.lowest().or(free.and(free_unsaved).lowest()).or(free.lowest())?;
            for (register, interval) in (base..).zip(&group.columns) {
                match interval[..] {
                    // The last rank comes in the order of the program.
                    [only] if rank <= 1 && group.columns.len() == 1 => occupancy.take_in_order(only, register),
                    _ => interval.iter().for_each(|&segment| occupancy.take(segment, Mask::single(register))),
                }
            }
            assignment.bases[index as usize] = Some(self.first_unit + base);
            assignment.count = assignment.count.max(base + group.columns.len() as u32);
        }
        Some(assignment)
    }

    fn wishes_of(&self, group: u32) -> impl Iterator<Item = &Wish> {
        let first = self.wishes.partition_point(|wish| wish.group < group);
        self.wishes[first..].iter().take_while(move |wish| wish.group == group)
    }

    fn is_incoming(&self, unit: u32) -> bool {
        unit < Reg::FIRST_VIRTUAL && self.function.blocks[0].insts[0].defs.iter().any(|def| def.units().contains(&unit))
    }

    /// Narrows the candidates by each wish of a group that leaves some.
    fn grant(&self, group: u32, mut candidates: Mask, assignment: &Assignment, strategy: Strategy) -> Mask {
        for wish in self.wishes_of(group) {
            let other = if wish.other < Reg::FIRST_VIRTUAL {
                wish.other as i32
            } else {
                let (other, column) = self.groups.find(wish.other);
                let Some(base) = assignment.bases[other].filter(|_| strategy == Strategy::Wishful) else { continue };
                base as i32 + column
            };
            let base = other - self.first_unit as i32 - wish.column;
            let narrowed = candidates.and(match wish.relation {
                Relation::Same if base < 0 => continue,
                Relation::Same => Mask::single(base as u32),
                Relation::OtherParity => Mask::repeating(!(0x5555_5555_5555_5555 << (base & 1))),
                Relation::OtherBank => Mask::repeating(!(0x1111_1111_1111_1111 << (base & 3))),
            });
            if narrowed != Mask::default() {
                candidates = narrowed;
            }
        }
        candidates
    }
}
