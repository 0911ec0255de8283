//! The binding numbers that are in use, as ranges: one flattened array can take billions.

use std::collections::BTreeMap;

use crate::DescriptorBinding;

#[derive(Default)]
pub(crate) struct TakenBindings {
    /// From a set and a range's start to its end. No two ranges touch.
    ends: BTreeMap<(u32, u32), u32>,
}

impl TakenBindings {
    pub fn take(&mut self, DescriptorBinding { set, binding: mut start }: DescriptorBinding, span: u32) {
        if span == 0 {
            return;
        }
        let mut end = start.saturating_add(span);
        while let Some((other_start, other_end)) = self.last_up_to(set, end).filter(|&(_, last)| last >= start) {
            self.ends.remove(&(set, other_start));
            (start, end) = (start.min(other_start), end.max(other_end));
        }
        self.ends.insert((set, start), end);
    }

    /// Takes the lowest `span` free numbers in a row, from `start`.
    pub fn allocate(&mut self, set: u32, start: u32, span: u32) -> DescriptorBinding {
        let mut binding = self.last_up_to(set, start).map_or(start, |(_, end)| end.max(start));
        for (&(_, next), &end) in self.ends.range((set, binding)..=(set, u32::MAX)) {
            if next - binding >= span {
                break;
            }
            binding = end;
        }
        let found = DescriptorBinding { set, binding };
        self.take(found, span);
        found
    }

    /// The last range that starts at `binding` or before.
    fn last_up_to(&self, set: u32, binding: u32) -> Option<(u32, u32)> {
        self.ends.range((set, 0)..=(set, binding)).next_back().map(|(&(_, start), &end)| (start, end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_goes_to_the_first_gap_that_holds_it() {
        let mut taken = TakenBindings::default();
        for (binding, span) in [(1, 2), (5, 1), (9, 4_000_000_000), (10, 1)] {
            taken.take(DescriptorBinding { set: 1, binding }, span);
        }
        let requests = [(1, 0, 3), (1, 2, 1), (1, 0, 1), (1, 0, 1), (1, 0, 1), (0, 0, 1), (2, 7, 2), (2, 7, 1)];
        let found = requests.map(|(set, start, span)| taken.allocate(set, start, span).binding);
        assert_eq!(found, [6, 3, 0, 4, 4_000_000_009, 0, 7, 9]);
    }
}
