//! Warns where a whole-wave function acts on an argument in a lane that was inactive at the call, and so has no
//! value for it. It follows such a lane through the function: its `active` is false, and its arguments are poison.

use hlslc_ir::{Effect, Error, Function, IdVec, Inst, InstId, Module, Op, RegionId, Type, Value, VariableId};

use crate::Warning;
use crate::structure::{is_division, receivers};

/// What a value may be in that lane, as a set.
type Maybe = u8;
const FALSE: Maybe = 1;
const TRUE: Maybe = 2;
const DEFINED: Maybe = FALSE | TRUE;
const POISON: Maybe = 4;

pub fn check(module: &Module, warnings: &mut Vec<Warning>) {
    for function in module.functions.iter().filter(|function| function.prototype.whole_wave) {
        let mut lane = Lane {
            function,
            values: IdVec::filled(0, function.value_count()),
            variables: IdVec::filled(DEFINED, module.variables.len()),
            reached: IdVec::filled([false; 2], function.insts.len()),
            is_stale: true,
            uses: Vec::new(),
        };
        for (index, &param) in function.params().iter().enumerate() {
            lane.values[param] = if index == 0 { FALSE } else { DEFINED | POISON };
        }
        while std::mem::take(&mut lane.is_stale) {
            lane.uses.clear();
            lane.region(Function::BODY);
        }
        lane.uses.dedup();
        warnings.extend(lane.uses.into_iter().map(|(loc, what)| {
            let message = format!("{what} depends on an argument that has no value in the lanes that were inactive");
            let note = "guard it with the first parameter, as in 'active ? x : 0'";
            Warning { name: "whole-wave-poison", problem: Error::new(loc, message).with_note(note) }
        }));
    }
}

struct Lane<'a> {
    function: &'a Function,
    values: IdVec<Value, Maybe>,
    variables: IdVec<VariableId, Maybe>,
    /// For each construct, whether the lane may exit it, and whether it may continue it.
    reached: IdVec<InstId, [bool; 2]>,
    is_stale: bool,
    uses: Vec<(hlslc_ir::Loc, &'static str)>,
}

/// The operands that choose a resource or a place in memory.
fn address<'a>(inst: &Inst, args: &'a [Value]) -> &'a [Value] {
    match inst.op {
        Op::Load | Op::Store | Op::SharedAtomic => &args[..1],
        Op::RawStore => &args[..3],
        Op::Atomic => &args[..4],
        Op::TextureStore => &args[..5],
        Op::Handle | Op::CBufferLoad | Op::RawLoad | Op::TextureLoad => args,
        _ => &[],
    }
}

impl Lane<'_> {
    fn get(&self, value: Value) -> Maybe {
        match self.function.as_const(value) {
            Some(bits) if self.function.ty(value) == Type::Bool => FALSE << bits,
            _ if self.values[value] == 0 => DEFINED,
            _ => self.values[value],
        }
    }

    fn add(&mut self, value: Value, maybe: Maybe) {
        self.is_stale |= maybe & !self.values[value] != 0;
        self.values[value] |= maybe;
    }

    fn poison_in(&self, values: &[Value]) -> Maybe {
        values.iter().fold(0, |maybe, &value| maybe | self.get(value)) & POISON
    }

    fn region(&mut self, region: RegionId) {
        let function = self.function;
        for &id in &function.regions[region].insts {
            let inst = &function.insts[id];
            let args = function.args(inst);
            let (what, operands) = match inst.op {
                Op::If | Op::Switch => ("this branch", args),
                op if matches!(op.effect(), Effect::Wave | Effect::Derivative) => ("this wave operation", args),
                _ => ("this address", address(inst, args)),
            };
            let is_reported = self.poison_in(operands) != 0;
            if is_reported {
                self.uses.push((inst.loc, what));
            }
            if matches!(inst.op, Op::Loop | Op::Exit | Op::Continue | Op::Repeat) {
                args.iter().zip(receivers(function, id)).for_each(|(&arg, receiver)| self.add(receiver, self.get(arg)));
            }
            match inst.op {
                Op::Exit | Op::Continue => self.reached[inst.target()][usize::from(inst.op == Op::Continue)] = true,
                Op::Store => {
                    let stored = self.get(args[2]);
                    self.is_stale |= stored & !self.variables[inst.variable()] != 0;
                    self.variables[inst.variable()] |= stored;
                }
                op if op.is_construct() => {
                    self.construct(id, inst, args);
                    if !self.reached[id][0] {
                        return;
                    }
                }
                _ => {
                    let maybe = if is_reported { DEFINED } else { self.result(inst, args) };
                    inst.results.for_each(|result| self.add(result, maybe));
                }
            }
        }
    }

    fn construct(&mut self, id: InstId, inst: &Inst, args: &[Value]) {
        for (index, &region) in self.function.control(inst).regions.iter().enumerate() {
            let is_entered = match inst.op {
                Op::If => self.get(args[0]) & TRUE >> index != 0,
                Op::Loop => index == 0 || self.reached[id][1],
                _ => true,
            };
            if is_entered {
                self.region(region);
            }
        }
    }

    fn result(&self, inst: &Inst, args: &[Value]) -> Maybe {
        let of = |index: usize| self.get(args[index]);
        match inst.op {
            Op::And if inst.ty == Type::Bool && (of(0) == FALSE || of(1) == FALSE) => FALSE,
            Op::Or if inst.ty == Type::Bool && (of(0) == TRUE || of(1) == TRUE) => TRUE,
            Op::Not if of(0) == FALSE || of(0) == TRUE => of(0) ^ DEFINED,
            Op::Select if of(0) == TRUE => of(1),
            Op::Select if of(0) == FALSE => of(2),
            Op::Load => self.variables[inst.variable()],
            op if op.effect() == Effect::Pure || is_division(op) || op == Op::Call => DEFINED | self.poison_in(args),
            _ => DEFINED,
        }
    }
}
