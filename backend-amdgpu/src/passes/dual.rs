//! Short encodings, and dual issue: in wave32, two simple vector instructions can be one VOPD instruction.

use smallvec::SmallVec;

use crate::mir::{Flags, Format, Function, Inst, Op, Operand, Reg};

/// The ops that can be halves, with their codes. Those from 16 on can only be the second.
const HALVES: [(Op, u8); 14] = [
    (Op::v_fmac_f32, 0),
    (Op::v_fmaak_f32, 1),
    (Op::v_fmamk_f32, 2),
    (Op::v_mul_f32, 3),
    (Op::v_add_f32, 4),
    (Op::v_sub_f32, 5),
    (Op::v_subrev_f32, 6),
    (Op::v_mov_b32, 8),
    (Op::v_cndmask_b32, 9),
    (Op::v_max_f32, 10),
    (Op::v_min_f32, 11),
    (Op::v_add_nc_u32, 16),
    (Op::v_lshlrev_b32, 17),
    (Op::v_and_b32, 18),
];
const FIRST_SECOND_ONLY: u8 = 16;
const USES_OF_HALF: usize = 3;

/// Whether a `v_fma_f32` becomes `v_fmac_f32` if its result is given the register of its addend.
pub(crate) fn accumulates(inst: &Inst) -> bool {
    !inst.has_modifiers() && inst.uses[1].is_vector() && inst.uses[2].is_vector()
}

/// Gives each instruction the form that has the shortest encoding. A copy of physical registers becomes a move.
pub(crate) fn shorten_all(function: &mut Function) {
    function.blocks.iter_mut().flat_map(|block| &mut block.insts).for_each(shorten);
}

fn shorten(inst: &mut Inst) {
    if inst.op == Op::p_copy && !inst.registers().any(Reg::is_virtual) {
        let to = inst.defs[0];
        inst.op = if to.is_vector() { Op::v_mov_b32 } else { [Op::s_mov_b32, Op::s_mov_b64][usize::from(to.size) - 1] };
    }
    if !inst.is_valu() || inst.uses.len() < 2 {
        return;
    }
    if inst.uses[0].is_vector() && !inst.uses[1].is_vector() {
        inst.commute();
    }
    if inst.op != Op::v_fma_f32 || inst.has_modifiers() || !inst.uses[1].is_vector() {
        return;
    }
    let [factor, vector, addend] = [inst.uses[0], inst.uses[1], inst.uses[2]];
    if addend == inst.defs[0].into() {
        inst.op = Op::v_fmac_f32;
        inst.flags |= Flags::TIED;
    } else if let Some(bits) = addend.word_bits().filter(|_| !factor.is_literal()) {
        (inst.op, inst.uses[2]) = (Op::v_fmaak_f32, Operand::Literal(bits));
    } else if let Some(bits) = factor.word_bits()
        && addend.is_vector()
        && (factor.is_literal() || !inst.defs[0].is_virtual())
    {
        (inst.op, inst.uses[0], inst.uses[1]) = (Op::v_fmamk_f32, vector, Operand::Literal(bits));
    }
}

/// The code that an instruction has as a half, or could have once it has registers.
pub(crate) fn code(inst: &Inst) -> Option<u8> {
    let is_virtual = inst.defs.first()?.is_virtual();
    let op = match inst.op {
        Op::p_copy if inst.defs[0].is_vector() && !inst.uses[0].is_vector() => Op::v_mov_b32,
        Op::v_fma_f32 if is_virtual && accumulates(inst) => Op::v_fmac_f32,
        Op::v_cndmask_b32 if is_virtual && !inst.has_modifiers() && inst.uses[1].is_vector() => inst.op,
        op if matches!(op.format(), Format::Vop1 | Format::Vop2) && !inst.has(Flags::DPP) && inst.is_short() => op,
        _ => return None,
    };
    HALVES.iter().find(|half| half.0 == op).map(|half| half.1)
}

