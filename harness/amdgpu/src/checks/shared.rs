//! A group's LDS. It notices a store that another wave reads after a barrier that did not wait for it.

use hlslc_test_model::UNDEFINED_BITS;

use crate::fault::{Check, Result};
use crate::memory::{from_bytes, to_bytes};

#[derive(Clone, Copy, Default)]
struct Writer {
    wave: usize,
    /// Its place among the wave's LDS operations; zero if nothing wrote.
    number: u64,
}

pub(crate) struct SharedMemory {
    bytes: Vec<u8>,
    writers: Vec<Writer>,
    /// For each wave, the LDS operations that were outstanding at its last barrier: after the first number, up
    /// to the second.
    unfinished: Vec<(u64, u64)>,
}

impl SharedMemory {
    pub fn new(size: usize, waves: usize) -> Self {
        let bytes = UNDEFINED_BITS.to_le_bytes().into_iter().cycle().take(size).collect();
        SharedMemory { bytes, writers: vec![Writer::default(); size], unfinished: vec![(0, 0); waves] }
    }

    pub fn pass_barrier(&mut self, wave: usize, completed: u64, issued: u64) {
        self.unfinished[wave] = (completed, issued);
    }

    fn range(&self, offset: u64, size: usize) -> Result<std::ops::Range<usize>> {
        let start = offset as u32 as usize;
        if start + size > self.bytes.len() {
            return Check::Bounds.fail(format!("LDS offset {start} is beyond the {} bytes declared", self.bytes.len()));
        }
        Ok(start..start + size)
    }

    pub fn load(&self, wave: usize, offset: u64, size: usize) -> Result<u64> {
        let range = self.range(offset, size)?;
        let writer = self.writers[range.start];
        let (completed, issued) = self.unfinished[writer.wave];
        if writer.wave != wave && completed < writer.number && writer.number <= issued {
            return Check::Wait.fail(format!("wave {} did not wait for its LDS store before the barrier", writer.wave));
        }
        Ok(from_bytes(&self.bytes[range]))
    }

    pub fn store(&mut self, wave: usize, number: u64, offset: u64, size: usize, value: u64) -> Result {
        let range = self.range(offset, size)?;
        self.writers[range.clone()].fill(Writer { wave, number });
        to_bytes(&mut self.bytes[range], value);
        Ok(())
    }
}
