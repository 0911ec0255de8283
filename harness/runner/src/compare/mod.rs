//! Runs two compilations of a shader on generated inputs, and compares all that they write.
//!
//! The reference's DXIL is the judge of what may differ. It is run backwards to find races, and with
//! noise to find the values that hang on rounding or on undefined behaviour.

mod values;

use std::path::Path;

use anyhow::{Context, Result};
use hlslc_test_dxil::{Conditions, Program, Report};
use hlslc_test_model::{Buffer, Error, Pipeline, Shader, Stage, VulkanBinding};

use crate::{ExecutorKind, Platform};
pub use values::{HALF_TOLERANCE, TOLERANCE};
use values::{Place, differences, sort};

/// A seed whose inputs make the reference execute more is given up.
const INSTRUCTION_LIMIT: u64 = 1_000_000;
/// Further seeds to try while none has been conclusive.
const SPARE_SEEDS: u64 = 8;
const NOISY_RUNS: u64 = 24;
/// A difference is put down to rounding if noise makes one that is at least this much of it.
const NOISE_SHARE: f64 = 1.0 / 8.0;
/// How far apart the classes of registers are put among Vulkan's bindings.
const CLASS_SHIFT: u32 = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Agree(Agreement),
    Disagree(String),
    Inconclusive(String),
    Skipped(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Agreement {
    /// Written values that match.
    pub values: usize,
    /// Values that differ, but that the reference itself does not settle.
    pub unsettled: usize,
    /// Executed by the subject and by the reference.
    pub instructions: [u64; 2],
}

impl Agreement {
    fn add(&mut self, more: Agreement) {
        self.values += more.values;
        self.unsettled += more.unsettled;
        self.instructions = [0, 1].map(|side| self.instructions[side] + more.instructions[side]);
    }
}

pub struct Comparison {
    pub subject: Platform,
    pub reference: Platform,
    /// How many sets of inputs are tried.
    pub seeds: u64,
}

struct Run {
    buffers: Vec<Buffer>,
    instructions: u64,
    went_out_of_bounds: bool,
}

/// The reference's DXIL, with one seed's inputs.
struct Judge<'a> {
    program: &'a Program,
    /// Its name, if it is in a library.
    entry: Option<&'a str>,
    seed: u64,
    conditions: Conditions,
    inputs: Pipeline,
    /// Buffers that get the same values in any order of threads, but not in the same places.
    unordered: Vec<usize>,
}

impl Comparison {
    pub fn compare(&mut self, source: &Path, flags: &[String]) -> Verdict {
        self.try_compare(source, flags).unwrap_or_else(|error| Verdict::Skipped(format!("{error:#}")))
    }

    fn try_compare(&mut self, source: &Path, flags: &[String]) -> Result<Verdict> {
        let failure = "the reference does not compile it";
        let container =
            self.reference.compiler.compile(source, &[flags, &self.reference.flags].concat()).context(failure)?;
        let entries = Program::entries(&container)?;
        let programs = entries
            .iter()
            .map(|name| Program::read_entry(&container, name.as_deref()))
            .collect::<Result<Vec<_>, _>>()?;
        anyhow::ensure!(!programs.is_empty(), "the library has no shader");
        let in_software = [&self.subject, &self.reference].iter().all(|side| side.kind == ExecutorKind::Dxil);
        anyhow::ensure!(
            in_software || (entries == [None] && programs[0].stage() == Stage::Compute),
            "only dxil runs this stage by itself"
        );
        let reference = match self.reference.kind {
            ExecutorKind::Dxil => None,
            _ => Some(compile(&self.reference, source, flags).context(failure)?),
        };
        let subject = match compile(&self.subject, source, flags) {
            Ok(shader) => shader,
            Err(error) => return Ok(Verdict::Disagree(format!("only the reference compiles it: {error:#}"))),
        };
        let (mut total, mut reasons) = (Agreement::default(), Vec::new());
        for (program, entry) in programs.iter().zip(&entries) {
            let (values_before, entry) = (total.values, entry.as_deref());
            for seed in 0..self.seeds + SPARE_SEEDS {
                if seed >= self.seeds && total.values > values_before {
                    break;
                }
                match self.compare_seed(program, entry, &subject, reference.as_ref(), seed) {
                    Ok(Verdict::Agree(agreement)) => total.add(agreement),
                    Ok(Verdict::Inconclusive(reason)) => reasons.push(reason),
                    Ok(Verdict::Disagree(why)) => {
                        let entry = entry.map(|name| format!("{name}, ")).unwrap_or_default();
                        return Ok(Verdict::Disagree(format!("{entry}seed {seed}: {why}")));
                    }
                    Ok(skipped) => return Ok(skipped),
                    Err(unsupported @ Error::Unsupported(_)) => return Err(unsupported.into()),
                    Err(error) => reasons.push(format!("the reference fails on these inputs: {error}")),
                }
            }
        }
        reasons.sort();
        reasons.dedup();
        Ok(if total.values > 0 { Verdict::Agree(total) } else { Verdict::Inconclusive(reasons.join("; ")) })
    }

