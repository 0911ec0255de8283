//! Entry points: their execution models and modes, and the functions that they reach.

use hlslc_ir::{
    Domain, EntryPoint, Flavor, FunctionId, InputPrimitive, Inst, Op as I, Partitioning, RecordId, Scalar, Space,
    Stage, StageSettings, SystemValue, TessellatorOutput, Topology,
};
use rustc_hash::FxHashSet;
use spirv::{BuiltIn, Capability, ExecutionMode as Mode, ExecutionModel, Op, Scope, StorageClass};

use crate::Version;
use crate::emitter::{Emitter, Result};
use crate::interface::Slot;
use crate::record::Outbox;
use crate::writer::{Id, Words};

/// The entry point being written. A function that several of them call is written once for each, since its
/// built-in variables are those of its caller.
pub(crate) struct Entry<'a> {
    pub point: &'a EntryPoint,
    id: Id,
    pub interface: FxHashSet<Id>,
    /// Inputs, outputs, then patch constants.
    pub slots: Vec<Slot<'a>>,
    pub builtins: Vec<(BuiltIn, StorageClass, Id)>,
    pub records: Vec<(RecordId, Id)>,
    pub outboxes: Vec<Outbox>,
    /// The variable that keeps `DispatchMesh`'s group counts until the shader ends.
    pub mesh_groups: Id,
    modes: Vec<Mode>,
    functions: Vec<(FunctionId, Id)>,
}

impl<'a> Entry<'a> {
    pub fn new(point: &'a EntryPoint) -> Self {
        Entry {
            point,
            id: 0,
            interface: FxHashSet::default(),
            slots: Vec::new(),
            builtins: Vec::new(),
            records: Vec::new(),
            outboxes: Vec::new(),
            mesh_groups: 0,
            modes: Vec::new(),
            functions: Vec::new(),
        }
    }
}

impl<'a> Emitter<'a> {
    pub fn write_entry_point(&mut self, point: &'a EntryPoint) -> Result {
        self.entry = Entry { id: self.out.id(), ..Entry::new(point) };
        self.loc = point.loc;
        for (id, _) in self.module.variables.entries().filter(|(_, variable)| variable.space == Space::Function) {
            self.variables[id] = 0;
        }
        let model = self.execution_model()?;
        self.stage_modes()?;
        self.plan_interface()?;
        self.declare_incoming_records();
        if self.options.preserve_bindings {
            self.declare_all_resources()?;
        }
        let is_ordered = self.module.resources.iter().any(|view| view.flavor == Flavor::RasterizerOrdered && view.used);
        match point.stage {
            Stage::Hull | Stage::Amplification => self.write_wrapper(),
            Stage::Pixel if is_ordered => self.write_wrapper(),
            _ => self.entry.functions.push((point.function, self.entry.id)),
        }
        let mut written = 0;
        while let Some(&(function, id)) = self.entry.functions.get(written) {
            self.write_function(function, id)?;
            self.out.name(id, &[&self.module.functions[function].prototype.name]);
            written += 1;
        }
        let mut interface: Vec<Id> = self.entry.interface.iter().copied().collect();
        interface.sort_unstable();
        let name = self.options.entry_point_name.as_ref().filter(|_| !self.module.is_library).unwrap_or(&point.name);
        self.out.entry_points.push_text(Op::EntryPoint, &[model as u32, self.entry.id], &[name], &interface);
        Ok(())
    }

    /// The id of a function, which will be written later.
    pub fn callee(&mut self, function: FunctionId) -> Id {
        if let Some(&(_, id)) = self.entry.functions.iter().find(|(known, _)| *known == function) {
            return id;
        }
        let id = self.out.id();
        self.entry.functions.push((function, id));
        id
    }

    fn mode(&mut self, mode: Mode, operands: &[u32]) {
        self.out.execution_modes.push_parts(Op::ExecutionMode, &[self.entry.id, mode as u32], operands);
    }

    /// A mode without operands, declared once however often it is asked for.
    pub fn flag_mode(&mut self, mode: Mode) {
        if !self.entry.modes.contains(&mode) {
            self.entry.modes.push(mode);
            self.mode(mode, &[]);
        }
    }

