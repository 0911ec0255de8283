//! Control flow: branches where it is uniform, EXEC masks where it is not.
//!
//! A construct that lanes may reach the end of at different times is *masked*: it saves EXEC on entry and restores
//! it at its end. Lanes that leave for a construct further out are taken from every saved mask on the way. Whenever
//! no lane is left on, the wave skips to the next place where the innermost masked construct turns some on, so code
//! never runs with an empty EXEC unless `passes::branches` finds that harmless.

use hlslc_ir::{self as ir, Error, InstId, RegionId, Type, Value};
use smallvec::SmallVec;

use super::build::Label;
use super::condition::Test;
use super::{Home, Selector, Val, Words, unsupported, words};
use crate::mir::{Bank, Condition, Convention, Op, Reg};

/// What an exit can name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    End(InstId),
    Continuing(InstId),
    Return,
}

/// Registers that exits copy their arguments to.
pub(super) type Phis = SmallVec<[(Reg, Type); 4]>;

struct Scope {
    goal: Goal,
    label: Label,
    phis: Phis,
    /// Where a masked scope next turns lanes on.
    skip: Option<Label>,
    /// The lanes to turn on at `label`.
    mask: Option<Reg>,
    /// Whether lanes have left for somewhere further out, so that none may be left.
    is_drained: bool,
}

#[derive(Default)]
pub(super) struct Scopes {
    open: Vec<Scope>,
    /// The start of the body of each open loop, with its parameters.
    loops: Vec<(Label, Phis)>,
    /// How many open scopes are masked. A kernel's outermost never is: lanes that return are finished.
    masked: u32,
    some_lanes_returned: bool,
}

impl Scopes {
    pub fn lanes_may_wait(&self) -> bool {
        self.masked > 0
    }
}

