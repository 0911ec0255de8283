//! Drops the functions and variables that nothing reaches, shares equal constant tables, and records which
//! resources are used.

use hlslc_ir::{Function, FunctionId, IdVec, InstId, Linkage, Module, Op, Space, StageSettings, Variable, VariableId};
use rustc_hash::FxHashMap;

pub fn run(module: &mut Module) {
    let mut reached: IdVec<FunctionId, bool> = IdVec::filled(false, module.functions.len());
    let mut used: IdVec<VariableId, bool> = IdVec::filled(false, module.variables.len());
    let exports = module.functions.entries().filter(|(_, function)| function.prototype.linkage == Linkage::Export);
    let entries = module.entry_points.iter().flat_map(|entry| entry.functions());
    let mut pending: Vec<FunctionId> = entries.chain(exports.map(|(id, _)| id)).collect();
    let mut references: Vec<(FunctionId, InstId)> = Vec::new();
    for resource in module.resources.iter_mut() {
        (resource.used, resource.counter_used) = (false, false);
    }
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut reached[id], true) {
            continue;
        }
        let function = &module.functions[id];
        function.walk(Function::BODY, &mut |inst_id, inst| match inst.op {
            Op::Call => {
                pending.push(inst.callee());
                references.push((id, inst_id));
            }
            Op::Load | Op::Store | Op::SharedAtomic => {
                used[inst.variable()] = true;
                references.push((id, inst_id));
            }
            Op::Handle => {
                function.resource_of(inst.result()).into_iter().for_each(|id| module.resources[id].used = true)
            }
            Op::IncrementCounter | Op::DecrementCounter => {
                if let Some(resource) = function.resource_of(function.args(inst)[0]) {
                    module.resources[resource].counter_used = true;
                }
            }
            _ => {}
        });
    }

    let variables = compact_variables(module, &used);
    let functions = compact_ids(&reached);
    for (function, inst) in references {
        let inst = &mut module.functions[function].insts[inst];
        inst.imm = if inst.op == Op::Call { functions[inst.callee()].0 } else { variables[inst.variable()].0 };
    }
    for entry in &mut module.entry_points {
        entry.function = functions[entry.function];
        if let StageSettings::Hull(hull) = &mut entry.settings {
            hull.patch_function = functions[hull.patch_function];
        }
    }
    if reached.contains(&false) {
        let mut kept = reached.iter();
        module.functions.retain(|_| kept.next() == Some(&true));
    }
}

fn compact_ids(reached: &[bool]) -> IdVec<FunctionId, FunctionId> {
    let ids = reached.iter().scan(0, |next, &kept| Some(FunctionId(std::mem::replace(next, *next + u32::from(kept)))));
    ids.collect::<Vec<_>>().into()
}

/// Returns the new id of each used variable.
fn compact_variables(module: &mut Module, used: &IdVec<VariableId, bool>) -> IdVec<VariableId, VariableId> {
    let mut ids = IdVec::filled(VariableId(0), used.len());
    let mut kept = IdVec::filled(false, used.len());
    let mut tables = FxHashMap::default();
    let mut count = 0;
    for (id, Variable { space, ty, width, init, .. }) in module.variables.entries().filter(|&(id, _)| used[id]) {
        let next = VariableId(count);
        ids[id] = if *space == Space::Constant { *tables.entry((ty, width, init)).or_insert(next) } else { next };
        kept[id] = ids[id] == next;
        count += u32::from(kept[id]);
    }
    let mut kept = kept.iter();
    module.variables.retain(|_| kept.next() == Some(&true));
    ids
}
