//! Intrinsics on bytes and words that are packed into larger or smaller integers.

use hlslc_ir::{Builder, Op, Packing, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use smallvec::smallvec;

use super::Operand;
use super::math::{scale, with_bits};
use crate::Scalars;

pub(super) fn lower(b: &mut Builder, intrinsic: Intrinsic, args: &[Operand]) -> Option<Scalars> {
    let x = &args.first()?.values;
    let y = args.get(1).map_or(x, |arg| &arg.values);
    let z = args.get(2).map_or(x, |arg| &arg.values);
    let pack = |b: &mut Builder, packing: Packing| smallvec![b.value(Op::Pack, b.ty(x[0]), packing as u32, x)];
    let unpack = |b: &mut Builder, ty: Type, signed: bool| b.emit(Op::Unpack, ty, signed.into(), x).collect();
    Some(match intrinsic {
        PackS8 | PackU8 => pack(b, Packing::Truncate),
        PackClampS8 => pack(b, Packing::ClampSigned),
        PackClampU8 => pack(b, Packing::ClampUnsigned),
        UnpackS8S16 | UnpackU8U16 => unpack(b, Type::I16, intrinsic == UnpackS8S16),
        UnpackS8S32 | UnpackU8U32 => unpack(b, Type::I32, intrinsic == UnpackS8S32),
        Dot2Add => smallvec![b.op(Op::Dot2Add, &[z[0], x[0], x[1], y[0], y[1]])],
        Dot4AddI8 => smallvec![b.op(Op::Dot4AddI8, &[z[0], x[0], y[0]])],
        Dot4AddU8 => smallvec![b.op(Op::Dot4AddU8, &[z[0], x[0], y[0]])],
        Msad4 => (0..4)
            .map(|byte| {
                let window = window(b, y[0], y[1], byte as u64 * 8);
                b.op(Op::Msad, &[x[0], window, z[byte]])
            })
            .collect(),
        AddUint64 => x.chunks_exact(2).zip(y.chunks_exact(2)).flat_map(|(x, y)| add_with_carry(b, x, y)).collect(),
        ColorToUbyte4 => [2, 1, 0, 3]
            .into_iter()
            .map(|channel| {
                // A little over 255, so that a colour that came from a byte truncates to that byte.
                let scaled = scale(b, x[channel], 255.0 + 1.0 / 512.0);
                b.convert(Op::FToS, Type::I32, scaled)
            })
            .collect(),
        _ => return None,
    })
}

/// The 32 bits of a pair of words from bit `start` on.
fn window(b: &mut Builder, low: Value, high: Value, start: u64) -> Value {
    if start == 0 {
        return low;
    }
    let (low, high) = (with_bits(b, Op::LShr, low, start), with_bits(b, Op::Shl, high, 32 - start));
    b.binary(Op::Or, low, high)
}

fn add_with_carry(b: &mut Builder, x: &[Value], y: &[Value]) -> [Value; 2] {
    let [low, high] = [0, 1].map(|word| b.binary(Op::IAdd, x[word], y[word]));
    let wrapped = b.binary(Op::ULt, low, x[0]);
    let carry = b.convert(Op::ZExt, Type::I32, wrapped);
    [low, b.binary(Op::IAdd, high, carry)]
}
