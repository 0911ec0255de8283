//! Operations that read other lanes.

use hlslc_ir::{Inst, Op, QuadSwap, Type, Value, WaveOp};

use crate::arithmetic::{float, integer, number, rounded};
use crate::step::{Mask, Results, Step, one};

fn words(mask: Mask) -> Results {
    (0..4).map(|word| (mask.0 >> (32 * word)) as u32 as u64).collect()
}

/// The operation that joins two values, and the result for no values.
fn combination(op: WaveOp, ty: Type) -> (Op, u64) {
    match (op, ty.is_float()) {
        (WaveOp::Sum, true) => (Op::FAdd, 0),
        (WaveOp::Product, true) => (Op::FMul, rounded(ty, 1.0)),
        (WaveOp::Min, true) => (Op::FMin, rounded(ty, f64::INFINITY)),
        (WaveOp::Max, true) => (Op::FMax, rounded(ty, f64::NEG_INFINITY)),
        (WaveOp::Sum, _) => (Op::IAdd, 0),
        (WaveOp::Product, _) => (Op::IMul, 1),
        (WaveOp::Min, _) => (Op::SMin, ty.mask() >> 1),
        (WaveOp::Max, _) => (Op::SMax, !(ty.mask() >> 1)),
        (WaveOp::UMin, _) => (Op::UMin, u64::MAX),
        (WaveOp::UMax, _) => (Op::UMax, 0),
        (WaveOp::And, _) => (Op::And, u64::MAX),
        (WaveOp::Or, _) => (Op::Or, 0),
        (WaveOp::Xor, _) => (Op::Xor, 0),
    }
}

impl Step<'_, '_> {
    pub fn across_lanes(&self, inst: &Inst, args: &[Value], lane: usize) -> Option<Results> {
        let (active, quad) = (self.active(), Mask(0xf << (lane & !3) & self.active().0));
        let of = |lane: usize| self.get(args[0], lane % self.machine.lanes);
        let those = |among: Mask, holds: &dyn Fn(u64) -> bool| {
            Mask(among.filter(|&lane| holds(of(lane))).map(|lane| 1 << lane).sum())
        };
        let count_true = |among: Mask| those(among, &|bits| bits != 0).count() as u64;
        let partition = args.iter().skip(1).rev().fold(0, |mask, &word| mask << 32 | u128::from(self.get(word, lane)));
        let below = Mask(active.0 & Mask::first(lane).0 & if args.len() == 5 { partition } else { u128::MAX });
        let combine = |among: Mask| {
            let (op, identity) = combination(WaveOp::from_imm(inst.imm), inst.ty);
            let apply = if inst.ty.is_float() { float } else { integer };
            among.map(of).reduce(|x, y| apply(op, inst.ty, &[x, y]).unwrap_or(x)).unwrap_or(identity)
        };
        let first = active.min()?;
        Some(one(match inst.op {
            Op::WaveIsFirstLane => (lane == first).into(),
            Op::WaveAnyTrue => (count_true(active) > 0).into(),
            Op::WaveAllTrue => active.map(of).all(|bits| bits != 0).into(),
            Op::WaveAllEqual => active.map(of).all(|bits| bits == of(first)).into(),
            Op::WaveBallot => return Some(words(those(active, &|bits| bits != 0))),
            Op::WaveMatch => return Some(words(those(active, &|bits| bits == of(lane)))),
            Op::WaveCountBits => count_true(active),
            Op::WavePrefixCountBits | Op::WaveMultiPrefixCountBits => count_true(below),
            Op::WaveReadFirst => of(first),
            Op::WaveReadLane => of(self.word(args[1], lane) as usize),
            Op::WaveReduce => combine(active),
            Op::WavePrefix | Op::WaveMultiPrefix => combine(below),
            Op::QuadReadLane => of(lane & !3 | self.word(args[1], lane) as usize & 3),
            Op::QuadSwap => of(lane
                ^ match QuadSwap::from_imm(inst.imm) {
                    QuadSwap::X => 1,
                    QuadSwap::Y => 2,
                    QuadSwap::Diagonal => 3,
                }),
            Op::QuadAny => (count_true(quad) > 0).into(),
            Op::QuadAll => quad.map(of).all(|bits| bits != 0).into(),
            _ => return None,
        }))
    }

    pub fn derivative(&self, op: Op, value: Value, lane: usize) -> u64 {
        let ty = self.function.ty(value);
        let step = if matches!(op, Op::DdxCoarse | Op::DdxFine) { 1 } else { 2 };
        let origin = if matches!(op, Op::DdxCoarse | Op::DdyCoarse) { lane & !3 } else { lane & !step };
        rounded(ty, number(ty, self.get(value, origin + step)) - number(ty, self.get(value, origin)))
    }
}
