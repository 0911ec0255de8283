//! A compiled unit: its functions, its memory and its interface.

mod data_type;
mod entry;
mod resource;
mod signature;
mod subobject;

pub use data_type::*;
pub use entry::*;
pub use resource::*;
pub use signature::*;
pub use subobject::*;

use crate::{Function, IdVec, Loc, ShaderModel, Type, define_id};

define_id!(FunctionId);
define_id!(VariableId);
define_id!(RecordId);
define_id!(SpecConstantId);

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub model: ShaderModel,
    /// A library has any number of entry points; anything else has one.
    pub is_library: bool,
    /// Whether 16-bit values are exact. If not, they stand for minimum precision, and take 32 bits in buffers.
    pub native_16bit: bool,
    pub entry_points: Vec<EntryPoint>,
    pub functions: IdVec<FunctionId, Function>,
    pub variables: IdVec<VariableId, Variable>,
    /// Every declared resource in the order of declaration, used or not; then the views of heaps.
    pub resources: IdVec<ResourceId, Resource>,
    pub records: IdVec<RecordId, Record>,
    pub spec_constants: IdVec<SpecConstantId, SpecConstant>,
    pub data_types: DataTypes,
    pub subobjects: Vec<Subobject>,
    pub strings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    /// Each call of the one function that uses it has its own.
    Function,
    /// Each thread has its own, which functions share.
    Private,
    /// Each thread group has its own.
    Shared,
    /// Never written.
    Constant,
}

/// Memory for `len` elements of `width` scalars. An index is dynamic; a lane, within the element, is constant.
/// A back end may keep the lanes together or in separate arrays.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub space: Space,
    /// Never `Bool` or `Handle`.
    pub ty: Type,
    pub len: u32,
    pub width: u32,
    /// The bits of each lane of each element, in `Constant` space and for a library's `Private` variables.
    /// If it is empty, the memory starts undefined.
    pub init: Vec<u64>,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    /// The parameters of ray-tracing entry points.
    IncomingPayload,
    IncomingAttributes,
    IncomingCallableData,
    /// A mesh shader's payload.
    IncomingMeshPayload,
    /// A thread's own memory, for `TraceRay`, `ReportHit`, `CallShader` and `DispatchMesh`.
    Payload,
    Attributes,
    CallableData,
    MeshPayload,
    /// A group's memory, for `DispatchMesh`.
    SharedMeshPayload,
}

/// A struct that passes between shaders. It is read and written one scalar at a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: String,
    pub kind: RecordKind,
    pub ty: DataTypeId,
    pub loc: Loc,
}

/// A Vulkan specialization constant.
#[derive(Clone, Debug, PartialEq)]
pub struct SpecConstant {
    pub name: String,
    pub id: u32,
    pub scalar: Scalar,
    pub default: u64,
}
