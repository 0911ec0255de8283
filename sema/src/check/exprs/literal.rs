//! Literals. An unsuffixed one is computed in 64 bits, and takes its type from what it meets.

use hlslc_frontend::Loc;
use hlslc_frontend::ast::{self, FloatSuffix, IntSuffix};
use smallvec::SmallVec;

use crate::check::Checker;
use crate::*;

impl Checker<'_> {
    pub(super) fn integer_literal(&mut self, value: u64, suffix: IntSuffix, decimal: bool, loc: Loc) -> ExprId {
        let scalar = match suffix {
            IntSuffix::None if !self.has_typed_literals() => Scalar::LiteralInt,
            IntSuffix::L if self.has_typed_literals() => Scalar::Int64,
            IntSuffix::UL if self.has_typed_literals() => Scalar::Uint64,
            IntSuffix::U | IntSuffix::UL if value <= u32::MAX.into() => Scalar::Uint,
            IntSuffix::None | IntSuffix::L if value <= i32::MAX as u64 => Scalar::Int,
            IntSuffix::None | IntSuffix::L if !decimal && value <= u32::MAX.into() => Scalar::Uint,
            IntSuffix::None | IntSuffix::L | IntSuffix::LL if value <= i64::MAX as u64 => Scalar::Int64,
            _ => Scalar::Uint64,
        };
        self.add(ExprKind::Constant(Constant::Int(value as i64)), TypeId::scalar(scalar), loc)
    }

    pub(super) fn float_literal(&mut self, value: f64, suffix: FloatSuffix, loc: Loc) -> ExprId {
        let scalar = match suffix {
            FloatSuffix::None if !self.has_typed_literals() => Scalar::LiteralFloat,
            FloatSuffix::H if self.options.enable_16bit_types => self.scalar_type(ast::Scalar::Half),
            FloatSuffix::None | FloatSuffix::H | FloatSuffix::F => Scalar::Float,
            FloatSuffix::L => Scalar::Double,
        };
        self.add(ExprKind::Constant(Constant::Float(value).fit(scalar)), TypeId::scalar(scalar), loc)
    }

    pub(super) fn uint_constant(&mut self, value: u32, loc: Loc) -> ExprId {
        self.add(ExprKind::Constant(Constant::Int(value.into())), TypeId::UINT, loc)
    }

    pub(in crate::check) fn concrete_type(&self, ty: TypeId) -> TypeId {
        match self.types().numeric(ty) {
            Some(Numeric { scalar, shape }) if scalar.is_literal() => TypeId::numeric(scalar.concrete(), shape),
            _ => ty,
        }
    }

    /// Gives a literal the type that it has when nothing asks for another.
    pub(super) fn make_concrete(&mut self, expr: ExprId) -> ExprId {
        match self.numeric(expr) {
            Some(Numeric { scalar, .. }) if scalar.is_literal() => self.settle(expr, self.natural_scalar(expr)),
            _ => expr,
        }
    }

    /// The operands of a literal expression that are literals themselves.
    fn literal_operands(&self, expr: ExprId) -> SmallVec<[ExprId; 4]> {
        let mut operands = SmallVec::new();
        self.program.for_each_operand(expr, |operand| {
            if self.numeric(operand).is_some_and(|numeric| numeric.scalar.is_literal()) {
                operands.push(operand);
            }
        });
        operands
    }

    /// The least and the greatest constant in a literal integer expression.
    fn literal_range(&self, expr: ExprId) -> (i64, i64) {
        if let ExprKind::Constant(value) = self.program[expr].kind {
            return (value.as_i64(), value.as_i64());
        }
        let ranges = self.literal_operands(expr).into_iter().map(|operand| self.literal_range(operand));
        ranges.fold((0, 0), |(least, greatest), (low, high)| (least.min(low), greatest.max(high)))
    }

    /// The narrowest ordinary type that holds the constants of a literal expression.
    pub(super) fn natural_scalar(&self, expr: ExprId) -> Scalar {
        match self.numeric(expr).map_or(Scalar::Int, |numeric| numeric.scalar) {
            Scalar::LiteralInt => match self.literal_range(expr) {
                (least, greatest) if least >= i32::MIN.into() && greatest <= i32::MAX.into() => Scalar::Int,
                (0.., greatest) if greatest <= u32::MAX.into() => Scalar::Uint,
                _ => Scalar::Int64,
            },
            scalar => scalar.concrete(),
        }
    }

    /// Changes the scalar type of a literal expression, in place where it can.
    pub(super) fn settle(&mut self, expr: ExprId, to: Scalar) -> ExprId {
        self.settle_part(expr, to, false)
    }

    /// With `is_working`, an operator around `expr` has already chosen to compute in `to`.
    fn settle_part(&mut self, expr: ExprId, to: Scalar, is_working: bool) -> ExprId {
        let Expr { kind, loc, .. } = self.program[expr];
        let Some(Numeric { scalar: from, shape }) = self.numeric(expr).filter(|from| from.scalar != to) else {
            return expr;
        };
        // Choosing among values commutes with converting them; arithmetic does not.
        let computes = match kind {
            ExprKind::Constant(value) => {
                self.program[expr].kind = ExprKind::Constant(value.convert(from, to));
                false
            }
            ExprKind::Intrinsic { intrinsic, .. } => intrinsic != intrinsics::Intrinsic::Select,
            ExprKind::Unary(..) | ExprKind::Binary(..) => true,
            // A literal integer on its way to being a literal float is settled first, and converted here.
            ExprKind::Convert(operand) if self.numeric(operand).is_some_and(|operand| operand.scalar != from) => {
                self.program[expr].ty = TypeId::numeric(if to.is_float() { to } else { Scalar::Float }, shape);
                return self.convert_numeric(expr, Numeric { scalar: to, shape });
            }
            _ => false,
        };
        let working = match (computes, from) {
            (false, _) => to,
            _ if is_working => to,
            (true, Scalar::LiteralFloat) if to.is_float() => to,
            (true, Scalar::LiteralInt) if to.is_integer() && to.bits() == 64 => Scalar::Int64,
            (true, _) => self.natural_scalar(expr),
        };
        for operand in self.literal_operands(expr) {
            let settled = self.settle_part(operand, working, is_working || computes);
            if settled != operand {
                // The parent keeps pointing at the operand, so the conversion takes its place.
                self.program.exprs.swap(operand.index(), settled.index());
                self.program[operand].kind = ExprKind::Convert(settled);
            }
        }
        self.program[expr].ty = TypeId::numeric(working, shape);
        if working == to { expr } else { self.add(ExprKind::Convert(expr), TypeId::numeric(to, shape), loc) }
    }

    /// Replaces a numeric expression by its value, if it is a constant.
    pub(in crate::check) fn fold_numeric(&mut self, expr: ExprId) {
        let Expr { kind, ty, loc } = self.program[expr];
        let Some(numeric) = self.types().numeric(ty).filter(|_| !matches!(kind, ExprKind::Constant(_))) else { return };
        self.program[expr].kind = match self.program.evaluate(expr).as_deref() {
            None => return,
            Some(&[only]) => ExprKind::Constant(only),
            Some(leaves) => {
                let leaves: SmallVec<[ExprId; 16]> = leaves
                    .iter()
                    .map(|&leaf| self.add(ExprKind::Constant(leaf), TypeId::scalar(numeric.scalar), loc))
                    .collect();
                ExprKind::Construct(self.add_list(&leaves))
            }
        };
    }
}
