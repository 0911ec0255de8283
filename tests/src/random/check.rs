//! Runs a program in every way, and shrinks it when the ways disagree.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use hlslc_test::{Compiler, ExecutorKind, Platform, Rule, check_buffer};
use hlslc_test_model::{Buffer, Shader, Stage};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use super::program::Program;
use super::recipe::recipes;
use crate::{SourceFile, platform, validate, words};

const FLAGS: &str = "-T cs_6_6 -enable-16bit-types";
/// Even `-Od` runs some passes.
const UNOPTIMIZED: &str = "-Od --ir-after 0";
/// Vulkan does not say which lanes meet at a wave operation just before a `break`, so there it is left out.
const PLAIN_EXITS: &str = "-DPLAIN_EXITS";
const NO_CODE: &str = "it does not compile";
/// Vulkan cannot express every layout of Direct3D, and both compilers then refuse.
const NO_VULKAN_LAYOUT: &str = "lies in the last row of";
const RESULT_BUFFERS: usize = 3;
const SHRINKING_STEPS: u32 = 400;

/// A program on which two ways of running it disagree, or on which one fails.
pub struct Finding {
    /// The way that is out of line.
    pub way: String,
    pub detail: String,
    pub source: String,
    /// Whether the fault is DXC's: it gives no code, or its unoptimized code agrees with the others.
    pub is_dxcs: bool,
}

struct Way {
    name: String,
    platform: Platform,
    lanes: u32,
    /// On how many programs it has given the expected values.
    agreements: u64,
}

pub struct Checker {
    /// Unoptimized code in software, by wave size and by whether it is for Vulkan. The others are compared with it.
    baselines: HashMap<(u32, bool), Way>,
    ways: Vec<Way>,
    unoptimized_dxc: Way,
}

impl Way {
    fn new(kind: ExecutorKind, lanes: u32, flags: &str) -> Way {
        let mut platform = platform(kind, (kind != ExecutorKind::Wgpu).then_some(lanes));
        let is_own = |lanes: &u32| kind == ExecutorKind::Wgpu && platform.has_feature(&format!("WaveSize_{lanes}"));
        let lanes = [4, 8, 16, 32, 64].into_iter().find(is_own).unwrap_or(lanes);
        platform.flags = words(flags);
        if kind == ExecutorKind::Wgpu {
            platform.flags.extend(["-fvk-use-dx-layout", PLAIN_EXITS].map(String::from));
        }
        Way { name: format!("{kind:?} {flags} in waves of {lanes}"), platform, lanes, agreements: 0 }
    }

    /// DXC's own validator refuses its `[noinline]` functions that take vectors.
    fn of_dxc(command: &Path, level: &str) -> Way {
        let mut way = Way::new(ExecutorKind::Dxil, 32, &format!("{level} -DNOINLINE= -no-warnings"));
        (way.name, way.platform.compiler) =
            (format!("DXC {level}"), Rc::new(Compiler::Command { path: command.to_owned(), is_dxc: true }));
        way
    }

    /// What decides the results of wave operations.
    fn waves(&self) -> (u32, bool) {
        (self.lanes, self.platform.kind == ExecutorKind::Wgpu)
    }

    fn can_run(&self, program: &Program) -> bool {
        let needs = [(16, "Half"), (16, "Int16"), (64, "Double"), (64, "Int64")];
        !(program.misleads_dxc && self.platform.compiler.is_dxc())
            && needs
                .iter()
                .all(|(width, feature)| !program.widths.contains(width) || self.platform.has_feature(feature))
    }

    fn run(&mut self, program: &Program, file: &SourceFile) -> Result<Vec<Buffer>, String> {
        let code =
            self.platform.compile(file.path(), &words(FLAGS)).map_err(|error| format!("{NO_CODE}: {error:#}"))?;
        validate(&code)?;
        let (mut pipeline, shader) =
            (program.inputs.clone(), Shader { stage: Stage::Compute, entry: "main".into(), code });
        self.platform.executor.run(&[shader], &mut pipeline).map_err(|error| error.to_string())?;
        pipeline.buffers.truncate(RESULT_BUFFERS);
        Ok(pipeline.buffers)
    }

    fn matches(&mut self, program: &Program, file: &SourceFile, expected: &[Buffer]) -> Result<(), String> {
        let mut pairs = self.run(program, file)?.into_iter().zip(expected);
        pairs.try_for_each(|(actual, expected)| {
            check_buffer(&actual, expected, Rule::Exact).map_err(|error| error.to_string())
        })?;
        self.agreements += 1;
        Ok(())
    }
}

