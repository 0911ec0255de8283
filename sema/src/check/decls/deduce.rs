//! Deducing template arguments, by matching types as written against actual types.

use hlslc_frontend::ast::{self, DeclKind, TemplateArg, TemplateParam};
use hlslc_frontend::{Loc, Symbol, sym};
use smallvec::{SmallVec, smallvec};

use super::template::{Argument, Arguments, Instance, Pattern, TemplateId};
use crate::check::Checker;
use crate::*;

struct Deduction<'a> {
    params: &'a [TemplateParam],
    found: SmallVec<[Option<Argument>; 4]>,
    /// The first parameters were given explicitly, and take no part.
    given: usize,
    /// The alias template whose parameters these are, if they are an alias's.
    template: Option<TemplateId>,
}

impl<'a> Deduction<'a> {
    fn new(params: &'a [TemplateParam], template: Option<TemplateId>) -> Self {
        Self { params, found: smallvec![None; params.len()], given: 0, template }
    }

    /// Returns false if `name` is a parameter that already has another argument.
    fn assign(&mut self, name: Symbol, argument: Argument) -> bool {
        match self.params.iter().position(|param| param.name.symbol == name) {
            Some(index) if index >= self.given => {
                let is_type = matches!(argument, Argument::Type(_));
                is_type == self.params[index].ty.is_none() && *self.found[index].get_or_insert(argument) == argument
            }
            _ => true,
        }
    }
}

