//! Macro expansion. A replacement goes on the stack of pending tokens, above a marker that ends it.

use std::ops::Range;

use smallvec::SmallVec;

use super::directive::FileState;
use super::macros::{Form, Macro};
use super::{Flow, Preprocessor};
use crate::lexer::Lexer;
use crate::token::{Kind, Token};
use crate::{Diagnostic, Loc, limits, sym};

/// Ranges of the scratch stack.
struct Argument {
    written: Range<usize>,
    expanded: Option<Range<usize>>,
}

type Arguments = SmallVec<[Argument; 6]>;

impl Preprocessor<'_> {
    /// Expands the pending tokens into the output, until none is left or a [`Kind::End`] is met.
    /// A call's arguments may go on in `file`.
    pub(super) fn expand_pending(&mut self, mut file: Option<&mut FileState>) -> Flow {
        while let Some(token) = self.pending.pop() {
            match token.kind() {
                Kind::End => break,
                Kind::MacroEnd => self.macros.set_expanding(token.symbol(), false),
                Kind::Word if self.in_condition && token.is(sym::DEFINED) => self.defined_operator(token)?,
                Kind::Word if self.macros.is_defined(token) && !token.has(Token::NEVER_EXPAND) => {
                    self.expand_name(token, file.as_deref_mut())?;
                }
                _ => self.out.tokens.push(token),
            }
        }
        Ok(())
    }

    /// Expands the tokens of a directive.
    pub(super) fn expand_line(&mut self, line: &[Token]) -> Flow<Vec<Token>> {
        let start = self.out.tokens.len();
        self.pending.push(Token::end(Loc::NONE));
        self.pending.extend(line.iter().rev());
        self.expand_pending(None)?;
        let expanded = self.out.tokens[start..].to_vec();
        self.out.tokens.truncate(start);
        Ok(expanded)
    }

    /// The next pending token, which stays pending.
    pub(super) fn peek_pending(&mut self) -> Option<Token> {
        while let Some(marker) = self.pending.pop_if(|token| token.kind() == Kind::MacroEnd) {
            self.macros.set_expanding(marker.symbol(), false);
        }
        self.pending.last().copied()
    }

    /// The next token, unexpanded. A [`Kind::End`] is never used up.
    pub(super) fn next_unexpanded(&mut self, file: Option<&mut FileState>) -> Flow<Token> {
        if let Some(token) = self.peek_pending() {
            self.pending.pop_if(|token| token.kind() != Kind::End);
            let is_own_name =
                token.kind() == Kind::Word && self.macros.get(token.symbol()).is_some_and(|m| m.is_expanding);
            return Ok(if is_own_name { token.with(Token::NEVER_EXPAND) } else { token });
        }
        let Some(file) = file else { return Ok(Token::end(Loc::NONE)) };
        loop {
            let token = file.lexer.next(&mut self.out.symbols);
            if !(token.is(sym::HASH) && token.has(Token::STARTS_LINE)) {
                return Ok(token);
            }
            self.directive(file)?;
        }
    }

    fn is_at_parenthesis(&mut self, file: Option<&FileState>) -> bool {
        let next = self.peek_pending().or_else(|| Some({ file?.lexer }.next(&mut self.out.symbols)));
        next.is_some_and(|token| token.is(sym::L_PAREN))
    }

    fn expand_name(&mut self, name: Token, file: Option<&mut FileState>) -> Flow {
        let Some(&definition) = self.macros.get(name.symbol()) else { return Ok(()) };
        let mark = self.scratch.len();
        match definition.form {
            Form::Computed => self.expand_computed(name, file)?,
            _ if definition.is_expanding => self.out.tokens.push(name.with(Token::NEVER_EXPAND)),
            Form::Object => self.replace(name, &definition, &mut [])?,
            Form::Function { .. } if !self.is_at_parenthesis(file.as_deref()) => self.out.tokens.push(name),
            Form::Function { parameters, variadic } => {
                let parameters = parameters as usize;
                let mut arguments = self.arguments(name, if variadic { parameters } else { usize::MAX }, file)?;
                if variadic && arguments.len() + 1 == parameters {
                    arguments.push(Argument { written: 0..0, expanded: None });
                } else if parameters == 0 && arguments.len() == 1 && arguments[0].written.is_empty() {
                    arguments.clear();
                }
                if arguments.len() == parameters {
                    self.replace(name, &definition, &mut arguments)?;
                } else {
                    let (text, given) = (self.text(name), arguments.len());
                    let message = format!("the macro '{text}' takes {parameters} arguments, but is given {given}");
                    return self
                        .stop(Diagnostic::error(name.loc, message).with_label(definition.loc, "it is defined here"));
                }
            }
        }
        self.scratch.truncate(mark);
        Ok(())
    }

    /// Reads a parenthesized list onto the scratch stack. Commas split it into at most `most` parts.
    fn arguments(&mut self, name: Token, most: usize, mut file: Option<&mut FileState>) -> Flow<Arguments> {
        self.next_unexpanded(file.as_deref_mut())?;
        let mut arguments = Arguments::new();
        let (mut start, mut depth) = (self.scratch.len(), 0);
        self.argument_depth += 1;
        if self.argument_depth > limits::MACRO_DEPTH {
            return self.exceed(name.loc, "the nesting of macro calls", limits::MACRO_DEPTH);
        }
        loop {
            let token = self.next_unexpanded(file.as_deref_mut())?;
            let closes = token.is(sym::R_PAREN);
            if token.kind() == Kind::End {
                let message = format!("the call of the macro '{}' has no closing parenthesis", self.text(name));
                return self.stop(Diagnostic::error(name.loc, message));
            }
            if depth == 0 && (closes || token.is(sym::COMMA) && arguments.len() + 1 < most) {
                arguments.push(Argument { written: start..self.scratch.len(), expanded: None });
                self.charge(name, self.scratch.len() - start + 1)?;
                start = self.scratch.len();
                if closes {
                    self.argument_depth -= 1;
                    return Ok(arguments);
                }
            } else {
                depth += i32::from(token.is(sym::L_PAREN)) - i32::from(closes);
                self.scratch.push(token);
            }
        }
    }

    fn charge(&mut self, name: Token, tokens: usize) -> Flow {
        self.macro_tokens += tokens;
        match self.macro_tokens > limits::MACRO_TOKENS {
            true => self.exceed(name.loc, "the number of tokens in macro expansions", limits::MACRO_TOKENS),
            false => Ok(()),
        }
    }

    fn expand_argument(&mut self, written: Range<usize>) -> Flow<Range<usize>> {
        if !self.scratch[written.clone()].iter().any(|&token| self.macros.is_defined(token)) {
            return Ok(written);
        }
        let output = self.out.tokens.len();
        self.pending.push(Token::end(Loc::NONE));
        self.pending.extend(self.scratch[written].iter().rev());
        self.argument_depth += 1;
        self.expand_pending(None)?;
        self.argument_depth -= 1;
        let start = self.scratch.len();
        self.scratch.extend(self.out.tokens.drain(output..));
        Ok(start..self.scratch.len())
    }

    /// Makes the body of `definition` pending in place of `name`.
    fn replace(&mut self, name: Token, definition: &Macro, arguments: &mut [Argument]) -> Flow {
        let body = definition.body();
        if body.is_empty() {
            return Ok(());
        }
        let span = self.macros.bodies[body.start].loc..self.macros.bodies[body.end - 1].loc;
        self.charge(name, body.len() + 1)?;
        let len = span.end.0 - span.start.0 + 1;
        let Some(base) = self.out.sources.add_expansion(name.symbol(), span.start, len, name.loc) else {
            return self.exceed(name.loc, "the size of all macro expansions", i32::MAX as usize);
        };
        if !arguments.is_empty() {
            self.expand_used_arguments(body, arguments)?;
        }
        let start = self.scratch.len();
        self.substitute(name, definition, base.0.wrapping_sub(span.start.0), arguments)?;
        if let Some(first) = self.scratch.get_mut(start) {
            *first = first.spaced_like(name);
        }
        self.macros.set_expanding(name.symbol(), true);
        self.pending.push(Token::new(Kind::MacroEnd, name.symbol(), name.loc));
        self.pending.extend(self.scratch[start..].iter().rev());
        Ok(())
    }

    /// Pushes the body on the scratch stack, with its arguments put in and its locations moved by `shift`.
    fn substitute(&mut self, name: Token, definition: &Macro, shift: u32, arguments: &[Argument]) -> Flow {
        let body = definition.body();
        // Whether `##` is waiting for its right side, and whether its left side was empty.
        let (mut pasting, mut left_is_empty) = (false, false);
        let mut index = body.start;
        while index < body.end {
            let mut token = self.macros.bodies[index];
            token.loc = Loc(token.loc.0.wrapping_add(shift));
            index += 1;
            let piece = self.scratch.len();
            if token.kind() == Kind::Parameter {
                let argument = &arguments[token.symbol_index()];
                let is_pasted = pasting || definition.has_paste && self.is_in_body(index, &body, sym::HASH_HASH);
                let tokens = argument
                    .expanded
                    .clone()
                    .filter(|_| !is_pasted || self.expands_pasted_arguments)
                    .unwrap_or(argument.written.clone());
                let is_variadic = matches!(definition.form, Form::Function { variadic: true, .. })
                    && token.symbol_index() + 1 == arguments.len();
                // `, ## __VA_ARGS__` drops the comma when there are no such arguments.
                if pasting && is_variadic && !left_is_empty && self.scratch[piece - 1].is(sym::COMMA) {
                    self.scratch.truncate(piece - usize::from(tokens.is_empty()));
                    (pasting, left_is_empty) = (false, tokens.is_empty());
                    self.scratch.extend_from_within(tokens);
                    continue;
                }
                self.charge(name, tokens.len())?;
                self.scratch.extend_from_within(tokens);
                if let Some(first) = self.scratch.get_mut(piece) {
                    *first = first.spaced_like(token);
                }
            } else if token.is(sym::HASH_HASH) {
                pasting = true;
                continue;
            } else if token.is(sym::HASH) && definition.form != Form::Object {
                let written = arguments[self.macros.bodies[index].symbol_index()].written.clone();
                index += 1;
                let string = self.stringize(name, written, token)?;
                self.scratch.push(string);
            } else {
                self.scratch.push(token);
            }
            let is_empty = self.scratch.len() == piece;
            if pasting && !left_is_empty && !is_empty {
                self.paste(name, piece)?;
            }
            left_is_empty = is_empty && (left_is_empty || !pasting);
            pasting = false;
        }
        Ok(())
    }

    fn is_in_body(&self, index: usize, body: &Range<usize>, operator: crate::Symbol) -> bool {
        body.contains(&index) && self.macros.bodies[index].is_punctuation(operator)
    }

    /// Expands each argument that is used other than beside `#` or `##`.
    fn expand_used_arguments(&mut self, body: Range<usize>, arguments: &mut [Argument]) -> Flow {
        for index in body.clone() {
            let token = self.macros.bodies[index];
            if token.kind() != Kind::Parameter || arguments[token.symbol_index()].expanded.is_some() {
                continue;
            }
            let before = index.wrapping_sub(1);
            let operators = [(before, sym::HASH), (before, sym::HASH_HASH), (index + 1, sym::HASH_HASH)];
            let operators = &operators[..if self.expands_pasted_arguments { 1 } else { operators.len() }];
            if !operators.iter().any(|&(index, operator)| self.is_in_body(index, &body, operator)) {
                let argument = &mut arguments[token.symbol_index()];
                argument.expanded = Some(self.expand_argument(argument.written.clone())?);
            }
        }
        Ok(())
    }

    /// Joins the token at `right` on the scratch stack to the one before it.
    fn paste(&mut self, name: Token, right: usize) -> Flow {
        let left = self.scratch[right - 1];
        let text = [self.text(left), self.text(self.scratch[right])].concat();
        self.charge(name, text.len() / 4)?;
        let mut lexer = Lexer::new(&text, Loc::NONE);
        let mut joined = lexer.next_in_line(&mut self.out.symbols).spaced_like(left);
        if lexer.offset() < text.len() || joined.kind() == Kind::End {
            // Shaders written for FXC paste such things as `.` and a name, which then stay two tokens.
            self.scratch[right] = self.scratch[right].spaced_like(Token::end(Loc::NONE));
            return Ok(());
        }
        joined.loc = left.loc;
        self.scratch[right - 1] = joined;
        self.scratch.remove(right);
        Ok(())
    }

    fn stringize(&mut self, name: Token, tokens: Range<usize>, hash: Token) -> Flow<Token> {
        let size = self.scratch[tokens.clone()].iter().map(|&token| self.text(token).len() / 2 + 1).sum();
        self.charge(name, size)?;
        let text = quote(&self.spell(&self.scratch[tokens]));
        Ok(Token::new(Kind::Quoted, self.out.symbols.intern(&text), hash.loc).spaced_like(hash))
    }

    pub(super) fn spell(&self, tokens: &[Token]) -> String {
        let mut text = String::new();
        for &token in tokens {
            if token.has(Token::AFTER_SPACE) && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(self.text(token));
        }
        text
    }

    fn expand_computed(&mut self, name: Token, file: Option<&mut FileState>) -> Flow {
        let position = || self.out.sources.position(name.loc);
        let (kind, text) = match name.symbol() {
            sym::FILE_MACRO => (Kind::Quoted, quote(position().map_or("", |position| position.name))),
            sym::LINE_MACRO => (Kind::Number, position().map_or(0, |position| position.line).to_string()),
            sym::COUNTER_MACRO => {
                self.counter += 1;
                (Kind::Number, (self.counter - 1).to_string())
            }
            _ if name.is(sym::PRAGMA_OPERATOR) && self.argument_depth > 0
                || !self.is_at_parenthesis(file.as_deref()) =>
            {
                self.out.tokens.push(name);
                return Ok(());
            }
            _ => {
                let operand = self.arguments(name, 1, file)?[0].written.clone();
                let operand = self.scratch[operand].to_vec();
                if name.is(sym::PRAGMA_OPERATOR) {
                    return self.pragma_operator(name, &operand);
                }
                let holds = name.is(sym::HAS_INCLUDE) && self.has_include(name, &operand)?;
                (Kind::Number, u8::from(holds).to_string())
            }
        };
        let symbol = self.out.symbols.intern(&text);
        self.out.tokens.push(Token::new(kind, symbol, name.loc).spaced_like(name));
        Ok(())
    }
}

pub(super) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
