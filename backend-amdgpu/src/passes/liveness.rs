//! Which units are live between blocks: SGPRs along the wave's edges, VGPRs along the lanes'.
//!
//! Only units that cross a block boundary take part. They are solved 128 at a time, over just the blocks between their
//! first and last mention, so many short-lived values in a long function cost no more than their lives.

use std::ops::Range;

use crate::bits::ones;
use crate::mir::{Bank, Function, Reg, Usage};

/// Whether the allocator tracks a unit: every virtual one, and the physical ones that it could hand out.
pub(crate) fn is_tracked(unit: u32) -> bool {
    !(Reg::VCC + 2..Reg::FIRST_VGPR).contains(&unit) && !(32..36).contains(&unit)
}

/// A unit that is live on only one side of the boundary between a block and the next.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub after_block: u32,
    pub unit: u32,
    pub is_live_before: bool,
}

/// A bit for each unit of a batch.
type Set = u128;
const BATCH: usize = Set::BITS as usize;

/// Both kinds of edges, packed, since every batch sweeps over them.
struct Graph {
    /// Where each edge leads, and whether it is the lanes' rather than the wave's.
    edges: Vec<(u32, bool)>,
    /// For each block its edges, and whether it is in a loop.
    blocks: Vec<(Range<u32>, bool)>,
}

impl Graph {
    fn new(function: &Function) -> Graph {
        let mut graph = Graph { edges: Vec::new(), blocks: Vec::with_capacity(function.blocks.len()) };
        for (index, block) in function.blocks.iter().enumerate() {
            let first = graph.edges.len() as u32;
            graph.edges.extend(function.successors(index).into_iter().map(|successor| (successor, false)));
            graph.edges.extend(block.lane_successors.iter().map(|&successor| (successor, true)));
            graph.blocks.push((first..graph.edges.len() as u32, block.loop_depth > 0));
        }
        graph
    }
}

/// Up to [`BATCH`] units, with the blocks that read one before writing it, and those that write one, in order.
#[derive(Default)]
struct Batch {
    units: Vec<u32>,
    exposed: Vec<(usize, Set)>,
    killed: Vec<(usize, Set)>,
}

/// Sorted by block.
pub(crate) fn changes(function: &Function) -> Vec<Change> {
    let (graph, mut changes) = (Graph::new(function), Vec::new());
    batches(function).iter().for_each(|batch| batch.solve(function, &graph, &mut changes));
    changes.sort_unstable_by_key(|change| change.after_block);
    changes
}

fn batches(function: &Function) -> Vec<Batch> {
    const NONE: u32 = u32::MAX;
    let (mut batches, mut count) = (Vec::<Batch>::new(), 0);
    let mut numbers = vec![NONE; function.units.len()];
    let mut mentioned_in = vec![NONE; function.units.len()];
    let mut writes = Vec::with_capacity(function.units.len());
    for (index, block) in function.blocks.iter().enumerate() {
        for inst in &block.insts {
            for reg in inst.used_registers() {
                for unit in reg.units() {
                    if std::mem::replace(&mut mentioned_in[unit as usize], index as u32) == index as u32
                        || !is_tracked(unit)
                    {
                        continue;
                    }
                    let number = &mut numbers[unit as usize];
                    if *number == NONE {
                        (*number, count) = (count, count + 1);
                        batches.resize_with((count as usize).div_ceil(BATCH), Batch::default);
                        batches[*number as usize / BATCH].units.push(unit);
                    }
                    batches[*number as usize / BATCH].exposed.push((index, 1 << (*number % Set::BITS)));
                }
            }
            for unit in inst.defs.iter().flat_map(|def| def.units()) {
                mentioned_in[unit as usize] = index as u32;
                writes.push((index, unit));
            }
        }
    }
    for (block, number) in
        writes.into_iter().map(|(block, unit)| (block, numbers[unit as usize])).filter(|write| write.1 != NONE)
    {
        batches[number as usize / BATCH].killed.push((block, 1 << (number % Set::BITS)));
    }
    batches
}

impl Batch {
    /// From the first mention to the last, with whole loops.
    fn extent(&self, function: &Function) -> Range<usize> {
        let mentions = self.exposed.iter().chain(&self.killed);
        let (first, last) =
            mentions.fold((usize::MAX, 0), |(first, last), &(block, _)| (first.min(block), last.max(block)));
        let is_outside = |&block: &usize| function.blocks[block].loop_depth == 0;
        let count = function.blocks.len();
        (0..=first).rfind(is_outside).unwrap_or(0)..(last..count).find(is_outside).map_or(count, |last| last + 1)
    }

    fn solve(&self, function: &Function, graph: &Graph, changes: &mut Vec<Change>) {
        let extent = self.extent(function);
        let follows_lanes = |&(_, &unit): &(usize, &u32)| {
            function.unit(unit).whole.bank == Bank::Vector && function.unit(unit).usage != Usage::SpillLanes
        };
        let per_lane =
            self.units.iter().enumerate().filter(follows_lanes).fold(0, |mask: Set, (bit, _)| mask | 1 << bit);
        let mut live_in = vec![0; extent.len()];
        self.exposed.iter().for_each(|&(block, bit)| live_in[block - extent.start] |= bit);
        let earlier_changes = changes.len();
        // A sweep goes backwards, so only a change in a loop calls for another.
        let mut is_stale = true;
        while std::mem::take(&mut is_stale) {
            changes.truncate(earlier_changes);
            let (mut writes, mut live_in_next) = (self.killed.iter().rev().peekable(), 0);
            for block in extent.clone().rev() {
                let (edges, is_in_loop) = &graph.blocks[block];
                let mut live = 0;
                for &(successor, is_of_lanes) in &graph.edges[edges.start as usize..edges.end as usize] {
                    if let Some(set) = live_in.get((successor as usize).wrapping_sub(extent.start)) {
                        live |= set & if is_of_lanes { per_lane } else { !per_lane };
                    }
                }
                if live != live_in_next {
                    self.note_changes(block, live, live_in_next, changes);
                }
                while let Some((_, bit)) = writes.next_if(|write| write.0 == block) {
                    live &= !bit;
                }
                let known = &mut live_in[block - extent.start];
                is_stale |= *is_in_loop && live & !*known != 0;
                *known |= live;
                live_in_next = *known;
            }
        }
        if let Some(block) = extent.start.checked_sub(1) {
            self.note_changes(block, 0, live_in[0], changes);
        }
    }

    fn note_changes(&self, after_block: usize, before: Set, after: Set, changes: &mut Vec<Change>) {
        let change = |bit: usize| Change {
            after_block: after_block as u32,
            unit: self.units[bit],
            is_live_before: before >> bit & 1 != 0,
        };
        let changed = before ^ after;
        changes.extend(ones(changed as u64).chain(ones((changed >> 64) as u64).map(|bit| bit + 64)).map(change));
    }
}
