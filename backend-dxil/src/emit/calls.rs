//! Functions that are not inlined: their LLVM signatures, and how scalars cross them.
//!
//! Exported and imported functions follow the convention of DXIL libraries. Scalars, vectors and matrices pass by
//! value; structs, arrays and all outputs by address; and a struct or array is returned through a first parameter.
//! Internal functions take scalars, and give their results after the first through addresses.

use super::records::stored_ir_type;
use super::{Emitted, Emitter, Operands, Program, fail};
use crate::component::{stored_type, value_type};
use crate::data_types::{Form, TypeCache};
use crate::features::Needs;
use crate::llvm::{self, AddressSpace, Attributes, Body, Linkage, Type, Types, Value};

use crate::{Checked, Denormals};
use hlslc_ir::{self as ir, DataType, DataTypeId, Direction, FunctionId, Inst, InstId, RecordKind, Scalar};

/// How something passes: what the user declared, or a scalar of an internal function.
#[derive(Clone, Copy)]
pub enum Passed {
    Declared(DataTypeId),
    Scalar(ir::Type),
}

#[derive(Clone)]
pub struct Prototype {
    pub name: String,
    pub linkage: Linkage,
    pub result: Option<Passed>,
    pub parameters: Vec<(Passed, Direction)>,
}

impl Prototype {
    fn new(module: &ir::Module, id: FunctionId, entry: Option<&ir::EntryPoint>) -> Self {
        let function = &module.functions[id];
        let declared = &function.prototype;
        let types = &module.data_types;

        let passed = |parameters: &[(DataTypeId, Direction)]| {
            parameters.iter().map(|&(ty, way)| (Passed::Declared(ty), way)).collect::<Vec<_>>()
        };
        let (name, result, parameters) = match entry {
            Some(entry) if entry.function != id => (declared.symbol.clone(), None, Vec::new()),
            Some(entry) if !entry.stage.is_ray_tracing() => (entry.name.clone(), None, Vec::new()),
            Some(entry) => {
                let direction =
                    |kind| if kind == RecordKind::IncomingAttributes { Direction::In } else { Direction::InOut };
                let records = entry.records.iter().map(|&id| &module.records[id]);
                let parameters: Vec<_> = records.map(|record| (record.ty, direction(record.kind))).collect();
                (declared.symbol.clone(), None, passed(&parameters))
            }
            None if declared.linkage == ir::Linkage::Internal => {
                let inputs = function.params().iter().map(|&param| (Passed::Scalar(function.ty(param)), Direction::In));
                let outputs = declared.results.iter().skip(1).map(|&ty| (Passed::Scalar(ty), Direction::Out));
                let (name, result) = (format!("\u{1}?{}@@{}", declared.name, id.0), declared.results.first().copied());
                return Self {
                    name,
                    linkage: Linkage::Internal,
                    result: result.map(Passed::Scalar),
                    parameters: inputs.chain(outputs).collect(),
                };
            }
            None => {
                let mut parameters: Vec<_> = declared.parameters.iter().map(|it| (it.ty, it.direction)).collect();

                let mut result = declared.returns;
                if let Some(aggregate) = result.take_if(|ty| is_aggregate(&types[*ty])) {
                    parameters.insert(0, (aggregate, Direction::Out));
                }
                (declared.symbol.clone(), result.map(Passed::Declared), passed(&parameters))
            }
        };
        Self { name, linkage: Linkage::External, result, parameters }
    }

    pub fn declare(
        &self,
        module: &mut llvm::Module,
        cache: &mut TypeCache,
        types: &ir::DataTypes,
        attributes: Attributes,
    ) -> Value {
        let result = self.result.map_or(Type::VOID, |result| result.value_type(&mut module.types, cache, types));
        let parameter_type = |&(passed, direction): &(Passed, Direction)| {
            if !passed.is_by_address(types, direction) {
                return passed.value_type(&mut module.types, cache, types);
            }
            let pointee = passed.memory_type(&mut module.types, cache, types);
            module.types.pointer(pointee, AddressSpace::Thread)
        };
        let parameters: Vec<Type> = self.parameters.iter().map(parameter_type).collect();
        module.declare(&[&self.name], result, &parameters, attributes)
    }
}

fn is_aggregate(ty: &DataType) -> bool {
    matches!(ty, DataType::Struct(_) | DataType::Array(..))
}

fn register_type(scalar: Scalar) -> ir::Type {
    if scalar == Scalar::Bool { ir::Type::Bool } else { stored_ir_type(scalar) }
}

