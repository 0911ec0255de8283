//! Expressions. One that is wrong gets the error type, and nothing more is reported about what uses it.

mod call;
mod construct;
mod convert;
mod intrinsic;
mod leaves;
mod literal;
mod member;
mod operator;
mod overload;
mod place;

use hlslc_frontend::ast::{self, Segment};
use hlslc_frontend::{Loc, Symbol};

use super::Checker;
use super::names::{Entity, ScopeId, Wanted};
use crate::intrinsics::Intrinsic;
use crate::*;

impl Checker<'_> {
    #[inline]
    pub(super) fn add(&mut self, kind: ExprKind, ty: TypeId, loc: Loc) -> ExprId {
        self.program.exprs.push(Expr { kind, ty, loc });
        ExprId(self.program.exprs.len() as u32 - 1)
    }

    fn add_list(&mut self, exprs: &[ExprId]) -> List<ExprId> {
        List::append(&mut self.program.expr_lists, exprs)
    }

    #[inline]
    pub(super) fn ty(&self, expr: ExprId) -> TypeId {
        self.program[expr].ty
    }

    #[inline]
    fn loc(&self, expr: ExprId) -> Loc {
        self.program[expr].loc
    }

    #[inline]
    fn numeric(&self, expr: ExprId) -> Option<Numeric> {
        self.types().numeric(self.ty(expr))
    }

    #[inline]
    fn is_error(&self, expr: ExprId) -> bool {
        self.ty(expr).unqualified() == TypeId::ERROR
    }

    /// Stands for something that has been reported.
    fn error_expr(&mut self, loc: Loc) -> ExprId {
        self.add(ExprKind::Error, TypeId::ERROR, loc)
    }

    #[cold]
    pub(super) fn fail(&mut self, loc: Loc, message: impl Into<String>) -> ExprId {
        self.error(loc, message);
        self.error_expr(loc)
    }

    /// Reports `message` followed by the type of `expr`, unless that is wrong already.
    #[cold]
    pub(super) fn fail_at(&mut self, expr: ExprId, message: &str) -> ExprId {
        if self.is_error(expr) {
            expr
        } else {
            self.fail(self.loc(expr), format!("{message} {}", self.quoted_type_of(expr)))
        }
    }

    pub(super) fn check_expr(&mut self, id: ast::ExprId) -> ExprId {
        let ast::Expr { loc, kind } = self.ast[id];
        match kind {
            ast::ExprKind::Name(name) => self.check_name(name, loc),
            _ => self.nested(loc, |this| this.check_compound(kind, loc)).unwrap_or_else(|| self.error_expr(loc)),
        }
    }

    fn check_compound(&mut self, kind: ast::ExprKind, loc: Loc) -> ExprId {
        use ast::ExprKind as Written;
        match kind {
            Written::Error => self.error_expr(loc),
            Written::Bool(value) => self.add(ExprKind::Constant(Constant::Bool(value)), TypeId::BOOL, loc),
            Written::Int { value, suffix, decimal } => self.integer_literal(value, suffix, decimal, loc),
            Written::Float { value, suffix } => self.float_literal(value, suffix, loc),
            Written::Char(value) => self.uint_constant(value.into(), loc),
            Written::String(text) => self.add(ExprKind::String(text), TypeId::STRING, loc),
            Written::This => match self.this_variable() {
                Some(this) => self.variable_expr(this, loc),
                None => self.fail(loc, "'this' exists only in a method that is not static"),
            },
            Written::Name(name) => self.check_name(name, loc),
            Written::Path(path) => self.check_path(path),
            Written::Unary(op, operand) => self.check_unary(op, operand, loc),
            Written::Binary(op, left, right) => {
                let (left, right) = (self.check_expr(left), self.check_expr(right));
                self.binary(op, left, right, loc)
            }
            Written::Assign(op, target, value) => self.check_assignment(op, target, value, loc),
            Written::Comma(first, second) => {
                let (first, second) = (self.check_discarded(first), self.check_expr(second));
                self.add(ExprKind::Sequence(first, second), self.ty(second), loc)
            }
            Written::Conditional { condition, then, otherwise } => {
                self.check_conditional(condition, then, otherwise, loc)
            }
            Written::Call { callee, args } => self.check_call(callee, args, loc),
            Written::Index { base, index } => self.check_index(base, index, loc),
            Written::Member { base, name } => {
                let base = self.check_expr(base);
                self.member(base, None, ast::Ident { symbol: name, loc })
            }
            Written::MemberPath { base, path } => {
                let base = self.check_expr(base);
                self.resolve_member_path(base, path)
                    .map(|(scope, last)| self.member(base, scope, last.name))
                    .unwrap_or_else(|| self.error_expr(loc))
            }
            Written::Cast { ty, value } => self.check_cast(ty, value, loc),
            Written::Construct { ty, args } => {
                let ty = self.resolve_complete_type(ty);
                self.check_constructor(ty, args, loc)
            }
            Written::InitList(_) => self.fail(loc, "a list in braces can only initialize a variable"),
            Written::SizeOfType(ty) => {
                let ty = self.resolve_complete_type(ty);
                self.check_size_of(ty, loc)
            }
            Written::SizeOfExpr(value) => {
                let value = self.check_unevaluated(value);
                self.check_size_of(self.ty(value), loc)
            }
        }
    }

    pub(super) fn check_unevaluated(&mut self, id: ast::ExprId) -> ExprId {
        let outer = std::mem::replace(&mut self.body.is_unevaluated, true);
        let value = self.check_expr(id);
        self.body.is_unevaluated = outer;
        value
    }

    /// An expression whose value is not used.
    pub(super) fn check_discarded(&mut self, id: ast::ExprId) -> ExprId {
        let value = self.check_expr(id);
        match (self.ast[id].kind, self.program[value].kind) {
            (ast::ExprKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, ..), ExprKind::Binary(..)) => {
                self.warn("unused-comparison", self.loc(value), "the result of this comparison is unused");
            }
            (_, ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..)) => {}
            (_, ExprKind::Binary(..) | ExprKind::Unary(..)) => {
                self.warn("unused-value", self.loc(value), "the result of this expression is unused")
            }
            _ if matches!(self.ty(value), TypeId::HEAP_RESOURCE | TypeId::HEAP_SAMPLER) => {
                return self.fail(self.loc(value), "an element of a descriptor heap must be assigned to a resource");
            }
            (_, ExprKind::Intrinsic { .. }) if self.has_no_effect(value) => {
                self.warn("unused-value", self.loc(value), "the result of this call is unused")
            }
            _ => {}
        }
        self.make_concrete(value)
    }

    pub(super) fn constant_integer(&mut self, id: ast::ExprId, what: &str) -> Option<i64> {
        let value = self.check_unevaluated(id);
        self.require_constant_integer(value, what)
    }

    pub(super) fn require_constant_integer(&mut self, value: ExprId, what: &str) -> Option<i64> {
        if !self.numeric(value).is_some_and(|numeric| numeric.shape.count() == 1 && !numeric.scalar.is_float()) {
            self.fail_at(value, &format!("{what} must be an integer, not"));
            return None;
        }
        let constant = self.program.evaluate_scalar(value);
        if constant.is_none() {
            let mut diagnostic =
                hlslc_frontend::Diagnostic::error(self.loc(value), format!("{what} must be a constant"));
            if let ExprKind::Variable(id) = self.program[value].kind
                && matches!(self.program[id].storage, Storage::Uniform(_))
            {
                diagnostic =
                    diagnostic.with_label(self.program[id].loc, "a global is a constant only if it is 'static const'");
            }
            self.report(diagnostic);
        }
        constant.map(Constant::as_i64)
    }

    #[inline]
    pub(super) fn check_name(&mut self, name: Symbol, loc: Loc) -> ExprId {
        match self.lookup_local(name, Wanted::Anything) {
            Some(Entity::Variable(variable)) => self.variable_expr(variable, loc),
            _ => self.named_value(None, Segment { name: ast::Ident { symbol: name, loc }, args: None }),
        }
    }

    pub(super) fn check_path(&mut self, path: ast::Path) -> ExprId {
        let Some((&last, qualifier)) = self.ast[path].split_last() else { return self.error_expr(Loc::NONE) };
        if let Some(result) = self.check_type_trait(qualifier, last) {
            return result;
        }
        match self.resolve_qualifier(qualifier) {
            Some(scope) => self.named_value(scope, last),
            None => self.error_expr(last.name.loc),
        }
    }

    /// The built-in `std::is_same<A, B>::value`.
    fn check_type_trait(&mut self, qualifier: &[Segment], last: Segment) -> Option<ExprId> {
        let [namespace, Segment { name, args: Some(args) }] = *qualifier else { return None };
        let &[a, b] = &self.ast[args] else { return None };
        let is_builtin = namespace.name.symbol == hlslc_frontend::sym::std
            && self.text(name.symbol) == "is_same"
            && self.text(last.name.symbol) == "value";
        is_builtin.then(|| match self.type_argument(a).zip(self.type_argument(b)) {
            Some((a, b)) => {
                self.add(ExprKind::Constant(Constant::Bool(self.types().same(a, b))), TypeId::BOOL, name.loc)
            }
            None => self.error_expr(name.loc),
        })
    }

    fn named_value(&mut self, scope: Option<ScopeId>, segment: Segment) -> ExprId {
        let name = segment.name;
        // Inside an instance of a variable template, the name with arguments still means the template.
        let wanted = if segment.args.is_some() { Wanted::TypeOrNamespace } else { Wanted::Anything };
        let found = self.lookup_qualified(scope, name.symbol, wanted).first().copied();
        let entity = match found.or_else(|| self.builtin_constant(scope, name.symbol)) {
            Some(Entity::Template(template)) => self.instantiate_named(template, segment),
            None if Intrinsic::function(self.symbols, name.symbol).is_some() => {
                return self.fail(name.loc, format!("the function '{}' must be called", self.text(name.symbol)));
            }
            None => {
                self.report_unknown("identifier", scope, name);
                None
            }
            entity => entity,
        };
        match entity {
            Some(entity) => self.entity_value(entity, None, name),
            None => self.error_expr(name.loc),
        }
    }

    /// The value of something that was found by name, as a member of `object` if there is one.
    fn entity_value(&mut self, entity: Entity, object: Option<ExprId>, name: ast::Ident) -> ExprId {
        let loc = name.loc;
        match entity {
            Entity::Variable(variable) => self.variable_expr(variable, loc),
            Entity::Constant(ty, value) => {
                let scalar = self.types().numeric(ty).map_or(Scalar::Int, |numeric| numeric.scalar);
                self.add(ExprKind::Constant(Constant::Int(value).convert(Scalar::Int64, scalar)), ty, loc)
            }
            Entity::Field { owner, index, bit_field } => match self.object_of_member(object, owner, name) {
                Some(base) => self.field(base, index, bit_field, loc),
                None => self.error_expr(loc),
            },
            Entity::Function(_) | Entity::FunctionTemplate(_) => {
                self.fail(loc, format!("the function '{}' must be called", self.text(name.symbol)))
            }
            Entity::Type(_) | Entity::Template(_) | Entity::Namespace(_) => {
                self.fail(loc, format!("'{}' is not a value", self.text(name.symbol)))
            }
        }
    }

    #[inline]
    pub(super) fn variable_expr(&mut self, variable: VariableId, loc: Loc) -> ExprId {
        let Variable { ty, init, storage, .. } = self.program[variable];
        if storage == Storage::Static && init.is_none() {
            self.check_deferred_initializer(variable);
        }
        if ty.unqualified() == TypeId::STRING
            && let Some(init) = init
        {
            return self.add(self.program[init].kind, TypeId::STRING, loc);
        }
        if self.body.is_unevaluated {
            self.body.unevaluated_variables.insert(variable);
        }
        self.add(ExprKind::Variable(variable), ty.without(Qualifiers::CONST), loc)
    }

    /// The type that an expression names, where the parser could not know that it is one.
    pub(super) fn expression_as_type(&mut self, kind: ast::ExprKind, loc: Loc) -> Option<TypeId> {
        match kind {
            ast::ExprKind::Name(symbol) => {
                Some(self.resolve_named_type(None, Segment { name: ast::Ident { symbol, loc }, args: None }))
            }
            ast::ExprKind::Path(path) => {
                let (&last, qualifier) = self.ast[path].split_last()?;
                Some(
                    self.resolve_qualifier(qualifier)
                        .map_or(TypeId::ERROR, |scope| self.resolve_named_type(scope, last)),
                )
            }
            _ => None,
        }
    }

    fn check_size_of(&mut self, ty: TypeId, loc: Loc) -> ExprId {
        let is_literal = self.types().numeric(ty).is_some_and(|numeric| numeric.scalar.is_literal());
        if ty == TypeId::ERROR {
            return self.error_expr(loc);
        }
        if is_literal
            || self.types().contains_object(ty)
            || matches!(self.types().kind(ty), TypeKind::Void | TypeKind::Opaque)
        {
            return self.fail(loc, format!("'{}' has no size", self.type_name(ty)));
        }
        self.uint_constant(self.size_of(ty), loc)
    }

    /// Whether a call of an intrinsic is good only for its result.
    fn has_no_effect(&self, call: ExprId) -> bool {
        let ExprKind::Intrinsic { intrinsic, object: None, args } = self.program[call].kind else { return false };
        let ones = [Constant::Float(1.0); 16];
        let args: Option<Vec<_>> = self.program[args]
            .iter()
            .map(|&arg| self.numeric(arg).map(|ty| (ty, &ones[..ty.shape.count() as usize])))
            .collect();
        args.zip(self.numeric(call)).is_some_and(|(args, result)| intrinsics::fold(intrinsic, &args, result).is_some())
    }
}
