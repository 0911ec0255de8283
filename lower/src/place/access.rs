//! Loads, stores and copies of places of any type.

use hlslc_ir::{Hint, Op, Type, Value};
use hlslc_sema::{Numeric, Scalar, TypeId};

use super::{Place, Selection, Sharing, Storage, all_lanes};
use crate::shape::{Parts, object_cells};
use crate::{Lowerer, Scalars};

/// A longer array is copied by a loop.
const MAX_UNROLLED_COPY: u32 = 128;

impl Lowerer<'_> {
    pub fn load(&mut self, place: &Place) -> Scalars {
        let mut values = Scalars::new();
        self.load_into(place, &mut values);
        values
    }

    fn load_into(&mut self, place: &Place, out: &mut Scalars) {
        if let Some(selection) = &place.selection {
            return self.load_selection(place, selection, out);
        }
        if let Storage::Values(start) = place.storage {
            let len = self.shape(place.ty).scalars as usize;
            return out.extend_from_slice(self.pool.get(start as usize..start as usize + len).unwrap_or_default());
        }
        match (self.parts(place.ty), &place.storage) {
            (Parts::Numeric(numeric), storage) => {
                self.load_lanes(storage, numeric, all_lanes(numeric.shape.count()), out)
            }
            (Parts::Object(object), Storage::Columns(columns)) => self.load_object(columns, object_cells(object), out),
            (Parts::Object(object), _) => out.extend(object_cells(object).iter().map(|&ty| Value::undef(ty))),
            (Parts::Array(..) | Parts::Struct(_), _) => {
                self.for_each_part(place, |this, part| this.load_into(&part, out));
            }
        }
    }

    /// Visits the fields of a struct or the elements of an array.
    fn for_each_part(&mut self, place: &Place, mut visit: impl FnMut(&mut Self, Place)) {
        match self.parts(place.ty) {
            Parts::Struct(fields) => {
                for index in 0..fields.len() as u32 {
                    let field = self.field(place.clone(), index);
                    visit(self, field);
                }
            }
            Parts::Array(_, len) if self.spend(len as usize) => {
                for index in 0..len {
                    let index = self.b.u32(index);
                    let element = self.element(place.clone(), index);
                    visit(self, element);
                }
            }
            _ => {}
        }
    }

    fn whole(&self, selection: &Selection) -> Numeric {
        let scalar = Numeric { scalar: Scalar::Uint, shape: hlslc_sema::Shape::Scalar };
        self.types.numeric(selection.whole).unwrap_or(scalar)
    }

    fn load_selection(&mut self, place: &Place, selection: &Selection, out: &mut Scalars) {
        let whole = self.whole(selection);
        let start = out.len();
        for (position, (condition, lanes)) in selection.choices.iter().enumerate() {
            self.load_lanes(&place.storage, whole, lanes, out);
            if let Some(condition) = condition.filter(|_| position > 0) {
                for lane in 0..lanes.len() {
                    out[start + lane] = self.b.select(condition, out[start + lanes.len() + lane], out[start + lane]);
                }
                out.truncate(start + lanes.len());
            }
        }
        if let Some((offset, width)) = selection.bits {
            for value in &mut out[start..] {
                *value = self.extract_bits(*value, offset.into(), width.into(), self.scalar_of(place.ty));
            }
        }
    }

    fn extract_bits(&mut self, storage: Value, offset: u64, width: u64, scalar: Scalar) -> Value {
        let ty = self.b.ty(storage);
        let total = u64::from(ty.bits());
        let steps = if scalar.is_signed_integer() {
            [(Op::Shl, total - offset - width), (Op::AShr, total - width)]
        } else {
            [(Op::LShr, offset), (Op::And, u64::MAX >> (64 - width))]
        };
        let bits = steps.into_iter().fold(storage, |value, (op, operand)| {
            let operand = self.b.constant(ty, operand);
            self.b.binary(op, value, operand)
        });
        self.cast(bits, scalar.is_signed_integer(), self.ir_type(scalar), false)
    }

    fn load_lanes(&mut self, storage: &Storage, whole: Numeric, lanes: &[u8], out: &mut Scalars) {
        match storage {
            Storage::Values(start) => {
                let missing = Value::undef(self.ir_type(whole.scalar));
                let value = |&lane: &u8| self.pool.get(*start as usize + lane as usize).copied().unwrap_or(missing);
                out.extend(lanes.iter().map(value));
            }
            Storage::Splat(value, scalar) => {
                out.extend(std::iter::repeat_n(self.convert_scalar(*value, *scalar, whole.scalar), lanes.len()));
            }
            Storage::Columns(columns) => {
                for &lane in lanes {
                    let value = self.load_column(columns, whole, lane.into());
                    out.push(self.narrow_from_memory(value, whole.scalar));
                }
            }
            Storage::Buffer(buffer) => self.load_buffer(buffer, whole, lanes, out),
            Storage::Texel(texel) => {
                let all = self.load_texel(texel);
                out.extend(lanes.iter().map(|&lane| all[texel.first as usize + lane as usize]));
            }
        }
    }

    pub fn store(&mut self, place: &Place, values: &[Value]) {
        if let Some(selection) = &place.selection {
            return self.store_selection(place, selection, values);
        }
        match (self.parts(place.ty), &place.storage) {
            (Parts::Numeric(numeric), storage) => {
                self.store_lanes(storage, numeric, all_lanes(values.len() as u32), values)
            }
            (_, Storage::Texel(texel)) => self.store_texel_lanes(texel, all_lanes(values.len() as u32), values),
            (Parts::Object(_), Storage::Columns(columns)) => self.store_object(columns, values),
            (Parts::Object(_), _) => self.error_here("this resource cannot be assigned to"),
            (Parts::Array(..) | Parts::Struct(_), _) => {
                let mut rest = values;
                self.for_each_part(place, |this, part| {
                    if let Some(own) = rest.split_off(..this.shape(part.ty).scalars as usize) {
                        this.store(&part, own);
                    }
                });
            }
        }
    }

    fn store_selection(&mut self, place: &Place, selection: &Selection, values: &[Value]) {
        let whole = self.whole(selection);
        for (condition, lanes) in &selection.choices {
            let is_own =
                self.is_in_registers(place) || matches!(place.sharing, Sharing::Local(_)) && !self.is_write_only(place);
            let mut merged = Scalars::new();
            match (*condition, selection.bits) {
                (_, Some((offset, width))) => {
                    self.load_lanes(&place.storage, whole, lanes, &mut merged);
                    merged[0] = self.insert_bits(merged[0], values[0], offset.into(), width.into());
                }
                (None, _) => merged.extend_from_slice(values),
                (Some(condition), _) if is_own => {
                    self.load_lanes(&place.storage, whole, lanes, &mut merged);
                    for (old, &new) in merged.iter_mut().zip(values) {
                        *old = self.b.select(condition, new, *old);
                    }
                }
                // Writing the other lanes back would race with the threads that own them.
                (Some(condition), _) => {
                    let label = self.b.begin_if(condition, Hint::None);
                    self.store_lanes(&place.storage, whole, lanes, values);
                    self.b.end(label);
                    continue;
                }
            }
            self.store_lanes(&place.storage, whole, lanes, &merged);
        }
    }

    fn insert_bits(&mut self, storage: Value, value: Value, offset: u64, width: u64) -> Value {
        let ty = self.b.ty(storage);
        let ones = u64::MAX >> (64 - width);
        let [mask, hole, offset] = [ones, !(ones << offset), offset].map(|bits| self.b.constant(ty, bits));
        let value = self.cast(value, false, ty, false);
        let value = self.b.binary(Op::And, value, mask);
        let value = self.b.binary(Op::Shl, value, offset);
        // The other fields of an undefined word must not take this one with them.
        if storage.is_undef() {
            return value;
        }
        let kept = self.b.binary(Op::And, storage, hole);
        self.b.binary(Op::Or, kept, value)
    }

    fn store_lanes(&mut self, storage: &Storage, whole: Numeric, lanes: &[u8], values: &[Value]) {
        match storage {
            Storage::Columns(columns) if self.store_indices(columns, whole, lanes, values) => {}
            Storage::Columns(columns) => {
                for (&lane, &value) in lanes.iter().zip(values) {
                    self.store_column(columns, whole, lane.into(), value);
                }
            }
            Storage::Buffer(buffer) => self.store_buffer(buffer, whole, lanes, values),
            Storage::Texel(texel) => self.store_texel_lanes(texel, lanes, values),
            Storage::Values(_) | Storage::Splat(..) => self.error_here("this value cannot be assigned to"),
        }
    }

    /// Assigns one place to another, converting as an `out` argument does.
    pub fn copy(&mut self, target: &Place, source: Place) {
        let is_long = self.shape(target.ty).scalars > MAX_UNROLLED_COPY && self.types.same(target.ty, source.ty);
        match self.parts(target.ty) {
            Parts::Array(_, len) if is_long && len > MAX_UNROLLED_COPY => self.copy_in_loop(target, source, len),
            Parts::Struct(fields) if is_long => {
                for index in 0..fields.len() as u32 {
                    let (target, source) = (self.field(target.clone(), index), self.field(source.clone(), index));
                    self.copy(&target, source);
                }
            }
            _ => {
                let mut values = self.load(&source);
                if !self.types.same(source.ty, target.ty) {
                    values = self.convert(&values, source.ty, target.ty);
                }
                self.store(target, &values);
            }
        }
    }

    fn copy_in_loop(&mut self, target: &Place, mut source: Place, len: u32) {
        if let Storage::Values(_) = source.storage {
            let values = self.load(&source);
            if !self.is_constant(&values) {
                return self.store(target, &values);
            }
            source = self.spill(&source);
        }
        let [zero, one, len] = [0, 1, len].map(|number| self.b.u32(number));
        let counter = self.b.slot(zero);
        let label = self.b.begin_loop(Hint::Loop);
        let index = self.b.read(counter);
        let (target, source) = (self.element(target.clone(), index), self.element(source, index));
        self.copy(&target, source);
        let next = self.b.binary(Op::IAdd, index, one);
        self.b.write(counter, next);
        let is_done = self.b.binary(Op::IEq, next, len);
        let test = self.b.begin_if(is_done, Hint::None);
        self.b.exit(label);
        self.b.end(test);
        self.b.end(label);
    }

    /// Whether no value is computed.
    pub(super) fn is_constant(&self, values: &[Value]) -> bool {
        let is_number = |value: Value| value.is_undef() && self.b.ty(value) != Type::Handle;
        values.iter().all(|&value| is_number(value) || self.b.as_const(value).is_some())
    }

    /// A read-only place with the present value of `source`.
    pub fn snapshot(&mut self, source: Place) -> Place {
        if source.sharing == Sharing::ReadOnly {
            return source;
        }
        if self.shape(source.ty).scalars > MAX_UNROLLED_COPY {
            let place = self.local(source.ty, false);
            self.copy(&place, source);
            return Place { sharing: Sharing::ReadOnly, ..place };
        }
        let values = self.load(&source);
        self.temporary(source.ty, &values)
    }

    /// The place of a variable of type `ty` that starts with the value of `source`.
    ///
    /// One that is never written shares a read-only source that is large, so that only the parts in use are read.
    pub fn initialized(&mut self, source: Place, ty: TypeId, is_written: bool, precise: bool) -> Place {
        let shape = self.shape(ty);
        if !is_written && !precise {
            let is_aggregate = self.types.numeric(ty).is_none();
            let stays = match &source.storage {
                _ if source.sharing != Sharing::ReadOnly || source.selection.is_some() => false,
                Storage::Values(_) if shape.has_array => {
                    let values = self.load(&source);
                    self.is_constant(&values)
                }
                Storage::Values(_) | Storage::Splat(..) => true,
                Storage::Buffer(buffer) => shape.has_array || (is_aggregate && buffer.is_constant_buffer()),
                Storage::Columns(_) | Storage::Texel(_) => shape.has_array,
            };
            if stays {
                return source;
            }
            if !shape.has_array {
                let values = self.load(&source);
                return self.temporary(ty, &values);
            }
        }
        let place = self.local(ty, precise);
        self.copy(&place, source);
        if is_written { place } else { Place { sharing: Sharing::ReadOnly, ..place } }
    }
}
