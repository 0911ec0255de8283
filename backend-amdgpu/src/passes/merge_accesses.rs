//! Joins memory accesses that share their address registers: neighbours into one wide access, and any two nearby LDS
//! words into one `2addr` access. The IR reads and writes variables one scalar at a time, and structs by member.

use smallvec::SmallVec;

use crate::mir::{Bank, Flags, Format, Function, Inst, Op, Operand, Reg, Traits, Usage};

/// How many instructions apart two accesses may be.
const REACH: usize = 64;
const MOST_COMPANIONS: usize = 16;

/// The one-word member of an access's family, if the access could grow.
fn family(inst: &Inst) -> Option<Op> {
    use Op::*;
    match inst.op {
        ds_load_b32 | ds_store_b32 | scratch_load_b32 | scratch_store_b32 | global_load_b32 => Some(inst.op),
        buffer_load_b32 | buffer_load_b64 | buffer_load_b96 if !inst.has(Flags::TFE) => Some(buffer_load_b32),
        buffer_store_b32 | buffer_store_b64 | buffer_store_b96 => Some(buffer_store_b32),
        _ => None,
    }
}

fn is_store(inst: &Inst) -> bool {
    inst.op.is(Traits::EFFECT)
}

fn address(inst: &Inst) -> &[Operand] {
    &inst.uses[..inst.uses.len() - usize::from(is_store(inst))]
}

fn data(inst: &Inst) -> Reg {
    inst.registers().last().expect("an access has data")
}

fn end(inst: &Inst) -> i32 {
    inst.imm + 4 * i32::from(data(inst).size)
}

pub(crate) fn run(function: &mut Function) {
    for block in 0..function.blocks.len() {
        let mut insts = std::mem::take(&mut function.blocks[block].insts);
        let mut insertions = Vec::new();
        for first in 0..insts.len() {
            if family(&insts[first]).is_some() {
                merge_from(function, &mut insts, first, &mut insertions);
            }
        }
        insertions.sort_by_key(|insertion| insertion.0);
        function.blocks[block].insts = insts;
        function.blocks[block].insert_all(insertions);
    }
}

/// The accesses that can meet the one at `first`: loads at the first of them, stores at the last.
fn companions(insts: &[Inst], first: usize) -> SmallVec<[usize; MOST_COMPANIONS]> {
    let leader = &insts[first];
    let is_global = |inst: &Inst| matches!(inst.format(), Format::Mubuf | Format::Mimg);
    let mut found = SmallVec::from_elem(first, 1);
    for (index, inst) in insts.iter().enumerate().skip(first + 1).take(REACH) {
        let same_base =
            family(inst) == family(leader) && address(inst) == address(leader) && inst.flags == leader.flags;
        let is_apart = |&other: &usize| end(&insts[other]) <= inst.imm || end(inst) <= insts[other].imm;
        if same_base && found.len() < MOST_COMPANIONS && found.iter().all(is_apart) {
            found.push(index);
            continue;
        }
        let same_memory = inst.format() == leader.format() || is_global(inst) && is_global(leader);
        let may_alias =
            same_memory && (is_store(leader) || is_store(inst)) && !(inst.flags | leader.flags).any(Flags::INVARIANT);
        // Phis are written more than once.
        let changes_operand = inst.op == Op::p_copy && leader.used_registers().any(|reg| reg.overlaps(inst.defs[0]));
        if may_alias || changes_operand || inst.op.is(Traits::FIXED) || inst.writes_exec() {
            break;
        }
    }
    found
}

fn merge_from(function: &mut Function, insts: &mut [Inst], first: usize, insertions: &mut Vec<(usize, Inst)>) {
    let found = companions(insts, first);
    let Some((members, op, imm)) = wide_access(insts, &found).or_else(|| paired_access(insts, &found)) else { return };
    let mut merged = Inst { op, imm, ..insts[first].clone() };
    let parts: SmallVec<[(usize, Reg); 4]> =
        (members.iter()).flat_map(|&member| std::iter::repeat(member).zip(data(&insts[member]).parts())).collect();
    let whole = function.new_register(Bank::Vector, parts.len() as u8, Usage::Ordinary);
    if is_store(&merged) {
        let last = members.iter().copied().max().unwrap_or(first);
        merged.uses.pop();
        if op.has_two_offsets() {
            merged.uses.extend(parts.iter().map(|part| part.1.into()));
        } else {
            merged.uses.push(whole.into());
            insertions.extend(whole.parts().zip(parts).map(|(to, (_, from))| (last, Inst::copy(to, from))));
        }
        insertions.push((last, merged));
    } else {
        merged.defs[0] = whole;
        insertions.push((first, merged));
        insertions.extend(whole.parts().zip(parts).map(|(from, (member, to))| (member, Inst::copy(to, from))));
    }
    members.into_iter().for_each(|member| insts[member] = Inst::bare(Op::p_undefined, 0));
}

/// The members in the order of their data, with the op and the immediate that they become.
type Merge = (SmallVec<[usize; 4]>, Op, i32);

/// The accesses that exactly cover some bytes, if there are several.
fn cover(insts: &[Inst], found: &[usize], start: i32, stop: i32) -> Option<SmallVec<[usize; 4]>> {
    let (mut members, mut offset) = (SmallVec::new(), start);
    while offset < stop {
        let next = found.iter().copied().find(|&index| insts[index].imm == offset)?;
        members.push(next);
        offset = end(&insts[next]);
    }
    (offset == stop && members.len() > 1).then_some(members)
}

fn wide_access(insts: &[Inst], found: &[usize]) -> Option<Merge> {
    let leader = &insts[found[0]];
    let is_lds = leader.format() == Format::Ds;
    (2..=4).rev().filter(|_| found.len() > 1).find_map(|words: i32| {
        // LDS wants wide accesses aligned to their size.
        let (alignment, flag) = if words == 2 { (8, Flags::ALIGNED_8) } else { (16, Flags::ALIGNED_16) };
        let is_aligned = |start: &i32| !is_lds || leader.has(flag) && start % alignment == 0;
        (0..words).map(|back| leader.imm - 4 * back).filter(is_aligned).find_map(|start| {
            let members = cover(insts, found, start, start + 4 * words)?;
            let op = match family(leader)? {
                Op::ds_load_b32 => [Op::ds_load_b64, Op::ds_load_b96, Op::ds_load_b128][words as usize - 2],
                Op::ds_store_b32 => [Op::ds_store_b64, Op::ds_store_b96, Op::ds_store_b128][words as usize - 2],
                op => op.sibling(words as u32 - 1),
            };
            Some((members, op, start))
        })
    })
}

fn paired_access(insts: &[Inst], found: &[usize]) -> Option<Merge> {
    let leader = &insts[found[0]];
    let forms = match leader.op {
        Op::ds_load_b32 => [(Op::ds_load_2addr_b32, 4), (Op::ds_load_2addr_stride64_b32, 256)],
        Op::ds_store_b32 => [(Op::ds_store_2addr_b32, 4), (Op::ds_store_2addr_stride64_b32, 256)],
        _ => return None,
    };
    found[1..].iter().find_map(|&second| {
        let offsets = [leader.imm, insts[second].imm];
        let (op, step) = forms
            .into_iter()
            .find(|(_, step)| offsets.iter().all(|offset| offset % step == 0 && offset / step < 256))?;
        Some((SmallVec::from_slice(&[found[0], second]), op, (offsets[0] / step) | (offsets[1] / step) << 8))
    })
}
