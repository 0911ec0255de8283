//! Which values may differ between the active threads of a wave.
//!
//! A value leaves a construct only as its result, so one that is uniform in each iteration of a loop stays uniform
//! there, while the result that carries it out is divergent if threads leave at different times.

use hlslc_ir::{
    Builtin, ControlId, Function, IdVec, Inst, InstId, Module, Op, RegionId, Space, Uniformity as Rule, Value,
};

use crate::structure::receivers;

pub struct Uniformity {
    divergent: IdVec<Value, bool>,
    splits: IdVec<ControlId, Split>,
}

/// The ways in which only some of the threads inside a construct may go on.
#[derive(Clone, Copy, Default)]
struct Split {
    exits: bool,
    continues: bool,
}

impl Uniformity {
    /// The parameters of the function are taken to be divergent.
    pub fn new(module: &Module, function: &Function) -> Self {
        let mut facts = Uniformity {
            divergent: IdVec::filled(false, function.value_count()),
            splits: IdVec::filled(Split::default(), function.controls.len()),
        };
        function.params().iter().for_each(|&param| facts.divergent[param] = true);
        let mut analysis = Analysis { module, function, facts, open: Vec::new(), is_stale: false };
        for &id in &function.regions[Function::BODY].insts {
            analysis.instruction(id);
            while std::mem::take(&mut analysis.is_stale) {
                analysis.instruction(id);
            }
        }
        analysis.facts
    }

    #[inline]
    pub fn is_divergent(&self, value: Value) -> bool {
        self.divergent[value]
    }

    /// Whether some threads may reach the end of the construct while others are still inside.
    pub fn has_divergent_exit(&self, construct: &Inst) -> bool {
        self.splits[ControlId(construct.imm)].exits
    }

    /// Whether some threads may reach the loop's continuing region while others are still in its body.
    pub fn has_divergent_continue(&self, construct: &Inst) -> bool {
        self.splits[ControlId(construct.imm)].continues
    }
}

struct Analysis<'a> {
    module: &'a Module,
    function: &'a Function,
    facts: Uniformity,
    open: Vec<InstId>,
    /// Whether something was learnt that matters to code already visited.
    is_stale: bool,
}

impl Analysis<'_> {
    fn region(&mut self, region: RegionId) {
        self.function.regions[region].insts.iter().for_each(|&id| self.instruction(id));
    }

    fn instruction(&mut self, id: InstId) {
        let function = self.function;
        let inst = &function.insts[id];
        match inst.op {
            Op::If | Op::Switch | Op::Loop | Op::Block => {
                if inst.op == Op::Loop {
                    self.pass(id, false);
                } else if function.args(inst).iter().any(|&selector| self.facts.divergent[selector]) {
                    self.facts.splits[ControlId(inst.imm)].exits = true;
                }
                self.open.push(id);
                function.control(inst).regions.iter().for_each(|&region| self.region(region));
                self.open.pop();
            }
            Op::Exit | Op::Continue => self.jump(id, inst),
            Op::Repeat => self.is_stale |= self.pass(id, false),
            _ if self.is_divergent(inst) => inst.results.for_each(|result| self.facts.divergent[result] = true),
            _ => {}
        }
    }

    fn jump(&mut self, id: InstId, inst: &Inst) {
        let control = |construct: InstId| ControlId(self.function.insts[construct].imm);
        let splits = &mut self.facts.splits;
        let mut crossed = self.open.iter().rev().take_while(|&&construct| construct != inst.target());
        let is_partial =
            crossed.any(|&construct| splits[control(construct)].exits || splits[control(construct)].continues);
        let split = &mut splits[control(inst.target())];
        let is_partial = is_partial || split.continues;
        let is_split = if inst.op == Op::Exit { &mut split.exits } else { &mut split.continues };
        self.is_stale |= is_partial && !*is_split;
        *is_split |= is_partial;
        let is_split = *is_split;
        self.pass(id, is_split);
    }

    /// Hands on the arguments of a jump or loop. Returns whether a receiver became divergent.
    fn pass(&mut self, id: InstId, is_split: bool) -> bool {
        let divergent = &mut self.facts.divergent;
        let args = self.function.args(&self.function.insts[id]);
        args.iter().zip(receivers(self.function, id)).fold(false, |changed, (&arg, receiver)| {
            changed | ((is_split || divergent[arg]) && !std::mem::replace(&mut divergent[receiver], true))
        })
    }

    fn is_divergent(&self, inst: &Inst) -> bool {
        let mut args = self.function.args(inst).iter().map(|&arg| self.facts.divergent[arg]);
        match (inst.op.info().uniformity, inst.op) {
            (Rule::Always, _) => false,
            (Rule::Operands, _) => args.any(|divergent| divergent),
            (_, Op::Builtin) => !Builtin::from_imm(inst.imm).is_uniform(),
            (_, Op::WaveReadLane) => args.all(|divergent| divergent),
            (_, Op::Load) => {
                let is_per_thread =
                    matches!(self.module.variables[inst.variable()].space, Space::Function | Space::Private);
                is_per_thread || args.any(|divergent| divergent)
            }
            _ => true,
        }
    }
}
