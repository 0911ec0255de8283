//! Dispatches directives, and follows the conditional ones.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Flow, Preprocessor};
use crate::lexer::Lexer;
use crate::token::{Kind, Token};
use crate::{FileId, Loc, SourceText, Symbol, limits, literal, sym};

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    loc: Loc,
    has_else: bool,
}

/// Whether all of a file so far is within one `#ifndef`, so that it need not be read again.
#[derive(Clone, Copy)]
enum Guard {
    NothingYet,
    Open(Symbol),
    Closed(Symbol),
    Absent,
}

pub(super) struct FileState<'t> {
    pub id: FileId,
    pub text: &'t Arc<SourceText>,
    pub lexer: Lexer<'t>,
    conditionals: SmallVec<[Conditional; 4]>,
    guard: Guard,
}

impl<'t> FileState<'t> {
    pub fn new(id: FileId, text: &'t Arc<SourceText>, start: Loc) -> Self {
        Self {
            id,
            text,
            lexer: Lexer::new(text.as_str(), start),
            conditionals: SmallVec::new(),
            guard: Guard::NothingYet,
        }
    }

    pub fn note_content(&mut self) {
        if self.conditionals.is_empty() {
            self.guard = Guard::Absent;
        }
    }

    fn close_conditional(&mut self) {
        self.conditionals.pop();
        if let (Guard::Open(name), []) = (self.guard, self.conditionals.as_slice()) {
            self.guard = Guard::Closed(name);
        }
    }
}

pub(super) type Line = SmallVec<[Token; 16]>;

