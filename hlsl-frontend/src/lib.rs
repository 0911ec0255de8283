//! The front end of hlslc: source text to a syntax tree, by [`preprocess`] and then [`parse`].
//!
//! Nothing here opens a file or knows what a name means, beyond whether it is a type or a template.

pub mod ast;
mod diagnostic;
mod encoding;
mod lexer;
pub mod limits;
mod literal;
mod lookalike;
mod parse;
mod preprocess;
mod source;
mod symbol;
mod token;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use encoding::{decode, is_unicode};
pub use lookalike::note_lookalike;
pub use parse::{Parsed, parse};
pub use preprocess::{
    IncludeError, IncludeRequest, Included, Includer, NoIncludes, Preprocessed, Settings, SourceFile, WarningAction,
    WarningPragma, preprocess,
};
pub use source::{FileId, Loc, MacroStep, Position, SourceMap, SourceText};
pub use symbol::{NameTable, Symbol, Symbols, sym};
