//! The fields and variants of all that a module declares. A new one is added here too.

use super::data::{Text, choices, read_field, records, separate, write_field};
use super::reader::Reader;
use crate::*;

/// The settings of a module.
#[derive(PartialEq)]
pub struct Header {
    pub model: u8,
    pub is_library: bool,
    pub native_16bit: bool,
}

records! {
    Header { model is_library native_16bit }
    Prototype { name symbol linkage whole_wave results parameters returns; loc }
    Parameter { name ty direction }
    Variable { name space ty len width init; loc }
    Record { name kind ty; loc }
    SpecConstant { name id scalar default }
    Subobject { name kind; loc }
    Struct { name members is_ray_payload tracks_input_sharing separates_precisions }
    Member { name ty is_base pack_offset vulkan_offset semantic bit_fields payload_access; loc }
    BitField { name scalar offset width }
    PayloadAccess { read write }
    Resource { name class kind flavor count texel data samples globally_coherent is_in_block register space vulkan used counter_used; loc }
    Texel { scalar components norm }
    VulkanResource { binding set counter_binding input_attachment image_format push_constant shader_record combined_sampler in_struct }
    Element { semantic indices system_value scalar rows columns ty interpolation precise stream vulkan; loc }
    Interpolation { linear flat no_perspective centroid sample }
    VulkanElement { location index builtin }
    EntryPoint {
        name stage function inputs outputs patch_constants records threads wave_size early_depth_stencil
        vulkan_modes wave_ops_include_helper_lanes root_signature settings; loc
    }
    WaveSize { min max preferred }
    GeometrySettings { input max_vertices instances streams }
    HullSettings { patch_function input_points output_points domain partitioning output max_factor }
    DomainSettings { domain input_points }
    MeshSettings { topology max_vertices max_primitives }
    NodeId { name index }
    NodeSettings {
        launch id is_program_entry local_root_arguments_index shares_input_of dispatch_grid max_dispatch_grid
        max_recursion_depth input outputs
    }
    NodeInput { granularity writable globally_coherent record max_records }
    NodeOutput { id record is_array array_size max_records shares_records_with allows_sparse_nodes }
}

choices! {
    Type { Bool, I16, I32, I64, F16, F32, F64, Handle }
    Hint = None { None, Branch, Flatten, Unroll(count), Loop }
    Direction = In { In, Out, InOut }
    Linkage = Internal { Internal, Export, Import }
    Space { Function, Private, Shared, Constant }
    RecordKind {
        IncomingPayload, IncomingAttributes, IncomingCallableData, IncomingMeshPayload,
        Payload, Attributes, CallableData, MeshPayload, SharedMeshPayload
    }
    SubobjectKind {
        StateObjectConfig { flags }, GlobalRootSignature(text), LocalRootSignature(text),
        Association { subobject exports }, ShaderConfig { max_payload_bytes max_attribute_bytes },
        PipelineConfig { max_recursion_depth flags }, HitGroup { any_hit closest_hit intersection }
    }
    Scalar { Bool, I16, U16, I32, U32, I64, U64, F16, F32, F64, MinI16, MinU16, MinF16 }
    DataType { Scalar(scalar), Vector(scalar len), Matrix { scalar rows columns row_major }, Array(element len), Struct(declared) }
    ResourceClass { Srv, Uav, Cbv, Sampler }
    ResourceKind {
        Texture1D, Texture1DArray, Texture2D, Texture2DArray, Texture2DMs, Texture2DMsArray, Texture3D, TextureCube,
        TextureCubeArray, TypedBuffer, RawBuffer, StructuredBuffer, CBuffer, TBuffer, Sampler, ComparisonSampler,
        AccelerationStructure, FeedbackTexture2D, FeedbackTexture2DArray, SubpassInput, SubpassInputMs
    }
    Norm { Unorm, Snorm }
    Flavor = Plain { Plain, Append, Consume, RasterizerOrdered, Templated, Globals, MinMipFeedback, RegionUsedFeedback }
    Count = One { One, Array(len), Unbounded, Heap }
    SystemValue {
        VertexId, InstanceId, Position, RenderTargetArrayIndex, ViewportArrayIndex, ClipDistance, CullDistance,
        PrimitiveId, SampleIndex, IsFrontFace, Coverage, Target, Depth, DepthLessEqual, DepthGreaterEqual, StencilRef,
        TessFactor, InsideTessFactor, Barycentrics, ShadingRate, CullPrimitive
    }
    Stage {
        Pixel, Vertex, Geometry, Hull, Domain, Compute, RayGeneration, Intersection, AnyHit, ClosestHit, Miss, Callable,
        Mesh, Amplification, Node
    }
    StageSettings = None { None, Geometry(settings), Hull(settings), Domain(settings), Mesh(settings), Node(settings) }
    InputPrimitive { Point, Line, Triangle, LineAdjacency, TriangleAdjacency, Patch(points) }
    Topology { Point, Line, Triangle }
    Domain { Isoline, Triangle, Quad }
    Partitioning { Integer, Pow2, FractionalOdd, FractionalEven }
    TessellatorOutput { Point, Line, TriangleCw, TriangleCcw }
    NodeLaunch = Broadcasting { Broadcasting, Coalescing, Thread }
    NodeGranularity { Dispatch, Group, Thread }
}

macro_rules! numbers {
    ($($name:ident)*) => {$(
        impl Text for $name {
            fn write(&self, out: &mut String) {
                self.0.write(out);
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
                reader.parsed().map($name)
            }
        }
    )*};
}
numbers!(FunctionId RecordId Stages);

impl Text for DataTypeId {
    fn write(&self, out: &mut String) {
        self.0.write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let id = reader.parsed()?;
        if id < reader.data_types {
            Ok(DataTypeId(id))
        } else {
            Err(reader.error(format_args!("type {id} is not declared")))
        }
    }
}
