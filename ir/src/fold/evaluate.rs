//! Operations on constants.

use crate::{Op, Operand, Packing, Type};

/// The type and bits of the one result of an operation on constants, of which the first has type `from`.
/// `None` if the operation is no function of its operands, or if devices differ on the result.
pub fn evaluate(op: Op, ty: Type, from: Type, imm: u32, args: &[u64]) -> Option<(Type, u64)> {
    let &x = args.first()?;
    let bits = match op {
        Op::Select => args[if x != 0 { 1 } else { 2 }],
        Op::ZExt | Op::Trunc | Op::Bitcast | Op::NonUniform | Op::Precise => x,
        Op::SExt => from.sign_extend(x) as u64,
        Op::FToS => {
            let max = (ty.mask() >> 1) as i64;
            (from.decode_float(x) as i64).clamp(!max, max) as u64
        }
        Op::FToU => (from.decode_float(x) as u64).min(ty.mask()),
        Op::FConvert => ty.encode_float(from.decode_float(x)),
        Op::SToF if ty == Type::F32 => (from.sign_extend(x) as f32).to_bits().into(),
        Op::UToF if ty == Type::F32 => (x as f32).to_bits().into(),
        Op::SToF => ty.encode_float(from.sign_extend(x) as f64),
        Op::UToF => ty.encode_float(x as f64),
        Op::F16ToF32 => Type::F32.encode_float(Type::F16.decode_float(x)),
        // Devices round in different directions.
        Op::F32ToF16 => Some(Type::F16.encode_float(Type::F32.decode_float(x)))
            .filter(|&half| Type::F32.encode_float(Type::F16.decode_float(half)) == x)?,
        Op::MakeDouble => x | args[1] << 32,
        Op::Pack => pack(ty, Packing::from_imm(imm), args),
        _ if ty.is_float() => float(op, ty, args)?,
        _ => integer(op, ty, args)?,
    };
    let result = match op.info().results {
        &[Operand::Is(fixed)] => fixed,
        _ => ty,
    };
    Some((result, bits & result.mask()))
}

/// The bits of result `index` of an operation that takes a constant apart.
pub fn evaluate_part(op: Op, ty: Type, imm: u32, whole: u64, index: usize) -> Option<u64> {
    match op {
        Op::SplitDouble => Some(whole >> (32 * index) & Type::I32.mask()),
        Op::Unpack if imm == 1 => Some((whole >> (8 * index)) as i8 as u64 & ty.mask()),
        Op::Unpack => Some(whole >> (8 * index) & 0xff),
        _ => None,
    }
}

fn pack(ty: Type, packing: Packing, args: &[u64]) -> u64 {
    let byte = |bits: u64| match packing {
        Packing::Truncate => bits as u8,
        Packing::ClampUnsigned => ty.sign_extend(bits).clamp(0, 255) as u8,
        Packing::ClampSigned => ty.sign_extend(bits).clamp(-128, 127) as u8,
    };
    args.iter().rev().fold(0, |word, &bits| word << 8 | u64::from(byte(bits)))
}

