//! Scalar arithmetic and program control: SOP1, SOP2, SOPC, SOPK and SOPP.

use super::Type::{I32, I64, U32, U64};
use super::vector_table::{IntFn, extract, leading_signs, leading_zeros, trailing_zeros};
use super::{Action, Decoded, Decoder, Operand, Register, Target, Type, Wait, unknown};

/// What an operation leaves in SCC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Keep,
    NonZero,
    /// The exact result does not fit its type: a carry, a borrow or an overflow.
    Inexact,
    /// The result is the first source.
    First,
    /// As `NonZero`, of a comparison that looks at all bits.
    Comparison,
}

#[derive(Clone, Debug)]
pub(crate) struct ScalarOp {
    /// `NULL` for a comparison.
    pub result: Register,
    pub ty: Type,
    pub sources: Vec<(Operand, Type)>,
    /// Its last parameter is SCC.
    pub compute: IntFn,
    pub flag: Flag,
    /// The result goes to EXEC, and the old EXEC to `result`.
    pub saves_exec: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition {
    Always,
    Scc(bool),
    /// Whether any bit of a lane mask is set.
    Any(Register, bool),
}

type Row = (&'static str, Type, &'static [Type], Flag, IntFn);

/// The bitwise operations, in the order of their opcodes.
const LOGIC: [(&str, IntFn); 8] = [
    ("and", |a, b, _| a & b),
    ("or", |a, b, _| a | b),
    ("xor", |a, b, _| a ^ b),
    ("nand", |a, b, _| !(a & b)),
    ("nor", |a, b, _| !(a | b)),
    ("xnor", |a, b, _| !(a ^ b)),
    ("and_not1", |a, b, _| a & !b),
    ("or_not1", |a, b, _| a | !b),
];

const COMPARISONS: [(&str, IntFn); 6] = [
    ("eq", |a, b, _| (a == b).into()),
    ("lg", |a, b, _| (a != b).into()),
    ("gt", |a, b, _| (a > b).into()),
    ("ge", |a, b, _| (a >= b).into()),
    ("lt", |a, b, _| (a < b).into()),
    ("le", |a, b, _| (a <= b).into()),
];

fn binary(opcode: u32) -> Option<Row> {
    use Flag::*;
    Some(match opcode {
        0 => ("add_u32", U32, &[U32, U32], Inexact, |a, b, _| a + b),
        1 => ("sub_u32", U32, &[U32, U32], Inexact, |a, b, _| a - b),
        2 => ("add_i32", I32, &[I32, I32], Inexact, |a, b, _| a + b),
        3 => ("sub_i32", I32, &[I32, I32], Inexact, |a, b, _| a - b),
        4 => ("addc_u32", U32, &[U32, U32], Inexact, |a, b, carry| a + b + carry),
        5 => ("subb_u32", U32, &[U32, U32], Inexact, |a, b, borrow| a - b - borrow),
        6 => ("absdiff_i32", I32, &[I32, I32], NonZero, |a, b, _| i128::from((a - b) as i32).abs()),
        8 => ("lshl_b32", U32, &[U32, U32], NonZero, |a, b, _| a << (b & 31)),
        9 => ("lshl_b64", U64, &[U64, U32], NonZero, |a, b, _| a << (b & 63)),
        10 => ("lshr_b32", U32, &[U32, U32], NonZero, |a, b, _| a >> (b & 31)),
        11 => ("lshr_b64", U64, &[U64, U32], NonZero, |a, b, _| a >> (b & 63)),
        12 => ("ashr_i32", I32, &[I32, U32], NonZero, |a, b, _| a >> (b & 31)),
        13 => ("ashr_i64", I64, &[I64, U32], NonZero, |a, b, _| a >> (b & 63)),
        14 => ("lshl1_add_u32", U32, &[U32, U32], Inexact, |a, b, _| (a << 1) + b),
        15 => ("lshl2_add_u32", U32, &[U32, U32], Inexact, |a, b, _| (a << 2) + b),
        16 => ("lshl3_add_u32", U32, &[U32, U32], Inexact, |a, b, _| (a << 3) + b),
        17 => ("lshl4_add_u32", U32, &[U32, U32], Inexact, |a, b, _| (a << 4) + b),
        18 => ("min_i32", I32, &[I32, I32], First, |a, b, _| a.min(b)),
        19 => ("min_u32", U32, &[U32, U32], First, |a, b, _| a.min(b)),
        20 => ("max_i32", I32, &[I32, I32], First, |a, b, _| a.max(b)),
        21 => ("max_u32", U32, &[U32, U32], First, |a, b, _| a.max(b)),
        38 => ("bfe_u32", U32, &[U32, U32], NonZero, |a, b, _| extract(a, b & 31, (b >> 16 & 127).min(32), false)),
        39 => ("bfe_i32", I32, &[I32, U32], NonZero, |a, b, _| extract(a, b & 31, (b >> 16 & 127).min(32), true)),
        40 => ("bfe_u64", U64, &[U64, U32], NonZero, |a, b, _| extract(a, b & 63, (b >> 16 & 127).min(64), false)),
        41 => ("bfe_i64", I64, &[I64, U32], NonZero, |a, b, _| extract(a, b & 63, (b >> 16 & 127).min(64), true)),
        42 => ("bfm_b32", U32, &[U32, U32], Keep, |a, b, _| ((1 << (a & 31)) - 1) << (b & 31)),
        43 => ("bfm_b64", U64, &[U32, U32], Keep, |a, b, _| ((1 << (a & 63)) - 1) << (b & 63)),
        44 => ("mul_i32", I32, &[I32, I32], Keep, |a, b, _| a * b),
        45 => ("mul_hi_u32", U32, &[U32, U32], Keep, |a, b, _| (a * b) >> 32),
        46 => ("mul_hi_i32", I32, &[I32, I32], Keep, |a, b, _| (a * b) >> 32),
        48 => ("cselect_b32", U32, &[U32, U32], Keep, |a, b, scc| if scc != 0 { a } else { b }),
        49 => ("cselect_b64", U64, &[U64, U64], Keep, |a, b, scc| if scc != 0 { a } else { b }),
        50 => ("pack_ll_b32_b16", U32, &[U32, U32], Keep, |a, b, _| a & 0xffff | b << 16),
        51 => ("pack_lh_b32_b16", U32, &[U32, U32], Keep, |a, b, _| a & 0xffff | b & !0xffff),
        52 => ("pack_hh_b32_b16", U32, &[U32, U32], Keep, |a, b, _| a >> 16 | b & !0xffff),
        53 => ("pack_hl_b32_b16", U32, &[U32, U32], Keep, |a, b, _| a >> 16 | b << 16),
        _ => return None,
    })
}

/// A second source is the old value of the result.
fn unary(opcode: u32) -> Option<Row> {
    use Flag::*;
    Some(match opcode {
        0 => ("mov_b32", U32, &[U32], Keep, |a, _, _| a),
        1 => ("mov_b64", U64, &[U64], Keep, |a, _, _| a),
        2 => ("cmov_b32", U32, &[U32, U32], Keep, |a, old, scc| if scc != 0 { a } else { old }),
        3 => ("cmov_b64", U64, &[U64, U64], Keep, |a, old, scc| if scc != 0 { a } else { old }),
        4 => ("brev_b32", U32, &[U32], Keep, |a, _, _| (a as u32).reverse_bits().into()),
        5 => ("brev_b64", U64, &[U64], Keep, |a, _, _| (a as u64).reverse_bits().into()),
        8 => ("ctz_i32_b32", I32, &[U32], Keep, |a, _, _| trailing_zeros(a)),
        9 => ("ctz_i32_b64", I32, &[U64], Keep, |a, _, _| trailing_zeros(a)),
        10 => ("clz_i32_u32", I32, &[U32], Keep, |a, _, _| leading_zeros(a, 32)),
        11 => ("clz_i32_u64", I32, &[U64], Keep, |a, _, _| leading_zeros(a, 64)),
        12 => ("cls_i32", I32, &[I32], Keep, |a, _, _| leading_signs(a, 32)),
        13 => ("cls_i32_i64", I32, &[I64], Keep, |a, _, _| leading_signs(a, 64)),
        14 => ("sext_i32_i8", I32, &[U32], Keep, |a, _, _| (a as i8).into()),
        15 => ("sext_i32_i16", I32, &[U32], Keep, |a, _, _| (a as i16).into()),
        16 => ("bitset0_b32", U32, &[U32, U32], Keep, |a, old, _| old & !(1 << (a & 31))),
        17 => ("bitset0_b64", U64, &[U32, U64], Keep, |a, old, _| old & !(1 << (a & 63))),
        18 => ("bitset1_b32", U32, &[U32, U32], Keep, |a, old, _| old | 1 << (a & 31)),
        19 => ("bitset1_b64", U64, &[U32, U64], Keep, |a, old, _| old | 1 << (a & 63)),
        21 => ("abs_i32", I32, &[I32], NonZero, |a, _, _| a.abs()),
        22 => ("bcnt0_i32_b32", I32, &[U32], NonZero, |a, _, _| (32 - a.count_ones()).into()),
        23 => ("bcnt0_i32_b64", I32, &[U64], NonZero, |a, _, _| (64 - a.count_ones()).into()),
        24 => ("bcnt1_i32_b32", I32, &[U32], NonZero, |a, _, _| a.count_ones().into()),
        25 => ("bcnt1_i32_b64", I32, &[U64], NonZero, |a, _, _| a.count_ones().into()),
        28 => ("wqm_b32", U32, &[U32], NonZero, |a, _, _| whole_quads(a)),
        29 => ("wqm_b64", U64, &[U64], NonZero, |a, _, _| whole_quads(a)),
        30 => ("not_b32", U32, &[U32], NonZero, |a, _, _| !a),
        31 => ("not_b64", U64, &[U64], NonZero, |a, _, _| !a),
        _ => return None,
    })
}

fn whole_quads(mask: i128) -> i128 {
    ((mask | mask >> 1 | mask >> 2 | mask >> 3) & 0x1111_1111_1111_1111) * 15
}

/// The type of an operation that comes in pairs, with the 64-bit one at the odd opcode.
fn paired(opcode: u32) -> (Type, &'static [Type]) {
    if opcode.is_multiple_of(2) { (U32, &[U32, U32]) } else { (U64, &[U64, U64]) }
}

impl Decoder {
    pub(super) fn scalar(&mut self) -> Decoded {
        let (result, codes) = (self.field(16, 7), [self.field(0, 8), self.field(8, 8)]);
        match self.field(23, 7) {
            0x7f => self.control(),
            0x7e => self.comparison(result, codes),
            0x7d => self.single(codes[1], result, codes[0]),
            opcode @ 0x60.. => self.with_immediate(opcode - 0x60, result),
            opcode @ 22..=37 => {
                let ((name, compute), (ty, types)) = (LOGIC[(opcode as usize - 22) / 2], paired(opcode));
                self.arithmetic((&format!("{name}_b{}", ty.bits()), ty, types, Flag::NonZero, compute), result, codes)
                    .map(Action::Scalar)
            }
            opcode => self.arithmetic(binary(opcode).ok_or_else(unknown)?, result, codes).map(Action::Scalar),
        }
    }

