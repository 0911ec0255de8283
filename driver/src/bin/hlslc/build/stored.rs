//! Hashes, and files of the build's own that are either whole or ignored.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128;

pub type Digest = u128;

/// Its last byte is the version of the format.
const MAGIC: &[u8; 8] = b"hlslc\0\0\x01";

/// A hash of `seed` and `parts`, in which it matters where each part ends.
pub fn digest_of<'a>(seed: Digest, parts: impl IntoIterator<Item = &'a [u8]>) -> Digest {
    let mix =
        |digest: Digest, part: &[u8]| xxh3_128([digest.to_le_bytes(), xxh3_128(part).to_le_bytes()].as_flattened());
    parts.into_iter().fold(seed, mix)
}

/// `None` if the file is missing, damaged or of another version.
pub fn load<T: DeserializeOwned>(path: &Path) -> Option<T> {
    let bytes = std::fs::read(path).ok()?;
    let (checksum, body) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    (xxh3_128(body).to_le_bytes() == *checksum).then(|| postcard::from_bytes(body).ok())?
}

pub fn store<T: Serialize>(path: &Path, value: &T) -> std::io::Result<()> {
    let body = postcard::to_stdvec(value).map_err(std::io::Error::other)?;
    write_making_folders(path, &[MAGIC.as_slice(), &xxh3_128(&body).to_le_bytes(), &body].concat())
}

pub fn write_making_folders(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let write = || hlslc::internal::write_atomically(path, bytes);
    match (write(), path.parent()) {
        (Err(error), Some(folder)) if error.kind() == std::io::ErrorKind::NotFound => {
            std::fs::create_dir_all(folder).and_then(|()| write())
        }
        (written, _) => written,
    }
}
