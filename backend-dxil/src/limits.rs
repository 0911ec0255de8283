//! The limits that Direct3D sets on an entry point.

use crate::bindings::{self, Binding};
use crate::emit::Program;
use crate::features::Feature;
use crate::root_signature::{self, RegisterClass, RootSignature, Visibility};
use crate::signature::{Side, Signatures};
use crate::{Checked, require};
use hlslc_ir::layout::Rule;
use hlslc_ir::{
    self as ir, Domain, EntryPoint, RecordKind, ResourceClass, Stage, StageSettings, TessellatorOutput, Topology,
};
use std::ops::RangeInclusive;

const KIB: u32 = 1024;

fn within(entry: &EntryPoint, what: &str, number: u32, range: RangeInclusive<u32>) -> Checked<()> {
    require(range.contains(&number), entry.loc, || {
        format!("{what} must be from {} to {}, not {number}", range.start(), range.end())
    })
}

/// The size of the payload that a mesh shader takes or an amplification shader gives.
pub fn mesh_payload_size(module: &ir::Module, entry: &EntryPoint) -> u32 {
    let mut payload =
        entry.records.first().copied().filter(|&id| module.records[id].kind == RecordKind::IncomingMeshPayload);
    if entry.stage == Stage::Amplification {
        let function = &module.functions[entry.function];
        function.walk(ir::Function::BODY, &mut |_, inst| {
            if inst.op == ir::Op::DispatchMesh {
                payload = function.producer(function.args(inst)[3]).map(|record| ir::RecordId(record.imm));
            }
        });
    }
    // The validator takes the payload that is given to be at least one word.
    payload.map_or(0, |id| record_size(module, id)).max(if entry.stage == Stage::Amplification { 4 } else { 0 })
}

pub fn record_size(module: &ir::Module, id: ir::RecordId) -> u32 {
    module.data_types.layout(module.records[id].ty, Rule::Structured).size
}

pub fn check_entry(program: &Program, entry: &EntryPoint, signatures: &Signatures) -> Checked<()> {
    let least_minor = program.function(entry.function).needs.least_minor;
    require(least_minor <= program.source.model.minor, entry.loc, || {
        format!("'{}' needs shader model 6.{least_minor}", entry.name)
    })?;
    if entry.stage.has_groups() {
        check_group(program, entry)?;
    }
    let demand = |holds, message: &str| require(holds, entry.loc, || message.into());
    match &entry.settings {
        StageSettings::Geometry(geometry) => {
            within(entry, "'maxvertexcount'", geometry.max_vertices, 0..=1024)?;
            within(entry, "'instance'", geometry.instances, 1..=32)?;
            demand(!geometry.streams.is_empty(), "a geometry shader needs an output stream")?;
            let all_points = geometry.streams.iter().all(|&stream| stream == Topology::Point);
            demand(
                geometry.streams.len() <= 1 || all_points,
                "if there are several streams, each must be a PointStream",
            )
        }
        StageSettings::Hull(hull) => {
            within(entry, "the number of input control points", hull.input_points, 0..=32)?;
            let fewest_outputs = u32::from(!entry.outputs.is_empty());
            within(entry, "'outputcontrolpoints'", hull.output_points, fewest_outputs..=32)?;
            demand((1.0..=64.0).contains(&hull.max_factor), "'maxtessfactor' must be from 1 to 64")?;
            let fits = hull.output == TessellatorOutput::Point
                || (hull.output == TessellatorOutput::Line) == (hull.domain == Domain::Isoline);
            demand(fits, "this domain cannot give this 'outputtopology'")
        }
        StageSettings::Domain(domain) => {
            within(entry, "the number of input control points", domain.input_points, 0..=32)
        }
        StageSettings::Mesh(mesh) => {
            within(entry, "the number of vertices", mesh.max_vertices, 0..=256)?;
            within(entry, "the number of primitives", mesh.max_primitives, 0..=256)?;
            let bytes = |side, count: u32| {
                let scalars: u32 = signatures[side].iter().map(|it| it.rows() * it.source.columns).sum();
                scalars * 4 * count.next_multiple_of(32)
            };
            let output = bytes(Side::Output, mesh.max_vertices) + bytes(Side::Patch, mesh.max_primitives);
            within(entry, "the bytes of output", output, 0..=32 * KIB)?;
            within(
                entry,
                "the bytes of payload and output",
                output + mesh_payload_size(program.source, entry),
                0..=47 * KIB,
            )
        }
        _ => {
            let needs_slot =
                entry.stage == Stage::Pixel && program.function(entry.function).needs.features.has(Feature::ViewId);
            demand(
                !needs_slot || signatures.row_count(Side::Input, 0) < 32,
                "a pixel shader with 'SV_ViewID' needs one free input register",
            )
        }
    }
}