    fn arithmetic(
        &mut self,
        row: (&str, Type, &[Type], Flag, IntFn),
        result: u32,
        codes: [u32; 2],
    ) -> Decoded<ScalarOp> {
        let (name, ty, types, flag, compute) = row;
        self.name = format!("s_{name}");
        let sources = types.iter().zip(codes).map(|(&ty, code)| Ok((self.operand(code, ty)?, ty)));
        let sources = sources.collect::<Decoded<_>>()?;
        let result = self.write(Register::scalar(result), self.words_of(ty))?;
        Ok(ScalarOp { result, ty, sources, compute, flag, saves_exec: false })
    }

    fn single(&mut self, opcode: u32, result: u32, source: u32) -> Decoded {
        match opcode {
            32..=43 | 48..=51 => {
                let index = if opcode < 48 { opcode - 32 } else { opcode - 36 } / 2;
                let ((name, compute), (ty, types)) = (LOGIC[index as usize], paired(opcode));
                let row = (&*format!("{name}_saveexec_b{}", ty.bits()), ty, types, Flag::NonZero, compute);
                let op = self.arithmetic(row, result, [source, Register::EXEC.0.into()])?;
                self.write(Register::EXEC, self.words_of(ty))?;
                Ok(Action::Scalar(ScalarOp { saves_exec: true, ..op }))
            }
            71..=73 => {
                self.name = ["s_getpc_b64", "s_setpc_b64", "s_swappc_b64"][opcode as usize - 71].into();
                let target = (opcode != 71).then(|| self.operand(source, U64).map(Target::Absolute)).transpose()?;
                let link = (opcode != 72).then(|| self.write(Register::scalar(result), 2)).transpose()?;
                Ok(Action::Jump { link, target })
            }
            _ => self.arithmetic(unary(opcode).ok_or_else(unknown)?, result, [source, result]).map(Action::Scalar),
        }
    }

