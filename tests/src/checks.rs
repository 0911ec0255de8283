//! Checks that take one call.

use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use clap::ValueEnum;
use hlslc::{Options, Output, Severity, Source};
use hlslc_test::compare::{Comparison, Verdict};
use hlslc_test::{Compiler, ExecutorKind, Outcome, Platform, Runner, TestFile, find_tests};
use hlslc_test_model::Settings;

use crate::{SourceFile, reference_compiler, validate, words};

/// The executors of this build.
pub fn executors() -> impl Iterator<Item = ExecutorKind> {
    ExecutorKind::value_variants().iter().copied().filter(|&kind| cfg!(feature = "wgpu") || kind != ExecutorKind::Wgpu)
}

/// hlslc, on an executor.
pub fn platform(kind: ExecutorKind, wave_size: Option<u32>) -> Platform {
    // On a busy machine, lavapipe can take a long time to compile a large shader.
    let settings = Settings { wave_size, timeout: Duration::from_secs(120) };
    Platform::new(kind, Rc::new(Compiler::BuiltIn), &settings).unwrap_or_else(|error| panic!("{error:#}"))
}

pub(crate) fn output(source: &str, flags: &[String]) -> Output {
    let options = Options::parse(flags).unwrap_or_else(|error| panic!("{error}"));
    hlslc::Compiler::new().compile(Source::text("test.hlsl", source), &options)
}

/// Compiles and validates.
#[track_caller]
pub fn compile(source: &str, flags: &str) -> Vec<u8> {
    let output = output(source, &words(flags));
    assert!(output.succeeded(), "{}", output.messages());
    assert_eq!(validate(output.object()), Ok(()));
    output.object().to_vec()
}

/// Checks that the first error is on `line`, counted from 1, and that its report has `text`.
#[track_caller]
pub fn rejects(source: &str, flags: &str, line: u32, text: &str) {
    let output = output(source, &words(flags));
    let (error, messages) =
        (output.diagnostics().iter().find(|each| each.severity == Severity::Error), output.messages());
    assert_eq!(
        error.and_then(|error| error.location.as_ref()).map(|location| location.line()),
        Some(line),
        "{messages}"
    );
    assert!(!output.succeeded() && messages.contains(text), "`{text}` is not in:\n{messages}");
}

/// Validates hlslc's DXIL, and checks that it conclusively computes what DXC's does.
#[track_caller]
pub fn agrees_with_dxc(source: &str, flags: &str) {
    compile(source, flags);
    let reference = Platform { compiler: reference_compiler(), ..platform(ExecutorKind::Dxil, None) };
    let mut comparison = Comparison { subject: platform(ExecutorKind::Dxil, None), reference, seeds: 4 };
    let verdict = comparison.compare(SourceFile::new(source).path(), &words(flags));
    assert!(matches!(verdict, Verdict::Agree(_)), "{verdict:?}");
}

/// Runs the test files in a folder of the project on every executor. Each must pass on one at least.
#[track_caller]
pub fn run_test_files(folder: &str) {
    let paths = find_tests(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).expect("the folder exists");
    assert!(!paths.is_empty(), "{folder} has no test files");
    let mut runners: Vec<Runner> =
        executors().map(|kind| Runner { platform: platform(kind, None), bless: false }).collect();
    let mut failures = Vec::new();
    for path in paths {
        let test = TestFile::read(&path).expect("the test can be read");
        let outcomes: Vec<_> = runners.iter_mut().map(|runner| (runner.platform.kind, runner.run(&test))).collect();
        let is_skipped = outcomes.iter().all(|(_, outcome)| matches!(outcome, Outcome::Skipped(_)));
        for (kind, outcome) in outcomes {
            match outcome {
                Outcome::Failed(why) => failures.push(format!("{} on {kind:?}: {why}", path.display())),
                Outcome::Skipped(why) if is_skipped => failures.push(format!("{} on {kind:?}: {why}", path.display())),
                _ => {}
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
