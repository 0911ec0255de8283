//! The DXBC container: a signed list of parts.

mod hash;
mod pdb;

pub(crate) use hash::md5;
pub(crate) use pdb::pdb;

use crate::bytes::{PutWords, word_at};

/// The four letters that say what a part holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PartKind(pub [u8; 4]);

impl PartKind {
    pub const FEATURES: PartKind = PartKind(*b"SFI0");
    pub const INPUT_SIGNATURE: PartKind = PartKind(*b"ISG1");
    pub const OUTPUT_SIGNATURE: PartKind = PartKind(*b"OSG1");
    pub const PATCH_SIGNATURE: PartKind = PartKind(*b"PSG1");
    pub const PIPELINE_STATE: PartKind = PartKind(*b"PSV0");
    pub const ROOT_SIGNATURE: PartKind = PartKind(*b"RTS0");
    pub const RUNTIME_DATA: PartKind = PartKind(*b"RDAT");
    pub const REFLECTION: PartKind = PartKind(*b"STAT");
    pub const DEBUG_PROGRAM: PartKind = PartKind(*b"ILDB");
    pub const DEBUG_NAME: PartKind = PartKind(*b"ILDN");
    pub const SHADER_HASH: PartKind = PartKind(*b"HASH");
    pub const PRIVATE: PartKind = PartKind(*b"PRIV");
    pub const PROGRAM: PartKind = PartKind(*b"DXIL");
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part<'a> {
    pub kind: PartKind,
    pub data: &'a [u8],
}

impl Part<'_> {
    /// Appends the part with its header.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.kind.0);
        out.put(self.data.len() as u32);
        out.extend_from_slice(self.data);
    }
}

const MAGIC: &[u8; 4] = b"DXBC";
const VERSION_1_0: u32 = 1;
const HASH_END: usize = 20;
const HEADER_SIZE: usize = 32;
const PART_HEADER_SIZE: usize = 8;

/// Puts parts into a container and signs it.
pub fn assemble(parts: &[Part]) -> Vec<u8> {
    let first_part = HEADER_SIZE + 4 * parts.len();
    let size = first_part + parts.iter().map(|part| PART_HEADER_SIZE + part.data.len()).sum::<usize>();
    let mut out = Vec::with_capacity(size);
    out.extend_from_slice(MAGIC);
    out.put_all(&[0, 0, 0, 0, VERSION_1_0, size as u32, parts.len() as u32]);
    let mut offset = first_part;
    for part in parts {
        out.put(offset as u32);
        offset += PART_HEADER_SIZE + part.data.len();
    }
    parts.iter().for_each(|part| part.write(&mut out));
    let signature = hash::retail_hash(&out[HASH_END..]);
    out[MAGIC.len()..HASH_END].copy_from_slice(&signature);
    out
}

/// The parts of a container, or `None` if the bytes are not one.
pub fn parts(container: &[u8]) -> Option<Vec<Part<'_>>> {
    let container = container.get(..word_at(container, 24)? as usize).filter(|bytes| bytes.starts_with(MAGIC))?;
    let part = |index: usize| {
        let offset = word_at(container, HEADER_SIZE + 4 * index)? as usize;
        let kind = PartKind(word_at(container, offset)?.to_le_bytes());
        let size = word_at(container, offset + 4)? as usize;
        Some(Part { kind, data: container.get(offset + PART_HEADER_SIZE..)?.get(..size)? })
    };
    (0..word_at(container, 28)? as usize).map(part).collect()
}

/// The data of a container's first part of a kind.
pub fn find_part(container: &[u8], kind: PartKind) -> Option<&[u8]> {
    parts(container)?.into_iter().find(|part| part.kind == kind).map(|part| part.data)
}
