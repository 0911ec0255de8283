//! Direct3D's registers. Only used resources count: those with a register keep it, and then each of the others
//! takes the first gap that fits, in the order of `Resource::rank`.

use std::collections::BTreeMap;

use hlslc_ir::{Count, Error, Module, Resource, ResourceClass, ResourceId};
use rustc_hash::FxHashMap;

use crate::Registers;

/// The taken registers of one class in one space.
#[derive(Default)]
struct Bank {
    /// From the first register of each range to the one after its last, and its resource.
    ranges: BTreeMap<u64, (u64, ResourceId)>,
    /// All registers below this one are taken.
    first_gap: u64,
}

const END: u64 = 1 << 32;

impl Bank {
    fn overlap(&self, start: u64, end: u64) -> Option<ResourceId> {
        self.ranges.range(..end).next_back().filter(|&(_, &(last, _))| last > start).map(|(_, &(_, id))| id)
    }

    fn find(&mut self, count: Count) -> Option<u64> {
        while let Some(&(end, _)) = self.ranges.get(&self.first_gap) {
            self.first_gap = end;
        }
        let mut start = self.first_gap;
        for (&first, &(end, _)) in self.ranges.range(start..) {
            if end_of(start, count) <= first {
                break;
            }
            start = end;
        }
        (start < END && end_of(start, count) <= END).then_some(start)
    }
}

fn end_of(start: u64, count: Count) -> u64 {
    match count {
        Count::Unbounded => END,
        Count::Array(len) => start + u64::from(len.max(1)),
        Count::One | Count::Heap => start + 1,
    }
}

fn describe(resource: &Resource) -> String {
    let (letter, first) = (resource.class.register_letter(), resource.register.unwrap_or(0));
    match resource.count {
        Count::Unbounded => format!("'{}' ({letter}{first} and up)", resource.name),
        Count::Array(len @ 2..) => {
            format!("'{}' ({letter}{first} to {letter}{})", resource.name, u64::from(first) + u64::from(len) - 1)
        }
        _ => format!("'{}' ({letter}{first})", resource.name),
    }
}

pub fn run(module: &mut Module, registers: Registers) -> Result<(), Error> {
    let default_space = match registers {
        Registers::Ignore => return Ok(()),
        Registers::Check => None,
        Registers::Assign { space } => Some(space),
    };
    let resources = &mut module.resources;
    let mut banks: FxHashMap<(ResourceClass, u32), Bank> = FxHashMap::default();
    let mut unbound = Vec::new();
    for (id, resource) in resources.entries().filter(|(_, resource)| resource.used && resource.count != Count::Heap) {
        let Some(start) = resource.register.map(u64::from) else {
            unbound.push(id);
            continue;
        };
        let space = resource.space.unwrap_or(0);
        let bank = banks.entry((resource.class, space)).or_default();
        let end = end_of(start, resource.count);
        if let Some(other) = bank.overlap(start, end) {
            let message = format!("{} overlaps {} in space {space}", describe(resource), describe(&resources[other]));
            return Err(
                Error::new(resource.loc, message).with_note("both are used, so each needs registers of its own")
            );
        }
        bank.ranges.insert(start, (end, id));
    }
    let Some(default_space) = default_space else { return Ok(()) };
    unbound.sort_by_key(|&id| resources[id].rank());
    for id in unbound {
        let resource = &mut resources[id];
        let space = *resource.space.get_or_insert(default_space);
        let bank = banks.entry((resource.class, space)).or_default();
        let Some(start) = bank.find(resource.count) else {
            let error =
                Error::new(resource.loc, format!("no register is left for '{}' in space {space}", resource.name));
            return Err(
                error.with_note("an unbounded array takes all the registers after its first: give it its own space")
            );
        };
        bank.ranges.insert(start, (end_of(start, resource.count), id));
        resource.register = Some(start as u32);
    }
    Ok(())
}
