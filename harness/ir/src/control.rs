//! Control flow. A jump takes the active lanes away and notes them at its target, where they wait for the others.

use hlslc_ir::{Barrier, Function, FunctionId, Inst, InstId, Linkage, Op, RegionId, Value};
use hlslc_test_model::Error;
use smallvec::SmallVec;

use crate::Result;
use crate::dispatch::UNDEFINED;
use crate::step::{Mask, Step};

const MAX_CALL_DEPTH: usize = 256;

#[derive(PartialEq, Eq)]
pub enum Pause {
    Barrier,
    End,
}

/// A place in a region.
#[derive(Clone, Copy)]
struct Cursor {
    region: RegionId,
    next: usize,
}

/// An open construct.
struct Frame {
    construct: InstId,
    /// Where to go on after it.
    resume: Cursor,
    /// The lanes that have yet to run each region.
    waiting: SmallVec<[Mask; 2]>,
    exited: Mask,
}

/// One call of a function.
pub struct Activation {
    pub function: FunctionId,
    /// By value, then lane.
    pub registers: Vec<u64>,
    pub active: Mask,
    cursor: Cursor,
    frames: Vec<Frame>,
}

impl Activation {
    pub fn new(function: FunctionId, registers: Vec<u64>, active: Mask) -> Self {
        Activation {
            function,
            registers,
            active,
            cursor: Cursor { region: Function::BODY, next: 0 },
            frames: Vec::new(),
        }
    }
}

impl Step<'_, '_> {
    pub fn run(&mut self) -> Result<Pause> {
        loop {
            if self.wave.current.active.is_empty() {
                if !self.find_lanes() {
                    return Ok(Pause::End);
                }
                continue;
            }
            self.machine.count_instruction()?;
            let (function, cursor) = (self.function, &mut self.wave.current.cursor);
            let id = function.regions[cursor.region].insts[cursor.next];
            cursor.next += 1;
            let inst = &function.insts[id];
            let args = function.args(inst);
            match inst.op {
                Op::If | Op::Switch | Op::Loop | Op::Block => self.enter(id, inst, args),
                Op::Exit | Op::Continue | Op::Repeat => self.jump(inst, args),
                Op::Call => self.call(inst, args)?,
                Op::Return => self.give_results(args),
                Op::Unreachable => {
                    return Err(Error::Failed("a thread reached code that is marked unreachable".into()));
                }
                Op::Barrier if Barrier(inst.imm).has(Barrier::GROUP_SYNC) => return Ok(Pause::Barrier),
                _ => self.operation(inst, args)?,
            }
        }
    }

    /// Moves on to the next lanes that wait. Returns whether the wave has any.
    fn find_lanes(&mut self) -> bool {
        let (function, current) = (self.function, &mut self.wave.current);
        let Some(frame) = current.frames.last_mut() else {
            let Some(caller) = self.wave.callers.pop() else { return false };
            self.switch_to(caller);
            return true;
        };
        match frame.waiting.iter().position(|lanes| !lanes.is_empty()) {
            Some(index) => {
                current.active = std::mem::take(&mut frame.waiting[index]);
                current.cursor =
                    Cursor { region: function.control(&function.insts[frame.construct]).regions[index], next: 0 };
            }
            None => {
                (current.active, current.cursor) = (frame.exited, frame.resume);
                current.frames.pop();
            }
        }
        true
    }

    fn switch_to(&mut self, activation: Activation) -> Activation {
        self.function = &self.machine.module.functions[activation.function];
        std::mem::replace(&mut self.wave.current, activation)
    }

    fn enter(&mut self, id: InstId, inst: &Inst, args: &[Value]) {
        let control = self.function.control(inst);
        let mut waiting: SmallVec<[Mask; 2]> = smallvec::smallvec![Mask::default(); control.regions.len()];
        for lane in self.active() {
            let region = match inst.op {
                Op::If => usize::from(self.get(args[0], lane) == 0),
                Op::Switch => control.cases.iter().take_while(|case| !case.contains(&self.get(args[0], lane))).count(),
                _ => 0,
            };
            waiting[region].0 |= 1 << lane;
        }
        if inst.op == Op::Loop {
            self.copy(args, self.function.regions[control.regions[0]].params.iter().copied());
        }
        let current = &mut self.wave.current;
        current.frames.push(Frame { construct: id, resume: current.cursor, waiting, exited: Mask::default() });
        current.active = Mask::default();
    }

    fn jump(&mut self, inst: &Inst, args: &[Value]) {
        let function = self.function;
        let target = &function.insts[inst.target()];
        let region = usize::from(inst.op == Op::Continue);
        match inst.op {
            Op::Exit => self.copy(args, target.results),
            _ => self.copy(args, function.regions[function.control(target).regions[region]].params.iter().copied()),
        }
        let current = &mut self.wave.current;
        if let Some(frame) = current.frames.iter_mut().rfind(|frame| frame.construct == inst.target()) {
            let lanes = if inst.op == Op::Exit { &mut frame.exited } else { &mut frame.waiting[region] };
            lanes.0 |= std::mem::take(&mut current.active).0;
        }
    }

    fn copy(&mut self, from: &[Value], to: impl Iterator<Item = Value> + Clone) {
        for lane in self.active() {
            let values: SmallVec<[u64; 16]> = from.iter().map(|&value| self.get(value, lane)).collect();
            to.clone().zip(values).for_each(|(value, bits)| self.set(value, lane, bits));
        }
    }

    fn call(&mut self, inst: &Inst, args: &[Value]) -> Result<()> {
        let (callee, lanes, active) =
            (&self.machine.module.functions[inst.callee()], self.machine.lanes, self.active());
        let whole_wave = callee.prototype.whole_wave;
        if callee.prototype.linkage == Linkage::Import || self.wave.callers.len() == MAX_CALL_DEPTH {
            return Err(Error::Failed(format!("'{}' has no body, or calls itself", callee.prototype.name)));
        }
        let mut activation = self.machine.activate(inst.callee(), if whole_wave { Mask::first(lanes) } else { active });
        for (index, &param) in callee.params().iter().enumerate() {
            for lane in 0..lanes {
                activation.registers[param.0 as usize * lanes + lane] = match index.checked_sub(whole_wave.into()) {
                    None => active.contains(lane).into(),
                    Some(index) if active.contains(lane) => self.get(args[index], lane),
                    Some(_) => UNDEFINED & callee.ty(param).mask(),
                };
            }
        }
        let caller = self.switch_to(activation);
        self.wave.callers.push(caller);
        Ok(())
    }

    fn give_results(&mut self, args: &[Value]) {
        let (lanes, current) = (self.machine.lanes, &mut self.wave.current);
        let returning = std::mem::take(&mut current.active);
        let Some(caller) = self.wave.callers.last_mut() else { return };
        let function = &self.machine.module.functions[caller.function];
        let call = &function.insts[function.regions[caller.cursor.region].insts[caller.cursor.next - 1]];
        for lane in Mask(returning.0 & caller.active.0) {
            for (result, arg) in call.results.zip(args) {
                caller.registers[result.0 as usize * lanes + lane] = current.registers[arg.0 as usize * lanes + lane];
            }
        }
    }
}
