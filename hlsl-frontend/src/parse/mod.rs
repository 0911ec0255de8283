//! A recursive-descent parser that never backtracks: it looks ahead in the array of tokens instead.

mod annotation;
mod decl;
mod effects;
mod expr;
mod lookahead;
mod names;
mod record;
mod recover;
mod stmt;
mod template;
mod types;
mod unused;

use std::ops::Range;

pub(crate) use expr::binary_operator;
use smallvec::SmallVec;

use self::names::Names;
use crate::ast::{Ast, DeclId, Ident, Modifiers};
use crate::token::{Kind, Token};
use crate::{Diagnostic, Loc, Preprocessed, Symbol, Symbols, limits, sym};

pub struct Parsed {
    pub ast: Ast,
    /// A limit ended the work early, so the tree is not worth checking.
    pub stopped: bool,
}

/// A syntax error has been reported, and the caller must find a place to go on from.
struct Failed;

type Parse<T> = Result<T, Failed>;
type Decls = SmallVec<[DeclId; 4]>;

struct Parser<'a> {
    tokens: Vec<Token>,
    position: usize,
    /// The token at `position`.
    token: Token,
    symbols: &'a mut Symbols,
    diagnostics: &'a mut Vec<Diagnostic>,
    matrix_orders: &'a [(usize, Modifiers)],
    /// The tokens of definitions to leave out, the next one last.
    unused: Vec<Range<usize>>,
    version: u16,
    ast: Ast,
    names: Names,
    depth: u32,
    template_depth: u32,
    /// A `>` ends the expression, instead of comparing.
    in_template_arguments: bool,
    /// The record or function whose name comes next is a template.
    is_in_template_head: bool,
    errors: usize,
    last_error_position: Option<usize>,
    stopped: bool,
}

/// Parses the tokens of `unit`, which it uses up, and adds to its diagnostics. `version` is a year, as in `-HV`.
///
/// Given an `entry_point`, it leaves out the functions and tables of included files that nothing can reach.
pub fn parse(unit: &mut Preprocessed, version: u16, entry_point: Option<&str>) -> Parsed {
    let mut tokens = std::mem::take(&mut unit.tokens);
    if unit.stopped {
        tokens = vec![Token::end(Loc::NONE)];
    }
    let unused = entry_point
        .map(|name| unused::unused_definitions(&tokens, &unit.symbols, &unit.sources, name))
        .unwrap_or_default();
    let mut parser = Parser {
        position: 0,
        token: tokens[0],
        ast: Ast::for_tokens(tokens.len() - unused.iter().map(Range::len).sum::<usize>()),
        unused,
        tokens,
        names: Names::new(unit.symbols.count()),
        symbols: &mut unit.symbols,
        diagnostics: &mut unit.diagnostics,
        matrix_orders: &unit.matrix_orders,
        version,
        depth: 0,
        template_depth: 0,
        in_template_arguments: false,
        is_in_template_head: false,
        errors: 0,
        last_error_position: None,
        stopped: unit.stopped,
    };
    parser.ast.top_level = parser.translation_unit();
    Parsed { ast: parser.ast, stopped: parser.stopped }
}

impl Parser<'_> {
    /// The token at `position`; past the last, the end.
    #[inline(always)]
    fn token_at(&self, position: usize) -> Token {
        self.tokens.get(position).copied().unwrap_or(Token::end(self.token.loc))
    }

    #[inline(always)]
    fn peek(&self, ahead: usize) -> Token {
        self.token_at(self.position + ahead)
    }

    #[inline(always)]
    fn bump(&mut self) -> Token {
        let token = self.token;
        if let Some(&next) = self.tokens.get(self.position + 1) {
            self.position += 1;
            self.token = next;
        }
        token
    }

    fn jump_to(&mut self, position: usize) {
        self.position = position.min(self.tokens.len() - 1);
        self.token = self.tokens[self.position];
    }

    #[inline(always)]
    fn at(&self, symbol: Symbol) -> bool {
        self.token.is(symbol)
    }

    #[inline(always)]
    fn at_end(&self) -> bool {
        self.token.kind() == Kind::End
    }

    #[inline(always)]
    fn eat(&mut self, symbol: Symbol) -> bool {
        let found = self.at(symbol);
        if found {
            self.bump();
        }
        found
    }

    #[inline(always)]
    fn expect(&mut self, symbol: Symbol) -> Parse<()> {
        if self.eat(symbol) { Ok(()) } else { self.missing(symbol) }
    }

    #[inline(always)]
    fn bump_ident(&mut self) -> Ident {
        let token = self.bump();
        Ident { symbol: token.symbol(), loc: token.loc }
    }

    #[inline(always)]
    fn identifier(&mut self) -> Parse<Ident> {
        if self.token.is_identifier() { Ok(self.bump_ident()) } else { Err(self.expected("a name")) }
    }

    /// An identifier if one is next, and else the empty name.
    fn optional_identifier(&mut self) -> Ident {
        if self.token.is_identifier() { self.bump_ident() } else { Ident { symbol: sym::EMPTY, loc: self.token.loc } }
    }

    fn text(&self, token: Token) -> &str {
        self.symbols.text(token.symbol())
    }

    /// Counts a level of the tree. Whoever calls this restores `depth`.
    #[inline(always)]
    fn descend(&mut self) -> Parse<()> {
        self.depth += 1;
        if self.depth > limits::NESTING { Err(self.exceed("nesting", limits::NESTING)) } else { Ok(()) }
    }

    #[inline(always)]
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let depth = self.depth;
        self.descend()?;
        let result = parse(self);
        self.depth = depth;
        result
    }

    /// Runs `parse` in a scope of its own.
    #[inline(always)]
    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.names.mark();
        let result = parse(self);
        self.names.restore(mark);
        result
    }

    fn require_version(&mut self, version: u16, loc: Loc, what: &str) {
        if self.version < version {
            self.report(
                Diagnostic::error(loc, format!("{what} need HLSL {version}")).with_note(format!("pass -HV {version}")),
            );
        }
    }
}
