//! Variables. Each lane is an array of its own, so that an access needs no arithmetic.

use super::{Emitter, SharedVariable};
use crate::component::value_type;
use crate::features::Feature;
use crate::llvm::{self, AddressSpace, Linkage, Md, Type, Value};
use hlslc_ir::{self as ir, AtomicOp, Inst, InstId, Op, RecordId, Space, Stage, VariableId};
use rustc_hash::FxHashMap;

/// What all functions share, each made on first use.
#[derive(Default)]
pub struct Globals {
    lanes: FxHashMap<(VariableId, u32), Value>,
    pub records: FxHashMap<RecordId, Value>,
    pub break_condition: Option<Value>,
    pub marker: Option<Md>,
}

/// The addresses that a function's first block makes.
#[derive(Default)]
pub struct Locals {
    lanes: FxHashMap<(VariableId, u32), Value>,
    /// The address of each element that has been reached, with the depth and id of the region that made it.
    elements: FxHashMap<(Value, ir::Value, u32), (Value, usize, ir::RegionId)>,
    /// The accesses to the components of a record's vector that are being made as one.
    pub joined: smallvec::SmallVec<[InstId; 4]>,
    pub records: FxHashMap<RecordId, Value>,
    /// For each call, the memory for its arguments and results.
    pub temporaries: FxHashMap<InstId, Vec<Value>>,
    /// Each vector that has been loaded whole, by its components.
    pub vectors: FxHashMap<Vec<ir::Value>, Value>,
    pub is_helper: Option<Value>,
    /// Memory for the function's own result, if it has one and that needs any.
    pub result: Option<Value>,
}

/// Where an access goes: an array, and the scale and offset that its index needs.
struct Lane {
    key: (VariableId, u32),
    length: u32,
    scale: u32,
    offset: u32,
}

impl Emitter<'_, '_> {
    /// `None` if a constant index is out of bounds. That is an error to the validator, but may be code that never runs.
    fn lane(&self, inst: &Inst) -> Option<Lane> {
        let args = self.function.args(inst);
        let variable = &self.source.variables[inst.variable()];
        let lane = self.constant(args[1]);
        if self.function.as_const(args[0]).is_some_and(|index| index >= variable.len.into()) {
            return None;
        }
        // A mesh shader's container states its shared memory, so there the unused lanes count too.
        let is_whole = variable.space == Space::Shared && self.program.stage() == Some(Stage::Mesh);
        let (array, scale, offset) = if is_whole { (0, variable.width, lane) } else { (lane, 1, 0) };
        Some(Lane { key: (inst.variable(), array), length: variable.len.saturating_mul(scale), scale, offset })
    }

    /// Narrow scalars take four bytes unless they are native.
    pub(super) fn stored_size(&self, ty: Type) -> u32 {
        (ty.bits() / 8).max(if self.source.native_16bit { 2 } else { 4 })
    }

    pub(super) fn prepare_variable(&mut self, inst: &Inst) {
        let variable = &self.source.variables[inst.variable()];
        let Some(lane) = self.lane(inst).filter(|_| variable.space == Space::Function) else { return };
        let element = value_type(variable.ty);
        let alignment = self.stored_size(element);
        let module = &mut self.program.module;
        self.locals.lanes.entry(lane.key).or_insert_with(|| {
            let ty = module.types.array(element, lane.length);
            self.body.alloca(module, ty, alignment)
        });
    }

    fn global_lane(&mut self, lane: &Lane, ty: Type) -> Value {
        let (id, index) = lane.key;
        let variable = &self.source.variables[id];
        let element = value_type(variable.ty);
        let alignment = self.stored_size(element);
        let module = &mut self.program.module;
        let global = *self.program.globals.lanes.entry(lane.key).or_insert_with(|| {
            let (space, linkage, initializer) = match variable.space {
                Space::Shared => (AddressSpace::Shared, Linkage::External, None),
                _ if !variable.init.is_empty() => {
                    let bits = variable.init.iter().skip(index as usize).step_by(variable.width as usize).copied();
                    (AddressSpace::Thread, Linkage::Internal, Some(module.data(element, bits)))
                }
                _ => (AddressSpace::Thread, Linkage::Internal, Some(module.undef(ty))),
            };
            let is_constant = variable.space == Space::Constant;
            let name = format!("{}@{}.{index}", variable.name, id.0);
            module.add_variable(
                &["\u{1}?", &name],
                llvm::Variable { ty, space, linkage, is_constant, initializer, alignment },
            )
        });
        if variable.space == Space::Shared && self.locals.lanes.insert(lane.key, global).is_none() {
            self.use_shared(SharedVariable { global, bytes: lane.length.saturating_mul(alignment), loc: variable.loc });
        }
        global
    }

