//! Located messages. The driver filters warnings by flag and pragma, and renders them.

use crate::Loc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    Error,
}

/// A second place that explains a diagnostic, such as an earlier definition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub loc: Loc,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// What follows `-W` in DXC's flag for this warning, such as `conversion`.
    pub flag: Option<&'static str>,
    pub loc: Loc,
    pub message: String,
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(loc: Loc, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity: Severity::Error, flag: None, loc, message, labels: Vec::new(), notes: Vec::new() }
    }

    pub fn warning(flag: &'static str, loc: Loc, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, flag: Some(flag), ..Self::error(loc, message) }
    }

    #[must_use]
    pub fn with_label(mut self, loc: Loc, message: impl Into<String>) -> Self {
        self.labels.push(Label { loc, message: message.into() });
        self
    }

    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