impl Preprocessor<'_> {
    /// Handles the directive whose `#` has just been read.
    pub(super) fn directive(&mut self, file: &mut FileState) -> Flow {
        let name = file.lexer.next_in_line(&mut self.out.symbols);
        let is_first = matches!(file.guard, Guard::NothingYet);
        file.note_content();
        match name.symbol() {
            sym::EMPTY => {}
            sym::DEFINE => self.define(&mut file.lexer)?,
            sym::UNDEF => {
                if let Some(name) = self.macro_name(&mut file.lexer)? {
                    self.macros.undefine(name);
                }
            }
            sym::INCLUDE => return self.include(name, &mut file.lexer),
            sym::IF => {
                let holds = self.condition(name, &mut file.lexer)?;
                return self.open_conditional(file, name, holds);
            }
            sym::IFDEF | sym::IFNDEF => {
                let tested = self.macro_name(&mut file.lexer)?;
                if let Some(tested) = tested.filter(|_| is_first && name.is(sym::IFNDEF)) {
                    file.guard = Guard::Open(tested);
                }
                let is_defined = tested.is_some_and(|tested| self.macros.get(tested).is_some());
                self.end_directive(&mut file.lexer);
                return self.open_conditional(file, name, is_defined == name.is(sym::IFDEF));
            }
            sym::ELIF | sym::ELSE | sym::ENDIF if file.conditionals.is_empty() => {
                self.error(name.loc, format!("#{} without #if", self.text(name)))?;
            }
            sym::ELIF | sym::ELSE => {
                self.note_alternative(file, name)?;
                return self.skip_branches(file, true);
            }
            sym::ENDIF => file.close_conditional(),
            sym::LINE => self.line_directive(file, name, None)?,
            sym::PRAGMA => {
                let line = self.read_line(&mut file.lexer)?;
                self.pragma(&line, Some(file.text))?;
            }
            sym::ERROR => self.error(name.loc, file.lexer.rest_of_line())?,
            sym::WARNING => self.warn("#warnings", name.loc, file.lexer.rest_of_line()),
            _ if name.kind() == Kind::Number => self.line_directive(file, name, Some(name))?,
            _ => self.error(name.loc, format!("invalid preprocessing directive '#{}'", self.text(name)))?,
        }
        self.end_directive(&mut file.lexer);
        Ok(())
    }

    pub(super) fn end_directive(&mut self, lexer: &mut Lexer) {
        while lexer.next_in_line(&mut self.out.symbols).kind() != Kind::End {}
    }

    pub(super) fn read_line(&mut self, lexer: &mut Lexer) -> Flow<Line> {
        let tokens = std::iter::repeat_with(|| lexer.next_in_line(&mut self.out.symbols));
        let line: Line = tokens.take_while(|token| token.kind() != Kind::End).take(limits::TOKENS + 1).collect();
        match line.get(limits::TOKENS) {
            Some(extra) => self.exceed(extra.loc, "the number of tokens", limits::TOKENS),
            None => Ok(line),
        }
    }

    fn macro_name(&mut self, lexer: &mut Lexer) -> Flow<Option<Symbol>> {
        let name = lexer.next_in_line(&mut self.out.symbols);
        if name.kind() == Kind::Word {
            return Ok(Some(name.symbol()));
        }
        self.error(name.loc, "a macro's name must be an identifier").map(|()| None)
    }

    fn open_conditional(&mut self, file: &mut FileState, directive: Token, holds: bool) -> Flow {
        file.conditionals.push(Conditional { loc: directive.loc, has_else: false });
        if holds { Ok(()) } else { self.skip_branches(file, false) }
    }

    fn note_alternative(&mut self, file: &mut FileState, directive: Token) -> Flow {
        if file.conditionals.len() == 1 {
            file.guard = Guard::Absent;
        }
        let innermost = file.conditionals.last_mut();
        if innermost.is_some_and(|open| std::mem::replace(&mut open.has_else, directive.is(sym::ELSE))) {
            self.error(directive.loc, format!("#{} after #else", self.text(directive)))?;
        }
        Ok(())
    }

    /// Skips to the `#endif`, or, unless a branch `was_taken`, to the first branch that holds.
    fn skip_branches(&mut self, file: &mut FileState, was_taken: bool) -> Flow {
        let mut depth = 0usize;
        while file.lexer.skip_to_directive() {
            let name = file.lexer.next_in_line(&mut self.out.symbols);
            match name.symbol() {
                sym::IF | sym::IFDEF | sym::IFNDEF => depth += 1,
                sym::ENDIF if depth > 0 => depth -= 1,
                sym::ENDIF => {
                    file.close_conditional();
                    break;
                }
                sym::ELIF | sym::ELSE if depth == 0 => {
                    self.note_alternative(file, name)?;
                    if !was_taken && (name.is(sym::ELSE) || self.condition(name, &mut file.lexer)?) {
                        break;
                    }
                }
                _ => {}
            }
        }
        self.end_directive(&mut file.lexer);
        Ok(())
    }

    /// `#line 7 "name"`, or `# 7 "name"` of which the number has been read.
    fn line_directive(&mut self, file: &mut FileState, directive: Token, number: Option<Token>) -> Flow {
        let mut line = self.read_line(&mut file.lexer)?;
        line.insert_many(0, number);
        let line = self.expand_line(&line)?;
        let Some(number) = line.first().and_then(|&number| self.text(number).parse().ok()) else {
            return self.error(directive.loc, "#line needs a line number");
        };
        let name = line.get(1).filter(|name| name.kind() == Kind::Quoted).map(|&quoted| {
            let mut name = String::new();
            literal::unescape(self.text(quoted), &mut name);
            name.into()
        });
        self.out.sources.add_line_mark(file.id, file.lexer.offset() as u32 + 1, number, name);
        Ok(())
    }

    pub(super) fn finish_file(&mut self, file: &FileState) -> Flow {
        if let Some(loc) = file.lexer.open_comment {
            self.error(loc, "unterminated /* comment")?;
        }
        for open in &file.conditionals {
            self.error(open.loc, "unterminated conditional directive")?;
        }
        if let Guard::Closed(name) = file.guard {
            self.files.set_guard(file.text, name);
        }
        Ok(())
    }
}
