//! Rules for selections. All are exact.

use smallvec::SmallVec;

use super::{Folder, evaluate};
use crate::{Op, Type, Value};

impl Folder<'_, '_> {
    pub(super) fn select(&mut self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        if let Some(bits) = self.bits(condition) {
            return Some(if bits != 0 { yes } else { no });
        }
        if yes == no || no.is_undef() {
            return Some(yes);
        }
        if yes.is_undef() || condition.is_undef() {
            return Some(no);
        }
        if let Some([inverse]) = self.operands(Op::Not, condition) {
            return Some(self.b.select(inverse, no, yes));
        }
        let nested = |folder: &Self, arm| folder.operands(Op::Select, arm).filter(|&[inner, _, _]| inner == condition);
        if let Some([_, yes, _]) = nested(self, yes) {
            return Some(self.b.select(condition, yes, no));
        }
        if let Some([_, _, no]) = nested(self, no) {
            return Some(self.b.select(condition, yes, no));
        }
        match self.ty {
            Type::Bool => self.select_booleans(condition, yes, no),
            ty if ty.is_int() => self.select_integers(condition, yes, no),
            _ => None,
        }
    }

    fn select_booleans(&mut self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        let yes_bits = if yes == condition { Some(1) } else { self.bits(yes) };
        let no_bits = if no == condition { Some(0) } else { self.bits(no) };
        match (yes_bits, no_bits) {
            (Some(0), Some(1)) => Some(self.b.unary(Op::Not, condition)),
            (Some(1), _) => Some(self.b.binary(Op::Or, condition, no)),
            (_, Some(0)) => Some(self.b.binary(Op::And, condition, yes)),
            _ => None,
        }
    }

    fn select_integers(&mut self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        if (self.bits(yes), self.bits(no)) == (Some(1), Some(0)) {
            return Some(self.b.convert(Op::ZExt, self.ty, condition));
        }
        let comparison = self.op_of(condition)?;
        let [x, y] = self.operands(comparison, condition)?;
        if [x, y] != [yes, no] && [x, y] != [no, yes] {
            return None;
        }
        let (least, greatest) = match comparison {
            Op::IEq => return Some(no),
            Op::INe => return Some(yes),
            Op::SLt | Op::SLe => (Op::SMin, Op::SMax),
            Op::ULt | Op::ULe => (Op::UMin, Op::UMax),
            _ => return None,
        };
        Some(self.b.binary(if x == yes { least } else { greatest }, x, y))
    }

    /// The condition, and the two constants between which it chooses.
    fn choice(&self, value: Value) -> Option<(Value, u64, u64)> {
        let op = self.op_of(value)?;
        match op {
            Op::Select => {
                let [condition, yes, no] = self.operands(op, value)?;
                Some((condition, self.bits(yes)?, self.bits(no)?))
            }
            Op::ZExt | Op::UToF => {
                let [condition] = self.operands(op, value).filter(|&[x]| self.b.ty(x) == Type::Bool)?;
                Some((condition, if op == Op::ZExt { 1 } else { self.b.ty(value).encode_float(1.0) }, 0))
            }
            _ => None,
        }
    }

    /// An operation on constants and one choice of constants is a choice of constants.
    pub(super) fn through_select(&mut self, op: Op, imm: u32, args: &[Value]) -> Option<Value> {
        let (condition, yes, no) = self.choice(*args.iter().find(|&&arg| self.bits(arg).is_none())?)?;
        let [yes, no] = [yes, no].map(|chosen| {
            let bits: SmallVec<[u64; 8]> = args.iter().map(|&arg| self.bits(arg).unwrap_or(chosen)).collect();
            evaluate(op, self.ty, self.b.ty(args[0]), imm, &bits)
        });
        let [yes, no] = [yes?, no?].map(|(ty, bits)| self.b.constant(ty, bits));
        Some(self.b.select(condition, yes, no))
    }
}
