//! Which registers of a bank are taken at which points, as a segment tree: marking a range and asking what is taken
//! anywhere in a range both cost a logarithm, however long the range is.

use super::intervals::Segment;

/// One bit for each register of a bank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mask(pub [u64; 4]);

impl Mask {
    pub fn single(register: u32) -> Mask {
        Mask(std::array::from_fn(|word| u64::from(word as u32 == register / 64) << (register % 64)))
    }

    pub fn repeating(word: u64) -> Mask {
        Mask([word; 4])
    }

    pub fn or(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub fn and(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    pub fn not(self) -> Mask {
        Mask(self.0.map(|word| !word))
    }

    /// Moves each bit down by fewer than 64 places.
    pub fn shifted_down(self, places: usize) -> Mask {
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

pub(super) struct Occupancy {
    leaves: usize,
    nodes: Vec<Node>,
}

impl Occupancy {
    pub fn new(points: u32) -> Occupancy {
        let leaves = points as usize + 1;
        Occupancy { leaves, nodes: vec![Node::default(); 2 * leaves] }
    }

    /// The leaf of a point and its ancestors.
    fn path(&self, point: u32) -> impl Iterator<Item = usize> + use<> {
        std::iter::successors(Some(self.leaves + point as usize), |&node| (node > 1).then_some(node / 2))
    }

    /// Visits the nodes that together make up a segment.
    fn cover(leaves: usize, segment: Segment, mut visit: impl FnMut(usize)) {
        let (mut low, mut high) = (leaves + segment.start as usize, leaves + segment.end as usize);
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

    /// A segment meets another if that holds its start, or starts inside it.
    pub fn taken(&self, segment: Segment) -> Mask {
        let mut taken = self.path(segment.start).fold(Mask::default(), |taken, node| taken.or(self.nodes[node].everywhere));
        Occupancy::cover(self.leaves, segment, |node| taken = taken.or(self.nodes[node].starting));
        taken
    }
}
