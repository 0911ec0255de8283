//! Unary, binary, assignment and conditional operators.

use hlslc_frontend::{Diagnostic, Loc, Symbol, ast};

use super::convert::{Resize, resize};
use crate::check::Checker;
use crate::check::names::Wanted;
use crate::evaluate::{fold_binary, fold_unary};
use crate::*;

/// The shape in which two operands meet: a single component is repeated, and the larger is truncated.
fn common_shape(left: Shape, right: Shape) -> Option<Shape> {
    match (left.count(), right.count()) {
        (_, 1) => Some(left),
        (1, _) => Some(right),
        _ if resize(right, left).is_some() => Some(left),
        _ => resize(left, right).map(|_| right),
    }
}

fn promoted(scalar: Scalar) -> Scalar {
    if scalar == Scalar::Bool { Scalar::Int } else { scalar }
}

fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Less | Greater | LessEqual | GreaterEqual | Equal | NotEqual)
}

/// The scalar type that `op` computes in; `None` if it needs integers and has none.
fn working_scalar(op: BinaryOp, left: Scalar, right: Scalar) -> Option<Scalar> {
    use BinaryOp::*;
    Some(match op {
        And | Or => Scalar::Bool,
        Shl | Shr | BitAnd | BitOr | BitXor if left.is_float() || right.is_float() => return None,
        Shl | Shr => match (left, right) {
            (Scalar::LiteralInt, Scalar::LiteralInt | Scalar::Uint) => right,
            _ => promoted(left.concrete()),
        },
        Equal | NotEqual => left.combine(right),
        _ => promoted(left.combine(right)),
    })
}

