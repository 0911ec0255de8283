//! Declaring names, and finding them.

use hlslc_frontend::ast::{Ident, Segment};
use hlslc_frontend::{Diagnostic, Loc, Symbol, sym};
use smallvec::SmallVec;

use super::{Entity, ScopeId, ScopeKind};
use crate::check::Checker;
use crate::{Shape, TypeId, TypeKind};

/// One entity, or the overloads of a function, newest first.
pub type Found = SmallVec<[Entity; 4]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Anything,
    /// A variable or function does not hide a type of the same name from this search.
    TypeOrNamespace,
}

impl Wanted {
    fn accepts(self, entity: Entity) -> bool {
        self == Wanted::Anything || entity.is_type_or_namespace()
    }
}

impl Checker<'_> {
    /// The newest thing called `name` that was declared directly in the current block or scope.
    pub(in crate::check) fn declared_here(&self, name: Symbol, wanted: Wanted) -> Option<(Entity, Loc)> {
        let binding = match self.context.block {
            Some(first) => self.scopes.locals(name, first).find(|local| wanted.accepts(local.entity)),
            None => self
                .scopes
                .bindings(self.context.scope, name)
                .map(|(_, binding)| binding)
                .find(|binding| wanted.accepts(binding.entity)),
        };
        binding.map(|binding| (binding.entity, binding.loc))
    }

    /// Declares `name` in the current block or scope.
    pub(in crate::check) fn bind(&mut self, name: Ident, entity: Entity) {
        if name.symbol == sym::EMPTY {
            return;
        }
        if let Some((earlier, loc)) = self.declared_here(name.symbol, Wanted::Anything) {
            let is_tag = |entity| matches!(entity, Entity::Type(ty) if self.types().as_struct(ty).is_some() || self.types().is_enum(ty));
            let allowed = match (earlier, entity) {
                (Entity::Type(a), Entity::Type(b)) => self.types().same(a, b),
                (_, Entity::Variable(_)) if self.may_redeclare(earlier) => {
                    let message =
                        format!("this '{}' hides one that a 'for' declared in the same block", self.text(name.symbol));
                    self.warn("for-redefinition", name.loc, message);
                    true
                }
                _ if earlier.is_function() && entity.is_function() => true,
                _ => {
                    (is_tag(earlier) && !entity.is_type_or_namespace())
                        || (is_tag(entity) && !earlier.is_type_or_namespace())
                }
            };
            if !allowed {
                self.report_redefinition(name, loc);
            }
        }
        match self.context.block {
            Some(_) => self.scopes.bind_local(name.symbol, name.loc, entity),
            None => self.scopes.bind(self.context.scope, name.symbol, name.loc, entity),
        }
    }

    #[cold]
    pub(in crate::check) fn report_redefinition(&mut self, name: Ident, earlier: Loc) {
        let message = format!("redefinition of '{}'", self.text(name.symbol));
        self.report(Diagnostic::error(name.loc, message).with_label(earlier, "the earlier definition"));
    }

    /// Adds what `scope` itself or its bases have.
    fn search_own(&self, mut scope: ScopeId, name: Symbol, wanted: Wanted, found: &mut Found) {
        let known = found.len();
        loop {
            let horizon = if self.scopes[scope].kind == ScopeKind::Namespace { self.context.horizon } else { u32::MAX };
            let mut hit = false;
            for (index, binding) in self.scopes.bindings(scope, name) {
                if index >= horizon || !wanted.accepts(binding.entity) {
                    continue;
                }
                hit = true;
                if found.is_empty()
                    || (binding.entity.is_function()
                        && found[0].is_function()
                        && !found[..known].contains(&binding.entity))
                {
                    found.push(binding.entity);
                }
                if !binding.entity.is_function() {
                    break;
                }
            }
            match self.scopes[scope].base {
                Some(base) if !hit => scope = base,
                _ => return,
            }
        }
    }

    /// Adds what the namespaces have that `scope` uses, directly or not.
    fn search_used(&self, scope: ScopeId, name: Symbol, wanted: Wanted, found: &mut Found) {
        if self.scopes[scope].used_namespaces.is_empty() {
            return;
        }
        let mut used: SmallVec<[ScopeId; 8]> = SmallVec::from_slice(&[scope]);
        let mut next = 0;
        while let Some(&user) = used.get(next) {
            for &(namespace, since) in &self.scopes[user].used_namespaces {
                if since <= self.context.horizon && !used.contains(&namespace) {
                    used.push(namespace);
                    self.search_own(namespace, name, wanted, found);
                }
            }
            next += 1;
        }
    }

    /// `scope::name`.
    pub(in crate::check) fn lookup_in(&self, scope: ScopeId, name: Symbol, wanted: Wanted) -> Found {
        let mut found = Found::new();
        self.search_own(scope, name, wanted, &mut found);
        if found.is_empty() {
            self.search_used(scope, name, wanted, &mut found);
        }
        found
    }

    #[inline]
    pub(in crate::check) fn lookup_local(&self, name: Symbol, wanted: Wanted) -> Option<Entity> {
        self.scopes
            .locals(name, self.context.first_local)
            .map(|local| local.entity)
            .find(|&entity| wanted.accepts(entity))
    }

    /// An unqualified name.
    pub(in crate::check) fn lookup(&self, name: Symbol, wanted: Wanted) -> Found {
        let mut found = Found::new();
        if let Some(local) = self.lookup_local(name, wanted) {
            found.push(local);
            if local.is_function() {
                let others = self.scopes.locals(name, self.context.first_local).skip(1).map(|other| other.entity);
                found.extend(others.take_while(|other| other.is_function()));
            }
            return found;
        }
        for scope in self.scopes.outwards(self.context.scope) {
            let before = found.len();
            self.search_own(scope, name, wanted, &mut found);
            let is_own = found.len() > before;
            self.search_used(scope, name, wanted, &mut found);
            // Functions that a directive brings in overload those further out.
            if is_own || found.first().is_some_and(|entity| !entity.is_function()) {
                break;
            }
        }
        found
    }

    /// Adds the functions called `name` from the namespace that `ty` belongs to.
    pub(in crate::check) fn add_associated_functions(&mut self, ty: TypeId, name: Symbol, found: &mut Found) {
        let in_template = self.context.trace.is_some();
        let scope = match self.types().kind(self.types().innermost(ty)) {
            TypeKind::Struct(id) => self.scopes.namespace(self.records[id.0 as usize].scope),
            _ if self.types().is_enum(ty) => {
                self.enums.get(&ty.unqualified()).map_or(ScopeId::GLOBAL, |info| self.scopes.namespace(info.scope))
            }
            TypeKind::Numeric(numeric) if numeric.shape == Shape::Scalar => return,
            _ => ScopeId::GLOBAL,
        };
        if scope == self.scopes.namespace(self.context.scope) && !in_template {
            return;
        }
        // This is how a template finds functions that were declared after it.
        let horizon = self.context.horizon;
        self.context.horizon = if in_template { u32::MAX } else { horizon };
        let mut associated = Found::new();
        self.search_own(scope, name, Wanted::Anything, &mut associated);
        self.context.horizon = horizon;
        associated.retain(|entity| entity.is_function() && !found.contains(entity));
        found.insert_many(0, associated);
    }

    /// The last name of a path, in the scope that [`Self::resolve_qualifier`] gave.
    pub(in crate::check) fn lookup_qualified(&self, scope: Option<ScopeId>, name: Symbol, wanted: Wanted) -> Found {
        match scope {
            Some(scope) => self.lookup_in(scope, name, wanted),
            None => self.lookup(name, wanted),
        }
    }

    /// The scope of the members of a struct or enum.
    pub(in crate::check) fn members_of(&mut self, ty: TypeId, loc: Loc) -> Option<ScopeId> {
        self.instantiate_if_needed(ty, loc);
        match self.types().kind(ty) {
            TypeKind::Struct(id) => Some(self.records[id.0 as usize].scope),
            _ => self.enums.get(&ty.unqualified()).map(|info| info.scope),
        }
    }

    /// The scope that the `a::b::` of a path names: `Some(None)` if it is empty, `None` after an error.
    pub(in crate::check) fn resolve_qualifier(&mut self, segments: &[Segment]) -> Option<Option<ScopeId>> {
        let mut scope = None;
        for segment in segments {
            let name = segment.name;
            let found = self.lookup_qualified(scope, name.symbol, Wanted::TypeOrNamespace);
            scope = Some(match found.first() {
                Some(&Entity::Namespace(namespace)) => namespace,
                None if matches!(name.symbol, sym::EMPTY | sym::hlsl) => ScopeId::GLOBAL,
                _ => {
                    let ty = self.resolve_named_type(scope, *segment);
                    let members = self.members_of(ty, name.loc);
                    if members.is_none() && ty != TypeId::ERROR {
                        self.error(name.loc, format!("'{}' is not a struct, enum or namespace", self.type_name(ty)));
                    }
                    members?
                }
            });
        }
        Some(scope)
    }

    /// `name` with the scopes that the current one is in, as `a::b::name`.
    pub(in crate::check) fn qualified_name(&mut self, name: Symbol) -> Symbol {
        let scope = self.scopes[self.context.scope].name;
        if scope == sym::EMPTY || name == sym::EMPTY {
            return name;
        }
        let text = [self.text(scope), self.text(name)].join("::");
        self.symbols.intern(&text)
    }
}