fn check_group(program: &Program, entry: &EntryPoint) -> Checked<()> {
    let in_mesh_pipeline = matches!(entry.stage, Stage::Mesh | Stage::Amplification);
    let (most, deepest) = if in_mesh_pipeline { (128, 128) } else { (1024, 64) };
    let [x, y, z] = entry.threads;
    within(entry, "the x of 'numthreads'", x, 1..=most)?;
    within(entry, "the y of 'numthreads'", y, 1..=most)?;
    within(entry, "the z of 'numthreads'", z, 1..=deepest)?;
    within(entry, "the number of threads in a group", x * y * z, 1..=most)?;
    if in_mesh_pipeline {
        within(entry, "the bytes of the payload", mesh_payload_size(program.source, entry), 0..=16 * KIB)?;
    }

    let (bytes, limit) = (program.shared_bytes(entry), if entry.stage == Stage::Mesh { 28 * KIB } else { 32 * KIB });
    if bytes > limit {
        let largest = program.shared_variables(entry).into_iter().max_by_key(|variable| variable.bytes);
        let message = format!("'{}' uses {bytes} bytes of groupshared memory; the limit is {limit}", entry.name);
        return Err(ir::Error::new(largest.map_or(entry.loc, |variable| variable.loc), message).into());
    }

    if !program.function(entry.function).needs.features.has(Feature::Derivatives) {
        return Ok(());
    }
    let is_broadcast =
        !matches!(&entry.settings, StageSettings::Node(node) if node.launch != ir::NodeLaunch::Broadcasting);
    require(is_broadcast, entry.loc, || "only a broadcasting node has derivatives".into())?;
    let has_quads = if y == 1 && z == 1 { x % 4 == 0 } else { x % 2 == 0 && y % 2 == 0 };
    require(has_quads, entry.loc, || {
        "derivatives need 'numthreads' to be one row of a multiple of 4, or even in x and y".into()
    })
}

/// Checks that the root signature gives a shader all that it uses.
pub fn check_root_signature(program: &Program, stage: Stage, signature: &RootSignature, loc: ir::Loc) -> Checked<()> {
    let visibility = match stage {
        Stage::Vertex => Visibility::Vertex,
        Stage::Hull => Visibility::Hull,
        Stage::Domain => Visibility::Domain,
        Stage::Geometry => Visibility::Geometry,
        Stage::Pixel => Visibility::Pixel,
        Stage::Amplification => Visibility::Amplification,
        Stage::Mesh => Visibility::Mesh,
        _ => Visibility::All,
    };
    for binding @ &Binding { resource, space, first, .. } in &program.bindings.list {
        let class = match resource.class {
            ResourceClass::Srv => RegisterClass::ShaderResource,
            ResourceClass::Uav => RegisterClass::UnorderedAccess,
            ResourceClass::Cbv => RegisterClass::ConstantBuffer,
            ResourceClass::Sampler => RegisterClass::Sampler,
        };
        let is_typed = resource.texel.is_some()
            || resource.kind == ir::ResourceKind::TBuffer
            || bindings::feedback_type(resource).is_some();
        let needs_table = is_typed || resource.counter_used;
        let registers = root_signature::Binding { class, space, first, last: binding.last(), needs_table };
        signature.check_binding(visibility, &registers).map_err(|fault| {
            ir::Error::new(
                loc,
                format!("'{}' ({}{first}, space{space}) {fault}", resource.name, resource.class.register_letter()),
            )
        })?;
    }
    Ok(())
}
