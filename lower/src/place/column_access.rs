//! Reading and writing one column, wherever it is kept.

use hlslc_ir::{Op, Slot, Type, Value};
use hlslc_sema::{Numeric, Shape};

use super::{Column, Columns, Port, PortKind, Source, Vertex};
use crate::{Lowerer, Scalars};

impl Lowerer<'_> {
    /// Each slot of an array of handles, with whether `index` names it.
    fn handle_choices(&mut self, first: Slot, len: u32, index: Value) -> Vec<(Slot, Value)> {
        let choice = |element| {
            let number = self.b.u32(element);
            (Slot(first.0 + element), self.b.binary(Op::IEq, index, number))
        };
        (0..len).map(choice).collect()
    }

    pub(super) fn load_object(&mut self, columns: &Columns, cells: &[Type], out: &mut Scalars) {
        let index = self.column_index(columns);
        match self.columns[columns.first as usize].source {
            Source::Resource(id) => out.extend([self.b.u32(id.0), index]),
            Source::Resources(table) => out.extend([self.b.load(table, index, 0), self.b.u32(0)]),
            Source::Handles(first, len) => {
                let mut handle = self.b.read(first);
                for (slot, is_chosen) in self.handle_choices(first, len, index).into_iter().skip(1) {
                    let candidate = self.b.read(slot);
                    handle = self.b.select(is_chosen, candidate, handle);
                }
                out.push(handle);
            }
            Source::Slots(first) => out.extend((0..cells.len() as u32).map(|cell| self.b.read(Slot(first.0 + cell)))),
            Source::Memory(id) => {
                // Even an index out of bounds, in code that never runs, must name a resource of the right kind.
                let last = self.b.u32(self.b.module.variables[id].len.saturating_sub(1));
                let index = self.b.binary(Op::UMin, index, last);
                out.extend((0..cells.len() as u32).map(|cell| self.b.load(id, index, cell)));
            }
            _ => out.extend(cells.iter().map(|&ty| Value::undef(ty))),
        }
    }

    pub(super) fn store_object(&mut self, columns: &Columns, values: &[Value]) {
        let index = self.column_index(columns);
        for (cell, &value) in (0..).zip(values) {
            match self.columns[columns.first as usize].source {
                Source::Slots(first) => self.b.write(Slot(first.0 + cell), value),
                Source::Memory(id) => self.b.store(id, index, cell, value),
                Source::Handles(first, len) => {
                    for (slot, is_chosen) in self.handle_choices(first, len, index) {
                        let old = self.b.read(slot);
                        let new = self.b.select(is_chosen, value, old);
                        self.b.write(slot, new);
                    }
                }
                Source::Absent => {}
                _ => self.error_here("a global resource cannot be assigned to"),
            }
        }
    }

    /// One lane, which for a `bool` may be an `I32`.
    pub(super) fn load_column(&mut self, columns: &Columns, whole: Numeric, lane: u32) -> Value {
        match self.columns[columns.first as usize].source {
            Source::Slots(first) => self.b.read(Slot(first.0 + lane)),
            Source::Memory(id) | Source::Flat(id) => {
                let (index, lane) = self.memory_address(columns, whole, lane);
                self.b.load(id, index, lane)
            }
            // A thread's id may be declared with a fourth component.
            Source::Builtin(_) if lane == 3 => self.b.constant(self.ir_type(whole.scalar), 0),
            Source::Builtin(builtin) => {
                let component = self.b.u32(lane);
                let value = self.b.value(Op::Builtin, builtin.ty(), builtin as u32, &[component]);
                self.cast(value, false, self.ir_type(whole.scalar), whole.scalar.is_signed_integer())
            }
            Source::Port(port) => {
                let ty = Some(self.ir_type(whole.scalar)).filter(|&ty| ty != Type::Bool).unwrap_or(Type::I32);
                let address = self.port_address(columns, port, whole.shape, lane);
                match port.kind {
                    PortKind::Input => self.b.value(Op::LoadInput, ty, port.element, &address),
                    PortKind::ControlPoint => self.b.value(Op::LoadOutputControlPoint, ty, port.element, &address),
                    PortKind::PatchInput => self.b.value(Op::LoadPatchConstant, ty, port.element, &address[..2]),
                    PortKind::Output | PortKind::PatchOutput | PortKind::Indices => {
                        self.error_here("the outputs of a mesh shader cannot be read");
                        Value::undef(ty)
                    }
                }
            }
            Source::Zero => self.b.constant(self.ir_type(whole.scalar), 0),
            _ => Value::undef(self.ir_type(whole.scalar)),
        }
    }

    pub(super) fn store_column(&mut self, columns: &Columns, whole: Numeric, lane: u32, mut value: Value) {
        let Column { source, precise } = self.columns[columns.first as usize];
        if precise && !value.is_undef() {
            value = self.b.unary(Op::Precise, value);
        }
        if let Source::Slots(first) = source {
            return self.b.write(Slot(first.0 + lane), value);
        }
        if value.is_undef() {
            return;
        }
        if self.b.ty(value) == Type::Bool {
            value = self.b.convert(Op::ZExt, Type::I32, value);
        }
        match source {
            Source::Memory(id) | Source::Flat(id) => {
                let (index, lane) = self.memory_address(columns, whole, lane);
                self.b.store(id, index, lane, value);
            }
            Source::Port(port @ Port { kind: PortKind::Output | PortKind::PatchOutput, .. }) => {
                let [row, column, vertex] = self.port_address(columns, port, whole.shape, lane);
                let op = if port.kind == PortKind::Output { Op::StoreOutput } else { Op::StorePatchConstant };
                self.b.emit(op, self.b.ty(value), port.element, &[row, column, value, vertex]);
            }
            Source::Absent => {}
            _ => self.error_here("an input of the shader cannot be assigned to here"),
        }
    }

    /// A mesh shader writes the indices of a primitive all at once. Says whether the place is these.
    pub(super) fn store_indices(&mut self, columns: &Columns, whole: Numeric, lanes: &[u8], values: &[Value]) -> bool {
        let (Source::Port(Port { kind: PortKind::Indices, .. }), Vertex::At(primitive)) =
            (self.columns[columns.first as usize].source, columns.vertex)
        else {
            return false;
        };
        if lanes.len() as u32 != whole.shape.count() {
            self.error_here("the indices of a primitive must be written all at once");
        }
        let mut args = [primitive, Value::undef(Type::I32), Value::undef(Type::I32), Value::undef(Type::I32)];
        for (&lane, &value) in lanes.iter().zip(values).filter(|&(&lane, _)| lane < 3) {
            args[1 + lane as usize] = value;
        }
        self.b.emit(Op::EmitIndices, Type::I32, 0, &args);
        true
    }

    /// The row, column and vertex of a lane.
    fn port_address(&mut self, columns: &Columns, port: Port, shape: Shape, lane: u32) -> [Value; 3] {
        let (height, width) = shape.dimensions();
        let (row, column) = (lane / u32::from(width), lane % u32::from(width));
        let (rows, row, column) = if port.transposed { (width, column, row) } else { (height, row, column) };
        let row = self.b.u32(row);
        let vertex = if let Vertex::At(vertex) = columns.vertex { vertex } else { Value::undef(Type::I32) };
        [self.scaled_index(columns.index, rows.into(), row), self.b.u32(column), vertex]
    }
}
