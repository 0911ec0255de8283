//! Values that the system gives a thread outside its signature.

use super::immediate::immediate;
use crate::{ShaderModel, Stages, Type};

immediate! {
    /// The two transforms have 3 rows of 4; their component is `row * 4 + column`.
    Builtin {
        DispatchThreadId, GroupId, GroupThreadId, GroupIndex, WaveLaneIndex, WaveLaneCount,
        ViewId, StartVertexLocation, StartInstanceLocation,
        PrimitiveId, OutputControlPointId, DomainLocation, GeometryInstanceId,
        SampleIndex, Coverage, InnerCoverage, RenderTargetSampleCount,
        DispatchRaysIndex, DispatchRaysDimensions,
        WorldRayOrigin, WorldRayDirection, RayTMin, RayFlags,
        ObjectRayOrigin, ObjectRayDirection, ObjectToWorld, WorldToObject,
        InstanceIndex, InstanceId, PrimitiveIndex, GeometryIndex, HitKind,
        RemainingRecursionLevels,
    }
}

impl Builtin {
    pub fn ty(self) -> Type {
        use Builtin::*;
        match self {
            DomainLocation | WorldRayOrigin | WorldRayDirection | RayTMin => Type::F32,
            ObjectRayOrigin | ObjectRayDirection | ObjectToWorld | WorldToObject => Type::F32,
            _ => Type::I32,
        }
    }

    /// Whether all threads of a wave have the same value.
    pub fn is_uniform(self) -> bool {
        use Builtin::*;
        matches!(self, GroupId | WaveLaneCount | DispatchRaysDimensions | RenderTargetSampleCount)
    }

    pub fn availability(self) -> (Stages, ShaderModel) {
        use Builtin::*;
        let (stages, minor) = match self {
            DispatchThreadId | GroupId | GroupThreadId | GroupIndex => (Stages::GROUPS, 0),
            WaveLaneIndex | WaveLaneCount | PrimitiveId => (Stages::ALL, 0),
            ViewId => (Stages::ALL, 1),
            StartVertexLocation | StartInstanceLocation => (Stages::VERTEX, 8),
            OutputControlPointId => (Stages::HULL, 0),
            DomainLocation => (Stages::DOMAIN, 0),
            GeometryInstanceId => (Stages::GEOMETRY, 0),
            SampleIndex | Coverage | InnerCoverage | RenderTargetSampleCount => (Stages::PIXEL, 0),
            DispatchRaysIndex | DispatchRaysDimensions => (Stages::RAY_TRACING, 3),
            WorldRayOrigin | WorldRayDirection | RayTMin | RayFlags => (Stages::RAY, 3),
            ObjectRayOrigin | ObjectRayDirection | ObjectToWorld | WorldToObject => (Stages::HIT_GROUP, 3),
            InstanceIndex | InstanceId | PrimitiveIndex => (Stages::HIT_GROUP, 3),
            GeometryIndex => (Stages::HIT_GROUP, 5),
            HitKind => (Stages::HIT_GROUP, 3),
            RemainingRecursionLevels => (Stages::NODE, 8),
        };
        (stages, ShaderModel { minor })
    }
}

immediate! {
    /// What a ray query can be asked. The transforms are numbered as those of [`Builtin`].
    RayQueryField {
        RayFlags, WorldRayOrigin, WorldRayDirection, RayTMin,
        CandidateType, CandidateProceduralNonOpaque, CandidateTriangleRayT,
        CandidateFrontFace, CandidateBarycentrics,
        CandidateInstanceIndex, CandidateInstanceId, CandidateHitGroupOffset,
        CandidateGeometryIndex, CandidatePrimitiveIndex,
        CandidateObjectRayOrigin, CandidateObjectRayDirection, CandidateObjectToWorld, CandidateWorldToObject,
        CommittedStatus, CommittedRayT,
        CommittedFrontFace, CommittedBarycentrics,
        CommittedInstanceIndex, CommittedInstanceId, CommittedHitGroupOffset,
        CommittedGeometryIndex, CommittedPrimitiveIndex,
        CommittedObjectRayOrigin, CommittedObjectRayDirection, CommittedObjectToWorld, CommittedWorldToObject,
    }
}
