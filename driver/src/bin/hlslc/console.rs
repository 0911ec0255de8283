//! The standard streams and output files, whose failures are errors and never panics.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use crate::Failure;

pub fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    Ok(stdout
        .write_all(bytes)
        .and_then(|()| stdout.flush())
        .map_err(|error| format!("cannot write the output: {error}"))?)
}

/// Writes to the standard error. If that fails, there is nowhere left to say so.
pub fn report(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn wants_color() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    if path == Path::new("-") {
        return print(bytes);
    }
    Ok(hlslc::internal::write_atomically(path, bytes)
        .map_err(|error| format!("cannot write '{}': {error}", path.display()))?)
}
