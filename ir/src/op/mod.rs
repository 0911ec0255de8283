//! Operations: what each takes, gives, touches, and where it is available.

mod builtin;
mod immediate;
mod table;

pub use builtin::{Builtin, RayQueryField};
pub use immediate::{AtomicOp, Barrier, Packing, QuadSwap, WaveOp};
pub use table::Op;

use crate::{ShaderModel, Stages, Type};

/// The type of an operand or result in a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The instruction's own type.
    T,
    Any,
    Is(Type),
    /// Any number of `T`. At most one of a list is open-ended.
    Ts,
    /// Any number of values of any types.
    Rest,
}

/// The types that `T` may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overloads {
    /// The signature has no `T`.
    Fixed,
    Int,
    /// Integers and `Bool`.
    Bits,
    Float,
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// A function of its operands, which may run anywhere.
    Pure,
    /// Has one result for equal operands throughout a thread, but stays under the conditions that guard it.
    Invariant,
    /// Like `Invariant`, and reads neighbours in the quad: it may not move into control flow either.
    Derivative,
    /// Depends on memory or other state that changes; can be removed if unused.
    Read,
    /// Depends on which threads are active; can be removed if unused, and never moves across control flow.
    Wave,
    /// Must run, in order with other reads and writes.
    Write,
    Construct,
    Terminator,
}

/// Whether the active threads of a wave get the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uniformity {
    Always,
    /// When all operands are uniform.
    Operands,
    Never,
    /// It depends on the immediate, or on the regions.
    Special,
}

#[derive(Debug)]
pub struct OpInfo {
    pub name: &'static str,
    pub overloads: Overloads,
    pub args: &'static [Operand],
    pub results: &'static [Operand],
    pub effect: Effect,
    pub uniformity: Uniformity,
    pub stages: Stages,
    pub model: ShaderModel,
}

impl Op {
    #[inline]
    pub fn effect(self) -> Effect {
        self.info().effect
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }

    #[inline]
    pub fn is_construct(self) -> bool {
        matches!(self, Op::If | Op::Switch | Op::Loop | Op::Block)
    }

    #[inline]
    pub fn is_terminator(self) -> bool {
        matches!(self, Op::Exit | Op::Continue | Op::Repeat | Op::Return | Op::Unreachable)
    }

    /// Whether the first two operands may change places.
    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, IAdd | IMul | And | Or | Xor | SMin | SMax | UMin | UMax | IEq | INe)
            || matches!(self, FAdd | FMul | FMin | FMax | FEq | FNe | FMad | Fma | IMad | UMad)
    }
}