    fn compare_seed(
        &mut self,
        program: &Program,
        entry: Option<&str>,
        subject: &Shader,
        reference: Option<&Shader>,
        seed: u64,
    ) -> Result<Verdict, Error> {
        let conditions =
            Conditions { instruction_limit: INSTRUCTION_LIMIT, ..Conditions::new(&self.reference.settings) };
        let inputs = program.generate_inputs(seed, &conditions)?;
        let mut judge = Judge { program, entry, seed, conditions, inputs, unordered: Vec::new() };
        let mut baseline = judge.run(program, &judge.conditions)?;
        let written = differences(&judge.inputs.buffers, &baseline.buffers);
        let written =
            written.iter().filter(|place| place.read(&baseline.buffers).is_some_and(|value| !value.is_nan())).count();
        if let Some(place) = judge.find_race(&mut baseline)? {
            return Ok(Verdict::Inconclusive(format!("threads race for {place}")));
        }
        let expected = reference.map(|shader| judge.run_on(&mut self.reference, shader)).transpose()?;
        let expected = expected.as_ref().unwrap_or(&baseline);
        let actual = match judge.run_on(&mut self.subject, subject) {
            Err(unsupported @ Error::Unsupported(_)) => return Err(unsupported),
            Err(error) if baseline.went_out_of_bounds => {
                return Ok(Verdict::Inconclusive(format!("an index goes out of bounds: {error}")));
            }
            Err(error) => return Ok(Verdict::Disagree(format!("only the reference runs: {error}"))),
            Ok(run) => run,
        };
        let mut suspects = suspects(&actual.buffers, &expected.buffers);
        let unsettled = suspects.len();
        judge.excuse(&mut suspects, &baseline)?;
        if !suspects.is_empty() && self.subject.kind == ExecutorKind::Dxil {
            judge.excuse_non_finite(&mut suspects, &Program::read_entry(&subject.code, entry)?, &actual, &baseline)?;
        }
        Ok(match suspects.first() {
            Some(_) if baseline.went_out_of_bounds => Verdict::Inconclusive("an index goes out of bounds".into()),
            Some(&(place, _)) => {
                let name = place.name(&expected.buffers).or(place.name(&actual.buffers)).unwrap_or_default();
                let [got, wanted] = [&actual, expected]
                    .map(|run| place.read(&run.buffers).map_or("missing".into(), |value| value.describe()));
                let count = suspects.len();
                Verdict::Disagree(format!(
                    "{name} is {got}, but the reference's is {wanted} ({count} differ; it writes {written})"
                ))
            }
            None if written == 0 => Verdict::Inconclusive("it writes nothing".into()),
            None if 2 * unsettled > written => {
                Verdict::Inconclusive("most values hang on rounding or undefined behaviour".into())
            }
            None => {
                let instructions = [actual.instructions, expected.instructions];
                Verdict::Agree(Agreement { values: written - unsettled, unsettled, instructions })
            }
        })
    }
}

fn compile(platform: &Platform, source: &Path, flags: &[String]) -> Result<Shader> {
    let mut flags = flags.to_vec();
    if platform.has_feature("Vulkan") {
        flags.push("-fvk-use-dx-layout".into());
        for (class, letter) in (0..).zip("tubs".chars()) {
            flags.extend([format!("-fvk-{letter}-shift"), (class * CLASS_SHIFT).to_string(), "all".into()]);
        }
    }
    let entry =
        flags.iter().skip_while(|flag| !matches!(flag.as_str(), "-E" | "/E")).nth(1).map_or("main", String::as_str);
    Ok(Shader { stage: Stage::Compute, entry: entry.to_owned(), code: platform.compile(source, &flags)? })
}

