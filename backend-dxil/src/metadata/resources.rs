//! The records of `dx.resources`.

use super::{Purpose, Tagged, Writer};
use crate::bindings::{Binding, data_size, feedback_type, kind_code};
use crate::component::ComponentType;
use crate::data_types::{binding_type, resource_type};
use crate::llvm::{AddressSpace, Md};
use hlslc_ir::{Flavor, ResourceClass, ResourceKind};
use smallvec::SmallVec;

mod tag {
    pub const ELEMENT_TYPE: u32 = 0;
    pub const STRIDE: u32 = 1;
    pub const FEEDBACK_TYPE: u32 = 2;
    pub const WIDE_ATOMICS: u32 = 3;
}

impl Writer<'_, '_> {
    pub(super) fn resources(&mut self) -> Md {
        let bindings = &self.program.bindings.list;
        if bindings.is_empty() {
            return Md::NULL;
        }
        let mut classes: [SmallVec<[Md; 16]>; 4] = Default::default();
        for (index, binding) in bindings.iter().enumerate() {
            classes[binding.resource.class as usize].push(self.resource(index, binding));
        }
        let lists = classes.map(|records| self.module.md_list(&records));
        self.module.md_node(&lists)
    }

    /// A pointer whose type is the resource's: a library's variable, or an undefined one.
    fn symbol(&mut self, index: usize, binding: &Binding) -> Md {
        let source = self.program.source;
        let element = match binding.resource.data {
            Some(data) if self.purpose == Purpose::Reflection => self.annotated_buffer(index, binding.resource, data),
            _ => resource_type(&mut self.module.types, source, binding.resource, None),
        };
        let ty = binding_type(&mut self.module.types, binding, element);
        let pointer = self.module.types.pointer(ty, AddressSpace::Thread);
        let symbol = match self.program.resource_variables.get(index).filter(|_| self.purpose == Purpose::Program) {
            Some(&variable) if source.model.minor >= crate::emit::ANNOTATED_FROM => {
                self.module.bitcast(variable, pointer)
            }
            Some(&variable) => variable,
            None => self.module.undef(pointer),
        };
        self.module.md_value(symbol)
    }

    fn resource(&mut self, index: usize, binding: &Binding) -> Md {
        let (resource, source) = (binding.resource, self.program.source);
        let symbol = self.symbol(index, binding);
        let module = &mut *self.module;
        let is_named = self.purpose == Purpose::Reflection || source.is_library;
        let name = module.md_string(if is_named { &resource.name } else { "" });
        let mut fields = SmallVec::<[Md; 12]>::from_slice(&[module.md_i32(binding.range), symbol, name]);
        fields.extend([binding.space, binding.first, binding.count].map(|number| module.md_i32(number)));
        match resource.class {
            ResourceClass::Srv => {
                fields.extend([kind_code(resource.kind), resource.samples].map(|number| module.md_i32(number)))
            }
            ResourceClass::Uav => {
                fields.push(module.md_i32(kind_code(resource.kind)));
                let flags =
                    [resource.globally_coherent, resource.counter_used, resource.flavor == Flavor::RasterizerOrdered];
                fields.extend(flags.map(|flag| module.md_bool(flag)));
            }
            ResourceClass::Cbv => fields.push(module.md_i32(data_size(source, resource))),
            ResourceClass::Sampler => {
                fields.push(module.md_i32((resource.kind == ResourceKind::ComparisonSampler).into()))
            }
        }

        let mut tags = Tagged::default();
        match (resource.kind, feedback_type(resource), resource.texel) {
            (_, Some(feedback), _) => tags.number(module, tag::FEEDBACK_TYPE, feedback),
            (ResourceKind::StructuredBuffer, ..) => tags.number(module, tag::STRIDE, data_size(source, resource)),
            (ResourceKind::TBuffer, ..) => tags.number(module, tag::ELEMENT_TYPE, ComponentType::U32 as u32),
            (ResourceKind::AccelerationStructure, ..) => {
                tags.number(module, tag::ELEMENT_TYPE, ComponentType::I32 as u32)
            }
            (_, _, Some(texel)) => tags.number(module, tag::ELEMENT_TYPE, ComponentType::from(texel) as u32),
            _ => {}
        }
        if self.program.usage[index].has_wide_atomics {
            tags.number(module, tag::WIDE_ATOMICS, 1);
        }
        fields.push(module.md_list(&tags.0));
        module.md_node(&fields)
    }
}
