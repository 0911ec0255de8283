//! What an entry point's parameters and a constant buffer's placements may and may not be.

use hlslc_tests::{Case, agrees_with_dxc, compile, rejects};

#[test]
fn semantics_are_checked_where_they_stand() {
    for (stage, parameters, text) in [
        ("ps_6_0", "float a", "needs a semantic"),
        ("ps_6_0", "float a : SV_Nothing", "not a system value"),
        ("ps_6_0", "uint a : SV_VertexID", "not valid in a pixel shader's input"),
        ("ps_6_0", "out float a : COLOR", "not valid in a pixel shader's output"),
        ("ps_6_0", "out float a : SV_Target8", "below 8"),
        ("ps_6_0", "float3 a : SV_Barycentrics", "shader model 6.1"),
        ("ps_6_0", "uint a : SV_Coverage, uint b : SV_InnerCoverage", "cannot both"),
        ("vs_6_0", "out float3 a : SV_Position", "must be a float4"),
        ("vs_6_0", "float2x2 a : A0, float b : A1", "'A1' is used twice"),
        ("vs_6_0", "double a : A", "64-bit"),
        ("vs_6_0", "InputPatch<float, 3> a : A", "cannot take"),
    ] {
        rejects(&format!("void main(\n{parameters}) {{}}"), &format!("-T {stage}"), 2, text);
    }
}

#[test]
fn a_mesh_shaders_outputs_are_only_written() {
    let shader = |statement| {
        format!(
            "struct Vertex {{ float4 position : SV_Position; }};
            [numthreads(1, 1, 1)] [outputtopology(\"triangle\")]
            void main(out vertices Vertex corners[3], out indices uint3 faces[1]) {{ SetMeshOutputCounts(3, 1);
                {statement} }}"
        )
    };
    rejects(&shader("corners[0].position += 1;"), "-T ms_6_5", 4, "cannot be read");
    rejects(&shader("faces[0].x = 1;"), "-T ms_6_5", 4, "all at once");
}

#[test]
fn placed_constants_do_not_overlap() {
    let source = "cbuffer Data { float2 a : packoffset(c0);\nfloat b : packoffset(c0.y); };
        float main() : SV_Target { return a.x + b; }";
    rejects(source, "-T ps_6_0", 2, "'b' overlaps 'a'");
}

#[test]
fn an_array_of_no_elements_is_in_no_signature() {
    let source = "float4 main(float none[0] : A, float4 color : B) : SV_Target { return color; }";
    for flags in ["-T ps_6_0", "-T ps_6_0 -spirv"] {
        assert_eq!(compile(source, flags).len(), compile(&source.replace("float none[0] : A,", ""), flags).len());
    }
    let in_buffer = "cbuffer C {\n float none[0]; float e; }\nfloat4 main() : SV_Target { return e; }";
    rejects(in_buffer, "-T ps_6_0 -spirv", 2, "no elements");
}

#[test]
fn a_variable_takes_every_location_that_it_covers() {
    for wide in ["float2x2 a", "double3 a", "float a[2]"] {
        let source = format!("void main([[vk::location(1)]] {wide} : A,\n[[vk::location(2)]] float b : B) {{}}");
        rejects(&source, "-T vs_6_0 -spirv", 2, "location 2 is already taken");
    }
    let packed = "void main(out float2x2 a : A, out float2 b : B) { a = 1; b = 2; }";
    compile(packed, "-T vs_6_0 -spirv -pack-optimized");
}

#[test]
fn a_thread_id_may_be_wider_than_it_is() {
    Case::new(
        "RWStructuredBuffer<uint4> b; [numthreads(2, 1, 1)]
        void main(uint4 id : SV_DispatchThreadID, int4 inner : SV_GroupThreadID) { b[id.x] = id + 10 * inner + 1; }",
    )
    .expect("b", &[1u32, 1, 1, 1, 12, 1, 1, 1])
    .unlike_dxc()
    .run();
    compile("RWBuffer<uint> b; [numthreads(2, 1, 1)] void main(uint64_t id : SV_GroupID) { b[0] = id; }", "-T cs_6_0");
}

#[test]
fn the_facing_may_be_an_int() {
    agrees_with_dxc("float4 main(int front : SV_IsFrontFace) : SV_Target { return front ? 2 : 3; }", "-T ps_6_0");
}
