//! Variables, signatures and global resources, split into a *column* for each numeric or object member.
//!
//! A column under an array holds that member of every element, so an array of structs becomes a struct of arrays.

use hlslc_ir::{self as ir, Op, ResourceId, Slot, Space, Type, Value};
use hlslc_sema::{Decorated, Modifiers, Numeric, ObjectKind, Shape, TypeId};

use super::{Place, Sharing, Storage};
use crate::shape::{Parts, object_cells};
use crate::{Lowerer, Scalars};

/// The most scalars in one variable.
const MAX_VARIABLE_SCALARS: u32 = 1 << 24;
/// The most elements in an array of ray queries or node objects.
const MAX_HANDLES: u32 = 256;

#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub source: Source,
    precise: bool,
}

impl Column {
    pub fn new(source: Source) -> Self {
        Self { source, precise: false }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// The first of a slot for each lane.
    Slots(Slot),
    Memory(ir::VariableId),
    /// Memory with an element for each lane, so that the index of a component is part of the address.
    Flat(ir::VariableId),
    /// The first of a slot for each element of an array of handles, and their number.
    Handles(Slot, u32),
    Resource(ResourceId),
    /// A constant table with the id of a separate resource for each element.
    Resources(ir::VariableId),
    Port(Port),
    Builtin(ir::Builtin),
    Zero,
    /// A member that is elsewhere, or has been reported.
    Absent,
}

/// An element of a signature.
#[derive(Clone, Copy)]
pub(crate) struct Port {
    pub kind: PortKind,
    pub element: u32,
    /// Whether a matrix has a row of the signature for each of its columns.
    pub transposed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PortKind {
    Input,
    PatchInput,
    /// A control point that the hull shader wrote, as its patch-constant function sees it.
    ControlPoint,
    Output,
    PatchOutput,
    /// A mesh shader's primitives, which are in no signature.
    Indices,
}

#[derive(Clone, Copy)]
pub(crate) enum Vertex {
    None,
    /// The next index chooses the vertex or primitive.
    Pending,
    At(Value),
}

#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub first: u32,
    /// The element, counted through all enclosing arrays.
    pub index: Option<Value>,
    pub vertex: Vertex,
}

impl Columns {
    pub fn at(first: u32) -> Self {
        Self { first, index: None, vertex: Vertex::None }
    }
}

/// What the columns of a new variable have in common.
#[derive(Clone, Copy)]
struct Allocation<'n> {
    space: Space,
    name: &'n str,
    /// The number of elements, under an array.
    len: Option<u32>,
    precise: bool,
}

