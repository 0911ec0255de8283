//! The module's table of types, and their layout in memory.

use hlslc_test_model::Error;

use super::bitstream::{Block, Record};
use crate::code::{self, Slot};
use crate::number::Number;
use crate::{Result, malformed};

const TYPE_BLOCK: u64 = 17;
const POINTER_SIZE: u32 = 8;

pub type TypeId = usize;

pub enum Type {
    Void,
    Number(Number),
    Pointer(TypeId),
    /// An array or a vector.
    Sequence(TypeId, u32),
    /// Each member with its offset.
    Struct(Vec<(TypeId, u32)>),
    Function {
        result: TypeId,
        parameters: Vec<TypeId>,
    },
    /// A label, metadata or an opaque struct.
    Other,
}

struct Entry {
    ty: Type,
    size: u32,
    alignment: u32,
}

pub struct Types(Vec<Entry>);

impl Types {
    pub fn read(module: &Block) -> Result<Types> {
        const COUNT: u64 = 1;
        const STRUCT_NAME: u64 = 19;
        let mut types = Types(Vec::new());
        for record in module.records_in(TYPE_BLOCK).filter(|record| !matches!(record.code, COUNT | STRUCT_NAME)) {
            let entry = types.entry_of(record)?;
            types.0.push(entry);
        }
        Ok(types)
    }

    fn entry_of(&self, record: &Record) -> Result<Entry> {
        let number = |number: Number| Entry { ty: Type::Number(number), size: number.size(), alignment: number.size() };
        let sizeless = |ty| Entry { ty, size: 0, alignment: 1 };
        Ok(match record.code {
            2 => sizeless(Type::Void),
            3 => number(Number::F32),
            4 => number(Number::F64),
            10 => number(Number::F16),
            7 => number(match record.field(0)? {
                1 => Number::I1,
                8 => Number::I8,
                16 => Number::I16,
                32 => Number::I32,
                64 => Number::I64,
                width => return Err(malformed(&format!("an integer of {width} bits"))),
            }),
            8 => Entry { ty: Type::Pointer(record.index(0)?), size: POINTER_SIZE, alignment: POINTER_SIZE },
            11 | 12 => {
                let (count, id) = (record.field(0)? as u32, record.index(1)?);
                let element = self.entry(id)?;
                let size = element.size.saturating_mul(count);
                Entry { ty: Type::Sequence(id, count), size, alignment: element.alignment }
            }
            18 | 20 => self.struct_of(record)?,
            21 => {
                let parameters = record.fields.iter().skip(2).map(|&id| id as TypeId).collect();
                sizeless(Type::Function { result: record.index(1)?, parameters })
            }
            _ => sizeless(Type::Other),
        })
    }

    fn struct_of(&self, record: &Record) -> Result<Entry> {
        let round_up = |size: u32, alignment| size.checked_next_multiple_of(alignment).unwrap_or(u32::MAX);
        let (mut members, mut size, mut alignment) = (Vec::new(), 0, 1);
        for &id in record.fields.iter().skip(1) {
            let member = self.entry(id as TypeId)?;
            let offset = round_up(size, member.alignment);
            members.push((id as TypeId, offset));
            size = offset.saturating_add(member.size);
            alignment = alignment.max(member.alignment);
        }
        Ok(Entry { ty: Type::Struct(members), size: round_up(size, alignment), alignment })
    }

    fn entry(&self, id: TypeId) -> Result<&Entry> {
        self.0.get(id).ok_or_else(|| malformed("no such type"))
    }

    pub fn get(&self, id: TypeId) -> Result<&Type> {
        Ok(&self.entry(id)?.ty)
    }

    pub fn size(&self, id: TypeId) -> Result<u32> {
        Ok(self.entry(id)?.size)
    }

    /// How a register holds a value. Pointers and handles are 64-bit integers.
    pub fn number(&self, id: TypeId) -> Result<Number> {
        Ok(if let Type::Number(number) = self.get(id)? { *number } else { Number::I64 })
    }

    pub fn pointee(&self, id: TypeId) -> Result<TypeId> {
        if let Type::Pointer(pointee) = self.get(id)? { Ok(*pointee) } else { Err(malformed("a pointer is needed")) }
    }

    /// What a pointer of this type points at; `None` for any other type.
    pub fn record(&self, pointer: Slot, ty: TypeId) -> Result<Option<code::Record>> {
        const MAX_PARTS: usize = 1 << 15;
        let Type::Pointer(pointee) = *self.get(ty)? else { return Ok(None) };
        let (mut fields, mut pending) = (Vec::new(), vec![(pointee, 0u32)]);
        for _ in 0..MAX_PARTS {
            let Some((ty, offset)) = pending.pop() else {
                return Ok(Some(code::Record { pointer, size: self.size(pointee)?, fields }));
            };
            let count = match self.get(ty)? {
                Type::Number(number) => {
                    fields.push((offset, *number));
                    0
                }
                Type::Sequence(_, count) => (*count as usize).min(MAX_PARTS),
                Type::Struct(members) => members.len(),
                _ => 0,
            };
            for index in (0..count as u64).rev() {
                let (member, distance) = self.member(ty, index)?;
                pending.push((member, offset.wrapping_add(distance)));
            }
        }
        Err(Error::Unsupported("a pointer to so large a value".into()))
    }

    /// The type and offset of an aggregate's member.
    pub fn member(&self, id: TypeId, index: u64) -> Result<(TypeId, u32)> {
        match self.get(id)? {
            Type::Sequence(element, _) => Ok((*element, self.size(*element)?.wrapping_mul(index as u32))),
            Type::Struct(members) => members.get(index as usize).copied().ok_or_else(|| malformed("no such member")),
            _ => Err(malformed("an aggregate is needed")),
        }
    }
}
