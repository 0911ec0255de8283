//! Transcendental functions, computed in 32 bits: Direct3D has them for no wider type.

use std::f32::consts::{FRAC_PI_2, LOG2_E, PI, TAU};

use hlslc_ir::{self as ir, Type};

use super::build::Src;
use super::{Selector, Val};
use crate::mir::{Condition, Op};

/// acos(x) / sqrt(1 - x) on [0, 1], and atan(x) / x in x^2 on [0, 1]: Abramowitz and Stegun, 4.4.46 and 4.4.49.
const ACOS: [f32; 8] =
    [FRAC_PI_2, -0.214_598_8, 0.088_978_99, -0.050_174_303, 0.030_891_88, -0.017_088_126, 0.006_670_09, -0.001_262_491];
const ATAN: [f32; 9] = [
    1.0,
    -0.333_331_47,
    0.199_935_51,
    -0.142_089,
    0.106_562_64,
    -0.075_289_64,
    0.042_909_615,
    -0.016_165_737,
    0.002_866_225_7,
];

impl Selector<'_> {
    pub(super) fn transcendental(&mut self, inst: &ir::Inst) -> Val {
        let source = self.float_source(self.args(inst)[0]);
        let x = self.resize_float(source, inst.ty, Type::F32);
        let result = self.function_of(inst.op, x);
        self.resize_float(result.into(), Type::F32, inst.ty).val
    }

    fn times(&mut self, x: Src, factor: f32) -> Val {
        self.valu(Op::v_mul_f32, [Val::float(factor).into(), x])
    }

    fn polynomial(&mut self, x: Src, coefficients: &[f32]) -> Val {
        let terms = coefficients.iter().rev().map(|&coefficient| Val::float(coefficient));
        terms.reduce(|sum, term| self.valu(Op::v_fma_f32, [sum.into(), x, term.into()])).unwrap_or(Val::ZERO)
    }

    pub(super) fn with_sign_of(&mut self, magnitude: Val, x: Src) -> Val {
        let signed = if x.neg || x.abs { self.times(x, 1.0) } else { x.val };
        self.valu(Op::v_bfi_b32, [Val::word(0x7fff_ffff), magnitude, signed])
    }

    fn function_of(&mut self, op: ir::Op, x: Src) -> Val {
        use ir::Op::*;
        let (one, size) = (Src::from(Val::float(1.0)), x.val.absolute());
        match op {
            Sin | Cos => {
                let turns = self.times(x, TAU.recip());
                self.valu(if op == Sin { Op::v_sin_f32 } else { Op::v_cos_f32 }, [turns])
            }
            Tan => {
                let turns = self.times(x, TAU.recip());
                let [sine, cosine] = [Op::v_sin_f32, Op::v_cos_f32].map(|op| self.valu(op, [turns]));
                let inverse = self.valu(Op::v_rcp_f32, [cosine]);
                self.valu(Op::v_mul_f32, [sine, inverse])
            }
            Asin | Acos => {
                let rest = self.valu(Op::v_sub_f32, [one, size]);
                let (root, factor) = (self.valu(Op::v_sqrt_f32, [rest]), self.polynomial(size, &ACOS));
                if op == Asin {
                    let angle = self.valu(Op::v_fma_f32, [root.negated(), factor.into(), Val::float(FRAC_PI_2).into()]);
                    return self.with_sign_of(angle, x);
                }
                let angle = self.valu(Op::v_mul_f32, [root, factor]);
                let mirrored = self.valu(Op::v_sub_f32, [Val::float(PI), angle]);
                let is_negative = self.compare_lanes(Op::v_cmp_f32, Condition::LESS, x, Val::ZERO);
                self.choose(is_negative, mirrored, angle)
            }
            Atan => {
                let inverse = self.valu(Op::v_rcp_f32, [size]);
                let reduced = self.valu(Op::v_min_f32, [size, inverse.into()]);
                let square = self.valu(Op::v_mul_f32, [reduced, reduced]);
                let factor = self.polynomial(square.into(), &ATAN);
                let angle = self.valu(Op::v_mul_f32, [reduced, factor]);
                let complement = self.valu(Op::v_sub_f32, [Val::float(FRAC_PI_2), angle]);
                let is_large = self.compare_lanes(Op::v_cmp_f32, Condition::GREATER, size, one);
                let angle = self.choose(is_large, complement, angle);
                self.with_sign_of(angle, x)
            }
            Sinh | Cosh => {
                // Halving in the exponent keeps the largest results finite.
                let [rising, falling] = [LOG2_E, -LOG2_E].map(|factor| {
                    let exponent = self.valu(Op::v_fma_f32, [Val::float(factor).into(), x, one.negated()]);
                    self.valu(Op::v_exp_f32, [exponent])
                });
                self.valu(if op == Sinh { Op::v_sub_f32 } else { Op::v_add_f32 }, [rising, falling])
            }
            Tanh => {
                let exponent = self.times(size, 2.0 * LOG2_E);
                let power = self.valu(Op::v_exp_f32, [exponent]);
                let sum = self.valu(Op::v_add_f32, [one, power.into()]);
                let inverse = self.valu(Op::v_rcp_f32, [sum]);
                let magnitude = self.valu(Op::v_fma_f32, [Val::float(-2.0).into(), inverse.into(), one]);
                self.with_sign_of(magnitude, x)
            }
            Sqrt => self.valu(Op::v_sqrt_f32, [x]),
            Rsqrt => self.valu(Op::v_rsq_f32, [x]),
            Exp2 => self.valu(Op::v_exp_f32, [x]),
            _ => self.valu(Op::v_log_f32, [x]),
        }
    }
}
