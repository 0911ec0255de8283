//! Templates: their declarations, arguments and instances.

use hlslc_frontend::ast::{self, DeclKind, Segment, TemplateArg, TemplateParam};
use hlslc_frontend::{Loc, Symbol};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::record::Progress;
use crate::check::names::{Entity, ScopeId, Wanted};
use crate::check::{Checker, MAX_INSTANCES, MAX_TEMPLATE_DEPTH, Trace, TraceId};
use crate::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TemplateId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Type(TypeId),
    Value(i64),
}

pub type Arguments = SmallVec<[Argument; 2]>;

#[derive(Clone)]
pub struct Instance {
    pub template: TemplateId,
    pub arguments: Arguments,
}

/// `template <params> decl`, and the scope that it stands in.
#[derive(Clone, Copy)]
pub struct Pattern {
    pub params: ast::List<TemplateParam>,
    pub decl: ast::DeclId,
    pub scope: ScopeId,
    horizon: u32,
}

pub struct Template {
    pub name: ast::Ident,
    pub primary: Pattern,
    /// The parameters of its first declaration, which may have the defaults.
    first_params: ast::List<TemplateParam>,
    pub specializations: Vec<Pattern>,
    /// Definitions of members, outside the struct.
    outside_members: Vec<Pattern>,
    instantiated: Vec<TypeId>,
}

#[derive(Default)]
pub struct Templates {
    all: Vec<Template>,
    instances: FxHashMap<(TemplateId, Arguments), Entity>,
    /// `None` where the arguments do not fit the signature.
    functions: FxHashMap<(TemplateId, Arguments), Option<FunctionId>>,
}

impl Templates {
    /// The last template called `name`, of those before `end`.
    pub fn named_before(&self, name: Symbol, end: Option<TemplateId>) -> Option<(TemplateId, Pattern)> {
        let earlier = &self.all[..end.map_or(self.all.len(), |end| end.0 as usize)];
        let index = earlier.iter().rposition(|template| template.name.symbol == name)?;
        Some((TemplateId(index as u32), earlier[index].primary))
    }
}

impl std::ops::Index<TemplateId> for Templates {
    type Output = Template;

    fn index(&self, id: TemplateId) -> &Template {
        &self.all[id.0 as usize]
    }
}

impl std::ops::IndexMut<TemplateId> for Templates {
    fn index_mut(&mut self, id: TemplateId) -> &mut Template {
        &mut self.all[id.0 as usize]
    }
}

impl<'a> Checker<'a> {
    fn add_template(&mut self, name: ast::Ident, primary: Pattern) -> TemplateId {
        self.templates.all.push(Template {
            name,
            primary,
            first_params: primary.params,
            specializations: Vec::new(),
            outside_members: Vec::new(),
            instantiated: Vec::new(),
        });
        TemplateId(self.templates.all.len() as u32 - 1)
    }

