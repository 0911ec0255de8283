//! Loads, stores and atomics: of variables, of the members of buffers and records, and of raw bytes.

use hlslc_ir::{AtomicOp, DataType, DataTypeId, Inst, Op as I, ResourceKind, Scalar, Space, Value, Variable};
use spirv::{Capability, Op, Scope, StorageClass};

use crate::data_type::{Axis, matrix_axes};
use crate::emitter::{Emitter, Result, stored};
use crate::layout::Rule;
use crate::resource::Part;
use crate::writer::{Id, Words};

/// A scalar or a vector that a member path leads to.
pub(crate) struct Place {
    pub variable: Id,
    pub class: StorageClass,
    pub non_uniform: bool,
    pub path: Words,
}

/// What is at a place.
struct Leaf {
    scalar: Scalar,
    len: u32,
    /// For a row whose components lie apart: where in the path the index of the component goes.
    gap: Option<usize>,
}

impl Emitter<'_> {
    pub fn variable_access(&mut self, inst: &Inst) -> Result {
        let (args, declared) = (self.args(inst), &self.module.variables[inst.variable()]);
        let class = match declared.space {
            Space::Function => StorageClass::Function,
            Space::Private | Space::Constant => StorageClass::Private,
            Space::Shared => StorageClass::Workgroup,
        };
        if self.variables[inst.variable()] == 0 {
            self.variables[inst.variable()] = self.declare_variable(declared, class);
        }
        let variable = self.variables[inst.variable()];
        if class != StorageClass::Function {
            self.mention(variable, class);
        }
        let indices = [(args[0], declared.len), (args[1], declared.width)];
        let path: Words = indices.iter().filter(|(_, len)| *len > 1).map(|&(index, _)| self.value(index)).collect();
        let scalar = self.scalar_of(declared.ty);
        let ty = self.out.scalar(scalar);
        let pointer = self.access(class, ty, variable, &path);
        match inst.op {
            I::Load => {
                let id = self.emit(Op::Load, ty, &[pointer]);
                self.define_from(inst.result(), id, scalar);
            }
            I::Store => {
                let value = self.value_as(args[2], scalar);
                self.effect(Op::Store, &[pointer, value]);
            }
            _ => {
                let op = AtomicOp::from_imm(self.literal(args[2]));
                self.atomic(inst, op, (pointer, scalar, Scope::Workgroup), &args[3..])?;
            }
        }
        Ok(())
    }

    fn declare_variable(&mut self, declared: &Variable, class: StorageClass) -> Id {
        let scalar = self.scalar_of(declared.ty);
        // Threads write lanes of shared memory apart, and a vector of three would be padded there.
        let element = match declared.width {
            1 => self.out.scalar(scalar),
            2..=4 if class != StorageClass::Workgroup => self.out.vector(scalar, declared.width),
            width => {
                let lane = self.out.scalar(scalar);
                self.out.array(lane, width)
            }
        };
        let ty = if declared.len > 1 { self.out.array(element, declared.len) } else { element };
        let initializer = (!declared.init.is_empty() && class == StorageClass::Private).then(|| {
            let lanes: Vec<Id> = declared.init.iter().map(|&bits| self.constant(declared.ty, bits)).collect();
            let mut whole = |ty, parts: &[Id]| if let [only] = parts { *only } else { self.out.composite(ty, parts) };
            let elements: Vec<Id> = lanes.chunks(declared.width as usize).map(|lanes| whole(element, lanes)).collect();
            whole(ty, &elements)
        });
        let id =
            if class == StorageClass::Function { self.local(ty) } else { self.out.variable(class, ty, initializer) };
        if !declared.name.is_empty() {
            self.out.name(id, &[&declared.name]);
        }
        id
    }

    /// `target` holds the pointer, the type there, and the threads that share it; `values`, the value and the comparand.
    pub fn atomic(&mut self, inst: &Inst, op: AtomicOp, target: (Id, Scalar, Scope), values: &[Value]) -> Result {
        let (value, comparand) = (values[0], values[1]);
        let (pointer, scalar, scope) = target;
        if scalar.is_float() && op != AtomicOp::Exchange {
            return self.error("Vulkan cannot compare and exchange a float; declare the memory as uint");
        }
        if scalar.bytes() == 8 {
            self.need(Capability::Int64Atomics);
        }
        let relaxed = self.out.uint(0);
        let mut operands = Words::from_slice(&[pointer, self.out.uint(scope as u32), relaxed]);
        let value = self.value_as(value, scalar);
        match op {
            AtomicOp::CompareExchange => operands.extend([relaxed, value, self.value_as(comparand, scalar)]),
            _ => operands.push(value),
        }
        let op = match op {
            AtomicOp::Add => Op::AtomicIAdd,
            AtomicOp::And => Op::AtomicAnd,
            AtomicOp::Or => Op::AtomicOr,
            AtomicOp::Xor => Op::AtomicXor,
            AtomicOp::SMin => Op::AtomicSMin,
            AtomicOp::SMax => Op::AtomicSMax,
            AtomicOp::UMin => Op::AtomicUMin,
            AtomicOp::UMax => Op::AtomicUMax,
            AtomicOp::Exchange => Op::AtomicExchange,
            AtomicOp::CompareExchange => Op::AtomicCompareExchange,
        };
        let old = self.op(op, scalar, &operands);
        if self.body.used[inst.result()] {
            self.define_from(inst.result(), old, scalar);
        }
        Ok(())
    }

    pub fn member_access(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        let (path, values) = match inst.op {
            I::MemberStore => args[1..].split_at(args.len() - 1 - inst.imm as usize),
            I::MemberAtomic => (&args[3..], &args[1..3]),
            _ => (&args[1..], &[][..]),
        };
        if self.options.portable && self.function.resource_of(args[0]).is_some() {
            return self.member_as_words(inst, path, values);
        }
        let (place, leaf) = self.member(args[0], path)?;
        let Leaf { scalar, len, gap } = leaf;
        match (inst.op, gap) {
            (I::MemberAtomic, _) => {
                let pointer = self.pointer_to(&place, &Leaf { len: 1, ..leaf }, 0);
                let scope =
                    if place.class == StorageClass::TaskPayloadWorkgroupEXT { Scope::Workgroup } else { Scope::Device };
                self.atomic(inst, AtomicOp::from_imm(inst.imm), (pointer, scalar, scope), values)?;
            }
            (I::MemberStore, None) => {
                let operands = [self.pointer_to(&place, &leaf, 0), self.vector(scalar, values)];
                self.effect(Op::Store, &operands);
            }
            (I::MemberStore, Some(_)) => {
                for (component, &value) in (0..).zip(values) {
                    let operands = [self.pointer_to(&place, &leaf, component), self.value_as(value, scalar)];
                    self.effect(Op::Store, &operands);
                }
            }
            (_, None) => {
                let (pointer, ty) = (self.pointer_to(&place, &leaf, 0), self.out.vector(scalar, len));
                let vector = self.emit(Op::Load, ty, &[pointer]);
                self.define_components(inst.results, vector, scalar, len);
            }
            (_, Some(_)) => {
                for (component, result) in (0..).zip(inst.results) {
                    if self.body.used[result] {
                        let pointer = self.pointer_to(&place, &leaf, component);
                        let id = self.op(Op::Load, scalar, &[pointer]);
                        self.define_from(result, id, scalar);
                    }
                }
            }
        }
        Ok(())
    }

    /// A pointer to the leaf, or to one of its components if they lie apart.
    fn pointer_to(&mut self, place: &Place, leaf: &Leaf, component: u32) -> Id {
        let mut path = place.path.clone();
        if let Some(gap) = leaf.gap {
            path.insert(gap, self.out.uint(component));
        }
        let ty = self.out.vector(leaf.scalar, if leaf.gap.is_some() { 1 } else { leaf.len });
        let pointer = self.access(place.class, ty, place.variable, &path);
        self.mark_non_uniform(pointer, place.non_uniform)
    }

    fn member(&mut self, handle: Value, mut path: &[Value]) -> Result<(Place, Leaf)> {
        if let Some((mut place, ty)) = self.record_place(handle) {
            let leaf = self.descend(ty, path, Rule::Opaque, &mut place.path);
            return Ok((place, leaf));
        }
        let buffer = self.descriptor(handle, Part::Data)?;
        let (resource, mut chain) = (buffer.resource, buffer.path);
        let ty = resource.data.expect("a declared buffer has contents");
        if resource.kind == ResourceKind::StructuredBuffer {
            chain.extend([self.out.uint(0), self.value(path[0])]);
            path = &path[1..];
        } else if !matches!(self.module.data_types[ty], DataType::Struct(_)) {
            chain.push(self.out.uint(0));
        }
        let leaf = self.descend(ty, path, Rule::of(resource, self.options.layout), &mut chain);
        Ok((
            Place { variable: buffer.variable, class: buffer.class, non_uniform: buffer.non_uniform, path: chain },
            leaf,
        ))
    }

    /// Follows HLSL's indices through `ty`, and adds SPIR-V's to `chain`.
    fn descend(&mut self, mut ty: DataTypeId, mut path: &[Value], rule: Rule, chain: &mut Words) -> Leaf {
        loop {
            let (scalar, columns, column, axes, row) = match self.module.data_types[ty] {
                DataType::Struct(ref declared) => {
                    ty = declared.members[self.literal(path[0]) as usize].ty;
                    chain.push(self.value(path[0]));
                    path = &path[1..];
                    continue;
                }
                DataType::Array(element, _) => {
                    ty = element;
                    chain.push(self.value(path[0]));
                    path = &path[1..];
                    continue;
                }
                DataType::Scalar(scalar) => (scalar, 1, None, [None; 2], None),
                DataType::Vector(scalar, len) => {
                    (scalar, len, path.first(), [None, (len > 1).then_some(Axis::Column)], None)
                }
                ref matrix @ DataType::Matrix { scalar, columns, .. } => {
                    (scalar, columns, path.get(1), matrix_axes(matrix, rule), path.first())
                }
            };
            let mut gap = None;
            for (level, axis) in axes.into_iter().enumerate() {
                match axis.map(|axis| if axis == Axis::Row { row } else { column }) {
                    Some(Some(&index)) => chain.push(self.value(index)),
                    Some(None) if level == 0 => gap = Some(chain.len()),
                    _ => {}
                }
            }
            return Leaf { scalar: stored(scalar), len: if column.is_some() { 1 } else { columns }, gap };
        }
    }

    pub fn count(&mut self, inst: &Inst) -> Result {
        let counter = self.descriptor(self.args(inst)[0], Part::Counter)?;
        let (ty, zero, one) = (self.out.scalar(Scalar::I32), self.out.uint(0), self.out.number(Scalar::I32, 1));
        let operands = [self.pointer_into(&counter, ty, &[zero]), self.out.uint(Scope::Device as u32), zero, one];
        let id = if inst.op == I::IncrementCounter {
            self.emit(Op::AtomicIAdd, ty, &operands)
        } else {
            let old = self.emit(Op::AtomicISub, ty, &operands);
            self.emit(Op::ISub, ty, &[old, one])
        };
        self.define_from(inst.result(), id, Scalar::I32);
        Ok(())
    }

    pub fn resource_atomic(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        if self.resource_of(args[0])?.kind == ResourceKind::RawBuffer {
            return self.raw_access(inst);
        }
        let (pointer, scalar) = self.texel_pointer(args[0], &args[1..4])?;
        self.atomic(inst, AtomicOp::from_imm(inst.imm), (pointer, scalar, Scope::Device), &args[4..])
    }
}
