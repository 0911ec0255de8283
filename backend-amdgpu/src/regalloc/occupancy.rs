//! Which registers of a bank are taken at which points, as a segment tree: marking a range and asking what is taken
//! anywhere in a range both cost a logarithm, however long the range is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::intervals::Segment;

/// One bit for each register of a bank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mask(pub [u64; 4]);

impl Mask {
    #[inline]
    pub fn single(register: u32) -> Mask {
        let mut words = [0; 4];
        if let Some(word) = words.get_mut(register as usize / 64) {
            *word = 1 << (register % 64);
        }
        Mask(words)
    }

    pub fn repeating(word: u64) -> Mask {
        Mask([word; 4])
    }

    #[inline]
    pub fn or(self, other: Mask) -> Mask {
        let (Mask(a), Mask(b)) = (self, other);
        Mask([a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]])
    }

    #[inline]
    pub fn and(self, other: Mask) -> Mask {
        let (Mask(a), Mask(b)) = (self, other);
        Mask([a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3]])
    }

    #[inline]
    pub fn not(self) -> Mask {
        let [a, b, c, d] = self.0;
        Mask([!a, !b, !c, !d])
    }

    /// Moves each bit down by fewer than 64 places.
    #[inline]
    pub fn shifted_down(self, places: usize) -> Mask {
        if places == 0 {
            return self;
        }
        let pair = |word: usize| u128::from(self.0[word]) | u128::from(*self.0.get(word + 1).unwrap_or(&0)) << 64;
        Mask(std::array::from_fn(|word| (pair(word) >> places) as u64))
    }

    pub fn lowest(self) -> Option<u32> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word as u32 + self.0[word].trailing_zeros())
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// Taken at all of the node's points.
    everywhere: Mask,
    /// Taken by a segment that starts at one of them.
    starting: Mask,
}

/// Only the points at which a segment starts get a leaf, since one of two segments that meet holds the other's start.
pub(super) struct Leaves {
    /// For each point, how many of those lie before it.
    before: Vec<u32>,
}

impl Leaves {
    pub fn new(points: u32, starts: impl Iterator<Item = u32>) -> Leaves {
        let mut before = vec![0; points as usize + 1];
        starts.for_each(|start| before[start as usize + 1] = 1);
        (1..before.len()).for_each(|point| before[point] += before[point - 1]);
        Leaves { before }
    }

    fn count(&self) -> usize {
        self.before.last().map_or(0, |&count| count as usize)
    }

    /// The first leaf that is not before a point.
    fn node(&self, point: u32) -> usize {
        self.count() + self.before[point as usize] as usize
    }
}

pub(super) struct Occupancy<'a> {
    leaves: &'a Leaves,
    nodes: Vec<Node>,
    /// Registers that were taken in order, and when each becomes free again.
    passing: Mask,
    releases: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Occupancy<'_> {
    pub fn new(leaves: &Leaves) -> Occupancy<'_> {
        Occupancy {
            leaves,
            nodes: vec![Node::default(); 2 * leaves.count()],
            passing: Mask::default(),
            releases: BinaryHeap::new(),
        }
    }

    /// The leaf of a point and its ancestors.
    fn path(&self, point: u32) -> impl Iterator<Item = usize> + use<> {
        std::iter::successors(Some(self.leaves.node(point)), |&node| (node > 1).then_some(node / 2))
    }

    /// Visits the nodes that together make up a segment.
    fn cover(leaves: &Leaves, segment: Segment, mut visit: impl FnMut(usize)) {
        let (mut low, mut high) = (leaves.node(segment.start), leaves.node(segment.end));
        while low < high {
            if low % 2 == 1 {
                visit(low);
            }
            if high % 2 == 1 {
                visit(high - 1);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
    }

    pub fn take(&mut self, segment: Segment, registers: Mask) {
        let nodes = &mut self.nodes;
        Occupancy::cover(self.leaves, segment, |node| nodes[node].everywhere = nodes[node].everywhere.or(registers));
        for node in self.path(segment.start) {
            let marked = self.nodes[node].starting.or(registers);
            if std::mem::replace(&mut self.nodes[node].starting, marked) == marked {
                break;
            }
        }
    }

    /// A cheaper [`Self::take`], for when no interval that is asked about from now on starts before `segment`.
    pub fn take_in_order(&mut self, segment: Segment, register: u32) {
        self.passing = self.passing.or(Mask::single(register));
        self.releases.push(Reverse((segment.end, register)));
    }

    /// What was taken in order and is still taken at `point`, which may never fall from one call to the next.
    pub fn passing_at(&mut self, point: u32) -> Mask {
        while let Some(&Reverse((_, register))) = self.releases.peek().filter(|release| release.0.0 <= point) {
            self.passing = self.passing.and(Mask::single(register).not());
            self.releases.pop();
        }
        self.passing
    }

    /// A segment meets another if that holds its start, or starts inside it.
    pub fn taken(&self, segment: Segment) -> Mask {
        let mut taken =
            self.path(segment.start).fold(Mask::default(), |taken, node| taken.or(self.nodes[node].everywhere));
        Occupancy::cover(self.leaves, segment, |node| taken = taken.or(self.nodes[node].starting));
        taken
    }
}