fn integer(op: Op, ty: Type, args: &[u64]) -> Option<u64> {
    let [x, y, z] = [0, 1, 2].map(|index| args.get(index).copied().unwrap_or(0));
    let (signed_x, signed_y) = (ty.sign_extend(x), ty.sign_extend(y));
    let count = y as u32 & (ty.bits() - 1);
    let unused = 64 - ty.bits();
    let leading = |bits: u64| if bits == 0 { u64::MAX } else { (bits.leading_zeros() - unused).into() };
    let bytes = || (0..4).map(|index| ((y >> (8 * index)) as u8, (z >> (8 * index)) as u8));
    Some(match op {
        Op::IAdd => x.wrapping_add(y),
        Op::ISub => x.wrapping_sub(y),
        Op::IMul => x.wrapping_mul(y),
        Op::IMad | Op::UMad => x.wrapping_mul(y).wrapping_add(z),
        Op::SDiv | Op::UDiv | Op::SRem | Op::URem if y == 0 => u64::MAX,
        Op::SDiv => signed_x.wrapping_div(signed_y) as u64,
        Op::SRem => signed_x.wrapping_rem(signed_y) as u64,
        Op::UDiv => x / y,
        Op::URem => x % y,
        Op::SMin => signed_x.min(signed_y) as u64,
        Op::SMax => signed_x.max(signed_y) as u64,
        Op::UMin => x.min(y),
        Op::UMax => x.max(y),
        Op::And => x & y,
        Op::Or => x | y,
        Op::Xor => x ^ y,
        Op::Not => !x,
        Op::Shl => x << count,
        Op::LShr => x >> count,
        Op::AShr => (signed_x >> count) as u64,
        Op::IEq => (x == y).into(),
        Op::INe => (x != y).into(),
        Op::SLt => (signed_x < signed_y).into(),
        Op::SLe => (signed_x <= signed_y).into(),
        Op::ULt => (x < y).into(),
        Op::ULe => (x <= y).into(),
        Op::BitReverse => x.reverse_bits() >> unused,
        Op::BitCount => x.count_ones().into(),
        Op::FirstBitLow if x == 0 => u64::MAX,
        Op::FirstBitLow => x.trailing_zeros().into(),
        Op::LeadingZeros => leading(x),
        Op::LeadingSigns => leading(if signed_x < 0 { !x & ty.mask() } else { x }),
        Op::Dot4AddU8 => bytes().fold(x, |sum, (a, b)| sum + u64::from(a) * u64::from(b)),
        Op::Dot4AddI8 => bytes().fold(x as i64, |sum, (a, b)| sum + i64::from(a as i8) * i64::from(b as i8)) as u64,
        _ => return None,
    })
}

/// Doubles have enough spare bits that rounding a narrower sum, product, quotient or root twice does no harm.
fn float(op: Op, ty: Type, args: &[u64]) -> Option<u64> {
    let [x, y, z] = [0, 1, 2].map(|index| args.get(index).map_or(0.0, |&bits| ty.decode_float(bits)));
    let round = |value: f64| ty.decode_float(ty.encode_float(value));
    let value = match op {
        Op::FNeg => return Some(args[0] ^ 1 << (ty.bits() - 1)),
        Op::FAbs => return Some(args[0] & ty.mask() >> 1),
        Op::FEq => return Some((x == y).into()),
        Op::FNe => return Some((x != y).into()),
        Op::FLt => return Some((x < y).into()),
        Op::FLe => return Some((x <= y).into()),
        Op::IsNan => return Some(x.is_nan().into()),
        Op::IsInf => return Some(x.is_infinite().into()),
        Op::IsFinite => return Some(x.is_finite().into()),
        Op::FAdd => x + y,
        Op::FSub => x - y,
        Op::FMul => x * y,
        Op::FDiv => x / y,
        Op::FRem => x % y,
        Op::FMin => x.min(y),
        Op::FMax => x.max(y),
        Op::FMad => round(x * y) + z,
        Op::Fma if ty == Type::F32 => (x as f32).mul_add(y as f32, z as f32).into(),
        Op::Fma => x.mul_add(y, z),
        Op::Saturate if x > 0.0 => x.min(1.0),
        Op::Saturate => 0.0,
        Op::Sqrt => x.sqrt(),
        Op::Rsqrt => x.sqrt().recip(),
        Op::Exp2 => x.exp2(),
        Op::Log2 => x.log2(),
        Op::Fract => Some(round(x - x.floor())).filter(|&fraction| fraction != 1.0)?,
        Op::RoundEven => x.round_ties_even(),
        Op::Floor => x.floor(),
        Op::Ceil => x.ceil(),
        Op::RoundZero => x.trunc(),
        Op::Sin => x.sin(),
        Op::Cos => x.cos(),
        Op::Tan => x.tan(),
        Op::Asin => x.asin(),
        Op::Acos => x.acos(),
        Op::Atan => x.atan(),
        Op::Sinh => x.sinh(),
        Op::Cosh => x.cosh(),
        Op::Tanh => x.tanh(),
        Op::Dot => {
            let (left, right) = args.split_at(args.len() / 2);
            let products = left.iter().zip(right).map(|(&a, &b)| round(ty.decode_float(a) * ty.decode_float(b)));
            products.reduce(|sum, product| round(sum + product))?
        }
        _ => return None,
    };
    // Hosts differ on the sign of a new NaN.
    Some(ty.encode_float(if value.is_nan() { f64::NAN } else { value }))
}