/// The scalar that holds a value of an internal function in memory.
fn scalar_for(ty: ir::Type) -> Scalar {
    match ty {
        ir::Type::Bool | ir::Type::I32 | ir::Type::Handle => Scalar::U32,
        ir::Type::I16 => Scalar::U16,
        ir::Type::I64 => Scalar::U64,
        ir::Type::F16 => Scalar::F16,
        ir::Type::F32 => Scalar::F32,
        ir::Type::F64 => Scalar::F64,
    }
}

impl Passed {
    fn is_by_address(self, types: &ir::DataTypes, direction: Direction) -> bool {
        direction != Direction::In || matches!(self, Passed::Declared(ty) if is_aggregate(&types[ty]))
    }

    /// A matrix can be taken apart only in memory.
    fn is_matrix(self, types: &ir::DataTypes) -> bool {
        matches!(self, Passed::Declared(ty) if matches!(types[ty], DataType::Matrix { .. }))
    }

    fn memory_type(self, llvm: &mut Types, cache: &mut TypeCache, types: &ir::DataTypes) -> Type {
        match self {
            Passed::Declared(ty) => cache.get(llvm, types, ty, Form::Vectors),
            Passed::Scalar(ty) => stored_type(scalar_for(ty)),
        }
    }

    fn value_type(self, llvm: &mut Types, cache: &mut TypeCache, types: &ir::DataTypes) -> Type {
        match self {
            Passed::Scalar(ty) => value_type(ty),
            Passed::Declared(ty) => match types[ty] {
                DataType::Scalar(Scalar::Bool) => Type::I1,
                DataType::Vector(Scalar::Bool, length) => llvm.vector(Type::I1, length),
                _ => self.memory_type(llvm, cache, types),
            },
        }
    }
}

/// Visits the indices of each scalar of a type, in the IR's order. A matrix that passes by value is row-major.
fn visit_scalars(
    types: &ir::DataTypes,
    ty: DataTypeId,
    by_value: bool,
    path: &mut Vec<u32>,
    visit: &mut dyn FnMut(&[u32], Scalar),
) {
    let depth = path.len();
    let count = match types[ty] {
        DataType::Scalar(scalar) => return visit(path, scalar),
        DataType::Vector(_, length) | DataType::Array(_, length) => length,
        DataType::Matrix { rows, columns, .. } => rows * columns,
        DataType::Struct(ref declared) => declared.members.len() as u32,
    };
    for index in 0..count {
        path.truncate(depth);
        match types[ty] {
            DataType::Matrix { rows, columns, row_major, .. } => {
                let linear = if row_major || by_value { index } else { index % columns * rows + index / columns };
                path.extend([0, linear / columns, linear % columns]);
            }
            _ => path.push(index),
        }
        match types[ty] {
            DataType::Array(element, _) => visit_scalars(types, element, false, path, visit),
            DataType::Struct(ref declared) => {
                visit_scalars(types, declared.members[index as usize].ty, false, path, visit)
            }
            DataType::Scalar(scalar) | DataType::Vector(scalar, _) | DataType::Matrix { scalar, .. } => {
                visit(path, scalar)
            }
        }
    }
}

impl Program<'_> {
    /// Returns the function's place in `functions`.
    pub(super) fn declare(&mut self, id: FunctionId, entry: Option<usize>) -> usize {
        if let Some(index) = self.index_of_function[id] {
            return index;
        }
        let mut prototype = Prototype::new(self.source, id, entry.map(|index| &self.source.entry_points[index]));
        if !self.names.insert(prototype.name.clone()) {
            // Each hull shader has its own copy of a patch-constant function.
            prototype.name += &format!(".{}", id.0);
        }
        let denormals = match self.options.denormals {
            Denormals::Any => None,
            Denormals::Flush => Some(("fp32-denorm-mode", "ftz")),
            Denormals::Preserve => Some(("fp32-denorm-mode", "preserve")),
        };
        let includes_helpers = entry.is_some_and(|index| self.source.entry_points[index].wave_ops_include_helper_lanes);
        let attributes = match [denormals, includes_helpers.then_some(("waveops-include-helper-lanes", ""))] {
            [None, None] if prototype.linkage == Linkage::Internal => Attributes::NoInline,
            [None, None] if self.source.is_library => Attributes::NoUnwind,
            [None, None] => Attributes::None,
            pairs => Attributes::Text(pairs),
        };
        let value = prototype.declare(&mut self.module, &mut self.types, &self.source.data_types, attributes);
        let (callees, bindings, shared_variables) = Default::default();
        self.functions.push(Emitted {
            id,
            prototype,
            value,
            entry,
            needs: Needs::NOTHING,
            callees,
            bindings,
            shared_variables,
            instruction_count: 0,
        });
        *self.index_of_function[id].insert(self.functions.len() - 1)
    }
}

