//! Ray tracing, ray queries, and the calls that hand a record to another shader.

use hlslc_ir::{Builtin, Op, RayQueryField, RecordKind, Type, Value};
use hlslc_sema::Shape;
use hlslc_sema::intrinsics::Intrinsic::{self, *};

use super::Call;
use crate::place::Storage;
use crate::{Lowerer, Scalars};

pub(super) fn builtin(intrinsic: Intrinsic) -> Option<Builtin> {
    Some(match intrinsic {
        DispatchRaysIndex => Builtin::DispatchRaysIndex,
        DispatchRaysDimensions => Builtin::DispatchRaysDimensions,
        WorldRayOrigin => Builtin::WorldRayOrigin,
        WorldRayDirection => Builtin::WorldRayDirection,
        ObjectRayOrigin => Builtin::ObjectRayOrigin,
        ObjectRayDirection => Builtin::ObjectRayDirection,
        RayTMin => Builtin::RayTMin,
        RayFlags => Builtin::RayFlags,
        PrimitiveIndex => Builtin::PrimitiveIndex,
        InstanceID => Builtin::InstanceId,
        InstanceIndex => Builtin::InstanceIndex,
        GeometryIndex => Builtin::GeometryIndex,
        HitKind => Builtin::HitKind,
        ObjectToWorld | ObjectToWorld3x4 | ObjectToWorld4x3 => Builtin::ObjectToWorld,
        WorldToObject | WorldToObject3x4 | WorldToObject4x3 => Builtin::WorldToObject,
        _ => return None,
    })
}

fn query_field(intrinsic: Intrinsic) -> Option<RayQueryField> {
    use RayQueryField as Field;
    Some(match intrinsic {
        RayFlags => Field::RayFlags,
        WorldRayOrigin => Field::WorldRayOrigin,
        WorldRayDirection => Field::WorldRayDirection,
        RayTMin => Field::RayTMin,
        CandidateType => Field::CandidateType,
        CandidateProceduralPrimitiveNonOpaque => Field::CandidateProceduralNonOpaque,
        CandidateTriangleRayT => Field::CandidateTriangleRayT,
        CandidateTriangleFrontFace => Field::CandidateFrontFace,
        CandidateTriangleBarycentrics => Field::CandidateBarycentrics,
        CandidateInstanceIndex => Field::CandidateInstanceIndex,
        CandidateInstanceID => Field::CandidateInstanceId,
        CandidateInstanceContributionToHitGroupIndex => Field::CandidateHitGroupOffset,
        CandidateGeometryIndex => Field::CandidateGeometryIndex,
        CandidatePrimitiveIndex => Field::CandidatePrimitiveIndex,
        CandidateObjectRayOrigin => Field::CandidateObjectRayOrigin,
        CandidateObjectRayDirection => Field::CandidateObjectRayDirection,
        CandidateObjectToWorld3x4 | CandidateObjectToWorld4x3 => Field::CandidateObjectToWorld,
        CandidateWorldToObject3x4 | CandidateWorldToObject4x3 => Field::CandidateWorldToObject,
        CommittedStatus => Field::CommittedStatus,
        CommittedRayT => Field::CommittedRayT,
        CommittedTriangleFrontFace => Field::CommittedFrontFace,
        CommittedTriangleBarycentrics => Field::CommittedBarycentrics,
        CommittedInstanceIndex => Field::CommittedInstanceIndex,
        CommittedInstanceID => Field::CommittedInstanceId,
        CommittedInstanceContributionToHitGroupIndex => Field::CommittedHitGroupOffset,
        CommittedGeometryIndex => Field::CommittedGeometryIndex,
        CommittedPrimitiveIndex => Field::CommittedPrimitiveIndex,
        CommittedObjectRayOrigin => Field::CommittedObjectRayOrigin,
        CommittedObjectRayDirection => Field::CommittedObjectRayDirection,
        CommittedObjectToWorld3x4 | CommittedObjectToWorld4x3 => Field::CommittedObjectToWorld,
        CommittedWorldToObject3x4 | CommittedWorldToObject4x3 => Field::CommittedWorldToObject,
        _ => return None,
    })
}

/// The IR's number for each component of a value. A transform of four rows is the transposed one.
pub(super) fn components(shape: Shape) -> impl Iterator<Item = u32> {
    let transposed = shape.dimensions().0 == 4;
    (0..shape.count()).map(move |index| if transposed { index % 3 * 4 + index / 3 } else { index })
}

impl Lowerer<'_> {
    pub(super) fn ray_query_method(&mut self, call: Call, query: Value) -> Option<Scalars> {
        let op = match call.intrinsic {
            TraceRayInline => Op::RayQueryTrace,
            Proceed => Op::RayQueryProceed,
            Abort => Op::RayQueryAbort,
            CommitNonOpaqueTriangleHit => Op::RayQueryCommitTriangle,
            CommitProceduralPrimitiveHit => Op::RayQueryCommitProcedural,
            getter => {
                let (field, result) = (query_field(getter)?, self.types.numeric(call.result)?);
                let ty = self.ir_type(result.scalar);
                let get = |component| {
                    let component = self.b.u32(component);
                    self.b.value(Op::RayQueryGet, ty, field as u32, &[query, component])
                };
                return Some(components(result.shape).map(get).collect());
            }
        };
        Some(self.plain(op, 0, Some(query), call.args))
    }

    /// Copies the last argument to a record, and back again if the other shader can change it.
    pub(super) fn call_with_record(&mut self, call: Call) -> Scalars {
        let (op, kind, name) = match call.intrinsic {
            TraceRay => (Op::TraceRay, RecordKind::Payload, "payload"),
            CallShader => (Op::CallShader, RecordKind::CallableData, "parameter"),
            ReportHit => (Op::ReportHit, RecordKind::Attributes, "attributes"),
            _ => (Op::DispatchMesh, RecordKind::MeshPayload, "payload"),
        };
        let Some((&last, others)) = call.args.split_last() else { return Scalars::new() };
        let (mut operands, argument) = (self.operands(None, others), self.place(last));
        if self.shape(argument.ty).has_object {
            self.error_here(format!("the {name} of '{}' must hold only numbers", call.intrinsic.name()));
            return self.undefined(call.result);
        }
        if let (Op::DispatchMesh, Storage::Buffer(shared)) = (op, &argument.storage)
            && shared.is_whole_record()
        {
            operands.push(shared.handle);
            return self.b.emit(op, Type::I32, 0, &operands).collect();
        }
        // A record is live only during one call, so all calls with its type can share it.
        let data = self.data_type(argument.ty);
        let known = self.b.module.records.entries().find(|(_, record)| (record.kind, record.ty) == (kind, data));
        let id = known.map(|(id, _)| id).unwrap_or_else(|| self.add_record(name, kind, argument.ty));
        let record = self.record_place(id, argument.ty);
        self.copy(&record, argument.clone());
        operands.push(self.b.value(Op::Record, Type::I32, id.0, &[]));
        let results = self.b.emit(op, Type::I32, 0, &operands).collect();
        if let Op::TraceRay | Op::CallShader = op {
            self.copy(&argument, record);
        }
        results
    }

    pub(super) fn end_hit(&mut self, call: Call) -> Scalars {
        self.plain(if call.intrinsic == IgnoreHit { Op::IgnoreHit } else { Op::AcceptHitAndEndSearch }, 0, None, &[]);
        let results: Scalars = self.b.function.prototype.results.iter().map(|&ty| Value::undef(ty)).collect();
        self.b.ret(&results);
        Scalars::new()
    }
}
