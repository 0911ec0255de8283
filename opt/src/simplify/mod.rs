//! Rebuilds each function, so that the builder folds and numbers it again, and on the way unrolls loops, turns
//! arrays into values, reuses what was loaded or stored, and straightens branches. These feed each other, which is
//! why they share one walk.

mod branch;
mod immediates;
mod known;
mod loops;
mod memory;
mod rotate;
mod steady;
mod summary;
mod thread;
mod trip_count;

use hlslc_ir::{ControlId, Error, Function, FunctionId, IdVec, Inst, InstId, Loc, Module, Op, Slot, Type, VariableId};
use rustc_hash::FxHashSet;

use crate::copy::{Args, Copier};
use crate::structure::Structure;
use crate::variables::{self, Plan};
use crate::{Options, Warning, has_body};
use known::Known;
use summary::Summary;

const MAX_ROUNDS: u32 = 8;

/// What lasts from one round to the next.
pub struct Work {
    round: u32,
    /// What the last round did, and whether it met a loop that is to be unrolled and could not do so.
    has_restructured: bool,
    has_changed_variables: bool,
    has_stuck_loop: bool,
    /// Whether the float rules were held back until now, when the precise instructions are known.
    must_refold: bool,
    /// The steps that unrolling may still take.
    fuel: u32,
    /// The steps spent on following loops that did not end. After too many, loops are not followed far.
    wasted_steps: usize,
    unbounded_loops: Vec<Loc>,
}

impl Work {
    pub fn new(must_refold: bool) -> Self {
        Work {
            round: 0,
            has_restructured: false,
            has_changed_variables: false,
            has_stuck_loop: false,
            must_refold,
            fuel: loops::MAX_UNROLLING_STEPS,
            wasted_steps: 0,
            unbounded_loops: Vec::new(),
        }
    }

    pub fn warnings(mut self) -> impl Iterator<Item = Warning> {
        self.unbounded_loops.sort_unstable();
        self.unbounded_loops.dedup();
        self.unbounded_loops.into_iter().map(|loc| {
            let problem = Error::new(
                loc,
                format!(
                    "this loop is not unrolled: it is not known to end within {} iterations",
                    loops::MAX_ITERATIONS
                ),
            );
            Warning { name: "unroll", problem: problem.with_note("give a count, as in [unroll(8)]") }
        })
    }
}

/// Runs one round, unless there is nothing to do. Returns whether it ran.
///
/// The second round tidies up after the first. Later ones only follow arrays and loops, which free each other.
pub fn run(module: &mut Module, options: &Options, work: &mut Work) -> Result<bool, Error> {
    let has_progressed = work.has_restructured || work.has_changed_variables;
    if work.round == MAX_ROUNDS || (work.round > 0 && !has_progressed) {
        return Ok(false);
    }
    let plans = variables::plan(module);
    let changes_variables = plans.iter().any(|plan| *plan != Plan::Keep);
    let tidies = work.round == 1 && work.has_restructured && !options.minimal;
    if work.round > 0 && !(tidies || changes_variables || work.has_stuck_loop) {
        return Ok(false);
    }
    work.round += 1;
    (work.has_restructured, work.has_changed_variables, work.has_stuck_loop) = (false, changes_variables, false);
    let must_refold = std::mem::take(&mut work.must_refold);
    let mut has_run = false;
    work.unbounded_loops.clear();
    for id in module.functions.ids() {
        let function = &module.functions[id];
        let is_improvable = |&inst: &InstId| {
            let inst = &function.insts[inst];
            inst.op.is_construct() || memory::is_mutable_access(inst)
        };
        if has_body(function) && (must_refold || function.regions[Function::BODY].insts.iter().any(is_improvable)) {
            let old = std::mem::take(&mut module.functions[id]);
            module.functions[id] = rebuild(module, (id, &old), options, &plans, work)?;
            has_run = true;
        }
    }
    Ok(has_run)
}

