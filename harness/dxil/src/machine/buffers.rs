//! Loads, stores and atomics on buffers.

use hlslc_test_model::{Buffer, Element, Format, ResourceKind, Scalar};

use super::handles::Bound;
use super::step::{Lanes, Step};
use crate::Result;
use crate::code::{DxilCall, Slot};
use crate::number::{Binary, Number};
use crate::opcode::Opcode;

/// The last member of a load's result: its memory was mapped.
pub const MAPPED: u64 = 1;

/// A shader sees a 64-bit channel of a typed resource as two words.
fn is_split(buffer: &Buffer, number: Number) -> bool {
    buffer.format.size() == 8 && number.size() == 4
}

impl Step<'_, '_> {
    pub fn buffer(&self, bound: Bound) -> &Buffer {
        &self.machine.pipeline.buffers[bound.descriptor.resource]
    }

    fn memory(&mut self, bound: Bound) -> &mut Element {
        &mut self.machine.pipeline.buffers[bound.descriptor.resource].elements[bound.descriptor.element]
    }

    /// How an untyped buffer holds a value.
    fn stored_as(&self, number: Number) -> Format {
        match (number, self.machine.program.native_16_bit) {
            (Number::F16, true) => Format::Float16,
            (Number::F16 | Number::F32, _) => Format::Float32,
            (Number::F64, _) => Format::Float64,
            (Number::I16, true) => Format::UInt16,
            (Number::I64, _) => Format::UInt64,
            _ => Format::UInt32,
        }
    }

    /// Loads consecutive values into the members of `result`.
    fn load_members(&mut self, result: Slot, lane: usize, bound: Bound, offset: u64, count: usize) {
        let (number, format) = (self.number(result), self.stored_as(self.number(result)));
        for index in 0..count {
            let (member, offset) = (result.member(index), offset + (index * format.size()) as u64);
            if let Some(seeder) = &mut self.machine.seeder {
                seeder.before_load(self.machine.pipeline, bound.descriptor, offset, format, member);
            }
            let bits = self.memory(bound).load(offset, format.size());
            self.set(member, lane, format.decode(bits, number.scalar()));
        }
    }

    fn store_bits(&mut self, bound: Bound, offset: u64, size: usize, bits: u64) {
        if let Some(seeder) = &mut self.machine.seeder {
            seeder.claim(bound.descriptor, offset, size);
        }
        self.memory(bound).store(offset, size, bits);
    }

    /// The byte that two coordinates name in a raw or structured buffer; `None` in a typed resource.
    fn byte_offset(&mut self, bound: Bound, coordinates: &[Slot], number: Number, lane: usize) -> Option<u64> {
        let first = u64::from(self.word(coordinates[0], lane));
        match bound.view.kind {
            ResourceKind::StructuredBuffer { .. } => {
                let offset = self.word(coordinates[1], lane);
                self.machine.went_out_of_bounds |= offset >= bound.view.size;
                Some(first * u64::from(bound.view.size) + u64::from(offset))
            }
            ResourceKind::ByteAddressBuffer { .. } => {
                // A misaligned address is undefined. Here its low bits are dropped.
                let excess = first % self.stored_as(number).size().min(4) as u64;
                self.machine.went_out_of_bounds |= excess != 0;
                Some(first - excess)
            }
            _ => None,
        }
    }

    pub fn load_row(&mut self, result: Slot, call: &DxilCall) -> Result<()> {
        for lane in self.lanes() {
            let (bound, row) = (self.bound(call.arguments[0], lane)?, self.word(call.arguments[1], lane));
            self.load_members(result, lane, bound, 16 * u64::from(row), call.members);
            self.machine.went_out_of_bounds |= row >= bound.view.size.div_ceil(16);
        }
        Ok(())
    }

    pub fn buffer_load(&mut self, result: Slot, call: &DxilCall) -> Result<()> {
        let arguments = &call.arguments;
        let mask = if call.opcode == Opcode::RawBufferLoad { self.immediate(arguments[3]) & 0xf } else { 0xf };
        let undefined = self.machine.undefined(self.number(result));
        for lane in self.lanes() {
            let bound = self.bound(arguments[0], lane)?;
            match self.byte_offset(bound, &arguments[1..], self.number(result), lane) {
                Some(offset) => {
                    self.load_members(result, lane, bound, offset, 4);
                    Lanes((mask ^ 0xf).into()).for_each(|index| self.set(result.member(index), lane, undefined));
                    self.set(result.member(4), lane, MAPPED);
                }
                None => self.load_texel(result, lane, bound, Some(self.word(arguments[1], lane) as usize)),
            }
        }
        Ok(())
    }

