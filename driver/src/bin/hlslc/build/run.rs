//! Runs the jobs that are out of date.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use hlslc::{Compiler, Options, Source};
use indicatif::ProgressBar;

use super::cache::{Cache, Variant};
use super::inputs::{Contents, Inputs};
use super::job::{Job, Plan};
use super::parallel;
use super::state::{Stamp, State};
use super::stored::{digest_of, write_making_folders};
use crate::{Failure, console};

struct Built {
    was_cached: bool,
    /// Absent if the job must always run again.
    record: Option<(Arc<Inputs>, Stamp)>,
}

struct Worker<'a> {
    compiler: &'a Compiler,
    cache: &'a Cache,
    contents: &'a Contents,
    progress: ProgressBar,
    /// What has been printed, since the permutations of a shader mostly say the same.
    said: Mutex<HashSet<String>>,
    /// One copy of each list of inputs.
    inputs: Mutex<HashSet<Arc<Inputs>>>,
}

/// Returns whether every job succeeded.
pub fn build(
    plan: &Plan,
    compiler: &Compiler,
    cache: &Cache,
    contents: &Contents,
    threads: usize,
) -> Result<bool, Failure> {
    let start = Instant::now();
    let state = State::load(&plan.output);
    let current = state.check(&plan.jobs, contents, threads);
    let stale: Vec<&Job> =
        plan.jobs.iter().zip(&current).filter(|(_, record)| record.is_none()).map(|(job, _)| job).collect();
    let mut results = Vec::new();
    if !stale.is_empty() {
        let progress = ProgressBar::new(stale.len() as u64);
        let worker = Worker { compiler, cache, contents, progress, said: Mutex::default(), inputs: Mutex::default() };
        results = worker.run_all(&stale, threads);
        worker.progress.finish_and_clear();
        let kept = plan.jobs.iter().zip(current).filter_map(|(job, record)| Some((job, record?)));
        let new = results
            .iter()
            .filter_map(|(job, built)| built.record.as_ref().map(|(inputs, stamp)| (*job, (&**inputs, *stamp))));
        State::store(&plan.output, kept.chain(new))
            .map_err(|error| format!("cannot write to '{}': {error}", plan.output))?;
        cache.trim();
    }
    let cached = results.iter().filter(|(_, built)| built.was_cached).count();
    let (compiled, fresh, failed) =
        (results.len() - cached, plan.jobs.len() - stale.len(), stale.len() - results.len());
    let seconds = start.elapsed().as_secs_f64();
    console::report(&format!(
        "{compiled} compiled, {cached} from the cache, {fresh} up to date, {failed} failed in {seconds:.3} s\n"
    ));
    Ok(failed == 0)
}

impl Worker<'_> {
    /// The jobs that succeeded.
    fn run_all<'j>(&self, jobs: &[&'j Job], threads: usize) -> Vec<(&'j Job, Built)> {
        parallel::map(jobs, threads, |&job| Some((job, self.run_and_report(job)?))).into_iter().flatten().collect()
    }

    fn run_and_report(&self, job: &Job) -> Option<Built> {
        let built = self.run(job).map_err(|messages| self.say(&format!("FAILED: {}\n", job.describe()), messages));
        self.progress.inc(1);
        built.ok()
    }

    fn say(&self, heading: &str, messages: String) {
        let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        let text = if said.contains(&messages) { heading.to_owned() } else { format!("{heading}{messages}") };
        said.insert(messages);
        if !text.is_empty() {
            self.progress.suspend(|| console::report(&text));
        }
    }

    /// On failure, the messages.
    fn run(&self, job: &Job) -> Result<Built, String> {
        let main = self.contents.digest(&job.common.file).unwrap_or_default();
        let entry = self.cache.entry(digest_of(job.digest(), [main.to_le_bytes().as_slice()]));
        if let Some(variant) = entry.find(self.contents) {
            return Ok(Built { was_cached: true, record: self.deliver(job, variant.clone())? });
        }
        let options = Options::parse(job.flags()).map_err(|error| format!("error: {error}\n"))?;
        let output = self.compiler.compile(Source::file(&job.common.file), &options);
        let variant =
            Variant { inputs: Inputs::of(&output), warnings: output.messages(), object: output.object().to_vec() };
        self.contents.note(&variant.inputs);
        if !output.succeeded() {
            return Err(variant.warnings);
        }
        if output.is_cacheable() {
            entry.add(&variant);
        }
        Ok(Built { was_cached: false, record: self.deliver(job, variant)?.filter(|_| output.is_cacheable()) })
    }

    fn deliver(
        &self,
        job: &Job,
        Variant { inputs, warnings, object }: Variant,
    ) -> Result<Option<(Arc<Inputs>, Stamp)>, String> {
        self.say("", warnings);
        write_making_folders(Path::new(&job.output), &object)
            .map_err(|error| format!("error: cannot write '{}': {error}\n", job.output))?;
        let stamp = Stamp::of(&job.output);
        let mut known = self.inputs.lock().unwrap_or_else(PoisonError::into_inner);
        let shared = known.get(&inputs).cloned().unwrap_or_else(|| Arc::new(inputs));
        known.insert(shared.clone());
        Ok(stamp.map(|stamp| (shared, stamp)))
    }
}