fn rebuild(
    module: &mut Module,
    (id, old): (FunctionId, &Function),
    options: &Options,
    plans: &IdVec<VariableId, Plan>,
    work: &mut Work,
) -> Result<Function, Error> {
    let structure = Structure::new(old);
    let mut c = Copier::new(module, old, structure.order.len());
    c.b.allow_inexact = !options.minimal && !options.ieee_strict;
    let mut simplifier = Simplifier {
        cells: memory::make_cells(&mut c, id, plans),
        must_unroll: None,
        room_to_grow: structure.order.len() as u32 / 4,
        c,
        summaries: summary::summarize(old, &structure),
        structure: &structure,
        options,
        plans,
        work,
        known: Known::new(),
        forwards: IdVec::filled(None, old.controls.len()),
        repeated: Args::new(),
        unrolling: None,
        last_test: None,
        depth: 0,
    };
    simplifier.sequence(&old.regions[Function::BODY].insts, None)?;
    Ok(simplifier.c.b.finish())
}

/// The jump that falling off the end of the new region amounts to.
type Tail = Option<(Op, InstId)>;

struct Simplifier<'a> {
    c: Copier<'a>,
    structure: &'a Structure,
    /// Found when the first loop is met.
    must_unroll: Option<FxHashSet<InstId>>,
    /// The instructions that unrolling unasked may still add.
    room_to_grow: u32,
    summaries: IdVec<ControlId, Summary>,
    options: &'a Options,
    plans: &'a IdVec<VariableId, Plan>,
    work: &'a mut Work,
    /// The first slot of each promoted variable.
    cells: IdVec<VariableId, Slot>,
    known: Known,
    /// For a construct that is followed only by a jump, that jump: an exit from the construct makes it at once.
    forwards: IdVec<ControlId, Option<InstId>>,
    /// The arguments of the `Repeat` that was met last.
    repeated: Args,
    /// The outermost loop that is being unrolled.
    unrolling: Option<Loc>,
    /// The test that ends a loop because its count of iterations is reached, and the way that it goes.
    last_test: Option<(InstId, bool)>,
    /// How many branches have had the code after them moved inside.
    depth: u32,
}

impl Simplifier<'_> {
    /// Copies instructions that dominate each other in order.
    fn sequence(&mut self, insts: &[InstId], tail: Tail) -> Result<(), Error> {
        let old = self.c.old;
        self.spend(insts.len())?;
        let mut rest = insts;
        while let Some(&id) = rest.split_off_first().filter(|_| self.c.b.is_reachable()) {
            let inst = &old.insts[id];
            self.c.imitate(inst);
            let args = self.args(inst);
            match inst.op {
                Op::If | Op::Switch => {
                    let copy = if inst.op == Op::If { Self::branch } else { Self::switch };
                    rest = &rest[copy(self, id, args[0], rest, tail)?..];
                }
                Op::Block => self.inline(id, old.control(inst).regions[0])?,
                Op::Loop => self.repeat(id, args)?,
                Op::Exit | Op::Continue => self.jump(inst, &args, tail),
                Op::Repeat => self.repeated = args,
                _ => self.operation(inst, &args),
            }
        }
        Ok(())
    }

    /// As `sequence`, for code whose end does not dominate what follows.
    fn scoped(&mut self, insts: &[InstId], tail: Tail) -> Result<(), Error> {
        self.known.open_scope();
        self.sequence(insts, tail)?;
        self.known.close_scope();
        Ok(())
    }

    #[inline]
    fn args(&mut self, inst: &Inst) -> Args {
        let mut args = self.c.args(inst);
        // A condition that a jump carries costs nothing, while a constant there may need a result of its own.
        if matches!(inst.op, Op::If | Op::Select) || (inst.ty == Type::Bool && matches!(inst.op, Op::And | Op::Or)) {
            let conditions = if inst.op == Op::Select { 1 } else { args.len() };
            for arg in &mut args[..conditions] {
                *arg = self.known.condition(&self.c.b.function, *arg).map_or(*arg, |holds| self.c.b.bool(holds));
            }
        }
        args
    }

    fn jump(&mut self, inst: &Inst, args: &[hlslc_ir::Value], tail: Tail) {
        let old = self.c.old;
        let target = &old.insts[inst.target()];
        if let Some(next) = self.forwards[ControlId(target.imm)] {
            self.c.set_all(target.results, args.iter().copied());
            let args = self.c.args(&old.insts[next]);
            return self.jump(&old.insts[next], &args, tail);
        }
        let landing = self.c.landing(inst.target(), inst.op);
        self.c.write(landing.slots, args);
        match tail == Some((inst.op, inst.target())) {
            true => {}
            false if landing.continues => self.c.b.continue_loop(landing.label),
            false => self.c.b.exit(landing.label),
        }
    }
}
