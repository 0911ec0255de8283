//! The syntax tree. Nodes are `Copy` and live in arenas: `ast[id]` is a node, `ast[list]` a slice.
//!
//! The parser has already done these things:
//! - Parentheses are gone, and `a, b` in one declaration is two declarations.
//! - `struct S { } a;` is the record, then a variable whose type is [`TypeKind::Declared`].
//! - Effect syntax (annotations, state blocks, techniques) is dropped, with a warning.
//! - What could not be parsed has been reported, and is an `Error` node or absent.

mod arena;
mod decl;
mod expr;
mod stmt;
mod types;

pub use arena::{Ast, Id, List};
pub use decl::*;
pub use expr::*;
pub use stmt::*;
pub use types::*;

use crate::{Loc, Symbol};

pub type ExprId = Id<Expr>;
pub type StmtId = Id<Stmt>;
pub type DeclId = Id<Decl>;
pub type TypeId = Id<Type>;

/// A name and its place. An unnamed thing has [`sym::EMPTY`](crate::sym::EMPTY).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ident {
    pub symbol: Symbol,
    pub loc: Loc,
}

/// `a::b<T>::c`. It has one segment or more; a leading `::` is a first segment with the empty name.
pub type Path = List<Segment>;

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub name: Ident,
    /// `None` without angle brackets; an empty list for `<>`.
    pub args: Option<List<TemplateArg>>,
}

#[derive(Clone, Copy, Debug)]
pub enum TemplateArg {
    Type(TypeId),
    Value(ExprId),
}

/// `[name(args)]` or `[[scope::name(args)]]`. Names keep the case in which they were written.
#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub scope: Option<Symbol>,
    pub name: Ident,
    pub args: List<ExprId>,
    pub double_brackets: bool,
}
