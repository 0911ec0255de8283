//! The pure operations, as a Direct3D device does them: arithmetic on 32-bit floats flushes denormals.

use hlslc_ir::{AtomicOp, Inst, Op, Packing, Type};
use hlslc_test_model::Scalar;

use crate::step::{Results, one};

const NOT_FOUND: u64 = u32::MAX as u64;

pub fn scalar(ty: Type) -> Scalar {
    match ty {
        Type::I16 => Scalar::I16,
        Type::I64 => Scalar::I64,
        Type::F16 => Scalar::F16,
        Type::F32 => Scalar::F32,
        Type::F64 => Scalar::F64,
        Type::Bool | Type::I32 | Type::Handle => Scalar::I32,
    }
}

fn flush(ty: Type, bits: u64) -> u64 {
    if ty == Type::F32 && bits & 0x7f80_0000 == 0 { bits & 0x8000_0000 } else { bits }
}

pub fn number(ty: Type, bits: u64) -> f64 {
    scalar(ty).to_f64(flush(ty, bits))
}

pub fn rounded(ty: Type, number: f64) -> u64 {
    flush(ty, scalar(ty).bits_of(number))
}

fn signed(ty: Type, bits: u64) -> i128 {
    i128::from(bits) - (i128::from(bits >> (ty.bits() - 1) & 1) << ty.bits())
}

/// The results of a pure instruction whose first operand has type `from`. They may have bits above their width.
pub fn compute(inst: &Inst, from: Type, operands: &[u64]) -> Option<Results> {
    let (ty, &x) = (inst.ty, operands.first()?);
    let byte = |word: u64, index: usize| word.to_le_bytes()[index];
    let bits = match inst.op {
        Op::Select if x == 0 => operands[2],
        Op::Select => operands[1],
        Op::NonUniform | Op::Precise | Op::Bitcast | Op::ZExt | Op::Trunc => x,
        Op::SExt => signed(from, x) as u64,
        Op::FToS => (number(from, x) as i128).clamp(-1 << (ty.bits() - 1), (1 << (ty.bits() - 1)) - 1) as u64,
        Op::FToU => (number(from, x) as u128).min(ty.mask().into()) as u64,
        Op::SToF => from_integer(ty, signed(from, x)),
        Op::UToF => from_integer(ty, x.into()),
        Op::FConvert => scalar(ty).bits_of(scalar(from).to_f64(x)),
        Op::F16ToF32 => Scalar::F32.bits_of(Scalar::F16.to_f64(x & 0xffff)),
        Op::F32ToF16 => half_toward_zero(number(Type::F32, x)),
        Op::MakeDouble => operands[1] << 32 | x,
        Op::SplitDouble => return Some([x, x >> 32].into_iter().collect()),
        Op::Unpack if inst.imm == 1 => return Some((0..4).map(|index| byte(x, index) as i8 as u64).collect()),
        Op::Unpack => return Some((0..4).map(|index| byte(x, index).into()).collect()),
        Op::Pack => {
            let (least, most) = match Packing::from_imm(inst.imm) {
                Packing::Truncate => (i128::MIN, i128::MAX),
                Packing::ClampUnsigned => (0, 255),
                Packing::ClampSigned => (-128, 127),
            };
            u32::from_le_bytes([0, 1, 2, 3].map(|index| signed(ty, operands[index]).clamp(least, most) as u8)).into()
        }
        Op::Msad => {
            let pairs = (0..4).map(|index| (byte(x, index), byte(operands[1], index))).filter(|pair| pair.0 != 0);
            pairs.map(|(reference, source)| u64::from(reference.abs_diff(source))).sum::<u64>() + operands[2]
        }
        Op::Dot4AddU8 | Op::Dot4AddI8 => {
            let widen = |byte: u8| if inst.op == Op::Dot4AddI8 { i64::from(byte as i8) } else { byte.into() };
            let products = (0..4).map(|index| widen(byte(operands[1], index)) * widen(byte(operands[2], index)));
            x.wrapping_add_signed(products.sum())
        }
        Op::Dot2Add => {
            let [ax, ay, bx, by] = [1, 2, 3, 4].map(|index| number(Type::F16, operands[index]));
            rounded(Type::F32, number(Type::F32, x) + ax * bx + ay * by)
        }
        op if ty.is_float() => float(op, ty, operands)?,
        op => integer(op, ty, operands)?,
    };
    Some(one(bits))
}

fn from_integer(ty: Type, integer: i128) -> u64 {
    rounded(ty, if ty == Type::F32 { (integer as f32).into() } else { integer as f64 })
}

fn half_toward_zero(number: f64) -> u64 {
    let nearest = Scalar::F16.bits_of(number);
    nearest - u64::from(Scalar::F16.to_f64(nearest).abs() > number.abs())
}

