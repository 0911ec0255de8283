//! The structs that pass between shaders, and the mesh operations that use them.

use hlslc_ir::{
    Barrier, DataTypeId, Function, Inst, Op as I, RecordId, RecordKind, Scalar, StageSettings, Topology, Value,
};
use spirv::{BuiltIn, Decoration, Op, StorageClass};

use crate::emitter::{Emitter, Result};
use crate::layout::Rule;
use crate::memory::Place;
use crate::writer::{Id, Words};

/// The variable through which a thread's own records of one type are sent. An entry point has just one for hit
/// attributes, and one for its mesh payload.
pub(crate) struct Outbox {
    ty: Id,
    variable: Id,
}

fn class_of(kind: RecordKind) -> StorageClass {
    match kind {
        RecordKind::IncomingPayload => StorageClass::IncomingRayPayloadKHR,
        RecordKind::IncomingAttributes => StorageClass::HitAttributeKHR,
        RecordKind::IncomingCallableData => StorageClass::IncomingCallableDataKHR,
        RecordKind::IncomingMeshPayload | RecordKind::SharedMeshPayload => StorageClass::TaskPayloadWorkgroupEXT,
        RecordKind::Payload => StorageClass::RayPayloadKHR,
        RecordKind::CallableData => StorageClass::CallableDataKHR,
        RecordKind::Attributes | RecordKind::MeshPayload => StorageClass::Private,
    }
}

fn record_of(function: &Function, handle: Value) -> Option<RecordId> {
    function.producer(handle).filter(|inst| inst.op == I::Record).map(|inst| RecordId(inst.imm))
}

impl Emitter<'_> {
    pub fn declare_incoming_records(&mut self) {
        for &record in &self.entry.point.records {
            self.record_variable(record);
        }
    }

    fn record_variable(&mut self, id: RecordId) -> Id {
        if let Some(&(_, variable)) = self.entry.records.iter().find(|(known, _)| *known == id) {
            return variable;
        }
        let record = &self.module.records[id];
        let ty = self.data_type(record.ty, Rule::Opaque).id;
        let variable = self.global(class_of(record.kind), ty);
        self.out.name(variable, &[&record.name]);
        if matches!(record.kind, RecordKind::Payload | RecordKind::CallableData) && self.uses_vendor_rays() {
            self.out.decorate(variable, Decoration::Location, &[id.0]);
        }
        self.entry.records.push((id, variable));
        variable
    }

    /// Where a record is, if that is what the handle names, and its type.
    pub fn record_place(&mut self, handle: Value) -> Option<(Place, DataTypeId)> {
        let id = record_of(self.function, handle)?;
        let (record, variable) = (&self.module.records[id], self.record_variable(id));
        Some((Place { variable, class: class_of(record.kind), non_uniform: false, path: Words::new() }, record.ty))
    }

    /// The operand by which `TraceRay` and `CallShader` name a record.
    pub fn record_operand(&mut self, handle: Value) -> Result<Id> {
        let Some(id) = record_of(self.function, handle) else { return self.unknown_resource() };
        let variable = self.record_variable(id);
        Ok(if self.uses_vendor_rays() { self.out.uint(id.0) } else { variable })
    }

    fn outbox(&mut self, record: RecordId, class: StorageClass) -> Id {
        let declared = &self.module.records[record];
        if class_of(declared.kind) == class {
            return self.record_variable(record);
        }
        let ty = self.data_type(declared.ty, Rule::Opaque).id;
        if let Some(known) = self.entry.outboxes.iter().find(|outbox| outbox.ty == ty) {
            return known.variable;
        }
        let variable = self.global(class, ty);
        self.entry.outboxes.push(Outbox { ty, variable });
        variable
    }

    /// Copies a thread's own record to where the next shader finds it.
    pub fn send_record(&mut self, handle: Value, class: StorageClass) -> Result {
        let Some(id) = record_of(self.function, handle) else { return self.unknown_resource() };
        let (own, outbox) = (self.record_variable(id), self.outbox(id, class));
        if own != outbox {
            let ty = self.data_type(self.module.records[id].ty, Rule::Opaque).id;
            let contents = self.emit(Op::Load, ty, &[own]);
            self.effect(Op::Store, &[outbox, contents]);
        }
        Ok(())
    }

    fn mesh_groups(&mut self) -> Id {
        if self.entry.mesh_groups == 0 {
            let ty = self.out.vector(Scalar::U32, 3);
            let none = self.out.constant(Op::ConstantNull, &[ty]);
            self.entry.mesh_groups = self.out.variable(StorageClass::Private, ty, Some(none));
            self.mention(self.entry.mesh_groups, StorageClass::Private);
        }
        self.entry.mesh_groups
    }

    /// Ends an amplification shader. In SPIR-V the launch is a terminator, while code may follow `DispatchMesh`.
    pub fn launch_meshes(&mut self) {
        let (ty, variable) = (self.out.vector(Scalar::U32, 3), self.mesh_groups());
        let counts = self.emit(Op::Load, ty, &[variable]);
        let mut operands: Words = (0..3).map(|axis| self.extract(Scalar::U32, counts, &[axis])).collect();
        let (function, mut payload) = (&self.module.functions[self.entry.point.function], None);
        function.walk(Function::BODY, &mut |_, inst| {
            if inst.op == I::DispatchMesh {
                payload = record_of(function, function.args(inst)[3]);
            }
        });
        operands.extend(payload.map(|record| self.outbox(record, StorageClass::TaskPayloadWorkgroupEXT)));
        self.terminate(Op::EmitMeshTasksEXT, &operands);
    }

    pub fn mesh_operation(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        match (inst.op, &self.entry.point.settings) {
            (I::DispatchMesh, _) => {
                self.send_record(args[3], StorageClass::TaskPayloadWorkgroupEXT)?;
                let operands = [self.mesh_groups(), self.vector(Scalar::U32, &args[..3])];
                self.effect(Op::Store, &operands);
                self.barrier(Barrier(Barrier::SHARED | Barrier::GROUP_SYNC));
            }
            (I::EmitIndices, StageSettings::Mesh(mesh)) => {
                let builtin = match mesh.topology {
                    Topology::Point => BuiltIn::PrimitivePointIndicesEXT,
                    Topology::Line => BuiltIn::PrimitiveLineIndicesEXT,
                    Topology::Triangle => BuiltIn::PrimitiveTriangleIndicesEXT,
                };
                let primitive = self.value(args[0]);
                let (pointer, count) = self.indices_pointer(builtin, mesh.max_primitives, primitive);
                let indices = self.vector(Scalar::U32, &args[1..=count as usize]);
                self.effect(Op::Store, &[pointer, indices]);
            }
            _ => {
                let counts = self.values(args);
                self.effect(Op::SetMeshOutputsEXT, &counts);
            }
        }
        Ok(())
    }
}
