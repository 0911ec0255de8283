//! Resource handles, in the four ways that shader models and libraries make them.

use super::{Emitter, Program, fail};
use crate::Checked;
use crate::bindings::{self, UNKNOWN};
use crate::data_types::{binding_type, resource_type};
use crate::features::Feature;
use crate::llvm::{self, AddressSpace, AttachmentKind, Linkage, Type, Value};
use crate::ops::{DxOp, handle_type, parameter_type};
use hlslc_ir::{self as ir, Count, Flags, Inst, Resource, ResourceClass, ResourceId};

/// From this minor shader model on, handles are annotated with the properties of their resource.
pub const ANNOTATED_FROM: u8 = 6;

/// A handle as an operand, and the resource behind it.
pub struct Bound<'a> {
    pub handle: Value,
    pub resource: &'a Resource,
    /// `None` for a view of a heap.
    pub binding: Option<usize>,
}

impl Program<'_> {
    /// What a library loads from a resource's variable to make a handle.
    fn variable_element(&mut self, resource: &Resource) -> Type {
        if self.source.model.minor >= ANNOTATED_FROM {
            return handle_type(&mut self.module);
        }
        resource_type(&mut self.module.types, self.source, resource, None)
    }

    pub(super) fn declare_resource_variables(&mut self) {
        for index in 0..self.bindings.list.len() {
            let resource = self.bindings.list[index].resource;
            let element = self.variable_element(resource);
            let ty = binding_type(&mut self.module.types, &self.bindings.list[index], element);
            let (space, linkage) = (AddressSpace::Thread, Linkage::External);
            let variable = llvm::Variable { ty, space, linkage, is_constant: true, initializer: None, alignment: 4 };
            self.resource_variables.push(self.module.add_variable(&["\u{1}?", &resource.name, "@@3A"], variable));
        }
    }
}

impl<'a> Emitter<'_, 'a> {
    fn resource_id(&self, inst: &Inst, handle: ir::Value) -> Checked<ResourceId> {
        match self.function.resource_of(handle).filter(|id| (id.0 as usize) < self.source.resources.len()) {
            Some(id) => Ok(id),
            None => fail(
                inst,
                "this resource is not known at compile time: it must be one global resource or array on every path",
            ),
        }
    }

    pub(super) fn bound(&mut self, inst: &Inst, handle: ir::Value) -> Checked<Bound<'a>> {
        let id = self.resource_id(inst, handle)?;
        Ok(Bound {
            handle: self.values[handle],
            resource: &self.source.resources[id],
            binding: self.program.bindings.index_of(id),
        })
    }

    /// The handle of a single resource is made once, at the top of the function.
    pub(super) fn prepare_handle(&mut self, inst: &Inst) -> Checked<()> {
        let id = self.resource_id(inst, inst.result())?;
        let Some(binding) = self.program.bindings.index_of(id) else { return Ok(()) };
        if self.source.resources[id].count != Count::One {
            self.handles[binding] = Some(Value::NONE);
        } else if self.handles[binding].is_none() {
            self.handles[binding] = Some(self.make_handle(id, ir::Value::undef(ir::Type::I32), false));
        }
        Ok(())
    }

    pub(super) fn resource_handle(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let id = self.resource_id(inst, inst.result())?;
        let resource = &self.source.resources[id];
        let index = self.function.as_const(args[1]);
        self.values[inst.result()] = match (resource.count, self.program.bindings.index_of(id)) {
            (Count::One, Some(binding)) => self.handles[binding].unwrap_or(Value::NONE),
            // The validator refuses a constant index out of bounds, though the code may never run.
            (Count::Array(count), _) if index.is_some_and(|index| index >= count.into()) => {
                self.make_handle(id, ir::Value::undef(ir::Type::I32), false)
            }
            _ => self.make_handle(id, args[1], inst.flags.contains(Flags::NON_UNIFORM) && index.is_none()),
        };
        Ok(())
    }

    fn make_handle(&mut self, id: ResourceId, index: ir::Value, is_non_uniform: bool) -> Value {
        let resource = &self.source.resources[id];
        if resource.class == ResourceClass::Uav {
            let promises_no_aliasing = self.minor() >= 7 && !self.program.options.resources_may_alias;
            self.needs.features.add_if(promises_no_aliasing, Feature::NoAliasing);
            self.needs.features.add_if(resource.kind.is_multisampled(), Feature::WritableMultisampling);
        }
        let handle = match self.program.bindings.index_of(id) {
            Some(binding) if self.source.is_library => self.library_handle(binding, index, is_non_uniform),
            Some(binding) => self.binding_handle(binding, index, is_non_uniform),
            None => {
                let is_sampler = resource.class == ResourceClass::Sampler;
                self.needs.features.add(if is_sampler { Feature::SamplerHeap } else { Feature::ResourceHeap });
                let operands = [self.value(index), self.i1(is_sampler), self.i1(is_non_uniform)];
                self.dx(DxOp::CreateHandleFromHeap, Type::VOID, &operands)
            }
        };
        if self.minor() < ANNOTATED_FROM {
            return handle;
        }
        self.annotate(DxOp::AnnotateHandle, handle, bindings::properties(self.source, resource))
    }

    pub(super) fn annotate(&mut self, op: DxOp, handle: Value, words: [u32; 2]) -> Value {
        let module = &mut self.program.module;
        let (ty, words) = (parameter_type(module, op, 1), words.map(|word| module.i32(word)));
        let properties = module.aggregate(ty, &words);
        self.dx(op, Type::VOID, &[handle, properties])
    }

    fn binding_handle(&mut self, binding: usize, index: ir::Value, is_non_uniform: bool) -> Value {
        let binding = &self.program.bindings.list[binding];
        let (class, range, bounds) =
            (binding.resource.class as u32, binding.range, [binding.first, binding.last(), binding.space]);
        debug_assert_ne!(binding.first, UNKNOWN, "a used resource has a register");
        let register = if index.is_undef() { self.i32(bounds[0]) } else { self.scaled_index(index, 1, bounds[0]) };
        let (class, is_non_uniform) = (self.i8(class), self.i1(is_non_uniform));
        if self.minor() < ANNOTATED_FROM {
            let range = self.i32(range);
            return self.dx(DxOp::CreateHandle, Type::VOID, &[class, range, register, is_non_uniform]);
        }
        let [first, last, space] = bounds.map(|bound| self.i32(bound));
        let ty = parameter_type(&mut self.program.module, DxOp::CreateHandleFromBinding, 0);
        let bounds = self.program.module.aggregate(ty, &[first, last, space, class]);
        self.dx(DxOp::CreateHandleFromBinding, Type::VOID, &[bounds, register, is_non_uniform])
    }

    fn library_handle(&mut self, binding: usize, index: ir::Value, is_non_uniform: bool) -> Value {
        let resource = self.program.bindings.list[binding].resource;
        let element = self.program.variable_element(resource);
        let mut address = self.program.resource_variables[binding];
        if resource.count != Count::One && (index.is_undef() || self.function.as_const(index).is_some()) {
            let index = self.constant(index);
            address = self.program.module.element_address(address, element, index);
        } else if resource.count != Count::One {
            let array = binding_type(&mut self.program.module.types, &self.program.bindings.list[binding], element);
            let operands = [address, self.i32(0), self.value(index)];
            address = self.body.element_pointer(array, &operands);
            if is_non_uniform {
                let marker = self.marker();
                self.body.attach(AttachmentKind::NonUniform, marker);
            }
        }
        let loaded = self.body.load(element, address, 4);
        self.dx(DxOp::CreateHandleForLib, element, &[loaded])
    }
}
