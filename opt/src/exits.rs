//! Rewrites jumps that leave several constructs, for targets that have only `break` and `continue`.
//!
//! Such a jump sets a flag and leaves the innermost loop, switch or block; after that construct, the flag is tested
//! and the jump goes on. Threads meet again where they did before.

use hlslc_ir::{ControlId, Function, FunctionId, IdVec, Inst, InstId, Label, Module, Op, RegionId, Slot, Value};
use smallvec::SmallVec;

use crate::copy::Copier;
use crate::structure::Structure;
use crate::{dead_code, has_body};

/// Afterwards an `Exit` names either the construct whose region it ends, or the innermost `Loop`, `Switch` or
/// `Block` around it, or the innermost `Loop`; and a `Continue` names the innermost `Loop`. A `Return` may still be anywhere.
pub fn make_exits_single_level(module: &mut Module) {
    let mut changed = false;
    for id in module.functions.ids() {
        if has_body(&module.functions[id]) && !module.functions[id].controls.is_empty() {
            changed |= rewrite(module, id);
        }
    }
    if changed {
        dead_code::run(module);
    }
}

/// A kind of jump to a construct.
type Destination = (InstId, Op);

fn rewrite(module: &mut Module, id: FunctionId) -> bool {
    let function = &module.functions[id];
    let structure = Structure::new(function);
    let is_wrapped = |id: InstId| function.insts[id].op == Op::If && structure.is_left_early(id);
    let mut breakable = IdVec::filled(false, function.controls.len());
    let mut escapes: IdVec<ControlId, Vec<Destination>> = IdVec::filled(Vec::new(), function.controls.len());
    let mut is_needed = false;
    for &id in &structure.order {
        let inst = &function.insts[id];
        if inst.op.is_construct() {
            breakable[ControlId(inst.imm)] = inst.op != Op::If || is_wrapped(id);
            is_needed |= is_wrapped(id);
        } else if matches!(inst.op, Op::Exit | Op::Continue) {
            let is_loop = |&outer: &InstId| function.insts[outer].op == Op::Loop;
            let crossed = || structure.ancestors(id).take_while(|&outer| outer != inst.target());
            // A loop can be left from inside anything but another loop.
            let steps = match is_loop(&inst.target()) {
                true => {
                    crossed().enumerate().filter(|(_, outer)| is_loop(outer)).last().map_or(0, |(depth, _)| depth + 1)
                }
                false => usize::MAX,
            };
            for crossed in crossed().take(steps) {
                let control = ControlId(function.insts[crossed].imm);
                if breakable[control] && !escapes[control].contains(&(inst.target(), inst.op)) {
                    escapes[control].push((inst.target(), inst.op));
                    is_needed = true;
                }
            }
        }
    }
    if is_needed {
        let old = std::mem::take(&mut module.functions[id]);
        let copier = Copier::new(module, &old, structure.order.len());
        let mut rewriter = Rewriter { c: copier, breakable, escapes, open: Vec::new(), carried: Vec::new() };
        rewriter.region(Function::BODY);
        module.functions[id] = rewriter.c.b.finish();
    }
    is_needed
}

struct Breakable {
    old: InstId,
    label: Label,
    /// One for each of its escapes.
    flags: SmallVec<[Slot; 2]>,
}

struct Rewriter<'a> {
    c: Copier<'a>,
    breakable: IdVec<ControlId, bool>,
    /// Where the jumps that pass through each construct go.
    escapes: IdVec<ControlId, Vec<Destination>>,
    open: Vec<Breakable>,
    /// The slots of the parameters of each open loop.
    carried: Vec<Slot>,
}

impl Rewriter<'_> {
    fn region(&mut self, region: RegionId) {
        let old = self.c.old;
        for &id in &old.regions[region].insts {
            let inst = &old.insts[id];
            self.c.imitate(inst);
            let args = self.c.args(inst);
            match inst.op {
                Op::If | Op::Switch | Op::Loop | Op::Block => self.construct(id, inst, &args),
                Op::Exit | Op::Continue => {
                    self.c.write(self.c.landing(inst.target(), inst.op).slots, &args);
                    // At the end of its own region, an `if` is left by falling through.
                    let target = &old.insts[inst.target()];
                    if target.op != Op::If || !old.control(target).regions.contains(&region) {
                        self.jump((inst.target(), inst.op));
                    }
                }
                Op::Repeat => self.c.write(self.carried[self.carried.len() - 1], &args),
                _ => self.c.plain(inst, &args),
            }
        }
    }

    fn jump(&mut self, (target, op): Destination) {
        let Breakable { old, label, flags } = &self.open[self.open.len() - 1];
        let escapes = &self.escapes[ControlId(self.c.old.insts[*old].imm)];
        let b = &mut self.c.b;
        match escapes.iter().position(|&escape| escape == (target, op)) {
            Some(index) => {
                let taken = b.bool(true);
                b.write(flags[index], taken);
                b.exit(*label);
            }
            None => {
                let label = self.open.iter().rfind(|open| open.old == target).map_or(*label, |open| open.label);
                if op == Op::Continue { b.continue_loop(label) } else { b.exit(label) }
            }
        }
    }

    fn construct(&mut self, id: InstId, inst: &Inst, args: &[Value]) {
        let control = self.c.old.control(inst);
        let escapes = self.escapes[ControlId(inst.imm)].clone();
        let not_taken = self.c.b.bool(false);
        let flags: SmallVec<[Slot; 2]> = escapes.iter().map(|_| self.c.b.slot(not_taken)).collect();
        let results = self.c.slots_for(inst.results);
        let resumed =
            control.regions.get(1).filter(|_| inst.op == Op::Loop).map(|&r| self.c.slots_for(self.c.params(r)));
        let is_breakable = self.breakable[ControlId(inst.imm)];
        let wrapper = (inst.op == Op::If && is_breakable).then(|| self.c.b.begin_block());
        let label = match inst.op {
            Op::If => self.c.b.begin_if(args[0], control.hint),
            Op::Switch => self.c.b.begin_switch(args[0], control.cases.clone(), control.hint),
            Op::Block => self.c.b.begin_block(),
            _ => {
                let (label, carried) = self.c.begin_loop(inst, args, control.hint);
                self.carried.push(carried);
                label
            }
        };
        self.c.set_landing(inst, Op::Exit, label, results);
        resumed.into_iter().for_each(|slots| self.c.set_continuing(inst, label, slots));
        if is_breakable {
            self.open.push(Breakable { old: id, label: wrapper.unwrap_or(label), flags: flags.clone() });
        }
        for (index, &region) in control.regions.iter().enumerate() {
            match resumed {
                _ if index == 0 => {}
                Some(slots) => {
                    self.c.b.begin_continuing(label);
                    self.c.read(slots, self.c.params(region));
                }
                None => self.c.b.next_region(label),
            }
            self.region(region);
        }
        self.c.b.end(label);
        wrapper.into_iter().for_each(|wrapper| self.c.b.end(wrapper));
        self.open.truncate(self.open.len() - usize::from(is_breakable));
        self.carried.truncate(self.carried.len() - usize::from(inst.op == Op::Loop));
        self.c.read(results, inst.results);
        for (destination, flag) in escapes.into_iter().zip(flags) {
            self.go_on(destination, flag);
        }
    }

    fn go_on(&mut self, destination: Destination, flag: Slot) {
        let taken = self.c.b.read(flag);
        if self.c.b.as_const(taken) == Some(1) {
            return self.jump(destination);
        }
        let label = self.c.b.begin_if(taken, hlslc_ir::Hint::None);
        self.jump(destination);
        self.c.b.end(label);
    }
}