impl Checker {
    /// Runs DXC's DXIL and hlslc's code for each of these executors. `dxc` is the `reference-dxc` command.
    pub fn new(kinds: impl IntoIterator<Item = ExecutorKind>, dxc: &Path) -> Checker {
        let mut ways = Vec::new();
        for kind in kinds {
            ways.push(Way::new(kind, 32, "-O3"));
            if kind == ExecutorKind::Amdgpu {
                ways.extend([Way::new(kind, 64, "-O3"), Way::new(kind, 32, "-O3 --max-vgprs 24 -DNOINLINE=")]);
            }
        }
        // A check ends at its first fault, and one of DXC's must not hide one of ours.
        ways.push(Way::of_dxc(dxc, "-O3"));
        let baseline = |way: &Way| {
            let (lanes, is_vulkan) = way.waves();
            let exits = if is_vulkan { PLAIN_EXITS } else { "" };
            (way.waves(), Way::new(ExecutorKind::Ir, lanes, &format!("{UNOPTIMIZED} {exits}")))
        };
        let baselines = ways.iter().map(baseline).collect();
        Checker { baselines, ways, unoptimized_dxc: Way::of_dxc(dxc, "-Od") }
    }

    /// Each way of running a program, and how often it has agreed.
    pub fn tally(&self) -> impl Iterator<Item = (&str, u64)> {
        self.ways.iter().map(|way| (way.name.as_str(), way.agreements))
    }

    /// The source of the program with this number.
    pub fn source(number: u64) -> String {
        let recipe = recipes().new_tree(&mut runner(number, 0)).expect("no recipe is rejected").current();
        Program::new(&recipe).source
    }

    /// Checks the program with this number. What it finds has been shrunk, if `shrinks` says so.
    pub fn check(&mut self, number: u64, shrinks: bool) -> Option<Finding> {
        let mut runner = runner(number, if shrinks { SHRINKING_STEPS } else { 0 });
        let tree = recipes().new_tree(&mut runner).expect("no recipe is rejected");
        let state = RefCell::new((self, None::<Finding>));
        let outcome = runner.run_one(tree, |recipe| {
            let (checker, found) = &mut *state.borrow_mut();
            // Shrinking keeps to the first fault, and does not slide to another.
            let finding = checker.find(&Program::new(&recipe), found.as_ref().map(|found| found.way.as_str()));
            let is_same = |finding: &Finding| {
                found.as_ref().is_none_or(|found| finding.way == found.way && finding.is_dxcs == found.is_dxcs)
            };
            match finding.filter(|finding| is_same(finding) && (found.is_none() || !finding.is_dxcs)) {
                Some(finding) => Err(TestCaseError::fail(found.insert(finding).way.clone())),
                None => Ok(()),
            }
        });
        // proptest catches a panic, and reports it as a failure that left no finding.
        let panicked = |error: TestError<_>| Finding {
            way: "a panic".into(),
            detail: match error {
                TestError::Abort(reason) | TestError::Fail(reason, _) => reason.to_string(),
            },
            source: Checker::source(number),
            is_dxcs: false,
        };
        state.into_inner().1.or_else(|| outcome.err().map(panicked))
    }

    fn find(&mut self, program: &Program, only: Option<&str>) -> Option<Finding> {
        let (file, mut expected, mut excused) = (SourceFile::new(&program.source), HashMap::new(), None);
        let finding = |way: &Way, detail| Finding {
            way: way.name.clone(),
            detail,
            source: program.source.clone(),
            is_dxcs: false,
        };
        let runs_spirv = |way: &Way| way.platform.kind == ExecutorKind::Wgpu && way.can_run(program);
        if !self.ways.iter().any(runs_spirv)
            && let Err(detail) = validate_spirv(&program.source)
        {
            return Some(Finding { way: "SPIR-V".into(), detail, source: program.source.clone(), is_dxcs: false });
        }
        let is_other = |way: &Way| only.is_some_and(|name| name != way.name && !name.contains(UNOPTIMIZED));
        for way in self.ways.iter_mut().filter(|way| way.can_run(program) && !is_other(way)) {
            let waves = if program.uses_waves { way.waves() } else { (32, false) };
            let baseline = self.baselines.get_mut(&waves).expect("each wave size has a baseline");
            let expected = match expected.entry(waves).or_insert_with(|| baseline.run(program, &file)) {
                Ok(expected) => expected,
                Err(detail) => return Some(finding(baseline, detail.clone())),
            };
            let Err(detail) = way.matches(program, &file, expected) else { continue };
            if detail.contains(NO_VULKAN_LAYOUT) {
                continue;
            }
            let mut is_excused =
                || detail.starts_with(NO_CODE) || self.unoptimized_dxc.matches(program, &file, expected).is_ok();
            if !(way.platform.compiler.is_dxc() && is_excused()) {
                return Some(finding(way, detail));
            }
            excused = Some(Finding { is_dxcs: true, ..finding(way, detail) });
        }
        excused
    }
}

fn validate_spirv(source: &str) -> Result<(), String> {
    let output = crate::checks::output(source, &words(&format!("{FLAGS} -spirv -fspv-target-env=vulkan1.2")));
    if output.succeeded() { validate(output.object()) } else { Err(format!("{NO_CODE}: {}", output.messages())) }
}

fn runner(number: u64, max_shrink_iters: u32) -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(number),
        max_shrink_iters,
        failure_persistence: None,
        ..Config::default()
    })
}
