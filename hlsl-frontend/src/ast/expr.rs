//! Expressions.

use super::*;

/// `loc` is the operator of a unary or binary expression, the name of a member, and else the start.
#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub loc: Loc,
    pub kind: ExprKind,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    Error,
    Bool(bool),
    /// `decimal` is false for octal and hexadecimal, which may become unsigned without a suffix.
    Int {
        value: u64,
        suffix: IntSuffix,
        decimal: bool,
    },
    Float {
        value: f64,
        suffix: FloatSuffix,
    },
    Char(u8),
    /// The contents, with escapes resolved and adjacent literals joined.
    String(Symbol),
    This,
    /// A plain name.
    Name(Symbol),
    /// A name with `::` or template arguments.
    Path(Path),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    /// `a = b`, or `a op= b`.
    Assign(Option<BinaryOp>, ExprId, ExprId),
    Comma(ExprId, ExprId),
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Call {
        callee: ExprId,
        args: List<ExprId>,
    },
    Index {
        base: ExprId,
        index: ExprId,
    },
    /// `base.name`: a field, a swizzle or a method.
    Member {
        base: ExprId,
        name: Symbol,
    },
    /// `base.Load<T>` or `base.Base::name`.
    MemberPath {
        base: ExprId,
        path: Path,
    },
    /// `(T)value`.
    Cast {
        ty: TypeId,
        value: ExprId,
    },
    /// `T(args)`.
    Construct {
        ty: TypeId,
        args: List<ExprId>,
    },
    /// `{ a, b }`.
    InitList(List<ExprId>),
    SizeOfType(TypeId),
    SizeOfExpr(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntSuffix {
    None,
    U,
    L,
    UL,
    LL,
    ULL,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatSuffix {
    None,
    H,
    F,
    L,
}

/// The parser itself rejects `*a`, `&a` and `a->b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Plus,
    Negate,
    Not,
    BitNot,
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    Greater,
    LessEqual,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

impl UnaryOp {
    /// The operator's token, which also names an overload of it.
    pub fn symbol(self) -> Symbol {
        use crate::sym::*;
        match self {
            Self::Plus => PLUS,
            Self::Negate => MINUS,
            Self::Not => BANG,
            Self::BitNot => TILDE,
            Self::PreIncrement | Self::PostIncrement => PLUS_PLUS,
            Self::PreDecrement | Self::PostDecrement => MINUS_MINUS,
        }
    }
}

impl BinaryOp {
    /// The operator's token, which also names an overload of it.
    pub fn symbol(self) -> Symbol {
        use crate::sym::*;
        match self {
            Self::Add => PLUS,
            Self::Sub => MINUS,
            Self::Mul => STAR,
            Self::Div => SLASH,
            Self::Rem => PERCENT,
            Self::Shl => SHL,
            Self::Shr => SHR,
            Self::BitAnd => AMP,
            Self::BitOr => PIPE,
            Self::BitXor => CARET,
            Self::Less => LESS,
            Self::Greater => GREATER,
            Self::LessEqual => LESS_EQ,
            Self::GreaterEqual => GREATER_EQ,
            Self::Equal => EQ_EQ,
            Self::NotEqual => BANG_EQ,
            Self::And => AMP_AMP,
            Self::Or => PIPE_PIPE,
        }
    }
}