pub fn integer(op: Op, ty: Type, operands: &[u64]) -> Option<u64> {
    let unsigned = |index: usize| i128::from(operands[index]);
    let signed = |index: usize| signed(ty, operands[index]);
    let count = || operands[1] % u64::from(ty.bits());
    let from_top = |wanted: u64| {
        (0..ty.bits()).rev().position(|bit| operands[0] >> bit & 1 == wanted).map_or(NOT_FOUND, |n| n as u64)
    };
    let result: i128 = match op {
        Op::IAdd => signed(0) + signed(1),
        Op::ISub => signed(0) - signed(1),
        Op::IMul => signed(0) * signed(1),
        Op::IMad | Op::UMad => signed(0) * signed(1) + signed(2),
        Op::SDiv => signed(0).checked_div(signed(1)).unwrap_or(-1),
        Op::SRem => signed(0).checked_rem(signed(1)).unwrap_or(-1),
        Op::UDiv => unsigned(0).checked_div(unsigned(1)).unwrap_or(-1),
        Op::URem => unsigned(0).checked_rem(unsigned(1)).unwrap_or(-1),
        Op::SMin => signed(0).min(signed(1)),
        Op::SMax => signed(0).max(signed(1)),
        Op::UMin => unsigned(0).min(unsigned(1)),
        Op::UMax => unsigned(0).max(unsigned(1)),
        Op::And => unsigned(0) & unsigned(1),
        Op::Or => unsigned(0) | unsigned(1),
        Op::Xor => unsigned(0) ^ unsigned(1),
        Op::Not => !unsigned(0),
        Op::Shl => unsigned(0) << count(),
        Op::LShr => unsigned(0) >> count(),
        Op::AShr => signed(0) >> count(),
        Op::IEq => (unsigned(0) == unsigned(1)).into(),
        Op::INe => (unsigned(0) != unsigned(1)).into(),
        Op::SLt => (signed(0) < signed(1)).into(),
        Op::SLe => (signed(0) <= signed(1)).into(),
        Op::ULt => (unsigned(0) < unsigned(1)).into(),
        Op::ULe => (unsigned(0) <= unsigned(1)).into(),
        Op::BitReverse => (0..ty.bits()).fold(0, |reversed, bit| reversed << 1 | unsigned(0) >> bit & 1),
        Op::BitCount => unsigned(0).count_ones().into(),
        Op::FirstBitLow => (0..ty.bits()).find(|bit| operands[0] >> bit & 1 == 1).map_or(NOT_FOUND.into(), i128::from),
        Op::LeadingZeros => from_top(1).into(),
        Op::LeadingSigns => from_top((signed(0) >= 0).into()).into(),
        _ => return None,
    };
    let is_count = matches!(op, Op::BitCount | Op::FirstBitLow | Op::LeadingZeros | Op::LeadingSigns);
    Some(result as u64 & if is_count { u64::MAX } else { ty.mask() })
}

pub fn float(op: Op, ty: Type, operands: &[u64]) -> Option<u64> {
    let at = |index: usize| number(ty, operands[index]);
    let product = |left: usize, right: usize| number(ty, rounded(ty, at(left) * at(right)));
    let (x, sign) = (at(0), 1 << (ty.bits() - 1));
    let holds = match op {
        Op::FEq => Some(x == at(1)),
        Op::FNe => Some(x != at(1)),
        Op::FLt => Some(x < at(1)),
        Op::FLe => Some(x <= at(1)),
        Op::IsNan => Some(x.is_nan()),
        Op::IsInf => Some(x.is_infinite()),
        Op::IsFinite => Some(x.is_finite()),
        _ => None,
    };
    let result = match op {
        Op::FNeg => return Some(operands[0] ^ sign),
        Op::FAbs => return Some(operands[0] & !sign),
        Op::FAdd => x + at(1),
        Op::FSub => x - at(1),
        Op::FMul => x * at(1),
        Op::FDiv => x / at(1),
        Op::FRem => x % at(1),
        Op::FMin => x.min(at(1)),
        Op::FMax => x.max(at(1)),
        Op::FMad => product(0, 1) + at(2),
        Op::Fma => x.mul_add(at(1), at(2)),
        Op::Dot => {
            let half = operands.len() / 2;
            (1..half).fold(product(0, half), |sum, index| number(ty, rounded(ty, sum + product(index, half + index))))
        }
        Op::Saturate if x.is_nan() => 0.0,
        Op::Saturate => x.clamp(0.0, 1.0) + 0.0,
        Op::Rsqrt => 1.0 / x.sqrt(),
        Op::Fract => x - x.floor(),
        _ => match holds {
            Some(holds) => return Some(holds.into()),
            None => function(op)?(x),
        },
    };
    Some(rounded(ty, result))
}

fn function(op: Op) -> Option<fn(f64) -> f64> {
    Some(match op {
        Op::Sqrt => f64::sqrt,
        Op::Exp2 => f64::exp2,
        Op::Log2 => f64::log2,
        Op::RoundEven => f64::round_ties_even,
        Op::Floor => f64::floor,
        Op::Ceil => f64::ceil,
        Op::RoundZero => f64::trunc,
        Op::Sin => f64::sin,
        Op::Cos => f64::cos,
        Op::Tan => f64::tan,
        Op::Asin => f64::asin,
        Op::Acos => f64::acos,
        Op::Atan => f64::atan,
        Op::Sinh => f64::sinh,
        Op::Cosh => f64::cosh,
        Op::Tanh => f64::tanh,
        _ => return None,
    })
}

/// What memory holds after an atomic operation.
pub fn atomic(op: AtomicOp, ty: Type, old: u64, value: u64, comparand: u64) -> u64 {
    let op = match op {
        AtomicOp::CompareExchange if old != comparand => return old,
        AtomicOp::Exchange | AtomicOp::CompareExchange => return value,
        AtomicOp::Add => Op::IAdd,
        AtomicOp::And => Op::And,
        AtomicOp::Or => Op::Or,
        AtomicOp::Xor => Op::Xor,
        AtomicOp::SMin => Op::SMin,
        AtomicOp::SMax => Op::SMax,
        AtomicOp::UMin => Op::UMin,
        AtomicOp::UMax => Op::UMax,
    };
    integer(op, ty, &[old, value]).unwrap_or(old)
}
