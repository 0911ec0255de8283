//! Calls of functions and methods.

use hlslc_frontend::ast::{self, Segment};
use hlslc_frontend::{Diagnostic, Loc, sym};

use super::construct::Operands;
use crate::check::Checker;
use crate::check::names::{Entity, Found, ScopeId, Wanted};
use crate::intrinsics::Intrinsic;
use crate::*;

impl Checker<'_> {
    /// `None` if one of them is wrong.
    fn check_arguments(&mut self, args: &[ast::ExprId]) -> Option<Operands> {
        let args: Operands = args.iter().map(|&arg| self.check_expr(arg)).collect();
        args.iter().all(|&arg| !self.is_error(arg)).then_some(args)
    }

    pub(super) fn check_call(&mut self, callee: ast::ExprId, args: ast::List<ast::ExprId>, loc: Loc) -> ExprId {
        let ast::Expr { loc: name_loc, kind } = self.ast[callee];
        let plain = |symbol| Segment { name: ast::Ident { symbol, loc: name_loc }, args: None };
        let call = match kind {
            ast::ExprKind::Name(name) => self.call_named(None, plain(name), args),
            ast::ExprKind::Path(path) => self.ast[path].split_last().and_then(|(&last, qualifier)| {
                let scope = self.resolve_qualifier(qualifier)?;
                self.call_named(scope, last, args)
            }),
            ast::ExprKind::Member { base, name } => {
                let object = self.check_expr(base);
                self.call_method(object, None, plain(name), args)
            }
            ast::ExprKind::MemberPath { base, path } => {
                let object = self.check_expr(base);
                self.resolve_member_path(object, path)
                    .and_then(|(scope, last)| self.call_method(object, scope, last, args))
            }
            _ => {
                let value = self.check_expr(callee);
                self.call_value(value, args)
            }
        };
        call.unwrap_or_else(|| self.error_expr(loc))
    }

    fn call_value(&mut self, value: ExprId, args: ast::List<ast::ExprId>) -> Option<ExprId> {
        let args = self.check_arguments(&self.ast[args])?;
        Some(
            self.call_operator(sym::L_PAREN, value, &args, self.loc(value))
                .unwrap_or_else(|| self.fail_at(value, "cannot call a value of type")),
        )
    }

    fn call_named(
        &mut self,
        scope: Option<ScopeId>,
        callee: Segment,
        written: ast::List<ast::ExprId>,
    ) -> Option<ExprId> {
        let name = callee.name;
        let mut found = self.lookup_qualified(scope, name.symbol, Wanted::Anything);
        let intrinsic = match scope {
            None | Some(ScopeId::GLOBAL) => Intrinsic::function(self.symbols, name.symbol),
            _ if self.is_vulkan_namespace(scope) => Intrinsic::vk_function(self.symbols, name.symbol),
            _ => None,
        };
        match found.first() {
            Some(Entity::Type(_) | Entity::Template(_)) => {
                let ty = self.resolve_named_type(scope, callee);
                let ty = self.require_complete(ty, name.loc);
                return Some(self.check_constructor(ty, written, name.loc));
            }
            Some(&entity) if !entity.is_function() => {
                let value = self.entity_value(entity, None, name);
                if intrinsic.is_none() || self.record(self.ty(value)).is_some() {
                    return self.call_value(value, written);
                }
                found.clear();
            }
            None if intrinsic.is_none() && scope.is_none() => match self.text(name.symbol) {
                "WholeWaveCall" => return self.call_whole_wave(&self.ast[written], name.loc),
                "KernelHandle" => return self.kernel_handle(&self.ast[written], name.loc),
                _ => {}
            },
            _ => {}
        }
        let args = self.check_arguments(&self.ast[written])?;
        let is_member = found.first().is_some_and(|&entity| self.is_member_function(entity));
        if scope.is_none() && !is_member {
            args.iter().for_each(|&arg| self.add_associated_functions(self.ty(arg), name.symbol, &mut found));
        }
        // An intrinsic that fits is preferred to any function of the same name.
        if let Some(intrinsic) = intrinsic.filter(|_| !is_member) {
            match self.call_intrinsic(intrinsic, None, callee, &args) {
                Ok(call) => return Some(call),
                Err(mismatch) if found.is_empty() => return Some(self.report_mismatch(mismatch, &args, name.loc)),
                Err(_) => {}
            }
        }
        if found.is_empty() {
            self.report_unknown("identifier", scope, name);
            return None;
        }
        Some(self.call_overloads(&found, callee, None, &args))
    }

    fn is_member_function(&self, entity: Entity) -> bool {
        let scope = match entity {
            Entity::Function(id) => self.functions[id.index()].declaration.scope,
            Entity::FunctionTemplate(template) => self.templates[template].primary.scope,
            _ => return false,
        };
        self.scopes.owner(scope) != self.scopes.namespace(scope)
    }

    fn call_method(
        &mut self,
        object: ExprId,
        qualifier: Option<ScopeId>,
        callee: Segment,
        args: ast::List<ast::ExprId>,
    ) -> Option<ExprId> {
        let object = self.unwrap_buffer(object);
        let Some(scope) = self.record(self.ty(object)).map(|record| qualifier.unwrap_or(record.scope)) else {
            let args = self.check_arguments(&self.ast[args])?;
            return (!self.is_error(object)).then(|| self.call_builtin_method(object, callee, &args));
        };
        let found = self.lookup_in(scope, callee.name.symbol, Wanted::Anything);
        if !found.first().is_some_and(|entity| entity.is_function()) {
            let member = self.member(object, qualifier, callee.name);
            return self.call_value(member, args);
        }
        let args = self.check_arguments(&self.ast[args])?;
        Some(self.call_overloads(&found, callee, Some(object), &args))
    }

    pub(super) fn call_overloads(
        &mut self,
        found: &[Entity],
        callee: Segment,
        object: Option<ExprId>,
        args: &[ExprId],
    ) -> ExprId {
        let loc = callee.name.loc;
        let Some(function) = self.choose_overload(found, callee, object, args, 0) else { return self.error_expr(loc) };
        if self.program[function].is_whole_wave() {
            let name = self.text(callee.name.symbol);
            let diagnostic =
                Diagnostic::error(loc, format!("the whole-wave function '{name}' cannot be called directly"));
            self.report(
                diagnostic
                    .with_note(format!("write 'WholeWaveCall({name}, ...)', with no argument for its first parameter")),
            );
        }
        self.call_function(function, object, args, loc)
    }

    /// Calls a function that is known to take `args`.
    pub(super) fn call_function(
        &mut self,
        function: FunctionId,
        object: Option<ExprId>,
        args: &[ExprId],
        loc: Loc,
    ) -> ExprId {
        let mut passed = Operands::new();
        let receiver = self.functions[function.index()].receiver;
        if let Some(owner) = receiver {
            let name = ast::Ident { symbol: self.program[function].name, loc };
            let Some(this) = self.object_of_member(object, owner, name) else { return self.error_expr(loc) };
            if let ExprKind::Variable(variable) = self.program[self.root(this)].kind {
                self.receivers.push((variable, self.program[function].params[0]));
            }
            passed.push(this);
        }
        let (args, ty) = self.pass_arguments(function, passed, args, 0, loc);
        let call = self.add(ExprKind::Call { function, args }, ty, loc);
        let by_value = self.program[function].params.iter().rfold(0, |mask, &param| {
            mask << 1 | u64::from(self.program[param].storage == Storage::Parameter(Direction::In))
        });
        self.note_call_site(call, args, by_value);
        match object.filter(|&object| receiver.is_none() && !self.is_pure_place(object)) {
            Some(object) => self.add(ExprKind::Sequence(object, call), ty, loc),
            None => call,
        }
    }

    /// Adds converted arguments and defaults to `passed`, and also returns the result's type.
    fn pass_arguments(
        &mut self,
        function: FunctionId,
        mut passed: Operands,
        args: &[ExprId],
        skipped: usize,
        loc: Loc,
    ) -> (List<ExprId>, TypeId) {
        for position in skipped..self.written_params(function).len() {
            let Variable { ty, storage, .. } = self.program[self.written_params(function)[position]];
            let ty = self.require_complete(ty, loc);
            let arg = args
                .get(position - skipped)
                .copied()
                .unwrap_or_else(|| self.default_argument(function, position, ty, loc));
            passed.push(if storage == Storage::Parameter(Direction::In) {
                self.convert(arg, ty)
            } else {
                self.pass_by_reference(arg, ty)
            });
        }
        self.note_call(function, loc);
        (self.add_list(&passed), self.require_complete(self.program[function].result, loc))
    }

    pub(super) fn pass_by_reference(&mut self, arg: ExprId, param: TypeId) -> ExprId {
        // A method of an object is no write to the variable that holds it, so any object may be passed.
        if self.types().object(param).is_none() || self.written_variable(arg).is_ok() {
            self.require_writable(arg, self.loc(arg));
        }
        self.distance_to_base(self.ty(arg), param).map_or(arg, |distance| self.upcast(arg, distance))
    }

    fn default_argument(&mut self, function: FunctionId, position: usize, ty: TypeId, loc: Loc) -> ExprId {
        let mut sources = self.functions[function.index()].sources();
        let default =
            sources.find_map(|source| Some((source, self.ast[self.ast[source.syntax].params][position].init?)));
        let Some((source, init)) = default else {
            return self.fail(loc, "this call lacks an argument that has no default");
        };
        let caller = self.context.function;
        self.in_scope(source.scope, |this| {
            (this.context.function, this.context.horizon) = (caller, source.horizon);
            this.check_initializer(init, ty, None)
        })
    }

    /// The overloads that an argument of `WholeWaveCall` or `KernelHandle` names.
    fn function_argument(&mut self, arg: Option<&ast::ExprId>, user: &str, loc: Loc) -> Option<(Found, Segment)> {
        let (scope, callee) = match arg.map(|&arg| self.ast[arg]) {
            Some(ast::Expr { kind: ast::ExprKind::Name(symbol), loc }) => {
                (None, Segment { name: ast::Ident { symbol, loc }, args: None })
            }
            Some(ast::Expr { kind: ast::ExprKind::Path(path), .. }) => {
                let (&last, qualifier) = self.ast[path].split_last()?;
                (self.resolve_qualifier(qualifier)?, last)
            }
            _ => {
                self.error(loc, format!("the first argument of '{user}' must be the name of a function"));
                return None;
            }
        };
        let found = self.lookup_qualified(scope, callee.name.symbol, Wanted::Anything);
        match found.first() {
            Some(entity) if entity.is_function() => return Some((found, callee)),
            Some(_) => self.error(callee.name.loc, format!("'{}' is not a function", self.text(callee.name.symbol))),
            None => self.report_unknown("identifier", scope, callee.name),
        }
        None
    }

    fn call_whole_wave(&mut self, written: &[ast::ExprId], loc: Loc) -> Option<ExprId> {
        let (found, callee) = self.function_argument(written.first(), "WholeWaveCall", loc)?;
        let args = self.check_arguments(&written[1..])?;
        let function = self.choose_overload(&found, callee, None, &args, 1)?;
        if !self.program[function].is_whole_wave() {
            let message = format!("'{}' lacks the attribute [WholeWave]", self.text(callee.name.symbol));
            self.report(
                Diagnostic::error(callee.name.loc, message).with_label(self.program[function].loc, "declared here"),
            );
            return None;
        }
        let (args, ty) = self.pass_arguments(function, Operands::new(), &args, 1, loc);
        Some(self.add(ExprKind::WholeWaveCall { function, args }, ty, loc))
    }

    fn kernel_handle(&mut self, written: &[ast::ExprId], loc: Loc) -> Option<ExprId> {
        // A kernel may name one that comes after it.
        let horizon = std::mem::replace(&mut self.context.horizon, u32::MAX);
        let named = self.function_argument(written.first(), "KernelHandle", loc);
        self.context.horizon = horizon;
        match (&named?.0[..], written.len()) {
            (&[Entity::Function(id)], 1)
                if self.program[id].stage() == Some(Stage::Compute) || self.program.entry == Some(id) =>
            {
                Some(self.add(ExprKind::KernelHandle(id), TypeId::scalar(Scalar::Uint64), loc))
            }
            _ => {
                Some(self.fail(
                    loc,
                    "'KernelHandle' takes one argument: a function with the attribute [shader(\"compute\")]",
                ))
            }
        }
    }
}
