//! The declarations of templates, and of their specializations.

use hlslc_frontend::Symbol;
use hlslc_frontend::ast::{self, DeclKind, Segment, TemplateParam};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::check::Checker;
use crate::check::names::{Entity, ScopeId, Wanted};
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
    pub(super) horizon: u32,
}

pub struct Template {
    pub name: ast::Ident,
    pub primary: Pattern,
    /// The parameters of its first declaration, which may have the defaults.
    pub(super) first_params: ast::List<TemplateParam>,
    pub specializations: Vec<Pattern>,
    /// Definitions of members, outside the struct.
    pub(super) outside_members: Vec<Pattern>,
    pub(super) instantiated: Vec<TypeId>,
}

#[derive(Default)]
pub struct Templates {
    all: Vec<Template>,
    pub(super) instances: FxHashMap<(TemplateId, Arguments), Entity>,
    /// `None` where the arguments do not fit the signature.
    pub(super) functions: FxHashMap<(TemplateId, Arguments), Option<FunctionId>>,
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
    pub(super) fn define_outside_member(&mut self, ty: TypeId, pattern: Pattern) {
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
}
