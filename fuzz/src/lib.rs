//! What the fuzz targets share.

pub mod words;

use std::time::Duration;

use hlslc::{Compiler, Host, Options, Source, Status};
use hlslc_test_model::Settings;

/// Compiles with no access to files. Any diagnostic is fine, but for an internal error.
pub fn compile(source: &[u8], options: &Options) {
    let mut includes = |path: &str| path.ends_with(".hlsli").then(|| source.to_vec());
    let host = Host::default().includes(&mut includes);
    let output = Compiler::new().compile_with(Source::text("fuzz.hlsl", source), options, host);
    let messages = output.messages();
    assert!(output.status() != Status::InternalError, "{messages}");
    let mut notes = output.diagnostics().iter().flat_map(|diagnostic| &diagnostic.notes);
    assert!(!notes.any(|note| note.message.starts_with("internal error")), "{messages}");
    assert!(output.succeeded() || !messages.is_empty(), "it failed without a word");
}

pub fn options(flags: &str) -> Options {
    Options::parse(flags.split(' ')).expect("the flags are right")
}

/// A mutated shader often never ends.
pub fn impatient() -> Settings {
    Settings { timeout: Duration::from_millis(20), ..Settings::default() }
}
