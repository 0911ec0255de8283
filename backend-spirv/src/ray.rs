//! Ray-tracing stages and ray queries.

use hlslc_ir::{Inst, Op as I, RayQueryField, Scalar, Stage, Value};
use spirv::{BuiltIn, Capability, Op, StorageClass};

use crate::Version;
use crate::emitter::{Emitter, Result};
use crate::resource::Part;
use crate::writer::{Id, Words};

/// What a query instruction gives.
enum Answer {
    Vector(Scalar, u32),
    Transform,
}

impl Emitter<'_> {
    /// NVIDIA's extension, from before Khronos's, is used only when it is asked for alone.
    pub fn uses_vendor_rays(&self) -> bool {
        self.options.names_extension("SPV_NV_ray_tracing") && !self.options.allows_extension("SPV_KHR_ray_tracing")
    }

    pub fn need_ray_tracing(&mut self) {
        if self.uses_vendor_rays() {
            self.need(Capability::RayTracingNV);
        } else {
            self.need_version(Version::V1_4, "ray-tracing shaders");
            self.need(Capability::RayTracingKHR);
        }
    }

    pub fn need_acceleration_structures(&mut self) {
        if !self.entry.point.stage.is_ray_tracing() {
            self.need(Capability::RayQueryKHR);
        }
    }

    fn scene(&mut self, handle: Value) -> Result<Id> {
        let scene = self.descriptor(handle, Part::Data)?;
        Ok(self.load_descriptor(&scene))
    }

    /// The origin, least t, direction and greatest t, from their eight scalars.
    fn ray(&mut self, ray: &[Value]) -> [Id; 4] {
        [&ray[..3], &ray[3..4], &ray[4..7], &ray[7..8]].map(|part| self.vector(Scalar::F32, part))
    }

    pub fn ray_operation(&mut self, inst: &Inst) -> Result {
        let (args, vendor) = (self.args(inst), self.uses_vendor_rays());
        match inst.op {
            I::TraceRay => {
                let mut operands = Words::from_slice(&[self.scene(args[0])?]);
                operands.extend(self.values(&args[1..6]));
                operands.extend(self.ray(&args[6..14]));
                operands.push(self.record_operand(args[14])?);
                self.effect(if vendor { Op::TraceNV } else { Op::TraceRayKHR }, &operands);
            }
            I::CallShader => {
                let operands = [self.value(args[0]), self.record_operand(args[1])?];
                self.effect(if vendor { Op::ExecuteCallableNV } else { Op::ExecuteCallableKHR }, &operands);
            }
            I::ReportHit => {
                self.send_record(args[2], StorageClass::HitAttributeKHR)?;
                let operands = self.values(&args[..2]);
                let accepted = self.op(Op::ReportIntersectionKHR, Scalar::Bool, &operands);
                self.define(inst.result(), accepted);
            }
            I::IgnoreHit if vendor => self.effect(Op::IgnoreIntersectionNV, &[]),
            I::IgnoreHit => self.terminate(Op::IgnoreIntersectionKHR, &[]),
            I::AcceptHitAndEndSearch if vendor => self.effect(Op::TerminateRayNV, &[]),
            I::AcceptHitAndEndSearch => self.terminate(Op::TerminateRayKHR, &[]),
            _ => {
                let is_hit = matches!(self.entry.point.stage, Stage::AnyHit | Stage::ClosestHit);
                let (t, _) = self.load_builtin(if vendor && is_hit { BuiltIn::HitTNV } else { BuiltIn::RayTmaxKHR }, 0);
                self.define(inst.result(), t);
            }
        }
        Ok(())
    }

    pub fn ray_query(&mut self, inst: &Inst) -> Result {
        if inst.op == I::RayQueryNew {
            self.need(Capability::RayQueryKHR);
            let ty = self.out.ty(Op::TypeRayQueryKHR, &[]);
            let query = self.local(ty);
            self.define(inst.result(), query);
            return Ok(());
        }
        let args = self.args(inst);
        let Some(created) = self.function.producer(args[0]).filter(|created| created.op == I::RayQueryNew) else {
            return self.error("each use of a RayQuery must name one query, whichever way control flows");
        };
        let query = self.value(args[0]);
        match inst.op {
            I::RayQueryTrace => {
                const SKIPS_A_KIND_OF_PRIMITIVE: u32 = 0x300;
                if (created.imm | self.literal(args[2])) & SKIPS_A_KIND_OF_PRIMITIVE != 0 {
                    self.need(Capability::RayTraversalPrimitiveCullingKHR);
                }
                let flags = self.value(args[2]);
                let flags = self.op_by(Op::BitwiseOr, flags, created.imm);
                let mut operands = Words::from_slice(&[query, self.scene(args[1])?, flags, self.value(args[3])]);
                operands.extend(self.ray(&args[4..]));
                self.effect(Op::RayQueryInitializeKHR, &operands);
            }
            I::RayQueryProceed => {
                let more = self.op(Op::RayQueryProceedKHR, Scalar::Bool, &[query]);
                self.define(inst.result(), more);
            }
            I::RayQueryAbort => self.effect(Op::RayQueryTerminateKHR, &[query]),
            I::RayQueryCommitTriangle => self.effect(Op::RayQueryConfirmIntersectionKHR, &[query]),
            I::RayQueryCommitProcedural => {
                let t = self.value(args[1]);
                self.effect(Op::RayQueryGenerateIntersectionKHR, &[query, t]);
            }
            _ => self.ask_query(inst, query),
        }
        Ok(())
    }

    fn ask_query(&mut self, inst: &Inst, query: Id) {
        let (field, component) = (RayQueryField::from_imm(inst.imm), self.literal(self.args(inst)[1]));
        let (op, answer) = question(field);
        let is_about_hit =
            inst.imm >= RayQueryField::CandidateType as u32 && field != RayQueryField::CandidateProceduralNonOpaque;
        let mut operands = Words::from_slice(&[query]);
        if is_about_hit {
            operands.push(self.out.uint((inst.imm >= RayQueryField::CommittedStatus as u32).into()));
        }
        let (mut id, scalar) = match answer {
            Answer::Vector(scalar, len) => {
                let ty = self.out.vector(scalar, len);
                let whole = self.emit(op, ty, &operands);
                (if len > 1 { self.extract(scalar, whole, &[component]) } else { whole }, scalar)
            }
            Answer::Transform => {
                let column = self.out.vector(Scalar::F32, 3);
                let ty = self.out.ty(Op::TypeMatrix, &[column, 4]);
                let whole = self.emit(op, ty, &operands);
                (self.extract(Scalar::F32, whole, &[component % 4, component / 4]), Scalar::F32)
            }
        };
        if field == RayQueryField::CandidateProceduralNonOpaque {
            id = self.op(Op::LogicalNot, scalar, &[id]);
        }
        self.define_from(inst.result(), id, scalar);
    }
}

