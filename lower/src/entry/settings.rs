//! An entry point's attributes, and what its stage requires of it as a whole.

use hlslc_frontend::{Diagnostic, Loc};
use hlslc_ir::{
    self as ir, DataType, Domain, DomainSettings, Element, EntryPoint, GeometrySettings, HullSettings, InputPrimitive,
    MeshSettings, NodeId, NodeSettings, Op, Partitioning, StageSettings, SystemValue, TessellatorOutput, Topology,
    Type, Value, WaveSize,
};
use hlslc_sema::{AttributeKind, Decorated, FunctionId, OutputTopology, Stage, VulkanAttribute};

use super::Outputs;
use super::node::ir_launch;
use super::ray_tracing::record_parameters;
use crate::{Lowerer, Scalars, Target};

const MAX_TESSELLATION_FACTOR: f32 = 64.0;

pub(super) fn ir_stage(stage: Stage) -> ir::Stage {
    match stage {
        Stage::Vertex => ir::Stage::Vertex,
        Stage::Pixel => ir::Stage::Pixel,
        Stage::Geometry => ir::Stage::Geometry,
        Stage::Hull => ir::Stage::Hull,
        Stage::Domain => ir::Stage::Domain,
        Stage::Compute => ir::Stage::Compute,
        Stage::Mesh => ir::Stage::Mesh,
        Stage::Amplification => ir::Stage::Amplification,
        Stage::RayGeneration => ir::Stage::RayGeneration,
        Stage::Intersection => ir::Stage::Intersection,
        Stage::AnyHit => ir::Stage::AnyHit,
        Stage::ClosestHit => ir::Stage::ClosestHit,
        Stage::Miss => ir::Stage::Miss,
        Stage::Callable => ir::Stage::Callable,
        Stage::Node => ir::Stage::Node,
    }
}

/// The settings before any attribute or parameter is seen. A patch of no points stands for no primitive yet.
fn initial_settings(entry: &EntryPoint) -> StageSettings {
    match entry.stage {
        ir::Stage::Geometry => StageSettings::Geometry(GeometrySettings {
            input: InputPrimitive::Patch(0),
            max_vertices: 0,
            instances: 1,
            streams: Vec::new(),
        }),
        ir::Stage::Hull => StageSettings::Hull(HullSettings {
            patch_function: entry.function,
            input_points: 0,
            output_points: 0,
            domain: Domain::Triangle,
            partitioning: Partitioning::Integer,
            output: TessellatorOutput::Point,
            max_factor: MAX_TESSELLATION_FACTOR,
        }),
        ir::Stage::Domain => StageSettings::Domain(DomainSettings { domain: Domain::Triangle, input_points: 0 }),
        ir::Stage::Mesh => {
            StageSettings::Mesh(MeshSettings { topology: Topology::Triangle, max_vertices: 0, max_primitives: 0 })
        }
        ir::Stage::Node => StageSettings::Node(NodeSettings {
            id: NodeId { name: entry.name.clone(), index: 0 },
            ..NodeSettings::default()
        }),
        _ => StageSettings::None,
    }
}

fn ir_domain(domain: hlslc_sema::Domain) -> Domain {
    match domain {
        hlslc_sema::Domain::Isoline => Domain::Isoline,
        hlslc_sema::Domain::Triangle => Domain::Triangle,
        hlslc_sema::Domain::Quad => Domain::Quad,
    }
}

fn apply_to_hull(hull: &mut HullSettings, kind: AttributeKind) {
    match kind {
        AttributeKind::Domain(domain) => hull.domain = ir_domain(domain),
        AttributeKind::OutputControlPoints(points) => hull.output_points = points,
        AttributeKind::MaxTessFactor(factor) => hull.max_factor = factor,
        AttributeKind::Partitioning(partitioning) => {
            hull.partitioning = match partitioning {
                hlslc_sema::Partitioning::Integer => Partitioning::Integer,
                hlslc_sema::Partitioning::Pow2 => Partitioning::Pow2,
                hlslc_sema::Partitioning::FractionalOdd => Partitioning::FractionalOdd,
                hlslc_sema::Partitioning::FractionalEven => Partitioning::FractionalEven,
            }
        }
        AttributeKind::OutputTopology(topology) => {
            hull.output = match topology {
                OutputTopology::Point => TessellatorOutput::Point,
                OutputTopology::Line => TessellatorOutput::Line,
                OutputTopology::Triangle | OutputTopology::TriangleCw => TessellatorOutput::TriangleCw,
                OutputTopology::TriangleCcw => TessellatorOutput::TriangleCcw,
            }
        }
        _ => {}
    }
}