impl Lowerer<'_> {
    /// A new variable with no value.
    pub fn local(&mut self, ty: TypeId, precise: bool) -> Place {
        let place = self.memory(ty, Space::Function, "", precise);
        Place { sharing: Sharing::Local(self.columns.len() as u32), ..place }
    }

    pub fn memory(&mut self, ty: TypeId, space: Space, name: &str, precise: bool) -> Place {
        if self.shape(ty).scalars > MAX_VARIABLE_SCALARS {
            self.error_here(format!("this variable exceeds the limit of {MAX_VARIABLE_SCALARS} scalars"));
        }
        let first = self.columns.len() as u32;
        self.allocate(ty, Allocation { space, name, len: None, precise });
        Place::new(ty, Storage::Columns(Columns::at(first)), Sharing::Shared)
    }

    fn allocate(&mut self, ty: TypeId, allocation: Allocation) {
        let (cell, width, object) = match self.parts(ty) {
            Parts::Array(element, len) => {
                let len = Some(allocation.len.unwrap_or(1).saturating_mul(len));
                return self.allocate(element, Allocation { len, ..allocation });
            }
            Parts::Struct(fields) => {
                for field in fields {
                    let precise = allocation.precise || field.decorations().modifiers.contains(Modifiers::PRECISE);
                    self.allocate(field.ty, Allocation { precise, ..allocation });
                }
                return;
            }
            Parts::Numeric(numeric) => (self.ir_type(numeric.scalar), numeric.shape.count(), None),
            Parts::Object(object) => (object_cells(object)[0], object_cells(object).len() as u32, Some(object)),
        };
        let handles = allocation.len.filter(|len| cell == Type::Handle && (1..=MAX_HANDLES).contains(len));
        let source = if allocation.space == Space::Function && (allocation.len.is_none() || handles.is_some()) {
            let query_flags = object.filter(|object| object.kind == ObjectKind::RayQuery).map(|query| query.count);
            let mut new_slot = || {
                let query = query_flags.map(|flags| self.b.emit(Op::RayQueryNew, cell, flags, &[]).at(0));
                self.b.slot(query.unwrap_or(Value::undef(cell)))
            };
            let first = new_slot();
            (1..handles.unwrap_or(width)).for_each(|_| _ = new_slot());
            handles.map_or(Source::Slots(first), |len| Source::Handles(first, len))
        } else if let Some(object) = object.filter(|_| cell == Type::Handle) {
            let kind = object.kind.name();
            self.error_here(format!(
                "a {kind} must be local to a thread, and an array of them at most {MAX_HANDLES} long"
            ));
            Source::Absent
        } else {
            Source::Memory(self.b.module.variables.push(ir::Variable {
                name: allocation.name.to_owned(),
                space: allocation.space,
                ty: if cell == Type::Bool { Type::I32 } else { cell },
                len: allocation.len.unwrap_or(1),
                width,
                init: Vec::new(),
                loc: self.b.loc,
            }))
        };
        self.columns.push(Column { source, precise: allocation.precise && cell.is_float() });
    }

    /// Makes the lanes of a new variable's columns into elements.
    pub fn make_flat(&mut self, place: &Place) {
        let Storage::Columns(columns) = place.storage else { return };
        for column in &mut self.columns[columns.first as usize..] {
            if let Source::Memory(id) = column.source {
                let variable = &mut self.b.module.variables[id];
                variable.len = variable.len.saturating_mul(std::mem::replace(&mut variable.width, 1));
                column.source = Source::Flat(id);
            }
        }
    }

    /// The index and the lane in a column's variable.
    pub(super) fn memory_address(&mut self, columns: &Columns, whole: Numeric, lane: u32) -> (Value, u32) {
        if let Source::Flat(_) = self.columns[columns.first as usize].source {
            let lane = self.b.u32(lane);
            return (self.scaled_index(columns.index, whole.shape.count(), lane), 0);
        }
        (self.column_index(columns), lane)
    }

    /// Each slot of an array of handles, with whether `index` names it.
    fn handle_choices(&mut self, first: Slot, len: u32, index: Value) -> Vec<(Slot, Value)> {
        let choice = |element| {
            let number = self.b.u32(element);
            (Slot(first.0 + element), self.b.binary(Op::IEq, index, number))
        };
        (0..len).map(choice).collect()
    }

    /// Puts an array of values in memory, so that it can be indexed dynamically.
    pub(super) fn spill(&mut self, place: &Place) -> Place {
        let key = if let Storage::Values(start) = place.storage { Some((start, place.ty)) } else { None };
        if let Some(&first) = key.and_then(|key| self.constant_tables.get(&key)) {
            return Place::new(place.ty, Storage::Columns(Columns::at(first)), Sharing::ReadOnly);
        }
        let values = self.load(place);
        let Some(key) = key.filter(|_| self.is_constant(&values)) else {
            let copy = self.local(place.ty, false);
            self.store(&copy, &values);
            return Place { sharing: Sharing::ReadOnly, ..copy };
        };
        let first = self.columns.len();
        let table = self.memory(place.ty, Space::Constant, "", false);
        self.set_initial_contents(&table, &values);
        self.constant_tables.insert(key, first as u32);
        // Each inlined copy of a function brings the same tables. The unused twins are removed later.
        for column in &mut self.columns[first..] {
            if let Source::Memory(id) = &mut column.source {
                let variables = &self.b.module.variables;
                let is_twin = |other: &ir::Variable| {
                    let own = &variables[*id];
                    (other.space, other.ty, other.width) == (own.space, own.ty, own.width) && other.init == own.init
                };
                *id = variables.entries().find(|(_, other)| is_twin(other)).map_or(*id, |(twin, _)| twin);
            }
        }
        Place { sharing: Sharing::ReadOnly, ..table }
    }

    /// Makes constants the contents that the memory of a whole variable starts with.
    pub fn set_initial_contents(&mut self, place: &Place, mut values: &[Value]) {
        let Storage::Columns(columns) = place.storage else { return };
        for column in columns.first..columns.first + self.shape(place.ty).columns {
            if let Source::Memory(id) = self.columns[column as usize].source {
                self.b.module.variables[id].init.clear();
            }
        }
        self.append_contents(place.ty, columns.first, &mut values);
    }

    fn append_contents(&mut self, ty: TypeId, column: u32, values: &mut &[Value]) {
        match self.parts(ty) {
            Parts::Array(element, len) => (0..len).for_each(|_| self.append_contents(element, column, values)),
            Parts::Struct(fields) => {
                for (index, field) in fields.iter().enumerate() {
                    let start = self.field_start(ty, index as u32).column;
                    self.append_contents(field.ty, column + start, values);
                }
            }
            Parts::Numeric(_) | Parts::Object(_) => {
                let own = values.split_off(..self.shape(ty).scalars as usize).unwrap_or_default();
                if let Source::Memory(id) = self.columns[column as usize].source {
                    let bits = own.iter().map(|&value| self.b.function.as_const(value).unwrap_or(0));
                    self.b.module.variables[id].init.extend(bits);
                }
            }
        }
    }

    pub(super) fn enter_column_element(&mut self, columns: &mut Columns, len: u32, index: Value) {
        match columns.vertex {
            Vertex::Pending => columns.vertex = Vertex::At(index),
            _ => columns.index = Some(self.scaled_index(columns.index, len, index)),
        }
    }

    /// Where the first member of a place in columns is.
    pub fn source_of(&self, place: &Place) -> Option<Source> {
        let Storage::Columns(columns) = &place.storage else { return None };
        self.columns.get(columns.first as usize).map(|column| column.source)
    }

    /// Whether reading it, without an index, costs nothing.
    pub fn is_in_registers(&self, place: &Place) -> bool {
        matches!(place.storage, Storage::Values(_) | Storage::Splat(..))
            || matches!(self.source_of(place), Some(Source::Slots(_)))
    }

    pub fn is_write_only(&self, place: &Place) -> bool {
        let is_output = |kind| matches!(kind, PortKind::Output | PortKind::PatchOutput | PortKind::Indices);
        matches!(self.source_of(place), Some(Source::Port(port)) if is_output(port.kind))
    }

    pub fn is_group_shared(&self, place: &Place) -> bool {
        let is_shared = |id| self.b.module.variables[id].space == Space::Shared;
        matches!(self.source_of(place), Some(Source::Memory(id) | Source::Flat(id)) if is_shared(id))
    }

    pub(super) fn column_index(&mut self, columns: &Columns) -> Value {
        columns.index.unwrap_or_else(|| self.b.u32(0))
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
