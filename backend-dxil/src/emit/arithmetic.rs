//! Operations on scalars.

use super::{Emitter, fail};
use crate::Checked;
use crate::component::value_type;
use crate::features::Feature;
use crate::llvm::{BinaryOp, CastOp, Predicate, Type, Value};
use crate::ops::DxOp;
use hlslc_ir::{self as ir, Flags, Inst, Op};

/// What an operation becomes, if that is one instruction with the same operands.
enum Direct {
    Binary(BinaryOp),
    Compare(Predicate),
    Cast(CastOp),
    /// A DXIL operation that is overloaded for the instruction's type.
    Overloaded(DxOp),
    /// The same, without an overload for `double`.
    Narrow(DxOp),
    Fixed(DxOp, Type),
}

fn direct(op: Op) -> Option<Direct> {
    use Direct::*;
    Some(match op {
        Op::IAdd | Op::FAdd => Binary(BinaryOp::Add),
        Op::ISub | Op::FSub => Binary(BinaryOp::Sub),
        Op::IMul | Op::FMul => Binary(BinaryOp::Mul),
        Op::SDiv | Op::FDiv => Binary(BinaryOp::Div),
        Op::SRem | Op::FRem => Binary(BinaryOp::Rem),
        Op::UDiv => Binary(BinaryOp::UnsignedDiv),
        Op::URem => Binary(BinaryOp::UnsignedRem),
        Op::And => Binary(BinaryOp::And),
        Op::Or => Binary(BinaryOp::Or),
        Op::Xor => Binary(BinaryOp::Xor),
        Op::Shl => Binary(BinaryOp::ShiftLeft),
        Op::LShr => Binary(BinaryOp::LogicalShiftRight),
        Op::AShr => Binary(BinaryOp::ArithmeticShiftRight),
        Op::IEq => Compare(Predicate::Equal),
        Op::INe => Compare(Predicate::NotEqual),
        Op::SLt => Compare(Predicate::SignedLess),
        Op::SLe => Compare(Predicate::SignedLessEqual),
        Op::ULt => Compare(Predicate::UnsignedLess),
        Op::ULe => Compare(Predicate::UnsignedLessEqual),
        Op::FEq => Compare(Predicate::OrderedEqual),
        Op::FNe => Compare(Predicate::UnorderedNotEqual),
        Op::FLt => Compare(Predicate::OrderedLess),
        Op::FLe => Compare(Predicate::OrderedLessEqual),
        Op::SExt => Cast(CastOp::SignExtend),
        Op::ZExt => Cast(CastOp::ZeroExtend),
        Op::Trunc => Cast(CastOp::Truncate),
        Op::FToS => Cast(CastOp::FloatToSigned),
        Op::FToU => Cast(CastOp::FloatToUnsigned),
        Op::SToF => Cast(CastOp::SignedToFloat),
        Op::UToF => Cast(CastOp::UnsignedToFloat),
        Op::Bitcast => Cast(CastOp::Bitcast),
        Op::SMin => Overloaded(DxOp::IMin),
        Op::SMax => Overloaded(DxOp::IMax),
        Op::UMin => Overloaded(DxOp::UMin),
        Op::UMax => Overloaded(DxOp::UMax),
        Op::IMad => Overloaded(DxOp::IMad),
        Op::UMad => Overloaded(DxOp::UMad),
        Op::BitReverse => Overloaded(DxOp::Bfrev),
        Op::BitCount => Overloaded(DxOp::Countbits),
        Op::FirstBitLow => Overloaded(DxOp::FirstbitLo),
        Op::LeadingZeros => Overloaded(DxOp::FirstbitHi),
        Op::LeadingSigns => Overloaded(DxOp::FirstbitSHi),
        Op::FMin => Overloaded(DxOp::FMin),
        Op::FMax => Overloaded(DxOp::FMax),
        Op::FMad => Overloaded(DxOp::FMad),
        Op::FAbs => Overloaded(DxOp::FAbs),
        Op::Saturate => Overloaded(DxOp::Saturate),
        Op::Sqrt => Narrow(DxOp::Sqrt),
        Op::Rsqrt => Narrow(DxOp::Rsqrt),
        Op::Exp2 => Narrow(DxOp::Exp),
        Op::Log2 => Narrow(DxOp::Log),
        Op::Fract => Narrow(DxOp::Frc),
        Op::RoundEven => Narrow(DxOp::RoundNe),
        Op::Floor => Narrow(DxOp::RoundNi),
        Op::Ceil => Narrow(DxOp::RoundPi),
        Op::RoundZero => Narrow(DxOp::RoundZ),
        Op::Sin => Narrow(DxOp::Sin),
        Op::Cos => Narrow(DxOp::Cos),
        Op::Tan => Narrow(DxOp::Tan),
        Op::Asin => Narrow(DxOp::Asin),
        Op::Acos => Narrow(DxOp::Acos),
        Op::Atan => Narrow(DxOp::Atan),
        Op::Sinh => Narrow(DxOp::Hsin),
        Op::Cosh => Narrow(DxOp::Hcos),
        Op::Tanh => Narrow(DxOp::Htan),
        Op::IsNan => Narrow(DxOp::IsNaN),
        Op::IsInf => Narrow(DxOp::IsInf),
        Op::IsFinite => Narrow(DxOp::IsFinite),
        Op::DdxCoarse => Narrow(DxOp::DerivCoarseX),
        Op::DdyCoarse => Narrow(DxOp::DerivCoarseY),
        Op::DdxFine => Narrow(DxOp::DerivFineX),
        Op::DdyFine => Narrow(DxOp::DerivFineY),
        Op::Msad => Fixed(DxOp::Msad, Type::I32),
        Op::F32ToF16 => Fixed(DxOp::LegacyF32ToF16, Type::VOID),
        Op::F16ToF32 => Fixed(DxOp::LegacyF16ToF32, Type::VOID),
        Op::MakeDouble => Fixed(DxOp::MakeDouble, Type::F64),
        Op::SplitDouble => Fixed(DxOp::SplitDouble, Type::F64),
        Op::Dot2Add => Fixed(DxOp::Dot2AddHalf, Type::F32),
        Op::Dot4AddI8 => Fixed(DxOp::Dot4AddI8Packed, Type::I32),
        Op::Dot4AddU8 => Fixed(DxOp::Dot4AddU8Packed, Type::I32),
        _ => return None,
    })
}

