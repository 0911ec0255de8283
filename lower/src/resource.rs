//! Declares the module's resources, and finds the elements of those that are indexed.

use hlslc_frontend::Loc;
use hlslc_ir::{
    Count, Flavor, Norm, Op, Resource, ResourceClass, ResourceId, ResourceKind, Space, Texel, Type, Variable,
};
use hlslc_sema::{
    Access, Decorations, Dimension, ExprId, Object, ObjectKind, Qualifiers, Scalar, TypeId, TypeKind, VulkanAttribute,
};

use crate::data_type::{data_scalar, vulkan_attributes};
use crate::place::{Column, Place, Sharing, Source, Storage, TexelPlace};
use crate::{Lowerer, Target};

/// An array of resources in a struct that is longer than this stays an array.
const MAX_SPLIT_RESOURCES: u32 = 4096;

fn kind_of(kind: ObjectKind) -> Option<ResourceKind> {
    Some(match kind {
        ObjectKind::Texture(dimension, _) => match dimension {
            Dimension::D1 => ResourceKind::Texture1D,
            Dimension::D1Array => ResourceKind::Texture1DArray,
            Dimension::D2 => ResourceKind::Texture2D,
            Dimension::D2Array => ResourceKind::Texture2DArray,
            Dimension::D2Ms => ResourceKind::Texture2DMs,
            Dimension::D2MsArray => ResourceKind::Texture2DMsArray,
            Dimension::D3 => ResourceKind::Texture3D,
            Dimension::Cube => ResourceKind::TextureCube,
            Dimension::CubeArray => ResourceKind::TextureCubeArray,
        },
        ObjectKind::Buffer(_) => ResourceKind::TypedBuffer,
        ObjectKind::ByteAddressBuffer(_) => ResourceKind::RawBuffer,
        ObjectKind::StructuredBuffer(_) | ObjectKind::AppendStructuredBuffer | ObjectKind::ConsumeStructuredBuffer => {
            ResourceKind::StructuredBuffer
        }
        ObjectKind::ConstantBuffer => ResourceKind::CBuffer,
        ObjectKind::TextureBuffer => ResourceKind::TBuffer,
        ObjectKind::FeedbackTexture { array: false } => ResourceKind::FeedbackTexture2D,
        ObjectKind::FeedbackTexture { array: true } => ResourceKind::FeedbackTexture2DArray,
        ObjectKind::SubpassInput { multisampled: false } => ResourceKind::SubpassInput,
        ObjectKind::SubpassInput { multisampled: true } => ResourceKind::SubpassInputMs,
        ObjectKind::Sampler { comparison: false } => ResourceKind::Sampler,
        ObjectKind::Sampler { comparison: true } => ResourceKind::ComparisonSampler,
        ObjectKind::AccelerationStructure => ResourceKind::AccelerationStructure,
        _ => return None,
    })
}

fn flavor_of(object: Object) -> Flavor {
    match object.kind {
        ObjectKind::AppendStructuredBuffer => Flavor::Append,
        ObjectKind::ConsumeStructuredBuffer => Flavor::Consume,
        ObjectKind::ConstantBuffer | ObjectKind::TextureBuffer => Flavor::Templated,
        ObjectKind::FeedbackTexture { .. } if object.count == 0 => Flavor::MinMipFeedback,
        ObjectKind::FeedbackTexture { .. } => Flavor::RegionUsedFeedback,
        ObjectKind::Texture(_, access)
        | ObjectKind::Buffer(access)
        | ObjectKind::StructuredBuffer(access)
        | ObjectKind::ByteAddressBuffer(access)
            if access == Access::RasterizerOrdered =>
        {
            Flavor::RasterizerOrdered
        }
        _ => Flavor::Plain,
    }
}

/// Takes the register and the Vulkan attributes of a declaration. `skipped` counts the registers of the same class
/// that earlier members of its struct took.
pub(crate) fn apply_bindings(resource: &mut Resource, decorations: &Decorations, skipped: u32) {
    let letter = resource.class.register_letter() as u8;
    for register in &decorations.registers {
        if register.slot.is_none_or(|(written, _)| written == letter) {
            resource.register = register.slot.map(|(_, number)| number.saturating_add(skipped)).or(resource.register);
            resource.space = register.space.or(resource.space);
        }
    }
    let vulkan = &mut resource.vulkan;
    for attribute in vulkan_attributes(decorations) {
        match attribute {
            VulkanAttribute::Binding { binding, set } => (vulkan.binding, vulkan.set) = (Some(binding), set),
            VulkanAttribute::CounterBinding(binding) => vulkan.counter_binding = Some(binding),
            VulkanAttribute::InputAttachmentIndex(index) => vulkan.input_attachment = Some(index),
            VulkanAttribute::ImageFormat(format) => vulkan.image_format = Some(format),
            VulkanAttribute::PushConstant => vulkan.push_constant = true,
            VulkanAttribute::ShaderRecordExt | VulkanAttribute::ShaderRecordNv => vulkan.shader_record = true,
            VulkanAttribute::CombinedImageSampler => vulkan.combined_sampler = true,
            _ => {}
        }
    }
}

