//! Calls of built-in functions and methods.

use hlslc_frontend::ast::Segment;
use hlslc_frontend::{Diagnostic, Loc};
use smallvec::SmallVec;

use super::construct::Operands;
use crate::check::Checker;
use crate::check::argument_order::has_effect;
use crate::check::names::nearest;
use crate::intrinsics::{Call, Intrinsic, Mismatch, Param, Passing};
use crate::*;

impl Checker<'_> {
    pub(super) fn call_builtin_method(&mut self, object: ExprId, callee: Segment, args: &[ExprId]) -> ExprId {
        let (ty, name) = (self.ty(object), callee.name);
        let method = Intrinsic::method(self.symbols, name.symbol);
        match method.map(|method| self.call_intrinsic(method, Some(object), callee, args)) {
            Some(Ok(call)) => call,
            Some(Err(mismatch)) if method.is_some_and(|method| intrinsics::has_method(self.types(), ty, method)) => {
                self.report_mismatch(mismatch, args, name.loc)
            }
            _ => {
                let text = self.text(name.symbol);
                let is_present = |&method: &Intrinsic| intrinsics::has_method(self.types(), ty, method);
                let hint = nearest(text, Intrinsic::methods().filter(is_present).map(|method| method.name()));
                let hint = hint.map_or(String::new(), |nearest| format!("; did you mean '{nearest}'?"));
                self.fail(name.loc, format!("no method named '{text}' in '{}'{hint}", self.type_name(ty)))
            }
        }
    }

    #[cold]
    pub(super) fn report_mismatch(&mut self, mismatch: Mismatch, args: &[ExprId], loc: Loc) -> ExprId {
        let mut diagnostic = Diagnostic { notes: mismatch.notes, ..Diagnostic::error(loc, mismatch.message) };
        if let Some(&arg) = mismatch.argument.and_then(|position| args.get(position)) {
            diagnostic = diagnostic.with_label(self.loc(arg), format!("this is a {}", self.quoted_type_of(arg)));
        }
        self.report(diagnostic);
        self.error_expr(loc)
    }

    pub(super) fn call_intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        object: Option<ExprId>,
        callee: Segment,
        args: &[ExprId],
    ) -> Result<ExprId, Mismatch> {
        let loc = callee.name.loc;
        let mut template_args = SmallVec::<[TypeId; 1]>::new();
        for &arg in callee.args.map_or(&[][..], |args| &self.ast[args]) {
            match self.type_argument(arg).map(|ty| self.require_complete(ty, loc)) {
                None | Some(TypeId::ERROR) => return Ok(self.error_expr(loc)),
                Some(ty) => template_args.push(ty.without(Qualifiers::CONST)),
            }
        }
        let types: SmallVec<[TypeId; 8]> = args.iter().map(|&arg| self.ty(arg)).collect();
        let literals: SmallVec<[Option<i64>; 8]> = args
            .iter()
            .map(|&arg| match self.program[arg] {
                Expr { kind: ExprKind::Constant(Constant::Int(value)), .. }
                    if self.numeric(arg)?.scalar.is_literal() =>
                {
                    Some(value)
                }
                _ => None,
            })
            .collect();
        let call = Call {
            intrinsic,
            object: object.map(|object| self.ty(object)),
            template_args: &template_args,
            args: &types,
            literals: &literals,
        };
        let signature = intrinsics::resolve(&mut self.program.types, &call)?;
        let passed: Operands = args
            .iter()
            .zip(&signature.params)
            .map(|(&arg, &param)| self.pass_to_intrinsic(arg, param, callee.args.is_some()))
            .collect();
        if let (Intrinsic::Get, Some(object)) = (intrinsic, object) {
            let index = passed.first().copied().unwrap_or_else(|| self.uint_constant(0, loc));
            return Ok(self.add(ExprKind::ResourceElement { object, index, level: None }, signature.result, loc));
        }
        let args = self.add_list(&passed);
        let result = self.add(ExprKind::Intrinsic { intrinsic, object, args }, signature.result, loc);
        if self.numeric(result).is_some_and(|numeric| numeric.scalar.is_literal()) {
            self.fold_numeric(result);
        } else if passed.iter().any(|&arg| self.numeric(arg).is_some_and(|numeric| numeric.scalar.is_literal())) {
            let concrete: Operands = passed.iter().map(|&arg| self.make_concrete(arg)).collect();
            self.program[result].kind = ExprKind::Intrinsic { intrinsic, object, args: self.add_list(&concrete) };
        }
        if has_effect(intrinsic, signature.result) {
            self.note_effect();
        }
        // An input that is interpolated anew must stay a place.
        let is_by_value = |param: &Param| {
            param.passing == Passing::In
                && !matches!(
                    intrinsic,
                    Intrinsic::EvaluateAttributeAtSample
                        | Intrinsic::EvaluateAttributeSnapped
                        | Intrinsic::GetAttributeAtVertex
                        | Intrinsic::DispatchMesh
                )
        };
        if self.concrete_type(signature.result) == signature.result {
            self.note_call_site(
                result,
                args,
                signature.params.iter().rfold(0, |mask, param| mask << 1 | u64::from(is_by_value(param))),
            );
        }
        Ok(result)
    }

    fn pass_to_intrinsic(&mut self, arg: ExprId, Param { ty, passing }: Param, is_explicit: bool) -> ExprId {
        match passing {
            Passing::In => {
                let value = self.convert(arg, ty);
                // `Store<T>` lays a matrix out in the order of `T`.
                let is_matrix = self.types().numeric(ty).is_some_and(|numeric| numeric.shape.is_matrix());
                if is_explicit && is_matrix && self.ty(value) != ty {
                    self.add(ExprKind::Convert(value), ty, self.loc(value))
                } else {
                    value
                }
            }
            Passing::Out | Passing::InOut => self.pass_by_reference(arg, ty),
            Passing::Place => {
                let is_shared = match self.program[self.root(arg)].kind {
                    ExprKind::Variable(id) => {
                        matches!(self.program[id].storage, Storage::GroupShared | Storage::Parameter(_) | Storage::This)
                    }
                    _ => true,
                };
                if matches!(self.program[arg].kind, ExprKind::BitField { .. }) {
                    self.error(self.loc(arg), "a bit-field cannot be changed atomically");
                } else if self.require_writable(arg, self.loc(arg)) && !is_shared {
                    self.error(self.loc(arg), "an atomic operation needs a writable resource or 'groupshared' memory");
                }
                arg
            }
        }
    }
}
