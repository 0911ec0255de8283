//! Signature elements, system values, and the operations of the graphics stages.

use super::{Emitter, Operands, fail};
use crate::component::value_type;
use crate::llvm::{CastOp, Type};
use crate::ops::DxOp;
use crate::signature::{Interpolation, Side};
use crate::{Checked, require};
use hlslc_ir::{self as ir, Builtin, Inst, NodeLaunch, Op, Stage, StageSettings, SystemValue};

const HELPER_LANE_FROM: u8 = 6;

/// How an operation is told which component to give.
#[derive(Clone, Copy)]
pub enum Component {
    Whole,
    Word,
    Byte,
    RowAndColumn,
}

fn builtin_operation(builtin: Builtin) -> (DxOp, Component) {
    use Component::*;
    match builtin {
        Builtin::DispatchThreadId => (DxOp::ThreadId, Word),
        Builtin::GroupId => (DxOp::GroupId, Word),
        Builtin::GroupThreadId => (DxOp::ThreadIdInGroup, Word),
        Builtin::GroupIndex => (DxOp::FlattenedThreadIdInGroup, Whole),
        Builtin::WaveLaneIndex => (DxOp::WaveGetLaneIndex, Whole),
        Builtin::WaveLaneCount => (DxOp::WaveGetLaneCount, Whole),
        Builtin::ViewId => (DxOp::ViewID, Whole),
        Builtin::StartVertexLocation => (DxOp::StartVertexLocation, Whole),
        Builtin::StartInstanceLocation => (DxOp::StartInstanceLocation, Whole),
        Builtin::PrimitiveId => (DxOp::PrimitiveID, Whole),
        Builtin::OutputControlPointId => (DxOp::OutputControlPointID, Whole),
        Builtin::DomainLocation => (DxOp::DomainLocation, Byte),
        Builtin::GeometryInstanceId => (DxOp::GSInstanceID, Whole),
        Builtin::SampleIndex => (DxOp::SampleIndex, Whole),
        Builtin::Coverage => (DxOp::Coverage, Whole),
        Builtin::InnerCoverage => (DxOp::InnerCoverage, Whole),
        Builtin::RenderTargetSampleCount => (DxOp::RenderTargetGetSampleCount, Whole),
        Builtin::DispatchRaysIndex => (DxOp::DispatchRaysIndex, Byte),
        Builtin::DispatchRaysDimensions => (DxOp::DispatchRaysDimensions, Byte),
        Builtin::WorldRayOrigin => (DxOp::WorldRayOrigin, Byte),
        Builtin::WorldRayDirection => (DxOp::WorldRayDirection, Byte),
        Builtin::RayTMin => (DxOp::RayTMin, Whole),
        Builtin::RayFlags => (DxOp::RayFlags, Whole),
        Builtin::ObjectRayOrigin => (DxOp::ObjectRayOrigin, Byte),
        Builtin::ObjectRayDirection => (DxOp::ObjectRayDirection, Byte),
        Builtin::ObjectToWorld => (DxOp::ObjectToWorld, RowAndColumn),
        Builtin::WorldToObject => (DxOp::WorldToObject, RowAndColumn),
        Builtin::InstanceIndex => (DxOp::InstanceIndex, Whole),
        Builtin::InstanceId => (DxOp::InstanceID, Whole),
        Builtin::PrimitiveIndex => (DxOp::PrimitiveIndex, Whole),
        Builtin::GeometryIndex => (DxOp::GeometryIndex, Whole),
        Builtin::HitKind => (DxOp::HitKind, Whole),
        Builtin::RemainingRecursionLevels => (DxOp::GetRemainingRecursionLevels, Whole),
    }
}

impl Emitter<'_, '_> {
    pub(super) fn push_component(&mut self, operands: &mut Operands, form: Component, component: u32) {
        match form {
            Component::Whole => {}
            Component::Word => operands.push(self.i32(component)),
            Component::Byte => operands.push(self.i8(component)),
            Component::RowAndColumn => operands.extend([self.i32(component / 4), self.i8(component % 4)]),
        }
    }

