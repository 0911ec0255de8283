//! The locations of the stage variables that are not built in, assigned as DXC assigns them.

use hlslc_ir::{Error, Interpolation, Scalar, Stage, SystemValue};

use super::Slot;
use crate::Options;
use crate::emitter::Result;

const COMPONENTS: u32 = 4;

impl Slot<'_> {
    /// How many locations it covers, and how many 32-bit components of each.
    fn extent(&self) -> (u32, u32) {
        let components = self.shape.columns * self.shape.scalar.bytes().div_ceil(4);
        (self.shape.rows.unwrap_or(1) * components.div_ceil(COMPONENTS), components.min(COMPONENTS))
    }

    fn given_location(&self) -> Option<u32> {
        let is_target = self.element.system_value == Some(SystemValue::Target);
        self.element.vulkan.location.or_else(|| is_target.then(|| self.element.indices[0]))
    }

    /// Only variables that agree in this may share a location.
    fn packing_class(&self) -> (Scalar, Interpolation, bool) {
        (self.shape.scalar, self.element.interpolation, self.is_per_patch)
    }
}

/// `slots` holds all the inputs, or all the outputs, that need a location.
pub(super) fn assign(slots: &mut [&mut Slot], stage: Stage, is_input: bool, options: &Options) -> Result {
    if slots.iter().any(|slot| slot.element.vulkan.location.is_some()) || stage == Stage::Pixel && !is_input {
        return take_given(slots);
    }
    // A hull shader and a domain shader declare control points and patch constants in different orders.
    let between_tessellation_stages = stage == if is_input { Stage::Domain } else { Stage::Hull };
    if options.alphabetical_locations || between_tessellation_stages {
        slots.sort_by_cached_key(|slot| format!("{}{}", slot.element.semantic, slot.element.indices[0]));
    }
    if options.pack_locations && !(stage == Stage::Vertex && is_input) {
        pack(slots);
        return Ok(());
    }
    let mut next = 0;
    for slot in slots {
        slot.location = next;
        next += slot.extent().0;
    }
    Ok(())
}

fn take_given(slots: &mut [&mut Slot]) -> Result {
    for index in 0..slots.len() {
        let ([earlier @ .., slot], _) = slots.split_at_mut(index + 1) else { continue };
        let element = slot.element;
        slot.location = slot.given_location().ok_or_else(|| {
            Error::new(element.loc, format!("'{}' needs a [[vk::location]]", element.semantic))
                .with_note("a stage's inputs, and its outputs, must all have one or all have none")
        })?;
        let end = |slot: &Slot| slot.location.saturating_add(slot.extent().0);
        let index_of = |slot: &Slot| slot.element.vulkan.index.unwrap_or(0);
        let overlaps = |other: &Slot| other.location < end(slot) && slot.location < end(other);
        if let Some(other) = earlier.iter().find(|other| index_of(other) == index_of(slot) && overlaps(other)) {
            let taken = slot.location.max(other.location);
            return Err(Error::new(element.loc, format!("location {taken} is already taken")));
        }
    }
    Ok(())
}

/// Puts each variable in the first locations that have room for it.
fn pack(slots: &mut [&mut Slot]) {
    let mut locations = Vec::new();
    for slot in slots {
        let ((count, components), class) = (slot.extent(), slot.packing_class());
        let is_simple = slot.shape.rows.is_none() || !slot.shape.is_matrix && slot.vertices.is_none();
        let start_at = |first: usize| {
            let mut covered = locations.iter().skip(first).take(count as usize);
            let start =
                covered.try_fold(0, |start, &(used, other)| (other == class).then_some(u32::max(start, used)))?;
            (start + components <= COMPONENTS && (start == 0 || is_simple)).then_some((first, start))
        };
        let (first, start) = (0..locations.len()).find_map(start_at).unwrap_or((locations.len(), 0));
        locations.resize(locations.len().max(first + count as usize), (0, class));
        let used = if slot.shape.is_matrix && !is_simple { COMPONENTS } else { start + components };
        locations[first..first + count as usize].fill((used, class));
        (slot.location, slot.component) = (first as u32, start);
    }
}
