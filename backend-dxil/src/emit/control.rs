//! Turns regions into blocks, and the values that exits carry into phis.
//!
//! No block is made that would only jump: a region that is a lone exit becomes an edge of the branch, and the exits
//! of a construct that is followed by another exit go straight to where that one leads. A loop keeps one back edge,
//! since that is where its threads meet again.

use super::{Emitter, fail};
use crate::Checked;
use crate::component::value_type;
use crate::llvm::{self, AddressSpace, AttachmentKind, Label, Linkage, Phi, Predicate, Type, Value};
use hlslc_ir::{self as ir, ControlId, Hint, IdVec, Inst, Op, RegionId};
use smallvec::SmallVec;

type Carried = SmallVec<[Value; 4]>;

struct Edge {
    from: Label,
    values: Carried,
    has_passed_mesh_call: bool,
}

/// A block that terminators lead to.
struct Target {
    label: Label,
    edges: Vec<Edge>,
}

const EXIT: usize = 0;
const CONTINUE: usize = 1;
const REPEAT: usize = 2;

/// An exit is followed through at most this many constructs, which keeps deep nests linear.
const MAX_FORWARDS: u32 = 16;

/// A construct that is being emitted.
struct Frame<'a> {
    inst: &'a Inst,
    targets: [Target; 3],
    /// The terminator that follows the construct, if its exits go straight there.
    forward: Option<&'a Inst>,
    /// How many of the frames that end with this one forward.
    forwards: u32,
    wave_operations_before: u32,
}

pub struct Flow<'a> {
    frames: Vec<Frame<'a>>,
    depth_of: IdVec<ControlId, u32>,
    /// The least number of frames that stay open after a jump or return of the current loop.
    least_depth: usize,
    /// The regions that are open, whose values are visible.
    pub scopes: Vec<RegionId>,
    pub wave_operations: u32,
    /// Whether every path to here has called `SetMeshOutputCounts` or `DispatchMesh`.
    pub has_passed_mesh_call: bool,
    pub mesh_calls: u32,
    /// The first output that is written before a mesh shader's counts. The validator lets them follow in the same block.
    pub early_output: Option<(Label, ir::Loc)>,
    pub has_ended_shader: bool,
    /// Node records on which `OutputComplete` has been called on every path to here.
    pub completed_records: Vec<ir::Value>,
}

impl Flow<'_> {
    pub fn new(function: &ir::Function) -> Self {
        Self {
            frames: Vec::new(),
            depth_of: IdVec::filled(0, function.controls.len()),
            least_depth: 0,
            wave_operations: 0,
            has_passed_mesh_call: false,
            mesh_calls: 0,
            early_output: None,
            scopes: Vec::new(),
            has_ended_shader: false,
            completed_records: Vec::new(),
        }
    }
}

/// Where a terminator leads: a frame, one of its targets, and the values for it.
struct Destination {
    depth: usize,
    target: usize,
    values: Carried,
}

