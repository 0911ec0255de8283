//! The `hlslc-test` command.

mod compare;
mod junit;
mod suite;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Duration;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};
use hlslc_test::{Compiler, ExecutorKind, Platform};
use hlslc_test_model::Settings;
use regex_lite::Regex;

/// Runs shader tests in the format of LLVM's offload test suite.
#[derive(Parser)]
#[command(name = "hlslc-test", version, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    suite: suite::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Runs two compilations of a shader on generated inputs, and compares what they write
    Compare(compare::Options),
}

#[derive(Args)]
struct Common {
    /// What runs the shaders
    #[arg(long, value_name = "EXECUTOR", default_value = "dxil")]
    on: ExecutorKind,
    /// Lanes in a wave, for shaders without [WaveSize]
    #[arg(long, value_name = "LANES")]
    wave_size: Option<u32>,
    /// Stop a shader that runs longer
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    timeout: u32,
    /// Take only the files whose path matches
    #[arg(long, value_name = "REGEX")]
    filter: Option<Regex>,
    /// One more flag for the compiler of the --on side, as in --flag=-Od
    #[arg(long = "flag", value_name = "FLAG", allow_hyphen_values = true)]
    flags: Vec<String>,
    /// Print only the failures and the totals
    #[arg(long)]
    quiet: bool,
}

impl Common {
    fn platform(&self, kind: ExecutorKind, compiler: Option<&Path>) -> Result<Platform> {
        let settings = Settings { wave_size: self.wave_size, timeout: Duration::from_secs(self.timeout.into()) };
        Platform::new(kind, Rc::new(compiler.map_or(Ok(Compiler::BuiltIn), Compiler::open)?), &settings)
    }

    fn subject(&self, compiler: &Option<PathBuf>) -> Result<Platform> {
        Ok(Platform { flags: self.flags.clone(), ..self.platform(self.on, compiler.as_deref())? })
    }

    fn selects(&self, name: &str) -> bool {
        self.filter.as_ref().is_none_or(|filter| filter.is_match(name))
    }

    /// Prints one file's result, with any further lines of its detail indented.
    fn report(&self, label: &str, is_failure: bool, name: &str, detail: &str) -> Result<()> {
        if is_failure || !self.quiet {
            let separator = if detail.is_empty() { "" } else { ": " };
            writeln!(std::io::stdout(), "{label} {name}{separator}{}", detail.replace('\n', "\n    "))?;
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if arguments.get(1).is_some_and(|word| word == "compare") {
        let rest = arguments.split_off(2);
        arguments.extend(compare::options_first(rest));
    }
    let cli = Cli::parse_from(arguments);
    let succeeded = match cli.command {
        Some(Command::Compare(options)) => compare::run(&options),
        None => suite::run(&cli.suite),
    };
    succeeded.map_or_else(
        |error| {
            // Nothing is left to do if even this cannot be written.
            let _ = writeln!(std::io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        },
        |succeeded| if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE },
    )
}