    fn execution_model(&mut self) -> Result<ExecutionModel> {
        let stage = self.entry.point.stage;
        match stage {
            Stage::Geometry => self.need(Capability::Geometry),
            Stage::Hull | Stage::Domain => self.need(Capability::Tessellation),
            Stage::Mesh | Stage::Amplification => {
                self.need_version(Version::V1_4, "mesh and amplification shaders");
                self.need(Capability::MeshShadingEXT);
            }
            _ if stage.is_ray_tracing() => self.need_ray_tracing(),
            _ => {}
        }
        Ok(match stage {
            Stage::Pixel => ExecutionModel::Fragment,
            Stage::Vertex => ExecutionModel::Vertex,
            Stage::Geometry => ExecutionModel::Geometry,
            Stage::Hull => ExecutionModel::TessellationControl,
            Stage::Domain => ExecutionModel::TessellationEvaluation,
            Stage::Compute => ExecutionModel::GLCompute,
            Stage::RayGeneration => ExecutionModel::RayGenerationKHR,
            Stage::Intersection => ExecutionModel::IntersectionKHR,
            Stage::AnyHit => ExecutionModel::AnyHitKHR,
            Stage::ClosestHit => ExecutionModel::ClosestHitKHR,
            Stage::Miss => ExecutionModel::MissKHR,
            Stage::Callable => ExecutionModel::CallableKHR,
            Stage::Mesh => ExecutionModel::MeshEXT,
            Stage::Amplification => ExecutionModel::TaskEXT,
            Stage::Node => return self.error("Vulkan has no node shaders"),
        })
    }

    fn stage_modes(&mut self) -> Result {
        let point = self.entry.point;
        if point.stage.has_groups() {
            self.mode(Mode::LocalSize, &point.threads);
        }
        if let Some(keeps) = self.options.keeps_denormals.filter(|_| !self.options.portable) {
            self.need(if keeps { Capability::DenormPreserve } else { Capability::DenormFlushToZero });
            self.mode(if keeps { Mode::DenormPreserve } else { Mode::DenormFlushToZero }, &[32]);
        }
        let includes_helpers = point.wave_ops_include_helper_lanes && point.stage == Stage::Pixel;
        if self.options.maximal_reconvergence || includes_helpers {
            self.need_extension("SPV_KHR_maximal_reconvergence");
            self.flag_mode(Mode::MaximallyReconvergesKHR);
        }
        if includes_helpers {
            self.need(Capability::QuadControlKHR);
            self.flag_mode(Mode::RequireFullQuadsKHR);
        }
        let domain_mode = |domain| match domain {
            Domain::Isoline => Mode::Isolines,
            Domain::Triangle => Mode::Triangles,
            Domain::Quad => Mode::Quads,
        };
        match &point.settings {
            StageSettings::Geometry(geometry) => {
                self.flag_mode(match geometry.input {
                    InputPrimitive::Point => Mode::InputPoints,
                    InputPrimitive::Line => Mode::InputLines,
                    InputPrimitive::Triangle => Mode::Triangles,
                    InputPrimitive::LineAdjacency => Mode::InputLinesAdjacency,
                    InputPrimitive::TriangleAdjacency => Mode::InputTrianglesAdjacency,
                    InputPrimitive::Patch(_) => return self.error("a Vulkan geometry shader cannot take a patch"),
                });
                self.flag_mode(match geometry.streams.first() {
                    Some(Topology::Line) => Mode::OutputLineStrip,
                    Some(Topology::Triangle) => Mode::OutputTriangleStrip,
                    _ => Mode::OutputPoints,
                });
                self.mode(Mode::OutputVertices, &[geometry.max_vertices]);
                self.mode(Mode::Invocations, &[geometry.instances.max(1)]);
            }
            StageSettings::Hull(hull) => {
                self.flag_mode(domain_mode(hull.domain));
                self.flag_mode(match hull.partitioning {
                    Partitioning::Integer => Mode::SpacingEqual,
                    Partitioning::FractionalOdd => Mode::SpacingFractionalOdd,
                    Partitioning::FractionalEven => Mode::SpacingFractionalEven,
                    Partitioning::Pow2 => return self.error("Vulkan has no pow2 partitioning"),
                });
                match hull.output {
                    TessellatorOutput::Point => self.flag_mode(Mode::PointMode),
                    TessellatorOutput::TriangleCw => self.flag_mode(Mode::VertexOrderCw),
                    TessellatorOutput::TriangleCcw => self.flag_mode(Mode::VertexOrderCcw),
                    TessellatorOutput::Line => {}
                }
                self.mode(Mode::OutputVertices, &[hull.output_points.max(1)]);
            }
            StageSettings::Domain(domain) => self.flag_mode(domain_mode(domain.domain)),
            StageSettings::Mesh(mesh) => {
                self.flag_mode(match mesh.topology {
                    Topology::Point => Mode::OutputPoints,
                    Topology::Line => Mode::OutputLinesEXT,
                    Topology::Triangle => Mode::OutputTrianglesEXT,
                });
                self.mode(Mode::OutputVertices, &[mesh.max_vertices]);
                self.mode(Mode::OutputPrimitivesEXT, &[mesh.max_primitives]);
            }
            _ if point.stage == Stage::Pixel => self.pixel_modes(),
            _ => {}
        }
        Ok(())
    }

