//! The variables behind resources. Each is declared when code first uses it, so unused ones leave no trace.

use hlslc_ir::{Count, DataType, Error, Flags, Flavor, Op as I, Resource, ResourceClass, ResourceId, ResourceKind};
use hlslc_ir::{Scalar, Value};
use rustc_hash::FxHashMap;
use spirv::{Capability, Decoration, Op, StorageClass};

use crate::Version;
use crate::data_type::Typed;
use crate::emitter::{Emitter, Result};
use crate::layout::Rule;
use crate::writer::{Id, Words};

/// SPIR-V allows a struct 16,383 members.
const MAX_WORD_STRUCT_BYTES: u32 = 4 * 16_383;

/// Which of a resource's variables is meant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Data,
    Counter,
    /// A byte address buffer seen as 64-bit integers, for their atomics.
    LongWords,
}

#[derive(Clone, Copy)]
struct Declared {
    variable: Id,
    class: StorageClass,
    /// The type of one descriptor.
    ty: Id,
}

#[derive(Default)]
pub(crate) struct Resources {
    /// By resource, part, and the element if arrays are flattened.
    declared: FxHashMap<(ResourceId, Part, u32), Declared>,
    /// The table of standard sample positions.
    pub sample_positions: Id,
    /// The storage images that no code has read yet.
    pub unread_images: Vec<Id>,
}

/// One descriptor, as a handle names it.
#[derive(Clone)]
pub(crate) struct Descriptor<'a> {
    pub resource: &'a Resource,
    pub variable: Id,
    pub class: StorageClass,
    pub ty: Id,
    /// The index in the variable's array, if it is one.
    pub path: Words,
    pub non_uniform: bool,
}

impl Resources {
    pub fn is_declared(&self, id: ResourceId, part: Part) -> bool {
        self.declared.contains_key(&(id, part, 0))
    }
}

impl<'a> Emitter<'a> {
    pub fn unknown_resource<T>(&self) -> Result<T> {
        let error = Error::new(self.loc, "this resource depends on control flow, or is passed to a noinline function");
        Err(error.with_note("each access must name one global resource, or one array of them"))
    }

