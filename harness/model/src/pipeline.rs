//! The resources of a test, where they are bound, and the dispatch or draw that uses them.

use serde::Deserialize;

use crate::{Buffer, Dimension, Format, Sampler};

#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    pub buffers: Vec<Buffer>,
    pub samplers: Vec<Sampler>,
    /// Root constants, root descriptors and static samplers appear here as plain bindings.
    pub bindings: Vec<Binding>,
    pub push_constants: Vec<u8>,
    pub specializations: Vec<Specialization>,
    pub work: Work,
}

#[derive(Clone, Debug)]
pub enum Work {
    /// Thread groups in x, y and z: of a compute shader.
    Dispatch([u32; 3]),
    Draw(Draw),
}

impl Default for Work {
    fn default() -> Self {
        Work::Dispatch([1; 3])
    }
}

/// One instance, without indices, culling or blending. Counter-clockwise triangles face front, the
/// first vertex provokes, +y is up in clip space, and the depth test is "less" against a buffer of 1.
/// The target is cleared to zero; its first row is the top one.
#[derive(Clone, Debug)]
pub struct Draw {
    /// An index into [`Pipeline::buffers`].
    pub vertex_buffer: Option<usize>,
    pub vertex_stride: u32,
    pub vertex_count: u32,
    /// In the order of their Vulkan locations.
    pub attributes: Vec<VertexAttribute>,
    pub topology: Topology,
    /// An index into [`Pipeline::buffers`], of a buffer that has an extent.
    pub render_target: usize,
    /// Groups to launch when the pipeline has a mesh shader instead of a vertex shader.
    pub mesh_groups: [u32; 3],
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct VertexAttribute {
    /// The semantic, with or without its index: `POSITION`, `TEXCOORD1`.
    pub name: String,
    pub format: Format,
    pub channels: u32,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Topology {
    #[default]
    TriangleList,
    PointList,
    PatchList,
}

/// The value of a `[[vk::constant_id]]` constant, as the bits of its type.
#[derive(Clone, Copy, Debug)]
pub struct Specialization {
    pub id: u32,
    pub format: Format,
    pub bits: u64,
}

/// A resource or an array of them: one descriptor for each element of the buffer.
#[derive(Clone, Debug)]
pub struct Binding {
    pub kind: ResourceKind,
    /// An index into [`Pipeline::samplers`] for a sampler, and otherwise into [`Pipeline::buffers`].
    pub resource: usize,
    pub register: Option<Register>,
    /// How many registers it covers. When that is more than the buffer has elements, they repeat.
    pub count: u32,
    pub vulkan: Option<VulkanBinding>,
    pub heap: Option<HeapSlot>,
    pub has_counter: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register {
    pub index: u32,
    pub space: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VulkanBinding {
    pub set: u32,
    pub binding: u32,
    pub counter_binding: Option<u32>,
}

/// A place in `ResourceDescriptorHeap` or `SamplerDescriptorHeap`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeapSlot {
    At(u32),
    /// Whichever index a shader uses for a resource of this kind. Generated inputs use it.
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RegisterClass {
    /// `t`
    ShaderResource,
    /// `u`
    UnorderedAccess,
    /// `b`
    ConstantBuffer,
    /// `s`
    Sampler,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ResourceKind {
    ConstantBuffer,
    TypedBuffer {
        writable: bool,
    },
    StructuredBuffer {
        writable: bool,
    },
    ByteAddressBuffer {
        writable: bool,
    },
    Texture {
        dimension: Dimension,
        writable: bool,
    },
    Sampler,
    /// Its buffer holds triangles in world space, as nine `Float32` values each.
    AccelerationStructure,
}

impl ResourceKind {
    pub fn class(self) -> RegisterClass {
        match self {
            ResourceKind::ConstantBuffer => RegisterClass::ConstantBuffer,
            ResourceKind::Sampler => RegisterClass::Sampler,
            ResourceKind::TypedBuffer { writable: true }
            | ResourceKind::StructuredBuffer { writable: true }
            | ResourceKind::ByteAddressBuffer { writable: true }
            | ResourceKind::Texture { writable: true, .. } => RegisterClass::UnorderedAccess,
            _ => RegisterClass::ShaderResource,
        }
    }
}

/// One resource: an element of a buffer, or a sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Descriptor {
    /// As [`Binding::resource`].
    pub resource: usize,
    /// An index into [`Buffer::elements`].
    pub element: usize,
}

impl Pipeline {
    /// What is bound at a Direct3D register.
    pub fn at_register(&self, class: RegisterClass, register: Register) -> Option<Descriptor> {
        self.bindings.iter().filter(|binding| binding.kind.class() == class).find_map(|binding| {
            let first = binding.register.filter(|first| first.space == register.space)?;
            let offset = register.index.checked_sub(first.index).filter(|&offset| offset < binding.count)?;
            Some(self.descriptor(binding, offset))
        })
    }

    /// What a shader that expects a `kind` finds at an index of a descriptor heap.
    pub fn at_heap(&self, kind: ResourceKind, index: u32) -> Option<Descriptor> {
        self.bindings.iter().find_map(|binding| {
            let offset = match binding.heap? {
                HeapSlot::Anywhere => (binding.kind == kind).then_some(index)?,
                HeapSlot::At(_) if binding.kind.class() != kind.class() => return None,
                HeapSlot::At(first) => index.checked_sub(first).filter(|&offset| offset < binding.count)?,
            };
            Some(self.descriptor(binding, offset))
        })
    }

    fn descriptor(&self, binding: &Binding, offset: u32) -> Descriptor {
        let elements = match binding.kind {
            ResourceKind::Sampler => 1,
            _ => self.buffers[binding.resource].elements.len().max(1),
        };
        Descriptor { resource: binding.resource, element: offset as usize % elements }
    }
}
