//! Reads files from disk through a cache that never serves a changed file.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use hlslc_frontend::{SourceText, decode, limits};
use rustc_hash::FxHashMap;

/// Past this size the cache starts afresh.
const CACHE_BYTES: usize = 64 << 20;

/// A file may change again within one tick of its time stamps, so it is cached only once it is this old.
const SETTLING_TIME: Duration = Duration::from_secs(2);

/// The same for every path that leads to one file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    #[cfg(unix)]
    Node(u64, u64),
    Path(PathBuf),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    len: u64,
    modified: Option<SystemTime>,
    /// When the file last changed in any way, which no program can set back.
    changed: Option<SystemTime>,
}

/// A file that exists.
pub(super) struct Found {
    pub identity: Identity,
    stamp: Stamp,
}

impl Found {
    pub fn at(path: &Path) -> io::Result<Option<Self>> {
        use io::ErrorKind::*;
        match fs::metadata(path) {
            Ok(metadata) => Ok(metadata.is_file().then(|| Self::new(path, &metadata))),
            Err(error) if matches!(error.kind(), NotFound | NotADirectory | InvalidInput | InvalidFilename) => Ok(None),
            Err(error) => Err(error),
        }
    }

    #[cfg(unix)]
    fn new(_: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let since_epoch =
            u64::try_from(metadata.ctime()).map(|seconds| Duration::new(seconds, metadata.ctime_nsec() as u32));
        let changed = since_epoch.ok().and_then(|age| SystemTime::UNIX_EPOCH.checked_add(age));
        let stamp = Stamp { len: metadata.len(), modified: metadata.modified().ok(), changed };
        Self { identity: Identity::Node(metadata.dev(), metadata.ino()), stamp }
    }

    #[cfg(not(unix))]
    fn new(path: &Path, metadata: &Metadata) -> Self {
        let modified = metadata.modified().ok();
        let identity = Identity::Path(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
        Self { identity, stamp: Stamp { len: metadata.len(), modified, changed: modified } }
    }
}

#[derive(Default)]
struct Entries {
    files: FxHashMap<Identity, (Stamp, Arc<SourceText>)>,
    bytes: usize,
}

#[derive(Default)]
pub(crate) struct HeaderCache(Mutex<Entries>);

impl HeaderCache {
    pub(super) fn read(&self, path: &Path, found: &Found) -> io::Result<Arc<SourceText>> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, text)) = entries().files.get(&found.identity).filter(|(stamp, _)| *stamp == found.stamp) {
            return Ok(text.clone());
        }
        let is_settled = found.stamp.changed.is_some_and(|time| time.elapsed().is_ok_and(|age| age > SETTLING_TIME));
        let text = read_text(path, found.stamp.len)?;
        if is_settled {
            let mut entries = entries();
            if entries.bytes > CACHE_BYTES {
                *entries = Entries::default();
            }
            entries.bytes += text.as_str().len() + size_of::<(Identity, Stamp, SourceText)>();
            entries.files.insert(found.identity.clone(), (found.stamp, text.clone()));
        }
        Ok(text)
    }
}

/// Reads a file that is expected to hold `len` bytes. It need not be a regular one.
pub(super) fn read_text(path: &Path, len: u64) -> io::Result<Arc<SourceText>> {
    let most = limits::FILE_BYTES as u64;
    let mut bytes = Vec::with_capacity(len.min(most) as usize + 1);
    let mut file = File::open(path)?.take(most + 1);
    file.read_to_end(&mut bytes)?;
    if file.limit() == 0 {
        return Err(io::Error::other(format!("its size exceeds the limit of {most} bytes")));
    }
    Ok(Arc::new(SourceText::new(decode(bytes))))
}

/// The path that differs from `path` only in letter case, if there is one. Of several, the least.
pub(super) fn find_ignoring_case(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for component in path.components() {
        let exact = found.join(component);
        found = match component {
            Component::Normal(name) if !exact.exists() => {
                let wanted = name.to_str()?.to_lowercase();
                let entries = fs::read_dir(if found.as_os_str().is_empty() { Path::new(".") } else { &found }).ok()?;
                let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
                found.join(names.filter(|name| name.to_lowercase() == wanted).min()?)
            }
            _ => exact,
        };
    }
    Some(found)
}
