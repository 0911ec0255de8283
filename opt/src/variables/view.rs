//! Finds arrays that are copies of memory which does not change. Reading the original at a computed address spares
//! the copy.

use hlslc_ir::{DataType, Def, Flags, Function, Inst, InstId, Module, Op, ResourceKind, Value};

/// Element `n` of a lane is what `first` reads when its operand `position` has grown by `n * stride`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View {
    pub first: InstId,
    pub result: u32,
    pub position: usize,
    pub stride: u32,
    /// The stride counts the results of a row, not rows.
    pub is_packed: bool,
}

/// A value as the sum of another, if any, and a constant.
fn split(function: &Function, value: Value) -> (Option<Value>, u32) {
    let sum = function.producer(value).filter(|inst| inst.op == Op::IAdd).map(|inst| function.args(inst));
    match (function.as_const(value), sum.and_then(|args| Some((args[0], function.as_const(args[1])?)))) {
        (Some(bits), _) => (None, bits as u32),
        (_, Some((base, bits))) => (Some(base), bits as u32),
        _ => (Some(value), 0),
    }
}

/// Whether an operand of a read may be computed.
fn is_index(module: &Module, function: &Function, inst: &Inst, position: usize) -> bool {
    let is_read_only = inst.flags.contains(Flags::READ_ONLY);
    match inst.op {
        Op::CBufferLoad => position == 1,
        Op::RawLoad => is_read_only && position > 0,
        Op::MemberLoad => is_read_only && indexes_array(module, function, function.args(inst), position) == Some(true),
        Op::LoadInput | Op::LoadOutputControlPoint => position != 1,
        _ => false,
    }
}

fn indexes_array(module: &Module, function: &Function, args: &[Value], position: usize) -> Option<bool> {
    let resource = &module.resources[function.resource_of(args[0])?];
    let start = if resource.kind == ResourceKind::StructuredBuffer { 2 } else { 1 };
    let Some(path) = args.get(start..position) else { return Some(position == 1) };
    let reached = path.iter().try_fold(resource.data?, |ty, &step| match &module.data_types[ty] {
        DataType::Array(element, _) => Some(*element),
        _ => Some(module.data_types.members(ty).get(function.as_const(step)? as usize)?.ty),
    })?;
    Some(matches!(module.data_types[reached], DataType::Array(..)))
}

/// `elements` are the values of one lane of an array, in order.
pub fn find(module: &Module, function: &Function, elements: &[Value]) -> Option<View> {
    let read = |value: Value| match function.def(value) {
        Def::Result(id, result) => Some((id, &function.insts[id], result)),
        _ => None,
    };
    let ((first, model, result), (_, last, _)) = (read(elements[0])?, read(*elements.last()?)?);
    let args = function.args(model);
    let differing = args.iter().zip(function.args(last)).position(|(one, other)| one != other);
    let position = differing.filter(|&position| is_index(module, function, model, position))?;
    let row = if model.op == Op::CBufferLoad { model.results.len() as u32 } else { 1 };

    // Where an element lies: in results for a constant buffer, and otherwise in the operand's own units.
    let place = |value: Value| {
        let (_, inst, own_result) = read(value)?;
        let own_args = function.args(inst);
        let is_alike = (inst.op, inst.results.len(), own_args.len()) == (model.op, model.results.len(), args.len())
            && (inst.imm == model.imm || inst.op == Op::RawLoad)
            && (own_result == result || row > 1)
            && own_args.iter().zip(args).enumerate().all(|(index, (one, other))| one == other || index == position);
        let (base, offset) = split(function, *own_args.get(position).filter(|_| is_alike)?);
        (base == split(function, args[position]).0).then_some(offset.checked_mul(row)?.checked_add(own_result % row)?)
    };
    let start = place(elements[0])?;
    let stride = place(elements[1])?.checked_sub(start)?;
    let is_regular = (0..)
        .zip(elements)
        .all(|(n, &value)| place(value).map(u64::from) == Some(u64::from(start) + n * u64::from(stride)));
    let is_packed = stride % row != 0;
    is_regular.then_some(View {
        first,
        result,
        position,
        stride: if is_packed { stride } else { stride / row },
        is_packed,
    })
}
