//! Writes diagnostics as text.

use std::ops::Range;
use std::sync::Arc;

use codespan_reporting::diagnostic as report;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor::Buffer};
use serde_json::{Value, json};

use super::{Diagnostic, DiagnosticFormat, Location, Severity};

/// A source line longer than this is generated code, and is not quoted.
const LONGEST_QUOTED_LINE: usize = 1000;

pub(crate) fn render(diagnostics: &[Diagnostic], format: DiagnosticFormat, color: bool) -> String {
    let render_one = |diagnostic| match format {
        DiagnosticFormat::Rich => rich(diagnostic, color).unwrap_or_else(|| plain(diagnostic, DiagnosticFormat::Line)),
        DiagnosticFormat::Json => format!("{}\n", to_json(diagnostic)),
        _ => plain(diagnostic, format),
    };
    diagnostics.iter().map(render_one).collect()
}

impl Location {
    fn line_range(&self) -> Range<usize> {
        let start = (self.offset + 1).saturating_sub(self.column as usize);
        let rest = &self.text.as_str()[self.offset..];
        start..self.offset + rest.find(['\r', '\n']).unwrap_or(rest.len())
    }

    /// An excerpt's margin cannot show the line that follows `#line 0`.
    fn is_quotable(&self) -> bool {
        self.line > 0 && self.line_range().len() <= LONGEST_QUOTED_LINE
    }

    /// The word or character here.
    fn span(&self) -> Range<usize> {
        let rest = &self.text.as_str()[self.offset..self.line_range().end];
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        self.offset..self.offset + word.max(rest.chars().next().map_or(0, char::len_utf8))
    }

    /// What `#line` has added to the true number of the line.
    fn line_shift(&self) -> usize {
        (self.line as usize).wrapping_sub(self.text.line_index(self.offset as u32))
    }
}

fn headline(diagnostic: &Diagnostic) -> String {
    match diagnostic.flag {
        Some(flag) => format!("{} [-W{flag}]", diagnostic.message),
        None => diagnostic.message.clone(),
    }
}

fn plain(diagnostic: &Diagnostic, format: DiagnosticFormat) -> String {
    let entry = |location: &Option<Location>, kind: &str, message: &str| {
        let message = message.replace(['\r', '\n'], " ");
        match (location, format) {
            (None, _) => format!("{kind}: {message}\n"),
            (Some(at), DiagnosticFormat::Msvc) => {
                format!("{}({},{}): {kind}: {message}\n", at.file, at.line, at.column)
            }
            (Some(at), DiagnosticFormat::Clang) if at.is_quotable() => {
                let line = &at.text.as_str()[at.line_range()];
                let before = at.text.as_str()[at.line_range().start..at.offset].chars();
                let margin: String = before.map(|c| if c == '\t' { c } else { ' ' }).collect();
                format!("{at}: {kind}: {message}\n{line}\n{margin}^\n")
            }
            (Some(at), _) => format!("{at}: {kind}: {message}\n"),
        }
    };
    let mut text = String::new();
    if format == DiagnosticFormat::Clang {
        text.extend(
            diagnostic.included_from.iter().rev().map(|at| format!("In file included from {}:{}:\n", at.file, at.line)),
        );
    }
    text += &entry(&diagnostic.location, &diagnostic.severity.to_string(), &headline(diagnostic));
    text.extend(diagnostic.notes.iter().map(|note| entry(&note.location, "note", &note.message)));
    text
}

fn to_json(diagnostic: &Diagnostic) -> Value {
    let place = |at: &Location| json!({ "file": at.file, "line": at.line, "column": at.column });
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| json!({ "message": note.message, "location": note.location.as_ref().map(place) }));
    json!({
        "severity": diagnostic.severity.to_string(),
        "flag": diagnostic.flag,
        "message": diagnostic.message,
        "location": diagnostic.location.as_ref().map(place),
        "notes": notes.collect::<Value>(),
        "included_from": diagnostic.included_from.iter().map(place).collect::<Value>(),
    })
}

/// The files that one diagnostic quotes, each known by one of its locations.
#[derive(Default)]
struct Excerpts<'a>(Vec<&'a Location>);

impl<'a> Excerpts<'a> {
    fn id(&mut self, at: &'a Location) -> usize {
        let is_same = |known: &&Location| {
            Arc::ptr_eq(&known.text, &at.text) && known.file == at.file && known.line_shift() == at.line_shift()
        };
        self.0.iter().position(is_same).unwrap_or_else(|| {
            self.0.push(at);
            self.0.len() - 1
        })
    }
}

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].file)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(self.0[id].text.as_str())
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[id].text.line_index(offset as u32))
    }

    fn line_number(&'a self, id: usize, index: usize) -> Result<usize, Error> {
        Ok(index.wrapping_add(self.0[id].line_shift()))
    }

    fn line_range(&'a self, id: usize, index: usize) -> Result<Range<usize>, Error> {
        let text = &self.0[id].text;
        let start = |index| text.line_starts().get(index).map_or(text.as_str().len(), |&start: &u32| start as usize);
        Ok(start(index)..start(index + 1))
    }
}

fn rich(diagnostic: &Diagnostic, color: bool) -> Option<String> {
    let at = diagnostic.location.as_ref().filter(|at| at.is_quotable())?;
    let mut files = Excerpts::default();
    let severity =
        if diagnostic.severity == Severity::Error { report::Severity::Error } else { report::Severity::Warning };
    let mut report = report::Diagnostic::new(severity).with_message(headline(diagnostic));
    report.labels.push(report::Label::primary(files.id(at), at.span()));
    for note in &diagnostic.notes {
        match &note.location {
            Some(at) if at.is_quotable() => {
                report.labels.push(report::Label::secondary(files.id(at), at.span()).with_message(&note.message));
            }
            Some(at) => report.notes.push(format!("{at}: {}", note.message)),
            None => report.notes.push(note.message.clone()),
        }
    }
    report.notes.extend(diagnostic.included_from.iter().map(|at| format!("included from {}:{}", at.file, at.line)));
    let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    term::emit_to_write_style(&mut buffer, &config, &files, &report).ok()?;
    String::from_utf8(buffer.into_inner()).ok()
}
