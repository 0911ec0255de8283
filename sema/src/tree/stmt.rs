//! Typed statements. Every condition is a scalar `bool`.

use hlslc_frontend::Loc;

use super::{ExprId, List, StmtId, VariableId};

#[derive(Clone, Copy, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug)]
pub enum StmtKind {
    Expr(ExprId),
    /// Starts the life of a local, with its `init` or undefined. Static locals are among the globals, and
    /// are declared too: one whose initializer is not constant runs it the first time it gets here.
    Declare(VariableId),
    Block(List<StmtId>),
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
        hint: BranchHint,
    },
    /// `for`, `while` and, without `test_first`, `do`. What a `for` declares is in a block around it.
    /// `continue` goes to `step`, and then to the condition.
    Loop {
        condition: Option<ExprId>,
        step: Option<ExprId>,
        body: StmtId,
        test_first: bool,
        hint: LoopHint,
    },
    /// The value is a scalar integer of 32 or 64 bits. Labels stand directly in `body`, and control falls
    /// through them. What comes before the first label never runs, but may declare variables.
    Switch {
        value: ExprId,
        body: List<StmtId>,
        hint: BranchHint,
    },
    /// A label, with a value of the switch's type.
    Case(i64),
    Default,
    Break,
    Continue,
    Discard,
    /// The value has the function's result type, which may be `void`.
    Return(Option<ExprId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchHint {
    None,
    Branch,
    Flatten,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopHint {
    None,
    Loop,
    /// With the most iterations, if that was given.
    Unroll(Option<u32>),
}
