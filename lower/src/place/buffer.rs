//! Places in buffers and records, addressed by bytes or by a path of members.

use hlslc_ir::layout::{ROW, Rule};
use hlslc_ir::{AtomicOp, DataType, DataTypeId, Op, Record, RecordId, RecordKind, Type, Value, Values};
use hlslc_sema::{Numeric, Shape, TypeId};
use smallvec::SmallVec;

use super::{Columns, Place, Sharing, Storage};
use crate::data_type::data_scalar;
use crate::{Lowerer, Scalars};

#[derive(Clone)]
pub(crate) struct BufferPlace {
    pub handle: Value,
    kind: BufferKind,
    data: DataTypeId,
    address: Address,
    /// The resources among the members of a uniform struct.
    pub resources: Option<Columns>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BufferKind {
    Constant,
    /// With the index of the element.
    Structured(Value),
    Raw,
    Record,
}

#[derive(Clone)]
enum Address {
    /// A sum. In a constant buffer the computed part counts rows.
    Bytes {
        known: u32,
        computed: Option<Value>,
    },
    Path(SmallVec<[Value; 6]>),
}

impl BufferPlace {
    pub fn is_constant_buffer(&self) -> bool {
        self.kind == BufferKind::Constant
    }

    /// Whether it is the whole of a record.
    pub fn is_whole_record(&self) -> bool {
        self.kind == BufferKind::Record && matches!(&self.address, Address::Path(path) if path.is_empty())
    }

    fn rule(&self) -> Rule {
        if self.is_constant_buffer() { Rule::CBuffer } else { Rule::Structured }
    }
}

impl Lowerer<'_> {
    fn buffer_place(&self, handle: Value, kind: BufferKind, data: DataTypeId) -> Box<BufferPlace> {
        let address = match kind {
            BufferKind::Structured(index) if self.uses_member_paths() => Address::Path(SmallVec::from_elem(index, 1)),
            BufferKind::Constant if self.uses_member_paths() => Address::Path(SmallVec::new()),
            BufferKind::Record => Address::Path(SmallVec::new()),
            _ => Address::Bytes { known: 0, computed: None },
        };
        Box::new(BufferPlace { handle, kind, data, address, resources: None })
    }

    /// The contents of a `ConstantBuffer<T>` or `TextureBuffer<T>`.
    pub fn constant_buffer_place(&mut self, handle: Value, ty: TypeId) -> Place {
        let data = self.data_type(ty);
        self.block_member_place(handle, data, None, None, ty)
    }

    pub fn block_member_place(
        &mut self,
        handle: Value,
        block: DataTypeId,
        member: Option<u32>,
        resources: Option<Columns>,
        ty: TypeId,
    ) -> Place {
        let mut buffer = self.buffer_place(handle, BufferKind::Constant, block);
        buffer.resources = resources;
        member.into_iter().for_each(|member| self.enter_member(&mut buffer, member));
        Place::new(ty, Storage::Buffer(buffer), Sharing::ReadOnly)
    }

    pub fn structured_place(&mut self, handle: Value, element: TypeId, index: Value) -> Place {
        let data = self.data_type(element);
        Place::new(
            element,
            Storage::Buffer(self.buffer_place(handle, BufferKind::Structured(index), data)),
            Sharing::Shared,
        )
    }

    /// A value of type `ty` at a byte address of a raw buffer.
    pub fn raw_place(&mut self, handle: Value, ty: TypeId, address: Value) -> Place {
        let data = self.data_type(ty);
        let mut buffer = self.buffer_place(handle, BufferKind::Raw, data);
        self.advance(&mut buffer, address, 1);
        Place::new(ty, Storage::Buffer(buffer), Sharing::Shared)
    }

    pub fn add_record(&mut self, name: &str, kind: RecordKind, ty: TypeId) -> RecordId {
        let ty = self.data_type(ty);
        self.b.module.records.push(Record { name: name.to_owned(), kind, ty, loc: self.b.loc })
    }

    pub fn record_place(&mut self, record: RecordId, ty: TypeId) -> Place {
        let handle = self.b.value(Op::Record, Type::I32, record.0, &[]);
        self.record_handle_place(handle, ty, Sharing::Local(u32::MAX - record.0))
    }

    pub fn record_handle_place(&mut self, handle: Value, ty: TypeId, sharing: Sharing) -> Place {
        let data = self.data_type(ty);
        Place::new(ty, Storage::Buffer(self.buffer_place(handle, BufferKind::Record, data)), sharing)
    }

