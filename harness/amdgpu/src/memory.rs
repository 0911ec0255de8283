//! Device memory: separate allocations in one address space.

use hlslc_test_model::{Buffer, Format};

use crate::fault::{Check, Result};

const SPACING: u32 = 33;
/// Each allocation starts one page under a multiple of 4 GB, so that a lost carry misses it.
const START: u64 = (1 << 32) - 4096;

#[derive(Default)]
pub(crate) struct Memory {
    /// Each has one element. An image's also has its extent.
    allocations: Vec<Buffer>,
}

impl Memory {
    pub fn allocate(&mut self, bytes: Vec<u8>) -> u64 {
        self.adopt(Buffer::new("", Format::Hex8, bytes))
    }

    pub fn adopt(&mut self, buffer: Buffer) -> u64 {
        self.allocations.push(buffer);
        ((self.allocations.len() as u64) << SPACING) + START
    }

    /// The allocation that an address is near, and the distance from its start.
    pub fn locate(address: u64) -> (usize, u64) {
        (((address >> SPACING) as usize).wrapping_sub(1), (address & ((1 << SPACING) - 1)).wrapping_sub(START))
    }

    pub fn image(&mut self, address: u64) -> Result<&mut Buffer> {
        let (index, offset) = Self::locate(address);
        let image = self.allocations.get_mut(index).filter(|buffer| offset == 0 && buffer.extent.is_some());
        image.ok_or_else(|| Check::Bounds.fault(format!("no image is at {address:#x}")))
    }

    /// From an address to the end of its allocation.
    pub fn tail(&mut self, address: u64) -> &mut [u8] {
        let (index, offset) = Self::locate(address);
        let buffer = self.allocations.get_mut(index);
        buffer.and_then(|buffer| buffer.elements[0].bytes.get_mut(offset as usize..)).unwrap_or_default()
    }

    pub fn bytes(&mut self, address: u64, size: usize) -> Result<&mut [u8]> {
        let unmapped = || Check::Bounds.fault(format!("the {size} bytes at {address:#x} are not mapped"));
        self.tail(address).get_mut(..size).ok_or_else(unmapped)
    }

    pub fn load(&mut self, address: u64, size: usize) -> Result<u64> {
        self.bytes(address, size).map(|bytes| from_bytes(bytes))
    }

    pub fn store(&mut self, address: u64, size: usize, value: u64) -> Result {
        self.bytes(address, size).map(|bytes| to_bytes(bytes, value))
    }
}

pub(crate) fn from_bytes(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

pub(crate) fn to_bytes(bytes: &mut [u8], value: u64) {
    bytes.copy_from_slice(&value.to_le_bytes()[..bytes.len()]);
}
