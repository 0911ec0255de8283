//! Settles the grammar's ambiguities by looking at the tokens ahead, without building anything.

use super::Parser;
use super::names::{Meaning, ScopeId};
use super::types::keyword_modifier;
use crate::token::{Kind, Token};
use crate::{limits, sym};

/// How far a list of template arguments is followed.
const LONGEST_ARGUMENTS: usize = 4096;

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn meaning(&mut self, name: Token) -> Meaning {
        self.names.lookup(name.symbol(), self.symbols)
    }

    /// The position after the `>` that closes the `<` at `position`.
    fn angle_brackets_end(&mut self, position: usize) -> Option<usize> {
        let (mut angles, mut brackets) = (1, 0);
        for position in (position + 1..).take(LONGEST_ARGUMENTS) {
            match self.token_at(position).symbol() {
                sym::L_PAREN | sym::L_BRACKET => brackets += 1,
                sym::R_PAREN | sym::R_BRACKET if brackets > 0 => brackets -= 1,
                sym::R_PAREN | sym::R_BRACKET | sym::SEMICOLON | sym::L_BRACE | sym::R_BRACE | sym::EMPTY => break,
                _ if brackets > 0 => {}
                sym::LESS => {
                    let name = self.token_at(position - 1);
                    let is_qualified = self.token_at(position - 2).is(sym::COLON_COLON);
                    angles += i32::from(name.is_identifier() && (is_qualified || self.meaning(name).is_template()));
                }
                sym::GREATER => angles -= 1,
                sym::SHR => angles -= 2,
                _ => {}
            }
            if angles <= 0 {
                return Some(position + 1);
            }
            if angles > limits::TEMPLATE_NESTING as i32 {
                break;
            }
        }
        None
    }

    /// Whether the `<` at `position` opens template arguments, after a name that lookup cannot vouch for:
    /// a member of some object, a method declared further down, or a mistake.
    pub(super) fn looks_like_template_arguments(&mut self, position: usize) -> bool {
        let (name, first) = (self.token_at(position - 1), self.token_at(position + 1));
        let starts_with_type = keyword_modifier(first).is_some()
            || first.is(sym::UNSIGNED)
            || first.is(sym::TYPENAME)
            || first.is_identifier() && self.meaning(first) != Meaning::Value;
        if !starts_with_type && !self.names.is_function_template(name.symbol()) && self.text(name) != "Load" {
            return false;
        }
        let Some(end) = self.angle_brackets_end(position) else { return false };
        let is_logic = |token: &Token| token.is(sym::AMP_AMP) || token.is(sym::PIPE_PIPE) || token.is(sym::QUESTION);
        let is_plain_type = end == position + 3 && starts_with_type && self.meaning(first).is_type();
        is_plain_type || self.token_at(end).is(sym::L_PAREN) && !self.tokens[position..end].iter().any(is_logic)
    }

    /// Whether the `<` that is next belongs to the `Base<T>::` of `object.Base<T>::member`.
    pub(super) fn is_at_template_base(&mut self, name: Meaning) -> bool {
        name.is_template()
            && self.angle_brackets_end(self.position).is_some_and(|end| self.token_at(end).is(sym::COLON_COLON))
    }

    /// What the possibly qualified name at `position` means, and the position after it.
    pub(super) fn scan_path(&mut self, mut position: usize) -> (Meaning, usize) {
        let mut scope = self.token_at(position).is(sym::COLON_COLON).then_some(ScopeId::GLOBAL);
        position += usize::from(scope.is_some());
        loop {
            let is_marked_template = self.token_at(position).is(sym::TEMPLATE);
            position += usize::from(is_marked_template);
            let name = self.token_at(position);
            if !name.is_identifier() {
                return (Meaning::Value, position);
            }
            let meaning = match scope {
                Some(scope) => self.names.lookup_in(scope, name.symbol(), self.symbols),
                None => self.meaning(name),
            };
            position += 1;
            if self.token_at(position).is(sym::LESS) && (is_marked_template || meaning.is_template()) {
                match self.angle_brackets_end(position) {
                    Some(end) => position = end,
                    None => return (meaning, position),
                }
            }
            if !self.token_at(position).is(sym::COLON_COLON) {
                return (meaning, position);
            }
            scope = Some(meaning.scope());
            position += 1;
        }
    }

    /// Whether a type starts `ahead` tokens on, and is not the start of a value such as `float2(a, b)`.
    #[inline]
    pub(super) fn is_at_type(&mut self, ahead: usize) -> bool {
        let first = self.peek(ahead);
        if first.kind() != Kind::Word && !first.is(sym::COLON_COLON) {
            return false;
        }
        if first.kind() == Kind::Word && !first.is_identifier() {
            return keyword_modifier(first).is_some()
                || matches!(
                    first.symbol(),
                    sym::VOID | sym::UNSIGNED | sym::STRUCT | sym::CLASS | sym::ENUM | sym::INTERFACE
                )
                || first.is(sym::TYPENAME) && {
                    let end = self.scan_path(self.position + ahead + 1).1;
                    !self.token_at(end).is(sym::L_PAREN)
                };
        }
        let second = self.peek(ahead + 1);
        if first.kind() == Kind::Word && second.kind() == Kind::Word {
            return true;
        }
        let (meaning, next) = if first.is(sym::COLON_COLON) || second.is(sym::COLON_COLON) || second.is(sym::LESS) {
            let (meaning, end) = self.scan_path(self.position + ahead);
            (meaning, self.token_at(end))
        } else {
            (self.meaning(first), second)
        };
        match meaning.is_type() {
            // `float (x) = 1` declares `x`, since a constructor cannot be assigned to.
            true if next.is(sym::L_PAREN) => self.peek(ahead + 3).is(sym::R_PAREN) && self.peek(ahead + 4).is(sym::EQ),
            true => !matches!(next.symbol(), sym::DOT | sym::EQ),
            false => next.kind() == Kind::Word || first.is(sym::DECLTYPE),
        }
    }

    /// Whether a statement that starts here declares something.
    #[inline]
    pub(super) fn is_at_declaration(&mut self) -> bool {
        self.is_at_type(0)
            || self.peek(1).is(sym::LESS) && self.is_at_unknown_template()
            || self.peek(4).is(sym::SEMICOLON) && self.is_at_parenthesized_name()
    }

    /// `Type (name)`, as a macro that guards its arguments writes a declaration.
    pub(super) fn is_at_parenthesized_name(&mut self) -> bool {
        let (ty, name) = (self.token, self.peek(2));
        self.peek(1).is(sym::L_PAREN)
            && self.peek(3).is(sym::R_PAREN)
            && ty.is_identifier()
            && name.is_identifier()
            && self.meaning(ty).is_type()
            && !self.meaning(name).is_type()
    }

    /// `Misspelt<float> name`, which is better reported as an unknown type than as a comparison.
    fn is_at_unknown_template(&mut self) -> bool {
        self.token.is_identifier()
            && self.looks_like_template_arguments(self.position + 1)
            && self.angle_brackets_end(self.position + 1).is_some_and(|end| self.token_at(end).is_identifier())
    }
}
