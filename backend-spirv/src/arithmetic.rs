//! Operations on numbers. Signed operations get signed types, which other readers of SPIR-V go by.

use hlslc_ir::{Flags, Inst, Op as I, Packing, Scalar, Type, Value};
use spirv::{Capability, Decoration, GlslStd450Op as Glsl, Op};

use crate::emitter::{Emitter, signed};
use crate::writer::{Id, Words};

/// An operation that is one instruction.
enum Direct {
    Core(Op),
    Extended(Glsl),
}

/// The instruction for `op`, and whether its operands are signed.
fn direct(op: I, ty: Type) -> Option<(Direct, bool)> {
    use Direct::{Core, Extended};
    let logical = |boolean, integer| Core(if ty == Type::Bool { boolean } else { integer });
    let is_signed = matches!(op, I::SDiv | I::SRem | I::SMin | I::SMax | I::SLt | I::SLe);
    let direct = match op {
        I::FAdd => Core(Op::FAdd),
        I::FSub => Core(Op::FSub),
        I::FMul => Core(Op::FMul),
        I::FDiv => Core(Op::FDiv),
        I::FRem => Core(Op::FRem),
        I::FNeg => Core(Op::FNegate),
        I::IAdd => Core(Op::IAdd),
        I::ISub => Core(Op::ISub),
        I::IMul => Core(Op::IMul),
        I::SDiv => Core(Op::SDiv),
        I::UDiv => Core(Op::UDiv),
        I::SRem => Core(Op::SRem),
        I::URem => Core(Op::UMod),
        I::Shl => Core(Op::ShiftLeftLogical),
        I::LShr => Core(Op::ShiftRightLogical),
        I::And => logical(Op::LogicalAnd, Op::BitwiseAnd),
        I::Or => logical(Op::LogicalOr, Op::BitwiseOr),
        I::Xor => logical(Op::LogicalNotEqual, Op::BitwiseXor),
        I::Not => logical(Op::LogicalNot, Op::Not),
        I::IEq => logical(Op::LogicalEqual, Op::IEqual),
        I::INe => logical(Op::LogicalNotEqual, Op::INotEqual),
        I::SLt => Core(Op::SLessThan),
        I::SLe => Core(Op::SLessThanEqual),
        I::ULt => Core(Op::ULessThan),
        I::ULe => Core(Op::ULessThanEqual),
        I::FEq => Core(Op::FOrdEqual),
        I::FNe => Core(Op::FUnordNotEqual),
        I::FLt => Core(Op::FOrdLessThan),
        I::FLe => Core(Op::FOrdLessThanEqual),
        I::IsNan => Core(Op::IsNan),
        I::IsInf => Core(Op::IsInf),
        I::Select => Core(Op::Select),
        I::FToU => Core(Op::ConvertFToU),
        I::SMin => Extended(Glsl::SMin),
        I::SMax => Extended(Glsl::SMax),
        I::UMin => Extended(Glsl::UMin),
        I::UMax => Extended(Glsl::UMax),
        I::FMin => Extended(Glsl::NMin),
        I::FMax => Extended(Glsl::NMax),
        I::Fma => Extended(Glsl::Fma),
        I::FAbs => Extended(Glsl::FAbs),
        I::Sqrt => Extended(Glsl::Sqrt),
        I::Rsqrt => Extended(Glsl::InverseSqrt),
        I::Exp2 => Extended(Glsl::Exp2),
        I::Log2 => Extended(Glsl::Log2),
        I::Fract => Extended(Glsl::Fract),
        I::RoundEven => Extended(Glsl::RoundEven),
        I::Floor => Extended(Glsl::Floor),
        I::Ceil => Extended(Glsl::Ceil),
        I::RoundZero => Extended(Glsl::Trunc),
        I::Sin => Extended(Glsl::Sin),
        I::Cos => Extended(Glsl::Cos),
        I::Tan => Extended(Glsl::Tan),
        I::Asin => Extended(Glsl::Asin),
        I::Acos => Extended(Glsl::Acos),
        I::Atan => Extended(Glsl::Atan),
        I::Sinh => Extended(Glsl::Sinh),
        I::Cosh => Extended(Glsl::Cosh),
        I::Tanh => Extended(Glsl::Tanh),
        _ => return None,
    };
    Some((direct, is_signed))
}