impl Lowerer<'_> {
    pub(super) fn apply_attributes(&self, entry: &mut EntryPoint, id: FunctionId) {
        entry.settings = initial_settings(entry);
        entry.threads = [entry.stage.has_groups().into(); 3];
        for attribute in &self.program[id].decorations().attributes {
            match (attribute.kind, &mut entry.settings) {
                (AttributeKind::NumThreads(threads), _) if entry.stage.has_groups() => entry.threads = threads,
                (AttributeKind::RootSignature(text), _) => {
                    entry.root_signature = Some((self.text(text), attribute.loc.0))
                }
                (AttributeKind::EarlyDepthStencil, _) => entry.early_depth_stencil = entry.stage == ir::Stage::Pixel,
                (AttributeKind::WaveOpsIncludeHelperLanes, _) => entry.wave_ops_include_helper_lanes = true,
                (AttributeKind::WaveSize { min, max, preferred }, _) => {
                    entry.wave_size = Some(WaveSize { min, max, preferred })
                }
                (AttributeKind::Vulkan(VulkanAttribute::ExecutionMode(mode)), _) => {
                    entry.vulkan_modes.push(mode);
                }
                (AttributeKind::MaxVertexCount(count), StageSettings::Geometry(geometry)) => {
                    geometry.max_vertices = count
                }
                (AttributeKind::Instance(count), StageSettings::Geometry(geometry)) => geometry.instances = count,
                (AttributeKind::Domain(domain), StageSettings::Domain(settings)) => settings.domain = ir_domain(domain),
                (AttributeKind::OutputTopology(OutputTopology::Line), StageSettings::Mesh(mesh)) => {
                    mesh.topology = Topology::Line
                }
                (kind, StageSettings::Hull(hull)) => apply_to_hull(hull, kind),
                (kind, StageSettings::Node(node)) => self.apply_to_node(node, kind),
                _ => {}
            }
        }
    }

    fn apply_to_node(&self, node: &mut NodeSettings, kind: AttributeKind) {
        match kind {
            AttributeKind::NodeLaunch(launch) => node.launch = ir_launch(launch),
            AttributeKind::NodeIsProgramEntry => node.is_program_entry = true,
            AttributeKind::NodeId { name, index } => node.id = NodeId { name: self.text(name), index },
            AttributeKind::NodeLocalRootArgumentsTableIndex(index) => node.local_root_arguments_index = Some(index),
            AttributeKind::NodeShareInputOf { name, index } => {
                node.shares_input_of = Some(NodeId { name: self.text(name), index })
            }
            AttributeKind::NodeDispatchGrid(grid) => node.dispatch_grid = Some(grid),
            AttributeKind::NodeMaxDispatchGrid(grid) => node.max_dispatch_grid = Some(grid),
            AttributeKind::NodeMaxRecursionDepth(depth) => node.max_recursion_depth = Some(depth),
            _ => {}
        }
    }

    pub(super) fn check_entry(&mut self, id: FunctionId) {
        let (params, is_dxil) = (self.program[id].params.len(), self.options.target == Target::Dxil);
        let entry = self.entry();
        let (loc, stage, needed) = (Loc(entry.loc), entry.stage, record_parameters(entry.stage).len());
        if matches!(&entry.settings, StageSettings::Geometry(geometry) if geometry.input == InputPrimitive::Patch(0)) {
            let message = "this geometry shader has no input primitive, such as 'triangle Vertex input[3]'";
            self.report(if is_dxil {
                Diagnostic::warning("hlsl", loc, message)
            } else {
                Diagnostic::error(loc, message)
            });
        }
        if params < needed {
            self.error(loc, format!("a {stage} shader needs {needed} parameters"));
        }
    }

    /// `[clipplanes]`: each plane's product with the position is a clip distance.
    pub(super) fn clip_planes(&mut self, id: FunctionId, outputs: &Outputs) {
        for attribute in &self.program[id].decorations().attributes {
            let AttributeKind::ClipPlanes(planes) = attribute.kind else { continue };
            let values: Scalars = outputs.iter().flat_map(|(_, source)| self.load(source)).collect();
            let elements = &self.entry().outputs;
            if let Some(own) = elements.iter().find(|element| element.system_value == Some(SystemValue::ClipDistance)) {
                let loc = Loc(own.loc);
                return self.error(loc, "a shader with [clipplanes] cannot also write 'SV_ClipDistance'");
            }
            let before = elements.iter().take_while(|element| element.system_value != Some(SystemValue::Position));
            let start = before.map(|element| (element.rows * element.columns) as usize).sum::<usize>();
            let Some(position) = values.get(start..start + 4) else {
                return self.error(attribute.loc, "[clipplanes] needs an output with the semantic 'SV_Position'");
            };
            for (index, plane) in (0..).zip(planes).filter_map(|(index, plane)| Some((index, plane?))) {
                let args = [position, &self.value(plane)].concat();
                let distance = self.b.op(Op::Dot, &args);
                let (ty, zero) = (self.b.module.data_types.add(DataType::Scalar(ir::Scalar::F32)), self.b.u32(0));
                let element = self.entry().outputs.len() as u32;
                self.b.emit(Op::StoreOutput, Type::F32, element, &[zero, zero, distance, Value::undef(Type::I32)]);
                self.entry().outputs.push(Element {
                    semantic: "SV_ClipDistance".to_owned(),
                    indices: vec![index],
                    system_value: Some(SystemValue::ClipDistance),
                    scalar: ir::Scalar::F32,
                    rows: 1,
                    columns: 1,
                    ty,
                    interpolation: ir::Interpolation::default(),
                    precise: false,
                    stream: 0,
                    vulkan: ir::VulkanElement::default(),
                    loc: attribute.loc.0,
                });
            }
        }
    }
}