impl<'a> Emitter<'_, 'a> {
    fn is_fast(&self, inst: &Inst) -> bool {
        inst.ty.is_float() && !inst.flags.contains(Flags::PRECISE)
    }

    /// The float comparison that `inst` negates, and the predicate that does both.
    pub(super) fn negated_comparison(&self, inst: &Inst) -> Option<(&'a Inst, Predicate)> {
        let comparison = (inst.op == Op::Not).then(|| self.function.producer(self.function.args(inst)[0]))??;
        match comparison.op {
            Op::FLt => Some((comparison, Predicate::UnorderedGreaterEqual)),
            Op::FLe => Some((comparison, Predicate::UnorderedGreater)),
            _ => None,
        }
    }

    fn compare(&mut self, comparison: &Inst, predicate: Predicate, result: ir::Value) {
        if self.is_used[result] {
            let args = self.function.args(comparison);
            let (a, b) = (self.value(args[0]), self.value(args[1]));
            self.values[result] = self.body.compare(predicate, a, b, self.is_fast(comparison));
        }
    }

    pub(super) fn arithmetic(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        if let Some((comparison, predicate)) = self.negated_comparison(inst) {
            self.compare(comparison, predicate, inst.result());
            return Ok(());
        }
        let Some(direct) = direct(inst.op) else { return self.composite(inst, args) };
        let ty = value_type(inst.ty);
        let value = match direct {
            Direct::Binary(op) => return self.binary(inst, op, args),
            Direct::Compare(predicate) => {
                self.compare(inst, predicate, inst.result());
                return Ok(());
            }
            Direct::Cast(op) => {
                let from = self.function.ty(args[0]);
                if op == CastOp::Bitcast && from.bits() == 16 && !self.source.native_16bit {
                    return fail(inst, "the bits of a minimum-precision value cannot be reinterpreted");
                }
                let has_double = op != CastOp::Bitcast && (from == ir::Type::F64 || inst.ty == ir::Type::F64);
                self.needs.features.add_if(has_double, Feature::DoubleExtensions);
                let value = self.value(args[0]);
                self.body.cast(op, value, ty)
            }
            Direct::Narrow(_) if ty == Type::F64 => {
                return fail(inst, format!("DXIL has no '{}' for double", inst.op.name()));
            }
            Direct::Narrow(op) => {
                if !self.avoid_indefinite(inst, args[0]) {
                    self.needs.features.add_if(inst.op.effect() == ir::Effect::Derivative, Feature::Derivatives);
                    self.same_operands(inst, op, ty, args);
                }
                return Ok(());
            }
            Direct::Overloaded(op) => {
                self.same_operands(inst, op, ty, args);
                return Ok(());
            }
            Direct::Fixed(op, overload) => {
                self.same_operands(inst, op, overload, args);
                return Ok(());
            }
        };
        self.set(inst.result(), value);
        Ok(())
    }

    pub(super) fn same_operands(&mut self, inst: &Inst, op: DxOp, overload: Type, args: &[ir::Value]) {
        let operands = self.operands(args);
        self.dx_for(inst, op, overload, &operands);
    }

    /// The validator refuses some operations on infinite constants; this gives their result instead.
    fn avoid_indefinite(&mut self, inst: &Inst, operand: ir::Value) -> bool {
        let Some(bits) = self.function.as_const(operand) else { return false };
        let number = inst.ty.decode_float(bits);
        let is_refused =
            matches!(inst.op, Op::Log2 | Op::Asin | Op::Acos) || inst.op.effect() == ir::Effect::Derivative;
        if number.is_finite() || !is_refused {
            return false;
        }
        let result = if inst.op == Op::Log2 { number.log2() } else { f64::NAN };
        self.values[inst.result()] = self.scalar(inst.ty, inst.ty.encode_float(result));
        true
    }

    fn binary(&mut self, inst: &Inst, op: BinaryOp, args: &[ir::Value]) -> Checked<()> {
        match inst.op {
            Op::SDiv | Op::UDiv | Op::SRem | Op::URem
                if args[1].is_undef() || self.function.as_const(args[1]) == Some(0) =>
            {
                // The validator refuses a constant zero, even where it is never reached.
                self.values[inst.result()] = self.scalar(inst.ty, inst.ty.mask());
                return Ok(());
            }
            Op::FRem if inst.ty == ir::Type::F64 => return fail(inst, "DXIL has no remainder for double"),
            Op::FDiv => self.needs.features.add_if(inst.ty == ir::Type::F64, Feature::DoubleExtensions),
            _ => {}
        }
        let (a, b) = (self.value(args[0]), self.value(args[1]));
        let value = self.body.binary(op, a, b, self.is_fast(inst));
        self.set(inst.result(), value);
        Ok(())
    }

    fn composite(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let ty = value_type(inst.ty);
        let mut operands = self.operands(args);
        let op = match inst.op {
            Op::Fma if ty == Type::F64 => DxOp::Fma,
            Op::Fma => DxOp::FMad,
            Op::Dot if ty != Type::F64 => [DxOp::Dot2, DxOp::Dot3, DxOp::Dot4][args.len() / 2 - 2],
            Op::Pack | Op::Unpack => {
                operands.insert(0, self.i8(inst.imm));
                if inst.op == Op::Pack { DxOp::Pack4x8 } else { DxOp::Unpack4x8 }
            }
            _ => {
                let value = self.expand(inst, args, &operands)?;
                self.set(inst.result(), value);
                return Ok(());
            }
        };
        self.dx_for(inst, op, ty, &operands);
        Ok(())
    }

    fn expand(&mut self, inst: &Inst, args: &[ir::Value], operands: &[Value]) -> Checked<Value> {
        let fast = self.is_fast(inst);
        Ok(match inst.op {
            Op::Select => self.body.select(operands[0], operands[1], operands[2]),
            Op::Not => {
                let ones = self.scalar(inst.ty, inst.ty.mask());
                self.body.binary(BinaryOp::Xor, operands[0], ones, false)
            }
            Op::FNeg => {
                let negative_zero = self.scalar(inst.ty, inst.ty.encode_float(-0.0));
                self.body.binary(BinaryOp::Sub, negative_zero, operands[0], fast)
            }
            Op::FConvert => self.resize(operands[0], self.function.ty(args[0]), inst.ty, false),
            Op::Dot => {
                let (a, b) = operands.split_at(operands.len() / 2);
                let first = self.body.binary(BinaryOp::Mul, a[0], b[0], fast);
                (1..a.len()).fold(first, |sum, index| self.dx(DxOp::FMad, Type::F64, &[a[index], b[index], sum]))
            }
            // A status is turned into a truth value where it is made.
            Op::IsFullyMapped => {
                let zero = self.i32(0);
                self.body.compare(Predicate::NotEqual, operands[0], zero, false)
            }
            Op::NonUniform | Op::Precise => operands[0],
            op => return fail(inst, format!("DXIL has no '{}'", op.name())),
        })
    }

    /// Converts between two float types or two integer types.
    pub(super) fn resize(&mut self, value: Value, from: ir::Type, to: ir::Type, is_signed: bool) -> Value {
        if from == to {
            return value;
        }
        self.note_type(from);
        self.note_type(to);
        if to == ir::Type::Bool {
            let zero = self.scalar(from, 0);
            return self.body.compare(Predicate::NotEqual, value, zero, false);
        }
        let op = match (from.is_float(), from.bits() < to.bits()) {
            (true, true) => CastOp::FloatExtend,
            (true, false) => CastOp::FloatTruncate,
            (false, true) if is_signed => CastOp::SignExtend,
            (false, true) => CastOp::ZeroExtend,
            (false, false) => CastOp::Truncate,
        };
        self.body.cast(op, value, value_type(to))
    }

    /// A 64-bit value from its low and high words.
    pub(super) fn join_words(&mut self, ty: ir::Type, words: [Value; 2]) -> Value {
        if ty == ir::Type::F64 {
            return self.dx(DxOp::MakeDouble, Type::F64, &words);
        }
        let [low, high] = words.map(|word| self.body.cast(CastOp::ZeroExtend, word, Type::I64));
        let shift = self.scalar(ty, 32);
        let high = self.body.binary(BinaryOp::ShiftLeft, high, shift, false);
        self.body.binary(BinaryOp::Or, low, high, false)
    }

    pub(super) fn split_words(&mut self, source: ir::Value) -> [Value; 2] {
        if let Some(bits) = self.function.as_const(source) {
            return [bits as u32, (bits >> 32) as u32].map(|word| self.i32(word));
        }
        let value = self.value(source);
        if self.function.ty(source) == ir::Type::F64 {
            let pair = self.dx(DxOp::SplitDouble, Type::F64, &[value]);
            return [0, 1].map(|field| self.body.extract_value(pair, field));
        }
        let shift = self.scalar(ir::Type::I64, 32);
        let high = self.body.binary(BinaryOp::LogicalShiftRight, value, shift, false);
        [value, high].map(|half| self.body.cast(CastOp::Truncate, half, Type::I32))
    }

    /// `index * scale + offset`, without the steps that change nothing.
    pub(super) fn scaled_index(&mut self, index: ir::Value, scale: u32, offset: u32) -> Value {
        if let Some(index) = self.function.as_const(index) {
            return self.i32((index as u32).wrapping_mul(scale).wrapping_add(offset));
        }
        let mut value = self.value(index);
        for (op, operand, neutral) in [(BinaryOp::Mul, scale, 1), (BinaryOp::Add, offset, 0)] {
            if operand != neutral {
                let operand = self.i32(operand);
                value = self.body.binary(op, value, operand, false);
            }
        }
        value
    }
}
