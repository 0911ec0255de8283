//! `v_fma_mix_f32`, which reads either half of a register as a 16-bit float and so saves unpacking it.

use hlslc_ir::{self as ir, Type, Value};

use super::build::Src;
use super::{Selector, Val};
use crate::mir::{Bank, Op, Operand, Source};

/// A factor, and if it is a half, whether it is the high one.
type Factor = (Src, Option<bool>);

/// With more uses, one conversion and multiplications that can pair are cheaper.
const MOST_USES: u32 = 2;

impl Selector<'_> {
    /// The word whose half an `F16ToF32` reads, and whether that is the high half.
    pub(super) fn half_of(&self, value: Value) -> (Value, bool) {
        let value =
            self.with_constant(value, ir::Op::And).filter(|masked| masked.1 == 0xffff).map_or(value, |masked| masked.0);
        self.with_constant(value, ir::Op::LShr)
            .filter(|shifted| shifted.1 == 16)
            .map_or((value, false), |shifted| (shifted.0, true))
    }

    /// As [`Self::half_of`] its operand, for a conversion that can vanish into its users.
    fn packed_half(&self, value: Value) -> Option<(Value, bool)> {
        let uses = self.survey.uses[value];
        let operands =
            self.operands_of(value, ir::Op::F16ToF32).filter(|_| uses.all == uses.scaling && uses.all <= MOST_USES)?;
        Some(self.half_of(operands[0])).filter(|half| self.is_in_vgpr(half.0))
    }

    pub(super) fn mixed_product(
        &mut self,
        ty: Type,
        args: &[Value],
        is_negated: bool,
        addend: Option<Src>,
    ) -> Option<Val> {
        let halves = [args[0], args[1]].map(|arg| self.packed_half(arg));
        if ty != Type::F32 || halves == [None; 2] {
            return None;
        }
        let mut factors = [0, 1].map(|index| match halves[index] {
            Some((word, is_high)) => (self.val(word).into(), Some(is_high)),
            None => (self.float_source(args[index]), None),
        });
        factors[0].0.neg ^= is_negated;
        self.mix(factors, addend)
    }

    /// None if it would take a literal, which the assembler reads as a half here.
    pub(super) fn mix(&mut self, factors: [Factor; 2], addend: Option<Src>) -> Option<Val> {
        let sources = [factors[0].0, factors[1].0, addend.unwrap_or(Val::ZERO.into())];
        let is_literal = |source: &Src| match source.val {
            Val::Const(bits) => source.neg || Operand::constant(bits, Source::Float).is_none_or(Operand::is_literal),
            Val::Reg(_) => false,
        };
        if sources.iter().any(is_literal) {
            return None;
        }
        let to = self.register(Bank::Vector, 1);
        let mut inst = self.vector_inst(Op::v_fma_mix_f32, &[to], &sources);
        // Adding minus zero keeps the sign of a zero product.
        inst.neg |= u8::from(addend.is_none()) << 2;
        for (index, (_, half)) in factors.into_iter().enumerate() {
            inst.imm |= half.map_or(0, |is_high| (1 << 4 | i32::from(is_high)) << index);
        }
        self.emit(inst);
        Some(to.into())
    }
}
