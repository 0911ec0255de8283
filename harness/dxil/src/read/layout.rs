//! Gives each value a register and each variable its memory.

use hlslc_test_model::Error;

use super::module::{Constant, Value, ValueId, Values};
use super::types::{TypeId, Types};
use crate::code::{Object, Pointer, Slot, Space, Storage};
use crate::number::Number;
use crate::{Result, malformed};

const MAX_MEMORY: u32 = 1 << 22;
const MAX_DEPTH: u32 = 32;

impl Storage {
    pub fn add_slot(&mut self, number: Number) -> Slot {
        self.numbers.push(number);
        Slot(self.numbers.len() as u32 - 1)
    }

    pub fn add_constant(&mut self, number: Number, bits: Option<u64>) -> Slot {
        let slot = self.add_slot(number);
        self.constants.insert(slot, bits);
        slot
    }

    pub fn add_object(&mut self, space: Space, size: u32) -> Result<Pointer> {
        let used = &mut self.sizes[space as usize];
        self.objects.push(Object { space, start: *used, size, contents: None });
        *used = used.saturating_add(size);
        if *used > MAX_MEMORY {
            return Err(Error::Unsupported(format!("variables of more than {MAX_MEMORY} bytes")));
        }
        Ok(Pointer { object: self.objects.len() as u32 - 1, offset: 0 })
    }

    /// Extends `slots`, which is indexed by value, to all of `values`.
    pub fn place(&mut self, values: &Values, types: &Types, slots: &mut Vec<Slot>) -> Result<()> {
        let first = slots.len();
        for (id, value) in values.0.iter().enumerate().skip(first) {
            let Value::Variable { content, shared, constant, initializer } = *value else { continue };
            let space = match (shared, constant) {
                (true, _) => Space::Shared,
                (_, true) => Space::Constant,
                _ => Space::Private,
            };
            // A resource's variable is only a name, and it may be an enormous array.
            let size = if initializer.is_some() || shared { types.size(content)? } else { 0 };
            let pointer = self.add_object(space, size)?;
            self.variables.insert(id, pointer);
            if let Some(id) = initializer
                && !matches!(values.get(id)?, Value::Constant(_, Constant::Undefined))
            {
                let mut bytes = vec![0; size as usize];
                write_constant(&mut bytes, 0, id, values, types, 0)?;
                self.objects[pointer.object as usize].contents = Some(bytes);
            }
        }
        for (id, value) in values.0.iter().enumerate().skip(first) {
            let number = if let Value::Constant(ty, _) = value { types.number(*ty)? } else { Number::I64 };
            slots.push(self.add_constant(number, self.evaluate(id, values, types, 0)?));
        }
        Ok(())
    }

    /// What a constant's register holds; `None` if that is undefined.
    fn evaluate(&self, id: ValueId, values: &Values, types: &Types, depth: u32) -> Result<Option<u64>> {
        if depth > MAX_DEPTH {
            return Err(malformed("a constant contains itself"));
        }
        Ok(match values.get(id)? {
            Value::Variable { .. } => self.variables.get(&id).map(|pointer| pointer.bits()),
            Value::Constant(_, Constant::Zero | Constant::Bits(_)) => Some(values.bits(id)?),
            Value::Constant(_, Constant::Cast(operand)) => self.evaluate(*operand, values, types, depth + 1)?,
            Value::Constant(_, Constant::Element { source, base, indices }) => {
                let offset = constant_offset(*source, indices, values, types)?;
                let base = self.evaluate(*base, values, types, depth + 1)?;
                base.map(|bits| Pointer::from_bits(bits).advance(offset).bits())
            }
            Value::Constant(_, Constant::Unknown) => return Err(Error::Unsupported("a constant expression".into())),
            _ => None,
        })
    }
}

fn constant_offset(mut ty: TypeId, indices: &[ValueId], values: &Values, types: &Types) -> Result<u32> {
    let Some((&first, rest)) = indices.split_first() else { return Ok(0) };
    let mut offset = types.size(ty)?.wrapping_mul(values.bits(first)? as u32);
    for &index in rest {
        let (member, member_offset) = types.member(ty, values.bits(index)?)?;
        (ty, offset) = (member, offset.wrapping_add(member_offset));
    }
    Ok(offset)
}

fn write_constant(bytes: &mut [u8], at: u32, id: ValueId, values: &Values, types: &Types, depth: u32) -> Result<()> {
    let mut write = |ty: TypeId, at: u32, bits: u64| {
        let size = types.number(ty)?.size() as usize;
        let place = bytes.get_mut(at as usize..at as usize + size);
        place.ok_or_else(|| malformed("an initializer is too large"))?.copy_from_slice(&bits.to_le_bytes()[..size]);
        Ok(())
    };
    match values.get(id)? {
        _ if depth > MAX_DEPTH => Err(malformed("a constant contains itself")),
        Value::Constant(ty, Constant::Bits(bits)) => write(*ty, at, *bits),
        Value::Constant(ty, Constant::Data(items)) => (0..).zip(items).try_for_each(|(index, &bits)| {
            let (member, offset) = types.member(*ty, index)?;
            write(member, at.wrapping_add(offset), bits)
        }),
        Value::Constant(ty, Constant::Aggregate(items)) => (0..).zip(items).try_for_each(|(index, &item)| {
            write_constant(bytes, at.wrapping_add(types.member(*ty, index)?.1), item, values, types, depth + 1)
        }),
        _ => Ok(()),
    }
}
