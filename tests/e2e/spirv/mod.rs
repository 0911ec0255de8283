//! SPIR-V: what an application sees of a module, and the languages that are made from it.

mod interface;
mod stages;
#[cfg(feature = "wgpu")]
mod translation;

use std::process::Command;

use hlslc_tests::{SourceFile, compile};

/// A valid module, as `spirv-dis` prints it, with single spaces.
#[track_caller]
fn assembly(source: &str, flags: &str) -> String {
    disassemble(&compile(source, &format!("-spirv {flags}")))
}

fn disassemble(module: &[u8]) -> String {
    let output = Command::new("spirv-dis").arg(SourceFile::new(module).path()).output().expect("spirv-dis runs");
    let tidy = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    String::from_utf8_lossy(&output.stdout).lines().map(tidy).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