    pub fn load_texel(&mut self, result: Slot, lane: usize, bound: Bound, texel: Option<usize>) {
        let (buffer, element, number) = (self.buffer(bound), bound.descriptor.element, self.number(result));
        let values = match texel.and_then(|texel| buffer.texel_range(element, texel)) {
            None => [0; 4],
            Some(range) if is_split(buffer, number) => {
                Format::UInt32.decode_texel(&buffer.elements[element].bytes[range], Scalar::I32)
            }
            Some(range) => buffer.format.decode_texel(&buffer.elements[element].bytes[range], number.scalar()),
        };
        self.set_members(result, lane, &values);
        self.set(result.member(4), lane, MAPPED);
    }

    pub fn buffer_store(&mut self, call: &DxilCall) -> Result<()> {
        let (arguments, values) = (&call.arguments, &call.arguments[3..7]);
        let (number, mask) = (self.number(values[0]), self.immediate(arguments[7]) & 0xf);
        let format = self.stored_as(number);
        for lane in self.in_order(self.live()) {
            let bound = self.bound(arguments[0], lane)?;
            let Some(offset) = self.byte_offset(bound, &arguments[1..], number, lane) else {
                self.store_texel(lane, bound, self.word(arguments[1], lane) as usize, values);
                continue;
            };
            for index in Lanes(mask.into()) {
                let bits = format.encode(self.get(values[index], lane), number.scalar());
                self.store_bits(bound, offset + (index * format.size()) as u64, format.size(), bits);
            }
        }
        Ok(())
    }

    pub fn store_texel(&mut self, lane: usize, bound: Bound, texel: usize, values: &[Slot]) {
        let (number, values) = (self.number(values[0]), [0, 1, 2, 3].map(|index| self.get(values[index], lane)));
        let (buffer, element) =
            (&mut self.machine.pipeline.buffers[bound.descriptor.resource], bound.descriptor.element);
        if is_split(buffer, number) {
            buffer.store_texel(element, texel, Scalar::I64, &[0, 2].map(|low| values[low] | values[low + 1] << 32));
        } else {
            buffer.store_texel(element, texel, number.scalar(), &values);
        }
    }

    pub fn update_counter(&mut self, result: Slot, arguments: &[Slot]) -> Result<()> {
        let increments = self.immediate(arguments[1]) == 1;
        for lane in Lanes(self.live()) {
            let counter = &mut self.memory(self.bound(arguments[0], lane)?).counter;
            let old = *counter;
            *counter = if increments { old.wrapping_add(1) } else { old.wrapping_sub(1) };
            let given = if increments { old } else { *counter };
            self.set(result, lane, given.into());
        }
        Ok(())
    }

    pub fn resource_atomic(&mut self, result: Slot, call: &DxilCall) -> Result<()> {
        let (arguments, number) = (&call.arguments, self.number(result));
        let (operation, coordinates) = match call.opcode {
            Opcode::AtomicBinOp => (Some(Binary::of_atomic_operation(self.immediate(arguments[1]))?), &arguments[2..]),
            _ => (None, &arguments[1..]),
        };
        self.map_partial(result, |_, _| None);
        for lane in Lanes(self.live()) {
            let bound = self.bound(arguments[0], lane)?;
            let texel = match bound.view.kind {
                ResourceKind::Texture { .. } => self.texture(bound)?.texel_index(self.position(coordinates, lane), 0),
                _ => Some(self.word(coordinates[0], lane) as usize),
            };
            let texel_offset = texel.map(|texel| texel as u64 * self.buffer(bound).texel_size() as u64);
            let Some(offset) = self.byte_offset(bound, coordinates, Number::I32, lane).or(texel_offset) else {
                continue;
            };
            let size = number.size() as usize;
            if self.memory(bound).range(offset, size).is_none() {
                continue;
            }
            let (old, value) = (self.memory(bound).load(offset, size), self.get(arguments[5], lane));
            let new = match operation {
                Some(operation) => operation.integer(number, old, value),
                None => (old == self.get(arguments[4], lane)).then_some(value),
            };
            self.store_bits(bound, offset, size, new.unwrap_or(old));
            self.set(result, lane, old);
        }
        Ok(())
    }

    pub fn dimensions(&mut self, result: Slot, arguments: &[Slot]) -> Result<()> {
        for lane in self.lanes() {
            let bound = self.bound(arguments[0], lane)?;
            let buffer = self.buffer(bound);
            let count =
                |size: usize| [(buffer.elements[bound.descriptor.element].bytes.len() / size.max(1)) as u32, 0, 0, 0];
            let dimensions = match bound.view.kind {
                ResourceKind::Texture { .. } => self.texture_dimensions(bound, arguments[1], lane)?,
                ResourceKind::StructuredBuffer { .. } => count(bound.view.size as usize),
                ResourceKind::TypedBuffer { .. } => count(buffer.texel_size()),
                _ => count(1),
            };
            self.set_members(result, lane, &dimensions.map(u64::from));
        }
        Ok(())
    }
}
