//! Decides, from flags and pragmas, whether a warning is dropped, shown or made an error.

use hlslc_frontend::{Diagnostic, Severity, SourceMap, WarningAction, WarningPragma};

use crate::Options;
use crate::options::WarningLevel;

pub(crate) struct WarningLevels<'a> {
    options: &'a Options,
    sources: &'a SourceMap,
    /// Each pragma, after its place in the order of reading.
    pragmas: Vec<(Vec<u32>, &'a WarningAction)>,
}

/// Whether the flag `-Wname` controls `warning`, itself or as one of its group.
fn controls(name: &str, warning: &str) -> bool {
    name == warning
        || name == "everything"
        || name == "conversion" && warning.ends_with("-conversion")
        || matches!(name, "unused" | "parentheses") && warning.starts_with(name)
}

impl<'a> WarningLevels<'a> {
    pub fn new(options: &'a Options, sources: &'a SourceMap, pragmas: &'a [WarningPragma]) -> Self {
        let pragmas = pragmas.iter().map(|pragma| (sources.reading_order(pragma.loc), &pragma.action)).collect();
        Self { options, sources, pragmas }
    }

    /// Raises `diagnostic` to an error if it should be one, and tells whether to keep it.
    pub fn apply(&self, diagnostic: &mut Diagnostic) -> bool {
        let Some(flag) = diagnostic.flag else { return true };
        let by_flags = self.options.warning_levels.iter().rfind(|(name, _)| controls(name, flag));
        let default = match flag {
            _ if diagnostic.is_error() => WarningLevel::Error,
            // DXC does not have this warning on, and a build with `-WX` that passes there must pass here.
            "uninitialized" => WarningLevel::NeverError,
            _ => WarningLevel::Warn,
        };
        let mut level = by_flags.map_or(default, |&(_, level)| level);
        if !self.pragmas.is_empty() {
            level = self.after_pragmas(level, flag, &self.sources.reading_order(diagnostic.loc));
        }
        let is_silenced = self.options.no_warnings && level != WarningLevel::Error;
        let is_error = level == WarningLevel::Error || level == WarningLevel::Warn && self.options.warnings_as_errors;
        diagnostic.severity = if is_error { Severity::Error } else { Severity::Warning };
        level != WarningLevel::Ignore && !is_silenced
    }

    fn after_pragmas(&self, mut level: WarningLevel, flag: &str, place: &[u32]) -> WarningLevel {
        let mut saved = Vec::new();
        for (_, action) in self.pragmas.iter().take_while(|(order, _)| order.as_slice() <= place) {
            match action {
                WarningAction::Push => saved.push(level),
                WarningAction::Pop => level = saved.pop().unwrap_or(level),
                WarningAction::Ignore(name) if controls(name, flag) => level = WarningLevel::Ignore,
                WarningAction::Warn(name) if controls(name, flag) => level = WarningLevel::NeverError,
                WarningAction::Error(name) if controls(name, flag) => level = WarningLevel::Error,
                _ => {}
            }
        }
        level
    }
}