impl<'a> Emitter<'_, 'a> {
    pub(super) fn region(&mut self, region: RegionId) -> Checked<()> {
        let function = self.function;
        let insts = &function.regions[region].insts;
        self.flow.scopes.push(region);
        let completed_before = self.flow.completed_records.len();
        for (at, &id) in insts.iter().enumerate() {
            let inst = &function.insts[id];
            self.body.location = inst.loc;
            match inst.op {
                Op::If | Op::Switch | Op::Loop | Op::Block => {
                    if !self.construct(inst, &function.insts[insts[at + 1]])? {
                        break;
                    }
                }
                Op::Exit | Op::Continue | Op::Repeat => self.jump(inst),
                Op::Return | Op::Unreachable => self.leave_function(inst)?,
                Op::MemberLoad | Op::MemberStore if self.join_components(&insts[at..])? => {}
                _ => self.instruction(id, inst)?,
            }
        }
        self.flow.scopes.pop();
        self.flow.completed_records.truncate(completed_before);
        Ok(())
    }

    fn leave_function(&mut self, inst: &Inst) -> Checked<()> {
        self.flow.least_depth = 0;
        if std::mem::take(&mut self.flow.has_ended_shader) {
            self.body.unreachable();
            return Ok(());
        }
        if let Some((_, entry)) = self.entry.filter(|(_, entry)| entry.stage == ir::Stage::Amplification) {
            crate::require(self.flow.has_passed_mesh_call, entry.loc, || {
                "an amplification shader must call 'DispatchMesh' on every path".into()
            })?;
        }
        self.return_results(self.function.args(inst));
        Ok(())
    }

    /// The terminator of a region that holds nothing but a jump.
    fn lone_jump(&self, region: RegionId) -> Option<&'a Inst> {
        let first = &self.function.insts[self.function.regions[region].insts[0]];
        matches!(first.op, Op::Exit | Op::Continue).then_some(first)
    }

    /// Returns whether the code after it is still to be emitted.
    fn construct(&mut self, inst: &'a Inst, next: &'a Inst) -> Checked<bool> {
        let control = self.function.control(inst);
        let outer_forwards = self.flow.frames.last().map_or(0, |outer| outer.forwards);
        let forwards = match next.op {
            _ if outer_forwards == MAX_FORWARDS => false,
            Op::Exit | Op::Continue => true,
            Op::Repeat if inst.op == Op::If => {
                let [a, b] = [0, 1].map(|arm| self.lone_jump(control.regions[arm]).map(Inst::target));
                a.is_some() && b.is_some() && a != b && control.hint == Hint::None
            }
            _ => false,
        };
        let targets = [(); 3].map(|()| Target { label: self.body.new_label(), edges: Vec::new() });
        self.flow.depth_of[ControlId(inst.imm)] = self.flow.frames.len() as u32;
        let wave_operations_before = self.flow.wave_operations;
        let (forward, forwards) = if forwards { (Some(next), outer_forwards + 1) } else { (None, 0) };
        self.flow.frames.push(Frame { inst, targets, forward, forwards, wave_operations_before });
        match inst.op {
            Op::If => self.if_else(inst, control)?,
            Op::Switch => self.switch(inst, control)?,
            Op::Loop => self.repeat(inst, control)?,
            _ => self.region(control.regions[0])?,
        }
        let is_reached = self.arrive(EXIT, inst.results);
        self.flow.frames.pop();
        Ok(is_reached)
    }

    fn destination(&mut self, mut terminator: &'a Inst) -> Destination {
        loop {
            let values: Carried = self.function.args(terminator).iter().map(|&arg| self.peek(arg)).collect();
            let depth = self.flow.depth_of[ControlId(self.function.insts[terminator.target()].imm)] as usize;
            let frame = &self.flow.frames[depth];
            match (terminator.op, frame.forward) {
                (Op::Exit, Some(next)) => {
                    frame.inst.results.zip(values).for_each(|(result, value)| self.values[result] = value);
                    terminator = next;
                }
                (Op::Exit, None) => return Destination { depth, target: EXIT, values },
                (Op::Continue, _) => return Destination { depth, target: CONTINUE, values },
                _ => return Destination { depth, target: REPEAT, values },
            }
        }
    }

    fn add_edge(&mut self, Destination { depth, target, values }: Destination) -> Label {
        self.flow.least_depth = self.flow.least_depth.min(depth + usize::from(target != EXIT));
        let edge =
            Edge { from: self.body.current_block(), values, has_passed_mesh_call: self.flow.has_passed_mesh_call };
        let target = &mut self.flow.frames[depth].targets[target];
        target.edges.push(edge);
        target.label
    }

    fn jump(&mut self, terminator: &'a Inst) {
        let destination = self.destination(terminator);
        let stay = self.edge_that_stays_in_loop(&destination);
        let repeats = destination.target == REPEAT;
        let label = self.add_edge(destination);
        match stay {
            Some(stay) => {
                let always = self.opaque_truth();
                self.body.branch(always, label, stay);
            }
            None => self.body.jump(label),
        }
        if repeats && self.function.control(&self.function.insts[terminator.target()]).hint == Hint::Loop {
            let module = &mut self.program.module;
            let name = module.md_string("llvm.loop.unroll.disable");
            let hint = module.md_node(&[name]);
            self.body.attach(AttachmentKind::Loop, module.md_self_referential(&[hint]));
        }
    }

    /// In a graph, a block that must leave a loop is not part of it, and a driver may run it once for the threads
    /// of all iterations. If it has wave operations, this gives it an edge back into the loop that is never taken.
    fn edge_that_stays_in_loop(&mut self, destination: &Destination) -> Option<Label> {
        let frames = Some(&self.flow.frames).filter(|_| self.flow.wave_operations > 0)?;
        let first_left = destination.depth + usize::from(destination.target != EXIT);
        let depth = frames.iter().rposition(|frame| frame.inst.op == Op::Loop).filter(|&depth| depth >= first_left)?;
        let (depth, frame) = frames.iter().enumerate().skip(depth + 1).find(|(_, frame)| frame.inst.op != Op::Block)?;
        if frame.wave_operations_before == self.flow.wave_operations {
            return None;
        }
        let (results, forward) = (frame.inst.results, frame.forward);
        let values: Carried = results.map(|result| self.scalar(self.function.ty(result), 0)).collect();
        let stay = match forward {
            Some(next) => {
                results.zip(values).for_each(|(result, value)| self.values[result] = value);
                self.destination(next)
            }
            None => Destination { depth, target: EXIT, values },
        };
        ((stay.depth, stay.target) != (destination.depth, destination.target)).then(|| self.add_edge(stay))
    }

    /// A true value that drivers know not to fold.
    fn opaque_truth(&mut self) -> Value {
        let super::Program { module, globals, .. } = self.program;
        let address = *globals.break_condition.get_or_insert_with(|| {
            let ty = module.types.array(Type::I32, 1);
            let (space, linkage, initializer) = (AddressSpace::Thread, Linkage::Internal, Some(module.null(ty)));
            let variable = llvm::Variable { ty, space, linkage, is_constant: true, initializer, alignment: 0 };
            let variable = module.add_variable(&["dx.break.cond"], variable);
            module.element_address(variable, Type::I32, 0)
        });
        let word = self.body.load(Type::I32, address, 4);
        self.body.compare(Predicate::Equal, word, module.i32(0), false)
    }

    /// Starts the block of one of the innermost frame's targets, unless nothing leads there.
    fn arrive(&mut self, target: usize, results: impl Iterator<Item = ir::Value>) -> bool {
        let frame = self.flow.frames.last_mut().expect("a construct is open");
        let (label, edges) = (frame.targets[target].label, std::mem::take(&mut frame.targets[target].edges));
        let Some(first) = edges.first() else { return false };
        if edges.len() > 1 || !self.body.take_back_jump(label) {
            self.body.place(label);
        }
        self.flow.has_passed_mesh_call = edges.iter().all(|edge| edge.has_passed_mesh_call);
        for (index, result) in results.enumerate() {
            if !self.is_used[result] || edges.iter().all(|edge| edge.values[index] == first.values[index]) {
                self.values[result] = first.values[index];
                continue;
            }
            let phi = self.phi(result);
            self.body.set_incoming(phi, edges.iter().map(|edge| (edge.values[index], edge.from)));
        }
        true
    }

    fn phi(&mut self, result: ir::Value) -> Phi {
        let phi = self.body.phi(value_type(self.function.ty(result)));
        self.set(result, phi.value);
        phi
    }

    /// Where a branch goes to enter a region by `count` edges, and whether a block is to be emitted there.
    fn enter(&mut self, region: RegionId, count: usize) -> (Label, bool) {
        if let Some(terminator) = self.lone_jump(region) {
            let Destination { depth, target, values } = self.destination(terminator);
            // A phi has one value for each block that leads to it.
            let last = self.flow.frames[depth].targets[target].edges.last();
            if last.is_none_or(|edge| edge.from != self.body.current_block() || edge.values == values) {
                for _ in 0..count {
                    self.add_edge(Destination { depth, target, values: values.clone() });
                }
                return (self.flow.frames[depth].targets[target].label, false);
            }
        }
        (self.body.new_label(), true)
    }

    fn arms(&mut self, control: &ir::Control, entries: &[(Label, bool)]) -> Checked<()> {
        if let Some(code) = [Hint::Branch, Hint::Flatten].iter().position(|&hint| hint == control.hint) {
            let module = &mut self.program.module;
            let hint = [module.md_string("dx.controlflow.hints"), module.md_i32(code as u32 + 1)];
            self.body.attach(AttachmentKind::ControlFlowHints, module.md_self_referential(&hint));
        }
        let has_passed_mesh_call = self.flow.has_passed_mesh_call;
        for (&region, &(label, is_block)) in control.regions.iter().zip(entries) {
            if is_block {
                self.flow.has_passed_mesh_call = has_passed_mesh_call;
                self.body.place(label);
                self.region(region)?;
            }
        }
        Ok(())
    }

    fn if_else(&mut self, inst: &Inst, control: &ir::Control) -> Checked<()> {
        let condition = self.value(self.function.args(inst)[0]);
        let entries = [0, 1].map(|arm| self.enter(control.regions[arm], 1));
        self.body.branch(condition, entries[0].0, entries[1].0);
        self.arms(control, &entries)
    }

    fn switch(&mut self, inst: &Inst, control: &ir::Control) -> Checked<()> {
        let selector = self.function.args(inst)[0];
        let (ty, selector) = (self.function.ty(selector), self.value(selector));
        let (mut entries, mut cases) = (Vec::new(), Vec::new());
        for (&region, values) in control.regions.iter().zip(&control.cases) {
            let entry =
                if values.is_empty() { (self.body.new_label(), false) } else { self.enter(region, values.len()) };
            cases.extend(values.iter().map(|&bits| (self.scalar(ty, bits & ty.mask()), entry.0)));
            entries.push(entry);
        }
        entries.push(self.enter(control.regions[control.cases.len()], 1));
        self.body.switch(value_type(ty), selector, entries[control.cases.len()].0, &cases);
        self.arms(control, &entries)
    }

    fn repeat(&mut self, inst: &Inst, control: &ir::Control) -> Checked<()> {
        let function = self.function;
        let depth = self.flow.frames.len() - 1;
        let values = function.args(inst).iter().map(|&arg| self.peek(arg)).collect();
        let header = self.add_edge(Destination { depth, target: REPEAT, values });
        self.body.jump(header);
        self.body.place(header);
        let phis: SmallVec<[Phi; 8]> =
            function.regions[control.regions[0]].params.iter().map(|&param| self.phi(param)).collect();

        let outer_least_depth = std::mem::replace(&mut self.flow.least_depth, usize::MAX);
        self.region(control.regions[0])?;
        if let Some(&continuing) = control.regions.get(1)
            && self.arrive(CONTINUE, function.regions[continuing].params.iter().copied())
        {
            self.region(continuing)?;
        }
        if self.flow.least_depth > depth {
            return fail(inst, "this loop never ends");
        }
        self.flow.least_depth = self.flow.least_depth.min(outer_least_depth);

        let edges = &self.flow.frames[depth].targets[REPEAT].edges;
        for (index, &phi) in phis.iter().enumerate() {
            self.body.set_incoming(phi, edges.iter().map(|edge| (edge.values[index], edge.from)));
        }
        Ok(())
    }
}
