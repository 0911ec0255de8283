//! Reports syntax errors, and finds where to go on after one.

use super::{Failed, Parse, Parser};
use crate::lookalike::lookalike;
use crate::token::{Kind, Token};
use crate::{Diagnostic, Loc, Symbol, limits, sym};

/// What is wrong with a character that starts no token.
fn describe_stray(c: char) -> String {
    let code = c as u32;
    match lookalike(c) {
        Some((name, advice)) => format!("{name} (U+{code:04X}) in code; {advice}"),
        None if matches!(c, '"' | '\'') => format!("missing terminating {c} character"),
        None if c.is_control() => format!("control character (U+{code:04X}) in code"),
        None => format!("unexpected character '{c}' (U+{code:04X})"),
    }
}

impl Parser<'_> {
    #[cold]
    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        if self.stopped || !diagnostic.is_error() && self.diagnostics.len() >= limits::KEPT_WARNINGS {
            return;
        }
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
        if self.errors > limits::ERRORS {
            self.stop();
        }
    }

    fn stop(&mut self) {
        self.stopped = true;
        self.tokens = vec![Token::end(self.token.loc)];
        self.jump_to(0);
    }

    #[cold]
    pub(super) fn error(&mut self, loc: Loc, message: impl Into<String>) {
        self.report(Diagnostic::error(loc, message));
    }

    /// Reports an error that the parser cannot step over, unless one was reported at this token.
    #[cold]
    pub(super) fn fail(&mut self, loc: Loc, message: String) -> Failed {
        if self.last_error_position.replace(self.position) != Some(self.position) {
            self.error(loc, message);
        }
        Failed
    }

    #[cold]
    pub(super) fn exceed(&mut self, what: &str, limit: u32) -> Failed {
        self.error(self.token.loc, format!("{what} exceeds the limit of {limit} levels"));
        self.stop();
        Failed
    }

    #[cold]
    pub(super) fn expected(&mut self, what: &str) -> Failed {
        let text = self.text(self.token);
        let message = match self.token.kind() {
            Kind::Stray => describe_stray(text.chars().next().unwrap_or_default()),
            Kind::End => format!("expected {what} before the end of the file"),
            _ if self.token.symbol().is_between(sym::AUTO, sym::VIRTUAL) => {
                format!("'{text}' is a reserved keyword in HLSL")
            }
            _ => format!("expected {what}, found '{text}'"),
        };
        self.fail(self.token.loc, message)
    }

    /// Reports that `symbol` is not next. A semicolon missing at the end of a line is taken as read.
    #[cold]
    pub(super) fn missing(&mut self, symbol: Symbol) -> Parse<()> {
        let ends_line = self.token.has(Token::STARTS_LINE) || self.at(sym::R_BRACE) || self.at_end();
        if symbol == sym::SEMICOLON && ends_line && self.token.kind() != Kind::Stray {
            let previous = self.token_at(self.position.saturating_sub(1));
            let len = if previous.loc.is_in_macro() { 0 } else { self.text(previous).len() as u32 };
            self.fail(Loc(previous.loc.0 + len), "expected ';'".into());
            return Ok(());
        }
        Err(self.expected(&format!("'{}'", self.symbols.text(symbol))))
    }

    /// Skips to the next `;`, or to a `}` that closes something opened earlier, and leaves it unread.
    pub(super) fn skip_to_semicolon(&mut self) {
        while !self.at(sym::SEMICOLON) && !self.at(sym::R_BRACE) && !self.at_end() {
            if self.at(sym::L_BRACE) {
                self.skip_braces();
            } else {
                self.bump();
            }
        }
    }

    /// Skips the rest of a statement or declaration that began at `start`.
    #[cold]
    pub(super) fn skip_statement(&mut self, start: usize) {
        let braces = self.tokens.get(start..self.position).unwrap_or_default().iter();
        let mut open: i32 =
            braces.map(|token| i32::from(token.is(sym::L_BRACE)) - i32::from(token.is(sym::R_BRACE))).sum();
        while !self.at_end() && (open > 0 || !self.at(sym::R_BRACE)) {
            let token = self.bump();
            open += i32::from(token.is(sym::L_BRACE)) - i32::from(token.is(sym::R_BRACE));
            if open <= 0 && (token.is(sym::SEMICOLON) || token.is(sym::R_BRACE) && !self.at(sym::ELSE)) {
                return;
            }
        }
    }

    /// Skips from a `{` to just after its `}`.
    pub(super) fn skip_braces(&mut self) {
        let mut depth = 0;
        while !self.at_end() {
            let token = self.bump();
            depth += i32::from(token.is(sym::L_BRACE)) - i32::from(token.is(sym::R_BRACE));
            if depth <= 0 {
                return;
            }
        }
        self.expected("'}'");
    }
}
