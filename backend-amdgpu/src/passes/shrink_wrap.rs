//! Finds the part of a function that needs its frame, so that paths around it touch no stack.

use std::ops::Range;

use crate::mir::Function;

/// The shortest run of blocks that holds all that `needs` names, whose first block dominates it, which is in no loop,
/// and which is left only by returning or for the block that follows it. That block post-dominates the paths that do
/// not return.
pub(super) fn region(function: &Function, needs: impl Fn(usize) -> bool) -> Option<Range<usize>> {
    let count = function.blocks.len();
    let mut region = (0..count).find(|&index| needs(index))?..(0..count).rfind(|&index| needs(index))? + 1;
    let edges: Vec<_> =
        (0..count).flat_map(|from| function.successors(from).into_iter().map(move |to| (from, to as usize))).collect();
    loop {
        let before = region.clone();
        for &(from, to) in &edges {
            let is_back_edge = to <= from;
            if is_back_edge && to < region.end && from >= region.start {
                // A loop's header is entered again and again: the saves go in the block before it.
                region = region.start.min(to - 1)..region.end.max(from + 1);
            } else if from < region.start && (region.start + 1..region.end).contains(&to) {
                region.start = from;
            } else if region.contains(&from) && to > region.end {
                region.end = to;
            }
        }
        if region == before {
            return Some(region);
        }
    }
}

/// Whether some path goes on after a region.
pub(super) fn is_left(function: &Function, region: &Range<usize>) -> bool {
    region.clone().any(|index| function.successors(index).contains(&(region.end as u32)))
}
