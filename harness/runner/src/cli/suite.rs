//! Runs test files and folders of them.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::Args;
use hlslc_test::{Outcome, Runner, TestFile, find_tests, write_atomically};

use crate::Common;
use crate::junit::{self, Record};

#[derive(Args)]
#[group(id = "suite")]
pub struct Options {
    /// Test files, or folders to search for *.test
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    common: Common,
    /// Compile with this library or command instead of hlslc
    #[arg(long, value_name = "PATH")]
    compiler: Option<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Replace the golden images that do not match
    #[arg(long)]
    bless: bool,
}

/// Gives whether no test failed.
pub fn run(options: &Options) -> Result<bool> {
    let (common, mut tests) = (&options.common, Vec::new());
    for path in &options.paths {
        tests.extend(find_tests(path)?);
    }
    tests.retain(|path| common.selects(&path.to_string_lossy()));
    ensure!(!tests.is_empty(), "no test file was found");
    let mut runner = Runner { platform: common.subject(&options.compiler)?, bless: options.bless };
    let (mut records, [mut passed, mut failed, mut skipped]) = (Vec::new(), [0; 3]);
    for path in tests {
        let (name, start) = (path.display().to_string(), Instant::now());
        let outcome =
            TestFile::read(&path).map_or_else(|error| Outcome::Failed(format!("{error:#}")), |test| runner.run(&test));
        let (label, count, detail) = match &outcome {
            Outcome::Passed => ("PASS", &mut passed, ""),
            Outcome::Failed(why) => ("FAIL", &mut failed, why.as_str()),
            Outcome::Skipped(why) => ("SKIP", &mut skipped, why.as_str()),
        };
        *count += 1;
        common.report(label, matches!(outcome, Outcome::Failed(_)), &name, detail)?;
        records.push(Record { name, outcome, time: start.elapsed() });
    }
    writeln!(std::io::stdout(), "{passed} passed, {failed} failed, {skipped} skipped")?;
    if let Some(path) = &options.junit {
        write_atomically(path, junit::document(&records, failed, skipped).as_bytes())?;
    }
    Ok(failed == 0)
}
