//! The bits of one instruction.

use crate::mir::{Condition, Flags, Format, Inst, Op, Operand, Reg, Traits};
use crate::passes::dual;

const LITERAL: u32 = 255;
const DPP16: u32 = 250;
const CMPX: u32 = 128;

/// The 9-bit code of a source.
fn source(operand: Operand) -> u32 {
    match operand {
        Operand::None => 0,
        Operand::Reg(reg) => reg.unit,
        Operand::Inline(code) => code.into(),
        Operand::Literal(_) => LITERAL,
    }
}

/// The 8-bit number of a register in a field that takes only one bank.
fn number(operand: impl Into<Operand>) -> u32 {
    source(operand.into()) & 255
}

fn scalar_or_null(operand: Operand) -> u32 {
    if operand == Operand::None { Reg::NULL } else { source(operand) }
}

fn destination(inst: &Inst) -> u32 {
    inst.defs.first().map_or(0, |&def| number(def))
}

/// The register that a memory instruction stores, or else the one that it loads.
pub(super) fn data(inst: &Inst, index: usize) -> Operand {
    inst.operand(index).reg().or(inst.defs.first().copied()).map_or(Operand::None, Operand::Reg)
}

pub(super) fn encode(inst: &Inst, words: &mut Vec<u32>) {
    let code = inst.op.code();
    let flag = |flag: Flags, bit: u32| u32::from(inst.has(flag)) << bit;
    let [first, second, third] = [0, 1, 2].map(|index| inst.operand(index));
    let imm = inst.imm as u32;
    match inst.format() {
        Format::Sop1 => words.push(0xbe80_0000 | destination(inst) << 16 | code << 8 | source(first)),
        Format::Sop2 => {
            words.push(0x8000_0000 | code << 23 | destination(inst) << 16 | source(second) << 8 | source(first))
        }
        Format::Sopc => words.push(
            0xbf00_0000 | (code + scalar_condition(inst.condition).0) << 16 | source(second) << 8 | source(first),
        ),
        Format::Sopk => words
            .push(0xb000_0000 | code << 23 | inst.defs.first().map_or(Reg::NULL, |def| def.unit) << 16 | imm & 0xffff),
        Format::Sopp => words.push(0xbf80_0000 | code << 16 | imm & 0xffff),
        Format::Smem => words.extend([
            0xf400_0000 | code << 18 | destination(inst) << 6 | source(first) >> 1,
            scalar_or_null(second) << 25 | imm & 0x1f_ffff,
        ]),
        Format::Mubuf => words.extend([
            0xe000_0000 | code << 18 | flag(Flags::GLC, 14) | imm,
            source(third) << 24
                | flag(Flags::IDXEN, 23)
                | flag(Flags::OFFEN, 22)
                | flag(Flags::TFE, 21)
                | (source(first) / 4) << 16
                | number(data(inst, 3)) << 8
                | number(second),
        ]),
        Format::Mimg => {
            let addresses = &inst.uses[3..];
            let is_scattered = addresses.len() > 1;
            let (channels, dimension) = (imm & 15, imm >> 4);
            words.extend([
                0xf000_0000
                    | code << 18
                    | flag(Flags::GLC, 14)
                    | channels << 8
                    | dimension << 2
                    | u32::from(is_scattered),
                (source(second) / 4) << 26
                    | flag(Flags::TFE, 21)
                    | (source(first) / 4) << 16
                    | number(data(inst, 2)) << 8
                    | number(addresses[0]),
            ]);
            if is_scattered {
                words.push(addresses[1..].iter().rev().fold(0, |word, &address| word << 8 | number(address)));
            }
        }
        Format::Scratch | Format::Global => {
            let is_scratch = inst.format() == Format::Scratch;
            let has_vector_address = u32::from(is_scratch && first != Operand::None);
            words.extend([
                0xdc00_0000 | code << 18 | if is_scratch { 1 } else { 2 } << 16 | imm & 0x1fff,
                destination(inst) << 24
                    | has_vector_address << 23
                    | scalar_or_null(second) << 16
                    | number(third) << 8
                    | number(first),
            ]);
        }
        Format::Ds => words.extend([
            0xd800_0000 | code << 18 | imm,
            destination(inst) << 24 | number(third) << 16 | number(second) << 8 | number(first),
        ]),
        Format::Vopd => encode_dual(inst, words),
        Format::Vop1 | Format::Vop2 | Format::Vopc if inst.is_short() => encode_short(inst, words),
        Format::Vop1 | Format::Vop2 | Format::Vopc | Format::Vop3 | Format::Vop3p => encode_long(inst, words),
        Format::Pseudo => unreachable!("{} has no encoding", inst.op.name()),
    }
    words.extend(
        inst.uses.iter().find_map(|operand| if let Operand::Literal(bits) = operand { Some(*bits) } else { None }),
    );
}