    fn pixel_modes(&mut self) {
        let point = self.entry.point;
        self.flag_mode(Mode::OriginUpperLeft);
        if point.early_depth_stencil {
            self.flag_mode(Mode::EarlyFragmentTests);
        }
        for mode in point.vulkan_modes.iter().copied().filter_map(Mode::from_u32) {
            match mode {
                Mode::PostDepthCoverage => {
                    self.need(Capability::SampleMaskPostDepthCoverage);
                    self.flag_mode(Mode::EarlyFragmentTests);
                }
                Mode::DepthUnchanged => {}
                Mode::EarlyAndLateFragmentTestsAMD => {
                    self.need_extension("SPV_AMD_shader_early_and_late_fragment_tests")
                }
                _ => self.need(Capability::StencilExportEXT),
            }
            self.flag_mode(mode);
        }
        for output in &point.outputs {
            let modes: &[Mode] = match output.system_value {
                Some(SystemValue::Depth) => &[Mode::DepthReplacing],
                Some(SystemValue::DepthGreaterEqual) => &[Mode::DepthReplacing, Mode::DepthGreater],
                Some(SystemValue::DepthLessEqual) => &[Mode::DepthReplacing, Mode::DepthLess],
                Some(SystemValue::StencilRef) => &[Mode::StencilRefReplacingEXT],
                _ => &[],
            };
            modes.iter().for_each(|&mode| self.flag_mode(mode));
        }
    }

    /// An entry function that calls the shader, for the stages that have something to do however it returns.
    fn write_wrapper(&mut self) {
        let point = self.entry.point;
        let (first_block, void) = (self.begin_function(), self.result_type(&[]));
        let call = |this: &mut Self, function| {
            let callee = this.callee(function);
            this.emit(Op::FunctionCall, void, &[callee]);
        };
        match &point.settings {
            StageSettings::Hull(hull) => {
                call(self, point.function);
                let operands = [Scope::Workgroup as u32, Scope::Invocation as u32, 0].map(|word| self.out.uint(word));
                self.effect(Op::ControlBarrier, &operands);
                let operands = [self.load_builtin(BuiltIn::InvocationId, 0).0, self.out.uint(0)];
                let is_first = self.op(Op::IEqual, Scalar::Bool, &operands);
                self.when(is_first, |this| call(this, hull.patch_function));
                self.terminate(Op::Return, &[]);
            }
            _ if point.stage == Stage::Amplification => {
                call(self, point.function);
                self.launch_meshes();
            }
            _ => {
                self.interlock_mode();
                self.effect(Op::BeginInvocationInterlockEXT, &[]);
                call(self, point.function);
                self.effect(Op::EndInvocationInterlockEXT, &[]);
                self.terminate(Op::Return, &[]);
            }
        }
        self.end_function(self.entry.id, void, &[], first_block);
    }

    fn interlock_mode(&mut self) {
        let reads = |value| self.entry.point.inputs.iter().any(|input| input.system_value == Some(value));
        let (capability, mode) = if reads(SystemValue::SampleIndex) {
            (Capability::FragmentShaderSampleInterlockEXT, Mode::SampleInterlockOrderedEXT)
        } else if reads(SystemValue::ShadingRate) {
            (Capability::FragmentShaderShadingRateInterlockEXT, Mode::ShadingRateInterlockOrderedEXT)
        } else {
            (Capability::FragmentShaderPixelInterlockEXT, Mode::PixelInterlockOrderedEXT)
        };
        self.need(capability);
        self.flag_mode(mode);
    }

    pub fn stream_operation(&mut self, inst: &Inst) {
        let emits = inst.op == I::EmitVertex;
        if matches!(&self.entry.point.settings, StageSettings::Geometry(geometry) if geometry.streams.len() > 1) {
            self.need(Capability::GeometryStreams);
            let stream = Words::from_slice(&[self.out.uint(inst.imm)]);
            self.effect(if emits { Op::EmitStreamVertex } else { Op::EndStreamPrimitive }, &stream);
        } else {
            self.effect(if emits { Op::EmitVertex } else { Op::EndPrimitive }, &[]);
        }
    }
}
