//! What a compiled shader needs from its host: resources, buffer layouts, inputs and outputs.

mod gather;
mod host_types;
mod json;

pub(crate) use gather::{Placement, gather};

use crate::Target;

/// Lists only the resources that the shader uses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reflection {
    pub target: Target,
    pub entry_points: Vec<EntryPoint>,
    pub resources: Vec<Resource>,
    /// Each struct after those that it contains. One that is laid out in two ways is here twice.
    pub structs: Vec<Struct>,
    pub specialization_constants: Vec<SpecializationConstant>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EntryPoint {
    pub name: String,
    /// As `[shader("...")]` spells it, such as `pixel` or `closesthit`.
    pub stage: &'static str,
    /// The size of a thread group, in a stage that has groups.
    pub threads: Option<[u32; 3]>,
    pub inputs: Vec<Varying>,
    pub outputs: Vec<Varying>,
    /// For AMDGPU, where the kernel takes each descriptor.
    pub arguments: Vec<KernelArgument>,
}

/// An input or output of a stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Varying {
    pub semantic: String,
    pub semantic_index: u32,
    pub scalar: Scalar,
    pub rows: u32,
    pub columns: u32,
    /// For SPIR-V, unless it is a built-in.
    pub location: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KernelArgument {
    /// An index into [`Reflection::resources`].
    pub resource: usize,
    /// In bytes, within the kernel's arguments.
    pub offset: u32,
    pub size: u32,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resource {
    pub name: String,
    /// Such as `cbuffer`, `structured_buffer`, `texture_2d_array` or `sampler`.
    pub kind: &'static str,
    /// The letter of its registers: `b`, `t`, `u` or `s`.
    pub class: char,
    pub binding: Binding,
    /// The length of an array, one for anything else, and `None` if unbounded.
    pub count: Option<u32>,
    /// The contents of a constant buffer, or the element of a structured or typed buffer or of a texture.
    pub element: Option<Type>,
    /// The bytes of a constant buffer, or from one element of a structured buffer to the next.
    pub size: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binding {
    /// A library may leave the register open.
    Register {
        register: Option<u32>,
        space: u32,
    },
    /// `counter` is the binding of a structured buffer's counter, in the same set.
    Descriptor {
        set: u32,
        binding: u32,
        counter: Option<u32>,
    },
    PushConstant,
    ShaderRecord,
    /// Taken from `ResourceDescriptorHeap` or `SamplerDescriptorHeap`.
    Heap,
}

/// As it lies in memory: a `bool` takes four bytes, and so do the minimum-precision types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scalar {
    Bool,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Int64,
    Uint64,
    Float16,
    Float32,
    Float64,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Type {
    Scalar(Scalar),
    Vector {
        scalar: Scalar,
        components: u32,
    },
    /// `stride` is from one row to the next if `row_major`, and else from one column to the next.
    Matrix {
        scalar: Scalar,
        rows: u32,
        columns: u32,
        row_major: bool,
        stride: u32,
    },
    Array {
        element: Box<Type>,
        len: u32,
        stride: u32,
    },
    /// An index into [`Reflection::structs`].
    Struct(usize),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Struct {
    pub name: String,
    /// In a Direct3D constant buffer, without the padding at its end, where the next member may lie.
    pub size: u32,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    pub name: String,
    pub offset: u32,
    pub size: u32,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpecializationConstant {
    pub name: String,
    pub id: u32,
    pub scalar: Scalar,
}
