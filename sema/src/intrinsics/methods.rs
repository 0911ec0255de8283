//! The methods and subscripts of the built-in objects.

use smallvec::smallvec;

use super::Intrinsic::{self, *};
use super::pattern::*;
use crate::types::Scalar::{Float, Int, Uint};
use crate::types::{Access, Dimension, NodeLaunch, Object, ObjectKind, Qualifiers, TypeId, Types};

const CONTENTS: Slot = slot(Pattern::Contents);
const STATUS: Slot = UNSIGNED.out();
const SAMPLER: Slot = slot(Pattern::Object(ObjectKind::Sampler { comparison: false }));
const COMPARER: Slot = slot(Pattern::Object(ObjectKind::Sampler { comparison: true }));
const AT: Slot = sized(Float, Size::Coordinates);
const TEXEL_AT: Slot = sized(Int, Size::Coordinates);
const GRADIENT: Slot = sized(Float, Size::Axes);
const OFFSET: Slot = sized(Int, Size::Axes);
const GATHERED: Slot = numeric(Element::Texel, Layout::Vector(Size::Is(4)));
const SAMPLED: Slot = slot(Pattern::SampledTexture);

/// What `object[index]` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subscript {
    pub index: TypeId,
    pub element: TypeId,
    pub writable: bool,
}

/// The member through which a texture takes a second subscript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    Mips,
    Sample,
}

pub fn subscript(types: &mut Types, object: TypeId) -> Option<Subscript> {
    let object = types.object(object)?;
    let (coordinates, access) = match object.kind {
        ObjectKind::Texture(dimension, access) if !dimension.is_cube() => (dimension.coordinates(), access),
        ObjectKind::Buffer(access) | ObjectKind::StructuredBuffer(access) => (1, access),
        ObjectKind::NodeInput { launch: NodeLaunch::Coalescing, writable } => {
            (1, if writable { Access::ReadWrite } else { Access::Read })
        }
        ObjectKind::NodeOutputRecords { .. } => (1, Access::ReadWrite),
        ObjectKind::NodeOutputArray => {
            let element = types.object_of(Object { kind: ObjectKind::NodeOutput, ..object });
            return Some(Subscript { index: TypeId::UINT, element, writable: false });
        }
        _ => return None,
    };
    let index = if coordinates == 1 { TypeId::UINT } else { TypeId::vector(Uint, coordinates) };
    Some(Subscript { index, element: object.element.without(Qualifiers::CONST), writable: access != Access::Read })
}

pub fn has_plane(types: &Types, object: TypeId, plane: Plane) -> bool {
    let Some(Object { kind: ObjectKind::Texture(dimension, access), .. }) = types.object(object) else { return false };
    match plane {
        Plane::Mips => access == Access::Read && !dimension.is_multisampled() && !dimension.is_cube(),
        Plane::Sample => dimension.is_multisampled(),
    }
}

pub fn has_method(types: &Types, object: TypeId, method: Intrinsic) -> bool {
    types.object(object).is_some_and(|object| !forms(method, object).is_empty())
}

