//! The parts of a DXBC container.

use crate::{Result, malformed};

/// The little-endian word at a byte offset.
pub(crate) fn word(bytes: &[u8], offset: usize) -> Result<u32> {
    let word = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    word.map(|word| u32::from_le_bytes(*word)).ok_or_else(|| malformed("a part is cut short"))
}

fn slice(bytes: &[u8], start: usize, size: u32) -> Result<&[u8]> {
    bytes.get(start..start + size as usize).ok_or_else(|| malformed("a part is cut short"))
}

/// The contents of the part with this four-character code.
pub fn part<'a>(container: &'a [u8], code: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    if !container.starts_with(b"DXBC") {
        return Err(malformed("this is not a container"));
    }
    for index in 0..word(container, 28)? as usize {
        let start = word(container, 32 + 4 * index)? as usize;
        if slice(container, start, 4)? == code {
            return slice(container, start + 8, word(container, start + 4)?).map(Some);
        }
    }
    Ok(None)
}

pub(crate) fn bitcode(container: &[u8]) -> Result<&[u8]> {
    let program = part(container, b"DXIL")?.ok_or_else(|| malformed("the container has no DXIL part"))?;
    slice(program, 8 + word(program, 16)? as usize, word(program, 20)?)
}
