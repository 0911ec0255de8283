//! Ray tracing: the pipeline's operations and ray queries.

use super::stage_io::Component;
use super::{Emitter, Operands};
use crate::Checked;
use crate::component::value_type;
use crate::llvm::{AddressSpace, Type};
use crate::ops::DxOp;
use hlslc_ir::{self as ir, Inst, Op, RayQueryField};

fn field_operation(field: RayQueryField) -> (DxOp, Component) {
    use Component::*;
    use RayQueryField::*;
    match field {
        RayFlags => (DxOp::QueryRayFlags, Whole),
        WorldRayOrigin => (DxOp::QueryWorldRayOrigin, Byte),
        WorldRayDirection => (DxOp::QueryWorldRayDirection, Byte),
        RayTMin => (DxOp::QueryRayTMin, Whole),
        CandidateType => (DxOp::QueryCandidateType, Whole),
        CandidateProceduralNonOpaque => (DxOp::QueryCandidateProceduralPrimitiveNonOpaque, Whole),
        CandidateTriangleRayT => (DxOp::QueryCandidateTriangleRayT, Whole),
        CommittedStatus => (DxOp::QueryCommittedStatus, Whole),
        CommittedRayT => (DxOp::QueryCommittedRayT, Whole),
        CandidateFrontFace => (DxOp::QueryCandidateTriangleFrontFace, Whole),
        CandidateBarycentrics => (DxOp::QueryCandidateTriangleBarycentrics, Byte),
        CandidateInstanceIndex => (DxOp::QueryCandidateInstanceIndex, Whole),
        CandidateInstanceId => (DxOp::QueryCandidateInstanceID, Whole),
        CandidateHitGroupOffset => (DxOp::QueryCandidateInstanceContributionToHitGroupIndex, Whole),
        CandidateGeometryIndex => (DxOp::QueryCandidateGeometryIndex, Whole),
        CandidatePrimitiveIndex => (DxOp::QueryCandidatePrimitiveIndex, Whole),
        CandidateObjectRayOrigin => (DxOp::QueryCandidateObjectRayOrigin, Byte),
        CandidateObjectRayDirection => (DxOp::QueryCandidateObjectRayDirection, Byte),
        CandidateObjectToWorld => (DxOp::QueryCandidateObjectToWorld3x4, RowAndColumn),
        CandidateWorldToObject => (DxOp::QueryCandidateWorldToObject3x4, RowAndColumn),
        CommittedFrontFace => (DxOp::QueryCommittedTriangleFrontFace, Whole),
        CommittedBarycentrics => (DxOp::QueryCommittedTriangleBarycentrics, Byte),
        CommittedInstanceIndex => (DxOp::QueryCommittedInstanceIndex, Whole),
        CommittedInstanceId => (DxOp::QueryCommittedInstanceID, Whole),
        CommittedHitGroupOffset => (DxOp::QueryCommittedInstanceContributionToHitGroupIndex, Whole),
        CommittedGeometryIndex => (DxOp::QueryCommittedGeometryIndex, Whole),
        CommittedPrimitiveIndex => (DxOp::QueryCommittedPrimitiveIndex, Whole),
        CommittedObjectRayOrigin => (DxOp::QueryCommittedObjectRayOrigin, Byte),
        CommittedObjectRayDirection => (DxOp::QueryCommittedObjectRayDirection, Byte),
        CommittedObjectToWorld => (DxOp::QueryCommittedObjectToWorld3x4, RowAndColumn),
        CommittedWorldToObject => (DxOp::QueryCommittedWorldToObject3x4, RowAndColumn),
    }
}

impl Emitter<'_, '_> {
    pub(super) fn query_field(&mut self, inst: &Inst, args: &[ir::Value]) {
        let (op, form) = field_operation(RayQueryField::from_imm(inst.imm));
        let mut operands = Operands::from_slice(&[self.value(args[0])]);
        self.push_component(&mut operands, form, self.constant(args[1]));
        self.dx_for(inst, op, value_type(inst.ty), &operands);
    }

    pub(super) fn ray_operation(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        if matches!(inst.op, Op::TraceRay | Op::RayQueryTrace) {
            self.bound(inst, args[usize::from(inst.op == Op::RayQueryTrace)])?;
        }
        let mut record_pointer = || -> Checked<Type> {
            let record = self.record(inst, args[args.len() - 1])?;
            Ok(self.program.module.types.pointer(record.ty, AddressSpace::Thread))
        };
        let (op, overload) = match inst.op {
            Op::TraceRay => (DxOp::TraceRay, record_pointer()?),
            Op::CallShader => (DxOp::CallShader, record_pointer()?),
            Op::ReportHit => (DxOp::ReportHit, record_pointer()?),
            Op::IgnoreHit => (DxOp::IgnoreHit, Type::VOID),
            Op::AcceptHitAndEndSearch => (DxOp::AcceptHitAndEndSearch, Type::VOID),
            Op::RayTCurrent => (DxOp::RayTCurrent, Type::F32),
            Op::RayQueryTrace => (DxOp::QueryTraceRayInline, Type::VOID),
            Op::RayQueryProceed => (DxOp::QueryProceed, Type::I1),
            Op::RayQueryAbort => (DxOp::QueryAbort, Type::VOID),
            Op::RayQueryCommitTriangle => (DxOp::QueryCommitNonOpaqueTriangleHit, Type::VOID),
            Op::RayQueryCommitProcedural => (DxOp::QueryCommitProceduralPrimitiveHit, Type::VOID),
            _ => {
                let flags = self.i32(inst.imm);
                self.dx_for(inst, DxOp::AllocateRayQuery, Type::VOID, &[flags]);
                return Ok(());
            }
        };
        self.flow.has_ended_shader = matches!(inst.op, Op::IgnoreHit | Op::AcceptHitAndEndSearch);
        self.same_operands(inst, op, overload, args);
        Ok(())
    }
}
