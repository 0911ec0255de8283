//! Vectors, which libraries keep in memory that other shaders see. Each becomes a list of registers.

use hlslc_test_model::Error;

use super::body::{Fields, Reader};
use super::module::{Constant, Value, ValueId};
use super::types::{Type, TypeId};
use crate::code::{Instruction, Operation, Slot};
use crate::number::Number;
use crate::{Result, malformed};

const MAX_LENGTH: u32 = 16;

impl Reader<'_> {
    /// The type of the components and their count, if this is a vector.
    pub(super) fn vector_type(&self, ty: TypeId) -> Result<Option<(Number, u32)>> {
        match *self.types.get(ty)? {
            Type::Sequence(_, length) if length > MAX_LENGTH => Err(Error::Unsupported("long vectors".into())),
            Type::Sequence(element, length) => Ok(Some((self.types.number(element)?, length))),
            _ => Ok(None),
        }
    }

    /// Each component of a constant vector; `None` for any other value.
    fn constant_components(&self, id: ValueId) -> Result<Option<(Number, Vec<Option<u64>>)>> {
        let Some(Value::Constant(ty, constant)) = self.values.0.get(id) else { return Ok(None) };
        let Some((number, length)) = self.vector_type(*ty)? else { return Ok(None) };
        let component = |index: usize| match constant {
            Constant::Zero => Some(0),
            Constant::Data(items) => items.get(index).copied(),
            Constant::Aggregate(items) => self.values.bits(*items.get(index)?).ok(),
            _ => None,
        };
        Ok(Some((number, (0..length as usize).map(component).collect())))
    }

    pub(super) fn components(&mut self, id: ValueId) -> Result<Option<Vec<Slot>>> {
        let Some((number, components)) = self.constant_components(id)? else {
            return Ok(self.vectors.get(&id).cloned());
        };
        Ok(Some(components.into_iter().map(|bits| self.storage.add_constant(number, bits)).collect()))
    }

    pub(super) fn vector(&mut self, id: ValueId) -> Result<Vec<Slot>> {
        self.components(id)?.ok_or_else(|| Error::Unsupported("arithmetic on vectors".into()))
    }

    pub(super) fn define_vector(&mut self, components: Vec<Slot>) -> Result<()> {
        self.vectors.insert(self.next, components);
        self.define(Number::I64).map(drop)
    }

    fn component_index(&mut self, fields: &mut Fields, length: usize) -> Result<usize> {
        let id = self.typed_id(fields)?;
        let index = self.values.bits(id).map_err(|_| Error::Unsupported("a variable index into a vector".into()))?;
        (index < length as u64).then_some(index as usize).ok_or_else(|| malformed("no such component"))
    }

    /// `extractelement` (6), `insertelement` (7) or `shufflevector` (8).
    pub(super) fn vector_instruction(&mut self, code: u64, fields: &mut Fields) -> Result<()> {
        let id = self.typed_id(fields)?;
        let mut components = self.vector(id)?;
        match code {
            6 => {
                let component = components[self.component_index(fields, components.len())?];
                return self.push(self.number(component), Operation::Copy(component));
            }
            7 => {
                let (value, index) = (self.untyped(fields)?, self.component_index(fields, components.len())?);
                components[index] = value;
            }
            _ => {
                components.extend(self.vector(self.relative(fields)?)?);
                let mask = self.typed_id(fields)?;
                let (_, mask) = self.constant_components(mask)?.ok_or_else(|| malformed("a shuffle has no mask"))?;
                let chosen: Option<_> =
                    mask.iter().map(|index| components.get(index.unwrap_or(0) as usize).copied()).collect();
                components = chosen.ok_or_else(|| malformed("no such component"))?;
            }
        }
        self.define_vector(components)
    }

    fn component_pointer(&mut self, base: Slot, number: Number, index: u32) -> Slot {
        let operation = Operation::Element { base, offset: index * number.size(), indices: Vec::new() };
        let result = self.storage.add_slot(Number::I64);
        self.instructions.push(Instruction { result, operation });
        result
    }

    pub(super) fn load_vector(&mut self, base: Slot, number: Number, length: u32) -> Result<()> {
        let mut components = Vec::new();
        for index in 0..length {
            let (pointer, result) = (self.component_pointer(base, number, index), self.storage.add_slot(number));
            self.instructions.push(Instruction { result, operation: Operation::Load(pointer) });
            components.push(result);
        }
        self.define_vector(components)
    }

    pub(super) fn store_vector(&mut self, base: Slot, components: &[Slot]) {
        for (index, &value) in (0..).zip(components) {
            let pointer = self.component_pointer(base, self.number(value), index);
            self.instructions.push(Instruction { result: value, operation: Operation::Store { pointer, value } });
        }
    }
}