    pub fn resource_of(&self, handle: Value) -> Result<&'a Resource> {
        let found = self.function.resource_of(handle).and_then(|id| self.module.resources.get(id.0 as usize));
        found.map_or_else(|| self.unknown_resource(), Ok)
    }

    pub fn descriptor(&mut self, handle: Value, part: Part) -> Result<Descriptor<'a>> {
        let function = self.function;
        let resource = self.resource_of(handle)?;
        let (Some(id), Some(inst)) = (function.resource_of(handle), function.producer(handle)) else {
            return self.unknown_resource();
        };
        debug_assert_eq!(inst.op, I::Handle);
        let index = function.args(inst)[1];
        let mut path = Words::new();
        let mut element = 0;
        if self.is_flattened(resource, part) {
            let Some(constant) = function.as_const(index) else {
                let error = Error::new(self.loc, format!("the index into '{}' must be constant", resource.name));
                return Err(
                    error.with_note("each element has its own binding, since resources are in structs or flattened")
                );
            };
            element = constant as u32;
        } else if resource.count != Count::One {
            path.push(self.value(index));
        }
        let Declared { variable, class, ty } = self.declared(id, part, element)?;
        let non_uniform = inst.flags.contains(Flags::NON_UNIFORM) && !path.is_empty();
        if non_uniform {
            self.need(Capability::ShaderNonUniform);
            self.need(non_uniform_indexing(resource, self.is_buffer(resource)));
        }
        Ok(Descriptor { resource, variable, class, ty, path, non_uniform })
    }

    /// A pointer into a descriptor's memory.
    pub fn pointer_into(&mut self, descriptor: &Descriptor, pointee: Id, path: &[Id]) -> Id {
        let mut whole = descriptor.path.clone();
        whole.extend_from_slice(path);
        let pointer = self.access(descriptor.class, pointee, descriptor.variable, &whole);
        self.mark_non_uniform(pointer, descriptor.non_uniform)
    }

    /// An image, sampler or acceleration structure.
    pub fn load_descriptor(&mut self, descriptor: &Descriptor) -> Id {
        let pointer = self.pointer_into(descriptor, descriptor.ty, &[]);
        let id = self.emit(Op::Load, descriptor.ty, &[pointer]);
        self.mark_non_uniform(id, descriptor.non_uniform)
    }

    pub fn mark_non_uniform(&mut self, id: Id, non_uniform: bool) -> Id {
        if non_uniform {
            self.out.decorate(id, Decoration::NonUniform, &[]);
        }
        id
    }

    /// Whether a resource is memory with a layout, rather than an opaque object.
    pub fn is_buffer(&self, resource: &Resource) -> bool {
        use ResourceKind::*;
        matches!(resource.kind, RawBuffer | StructuredBuffer | CBuffer | TBuffer)
            || resource.kind == TypedBuffer && self.options.typed_buffers_as_storage
    }

    /// For `-fspv-preserve-bindings`.
    pub fn declare_all_resources(&mut self) -> Result {
        for (id, resource) in self.module.resources.entries() {
            let is_combined = resource.class == ResourceClass::Sampler && resource.vulkan.combined_sampler;
            let elements = match resource.count {
                Count::Heap => 0,
                _ if is_combined => 0,
                Count::Array(len) if self.is_flattened(resource, Part::Data) => len,
                _ => 1,
            };
            (0..elements).try_for_each(|element| self.declared(id, Part::Data, element).map(drop))?;
        }
        Ok(())
    }

    /// WGSL can both read and write only a few formats.
    pub fn mark_unread_images(&mut self) {
        for &image in &self.resources.unread_images {
            self.out.decorate(image, Decoration::NonReadable, &[]);
        }
    }

    fn is_flattened(&self, resource: &Resource, part: Part) -> bool {
        self.bindings.flattens_arrays && matches!(resource.count, Count::Array(_)) && part != Part::Counter
    }

    fn declared(&mut self, id: ResourceId, part: Part, element: u32) -> Result<Declared> {
        let declared = match self.resources.declared.get(&(id, part, element)) {
            Some(&known) => known,
            None => {
                // What a resource's type needs is reported at its declaration.
                let (at_use, at_declaration) = (self.loc, self.module.resources[id].loc);
                self.loc = if at_declaration == 0 { at_use } else { at_declaration };
                let declared = self.declare(id, part, element)?;
                self.loc = at_use;
                declared
            }
        };
        self.mention(declared.variable, declared.class);
        Ok(declared)
    }

    fn declare(&mut self, id: ResourceId, part: Part, element: u32) -> Result<Declared> {
        let resource = &self.module.resources[id];
        let (class, ty) = match resource.kind {
            _ if self.is_buffer(resource) => self.block_type(resource, part)?,
            ResourceKind::Sampler | ResourceKind::ComparisonSampler => {
                (StorageClass::UniformConstant, self.out.ty(Op::TypeSampler, &[]))
            }
            ResourceKind::AccelerationStructure => {
                self.need_acceleration_structures();
                (StorageClass::UniformConstant, self.out.ty(Op::TypeAccelerationStructureKHR, &[]))
            }
            _ => {
                let image = self.image_type(resource)?;
                let combined = resource.vulkan.combined_sampler;
                (
                    StorageClass::UniformConstant,
                    if combined { self.out.ty(Op::TypeSampledImage, &[image]) } else { image },
                )
            }
        };
        let is_flattened = self.is_flattened(resource, part);
        let whole = match resource.count {
            Count::Array(len) if !is_flattened => self.out.array(ty, len),
            Count::One | Count::Array(_) => ty,
            Count::Unbounded | Count::Heap => {
                self.need(Capability::RuntimeDescriptorArray);
                self.out.ty(Op::TypeRuntimeArray, &[ty])
            }
        };
        let variable = self.out.variable(class, whole, None);
        let declared = Declared { variable, class, ty };
        self.resources.declared.insert((id, part, element), declared);

        let prefix = if part == Part::Counter { "counter.var." } else { "" };
        let suffix = if is_flattened { format!("[{element}]") } else { String::new() };
        self.out.name(variable, &[prefix, &resource.name, &suffix]);
        let binding = match part {
            Part::Counter => Some(self.bindings.counter(id, resource, self.options)),
            _ => self.bindings.resources[id].map(|first| first.of_element(resource, element)),
        };
        if let Some(binding) = binding {
            self.out.decorate(variable, Decoration::DescriptorSet, &[binding.set]);
            self.out.decorate(variable, Decoration::Binding, &[binding.binding]);
        }
        if let Some(attachment) = resource.vulkan.input_attachment {
            self.out.decorate(variable, Decoration::InputAttachmentIndex, &[attachment]);
        }
        if resource.globally_coherent || resource.flavor == Flavor::RasterizerOrdered {
            self.out.decorate(variable, Decoration::Coherent, &[]);
        }
        if self.options.portable && resource.class == ResourceClass::Uav && !self.is_buffer(resource) {
            self.resources.unread_images.push(variable);
        }
        if self.options.reflect {
            self.describe_resource(id, part, variable)?;
        }
        Ok(declared)
    }

    /// The struct of a buffer, with its storage class.
    fn block_type(&mut self, resource: &Resource, part: Part) -> Result<(StorageClass, Id)> {
        let is_storage = resource.kind != ResourceKind::CBuffer;
        let class = match () {
            _ if resource.vulkan.push_constant => StorageClass::PushConstant,
            _ if resource.vulkan.shader_record => StorageClass::ShaderRecordBufferKHR,
            _ if is_storage && self.options.version >= Version::V1_4 => StorageClass::StorageBuffer,
            _ => StorageClass::Uniform,
        };
        let (block, members) = self.block_contents(resource, part)?;
        let is_old_storage = is_storage && class == StorageClass::Uniform;
        self.out.decorate(block.id, if is_old_storage { Decoration::BufferBlock } else { Decoration::Block }, &[]);
        self.out.name(block.id, &["type.", if part == Part::Counter { "counter." } else { "" }, &resource.name]);
        if resource.class == ResourceClass::Srv {
            (0..members).for_each(|member| self.out.decorate_member(block.id, member, Decoration::NonWritable, &[]));
        }
        if block.has_16bit {
            self.need(match class {
                StorageClass::PushConstant => Capability::StoragePushConstant16,
                StorageClass::Uniform if !is_storage => Capability::UniformAndStorageBuffer16BitAccess,
                _ => Capability::StorageBuffer16BitAccess,
            });
        }
        Ok((class, block.id))
    }

    /// A new struct type, and how many members it has.
    fn block_contents(&mut self, resource: &Resource, part: Part) -> Result<(Typed, u32)> {
        let (rule, kind) = (Rule::of(resource, self.options.layout), resource.kind);
        let mut vectors = |scalar, components, len| {
            let element = self.vector_type(scalar, components);
            self.array_type(
                element,
                len,
                Some(Rule::Std { uniform: false, relaxed: false }.vector(scalar, components).align),
            )
        };
        let member = match (part, resource.data, resource.texel) {
            (Part::Counter, ..) => self.vector_type(Scalar::I32, 1),
            (Part::LongWords, ..) => vectors(Scalar::U64, 1, 0),
            _ if kind == ResourceKind::RawBuffer => vectors(Scalar::U32, 1, 0),
            (_, _, Some(texel)) => vectors(texel.scalar, texel.components, 0),
            (_, None, _) => return self.error(format!("the contents of '{}' are not known", resource.name)),
            (_, Some(data), _) if self.options.portable && resource.vulkan.push_constant => {
                let size = self.layouts.of(data, rule).size;
                if size > MAX_WORD_STRUCT_BYTES {
                    return self.error(format!(
                        "'{}' passes the limit of {MAX_WORD_STRUCT_BYTES} bytes of push constants",
                        resource.name
                    ));
                }
                let offsets: Vec<u32> = (0..size).step_by(4).collect();
                let words = vec![self.vector_type(Scalar::U32, 1); offsets.len()];
                return Ok((self.struct_of(&words, &offsets), offsets.len() as u32));
            }
            (_, Some(data), _) if self.options.portable && kind == ResourceKind::CBuffer => {
                let (rows, row) = (self.bounded_size(data, rule).div_ceil(16), self.vector_type(Scalar::U32, 4));
                self.array_type(row, rows, Some(16))
            }
            _ if self.options.portable => {
                let word = self.vector_type(Scalar::U32, 1);
                self.array_type(word, 0, Some(4))
            }
            (_, Some(data), _) if kind == ResourceKind::StructuredBuffer => {
                let (element, stride) = (self.data_type(data, rule), self.layouts.element_stride(resource, data));
                self.array_type(element, 0, Some(stride))
            }
            (_, Some(data), _) => match &self.module.data_types[data] {
                DataType::Struct(declared) => return Ok((self.struct_type(data, rule), declared.members.len() as u32)),
                _ => self.data_type(data, rule),
            },
        };
        Ok((self.struct_of(&[member], &[0]), 1))
    }

    /// What `-fspv-reflect` adds: the HLSL type, and which buffer a counter belongs to.
    fn describe_resource(&mut self, id: ResourceId, part: Part, variable: Id) -> Result {
        let resource = &self.module.resources[id];
        if part == Part::Counter {
            self.need_extension("SPV_GOOGLE_hlsl_functionality1");
            let buffer = self.declared(id, Part::Data, 0)?.variable;
            self.out.annotations.push(Op::DecorateId, &[buffer, Decoration::CounterBuffer as u32, variable]);
        } else if let Some(name) = crate::reflect::user_type(resource, &self.module.data_types) {
            self.need_extension("SPV_GOOGLE_hlsl_functionality1");
            self.need_extension("SPV_GOOGLE_user_type");
            let head = [variable, Decoration::UserTypeGOOGLE as u32];
            self.out.annotations.push_text(Op::DecorateString, &head, &[&name], &[]);
        }
        Ok(())
    }
}

fn non_uniform_indexing(resource: &Resource, is_buffer: bool) -> Capability {
    let is_written = resource.class == ResourceClass::Uav;
    match resource.kind {
        ResourceKind::CBuffer => Capability::UniformBufferArrayNonUniformIndexing,
        _ if is_buffer => Capability::StorageBufferArrayNonUniformIndexing,
        ResourceKind::TypedBuffer if is_written => Capability::StorageTexelBufferArrayNonUniformIndexing,
        ResourceKind::TypedBuffer => Capability::UniformTexelBufferArrayNonUniformIndexing,
        ResourceKind::SubpassInput | ResourceKind::SubpassInputMs => Capability::InputAttachmentArrayNonUniformIndexing,
        ResourceKind::AccelerationStructure => Capability::ShaderNonUniform,
        _ if is_written => Capability::StorageImageArrayNonUniformIndexing,
        _ => Capability::SampledImageArrayNonUniformIndexing,
    }
}
