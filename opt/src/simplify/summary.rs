//! What each construct holds, for the choices of unrolling and flattening.

use hlslc_ir::{ControlId, Effect, Function, Hint, IdVec, Inst, Op};

use crate::structure::{Structure, is_division};

#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// Instructions, nested ones included.
    pub size: u32,
    /// The cost of running all its regions whatever the condition; `u32::MAX` if that would be wrong.
    pub speculation: u32,
    pub has_loop: bool,
    /// Whether it holds a loop without `[unroll]`.
    pub has_plain_loop: bool,
}

pub fn summarize(function: &Function, structure: &Structure) -> IdVec<ControlId, Summary> {
    let mut summaries = IdVec::filled(Summary::default(), function.controls.len());
    for &id in structure.order.iter().rev() {
        let Some(parent) = structure.parent(id) else { continue };
        let inst = &function.insts[id];
        let own = if inst.op.is_construct() {
            let inner: Summary = summaries[ControlId(inst.imm)];
            let can_flatten = inst.op == Op::If && function.control(inst).hint != Hint::Branch;
            Summary {
                size: inner.size + 1 + inst.results.len() as u32,
                speculation: inner.speculation.saturating_add(if can_flatten {
                    inst.results.len() as u32
                } else {
                    u32::MAX
                }),
                has_loop: inner.has_loop || inst.op == Op::Loop,
                has_plain_loop: inner.has_plain_loop
                    || inst.op == Op::Loop && !matches!(function.control(inst).hint, Hint::Unroll(_)),
            }
        } else if inst.op == Op::Exit && inst.target() == parent {
            Summary::default()
        } else {
            Summary { size: 1, speculation: speculation_cost(function, inst), ..Summary::default() }
        };
        let outer = &mut summaries[ControlId(function.insts[parent].imm)];
        outer.size += own.size;
        outer.speculation = outer.speculation.saturating_add(own.speculation);
        outer.has_loop |= own.has_loop;
        outer.has_plain_loop |= own.has_plain_loop;
    }
    summaries
}

/// Making a handle is never speculated, so neither is the first use of a buffer, which may be unbound.
fn speculation_cost(function: &Function, inst: &Inst) -> u32 {
    let args = function.args(inst);
    let is_fixed = |index: usize| function.as_const(args[index]).is_some();
    match inst.op {
        Op::FDiv | Op::FRem | Op::Sqrt | Op::Rsqrt | Op::Exp2 | Op::Log2 | Op::Sin | Op::Cos | Op::Dot => 2,
        Op::Tan | Op::Asin | Op::Acos | Op::Atan | Op::Sinh | Op::Cosh | Op::Tanh => 8,
        op if op.effect() == Effect::Pure => 1,
        op if is_division(op) && is_fixed(1) => 2,
        Op::CBufferLoad if is_fixed(1) => 1,
        Op::LoadInput if is_fixed(0) && (is_fixed(2) || args[2].is_undef()) => 1,
        _ => u32::MAX,
    }
}
