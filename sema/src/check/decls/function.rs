//! Functions and methods: their signatures now, and their bodies at the end of the file.

use hlslc_frontend::{Diagnostic, Loc, ast, sym};

use super::decoration::Site;
use super::template::Instance;
use crate::check::names::{Entity, ScopeId, ScopeKind, Wanted};
use crate::check::{Checker, Context, TraceId};
use crate::*;

/// One declaration of a function, and what was in view there.
#[derive(Clone, Copy)]
pub struct Source {
    pub syntax: ast::Id<ast::Function>,
    pub scope: ScopeId,
    pub horizon: u32,
}

pub struct FunctionInfo {
    pub declaration: Source,
    /// A later declaration that adds default arguments.
    more_defaults: Option<Source>,
    pub(super) definition: Option<Source>,
    /// The struct that `this` is.
    pub receiver: Option<TypeId>,
    /// How many parameters have no default, `this` not counted.
    pub required: u32,
    pub is_const: bool,
    pub instance: Option<Instance>,
    pub(super) trace: Option<TraceId>,
    is_queued: bool,
    /// Whether it may change more than its own locals. Callees count once the call graph is checked.
    pub has_effect: bool,
    pub calls: Vec<(FunctionId, Loc)>,
}

impl FunctionInfo {
    pub fn sources(&self) -> impl Iterator<Item = Source> + use<> {
        self.definition.into_iter().chain([self.declaration]).chain(self.more_defaults)
    }

    pub fn is_defined(&self) -> bool {
        self.definition.is_some()
    }
}

