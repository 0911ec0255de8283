//! What each system-value semantic means at each point of the pipeline.

use hlslc_ir::{Builtin, SystemValue};
use hlslc_sema::{Numeric, Scalar};

/// A place where values enter or leave a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Point {
    VertexIn,
    VertexOut,
    PatchConstantIn,
    HullIn,
    HullPointIn,
    HullPointOut,
    PatchConstantOut,
    DomainIn,
    DomainPointIn,
    DomainOut,
    GeometryVertexIn,
    GeometryIn,
    GeometryOut,
    PixelIn,
    PixelOut,
    GroupIn,
    MeshIn,
    MeshVertexOut,
    MeshPrimitiveOut,
}

use Point::*;

impl Point {
    pub fn description(self) -> &'static str {
        match self {
            VertexIn => "a vertex shader's input",
            VertexOut => "a vertex shader's output",
            PatchConstantIn => "a patch-constant function's input",
            HullIn => "a hull shader's input",
            HullPointIn => "a hull shader's input control point",
            HullPointOut => "a hull shader's output",
            PatchConstantOut => "a patch-constant function's output",
            DomainIn => "a domain shader's input",
            DomainPointIn => "a domain shader's control point",
            DomainOut => "a domain shader's output",
            GeometryVertexIn => "a geometry shader's input vertex",
            GeometryIn => "a geometry shader's input",
            GeometryOut => "a geometry shader's output",
            PixelIn => "a pixel shader's input",
            PixelOut => "a pixel shader's output",
            GroupIn => "an input of this stage",
            MeshIn => "a mesh shader's input",
            MeshVertexOut => "a mesh shader's vertex",
            MeshPrimitiveOut => "a mesh shader's primitive",
        }
    }

    /// The system value that a name of Direct3D 9 stands for here.
    pub fn modern_name(self, name: &str) -> Option<&'static str> {
        let names: &[(&str, &str)] = match self {
            PixelIn => &[("VPOS", "SV_Position")],
            PixelOut => &[("COLOR", "SV_Target"), ("DEPTH", "SV_Depth")],
            VertexOut => &[("POSITION", "SV_Position")],
            _ => &[],
        };
        names.iter().find(|(old, _)| old.eq_ignore_ascii_case(name)).map(|&(_, new)| new)
    }

    pub fn takes_user_semantics(self) -> bool {
        !matches!(self, PatchConstantIn | HullIn | GeometryIn | PixelOut | GroupIn | MeshIn)
    }
}

/// The types that a system value may be declared with.
#[derive(Clone, Copy)]
pub(super) enum Needs {
    /// Floats of at most 32 bits, with a number of components in this range.
    Float(u32, u32),
    /// One integer of at most 32 bits.
    Index,
    /// Up to four integers of any width.
    ThreadId,
    Flag,
    Any,
}

impl Needs {
    /// What it needs, if `numeric` is not that.
    pub fn unmet_by(self, numeric: Numeric) -> Option<String> {
        let (scalar, count) = (numeric.scalar, numeric.shape.count());
        let is_integer = scalar.is_integer() && scalar.bits() <= 32;
        match self {
            Needs::Float(least, most)
                if scalar.is_float() && scalar.bits() <= 32 && (least..=most).contains(&count) =>
            {
                None
            }
            Needs::Float(1, 1) => Some("a float".to_owned()),
            Needs::Float(least, most) if least == most => Some(format!("a float{most}")),
            Needs::Float(_, most) => Some(format!("up to {most} floats")),
            Needs::Index if is_integer && count == 1 => None,
            Needs::Index => Some("a uint".to_owned()),
            Needs::ThreadId if scalar.is_integer() && count <= 4 => None,
            Needs::ThreadId => Some("a uint or a vector of them".to_owned()),
            Needs::Flag if (scalar == Scalar::Bool || is_integer) && count == 1 => None,
            Needs::Flag => Some("a bool".to_owned()),
            Needs::Any => None,
        }
    }
}

