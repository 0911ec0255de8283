//! Entry points and the settings of each stage.

use crate::{DataTypeId, Element, FunctionId, Loc, RecordId, Stage};

#[derive(Clone, Debug, PartialEq)]
pub struct EntryPoint {
    pub name: String,
    pub stage: Stage,
    pub function: FunctionId,
    pub inputs: Vec<Element>,
    pub outputs: Vec<Element>,
    /// A hull shader's outputs and a domain shader's inputs for each patch; a mesh shader's outputs for each primitive.
    pub patch_constants: Vec<Element>,
    /// The record parameters in order: a payload, then attributes.
    pub records: Vec<RecordId>,
    /// The size of a thread group; zeros in a stage without groups.
    pub threads: [u32; 3],
    pub wave_size: Option<WaveSize>,
    pub early_depth_stencil: bool,
    /// The numbers of the SPIR-V execution modes that attributes such as `[[vk::post_depth_coverage]]` ask for.
    pub vulkan_modes: Vec<u32>,
    pub wave_ops_include_helper_lanes: bool,
    /// The text of `[RootSignature]`, and where it stands.
    pub root_signature: Option<(String, Loc)>,
    pub settings: StageSettings,
    pub loc: Loc,
}

impl EntryPoint {
    pub fn new(name: String, stage: Stage, function: FunctionId, loc: Loc) -> Self {
        Self {
            name,
            stage,
            function,
            inputs: Vec::new(),
            outputs: Vec::new(),
            patch_constants: Vec::new(),
            records: Vec::new(),
            threads: [0; 3],
            wave_size: None,
            early_depth_stencil: false,
            vulkan_modes: Vec::new(),
            wave_ops_include_helper_lanes: false,
            root_signature: None,
            settings: StageSettings::None,
            loc,
        }
    }

    /// The function, and a hull shader's patch-constant function.
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + use<> {
        let patch_function = match &self.settings {
            StageSettings::Hull(hull) => Some(hull.patch_function),
            _ => None,
        };
        std::iter::once(self.function).chain(patch_function)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaveSize {
    pub min: u32,
    pub max: Option<u32>,
    pub preferred: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StageSettings {
    None,
    Geometry(GeometrySettings),
    Hull(HullSettings),
    Domain(DomainSettings),
    Mesh(MeshSettings),
    Node(NodeSettings),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputPrimitive {
    Point,
    Line,
    Triangle,
    LineAdjacency,
    TriangleAdjacency,
    /// With this many control points.
    Patch(u32),
}

impl InputPrimitive {
    pub fn vertices(self) -> u32 {
        match self {
            InputPrimitive::Point => 1,
            InputPrimitive::Line => 2,
            InputPrimitive::Triangle => 3,
            InputPrimitive::LineAdjacency => 4,
            InputPrimitive::TriangleAdjacency => 6,
            InputPrimitive::Patch(points) => points,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    Point,
    Line,
    Triangle,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GeometrySettings {
    pub input: InputPrimitive,
    pub max_vertices: u32,
    pub instances: u32,
    /// The topology of each declared stream.
    pub streams: Vec<Topology>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Isoline,
    Triangle,
    Quad,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partitioning {
    Integer,
    Pow2,
    FractionalOdd,
    FractionalEven,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TessellatorOutput {
    Point,
    Line,
    TriangleCw,
    TriangleCcw,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HullSettings {
    /// Runs once for each patch, after all its control points.
    pub patch_function: FunctionId,
    pub input_points: u32,
    pub output_points: u32,
    pub domain: Domain,
    pub partitioning: Partitioning,
    pub output: TessellatorOutput,
    pub max_factor: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DomainSettings {
    pub domain: Domain,
    pub input_points: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MeshSettings {
    pub topology: Topology,
    pub max_vertices: u32,
    pub max_primitives: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NodeLaunch {
    #[default]
    Broadcasting,
    Coalescing,
    Thread,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeId {
    pub name: String,
    pub index: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeSettings {
    pub launch: NodeLaunch,
    pub id: NodeId,
    pub is_program_entry: bool,
    pub local_root_arguments_index: Option<u32>,
    pub shares_input_of: Option<NodeId>,
    pub dispatch_grid: Option<[u32; 3]>,
    pub max_dispatch_grid: Option<[u32; 3]>,
    pub max_recursion_depth: Option<u32>,
    pub input: Option<NodeInput>,
    pub outputs: Vec<NodeOutput>,
}

/// Who shares a node's input record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeGranularity {
    Dispatch,
    Group,
    Thread,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeInput {
    pub granularity: NodeGranularity,
    pub writable: bool,
    pub globally_coherent: bool,
    /// `None` for empty input.
    pub record: Option<DataTypeId>,
    pub max_records: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeOutput {
    pub id: NodeId,
    /// `None` for empty output.
    pub record: Option<DataTypeId>,
    pub is_array: bool,
    /// `u32::MAX` if unbounded.
    pub array_size: Option<u32>,
    pub max_records: Option<u32>,
    /// The index of the output whose budget this one shares.
    pub shares_records_with: Option<u32>,
    pub allows_sparse_nodes: bool,
}
