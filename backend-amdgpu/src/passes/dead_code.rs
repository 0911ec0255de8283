//! Removes instructions whose results nothing needs. Selection leans on it: it emits every value, and then folds
//! many of them into their users.

use crate::mir::{Function, Inst, Reg, Traits};

pub(crate) fn run(function: &mut Function) {
    let mut needed = vec![false; function.units.len()];
    needed[..Reg::FIRST_VIRTUAL as usize].fill(true);
    let mut keep = vec![false; function.insts().count()];
    // A sweep goes backwards, so another is only needed when a loop carries a newly needed value.
    let has_loops = function.blocks.iter().any(|block| block.loop_depth > 0);
    while sweep(function, &mut needed, &mut keep) && has_loops {}
    let mut keep = keep.into_iter().rev();
    for block in &mut function.blocks {
        block.insts.retain(|_| keep.next() == Some(true));
    }
}

fn sweep(function: &Function, needed: &mut [bool], keep: &mut [bool]) -> bool {
    let (mut changed, mut scc_needed) = (false, false);
    let backwards = function.blocks.iter().rev().flat_map(|block| block.insts.iter().rev());
    for (inst, keep) in backwards.zip(keep) {
        let writes_scc = inst.op.is(Traits::WRITES_SCC);
        if !*keep && (writes_scc && scc_needed || is_needed(inst, needed)) {
            (*keep, changed) = (true, true);
            inst.used_registers().flat_map(Reg::units).for_each(|unit| needed[unit as usize] = true);
        }
        scc_needed = scc_needed && !writes_scc || *keep && inst.op.is(Traits::READS_SCC);
    }
    changed
}

fn is_needed(inst: &Inst, needed: &[bool]) -> bool {
    let results = inst.defs.iter().filter(|def| def.unit != Reg::NULL);
    inst.op.is(Traits::EFFECT) || results.flat_map(|def| def.units()).any(|unit| needed[unit as usize])
}
