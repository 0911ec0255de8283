//! Sets of physical registers.

use std::ops::{BitAnd, BitOr, BitOrAssign, Not, Range};

use super::Reg;

/// One bit for each physical unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RegisterSet([u64; 8]);

impl RegisterSet {
    pub const EMPTY: RegisterSet = RegisterSet([0; 8]);

    pub fn range(units: Range<u32>) -> RegisterSet {
        let below = |end: u32, word: usize| match end.saturating_sub(64 * word as u32) {
            64.. => !0,
            bits => (1u64 << bits) - 1,
        };
        RegisterSet(std::array::from_fn(|word| below(units.end, word) & !below(units.start, word)))
    }

    pub fn vgprs() -> RegisterSet {
        RegisterSet::range(Reg::FIRST_VGPR..Reg::FIRST_VIRTUAL)
    }

    /// The registers of one bank, from the first: words 0 to 3 for SGPRs, 4 to 7 for VGPRs.
    pub fn words(self, first_unit: u32) -> [u64; 4] {
        std::array::from_fn(|word| self.0[first_unit as usize / 64 + word])
    }

    pub fn from_words(words: [u64; 8]) -> RegisterSet {
        RegisterSet(words)
    }

    #[inline]
    pub fn contains(&self, unit: u32) -> bool {
        self.0[unit as usize / 64] >> (unit % 64) & 1 != 0
    }

    #[inline]
    pub fn overlaps(&self, reg: Reg) -> bool {
        reg.units().any(|unit| self.contains(unit))
    }

    pub fn insert(&mut self, reg: Reg) {
        reg.units().for_each(|unit| self.0[unit as usize / 64] |= 1 << (unit % 64));
    }

    pub fn remove(&mut self, reg: Reg) {
        reg.units().for_each(|unit| self.0[unit as usize / 64] &= !(1 << (unit % 64)));
    }

    pub fn is_empty(&self) -> bool {
        *self == RegisterSet::EMPTY
    }

    pub fn iter(self) -> impl Iterator<Item = u32> {
        (0..8).flat_map(move |word| crate::bits::ones(self.0[word]).map(move |bit| (64 * word + bit) as u32))
    }
}

impl BitOr for RegisterSet {
    type Output = RegisterSet;

    fn bitor(self, other: RegisterSet) -> RegisterSet {
        RegisterSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitOrAssign for RegisterSet {
    fn bitor_assign(&mut self, other: RegisterSet) {
        *self = *self | other;
    }
}

impl BitAnd for RegisterSet {
    type Output = RegisterSet;

    fn bitand(self, other: RegisterSet) -> RegisterSet {
        RegisterSet(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl Not for RegisterSet {
    type Output = RegisterSet;

    fn not(self) -> RegisterSet {
        RegisterSet(self.0.map(|word| !word))
    }
}
