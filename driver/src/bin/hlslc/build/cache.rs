//! Results by the content of their inputs. Entries are replaced whole, so builds need no lock and may be killed.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::inputs::{Contents, Inputs};
use super::stored::{self, Digest};

/// How many states of its headers an entry remembers, so that going back to a branch finds its results.
const VARIANTS: usize = 4;
/// A temporary file of this age was left by a build that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

#[derive(Clone, Serialize, Deserialize)]
pub struct Variant {
    pub inputs: Inputs,
    pub warnings: String,
    pub object: Vec<u8>,
}

/// The results of one command on one main file, the newest first.
pub struct Entry {
    path: Option<PathBuf>,
    variants: Vec<Variant>,
}

pub struct Cache {
    folder: PathBuf,
    capacity: u64,
}

impl Cache {
    pub fn new(folder: PathBuf, capacity: u64) -> Self {
        Self { folder, capacity }
    }

    fn shard(&self, digit: u8) -> PathBuf {
        self.folder.join(format!("{digit:x}"))
    }

    pub fn entry(&self, key: Digest) -> Entry {
        let path = (self.capacity > 0).then(|| self.shard(key as u8 % 16).join(format!("{key:032x}.entry")));
        Entry { variants: path.as_deref().and_then(stored::load).unwrap_or_default(), path }
    }

    /// Removes the entries that were used longest ago, until the rest fit. It touches no file but its own.
    pub fn trim(&self) {
        let files = (0..16).filter_map(|digit| fs::read_dir(self.shard(digit)).ok()).flatten().flatten();
        let mut entries = Vec::new();
        for file in files.take_while(|_| self.capacity > 0) {
            let Ok((Ok(used), size)) = file.metadata().map(|metadata| (metadata.modified(), metadata.len())) else {
                continue;
            };
            let name = file.file_name().to_string_lossy().into_owned();
            if name.ends_with(".entry") {
                entries.push((used, size, file.path()));
            } else if name.starts_with(".hlslc-") && used.elapsed().is_ok_and(|age| age > ABANDONED) {
                let _ = fs::remove_file(file.path());
            }
        }
        entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.0));
        let mut kept = 0;
        for (_, size, path) in entries {
            kept += size;
            if kept > self.capacity {
                let _ = fs::remove_file(path);
            }
        }
    }
}

impl Entry {
    pub fn find(&self, contents: &Contents) -> Option<&Variant> {
        let found = self.variants.iter().find(|variant| contents.still_hold(&variant.inputs))?;
        let _ = fs::File::options()
            .write(true)
            .open(self.path.as_ref()?)
            .and_then(|file| file.set_modified(SystemTime::now()));
        Some(found)
    }

    /// A cache that cannot be written only costs time, so that is no error.
    pub fn add(mut self, variant: &Variant) {
        let Some(path) = &self.path else { return };
        self.variants.truncate(VARIANTS - 1);
        self.variants.insert(0, variant.clone());
        let _ = stored::store(path, &self.variants);
    }
}
