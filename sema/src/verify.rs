//! Checks, in debug builds, that a program keeps the promises of the typed tree.

use crate::*;

impl Program {
    /// Panics at the first broken promise. Only for a program without errors.
    pub(crate) fn verify(&self) {
        self.variables.iter().filter_map(|variable| variable.init).for_each(|init| self.verify_expr(init));
        for stmt in &self.stmts {
            let (condition, other) = match stmt.kind {
                StmtKind::Expr(value) | StmtKind::Switch { value, .. } => (None, Some(value)),
                StmtKind::Return(value) => (None, value),
                StmtKind::If { condition, .. } => (Some(condition), None),
                StmtKind::Loop { condition, step, .. } => (condition, step),
                _ => continue,
            };
            assert!(condition.is_none_or(|condition| self[condition].ty.unqualified() == TypeId::BOOL), "{stmt:?}");
            condition.into_iter().chain(other).for_each(|expr| self.verify_expr(expr));
        }
    }

    fn verify_expr(&self, id: ExprId) {
        let expr = self[id];
        let numeric = |id: ExprId| self.types.numeric(self[id].ty);
        let alike = |a: ExprId, b: ExprId| {
            numeric(a).map_or(self.types.same(self[a].ty, self[b].ty), |a| Some(a) == numeric(b))
        };
        let holds = match expr.kind {
            ExprKind::Error => false,
            ExprKind::Constant(value) => {
                numeric(id).is_some_and(|ty| matches!(value, Constant::Float(_)) == ty.scalar.is_float())
            }
            ExprKind::Index { index, .. } => {
                numeric(index).is_some_and(|ty| ty.scalar.is_integer() && ty.shape == Shape::Scalar)
            }
            ExprKind::Swizzle { base, .. } => numeric(base).map(|ty| ty.scalar) == numeric(id).map(|ty| ty.scalar),
            ExprKind::Unary(_, operand) => alike(operand, id),
            ExprKind::Binary(_, a, b) | ExprKind::Assign { target: a, value: b } => alike(a, b),
            ExprKind::Conditional { then, otherwise, .. } | ExprKind::Select { then, otherwise, .. } => {
                alike(then, id) && alike(otherwise, id)
            }
            ExprKind::Convert(operand) => numeric(operand).and(numeric(id)).is_some(),
            ExprKind::Call { function, args } => args.len() == self[function].params.len(),
            ExprKind::FromHeap(_) => self.types.object(expr.ty).is_some(),
            _ => true,
        };
        assert!(holds && numeric(id).is_none_or(|ty| !ty.scalar.is_literal()), "ill-typed {expr:?}");
        self.for_each_operand(id, |operand| self.verify_expr(operand));
    }
}
