//! Branches. One whose way is known disappears, and a small one without effects becomes selections. Code after an
//! early exit moves into the other side of its `if`, so that the block around both is no longer needed.

use hlslc_ir::{ControlId, Error, Hint, Inst, InstId, Op, RegionId, Value};

use super::{Simplifier, Tail};
use crate::copy::Args;
use crate::structure::terminator;

/// The greatest cost of the two sides of a branch that is flattened unasked, and of one marked `[flatten]`.
const MAX_SPECULATION: u32 = 4;
const MAX_REQUESTED_SPECULATION: u32 = 32;
/// Bounds the nesting that moving code into branches adds.
pub const MAX_DEPTH: u32 = 24;

impl Simplifier<'_> {
    /// Copies an `if`. Returns how many of `rest`, the instructions after it, it took along.
    pub(super) fn branch(&mut self, id: InstId, condition: Value, rest: &[InstId], tail: Tail) -> Result<usize, Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let control = old.control(inst);
        let forced = self.last_test.filter(|&(test, _)| test == id).map(|(_, holds)| holds);
        let way =
            forced.or(self.c.b.as_const(condition).map(|bits| bits != 0)).or(condition.is_undef().then_some(false));
        self.forwards[ControlId(inst.imm)] = None;
        if let Some(holds) = way {
            self.inline(id, control.regions[usize::from(!holds)])?;
            return Ok(0);
        }
        let limit = match control.hint {
            Hint::Flatten => Some(MAX_REQUESTED_SPECULATION),
            Hint::None if !self.options.minimal => Some(MAX_SPECULATION),
            _ => None,
        };
        if limit.is_some_and(|limit| self.summaries[ControlId(inst.imm)].speculation <= limit) {
            self.flatten(inst, condition)?;
            return Ok(0);
        }

        let ends = [0, 1].map(|side| terminator(old, control.regions[side]));
        let mut exits = self.structure.jumps(id);
        let open_side =
            exits.next().filter(|_| exits.next().is_none()).and_then(|exit| ends.iter().position(|&end| end == exit));
        let is_tail = |jump: InstId| tail.is_some_and(|tail| self.destination(jump) == tail);
        match open_side {
            Some(side) if is_tail(ends[1 - side]) && is_tail(rest[rest.len() - 1]) && self.depth < MAX_DEPTH => {
                self.nest(inst, condition, Some((side, rest)), tail)?;
                Ok(rest.len())
            }
            Some(side) => {
                self.guard(inst, condition, side)?;
                Ok(0)
            }
            None => {
                if self.absorbs(id, rest, tail) {
                    self.nest(inst, condition, None, tail)?;
                    return Ok(rest.len());
                }
                let threaded = if self.options.minimal { 0 } else { self.thread(id, condition, rest)? };
                if threaded > 0 {
                    return Ok(threaded);
                }
                let slots = self.c.slots_for(inst.results);
                let label = self.c.b.begin_if(condition, control.hint);
                self.c.set_landing(inst, Op::Exit, label, slots);
                for side in 0..2 {
                    self.begin_side(label, condition, side);
                    self.sequence(&old.regions[control.regions[side]].insts, Some((Op::Exit, id)))?;
                    self.known.close_scope();
                }
                self.c.b.end(label);
                self.c.read(slots, inst.results);
                Ok(0)
            }
        }
    }

    /// Where a terminator leads, once forwarded.
    fn destination(&self, jump: InstId) -> (Op, InstId) {
        let inst = &self.c.old.insts[jump];
        let is_exit = inst.op == Op::Exit;
        let forward = is_exit.then(|| self.forwards[ControlId(self.c.old.insts[inst.target()].imm)]).flatten();
        forward.map_or((inst.op, inst.target()), |next| self.destination(next))
    }

    /// Whether the regions of a construct can themselves fall off the end of the enclosing region: because only a
    /// jump follows it, and some jump inside goes to the same place. If so, its exits are forwarded.
    fn absorbs(&mut self, id: InstId, rest: &[InstId], tail: Tail) -> bool {
        let (old, structure) = (self.c.old, self.structure);
        let (&[next], Some((op, target))) = (rest, tail) else { return false };
        let is_bypassed = || {
            let mut jumps = structure.jumps_of_kind(old, target, op).take(MAX_DEPTH as usize);
            !structure.is_left_early(id) && jumps.any(|jump| id < jump && jump < next)
        };
        let is_forwarded = self.destination(next) == (op, target) && is_bypassed();
        self.forwards[ControlId(old.insts[id].imm)] = is_forwarded.then_some(next);
        is_forwarded || old.insts[next].op == Op::Unreachable
    }

    pub(super) fn begin_side(&mut self, label: hlslc_ir::Label, condition: Value, side: usize) {
        if side == 1 {
            self.c.b.next_region(label);
        }
        self.known.open_scope();
        self.known.assume(&self.c.b.function, condition, side == 0);
    }

    /// Copies a region that ends with the only exit of its construct, and returns what that exit carries.
    pub(super) fn open_region(&mut self, region: RegionId) -> Result<Args, Error> {
        let old = self.c.old;
        let insts = &old.regions[region].insts;
        self.sequence(&insts[..insts.len() - 1], None)?;
        Ok(self.c.args(&old.insts[insts[insts.len() - 1]]))
    }

    fn flatten(&mut self, inst: &Inst, condition: Value) -> Result<(), Error> {
        let regions = &self.c.old.control(inst).regions;
        let (yes, no) = (self.open_region(regions[0])?, self.open_region(regions[1])?);
        self.c.imitate(inst);
        for ((result, yes), no) in inst.results.zip(yes).zip(no) {
            let chosen = self.c.b.select(condition, yes, no);
            self.c.set(result, chosen);
        }
        Ok(())
    }

    /// Copies an `if` both of whose sides fall off the end of the enclosing region, one of them perhaps after `rest`.
    fn nest(
        &mut self,
        inst: &Inst,
        condition: Value,
        rest: Option<(usize, &[InstId])>,
        tail: Tail,
    ) -> Result<(), Error> {
        let old = self.c.old;
        let control = old.control(inst);
        let label = self.c.b.begin_if(condition, control.hint);
        self.depth += 1;
        for side in 0..2 {
            self.begin_side(label, condition, side);
            match rest {
                Some((open_side, rest)) if open_side == side => {
                    let values = self.open_region(control.regions[side])?;
                    self.c.set_all(inst.results, values);
                    self.sequence(rest, tail)?;
                }
                _ => self.sequence(&old.regions[control.regions[side]].insts, tail)?,
            }
            self.known.close_scope();
        }
        self.depth -= 1;
        self.c.b.end(label);
        self.work.has_restructured = true;
        Ok(())
    }

    /// Copies an `if` of which one side jumps away. The other follows it, and so dominates the code after it.
    fn guard(&mut self, inst: &Inst, condition: Value, open_side: usize) -> Result<(), Error> {
        let old = self.c.old;
        let control = old.control(inst);
        let label = self.c.b.begin_if(condition, control.hint);
        self.begin_side(label, condition, 1 - open_side);
        self.sequence(&old.regions[control.regions[1 - open_side]].insts, None)?;
        self.known.close_scope();
        self.c.b.end(label);
        self.known.assume(&self.c.b.function, condition, open_side == 0);
        let values = self.open_region(control.regions[open_side])?;
        self.c.set_all(inst.results, values);
        Ok(())
    }

    /// Copies one region of a construct in its place.
    pub(super) fn inline(&mut self, id: InstId, region: RegionId) -> Result<(), Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let (insts, end) = (&old.regions[region].insts, &old.insts[terminator(old, region)]);
        if !self.structure.is_left_early(id) {
            if end.op != Op::Exit || end.target() != id {
                return self.sequence(insts, None);
            }
            let values = self.open_region(region)?;
            self.c.set_all(inst.results, values);
            return Ok(());
        }
        let slots = self.c.slots_for(inst.results);
        let label = self.c.b.begin_block();
        self.c.set_landing(inst, Op::Exit, label, slots);
        self.scoped(insts, Some((Op::Exit, id)))?;
        self.c.b.end(label);
        self.c.read(slots, inst.results);
        Ok(())
    }

    /// As `branch`, for a `switch`.
    pub(super) fn switch(&mut self, id: InstId, selector: Value, rest: &[InstId], tail: Tail) -> Result<usize, Error> {
        let old = self.c.old;
        let inst = &old.insts[id];
        let control = old.control(inst);
        self.forwards[ControlId(inst.imm)] = None;
        let known = self.c.b.as_const(selector).or((selector.is_undef() || control.cases.is_empty()).then_some(0));
        if let Some(bits) = known {
            let taken = control.cases.iter().position(|case| case.contains(&bits)).unwrap_or(control.cases.len());
            self.inline(id, control.regions[taken])?;
            return Ok(0);
        }
        let absorbs = self.absorbs(id, rest, tail);
        let slots = self.c.slots_for(inst.results);
        let label = self.c.b.begin_switch(selector, control.cases.clone(), control.hint);
        self.c.set_landing(inst, Op::Exit, label, slots);
        for (index, &region) in control.regions.iter().enumerate() {
            if index > 0 {
                self.c.b.next_region(label);
            }
            self.scoped(&old.regions[region].insts, if absorbs { tail } else { Some((Op::Exit, id)) })?;
        }
        self.c.b.end(label);
        self.c.read(slots, inst.results);
        Ok(if absorbs { rest.len() } else { 0 })
    }
}