/// Whether two independent instructions, with these codes, can share one if their VGPRs suit.
pub(crate) fn can_share(a: &Inst, b: &Inst, codes: [u8; 2]) -> bool {
    if codes[0] >= FIRST_SECOND_ONLY && codes[1] >= FIRST_SECOND_ONLY {
        return false;
    }
    let mut shared = SmallVec::<[Operand; 6]>::new();
    for &operand in a.uses.iter().chain(&b.uses).filter(|operand| operand.uses_constant_bus()) {
        if !shared.contains(&operand) {
            shared.push(operand);
        }
    }
    let have_two_masks = a.op == Op::v_cndmask_b32 && b.op == a.op && a.uses[2] != b.uses[2];
    shared.len() <= 2 && shared.iter().filter(|operand| operand.is_literal()).count() <= 1 && !have_two_masks
}

/// Exchanges two VGPR sources.
fn commute_vectors(inst: &mut Inst) -> bool {
    inst.uses[0].is_vector() && inst.commute()
}

/// Before allocation: keeps one value out of the same port of both halves, if that can be done.
pub(crate) fn separate_ports(a: &mut Inst, b: &mut Inst) -> bool {
    let clash =
        |a: &Inst, b: &Inst| (0..2).any(|port| a.operand(port).is_vector() && a.operand(port) == b.operand(port));
    !clash(a, b) || commute_vectors(b) && !clash(a, b) || commute_vectors(a) && !clash(a, b)
}

/// Each of the first two ports reads from four banks; the third, and the results, from two.
fn ports_are_free(a: &Inst, b: &Inst) -> bool {
    let differ = |a: Operand, b: Operand, banks: u32| match (a, b) {
        (Operand::Reg(a), Operand::Reg(b)) if a.is_vector() && b.is_vector() => a.unit % banks != b.unit % banks,
        _ => true,
    };
    // The addend of `v_fmamk_f32` is encoded as a second source and read as a third: it keeps both rules.
    let second = |inst: &Inst| inst.operand(if inst.op == Op::v_fmamk_f32 { 2 } else { 1 });
    differ(a.uses[0], b.uses[0], 4) && differ(second(a), second(b), 4) && differ(a.operand(2), b.operand(2), 2)
}

/// After allocation: the instruction that does both, if their registers allow it.
pub(crate) fn fuse(a: &Inst, b: &Inst, codes: [u8; 2]) -> Option<Inst> {
    if a.defs[0].unit % 2 == b.defs[0].unit % 2 {
        return None;
    }
    let copy = |inst: &Inst| Inst::new(inst.op, &inst.defs, &inst.uses).with_flags(inst.flags);
    let (mut a, mut b) = (copy(a), copy(b));
    let found = ports_are_free(&a, &b)
        || commute_vectors(&mut b) && ports_are_free(&a, &b)
        || commute_vectors(&mut a) && (ports_are_free(&a, &b) || commute_vectors(&mut b) && ports_are_free(&a, &b));
    if !found {
        return None;
    }
    let (x, y) = if codes[0] >= FIRST_SECOND_ONLY { (b, a) } else { (a, b) };
    let uses = [&x, &y].map(|half| [0, 1, 2].map(|index| half.operand(index)));
    let imm = i32::from(code(&x)?) | i32::from(code(&y)?) << 8;
    Some(Inst::new(Op::v_dual, &[x.defs[0], y.defs[0]], uses.as_flattened()).with_imm(imm))
}

/// The two halves of a `v_dual`, each with its code.
pub(crate) fn halves(inst: &Inst) -> [(Inst, u8); 2] {
    [0, 1].map(|index| {
        let code = (inst.imm >> (8 * index)) as u8;
        let op = HALVES.iter().find(|half| half.1 == code).map_or(Op::v_dual, |half| half.0);
        let mut half = Inst::new(op, &[inst.defs[index]], &inst.uses[index * USES_OF_HALF..][..USES_OF_HALF]);
        half.uses.retain(|operand| *operand != Operand::None);
        (half.with_flags(Flags::TIED.when(op == Op::v_fmac_f32)), code)
    })
}
