//! Which names are types and templates: the one thing that the grammar needs to know of meaning.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ast::{Scalar, Shape};
use crate::{Symbol, Symbols, sym};

/// A namespace, record or enum. All specializations of a template share one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScopeId(u32);

impl ScopeId {
    pub const GLOBAL: Self = Self(0);
    const HLSL: Self = Self(1);
    const VK: Self = Self(2);
    const STD: Self = Self(3);
    /// A scope of which nothing is known, such as a template parameter.
    pub const OPAQUE: Self = Self(4);
    const PREDEFINED: usize = 5;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// A variable, a function, or nothing that has been declared.
    Value,
    Numeric(Scalar, Shape),
    Type(ScopeId),
    TypeTemplate(ScopeId),
    ValueTemplate,
    Namespace(ScopeId),
}

impl Meaning {
    #[inline]
    pub fn is_type(self) -> bool {
        matches!(self, Self::Numeric(..) | Self::Type(_) | Self::TypeTemplate(_))
    }

    pub fn is_template(self) -> bool {
        matches!(self, Self::TypeTemplate(_) | Self::ValueTemplate)
    }

    pub fn scope(self) -> ScopeId {
        match self {
            Self::Type(scope) | Self::TypeTemplate(scope) | Self::Namespace(scope) => scope,
            _ => ScopeId::OPAQUE,
        }
    }
}

#[derive(Clone, Default)]
struct Scope {
    members: Vec<(Symbol, Meaning)>,
    /// Base classes, and namespaces that `using` has opened.
    bases: Vec<ScopeId>,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    hidden: usize,
    owner: Option<ScopeId>,
}

pub(super) struct Names {
    /// For each symbol, what it means here; `None` until it is first looked up.
    visible: Vec<Option<Meaning>>,
    /// What to put back in `visible` when scopes end.
    hidden: Vec<(Symbol, Meaning)>,
    /// The scope that declarations join; `None` in a function or among template parameters.
    owner: Option<ScopeId>,
    scopes: Vec<Scope>,
    members: FxHashMap<(ScopeId, Symbol), Meaning>,
    /// Names of function templates, in whichever scope.
    function_templates: FxHashSet<Symbol>,
}

impl Names {
    pub fn new(symbols: usize) -> Self {
        Self {
            visible: vec![None; symbols],
            hidden: Vec::new(),
            owner: Some(ScopeId::GLOBAL),
            scopes: vec![Scope::default(); ScopeId::PREDEFINED],
            members: FxHashMap::default(),
            function_templates: Default::default(),
        }
    }

    #[inline(always)]
    pub fn lookup(&mut self, name: Symbol, symbols: &Symbols) -> Meaning {
        *self.visible[name.index()].get_or_insert_with(|| built_in(name, symbols))
    }

    /// What `scope::name` means.
    pub fn lookup_in(&self, scope: ScopeId, name: Symbol, symbols: &Symbols) -> Meaning {
        if let Some(meaning) = self.with_bases(scope).into_iter().find_map(|scope| self.members.get(&(scope, name))) {
            return *meaning;
        }
        match (scope, symbols.text(name)) {
            (ScopeId::VK, "RawBufferLoad" | "RawBufferStore" | "static_pointer_cast" | "reinterpret_pointer_cast") => {
                Meaning::ValueTemplate
            }
            (ScopeId::VK, "SpirvType" | "SpirvOpaqueType" | "integral_constant" | "Literal" | "BufferPointer")
            | (ScopeId::VK, "ext_result_id" | "ext_type")
            | (ScopeId::STD, "is_same") => Meaning::TypeTemplate(ScopeId::OPAQUE),
            (ScopeId::GLOBAL | ScopeId::HLSL | ScopeId::VK, _) => built_in(name, symbols),
            _ => Meaning::Value,
        }
    }

    /// `scope`, and then every scope that it inherits from.
    fn with_bases(&self, scope: ScopeId) -> SmallVec<[ScopeId; 8]> {
        const MOST: usize = 256;
        let mut all = SmallVec::from_elem(scope, 1);
        let mut next = 0;
        while next < all.len().min(MOST) {
            let ScopeId(index) = all[next];
            for base in &self.scopes[index as usize].bases {
                if !all.contains(base) {
                    all.push(*base);
                }
            }
            next += 1;
        }
        all
    }

    #[inline(always)]
    pub fn declare_value(&mut self, name: Symbol, symbols: &Symbols) {
        if self.lookup(name, symbols) != Meaning::Value {
            self.declare(name, Meaning::Value, symbols);
        }
    }

    pub fn declare_function(&mut self, name: Symbol, is_template: bool, symbols: &Symbols) {
        if is_template {
            self.function_templates.insert(name);
            self.declare(name, Meaning::ValueTemplate, symbols);
        } else if self.lookup(name, symbols) != Meaning::ValueTemplate {
            self.declare_value(name, symbols);
        }
    }

    pub fn is_function_template(&self, name: Symbol) -> bool {
        self.function_templates.contains(&name)
    }

    pub fn declare(&mut self, name: Symbol, meaning: Meaning, symbols: &Symbols) {
        self.show(name, meaning, symbols);
        if let Some(owner) = self.owner
            && self.members.insert((owner, name), meaning) != Some(meaning)
        {
            self.scopes[owner.0 as usize].members.push((name, meaning));
        }
    }

