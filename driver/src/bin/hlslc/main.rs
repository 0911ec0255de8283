//! The `hlslc` command.

#[cfg(feature = "build")]
mod build;
mod compile;
mod console;

use std::process::ExitCode;

use hlslc::internal::{Action, CommandLine, expand_response_files, help, note_lookalike};
use hlslc::{Options, Output};

/// A failure outside any shader, such as a wrong flag or a file that cannot be written.
type Failure = Box<dyn std::error::Error + Send + Sync>;

fn main() -> ExitCode {
    let mut format = Default::default();
    run(&mut format).unwrap_or_else(|failure| {
        console::report(&Output::from_error(failure.to_string(), format).messages());
        ExitCode::FAILURE
    })
}

fn run(format: &mut hlslc::DiagnosticFormat) -> Result<ExitCode, Failure> {
    let args = std::env::args_os().skip(1).map(|arg| arg.into_string().map_err(|arg| format!("{arg:?} is not UTF-8")));
    let args: Vec<String> = args.collect::<Result<_, _>>()?;
    if args.is_empty() {
        console::report(&help());
        return Ok(ExitCode::FAILURE);
    }
    if args[0] == "build" {
        #[cfg(feature = "build")]
        return build::run(&args);
        #[cfg(not(feature = "build"))]
        return Err("this hlslc was built without its 'build' feature".into());
    }
    let words = expand_response_files(args)?;
    run_flags(&words, format).map_err(|failure| note_lookalike(failure.to_string(), &words.concat()).into())
}

fn run_flags(words: &[String], format: &mut hlslc::DiagnosticFormat) -> Result<ExitCode, Failure> {
    let line = CommandLine::parse(Options::default(), words)?;
    *format = line.options.diagnostic_format;
    match line.action {
        Action::Help => console::print(help().as_bytes())?,
        Action::Version => console::print(format!("hlslc {}\n", hlslc::VERSION).as_bytes())?,
        Action::Compile | Action::DumpBinary | Action::ListDependencies => return compile::run(&line),
    }
    Ok(ExitCode::SUCCESS)
}
