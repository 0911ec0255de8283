//! The values that pass between pipeline stages. Back ends assign registers and locations.

use crate::{DataTypeId, Loc, Scalar};

/// The system values that have a place in a signature. The others are [`Builtin`](crate::Builtin)s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SystemValue {
    VertexId,
    InstanceId,
    Position,
    RenderTargetArrayIndex,
    ViewportArrayIndex,
    ClipDistance,
    CullDistance,
    /// As a geometry shader's input it is listed, but read as a `Builtin`. So is `SampleIndex`.
    PrimitiveId,
    SampleIndex,
    IsFrontFace,
    Coverage,
    Target,
    Depth,
    DepthLessEqual,
    DepthGreaterEqual,
    StencilRef,
    TessFactor,
    InsideTessFactor,
    Barycentrics,
    ShadingRate,
    CullPrimitive,
}

/// The modifiers as written, on the element or on what encloses it. Back ends add the defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interpolation {
    pub linear: bool,
    pub flat: bool,
    pub no_perspective: bool,
    pub centroid: bool,
    pub sample: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VulkanElement {
    pub location: Option<u32>,
    pub index: Option<u32>,
    /// The name in `[[vk::builtin]]`.
    pub builtin: Option<String>,
}

/// A scalar, vector or matrix, or an array of them, as `rows` of up to four `columns`.
///
/// For Direct3D a column-major matrix has a row for each of its columns; for Vulkan the rows are always HLSL's.
/// In instructions a `bool` is an `I32`. The array of a stage's vertices is not part of the element.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    /// The semantic as spelled, without its number.
    pub semantic: String,
    /// The semantic's number for each row.
    pub indices: Vec<u32>,
    /// `None` also where a system value's name has no special meaning, as `SV_Position` in a vertex's input.
    pub system_value: Option<SystemValue>,
    pub scalar: Scalar,
    pub rows: u32,
    pub columns: u32,
    pub ty: DataTypeId,
    pub interpolation: Interpolation,
    pub precise: bool,
    /// A geometry shader's output stream.
    pub stream: u32,
    pub vulkan: VulkanElement,
    pub loc: Loc,
}
