//! Finds the parameters of a loop that never change, although branches and inner loops seem to give them new
//! values: all that can reach them, apart from themselves, is one value from outside.

use hlslc_ir::{Def, Hint, InstId, Label, Op, Slot, Value};
use smallvec::SmallVec;

use super::Simplifier;
use crate::structure::{incoming, terminator};

/// The most values that are followed for one parameter.
const MAX_TRACED: usize = 64;

impl Simplifier<'_> {
    /// As `Copier::begin_loop`, with each steady parameter replaced by its value.
    pub(super) fn begin_loop(&mut self, id: InstId, values: &[Value], hint: Hint) -> (Label, Slot) {
        let old = self.c.old;
        let inst = &old.insts[id];
        let regions = &old.control(inst).regions;
        self.c.imitate(inst);
        let begun = self.c.begin_loop(inst, values, hint);
        self.known.forget_memory();
        let repeat = &old.insts[terminator(old, regions[regions.len() - 1])];
        for ((param, &first), &next) in self.c.params(regions[0]).zip(values).zip(old.args(repeat)) {
            if repeat.op == Op::Repeat
                && let Some(value) = self.only_value(id, param, first, next)
            {
                self.c.set(param, value);
            }
        }
        begun
    }

    fn only_value(&mut self, id: InstId, param: Value, first: Value, next: Value) -> Option<Value> {
        let old = self.c.old;
        let body = old.control(&old.insts[id]).regions[0];
        let mut traced: SmallVec<[Value; 16]> = smallvec::smallvec![param];
        let mut pending: SmallVec<[Value; 16]> = smallvec::smallvec![next];
        let mut found = first;
        while let Some(value) = pending.pop() {
            match old.def(value) {
                Def::Undef => {}
                _ if traced.contains(&value) => {}
                _ if traced.len() == MAX_TRACED => return None,
                Def::Result(producer, _) if producer > id => {
                    traced.push(value);
                    match &old.insts[producer] {
                        select if select.op == Op::Select => pending.extend_from_slice(&old.args(select)[1..]),
                        _ => pending.extend(incoming(old, self.structure, value)?.1),
                    }
                }
                Def::Param(region) if region >= body => {
                    traced.push(value);
                    pending.extend(incoming(old, self.structure, value).filter(|_| region != body)?.1);
                }
                _ if found.is_undef() || found == self.c.get(value) => found = self.c.get(value),
                _ => return None,
            }
        }
        Some(found)
    }
}
