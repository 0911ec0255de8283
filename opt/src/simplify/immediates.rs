//! Finds the loops that must be unrolled unasked, because an operand that has to be a constant depends on their
//! counters: a texel offset, the vertex of an attribute, or which resource a handle names.

use hlslc_ir::{Def, Function, Inst, InstId, Op, Value};
use rustc_hash::FxHashSet;

use crate::slice::Slice;
use crate::structure::Structure;

fn immediates<'a>(function: &'a Function, inst: &Inst, has_dynamic_offsets: bool) -> &'a [Value] {
    let args = function.args(inst);
    match inst.op {
        Op::Handle => &args[..1],
        Op::AttributeAtVertex => &args[2..],
        _ if has_dynamic_offsets => &[],
        _ => function.texel_offsets(inst),
    }
}

pub fn loops_to_unroll(
    function: &Function,
    structure: &Structure,
    variables: usize,
    has_dynamic_offsets: bool,
) -> FxHashSet<InstId> {
    let insts = || structure.order.iter().map(|&id| (id, &function.insts[id]));
    let operands = insts().flat_map(|(_, inst)| immediates(function, inst, has_dynamic_offsets));
    let mut computed =
        operands.filter(|&&value| matches!(function.def(value), Def::Result(..) | Def::Param(_))).peekable();
    if computed.peek().is_none() {
        return FxHashSet::default();
    }
    let mut slice = Slice::new(function, structure, variables).without_control();
    computed.for_each(|&value| slice.add_value(value));
    slice.close();
    let feeds = |inst: &Inst| {
        function.regions[function.control(inst).regions[0]].params.iter().any(|&param| slice.values[param])
    };
    insts().filter(|(_, inst)| inst.op == Op::Loop && feeds(inst)).map(|(id, _)| id).collect()
}
