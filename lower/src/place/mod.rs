//! Places: where a value is, described while compiling.
//!
//! Stepping to a field or an element moves within the storage. Inside a vector or matrix, a swizzle or an index
//! selects *lanes* instead; a dynamic index gives several choices of lanes, each with its condition.

mod access;
mod allocate;
mod atomic;
mod buffer;
mod column_access;
mod columns;
mod texel;

use hlslc_ir::{Op, Value};
use hlslc_sema::{Numeric, Scalar, Shape, TypeId};
use smallvec::SmallVec;

pub(crate) use buffer::BufferPlace;
pub(crate) use columns::{Column, Columns, Port, PortKind, Source, Vertex};
pub(crate) use texel::TexelPlace;

use crate::Lowerer;
use crate::shape::Parts;

#[derive(Clone)]
pub(crate) struct Place {
    pub ty: TypeId,
    pub storage: Storage,
    pub sharing: Sharing,
    pub selection: Option<Selection>,
}

#[derive(Clone)]
pub(crate) enum Storage {
    /// Values from this position of the pool.
    Values(u32),
    /// One number in every component, converted.
    Splat(Value, Scalar),
    Columns(Columns),
    Buffer(Box<BufferPlace>),
    Texel(Box<TexelPlace>),
}

/// Who else can change a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    ReadOnly,
    /// Only code that is given this variable, which the number identifies.
    Local(u32),
    /// Any function, or other threads.
    Shared,
}

/// Components of a numeric value, counted row by row.
pub(crate) type Lanes = SmallVec<[u8; 16]>;

#[derive(Clone)]
pub(crate) struct Selection {
    /// The type of the value in the storage.
    whole: TypeId,
    /// Exactly one condition holds. A lone choice has none.
    choices: SmallVec<[(Option<Value>, Lanes); 1]>,
    /// The offset and width of a bit-field in the one lane.
    bits: Option<(u8, u8)>,
}

impl Place {
    pub fn new(ty: TypeId, storage: Storage, sharing: Sharing) -> Self {
        Self { ty, storage, sharing, selection: None }
    }

    pub fn bit_field(self, ty: TypeId, offset: u8, width: u8) -> Place {
        let choices = SmallVec::from_buf([(None, Lanes::from_slice(&[0]))]);
        Place { ty, selection: Some(Selection { whole: self.ty, choices, bits: Some((offset, width)) }), ..self }
    }

    pub fn is_bit_field(&self) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.bits.is_some())
    }
}

impl Lowerer<'_> {
    /// A read-only place that holds `values`.
    pub fn temporary(&mut self, ty: TypeId, values: &[Value]) -> Place {
        let start = self.pool.len() as u32;
        self.pool.extend_from_slice(values);
        Place::new(ty, Storage::Values(start), Sharing::ReadOnly)
    }

    pub fn field(&mut self, mut place: Place, index: u32) -> Place {
        let Parts::Struct(fields) = self.parts(place.ty) else { return place };
        let start = self.field_start(place.ty, index);
        place.ty = fields[index as usize].ty;
        match &mut place.storage {
            Storage::Values(position) => *position += start.scalar,
            Storage::Splat(..) => {}
            Storage::Columns(columns) => columns.first += start.column,
            Storage::Texel(texel) => texel.first += start.scalar,
            Storage::Buffer(buffer) => {
                buffer.resources.iter_mut().for_each(|columns| columns.first += start.column);
                if self.shape(place.ty).has_data {
                    self.enter_member(buffer, start.member);
                } else {
                    place.storage =
                        buffer.resources.map_or(Storage::Splat(self.b.u32(0), Scalar::Uint), Storage::Columns);
                }
            }
        }
        place
    }

    /// An element of an array, a row of a matrix or a component of a vector. The index is an `I32`.
    pub fn element(&mut self, mut place: Place, index: Value) -> Place {
        let (element, len) = match self.parts(place.ty) {
            Parts::Array(element, len) => (element, len),
            Parts::Numeric(numeric) => return self.component(place, numeric, index),
            Parts::Struct(_) | Parts::Object(_) => return place,
        };
        let known = self.b.as_const(index).map(|index| (index as u32).min(len.saturating_sub(1)));
        match (&mut place.storage, known) {
            (Storage::Splat(..), _) => {}
            (Storage::Values(position), Some(known)) => *position += known * self.shape(element).scalars,
            (Storage::Texel(texel), Some(known)) => texel.first += known * self.shape(element).scalars,
            (Storage::Values(_) | Storage::Texel(_), None) => {
                let spilled = self.spill(&place);
                return self.element(spilled, index);
            }
            (Storage::Columns(columns), _) => self.enter_column_element(columns, len, index),
            (Storage::Buffer(buffer), _) => {
                buffer.resources.iter_mut().for_each(|columns| self.enter_column_element(columns, len, index));
                self.enter_element(buffer, index);
            }
        }
        Place { ty: element, ..place }
    }

    fn component(&mut self, mut place: Place, numeric: Numeric, index: Value) -> Place {
        let (count, width, shape) = match numeric.shape {
            Shape::Matrix { rows, columns } => (u32::from(rows), u32::from(columns), Shape::Vector(columns)),
            shape => (shape.count(), 1, Shape::Scalar),
        };
        let ty = TypeId::numeric(numeric.scalar, shape);
        if let (Some(Source::Flat(_)), Storage::Columns(columns), None) =
            (self.source_of(&place), &mut place.storage, &place.selection)
        {
            self.enter_column_element(columns, count, index);
            return Place { ty, ..place };
        }
        let known = if count == 1 { Some(0) } else { self.b.as_const(index) };
        if let Some(known) = known {
            if known >= count.into() && matches!(&place.storage, Storage::Buffer(buffer) if buffer.is_constant_buffer())
            {
                self.error_here(format!("the index {known} is out of bounds: this constant has {count} parts"));
            }
            let first = (known as u32).min(count - 1) * width;
            return self.swizzle(place, ty, |position| first + position);
        }
        if let (Storage::Buffer(buffer), None, Shape::Vector(_)) = (&mut place.storage, &place.selection, numeric.shape)
            && self.enter_component(buffer, index)
        {
            return Place { ty, ..place };
        }
        let mut selection = self.take_selection(&mut place);
        for (outer, lanes) in std::mem::take(&mut selection.choices) {
            for (position, row) in lanes.chunks(width as usize).enumerate() {
                let position = self.b.u32(position as u32);
                let is_chosen = self.b.binary(Op::IEq, index, position);
                let condition = outer.map_or(is_chosen, |outer| self.b.binary(Op::And, outer, is_chosen));
                selection.choices.push((Some(condition), row.into()));
            }
        }
        Place { ty, selection: Some(selection), ..place }
    }

    /// The components that `source` gives for each position of `ty`.
    pub fn swizzle(&mut self, mut place: Place, ty: TypeId, source: impl Fn(u32) -> u32) -> Place {
        let count = self.types.leaf_count(ty);
        let mut selection = self.take_selection(&mut place);
        for (_, lanes) in &mut selection.choices {
            *lanes = (0..count).map(|position| lanes[source(position) as usize]).collect();
        }
        Place { ty, selection: Some(selection), ..place }
    }

    fn take_selection(&self, place: &mut Place) -> Selection {
        place.selection.take().unwrap_or_else(|| {
            let choices = SmallVec::from_buf([(None, all_lanes(self.types.leaf_count(place.ty)).into())]);
            Selection { whole: place.ty, choices, bits: None }
        })
    }
}

fn all_lanes(count: u32) -> &'static [u8] {
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15][..count as usize]
}