    /// The `S<T>::` before the name that `decl` declares.
    fn qualifier_of(&self, decl: ast::DeclId) -> &'a [Segment] {
        match self.ast[decl].kind {
            DeclKind::Function(function) => &self.ast[self.ast[function].scope],
            DeclKind::Variable(variable) => &self.ast[self.ast[variable].scope],
            DeclKind::Template { decl, .. } => self.qualifier_of(decl),
            _ => &[],
        }
    }

    pub(super) fn declare_template(&mut self, params: ast::List<TemplateParam>, decl: ast::DeclId) {
        let ast::Decl { loc, kind } = self.ast[decl];
        // A template sees its own name, which takes one more binding.
        let horizon = self.body_horizon() + u32::from(self.context.trace.is_none());
        let pattern = Pattern { params, decl, scope: self.context.scope, horizon };
        let qualifier = self.qualifier_of(decl);
        let is_dependent = |segment: &Segment| segment.args.is_some_and(|args| self.mentions_any(args, params));
        if let Some(position) = qualifier.iter().position(is_dependent) {
            return self.declare_outside_member(&qualifier[..=position], pattern);
        }
        let name = match kind {
            DeclKind::Function(function) if params.is_empty() => return self.specialize_function(function),
            DeclKind::Function(function) => return self.declare_function_template(function, pattern),
            DeclKind::Record(record) if record.specialization.is_some() => {
                return self.add_specialization(record.name, pattern);
            }
            DeclKind::Variable(variable) if self.ast[variable].specialization.is_some() => {
                return self.add_specialization(self.ast[variable].name, pattern);
            }
            DeclKind::Template { .. } | DeclKind::Variable(_) if params.is_empty() => return self.declare(decl),
            DeclKind::Record(ast::Record { name, .. }) | DeclKind::Alias { name, .. } => name,
            DeclKind::Variable(variable) => self.ast[variable].name,
            _ => return self.error(loc, "only a function, a struct, an alias or a variable can be a template"),
        };
        let is_forward =
            |decl: ast::DeclId| matches!(self.ast[decl].kind, DeclKind::Record(ast::Record { members: None, .. }));
        match self.declared_here(name.symbol, Wanted::TypeOrNamespace) {
            Some((Entity::Template(_), _)) if is_forward(decl) => {}
            Some((Entity::Template(id), _))
                if is_forward(self.templates[id].primary.decl)
                    && self.templates[id].first_params.len() == params.len() =>
            {
                self.templates[id].primary = pattern;
            }
            _ => {
                let id = self.add_template(name, pattern);
                self.bind(name, Entity::Template(id));
            }
        }
    }

    fn declare_function_template(&mut self, function: ast::Id<ast::Function>, mut pattern: Pattern) {
        let syntax = &self.ast[function];
        if syntax.specialization.is_some() {
            return self.error(syntax.name.loc, "a function template cannot be partly specialized");
        }
        let Some(qualifier) = self.resolve_qualifier(&self.ast[syntax.scope]) else { return };
        if let Some(owner) = qualifier {
            pattern.scope = self.member_definition_scope(owner);
        }
        let id = self.add_template(syntax.name, pattern);
        self.in_scope(qualifier.unwrap_or(pattern.scope), |this| this.bind(syntax.name, Entity::FunctionTemplate(id)));
    }

    fn template_named(&mut self, scope: Option<ScopeId>, name: ast::Ident) -> Option<TemplateId> {
        if let Some(&Entity::Template(id)) = self.lookup_qualified(scope, name.symbol, Wanted::TypeOrNamespace).first()
        {
            return Some(id);
        }
        self.error(name.loc, format!("'{}' is not a template", self.text(name.symbol)));
        None
    }

    fn add_specialization(&mut self, name: ast::Ident, pattern: Pattern) {
        if let Some(id) = self.template_named(None, name) {
            self.templates[id].specializations.push(pattern);
        }
    }

    fn declare_outside_member(&mut self, path: &[Segment], pattern: Pattern) {
        let Some((owner, qualifier)) = path.split_last() else { return };
        let Some(scope) = self.resolve_qualifier(qualifier) else { return };
        let Some(id) = self.template_named(scope, owner.name) else { return };
        self.templates[id].outside_members.push(pattern);
        for ty in self.templates[id].instantiated.clone() {
            self.define_outside_member(ty, pattern);
        }
    }

    /// Defines a member of the instance `ty`, if `pattern` is for such instances.
    fn define_outside_member(&mut self, ty: TypeId, pattern: Pattern) {
        let Some(instance) = self.record(ty).and_then(|record| record.instance.clone()) else { return };
        let Some(written) = self.qualifier_of(pattern.decl).iter().find_map(|segment| segment.args) else { return };
        if let Some(arguments) = self.match_specialization(pattern, written, &instance) {
            let loc = self.ast[pattern.decl].loc;
            self.in_instance(pattern, &arguments, self.templates[instance.template].name.symbol, loc, |this| {
                this.declare(pattern.decl)
            });
        }
    }

    /// `template <> void name<int>(int) { }`
    fn specialize_function(&mut self, id: ast::Id<ast::Function>) {
        let syntax = &self.ast[id];
        let Some(qualifier) = self.resolve_qualifier(&self.ast[syntax.scope]) else { return };
        let mut templates = self.lookup_qualified(qualifier, syntax.name.symbol, Wanted::Anything);
        templates.retain(|entity| matches!(entity, Entity::FunctionTemplate(_)));
        if templates.is_empty() && qualifier.is_some() {
            return self.declare_function(id);
        }
        let result = self.resolve_type(syntax.result);
        let scope = qualifier.unwrap_or(self.context.scope);
        let types: Vec<TypeId> = self
            .in_scope(scope, |this| this.ast[syntax.params].iter().map(|param| this.resolve_type(param.ty)).collect());
        let is_match = |this: &Self, instance| {
            let declared =
                this.written_params(instance).iter().map(|&param| this.types().plain(this.program[param].ty));
            declared.eq(types.iter().map(|&ty| this.types().plain(ty)))
                && this.types().same(this.program[instance].result, result)
        };
        let instance = templates.iter().rev().find_map(|&entity| {
            let Entity::FunctionTemplate(template) = entity else { return None };
            let instance =
                self.deduce_function(template, syntax.specialization, &types, Some(result), syntax.name.loc)?;
            is_match(self, instance).then_some(instance)
        });
        let Some(instance) = instance else {
            return self.error(
                syntax.name.loc,
                format!("this matches no template called '{}'", self.text(syntax.name.symbol)),
            );
        };
        self.in_scope(scope, |this| this.add_function(id, result));
        self.redeclare(instance, true);
    }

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
    fn in_instance<T>(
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
