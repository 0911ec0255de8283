//! Rules for conversions. All are exact.

use super::Folder;
use crate::{Op, Type, Value};

impl Folder<'_, '_> {
    pub(super) fn convert(&mut self, op: Op, x: Value) -> Option<Value> {
        use Op::*;
        let (from, to) = (self.b.ty(x), self.ty);
        if from == to {
            return Some(x);
        }
        let inner_op = self.op_of(x)?;
        let [inner] = self.operands(inner_op, x)?;
        let source = self.b.ty(inner);
        let joined = match (op, inner_op) {
            (Bitcast, Bitcast) | (ZExt | SExt, ZExt) | (SExt, SExt) | (Trunc, Trunc) => inner_op,
            (Trunc, ZExt | SExt) if source.bits() <= to.bits() => inner_op,
            (Trunc, ZExt | SExt) => Trunc,
            (FConvert, FConvert) if source.bits() < from.bits() => FConvert,
            (SToF | UToF, ZExt) if source == Type::I32 => UToF,
            (SToF, SExt) if source == Type::I32 => SToF,
            (FToS, RoundZero) | (FToU, RoundZero) => op,
            (ZExt, Trunc) if source == to => return Some(self.apply(And, inner, from.mask())),
            (FToS | FToU, SToF | UToF)
                if source == to && self.ones(inner) < exact_integers(from).min(to.mask() >> 1) =>
            {
                return Some(inner);
            }
            _ => return None,
        };
        Some(self.b.convert(joined, to, inner))
    }

    pub(super) fn make_double(&mut self, low: Value, high: Value) -> Option<Value> {
        let [whole] = self.operands(Op::SplitDouble, low)?;
        self.b.function.producer(low)?.results.eq([low, high]).then_some(whole)
    }
}

/// A float holds every integer below this.
fn exact_integers(ty: Type) -> u64 {
    match ty {
        Type::F16 => 1 << 11,
        Type::F32 => 1 << 24,
        _ => 1 << 53,
    }
}
