//! The front end of hlslc: source text to a syntax tree.
//!
//! Nothing here opens a file or knows what a name means, beyond whether it is a type or a template.

pub mod ast;
mod diagnostic;
mod source;
mod symbol;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use source::{FileId, Loc, MacroStep, Position, SourceMap, SourceText};
pub use symbol::{NameTable, Symbol, Symbols, sym};