    fn show(&mut self, name: Symbol, meaning: Meaning, symbols: &Symbols) {
        let old = self.lookup(name, symbols);
        if name != sym::EMPTY && old != meaning {
            self.hidden.push((name, old));
            self.visible[name.index()] = Some(meaning);
        }
    }

    /// The scope of the record or namespace `name`: the one from an earlier declaration here, or a new one.
    pub fn scope_named(&mut self, name: Symbol) -> ScopeId {
        let earlier = self.owner.and_then(|owner| self.members.get(&(owner, name))).map(|meaning| meaning.scope());
        match (earlier, self.owner, name) {
            (Some(scope), ..) if scope != ScopeId::OPAQUE && name != sym::EMPTY => scope,
            (_, Some(ScopeId::GLOBAL), sym::hlsl) => ScopeId::HLSL,
            (_, Some(ScopeId::GLOBAL), sym::vk) => ScopeId::VK,
            (_, Some(ScopeId::GLOBAL), sym::std) => ScopeId::STD,
            _ => {
                self.scopes.push(Scope::default());
                ScopeId(self.scopes.len() as u32 - 1)
            }
        }
    }

    /// Starts a scope whose names cannot be reached from outside. [`Names::restore`] ends it.
    #[inline]
    pub fn mark(&mut self) -> Mark {
        Mark { hidden: self.hidden.len(), owner: self.owner.take() }
    }

    #[inline]
    pub fn restore(&mut self, mark: Mark) {
        self.owner = mark.owner;
        while self.hidden.len() > mark.hidden
            && let Some((name, meaning)) = self.hidden.pop()
        {
            self.visible[name.index()] = Some(meaning);
        }
    }

    /// Lets what a template declares join the scope that `mark` left.
    pub fn resume_owner(&mut self, mark: Mark) {
        self.owner = mark.owner;
    }

    /// Makes the current scope be `scope`, with its members visible.
    pub fn enter(&mut self, scope: ScopeId, symbols: &Symbols) {
        self.owner = Some(scope);
        self.show_members(scope, symbols);
    }

    pub fn show_members(&mut self, scope: ScopeId, symbols: &Symbols) {
        for ScopeId(scope) in self.with_bases(scope).into_iter().rev() {
            for index in 0..self.scopes[scope as usize].members.len() {
                let (name, meaning) = self.scopes[scope as usize].members[index];
                self.show(name, meaning, symbols);
            }
        }
    }

    /// Makes the members of `base` members of the current scope too.
    pub fn inherit(&mut self, base: ScopeId, symbols: &Symbols) {
        if let Some(owner) = self.owner {
            self.scopes[owner.0 as usize].bases.push(base);
        }
        self.show_members(base, symbols);
    }
}

#[inline(never)]
fn built_in(name: Symbol, symbols: &Symbols) -> Meaning {
    match name {
        sym::hlsl => Meaning::Namespace(ScopeId::HLSL),
        sym::vk => Meaning::Namespace(ScopeId::VK),
        sym::std => Meaning::Namespace(ScopeId::STD),
        _ if name.is_between(sym::vector, sym::SubpassInputMS) => Meaning::TypeTemplate(ScopeId::OPAQUE),
        _ if name.is_between(sym::ByteAddressBuffer, sym::string) => Meaning::Type(ScopeId::OPAQUE),
        _ => numeric(symbols.text(name)).map_or(Meaning::Value, |(scalar, shape)| Meaning::Numeric(scalar, shape)),
    }
}

fn numeric(text: &str) -> Option<(Scalar, Shape)> {
    let (stem, shape) = match text.as_bytes() {
        [b'a' | b'c' | b'e' | b'g' | b'j'..=b'l' | b'n'..=b't' | ..b'a', ..] => return None,
        [stem @ .., rows @ b'1'..=b'4', b'x', columns @ b'1'..=b'4'] => {
            (stem, Shape::Matrix { rows: rows - b'0', columns: columns - b'0' })
        }
        [stem @ .., size @ b'1'..=b'4'] => (stem, Shape::Vector(size - b'0')),
        stem => (stem, Shape::Scalar),
    };
    let scalar = match stem {
        b"bool" => Scalar::Bool,
        b"int" | b"int32_t" => Scalar::Int,
        b"uint" | b"dword" | b"uint32_t" => Scalar::Uint,
        b"half" => Scalar::Half,
        b"float" | b"float32_t" => Scalar::Float,
        b"double" | b"float64_t" => Scalar::Double,
        b"int16_t" => Scalar::Int16,
        b"uint16_t" => Scalar::Uint16,
        b"int64_t" => Scalar::Int64,
        b"uint64_t" => Scalar::Uint64,
        b"float16_t" => Scalar::Float16,
        b"min10float" => Scalar::Min10Float,
        b"min16float" => Scalar::Min16Float,
        b"min12int" => Scalar::Min12Int,
        b"min16int" => Scalar::Min16Int,
        b"min16uint" => Scalar::Min16Uint,
        b"int8_t4_packed" => Scalar::Int8x4Packed,
        b"uint8_t4_packed" => Scalar::Uint8x4Packed,
        _ => return None,
    };
    Some((scalar, shape))
}
