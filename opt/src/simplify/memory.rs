//! Loads and stores: promoted variables become slots, and a read whose answer is known is not made again.

use hlslc_ir::{Effect, Flags, FunctionId, IdVec, Inst, Op, Slot, Type, Value, VariableId};

use super::Simplifier;
use super::known::Cell;
use crate::copy::Copier;
use crate::dead_code::is_coherent;
use crate::variables::{Plan, Source, View};

pub fn is_mutable_access(inst: &Inst) -> bool {
    matches!(inst.op, Op::Load | Op::Store | Op::RawLoad | Op::MemberLoad | Op::TextureLoad)
        && !inst.flags.contains(Flags::READ_ONLY)
}

pub fn make_cells(
    c: &mut Copier<'_>,
    function: FunctionId,
    plans: &IdVec<VariableId, Plan>,
) -> IdVec<VariableId, Slot> {
    let cells = plans.entries().map(|(id, plan)| {
        let variable = &c.b.module.variables[id];
        let count = match plan {
            Plan::Promote { user, is_read } if *user == function => is_read.len(),
            _ => 0,
        };
        c.slots(std::iter::repeat_n(Value::undef(variable.ty), count))
    });
    cells.collect::<Vec<_>>().into()
}

impl Simplifier<'_> {
    #[inline]
    pub(super) fn operation(&mut self, inst: &Inst, args: &[Value]) {
        match inst.op {
            Op::Load | Op::Store => return self.access(inst, args),
            Op::RawLoad | Op::MemberLoad | Op::TextureLoad if is_mutable_access(inst) => return self.read(inst, args),
            Op::Discard if self.c.b.as_const(args[0]) == Some(0) => return,
            Op::StoreOutput | Op::RawStore | Op::MemberStore | Op::TextureStore => self.known.forget_resources(),
            op if op.effect() == Effect::Write => self.known.forget_memory(),
            _ => {}
        }
        self.c.plain(inst, args);
    }

    fn read(&mut self, inst: &Inst, args: &[Value]) {
        let read = (inst.op, inst.ty, inst.imm, inst.results.len(), args.into());
        if let Some(results) = self.known.results(&read) {
            return self.c.set_all(inst.results, results.iter().copied());
        }
        self.c.plain(inst, args);
        if !self.options.minimal && !is_coherent(self.c.old, &self.c.b.module.resources, inst) {
            self.known.read(read, inst.results.map(|result| self.c.get(result)).collect());
        }
    }

    fn access(&mut self, inst: &Inst, args: &[Value]) {
        let (variable, index) = (inst.variable(), args[0]);
        let lane = self.c.b.as_const(args[1]).unwrap_or(0) as u32;
        let cell = Cell { variable, lane, index, has_constant_index: self.c.b.as_const(index).is_some() };
        let is_load = inst.op == Op::Load;
        match &self.plans[variable] {
            Plan::Promote { is_read, .. } => self.access_slots(inst, cell, is_read, args.get(2).copied()),
            Plan::Table if !is_load => {}
            Plan::Lanes(lanes) if !is_load && lanes[lane as usize] != Source::Memory => {}
            Plan::Lanes(lanes) if let Source::Constant(bits) = lanes[lane as usize] => {
                let constant = self.c.b.constant(inst.ty, bits);
                self.c.set(inst.result(), constant);
            }
            Plan::Lanes(lanes) if let Source::View(view) = lanes[lane as usize] => {
                let value = self.read_original(view, index);
                self.c.set(inst.result(), value);
            }
            _ if self.options.minimal || inst.flags.contains(Flags::READ_ONLY) => self.c.plain(inst, args),
            _ if !is_load => {
                self.c.plain(inst, args);
                self.known.stored(cell, args[2]);
            }
            _ => match self.known.content(cell) {
                Some(value) => self.c.set(inst.result(), value),
                None => {
                    self.c.plain(inst, args);
                    self.known.loaded(cell, self.c.get(inst.result()));
                }
            },
        }
    }

    fn read_original(&mut self, view: View, index: Value) -> Value {
        let first = &self.c.old.insts[view.first];
        let mut args = self.c.args(first);
        let b = &mut self.c.b;
        let [stride, result, row] = [view.stride, view.result, first.results.len() as u32].map(|number| b.u32(number));
        let mut distance = b.binary(Op::IMul, index, stride);
        let mut chosen = result;
        if view.is_packed {
            let place = b.binary(Op::IAdd, distance, result);
            (distance, chosen) = (b.binary(Op::UDiv, place, row), b.binary(Op::URem, place, row));
        }
        args[view.position] = b.binary(Op::IAdd, args[view.position], distance);
        let (imm, count) = match first.op {
            Op::RawLoad if b.module.native_16bit => (first.ty.bits() / 8, first.results.len() - 1),
            Op::RawLoad => (first.ty.bits().max(Type::I32.bits()) / 8, first.results.len() - 1),
            _ => (first.imm, first.results.len()),
        };
        let results = b.emit_counted(first.op, first.ty, imm, &args, count);
        if let Some(chosen) = b.as_const(chosen) {
            return results.at(chosen as usize);
        }
        (0..).zip(results).fold(Value::undef(first.ty), |other, (position, value)| {
            let position = b.u32(position);
            let is_chosen = b.binary(Op::IEq, chosen, position);
            b.select(is_chosen, value, other)
        })
    }

    /// An index that is out of range reads any value, and writes nothing.
    fn access_slots(&mut self, inst: &Inst, cell: Cell, is_read: &[bool], stored: Option<Value>) {
        let b = &mut self.c.b;
        let (len, width) = (b.module.variables[cell.variable].len, b.module.variables[cell.variable].width);
        let candidates = match b.as_const(cell.index) {
            Some(index) => index.min(len.into()) as u32..(index + 1).min(len.into()) as u32,
            None => 0..len,
        };
        let mut loaded = Value::undef(inst.ty);
        for element in candidates.rev().filter(|element| is_read[(element * width + cell.lane) as usize]) {
            let slot = Slot(self.cells[cell.variable].0 + element * width + cell.lane);
            let element = b.u32(element);
            let is_chosen = b.binary(Op::IEq, cell.index, element);
            match stored {
                Some(value) if cell.has_constant_index => b.write(slot, value),
                Some(value) => {
                    let old = b.read(slot);
                    let new = b.select(is_chosen, value, old);
                    b.write(slot, new);
                }
                None => {
                    let value = b.read(slot);
                    loaded = b.select(is_chosen, value, loaded);
                }
            }
        }
        self.c.set_all(inst.results, [loaded]);
    }
}