/// A global that holds resources, while its members are being declared.
pub(crate) struct Declaration<'a> {
    pub decorations: &'a Decorations,
    pub loc: Loc,
    pub is_used: bool,
    /// The registers taken so far, by class.
    pub taken: [u32; 4],
}

impl Lowerer<'_> {
    /// Adds a column for each member of `ty`, and a resource for each member that is one.
    pub fn declare_members(&mut self, ty: TypeId, name: &str, count: Count, declaration: &mut Declaration) {
        match self.types.kind(ty) {
            TypeKind::Array { element, length } => {
                let count = match (count, length) {
                    (Count::One, Some(length)) => Count::Array(length),
                    (Count::Array(outer), Some(length)) => Count::Array(outer.saturating_mul(length)),
                    _ => Count::Unbounded,
                };
                self.declare_members(element, name, count, declaration);
            }
            TypeKind::Struct(id) => {
                for field in &self.types[id].fields {
                    let name = format!("{name}.{}", self.symbols.text(field.name));
                    self.declare_members(field.ty, &name, count, declaration);
                }
            }
            _ => {
                let resource = self.declare_leaf(ty, name, count, declaration);
                self.columns.push(Column::new(resource.map_or(Source::Absent, Source::Resource)));
            }
        }
    }

    /// As [`Self::declare_members`], but as Direct3D sees a struct or a member of a `cbuffer`: each element of an
    /// array is a resource of its own. `ids` has a list for each column.
    fn declare_elements(&mut self, ty: TypeId, name: &str, ids: &mut [Vec<u64>], declaration: &mut Declaration) {
        match self.types.kind(ty) {
            _ if !self.shape(ty).has_object => {}
            TypeKind::Array { element, length } => {
                for index in 0..length.unwrap_or(1) {
                    self.declare_elements(element, &format!("{name}.{index}"), ids, declaration);
                }
            }
            TypeKind::Struct(id) => {
                for (field, index) in self.types[id].fields.iter().zip(0..) {
                    let name = format!("{name}.{}", self.symbols.text(field.name));
                    let column = self.field_start(ty, index).column as usize;
                    self.declare_elements(field.ty, &name, &mut ids[column..], declaration);
                }
            }
            _ => ids[0].extend(self.declare_leaf(ty, name, Count::One, declaration).map(|id| u64::from(id.0))),
        }
    }

    /// Declares the members of `ty` with their arrays split, unless one is unbounded or very long.
    pub fn declare_split(&mut self, ty: TypeId, name: &str, declaration: &mut Declaration) {
        if self.resource_count(ty) > MAX_SPLIT_RESOURCES {
            return self.declare_members(ty, name, Count::One, declaration);
        }
        let mut ids = vec![Vec::new(); self.shape(ty).columns as usize];
        self.declare_elements(ty, name, &mut ids, declaration);
        for init in ids {
            let source = if init.is_empty() {
                Source::Absent
            } else {
                let (name, len, loc) = (name.to_owned(), init.len() as u32, declaration.loc.0);
                let table = Variable { name, space: Space::Constant, ty: Type::I32, len, width: 1, init, loc };
                Source::Resources(self.b.module.variables.push(table))
            };
            self.columns.push(Column::new(source));
        }
    }

    fn resource_count(&mut self, ty: TypeId) -> u32 {
        match self.types.kind(ty) {
            _ if !self.shape(ty).has_object => 0,
            TypeKind::Array { element, length } => {
                self.resource_count(element).saturating_mul(length.unwrap_or(u32::MAX))
            }
            TypeKind::Struct(id) => {
                self.types[id].fields.iter().fold(0, |sum, field| sum.saturating_add(self.resource_count(field.ty)))
            }
            _ => 1,
        }
    }

    fn declare_leaf(
        &mut self,
        ty: TypeId,
        name: &str,
        count: Count,
        declaration: &mut Declaration,
    ) -> Option<ResourceId> {
        let mut resource = self.resource(ty, name, declaration.is_used, declaration.loc)?;
        let taken = &mut declaration.taken[resource.class as usize];
        apply_bindings(&mut resource, declaration.decorations, *taken);
        *taken = taken.saturating_add(if let Count::Array(len) = count { len } else { 1 });
        Some(self.b.module.resources.push(Resource { count, ..resource }))
    }

    fn resource(&mut self, ty: TypeId, name: &str, is_used: bool, loc: Loc) -> Option<Resource> {
        let object = self.types.object(ty)?;
        let class = match object.kind.class()? {
            hlslc_sema::ResourceClass::Srv => ResourceClass::Srv,
            hlslc_sema::ResourceClass::Uav => ResourceClass::Uav,
            hlslc_sema::ResourceClass::Cbv => ResourceClass::Cbv,
            hlslc_sema::ResourceClass::Sampler => ResourceClass::Sampler,
        };
        let kind = kind_of(object.kind)?;
        let mut resource = Resource::new(name.to_owned(), class, kind, loc.0);
        resource.flavor = flavor_of(object);
        resource.globally_coherent = ty.qualifiers().contains(Qualifiers::GLOBALLY_COHERENT);
        resource.samples = if kind.is_multisampled() { object.count } else { 0 };
        match object.kind {
            ObjectKind::Texture(..) | ObjectKind::Buffer(_) | ObjectKind::SubpassInput { .. } => {
                resource.texel = Some(self.texel(object.element));
            }
            _ if is_used
                && matches!(kind, ResourceKind::StructuredBuffer | ResourceKind::CBuffer | ResourceKind::TBuffer) =>
            {
                resource.data = Some(self.data_type(object.element));
            }
            _ => {}
        }
        Some(resource)
    }

    /// The component type of a texel, which may be a struct of like scalars.
    pub fn texel_scalar(&self, element: TypeId) -> Scalar {
        match self.types.as_struct(self.types.innermost(element)).and_then(|declared| declared.fields.first()) {
            Some(first) => self.texel_scalar(first.ty),
            None => self.scalar_of(self.types.innermost(element)),
        }
    }

    fn texel(&self, element: TypeId) -> Texel {
        let norms = [(Qualifiers::UNORM, Norm::Unorm), (Qualifiers::SNORM, Norm::Snorm)];
        Texel {
            scalar: data_scalar(self.texel_scalar(element)),
            components: self.types.leaf_count(element),
            norm: norms.into_iter().find(|&(flag, _)| element.qualifiers().contains(flag)).map(|(_, norm)| norm),
        }
    }

    /// A descriptor heap, seen as an array of `ty`.
    pub fn heap_view(&mut self, ty: TypeId) -> ResourceId {
        let ty = ty.without(Qualifiers::CONST);
        if let Some(&id) = self.uniforms.heap_views.get(&ty) {
            return id;
        }
        let is_sampler = self.types.object(ty).is_some_and(|object| matches!(object.kind, ObjectKind::Sampler { .. }));
        let name = if is_sampler { "SamplerDescriptorHeap" } else { "ResourceDescriptorHeap" };
        let Some(resource) = self.resource(ty, name, true, self.loc()) else {
            self.error_here("only a resource or a sampler can come from a descriptor heap");
            return ResourceId(0);
        };
        let id = self.b.module.resources.push(Resource { count: Count::Heap, ..resource });
        self.uniforms.heap_views.insert(ty, id);
        id
    }

    /// `object[index]`, whose type is `ty`.
    pub fn element_place(&mut self, object: ExprId, index: ExprId, level: Option<ExprId>, ty: TypeId) -> Place {
        let declared = self.types.object(self.program[object].ty);
        let handle = self.handle(object);
        let level = level.map(|level| self.index_value(level));
        let coordinates = self.value(index);
        let Some(object) = declared else { return self.local(ty, false) };
        let is_read_only = object.kind.class() == Some(hlslc_sema::ResourceClass::Srv);
        let sharing = if is_read_only { Sharing::ReadOnly } else { Sharing::Shared };
        match object.kind {
            ObjectKind::StructuredBuffer(_) => {
                Place { sharing, ..self.structured_place(handle, object.element, coordinates[0]) }
            }
            ObjectKind::Texture(..) | ObjectKind::Buffer(_) => {
                let texel = TexelPlace { object, handle, coordinates, level, first: 0 };
                Place::new(ty, Storage::Texel(Box::new(texel)), sharing)
            }
            ObjectKind::NodeOutputArray => {
                let output = self.b.function.producer(handle).filter(|inst| inst.op == Op::NodeOutput);
                let output = output.map_or(0, |inst| inst.imm);
                let element = self.b.value(Op::NodeOutput, Type::I32, output, &coordinates);
                self.temporary(ty, &[element])
            }
            kind => {
                let data = self.data_type(object.element);
                let record = self.b.value(Op::NodeRecord, Type::I32, data.0, &[handle, coordinates[0]]);
                let is_read_only = matches!(kind, ObjectKind::NodeInput { writable: false, .. });
                let sharing = if is_read_only { Sharing::ReadOnly } else { Sharing::Shared };
                self.record_handle_place(record, object.element, sharing)
            }
        }
    }

    pub fn uses_member_paths(&self) -> bool {
        self.options.target == Target::Spirv
    }
}
