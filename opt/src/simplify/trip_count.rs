//! Estimates how often a loop runs, by evaluating its tests on the constants that it starts from.
//!
//! Ids grow in the order of the program, so what is older than the loop is outside it.

use hlslc_ir::{Def, Effect, Function, InstId, Op, RegionId, Space, Value, fold};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::copy::Copier;
use crate::structure::{Structure, is_division, position, terminator};

const MAX_DEPTH: u32 = 48;
/// A pass that leaves within this many instructions does not count as an iteration.
const MAX_TEST: usize = 16;

pub struct Estimate {
    /// How often the body is entered. The last time, it leaves.
    pub passes: Option<u32>,
    pub steps: usize,
}

/// Follows a loop that starts from the new `values`, for up to `limit` whole iterations.
pub fn estimate(c: &mut Copier<'_>, structure: &Structure, id: InstId, values: &[Value], limit: u32) -> Estimate {
    let old = c.old;
    let regions = &old.control(&old.insts[id]).regions;
    let repeat = &old.insts[terminator(old, regions[regions.len() - 1])];
    let params = values.iter().map(|&value| c.b.as_const(value)).collect();
    let mut run = Run {
        c,
        structure,
        id,
        body: regions[0],
        params,
        memo: FxHashMap::default(),
        steps: 0,
        known_conditions: 0,
        has_test: false,
    };
    for pass in (1..=limit + 1).filter(|_| limit > 0) {
        run.memo.clear();
        run.has_test = false;
        if let Some(position) = run.way_out(regions[0]) {
            let before = &old.regions[regions[0]].insts[..position];
            let is_brief = position <= MAX_TEST && before.iter().all(|&inst| !old.insts[inst].op.is_construct());
            return Estimate { passes: (pass <= limit || is_brief).then_some(pass), steps: run.steps };
        }
        if repeat.op != Op::Repeat || (pass > 1 && !run.has_test) {
            break;
        }
        let next: Vec<_> = old.args(repeat).iter().map(|&arg| run.value(arg, 0)).collect();
        if next == run.params || run.steps > super::loops::MAX_UNROLLING_STEPS as usize {
            break;
        }
        run.params = next;
    }
    Estimate { passes: None, steps: run.steps }
}

fn is_way_out(function: &Function, id: InstId, jump: InstId) -> bool {
    let jump = &function.insts[jump];
    jump.op == Op::Return
        || (jump.op == Op::Exit && jump.target() <= id)
        || (jump.op == Op::Continue && jump.target() < id)
}

/// If `test` is an `if` with a side that leaves the loop `id`, the condition that leads there.
pub fn leaving_side(function: &Function, id: InstId, test: InstId) -> Option<bool> {
    let test = Some(&function.insts[test]).filter(|test| test.op == Op::If)?;
    let mut ends = function.control(test).regions.iter().map(|&region| terminator(function, region));
    ends.position(|end| is_way_out(function, id, end)).map(|side| side == 0)
}

struct Run<'r, 'a> {
    c: &'r mut Copier<'a>,
    structure: &'r Structure,
    id: InstId,
    body: RegionId,
    params: Vec<Option<u64>>,
    memo: FxHashMap<Value, Option<u64>>,
    steps: usize,
    known_conditions: usize,
    /// Whether some part of a condition for leaving was known in this iteration.
    has_test: bool,
}

impl Run<'_, '_> {
    /// Where the region leaves the loop, if no branch with an unknown condition jumps away first.
    fn way_out(&mut self, region: RegionId) -> Option<usize> {
        let old = self.c.old;
        self.steps += old.regions[region].insts.len() / 8;
        old.regions[region].insts.iter().position(|&id| {
            let inst = &old.insts[id];
            match inst.op {
                Op::If => {
                    let known_before = self.known_conditions;
                    let taken = self.taken(id, 0);
                    self.has_test |= self.known_conditions > known_before && leaving_side(old, self.id, id).is_some();
                    taken.is_some_and(|side| self.way_out(side).is_some())
                }
                Op::Block => self.way_out(old.control(inst).regions[0]).is_some(),
                _ => is_way_out(old, self.id, id),
            }
        })
    }

