//! New variables, and the tables that constant arrays become.

use hlslc_ir::{self as ir, Op, Space, Type, Value};
use hlslc_sema::{Decorated, Modifiers, ObjectKind, TypeId};

use super::{Column, Columns, Place, Sharing, Source, Storage};
use crate::Lowerer;
use crate::shape::{Parts, object_cells};

/// The most scalars in one variable.
const MAX_VARIABLE_SCALARS: u32 = 1 << 24;
/// The most elements in an array of ray queries or node objects.
const MAX_HANDLES: u32 = 256;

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
        let columns = self.shape(ty).columns;
        self.spend(columns.saturating_sub(1) as usize);
        let first = self.columns.len() as u32;
        self.allocate(ty, Allocation { space, name, len: None, precise });
        Place::new(ty, Storage::Columns(Columns::at(first)), Sharing::Shared)
    }

    fn allocate(&mut self, ty: TypeId, allocation: Allocation) {
        let (cell, width, object) = match self.parts(ty) {
            _ if self.shape(ty).columns == 0 => return,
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
}
