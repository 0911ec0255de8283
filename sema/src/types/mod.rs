//! Interned types.
//!
//! A value *flattens* to a sequence of leaves: arrays and patches element by element, structs field by
//! field, matrices row by row. A leaf is a scalar or any other object.

mod leaf_meter;
mod numeric;
mod object;

use hlslc_frontend::{Loc, Symbol};
use rustc_hash::FxHashMap;

pub(crate) use leaf_meter::LeafMeter;
pub use numeric::{Constant, Numeric, Scalar, Shape};
pub use object::{Access, Dimension, NodeLaunch, Object, ObjectKind, ResourceClass, StreamKind};

use crate::tree::{Attribute, Decorated, Decorations};

/// A type, and in its high bits the [`Qualifiers`] that it was declared with. Ids that differ may still
/// be the same type of value: compare with [`Types::same`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

bitflags::bitflags! {
    /// They are on the numeric or object type itself, never on an array of it (but `CONST` is outermost).
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Qualifiers: u32 {
        /// `min16float` and the like with 16-bit types on: the 16-bit type, but to overloads another.
        const MIN_PRECISION_NAME = 1 << 24;
        /// Likewise `min10float` and `min12int`, which are 16 bits wide.
        const NARROW_NAME = 1 << 25;
        /// Ask [`Types::is_row_major`], which knows the default.
        const ROW_MAJOR = 1 << 26;
        const COLUMN_MAJOR = 1 << 27;
        const UNORM = 1 << 28;
        const SNORM = 1 << 29;
        const GLOBALLY_COHERENT = 1 << 30;
        const CONST = 1 << 31;
    }
}

const SHAPES: usize = 21;
const NUMERIC_COUNT: usize = Scalar::ALL.len() * SHAPES;

static NUMERICS: [Numeric; NUMERIC_COUNT] = {
    let mut table = [Numeric { scalar: Scalar::Bool, shape: Shape::Scalar }; NUMERIC_COUNT];
    let mut index = 0;
    while index < NUMERIC_COUNT {
        let shape = match (index % SHAPES) as u8 {
            0 => Shape::Scalar,
            size @ 1..=4 => Shape::Vector(size),
            code => Shape::Matrix { rows: (code - 1) / 4, columns: (code - 1) % 4 + 1 },
        };
        table[index] = Numeric { scalar: Scalar::ALL[index / SHAPES], shape };
        index += 1;
    }
    table
};

impl TypeId {
    pub const BOOL: TypeId = TypeId::scalar(Scalar::Bool);
    pub const INT: TypeId = TypeId::scalar(Scalar::Int);
    pub const UINT: TypeId = TypeId::scalar(Scalar::Uint);
    pub const FLOAT: TypeId = TypeId::scalar(Scalar::Float);
    pub const VOID: TypeId = TypeId(NUMERIC_COUNT as u32);
    pub const STRING: TypeId = TypeId(NUMERIC_COUNT as u32 + 1);
    /// The type of what has been reported as wrong.
    pub const ERROR: TypeId = TypeId(NUMERIC_COUNT as u32 + 2);
    /// An element of `ResourceDescriptorHeap`, before a conversion says what it is.
    pub const HEAP_RESOURCE: TypeId = TypeId(NUMERIC_COUNT as u32 + 3);
    pub const HEAP_SAMPLER: TypeId = TypeId(NUMERIC_COUNT as u32 + 4);
    const FIXED: [TypeId; 5] = [Self::VOID, Self::STRING, Self::ERROR, Self::HEAP_RESOURCE, Self::HEAP_SAMPLER];

    #[inline]
    pub const fn numeric(scalar: Scalar, shape: Shape) -> TypeId {
        let code = match shape {
            Shape::Scalar => 0,
            Shape::Vector(size) => size,
            Shape::Matrix { rows, columns } => rows * 4 + columns,
        };
        TypeId(scalar as u32 * SHAPES as u32 + code as u32)
    }

    #[inline]
    pub const fn scalar(scalar: Scalar) -> TypeId {
        TypeId::numeric(scalar, Shape::Scalar)
    }

