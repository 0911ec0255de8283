//! Loops. Unrolling copies as many iterations as the loop is expected to have; if it has not ended by then, the
//! loop itself follows them. So a wrong estimate costs only size.

use hlslc_ir::{ControlId, Error, Hint, Inst, InstId, Label, Op, Slot};

use super::immediates::loops_to_unroll;
use super::trip_count::{self, leaving_side};
use super::{Simplifier, rotate};
use crate::copy::Args;

/// The instructions that unrolling may copy or evaluate in one module.
pub const MAX_UNROLLING_STEPS: u32 = 2_000_000;
pub const MAX_ITERATIONS: u32 = 1 << 16;
/// For a loop that is unrolled because an operand must be a constant.
const MAX_REQUIRED_ITERATIONS: u32 = 1024;
/// What unrolling one loop unasked may add: between these bounds, up to a share of the function.
const MIN_GROWTH: u32 = 12;
const MAX_GROWTH: u32 = 64;
const MAX_GROWTH_OVER_ARRAYS: u32 = 256;
/// The instructions that count a loop: a comparison, a branch, an exit, an addition and the repeat.
const LOOP_OVERHEAD: u32 = 5;

impl Simplifier<'_> {
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Error> {
        let Some(loc) = self.unrolling else { return Ok(()) };
        self.work.fuel = self.work.fuel.checked_sub(steps as u32).ok_or_else(|| {
            Error::new(loc, format!("unrolling this loop passes the limit of {MAX_UNROLLING_STEPS} instructions"))
                .with_note("remove [unroll], or write [loop]")
        })?;
        Ok(())
    }

    pub(super) fn repeat(&mut self, id: InstId, mut values: Args) -> Result<(), Error> {
        let inst = &self.c.old.insts[id];
        let hint = self.c.old.control(inst).hint;
        let summary = self.summaries[ControlId(inst.imm)];
        let find_required =
            || loops_to_unroll(self.c.old, self.structure, self.plans.len(), self.options.target.dynamic_offsets);
        let is_required = hint != Hint::Loop && self.must_unroll.get_or_insert_with(find_required).contains(&id);
        let body_size = summary.size.saturating_sub(LOOP_OVERHEAD).max(1);
        let is_left =
            self.options.target.unrolls && summary.has_plain_loop && hint == Hint::Unroll(None) && !is_required;
        let limit = match hint {
            _ if is_left => 0,
            Hint::Unroll(count) => count.map_or(MAX_ITERATIONS, |count| count.min(MAX_ITERATIONS)),
            Hint::Loop => 0,
            _ if is_required => MAX_REQUIRED_ITERATIONS,
            _ if self.options.minimal => 0,
            _ if summary.has_loop => 1,
            _ if self.options.target.slow_local_arrays && self.indexes_local_array(inst) => {
                1 + MAX_GROWTH_OVER_ARRAYS / body_size
            }
            _ => 1 + self.room_to_grow.clamp(MIN_GROWTH, MAX_GROWTH) / body_size,
        };
        let outer = self.unrolling;
        self.unrolling = outer.or((is_required || matches!(hint, Hint::Unroll(_))).then_some(inst.loc));
        let limit = if self.work.wasted_steps > MAX_UNROLLING_STEPS as usize { limit.min(MAX_GROWTH) } else { limit };
        let estimate = trip_count::estimate(&mut self.c, self.structure, id, &values, limit);
        match estimate.passes {
            Some(_) => self.spend(estimate.steps)?,
            None => self.work.wasted_steps += estimate.steps,
        }
        let (passes, last_test) = match (estimate.passes, hint) {
            (Some(passes), _) => (passes, None),
            (None, Hint::Unroll(Some(_))) if self.options.target.unrolls && !is_required => (0, None),
            (None, Hint::Unroll(Some(count))) if count <= MAX_ITERATIONS => self.counted(id, count),
            (None, Hint::Unroll(_)) if !is_left => {
                self.work.unbounded_loops.push(inst.loc);
                (0, None)
            }
            (None, _) => (0, None),
        };

        if is_required || matches!(hint, Hint::Unroll(_)) {
            self.work.has_stuck_loop |= passes == 0 && (is_required || (hint == Hint::Unroll(None) && !is_left));
        } else {
            self.room_to_grow = self.room_to_grow.saturating_sub(passes.saturating_sub(2) * body_size);
        }

        let results = self.c.slots_for(inst.results);
        if passes == 0 {
            self.unrolling = outer;
            let may_rotate =
                self.options.target.rotate_loops && !self.options.minimal && !matches!(hint, Hint::Unroll(_));
            match may_rotate.then(|| rotate::find_test(self.c.old, id)).flatten() {
                Some(test) => self.rotated(id, &values, test, results)?,
                None => self.rolled(id, &values, hint, results, None)?,
            }
        } else {
            let label = self.c.b.begin_block();
            self.c.set_landing(inst, Op::Exit, label, results);
            self.known.open_scope();
            let outer_test = self.last_test;
            for pass in 1..=passes {
                self.last_test = last_test.filter(|_| pass == passes).or(outer_test);
                if self.c.b.is_reachable() {
                    self.c.set_all(self.c.params(self.c.old.control(inst).regions[0]), values.iter().copied());
                    values = self.iteration(id)?;
                }
            }
            (self.last_test, self.unrolling) = (outer_test, outer);
            if self.c.b.is_reachable() {
                self.rolled(id, &values, Hint::Loop, results, Some(label))?;
            }
            self.known.close_scope();
            self.c.b.end(label);
            self.work.has_restructured = true;
        }
        self.c.read(results, inst.results);
        Ok(())
    }

    fn indexes_local_array(&self, construct: &Inst) -> bool {
        let mut found = false;
        self.c.old.walk(self.c.old.control(construct).regions[0], &mut |_, inst| {
            found |= matches!(inst.op, Op::Load | Op::Store)
                && self.c.b.module.variables[inst.variable()].space == hlslc_ir::Space::Function;
        });
        found
    }

    /// `[unroll(count)]` promises that the loop's own test ends it by then. Returns how often the body is entered,
    /// and that test.
    fn counted(&self, id: InstId, count: u32) -> (u32, Option<(InstId, bool)>) {
        let old = self.c.old;
        let body = &old.regions[old.control(&old.insts[id]).regions[0]].insts;
        let is_test = |&test: &InstId| Some((test, leaving_side(old, id, test)?));
        let is_work = |inst: &Inst| inst.op == Op::Loop || inst.op.effect() == hlslc_ir::Effect::Write;
        match body.iter().rev().nth(1).and_then(is_test) {
            Some(test) if body.iter().filter_map(is_test).count() == 1 => (count, Some(test)),
            _ => {
                let first = body.iter().take_while(|&&inst| !is_work(&old.insts[inst])).find_map(is_test);
                first.map_or((0, None), |_| (count + 1, first))
            }
        }
    }

    /// Copies the body and the continuing region once. Returns the values for the next iteration.
    fn iteration(&mut self, id: InstId) -> Result<Args, Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let regions = &old.control(inst).regions;
        if let Some(&continuing) = regions.get(1) {
            let slots = self.c.slots_for(self.c.params(continuing));
            let label = self.c.b.begin_block();
            self.c.set_landing(inst, Op::Continue, label, slots);
            self.scoped(&old.regions[regions[0]].insts, Some((Op::Continue, id)))?;
            self.c.b.end(label);
            self.c.read(slots, self.c.params(continuing));
        }
        self.sequence(&old.regions[regions[regions.len() - 1]].insts, None)?;
        Ok(std::mem::take(&mut self.repeated))
    }

    fn rolled(
        &mut self,
        id: InstId,
        values: &Args,
        hint: Hint,
        results: Slot,
        exit: Option<Label>,
    ) -> Result<(), Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let regions = &old.control(inst).regions;
        let resumed = regions.get(1).map(|&continuing| (continuing, self.c.slots_for(self.c.params(continuing))));
        let (label, carried) = self.begin_loop(id, values, hint);
        self.c.set_landing(inst, Op::Exit, exit.unwrap_or(label), results);
        self.known.open_scope();
        if let Some((continuing, slots)) = resumed {
            self.c.set_continuing(inst, label, slots);
            self.scoped(&old.regions[regions[0]].insts, Some((Op::Continue, id)))?;
            self.c.b.begin_continuing(label);
            self.c.read(slots, self.c.params(continuing));
        }
        self.sequence(&old.regions[regions[regions.len() - 1]].insts, None)?;
        let next = std::mem::take(&mut self.repeated);
        if self.c.b.is_reachable() {
            self.c.write(carried, &next);
        }
        self.known.close_scope();
        self.c.b.end(label);
        Ok(())
    }
}
