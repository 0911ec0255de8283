//! LLVM types, each stored once.

use super::codes::ty as code;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::hash::BuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(pub(super) u32);

impl Type {
    pub const VOID: Type = Type(0);
    pub const I1: Type = Type(1);
    pub const I8: Type = Type(2);
    pub const I16: Type = Type(3);
    pub const I32: Type = Type(4);
    pub const I64: Type = Type(5);
    pub const F16: Type = Type(6);
    pub const F32: Type = Type(7);
    pub const F64: Type = Type(8);

    pub fn is_float(self) -> bool {
        matches!(self, Type::F16 | Type::F32 | Type::F64)
    }

    /// The width of a scalar type.
    pub fn bits(self) -> u32 {
        [0, 1, 8, 16, 32, 64, 16, 32, 64][self.0 as usize]
    }

    /// How the name of an overload spells a scalar type.
    pub fn scalar_name(self) -> Option<&'static str> {
        ["", "i1", "i8", "i16", "i32", "i64", "f16", "f32", "f64"].get(self.0 as usize).copied()
    }
}

/// The records of the constants of [`Type`], in their order.
pub(super) const SCALAR_RECORDS: [(u32, &[u32]); 9] = [
    (code::VOID, &[]),
    (code::INTEGER, &[1]),
    (code::INTEGER, &[8]),
    (code::INTEGER, &[16]),
    (code::INTEGER, &[32]),
    (code::INTEGER, &[64]),
    (code::HALF, &[]),
    (code::FLOAT, &[]),
    (code::DOUBLE, &[]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AddressSpace {
    Thread = 0,
    Shared = 3,
    NodeRecord = 6,
}

pub(super) struct Definition {
    pub code: u32,
    pub name: Span,
    pub operands: Span,
}

/// A run of items in a pool.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn append<T>(pool: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Span {
        let start = pool.len() as u32;
        pool.extend(items);
        Span { start, end: pool.len() as u32 }
    }

    pub fn of_text(pool: &mut Vec<u8>, pieces: &[&str]) -> Span {
        let start = pool.len() as u32;
        pieces.iter().for_each(|piece| pool.extend_from_slice(piece.as_bytes()));
        Span { start, end: pool.len() as u32 }
    }

    pub fn of<T>(self, pool: &[T]) -> &[T] {
        &pool[self.start as usize..self.end as usize]
    }
}

pub struct Types {
    pub(super) definitions: Vec<Definition>,
    pub(super) operands: Vec<u32>,
    pub(super) names: Vec<u8>,
    /// The newest type of each hash; `same_hash` chains the older ones.
    by_hash: FxHashMap<u32, u32>,
    same_hash: Vec<Option<u32>>,
}

impl Types {
    pub(super) fn new() -> Self {
        Self {
            definitions: Vec::with_capacity(48),
            operands: Vec::with_capacity(256),
            names: Vec::with_capacity(256),
            by_hash: FxHashMap::with_capacity_and_hasher(48, Default::default()),
            same_hash: Vec::with_capacity(48),
        }
    }

    /// If a struct of this name exists, and differs or `is_shared` is false, the new one gets a suffix.
    fn intern(&mut self, code: u32, pieces: &[&str], operands: &[u32], is_shared: bool) -> Type {
        let name = Span::of_text(&mut self.names, pieces);
        let text = name.of(&self.names);
        let hash = if text.is_empty() { FxBuildHasher.hash_one(operands) } else { FxBuildHasher.hash_one(text) } as u32;
        let newest = self.by_hash.get(&hash).copied();
        let mut candidate = newest;
        while let Some(index) = candidate {
            let old = &self.definitions[index as usize];
            let is_equal = old.operands.of(&self.operands) == operands;
            if old.code == code && (is_equal || !text.is_empty()) && old.name.of(&self.names) == text {
                self.names.truncate(name.start as usize);
                if is_equal && is_shared {
                    return Type(SCALAR_RECORDS.len() as u32 + index);
                }
                let suffix = if is_shared { ".1".into() } else { format!(".{}", self.definitions.len()) };
                return self.intern(code, &[pieces, &[&suffix]].concat(), operands, is_shared);
            }
            candidate = self.same_hash[index as usize];
        }
        let index = self.definitions.len() as u32;
        let operands = Span::append(&mut self.operands, operands.iter().copied());
        self.definitions.push(Definition { code, name, operands });
        self.same_hash.push(newest);
        self.by_hash.insert(hash, index);
        Type(SCALAR_RECORDS.len() as u32 + index)
    }

    pub fn pointer(&mut self, pointee: Type, space: AddressSpace) -> Type {
        self.intern(code::POINTER, &[], &[pointee.0, space as u32], true)
    }

    pub fn array(&mut self, element: Type, length: u32) -> Type {
        self.intern(code::ARRAY, &[], &[length, element.0], true)
    }

    pub fn vector(&mut self, element: Type, length: u32) -> Type {
        self.intern(code::VECTOR, &[], &[length, element.0], true)
    }

    pub fn function(&mut self, result: Type, parameters: &[Type]) -> Type {
        let operands: SmallVec<[u32; 24]> = [0, result.0].into_iter().chain(parameters.iter().map(|ty| ty.0)).collect();
        self.intern(code::FUNCTION, &[], &operands, true)
    }

    /// A struct whose name is the pieces joined.
    pub fn structure(&mut self, name: &[&str], fields: &[Type]) -> Type {
        self.named(name, fields, true)
    }

    /// A struct that is no other, even if they look alike, because it has an annotation of its own.
    pub fn distinct_structure(&mut self, name: &[&str], fields: &[Type]) -> Type {
        self.named(name, fields, false)
    }

    fn named(&mut self, name: &[&str], fields: &[Type], is_shared: bool) -> Type {
        let operands: SmallVec<[u32; 24]> = [0].into_iter().chain(fields.iter().map(|ty| ty.0)).collect();
        self.intern(code::NAMED_STRUCT, name, &operands, is_shared)
    }

    fn definition(&self, ty: Type) -> &Definition {
        &self.definitions[ty.0 as usize - SCALAR_RECORDS.len()]
    }

    /// The name of a scalar, a struct, or the struct that a pointer points to.
    pub fn overload_name(&self, ty: Type) -> &str {
        ty.scalar_name().unwrap_or_else(|| match self.definition(ty) {
            Definition { code: code::POINTER, operands, .. } => {
                self.overload_name(Type(operands.of(&self.operands)[0]))
            }
            Definition { name, .. } => std::str::from_utf8(name.of(&self.names)).unwrap_or_default(),
        })
    }
}
