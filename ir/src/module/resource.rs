//! Buffers, textures and samplers, and where they are bound.

use crate::{DataTypeId, Loc, Scalar, define_id};

define_id!(ResourceId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ResourceClass {
    Srv,
    Uav,
    Cbv,
    Sampler,
}

impl ResourceClass {
    pub fn register_letter(self) -> char {
        match self {
            ResourceClass::Srv => 't',
            ResourceClass::Uav => 'u',
            ResourceClass::Cbv => 'b',
            ResourceClass::Sampler => 's',
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ResourceKind {
    Texture1D,
    Texture1DArray,
    Texture2D,
    Texture2DArray,
    Texture2DMs,
    Texture2DMsArray,
    Texture3D,
    TextureCube,
    TextureCubeArray,
    TypedBuffer,
    RawBuffer,
    StructuredBuffer,
    /// A `cbuffer`, a `ConstantBuffer` or `$Globals`.
    CBuffer,
    TBuffer,
    Sampler,
    ComparisonSampler,
    AccelerationStructure,
    FeedbackTexture2D,
    FeedbackTexture2DArray,
    SubpassInput,
    SubpassInputMs,
}

impl ResourceKind {
    /// The coordinates within one layer; a cube has three.
    pub fn dimensions(self) -> u32 {
        use ResourceKind::*;
        match self {
            Texture3D | TextureCube | TextureCubeArray => 3,
            Texture2D | Texture2DArray | Texture2DMs | Texture2DMsArray => 2,
            FeedbackTexture2D | FeedbackTexture2DArray | SubpassInput | SubpassInputMs => 2,
            _ => 1,
        }
    }

    pub fn is_layered(self) -> bool {
        use ResourceKind::*;
        matches!(self, Texture1DArray | Texture2DArray | Texture2DMsArray | TextureCubeArray | FeedbackTexture2DArray)
    }

    pub fn is_multisampled(self) -> bool {
        matches!(self, ResourceKind::Texture2DMs | ResourceKind::Texture2DMsArray | ResourceKind::SubpassInputMs)
    }

    pub fn is_cube(self) -> bool {
        matches!(self, ResourceKind::TextureCube | ResourceKind::TextureCubeArray)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Norm {
    Unorm,
    Snorm,
}

/// The element of a texture or typed buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Texel {
    pub scalar: Scalar,
    pub components: u32,
    pub norm: Option<Norm>,
}

/// Which of the source language's forms of one kind was declared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Flavor {
    #[default]
    Plain,
    Append,
    Consume,
    RasterizerOrdered,
    /// `ConstantBuffer<T>` or `TextureBuffer<T>`, whose `data` is `T`.
    Templated,
    /// `$Globals`.
    Globals,
    MinMipFeedback,
    RegionUsedFeedback,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Count {
    One,
    /// An array, with its dimensions multiplied.
    Array(u32),
    Unbounded,
    /// No binding: this is the resource or sampler heap, seen as one type.
    Heap,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VulkanResource {
    pub binding: Option<u32>,
    pub set: Option<u32>,
    pub counter_binding: Option<u32>,
    pub input_attachment: Option<u32>,
    /// The number of the format in SPIR-V.
    pub image_format: Option<u32>,
    pub push_constant: bool,
    pub shader_record: bool,
    pub combined_sampler: bool,
    /// For a member of a global struct: how many resources precede each of its elements there.
    pub in_struct: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    /// A member of a global struct is called `global.member`.
    pub name: String,
    pub class: ResourceClass,
    pub kind: ResourceKind,
    pub flavor: Flavor,
    pub count: Count,
    pub texel: Option<Texel>,
    /// The struct of a constant buffer or the element of a structured one. An unused resource may lack it.
    pub data: Option<DataTypeId>,
    /// The declared sample count of a multisampled texture, or zero.
    pub samples: u32,
    pub globally_coherent: bool,
    /// Declared among the members of a `cbuffer` or `tbuffer`.
    pub is_in_block: bool,
    /// As declared, until the optimizer gives a register to each used resource that lacks one (not for Vulkan).
    pub register: Option<u32>,
    pub space: Option<u32>,
    pub vulkan: VulkanResource,
    /// Whether any code refers to it, and to its counter. The optimizer sets these.
    pub used: bool,
    pub counter_used: bool,
    pub loc: Loc,
}

impl Resource {
    /// Direct3D numbers the resources of a class by this, and then in the order of declaration.
    pub fn rank(&self) -> u8 {
        match self.kind {
            _ if self.flavor == Flavor::Globals => 0,
            ResourceKind::TBuffer => 4,
            ResourceKind::CBuffer => 1,
            _ if self.is_in_block => 3,
            _ => 1 + u8::from(self.name.contains('.')),
        }
    }
    pub fn new(name: String, class: ResourceClass, kind: ResourceKind, loc: Loc) -> Self {
        Self {
            name,
            class,
            kind,
            flavor: Flavor::Plain,
            count: Count::One,
            texel: None,
            data: None,
            samples: 0,
            globally_coherent: false,
            is_in_block: false,
            register: None,
            space: None,
            vulkan: VulkanResource::default(),
            used: false,
            counter_used: false,
            loc,
        }
    }
}
