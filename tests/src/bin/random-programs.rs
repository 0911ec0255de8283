//! Checks a range of random programs, and keeps the ones that show a fault.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use hlslc_tests::random::Checker;
use hlslc_tests::{ExecutorKind, executors};

const PROGRESS_INTERVAL: usize = 250;

/// Runs random compute shaders on every executor and with DXC, and reports any disagreement.
#[derive(Parser)]
struct Cli {
    /// The number of the first program
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// The executors [default: all]
    #[arg(long, value_delimiter = ',')]
    on: Vec<ExecutorKind>,
    /// Shrink each program that shows a fault
    #[arg(long)]
    shrink: bool,
    /// Where those programs are written
    #[arg(long, default_value = "target/random-programs")]
    keep: PathBuf,
    /// Print the first program, and run nothing
    #[arg(long)]
    print: bool,
}

fn main() -> std::io::Result<ExitCode> {
    let cli = Cli::parse();
    if cli.print {
        print!("{}", Checker::source(cli.first));
        return Ok(ExitCode::SUCCESS);
    }
    let dxc = std::env::current_exe()?.with_file_name("reference-dxc");
    let mut checker = Checker::new(executors().filter(|kind| cli.on.is_empty() || cli.on.contains(kind)), &dxc);
    let (mut faults, mut dxc_faults) = (0, 0);
    for (done, number) in (cli.first..).take(cli.count as usize).enumerate() {
        if done > 0 && done.is_multiple_of(PROGRESS_INTERVAL) {
            eprintln!("{done} programs so far, {faults} faults");
        }
        let Some(finding) = checker.check(number, cli.shrink) else { continue };
        let path = cli.keep.join(format!("{number}.hlsl"));
        std::fs::create_dir_all(&cli.keep)?;
        std::fs::write(&path, finding.source)?;
        let (label, count) = if finding.is_dxcs { ("DXC", &mut dxc_faults) } else { ("FAULT", &mut faults) };
        *count += 1;
        println!("{label} {}: {}: {}", path.display(), finding.way, finding.detail.replace('\n', "\n    "));
    }
    checker.tally().for_each(|(way, count)| println!("{count:6} agree on {way}"));
    println!("{} programs, {faults} faults, {dxc_faults} of DXC's", cli.count);
    Ok(if faults == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
