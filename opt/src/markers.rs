//! Turns the `NonUniform` and `Precise` instructions into flags. The first flows forward to the handles that it
//! indexes; the second flows back to all that its operand is computed from.

use hlslc_ir::{Effect, Flags, Function, IdVec, Module, Op, Value, VariableId};

use crate::slice::Slice;
use crate::structure::{Structure, is_division, is_jump, receivers};

/// Returns whether anything is precise.
pub fn run(module: &mut Module, all_precise: bool) -> bool {
    let has = |op| module.functions.iter().any(|function| function.insts.iter().any(|inst| inst.op == op));
    let (has_precise, has_non_uniform) = (has(Op::Precise), has(Op::NonUniform));
    if all_precise {
        let insts = module.functions.iter_mut().flat_map(|function| function.insts.iter_mut());
        insts.for_each(|inst| inst.flags = inst.flags | Flags::PRECISE);
    }
    if has_precise || has_non_uniform {
        for function in module.functions.iter_mut() {
            let structure = Structure::new(function);
            if has_precise {
                spread_precise(function, &structure, module.variables.len());
            }
            if has_non_uniform {
                spread_non_uniform(function, &structure, module.variables.len());
            }
            bypass_markers(function, &structure);
        }
    }
    has_precise
}

fn spread_precise(function: &mut Function, structure: &Structure, variables: usize) {
    let mut slice = Slice::new(function, structure, variables);
    for inst in structure.order.iter().map(|&id| &function.insts[id]).filter(|inst| inst.op == Op::Precise) {
        slice.add_value(function.args(inst)[0]);
    }
    slice.close();
    let precise = slice.insts;
    for (inst, _) in function.insts.iter_mut().zip(precise.iter()).filter(|&(_, &is_precise)| is_precise) {
        inst.flags = inst.flags | Flags::PRECISE;
    }
}

fn spread_non_uniform(function: &mut Function, structure: &Structure, variables: usize) {
    let mut marked: IdVec<Value, bool> = IdVec::filled(false, function.value_count());
    let mut marked_variables: IdVec<VariableId, bool> = IdVec::filled(false, variables);
    let mut goes_back = true;
    while std::mem::take(&mut goes_back) {
        for &id in &structure.order {
            let inst = &function.insts[id];
            let args = function.args(inst);
            match inst.op {
                op if op == Op::Loop || is_jump(op) => {
                    for (&arg, receiver) in args.iter().zip(receivers(function, id)) {
                        let is_new = marked[arg] && !std::mem::replace(&mut marked[receiver], true);
                        goes_back |= is_new && op == Op::Repeat;
                    }
                }
                Op::Store if marked[args[2]] => {
                    goes_back |= !std::mem::replace(&mut marked_variables[inst.variable()], true);
                }
                op => {
                    let is_derived = op.effect() == Effect::Pure || is_division(op);
                    let is_loaded = op == Op::Load && marked_variables[inst.variable()];
                    if op == Op::NonUniform || is_loaded || (is_derived && args.iter().any(|&arg| marked[arg])) {
                        inst.results.for_each(|result| marked[result] = true);
                    }
                }
            }
        }
    }
    for &id in &structure.order {
        let inst = function.insts[id];
        if inst.op == Op::Handle && marked[function.args(&inst)[1]] {
            function.insts[id].flags = inst.flags | Flags::NON_UNIFORM;
        }
    }
}

fn bypass_markers(function: &mut Function, structure: &Structure) {
    let mut bypass: IdVec<Value, Option<Value>> = IdVec::filled(None, function.value_count());
    for &id in &structure.order {
        function.args_mut(id).iter_mut().for_each(|arg| *arg = bypass[*arg].unwrap_or(*arg));
        let inst = &function.insts[id];
        if matches!(inst.op, Op::NonUniform | Op::Precise) {
            bypass[inst.result()] = Some(function.args(inst)[0]);
        }
    }
}