    pub(super) fn builtin(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        use Builtin::*;
        let (builtin, component) = (Builtin::from_imm(inst.imm), self.constant(args[0]));
        match (self.entry.map(|(_, entry)| &entry.settings), builtin) {
            (Some(StageSettings::Domain(domain)), DomainLocation)
                if domain.domain != ir::Domain::Triangle && component > 1 =>
            {
                // This domain has two coordinates, and a third reads as zero.
                return Ok(());
            }
            (Some(StageSettings::Node(node)), DispatchThreadId | GroupId)
                if node.launch != NodeLaunch::Broadcasting =>
            {
                return fail(inst, "only a broadcasting node has 'SV_DispatchThreadID' and 'SV_GroupID'");
            }
            (Some(StageSettings::Node(node)), GroupThreadId | GroupIndex) if node.launch == NodeLaunch::Thread => {
                return fail(inst, "a node with thread launch has no 'SV_GroupThreadID' or 'SV_GroupIndex'");
            }
            (_, Coverage | InnerCoverage)
                if self.coverage_read.replace(builtin).is_some_and(|other| other != builtin) =>
            {
                return fail(
                    inst,
                    "'SV_InnerCoverage' cannot be used with 'SV_Coverage', nor before shader model 6.6 with 'IsHelperLane'",
                );
            }
            _ => {}
        }
        let (op, form) = builtin_operation(builtin);
        let is_overloaded =
            !matches!(builtin, WaveLaneIndex | WaveLaneCount | RenderTargetSampleCount | RemainingRecursionLevels);
        let mut operands = Operands::new();
        self.push_component(&mut operands, form, component);
        self.dx_for(inst, op, if is_overloaded { value_type(builtin.ty()) } else { Type::VOID }, &operands);
        Ok(())
    }