impl Checker<'_> {
    /// The parameters that a call writes: all but `this`.
    #[inline]
    pub(in crate::check) fn written_params(&self, id: FunctionId) -> &[VariableId] {
        &self.program[id].params[usize::from(self.functions[id.index()].receiver.is_some())..]
    }

    /// The scope of a definition that stands outside `owner`: it sees `owner`, and any template arguments.
    pub(super) fn member_definition_scope(&mut self, owner: ScopeId) -> ScopeId {
        if self.scopes[self.context.scope].kind != ScopeKind::Transparent {
            return owner;
        }
        let scope = self.scopes.add_transparent(owner);
        self.scopes[scope].base = Some(self.context.scope);
        scope
    }

    pub(super) fn declare_function(&mut self, id: ast::Id<ast::Function>) {
        let syntax = &self.ast[id];
        let Some(qualifier) = self.resolve_qualifier(&self.ast[syntax.scope]) else { return };
        let scope = match qualifier {
            Some(owner) => self.member_definition_scope(owner),
            None if self.context.block.is_some() => self.scopes.namespace(self.context.scope),
            None => self.context.scope,
        };
        let result = self.resolve_type(syntax.result);
        let function = self.in_scope(scope, |this| {
            let function = this.add_function(id, result);
            this.check_operator(function, syntax);
            let owner = this.scopes.owner(scope);
            let earlier =
                this.scopes.bindings(owner, syntax.name.symbol).find_map(|(_, binding)| match binding.entity {
                    Entity::Function(earlier) if this.is_same_function(earlier, function) => Some(earlier),
                    _ => None,
                });
            match earlier {
                Some(earlier) => this.redeclare(
                    earlier,
                    qualifier.is_some() && this.context.trace.is_none() && this.is_in_instance(earlier),
                ),
                None if qualifier.is_some() => {
                    let message =
                        format!("this does not match any declaration in '{}'", this.text(this.scopes[owner].name));
                    this.error(syntax.name.loc, message);
                }
                None => {
                    this.bind(syntax.name, Entity::Function(function));
                    let horizon = this.body_horizon();
                    this.functions[function.index()].definition.iter_mut().for_each(|source| source.horizon = horizon);
                }
            }
            let function = earlier.unwrap_or(function);
            if syntax.body.is_some() && !this.is_in_instance(function) && this.is_always_checked(syntax.name.loc) {
                this.queue_body(function);
            }
            function
        });
        // A prototype in a block brings into view a function that is otherwise declared later.
        if self.context.block.is_some() && qualifier.is_none() {
            let found = self.lookup_qualified(None, syntax.name.symbol, Wanted::Anything);
            if !found.iter().any(|entity| matches!(*entity, Entity::Function(id) if id == function)) {
                self.bind(syntax.name, Entity::Function(function));
            }
        }
    }

    pub(super) fn is_always_checked(&self, loc: Loc) -> bool {
        self.options.checks_unused || self.sources.include_trace(loc).next().is_none()
    }

    /// What a body that is written here can see.
    pub(super) fn body_horizon(&self) -> u32 {
        self.context.trace.map_or(self.scopes.binding_count(), |trace| self.traces[trace.0 as usize].horizon)
    }

    fn is_in_instance(&self, id: FunctionId) -> bool {
        self.functions[id.index()].trace.is_some()
    }

    /// Adds a function that nothing names yet.
    pub(super) fn add_function(&mut self, id: ast::Id<ast::Function>, result: TypeId) -> FunctionId {
        let syntax = &self.ast[id];
        let ast::Ident { symbol: name, loc } = syntax.name;
        let scope = self.context.scope;
        let receiver = match self.scopes[self.scopes.owner(scope)].kind {
            ScopeKind::Record(ty) if !syntax.modifiers.contains(Modifiers::STATIC) => Some(ty),
            _ => None,
        };
        let written = &self.ast[syntax.params];
        let mut params = Vec::with_capacity(written.len() + usize::from(receiver.is_some()));
        if let Some(ty) = receiver {
            let ty = if syntax.is_const { ty.with(Qualifiers::CONST) } else { ty };
            params.push(self.add_variable(ast::Ident { symbol: sym::THIS, loc }, ty, Storage::This, None));
        }
        params.extend(written.iter().map(|param| self.add_parameter(param)));
        let required = written.iter().rposition(|param| param.init.is_none()).map_or(0, |last| last + 1);
        self.check_modifiers(syntax.modifiers, Site::Function, loc);
        if self.is_unsized(result) || result.unqualified() == TypeId::STRING {
            self.error(loc, format!("a function cannot return '{}'", self.type_name(result)));
        }
        let decorations = self.decorate(syntax.modifiers, syntax.attributes, syntax.annotations, Site::Function);
        let trace = self.context.trace;
        let source = Source { syntax: id, scope, horizon: self.body_horizon() };
        self.functions.push(FunctionInfo {
            declaration: source,
            more_defaults: None,
            definition: syntax.body.map(|_| source),
            receiver,
            required: required as u32,
            is_const: syntax.is_const,
            instance: None,
            trace,
            is_queued: false,
            has_effect: false,
            calls: Vec::new(),
        });
        self.program.functions.push(Function {
            name,
            scope: self.scopes[scope].name,
            loc,
            result: result.without(Qualifiers::CONST),
            params,
            body: None,
            is_template_instance: trace.is_some(),
            decorations,
        });
        FunctionId(self.program.functions.len() as u32 - 1)
    }

    fn add_parameter(&mut self, syntax: &ast::Variable) -> VariableId {
        let loc = syntax.name.loc;
        let mut ty = self.resolve_type(syntax.ty);
        if matches!(self.types().kind(ty), TypeKind::Void | TypeKind::Opaque) && ty != TypeId::ERROR {
            ty = self.bad_type(loc, format!("a parameter cannot have type '{}'", self.type_name(ty)));
        } else if self.is_unsized(ty) && !self.types().contains_object(ty) {
            self.report_unsized(loc);
        }
        let direction = match (syntax.modifiers.contains(Modifiers::IN), syntax.modifiers.contains(Modifiers::OUT)) {
            (_, false) => Direction::In,
            (false, true) => Direction::Out,
            (true, true) => Direction::InOut,
        };
        if direction != Direction::InOut
            && self.types().object(ty).is_some_and(|object| matches!(object.kind, ObjectKind::Stream(_)))
        {
            self.error(loc, "a stream must be an 'inout' parameter");
        }
        self.check_modifiers(syntax.modifiers, Site::Parameter, loc);
        let decorations = self.decorate(syntax.modifiers, syntax.attributes, syntax.annotations, Site::Parameter);
        self.add_declared_variable(syntax, ty, Storage::Parameter(direction), decorations)
    }

    fn check_operator(&mut self, id: FunctionId, syntax: &ast::Function) {
        let name = self.text(syntax.name.symbol);
        if name.starts_with(|first: char| first.is_alphabetic() || first == '_' || first == '$')
            && syntax.name.symbol != sym::OPERATOR
        {
            return;
        }
        let is_comparison = matches!(name, "==" | "!=" | "<=" | ">=");
        let problem = if (name.ends_with('=') && !is_comparison) || matches!(name, "++" | "--" | "->") {
            format!("'operator{name}' cannot be overloaded")
        } else if self.functions[id.index()].receiver.is_none() {
            "an operator must be a method of a struct".into()
        } else {
            return;
        };
        self.error(syntax.name.loc, problem);
    }

    pub(in crate::check) fn has_same_parameters(&self, a: FunctionId, b: FunctionId) -> bool {
        let key = |&id: &VariableId| {
            let Variable { ty, storage, .. } = self.program[id];
            (self.types().plain(ty), ty.spelling(), storage == Storage::Parameter(Direction::In))
        };
        self.written_params(a).iter().map(key).eq(self.written_params(b).iter().map(key))
    }

    fn is_same_function(&self, a: FunctionId, b: FunctionId) -> bool {
        let is_conversion = self.program[a].name == sym::OPERATOR;
        self.program[a].scope == self.program[b].scope
            && self.has_same_parameters(a, b)
            && self.functions[a.index()].is_const == self.functions[b.index()].is_const
            && (!is_conversion || self.types().same(self.program[a].result, self.program[b].result))
    }

    /// Merges the function that was added last into `earlier`. A specialization `replaces` any body.
    pub(super) fn redeclare(&mut self, earlier: FunctionId, replaces: bool) {
        let (Some(mut function), Some(info)) = (self.program.functions.pop(), self.functions.pop()) else { return };
        let first = &self.program[earlier];
        if !self.types().same(first.result, function.result)
            && ![first.result, function.result].contains(&TypeId::ERROR)
        {
            let message = format!("'{}' was declared with another result type", self.text(function.name));
            return self
                .report(Diagnostic::error(function.loc, message).with_label(first.loc, "the earlier declaration"));
        }
        if info.is_defined() && self.functions[earlier.index()].is_defined() && !replaces {
            return self.report_redefinition(ast::Ident { symbol: function.name, loc: function.loc }, first.loc);
        }
        let known = &mut self.functions[earlier.index()];
        let optional = self.ast[self.ast[info.declaration.syntax].params]
            .iter()
            .take(known.required as usize)
            .rev()
            .take_while(|param| param.init.is_some())
            .count();
        if optional > 0 {
            (known.required, known.more_defaults) = (known.required - optional as u32, Some(info.declaration));
        }
        let merged = &mut self.program.functions[earlier.index()];
        if info.is_defined() {
            known.definition = info.definition;
            // `static` is not repeated outside the struct, and calls already know the first `this`.
            let written = function.params.drain(usize::from(info.receiver.is_some())..);
            merged.params.splice(usize::from(known.receiver.is_some()).., written);
            (merged.loc, merged.result) = (function.loc, function.result);
            std::mem::swap(&mut merged.decorations, &mut function.decorations);
        }
        if let Some(other) = function.decorations {
            let decorations = merged.decorations.get_or_insert_default();
            decorations.modifiers |= other.modifiers;
            decorations.semantic = decorations.semantic.or(other.semantic);
            for attribute in other.attributes {
                if !decorations.attributes.iter().any(|known| known.kind.is_same_attribute(attribute.kind)) {
                    decorations.attributes.push(attribute);
                }
            }
        }
    }

    pub(in crate::check) fn queue_body(&mut self, id: FunctionId) {
        if !std::mem::replace(&mut self.functions[id.index()].is_queued, true) {
            self.queued_bodies.push(id);
        }
    }

    /// Notes that the code being checked calls `id`.
    pub(in crate::check) fn note_call(&mut self, id: FunctionId, loc: Loc) {
        if self.body.is_unevaluated {
            return;
        }
        match self.context.function {
            Some(caller) => self.functions[caller.index()].calls.push((id, loc)),
            None => self.global_calls.push((id, loc)),
        }
        self.queue_body(id);
    }

    pub(in crate::check) fn check_queued_bodies(&mut self) {
        let mut next = 0;
        while let Some(&id) = self.queued_bodies.get(next).filter(|_| !self.stopped) {
            next += 1;
            self.find_template_definition(id);
            let info = &self.functions[id.index()];
            let Some(Source { syntax, scope, horizon }) = info.definition else { continue };
            let Some(body) = self.ast[syntax].body else { continue };
            let outer = self.context;
            self.context = Context {
                scope,
                horizon,
                first_local: 0,
                block: Some(0),
                function: Some(id),
                buffer: None,
                trace: info.trace,
            };
            self.check_body(id, body);
            self.scopes.drop_locals(0);
            self.context = outer;
        }
    }
}