/// The IR values that are still to be passed or received.
type Scalars<'s> = &'s mut dyn Iterator<Item = ir::Value>;

impl Emitter<'_, '_> {
    fn memory_type(&mut self, passed: Passed) -> Type {
        passed.memory_type(&mut self.program.module.types, &mut self.program.types, &self.source.data_types)
    }

    /// Memory for something that needs it, or no value.
    fn temporary(&mut self, passed: Passed, is_by_address: bool) -> Value {
        if !is_by_address && !passed.is_matrix(&self.source.data_types) {
            return Value::NONE;
        }
        let ty = self.memory_type(passed);
        self.body.alloca(&mut self.program.module, ty, 8)
    }

    /// Stores the scalars at `address`, or loads them from there.
    fn transfer(&mut self, passed: Passed, address: Value, by_value: bool, stores: bool, scalars: Scalars) {
        let (pointee, types) = (self.memory_type(passed), &self.source.data_types);
        let mut visit = |path: &[u32], scalar| {
            let Some(value) =
                scalars.next().filter(|&value| if stores { !value.is_undef() } else { self.is_used[value] })
            else {
                return;
            };
            let mut operands = Operands::from_slice(&[address, self.i32(0)]);
            operands.extend(path.iter().map(|&index| self.i32(index)));
            let address = if path.is_empty() { address } else { self.body.element_pointer(pointee, &operands) };
            if stores { self.store_scalar(address, scalar, value) } else { self.load_scalar(address, scalar, value) }
        };
        match passed {
            Passed::Declared(ty) => visit_scalars(types, ty, by_value, &mut Vec::new(), &mut visit),
            Passed::Scalar(ty) => visit(&[], scalar_for(ty)),
        }
    }

    /// The scalar type of something that passes in registers, and its length if it is a vector.
    fn register_shape(&self, passed: Passed) -> Option<(ir::Type, Option<u32>)> {
        match passed {
            Passed::Scalar(ty) => Some((ty, None)),
            Passed::Declared(ty) => match self.source.data_types[ty] {
                DataType::Scalar(scalar) => Some((register_type(scalar), None)),
                DataType::Vector(scalar, length) => Some((register_type(scalar), Some(length))),
                _ => None,
            },
        }
    }

    fn pack(&mut self, passed: Passed, temporary: Value, scalars: Scalars) -> Value {
        let Some((ty, length)) = self.register_shape(passed) else {
            self.transfer(passed, temporary, true, true, scalars);
            let matrix = self.memory_type(passed);
            return self.body.load(matrix, temporary, 4);
        };
        let scalars: Vec<ir::Value> =
            scalars.chain(std::iter::repeat(ir::Value::undef(ty))).take(length.unwrap_or(1) as usize).collect();
        let Some(length) = length else { return self.peek(scalars[0]) };
        let vector = self.program.module.types.vector(value_type(ty), length);
        self.vector(vector, &scalars)
    }

    fn unpack(&mut self, passed: Passed, value: Value, temporary: Value, scalars: Scalars) {
        let Some((_, length)) = self.register_shape(passed) else {
            self.body.store(temporary, value, 4);
            return self.transfer(passed, temporary, true, false, scalars);
        };
        for (index, scalar) in (0..length.unwrap_or(1)).zip(scalars) {
            if self.is_used[scalar] {
                let index = length.map(|_| self.i32(index));
                let element = index.map_or(value, |index| self.body.extract_element(value, index));
                self.values[scalar] = element;
            }
        }
    }

    /// The result and parameters that carry scalars. Those of entry points are records, which do not.
    fn passing(&self, function: usize) -> (Option<Passed>, Vec<(Passed, Direction)>) {
        let Emitted { prototype, entry, .. } = &self.program.functions[function];
        (prototype.result, if entry.is_some() { Vec::new() } else { prototype.parameters.clone() })
    }