pub(super) struct Semantic {
    pub name: &'static str,
    pub needs: Needs,
    pub least_minor: u8,
    /// Where it is in the signature as a system value.
    pub listed: Option<(SystemValue, &'static [Point])>,
    /// Where its value comes from outside the signature.
    pub built_in: Option<(Builtin, &'static [Point])>,
    /// Where it is an ordinary name.
    pub plain: &'static [Point],
}

const fn listed(name: &'static str, needs: Needs, value: SystemValue, points: &'static [Point]) -> Semantic {
    Semantic { name, needs, least_minor: 0, listed: Some((value, points)), built_in: None, plain: &[] }
}

const fn built_in(name: &'static str, needs: Needs, builtin: Builtin, points: &'static [Point]) -> Semantic {
    Semantic { name, needs, least_minor: 0, listed: None, built_in: Some((builtin, points)), plain: &[] }
}

impl Semantic {
    const fn plain(self, plain: &'static [Point]) -> Self {
        Self { plain, ..self }
    }

    const fn built_in(self, builtin: Builtin, points: &'static [Point]) -> Self {
        Self { built_in: Some((builtin, points)), ..self }
    }

    const fn from(self, least_minor: u8) -> Self {
        Self { least_minor, ..self }
    }

    pub fn find(name: &str) -> Option<&'static Semantic> {
        SEMANTICS.iter().find(|semantic| semantic.name.eq_ignore_ascii_case(name))
    }
}

/// The points through which a vertex passes on its way to the rasterizer, followed by others.
macro_rules! vertex_path {
    ($($more:ident),*) => {
        &[VertexOut, HullPointIn, HullPointOut, DomainPointIn, DomainOut, GeometryVertexIn, GeometryOut, PixelIn, $($more),*]
    };
}

const UINT: Needs = Needs::Index;
const FLOAT: Needs = Needs::Float(1, 1);
const BEFORE_CLIPPING: &[Point] = &[VertexIn, PatchConstantOut, DomainIn];
const PER_PRIMITIVE: &[Point] = vertex_path![MeshPrimitiveOut];
const PER_VERTEX: &[Point] = vertex_path![MeshVertexOut];
const PER_PATCH: &[Point] = &[PatchConstantOut, DomainIn];
const THREAD: &[Point] = &[GroupIn, MeshIn];

static SEMANTICS: [Semantic; 32] = [
    listed("SV_Position", Needs::Float(4, 4), SystemValue::Position, PER_VERTEX).plain(BEFORE_CLIPPING),
    listed("SV_Target", Needs::Any, SystemValue::Target, &[PixelOut]),
    built_in("SV_DispatchThreadID", Needs::ThreadId, Builtin::DispatchThreadId, THREAD),
    built_in("SV_GroupID", Needs::ThreadId, Builtin::GroupId, THREAD),
    built_in("SV_GroupThreadID", Needs::ThreadId, Builtin::GroupThreadId, THREAD),
    built_in("SV_GroupIndex", UINT, Builtin::GroupIndex, THREAD),
    listed("SV_VertexID", UINT, SystemValue::VertexId, &[VertexIn]),
    listed("SV_InstanceID", UINT, SystemValue::InstanceId, &[VertexIn]).plain(vertex_path![]),
    listed("SV_RenderTargetArrayIndex", UINT, SystemValue::RenderTargetArrayIndex, PER_PRIMITIVE)
        .plain(BEFORE_CLIPPING),
    listed("SV_ViewportArrayIndex", UINT, SystemValue::ViewportArrayIndex, PER_PRIMITIVE).plain(BEFORE_CLIPPING),
    listed("SV_ClipDistance", Needs::Float(1, 4), SystemValue::ClipDistance, PER_VERTEX).plain(BEFORE_CLIPPING),
    listed("SV_CullDistance", Needs::Float(1, 4), SystemValue::CullDistance, PER_VERTEX).plain(BEFORE_CLIPPING),
    built_in("SV_OutputControlPointID", UINT, Builtin::OutputControlPointId, &[HullIn]),
    built_in("SV_DomainLocation", Needs::Float(1, 3), Builtin::DomainLocation, &[DomainIn]),
    listed("SV_PrimitiveID", UINT, SystemValue::PrimitiveId, &[GeometryIn, GeometryOut, PixelIn, MeshPrimitiveOut])
        .built_in(Builtin::PrimitiveId, &[PatchConstantIn, HullIn, DomainIn, GeometryIn]),
    built_in("SV_GSInstanceID", UINT, Builtin::GeometryInstanceId, &[GeometryIn]),
    listed("SV_SampleIndex", UINT, SystemValue::SampleIndex, &[PixelIn]).built_in(Builtin::SampleIndex, &[PixelIn]),
    listed("SV_IsFrontFace", Needs::Flag, SystemValue::IsFrontFace, &[GeometryOut, PixelIn]),
    listed("SV_Coverage", UINT, SystemValue::Coverage, &[PixelOut]).built_in(Builtin::Coverage, &[PixelIn]),
    built_in("SV_InnerCoverage", UINT, Builtin::InnerCoverage, &[PixelIn]),
    listed("SV_Depth", FLOAT, SystemValue::Depth, &[PixelOut]),
    listed("SV_DepthLessEqual", FLOAT, SystemValue::DepthLessEqual, &[PixelOut]),
    listed("SV_DepthGreaterEqual", FLOAT, SystemValue::DepthGreaterEqual, &[PixelOut]),
    listed("SV_StencilRef", UINT, SystemValue::StencilRef, &[PixelOut]),
    listed("SV_TessFactor", Needs::Float(1, 4), SystemValue::TessFactor, PER_PATCH),
    listed("SV_InsideTessFactor", Needs::Float(1, 4), SystemValue::InsideTessFactor, PER_PATCH),
    built_in(
        "SV_ViewID",
        UINT,
        Builtin::ViewId,
        &[VertexIn, PatchConstantIn, HullIn, DomainIn, GeometryIn, PixelIn, MeshIn],
    )
    .from(1),
    listed("SV_Barycentrics", Needs::Float(3, 3), SystemValue::Barycentrics, &[PixelIn]).from(1),
    listed("SV_ShadingRate", UINT, SystemValue::ShadingRate, PER_PRIMITIVE).from(4),
    listed("SV_CullPrimitive", Needs::Flag, SystemValue::CullPrimitive, &[MeshPrimitiveOut]),
    built_in("SV_StartVertexLocation", UINT, Builtin::StartVertexLocation, &[VertexIn]).from(8),
    built_in("SV_StartInstanceLocation", UINT, Builtin::StartInstanceLocation, &[VertexIn]).from(8),
];