    fn taken(&mut self, id: InstId, depth: u32) -> Option<RegionId> {
        let old = self.c.old;
        let inst = Some(&old.insts[id]).filter(|inst| inst.op == Op::If)?;
        Some(old.control(inst).regions[usize::from(self.value(old.args(inst)[0], depth)? == 0)])
    }

    fn value(&mut self, value: Value, depth: u32) -> Option<u64> {
        let old = self.c.old;
        let is_outside = match old.def(value) {
            Def::Const(bits) => return Some(bits),
            Def::Undef => return None,
            Def::Param(region) if region == self.body => {
                return self.params[position(&old.regions[region].params, value)?];
            }
            Def::Param(region) => region < self.body,
            Def::Result(producer, _) => producer < self.id,
        };
        if is_outside {
            let new = self.c.get(value);
            return self.c.b.as_const(new);
        }
        let bits = self.memo.get(&value).copied().unwrap_or_else(|| {
            self.steps += 1;
            let bits = if depth < MAX_DEPTH { self.compute(value, depth + 1) } else { None };
            self.memo.insert(value, bits);
            bits
        });
        self.known_conditions += usize::from(bits.is_some() && old.ty(value) == hlslc_ir::Type::Bool);
        bits
    }

    fn compute(&mut self, value: Value, depth: u32) -> Option<u64> {
        let old = self.c.old;
        let (id, index) = match old.def(value) {
            Def::Result(id, index) => (id, index as usize),
            Def::Param(region) if self.structure.owner(region) == Some(self.id) => {
                return self.agreed(self.id, Op::Continue, position(&old.regions[region].params, value)?, depth);
            }
            _ => return None,
        };
        let inst = &old.insts[id];
        let args = old.args(inst);
        match inst.op {
            Op::If | Op::Block | Op::Switch => {
                match self.taken(id, depth).map(|side| &old.insts[terminator(old, side)]) {
                    Some(exit) if exit.op == Op::Exit && exit.target() == id && !self.structure.is_left_early(id) => {
                        self.value(old.args(exit)[index], depth)
                    }
                    _ => self.agreed(id, Op::Exit, index, depth),
                }
            }
            Op::Select => match self.value(args[0], depth) {
                Some(condition) => self.value(args[if condition != 0 { 1 } else { 2 }], depth),
                None => self.value(args[1], depth).filter(|&yes| self.value(args[2], depth) == Some(yes)),
            },
            Op::And | Op::Or => {
                let absorbing = if inst.op == Op::And { 0 } else { inst.ty.mask() };
                match [args[0], args[1]].map(|arg| self.value(arg, depth)) {
                    [Some(x), Some(y)] => Some(if inst.op == Op::And { x & y } else { x | y }),
                    [x, y] => x.or(y).filter(|&bits| bits == absorbing),
                }
            }
            Op::Load => {
                let (element, lane) = (self.value(args[0], depth)?, old.as_const(args[1])?);
                let table =
                    Some(&self.c.b.module.variables[inst.variable()]).filter(|table| table.space == Space::Constant)?;
                table.init.get((element * u64::from(table.width) + lane) as usize).copied()
            }
            op if op.effect() == Effect::Pure || is_division(op) => {
                let bits: SmallVec<[u64; 8]> = args.iter().map(|&arg| self.value(arg, depth)).collect::<Option<_>>()?;
                fold::evaluate(op, inst.ty, old.ty(*args.first()?), inst.imm, &bits).map(|(_, bits)| bits)
            }
            _ => None,
        }
    }

    /// The constant that all jumps of one kind carry in one place.
    fn agreed(&mut self, target: InstId, op: Op, index: usize, depth: u32) -> Option<u64> {
        let (old, structure) = (self.c.old, self.structure);
        let jumps = structure.jumps_of_kind(old, target, op);
        let mut carried = jumps.map(|jump| self.value(old.args(&old.insts[jump])[index], depth));
        carried.next()?.filter(|&first| carried.all(|bits| bits == Some(first)))
    }
}
