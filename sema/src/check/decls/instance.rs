//! Template arguments, and the instances that they make.

use hlslc_frontend::ast::{self, DeclKind, Segment, TemplateArg, TemplateParam};
use hlslc_frontend::{Loc, Symbol};
use smallvec::SmallVec;

use super::record::Progress;
use super::template::{Argument, Arguments, Instance, Pattern, Template, TemplateId};
use crate::check::names::{Entity, Wanted};
use crate::check::{Checker, MAX_INSTANCES, MAX_TEMPLATE_DEPTH, Trace, TraceId};
use crate::*;

impl Checker<'_> {
    /// The name that a template argument consists of, whichever way it was parsed.
    pub(in crate::check) fn argument_name(&self, arg: TemplateArg) -> Option<Symbol> {
        match arg {
            TemplateArg::Type(ty) => {
                if let ast::TypeKind::Name(name) = self.ast[ty].kind {
                    Some(name)
                } else {
                    None
                }
            }
            TemplateArg::Value(value) => {
                if let ast::ExprKind::Name(name) = self.ast[value].kind {
                    Some(name)
                } else {
                    None
                }
            }
        }
    }

    pub(in crate::check) fn type_argument(&mut self, arg: TemplateArg) -> Option<TypeId> {
        let ty = match arg {
            TemplateArg::Type(ty) => self.resolve_type(ty),
            TemplateArg::Value(value) => {
                let ast::Expr { loc, kind } = self.ast[value];
                self.expression_as_type(kind, loc)
                    .unwrap_or_else(|| self.bad_type(loc, "this template argument must be a type"))
            }
        };
        (ty != TypeId::ERROR).then_some(ty)
    }

    pub(in crate::check) fn value_argument(&mut self, arg: TemplateArg) -> Option<i64> {
        const WHAT: &str = "a template argument";
        let ast::Type { loc, kind, .. } = match arg {
            TemplateArg::Value(value) => return self.constant_integer(value, WHAT),
            TemplateArg::Type(ty) => self.ast[ty],
        };
        let value = match kind {
            ast::TypeKind::Name(name) => self.check_name(name, loc),
            ast::TypeKind::Path(path) => self.check_path(path),
            _ => self.fail(loc, "this template argument must be a value"),
        };
        self.require_constant_integer(value, WHAT)
    }

    pub(super) fn resolve_argument(&mut self, param: &TemplateParam, arg: TemplateArg) -> Option<Argument> {
        match param.ty {
            None => self.type_argument(arg).map(|ty| Argument::Type(self.types().plain(ty))),
            Some(_) => self.value_argument(arg).map(Argument::Value),
        }
    }

    /// Binds a parameter in the current scope, and returns the argument as the parameter's type holds it.
    fn bind_argument(&mut self, param: &TemplateParam, argument: Argument) -> Argument {
        let (entity, argument) = match argument {
            Argument::Type(ty) => (Entity::Type(ty), argument),
            Argument::Value(value) => {
                let ty = param.ty.map_or(TypeId::INT, |ty| self.resolve_type(ty)).unqualified();
                match self.types().numeric(ty) {
                    Some(Numeric { scalar, shape: Shape::Scalar }) if !scalar.is_float() => {
                        let value = Constant::Int(value).convert(Scalar::Int64, scalar).as_i64();
                        (Entity::Constant(ty, value), Argument::Value(value))
                    }
                    _ => {
                        if ty != TypeId::ERROR {
                            self.error(param.name.loc, "a template's value parameter needs an integer type");
                        }
                        (Entity::Constant(TypeId::INT, value), argument)
                    }
                }
            }
        };
        self.bind(param.name, entity);
        argument
    }

    /// Runs `action` in a new scope that holds the arguments.
    pub(super) fn with_arguments<T>(
        &mut self,
        pattern: Pattern,
        arguments: &[Argument],
        action: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let scope = self.scopes.add_transparent(pattern.scope);
        self.in_scope(scope, |this| {
            this.context.buffer = None;
            for (param, &argument) in this.ast[pattern.params].iter().zip(arguments) {
                this.bind_argument(param, argument);
            }
            action(this)
        })
    }

    /// Fills the gaps in `known` with defaults; `None` if one has none.
    pub(super) fn complete_arguments(&mut self, id: TemplateId, known: &[Option<Argument>]) -> Option<Arguments> {
        let Template { primary, first_params, .. } = self.templates[id];
        let has_defaults = self.ast[first_params].iter().any(|param| param.default.is_some());
        let params = &self.ast[if has_defaults { first_params } else { primary.params }];
        if known.len() == params.len() && known.iter().all(|argument| matches!(argument, Some(Argument::Type(_)))) {
            return known.iter().copied().collect();
        }
        self.with_arguments(primary, &[], |this| {
            let complete = |(index, param): (usize, &TemplateParam)| {
                let given = known.get(index).copied().flatten();
                let argument = given.or_else(|| this.resolve_argument(param, param.default?))?;
                Some(this.bind_argument(param, argument))
            };
            params.iter().enumerate().map(complete).collect()
        })
    }

    /// As `name<int, 3>`.
    fn instance_name(&mut self, name: Symbol, arguments: &[Argument]) -> Symbol {
        const LONGEST: usize = 1024;
        let describe = |argument: &Argument| match *argument {
            Argument::Type(ty) => self.type_name(ty),
            Argument::Value(value) => value.to_string(),
        };
        let mut list = arguments.iter().map(describe).collect::<Vec<_>>().join(", ");
        if list.len() > LONGEST {
            list = format!("#{}", self.templates.instances.len());
        }
        let text = format!("{}<{list}>", self.text(name));
        self.symbols.intern(&text)
    }

    /// As [`Self::with_arguments`], and messages say which instance they are about.
    pub(super) fn in_instance<T>(
        &mut self,
        pattern: Pattern,
        arguments: &[Argument],
        name: Symbol,
        loc: Loc,
        action: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let parent = self.context.trace;
        let depth = parent.map_or(0, |parent| self.traces[parent.0 as usize].depth) + 1;
        if depth > MAX_TEMPLATE_DEPTH {
            self.stop(loc, format!("templates pass the depth limit of {MAX_TEMPLATE_DEPTH} instantiations"));
        } else if self.traces.len() >= MAX_INSTANCES {
            self.stop(loc, format!("templates pass the limit of {MAX_INSTANCES} instantiations"));
        }
        let name = self.instance_name(name, arguments);
        self.traces.push(Trace { name, loc, parent, depth, horizon: pattern.horizon });
        self.context.trace = Some(TraceId(self.traces.len() as u32 - 1));
        let is_unevaluated = std::mem::take(&mut self.body.is_unevaluated);
        let result = self.nested(loc, |this| this.with_arguments(pattern, arguments, action));
        self.body.is_unevaluated = is_unevaluated;
        self.context.trace = parent;
        result
    }

    /// The struct, alias or variable that `name<args>` stands for. `None` after an error.
    pub(in crate::check) fn instantiate_named(&mut self, id: TemplateId, segment: Segment) -> Option<Entity> {
        let Template { name, primary, .. } = self.templates[id];
        let loc = segment.name.loc;
        let (params, written) = (&self.ast[primary.params], segment.args.map_or(&[][..], |args| &self.ast[args]));
        let known: SmallVec<[_; 4]> = params
            .iter()
            .zip(written)
            .map(|(param, &arg)| self.resolve_argument(param, arg).map(Some))
            .collect::<Option<_>>()?;
        let Some(arguments) = self.complete_arguments(id, &known).filter(|_| written.len() <= params.len()) else {
            let problem = if written.len() > params.len() { "many" } else { "few" };
            self.error(loc, format!("too {problem} template arguments for '{}'", self.text(name.symbol)));
            return None;
        };
        let key = (id, arguments);
        if let Some(&entity) = self.templates.instances.get(&key) {
            return Some(entity);
        }
        let entity = if let DeclKind::Record(_) = self.ast[primary.decl].kind {
            let own_name = self.instance_name(name.symbol, &key.1);
            let qualified = self.in_scope(primary.scope, |this| this.qualified_name(own_name));
            let ty = self.new_record(qualified, name.loc, primary.scope);
            self.update_record(ty, |record| {
                record.instance = Some(Instance { template: id, arguments: key.1.clone() })
            });
            Entity::Type(ty)
        } else {
            let (pattern, arguments) =
                self.choose_specialization(&Instance { template: id, arguments: key.1.clone() }, loc);
            self.in_instance(pattern, &arguments, name.symbol, loc, |this| {
                match this.ast[pattern.decl].kind {
                    DeclKind::Alias { ty, .. } => return Some(Entity::Type(this.resolve_type(ty))),
                    _ => this.declare(pattern.decl),
                }
                this.declared_here(name.symbol, Wanted::Anything).map(|(entity, _)| entity)
            })??
        };
        self.templates.instances.insert(key, entity);
        Some(entity)
    }

    /// Gives an instance of a struct template its members, the first time that they are needed.
    pub(in crate::check) fn instantiate_if_needed(&mut self, ty: TypeId, loc: Loc) {
        let Some(record) = self.record(ty).filter(|record| record.progress == Progress::Declared) else { return };
        let (Some(instance), scope) = (record.instance.clone(), record.scope) else { return };
        let ty = ty.unqualified();
        let (pattern, arguments) = self.choose_specialization(&instance, loc);
        let DeclKind::Record(syntax @ ast::Record { members: Some(_), .. }) = self.ast[pattern.decl].kind else {
            return;
        };
        self.in_instance(pattern, &arguments, syntax.name.symbol, loc, |this| {
            this.scopes[scope].parent = Some(this.context.scope);
            this.define_record(ty, syntax);
        });
        self.templates[instance.template].instantiated.push(ty);
        for member in self.templates[instance.template].outside_members.clone() {
            self.define_outside_member(ty, member);
        }
    }

    /// The function with these arguments; `None` if they do not fit its signature.
    pub(super) fn instantiate_function(
        &mut self,
        id: TemplateId,
        arguments: Arguments,
        loc: Loc,
    ) -> Option<FunctionId> {
        let key = (id, arguments);
        if let Some(&known) = self.templates.functions.get(&key) {
            return known;
        }
        let Template { name, primary, .. } = self.templates[id];
        let DeclKind::Function(syntax) = self.ast[primary.decl].kind else { return None };
        let function = self.attempt(|this| {
            this.in_instance(primary, &key.1, name.symbol, loc, |this| {
                let result = this.resolve_type(this.ast[syntax].result);
                this.add_function(syntax, result)
            })
        });
        if let Some(function) = function {
            self.functions[function.index()].instance = Some(Instance { template: id, arguments: key.1.clone() });
        }
        self.templates.functions.insert(key, function);
        function
    }

    /// Gives an instance of a template that was only declared the body of its later definition.
    pub(super) fn find_template_definition(&mut self, id: FunctionId) {
        let info = &self.functions[id.index()];
        let Some(instance) = info.instance.as_ref().filter(|_| !info.is_defined()).cloned() else { return };
        let Template { name, primary, .. } = self.templates[instance.template];
        for entity in self.lookup_in(self.scopes.owner(primary.scope), name.symbol, Wanted::Anything) {
            let Entity::FunctionTemplate(other) = entity else { continue };
            if other == instance.template || self.templates[other].primary.params.len() != primary.params.len() {
                continue;
            }
            let outer = std::mem::replace(&mut self.context.trace, self.functions[id.index()].trace);
            let twin = self.instantiate_function(other, instance.arguments.clone(), name.loc);
            self.context.trace = outer;
            if let Some(twin) =
                twin.filter(|&twin| self.functions[twin.index()].is_defined() && self.has_same_parameters(twin, id))
            {
                self.functions[id.index()].definition = self.functions[twin.index()].definition;
                let names: Vec<Symbol> =
                    self.written_params(twin).iter().map(|&param| self.program[param].name).collect();
                for (param, name) in self.written_params(id).to_vec().into_iter().zip(names) {
                    self.program[param].name = name;
                }
                return;
            }
        }
    }
}
