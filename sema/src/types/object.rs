//! The built-in object types: resources, patches, streams, ray queries and node records.

use super::TypeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    pub kind: ObjectKind,
    /// The first template argument, with its `unorm` or matrix order; `VOID` if there is none.
    pub element: TypeId,
    /// The numeric template argument: a patch's points, a texture's samples, a ray query's flags, or a
    /// feedback texture's kind (0 for `MIN_MIP`, 1 for `MIP_REGION_USED`). Else zero.
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Read,
    ReadWrite,
    RasterizerOrdered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    D1,
    D1Array,
    D2,
    D2Array,
    D2Ms,
    D2MsArray,
    D3,
    Cube,
    CubeArray,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StreamKind {
    Point,
    Line,
    Triangle,
}

/// The launch mode whose input a node record is: `Dispatch...`, `Group...` or `ThreadNodeInputRecord`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeLaunch {
    Broadcasting,
    Coalescing,
    Thread,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectKind {
    Texture(Dimension, Access),
    Buffer(Access),
    StructuredBuffer(Access),
    ByteAddressBuffer(Access),
    AppendStructuredBuffer,
    ConsumeStructuredBuffer,
    ConstantBuffer,
    TextureBuffer,
    FeedbackTexture {
        array: bool,
    },
    SubpassInput {
        multisampled: bool,
    },
    Sampler {
        comparison: bool,
    },
    AccelerationStructure,
    InputPatch,
    OutputPatch,
    Stream(StreamKind),
    RayQuery,
    NodeInput {
        launch: NodeLaunch,
        writable: bool,
    },
    EmptyNodeInput,
    /// `NodeOutput<T>`, or `EmptyNodeOutput` when the element is `VOID`.
    NodeOutput,
    /// `NodeOutputArray<T>`, or `EmptyNodeOutputArray` when the element is `VOID`.
    NodeOutputArray,
    NodeOutputRecords {
        group: bool,
    },
}

/// The kind of register that a resource binds to: `t`, `u`, `b` or `s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ResourceClass {
    Srv,
    Uav,
    Cbv,
    Sampler,
}

impl ResourceClass {
    pub const fn letter(self) -> u8 {
        match self {
            ResourceClass::Srv => b't',
            ResourceClass::Uav => b'u',
            ResourceClass::Cbv => b'b',
            ResourceClass::Sampler => b's',
        }
    }
}

impl ObjectKind {
    /// `None` for objects that are not bound resources.
    pub const fn class(self) -> Option<ResourceClass> {
        use ObjectKind::*;
        Some(match self {
            Texture(_, access) | Buffer(access) | StructuredBuffer(access) | ByteAddressBuffer(access) => {
                if matches!(access, Access::Read) { ResourceClass::Srv } else { ResourceClass::Uav }
            }
            AppendStructuredBuffer | ConsumeStructuredBuffer | FeedbackTexture { .. } => ResourceClass::Uav,
            TextureBuffer | SubpassInput { .. } | AccelerationStructure => ResourceClass::Srv,
            ConstantBuffer => ResourceClass::Cbv,
            Sampler { .. } => ResourceClass::Sampler,
            _ => return None,
        })
    }
}

macro_rules! object_names {
    ($($name:ident => $kind:expr,)*) => {
        impl ObjectKind {
            /// Every name of an object type. The first that has a kind is the one that messages use.
            pub(crate) const NAMES: &[(hlslc_frontend::Symbol, &str, ObjectKind)] = {
                use {Access::*, Dimension::*, ObjectKind::*};
                &[$((hlslc_frontend::sym::$name, stringify!($name), $kind),)*]
            };
        }
    };
}