    fn comparison(&mut self, opcode: u32, codes: [u32; 2]) -> Decoded {
        let (name, types, compute): (_, &[Type], IntFn) = match opcode {
            0..=11 | 16 | 17 => {
                let (name, compute) = COMPARISONS[opcode as usize % 16 % 6];
                let (suffix, types) = [("i32", &[I32; 2]), ("u32", &[U32; 2]), ("u64", &[U64; 2])][opcode as usize / 6];
                (format!("cmp_{name}_{suffix}"), types, compute)
            }
            12 => ("bitcmp0_b32".into(), &[U32, U32], |a, b, _| !a >> (b & 31) & 1),
            13 => ("bitcmp1_b32".into(), &[U32, U32], |a, b, _| a >> (b & 31) & 1),
            14 => ("bitcmp0_b64".into(), &[U64, U32], |a, b, _| !a >> (b & 63) & 1),
            15 => ("bitcmp1_b64".into(), &[U64, U32], |a, b, _| a >> (b & 63) & 1),
            _ => return Err(unknown()),
        };
        let flag = if (12..16).contains(&opcode) { Flag::NonZero } else { Flag::Comparison };
        self.arithmetic((&name, U32, types, flag, compute), Register::NULL.0.into(), codes).map(Action::Scalar)
    }

