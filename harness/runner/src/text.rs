//! Reads files as people save them, and writes files whole or not at all.

use std::path::Path;

use anyhow::{Context, Result};

/// Reads any encoding that the compiler does, with either kind of line ending.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(hlslc::internal::decode(bytes).replace("\r\n", "\n"))
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    hlslc::internal::write_atomically(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

/// A line without the comment marks and spaces that come before a keyword such as `RUN:`.
pub(crate) fn without_margin(line: &str) -> &str {
    line.trim_start_matches(|c: char| matches!(c, '#' | '/') || c.is_whitespace())
}

/// Names a character of `text` that only looks plain, and may have caused the error.
pub(crate) fn explain(error: anyhow::Error, text: &str) -> anyhow::Error {
    if text.is_ascii() {
        error
    } else {
        anyhow::Error::msg(hlslc::internal::note_lookalike(format!("{error:#}"), text))
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
