//! Which bits of an integer can be set.

use crate::{Builtin, Function, Op, Value};

/// A mask outside which `value` has only zeros. It is also a bound on the unsigned value.
pub fn possible_ones(function: &Function, value: Value) -> u64 {
    ones(function, value, 4)
}

fn up_to(bound: u64) -> u64 {
    u64::MAX.checked_shr(bound.leading_zeros()).unwrap_or(0)
}

fn from_bit(position: u32) -> u64 {
    u64::MAX.checked_shl(position).unwrap_or(0)
}

fn ones(function: &Function, value: Value, depth: u32) -> u64 {
    let ty = function.ty(value);
    let Some(inst) = function.producer(value).filter(|_| depth > 0) else {
        return function.as_const(value).unwrap_or(ty.mask());
    };
    let args = function.args(inst);
    let of = |index: usize| ones(function, args[index], depth - 1);
    let count = || function.as_const(args[1]).map(|count| count as u32 & (ty.bits() - 1));
    let bits = match inst.op {
        Op::And => of(0) & of(1),
        Op::Or | Op::Xor | Op::UMax | Op::SMin | Op::SMax => of(0) | of(1),
        Op::Select => of(1) | of(2),
        Op::UMin => up_to(of(0).min(of(1))),
        Op::Shl => count().map_or(u64::MAX, |count| of(0) << count),
        Op::LShr => count().map_or(u64::MAX, |count| of(0) >> count),
        Op::ZExt | Op::Trunc => of(0),
        Op::IAdd => {
            let (x, y) = (of(0), of(1));
            up_to(x.saturating_add(y)) & from_bit((x | y).trailing_zeros())
        }
        Op::IMul => {
            let (x, y) = (of(0), of(1));
            up_to(x.saturating_mul(y)) & from_bit(x.trailing_zeros() + y.trailing_zeros())
        }
        Op::UDiv | Op::URem => match function.as_const(args[1]) {
            None | Some(0) => u64::MAX,
            Some(divisor) if inst.op == Op::UDiv => up_to(of(0) / divisor),
            Some(divisor) => up_to(divisor - 1),
        },
        Op::F32ToF16 => 0xffff,
        Op::BitCount | Op::WaveCountBits | Op::WavePrefixCountBits => 0xff,
        Op::Builtin => match Builtin::from_imm(inst.imm) {
            Builtin::GroupThreadId | Builtin::GroupIndex => 0x3ff,
            Builtin::WaveLaneIndex => 0x7f,
            _ => u64::MAX,
        },
        _ => u64::MAX,
    };
    bits & ty.mask()
}
