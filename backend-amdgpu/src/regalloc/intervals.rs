//! Live intervals: for each unit, the points of the program at which it needs a register.
//!
//! Instruction `i` reads at point `3i` and writes at `3i + 1`. A call clobbers there, and writes at `3i + 2`.

use smallvec::SmallVec;

use crate::mir::{Bank, Flags, Function, Inst, Op, Reg, Traits, Usage};
use crate::passes::liveness::{self, Change, is_tracked};

pub(super) const POINTS_PER_INST: u32 = 3;

/// From `start` up to, and not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Segment {
    pub start: u32,
    pub end: u32,
}

/// Disjoint segments in rising order.
pub(super) type Interval = SmallVec<[Segment; 2]>;

pub(crate) struct Intervals {
    pub(super) of_unit: Vec<Interval>,
    pub(super) points: u32,
}

const DEAD: u32 = u32::MAX;

impl Intervals {
    pub fn new(function: &Function) -> Intervals {
        let mut changes = liveness::changes(function);
        let points = function.blocks.iter().map(|block| block.insts.len() as u32).sum::<u32>() * POINTS_PER_INST;
        let mut intervals = Intervals { of_unit: function.units.iter().map(|_| Interval::new()).collect(), points };
        // Going backwards: where the open segment of each live unit ends.
        let mut ends = vec![DEAD; function.units.len()];
        let mut point = points;
        for (index, block) in function.blocks.iter().enumerate().rev() {
            while let Some(Change { unit, is_live_before: is_live, .. }) =
                changes.pop_if(|change| change.after_block as usize == index)
            {
                let end = std::mem::replace(&mut ends[unit as usize], if is_live { point } else { DEAD });
                if !is_live {
                    intervals.prepend(unit, point, end);
                }
            }
            for inst in block.insts.iter().rev() {
                point -= POINTS_PER_INST;
                for &def in &inst.defs {
                    let start = point + write_delay(function, inst, def);
                    for unit in def.units().filter(|&unit| is_tracked(unit)) {
                        let end = std::mem::replace(&mut ends[unit as usize], DEAD);
                        intervals.prepend(unit, start, if end == DEAD { point + POINTS_PER_INST } else { end });
                    }
                }
                for unit in inst.used_registers().flat_map(Reg::units) {
                    if ends[unit as usize] == DEAD && is_tracked(unit) {
                        ends[unit as usize] = point + 1;
                    }
                }
            }
        }
        (0..).zip(ends).filter(|&(_, end)| end != DEAD).for_each(|(unit, end)| intervals.prepend(unit, 0, end));
        intervals.of_unit.iter_mut().filter(|interval| interval.len() > 1).for_each(|interval| interval.reverse());
        intervals.widen_whole_wave(function);
        intervals
    }

    /// Adds a segment to an interval that is being built from its end.
    fn prepend(&mut self, unit: u32, start: u32, end: u32) {
        let interval = &mut self.of_unit[unit as usize];
        match interval.last_mut() {
            Some(later) if later.start <= end => later.start = later.start.min(start),
            _ if start < end => interval.push(Segment { start, end }),
            _ => {}
        }
    }

    /// Makes registers that are written in all lanes overlap whatever waiting lanes may hold.
    fn widen_whole_wave(&mut self, function: &Function) {
        let mut divergent_spans = None;
        for (unit, interval) in function.units.iter().zip(&mut self.of_unit) {
            match unit.usage {
                Usage::SpillLanes => *interval = Interval::from_elem(Segment { start: 0, end: self.points }, 1),
                Usage::WholeWave => {
                    let spans: &Interval = divergent_spans.get_or_insert_with(|| spans_of_divergence(function));
                    let touched = spans.iter().filter(|&&span| overlaps(interval, &[span]));
                    touched.copied().collect::<Interval>().into_iter().for_each(|span| insert(interval, span));
                }
                Usage::Ordinary | Usage::Unspillable => {}
            }
        }
    }

    /// For each instruction, how many units of a bank are live as it writes.
    pub fn pressure(&self, function: &Function, bank: Bank) -> Vec<i32> {
        let mut pressure = vec![0; (self.points / POINTS_PER_INST) as usize + 1];
        for (unit, interval) in function.units.iter().zip(&self.of_unit) {
            if unit.whole.bank != bank {
                continue;
            }
            for segment in interval {
                pressure[(segment.start / POINTS_PER_INST) as usize] += 1;
                pressure[(segment.end / POINTS_PER_INST) as usize] -= 1;
            }
        }
        (1..pressure.len()).for_each(|index| pressure[index] += pressure[index - 1]);
        pressure
    }

    /// Whether instruction number `index` is the last of its stretch to read `unit`.
    pub fn dies_at(&self, unit: u32, index: usize) -> bool {
        let end = index as u32 * POINTS_PER_INST + 1;
        self.of_unit[unit as usize].binary_search_by_key(&end, |segment| segment.end).is_ok()
    }
}

fn write_delay(function: &Function, inst: &Inst, def: Reg) -> u32 {
    // A wave64 runs in two passes, and the first writes half of a mask before the second has read its sources.
    let two_pass_mask = function.target.is_wave64() && inst.is_valu() && def.bank == Bank::Scalar;
    let reads_other_lanes = inst.has(Flags::READS_QUAD);
    match inst.op {
        Op::p_call => 2,
        _ => u32::from(!(inst.op.is(Traits::EARLY_CLOBBER) || two_pass_mask || reads_other_lanes)),
    }
}

fn spans_of_divergence(function: &Function) -> Interval {
    let (mut spans, mut start) = (Interval::new(), 0u32);
    for block in &function.blocks {
        let end = start + block.insts.len() as u32 * POINTS_PER_INST;
        if block.divergent {
            insert(&mut spans, Segment { start: start.saturating_sub(1), end: end + 1 });
        }
        start = end;
    }
    spans.iter_mut().for_each(|span| span.end = span.end.min(start));
    spans
}

pub(super) fn overlaps(a: &[Segment], b: &[Segment]) -> bool {
    let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
    few.iter().any(|segment| {
        let next = many.partition_point(|other| other.end <= segment.start);
        many.get(next).is_some_and(|other| other.start < segment.end)
    })
}

/// Adds a segment, joining it with those that it touches.
pub(super) fn insert(interval: &mut Interval, segment: Segment) {
    let first = interval.partition_point(|other| other.end < segment.start);
    let last = interval.partition_point(|other| other.start <= segment.end);
    if first == last {
        return interval.insert(first, segment);
    }
    let (start, end) = (interval[first].start.min(segment.start), interval[last - 1].end.max(segment.end));
    interval[first] = Segment { start, end };
    interval.drain(first + 1..last);
}
