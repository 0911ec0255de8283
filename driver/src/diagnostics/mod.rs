//! Errors and warnings as the user gets them: filtered, located and self-contained.

mod levels;
mod render;

use std::fmt;
use std::sync::Arc;

use hlslc_frontend::{self as frontend, Loc, SourceMap, SourceText, Symbols, limits};
pub(crate) use levels::WarningLevels;
pub(crate) use render::render;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    Warning,
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Error { "error" } else { "warning" })
    }
}

/// How diagnostics are written as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticFormat {
    /// With labelled excerpts of the source.
    #[default]
    Rich,
    /// As DXC writes them: `file:line:column: error: message`, the source line and a caret.
    Clang,
    /// `file:line:column: error: message` alone.
    Line,
    /// `file(line,column): error: message`.
    Msvc,
    /// One JSON object a line.
    Json,
}

/// A place in a source file.
#[derive(Clone)]
pub struct Location {
    file: String,
    line: u32,
    column: u32,
    text: Arc<SourceText>,
    offset: usize,
}

impl Location {
    pub fn file(&self) -> &str {
        &self.file
    }

    /// From one.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// From one, in bytes of UTF-8.
    pub fn column(&self) -> u32 {
        self.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// More about a diagnostic: advice, a related place, or a step of a macro or include trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Note {
    pub message: String,
    pub location: Option<Location>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    pub severity: Severity,
    /// What follows `-W` in the flag that controls this warning.
    pub flag: Option<&'static str>,
    pub message: String,
    pub location: Option<Location>,
    pub notes: Vec<Note>,
    /// The `#include` directives that led to the location, innermost first.
    pub included_from: Vec<Location>,
}

impl Diagnostic {
    pub(crate) fn unlocated_error(message: impl Into<String>) -> Self {
        let (notes, included_from) = Default::default();
        Self { severity: Severity::Error, flag: None, message: message.into(), location: None, notes, included_from }
    }
}

const MOST_WARNINGS: usize = 1000;
const LONGEST_TRACE: usize = 8;

fn locate(sources: &SourceMap, loc: Loc) -> Option<Location> {
    let position = sources.position(loc)?;
    let text = sources.text(position.file).clone();
    let offset = text.as_str().floor_char_boundary(position.offset as usize);
    Some(Location { file: position.name.to_owned(), line: position.line, column: position.column, text, offset })
}

/// Puts `raw` in the order of the source, drops repeats and what is past the limits, and resolves locations.
pub(crate) fn resolve(mut raw: Vec<frontend::Diagnostic>, sources: &SourceMap, symbols: &Symbols) -> Vec<Diagnostic> {
    raw.sort_by_cached_key(|diagnostic| sources.reading_order(diagnostic.loc));
    raw.dedup_by(|a, b| a.loc == b.loc && a.message == b.message);
    let (mut errors, mut warnings) = (0, 0);
    let mut resolved = Vec::new();
    for diagnostic in raw {
        *(if diagnostic.is_error() { &mut errors } else { &mut warnings }) += 1;
        let is_within_limit = diagnostic.is_error() || warnings <= MOST_WARNINGS;
        if errors > limits::ERRORS {
            let message = format!("the number of errors exceeds the limit of {}", limits::ERRORS);
            resolved
                .push(Diagnostic { location: locate(sources, diagnostic.loc), ..Diagnostic::unlocated_error(message) });
            break;
        } else if is_within_limit {
            resolved.push(resolve_one(diagnostic, sources, symbols));
        }
    }
    resolved
}

fn resolve_one(raw: frontend::Diagnostic, sources: &SourceMap, symbols: &Symbols) -> Diagnostic {
    let macros = sources.macro_trace(raw.loc).take(LONGEST_TRACE);
    let macros = macros.map(|step| (format!("expanded from macro '{}'", symbols.text(step.name)), step.spelled_at));
    let labels = raw.labels.into_iter().map(|label| (label.message, label.loc));
    let notes = macros.chain(labels).chain(raw.notes.into_iter().map(|note| (note, Loc::NONE)));
    Diagnostic {
        severity: if raw.severity == frontend::Severity::Error { Severity::Error } else { Severity::Warning },
        flag: raw.flag,
        location: locate(sources, raw.loc),
        notes: notes.map(|(message, loc)| Note { message, location: locate(sources, loc) }).collect(),
        included_from: sources
            .include_trace(raw.loc)
            .take(LONGEST_TRACE)
            .filter_map(|loc| locate(sources, loc))
            .collect(),
        message: raw.message,
    }
}
