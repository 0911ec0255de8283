//! Inputs, outputs and system values.

use super::memory::PAYLOAD;
use super::step::Step;
use crate::code::{Pointer, Slot};
use crate::interface::{Signature, Varyings};
use crate::opcode::Opcode;
use crate::{Result, malformed};

impl Step<'_, '_> {
    /// Where an element, a row and a column are in a signature's values.
    fn locate(&self, signature: &Signature, arguments: &[Slot], lane: usize) -> Option<usize> {
        let [element, row, column] = [0, 1, 2].map(|index| self.get(arguments[index], lane));
        signature.locate(element, row, column)
    }

    fn read_varying(
        &mut self,
        result: Slot,
        signature: &Signature,
        arguments: &[Slot],
        varyings: impl for<'v> Fn(&'v Self, usize) -> Option<&'v Varyings>,
    ) {
        let value = |step: &Self, lane| varyings(step, lane)?.get(step.locate(signature, arguments, lane)?).copied();
        self.machine.went_out_of_bounds |= self.lanes().any(|lane| value(self, lane).is_none());
        self.map_partial(result, value);
    }

    fn write_varying(
        &mut self,
        signature: &Signature,
        arguments: &[Slot],
        varyings: impl for<'v> Fn(&'v mut Self, usize) -> Option<&'v mut Varyings>,
    ) {
        for lane in self.in_order(self.active) {
            let (index, bits) = (self.locate(signature, arguments, lane), self.get(arguments[3], lane));
            match varyings(self, lane).and_then(|varyings| varyings.get_mut(index?)) {
                Some(place) => *place = bits,
                None => self.machine.went_out_of_bounds = true,
            }
        }
    }

    pub fn stage_operation(&mut self, result: Slot, opcode: Opcode, arguments: &[Slot]) -> Result<()> {
        use Opcode::*;
        let program = self.machine.program;
        let index = |step: &Self, argument: usize, lane| step.get(arguments[argument], lane) as usize;
        match opcode {
            LoadInput if program.properties.input_vertices > 0 => {
                self.read_varying(result, &program.inputs, arguments, |step, lane| {
                    step.thread(lane).inputs.get(index(step, 3, lane))
                });
            }
            LoadInput | EvalSnapped | EvalSampleIndex | EvalCentroid => {
                self.read_varying(result, &program.inputs, arguments, |step, lane| step.thread(lane).inputs.first());
            }
            AttributeAtVertex => self.read_varying(result, &program.inputs, arguments, |step, lane| {
                step.thread(lane).inputs.get(index(step, 3, lane).saturating_add(1))
            }),
            LoadOutputControlPoint => self.read_varying(result, &program.outputs, arguments, |step, lane| {
                step.group.vertices.get(index(step, 3, lane))
            }),
            LoadPatchConstant => {
                self.read_varying(result, &program.patch, arguments, |step, _| step.group.primitives.first())
            }
            StoreOutput => {
                self.write_varying(&program.outputs, arguments, |step, lane| Some(&mut step.thread_mut(lane).outputs));
            }
            StorePatchConstant => {
                self.write_varying(&program.patch, arguments, |step, _| step.group.primitives.first_mut())
            }
            StoreVertexOutput => self.write_varying(&program.outputs, arguments, |step, lane| {
                let vertex = index(step, 4, lane);
                step.group.vertices.get_mut(vertex)
            }),
            StorePrimitiveOutput => self.write_varying(&program.patch, arguments, |step, lane| {
                let primitive = index(step, 4, lane);
                step.group.primitives.get_mut(primitive)
            }),
            Discard => {
                for lane in self.lanes() {
                    self.thread_mut(lane).is_helper |= self.get(arguments[0], lane) != 0;
                }
            }
            EmitStream | CutStream | EmitThenCutStream => self.emit(opcode, self.immediate(arguments[0]) as u8),
            SetMeshOutputCounts | EmitIndices | DispatchMesh => self.mesh_operation(opcode, arguments)?,
            TextureSamplePosition | RenderTargetGetSamplePosition => {
                self.lanes().for_each(|lane| self.set_members(result, lane, &[0, 0]));
            }
            // Memory is always coherent here.
            Barrier | BarrierByMemoryType | BarrierByMemoryHandle => {}
            _ => {
                let axis = arguments.first().map_or(0, |&slot| self.immediate(slot) as usize % 3);
                self.map(result, |step, lane| step.system_value(opcode, axis, lane));
            }
        }
        Ok(())
    }

    fn system_value(&self, opcode: Opcode, axis: usize, lane: usize) -> u64 {
        let (thread, size) = (self.thread(lane), self.machine.program.properties.threads);
        let value = match opcode {
            Opcode::ThreadId => self.group.id[axis].wrapping_mul(size[axis]).wrapping_add(thread.id[axis]),
            Opcode::GroupId => self.group.id[axis],
            Opcode::ThreadIdInGroup | Opcode::OutputControlPointId | Opcode::GsInstanceId => thread.id[axis],
            Opcode::FlattenedThreadIdInGroup => (thread.id[2] * size[1] + thread.id[1]) * size[0] + thread.id[0],
            Opcode::PrimitiveId => thread.primitive,
            Opcode::DomainLocation => thread.domain_location[axis].to_bits(),
            Opcode::IsHelperLane => thread.is_helper.into(),
            Opcode::Coverage | Opcode::InnerCoverage => (!thread.is_helper).into(),
            Opcode::RenderTargetGetSampleCount => 1,
            Opcode::GetMeshPayload => return Pointer { object: PAYLOAD, offset: 0 }.bits(),
            // The view, the sample, and where the draw starts.
            _ => 0,
        };
        value.into()
    }

    fn emit(&mut self, opcode: Opcode, stream: u8) {
        let limit = self.machine.program.properties.output_vertices as usize;
        for lane in self.lanes() {
            let thread = self.thread_mut(lane);
            let count = thread.emitted.iter().filter(|(_, vertex)| vertex.is_some()).count();
            if opcode != Opcode::CutStream && count < limit {
                thread.emitted.push((stream, Some(thread.outputs.clone())));
            }
            if opcode != Opcode::EmitStream && thread.emitted.last() != Some(&(stream, None)) {
                thread.emitted.push((stream, None));
            }
        }
    }

    fn mesh_operation(&mut self, opcode: Opcode, arguments: &[Slot]) -> Result<()> {
        let (program, lane) = (self.machine.program, self.lanes().next().unwrap_or(0));
        let properties = &program.properties;
        match opcode {
            Opcode::SetMeshOutputCounts => {
                let vertices = self.word(arguments[0], lane).min(properties.output_vertices) as usize;
                let primitives = self.word(arguments[1], lane).min(properties.output_primitives) as usize;
                self.group.vertices.resize(vertices, self.machine.unwritten(program.outputs.size));
                self.group.primitives.resize(primitives, self.machine.unwritten(program.patch.size));
                self.group.indices.resize(primitives, [self.machine.conditions.undefined() as u32; 3]);
            }
            Opcode::EmitIndices => {
                for lane in self.in_order(self.active) {
                    let (primitive, indices) = (self.get(arguments[0], lane), self.position(&arguments[1..], lane));
                    if let Some(place) = self.group.indices.get_mut(primitive as usize) {
                        *place = indices;
                    }
                }
            }
            _ => {
                self.group.mesh_groups = self.position(arguments, lane);
                self.group.payload =
                    self.bytes_from(arguments[3], lane).ok_or_else(|| malformed("no payload"))?.to_vec();
            }
        }
        Ok(())
    }
}
