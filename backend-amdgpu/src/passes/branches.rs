//! Tidies the wave's graph once copies have gone: threads jumps, drops those that save nothing, and joins blocks.
//! The lanes' edges are not kept up.

use crate::mir::{Flags, Format, Function, Inst, Op, Traits};

/// A branch over this many cycles or fewer costs more than running them with no lane on.
const CHEAP_CYCLES: u32 = 16;

pub(crate) fn run(function: &mut Function) {
    thread(function);
    drop_unreachable(function);
    for index in (0..function.blocks.len()).rev() {
        simplify_ending(function, index);
    }
    join(function);
}

/// The first block from `index` on that has an instruction.
fn skip_empty(function: &Function, index: usize) -> usize {
    let last = function.blocks.len() - 1;
    (index..last).find(|&index| !function.blocks[index].insts.is_empty()).unwrap_or(last)
}

fn thread(function: &mut Function) {
    let mut landings: Vec<usize> = (0..function.blocks.len()).collect();
    for index in (0..landings.len() - 1).rev() {
        if function.blocks[index].insts.is_empty() {
            landings[index] = landings[index + 1];
        }
    }
    for index in (0..function.blocks.len()).rev() {
        for position in (0..function.blocks[index].insts.len()).rev() {
            let branch = &function.blocks[index].insts[position];
            let Some(target) = branch.branch_target() else { break };
            let (op, mut target) = (branch.op, landings[target as usize]);
            match function.blocks[target].insts.first() {
                Some(next) if next.op == Op::s_branch || next.op == op && op == Op::s_cbranch_execz => {
                    target = landings[next.imm as usize];
                }
                Some(next) if next.op == Op::s_endpgm && op == Op::s_branch && landings[index + 1] != target => {
                    function.blocks[index].insts[position] = next.clone();
                    continue;
                }
                _ => {}
            }
            function.blocks[index].insts[position].imm = target as i32;
        }
    }
}

fn drop_unreachable(function: &mut Function) {
    let (mut is_reached, mut work) = (vec![false; function.blocks.len()], vec![0]);
    while let Some(index) = work.pop() {
        if !std::mem::replace(&mut is_reached[index as usize], true) {
            work.extend(function.successors(index as usize));
        }
    }
    function
        .blocks
        .iter_mut()
        .zip(is_reached)
        .filter(|(_, is_reached)| !is_reached)
        .for_each(|(block, _)| block.insts.clear());
}

fn simplify_ending(function: &mut Function, index: usize) {
    while let Some(branch) = function.blocks[index].insts.last()
        && let Some(target) = branch.branch_target().filter(|&target| target as usize > index)
        && (skip_empty(function, index + 1) >= target as usize
            || branch.has(Flags::SKIP) && is_cheap_without_lanes(function, index + 1, target as usize))
    {
        function.blocks[index].insts.pop();
    }
}

fn is_cheap_without_lanes(function: &Function, first: usize, end: usize) -> bool {
    let mut cycles = 0;
    function.blocks[first..end].iter().flat_map(|block| &block.insts).all(|inst| {
        cycles += match inst.format() {
            // With no lane on, these would find garbage, and the code after them might use it as an address.
            _ if matches!(inst.op, Op::v_readfirstlane_b32 | Op::v_readlane_b32) => return false,
            _ if inst.op.is(Traits::FIXED) || inst.has(Flags::WHOLE_WAVE) => return false,
            Format::Smem => return false,
            format if format.is_memory() => 4,
            _ => 1,
        };
        cycles <= CHEAP_CYCLES
    })
}

/// Moves each block that is only fallen into to the end of the one before, and turns branches over jumps around.
fn join(function: &mut Function) {
    let mut is_target = vec![false; function.blocks.len()];
    let endings = function.blocks.iter().flat_map(|block| block.insts.iter().rev().map_while(Inst::branch_target));
    endings.for_each(|target| is_target[target as usize] = true);
    let mut previous = 0;
    for (index, &is_target) in is_target.iter().enumerate().skip(1) {
        let landing = |target: i32| target as usize > index && skip_empty(function, index + 1) >= target as usize;
        match (function.blocks[previous].insts.last(), &function.blocks[index].insts[..]) {
            _ if is_target => previous = index,
            (_, []) => {}
            (Some(branch), [jump])
                if jump.op == Op::s_branch && branch.op.inverse().is_some() && landing(branch.imm) =>
            {
                let turned = branch.op.inverse().map(|op| Inst::new(op, &[], &branch.uses).with_imm(jump.imm));
                function.blocks[index].insts.clear();
                function.blocks[previous].insts.pop();
                function.blocks[previous].insts.extend(turned);
            }
            (Some(last), _) if last.op.is(Traits::BRANCH) || last.op.is(Traits::NO_FALL_THROUGH) => previous = index,
            _ => {
                let mut moved = std::mem::take(&mut function.blocks[index].insts);
                function.blocks[previous].insts.append(&mut moved);
            }
        }
    }
}
