//! Statements.

use super::*;

#[derive(Clone, Copy, Debug)]
pub struct Stmt {
    pub loc: Loc,
    /// Empty for a declaration, whose attributes are on what it declares.
    pub attributes: List<Attribute>,
    pub kind: StmtKind,
}

#[derive(Clone, Copy, Debug)]
pub enum StmtKind {
    Empty,
    Expr(ExprId),
    Decl(List<DeclId>),
    Block(List<StmtId>),
    If {
        condition: Condition,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    While {
        condition: Condition,
        body: StmtId,
    },
    DoWhile {
        body: StmtId,
        condition: ExprId,
    },
    For {
        init: Option<StmtId>,
        condition: Option<Condition>,
        step: Option<ExprId>,
        body: StmtId,
    },
    Switch {
        value: Condition,
        body: StmtId,
    },
    /// `case value:` alone. The statements that it labels follow it in the same block.
    Case(ExprId),
    /// `default:` alone.
    Default,
    Break,
    Continue,
    Discard,
    Return(Option<ExprId>),
}

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    Expr(ExprId),
    /// `if (int a = b)`.
    Variable(Id<Variable>),
}
