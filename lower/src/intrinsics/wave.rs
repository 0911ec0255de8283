//! Wave and quad intrinsics.

use hlslc_ir::{Builder, Op, QuadSwap, WaveOp};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use smallvec::SmallVec;

use super::Operand;
use super::math::by_kind;
use crate::Scalars;

/// Each component of the first argument goes through one operation, with all of the second argument.
pub(super) fn lower(b: &mut Builder, intrinsic: Intrinsic, args: &[Operand]) -> Option<Scalars> {
    let Operand { ty, values } = args.first()?;
    let (op, imm) = match intrinsic {
        WaveActiveAnyTrue => (Op::WaveAnyTrue, 0),
        WaveActiveAllTrue => (Op::WaveAllTrue, 0),
        WaveActiveAllEqual => (Op::WaveAllEqual, 0),
        WaveActiveBallot => (Op::WaveBallot, 0),
        WaveActiveCountBits => (Op::WaveCountBits, 0),
        WaveReadLaneAt => (Op::WaveReadLane, 0),
        WaveReadLaneFirst => (Op::WaveReadFirst, 0),
        WaveMatch => (Op::WaveMatch, 0),
        WaveActiveSum => (Op::WaveReduce, WaveOp::Sum as u32),
        WaveActiveProduct => (Op::WaveReduce, WaveOp::Product as u32),
        WaveActiveBitAnd => (Op::WaveReduce, WaveOp::And as u32),
        WaveActiveBitOr => (Op::WaveReduce, WaveOp::Or as u32),
        WaveActiveBitXor => (Op::WaveReduce, WaveOp::Xor as u32),
        WaveActiveMin => (Op::WaveReduce, by_kind(ty.scalar, [WaveOp::Min, WaveOp::Min, WaveOp::UMin]) as u32),
        WaveActiveMax => (Op::WaveReduce, by_kind(ty.scalar, [WaveOp::Max, WaveOp::Max, WaveOp::UMax]) as u32),
        WavePrefixCountBits => (Op::WavePrefixCountBits, 0),
        WavePrefixSum => (Op::WavePrefix, WaveOp::Sum as u32),
        WavePrefixProduct => (Op::WavePrefix, WaveOp::Product as u32),
        WaveMultiPrefixCountBits => (Op::WaveMultiPrefixCountBits, 0),
        WaveMultiPrefixSum => (Op::WaveMultiPrefix, WaveOp::Sum as u32),
        WaveMultiPrefixProduct => (Op::WaveMultiPrefix, WaveOp::Product as u32),
        WaveMultiPrefixBitAnd => (Op::WaveMultiPrefix, WaveOp::And as u32),
        WaveMultiPrefixBitOr => (Op::WaveMultiPrefix, WaveOp::Or as u32),
        WaveMultiPrefixBitXor => (Op::WaveMultiPrefix, WaveOp::Xor as u32),
        QuadReadLaneAt => (Op::QuadReadLane, 0),
        QuadReadAcrossX => (Op::QuadSwap, QuadSwap::X as u32),
        QuadReadAcrossY => (Op::QuadSwap, QuadSwap::Y as u32),
        QuadReadAcrossDiagonal => (Op::QuadSwap, QuadSwap::Diagonal as u32),
        QuadAny => (Op::QuadAny, 0),
        QuadAll => (Op::QuadAll, 0),
        _ => return None,
    };
    let rest = args.get(1).map_or(&[][..], |arg| &arg.values);
    let mut results = Scalars::new();
    for &value in values {
        let operands: SmallVec<[_; 5]> = std::iter::once(value).chain(rest.iter().copied()).collect();
        let own = b.emit(op, b.ty(value), imm, &operands);
        if op == Op::WaveMatch && !results.is_empty() {
            results.iter_mut().zip(own).for_each(|(mask, own)| *mask = b.binary(Op::And, *mask, own));
        } else {
            results.extend(own);
        }
    }
    Some(results)
}