pub(super) fn forms(method: Intrinsic, object: Object) -> Forms {
    use ObjectKind::*;
    let has_records = object.element != TypeId::VOID;
    let form = match (object.kind, method) {
        (Texture(dimension, access), GetDimensions) => return texture_size(dimension, access == Access::Read),
        (FeedbackTexture { .. }, GetDimensions) => return texture_size(dimension(Some(object)), false),
        (Texture(dimension, access), Load | GetSamplePosition) => texel(method, dimension, access == Access::Read),
        (Texture(dimension, Access::Read), _) if !dimension.is_multisampled() => return sampling(method, dimension),
        (FeedbackTexture { .. }, _) => feedback(method),
        (ByteAddressBuffer(Access::Read), _) => raw_read(method),
        (ByteAddressBuffer(_), _) => raw_read(method).or_else(|| raw_write(method)),
        (RayQuery, _) => ray_query(method),
        (kind, _) => Some(match (kind, method) {
            (Buffer(_), GetDimensions) => form!([STATUS]),
            (Buffer(_), Load) => form!([TEXEL_AT; STATUS] -> CONTENTS),
            (StructuredBuffer(_) | AppendStructuredBuffer | ConsumeStructuredBuffer, GetDimensions) => {
                form!([STATUS, STATUS])
            }
            (StructuredBuffer(_), Load) => form!([INT; STATUS] -> CONTENTS),
            (StructuredBuffer(access), IncrementCounter | DecrementCounter) if access != Access::Read => {
                form!([] -> UINT)
            }
            (AppendStructuredBuffer | Stream(_), Append) => form!([CONTENTS]),
            (ConsumeStructuredBuffer, Consume) | (SubpassInput { multisampled: false }, SubpassLoad) => {
                form!([] -> CONTENTS)
            }
            (SubpassInput { multisampled: true }, SubpassLoad) => form!([INT] -> CONTENTS),
            (Stream(_), RestartStrip) | (NodeOutputRecords { .. }, OutputComplete) => form!([]),
            (NodeInput { launch: NodeLaunch::Coalescing, .. } | NodeOutputRecords { .. }, Get) => {
                form!([; UINT] -> CONTENTS)
            }
            (NodeInput { .. }, Get) => form!([] -> CONTENTS),
            (NodeInput { launch: NodeLaunch::Coalescing, .. } | EmptyNodeInput, Count) => form!([] -> UINT),
            (NodeInput { launch: NodeLaunch::Broadcasting, writable: true }, FinishedCrossGroupSharing)
            | (NodeOutput, IsValid) => form!([] -> BOOL),
            (NodeOutput, GetThreadNodeOutputRecords) if has_records => {
                form!([UINT] -> slot(Pattern::Records { group: false }))
            }
            (NodeOutput, GetGroupNodeOutputRecords) if has_records => {
                form!([UINT] -> slot(Pattern::Records { group: true }))
            }
            (NodeOutput, GroupIncrementOutputCount | ThreadIncrementOutputCount) if !has_records => form!([UINT]),
            _ => return Forms::new(),
        }),
    };
    form.into_iter().collect()
}

fn texture_size(dimension: Dimension, may_have_levels: bool) -> Forms {
    const OUT: Slot = UINT.out();
    static LEVEL_AND_SIZES: [Slot; 5] = [UINT, OUT, OUT, OUT, OUT];
    let sizes = usize::from(dimension.coordinates()) - usize::from(dimension.is_cube());
    let form = |params| Form { params, ..form!([]) };
    match dimension.is_multisampled() {
        true => smallvec![form(&LEVEL_AND_SIZES[1..sizes + 2])],
        false if may_have_levels => smallvec![form(&LEVEL_AND_SIZES[1..=sizes]), form(&LEVEL_AND_SIZES[..sizes + 2])],
        false => smallvec![form(&LEVEL_AND_SIZES[1..=sizes])],
    }
}

fn texel(method: Intrinsic, dimension: Dimension, read_only: bool) -> Option<Form> {
    Some(match (method, dimension.is_multisampled(), read_only) {
        _ if dimension.is_cube() => return None,
        (Load, false, true) => form!([sized(Int, Size::CoordinatesAndLevel); OFFSET, STATUS] -> CONTENTS),
        (Load, false, false) => form!([TEXEL_AT; STATUS] -> CONTENTS),
        (Load, true, true) => form!([TEXEL_AT, INT; OFFSET, STATUS] -> CONTENTS),
        (Load, true, false) => form!([TEXEL_AT, INT; STATUS] -> CONTENTS),
        (_, true, _) => form!([INT] -> FLOAT2),
        _ => return None,
    })
}