/// How far a scalar comparison's code is from that of its type's test for equality, and the condition's name.
pub(super) fn scalar_condition(condition: Condition) -> (u32, &'static str) {
    [(4, "lt"), (0, "eq"), (5, "le"), (2, "gt"), (1, "lg"), (3, "ge")][usize::from(condition.0) - 1]
}

fn vector_code(inst: &Inst) -> u32 {
    let is_conditional = inst.format() == Format::Vopc && !inst.op.is_class_test();
    inst.op.code()
        + if is_conditional { inst.condition.0.into() } else { 0 }
        + if inst.has(Flags::CMPX) { CMPX } else { 0 }
}

/// The VGPR in the second field of a short encoding.
fn second_vgpr(inst: &Inst) -> u32 {
    inst.sources().get(if inst.op == Op::v_fmamk_f32 { 2 } else { 1 }).map_or(0, |&operand| number(operand))
}

fn encode_short(inst: &Inst, words: &mut Vec<u32>) {
    let first = if inst.has(Flags::DPP) { DPP16 } else { source(inst.uses[0]) };
    let code = vector_code(inst);
    words.push(match inst.format() {
        Format::Vop1 => 0x7e00_0000 | destination(inst) << 17 | code << 9 | first,
        Format::Vop2 => code << 25 | destination(inst) << 17 | second_vgpr(inst) << 9 | first,
        _ => 0x7c00_0000 | code << 17 | second_vgpr(inst) << 9 | first,
    });
    if inst.has(Flags::DPP) {
        words.push((inst.imm as u32) << 8 | number(inst.uses[0]));
    }
}

fn encode_long(inst: &Inst, words: &mut Vec<u32>) {
    let (select, select_high) = (inst.imm as u32 & 15, inst.imm as u32 >> 4);
    let sources = inst.sources().iter().rev().fold(0, |word, &operand| word << 9 | source(operand));
    let sources = u32::from(inst.neg) << 29 | sources;
    let common = u32::from(inst.has(Flags::CLAMP)) << 15 | select << 11 | u32::from(inst.abs) << 8 | destination(inst);
    let base = match inst.format() {
        Format::Vop3p => {
            let word = 0xcc00_0000 | inst.op.code() << 16 | (select_high >> 2) << 14 | common;
            return words.extend([word, (select_high & 3) << 27 | sources]);
        }
        Format::Vopc => 0,
        Format::Vop2 => 256,
        Format::Vop1 => 384,
        _ => 512,
    };
    debug_assert!(!inst.has(Flags::DPP) && (inst.defs.len() == 1 || inst.abs == 0 || inst.op.is(Traits::READS_MASK)));
    let carry = inst.defs.get(1).map_or(0, |carry| carry.unit << 8);
    words.extend([0xd400_0000 | (base + vector_code(inst)) << 16 | carry | common, sources]);
}

fn encode_dual(inst: &Inst, words: &mut Vec<u32>) {
    let [(x, x_code), (y, y_code)] = dual::halves(inst);
    words.extend([
        0xc800_0000 | u32::from(x_code) << 22 | u32::from(y_code) << 17 | second_vgpr(&x) << 9 | source(x.uses[0]),
        destination(&x) << 24 | (destination(&y) / 2) << 17 | second_vgpr(&y) << 9 | source(y.uses[0]),
    ]);
}