    pub(super) fn element_access(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let Some((entry_index, entry)) = self.entry else {
            return fail(inst, "a stage's inputs and outputs cannot be used in a function that is not inlined");
        };
        let is_mesh = entry.stage == Stage::Mesh;
        let (op, side) = match inst.op {
            Op::LoadInput => (DxOp::LoadInput, Side::Input),
            Op::LoadPatchConstant => (DxOp::LoadPatchConstant, Side::Patch),
            Op::LoadOutputControlPoint => (DxOp::LoadOutputControlPoint, Side::Output),
            Op::StoreOutput => (if is_mesh { DxOp::StoreVertexOutput } else { DxOp::StoreOutput }, Side::Output),
            Op::StorePatchConstant => {
                (if is_mesh { DxOp::StorePrimitiveOutput } else { DxOp::StorePatchConstant }, Side::Patch)
            }
            Op::EvalCentroid => (DxOp::EvalCentroid, Side::Input),
            Op::EvalSample => (DxOp::EvalSampleIndex, Side::Input),
            Op::EvalSnapped => (DxOp::EvalSnapped, Side::Input),
            _ => (DxOp::AttributeAtVertex, Side::Input),
        };
        let column = self.constant(args[1]);
        let signatures = &mut self.program.signatures[entry_index];
        let (index, row) = signatures.locate(side, inst.imm, self.function.as_const(args[0]));
        let element = &mut signatures[side][index];
        let name = element.name();
        let lacks_vertex = matches!((op, &entry.settings), (DxOp::LoadInput, StageSettings::Geometry(geometry))
            if self.function.as_const(args[2]).is_some_and(|vertex| vertex >= geometry.input.vertices().into()));
        let fault = match op {
            _ if lacks_vertex => Some("is read at a vertex that the primitive does not have"),
            _ if row.is_some_and(|row| row >= element.rows().into()) => Some("is indexed out of bounds"),
            _ if row.is_none() && element.is(SystemValue::Target) => Some("cannot be indexed at run time"),
            DxOp::AttributeAtVertex if element.interpolation != Interpolation::Constant => {
                Some("must be 'nointerpolation' to be read at a vertex")
            }
            DxOp::EvalCentroid | DxOp::EvalSampleIndex | DxOp::EvalSnapped => {
                let is_fixed = element.interpolation == Interpolation::Constant || element.is(SystemValue::Position);
                is_fixed.then_some("cannot be evaluated at another place")
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return fail(inst, format!("'{name}' {fault}"));
        }
        if op != DxOp::LoadOutputControlPoint {
            element.used_columns |= 1 << column;
        }
        element.indexed_columns |= u8::from(row.is_none()) << column;

        let row = match row {
            Some(row) => self.i32(row as u32),
            None => self.value(args[0]),
        };
        let mut operands = Operands::from_slice(&[self.i32(index as u32), row, self.i8(column)]);
        match op {
            DxOp::LoadInput if matches!(entry.stage, Stage::Vertex | Stage::Pixel) => {
                operands.push(self.undef(Type::I32))
            }
            DxOp::LoadInput => operands.push(self.optional(args[2])),
            DxOp::StoreOutput | DxOp::StorePatchConstant => operands.push(self.value(args[2])),
            DxOp::AttributeAtVertex => operands.push(match self.function.as_const(args[2]) {
                Some(vertex @ 0..3) => self.i8(vertex as u32),
                Some(_) => return fail(inst, "a triangle has vertices 0 to 2"),
                None => return fail(inst, "the vertex of 'GetAttributeAtVertex' must be a constant"),
            }),
            _ => operands.extend(args[2..].iter().map(|&arg| self.value(arg))),
        }
        if is_mesh {
            self.note_mesh_output(inst);
        }
        self.dx_for(inst, op, value_type(inst.ty), &operands);
        Ok(())
    }

    fn note_mesh_output(&mut self, inst: &Inst) {
        if !self.flow.has_passed_mesh_call {
            self.flow.early_output.get_or_insert((self.body.current_block(), inst.loc));
        }
    }

    pub(super) fn stage_operation(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        if matches!(inst.op, Op::SetMeshOutputCounts | Op::DispatchMesh) {
            require(self.flow.mesh_calls == 0, inst.loc, || {
                format!("'{}' may be called in only one place", inst.op.name())
            })?;
            self.flow.mesh_calls += 1;
            self.flow.early_output.take_if(|(block, _)| *block == self.body.current_block());
            self.flow.has_passed_mesh_call = true;
        }
        match inst.op {
            Op::IsHelperLane if self.minor() >= HELPER_LANE_FROM => {
                self.dx_for(inst, DxOp::IsHelperLane, Type::I1, &[])
            }
            Op::IsHelperLane => self.helper_lane_by_coverage(inst),
            Op::Discard => {
                self.note_discard(args[0]);
                self.same_operands(inst, DxOp::Discard, Type::VOID, args);
            }
            Op::RenderTargetSamplePosition => {
                self.same_operands(inst, DxOp::RenderTargetGetSamplePosition, Type::VOID, args)
            }
            Op::SetMeshOutputCounts => self.same_operands(inst, DxOp::SetMeshOutputCounts, Type::VOID, args),
            Op::EmitIndices => {
                self.note_mesh_output(inst);
                self.same_operands(inst, DxOp::EmitIndices, Type::VOID, args);
            }
            Op::DispatchMesh => {
                let payload = self.record(inst, args[3])?;
                let overload = self.program.module.types.pointer(payload.ty, payload.space);
                self.same_operands(inst, DxOp::DispatchMesh, overload, args);
            }
            _ => {
                let stream = self.i8(inst.imm);
                self.dx(
                    if inst.op == Op::EmitVertex { DxOp::EmitStream } else { DxOp::CutStream },
                    Type::VOID,
                    &[stream],
                );
            }
        }
        Ok(())
    }

    /// Before shader model 6.6, a helper lane is one that covers no sample or has been discarded.
    pub(super) fn prepare_helper_lane(&mut self) {
        if self.minor() < HELPER_LANE_FROM && self.stage() == Some(Stage::Pixel) && self.locals.is_helper.is_none() {
            let address = self.body.alloca(&mut self.program.module, Type::I32, 4);
            self.coverage_read = Some(Builtin::Coverage);
            let operands = [self.dx(DxOp::Coverage, Type::I32, &[]), self.i32(0)];
            let is_helper = self.body.compare(crate::llvm::Predicate::Equal, operands[0], operands[1], false);
            let is_helper = self.body.cast(CastOp::ZeroExtend, is_helper, Type::I32);
            self.body.store(address, is_helper, 4);
            self.locals.is_helper = Some(address);
        }
    }

    fn note_discard(&mut self, condition: ir::Value) {
        if let Some(address) = self.locals.is_helper {
            let (condition, one) = (self.value(condition), self.i32(1));
            let before = self.body.load(Type::I32, address, 4);
            let after = self.body.select(condition, one, before);
            self.body.store(address, after, 4);
        }
    }

    fn helper_lane_by_coverage(&mut self, inst: &Inst) {
        if let Some(address) = self.locals.is_helper {
            let word = self.body.load(Type::I32, address, 4);
            self.values[inst.result()] = self.resize(word, ir::Type::I32, ir::Type::Bool, false);
        }
    }
}
