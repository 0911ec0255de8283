//! Joins the two sides of copies into groups that get their registers together, so that the copies vanish.
//!
//! A group is a row of columns, one for each consecutive register. Joining at an offset makes a value part of a
//! vector: the result of a load lands where a store wants it.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::intervals::{self, Interval, Intervals};
use crate::mir::{Bank, Flags, Function, Op, Reg, Usage};

/// Wider groups are hard to place.
const MAX_VECTOR_COLUMNS: usize = 8;

pub(super) struct Group {
    pub bank: Bank,
    pub alignment: u32,
    pub columns: SmallVec<[Interval; 1]>,
}

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    /// The column of the parent that is this group's first.
    column: i32,
}

pub(super) struct Groups {
    /// A group that has joined another has no columns left.
    pub all: Vec<Group>,
    links: Vec<Link>,
    /// The first group of each virtual unit, and its column there.
    of_unit: Vec<Link>,
}

impl Groups {
    pub fn new(function: &Function, intervals: &Intervals) -> Groups {
        let virtuals = function.units.len() - Reg::FIRST_VIRTUAL as usize;
        let mut groups = Groups {
            all: Vec::with_capacity(virtuals),
            links: Vec::with_capacity(virtuals),
            of_unit: Vec::with_capacity(virtuals),
        };
        let mut unit = Reg::FIRST_VIRTUAL;
        while let Some(whole) = function.units.get(unit as usize).map(|unit| unit.whole) {
            let parent = groups.all.len() as u32;
            let mut columns = SmallVec::new();
            for unit in whole.units() {
                columns.push(Interval::from_slice(&intervals.of_unit[unit as usize]));
            }
            groups.all.push(Group { bank: whole.bank, alignment: whole.alignment(), columns });
            groups.links.push(Link { parent, column: 0 });
            groups.of_unit.extend((0..whole.size.into()).map(|column| Link { parent, column }));
            unit = whole.units().end;
        }
        groups
    }

    /// Joins across the copies, those in the deepest loops first.
    pub fn coalesce(&mut self, function: &Function) {
        let joinable = |reg: Reg| reg.is_virtual() && function.unit(reg.unit).usage == Usage::Ordinary;
        let mut copies = Vec::new();
        for block in &function.blocks {
            for inst in block.insts.iter().filter(|inst| inst.op == Op::p_copy && !inst.has(Flags::SPLIT)) {
                let to = inst.defs[0];
                if let Some(from) =
                    inst.uses[0].reg().filter(|&from| from.bank == to.bank && joinable(from) && joinable(to))
                {
                    copies.push((block.loop_depth, to.unit, from.unit));
                }
            }
        }
        copies.sort_by_key(|&(depth, ..)| Reverse(depth));
        copies.into_iter().for_each(|(_, to, from)| self.join(to, from));
        (Reg::FIRST_VIRTUAL..function.units.len() as u32).for_each(|unit| self.shorten_path(unit));
    }

    /// Halves the chain of joined groups that leads from a unit to its group.
    fn shorten_path(&mut self, unit: u32) {
        let mut group = self.of_unit[(unit - Reg::FIRST_VIRTUAL) as usize].parent as usize;
        loop {
            let Link { parent, column } = self.links[group];
            let above = self.links[parent as usize];
            if above.parent == parent {
                return;
            }
            self.links[group] = Link { parent: above.parent, column: column + above.column };
            group = above.parent as usize;
        }
    }

    /// The group of a virtual unit, and its column in it.
    pub fn find(&self, unit: u32) -> (usize, i32) {
        let Link { mut parent, mut column } = self.of_unit[(unit - Reg::FIRST_VIRTUAL) as usize];
        loop {
            let link = self.links[parent as usize];
            column += link.column;
            if link.parent == parent {
                return (parent as usize, column);
            }
            parent = link.parent;
        }
    }

    fn join(&mut self, first: u32, second: u32) {
        self.shorten_path(first);
        self.shorten_path(second);
        let (mut into, mut from) = (self.find(first), self.find(second));
        let weight = |group: usize| {
            let segments = self.all[group].columns.iter().map(Interval::len).sum::<usize>();
            (self.all[group].columns.len(), segments, Reverse(group))
        };
        if weight(from.0) > weight(into.0) {
            std::mem::swap(&mut into, &mut from);
        }
        let shift = into.1 - from.1;
        let (into, from) = (into.0, from.0);
        if into == from || !self.fits(into, from, shift) {
            return;
        }
        let growth = (-shift).max(0);
        self.all[into].columns.insert_many(0, (0..growth).map(|_| Interval::new()));
        self.links[into].column += growth;
        self.links[from] =
            Link { parent: into as u32, column: self.links[from].column + shift + growth - self.links[into].column };
        for (column, interval) in ((shift + growth) as usize..).zip(std::mem::take(&mut self.all[from].columns)) {
            match self.all[into].columns.get_mut(column) {
                Some(joined) => interval.into_iter().for_each(|segment| intervals::insert(joined, segment)),
                None => self.all[into].columns.push(interval),
            }
        }
    }

    /// Whether `from` can lie in `into` with its first column at `shift`.
    fn fits(&self, into: usize, from: usize, shift: i32) -> bool {
        let (into, from) = (&self.all[into], &self.all[from]);
        let width = (into.columns.len() as i32).max(shift + from.columns.len() as i32) - shift.min(0);
        let widest = if into.bank == Bank::Vector { MAX_VECTOR_COLUMNS } else { 0 }.max(into.columns.len());
        let is_free = |(column, interval): (i32, &Interval)| {
            let taken = usize::try_from(column).ok().and_then(|column| into.columns.get(column));
            taken.is_none_or(|taken| !intervals::overlaps(taken, interval))
        };
        width as usize <= widest && shift % from.alignment as i32 == 0 && (shift..).zip(&from.columns).all(is_free)
    }
}
