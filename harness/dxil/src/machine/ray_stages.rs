//! The ray-tracing stages, each by itself. What it asks of the other stages is noted, and their
//! answers come from the seed.

use super::step::Step;
use crate::code::{DxilCall, Record, Slot};
use crate::number::{Number, mix};
use crate::opcode::Opcode;

impl Step<'_, '_> {
    /// A key that is the same for the same thread at the same point of its work.
    fn key(&self, lane: usize) -> u64 {
        mix((self.wave.first_thread + lane) as u64, self.thread(lane).notes.len() as u64)
    }

    fn seeded(&self, number: Number, key: u64) -> u64 {
        if number.is_float() {
            number.round(self.machine.values.float(key))
        } else {
            number.wrap(self.machine.values.integer(key))
        }
    }

    fn note(&mut self, lane: usize, number: Number, bits: u64) {
        let word = if number.is_float() { Number::F32.round(number.float(bits)) } else { bits ^ bits >> 32 };
        self.thread_mut(lane).notes.push(word as u32);
    }

    fn field(&mut self, record: &Record, lane: usize, (offset, number): (u32, Number)) -> Option<&mut [u8]> {
        self.bytes_from(record.pointer, lane)?.get_mut(offset as usize..)?.get_mut(..number.size() as usize)
    }

    pub fn seed_record(&mut self, record: &Record, salt: u64) {
        for lane in self.lanes() {
            for (index, &field) in (0..).zip(&record.fields) {
                let bits = self.seeded(field.1, mix(mix(self.key(lane), salt), index));
                // An integer may be a bool.
                let bits = if field.1.is_float() { bits } else { bits & 1 };
                if let Some(bytes) = self.field(record, lane, field) {
                    bytes.copy_from_slice(&bits.to_le_bytes()[..field.1.size() as usize]);
                }
            }
        }
    }

    pub fn note_record(&mut self, record: &Record) {
        for lane in self.lanes() {
            for &field in &record.fields {
                let bytes = self.field(record, lane, field).unwrap_or_default();
                let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                self.note(lane, field.1, bits);
            }
        }
    }

    pub fn ray_operation(&mut self, result: Slot, call: &DxilCall) {
        use Opcode::*;
        let (opcode, arguments) = (call.opcode, call.arguments.as_slice());
        let scalars = match opcode {
            IgnoreHit | AcceptHitAndEndSearch => &[],
            TraceRay => &arguments[1..14],
            ReportHit | CallShader => &arguments[..arguments.len() - 1],
            _ => {
                return self.map(result, |step, lane| {
                    let thread = (step.wave.first_thread + lane) as u64;
                    let key = arguments.iter().fold(opcode as u64, |key, &slot| mix(key, step.get(slot, lane)));
                    match (opcode, arguments.first().map(|&axis| step.get(axis, lane) as usize % 3)) {
                        (DispatchRaysIndex, Some(axis)) => [thread % 8, thread / 8, 0][axis],
                        (DispatchRaysDimensions, Some(axis)) => [8, 4, 1][axis],
                        _ => step.seeded(step.number(result), mix(key, thread)),
                    }
                });
            }
        };
        for lane in self.lanes() {
            self.note(lane, Number::I32, opcode as u64);
            scalars.iter().for_each(|&slot| self.note(lane, self.number(slot), self.get(slot, lane)));
        }
        if let Some(record) = &call.record {
            self.note_record(record);
            match opcode {
                ReportHit => self.map(result, |step, lane| step.key(lane)),
                _ => self.seed_record(record, 0),
            }
        }
    }
}
