//! Conversions between types, and packing.

use hlslc_ir::{self as ir, Packing, Type, Value};

use super::build::Src;
use super::{Selector, Val, words};
use crate::mir::Op;

impl Selector<'_> {
    pub(super) fn conversion(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let (args, to) = (self.args(inst), inst.ty);
        let from = self.function.ty(args[0]);
        match inst.op {
            ZExt | SExt | UToF if from == Type::Bool => {
                let one = Val::Const(if inst.op == SExt {
                    u64::MAX
                } else if to.is_float() {
                    to.encode_float(1.0)
                } else {
                    1
                });
                let test = self.test(args[0], false);
                self.choose_sized(test, words(to), one, Val::ZERO)
            }
            ZExt | SExt | Trunc => {
                let value = self.val(args[0]);
                let word = self.widen(value.part(0), from, inst.op == SExt);
                if to != Type::I64 {
                    return word;
                }
                let high = if inst.op == SExt { self.shift_right_signed(word, 31) } else { Val::ZERO };
                self.pair(word, high)
            }
            FConvert => {
                let source = self.float_source(args[0]);
                self.resize_float(source, from, to).val
            }
            FToS | FToU => self.float_to_integer(args[0], to, inst.op == FToS),
            SToF | UToF => self.integer_to_float(args[0], to, inst.op == SToF),
            F32ToF16 => {
                let source = self.float_source(args[0]);
                self.valu(Op::v_cvt_pk_rtz_f16_f32, [source, Val::ZERO.into()])
            }
            F16ToF32 => {
                let (word, is_high) = self.half_of(args[0]);
                let word = self.val(word);
                let mixed = (is_high && word.is_vector())
                    .then(|| self.mix([(word.into(), Some(true)), (Val::float(1.0).into(), None)], None));
                mixed.flatten().unwrap_or_else(|| {
                    let half = self.shift_right(word, if is_high { 16 } else { 0 });
                    self.valu(Op::v_cvt_f32_f16, [half])
                })
            }
            MakeDouble => {
                let [low, high] = self.vals(args);
                self.pair(low, high)
            }
            _ => self.pack(inst),
        }
    }

    /// The result has no modifiers, unless the types are the same.
    pub(super) fn resize_float(&mut self, source: Src, from: Type, to: Type) -> Src {
        match (from, to) {
            _ if from == to => source,
            (Type::F32, Type::F16) => self.valu(Op::v_cvt_f16_f32, [source]).into(),
            (Type::F32, Type::F64) => self.valu_long(Op::v_cvt_f64_f32, [source]).into(),
            (Type::F16, Type::F32) => self.valu(Op::v_cvt_f32_f16, [source]).into(),
            (Type::F64, Type::F32) => self.valu(Op::v_cvt_f32_f64, [source]).into(),
            _ => {
                let single = self.resize_float(source, from, Type::F32);
                self.resize_float(single, Type::F32, to)
            }
        }
    }

    /// A 16-bit value as the 32-bit one that memory and wave operations take. Others are left as they are.
    pub(super) fn widen(&mut self, value: Val, ty: Type, is_signed: bool) -> Val {
        match ty {
            Type::F16 => self.valu(Op::v_cvt_f32_f16, [value]),
            Type::I16 => self.extract(value, 0, 16, is_signed),
            _ => value,
        }
    }

    pub(super) fn narrow(&mut self, value: Val, ty: Type) -> Val {
        if ty == Type::F16 { self.valu(Op::v_cvt_f16_f32, [value]) } else { value }
    }

    fn float_to_integer(&mut self, value: Value, to: Type, is_signed: bool) -> Val {
        let from = self.function.ty(value);
        let signed = |ops: [Op; 2]| ops[usize::from(is_signed)];
        if let Some(&[inner]) =
            self.operands_of(value, ir::Op::Floor).filter(|_| (from, to, is_signed) == (Type::F32, Type::I32, true))
        {
            let source = self.float_source(inner);
            return self.valu(Op::v_cvt_floor_i32_f32, [source]);
        }
        let source = self.float_source(value);
        let from_double = signed([Op::v_cvt_u32_f64, Op::v_cvt_i32_f64]);
        match (from, to) {
            (_, Type::I64) => {
                let double = self.resize_float(source, from, Type::F64);
                let whole = self.valu_long(Op::v_trunc_f64, [double]);
                let scaled = self.valu_long(Op::v_ldexp_f64, [whole, Val::word(-32i32 as u32)]);
                let high = self.valu_long(Op::v_floor_f64, [scaled]);
                let low = self.valu_long(Op::v_fma_f64, [high, Val::Const((-4_294_967_296f64).to_bits()), whole]);
                let [low, high] = [self.valu(Op::v_cvt_u32_f64, [low]), self.valu(from_double, [high])];
                self.pair(low, high)
            }
            (Type::F16, Type::I16) => self.valu(signed([Op::v_cvt_u16_f16, Op::v_cvt_i16_f16]), [source]),
            (Type::F64, _) => self.valu(from_double, [source]),
            _ => {
                let single = self.resize_float(source, from, Type::F32);
                self.valu(signed([Op::v_cvt_u32_f32, Op::v_cvt_i32_f32]), [single])
            }
        }
    }

    /// The word and the byte of it that a value is, if it is one.
    fn as_byte(&self, value: Value) -> Option<(Value, u32)> {
        match (self.with_constant(value, ir::Op::And), self.with_constant(value, ir::Op::LShr)) {
            (Some((masked, 255)), _) => Some(match self.with_constant(masked, ir::Op::LShr) {
                Some((word, count @ (8 | 16 | 24))) => (word, count / 8),
                _ => (masked, 0),
            }),
            (_, Some((word, 24))) => Some((word, 3)),
            _ => None,
        }
    }

    fn integer_to_float(&mut self, value: Value, to: Type, is_signed: bool) -> Val {
        let from = self.function.ty(value);
        let signed = |ops: [Op; 2]| ops[usize::from(is_signed)];
        if let Some((word, byte)) = self.as_byte(value).filter(|_| (from, to) == (Type::I32, Type::F32)) {
            let word = self.val(word);
            return self.valu(Op::v_cvt_f32_ubyte0.sibling(byte), [word]);
        }
        let integer = self.val(value);
        let to_double = signed([Op::v_cvt_f64_u32, Op::v_cvt_f64_i32]);
        let word = self.widen(integer, from, is_signed);
        let single = match (from, to) {
            (Type::I16, Type::F16) => return self.valu(signed([Op::v_cvt_f16_u16, Op::v_cvt_f16_i16]), [integer]),
            (Type::I64, Type::F64) => {
                let high = self.valu_long(to_double, [integer.part(1)]);
                let terms = [
                    self.valu_long(Op::v_ldexp_f64, [high, Val::word(32)]),
                    self.valu_long(Op::v_cvt_f64_u32, [integer.part(0)]),
                ];
                return self.valu_long(Op::v_add_f64, terms);
            }
            (_, Type::F64) => return self.valu_long(to_double, [word]),
            (Type::I64, _) => self.long_to_single(integer, is_signed),
            _ => self.valu(signed([Op::v_cvt_f32_u32, Op::v_cvt_f32_i32]), [word]),
        };
        self.narrow(single, to)
    }

    /// Converts the top 32 significant bits, with a sticky bit for the rest, so that it rounds once.
    fn long_to_single(&mut self, long: Val, is_signed: bool) -> Val {
        if is_signed {
            let sign = self.shift_right_signed(long.part(1), 31);
            let magnitude = self.apply_sign_long(long, sign);
            let single = self.long_to_single(magnitude, false);
            return self.with_sign_of(single, sign.into());
        }
        let zeros = self.plain_word_op(ir::Op::LeadingZeros, long.part(1), Val::ZERO);
        let zeros = self.unsigned_min(zeros, Val::word(32));
        let normal = self.shift_long(ir::Op::Shl, long, zeros);
        let sticky = self.unsigned_min(normal.part(0), Val::word(1));
        let top = self.or(normal.part(1), sticky);
        let sources = [self.valu(Op::v_cvt_f32_u32, [top]), self.subtract(Val::word(32), zeros)];
        self.valu(Op::v_ldexp_f32, sources)
    }

    fn pack(&mut self, inst: &ir::Inst) -> Val {
        let bounds = match Packing::from_imm(inst.imm) {
            Packing::Truncate => None,
            Packing::ClampUnsigned => Some([0, 255]),
            Packing::ClampSigned => Some([-128i32 as u32, 127]),
        };
        let bytes = self.vals::<4>(self.args(inst)).map(|value| {
            let word = self.widen(value, inst.ty, true);
            bounds.map_or(word, |[low, high]| self.valu(Op::v_maxmin_i32, [word, Val::word(low), Val::word(high)]))
        });
        let [low, high] =
            [0, 2].map(|first| self.valu(Op::v_perm_b32, [bytes[first + 1], bytes[first], Val::word(0x0c0c_0400)]));
        self.valu(Op::v_lshl_or_b32, [high, Val::word(16), low])
    }

    pub(super) fn split(&mut self, inst: &ir::Inst) {
        let whole = self.val(self.args(inst)[0]);
        for (index, result) in (0..).zip(inst.results) {
            let part = match inst.op {
                ir::Op::SplitDouble => whole.part(index),
                _ => self.extract(whole, 8 * u32::from(index), 8, inst.imm == 1),
            };
            self.define(result, part);
        }
    }
}
