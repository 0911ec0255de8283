//! `#pragma` and `_Pragma`. Unknown pragmas are ignored, as in DXC.

use std::sync::Arc;

use super::{Flow, Preprocessor};
use crate::ast::Modifiers;
use crate::lexer::Lexer;
use crate::token::{Kind, Token};
use crate::{Loc, SourceText, literal};

/// A `#pragma dxc diagnostic`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WarningPragma {
    pub loc: Loc,
    pub action: WarningAction,
}

/// The strings are what follows `-W`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WarningAction {
    Push,
    Pop,
    Ignore(String),
    Warn(String),
    Error(String),
}

impl Preprocessor<'_> {
    pub(super) fn pragma_operator(&mut self, operator: Token, operand: &[Token]) -> Flow {
        self.argument_depth += 1;
        let operand = self.expand_line(operand)?;
        self.argument_depth -= 1;
        let Some(text) = self.string_in(&operand) else { return self.error(operator.loc, "_Pragma needs a string") };
        let mut line = self.read_line(&mut Lexer::new(&text, Loc::NONE))?;
        line.iter_mut().for_each(|token| token.loc = operator.loc);
        self.pragma(&line, None)
    }

    /// The contents of the string literals among `tokens`.
    pub(super) fn string_in(&self, tokens: &[Token]) -> Option<String> {
        let mut strings = tokens.iter().filter(|token| token.kind() == Kind::Quoted).peekable();
        strings.peek()?;
        let mut text = String::new();
        strings.for_each(|&string| literal::unescape(self.text(string), &mut text));
        Some(text)
    }

    pub(super) fn pragma(&mut self, line: &[Token], file: Option<&Arc<SourceText>>) -> Flow {
        let Some(loc) = line.first().map(|first| first.loc) else { return Ok(()) };
        let word = |index: usize| line.get(index).map_or("", |&token| self.text(token));
        match (word(0), word(1)) {
            ("once", _) => {
                file.into_iter().for_each(|file| self.files.set_once(file));
                return Ok(());
            }
            ("pack_matrix", _) => {
                let order = match (word(1), word(2), word(3)) {
                    ("(", "row_major", ")") => Some(Modifiers::PRAGMA_ROW_MAJOR),
                    ("(", "column_major", ")") => Some(Modifiers::PRAGMA_COLUMN_MAJOR),
                    _ => None,
                };
                match order {
                    Some(order) => self.out.matrix_orders.push((self.out.tokens.len(), order)),
                    None => {
                        self.warn("ignored-pragmas", loc, "expected (row_major) or (column_major) after pack_matrix")
                    }
                }
            }
            ("dxc" | "clang" | "GCC", "diagnostic") => {
                let flag = self.string_in(line).and_then(|flag| Some(flag.strip_prefix("-W")?.to_owned()));
                let action = match word(2) {
                    "push" => Some(WarningAction::Push),
                    "pop" => Some(WarningAction::Pop),
                    "ignored" => flag.map(WarningAction::Ignore),
                    "warning" => flag.map(WarningAction::Warn),
                    "error" | "fatal" => flag.map(WarningAction::Error),
                    _ => None,
                };
                match action {
                    Some(action) => self.out.warning_pragmas.push(WarningPragma { loc, action }),
                    None => self.warn(
                        "unknown-pragmas",
                        loc,
                        "expected push, pop, or ignored, warning or error and \"-Wname\"",
                    ),
                }
            }
            (verb @ ("push_macro" | "pop_macro"), _) => {
                let saves = verb == "push_macro";
                let name = self.out.symbols.intern(&self.string_in(line).unwrap_or_default());
                if saves { self.macros.save(name) } else { self.macros.restore(name) }
            }
            ("message", _) => {
                let message = self.string_in(line).unwrap_or_default();
                self.warn("#pragma-messages", loc, message);
            }
            _ => {}
        }
        self.out.pragmas.push((self.out.tokens.len(), self.spell(line)));
        Ok(())
    }
}
