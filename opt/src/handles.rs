//! Makes the resource of each handle a constant. Folding has done so for most; the rest are traced through loops
//! and arrays, and it is an error if they can name two resources or none.

use hlslc_ir::{Def, Error, Function, IdVec, InstId, Loc, Module, Op, Type, Value};
use rustc_hash::FxHashMap;

use crate::structure::{Structure, incoming};

/// Returns whether it changed anything.
pub fn run(module: &mut Module) -> Result<bool, Error> {
    let mut changed = false;
    for function in module.functions.iter_mut() {
        let mut handles = Vec::new();
        function.walk(Function::BODY, &mut |id, inst| {
            if inst.op == Op::Handle && function.as_const(function.args(inst)[0]).is_none() {
                handles.push(id);
            }
        });
        if !handles.is_empty() {
            resolve(function, &handles)?;
            changed = true;
        }
    }
    Ok(changed)
}

fn resolve(function: &mut Function, handles: &[InstId]) -> Result<(), Error> {
    let structure = Structure::new(function);
    let mut stored: FxHashMap<(u32, Value), Vec<(Value, Loc)>> = FxHashMap::default();
    for inst in structure.order.iter().map(|&id| &function.insts[id]).filter(|inst| inst.op == Op::Store) {
        stored.entry((inst.imm, function.args(inst)[1])).or_default().push((function.args(inst)[2], inst.loc));
    }
    // For each value that was traced, the handle for which it was.
    let mut traced: IdVec<Value, Option<InstId>> = IdVec::filled(None, function.value_count());
    for &handle in handles {
        let id_of = |handle: InstId| function.args(&function.insts[handle])[0];
        let used = function.insts[handle].loc;
        let ambiguous = |loc| {
            Error::new(loc, "a local resource does not always stand for the same global resource")
                .with_note("use each resource in a branch of its own, or index an array of resources")
        };
        // Each value comes with the place where it joins others.
        let (mut pending, mut found) = (vec![(id_of(handle), used)], None);
        while let Some((value, loc)) = pending.pop() {
            match function.def(value) {
                Def::Undef => {}
                Def::Const(bits) => {
                    let (other, other_loc) = *found.get_or_insert((bits, loc));
                    if other != bits {
                        return Err(ambiguous(loc.max(other_loc)));
                    }
                }
                _ if let Some(earlier) = traced[value] => {
                    pending.extend((earlier != handle).then(|| (id_of(earlier), loc)))
                }
                _ => {
                    traced[value] = Some(handle);
                    match function.producer(value).map(|inst| (inst, function.args(inst))) {
                        Some((inst, args)) if inst.op == Op::Select => {
                            pending.extend([(args[1], inst.loc), (args[2], inst.loc)])
                        }
                        Some((inst, args)) if inst.op == Op::Load => {
                            pending.extend(stored.get(&(inst.imm, args[1])).ok_or_else(|| ambiguous(used))?);
                        }
                        _ => {
                            let (construct, values) =
                                incoming(function, &structure, value).ok_or_else(|| ambiguous(used))?;
                            pending.extend(values.map(|value| (value, function.insts[construct].loc)));
                        }
                    }
                }
            }
        }
        let (bits, _) = found.ok_or_else(|| Error::new(used, "this resource is used before it is given a value"))?;
        function.args_mut(handle)[0] = function.constant(Type::I32, bits);
    }
    Ok(())
}
