//! Simplification of instructions as they are inserted.

use crate::{Builder, Op, Type, Value};

/// A value equal to the one result of this instruction, if there is a simpler way to it.
pub fn simplify(b: &mut Builder<'_>, op: Op, ty: Type, _imm: u32, args: &[Value]) -> Option<Value> {
    match (op, args) {
        (Op::Select, &[condition, yes, no]) => Some(if b.as_const(condition)? != 0 { yes } else { no }),
        (Op::IAdd, &[x, y]) => Some(b.constant(ty, b.as_const(x)?.wrapping_add(b.as_const(y)?))),
        _ => None,
    }
}
