//! The `PSV0` part, from which the runtime checks a pipeline.

use crate::bindings::kind_code;
use crate::bytes::PutWords;
use crate::dependencies::{Dependencies, Table};
use crate::emit::Program;
use crate::features::shader_kind;
use crate::limits::mesh_payload_size;
use crate::metadata::{input_primitive_code, stream_topology_code};
use crate::signature::{Element, Side, Signatures};
use hlslc_ir::{EntryPoint, Resource, ResourceClass, ResourceKind, Stage, StageSettings, SystemValue};

const INFO_SIZE: u32 = 52;
const BINDING_SIZE: u32 = 24;
const ELEMENT_SIZE: u32 = 16;
const SIDES: [Side; 3] = [Side::Input, Side::Output, Side::Patch];

fn word(bytes: [u32; 4]) -> u32 {
    u32::from_le_bytes(bytes.map(|byte| byte as u8))
}

fn stage_info(program: &Program, entry: &EntryPoint, signatures: &Signatures) -> [u32; 4] {
    let has_position = signatures.has(Side::Output, SystemValue::Position).into();
    match &entry.settings {
        StageSettings::Hull(it) => [it.input_points, it.output_points, it.domain as u32 + 1, it.output as u32 + 1],
        StageSettings::Domain(it) => [it.input_points, has_position, it.domain as u32 + 1, 0],
        StageSettings::Geometry(it) => [
            input_primitive_code(it.input),
            stream_topology_code(&it.streams),
            (1 << it.streams.len().max(1)) - 1,
            has_position,
        ],
        StageSettings::Mesh(it) => [
            program.shared_bytes(entry),
            0,
            mesh_payload_size(program.source, entry),
            it.max_vertices | it.max_primitives << 16,
        ],
        _ => {
            let first = match entry.stage {
                Stage::Vertex => has_position,
                Stage::Pixel => word([
                    signatures[Side::Output].iter().any(Element::is_depth).into(),
                    signatures.runs_per_sample().into(),
                    0,
                    0,
                ]),
                Stage::Amplification => mesh_payload_size(program.source, entry),
                _ => 0,
            };
            [first, 0, 0, 0]
        }
    }
}

fn binding_type(resource: &Resource) -> u32 {
    let form = match resource.kind {
        ResourceKind::RawBuffer | ResourceKind::AccelerationStructure => 1,
        ResourceKind::StructuredBuffer => 2 + u32::from(resource.counter_used),
        _ => 0,
    };
    match resource.class {
        ResourceClass::Sampler => 1,
        ResourceClass::Cbv => 2,
        ResourceClass::Srv => 3 + form,
        ResourceClass::Uav => 6 + form,
    }
}

/// The signature elements, and the tables of names and numbers that they point into.
struct Elements {
    strings: Vec<u8>,
    indices: Vec<u32>,
    records: Vec<u32>,
}

impl Elements {
    fn add_string(&mut self, text: &str) -> u32 {
        let offset = self.strings.len() as u32;
        self.strings.put_c_string(text);
        offset
    }

    fn add(&mut self, element: &Element) {
        const HAS_PLACE: u32 = 1 << 6;
        let source = element.source;
        let name = if source.system_value.is_none() { self.add_string(element.name()) } else { 0 };
        let known = self.indices.windows(element.indices.len()).position(|run| run == element.indices);
        let indices = known.unwrap_or_else(|| {
            self.indices.extend(element.indices);
            self.indices.len() - element.indices.len()
        });
        let (row, start) = element.place.map_or((0, 0), |place| (place.row, place.column << 4 | HAS_PLACE));
        let shape = word([element.rows(), row, source.columns | start, element.semantic_kind().into()]);
        let indexing = u32::from(element.indexed_columns) | source.stream << 4;
        let format =
            word([element.component_type().signature_code().into(), element.interpolation as u32, indexing, 0]);
        self.records.extend([name, indices as u32, shape, format]);
    }
}

/// Writes a table with as many inputs as fill whole rows.
fn put_table(table: &Table, out: &mut Vec<u8>) {
    out.put_all(&table.words);
    let missing_inputs = table.inputs.next_multiple_of(4) - table.inputs;
    out.resize(out.len() + (4 * missing_inputs * table.outputs.div_ceil(32)) as usize, 0);
}

pub fn write(program: &Program, dependencies: &Dependencies, uses_view_id: bool, out: &mut Vec<u8>) {
    let (entry, signatures) = (&program.source.entry_points[0], &program.signatures[0]);
    let mut elements = Elements { strings: vec![0], indices: Vec::new(), records: Vec::new() };
    SIDES.iter().flat_map(|&side| &signatures[side]).for_each(|element| elements.add(element));
    let entry_name = elements.add_string(&entry.name);
    elements.strings.pad_to_word();

    out.put(INFO_SIZE);
    out.put_all(&stage_info(program, entry, signatures));
    out.put_all(&entry.wave_size.map_or([0, u32::MAX], |size| [size.min, size.max.unwrap_or(size.min)]));
    let patch_rows = signatures.row_count(Side::Patch, 0);
    let detail = match &entry.settings {
        StageSettings::Geometry(geometry) => geometry.max_vertices,
        StageSettings::Mesh(mesh) => patch_rows | (mesh.topology as u32) << 8,
        _ => patch_rows,
    };
    let [inputs, outputs, patch_constants] = SIDES.map(|side| signatures[side].len() as u32);
    out.put(shader_kind(Some(entry.stage)) | u32::from(uses_view_id) << 8 | detail << 16);
    out.put(word([inputs, outputs, patch_constants, signatures.row_count(Side::Input, 0)]));
    out.put(word([0, 1, 2, 3].map(|stream| signatures.row_count(Side::Output, stream))));
    out.put_all(&entry.threads);
    out.put(entry_name);

    let bindings = &program.bindings.list;
    out.put_all(&[bindings.len() as u32, BINDING_SIZE][..1 + usize::from(!bindings.is_empty())]);
    for (binding, usage) in bindings.iter().zip(&program.usage) {
        let (ty, kind) = (binding_type(binding.resource), kind_code(binding.resource.kind));
        out.put_all(&[ty, binding.space, binding.first, binding.last(), kind, usage.has_wide_atomics.into()]);
    }

    out.put(elements.strings.len() as u32);
    out.extend_from_slice(&elements.strings);
    out.put(elements.indices.len() as u32);
    out.put_all(&elements.indices);
    if !elements.records.is_empty() {
        out.put(ELEMENT_SIZE);
        out.put_all(&elements.records);
    }

    dependencies.streams.iter().flat_map(|stream| &stream.on_view_id).for_each(|mask| out.put_all(&mask.words));
    let tables = dependencies.streams.iter().map(|stream| &stream.on_inputs).chain(&dependencies.on_patch_constants);
    tables.for_each(|table| put_table(table, out));
}
