//! What a job's result depends on, and whether that still holds.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use hlslc::Output;
use serde::{Deserialize, Serialize};

use super::stored::{Digest, digest_of};

const POLLING_INTERVAL: Duration = Duration::from_millis(150);

/// Each path that a compilation looked at, and the hash of its text. `None` says that no file was there,
/// so that a new header which would shadow an old one is noticed.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Inputs(Vec<(String, Option<Digest>)>);

fn digest_of_text(text: &str) -> Digest {
    digest_of(0, [text.as_bytes()])
}

fn read_text(path: &str) -> std::io::Result<String> {
    std::fs::read(path).map(hlslc::internal::decode)
}

fn digest_of_file(path: &str) -> Option<Digest> {
    read_text(path).ok().as_deref().map(digest_of_text)
}

impl Inputs {
    /// From the very text that was compiled, so an edit during the build cannot be missed.
    pub fn of(output: &Output) -> Self {
        let present = output.files_read().map(|(path, text)| (path.to_owned(), Some(digest_of_text(text))));
        Self(present.chain(output.absent_files().iter().map(|path| (path.clone(), None))).collect())
    }
}

/// The files as one build has seen them. Each is read once.
#[derive(Default)]
pub struct Contents(Mutex<HashMap<String, Option<Digest>>>);

impl Contents {
    fn seen(&self) -> MutexGuard<'_, HashMap<String, Option<Digest>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read(&self, path: &str) -> std::io::Result<String> {
        let text = read_text(path);
        self.seen().insert(path.to_owned(), text.as_deref().ok().map(digest_of_text));
        text
    }

    pub fn digest(&self, path: &str) -> Option<Digest> {
        let known = self.seen().get(path).copied();
        known.unwrap_or_else(|| {
            let digest = digest_of_file(path);
            *self.seen().entry(path.to_owned()).or_insert(digest)
        })
    }

    pub fn still_hold(&self, inputs: &Inputs) -> bool {
        inputs.0.iter().all(|(path, digest)| self.digest(path) == *digest)
    }

    /// Adds what a compilation saw to what is watched.
    pub fn note(&self, inputs: &Inputs) {
        let mut seen = self.seen();
        for (path, digest) in &inputs.0 {
            if !seen.contains_key(path) {
                seen.insert(path.clone(), *digest);
            }
        }
    }

    pub fn wait_for_change(&self) {
        let seen = self.seen();
        let stamp =
            |path: &String| std::fs::metadata(path).ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
        let mut checked: Vec<Option<(u64, Option<SystemTime>)>> = Vec::new();
        loop {
            std::thread::sleep(POLLING_INTERVAL);
            let stamps: Vec<_> = seen.keys().map(stamp).collect();
            if stamps != checked && seen.iter().any(|(path, digest)| digest_of_file(path) != *digest) {
                return;
            }
            checked = stamps;
        }
    }
}
