//! Handles: from a register or a heap's index to a resource of the pipeline.

use std::fmt;
use std::ops::RangeInclusive;

use hlslc_test_model::{Descriptor, Error, Register, RegisterClass, ResourceKind};
use rustc_hash::FxHashMap;

use super::step::Step;
use crate::code::{Pointer, Slot};
use crate::interface::{Resource, View};
use crate::{Result, malformed};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Register {
        class: RegisterClass,
        space: u32,
        index: u32,
    },
    /// Past the end of an array of resources.
    OutsideRange,
    Heap(u32),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Place::Register { class, space, index } => {
                write!(f, "{}{index}, space {space}", ['t', 'u', 'b', 's'][class as usize])
            }
            Place::OutsideRange => f.write_str("an index outside its array"),
            Place::Heap(index) => write!(f, "index {index} of the heap"),
        }
    }
}

struct Handle {
    place: Place,
    view: Option<View>,
    descriptor: Option<Descriptor>,
}

/// A handle's register holds its index here, plus one.
#[derive(Default)]
pub struct Handles {
    all: Vec<Handle>,
    known: FxHashMap<(Place, Option<View>), u64>,
}

impl Handles {
    fn get(&self, bits: u64) -> Option<&Handle> {
        self.all.get(bits.wrapping_sub(1) as usize)
    }
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub descriptor: Descriptor,
    pub view: View,
}

fn register_place(class: u64, space: u32, range: &RangeInclusive<u32>, index: u32) -> Place {
    use RegisterClass::*;
    match [ShaderResource, UnorderedAccess, ConstantBuffer, Sampler].get(class as usize) {
        Some(&class) if range.contains(&index) => Place::Register { class, space, index },
        _ => Place::OutsideRange,
    }
}

impl Resource {
    fn place(&self, index: u32) -> Place {
        let Register { index: first, space } = self.register;
        let is_inside = index.checked_sub(first).is_some_and(|offset| offset < self.count);
        if is_inside { Place::Register { class: self.view.kind.class(), space, index } } else { Place::OutsideRange }
    }
}

impl Step<'_, '_> {
    /// Makes a handle from each lane's value of `key`.
    fn make_handles(&mut self, result: Slot, key: Slot, view: Option<View>, place: impl Fn(&Self, u64) -> Place) {
        let mut previous = None;
        for lane in self.lanes() {
            let key = self.get(key, lane);
            let handle = match previous {
                Some((same, handle)) if same == key => handle,
                _ => self.intern(place(self, key), view),
            };
            previous = Some((key, handle));
            self.set(result, lane, handle);
        }
    }

    fn intern(&mut self, place: Place, view: Option<View>) -> u64 {
        let (handles, pipeline) = (&mut self.machine.handles, &*self.machine.pipeline);
        *handles.known.entry((place, view)).or_insert_with(|| {
            let descriptor = view.and_then(|view| match place {
                Place::Register { class, space, index } if class == view.kind.class() => {
                    pipeline.at_register(class, Register { index, space })
                }
                Place::Heap(index) => pipeline.at_heap(view.kind, index),
                _ => None,
            });
            handles.all.push(Handle { place, view, descriptor });
            handles.all.len() as u64
        })
    }

    pub fn create_handle(&mut self, result: Slot, arguments: &[Slot]) -> Result<()> {
        let (class, id) = (self.immediate(arguments[0]), self.immediate(arguments[1]));
        let resources = self.machine.program.resources.get(class as usize);
        let resource = resources.and_then(|resources| resources.iter().find(|resource| u64::from(resource.id) == id));
        let resource = resource.ok_or_else(|| malformed("a handle of no resource"))?;
        self.make_handles(result, arguments[2], Some(resource.view), |_, index| resource.place(index as u32));
        Ok(())
    }

    /// The argument is the address of a resource's variable, or of an element of it.
    pub fn handle_for_library(&mut self, result: Slot, address: Slot) -> Result<()> {
        let program = self.machine.program;
        for lane in self.lanes() {
            let Pointer { object, offset } = Pointer::from_bits(self.get(address, lane));
            let found = program.resources.iter().flatten().find_map(|resource| {
                let (variable, size) = resource.variable?;
                (program.storage.variables.get(&variable)?.object == object).then(|| (resource, offset / size.max(1)))
            });
            let (resource, index) = found.ok_or_else(|| Error::Unsupported("a resource in a variable".into()))?;
            let handle = self.intern(resource.place(resource.register.index.wrapping_add(index)), Some(resource.view));
            self.set(result, lane, handle);
        }
        Ok(())
    }

    pub fn handle_from_binding(
        &mut self,
        result: Slot,
        class: u64,
        space: u32,
        range: &RangeInclusive<u32>,
        index: Slot,
    ) {
        self.make_handles(result, index, None, |_, index| register_place(class, space, range, index as u32));
    }

    pub fn handle_from_heap(&mut self, result: Slot, index: Slot) {
        self.make_handles(result, index, None, |_, index| Place::Heap(index as u32));
    }

    pub fn annotate(&mut self, result: Slot, handle: Slot, view: View) {
        self.make_handles(result, handle, Some(view), |step, bits| {
            step.machine.handles.get(bits).map_or(Place::OutsideRange, |handle| handle.place)
        });
    }

    fn resolve(&self, handle: Slot, lane: usize, is_sampler: bool) -> Result<Bound> {
        match self.machine.handles.get(self.get(handle, lane)) {
            Some(&Handle { view: Some(view), descriptor: Some(descriptor), .. }) => {
                let suits = (view.kind == ResourceKind::Sampler) == is_sampler;
                suits.then_some(Bound { descriptor, view }).ok_or_else(|| malformed("a handle of the wrong class"))
            }
            Some(Handle { place, view: Some(_), .. }) => Err(Error::Failed(format!("nothing is bound at {place}"))),
            _ => Err(malformed("a handle is undefined, or not annotated")),
        }
    }

    /// The buffer or texture behind a lane's handle.
    pub fn bound(&self, handle: Slot, lane: usize) -> Result<Bound> {
        self.resolve(handle, lane, false)
    }

    pub fn sampler(&self, handle: Slot, lane: usize) -> Result<&hlslc_test_model::Sampler> {
        Ok(&self.machine.pipeline.samplers[self.resolve(handle, lane, true)?.descriptor.resource])
    }
}
