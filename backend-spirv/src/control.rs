//! Functions and structured control flow: each construct becomes a header and a merge block, and the values
//! that its exits carry become phis.

use std::mem::take;

use hlslc_ir::{self as ir, Function, FunctionId, Hint, IdVec, Inst, InstId, RegionId, Scalar, Type, Value};
use spirv::{FunctionControl, LoopControl, Op, SelectionControl};

use crate::emitter::{Emitter, Result};
use crate::writer::{Id, Words, literal};

/// A block that branches lead to.
#[derive(Default)]
struct Join {
    label: Id,
    /// For each branch: the block that it leaves, then the values that it carries.
    edges: Vec<Id>,
}

/// A construct whose regions are being written.
pub(crate) struct Construct {
    inst: InstId,
    merge: Join,
    /// A loop's continue target.
    continuing: Join,
    /// A loop's header.
    header: Join,
}

impl Emitter<'_> {
    pub fn write_function(&mut self, function: FunctionId, id: Id) -> Result {
        (self.function, self.function_id) = (&self.module.functions[function], function);
        let function = self.function;
        self.loc = function.prototype.loc;
        if function.prototype.linkage == ir::Linkage::Import {
            return self.error(format!("'{}' has no definition, and SPIR-V is not linked", function.prototype.name));
        }
        self.body.ids = IdVec::filled(0, function.value_count());
        self.body.used = IdVec::filled(false, function.value_count());
        self.body.code.words.reserve(function.insts.len() * 6);
        let used = &mut self.body.used;
        function.walk(Function::BODY, &mut |_, inst| function.args(inst).iter().for_each(|&arg| used[arg] = true));
        let mut parameters = Vec::new();
        for &parameter in function.params() {
            self.refuse_handle(parameter)?;
            parameters.push([self.out.scalar(self.scalar_of_value(parameter)), self.out.id()]);
            self.define(parameter, parameters[parameters.len() - 1][1]);
        }
        let first_block = self.begin_function();
        self.region(Function::BODY)?;
        let result = self.result_type(&function.prototype.results);
        self.end_function(id, result, &parameters, first_block);
        Ok(())
    }

    pub fn begin_function(&mut self) -> Id {
        self.body.loaded.clear();
        self.lines.forget();
        self.body.block = self.out.id();
        self.body.block
    }

    /// `parameters` holds the type and id of each.
    pub fn end_function(&mut self, id: Id, result: Id, parameters: &[[Id; 2]], first_block: Id) {
        let signature: Words = [result].into_iter().chain(parameters.iter().map(|parameter| parameter[0])).collect();
        let ty = self.out.ty(Op::TypeFunction, &signature);
        let functions = &mut self.out.functions;
        functions.push(Op::Function, &[result, id, FunctionControl::NONE.bits(), ty]);
        parameters.iter().for_each(|parameter| functions.push(Op::FunctionParameter, parameter));
        functions.push(Op::Label, &[first_block]);
        self.body.code.push(Op::FunctionEnd, &[]);
        for section in [&mut self.body.locals, &mut self.body.prologue, &mut self.body.code] {
            functions.take(section);
        }
    }

    /// Several results travel in a struct.
    pub fn result_type(&mut self, results: &[Type]) -> Id {
        let types: Words = results.iter().map(|&ty| self.out.scalar(self.scalar_of(ty))).collect();
        match types[..] {
            [] => self.out.ty(Op::TypeVoid, &[]),
            [only] => only,
            _ => self.out.ty(Op::TypeStruct, &types),
        }
    }

    fn refuse_handle(&self, value: Value) -> Result {
        match self.function.ty(value) {
            Type::Handle => self.unknown_resource(),
            _ => Ok(()),
        }
    }

    pub fn open(&mut self, label: Id) {
        self.effect(Op::Label, &[label]);
        self.body.block = label;
        self.lines.forget();
    }

    pub fn terminate(&mut self, op: Op, operands: &[u32]) {
        self.effect(op, operands);
        self.body.block = 0;
    }

    /// Writes `then` under a condition.
    pub fn when(&mut self, condition: Id, then: impl FnOnce(&mut Self)) {
        let (taken, merge) = (self.out.id(), self.out.id());
        self.effect(Op::SelectionMerge, &[merge, 0]);
        self.effect(Op::BranchConditional, &[condition, taken, merge]);
        self.open(taken);
        then(self);
        if self.body.block != 0 {
            self.terminate(Op::Branch, &[merge]);
        }
        self.open(merge);
    }

    fn region(&mut self, region: RegionId) -> Result {
        let function = self.function;
        let mut rest = &function.regions[region].insts[..];
        while self.body.block != 0
            && let Some(&id) = rest.first()
        {
            let inst = &function.insts[id];
            if inst.loc != 0 {
                self.loc = inst.loc;
            }
            self.mark_line();
            match inst.op {
                ir::Op::If => self.if_else(id, inst)?,
                ir::Op::Switch | ir::Op::Block => self.switch(id, inst)?,
                ir::Op::Loop => self.repeat(id, inst)?,
                ir::Op::Exit | ir::Op::Continue | ir::Op::Repeat => {
                    let target = self.record_edge(inst);
                    self.terminate(Op::Branch, &[target]);
                }
                ir::Op::Return => self.return_values(inst),
                ir::Op::Unreachable => self.terminate(Op::Unreachable, &[]),
                ir::Op::StoreOutput | ir::Op::StorePatchConstant => rest = &rest[self.store_elements(rest)? - 1..],
                _ => self.instruction(inst)?,
            }
            rest = &rest[1..];
        }
        Ok(())
    }

    fn return_values(&mut self, inst: &Inst) {
        match self.values(self.args(inst))[..] {
            [] => self.terminate(Op::Return, &[]),
            [only] => self.terminate(Op::ReturnValue, &[only]),
            ref values => {
                let ty = self.result_type(&self.function.prototype.results);
                let whole = self.emit(Op::CompositeConstruct, ty, values);
                self.terminate(Op::ReturnValue, &[whole]);
            }
        }
    }

    pub fn call(&mut self, inst: &Inst) -> Result {
        let mut operands = Words::from_slice(&[self.callee(inst.callee())]);
        for &arg in self.args(inst) {
            self.refuse_handle(arg)?;
            operands.push(self.value(arg));
        }
        let ty = self.result_type(&self.module.functions[inst.callee()].prototype.results);
        let whole = self.emit(Op::FunctionCall, ty, &operands);
        for (index, result) in (0..).zip(inst.results) {
            let scalar = self.scalar_of_value(result);
            let id = if inst.results.len() == 1 { whole } else { self.extract(scalar, whole, &[index]) };
            self.define(result, id);
        }
        Ok(())
    }

    /// Notes that the open block goes where a terminator says, and gives the label there.
    fn record_edge(&mut self, inst: &Inst) -> Id {
        let values = self.values(self.args(inst));
        let construct = self.body.constructs.iter_mut().rfind(|construct| construct.inst == inst.target());
        let construct = construct.expect("a terminator names an enclosing construct");
        let join = match inst.op {
            ir::Op::Exit => &mut construct.merge,
            ir::Op::Repeat if construct.continuing.label == 0 => &mut construct.header,
            _ => &mut construct.continuing,
        };
        join.edges.push(self.body.block);
        join.edges.extend_from_slice(&values);
        join.label
    }

    fn enter(&mut self, inst: InstId) -> Id {
        let merge = Join { label: self.out.id(), edges: Vec::new() };
        let label = merge.label;
        self.body.constructs.push(Construct { inst, merge, continuing: Join::default(), header: Join::default() });
        label
    }

    fn innermost(&mut self) -> &mut Construct {
        self.body.constructs.last_mut().expect("a construct is open")
    }

    fn leave(&mut self, inst: &Inst) -> Result {
        let merge = take(&mut self.innermost().merge);
        self.body.constructs.pop();
        self.open(merge.label);
        if merge.edges.is_empty() {
            self.terminate(Op::Unreachable, &[]);
            return Ok(());
        }
        self.loc = inst.loc;
        self.phis(&merge, inst.results)
    }

    fn phis(&mut self, join: &Join, values: impl ExactSizeIterator<Item = Value>) -> Result {
        let edges = join.edges.chunks_exact(values.len() + 1);
        for (index, value) in values.enumerate() {
            if !self.body.used[value] {
                continue;
            }
            self.refuse_handle(value)?;
            let operands: Words = edges.clone().flat_map(|edge| [edge[index + 1], edge[0]]).collect();
            let id = match operands[..] {
                [only, _] => only,
                _ => self.op(Op::Phi, self.scalar_of_value(value), &operands),
            };
            self.define(value, id);
        }
        Ok(())
    }

    fn selection_merge(&mut self, merge: Id, hint: Hint) {
        let control = match hint {
            Hint::Branch => SelectionControl::DONT_FLATTEN,
            Hint::Flatten => SelectionControl::FLATTEN,
            _ => SelectionControl::NONE,
        };
        self.effect(Op::SelectionMerge, &[merge, control.bits()]);
    }

    fn if_else(&mut self, id: InstId, inst: &Inst) -> Result {
        let function = self.function;
        let control = function.control(inst);
        let condition = self.value(self.args(inst)[0]);
        let merge = self.enter(id);
        let bare_exit = |&region: &RegionId| match function.regions[region].insts[..] {
            [only] => Some(&function.insts[only]).filter(|exit| exit.op == ir::Op::Exit && exit.target() == id),
            _ => None,
        };
        let shortcut =
            control.regions.iter().enumerate().rev().find_map(|(arm, region)| Some((arm, bare_exit(region)?)));
        let labels = [0, 1].map(|arm| match shortcut {
            Some((bare, exit)) if bare == arm => self.record_edge(exit),
            _ => self.out.id(),
        });
        self.selection_merge(merge, control.hint);
        self.effect(Op::BranchConditional, &[condition, labels[0], labels[1]]);
        for (label, &region) in labels.into_iter().zip(&control.regions).filter(|&(label, _)| label != merge) {
            self.open(label);
            self.region(region)?;
        }
        self.leave(inst)
    }

    /// A `Block` is a switch with only a default.
    fn switch(&mut self, id: InstId, inst: &Inst) -> Result {
        let control = self.function.control(inst);
        let (selector, scalar) = match self.args(inst).first() {
            Some(&selector) => (self.value(selector), self.scalar_of_value(selector)),
            None => (self.out.uint(0), Scalar::U32),
        };
        let merge = self.enter(id);
        let labels: Words = control.regions.iter().map(|_| self.out.id()).collect();
        let mut operands = Words::from_slice(&[selector, labels[labels.len() - 1]]);
        for (cases, &label) in control.cases.iter().zip(&labels) {
            cases.iter().for_each(|&bits| operands.extend(literal(scalar, bits).chain([label])));
        }
        self.selection_merge(merge, control.hint);
        self.effect(Op::Switch, &operands);
        for (index, (&label, &region)) in labels.iter().zip(&control.regions).enumerate() {
            if control.cases.get(index).is_none_or(|cases| !cases.is_empty()) {
                self.open(label);
                self.region(region)?;
            }
        }
        self.leave(inst)
    }

    fn repeat(&mut self, id: InstId, inst: &Inst) -> Result {
        let function = self.function;
        let control = function.control(inst);
        let params = &function.regions[control.regions[0]].params;
        let (before, initial) = (self.body.block, self.values(self.args(inst)));
        let merge = self.enter(id);
        let [header, body, continuing] = [(); 3].map(|()| self.out.id());
        (self.innermost().header.label, self.innermost().continuing.label) = (header, continuing);
        self.effect(Op::Branch, &[header]);
        self.open(header);
        // The last two words of each phi wait for the back edge.
        let mut phi_ends = Vec::with_capacity(params.len());
        for (&param, &first) in params.iter().zip(&initial) {
            self.refuse_handle(param)?;
            let phi = self.op(Op::Phi, self.scalar_of_value(param), &[first, before, first, continuing]);
            self.define(param, phi);
            phi_ends.push(self.body.code.words.len());
        }
        let hint = match control.hint {
            Hint::Unroll(_) => LoopControl::UNROLL,
            Hint::Loop => LoopControl::DONT_UNROLL,
            _ => LoopControl::NONE,
        };
        self.effect(Op::LoopMerge, &[merge, continuing, hint.bits()]);
        self.effect(Op::Branch, &[body]);
        self.open(body);
        self.region(control.regions[0])?;

        let arrivals = take(&mut self.innermost().continuing);
        self.open(continuing);
        let back_edge = match control.regions.get(1) {
            Some(&region) if !arrivals.edges.is_empty() => {
                self.phis(&arrivals, function.regions[region].params.iter().copied())?;
                self.region(region)?;
                take(&mut self.innermost().header.edges)
            }
            _ => {
                self.terminate(Op::Branch, &[header]);
                [continuing].into_iter().chain(arrivals.edges.into_iter().skip(1)).collect()
            }
        };
        for (&end, &value) in phi_ends.iter().zip(back_edge.iter().skip(1)) {
            self.body.code.words[end - 2..end].copy_from_slice(&[value, back_edge[0]]);
        }
        self.leave(inst)
    }
}
