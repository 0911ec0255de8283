//! Variables: each lane's own, the group's, and constant ones.

use super::Conditions;
use super::step::Step;
use crate::Program;
use crate::code::{Pointer, Slot, Space};
use crate::number::{Binary, Number};

/// The object behind the pointer that a mesh shader gets to its payload.
pub const PAYLOAD: u32 = u32::MAX;

/// What the memory of a space holds before a shader writes to it.
pub fn initial(program: &Program, space: Space, conditions: &Conditions) -> Vec<u8> {
    let size = program.storage.sizes[space as usize] as usize;
    let mut bytes = conditions.undefined().to_le_bytes().repeat(size.div_ceil(8));
    bytes.truncate(size);
    for object in program.storage.objects.iter().filter(|object| object.space == space) {
        if let Some(contents) = &object.contents {
            bytes[object.start as usize..][..contents.len()].copy_from_slice(contents);
        }
    }
    bytes
}

impl Step<'_, '_> {
    /// The bytes from a pointer to the end of its variable.
    pub fn bytes_from(&mut self, pointer: Slot, lane: usize) -> Option<&mut [u8]> {
        let Pointer { object, offset } = Pointer::from_bits(self.get(pointer, lane));
        let range = offset as usize..;
        if object == PAYLOAD {
            return self.group.payload.get_mut(range);
        }
        let object = self.machine.program.storage.objects.get(object as usize)?;
        let memory = match object.space {
            Space::Private => &mut self.wave.private[lane * self.machine.private.len()..],
            Space::Shared => &mut self.machine.shared,
            Space::Constant => &mut self.machine.constant,
        };
        memory[object.start as usize..][..object.size as usize].get_mut(range)
    }

    /// Gives the value at a pointer, and replaces it if `change` gives another.
    fn update(&mut self, pointer: Slot, lane: usize, number: Number, change: impl Fn(u64) -> Option<u64>) -> u64 {
        let undefined = self.machine.undefined(number);
        let bytes = self.bytes_from(pointer, lane).and_then(|bytes| bytes.get_mut(..number.size() as usize));
        let Some(bytes) = bytes else {
            self.machine.went_out_of_bounds = true;
            return undefined;
        };
        let old = number.wrap(bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)));
        if let Some(new) = change(old) {
            bytes.copy_from_slice(&new.to_le_bytes()[..number.size() as usize]);
        }
        old
    }

    pub fn element(&mut self, result: Slot, base: Slot, offset: u32, indices: &[(Slot, u32)]) {
        self.map(result, |step, lane| {
            let distance = |&(index, stride): &(Slot, u32)| {
                step.number(index).signed(step.get(index, lane)).saturating_mul(stride.into())
            };
            let distance = indices.iter().map(distance).fold(offset.into(), i64::saturating_add);
            let distance = distance.clamp(i32::MIN.into(), i32::MAX.into());
            Pointer::from_bits(step.get(base, lane)).advance(distance as u32).bits()
        });
    }

    pub fn load(&mut self, result: Slot, pointer: Slot) {
        for lane in self.lanes() {
            let bits = self.update(pointer, lane, self.number(result), |_| None);
            self.set(result, lane, bits);
        }
    }

    pub fn store(&mut self, pointer: Slot, value: Slot) {
        for lane in self.in_order(self.active) {
            let bits = self.get(value, lane);
            self.update(pointer, lane, self.number(value), |_| Some(bits));
        }
    }

    pub fn atomic(&mut self, result: Slot, operation: Binary, pointer: Slot, value: Slot) {
        for lane in self.lanes() {
            let (number, bits) = (self.number(value), self.get(value, lane));
            let old = self.update(pointer, lane, number, |old| operation.integer(number, old, bits));
            self.set(result, lane, old);
        }
    }

    pub fn compare_exchange(&mut self, result: Slot, pointer: Slot, expected: Slot, value: Slot) {
        for lane in self.lanes() {
            let (expected, bits) = (self.get(expected, lane), self.get(value, lane));
            let old = self.update(pointer, lane, self.number(value), |old| (old == expected).then_some(bits));
            self.set_members(result, lane, &[old, (old == expected).into()]);
        }
    }
}
