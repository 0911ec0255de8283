//! Gives the last part of a function registers of its own, if only that part makes calls. Values that live across
//! the calls then move to callee-saved registers there and no sooner, so the paths around it need no frame.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shrink_wrap;
use crate::mir::{Convention, Flags, Function, Inst, Op, Reg, Usage};

pub(crate) fn run(function: &mut Function) {
    if function.convention == Convention::Kernel || function.calls.is_empty() {
        return;
    }
    let calls = |index: usize| function.blocks[index].insts.iter().any(|inst| inst.op == Op::p_call);
    let Some(mut region) = shrink_wrap::region(function, calls) else { return };
    // A block that begins by switching lanes on is entered without them, so the copies must come earlier.
    while region.start > 0 && function.blocks[region.start].insts.first().is_none_or(Inst::writes_exec) {
        region = shrink_wrap::region(function, |index| index + 1 == region.start || calls(index)).unwrap_or(0..0);
    }
    let outside =
        || function.blocks.iter().enumerate().filter(|(index, _)| !region.contains(index)).map(|block| block.1);
    // The copies serve only the lanes that pass through the first block.
    let bypasses = |&lanes: &u32| (region.start + 1..region.end).contains(&(lanes as usize));
    if region.start == 0
        || !outside().any(|block| block.insts.last().is_some_and(|last| last.op == Op::p_return))
        || shrink_wrap::is_left(function, &region)
        || outside().any(|block| block.lane_successors.iter().any(bypasses))
    {
        return;
    }
    let earlier = function.blocks[..region.start].iter().flat_map(|block| &block.insts).flat_map(|inst| &inst.defs);
    let mut uncopied: FxHashSet<u32> = earlier.filter(|def| def.is_virtual()).flat_map(|def| def.units()).collect();
    let shared: FxHashSet<u32> = uncopied.iter().map(|&unit| function.unit(unit).whole.unit).collect();
    let (mut renamed, mut copies) = (FxHashMap::default(), Vec::new());
    for index in region.clone() {
        let mut insts = std::mem::take(&mut function.blocks[index].insts);
        for reg in insts.iter_mut().flat_map(Inst::registers_mut) {
            let old = function.unit(reg.unit);
            if old.usage != Usage::Ordinary || !shared.contains(&old.whole.unit) {
                continue;
            }
            let fresh = || function.new_register(old.whole.bank, old.whole.size, Usage::Ordinary);
            let new: Reg = *renamed.entry(old.whole.unit).or_insert_with(fresh);
            let offset = (reg.unit - old.whole.unit) as u8;
            for part in (offset..offset + reg.size).filter(|&part| uncopied.remove(&old.whole.part(part).unit)) {
                copies.push(Inst::copy(new.part(part), old.whole.part(part)).with_flags(Flags::SPLIT));
            }
            *reg = new.slice(offset, reg.size);
        }
        function.blocks[index].insts = insts;
    }
    function.blocks[region.start].insts.splice(..0, copies);
}