impl Checker<'_> {
    /// Returns false on a contradiction. What cannot be deduced from is left to be checked by substitution.
    fn deduce(&self, deduction: &mut Deduction, pattern: TemplateArg, actual: Argument) -> bool {
        if let Some(name) = self.argument_name(pattern) {
            return deduction.assign(name, actual);
        }
        let (TemplateArg::Type(pattern), Argument::Type(ty)) = (pattern, actual) else { return true };
        match (self.ast[pattern].kind, self.types().kind(ty)) {
            (ast::TypeKind::Array { element, size }, TypeKind::Array { element: actual, length }) => {
                let sizes =
                    size.zip(length).map(|(size, length)| (TemplateArg::Value(size), Argument::Value(length.into())));
                self.deduce(deduction, TemplateArg::Type(element), Argument::Type(actual))
                    && sizes.is_none_or(|(size, length)| self.deduce(deduction, size, length))
            }
            (ast::TypeKind::Path(path), _) => {
                let Some(&ast::Segment { name, args: Some(args) }) = self.ast[path].last() else { return true };
                let actual = self
                    .arguments_as(name.symbol, ty)
                    .or_else(|| self.arguments_as_alias(deduction, name.symbol, ty))
                    .unwrap_or_default();
                self.ast[args].iter().zip(actual).all(|(&pattern, actual)| self.deduce(deduction, pattern, actual))
            }
            _ => true,
        }
    }

    /// The arguments of `ty`, if it or one of its bases is an instance of the template called `name`.
    fn arguments_as(&self, name: Symbol, ty: TypeId) -> Option<Arguments> {
        let value = |value: u8| Argument::Value(value.into());
        match self.types().kind(ty) {
            TypeKind::Numeric(Numeric { scalar, shape }) => {
                let element = Argument::Type(TypeId::scalar(scalar));
                match (name, shape) {
                    (sym::vector, Shape::Vector(size)) => Some(smallvec![element, value(size)]),
                    (sym::matrix, Shape::Matrix { rows, columns }) => {
                        Some(smallvec![element, value(rows), value(columns)])
                    }
                    _ => None,
                }
            }
            TypeKind::Object(Object { kind, element, count }) if ObjectKind::named(name) == Some(kind) => {
                let count = Argument::Value(count.into());
                Some(if element == TypeId::VOID { smallvec![count] } else { smallvec![Argument::Type(element), count] })
            }
            TypeKind::Struct(id) => match &self.records[id.0 as usize].instance {
                Some(instance) if self.templates[instance.template].name.symbol == name => {
                    Some(instance.arguments.clone())
                }
                _ => self.arguments_as(name, self.types()[id].fields.first().filter(|field| field.is_base)?.ty),
            },
            _ => None,
        }
    }

    /// The arguments with which the alias template called `name` gives `ty`.
    fn arguments_as_alias(&self, user: &Deduction, name: Symbol, ty: TypeId) -> Option<Arguments> {
        // Only earlier aliases count, so that the search ends.
        let (id, alias) = self.templates.named_before(name, user.template)?;
        let DeclKind::Alias { ty: pattern, .. } = self.ast[alias.decl].kind else { return None };
        let mut deduction = Deduction::new(&self.ast[alias.params], Some(id));
        self.deduce(&mut deduction, TemplateArg::Type(pattern), Argument::Type(ty)).then_some(())?;
        deduction.found.into_iter().collect()
    }

    /// Calls `visit` with each name in a pattern, and with `None` for each of its other parts.
    fn walk_pattern(&self, pattern: TemplateArg, visit: &mut dyn FnMut(Option<Symbol>)) {
        visit(self.argument_name(pattern));
        let TemplateArg::Type(ty) = pattern else { return };
        match self.ast[ty].kind {
            ast::TypeKind::Array { element, size } => {
                self.walk_pattern(TemplateArg::Type(element), visit);
                size.into_iter().for_each(|size| self.walk_pattern(TemplateArg::Value(size), visit));
            }
            ast::TypeKind::Path(path) => {
                let args = self.ast[path].iter().filter_map(|segment| segment.args).flat_map(|args| &self.ast[args]);
                args.for_each(|&arg| self.walk_pattern(arg, visit));
            }
            // `float3` says as much as `vector<float, 3>`.
            ast::TypeKind::Numeric(_, ast::Shape::Vector(_)) => (0..2).for_each(|_| visit(None)),
            ast::TypeKind::Numeric(_, ast::Shape::Matrix { .. }) => (0..3).for_each(|_| visit(None)),
            _ => {}
        }
    }

    pub(super) fn mentions_any(&self, args: ast::List<TemplateArg>, params: ast::List<TemplateParam>) -> bool {
        let mut mentions = false;
        for &arg in &self.ast[args] {
            self.walk_pattern(arg, &mut |name| {
                mentions |= self.ast[params].iter().any(|param| Some(param.name.symbol) == name)
            });
        }
        mentions
    }

    /// How much patterns pin down: each part counts, except the first use of a parameter.
    fn specificity(&self, params: ast::List<TemplateParam>, patterns: impl Iterator<Item = TemplateArg>) -> usize {
        let mut unseen: SmallVec<[Symbol; 4]> = self.ast[params].iter().map(|param| param.name.symbol).collect();
        let mut count = 0;
        for pattern in patterns {
            self.walk_pattern(pattern, &mut |name| match unseen.iter().position(|&param| Some(param) == name) {
                Some(index) => drop(unseen.swap_remove(index)),
                None => count += 1,
            });
        }
        count
    }

    /// Of two overloads that match equally well, the higher wins. A plain function beats any template.
    pub(in crate::check) fn function_specificity(&self, id: FunctionId) -> usize {
        let info = &self.functions[id.index()];
        let Some(instance) = &info.instance else { return usize::MAX };
        let params = self.ast[self.ast[info.declaration.syntax].params].iter();
        self.specificity(
            self.templates[instance.template].primary.params,
            params.map(|param| TemplateArg::Type(param.ty)),
        )
    }

    /// The instance of a function template for arguments of these types, if there is one.
    pub(in crate::check) fn deduce_function(
        &mut self,
        id: TemplateId,
        explicit: Option<ast::List<TemplateArg>>,
        types: &[TypeId],
        result: Option<TypeId>,
        loc: Loc,
    ) -> Option<FunctionId> {
        let primary = self.templates[id].primary;
        let DeclKind::Function(syntax) = self.ast[primary.decl].kind else { return None };
        let syntax = &self.ast[syntax];
        let explicit = explicit.map_or(&[][..], |args| &self.ast[args]);
        let mut deduction = Deduction::new(&self.ast[primary.params], None);
        if explicit.len() > deduction.params.len() || types.len() > syntax.params.len() {
            return None;
        }
        for (index, &arg) in explicit.iter().enumerate() {
            deduction.found[index] = Some(self.attempt(|this| this.resolve_argument(&deduction.params[index], arg))?);
        }
        deduction.given = explicit.len();
        let written = self.ast[syntax.params].iter().map(|param| param.ty);
        for (pattern, ty) in written.zip(types.iter().copied()).chain(result.map(|result| (syntax.result, result))) {
            self.instantiate_if_needed(ty, loc);
            if !self.deduce(&mut deduction, TemplateArg::Type(pattern), Argument::Type(self.types().plain(ty))) {
                return None;
            }
        }
        for found in deduction.found.iter_mut().flatten() {
            if let Argument::Type(ty) = found {
                *ty = self.concrete_type(*ty);
            }
        }
        let arguments = self.attempt(|this| this.complete_arguments(id, &deduction.found))?;
        self.instantiate_function(id, arguments, loc)
    }

    /// The arguments of `pattern` with which `written` gives the arguments of `instance`.
    pub(super) fn match_specialization(
        &mut self,
        pattern: Pattern,
        written: ast::List<TemplateArg>,
        instance: &Instance,
    ) -> Option<Arguments> {
        let written = &self.ast[written];
        let mut deduction = Deduction::new(&self.ast[pattern.params], None);
        if !written.iter().zip(&instance.arguments).all(|(&arg, &actual)| self.deduce(&mut deduction, arg, actual)) {
            return None;
        }
        let arguments: Arguments = deduction.found.into_iter().collect::<Option<_>>()?;
        let params = &self.ast[self.templates[instance.template].primary.params];
        let substituted = self.attempt(|this| {
            let known: SmallVec<[_; 4]> = this.with_arguments(pattern, &arguments, |this| {
                params
                    .iter()
                    .zip(written)
                    .map(|(param, &arg)| this.resolve_argument(param, arg).map(Some))
                    .collect::<Option<_>>()
            })?;
            this.complete_arguments(instance.template, &known)
        })?;
        (substituted == instance.arguments).then_some(arguments)
    }

    /// The most specialized definition that fits `instance`, and its own arguments.
    pub(super) fn choose_specialization(&mut self, instance: &Instance, loc: Loc) -> (Pattern, Arguments) {
        let mut matches = Vec::new();
        for pattern in self.templates[instance.template].specializations.clone() {
            let (written, is_defined) = match self.ast[pattern.decl].kind {
                DeclKind::Record(record) => (record.specialization, record.members.is_some()),
                DeclKind::Variable(variable) => (self.ast[variable].specialization, true),
                _ => continue,
            };
            let written = written.unwrap_or_default();
            if let Some(arguments) = self.match_specialization(pattern, written, instance) {
                let specificity = self.specificity(pattern.params, self.ast[written].iter().copied());
                matches.push(((pattern.params.is_empty(), specificity, is_defined), pattern, arguments));
            }
        }
        matches.sort_by_key(|&(rank, ..)| rank);
        if let [.., (second, ..), (first, ..)] = matches[..]
            && first == second
        {
            self.error(loc, "several specializations fit these template arguments equally well");
        }
        let primary = || (self.templates[instance.template].primary, instance.arguments.clone());
        matches.pop().map_or_else(primary, |(_, pattern, arguments)| (pattern, arguments))
    }
}
