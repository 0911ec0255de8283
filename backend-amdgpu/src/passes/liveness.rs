//! Which units are live between blocks: SGPRs along the wave's edges, VGPRs along the lanes'.
//!
//! Only units that cross a block boundary take part. They are solved 64 at a time, over just the blocks between their
//! first and last mention, so many short-lived values in a long function cost no more than their lives.

use std::ops::Range;

use smallvec::SmallVec;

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

/// Up to 64 units, with the blocks that read one before writing it, and those that write one.
#[derive(Default)]
struct Batch {
    units: Vec<u32>,
    exposed: Vec<(usize, u64)>,
    killed: Vec<(usize, u64)>,
}

/// Sorted by block.
pub(crate) fn changes(function: &Function) -> Vec<Change> {
    let successors: Vec<_> = (0..function.blocks.len()).map(|block| function.successors(block)).collect();
    let mut changes = Vec::new();
    batches(function).iter().for_each(|batch| batch.solve(function, &successors, &mut changes));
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
                        batches.resize_with(count.div_ceil(64) as usize, Batch::default);
                        batches[*number as usize / 64].units.push(unit);
                    }
                    batches[*number as usize / 64].exposed.push((index, 1 << (*number % 64)));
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
        batches[number as usize / 64].killed.push((block, 1 << (number % 64)));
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

    fn solve(&self, function: &Function, successors: &[SmallVec<[u32; 2]>], changes: &mut Vec<Change>) {
        let extent = self.extent(function);
        let follows_lanes = |&(_, &unit): &(usize, &u32)| {
            function.unit(unit).whole.bank == Bank::Vector && function.unit(unit).usage != Usage::SpillLanes
        };
        let per_lane = self.units.iter().enumerate().filter(follows_lanes).fold(0u64, |mask, (bit, _)| mask | 1 << bit);
        let [mut live_in, killed] = [&self.exposed, &self.killed].map(|mentions| {
            let mut sets = vec![0; extent.len()];
            mentions.iter().for_each(|&(block, bit)| sets[block - extent.start] |= bit);
            sets
        });
        let mut live_out = vec![0; extent.len()];
        // A sweep goes backwards, so only a change in a loop calls for another.
        let mut is_stale = true;
        while std::mem::take(&mut is_stale) {
            for (index, block) in extent.clone().enumerate().rev() {
                let live_into = |blocks: &[u32]| {
                    let sets =
                        blocks.iter().filter_map(|&block| live_in.get((block as usize).wrapping_sub(extent.start)));
                    sets.fold(0, |all, set| all | set)
                };
                let lanes = &function.blocks[block].lane_successors;
                live_out[index] = live_into(&successors[block]) & !per_lane | live_into(lanes) & per_lane;
                let grown = live_out[index] & !killed[index] & !live_in[index];
                is_stale |= grown != 0 && function.blocks[block].loop_depth > 0;
                live_in[index] |= grown;
            }
        }
        let boundaries = std::iter::once(0).chain(live_out).zip(live_in.into_iter().chain([0]));
        for (next, (before, after)) in (extent.start as u32..).zip(boundaries).filter(|boundary| boundary.0 > 0) {
            let change = |bit: usize| Change {
                after_block: next - 1,
                unit: self.units[bit],
                is_live_before: before >> bit & 1 != 0,
            };
            changes.extend(ones(before ^ after).map(change));
        }
    }
}