object_names! {
    Texture1D => Texture(D1, Read),
    Texture1DArray => Texture(D1Array, Read),
    Texture2D => Texture(D2, Read),
    Texture2DArray => Texture(D2Array, Read),
    Texture2DMS => Texture(D2Ms, Read),
    Texture2DMSArray => Texture(D2MsArray, Read),
    Texture3D => Texture(D3, Read),
    TextureCube => Texture(Cube, Read),
    TextureCubeArray => Texture(CubeArray, Read),
    RWTexture1D => Texture(D1, ReadWrite),
    RWTexture1DArray => Texture(D1Array, ReadWrite),
    RWTexture2D => Texture(D2, ReadWrite),
    RWTexture2DArray => Texture(D2Array, ReadWrite),
    RWTexture2DMS => Texture(D2Ms, ReadWrite),
    RWTexture2DMSArray => Texture(D2MsArray, ReadWrite),
    RWTexture3D => Texture(D3, ReadWrite),
    RasterizerOrderedTexture1D => Texture(D1, RasterizerOrdered),
    RasterizerOrderedTexture1DArray => Texture(D1Array, RasterizerOrdered),
    RasterizerOrderedTexture2D => Texture(D2, RasterizerOrdered),
    RasterizerOrderedTexture2DArray => Texture(D2Array, RasterizerOrdered),
    RasterizerOrderedTexture3D => Texture(D3, RasterizerOrdered),
    Buffer => Buffer(Read),
    RWBuffer => Buffer(ReadWrite),
    RasterizerOrderedBuffer => Buffer(RasterizerOrdered),
    StructuredBuffer => StructuredBuffer(Read),
    RWStructuredBuffer => StructuredBuffer(ReadWrite),
    RasterizerOrderedStructuredBuffer => StructuredBuffer(RasterizerOrdered),
    ByteAddressBuffer => ByteAddressBuffer(Read),
    RWByteAddressBuffer => ByteAddressBuffer(ReadWrite),
    RasterizerOrderedByteAddressBuffer => ByteAddressBuffer(RasterizerOrdered),
    AppendStructuredBuffer => AppendStructuredBuffer,
    ConsumeStructuredBuffer => ConsumeStructuredBuffer,
    ConstantBuffer => ConstantBuffer,
    TextureBuffer => TextureBuffer,
    FeedbackTexture2D => FeedbackTexture { array: false },
    FeedbackTexture2DArray => FeedbackTexture { array: true },
    SubpassInput => SubpassInput { multisampled: false },
    SubpassInputMS => SubpassInput { multisampled: true },
    SamplerState => Sampler { comparison: false },
    sampler => Sampler { comparison: false },
    SamplerComparisonState => Sampler { comparison: true },
    RaytracingAccelerationStructure => AccelerationStructure,
    InputPatch => InputPatch,
    OutputPatch => OutputPatch,
    PointStream => Stream(StreamKind::Point),
    LineStream => Stream(StreamKind::Line),
    TriangleStream => Stream(StreamKind::Triangle),
    RayQuery => RayQuery,
    DispatchNodeInputRecord => NodeInput { launch: NodeLaunch::Broadcasting, writable: false },
    RWDispatchNodeInputRecord => NodeInput { launch: NodeLaunch::Broadcasting, writable: true },
    GroupNodeInputRecords => NodeInput { launch: NodeLaunch::Coalescing, writable: false },
    RWGroupNodeInputRecords => NodeInput { launch: NodeLaunch::Coalescing, writable: true },
    ThreadNodeInputRecord => NodeInput { launch: NodeLaunch::Thread, writable: false },
    RWThreadNodeInputRecord => NodeInput { launch: NodeLaunch::Thread, writable: true },
    EmptyNodeInput => EmptyNodeInput,
    NodeOutput => NodeOutput,
    EmptyNodeOutput => NodeOutput,
    NodeOutputArray => NodeOutputArray,
    EmptyNodeOutputArray => NodeOutputArray,
    ThreadNodeOutputRecords => NodeOutputRecords { group: false },
    GroupNodeOutputRecords => NodeOutputRecords { group: true },
}

impl ObjectKind {
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|entry| entry.2 == self).map_or("object", |entry| entry.1)
    }
}
