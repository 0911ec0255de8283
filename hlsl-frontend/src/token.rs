//! Eight-byte tokens: a spelling, a kind and a location.

use crate::{Loc, Symbol, sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Punctuation,
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or character literal, with its quotes.
    Quoted,
    /// A character that starts no token, or a quote that is never closed with the rest of its line.
    Stray,
    /// The end of a file, of a directive, or of a macro's argument.
    End,
    /// In a macro's body, a parameter. Its position stands in for the symbol.
    Parameter,
    /// Follows the expansion of the macro that it names.
    MacroEnd,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    bits: u32,
    pub loc: Loc,
}

const _: () = assert!(size_of::<Token>() == 8);

const KIND_MASK: u32 = 7;
const SYMBOL_SHIFT: u32 = 6;

impl Token {
    pub const AFTER_SPACE: u32 = 1 << 3;
    pub const STARTS_LINE: u32 = 1 << 4;
    /// The name of a macro, met inside that macro's own expansion.
    pub const NEVER_EXPAND: u32 = 1 << 5;

    #[inline(always)]
    pub fn new(kind: Kind, symbol: Symbol, loc: Loc) -> Self {
        Self { bits: (symbol.index() as u32 + 1) << SYMBOL_SHIFT | kind as u32, loc }
    }

    pub fn end(loc: Loc) -> Self {
        Self::new(Kind::End, sym::EMPTY, loc)
    }

    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        Symbol::from_index(self.symbol_index())
    }

    #[inline(always)]
    pub fn symbol_index(self) -> usize {
        ((self.bits >> SYMBOL_SHIFT) as usize).wrapping_sub(1)
    }

    #[inline(always)]
    pub fn is(self, symbol: Symbol) -> bool {
        self.symbol_index() == symbol.index()
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match self.bits & KIND_MASK {
            0 => Kind::Punctuation,
            1 => Kind::Word,
            2 => Kind::Number,
            3 => Kind::Quoted,
            4 => Kind::Stray,
            5 => Kind::End,
            6 => Kind::Parameter,
            _ => Kind::MacroEnd,
        }
    }

    /// Like [`Token::is`], for where a parameter's position could be taken for the symbol.
    pub fn is_punctuation(self, symbol: Symbol) -> bool {
        self.is(symbol) && self.kind() == Kind::Punctuation
    }

    #[inline(always)]
    pub fn is_identifier(self) -> bool {
        self.kind() == Kind::Word && !self.symbol().is_between(sym::BREAK, sym::WHILE)
    }

    #[inline(always)]
    pub fn has(self, flag: u32) -> bool {
        self.bits & flag != 0
    }

    #[inline(always)]
    pub fn with(self, flags: u32) -> Self {
        Self { bits: self.bits | flags, ..self }
    }

    /// This token, with the white space that precedes `other`.
    pub fn spaced_like(self, other: Token) -> Self {
        const SPACING: u32 = Token::AFTER_SPACE | Token::STARTS_LINE;
        Self { bits: self.bits & !SPACING | other.bits & SPACING, ..self }
    }

    pub fn is_spelled_like(self, other: Token) -> bool {
        self.kind() == other.kind() && self.symbol_index() == other.symbol_index()
    }
}