impl Selector<'_> {
    /// Whether every lane that began the function is on. In a loop, a later return comes before the next round.
    pub(super) fn is_converged(&self) -> bool {
        let may_have_returned =
            self.scopes.some_lanes_returned || self.survey.has_divergent_return && !self.scopes.loops.is_empty();
        self.scopes.masked == 0 && !may_have_returned
    }

    /// Makes the registers of phis. Where lanes arrive at different times, a mask collects their bits.
    pub(super) fn phis(&mut self, values: impl Iterator<Item = (Type, bool)>, is_masked: bool) -> Phis {
        let phi = |(ty, is_uniform): (Type, bool)| match ty {
            Type::Bool if is_masked => (self.copied(Bank::Scalar, self.context.target.mask_size(), Val::ZERO), ty),
            Type::Bool => (self.mask_register(), ty),
            _ if is_uniform && !is_masked && !ty.is_float() => (self.register(Bank::Scalar, words(ty)), ty),
            _ => (self.register(Bank::Vector, words(ty)), ty),
        };
        values.map(phi).collect()
    }

    fn phis_for(&mut self, values: &[Value], is_masked: bool) -> Phis {
        let kinds: SmallVec<[_; 8]> =
            values.iter().map(|&value| (self.function.ty(value), self.is_uniform(value))).collect();
        let phis = self.phis(kinds.into_iter(), is_masked);
        values.iter().zip(&phis).for_each(|(&value, &(phi, _))| self.homes[value] = Home::Is(phi.into()));
        phis
    }

    pub(super) fn open(&mut self, goal: Goal, phis: Phis) {
        let label = self.label();
        self.scopes.open.push(Scope { goal, label, phis, skip: None, mask: None, is_drained: false });
    }

    fn innermost(&mut self) -> &mut Scope {
        self.scopes.open.last_mut().expect("the function's own scope is always open")
    }

    /// Changes whether, and how, the innermost scope is masked.
    fn set_masking(&mut self, skip: Option<Label>, mask: Option<Reg>) {
        let scope = self.innermost();
        let was_masked = std::mem::replace(&mut scope.skip, skip).is_some();
        // A new mask starts with all the lanes that are on.
        scope.is_drained &= std::mem::replace(&mut scope.mask, mask).is_some();
        self.scopes.masked = self.scopes.masked + u32::from(skip.is_some()) - u32::from(was_masked);
    }

    /// Masks the innermost scope with the lanes that are on now.
    pub(super) fn mask_scope(&mut self) {
        let (mask, label) = (self.copied_exec(), self.innermost().label);
        self.set_masking(Some(label), Some(mask));
        self.next_block();
    }

    /// Ends the innermost scope, and goes on at its label with all of its lanes that are left.
    pub(super) fn close(&mut self) -> Phis {
        let mask = self.innermost().mask;
        self.set_masking(None, None);
        let Some(scope) = self.scopes.open.pop() else { return Phis::new() };
        self.start(scope.label);
        if let Some(mask) = mask {
            self.copy(self.exec(), mask.into());
            if scope.is_drained {
                self.skip_if_empty();
            }
        }
        scope.phis
    }

    /// The innermost place where lanes are turned on again, or else the end of a kernel.
    fn skip_label(&self) -> Label {
        self.scopes.open.iter().rev().find_map(|scope| scope.skip).unwrap_or(self.scopes.open[0].label)
    }

    fn skip_if_empty(&mut self) {
        self.branch(Op::s_cbranch_execz, self.skip_label());
        self.next_block();
    }

    pub(super) fn construct(&mut self, id: InstId) -> Result<(), Error> {
        let inst = &self.function.insts[id];
        let results: SmallVec<[Value; 8]> = inst.results.collect();
        if results.iter().any(|&result| self.function.ty(result) == Type::Handle) {
            return Err(unsupported(inst, "a resource that is chosen by control flow is"));
        }
        let is_masked = self.uniformity.has_divergent_exit(inst);
        let phis = self.phis_for(&results, is_masked);
        self.open(Goal::End(id), phis);
        let is_selector_divergent =
            inst.op != ir::Op::Loop && self.args(inst).iter().any(|&selector| !self.is_uniform(selector));
        if is_masked && !is_selector_divergent {
            self.mask_scope();
        }
        match inst.op {
            ir::Op::Block => self.region(self.function.control(inst).regions[0])?,
            ir::Op::Loop => self.loop_regions(id)?,
            _ if is_selector_divergent => self.divergent_arms(id)?,
            _ => self.uniform_arms(inst)?,
        }
        self.close();
        Ok(())
    }

    fn loop_regions(&mut self, id: InstId) -> Result<(), Error> {
        let inst = &self.function.insts[id];
        let (regions, depth) = (&self.function.control(inst).regions, self.out.loop_depth);
        let params = self.phis_for(&self.function.regions[regions[0]].params, false);
        self.assign(&params, self.args(inst), false);
        self.out.loop_depth = depth.saturating_add(1);
        let header = self.next_block();
        self.scopes.loops.push((header, params));
        if let Some(&continuing) = regions.get(1) {
            let is_masked = self.uniformity.has_divergent_continue(inst);
            let phis = self.phis_for(&self.function.regions[continuing].params, is_masked);
            self.open(Goal::Continuing(id), phis);
            if is_masked {
                self.mask_scope();
            }
            self.region(regions[0])?;
            self.close();
        }
        self.region(regions[regions.len() - 1])?;
        self.scopes.loops.pop();
        self.out.loop_depth = depth;
        Ok(())
    }

    /// A uniform loop of one block, which goes round again while the test that `body` gives holds.
    pub(super) fn small_loop(&mut self, body: impl FnOnce(&mut Self) -> Test) {
        let depth = self.out.loop_depth;
        self.out.loop_depth = depth.saturating_add(1);
        let header = self.next_block();
        let again = body(self);
        self.out.loop_depth = depth;
        self.branch_if(again, true, header);
    }

    fn case_test(&mut self, inst: &ir::Inst, selector: Val, case: u64) -> Test {
        self.compare_integers(inst.ty, Condition::EQUAL, false, selector, Val::Const(case))
    }

    fn uniform_arms(&mut self, inst: &ir::Inst) -> Result<(), Error> {
        let (control, selector) = (self.function.control(inst), self.args(inst)[0]);
        let Some((&last, tested)) = control.regions.split_last() else { return Ok(()) };
        let value = self.val(selector);
        let value = if inst.op == ir::Op::Switch { self.scalar(value, words(inst.ty)) } else { value };
        for (index, &region) in tested.iter().enumerate() {
            let (arm, next) = (self.label(), self.label());
            let test = if inst.op == ir::Op::If {
                self.test(selector, false)
            } else {
                let Some((&final_case, others)) = control.cases[index].split_last() else { continue };
                for &case in others {
                    let test = self.case_test(inst, value, case);
                    self.branch_if(test, true, arm);
                }
                self.case_test(inst, value, final_case)
            };
            self.branch_if(test, false, next);
            self.lanes_go_to(arm);
            self.start(arm);
            self.region(region)?;
            self.start(next);
        }
        self.region(last)
    }

    /// Whether the lanes of an arm reach the end of its construct together, by its terminator, or not at all.
    fn lands_together(&self, construct: InstId, region: RegionId) -> bool {
        let last = self.function.regions[region].insts.last().map(|&id| &self.function.insts[id]);
        self.survey.landings[region]
            == u32::from(last.is_some_and(|last| last.op == ir::Op::Exit && last.target() == construct))
    }

    fn divergent_arms(&mut self, id: InstId) -> Result<(), Error> {
        let inst = &self.function.insts[id];
        let (control, selector) = (self.function.control(inst), self.args(inst)[0]);
        let mut regions = control.regions.clone();
        // An arm that never comes back goes first, since then nothing has to be restored; an empty one goes last.
        let rank =
            |region: RegionId| (self.survey.landings[region] > 0, self.function.regions[region].insts.len() == 1);
        let is_swapped = inst.op == ir::Op::If && rank(regions[1]) < rank(regions[0]);
        if is_swapped {
            regions.swap(0, 1);
        }
        let Some((&last, tested)) = regions.split_last() else { return Ok(()) };
        let value = self.val(selector);
        let mut mask = None;
        for (index, &region) in tested.iter().enumerate() {
            let taken = if inst.op == ir::Op::If {
                let test = self.test(selector, is_swapped);
                self.mask(test)
            } else {
                control.cases[index].iter().fold(Val::ZERO, |taken, &case| {
                    let test = self.case_test(inst, value, case);
                    let equal = self.mask(test);
                    if taken == Val::ZERO { equal } else { self.mask_op(Op::s_or_b32, &[taken, equal]) }
                })
            };
            let before = self.save_exec(Op::s_and_saveexec_b32, taken);
            mask = mask.or((self.survey.landings[region] > 0).then_some(before));
            let (flip, rest) = (self.label(), self.label());
            self.set_masking(Some(flip), mask);
            self.lanes_go_to(rest);
            self.skip_if_empty();
            self.region(region)?;

            self.start(flip);
            // No lane passes through this block. The edge keeps it from making a gap in every life.
            self.lanes_go_to(rest);
            self.mask_op_into(Op::s_and_not1_b32, self.exec(), &[before.into(), taken]);
            let end = self.innermost().label;
            self.set_masking(mask.and(Some(end)), mask);
            if index + 1 == tested.len() {
                self.branch(Op::s_cbranch_execz, self.skip_label());
            }
            self.start(rest);
        }
        if mask.is_none() && !self.lands_together(id, last) {
            self.mask_scope();
        }
        self.region(last)
    }

    /// Copies the arguments of an exit to phis, all at once.
    fn assign(&mut self, phis: &Phis, args: &[Value], is_masked: bool) {
        let mut sources: Words = args.iter().map(|&arg| self.val(arg)).collect();
        // The phis of one construct are consecutive, so a source that is overwritten too early shows by its number.
        let first = phis.first().map_or(0, |phi| phi.0.unit);
        for (source, &(phi, _)) in sources.iter_mut().zip(phis) {
            if let Val::Reg(reg) = *source
                && (first..phi.unit).contains(&reg.unit)
            {
                *source = self.copied(reg.bank, reg.size, *source).into();
            }
        }
        for (&(phi, ty), source) in phis.iter().zip(sources) {
            if ty == Type::Bool && is_masked { self.collect_lanes(phi, source) } else { self.copy(phi, source) }
        }
    }

    /// Adds the active lanes' bits of `source` to a mask.
    fn collect_lanes(&mut self, mask: Reg, source: Val) {
        let bits = match source {
            Val::ZERO => return,
            Val::ONES => self.exec().into(),
            _ => self.mask_op(Op::s_and_b32, &[source, self.exec().into()]),
        };
        self.mask_op_into(Op::s_or_b32, mask, &[mask.into(), bits]);
    }

    pub(super) fn terminator(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        match inst.op {
            ir::Op::Exit => self.leave(Goal::End(inst.target()), args),
            ir::Op::Continue => self.leave(Goal::Continuing(inst.target()), args),
            ir::Op::Repeat => {
                let (header, params) = self.scopes.loops.last().cloned().expect("a repeat ends a loop");
                self.assign(&params, args, false);
                self.lanes_go_to(header);
                self.branch(Op::s_branch, header);
            }
            ir::Op::Return if self.out.code.convention != Convention::Kernel && !self.survey.has_divergent_return => {
                let results = self.typed_vals(args);
                self.return_values(&results);
            }
            ir::Op::Return => self.leave(Goal::Return, args),
            // No lane gets here, but the wave can.
            _ => self.branch(Op::s_branch, self.skip_label()),
        }
    }

    fn leave(&mut self, goal: Goal, args: &[Value]) {
        let depth =
            self.scopes.open.iter().rposition(|scope| scope.goal == goal).expect("an exit names an open construct");
        let scope = &self.scopes.open[depth];
        let (phis, label, is_masked) = (scope.phis.clone(), scope.label, scope.skip.is_some());
        self.assign(&phis, args, is_masked);
        for crossed in depth + 1..self.scopes.open.len() {
            self.scopes.open[crossed].is_drained = true;
            if let Some(mask) = self.scopes.open[crossed].mask {
                self.mask_op_into(Op::s_and_not1_b32, mask, &[mask.into(), self.exec().into()]);
            }
        }
        self.scopes.some_lanes_returned |= goal == Goal::Return && self.scopes.lanes_may_wait();
        self.lanes_go_to(label);
        let skip = self.scopes.open[depth..].iter().rev().find_map(|scope| scope.skip);
        self.branch(Op::s_branch, skip.unwrap_or(label));
    }
}
