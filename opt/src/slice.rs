//! Everything that some instructions depend on: operands, the jumps that feed results and parameters, the stores
//! that feed loads, and the constructs that decide whether they run.

use hlslc_ir::{Def, Effect, Function, IdVec, InstId, Op, Value, VariableId};

use crate::structure::{Structure, incoming, is_jump};

pub struct Slice<'a> {
    function: &'a Function,
    structure: &'a Structure,
    pub insts: IdVec<InstId, bool>,
    pub values: IdVec<Value, bool>,
    /// The stores of each variable that is not known to be read yet.
    stores: IdVec<VariableId, Vec<InstId>>,
    follows_control: bool,
    pending: Vec<InstId>,
    /// Results of constructs, and parameters.
    pending_joins: Vec<Value>,
}

impl<'a> Slice<'a> {
    pub fn new(function: &'a Function, structure: &'a Structure, variables: usize) -> Self {
        let mut stores: IdVec<VariableId, _> = IdVec::filled(Vec::new(), variables);
        for &id in structure.order.iter().filter(|_| variables > 0) {
            let inst = &function.insts[id];
            if inst.op == Op::Store {
                stores[inst.variable()].push(id);
            }
        }
        let insts = IdVec::filled(false, function.insts.len());
        let values = IdVec::filled(false, function.value_count());
        Slice {
            function,
            structure,
            insts,
            values,
            stores,
            follows_control: true,
            pending: Vec::new(),
            pending_joins: Vec::new(),
        }
    }

    /// Leaves out the constructs, and what decides their ways.
    pub fn without_control(self) -> Self {
        Slice { follows_control: false, ..self }
    }

    #[inline]
    pub fn add_inst(&mut self, id: InstId) {
        if !std::mem::replace(&mut self.insts[id], true) {
            self.pending.push(id);
        }
    }

    #[inline]
    pub fn add_value(&mut self, value: Value) {
        if std::mem::replace(&mut self.values[value], true) {
            return;
        }
        match self.function.def(value) {
            Def::Result(id, _) if !self.function.insts[id].op.is_construct() => self.add_inst(id),
            Def::Result(..) | Def::Param(_) => self.pending_joins.push(value),
            Def::Undef | Def::Const(_) => {}
        }
    }

    /// Adds all that the additions so far depend on.
    pub fn close(&mut self) {
        loop {
            while let Some(id) = self.pending.pop() {
                self.visit(id);
            }
            let Some(value) = self.pending_joins.pop() else { return };
            self.visit_join(value);
        }
    }

    fn visit(&mut self, id: InstId) {
        let (function, structure) = (self.function, self.structure);
        let inst = &function.insts[id];
        if let Some(parent) = structure.parent(id).filter(|_| self.follows_control) {
            self.add_inst(parent);
        }
        if inst.op.effect() == Effect::Construct {
            structure.jumps(id).for_each(|jump| self.add_inst(jump));
        } else if matches!(inst.op, Op::Load | Op::SharedAtomic) {
            std::mem::take(&mut self.stores[inst.variable()]).into_iter().for_each(|store| self.add_inst(store));
        }
        if inst.op != Op::Loop && !is_jump(inst.op) {
            function.args(inst).iter().for_each(|&arg| self.add_value(arg));
        }
    }

    fn visit_join(&mut self, value: Value) {
        if let Some((construct, values)) = incoming(self.function, self.structure, value) {
            if self.follows_control {
                self.add_inst(construct);
            }
            values.for_each(|value| self.add_value(value));
        }
    }
}