/// A form of sampling, and then the same for a cube, which takes no offset.
macro_rules! with_offset {
    ([$($param:expr),*; $($optional:expr),*] -> $result:expr) => {
        [form!([$($param),*; OFFSET, $($optional),*] -> $result), form!([$($param),*; $($optional),*] -> $result)]
    };
}

fn sampling(method: Intrinsic, dimension: Dimension) -> Forms {
    let compares = dimension != Dimension::D3;
    let flat = matches!(dimension, Dimension::D2 | Dimension::D2Array);
    let gathers = flat || dimension.is_cube();
    let by_cube = match method {
        Sample => with_offset!([SAMPLER, AT; FLOAT, STATUS] -> CONTENTS),
        SampleBias => with_offset!([SAMPLER, AT, FLOAT; FLOAT, STATUS] -> CONTENTS),
        SampleLevel => with_offset!([SAMPLER, AT, FLOAT; STATUS] -> CONTENTS),
        SampleGrad => with_offset!([SAMPLER, AT, GRADIENT, GRADIENT; FLOAT, STATUS] -> CONTENTS),
        SampleCmp if compares => with_offset!([COMPARER, AT, FLOAT; FLOAT, STATUS] -> FLOAT),
        SampleCmpBias if compares => with_offset!([COMPARER, AT, FLOAT, FLOAT; FLOAT, STATUS] -> FLOAT),
        SampleCmpLevel if compares => with_offset!([COMPARER, AT, FLOAT, FLOAT; STATUS] -> FLOAT),
        SampleCmpLevelZero if compares => with_offset!([COMPARER, AT, FLOAT; STATUS] -> FLOAT),
        SampleCmpGrad if compares => with_offset!([COMPARER, AT, FLOAT, GRADIENT, GRADIENT; FLOAT, STATUS] -> FLOAT),
        Gather | GatherRed | GatherGreen | GatherBlue | GatherAlpha if gathers => {
            with_offset!([SAMPLER, AT; STATUS] -> GATHERED)
        }
        GatherRaw if flat => with_offset!([SAMPLER, AT; STATUS] -> GATHERED),
        GatherCmp | GatherCmpRed | GatherCmpGreen | GatherCmpBlue | GatherCmpAlpha if gathers => {
            with_offset!([COMPARER, AT, FLOAT; STATUS] -> GATHERED)
        }
        CalculateLevelOfDetail | CalculateLevelOfDetailUnclamped => {
            return smallvec![form!([slot(Pattern::AnySampler), GRADIENT] -> FLOAT)];
        }
        _ => return Forms::new(),
    };
    let mut forms: Forms = smallvec![by_cube[usize::from(dimension.is_cube())]];
    match method {
        GatherRed | GatherGreen | GatherBlue | GatherAlpha if flat => {
            forms.push(form!([SAMPLER, AT, OFFSET, OFFSET, OFFSET, OFFSET; STATUS] -> GATHERED));
        }
        GatherCmpRed | GatherCmpGreen | GatherCmpBlue | GatherCmpAlpha if flat => {
            forms.push(form!([COMPARER, AT, FLOAT, OFFSET, OFFSET, OFFSET, OFFSET; STATUS] -> GATHERED));
        }
        _ => {}
    }
    forms
}

fn feedback(method: Intrinsic) -> Option<Form> {
    Some(match method {
        WriteSamplerFeedback => form!([SAMPLED, SAMPLER, AT; FLOAT]),
        WriteSamplerFeedbackBias => form!([SAMPLED, SAMPLER, AT, FLOAT; FLOAT]),
        WriteSamplerFeedbackGrad => form!([SAMPLED, SAMPLER, AT, FLOAT2, FLOAT2; FLOAT]),
        WriteSamplerFeedbackLevel => form!([SAMPLED, SAMPLER, AT, FLOAT]),
        _ => return None,
    })
}

