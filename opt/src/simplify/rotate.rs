//! Moves the test at the top of a loop to its bottom, with a copy before the loop, so that an iteration takes one
//! branch instead of two.

use hlslc_ir::{Effect, Error, Function, Hint, InstId, Op, Slot};

use super::Simplifier;
use super::trip_count::leaving_side;
use crate::copy::Args;
use crate::structure::terminator;

/// The most instructions that are copied with the test.
const MAX_HEAD: usize = 6;

/// The place of the test in the body of a loop, and the condition on which it leaves.
pub fn find_test(function: &Function, id: InstId) -> Option<(usize, bool)> {
    let &[body] = &function.control(&function.insts[id]).regions[..] else { return None };
    let insts = &function.regions[body].insts;
    let is_computation = |&inst: &InstId| matches!(function.insts[inst].op.effect(), Effect::Pure | Effect::Invariant);
    let position = insts.iter().take(MAX_HEAD + 1).position(|inst| !is_computation(inst))?;
    let leaves = leaving_side(function, id, insts[position])?;
    let test = &function.insts[insts[position]];
    let sides = &function.control(test).regions;
    let exits = |side: bool, target: InstId| {
        let region = sides[usize::from(!side)];
        let end = &function.insts[terminator(function, region)];
        function.regions[region].insts.len() == 1 && end.op == Op::Exit && end.target() == target
    };
    let is_plain = exits(leaves, id) && exits(!leaves, insts[position]) && test.results.is_empty();
    (is_plain && leaving_side(function, id, insts[insts.len() - 2]).is_none()).then_some((position, leaves))
}

impl Simplifier<'_> {
    pub(super) fn rotated(
        &mut self,
        id: InstId,
        values: &Args,
        (position, leaves): (usize, bool),
        results: Slot,
    ) -> Result<(), Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let control = old.control(inst);
        let (body, insts) = (control.regions[0], &old.regions[control.regions[0]].insts);
        let (head, test) = (&insts[..position], &old.insts[insts[position]]);

        self.c.set_all(self.c.params(body), values.iter().copied());
        self.sequence(head, None)?;
        let first = self.args(test)[0];
        let unentered = self.c.args(&old.insts[terminator(old, old.control(test).regions[usize::from(!leaves)])]);
        self.c.write(results, &unentered);
        let guard = match self.c.b.as_const(first) {
            Some(bits) if (bits != 0) == leaves => return Ok(()),
            Some(_) => None,
            None => Some(self.c.b.begin_if(first, Hint::None)),
        };
        guard.into_iter().filter(|_| leaves).for_each(|guard| self.c.b.next_region(guard));

        let (label, carried) = self.begin_loop(id, values, control.hint);
        self.c.set_landing(inst, Op::Exit, label, results);
        self.known.open_scope();
        self.sequence(head, None)?;
        self.sequence(&insts[position + 1..], None)?;
        let next = std::mem::take(&mut self.repeated);
        if self.c.b.is_reachable() {
            self.c.write(carried, &next);
            self.c.set_all(self.c.params(body), next);
            self.sequence(&insts[..=position], None)?;
        }
        self.known.close_scope();
        self.c.b.end(label);
        guard.into_iter().for_each(|guard| self.c.b.end(guard));
        Ok(())
    }
}
