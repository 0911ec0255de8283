//! Expansions in the IR that are one instruction here, and that drivers do not put together again.

use hlslc_ir::{Flags, Function, Inst, Op as I, Scalar, Type, Value};
use spirv::{GlslStd450Op as Glsl, Op};

use crate::emitter::Emitter;
use crate::writer::Id;

const ALL_ONES: Option<u64> = Some(u32::MAX as u64);

/// The operands of the instruction that made `value`, if it is an `op` that need not be exact.
fn made_by(function: &Function, value: Value, op: I) -> Option<&[Value]> {
    let inst = function.producer(value).filter(|inst| inst.op == op && !inst.flags.contains(Flags::PRECISE))?;
    Some(function.args(inst))
}

/// The `x` of `x < 0 ? -1 : (0 < x)`.
fn sign_operand(function: &Function, select: &[Value]) -> Option<Value> {
    let negative = made_by(function, select[0], I::FLt)?;
    let positive = made_by(function, made_by(function, select[2], I::ZExt)?[0], I::FLt)?;
    (function.as_const(negative[1]) == Some(0) && positive == [negative[1], negative[0]]).then_some(negative[0])
}

/// The instruction that counts `n` in `n == -1 ? -1 : 31 - n`.
fn leading_count<'a>(function: &'a Function, select: &[Value]) -> Option<&'a Inst> {
    let (test, position) = (made_by(function, select[0], I::IEq)?, made_by(function, select[2], I::ISub)?);
    let fits =
        test[0] == position[1] && function.as_const(test[1]) == ALL_ONES && function.as_const(position[0]) == Some(31);
    let is_count = |inst: &&Inst| matches!(inst.op, I::LeadingZeros | I::LeadingSigns) && inst.ty == Type::I32;
    function.producer(test[0]).filter(|inst| fits && is_count(inst))
}

impl Emitter<'_> {
    /// Writes a `Select` that is `sign` or `firstbithigh`.
    pub fn idiom(&mut self, inst: &Inst) -> Option<Id> {
        let (function, args) = (self.function, self.args(inst));
        if inst.ty != Type::I32 || function.as_const(args[1]) != ALL_ONES {
            return None;
        }
        let id = if let Some(x) = sign_operand(function, args) {
            let (scalar, x) = (self.scalar_of_value(x), self.value(x));
            let sign = self.math(Glsl::FSign, scalar, &[x]);
            self.op(Op::ConvertFToS, Scalar::I32, &[sign])
        } else {
            let count = leading_count(function, args)?;
            if count.op == I::LeadingZeros {
                let x = self.value(function.args(count)[0]);
                return Some(self.math(Glsl::FindUMsb, Scalar::U32, &[x]));
            }
            let x = self.value_as(function.args(count)[0], Scalar::I32);
            self.math(Glsl::FindSMsb, Scalar::I32, &[x])
        };
        Some(self.convert(id, Scalar::I32, Scalar::U32))
    }
}