fn raw_read(method: Intrinsic) -> Option<Form> {
    Some(match method {
        GetDimensions => form!([STATUS]),
        Load => form!([UINT; STATUS] -> TEMPLATE),
        Load2 => form!([UINT; STATUS] -> vector(Uint, 2)),
        Load3 => form!([UINT; STATUS] -> vector(Uint, 3)),
        Load4 => form!([UINT; STATUS] -> vector(Uint, 4)),
        _ => return None,
    })
}

fn raw_write(method: Intrinsic) -> Option<Form> {
    Some(match method {
        Store => form!([UINT, TEMPLATE]),
        Store2 => form!([UINT, vector(Uint, 2)]),
        Store3 => form!([UINT, vector(Uint, 3)]),
        Store4 => form!([UINT, vector(Uint, 4)]),
        InterlockedAdd | InterlockedAnd | InterlockedOr | InterlockedXor => form!([UINT, UINT; UINT.out()]),
        InterlockedMin | InterlockedMax => form!(Int32: [UINT, ONE; UINT.out()]),
        InterlockedExchange => form!([UINT, UINT, UINT.out()]),
        InterlockedCompareStore => form!([UINT, UINT, UINT]),
        InterlockedCompareExchange => form!([UINT, UINT, UINT, UINT.out()]),
        InterlockedAdd64 | InterlockedAnd64 | InterlockedOr64 | InterlockedXor64 => form!([UINT, UINT64; UINT64.out()]),
        InterlockedMin64 | InterlockedMax64 => form!(Int64: [UINT, ONE; FOLLOWER.out()]),
        InterlockedExchange64 => form!(Int64: [UINT, ONE, FOLLOWER.out()]),
        InterlockedCompareStore64 => form!([UINT, UINT64, UINT64]),
        InterlockedCompareExchange64 => form!([UINT, UINT64, UINT64, UINT64.out()]),
        InterlockedExchangeFloat => form!([UINT, FLOAT, FLOAT.out()]),
        InterlockedCompareStoreFloatBitwise => form!([UINT, FLOAT, FLOAT]),
        InterlockedCompareExchangeFloatBitwise => form!([UINT, FLOAT, FLOAT, FLOAT.out()]),
        _ => return None,
    })
}

#[rustfmt::skip]
fn ray_query(method: Intrinsic) -> Option<Form> {
    Some(match method {
        TraceRayInline => form!([SCENE, UINT, UINT, RAY]),
        Abort | CommitNonOpaqueTriangleHit => form!([]),
        CommitProceduralPrimitiveHit => form!([FLOAT]),
        Proceed | CandidateProceduralPrimitiveNonOpaque | CandidateTriangleFrontFace | CommittedTriangleFrontFace
            => form!([] -> BOOL),
        CommittedStatus | CandidateType | RayFlags | CandidateInstanceIndex | CommittedInstanceIndex
        | CandidateInstanceID | CommittedInstanceID | CandidateGeometryIndex | CommittedGeometryIndex
        | CandidatePrimitiveIndex | CommittedPrimitiveIndex | CandidateInstanceContributionToHitGroupIndex
        | CommittedInstanceContributionToHitGroupIndex => form!([] -> UINT),
        RayTMin | CandidateTriangleRayT | CommittedRayT => form!([] -> FLOAT),
        CandidateTriangleBarycentrics | CommittedTriangleBarycentrics => form!([] -> FLOAT2),
        WorldRayOrigin | WorldRayDirection | CandidateObjectRayOrigin | CommittedObjectRayOrigin
        | CandidateObjectRayDirection | CommittedObjectRayDirection => form!([] -> FLOAT3),
        CandidateObjectToWorld3x4 | CandidateWorldToObject3x4 | CommittedObjectToWorld3x4 | CommittedWorldToObject3x4
            => form!([] -> transform(3, 4)),
        CandidateObjectToWorld4x3 | CandidateWorldToObject4x3 | CommittedObjectToWorld4x3 | CommittedWorldToObject4x3
            => form!([] -> transform(4, 3)),
        _ => return None,
    })
}