    pub(super) fn enter_member(&mut self, buffer: &mut BufferPlace, member: u32) {
        let types = &self.b.module.data_types;
        let offset = types.layout(buffer.data, buffer.rule()).offsets[member as usize];
        buffer.data = types.members(buffer.data)[member as usize].ty;
        match &mut buffer.address {
            Address::Bytes { known, .. } => *known = known.wrapping_add(offset),
            Address::Path(path) => path.push(self.b.u32(member)),
        }
    }

    pub(super) fn enter_element(&mut self, buffer: &mut BufferPlace, index: Value) {
        let types = &self.b.module.data_types;
        let stride = types.layout(buffer.data, buffer.rule()).stride;
        if let DataType::Array(element, _) = types[buffer.data] {
            buffer.data = element;
        }
        self.advance(buffer, index, stride);
    }

    /// Steps to a component of a vector, if the buffer can address one dynamically.
    pub(super) fn enter_component(&mut self, buffer: &mut BufferPlace, index: Value) -> bool {
        let DataType::Vector(scalar, _) = self.b.module.data_types[buffer.data] else { return false };
        if matches!(buffer.kind, BufferKind::Constant | BufferKind::Record) {
            return false;
        }
        buffer.data = self.b.module.data_types.add(DataType::Scalar(scalar));
        self.advance(buffer, index, scalar.bytes());
        true
    }

    fn advance(&mut self, buffer: &mut BufferPlace, index: Value, stride: u32) {
        let unit = if buffer.is_constant_buffer() { ROW } else { 1 };
        match (&mut buffer.address, self.b.as_const(index)) {
            (Address::Path(path), _) => path.push(index),
            (Address::Bytes { known, .. }, Some(index)) => {
                *known = known.wrapping_add(stride.wrapping_mul(index as u32))
            }
            (Address::Bytes { computed, .. }, None) => {
                let rest = computed.unwrap_or_else(|| self.b.u32(0));
                *computed = Some(self.scaled_index(Some(index), stride / unit, rest));
            }
        }
    }

    /// Where a lane is, in bytes from the start of its vector or matrix.
    fn lane_offset(&self, buffer: &BufferPlace, whole: Numeric, lane: u8) -> u32 {
        let (types, lane, size) = (&self.b.module.data_types, u32::from(lane), whole.scalar.bytes());
        let DataType::Matrix { columns, row_major, .. } = types[buffer.data] else { return lane * size };
        if buffer.kind == BufferKind::Raw && self.options.raw_matrices_by_rows {
            return lane * size;
        }
        let (row, column) = (lane / columns, lane % columns);
        let (line, position) = if row_major { (row, column) } else { (column, row) };
        line * types.layout(buffer.data, buffer.rule()).stride + position * size
    }

    fn sum(&mut self, computed: Option<Value>, known: u32) -> Value {
        let known = self.b.u32(known);
        computed.map_or(known, |computed| self.b.binary(Op::IAdd, computed, known))
    }

    /// The handle and the two address operands of a raw access.
    fn raw_operands(&mut self, buffer: &BufferPlace, computed: Option<Value>, known: u32) -> SmallVec<[Value; 8]> {
        let offset = self.sum(computed, known);
        SmallVec::from_slice(&match buffer.kind {
            BufferKind::Structured(element) => [buffer.handle, element, offset],
            _ => [buffer.handle, offset, Value::undef(Type::I32)],
        })
    }

    /// The handle and the path to the row of `lane`, and with `to_scalar` on to the lane itself.
    fn path_operands(&mut self, buffer: &BufferPlace, shape: Shape, lane: u8, to_scalar: bool) -> SmallVec<[Value; 8]> {
        let mut operands = SmallVec::from_elem(buffer.handle, 1);
        if let Address::Path(path) = &buffer.address {
            operands.extend_from_slice(path);
        }
        let width = shape.dimensions().1;
        operands.extend(shape.is_matrix().then(|| self.b.u32((lane / width).into())));
        operands.extend((to_scalar && shape != Shape::Scalar).then(|| self.b.u32((lane % width).into())));
        operands
    }

