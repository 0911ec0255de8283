//! Removes, in place, what no effect depends on: instructions, constructs, their results, loop parameters, and
//! stores to variables that nothing reads. A loop with a way out is taken to end.

use hlslc_ir::{
    ControlId, Effect, Function, IdVec, Inst, InstId, Module, Op, RegionId, Resource, ResourceId, Space, Type, Value,
    VariableId,
};
use smallvec::SmallVec;

use crate::has_body;
use crate::slice::Slice;
use crate::structure::{Structure, is_jump};

pub fn run(module: &mut Module) {
    let read_elsewhere = read_between_functions(module);
    for function in module.functions.iter_mut().filter(|function| has_body(function)) {
        let structure = Structure::new(function);
        let mut slice = Slice::new(function, &structure, module.variables.len());
        for &id in &structure.order {
            let inst = &function.insts[id];
            match inst.op {
                Op::Store if !read_elsewhere[inst.variable()] => {}
                Op::Return => slice.add_inst(id),
                Op::Loop if structure.jumps_of_kind(function, id, Op::Exit).next().is_none() => slice.add_inst(id),
                op if op.effect() == Effect::Write => slice.add_inst(id),
                op if op.effect() == Effect::Read && is_coherent(function, &module.resources, inst) => {
                    // The loop may be waiting for another thread.
                    let waiting = structure.ancestors(id).find(|&outer| function.insts[outer].op == Op::Loop);
                    waiting.into_iter().for_each(|waiting| slice.add_inst(waiting));
                }
                _ => {}
            }
        }
        slice.close();
        let Slice { insts, values, .. } = slice;
        let kept = IdVec::filled(Kept::default(), function.controls.len());
        Sweep { function, insts, values, kept, renamed: IdVec::default() }.region(Function::BODY);
    }
}

/// Whether the instruction reads a resource that other groups may write.
pub fn is_coherent(function: &Function, resources: &IdVec<ResourceId, Resource>, inst: &Inst) -> bool {
    let resource = function.args(inst).first().and_then(|&handle| function.resource_of(handle));
    resource.is_some_and(|id| resources[id].globally_coherent)
}

/// The variables that one call of a function may write and another read.
fn read_between_functions(module: &Module) -> IdVec<VariableId, bool> {
    let mut read = IdVec::filled(false, module.variables.len());
    if module.functions.len() > 1 && !module.variables.is_empty() {
        for function in module.functions.iter() {
            function.walk(Function::BODY, &mut |_, inst| {
                if matches!(inst.op, Op::Load | Op::SharedAtomic) {
                    read[inst.variable()] = module.variables[inst.variable()].space != Space::Function;
                }
            });
        }
    }
    read
}

/// Which arguments stay, for each kind of jump to a construct.
#[derive(Clone, Default)]
struct Kept {
    exit: SmallVec<[bool; 16]>,
    repeat: SmallVec<[bool; 16]>,
    resume: SmallVec<[bool; 16]>,
}

struct Sweep<'a> {
    function: &'a mut Function,
    insts: IdVec<InstId, bool>,
    values: IdVec<Value, bool>,
    kept: IdVec<ControlId, Kept>,
    /// Results are consecutive, so dropping one renames the others. Empty until that happens.
    renamed: IdVec<Value, Value>,
}

impl Sweep<'_> {
    fn region(&mut self, region: RegionId) {
        let mut insts = std::mem::take(&mut self.function.regions[region].insts);
        insts.retain(|&id| self.insts[id] || self.function.insts[id].op.is_terminator());
        for &id in &insts {
            if !self.renamed.is_empty() {
                self.function.args_mut(id).iter_mut().for_each(|arg| *arg = self.renamed[*arg]);
            }
            let inst = self.function.insts[id];
            if inst.op.is_construct() {
                self.construct(id, &inst);
            } else if is_jump(inst.op) {
                self.trim_args(id, inst.target(), inst.op);
            }
        }
        self.function.regions[region].insts = insts;
    }

    fn construct(&mut self, id: InstId, inst: &Inst) {
        let regions = self.function.control(inst).regions.clone();
        let mut kept = Kept { exit: inst.results.map(|result| self.values[result]).collect(), ..Kept::default() };
        if kept.exit.contains(&false) {
            self.trim_results(id, inst);
        }
        for (&region, kept) in regions.iter().zip([&mut kept.repeat, &mut kept.resume]) {
            let params = &mut self.function.regions[region].params;
            kept.extend(params.iter().map(|&param| self.values[param]));
            params.retain(|&param| self.values[param]);
        }
        self.kept[ControlId(inst.imm)] = kept;
        if inst.op == Op::Loop {
            self.trim_args(id, id, Op::Repeat);
        }
        regions.into_iter().for_each(|region| self.region(region));
    }

    fn trim_results(&mut self, id: InstId, inst: &Inst) {
        if self.renamed.is_empty() {
            self.renamed = self.values.ids().collect::<Vec<_>>().into();
        }
        let live: SmallVec<[Value; 16]> = inst.results.filter(|&result| self.values[result]).collect();
        let types: SmallVec<[Type; 16]> = live.iter().map(|&result| self.function.ty(result)).collect();
        for (old, new) in live.into_iter().zip(self.function.set_results(id, types)) {
            self.renamed[old] = new;
        }
    }

    fn trim_args(&mut self, id: InstId, target: InstId, op: Op) {
        let kept = &self.kept[ControlId(self.function.insts[target].imm)];
        let kept = match op {
            Op::Exit => &kept.exit,
            Op::Repeat => &kept.repeat,
            _ => &kept.resume,
        };
        if kept.contains(&false) {
            let args = self.function.args(&self.function.insts[id]).iter().zip(kept);
            let args: SmallVec<[Value; 16]> = args.filter(|&(_, &kept)| kept).map(|(&arg, _)| arg).collect();
            self.function.set_args(id, &args);
        }
    }
}