impl Emitter<'_> {
    /// Writes `inst` if it is arithmetic.
    pub fn arithmetic(&mut self, inst: &Inst) -> bool {
        let args = self.args(inst);
        let id = match direct(inst.op, inst.ty) {
            Some(_) if inst.ty == Type::Handle => return true,
            _ if self.options.portable && matches!(inst.op, I::IsNan | I::IsInf | I::IsFinite) => self.classify(inst),
            _ if inst.op == I::Select
                && let Some(id) = self.idiom(inst) =>
            {
                id
            }
            Some((direct, is_signed)) => self.direct(inst, direct, is_signed),
            None if matches!(inst.op, I::SplitDouble | I::Unpack) => {
                self.split(inst);
                return true;
            }
            None => match self.compound(inst, args) {
                Some(id) => id,
                None => return false,
            },
        };
        self.mark_precise(inst, id);
        self.define(inst.result(), id);
        true
    }

    fn mark_precise(&mut self, inst: &Inst, id: Id) {
        let contracts = matches!(inst.op, I::FAdd | I::FSub | I::FMul | I::FDiv | I::FMad | I::Fma | I::Dot | I::FRem);
        if contracts && inst.flags.contains(Flags::PRECISE) && !self.options.portable {
            self.out.decorate(id, Decoration::NoContraction, &[]);
        }
    }

    #[inline]
    fn direct(&mut self, inst: &Inst, direct: Direct, is_signed: bool) -> Id {
        let args = self.args(inst);
        let result = self.scalar_of_value(inst.result());
        let computed = if is_signed { signed(result) } else { result };
        let mut operands = [0; 3];
        for (operand, &arg) in operands.iter_mut().zip(args) {
            *operand = if is_signed { self.signed_value(arg) } else { self.value(arg) };
        }
        let id = match direct {
            Direct::Core(op @ (Op::ShiftLeftLogical | Op::ShiftRightLogical)) => {
                let count = self.value_as(args[1], Scalar::U32);
                self.op(op, computed, &[operands[0], count])
            }
            Direct::Core(op) => self.op(op, computed, &operands[..args.len()]),
            Direct::Extended(op) => self.math(op, computed, &operands[..args.len()]),
        };
        self.convert(id, computed, result)
    }

    fn signed_value(&mut self, value: Value) -> Id {
        self.value_as(value, signed(self.scalar_of_value(value)))
    }

    fn signed_op(&mut self, op: Op, result: Scalar, operands: &[Id]) -> Id {
        let id = self.op(op, signed(result), operands);
        self.convert(id, signed(result), result)
    }

    fn compound(&mut self, inst: &Inst, args: &[Value]) -> Option<Id> {
        let scalar = self.scalar_of(inst.ty);
        Some(match inst.op {
            I::IMad | I::UMad => self.multiply_add(inst, Op::IMul, Op::IAdd),
            I::FMad => self.multiply_add(inst, Op::FMul, Op::FAdd),
            I::AShr => {
                let operands = [self.signed_value(args[0]), self.value_as(args[1], Scalar::U32)];
                self.signed_op(Op::ShiftRightArithmetic, scalar, &operands)
            }
            I::Saturate => {
                let one = self.constant(inst.ty, inst.ty.encode_float(1.0));
                let operands = [self.value(args[0]), self.constant(inst.ty, 0), one];
                self.math(
                    if inst.flags.contains(Flags::PRECISE) { Glsl::NClamp } else { Glsl::FClamp },
                    scalar,
                    &operands,
                )
            }
            I::Dot => {
                let (left, right) = args.split_at(args.len() / 2);
                let operands = [self.vector(scalar, left), self.vector(scalar, right)];
                self.op(Op::Dot, scalar, &operands)
            }
            I::IsFinite => {
                let value = self.value(args[0]);
                let faults = [Op::IsNan, Op::IsInf].map(|op| self.op(op, Scalar::Bool, &[value]));
                let either = self.op(Op::LogicalOr, Scalar::Bool, &faults);
                self.op(Op::LogicalNot, Scalar::Bool, &[either])
            }
            I::SExt | I::SToF => {
                let value = self.signed_value(args[0]);
                self.signed_op(if inst.op == I::SExt { Op::SConvert } else { Op::ConvertSToF }, scalar, &[value])
            }
            I::FToS => {
                let value = self.value(args[0]);
                self.signed_op(Op::ConvertFToS, scalar, &[value])
            }
            I::UToF if self.function.ty(args[0]) != Type::Bool => {
                let value = self.value(args[0]);
                self.op(Op::ConvertUToF, scalar, &[value])
            }
            I::ZExt | I::UToF | I::Trunc | I::FConvert | I::Bitcast | I::NonUniform | I::Precise => {
                self.value_as(args[0], scalar)
            }
            I::F32ToF16 => {
                let value = self.value(args[0]);
                self.pack_half(value)
            }
            I::F16ToF32 => {
                let value = self.value(args[0]);
                self.unpack_half(value)
            }
            I::MakeDouble => {
                let words = self.vector(Scalar::U32, args);
                self.op(Op::Bitcast, Scalar::F64, &[words])
            }
            I::IsFullyMapped => {
                self.need(Capability::SparseResidency);
                let status = self.value(args[0]);
                self.op(Op::ImageSparseTexelsResident, Scalar::Bool, &[status])
            }
            I::BitReverse | I::BitCount | I::FirstBitLow | I::LeadingZeros | I::LeadingSigns => self.bit_scan(inst),
            I::Msad => self.masked_differences(args),
            I::Dot2Add => {
                let operands = [self.vector(Scalar::F32, &args[1..3]), self.vector(Scalar::F32, &args[3..5])];
                let operands = [self.op(Op::Dot, Scalar::F32, &operands), self.value(args[0])];
                self.op(Op::FAdd, Scalar::F32, &operands)
            }
            I::Dot4AddI8 | I::Dot4AddU8 => (0..4).fold(self.value(args[0]), |sum, byte| {
                let factors = [args[1], args[2]].map(|word| self.byte(word, byte, inst.op == I::Dot4AddI8));
                let product = self.op(Op::IMul, Scalar::U32, &factors);
                self.op(Op::IAdd, Scalar::U32, &[sum, product])
            }),
            I::Pack => self.pack(args, Packing::from_imm(inst.imm)),
            _ => return None,
        })
    }

    /// Tests a float by its bits, as WGSL must.
    fn classify(&mut self, inst: &Inst) -> Id {
        let value = self.value_as(self.args(inst)[0], Scalar::F32);
        let bits = self.convert(value, Scalar::F32, Scalar::U32);
        let operands = [self.op_by(Op::BitwiseAnd, bits, u32::MAX >> 1), self.out.uint(f32::INFINITY.to_bits())];
        let op = match inst.op {
            I::IsNan => Op::UGreaterThan,
            I::IsInf => Op::IEqual,
            _ => Op::ULessThan,
        };
        self.op(op, Scalar::Bool, &operands)
    }

    fn multiply_add(&mut self, inst: &Inst, multiply: Op, add: Op) -> Id {
        let (scalar, operands) = (self.scalar_of(inst.ty), self.values(self.args(inst)));
        let product = self.op(multiply, scalar, &operands[..2]);
        self.mark_precise(inst, product);
        self.op(add, scalar, &[product, operands[2]])
    }

    pub fn pack_half(&mut self, value: Id) -> Id {
        let zero = self.out.float(0.0);
        let pair = self.construct(Scalar::F32, &[value, zero]);
        self.math(Glsl::PackHalf2x16, Scalar::U32, &[pair])
    }

    pub fn unpack_half(&mut self, word: Id) -> Id {
        let pair = self.out.vector(Scalar::F32, 2);
        let pair = self.glsl(Glsl::UnpackHalf2x16, pair, &[word]);
        self.extract(Scalar::F32, pair, &[0])
    }

    fn split(&mut self, inst: &Inst) {
        let whole = self.args(inst)[0];
        if inst.op == I::SplitDouble {
            let (ty, whole) = (self.out.vector(Scalar::U32, 2), self.value(whole));
            let words = self.emit(Op::Bitcast, ty, &[whole]);
            return self.define_components(inst.results, words, Scalar::U32, 2);
        }
        for (index, result) in (0..).zip(inst.results) {
            let byte = self.byte(whole, index, inst.imm == 1);
            self.define_from(result, byte, Scalar::U32);
        }
    }

    fn byte(&mut self, word: Value, index: u32, extend_sign: bool) -> Id {
        let word = if extend_sign { self.signed_value(word) } else { self.value(word) };
        let operands = [word, self.out.uint(index * 8), self.out.uint(8)];
        match extend_sign {
            true => self.signed_op(Op::BitFieldSExtract, Scalar::U32, &operands),
            false => self.op(Op::BitFieldUExtract, Scalar::U32, &operands),
        }
    }

    fn pack(&mut self, parts: &[Value], packing: Packing) -> Id {
        let limits = match packing {
            Packing::Truncate => None,
            Packing::ClampUnsigned => Some([0, 255]),
            Packing::ClampSigned => Some([-128, 127]),
        };
        (0..).zip(parts).fold(self.out.uint(0), |word, (index, &part)| {
            let narrow = self.signed_value(part);
            let mut byte = self.convert(narrow, signed(self.scalar_of_value(part)), Scalar::I32);
            if let Some(limits) = limits {
                let [low, high] = limits.map(|limit: i32| self.out.number(Scalar::I32, (limit as u32).into()));
                byte = self.math(Glsl::SClamp, Scalar::I32, &[byte, low, high]);
            }
            let byte = self.convert(byte, Scalar::I32, Scalar::U32);
            let operands = [word, byte, self.out.uint(index * 8), self.out.uint(8)];
            self.op(Op::BitFieldInsert, Scalar::U32, &operands)
        })
    }

    fn masked_differences(&mut self, args: &[Value]) -> Id {
        let zero = self.out.uint(0);
        (0..4).fold(self.value(args[2]), |sum, index| {
            let bytes = [args[0], args[1]].map(|word| self.byte(word, index, false));
            let ends = [Glsl::UMax, Glsl::UMin].map(|op| self.math(op, Scalar::U32, &bytes));
            let distance = self.op(Op::ISub, Scalar::U32, &ends);
            let masked = self.op(Op::IEqual, Scalar::Bool, &[bytes[0], zero]);
            let term = self.op(Op::Select, Scalar::U32, &[masked, zero, distance]);
            self.op(Op::IAdd, Scalar::U32, &[sum, term])
        })
    }

    /// Vulkan has these for 32 bits only, so the operand is taken as one or two words, the low one first.
    fn bit_scan(&mut self, inst: &Inst) -> Id {
        let (scalar, bits, arg) = (self.scalar_of(inst.ty), inst.ty.bits(), self.args(inst)[0]);
        let mut value = self.value(arg);
        if inst.op == I::LeadingSigns {
            let operands = [self.signed_value(arg), self.out.uint(bits - 1)];
            let signs = self.signed_op(Op::ShiftRightArithmetic, scalar, &operands);
            value = self.op(Op::BitwiseXor, scalar, &[value, signs]);
        }
        let words = self.words_of(value, scalar);
        let mut each = |op: Direct| -> Words {
            let apply = |&word: &Id| match op {
                Direct::Core(op) => self.op(op, Scalar::U32, &[word]),
                Direct::Extended(op) => self.math(op, Scalar::U32, &[word]),
            };
            words.iter().map(apply).collect()
        };
        match inst.op {
            I::BitCount => match each(Direct::Core(Op::BitCount))[..] {
                [only] => only,
                ref counts => self.op(Op::IAdd, Scalar::U32, counts),
            },
            I::BitReverse => match each(Direct::Core(Op::BitReverse))[..] {
                [low, high] => self.join_words(high, low),
                ref only if bits == 32 => only[0],
                ref only => {
                    let word = self.op_by(Op::ShiftRightLogical, only[0], 16);
                    self.convert(word, Scalar::U32, scalar)
                }
            },
            // Below, "no bit" is all ones: it stays so when 32 is added by an `or`, and is the greatest unsigned value.
            I::FirstBitLow => match each(Direct::Extended(Glsl::FindILsb))[..] {
                [low, high] => {
                    let high = self.op_by(Op::BitwiseOr, high, 32);
                    self.math(Glsl::UMin, Scalar::U32, &[low, high])
                }
                ref only => only[0],
            },
            _ => {
                let found = each(Direct::Extended(Glsl::FindUMsb));
                let none = self.out.uint(u32::MAX);
                let mut highest = found[0];
                if let Some(&high) = found.get(1) {
                    let empty = self.op(Op::IEqual, Scalar::Bool, &[high, none]);
                    let high = self.op_by(Op::BitwiseOr, high, 32);
                    highest = self.op(Op::Select, Scalar::U32, &[empty, highest, high]);
                }
                let (empty, top) = (self.op(Op::IEqual, Scalar::Bool, &[highest, none]), self.out.uint(bits - 1));
                let count = self.op(Op::ISub, Scalar::U32, &[top, highest]);
                self.op(Op::Select, Scalar::U32, &[empty, none, count])
            }
        }
    }

    /// The 32-bit words of an unsigned integer, the low one first.
    pub fn words_of(&mut self, value: Id, scalar: Scalar) -> Words {
        let mut words = Words::from_slice(&[self.convert(value, scalar, Scalar::U32)]);
        if scalar == Scalar::U64 {
            let half = self.out.uint(32);
            let high = self.op(Op::ShiftRightLogical, scalar, &[value, half]);
            words.push(self.convert(high, scalar, Scalar::U32));
        }
        words
    }

    /// naga cannot cast between a vector and a scalar.
    pub fn join_words(&mut self, low: Id, high: Id) -> Id {
        let operands = [self.convert(high, Scalar::U32, Scalar::U64), self.out.uint(32)];
        let halves =
            [self.op(Op::ShiftLeftLogical, Scalar::U64, &operands), self.convert(low, Scalar::U32, Scalar::U64)];
        self.op(Op::BitwiseOr, Scalar::U64, &halves)
    }
}
