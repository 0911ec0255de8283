//! Counts the leaves that checking visits: a short line can name a type that has millions, and do so again and again.

use std::cell::Cell;

#[derive(Default)]
pub(crate) struct LeafMeter {
    visited: Cell<u64>,
}

impl LeafMeter {
    pub const LIMIT: u64 = 1 << 24;

    /// Whether the count is still within the limit.
    pub fn charge(&self, leaves: u32) -> bool {
        self.visited.set(self.visited.get() + u64::from(leaves));
        !self.is_spent()
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.visited.get() > Self::LIMIT
    }
}
