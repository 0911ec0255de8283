//! Attributes of declarations, with their arguments evaluated. Symbols are the contents of strings.

use hlslc_frontend::{Loc, Symbol};

use super::FunctionId;
use crate::types::NodeLaunch;

#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub loc: Loc,
    pub kind: AttributeKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AttributeKind {
    // On functions.
    Shader(Stage),
    NumThreads([u32; 3]),
    RootSignature(Symbol),
    EarlyDepthStencil,
    MaxVertexCount(u32),
    Instance(u32),
    Domain(Domain),
    Partitioning(Partitioning),
    OutputTopology(OutputTopology),
    OutputControlPoints(u32),
    PatchConstantFunc(FunctionId),
    MaxTessFactor(f32),
    /// The `float4` expressions of `[clipplanes]`.
    ClipPlanes([Option<super::ExprId>; 6]),
    WaveSize {
        min: u32,
        max: Option<u32>,
        preferred: Option<u32>,
    },
    WaveOpsIncludeHelperLanes,
    NoInline,
    WholeWave,

    // On work-graph nodes. `NodeId` is on their outputs too.
    NodeLaunch(NodeLaunch),
    NodeIsProgramEntry,
    NodeId {
        name: Symbol,
        index: u32,
    },
    NodeLocalRootArgumentsTableIndex(u32),
    NodeShareInputOf {
        name: Symbol,
        index: u32,
    },
    NodeDispatchGrid([u32; 3]),
    NodeMaxDispatchGrid([u32; 3]),
    NodeMaxRecursionDepth(u32),

    // On a node's parameters.
    MaxRecords(u32),
    /// The name of another parameter.
    MaxRecordsSharedWith(Symbol),
    NodeArraySize(u32),
    UnboundedSparseNodes,
    AllowSparseNodes,

    /// On an `out` parameter that need not be written.
    MaybeUnused,

    // On structs.
    RayPayload,
    NodeTrackRwInputSharing,

    /// These are kept only when the target is SPIR-V.
    Vulkan(VulkanAttribute),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VulkanAttribute {
    Binding {
        binding: u32,
        set: Option<u32>,
    },
    CounterBinding(u32),
    Location(u32),
    Index(u32),
    Offset(u32),
    BuiltIn(Symbol),
    PushConstant,
    ConstantId(u32),
    InputAttachmentIndex(u32),
    ShaderRecordExt,
    ShaderRecordNv,
    CombinedImageSampler,
    /// The number of the format in SPIR-V's `ImageFormat`.
    ImageFormat(u32),
    /// The number of a SPIR-V execution mode that has no operands, such as `PostDepthCoverage`.
    ExecutionMode(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Vertex,
    Pixel,
    Geometry,
    Hull,
    Domain,
    Compute,
    Mesh,
    Amplification,
    RayGeneration,
    Intersection,
    AnyHit,
    ClosestHit,
    Miss,
    Callable,
    Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Isoline,
    Triangle,
    Quad,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partitioning {
    Integer,
    Pow2,
    FractionalOdd,
    FractionalEven,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputTopology {
    Point,
    Line,
    Triangle,
    TriangleCw,
    TriangleCcw,
}
