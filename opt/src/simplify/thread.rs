//! Chains of conditions, as `&&` and `||` leave them. When an empty side of one `if` decides the `if`s that follow,
//! and they then do nothing either, they move into its other side. The threads that run any code stay the same.

use hlslc_ir::{Error, Function, Inst, InstId, Op, RegionId, Value};
use smallvec::SmallVec;

use super::Simplifier;
use super::branch::MAX_DEPTH;
use crate::copy::Args;
use crate::structure::terminator;

const MAX_CHAIN: usize = 16;

/// How many of `rest` do nothing once `first` has taken its `empty` side.
fn decided(function: &Function, first: InstId, empty: RegionId, rest: &[InstId]) -> usize {
    let mut known: SmallVec<[(Value, bool); 8]> = SmallVec::new();
    let (mut construct, mut side, mut count) = (first, empty, 0);
    let mut following = rest.iter().take(MAX_CHAIN).enumerate();
    loop {
        let exit = &function.insts[terminator(function, side)];
        if exit.op != Op::Exit || exit.target() != construct {
            return count;
        }
        let carried = function.insts[construct].results.zip(function.args(exit));
        known.extend(carried.filter_map(|(result, &arg)| Some((result, function.as_const(arg)? != 0))));
        loop {
            let Some((position, &id)) = following.next() else { return count };
            let inst = &function.insts[id];
            let condition = function.args(inst).first().and_then(|&arg| known.iter().find(|fact| fact.0 == arg));
            match (inst.op, condition) {
                (Op::Not, Some(&(_, holds))) if inst.ty == hlslc_ir::Type::Bool => known.push((inst.result(), !holds)),
                (Op::If, Some(&(_, holds))) => {
                    (construct, side) = (id, function.control(inst).regions[usize::from(!holds)]);
                    if function.regions[side].insts.len() > 1 {
                        return count;
                    }
                    count = position + 1;
                    break;
                }
                _ => return count,
            }
        }
    }
}

impl Simplifier<'_> {
    /// Copies an `if` with the start of `rest` inside it, if that is a chain. Returns how much of `rest` it took.
    pub(super) fn thread(&mut self, id: InstId, condition: Value, rest: &[InstId]) -> Result<usize, Error> {
        let old = self.c.old;
        let inst: &Inst = &old.insts[id];
        let control = old.control(inst);
        let exits_at_end = |&region: &RegionId| {
            let end = &old.insts[terminator(old, region)];
            end.op == Op::Exit && end.target() == id
        };
        let is_plain = control.regions.iter().all(exits_at_end) && !self.structure.is_left_early(id);
        let empty = control.regions.iter().find(|&&region| old.regions[region].insts.len() == 1);
        let count =
            empty.filter(|_| is_plain && self.depth < MAX_DEPTH).map_or(0, |&empty| decided(old, id, empty, rest));
        if count == 0 {
            return Ok(0);
        }
        let results = || inst.results.chain(rest[..count].iter().flat_map(|&id| old.insts[id].results));
        let slots = self.c.slots_for(results());
        let label = self.c.b.begin_if(condition, control.hint);
        self.depth += 1;
        for side in 0..2 {
            self.begin_side(label, condition, side);
            let values = self.open_region(control.regions[side])?;
            self.c.set_all(inst.results, values);
            self.sequence(&rest[..count], None)?;
            let values: Args = results().map(|result| self.c.get(result)).collect();
            self.c.write(slots, &values);
            self.known.close_scope();
        }
        self.depth -= 1;
        self.c.b.end(label);
        self.c.read(slots, results());
        self.work.has_restructured = true;
        Ok(count)
    }
}