/// How many tolerances apart two runs are at a place.
fn distance(place: Place, left: &[Buffer], right: &[Buffer]) -> f64 {
    match (place.read(left), place.read(right)) {
        (Some(left), Some(right)) => left.distance(right),
        (None, None) => 0.0,
        _ => f64::INFINITY,
    }
}

/// The places that are further apart than the tolerance, with their distances.
fn suspects(left: &[Buffer], right: &[Buffer]) -> Vec<(Place, f64)> {
    let measured = differences(left, right).into_iter().map(|place| (place, distance(place, left, right)));
    measured.filter(|&(_, distance)| distance > 1.0).collect()
}

impl Judge<'_> {
    fn sort(&self, buffers: &mut [Buffer]) {
        buffers
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| self.unordered.contains(index))
            .for_each(|(_, buffer)| sort(buffer));
    }

    fn run(&self, program: &Program, conditions: &Conditions) -> Result<Run, Error> {
        let mut pipeline = self.inputs.clone();
        let Report { statistics, went_out_of_bounds } = program.run_alone(&mut pipeline, self.seed, conditions)?;
        self.sort(&mut pipeline.buffers);
        Ok(Run { buffers: pipeline.buffers, instructions: statistics.instructions, went_out_of_bounds })
    }

    fn run_on(&self, platform: &mut Platform, shader: &Shader) -> Result<Run, Error> {
        if platform.kind == ExecutorKind::Dxil {
            return self.run(&Program::read_entry(&shader.code, self.entry)?, &Conditions::new(&platform.settings));
        }
        let mut pipeline = self.inputs.clone();
        for binding in &mut pipeline.bindings {
            let shift = binding.kind.class() as u32 * CLASS_SHIFT;
            let place =
                |set, index: u32| VulkanBinding { set, binding: index.wrapping_add(shift), counter_binding: None };
            binding.vulkan = binding.register.map(|register| place(register.space, register.index));
        }
        let statistics = platform.executor.run(std::slice::from_ref(shader), &mut pipeline)?;
        self.sort(&mut pipeline.buffers);
        Ok(Run { buffers: pipeline.buffers, instructions: statistics.instructions, went_out_of_bounds: false })
    }

    /// Names a value that depends on the order of threads. Buffers that are only shuffled get sorted.
    fn find_race(&mut self, baseline: &mut Run) -> Result<Option<String>, Error> {
        let mut reversed = self.run(self.program, &Conditions { reversed: true, ..self.conditions.clone() })?;
        self.unordered = suspects(&baseline.buffers, &reversed.buffers).iter().map(|(place, _)| place.buffer).collect();
        self.unordered.dedup();
        self.sort(&mut reversed.buffers);
        self.sort(&mut baseline.buffers);
        let racing = suspects(&baseline.buffers, &reversed.buffers);
        Ok(racing.first().map(|(place, _)| {
            baseline.buffers.get(place.buffer).map_or("an output".into(), |buffer| buffer.name.clone())
        }))
    }

    /// Drops the suspects that noise moves about as far.
    fn excuse(&self, suspects: &mut Vec<(Place, f64)>, baseline: &Run) -> Result<(), Error> {
        for noise in 0..NOISY_RUNS {
            if suspects.is_empty() {
                break;
            }
            let noisy = self.run(self.program, &Conditions { noise: Some(noise), ..self.conditions.clone() })?;
            suspects.retain(|&(place, apart)| {
                let needed = if apart.is_finite() { apart * NOISE_SHARE } else { 1.0 };
                distance(place, &noisy.buffers, &baseline.buffers) < needed
            });
        }
        Ok(())
    }

    /// Drops the suspects that agree once infinities are replaced: a compiler may fold `0 * x`, or not.
    fn excuse_non_finite(
        &self,
        suspects: &mut Vec<(Place, f64)>,
        subject: &Program,
        actual: &Run,
        baseline: &Run,
    ) -> Result<(), Error> {
        let finite = self.run(subject, &Conditions { noise: Some(0), ..self.conditions.clone() })?;
        let is_nan = |place: Place| place.read(&actual.buffers).is_some_and(|value| value.is_nan());
        suspects.retain(|&(place, _)| !is_nan(place) || distance(place, &finite.buffers, &baseline.buffers) > 1.0);
        Ok(())
    }
}
