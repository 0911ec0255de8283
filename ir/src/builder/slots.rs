//! Mutable scalars. A journal of first writes lets each region be undone when it ends, and a loop gets a parameter
//! for a slot only when the slot is read or changed inside it.

use rustc_hash::FxHashMap;

use super::Builder;
use crate::{Def, IdVec, RegionId, Type, Value, define_id};

define_id! {
    /// A mutable scalar. It must not be used after the end of the region in which it was made.
    Slot
}

/// Regions are numbered in the order in which they begin, so the newest one's id serves as a clock.
#[derive(Clone, Copy)]
struct State {
    value: Value,
    written: RegionId,
}

pub(super) struct LoopParam {
    pub slot: Slot,
    pub param: Value,
    pub init: Value,
}

struct OpenLoop {
    body: RegionId,
    params: Vec<LoopParam>,
}

#[derive(Default)]
pub(super) struct Slots {
    states: IdVec<Slot, State>,
    journal: Vec<(Slot, State)>,
    loops: Vec<OpenLoop>,
    params: FxHashMap<(RegionId, Slot), Value>,
}

/// The slots as they were when a construct began.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    journal: usize,
    first_local: Slot,
}

impl Mark {
    /// Whether the slot was made before the construct, and so outlives it.
    pub fn outlives(self, slot: Slot) -> bool {
        slot < self.first_local
    }
}

impl Slots {
    pub fn mark(&self) -> Mark {
        Mark { journal: self.journal.len(), first_local: self.states.next_id() }
    }

    pub fn roll_back(&mut self, mark: Mark) {
        for (slot, state) in self.journal.drain(mark.journal..).rev() {
            self.states[slot] = state;
        }
    }

    /// Makes the writes since `mark` count as those of the enclosing `region`.
    pub fn keep_writes(&mut self, mark: Mark, region: RegionId) {
        self.journal.extract_if(mark.journal.., |(_, old)| old.written >= region).for_each(drop);
    }

    pub fn begin_loop(&mut self, body: RegionId) {
        self.loops.push(OpenLoop { body, params: Vec::new() });
    }

    pub fn end_loop(&mut self) -> Vec<LoopParam> {
        self.loops.pop().map_or_else(Vec::new, |open| open.params)
    }
}

impl Builder<'_> {
    /// A new slot that holds `value`.
    pub fn slot(&mut self, value: Value) -> Slot {
        let written = self.clock();
        self.slots.states.push(State { value, written })
    }

    pub fn slot_type(&self, slot: Slot) -> Type {
        self.ty(self.slots.states[slot].value)
    }

    #[inline]
    pub fn read(&mut self, slot: Slot) -> Value {
        self.read_within(slot, self.slots.loops.len())
    }

    #[inline]
    pub fn write(&mut self, slot: Slot, value: Value) {
        debug_assert_eq!(self.ty(value), self.slot_type(slot));
        if !self.reachable {
            return;
        }
        let new = State { value, written: self.clock() };
        let old = std::mem::replace(&mut self.slots.states[slot], new);
        if old.written < self.region() {
            self.slots.journal.push((slot, old));
        }
    }

    fn clock(&self) -> RegionId {
        RegionId(self.function.regions.len() as u32 - 1)
    }

    /// The slot's value as seen inside the outermost `depth` open loops.
    fn read_within(&mut self, slot: Slot, depth: usize) -> Value {
        let State { value, written } = self.slots.states[slot];
        let Some(body) = self.slots.loops[..depth].last().map(|open| open.body).filter(|&body| written < body) else {
            return value;
        };
        if let Some(&param) = self.slots.params.get(&(body, slot)) {
            return param;
        }
        let init = self.read_within(slot, depth - 1);
        let param = self.function.add_value(self.ty(value), Def::Param(body));
        self.slots.params.insert((body, slot), param);
        self.slots.loops[depth - 1].params.push(LoopParam { slot, param, init });
        param
    }

    /// The slots that outlive `mark` and were written since, in order, with their values.
    pub(super) fn changes_since(&mut self, mark: Mark) -> Vec<(Slot, Value)> {
        let written = self.slots.journal[mark.journal..].iter().filter(|(slot, _)| mark.outlives(*slot));
        let mut changes: Vec<(Slot, Value)> = written.map(|&(slot, old)| (slot, old.value)).collect();
        changes.sort_unstable_by_key(|&(slot, _)| slot);
        changes.dedup_by_key(|&mut (slot, _)| slot);
        for (slot, value) in &mut changes {
            *value = self.read(*slot);
        }
        changes
    }
}
