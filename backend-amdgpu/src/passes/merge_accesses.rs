//! Joins LDS and scratch accesses that share an address register: neighbouring words into one wide access, and any
//! two nearby LDS words into one `2addr` access. The IR reads and writes these one scalar at a time.

use smallvec::SmallVec;

use crate::mir::{Bank, Flags, Format, Function, Inst, Op, Operand, Traits, Usage};

/// How many instructions apart two accesses may be.
const REACH: usize = 48;

fn is_word_access(inst: &Inst) -> bool {
    matches!(inst.op, Op::ds_load_b32 | Op::ds_store_b32 | Op::scratch_load_b32 | Op::scratch_store_b32 | Op::global_load_b32)
}

fn address(inst: &Inst) -> &[Operand] {
    &inst.uses[..if inst.format() == Format::Ds { 1 } else { 2 }]
}

pub(crate) fn run(function: &mut Function) {
    for block in 0..function.blocks.len() {
        if function.blocks[block].insts.iter().filter(|inst| is_word_access(inst)).nth(1).is_some() {
            let mut insts = std::mem::take(&mut function.blocks[block].insts);
            let mut insertions = Vec::new();
            for first in 0..insts.len() {
                if is_word_access(&insts[first]) {
                    merge_from(function, &mut insts, first, &mut insertions);
                }
            }
            insertions.sort_by_key(|insertion| insertion.0);
            function.blocks[block].insts = insts;
            function.blocks[block].insert_all(insertions);
        }
    }
}

/// The later accesses that can meet the one at `first`: loads at the first of them, stores at the last.
fn companions(insts: &[Inst], first: usize) -> SmallVec<[usize; 8]> {
    let leader = &insts[first];
    let is_store = leader.op.is(Traits::EFFECT);
    let mut found = SmallVec::from_elem(first, 1);
    for (index, inst) in insts.iter().enumerate().skip(first + 1).take(REACH) {
        let same_base = inst.op == leader.op && address(inst) == address(leader) && inst.flags == leader.flags;
        if same_base && found.iter().all(|&other: &usize| insts[other].imm != inst.imm) {
            found.push(index);
            continue;
        }
        let may_alias = inst.format() == leader.format() && (is_store || inst.op.is(Traits::EFFECT));
        // Phis are written more than once.
        let changes_operand = inst.op == Op::p_copy && found.iter().any(|&other| insts[other].uses.contains(&inst.defs[0].into()));
        if may_alias || changes_operand || inst.op.is(Traits::FIXED) || inst.writes_exec() {
            break;
        }
    }
    found
}

fn merge_from(function: &mut Function, insts: &mut [Inst], first: usize, insertions: &mut Vec<(usize, Inst)>) {
    let found = companions(insts, first);
    let leader = insts[first].clone();
    let Some((members, op, imm)) = wide_access(insts, &found).or_else(|| paired_access(insts, &found)) else { return };
    let data = function.new_register(Bank::Vector, members.len() as u8, Usage::Ordinary);
    let mut merged = Inst { op, imm, ..leader.clone() };
    if !leader.op.is(Traits::EFFECT) {
        merged.defs[0] = data;
        insertions.push((first, merged));
        (0..).zip(members).for_each(|(part, member)| insts[member] = Inst::copy(insts[member].defs[0], data.part(part)));
        return;
    }
    let last = members.iter().copied().max().unwrap_or(first);
    merged.uses.pop();
    for (part, member) in (0..).zip(members) {
        let value = insts[member].uses[address(&leader).len()];
        insts[member] = Inst::new(Op::p_undefined, &[], &[]);
        if op.has_two_offsets() {
            merged.uses.push(value);
        } else {
            insertions.push((last, Inst::copy(data.part(part), value)));
        }
    }
    merged.uses.extend((!op.has_two_offsets()).then_some(data.into()));
    insertions.push((last, merged));
}

/// The members in the order of their data, with the op and the immediate that they become.
type Merge = (SmallVec<[usize; 4]>, Op, i32);

fn wide_access(insts: &[Inst], found: &[usize]) -> Option<Merge> {
    let leader = &insts[found[0]];
    let at = |offset: i32| found.iter().copied().find(|&index| insts[index].imm == offset);
    let is_lds = leader.format() == Format::Ds;
    (2..=4).rev().find_map(|words: i32| {
        // LDS wants wide accesses aligned to their size.
        let alignment = if !is_lds { 4 } else if words == 2 { 8 } else { 16 };
        let base_is_aligned = !is_lds || leader.has(if words == 2 { Flags::ALIGNED_8 } else { Flags::ALIGNED_16 });
        let mut starts = (0..words).map(|back| leader.imm - 4 * back).filter(|start| base_is_aligned && start % alignment == 0);
        starts.find_map(|start| {
            let members = (0..words).map(|word| at(start + 4 * word)).collect::<Option<_>>()?;
            let op = match leader.op {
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
        let (op, step) = forms.into_iter().find(|(_, step)| offsets.iter().all(|offset| offset % step == 0 && offset / step < 256))?;
        Some((SmallVec::from_slice(&[found[0], second]), op, (offsets[0] / step) | (offsets[1] / step) << 8))
    })
}