    fn with_immediate(&mut self, opcode: u32, register: u32) -> Decoded {
        let (null, signed) = (Register::NULL.0.into(), self.signed_field(0, 16) as u64);
        let (name, ty, flag, compute, result): (String, _, _, IntFn, _) = match opcode {
            0 => {
                let mut op = self.arithmetic(("movk_i32", I32, &[], Flag::Keep, |a, _, _| a), register, [null; 2])?;
                op.sources.push((Operand::Constant(signed), I32));
                return Ok(Action::Scalar(op));
            }
            2 => ("cmovk_i32".into(), I32, Flag::Keep, |old, b, scc| if scc != 0 { b } else { old }, register),
            3..=14 => {
                let (name, compute) = COMPARISONS[(opcode as usize - 3) % 6];
                let (suffix, ty) = if opcode < 9 { ("i32", I32) } else { ("u32", U32) };
                (format!("cmpk_{name}_{suffix}"), ty, Flag::Comparison, compute, null)
            }
            15 => ("addk_i32".into(), I32, Flag::Inexact, |a, b, _| a + b, register),
            16 => ("mulk_i32".into(), I32, Flag::Keep, |a, b, _| a * b, register),
            20 => {
                self.name = "s_call_b64".into();
                let link = Some(self.write(Register::scalar(register), 2)?);
                return Ok(Action::Jump { link, target: Some(Target::Relative(4 * signed as i64)) });
            }
            24 if register == null => {
                self.name = "s_waitcnt_vscnt".into();
                return Ok(Action::Wait(Wait { vector_stores: Some(self.field(0, 6)), ..Wait::default() }));
            }
            _ => return Err(unknown()),
        };
        let mut op = self.arithmetic((&name, ty, &[ty], flag, compute), result, [register, null])?;
        op.sources.push((Operand::Constant(if ty == U32 { signed & 0xffff } else { signed }), ty));
        Ok(Action::Scalar(op))
    }

    fn control(&mut self) -> Decoded {
        let branch = |condition| Action::Branch(condition, 4 * self.signed_field(0, 16));
        let (name, action) = match self.field(16, 7) {
            0 => ("nop", Action::Nothing),
            3 => ("sleep", Action::Nothing),
            4 => ("set_inst_prefetch_distance", Action::Nothing),
            5 => ("clause", Action::Nothing),
            7 => ("delay_alu", Action::Nothing),
            8 => ("waitcnt_depctr", Action::Settle { vector: self.field(12, 4) == 0, scalar: !self.bit(0) }),
            9 => {
                let (vector_loads, shared_and_scalar) = (Some(self.field(10, 6)), Some(self.field(4, 6)));
                ("waitcnt", Action::Wait(Wait { vector_loads, shared_and_scalar, vector_stores: None }))
            }
            18 => ("denorm_mode", Action::SetDenormals(self.field(0, 4))),
            31 => return Err("the program ran into s_code_end".into()),
            32 => ("branch", branch(Condition::Always)),
            33 => ("cbranch_scc0", branch(Condition::Scc(false))),
            34 => ("cbranch_scc1", branch(Condition::Scc(true))),
            35 => ("cbranch_vccz", branch(Condition::Any(Register::VCC, false))),
            36 => ("cbranch_vccnz", branch(Condition::Any(Register::VCC, true))),
            37 => ("cbranch_execz", branch(Condition::Any(Register::EXEC, false))),
            38 => ("cbranch_execnz", branch(Condition::Any(Register::EXEC, true))),
            48 => ("endpgm", Action::End),
            53 => ("setprio", Action::Nothing),
            54 if self.field(0, 16) == 3 => ("sendmsg", Action::ReleaseRegisters),
            61 => ("barrier", Action::Barrier),
            _ => return Err(unknown()),
        };
        if let Action::Branch(Condition::Any(mask, _), _) = action {
            self.read(mask, self.words_of(Type::Bit))?;
        }
        self.name = format!("s_{name}");
        Ok(action)
    }
}
