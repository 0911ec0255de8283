//! Integer division, which the hardware lacks.

use hlslc_ir::{self as ir, Type};

use super::condition::Test;
use super::{Memo, Selector, Val};
use crate::mir::{Bank, Condition, Op};

/// Just under 2^32, so that the first estimate of a reciprocal is never too large.
const RECIPROCAL_SCALE: u32 = 0x4f7f_fffe;

/// For a dividend up to `max`: the multiplier and shift with which `(n * multiplier) >> (32 + shift)` is `n / divisor`,
/// if a multiplier of 32 bits will do.
fn magic(divisor: u32, max: u32) -> Option<(u32, u32)> {
    (0..=divisor.ilog2()).find_map(|shift| {
        let scale = 1u128 << (32 + shift);
        let multiplier = scale.div_ceil(divisor.into());
        let excess = multiplier * u128::from(divisor) - scale;
        u32::try_from(multiplier)
            .ok()
            .filter(|_| excess * u128::from(max) < scale)
            .map(|multiplier| (multiplier, shift))
    })
}

impl Selector<'_> {
    pub(super) fn division(&mut self, inst: &ir::Inst) -> Val {
        let operands = [self.args(inst)[0], self.args(inst)[1]];
        let is_natural = inst.ty == Type::I32 && operands.iter().all(|&operand| self.range(operand).fits(31));
        let is_signed = matches!(inst.op, ir::Op::SDiv | ir::Op::SRem) && !is_natural;
        let is_remainder = matches!(inst.op, ir::Op::SRem | ir::Op::URem);
        self.memoized(Memo::Division { operands, is_signed, is_remainder }, |this| {
            let [dividend, divisor] = this.vals(&operands);
            let results = match inst.ty {
                Type::I64 => this.divide_long(dividend, divisor, is_signed),
                Type::I16 => {
                    let [dividend, divisor] = [dividend, divisor].map(|short| this.extract(short, 0, 16, is_signed));
                    this.divide_word(dividend, divisor, is_signed, 0xffff)
                }
                _ => this.divide_word(dividend, divisor, is_signed, this.range(operands[0]).max),
            };
            this.memos.push((
                Memo::Division { operands, is_signed, is_remainder: !is_remainder },
                results[usize::from(!is_remainder)],
            ));
            results[usize::from(is_remainder)]
        })
    }

    /// The quotient and the remainder.
    fn divide_word(&mut self, dividend: Val, divisor: Val, is_signed: bool, max: u32) -> [Val; 2] {
        let (quotient, by) = match divisor {
            Val::Const(by) if !is_signed && by.is_power_of_two() => {
                return [self.shift_right(dividend, by.ilog2()), self.and(dividend, Val::Const(by - 1))];
            }
            Val::Const(by @ 1..) if !is_signed => (self.divide_by_constant(dividend, by as u32, max), by as u32),
            Val::Const(by @ 2..0x8000_0000) => (self.divide_signed_by_constant(dividend, by as u32), by as u32),
            _ if is_signed => {
                let signs = [dividend, divisor].map(|value| self.shift_right_signed(value, 31));
                let [dividend, divisor] = [0, 1].map(|index| self.apply_sign([dividend, divisor][index], signs[index]));
                let ([quotient, remainder], sign) =
                    (self.divide_unsigned(dividend, divisor), self.xor(signs[0], signs[1]));
                return [self.apply_sign(quotient, sign), self.apply_sign(remainder, signs[0])];
            }
            _ => {
                let results = self.divide_unsigned(dividend, divisor);
                let by_zero = self.compare(Condition::EQUAL, divisor, Val::ZERO);
                return results.map(|result| self.choose(by_zero, Val::ONES, result));
            }
        };
        let product = self.scale(quotient, by, !is_signed && max / by < 1 << 24);
        [quotient, self.subtract(dividend, product)]
    }

    fn apply_sign(&mut self, value: Val, sign: Val) -> Val {
        let flipped = self.xor(value, sign);
        self.subtract(flipped, sign)
    }

    fn divide_by_constant(&mut self, dividend: Val, divisor: u32, max: u32) -> Val {
        if let Some((multiplier, shift)) = magic(divisor, max) {
            let high = self.multiply_high(dividend, Val::word(multiplier));
            return self.shift_right(high, shift);
        }
        // The multiplier has a 33rd bit, which stands for adding the dividend; halving keeps that from overflowing.
        let shift = divisor.ilog2();
        let high = self.multiply_high(dividend, Val::word((1u128 << (33 + shift)).div_ceil(divisor.into()) as u32));
        let gap = self.subtract(dividend, high);
        let half = self.shift_right(gap, 1);
        let mean = self.add(half, high);
        self.shift_right(mean, shift)
    }

    fn divide_signed_by_constant(&mut self, dividend: Val, divisor: u32) -> Val {
        let sign = self.shift_right_signed(dividend, 31);
        if divisor.is_power_of_two() {
            let bias = self.shift_right(sign, 32 - divisor.ilog2());
            let biased = self.add(dividend, bias);
            return self.shift_right_signed(biased, divisor.ilog2());
        }
        let (multiplier, shift) = magic(divisor, 1 << 31).expect("a 31-bit dividend always has a 32-bit multiplier");
        let mut high = self.either(Op::s_mul_hi_i32, Op::v_mul_hi_i32, [dividend, Val::word(multiplier)]);
        if multiplier >= 1 << 31 {
            high = self.add(high, dividend);
        }
        let floor = self.shift_right_signed(high, shift);
        self.subtract(floor, sign)
    }

    /// A float reciprocal and one Newton step leave the quotient at most two short.
    fn divide_unsigned(&mut self, dividend: Val, divisor: Val) -> [Val; 2] {
        let mut estimate = self.valu(Op::v_cvt_f32_u32, [divisor]);
        estimate = self.valu(Op::v_rcp_f32, [estimate]);
        estimate = self.valu(Op::v_mul_f32, [Val::word(RECIPROCAL_SCALE), estimate]);
        estimate = self.valu(Op::v_cvt_u32_f32, [estimate]);
        if !divisor.is_vector() {
            estimate = self.scalar(estimate, 1);
        }
        let negated = self.subtract(Val::ZERO, divisor);
        let error = self.multiply(negated, estimate);
        let correction = self.multiply_high(estimate, error);
        let reciprocal = self.add(estimate, correction);
        let quotient = self.multiply_high(dividend, reciprocal);
        let product = self.multiply(quotient, divisor);
        let mut results = [quotient, self.subtract(dividend, product)];
        for _ in 0..2 {
            let stepped = [self.add(results[0], Val::word(1)), self.subtract(results[1], divisor)];
            let is_short = self.compare(Condition::GREATER_EQUAL, results[1], divisor);
            results = [0, 1].map(|index| self.choose(is_short, stepped[index], results[index]));
        }
        results
    }

    fn divide_long(&mut self, dividend: Val, divisor: Val, is_signed: bool) -> [Val; 2] {
        if !is_signed {
            let [quotient, remainder] = self.divide_bit_by_bit(dividend, divisor);
            let by_zero = self.compare_integers(Type::I64, Condition::EQUAL, false, divisor, Val::ZERO);
            return [quotient, self.choose_sized(by_zero, 2, Val::ONES, remainder)];
        }
        let signs = [dividend, divisor].map(|value| self.shift_right_signed(value.part(1), 31));
        let [dividend, divisor] = [0, 1].map(|index| self.apply_sign_long([dividend, divisor][index], signs[index]));
        let ([quotient, remainder], sign) = (self.divide_bit_by_bit(dividend, divisor), self.xor(signs[0], signs[1]));
        [self.apply_sign_long(quotient, sign), self.apply_sign_long(remainder, signs[0])]
    }

    /// Long division: the dividend shifts into the remainder as the quotient shifts in behind it.
    fn divide_bit_by_bit(&mut self, dividend: Val, divisor: Val) -> [Val; 2] {
        let [quotient, remainder] = [dividend, Val::ZERO].map(|start| self.copied(Bank::Vector, 2, start));
        let count = self.copied(Bank::Scalar, 1, Val::word(64));
        self.small_loop(|this| {
            // The remainder is below 2^63 until the last round, so it does not overflow.
            let [high, low] = [[remainder.part(1), remainder.part(0)], [remainder.part(0), quotient.part(1)]]
                .map(|[upper, lower]| this.valu(Op::v_alignbit_b32, [upper.into(), lower.into(), Val::word(31)]));
            let widened = this.pair(low, high);
            let fits = this.compare_integers(Type::I64, Condition::GREATER_EQUAL, false, widened, divisor);
            let reduced = this.add_long(widened, divisor, true);
            let next_remainder = this.choose_sized(fits, 2, reduced, widened);
            let shifted = this.shift_long(ir::Op::Shl, quotient.into(), Val::word(1));
            let bit = this.choose(fits, Val::word(1), Val::ZERO);
            let low = this.or(shifted.part(0), bit);
            this.copy(quotient.part(0), low);
            this.copy(quotient.part(1), shifted.part(1));
            this.copy(remainder, next_remainder);
            this.salu_into(Op::s_sub_u32, count, &[count.into(), Val::word(1)]);
            Test::Scalar(Op::s_cmp_u32, Condition::LESS_GREATER, [count.into(), Val::ZERO])
        });
        [quotient.into(), remainder.into()]
    }
}

#[cfg(test)]
mod tests {
    use super::magic;

    #[test]
    fn multipliers_divide_exactly_up_to_their_bound() {
        for divisor in (3..2000).chain([0x7fff_ffff, 1_000_000_007]).filter(|divisor: &u32| !divisor.is_power_of_two())
        {
            assert!(magic(divisor, 1 << 31).is_some());
            for max in [0xffff, 1 << 31, u32::MAX] {
                let Some((multiplier, shift)) = magic(divisor, max) else { continue };
                for n in [0, max, max - max % divisor, (max - max % divisor).saturating_sub(1)] {
                    assert_eq!(
                        (u64::from(n) * u64::from(multiplier)) >> 32 >> shift,
                        u64::from(n / divisor),
                        "{n} / {divisor}"
                    );
                }
            }
        }
    }
}
