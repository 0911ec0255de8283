//! The table of macros, and `#define`.

use smallvec::SmallVec;

use super::{Flow, Preprocessor};
use crate::lexer::Lexer;
use crate::token::{Kind, Token};
use crate::{Diagnostic, Loc, Symbol, limits, sym};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Object,
    /// `parameters` counts the variadic one too.
    Function {
        parameters: u32,
        variadic: bool,
    },
    /// One that the preprocessor computes, such as `__LINE__`.
    Computed,
}

#[derive(Clone, Copy)]
pub(super) struct Macro {
    pub loc: Loc,
    pub form: Form,
    body_start: u32,
    body_end: u32,
    pub has_paste: bool,
    pub is_expanding: bool,
}

impl Macro {
    pub fn body(&self) -> std::ops::Range<usize> {
        self.body_start as usize..self.body_end as usize
    }
}

pub(super) struct Macros {
    /// For each symbol, zero or a position in `definitions`.
    by_symbol: Vec<u32>,
    definitions: Vec<Macro>,
    pub bodies: Vec<Token>,
    /// What `#pragma push_macro` has saved.
    saved: Vec<(Symbol, u32)>,
}

impl Macros {
    pub fn new() -> Self {
        let computed = Macro {
            loc: Loc::NONE,
            form: Form::Computed,
            body_start: 0,
            body_end: 0,
            has_paste: false,
            is_expanding: false,
        };
        let mut definitions = Vec::with_capacity(64);
        definitions.extend([computed; 2]);
        let mut by_symbol = vec![0; 1024];
        by_symbol[sym::FILE_MACRO.index()..=sym::HAS_BUILTIN.index()].fill(1);
        Self { by_symbol, definitions, bodies: Vec::with_capacity(64), saved: Vec::new() }
    }

    #[inline(always)]
    pub fn is_defined(&self, word: Token) -> bool {
        self.by_symbol.get(word.symbol_index()).is_some_and(|&position| position != 0)
    }

    fn position(&self, name: Symbol) -> u32 {
        self.by_symbol.get(name.index()).copied().unwrap_or(0)
    }

    pub fn get(&self, name: Symbol) -> Option<&Macro> {
        let position = self.position(name);
        (position != 0).then(|| &self.definitions[position as usize])
    }

    pub fn set_expanding(&mut self, name: Symbol, is_expanding: bool) {
        let position = self.position(name);
        self.definitions[position as usize].is_expanding = is_expanding;
    }

    fn bind(&mut self, name: Symbol, position: u32) {
        if name.index() >= self.by_symbol.len() {
            self.by_symbol.resize((name.index() + 1).next_power_of_two(), 0);
        }
        self.by_symbol[name.index()] = position;
    }

    pub fn undefine(&mut self, name: Symbol) {
        self.bind(name, 0);
    }

    pub fn save(&mut self, name: Symbol) {
        self.saved.push((name, self.position(name)));
    }

    pub fn restore(&mut self, name: Symbol) {
        if let Some(last) = self.saved.iter().rposition(|&(saved, _)| saved == name) {
            let (_, position) = self.saved.remove(last);
            self.bind(name, position);
        }
    }

    fn are_alike(&self, a: &Macro, b: &Macro) -> bool {
        let (a_body, b_body) = (&self.bodies[a.body()], &self.bodies[b.body()]);
        a.form == b.form
            && a_body.len() == b_body.len()
            && a_body.iter().zip(b_body).all(|(a, b)| a.is_spelled_like(*b))
    }
}

type Parameters = SmallVec<[Symbol; 8]>;

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, lexer: &mut Lexer) -> Flow {
        let name = lexer.next_in_line(&mut self.out.symbols);
        if name.kind() != Kind::Word || name.is(sym::DEFINED) {
            return self.error(name.loc, "a macro's name must be an identifier");
        }
        let mut token = lexer.next_in_line(&mut self.out.symbols);
        let mut parameters = Parameters::new();
        let mut form = Form::Object;
        if token.is(sym::L_PAREN) && !token.has(Token::AFTER_SPACE) {
            match self.parameters(lexer, &mut parameters) {
                Ok(variadic) => form = Form::Function { parameters: parameters.len() as u32, variadic },
                Err(loc) => return self.error(loc, "invalid list of macro parameters"),
            }
            token = lexer.next_in_line(&mut self.out.symbols);
        }
        let start = self.macros.bodies.len();
        let mut has_paste = false;
        while token.kind() != Kind::End && self.macros.bodies.len() <= limits::TOKENS {
            has_paste |= token.is(sym::HASH_HASH);
            if let Some(position) = parameters.iter().position(|&parameter| token.is(parameter)) {
                token = Token::new(Kind::Parameter, Symbol::from_index(position), token.loc).spaced_like(token);
            }
            self.macros.bodies.push(token);
            token = lexer.next_in_line(&mut self.out.symbols);
        }
        if let Some((loc, message)) = misplaced_operator(&self.macros.bodies[start..], form) {
            return self.error(loc, message);
        }
        if self.macros.bodies.len() > limits::TOKENS {
            return self.exceed(name.loc, "the number of tokens in macro definitions", limits::TOKENS);
        }
        let (body_start, body_end) = (start as u32, self.macros.bodies.len() as u32);
        self.install(name, Macro { loc: name.loc, form, body_start, body_end, has_paste, is_expanding: false });
        Ok(())
    }

    fn install(&mut self, name: Token, definition: Macro) {
        if let Some(old) = self.macros.get(name.symbol()).filter(|old| !self.macros.are_alike(old, &definition)) {
            let warning =
                Diagnostic::warning("macro-redefined", name.loc, format!("'{}' macro redefined", self.text(name)));
            self.add_warning(warning.with_label(old.loc, "the previous definition is here"));
        }
        self.macros.bind(name.symbol(), self.macros.definitions.len() as u32);
        self.macros.definitions.push(definition);
    }

    /// Reads up to the closing parenthesis, and tells whether the last parameter is variadic.
    fn parameters(&mut self, lexer: &mut Lexer, parameters: &mut Parameters) -> Result<bool, Loc> {
        const MOST: usize = 1024;
        let symbols = &mut self.out.symbols;
        loop {
            let name = lexer.next_in_line(symbols);
            let mut after = name;
            match name.kind() {
                Kind::Word if parameters.len() < MOST && !parameters.contains(&name.symbol()) => {
                    parameters.push(name.symbol());
                    after = lexer.next_in_line(symbols);
                }
                _ if name.is(sym::ELLIPSIS) => parameters.push(sym::VA_ARGS),
                _ if name.is(sym::R_PAREN) && parameters.is_empty() => {}
                _ => return Err(name.loc),
            }
            match after.symbol() {
                sym::COMMA => {}
                sym::R_PAREN => return Ok(false),
                sym::ELLIPSIS if lexer.next_in_line(symbols).is(sym::R_PAREN) => return Ok(true),
                _ => return Err(after.loc),
            }
        }
    }
}

fn misplaced_operator(body: &[Token], form: Form) -> Option<(Loc, &'static str)> {
    if let Some(paste) = [body.first()?, body.last()?].into_iter().find(|end| end.is_punctuation(sym::HASH_HASH)) {
        return Some((paste.loc, "'##' cannot stand at either end of a macro"));
    }
    if form == Form::Object {
        return None;
    }
    let is_parameter = |index: usize| body.get(index).is_some_and(|token| token.kind() == Kind::Parameter);
    let hash = (0..body.len()).find(|&index| body[index].is_punctuation(sym::HASH) && !is_parameter(index + 1))?;
    Some((body[hash].loc, "'#' is not followed by a macro parameter"))
}
