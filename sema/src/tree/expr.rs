//! Typed expressions.
//!
//! `Variable`, `BufferContents` and `ResourceElement` are *places*; `Field`, `BitField`, `Index` and
//! `Swizzle` are places when their base is. There is no load node: a place
//! that stands where a value is needed is read there.

pub use hlslc_frontend::ast::BinaryOp;
use hlslc_frontend::{Loc, Symbol};

use super::{ExprId, FunctionId, List, VariableId};
use crate::intrinsics::Intrinsic;
use crate::types::{Constant, TypeId};

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    /// Only in a program with errors.
    Error,
    /// The type is numeric, and every component has this value.
    Constant(Constant),
    String(Symbol),
    Variable(VariableId),
    /// The `T` inside a `ConstantBuffer<T>` or `TextureBuffer<T>`.
    BufferContents(ExprId),
    /// `object[index]` of a resource, or `object.Get(index)` of node records (an absent index is zero).
    /// `level` is the first index of `object.mips[level][index]` or `object.sample[level][index]`.
    ResourceElement {
        object: ExprId,
        index: ExprId,
        level: Option<ExprId>,
    },
    Field {
        base: ExprId,
        index: u32,
    },
    /// Some bits of an integer, extended as the expression's own type says.
    BitField {
        storage: ExprId,
        offset: u8,
        width: u8,
    },
    /// An element of an array or patch, a row of a matrix, or a component of a vector.
    /// The index is a scalar integer of any width.
    Index {
        base: ExprId,
        index: ExprId,
    },
    /// Components of a scalar, vector or matrix; as many as the expression's type has.
    Swizzle {
        base: ExprId,
        components: Components,
    },
    /// The operand has the expression's type.
    Unary(UnaryOp, ExprId),
    /// Component by component. Both operands have one type, even in a shift, whose count is taken modulo
    /// the width. Only comparisons, `And` and `Or` have `bool` operands, and both are always evaluated.
    Binary(BinaryOp, ExprId, ExprId),
    /// Evaluates only one side; the condition is a scalar `bool`. Short-circuit `&&` and `||` become this.
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// Evaluates all three. The condition is a scalar `bool`, or has the shape of the result.
    Select {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// The value has the target's type, and is the result.
    Assign {
        target: ExprId,
        value: ExprId,
    },
    /// Reads the target once, converts it to the type of `value` (as `Convert` does), applies `op`,
    /// converts back and stores. The result is the new value, or the old one for `a++` and `a--`.
    Update {
        op: BinaryOp,
        target: ExprId,
        value: ExprId,
        yields_old: bool,
    },
    /// Evaluates both, and has the value of the second.
    Sequence(ExprId, ExprId),
    /// Declares a local that the checker made, as `StmtKind::Declare` does, and evaluates `body`.
    With {
        variable: VariableId,
        body: ExprId,
    },
    /// From one numeric type to another: see [`Shape::source_component`](crate::Shape::source_component).
    Convert(ExprId),
    /// A constructor, an initializer list or a flat cast: the operands' leaves in order, each scalar
    /// converted to that of the result's leaf. Leaves left over are dropped; a lone scalar fills all.
    Construct(List<ExprId>),
    /// One argument for each parameter, defaults included. An `in` argument has its parameter's type. An
    /// `out` or `inout` argument is an unconverted place: numeric types convert on the way in and out as
    /// by `Convert`, and others as by `Construct`.
    Call {
        function: FunctionId,
        args: List<ExprId>,
    },
    /// A call of a `[WholeWave]` function, with no argument for its first parameter.
    WholeWaveCall {
        function: FunctionId,
        args: List<ExprId>,
    },
    /// The `uint64_t` address of an entry point's runtime handle.
    KernelHandle(FunctionId),
    /// A built-in function, or a method of `object`. Arguments are as for `Call`.
    Intrinsic {
        intrinsic: Intrinsic,
        object: Option<ExprId>,
        args: List<ExprId>,
    },
    /// The resource or sampler, of the expression's type, at a `uint` index of its descriptor heap.
    FromHeap(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    /// Of `bool` components.
    Not,
    BitNot,
}

/// Up to sixteen indices into the leaves of a numeric value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Components([u8; 8]);

impl Components {
    pub fn get(self, position: u32) -> u32 {
        u32::from(self.0[position as usize / 2] >> (position % 2 * 4) & 15)
    }

    /// Sets a position that is still zero.
    pub fn set(&mut self, position: u32, leaf: u32) {
        self.0[position as usize / 2] |= (leaf as u8) << (position % 2 * 4);
    }
}

impl super::Program {
    /// Calls `visit` with each direct operand of an expression.
    pub fn for_each_operand(&self, id: ExprId, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        let (operands, list): (&[ExprId], &[ExprId]) = match self[id].kind {
            Error | Constant(_) | String(_) | Variable(_) | KernelHandle(_) => return,
            BufferContents(x) | Unary(_, x) | Convert(x) | FromHeap(x) => (&[x], &[]),
            Field { base: x, .. } | Swizzle { base: x, .. } | BitField { storage: x, .. } => (&[x], &[]),
            Index { base: x, index: y } | Binary(_, x, y) | Sequence(x, y) => (&[x, y], &[]),
            Assign { target, value } | Update { target, value, .. } => (&[target, value], &[]),
            Conditional { condition, then, otherwise } | Select { condition, then, otherwise } => {
                (&[condition, then, otherwise], &[])
            }
            ResourceElement { object, index, level: Some(level) } => (&[object, level, index], &[]),
            ResourceElement { object, index, level: None } => (&[object, index], &[]),
            With { variable, body } => (&[body], self[variable].init.as_slice()),
            Intrinsic { object: Some(object), args, .. } => (&[object], &self[args]),
            Construct(args) | Call { args, .. } | WholeWaveCall { args, .. } | Intrinsic { args, .. } => {
                (&[], &self[args])
            }
        };
        operands.iter().chain(list).for_each(|&operand| visit(operand));
    }
}