fn question(field: RayQueryField) -> (Op, Answer) {
    use RayQueryField::*;
    const INDEX: Answer = Answer::Vector(Scalar::U32, 1);
    const FLAG: Answer = Answer::Vector(Scalar::Bool, 1);
    let floats = |len| Answer::Vector(Scalar::F32, len);
    match field {
        RayFlags => (Op::RayQueryGetRayFlagsKHR, INDEX),
        WorldRayOrigin => (Op::RayQueryGetWorldRayOriginKHR, floats(3)),
        WorldRayDirection => (Op::RayQueryGetWorldRayDirectionKHR, floats(3)),
        RayTMin => (Op::RayQueryGetRayTMinKHR, floats(1)),
        CandidateProceduralNonOpaque => (Op::RayQueryGetIntersectionCandidateAABBOpaqueKHR, FLAG),
        CandidateType | CommittedStatus => (Op::RayQueryGetIntersectionTypeKHR, INDEX),
        CandidateTriangleRayT | CommittedRayT => (Op::RayQueryGetIntersectionTKHR, floats(1)),
        CandidateFrontFace | CommittedFrontFace => (Op::RayQueryGetIntersectionFrontFaceKHR, FLAG),
        CandidateBarycentrics | CommittedBarycentrics => (Op::RayQueryGetIntersectionBarycentricsKHR, floats(2)),
        CandidateInstanceIndex | CommittedInstanceIndex => (Op::RayQueryGetIntersectionInstanceIdKHR, INDEX),
        CandidateInstanceId | CommittedInstanceId => (Op::RayQueryGetIntersectionInstanceCustomIndexKHR, INDEX),
        CandidateHitGroupOffset | CommittedHitGroupOffset => {
            (Op::RayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetKHR, INDEX)
        }
        CandidateGeometryIndex | CommittedGeometryIndex => (Op::RayQueryGetIntersectionGeometryIndexKHR, INDEX),
        CandidatePrimitiveIndex | CommittedPrimitiveIndex => (Op::RayQueryGetIntersectionPrimitiveIndexKHR, INDEX),
        CandidateObjectRayOrigin | CommittedObjectRayOrigin => {
            (Op::RayQueryGetIntersectionObjectRayOriginKHR, floats(3))
        }
        CandidateObjectRayDirection | CommittedObjectRayDirection => {
            (Op::RayQueryGetIntersectionObjectRayDirectionKHR, floats(3))
        }
        CandidateObjectToWorld | CommittedObjectToWorld => {
            (Op::RayQueryGetIntersectionObjectToWorldKHR, Answer::Transform)
        }
        CandidateWorldToObject | CommittedWorldToObject => {
            (Op::RayQueryGetIntersectionWorldToObjectKHR, Answer::Transform)
        }
    }
}
