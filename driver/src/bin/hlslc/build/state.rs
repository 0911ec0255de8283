//! What an output folder was last built from. One small file answers for all jobs that have not changed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::inputs::{Contents, Inputs};
use super::job::Job;
use super::parallel;
use super::stored::{self, Digest, digest_of};

/// Checking fewer jobs takes less time than starting a thread.
const JOBS_PER_BATCH: usize = 128;

/// The size and time of an output, which tell whether anything else has written it since.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp(u64, SystemTime);

impl Stamp {
    pub fn of(path: &str) -> Option<Self> {
        let metadata = std::fs::metadata(path).ok()?;
        Some(Self(metadata.len(), metadata.modified().ok()?))
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct State {
    /// Permutations mostly share their inputs, so each list is stored once.
    inputs: Vec<Inputs>,
    /// For each job, an index into `inputs`.
    jobs: FxHashMap<[u8; 16], (usize, Stamp)>,
}

fn key(job: &Job) -> [u8; 16] {
    Digest::to_le_bytes(digest_of(job.digest(), [job.output.as_bytes()]))
}

fn path(folder: &str) -> PathBuf {
    Path::new(folder).join(".hlslc-state")
}

impl State {
    pub fn load(folder: &str) -> Self {
        stored::load(&path(folder)).unwrap_or_default()
    }

    /// For each job, what it was built from, if its output is up to date.
    pub fn check(&self, jobs: &[Job], contents: &Contents, threads: usize) -> Vec<Option<(&Inputs, Stamp)>> {
        let holds: Vec<OnceLock<bool>> = vec![OnceLock::new(); self.inputs.len()];
        let check_job = |job: &Job| {
            let &(index, stamp) = self.jobs.get(&key(job))?;
            let inputs = self.inputs.get(index)?;
            let is_current =
                *holds[index].get_or_init(|| contents.still_hold(inputs)) && Stamp::of(&job.output) == Some(stamp);
            is_current.then_some((inputs, stamp))
        };
        let batches: Vec<&[Job]> = jobs.chunks(JOBS_PER_BATCH).collect();
        parallel::map(&batches, threads, |batch| batch.iter().map(check_job).collect::<Vec<_>>()).concat()
    }

    pub fn store<'a>(folder: &str, built: impl Iterator<Item = (&'a Job, (&'a Inputs, Stamp))>) -> std::io::Result<()> {
        let (mut state, mut indices) = (Self::default(), HashMap::new());
        for (job, (inputs, stamp)) in built {
            let index = *indices.entry(inputs).or_insert_with(|| {
                state.inputs.push(inputs.clone());
                state.inputs.len() - 1
            });
            state.jobs.insert(key(job), (index, stamp));
        }
        stored::store(&path(folder), &state)
    }
}