    pub(super) fn load_buffer(&mut self, buffer: &BufferPlace, whole: Numeric, lanes: &[u8], out: &mut Scalars) {
        let (ty, size) = (data_scalar(whole.scalar).memory_type(), whole.scalar.bytes());
        let width = whole.shape.dimensions().1;
        // Each load gives a group of lanes: a row of the buffer or of the matrix, or four consecutive scalars.
        let mut loaded: SmallVec<[(u32, Values); 4]> = SmallVec::new();
        for &lane in lanes {
            let offset = self.lane_offset(buffer, whole, lane);
            let (group, position) = match buffer.address {
                Address::Path(_) if buffer.kind == BufferKind::Record => (lane.into(), 0),
                Address::Path(_) => ((lane / width).into(), (lane % width).into()),
                Address::Bytes { known, .. } if buffer.is_constant_buffer() => {
                    (known.wrapping_add(offset) / ROW, known.wrapping_add(offset) % ROW / size)
                }
                Address::Bytes { .. } => (offset / size / 4, offset / size % 4),
            };
            let earlier = loaded.iter().find(|&&(other, _)| other == group).map(|&(_, values)| values);
            let values = earlier.unwrap_or_else(|| match buffer.address {
                Address::Path(_) => {
                    let is_record = buffer.kind == BufferKind::Record;
                    let args = self.path_operands(buffer, whole.shape, lane, is_record);
                    self.b.emit_counted(Op::MemberLoad, ty, 0, &args, if is_record { 1 } else { width.into() })
                }
                Address::Bytes { computed, .. } if buffer.is_constant_buffer() => {
                    let row = self.sum(computed, group);
                    self.b.emit_counted(Op::CBufferLoad, ty, 0, &[buffer.handle, row], (ROW / size) as usize)
                }
                Address::Bytes { known, computed } => {
                    let args = self.raw_operands(buffer, computed, known.wrapping_add(group * 4 * size));
                    self.b.emit_counted(Op::RawLoad, ty, size, &args, (whole.shape.count() - group * 4).min(4) as usize)
                }
            });
            loaded.extend(earlier.is_none().then_some((group, values)));
            out.push(self.narrow_from_memory(values.at(position as usize), whole.scalar));
        }
    }

    pub(super) fn store_buffer(&mut self, buffer: &BufferPlace, whole: Numeric, lanes: &[u8], values: &[Value]) {
        if buffer.is_constant_buffer() {
            return self.error_here("a constant buffer cannot be written");
        }
        let (ty, size) = (data_scalar(whole.scalar).memory_type(), whole.scalar.bytes());
        let mut stores: SmallVec<[(u32, u8, Value); 4]> = SmallVec::new();
        for (&lane, &value) in lanes.iter().zip(values).filter(|(_, value)| !value.is_undef()) {
            let is_path = matches!(buffer.address, Address::Path(_));
            let offset = if is_path { u32::from(lane) * size } else { self.lane_offset(buffer, whole, lane) };
            stores.push((offset, lane, self.widen_for_buffer(value, whole.scalar)));
        }
        stores.sort_unstable_by_key(|&(offset, ..)| offset);
        if let Address::Bytes { known, computed } = buffer.address {
            for run in stores.chunk_by(|a, b| a.0 + size == b.0).flat_map(|run| run.chunks(4)) {
                let mut args = self.raw_operands(buffer, computed, known.wrapping_add(run[0].0));
                args.extend(run.iter().map(|&(.., value)| value));
                self.b.emit(Op::RawStore, ty, size, &args);
            }
            return;
        }
        let width = whole.shape.dimensions().1;
        for row in stores.chunk_by(|a, b| a.1 / width == b.1 / width) {
            let is_whole = row.len() == width.into() && buffer.kind != BufferKind::Record;
            for run in row.chunks(if is_whole { row.len() } else { 1 }) {
                let mut args = self.path_operands(buffer, whole.shape, run[0].1, !is_whole);
                args.extend(run.iter().map(|&(.., value)| value));
                self.b.emit(Op::MemberStore, ty, run.len() as u32, &args);
            }
        }
    }

    pub(super) fn buffer_atomic(
        &mut self,
        buffer: &BufferPlace,
        whole: Numeric,
        lane: u8,
        op: AtomicOp,
        operands: [Value; 2],
    ) -> Value {
        let ty = self.b.ty(operands[0]);
        let Address::Bytes { known, computed } = buffer.address else {
            let mut args = self.path_operands(buffer, whole.shape, lane, true);
            args.insert_from_slice(1, &operands);
            return self.b.emit(Op::MemberAtomic, ty, op as u32, &args).at(0);
        };
        let mut args = self.raw_operands(buffer, computed, known.wrapping_add(self.lane_offset(buffer, whole, lane)));
        args.push(Value::undef(Type::I32));
        args.extend(operands);
        self.b.emit(Op::Atomic, ty, op as u32, &args).at(0)
    }
}
