//! Structs that pass between shaders: payloads, attributes and the records of nodes.

use super::{Emitter, Operands, SharedVariable, fail};
use crate::Checked;
use crate::component::{stored_type, value_type};
use crate::data_types::Form;
use crate::llvm::{self, AddressSpace, BinaryOp, Body, Linkage, Type, Value};
use crate::ops::DxOp;
use hlslc_ir::layout::Rule;
use hlslc_ir::{self as ir, AtomicOp, DataType, DataTypeId, Inst, Op, RecordId, RecordKind, Scalar};

/// A struct in memory.
pub struct Pointee {
    pub address: Value,
    pub ty: Type,
    pub space: AddressSpace,
    pub data: DataTypeId,
    pub form: Form,
}

fn form_of(kind: RecordKind) -> Form {
    use RecordKind::*;
    if matches!(kind, IncomingMeshPayload | MeshPayload | SharedMeshPayload) { Form::Arrays } else { Form::Vectors }
}

/// A scalar's type in a thread's own memory, as the IR names it.
pub fn stored_ir_type(scalar: Scalar) -> ir::Type {
    match stored_type(scalar) {
        Type::F16 => ir::Type::F16,
        Type::I16 => ir::Type::I16,
        _ => scalar.memory_type(),
    }
}

impl<'a> Emitter<'_, 'a> {
    pub(super) fn data_type(&mut self, data: DataTypeId, form: Form) -> Type {
        self.program.types.get(&mut self.program.module.types, &self.source.data_types, data, form)
    }

    pub(super) fn prepare_record(&mut self, inst: &Inst) {
        let id = RecordId(inst.imm);
        self.values[inst.result()] = match self.locals.records.get(&id) {
            Some(&address) => address,
            None => self.record_address(id),
        };
        self.locals.records.insert(id, self.values[inst.result()]);
    }

    fn record_address(&mut self, id: RecordId) -> Value {
        let record = &self.source.records[id];
        let ty = self.data_type(record.ty, form_of(record.kind));
        let layout = self.source.data_types.layout(record.ty, Rule::Structured);
        let alignment = layout.align.max(4);
        let parameter = self.entry.and_then(|(_, entry)| entry.records.iter().position(|&parameter| parameter == id));
        let module = &mut self.program.module;
        match (record.kind, parameter) {
            (RecordKind::IncomingMeshPayload, _) => {
                let pointer = module.types.pointer(ty, AddressSpace::Thread);
                self.dx(DxOp::GetMeshPayload, pointer, &[])
            }
            (RecordKind::SharedMeshPayload, _) => {
                let global = *self.program.globals.records.entry(id).or_insert_with(|| {
                    let (space, linkage) = (AddressSpace::Shared, Linkage::External);
                    let variable =
                        llvm::Variable { ty, space, linkage, is_constant: false, initializer: None, alignment };
                    module.add_variable(&["\u{1}?", &record.name, "@@3A"], variable)
                });
                self.use_shared(SharedVariable { global, bytes: layout.size, loc: record.loc });
                global
            }
            (
                RecordKind::IncomingPayload | RecordKind::IncomingAttributes | RecordKind::IncomingCallableData,
                Some(index),
            ) => Body::argument(index),
            _ => self.body.alloca(module, ty, alignment),
        }
    }

    pub(super) fn record(&mut self, inst: &Inst, handle: ir::Value) -> Checked<Pointee> {
        let (data, form, space) = match self.function.producer(handle) {
            Some(producer) if producer.op == Op::Record => {
                let record = &self.source.records[RecordId(producer.imm)];
                let is_shared = record.kind == RecordKind::SharedMeshPayload;
                (record.ty, form_of(record.kind), if is_shared { AddressSpace::Shared } else { AddressSpace::Thread })
            }
            Some(producer) if producer.op == Op::NodeRecord => {
                self.node_handle(inst, self.function.args(producer)[0])?;
                (DataTypeId(producer.imm), Form::Arrays, AddressSpace::NodeRecord)
            }
            _ => return fail(inst, "this record is not known at compile time: it must be the same one on every path"),
        };
        Ok(Pointee { address: self.values[handle], ty: self.data_type(data, form), space, data, form })
    }

    /// The indices of a matrix's element, whose memory is in the order of its orientation.
    fn push_matrix_indices(
        &mut self,
        indices: &mut Operands,
        form: Form,
        shape: [u32; 2],
        row_major: bool,
        at: [ir::Value; 2],
    ) {
        let [rows, columns] = shape;
        if row_major && form == Form::Vectors {
            return indices.extend([self.i32(0), self.value(at[0]), self.value(at[1])]);
        }
        let (line, place, length) = if row_major { (at[0], at[1], columns) } else { (at[1], at[0], rows) };
        let constant = self
            .function
            .as_const(line)
            .zip(self.function.as_const(place))
            .map(|(line, place)| line as u32 * length + place as u32);
        let linear = match constant {
            Some(linear) => self.i32(linear),
            None => {
                let (start, place) = (self.scaled_index(line, length, 0), self.value(place));
                self.body.binary(BinaryOp::Add, start, place, false)
            }
        };
        match (form, constant) {
            (Form::Vectors, Some(linear)) => {
                indices.extend([0, linear / columns, linear % columns].map(|index| self.i32(index)))
            }
            (Form::Vectors, None) => {
                let columns = self.i32(columns);
                indices.push(self.i32(0));
                indices.extend(
                    [BinaryOp::UnsignedDiv, BinaryOp::UnsignedRem]
                        .map(|op| self.body.binary(op, linear, columns, false)),
                );
            }
            _ => indices.push(linear),
        }
    }

    fn member_address(&mut self, inst: &Inst, record: &Pointee, mut path: &[ir::Value]) -> Checked<(Value, Scalar)> {
        let mut indices = Operands::from_slice(&[record.address, self.i32(0)]);
        let mut data = record.data;
        let scalar = loop {
            let index = path.first().and_then(|&index| self.function.as_const(index));
            let length = match self.source.data_types[data] {
                DataType::Array(_, length) | DataType::Vector(_, length) => length,
                _ => u32::MAX,
            };
            if index.is_some_and(|index| index >= length.into()) {
                return fail(inst, "this index is out of bounds");
            }
            match (&self.source.data_types[data], path) {
                (&DataType::Scalar(scalar), _) => break scalar,
                (&DataType::Vector(scalar, _), _) => {
                    indices.push(match path.first() {
                        Some(&index) => self.value(index),
                        None => self.i32(0),
                    });
                    break scalar;
                }
                (&DataType::Matrix { scalar, rows, columns, row_major }, &[row, column]) => {
                    self.push_matrix_indices(&mut indices, record.form, [rows, columns], row_major, [row, column]);
                    break scalar;
                }
                (&DataType::Array(element, _), [_, ..]) => data = element,
                (DataType::Struct(declared), &[member, ..]) => {
                    data = declared.members[self.constant(member) as usize].ty
                }
                _ => return fail(inst, "a record is read and written one scalar at a time"),
            }
            indices.push(self.value(path[0]));
            path = &path[1..];
        };
        Ok((self.body.element_pointer(record.ty, &indices), scalar))
    }

    pub(super) fn load_scalar(&mut self, address: Value, scalar: Scalar, result: ir::Value) {
        let stored = stored_ir_type(scalar);
        let value = self.body.load(value_type(stored), address, scalar.bytes());
        let value = self.resize(value, stored, self.function.ty(result), scalar.is_signed_int());
        self.set(result, value);
    }

    pub(super) fn store_scalar(&mut self, address: Value, scalar: Scalar, source: ir::Value) {
        let value = self.value(source);
        let value = self.resize(value, self.function.ty(source), stored_ir_type(scalar), scalar.is_signed_int());
        self.body.store(address, value, scalar.bytes());
    }

    /// The handle and path of an access.
    fn access_path(&self, inst: &Inst) -> &'a [ir::Value] {
        let args = self.function.args(inst);
        &args[..args.len() - usize::from(inst.op == Op::MemberStore)]
    }

    /// The vector that a path leads to, unless its scalars are converted on access.
    fn vector_at(&self, data: DataTypeId, path: &[ir::Value]) -> Option<(DataTypeId, u32)> {
        let types = &self.source.data_types;
        let data = path.iter().try_fold(data, |data, &index| match &types[data] {
            &DataType::Array(element, length) => Some(element).filter(|_| self.constant(index) < length),
            DataType::Struct(declared) => Some(declared.members[self.constant(index) as usize].ty),
            _ => None,
        })?;
        match types[data] {
            DataType::Vector(scalar, length) if !scalar.is_min_precision() => Some((data, length)),
            _ => None,
        }
    }

    /// Accesses to all components of a vector, in order and with only arithmetic between them, become one: at the first
    /// load, or at the last store. Returns whether the first of `insts` is one of such a run.
    pub(super) fn join_components(&mut self, insts: &[ir::InstId]) -> Checked<bool> {
        let function = self.function;
        let inst = &function.insts[insts[0]];
        let &[handle, ref path @ .., _] = self.access_path(inst) else { return Ok(false) };
        let record = self.record(inst, handle)?;
        let Some((vector, length)) = self.vector_at(record.data, path).filter(|_| record.form == Form::Vectors) else {
            return Ok(false);
        };
        if !self.locals.joined.contains(&insts[0]) {
            let effects = insts.iter().filter(|&&id| function.insts[id].op.effect() != ir::Effect::Pure);
            let is_component = |&(component, &id): &(u32, &ir::InstId)| {
                let other = &function.insts[id];
                other.op == inst.op
                    && matches!(self.access_path(other), &[base, ref rest @ .., last]
                if (base, rest) == (handle, path) && function.as_const(last) == Some(component.into()))
            };
            self.locals.joined = (0..length).zip(effects).take_while(is_component).map(|(_, &id)| id).collect();
            if self.locals.joined.len() < length as usize {
                self.locals.joined.clear();
                return Ok(false);
            }
        }
        let run = self.locals.joined.clone();
        if insts[0] == run[if inst.op == Op::MemberLoad { 0 } else { run.len() - 1 }] {
            let mut indices = Operands::from_slice(&[record.address, self.i32(0)]);
            indices.extend(self.operands(path));
            let (address, ty) = (self.body.element_pointer(record.ty, &indices), self.data_type(vector, Form::Vectors));
            self.access_vector(inst, address, ty, &run);
        }
        Ok(true)
    }

    fn access_vector(&mut self, inst: &Inst, address: Value, ty: Type, run: &[ir::InstId]) {
        let (function, alignment) = (self.function, inst.ty.bits() / 8);
        if inst.op == Op::MemberLoad {
            let vector = self.body.load(ty, address, alignment);
            let scalars: Vec<ir::Value> = run.iter().map(|&id| function.insts[id].result()).collect();
            for (index, &scalar) in (0..).zip(&scalars) {
                let index = self.i32(index);
                self.values[scalar] = self.body.extract_element(vector, index);
            }
            self.locals.vectors.insert(scalars, vector);
            return;
        }
        let scalars: Vec<ir::Value> =
            run.iter().filter_map(|&id| function.args(&function.insts[id]).last().copied()).collect();
        let vector = self.vector(ty, &scalars);
        self.body.store(address, vector, alignment);
    }

    /// A constant vector, with the scalars that are not constant put in.
    pub(super) fn vector(&mut self, ty: Type, scalars: &[ir::Value]) -> Value {
        if let Some(&loaded) = self.locals.vectors.get(scalars) {
            return loaded;
        }
        let function = self.function;
        let is_constant = |scalar: ir::Value| scalar.is_undef() || function.as_const(scalar).is_some();
        let part = |&scalar: &ir::Value| {
            if is_constant(scalar) { self.peek(scalar) } else { self.undef(value_type(function.ty(scalar))) }
        };
        let constants: Operands = scalars.iter().map(part).collect();
        let start = self.program.module.aggregate(ty, &constants);
        (0..).zip(scalars).filter(|&(_, &scalar)| !is_constant(scalar)).fold(start, |vector, (index, &scalar)| {
            let (element, index) = (self.peek(scalar), self.i32(index));
            self.body.insert_element(vector, element, index)
        })
    }

    pub(super) fn member_access(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let record = self.record(inst, args[0])?;
        let path = match inst.op {
            Op::MemberLoad => &args[1..],
            Op::MemberStore => &args[1..args.len() - 1],
            _ => &args[3..],
        };
        let (address, scalar) = self.member_address(inst, &record, path)?;
        match inst.op {
            Op::MemberLoad => self.load_scalar(address, scalar, inst.result()),
            Op::MemberStore => self.store_scalar(address, scalar, args[args.len() - 1]),
            _ if record.space == AddressSpace::Thread => {
                return fail(inst, "an atomic operation needs memory that threads share");
            }
            _ => {
                let address = self.address_as(address, stored_type(scalar), value_type(inst.ty), record.space);
                self.memory_atomic(inst, AtomicOp::from_imm(inst.imm), address, args[1], args[2]);
            }
        }
        Ok(())
    }
}