impl Checker<'_> {
    /// The call of `object.operator OP(args)`, if its type is a struct with such an operator.
    pub(super) fn call_operator(&mut self, op: Symbol, object: ExprId, args: &[ExprId], loc: Loc) -> Option<ExprId> {
        let object = self.unwrap_buffer(object);
        let found = self.lookup_in(self.record(self.ty(object))?.scope, op, Wanted::Anything);
        let callee = ast::Segment { name: ast::Ident { symbol: op, loc }, args: None };
        (!found.is_empty()).then(|| self.call_overloads(&found, callee, Some(object), args))
    }

    pub(super) fn check_unary(&mut self, op: ast::UnaryOp, operand: ast::ExprId, loc: Loc) -> ExprId {
        use ast::UnaryOp::*;
        let operand = self.check_expr(operand);
        let Some(Numeric { scalar, shape }) = self.numeric(operand).filter(|_| !self.is_scoped_enum(self.ty(operand)))
        else {
            let problem = format!("'{}' needs a scalar, vector or matrix, not", self.text(op.symbol()));
            return self
                .call_operator(op.symbol(), operand, &[], loc)
                .unwrap_or_else(|| self.fail_at(operand, &problem));
        };
        let (op, scalar) = match op {
            Plus => return self.convert_numeric(operand, Numeric { scalar: promoted(scalar), shape }),
            Negate => (UnaryOp::Negate, promoted(scalar)),
            Not => (UnaryOp::Not, Scalar::Bool),
            BitNot if scalar.is_float() => return self.fail_at(operand, "'~' needs an integer, not"),
            BitNot => (UnaryOp::BitNot, promoted(scalar)),
            PreIncrement | PreDecrement | PostIncrement | PostDecrement => {
                let one = self.add(ExprKind::Constant(Constant::Int(1)), TypeId::scalar(Scalar::LiteralInt), loc);
                let step = if matches!(op, PreIncrement | PostIncrement) { BinaryOp::Add } else { BinaryOp::Sub };
                let yields_old = matches!(op, PostIncrement | PostDecrement);
                return self.store_to(operand, loc, |this, target| this.update(step, target, one, yields_old, loc));
            }
        };
        let operand = self.convert_numeric(operand, Numeric { scalar, shape });
        let kind = match self.program[operand].kind {
            ExprKind::Constant(value) => ExprKind::Constant(fold_unary(op, scalar, value)),
            _ => ExprKind::Unary(op, operand),
        };
        self.add(kind, self.ty(operand).unqualified(), loc)
    }

    #[cold]
    fn report_operands(&mut self, op: &str, left: ExprId, right: ExprId, why: &str, loc: Loc) -> ExprId {
        if self.is_error(left) || self.is_error(right) {
            return self.error_expr(loc);
        }
        let [left, right] = [left, right].map(|side| self.quoted_type_of(side));
        self.fail(loc, format!("invalid operands to '{op}': {left} and {right}{why}"))
    }

    #[cold]
    fn report_binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, why: &str, loc: Loc) -> ExprId {
        let op = self.text(op.symbol()).to_owned();
        self.report_operands(&op, left, right, why, loc)
    }

    /// Converts an operand, with a warning if that drops components.
    #[inline]
    fn convert_operand(&mut self, operand: ExprId, from: Numeric, to: Numeric) -> ExprId {
        if from == to {
            return operand;
        }
        if resize(from.shape, to.shape) == Some(Resize::Truncate) {
            self.warn_of_truncation(self.loc(operand), from, to);
        }
        self.convert_numeric(operand, to)
    }

    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, loc: Loc) -> ExprId {
        let (Some(a), Some(b)) = (self.numeric(left), self.numeric(right)) else {
            let call = if self.is_error(right) { None } else { self.call_operator(op.symbol(), left, &[right], loc) };
            return call.unwrap_or_else(|| self.report_binary(op, left, right, "", loc));
        };
        let is_one_type = self.ty(left).unqualified() == self.ty(right).unqualified();
        if !is_one_type && (self.is_scoped_enum(self.ty(left)) || self.is_scoped_enum(self.ty(right))) {
            return self.report_binary(op, left, right, "; an 'enum class' converts only by a cast", loc);
        }
        if matches!(op, BinaryOp::And | BinaryOp::Or) && self.is_2021() {
            return self.short_circuit(op, [left, right], a.shape.count().max(b.shape.count()), loc);
        }
        let Some(shape) = common_shape(a.shape, b.shape) else {
            return self.report_binary(op, left, right, ", whose sizes do not fit", loc);
        };
        let Some(mut scalar) = working_scalar(op, a.scalar, b.scalar) else {
            return self.report_binary(op, left, right, "; it needs integers", loc);
        };
        let is_constant = |side: ExprId| matches!(self.program[side].kind, ExprKind::Constant(_));
        if scalar.is_literal() && is_comparison(op) && !(is_constant(left) && is_constant(right)) {
            let (a, b) = (self.natural_scalar(left), self.natural_scalar(right));
            scalar = if a != b && scalar == Scalar::LiteralInt { Scalar::Int64 } else { a.combine(b) };
        }
        if let (Scalar::Bool, Scalar::Bool, Some(logical)) = (a.scalar, b.scalar, logical_twin(op)) {
            let result =
                self.apply_binary(logical, [(left, a), (right, b)], Numeric { scalar: Scalar::Bool, shape }, loc);
            return self.convert_numeric(result, Numeric { scalar, shape });
        }
        let result = self.apply_binary(op, [(left, a), (right, b)], Numeric { scalar, shape }, loc);
        if is_one_type && self.types().is_enum(self.ty(left)) && self.numeric(result) == Some(a) {
            self.program[result].ty = self.ty(left);
        }
        result
    }

    fn apply_binary(&mut self, op: BinaryOp, operands: [(ExprId, Numeric); 2], working: Numeric, loc: Loc) -> ExprId {
        let [(left, a), (right, b)] = operands;
        let spelling = self.ty(left).spelling() | self.ty(right).spelling();
        let (left, right) = (self.convert_operand(left, a, working), self.convert_operand(right, b, working));
        let folded = match (self.program[left].kind, self.program[right].kind) {
            (ExprKind::Constant(a), ExprKind::Constant(b)) => fold_binary(op, working.scalar, a, b),
            _ => None,
        };
        let ty = TypeId::numeric(if is_comparison(op) { Scalar::Bool } else { working.scalar }, working.shape);
        let ty = if working.scalar.bits() == 16 && !is_comparison(op) { ty.with(spelling) } else { ty };
        self.add(folded.map_or(ExprKind::Binary(op, left, right), ExprKind::Constant), ty, loc)
    }

    fn short_circuit(&mut self, op: BinaryOp, operands: [ExprId; 2], components: u32, loc: Loc) -> ExprId {
        let is_or = op == BinaryOp::Or;
        if components > 1 {
            let message = format!("the operands of '{}' must be scalars", self.text(op.symbol()));
            let note = format!("for vectors and matrices, call '{}'", if is_or { "or" } else { "and" });
            self.report(Diagnostic::error(loc, message).with_note(note));
            return self.error_expr(loc);
        }
        let [condition, rest] = operands.map(|operand| self.convert(operand, TypeId::BOOL));
        let decided = self.add(ExprKind::Constant(Constant::Bool(is_or)), TypeId::BOOL, loc);
        let (then, otherwise) = if is_or { (decided, rest) } else { (rest, decided) };
        self.add(ExprKind::Conditional { condition, then, otherwise }, TypeId::BOOL, loc)
    }

    pub(super) fn check_assignment(
        &mut self,
        op: Option<BinaryOp>,
        target: ast::ExprId,
        value: ast::ExprId,
        loc: Loc,
    ) -> ExprId {
        let (target, value) = (self.check_expr(target), self.check_expr(value));
        self.store_to(target, loc, |this, target| match op {
            Some(op) => this.update(op, target, value, false, loc),
            None => this.assign(target, value, loc),
        })
    }

    /// In `(a = b) = c` and `++++a`, the first store happens and then its target is used again.
    fn store_to(&mut self, target: ExprId, loc: Loc, store: impl FnOnce(&mut Self, ExprId) -> ExprId) -> ExprId {
        let mut last = target;
        while let ExprKind::Sequence(_, next) = self.program[last].kind {
            last = next;
        }
        match self.program[last].kind {
            ExprKind::Assign { target: place, .. } | ExprKind::Update { target: place, yields_old: false, .. }
                if self.is_pure_place(place) =>
            {
                let second = store(self, place);
                self.add(ExprKind::Sequence(target, second), self.ty(second), loc)
            }
            _ => store(self, target),
        }
    }

    fn assign(&mut self, target: ExprId, value: ExprId, loc: Loc) -> ExprId {
        let whole = self.place_under_cast(target);
        if !self.require_writable(whole.unwrap_or(target), loc) {
            return self.error_expr(loc);
        }
        let value = self.convert_to_alias(value, self.ty(target), self.alias_of(target));
        match whole {
            Some(whole) => self.assign_leading_leaves(whole, value, loc),
            None => self.add(ExprKind::Assign { target, value }, self.ty(target), loc),
        }
    }

    fn update(&mut self, op: BinaryOp, target: ExprId, value: ExprId, yields_old: bool, loc: Loc) -> ExprId {
        let (Some(a), Some(b)) = (self.numeric(target), self.numeric(value)) else {
            return self.report_binary(op, target, value, "", loc);
        };
        if !self.require_writable(target, loc) {
            return self.error_expr(loc);
        }
        if a.scalar == Scalar::Bool && logical_twin(op).is_none() {
            return self.fail(loc, "this operator cannot change a 'bool'");
        }
        let Some(scalar) = working_scalar(op, a.scalar, b.scalar) else {
            return self.report_binary(op, target, value, "; it needs integers", loc);
        };
        if resize(b.shape, a.shape).is_none() {
            return self.report_no_conversion(value, self.ty(target), None);
        }
        let value = self.convert_operand(value, b, Numeric { scalar, shape: a.shape });
        self.add(ExprKind::Update { op, target, value, yields_old }, self.ty(target), loc)
    }

    pub(super) fn check_conditional(
        &mut self,
        condition: ast::ExprId,
        then: ast::ExprId,
        otherwise: ast::ExprId,
        loc: Loc,
    ) -> ExprId {
        let [condition, then, otherwise] = [condition, then, otherwise].map(|operand| self.check_expr(operand));
        let test = self.numeric(condition).filter(|test| test.shape.count() > 1);
        if test.is_some() && self.is_2021() {
            let diagnostic = Diagnostic::error(self.loc(condition), "the condition of '?:' must be a scalar");
            self.report(diagnostic.with_note("for vectors and matrices, call 'select'"));
            return self.error_expr(loc);
        }
        let (Some(a), Some(b)) = (self.numeric(then), self.numeric(otherwise)) else {
            let condition = self.convert_to_condition(condition);
            return self.choose_between_others(condition, then, otherwise, loc);
        };
        let shape = common_shape(a.shape, b.shape)
            .and_then(|shape| test.map_or(Some(shape), |test| common_shape(shape, test.shape)));
        let Some(shape) = shape else {
            return self.report_operands("?:", then, otherwise, ", whose sizes do not fit", loc);
        };
        let shape = match shape.dimensions() {
            (1, 1) => Shape::Scalar,
            (1, size) => Shape::Vector(size),
            _ => shape,
        };
        let result = Numeric { scalar: a.scalar.combine(b.scalar), shape };
        let keeps_enum = self.types().is_enum(self.ty(then))
            && self.types().same(self.ty(then), self.ty(otherwise))
            && test.is_none();
        let ty = if keeps_enum { self.ty(then) } else { TypeId::numeric(result.scalar, shape) };
        let condition = match test {
            Some(test) => self.convert_operand(condition, test, Numeric { scalar: Scalar::Bool, shape }),
            None => self.convert_to_condition(condition),
        };
        let (then, otherwise) = (self.convert_operand(then, a, result), self.convert_operand(otherwise, b, result));
        let kind = if self.is_2021() {
            ExprKind::Conditional { condition, then, otherwise }
        } else {
            ExprKind::Select { condition, then, otherwise }
        };
        let chosen = self.add(kind, ty, loc);
        if result.scalar.is_literal() {
            self.fold_numeric(chosen);
        }
        chosen
    }

    fn choose_between_others(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId, loc: Loc) -> ExprId {
        let (a, b) = (self.ty(then), self.ty(otherwise));
        let is_value = |ty| ty != TypeId::STRING && ty != TypeId::ERROR;
        let ty = [(b, a), (a, b)]
            .into_iter()
            .find(|&(from, to)| is_value(to) && self.implicit_conversion(from, to).is_some());
        let Some((_, ty)) = ty else { return self.report_operands("?:", then, otherwise, "", loc) };
        let (then, otherwise) = (self.convert(then, ty), self.convert(otherwise, ty));
        self.add(ExprKind::Conditional { condition, then, otherwise }, ty, loc)
    }
}

/// The operator that gives the same result as a bitwise one, when both operands are `bool`.
fn logical_twin(op: BinaryOp) -> Option<BinaryOp> {
    match op {
        BinaryOp::BitAnd => Some(BinaryOp::And),
        BinaryOp::BitOr => Some(BinaryOp::Or),
        BinaryOp::BitXor => Some(BinaryOp::NotEqual),
        _ => None,
    }
}
