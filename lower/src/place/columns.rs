//! Variables, signatures and global resources, split into a *column* for each numeric or object member.
//!
//! A column under an array holds that member of every element, so an array of structs becomes a struct of arrays.

use hlslc_ir::{self as ir, ResourceId, Slot, Space, Value};
use hlslc_sema::Numeric;

use super::{Place, Storage};
use crate::Lowerer;

#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub source: Source,
    pub(super) precise: bool,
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

impl Lowerer<'_> {
    /// The index and the lane in a column's variable.
    pub(super) fn memory_address(&mut self, columns: &Columns, whole: Numeric, lane: u32) -> (Value, u32) {
        if let Source::Flat(_) = self.columns[columns.first as usize].source {
            let lane = self.b.u32(lane);
            return (self.scaled_index(columns.index, whole.shape.count(), lane), 0);
        }
        (self.column_index(columns), lane)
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
}
