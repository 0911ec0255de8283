//! The stages and Vulkan features that no executor runs: they are valid, and have the instructions that mean them.

use super::{assembly, assert_has};

const VULKAN_1_2: &str = "-fspv-target-env=vulkan1.2";

#[test]
fn a_hull_shader_finds_its_patch_constants_once_after_a_barrier() {
    let source = r#"
        struct Point { float3 at : AT; };
        struct Patch { float edges[3] : SV_TessFactor; float inside : SV_InsideTessFactor; float size : SIZE; };
        Patch Constants(OutputPatch<Point, 3> points) { return (Patch)points[2].at.y; }
        [domain("tri")] [partitioning("fractional_odd")] [outputtopology("triangle_cw")]
        [outputcontrolpoints(3)] [patchconstantfunc("Constants")]
        Point main(InputPatch<Point, 4> points, uint index : SV_OutputControlPointID) { return points[index + 1]; }"#;
    let modes = ["Triangles", "SpacingFractionalOdd", "VertexOrderCw", "OutputVertices 3", "OpControlBarrier"];
    let text = assembly(source, "-T hs_6_0");
    assert_has(&text, &modes);
    assert_has(&text, &["%out_var_AT Location 0", "%out_var_SIZE Location 1", "%out_var_SIZE Patch", "TessLevelInner"]);
}

#[test]
fn a_geometry_shader_joins_its_clip_distances() {
    let source = "
        struct Corner { float4 at : SV_Position; float2 far : SV_ClipDistance1; float near : SV_ClipDistance0; };
        [maxvertexcount(2)] void main(point Corner given[1], inout LineStream<Corner> lines) {
            lines.Append(given[0]);
            lines.RestartStrip();
        }";
    let parts = ["InputPoints", "OutputLineStrip", "OpEmitVertex", "OpEndPrimitive", "Output %_arr_float_uint_3"];
    assert_has(&assembly(source, "-T gs_6_0"), &parts);
}

#[test]
fn a_library_holds_every_ray_tracing_stage() {
    let source = r#"
        struct Payload { float3 color; };
        struct Hit { float2 uv; };
        RaytracingAccelerationStructure scene;
        [[vk::shader_record_ext]] ConstantBuffer<Payload> record;
        [shader("raygeneration")] void Generate() {
            Payload payload = { (float3)DispatchRaysIndex() };
            TraceRay(scene, 0, 0xff, 0, 1, 0, (RayDesc)1, payload);
            CallShader(0, payload);
        }
        [shader("intersection")] void Intersect() { Hit hit = { ObjectToWorld3x4()[1].zw }; ReportHit(RayTCurrent(), 0, hit); }
        [shader("anyhit")] void Filter(inout Payload payload, Hit hit) { if (hit.uv.x > 0) IgnoreHit(); AcceptHitAndEndSearch(); }
        [shader("closesthit")] void Shade(inout Payload payload, Hit hit) { payload.color = record.color * hit.uv.y; }
        [shader("miss")] void Miss(inout Payload payload) { payload.color = WorldRayDirection(); }
        [shader("callable")] void Call(inout Payload payload) { payload.color *= 2; }"#;
    let text = assembly(source, &format!("-T lib_6_3 {VULKAN_1_2}"));
    assert_eq!(text.matches("OpEntryPoint").count(), 6);
    assert_has(&text, &["OpTraceRayKHR", "OpExecuteCallableKHR", "OpIgnoreIntersectionKHR", "OpTerminateRayKHR"]);
}

#[test]
fn vulkan_attributes_reach_the_module() {
    let source = r#"
        [[vk::constant_id(7)]] const int bias = -2;
        [[vk::input_attachment_index(3)]] SubpassInput earlier;
        [[vk::image_format("rg16f")]] RWTexture2D<float2> motion;
        [[vk::combinedImageSampler]] [[vk::binding(5)]] Texture2D color;
        [[vk::combinedImageSampler]] [[vk::binding(5)]] SamplerState filtering;
        [[vk::push_constant]] struct { uint64_t address; } pushed;
        [[vk::post_depth_coverage]] float4 main() : SV_Target {
            motion[uint2(0, 0)] = bias + vk::RawBufferLoad<float>(pushed.address);
            return earlier.SubpassLoad() + color.Sample(filtering, 0);
        }"#;
    let text = assembly(source, &format!("-T ps_6_0 {VULKAN_1_2}"));
    assert_has(&text, &["SpecId 7", "OpSpecConstant %int -2", "InputAttachmentIndex 3", "Rg16f", "PostDepthCoverage"]);
    assert_has(&text, &["OpMemoryModel PhysicalStorageBuffer64", "%pushed = OpVariable %_ptr_PushConstant"]);
    assert!(!text.contains("OpTypeSampler"));
}

#[test]
fn a_non_uniform_index_marks_the_sampled_image() {
    let source = "
        SamplerState filtering;
        float4 main(uint index : INDEX) : SV_Target {
            Texture2D color = ResourceDescriptorHeap[NonUniformResourceIndex(index)];
            return color.Sample(filtering, 0);
        }";
    let text = assembly(source, "-T ps_6_6");
    let sampled = text.lines().find_map(|line| line.split_once(" = OpSampledImage")).expect("it samples").0;
    assert_has(&text, &[&format!("OpDecorate {sampled} NonUniform"), "SPV_EXT_descriptor_indexing"]);
}

#[test]
fn debug_information_holds_the_source_and_its_lines() {
    let text = assembly("float main(float x : X) : SV_Target {\n\n    return sqrt(x); // the root\n}", "-T ps_6_0 -Zi");
    assert_has(&text, &["OpString \"test.hlsl\"", "// the root"]);
    let before_root =
        text.lines().take_while(|line| !line.contains(" Sqrt ")).filter(|line| line.starts_with("OpLine"));
    assert_eq!(before_root.last().and_then(|line| line.split(' ').nth(2)), Some("3"));
}
