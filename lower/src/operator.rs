//! The built-in operators, on one component.

use hlslc_ir::{Op, Value};
use hlslc_sema::{BinaryOp, Scalar, UnaryOp};

use crate::Lowerer;

impl Lowerer<'_> {
    pub fn unary_operator(&mut self, op: UnaryOp, scalar: Scalar, x: Value) -> Value {
        match op {
            UnaryOp::Negate if scalar.is_float() => self.b.unary(Op::FNeg, x),
            UnaryOp::Negate => {
                let zero = self.b.constant(self.b.ty(x), 0);
                self.b.binary(Op::ISub, zero, x)
            }
            UnaryOp::Not | UnaryOp::BitNot => self.b.unary(Op::Not, x),
        }
    }

    /// Both operands have the type `scalar`.
    pub fn binary_operator(&mut self, op: BinaryOp, scalar: Scalar, mut x: Value, mut y: Value) -> Value {
        let pick = |float, signed, unsigned| match scalar {
            _ if scalar.is_float() => float,
            _ if scalar.is_signed_integer() => signed,
            _ => unsigned,
        };
        let instruction = match op {
            BinaryOp::Add => pick(Op::FAdd, Op::IAdd, Op::IAdd),
            BinaryOp::Sub => pick(Op::FSub, Op::ISub, Op::ISub),
            BinaryOp::Mul => pick(Op::FMul, Op::IMul, Op::IMul),
            BinaryOp::Div => pick(Op::FDiv, Op::SDiv, Op::UDiv),
            BinaryOp::Rem => pick(Op::FRem, Op::SRem, Op::URem),
            BinaryOp::Shl => Op::Shl,
            BinaryOp::Shr => pick(Op::AShr, Op::AShr, Op::LShr),
            BinaryOp::BitAnd | BinaryOp::And => Op::And,
            BinaryOp::BitOr | BinaryOp::Or => Op::Or,
            BinaryOp::BitXor => Op::Xor,
            BinaryOp::Less | BinaryOp::Greater => pick(Op::FLt, Op::SLt, Op::ULt),
            BinaryOp::LessEqual | BinaryOp::GreaterEqual => pick(Op::FLe, Op::SLe, Op::ULe),
            BinaryOp::Equal => pick(Op::FEq, Op::IEq, Op::IEq),
            BinaryOp::NotEqual => pick(Op::FNe, Op::INe, Op::INe),
        };
        if matches!(op, BinaryOp::Greater | BinaryOp::GreaterEqual) {
            std::mem::swap(&mut x, &mut y);
        }
        match instruction {
            Op::Shl | Op::AShr | Op::LShr => {
                let ty = self.b.ty(x);
                let mask = self.b.constant(ty, u64::from(ty.bits() - 1));
                y = self.b.binary(Op::And, y, mask);
            }
            Op::ULt | Op::ULe if scalar == Scalar::Bool => {
                [x, y] = [x, y].map(|side| self.convert_scalar(side, scalar, Scalar::Uint));
            }
            _ => {}
        }
        self.b.binary(instruction, x, y)
    }

    /// `base * scale + offset` on indices, where `None` is zero.
    pub fn scaled_index(&mut self, base: Option<Value>, scale: u32, offset: Value) -> Value {
        let Some(base) = base else { return offset };
        let scale = self.b.u32(scale);
        let scaled = self.b.binary(Op::IMul, base, scale);
        self.b.binary(Op::IAdd, scaled, offset)
    }
}