    pub(super) fn use_shared(&mut self, variable: SharedVariable) {
        self.needs.features.add(Feature::NeedsGroup);

        self.program.functions[self.index].shared_variables.push(variable);
    }

    fn address(&mut self, lane: &Lane, index: ir::Value) -> Value {
        let variable = &self.source.variables[lane.key.0];
        let element = value_type(variable.ty);
        let array = self.program.module.types.array(element, lane.length);
        let is_local = variable.space == Space::Function;
        let base = if is_local { self.locals.lanes[&lane.key] } else { self.global_lane(lane, array) };
        if !is_local && (index.is_undef() || self.function.as_const(index).is_some()) {
            let index = self.constant(index) * lane.scale + lane.offset;
            return self.program.module.element_address(base, element, index);
        }
        let (key, depth) = ((base, index, lane.offset), self.flow.scopes.len() - 1);
        if let Some(&(address, ..)) =
            self.locals.elements.get(&key).filter(|(_, depth, region)| self.flow.scopes.get(*depth) == Some(region))
        {
            return address;
        }
        let operands = [base, self.i32(0), self.scaled_index(index, lane.scale, lane.offset)];
        let address = self.body.element_pointer(array, &operands);
        self.locals.elements.insert(key, (address, depth, self.flow.scopes[depth]));
        address
    }

    pub(super) fn variable_access(&mut self, inst: &Inst, args: &[ir::Value]) {
        let Some(lane) = self.lane(inst) else { return };
        let address = self.address(&lane, args[0]);
        let ty = value_type(self.source.variables[inst.variable()].ty);
        let alignment = self.stored_size(ty);
        match inst.op {
            Op::Load => {
                let value = self.body.load(ty, address, alignment);
                self.set(inst.result(), value);
            }
            Op::Store => {
                let value = self.value(args[2]);
                self.body.store(address, value, alignment);
            }
            _ => {
                let address = self.address_as(address, ty, value_type(inst.ty), AddressSpace::Shared);
                self.memory_atomic(inst, AtomicOp::from_imm(self.constant(args[2])), address, args[3], args[4]);
            }
        }
    }

    /// Atomics see floats as integers.
    pub(super) fn address_as(&mut self, address: Value, from: Type, to: Type, space: AddressSpace) -> Value {
        if from == to {
            return address;
        }
        let pointer = self.program.module.types.pointer(to, space);
        self.body.cast(llvm::CastOp::Bitcast, address, pointer)
    }

    pub(super) fn memory_atomic(
        &mut self,
        inst: &Inst,
        op: AtomicOp,
        address: Value,
        value: ir::Value,
        comparand: ir::Value,
    ) {
        self.needs.features.add_if(inst.ty == ir::Type::I64, Feature::WideSharedAtomics);
        let value = self.value(value);
        let op = match op {
            AtomicOp::Add => llvm::AtomicOp::Add,
            AtomicOp::And => llvm::AtomicOp::And,
            AtomicOp::Or => llvm::AtomicOp::Or,
            AtomicOp::Xor => llvm::AtomicOp::Xor,
            AtomicOp::SMin => llvm::AtomicOp::SignedMin,
            AtomicOp::SMax => llvm::AtomicOp::SignedMax,
            AtomicOp::UMin => llvm::AtomicOp::UnsignedMin,
            AtomicOp::UMax => llvm::AtomicOp::UnsignedMax,
            AtomicOp::Exchange => llvm::AtomicOp::Exchange,
            AtomicOp::CompareExchange => {
                let comparand = self.value(comparand);
                let pair = self.body.compare_exchange(address, comparand, value);
                return self.extract(inst.results, pair);
            }
        };
        let old = self.body.atomic(op, address, value);
        self.set(inst.result(), old);
    }
}
