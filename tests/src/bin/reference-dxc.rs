//! `reference-dxc FILE FLAGS... -Fo OUTPUT`: DXC in a process of its own, since random programs can crash it.

use std::path::Path;
use std::process::{ExitCode, exit};
use std::time::Duration;

use hlslc_test::{Compiler, write_atomically};
use hlslc_tests::reference_library;

const PATIENCE: Duration = Duration::from_secs(30);

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [source, flags @ .., _, output] = &arguments[..] else {
        eprintln!("usage: reference-dxc FILE FLAGS... -Fo OUTPUT");
        return ExitCode::FAILURE;
    };
    std::thread::spawn(|| {
        std::thread::sleep(PATIENCE);
        eprintln!("DXC did not finish");
        exit(1)
    });
    let code = Compiler::open(&reference_library()).and_then(|dxc| dxc.compile(Path::new(source), flags));
    match code.and_then(|code| write_atomically(Path::new(output), &code)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    }
}
