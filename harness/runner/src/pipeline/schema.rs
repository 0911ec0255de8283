//! The YAML of a pipeline, as it is written.

use hlslc_test_model::{Address, Comparison, Extent, Filter, Format, Stage, Topology, VertexAttribute};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::data::Datum;

macro_rules! sections {
    ($($item:item)*) => {
        $(
            #[derive(Deserialize)]
            #[serde(rename_all = "PascalCase", deny_unknown_fields)]
            $item
        )*
    };
}

sections! {
    pub struct Description {
        pub version: Option<u32>,
        pub shaders: Vec<Shader>,
        #[serde(default)]
        pub buffers: Vec<Buffer>,
        #[serde(default)]
        pub samplers: Vec<Sampler>,
        #[serde(default)]
        pub results: Vec<Expectation>,
        #[serde(default)]
        pub descriptor_sets: Vec<DescriptorSet>,
        #[serde(default)]
        pub push_constants: Vec<PushConstants>,
        pub bindings: Option<Draw>,
        pub dispatch_parameters: Option<DispatchParameters>,
        pub runtime_settings: Option<RuntimeSettings>,
        pub acceleration_structures: Option<AccelerationStructures>,
    }

    pub struct Shader {
        pub stage: Stage,
        pub entry: String,
        pub dispatch_size: Option<[u32; 3]>,
        #[serde(default)]
        pub specialization_constants: Vec<SpecializationConstant>,
    }

    pub struct SpecializationConstant {
        #[serde(rename = "ConstantID")]
        pub id: u32,
        #[serde(rename = "Type")]
        pub format: Format,
        pub value: Datum,
    }

    pub struct DispatchParameters {
        pub dispatch_group_count: Option<[u32; 3]>,
        pub vertex_count: Option<u32>,
    }

    pub struct Buffer {
        pub name: String,
        pub format: Format,
        pub channels: Option<u32>,
        #[serde(default)]
        pub stride: u32,
        pub array_size: Option<usize>,
        pub data: Option<Vec<Datum>>,
        #[serde(alias = "ZeroInitSize")]
        pub fill_size: Option<usize>,
        pub fill_value: Option<Datum>,
        /// A PNG that gives the data and the size.
        pub image: Option<String>,
        pub output_props: Option<Extent>,
    }

    pub struct Sampler {
        pub name: String,
        pub kind: Option<String>,
        pub min_filter: Option<Filter>,
        pub mag_filter: Option<Filter>,
        pub mip_filter: Option<Filter>,
        pub address: Option<Address>,
        pub comparison_op: Option<Comparison>,
        #[serde(rename = "MinLOD")]
        pub min_lod: Option<f32>,
        #[serde(rename = "MaxLOD")]
        pub max_lod: Option<f32>,
        #[serde(rename = "MipLODBias", default)]
        pub lod_bias: f32,
    }

    pub struct Expectation {
        #[serde(rename = "Result")]
        pub name: String,
        pub rule: Rule,
        pub actual: String,
        pub expected: String,
        #[serde(rename = "ULPT", default)]
        pub ulps: u64,
        #[serde(default)]
        pub epsilon: f64,
        #[serde(default)]
        pub outliers: usize,
        pub denorm_mode: Option<DenormMode>,
    }

    pub enum Rule {
        BufferExact,
        #[serde(rename = "BufferFloatULP")]
        BufferFloatUlp,
        BufferFloatEpsilon,
        GoldenImage,
    }

    pub enum DenormMode {
        Any,
        #[serde(rename = "FTZ")]
        FlushToZero,
        Preserve,
    }

    pub struct DescriptorSet {
        pub resources: Vec<Resource>,
    }

    pub struct Resource {
        pub name: String,
        pub kind: String,
        #[serde(rename = "DirectXBinding")]
        pub register: Option<Register>,
        pub vulkan_binding: Option<VulkanBinding>,
        pub heap_index: Option<u32>,
        #[serde(default)]
        pub has_counter: bool,
        pub is_reserved: Option<IgnoredAny>,
        pub tiles_mapped: Option<IgnoredAny>,
    }

    pub struct Register {
        pub register: u32,
        #[serde(default)]
        pub space: u32,
    }

    pub struct VulkanBinding {
        pub binding: u32,
        pub counter_binding: Option<u32>,
    }

    pub struct PushConstants {
        #[serde(rename = "Stage")]
        pub _stage: Stage,
        pub values: Vec<PushConstant>,
    }

    pub struct PushConstant {
        pub format: Format,
        pub offset: u16,
        pub data: Vec<Datum>,
    }

    pub struct Draw {
        pub vertex_buffer: Option<String>,
        #[serde(default)]
        pub vertex_attributes: Vec<VertexAttribute>,
        pub render_target: String,
        #[serde(default)]
        pub topology: Topology,
        #[serde(rename = "PatchControlPoints")]
        pub _patch_control_points: Option<u32>,
    }

    pub struct RuntimeSettings {
        #[serde(rename = "DirectX")]
        pub direct_x: DirectXSettings,
    }

    pub struct DirectXSettings {
        pub root_parameters: Vec<RootParameter>,
    }

    pub struct RootParameter {
        pub kind: RootParameterKind,
        pub name: Option<String>,
        pub resource: Option<Resource>,
    }

    pub enum RootParameterKind {
        Constant,
        DescriptorTable,
        RootDescriptor,
    }

    pub struct AccelerationStructures {
        #[serde(rename = "BLAS")]
        pub meshes: Vec<Mesh>,
        #[serde(rename = "TLAS")]
        pub scenes: Vec<Scene>,
    }

    pub struct Mesh {
        pub name: String,
        #[serde(default)]
        pub triangles: Vec<Triangles>,
        #[serde(rename = "AABBs")]
        pub boxes: Option<IgnoredAny>,
    }

    pub struct Triangles {
        pub vertex_buffer: String,
        pub vertex_format: Option<String>,
        pub vertex_stride: u32,
        pub vertex_count: u32,
        pub index_buffer: Option<String>,
        pub index_format: Option<String>,
        pub index_count: Option<u32>,
        pub transform: Option<[f32; 12]>,
    }

    pub struct Scene {
        pub name: String,
        pub array_size: Option<u32>,
        pub instances: Vec<serde_yaml_ng::Value>,
    }
}