    pub(super) fn receive_parameters(&mut self) {
        let (result, parameters) = self.passing(self.index);
        self.locals.result = result.map(|result| self.temporary(result, false));
        let mut scalars = self.function.params().iter().copied();
        for (index, (passed, direction)) in parameters.into_iter().enumerate() {
            if !passed.is_by_address(&self.source.data_types, direction) {
                let temporary = self.temporary(passed, false);
                self.unpack(passed, Body::argument(index), temporary, &mut scalars);
            } else if direction != Direction::Out {
                self.transfer(passed, Body::argument(index), false, false, &mut scalars);
            }
        }
    }

    /// The results of a `Return`, undefined where an `inout` parameter's memory has the value already.
    pub(super) fn changed_results(&self, results: &[ir::Value]) -> Vec<ir::Value> {
        let (result, parameters) = self.passing(self.index);
        let count = |passed| {
            let Passed::Declared(ty) = passed else { return 1 };
            let mut count = 0;
            visit_scalars(&self.source.data_types, ty, false, &mut Vec::new(), &mut |_, _| count += 1);
            count
        };
        let mut changed = results.to_vec();
        let (mut given, mut taken) = (changed.iter_mut().skip(result.map_or(0, count)), self.function.params().iter());
        for (passed, direction) in parameters {
            for _ in 0..count(passed) {
                let before = (direction != Direction::Out).then(|| taken.next()).flatten();
                let after = (direction != Direction::In).then(|| given.next()).flatten();
                if let Some(after) = after.filter(|after| before == Some(after)) {
                    *after = ir::Value::undef(self.function.ty(*after));
                }
            }
        }
        changed
    }

    pub(super) fn return_results(&mut self, results: &[ir::Value]) {
        let (result, parameters) = self.passing(self.index);
        let mut scalars = self.changed_results(results).into_iter();
        let value =
            result.zip(self.locals.result).map(|(passed, temporary)| self.pack(passed, temporary, &mut scalars));
        if let Some((ty, None)) = result.and_then(|passed| self.register_shape(passed)) {
            self.note_type(ty);
        }
        for (index, (passed, direction)) in parameters.into_iter().enumerate() {
            if direction != Direction::In {
                self.transfer(passed, Body::argument(index), false, true, &mut scalars);
            }
        }
        self.body.ret(value);
    }

    pub(super) fn prepare_call(&mut self, id: InstId, inst: &Inst) {
        let callee = self.program.declare(inst.callee(), None);
        let callees = &mut self.program.functions[self.index].callees;
        if !callees.contains(&inst.callee()) {
            callees.push(inst.callee());
        }
        let (result, parameters) = self.passing(callee);
        let types = &self.source.data_types;
        let mut temporaries: Vec<Value> =
            parameters.iter().map(|&(passed, way)| self.temporary(passed, passed.is_by_address(types, way))).collect();
        temporaries.extend(result.map(|result| self.temporary(result, false)));
        self.locals.temporaries.insert(id, temporaries);
    }

    pub(super) fn call(&mut self, id: InstId, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let declared = &self.source.functions[inst.callee()].prototype;
        if declared.linkage == ir::Linkage::Import && !self.source.is_library {
            return fail(inst, format!("'{}' has no definition, which only a library may leave out", declared.name));
        }
        if args.iter().copied().chain(inst.results).any(|value| self.function.ty(value) == ir::Type::Handle) {
            return fail(inst, format!("'{}' is not inlined, so it cannot take or give an object", declared.name));
        }
        let callee = self.program.declare(inst.callee(), None);
        let (result, parameters) = self.passing(callee);
        let temporaries = self.locals.temporaries.remove(&id).unwrap_or_default();
        let mut scalars = args.iter().copied();
        let mut arguments = Operands::new();
        for (&(passed, direction), &temporary) in parameters.iter().zip(&temporaries) {
            if !passed.is_by_address(&self.source.data_types, direction) {
                arguments.push(self.pack(passed, temporary, &mut scalars));
                continue;
            }
            if direction != Direction::Out {
                self.transfer(passed, temporary, false, true, &mut scalars);
            }
            arguments.push(temporary);
        }
        let value = self.body.call(&self.program.module, self.program.functions[callee].value, &arguments);
        let mut scalars = inst.results;
        if let Some(passed) = result {
            self.unpack(passed, value, temporaries[parameters.len()], &mut scalars);
        }
        for (&(passed, direction), &temporary) in parameters.iter().zip(&temporaries) {
            if direction != Direction::In {
                self.transfer(passed, temporary, false, false, &mut scalars);
            }
        }
        Ok(())
    }
}
