//! The tables of names: scopes that last, and the stack of locals.

use hlslc_frontend::{Loc, Symbol, sym};
use rustc_hash::FxHashMap;

use crate::check::decls::TemplateId;
use crate::{FunctionId, TypeId, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entity {
    Variable(VariableId),
    /// An enumerator, or a template's value parameter.
    Constant(TypeId, i64),
    Field {
        owner: TypeId,
        index: u32,
        bit_field: Option<u8>,
    },
    Function(FunctionId),
    FunctionTemplate(TemplateId),
    Type(TypeId),
    /// A template of a struct, an alias or a variable.
    Template(TemplateId),
    Namespace(ScopeId),
}

impl Entity {
    pub fn is_function(self) -> bool {
        matches!(self, Entity::Function(_) | Entity::FunctionTemplate(_))
    }

    /// Whether it may stand before `::`.
    pub fn is_type_or_namespace(self) -> bool {
        matches!(self, Entity::Type(_) | Entity::Template(_) | Entity::Namespace(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

impl ScopeId {
    pub const GLOBAL: ScopeId = ScopeId(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Namespace,
    Record(TypeId),
    Enum,
    /// It holds template arguments or `using` declarations, and belongs to its parent.
    Transparent,
}

pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// As `a::b`.
    pub name: Symbol,
    /// Searched when this scope itself lacks a name.
    pub base: Option<ScopeId>,
    /// Each with the number of bindings that there were at its `using`.
    pub used_namespaces: Vec<(ScopeId, u32)>,
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub name: Symbol,
    pub entity: Entity,
    pub loc: Loc,
    /// The binding of the same name that came before, in this scope or on the stack of locals.
    previous: u32,
}

/// Room for the names that the checker itself makes.
const SPARE_SYMBOLS: usize = 16;
const NONE: u32 = u32::MAX;

pub struct Scopes {
    scopes: Vec<Scope>,
    bindings: Vec<Binding>,
    locals: Vec<Binding>,
    /// The newest global binding, and the newest local, of each symbol.
    newest: Vec<[u32; 2]>,
    members: FxHashMap<(ScopeId, Symbol), u32>,
}

const GLOBAL: usize = 0;
const LOCAL: usize = 1;

fn chain(bindings: &[Binding], mut next: u32) -> impl Iterator<Item = (u32, &Binding)> {
    std::iter::from_fn(move || {
        let binding = bindings.get(next as usize)?;
        Some((std::mem::replace(&mut next, binding.previous), binding))
    })
}

impl Scopes {
    pub fn new(symbol_count: usize, declaration_count: usize) -> Self {
        let global = Scope {
            kind: ScopeKind::Namespace,
            parent: None,
            name: sym::EMPTY,
            base: None,
            used_namespaces: Vec::new(),
        };
        Self {
            scopes: vec![global],
            bindings: Vec::with_capacity(declaration_count + 32),
            locals: Vec::new(),
            newest: vec![[NONE; 2]; symbol_count + SPARE_SYMBOLS],
            members: FxHashMap::with_capacity_and_hasher(declaration_count + 8, Default::default()),
        }
    }

    pub fn add(&mut self, kind: ScopeKind, parent: ScopeId, name: Symbol) -> ScopeId {
        self.scopes.push(Scope { kind, parent: Some(parent), name, base: None, used_namespaces: Vec::new() });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub fn add_transparent(&mut self, parent: ScopeId) -> ScopeId {
        self.add(ScopeKind::Transparent, parent, self[parent].name)
    }

    /// `scope` and those around it, from the inside out.
    pub fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self[scope].parent)
    }

    /// The namespace, struct or enum that `scope` belongs to.
    pub fn owner(&self, scope: ScopeId) -> ScopeId {
        self.outwards(scope).find(|&scope| self[scope].kind != ScopeKind::Transparent).unwrap_or(ScopeId::GLOBAL)
    }

    pub fn namespace(&self, scope: ScopeId) -> ScopeId {
        self.outwards(scope).find(|&scope| self[scope].kind == ScopeKind::Namespace).unwrap_or(ScopeId::GLOBAL)
    }

    fn newest_mut(&mut self, name: Symbol) -> &mut [u32; 2] {
        if name.index() >= self.newest.len() {
            self.newest.resize(name.index() + 1, [NONE; 2]);
        }
        &mut self.newest[name.index()]
    }

    #[inline]
    fn newest(&self, name: Symbol, which: usize) -> u32 {
        self.newest.get(name.index()).map_or(NONE, |newest| newest[which])
    }

    pub fn binding_count(&self) -> u32 {
        self.bindings.len() as u32
    }

    pub fn bind(&mut self, scope: ScopeId, name: Symbol, loc: Loc, entity: Entity) {
        let index = self.binding_count();
        let previous = if scope == ScopeId::GLOBAL {
            std::mem::replace(&mut self.newest_mut(name)[GLOBAL], index)
        } else {
            self.members.insert((scope, name), index).unwrap_or(NONE)
        };
        self.bindings.push(Binding { name, entity, loc, previous });
    }

    /// The bindings of `name` in `scope` itself, newest first, each with its number.
    #[inline]
    pub fn bindings(&self, scope: ScopeId, name: Symbol) -> impl Iterator<Item = (u32, &Binding)> {
        let first = if scope == ScopeId::GLOBAL {
            self.newest(name, GLOBAL)
        } else {
            self.members.get(&(scope, name)).copied().unwrap_or(NONE)
        };
        chain(&self.bindings, first)
    }

    /// Every name that `scope` itself binds.
    pub fn names(&self, scope: ScopeId) -> impl Iterator<Item = Symbol> {
        let is_here = move |&(index, binding): &(usize, &Binding)| {
            self.bindings(scope, binding.name).next().is_some_and(|(newest, _)| newest as usize == index)
        };
        self.bindings.iter().enumerate().filter(is_here).map(|(_, binding)| binding.name)
    }

    pub fn local_count(&self) -> u32 {
        self.locals.len() as u32
    }

    pub fn bind_local(&mut self, name: Symbol, loc: Loc, entity: Entity) {
        let index = self.local_count();
        let previous = std::mem::replace(&mut self.newest_mut(name)[LOCAL], index);
        self.locals.push(Binding { name, entity, loc, previous });
    }

    /// The locals called `name` from number `first` on, newest first.
    #[inline]
    pub fn locals(&self, name: Symbol, first: u32) -> impl Iterator<Item = &Binding> {
        chain(&self.locals, self.newest(name, LOCAL))
            .take_while(move |(index, _)| *index >= first)
            .map(|(_, local)| local)
    }

    pub fn locals_from(&self, first: u32) -> &[Binding] {
        &self.locals[first as usize..]
    }

    pub fn drop_locals(&mut self, first: u32) {
        for local in self.locals.drain(first as usize..).rev() {
            self.newest[local.name.index()][LOCAL] = local.previous;
        }
    }
}

impl std::ops::Index<ScopeId> for Scopes {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0 as usize]
    }
}

impl std::ops::IndexMut<ScopeId> for Scopes {
    fn index_mut(&mut self, id: ScopeId) -> &mut Scope {
        &mut self.scopes[id.0 as usize]
    }
}