    #[inline]
    pub const fn vector(scalar: Scalar, size: u8) -> TypeId {
        TypeId::numeric(scalar, Shape::Vector(size))
    }

    /// A dense index below [`Types::count`], for side tables. It ignores the qualifiers.
    #[inline]
    pub const fn index(self) -> usize {
        self.unqualified().0 as usize
    }

    #[inline]
    pub const fn qualifiers(self) -> Qualifiers {
        Qualifiers::from_bits_retain(self.0 & const { Qualifiers::all().bits() })
    }

    /// The qualifiers by which overloads tell apart names of one type.
    #[inline]
    pub(crate) const fn spelling(self) -> Qualifiers {
        self.qualifiers().intersection(Qualifiers::MIN_PRECISION_NAME.union(Qualifiers::NARROW_NAME))
    }

    #[inline]
    pub const fn with(self, qualifiers: Qualifiers) -> TypeId {
        TypeId(self.0 | qualifiers.bits())
    }

    #[inline]
    pub const fn without(self, qualifiers: Qualifiers) -> TypeId {
        TypeId(self.0 & !qualifiers.bits())
    }

    #[inline]
    pub const fn unqualified(self) -> TypeId {
        self.without(const { Qualifiers::all() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Void,
    /// An enum is its underlying type.
    Numeric(Numeric),
    /// `length` is `None` only for an unbounded array of resources.
    Array {
        element: TypeId,
        length: Option<u32>,
    },
    Struct(StructId),
    Object(Object),
    /// A string, or a type that only the checker sees.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StructId(pub u32);

#[derive(Debug)]
pub struct Struct {
    /// With its namespaces and template arguments; empty if it has none.
    pub name: Symbol,
    pub loc: Loc,
    pub fields: Vec<Field>,
    pub attributes: Vec<Attribute>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Symbol,
    pub loc: Loc,
    pub ty: TypeId,
    /// The base struct, which is the first field.
    pub is_base: bool,
    /// If there are any, this field is the integer that stores them, and has the name of the first.
    pub bit_fields: Vec<BitField>,
    pub decorations: Option<Box<Decorations>>,
}

impl Decorated for Field {
    fn boxed_decorations(&self) -> Option<&Decorations> {
        self.decorations.as_deref()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BitField {
    pub name: Symbol,
    pub ty: TypeId,
    pub offset: u8,
    pub width: u8,
}

struct Entry {
    kind: TypeKind,
    plain: TypeId,
    leaves: u32,
    /// As `leaves`, but nothing counts as less than one, and an array of objects as one.
    weight: u32,
    members: u32,
    depth: u32,
    has_object: bool,
}

pub struct Types {
    entries: Vec<Entry>,
    interned: FxHashMap<TypeKind, TypeId>,
    structs: Vec<Struct>,
    default_row_major: bool,
    /// The built-in `RayDesc`.
    pub ray_desc: TypeId,
    pub(crate) meter: LeafMeter,
}

impl Types {
    pub fn new(default_row_major: bool) -> Self {
        let kind = |id| if id == TypeId::VOID { TypeKind::Void } else { TypeKind::Opaque };
        let entries = TypeId::FIXED
            .map(|plain| Entry {
                kind: kind(plain),
                plain,
                leaves: 0,
                weight: 1,
                members: 0,
                depth: 0,
                has_object: false,
            })
            .into();
        Self {
            entries,
            interned: FxHashMap::default(),
            structs: Vec::new(),
            default_row_major,
            ray_desc: TypeId::ERROR,
            meter: LeafMeter::default(),
        }
    }

    pub fn count(&self) -> usize {
        NUMERIC_COUNT + self.entries.len()
    }

    #[inline]
    fn entry(&self, id: TypeId) -> Option<&Entry> {
        self.entries.get(id.index().wrapping_sub(NUMERIC_COUNT))
    }

    #[inline]
    pub fn kind(&self, id: TypeId) -> TypeKind {
        self.entry(id).map_or_else(|| TypeKind::Numeric(NUMERICS[id.index()]), |entry| entry.kind)
    }

    #[inline]
    pub fn numeric(&self, id: TypeId) -> Option<Numeric> {
        if let TypeKind::Numeric(numeric) = self.kind(id) { Some(numeric) } else { None }
    }

    #[inline]
    pub fn object(&self, id: TypeId) -> Option<Object> {
        if let TypeKind::Object(object) = self.kind(id) { Some(object) } else { None }
    }

    #[inline]
    pub fn as_struct(&self, id: TypeId) -> Option<&Struct> {
        if let TypeKind::Struct(id) = self.kind(id) { Some(&self[id]) } else { None }
    }

    pub fn structs(&self) -> &[Struct] {
        &self.structs
    }

    #[inline]
    pub fn is_enum(&self, id: TypeId) -> bool {
        self.entry(id).is_some_and(|entry| matches!(entry.kind, TypeKind::Numeric(_)))
    }

    /// The type under all array dimensions.
    #[inline]
    pub fn innermost(&self, mut id: TypeId) -> TypeId {
        while let TypeKind::Array { element, .. } = self.kind(id) {
            id = element;
        }
        id
    }

    /// The type with no qualifier at any depth.
    #[inline]
    pub fn plain(&self, id: TypeId) -> TypeId {
        self.entry(id).map_or(id.unqualified(), |entry| entry.plain)
    }

    #[inline]
    pub fn same(&self, a: TypeId, b: TypeId) -> bool {
        self.plain(a) == self.plain(b)
    }

    /// The order in memory of a matrix type.
    pub fn is_row_major(&self, id: TypeId) -> bool {
        let qualifiers = id.qualifiers();
        qualifiers.contains(Qualifiers::ROW_MAJOR)
            || (self.default_row_major && !qualifiers.contains(Qualifiers::COLUMN_MAJOR))
    }

    /// How many leaves it flattens to. An unbounded array counts as one element.
    #[inline]
    pub fn leaf_count(&self, id: TypeId) -> u32 {
        self.entry(id).map_or_else(|| NUMERICS[id.index()].shape.count(), |entry| entry.leaves)
    }

    /// Calls `visit` with the type of each leaf, in order.
    pub fn for_each_leaf(&self, id: TypeId, visit: &mut dyn FnMut(TypeId)) {
        match self.kind(id) {
            _ if self.leaf_count(id) == 0 => {}
            TypeKind::Numeric(Numeric { scalar, shape }) => {
                (0..shape.count()).for_each(|_| visit(TypeId::scalar(scalar)))
            }
            TypeKind::Array { element, length } => {
                (0..length.unwrap_or(1)).for_each(|_| self.for_each_leaf(element, visit))
            }
            TypeKind::Struct(id) => self[id].fields.iter().for_each(|field| self.for_each_leaf(field.ty, visit)),
            TypeKind::Object(Object { kind: ObjectKind::InputPatch | ObjectKind::OutputPatch, element, count }) => {
                (0..count).for_each(|_| self.for_each_leaf(element, visit));
            }
            TypeKind::Object(_) => visit(id),
            TypeKind::Void | TypeKind::Opaque => {}
        }
    }

    /// Whether it is, or holds at any depth, an object.
    #[inline]
    pub fn contains_object(&self, id: TypeId) -> bool {
        self.entry(id).is_some_and(|entry| entry.has_object)
    }

    /// The work that it takes to visit all its parts.
    pub(crate) fn weight(&self, id: TypeId) -> u32 {
        self.entry(id).map_or_else(|| self.leaf_count(id), |entry| entry.weight)
    }

    /// Its fields, and theirs in turn. An array has those of one element.
    pub(crate) fn member_count(&self, id: TypeId) -> u32 {
        self.entry(id).map_or(0, |entry| entry.members)
    }

    /// How many arrays, structs and objects nest in it.
    pub fn depth(&self, id: TypeId) -> u32 {
        self.entry(id).map_or(0, |entry| entry.depth)
    }

    fn push(&mut self, kind: TypeKind, plain: Option<TypeId>, leaves: u32) -> TypeId {
        let id = TypeId(self.count() as u32);
        let (depth, has_object) = match kind {
            TypeKind::Array { element, .. } => (self.depth(element) + 1, self.contains_object(element)),
            TypeKind::Object(object) => (self.depth(object.element) + 1, true),
            _ => (0, false),
        };
        let weight = match kind {
            TypeKind::Array { element, .. } if self.object(self.innermost(element)).is_some() => self.weight(element),
            TypeKind::Array { element, length } => self.weight(element).saturating_mul(length.unwrap_or(1).max(1)),
            _ => leaves.max(1),
        };
        let members = match kind {
            TypeKind::Array { element, .. } | TypeKind::Object(Object { element, .. }) => self.member_count(element),
            _ => 0,
        };
        self.entries.push(Entry { kind, plain: plain.unwrap_or(id), leaves, weight, members, depth, has_object });
        id
    }

    fn intern(&mut self, kind: TypeKind, plain_kind: TypeKind, leaves: u32) -> TypeId {
        if let Some(&id) = self.interned.get(&kind) {
            return id;
        }
        let plain = (kind != plain_kind).then(|| self.intern(plain_kind, plain_kind, leaves));
        let id = self.push(kind, plain, leaves);
        self.interned.insert(kind, id);
        id
    }

    pub fn array_of(&mut self, element: TypeId, length: Option<u32>) -> TypeId {
        let leaves = self.leaf_count(element).saturating_mul(length.unwrap_or(1));
        let plain = TypeKind::Array { element: self.plain(element), length };
        self.intern(TypeKind::Array { element: element.without(Qualifiers::CONST), length }, plain, leaves)
    }

    pub fn object_of(&mut self, object: Object) -> TypeId {
        let is_patch = matches!(object.kind, ObjectKind::InputPatch | ObjectKind::OutputPatch);
        let leaves = if is_patch { self.leaf_count(object.element).saturating_mul(object.count) } else { 1 };
        let plain = Object { element: self.plain(object.element), ..object };
        self.intern(TypeKind::Object(object), TypeKind::Object(plain), leaves)
    }

    pub fn new_enum(&mut self, scalar: Scalar) -> TypeId {
        self.push(TypeKind::Numeric(Numeric { scalar, shape: Shape::Scalar }), None, 1)
    }

    /// A struct with no fields yet.
    pub fn new_struct(&mut self, name: Symbol, loc: Loc) -> TypeId {
        self.structs.push(Struct { name, loc, fields: Vec::new(), attributes: Vec::new() });
        self.push(TypeKind::Struct(StructId(self.structs.len() as u32 - 1)), None, 0)
    }

    /// The struct of `typedef struct { } name;` goes by that name.
    pub(crate) fn name_if_unnamed(&mut self, id: TypeId, name: Symbol) {
        if let TypeKind::Struct(StructId(index)) = self.kind(id)
            && self.structs[index as usize].name == hlslc_frontend::sym::EMPTY
        {
            self.structs[index as usize].name = name;
        }
    }

    pub fn define_struct(&mut self, id: TypeId, fields: Vec<Field>, attributes: Vec<Attribute>) {
        let TypeKind::Struct(StructId(index)) = self.kind(id) else { return };
        let leaves = fields.iter().fold(0, |sum: u32, field| sum.saturating_add(self.leaf_count(field.ty)));
        let depth = fields.iter().map(|field| self.depth(field.ty)).max().unwrap_or(0) + 1;
        let has_object = fields.iter().any(|field| self.contains_object(field.ty));
        let weight = fields.iter().fold(0, |sum: u32, field| sum.saturating_add(self.weight(field.ty))).max(1);
        let members =
            fields.iter().fold(fields.len() as u32, |sum, field| sum.saturating_add(self.member_count(field.ty)));
        let entry = &mut self.entries[id.index() - NUMERIC_COUNT];
        (entry.weight, entry.members) = (weight, members);
        (entry.leaves, entry.depth, entry.has_object) = (leaves, depth, has_object);
        let definition = &mut self.structs[index as usize];
        (definition.fields, definition.attributes) = (fields, attributes);
    }
}

impl std::ops::Index<StructId> for Types {
    type Output = Struct;

    fn index(&self, id: StructId) -> &Struct {
        &self.structs[id.0 as usize]
    }
}
