//! Integer arithmetic of 16 and 32 bits, with the three-operand forms.

use hlslc_ir::{self as ir, Type, Value};

use super::{Selector, Val};
use crate::mir::{Bank, Op};

impl Selector<'_> {
    pub(super) fn add(&mut self, a: Val, b: Val) -> Val {
        match (a, b) {
            (Val::ZERO, other) | (other, Val::ZERO) => other,
            (Val::Const(a), Val::Const(b)) => Val::word(a.wrapping_add(b) as u32),
            _ => self.either(Op::s_add_u32, Op::v_add_nc_u32, [a, b]),
        }
    }

    pub(super) fn subtract(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_sub_u32, Op::v_sub_nc_u32, [a, b])
    }

    pub(super) fn multiply(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_mul_i32, Op::v_mul_lo_u32, [a, b])
    }

    pub(super) fn multiply_high(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_mul_hi_u32, Op::v_mul_hi_u32, [a, b])
    }

    pub(super) fn and(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_and_b32, Op::v_and_b32, [a, b])
    }

    pub(super) fn or(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_or_b32, Op::v_or_b32, [a, b])
    }

    pub(super) fn xor(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_xor_b32, Op::v_xor_b32, [a, b])
    }

    pub(super) fn unsigned_min(&mut self, a: Val, b: Val) -> Val {
        self.either(Op::s_min_u32, Op::v_min_u32, [a, b])
    }

    /// The vector shifts take their count first.
    fn shift(&mut self, scalar: Op, vector: Op, value: Val, count: Val) -> Val {
        match count {
            Val::ZERO => value,
            _ if value.is_vector() || count.is_vector() => self.valu(vector, [count, value]),
            _ => self.salu(scalar, &[value, count]),
        }
    }

    pub(super) fn shift_left(&mut self, value: Val, count: Val) -> Val {
        self.shift(Op::s_lshl_b32, Op::v_lshlrev_b32, value, count)
    }

    pub(super) fn shift_right(&mut self, value: Val, count: u32) -> Val {
        self.shift(Op::s_lshr_b32, Op::v_lshrrev_b32, value, Val::word(count))
    }

    pub(super) fn shift_right_signed(&mut self, value: Val, count: u32) -> Val {
        self.shift(Op::s_ashr_i32, Op::v_ashrrev_i32, value, Val::word(count))
    }

    /// Takes from 1 to 31 bits.
    pub(super) fn extract(&mut self, value: Val, offset: u32, width: u32, is_signed: bool) -> Val {
        let [scalar, vector] = if is_signed { [Op::s_bfe_i32, Op::v_bfe_i32] } else { [Op::s_bfe_u32, Op::v_bfe_u32] };
        match value {
            Val::Const(bits) if is_signed => Val::word(((bits as i32) << (32 - offset - width) >> (32 - width)) as u32),
            Val::Const(bits) => Val::word((bits as u32) << (32 - offset - width) >> (32 - width)),
            _ if offset == 0 && !is_signed => self.and(value, Val::word((1 << width) - 1)),
            _ if value.is_vector() => self.valu(vector, [value, Val::word(offset), Val::word(width)]),
            _ => self.salu(scalar, &[value, Val::word(width << 16 | offset)]),
        }
    }

    pub(super) fn bit_field(&mut self, value: Val, offset: u32, width: u32) -> Val {
        self.extract(value, offset, width, false)
    }

    /// Multiplies by a constant. `is_small` says that the value fits 24 bits.
    pub(super) fn scale(&mut self, value: Val, factor: u32, is_small: bool) -> Val {
        match value {
            Val::Const(bits) => Val::word((bits as u32).wrapping_mul(factor)),
            _ if factor.is_power_of_two() => self.shift_left(value, Val::word(factor.ilog2())),
            _ if !value.is_vector() => self.multiply(value, Val::word(factor)),
            _ if is_small && factor < 1 << 24 => self.valu(Op::v_mul_u32_u24, [Val::word(factor), value]),
            _ if factor.wrapping_sub(1).is_power_of_two() => {
                self.valu(Op::v_lshl_add_u32, [value, Val::word(factor.ilog2()), value])
            }
            _ => self.multiply(value, Val::word(factor)),
        }
    }

    pub(super) fn integer(&mut self, inst: &ir::Inst) -> Val {
        match inst.ty {
            Type::I64 => self.long_integer(inst),
            Type::I16 => self.short_integer(inst),
            _ => self.combined(inst).unwrap_or_else(|| self.word_integer(inst)),
        }
    }

    fn are_small(&self, args: &[Value]) -> bool {
        args[..2].iter().all(|&arg| self.range(arg).fits(24))
    }

    fn word_integer(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let args = self.args(inst);
        let [a, b, c] = self.vals(args);
        match inst.op {
            IMul | IMad | UMad => {
                let is_small = (a.is_vector() || b.is_vector()) && self.are_small(args);
                let product = match b {
                    _ if is_small && c != Val::ZERO => return self.valu(Op::v_mad_u32_u24, [a, b, c]),
                    Val::Const(factor) => self.scale(a, factor as u32, is_small),
                    _ if is_small => self.valu(Op::v_mul_u32_u24, [a, b]),
                    _ => self.multiply(a, b),
                };
                self.add(product, c)
            }
            Msad => self.valu(Op::v_msad_u8, [b, a, c]),
            Dot4AddI8 | Dot4AddU8 => {
                let to = self.register(Bank::Vector, 1);
                let op = if inst.op == Dot4AddI8 { Op::v_dot4_i32_iu8 } else { Op::v_dot4_u32_u8 };
                let mut dot = self.vector_inst(op, &[to], &[b, c, a].map(Into::into));
                // Here the bits for negation say which sources are signed.
                dot.neg = if inst.op == Dot4AddI8 { 3 } else { 0 };
                self.emit(dot.with_imm(7 << 4));
                to.into()
            }
            op => self.plain_word_op(op, a, b),
        }
    }

    /// `BitCount` adds `b` to its count.
    pub(super) fn plain_word_op(&mut self, op: ir::Op, a: Val, b: Val) -> Val {
        use ir::Op::*;
        match op {
            IAdd => self.add(a, b),
            ISub => self.subtract(a, b),
            SMin => self.either(Op::s_min_i32, Op::v_min_i32, [a, b]),
            SMax => self.either(Op::s_max_i32, Op::v_max_i32, [a, b]),
            UMin => self.unsigned_min(a, b),
            UMax => self.either(Op::s_max_u32, Op::v_max_u32, [a, b]),
            And => self.and(a, b),
            Or => self.or(a, b),
            Xor => self.xor(a, b),
            Not => self.either(Op::s_not_b32, Op::v_not_b32, [a]),
            Shl => self.shift_left(a, b),
            LShr => self.shift(Op::s_lshr_b32, Op::v_lshrrev_b32, a, b),
            AShr => self.shift(Op::s_ashr_i32, Op::v_ashrrev_i32, a, b),
            BitReverse => self.either(Op::s_brev_b32, Op::v_bfrev_b32, [a]),
            BitCount if a.is_vector() => self.valu(Op::v_bcnt_u32_b32, [a, b]),
            BitCount => {
                let count = self.salu(Op::s_bcnt1_i32_b32, &[a]);
                self.add(count, b)
            }
            FirstBitLow => self.either(Op::s_ctz_i32_b32, Op::v_ctz_i32_b32, [a]),
            LeadingZeros => self.either(Op::s_clz_i32_u32, Op::v_clz_i32_u32, [a]),
            LeadingSigns => self.either(Op::s_cls_i32, Op::v_cls_i32, [a]),
            _ => unreachable!("{op:?} is not a plain integer operation"),
        }
    }

    /// One instruction for this one and an operand's.
    fn combined(&mut self, inst: &ir::Inst) -> Option<Val> {
        use ir::Op::*;
        let &[a, b] = self.args(inst) else { return None };
        let forms: &[(ir::Op, Op)] = match inst.op {
            IAdd => {
                &[(IMul, Op::v_mad_u32_u24), (Shl, Op::v_lshl_add_u32), (IAdd, Op::v_add3_u32), (Xor, Op::v_xad_u32)]
            }
            Or => &[(Shl, Op::v_lshl_or_b32), (And, Op::v_and_or_b32), (Or, Op::v_or3_b32)],
            Xor => &[(Xor, Op::v_xor3_b32)],
            SMin => &[(SMin, Op::v_min3_i32), (SMax, Op::v_maxmin_i32)],
            SMax => &[(SMax, Op::v_max3_i32), (SMin, Op::v_minmax_i32)],
            UMin => &[(UMin, Op::v_min3_u32), (UMax, Op::v_maxmin_u32)],
            UMax => &[(UMax, Op::v_max3_u32), (UMin, Op::v_minmax_u32)],
            Shl => &[(IAdd, Op::v_add_lshl_u32)],
            _ => &[],
        };
        if let Some(val) = self.special_form(inst.op, a, b) {
            return Some(val);
        }
        let orders = &[[a, b], [b, a]][..if inst.op == Shl { 1 } else { 2 }];
        let (op, sources) = forms.iter().find_map(|&(inner, op)| {
            orders.iter().find_map(|&[folded, other]| {
                let operands =
                    self.foldable(folded, inner).filter(|operands| inner != IMul || self.are_small(operands))?;
                Some((op, [operands[0], operands[1], other]))
            })
        })?;
        let sources = self.vals::<3>(&sources);
        let mut literals =
            sources.iter().filter(|source| matches!(source, Val::Const(bits) if !(-16..=64).contains(&(*bits as i32))));
        // A second literal would need a move, and then nothing is gained.
        let first = literals.next();
        literals.all(|other| Some(other) == first).then(|| self.valu(op, sources))
    }

    fn special_form(&mut self, op: ir::Op, a: Value, b: Value) -> Option<Val> {
        use ir::Op::*;
        match op {
            And if let Some((kept, cleared)) = [(a, b), (b, a)]
                .into_iter()
                .find_map(|(kept, other)| Some((kept, self.operands_of(other, Not)?[0]))) =>
            {
                let [kept, cleared] = self.vals(&[kept, cleared]);
                let is_vector = kept.is_vector() || cleared.is_vector();
                Some(if is_vector {
                    self.valu(Op::v_bfi_b32, [cleared, Val::ZERO, kept])
                } else {
                    self.salu(Op::s_and_not1_b32, &[kept, cleared])
                })
            }
            And => {
                let width = self
                    .word_constant(b)
                    .filter(|&mask| mask != 0 && mask.wrapping_add(1).is_power_of_two())?
                    .count_ones();
                let (value, offset) = self
                    .with_constant(a, LShr)
                    .or(self.with_constant(a, AShr))
                    .filter(|shift| shift.1 <= 32 - width)?;
                let value = self.val(value);
                Some(self.bit_field(value, offset, width))
            }
            Shl | LShr | AShr => {
                // The hardware takes five bits of a count by itself.
                let (count, _) = self.with_constant(b, And).filter(|masked| masked.1 == 31)?;
                let [value, count] = self.vals(&[a, count]);
                Some(self.plain_word_op(op, value, count))
            }
            Or | IAdd => [[a, b], [b, a]].into_iter().find_map(|[shifted, other]| {
                let (value, count) = self.with_constant(shifted, Shl)?;
                if let (16, Some(high), Some(low)) =
                    (count, self.operands_of(value, F32ToF16), self.operands_of(other, F32ToF16))
                {
                    let halves = [low[0], high[0]].map(|half| self.float_source(half));
                    return Some(self.valu(Op::v_cvt_pk_rtz_f16_f32, halves));
                }
                let is_scalar =
                    op == IAdd && (1..=4).contains(&count) && !self.is_in_vgpr(shifted) && !self.is_in_vgpr(other);
                let sources = is_scalar.then(|| self.vals::<2>(&[value, other]))?;
                Some(self.salu(Op::s_lshl1_add_u32.sibling(count - 1), &sources))
            }),
            _ => None,
        }
    }

    fn short_integer(&mut self, inst: &ir::Inst) -> Val {
        use ir::Op::*;
        let [a, b, c] = self.vals(self.args(inst));
        match inst.op {
            IAdd => self.valu(Op::v_add_nc_u16, [a, b]),
            ISub => self.valu(Op::v_sub_nc_u16, [a, b]),
            IMul => self.valu(Op::v_mul_lo_u16, [a, b]),
            IMad | UMad => {
                let product = self.valu(Op::v_mul_lo_u16, [a, b]);
                self.valu(Op::v_add_nc_u16, [product, c])
            }
            SMin => self.valu(Op::v_min_i16, [a, b]),
            SMax => self.valu(Op::v_max_i16, [a, b]),
            UMin => self.valu(Op::v_min_u16, [a, b]),
            UMax => self.valu(Op::v_max_u16, [a, b]),
            Shl => self.valu(Op::v_lshlrev_b16, [b, a]),
            LShr => self.valu(Op::v_lshrrev_b16, [b, a]),
            AShr => self.valu(Op::v_ashrrev_i16, [b, a]),
            And | Or | Xor | Not => self.plain_word_op(inst.op, a, b),
            // Counts from the top work on the value moved there, over bits that change nothing.
            BitReverse | LeadingZeros | LeadingSigns => {
                let mut top = self.shift_left(a, Val::word(16));
                if inst.op == LeadingSigns {
                    let sign = self.shift_right_signed(top, 31);
                    let below = self.shift_right(sign, 16);
                    top = self.or(top, below);
                }
                self.plain_word_op(inst.op, top, b)
            }
            op => {
                let wide = self.bit_field(a, 0, 16);
                self.plain_word_op(op, wide, b)
            }
        }
    }
}
