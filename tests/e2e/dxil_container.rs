//! DXIL containers, held against the validator and against DXC's own.

use hlslc::internal::dxil::container::{Part, PartKind, assemble, find_part, parts};
use hlslc::internal::dxil::disassemble;
use hlslc::internal::dxil::read::Module;
use hlslc_tests::{SourceFile, compile, reference_compiler, rejects, words};

fn reference(source: &str, flags: &str) -> Vec<u8> {
    reference_compiler().compile(SourceFile::new(source).path(), &words(flags)).expect("DXC compiles it")
}

/// Checks that each part without bitcode has the bytes that DXC gives it.
#[track_caller]
fn has_dxc_interface(source: &str, flags: &str) {
    let (ours, theirs) = (compile(source, flags), reference(source, flags));
    for name in [b"SFI0", b"ISG1", b"OSG1", b"PSG1", b"PSV0", b"RTS0", b"RDAT"] {
        let [ours, theirs] = [&ours, &theirs].map(|container| find_part(container, PartKind(*name)));
        assert_eq!(ours, theirs, "{}", name.escape_ascii());
    }
}

fn kinds(container: &[u8]) -> String {
    let names = parts(container).unwrap().into_iter().map(|part| part.kind.0.escape_ascii().to_string());
    names.collect::<Vec<_>>().join(" ")
}

const PACKED: &str = "
    struct Out {
        float4 position : SV_Position; float2 a : A; nointerpolation uint b : B; float c[2] : C; float clip : SV_ClipDistance0;
        float3 d : D; float2 cull : SV_CullDistance0; centroid float e : E; uint layer : SV_RenderTargetArrayIndex; bool f : F;
    };
    Out main(float2x3 m : M, uint id : SV_VertexID) { Out o = (Out)m._12; o.b = id; o.c[1] = m._23; return o; }";

#[test]
fn signatures_are_packed_as_dxc_packs_them() {
    has_dxc_interface(PACKED, "-T vs_6_0");
    has_dxc_interface(PACKED, "-T vs_6_0 -pack-optimized");
}

#[test]
fn rows_that_tie_are_ordered_as_the_validator_orders_them() {
    for count in [17, 23, 40, 64] {
        let members: String = (0..count).map(|index| format!("float m{index} : T{index};")).collect();
        has_dxc_interface(&format!("struct S {{ {members} }}; S main() {{ return (S)1; }}"), "-T vs_6_0");
    }
}

#[test]
fn pixel_system_values_and_arrays_of_targets() {
    let source =
        "void main(float4 p : SV_Position, uint s : SV_SampleIndex, bool front : SV_IsFrontFace, min16float m : M,
        out float2 colors[2] : SV_Target1, out float depth : SV_Depth, out uint stencil : SV_StencilRef) {
        colors[0] = p.xy; colors[1] = m; depth = front; stencil = s; }";
    let [ours, theirs] = [compile(source, "-T ps_6_0"), reference(source, "-T ps_6_0")];
    for kind in [PartKind::FEATURES, PartKind::INPUT_SIGNATURE, PartKind::OUTPUT_SIGNATURE] {
        assert_eq!(find_part(&ours, kind), find_part(&theirs, kind));
    }
}

#[test]
fn outputs_depend_on_inputs_through_branches_loops_and_the_view_id() {
    let source = "Buffer<float> data;
        float4 main(uint view : SV_ViewID, float4 a : A, uint n : N) : SV_Position {
            float4 o = float4(a.x, 0, 0, view);
            [branch] if (a.y > 0) o.y = data[0];
            [loop] for (uint i = 0; i < n; i++) o.z = o.z * a.z + a.w;
            return o;
        }";
    has_dxc_interface(source, "-T vs_6_1");
}

#[test]
fn tessellation_geometry_and_mesh_stages() {
    let source = r#"
        struct V { float4 p : SV_Position; float2 uv : UV; };
        struct Patch { float edges[4] : SV_TessFactor; float inside[2] : SV_InsideTessFactor; float3 extra : EXTRA; };
        Patch constants(InputPatch<V, 4> points) { return (Patch)points[1].uv.y; }
        [domain("quad")] [partitioning("pow2")] [outputtopology("triangle_ccw")] [outputcontrolpoints(4)] [patchconstantfunc("constants")]
        V hull(InputPatch<V, 4> points, uint id : SV_OutputControlPointID) { return points[id]; }
        [domain("quad")] V domain(Patch patch, OutputPatch<V, 4> points) { V v = points[0]; v.uv += patch.extra.yz; return v; }
        [maxvertexcount(3)] [instance(2)]
        void geometry(lineadj V v[4], uint id : SV_PrimitiveID, inout PointStream<V> a, inout PointStream<Single> b) {
            a.Append(v[id]); b.Append((Single)v[0].uv.x);
        }
        struct Primitive { bool cull : SV_CullPrimitive; uint id : ID; };
        [numthreads(2, 1, 1)] [outputtopology("line")]
        void mesh(in payload Single data, out vertices V v[2], out primitives Primitive p[1], out indices uint2 lines[1]) {
            SetMeshOutputCounts(2, 1); v[0] = (V)data.x; p[0] = (Primitive)1; lines[0] = uint2(0, 1);
        }"#;
    let source = format!("struct Single {{ float x : X; }};{source}");
    for flags in ["-T hs_6_0 -E hull", "-T ds_6_0 -E domain", "-T gs_6_0 -E geometry", "-T ms_6_5 -E mesh"] {
        has_dxc_interface(&source, flags);
    }
}

#[test]
fn registers_are_given_in_dxc_order() {
    let source = "struct Holder { Texture2D t; }; tbuffer Table { float a; } Holder held; Texture2D plain;
        cbuffer Block { float b; Texture2D inner; } float c;
        float4 main() : SV_Target { return a + held.t[0..xx] + plain[0..xx] + b + inner[0..xx] + c; }";
    has_dxc_interface(source, "-T ps_6_0");
}

#[test]
fn libraries_describe_functions_nodes_and_subobjects() {
    let source = r#"
        struct Record { uint2 grid : SV_DispatchGrid; float value; };
        [shader("node")] [NodeLaunch("broadcasting")] [NodeMaxDispatchGrid(2, 2, 1)] [numthreads(4, 1, 1)] [WaveSize(8, 32, 16)]
        void node(DispatchNodeInputRecord<Record> input, [MaxRecords(4)] [NodeID("next", 2)] NodeOutput<Record> output) {
            ThreadNodeOutputRecords<Record> record = output.GetThreadNodeOutputRecords(1);
            record.Get() = input.Get();
            record.OutputComplete();
        }
        LocalRootSignature local = { "SRV(t0)" };
        SubobjectToExportsAssociation association = { "local", "a;b" };
        ProceduralPrimitiveHitGroup group = { "a", "b", "c" };
        RaytracingShaderConfig config = { 16, 8 };"#;
    has_dxc_interface(source, "-T lib_6_8");
    let source = "namespace outer { namespace inner { struct S { int a; };
        float imported(float3 x, out float2 y, S s);
        export S exported(S a, S b, inout S c, out float2x2 m, inout float3 q[2][20], half h, bool2 z) {
            float2 y; m = imported(q[1][2], y, b) + y.x; return a; } } }";
    has_dxc_interface(source, "-T lib_6_3");
}

#[test]
fn the_validator_agrees_on_the_features_of_each_operation() {
    let resources = "RWByteAddressBuffer o; Texture2D t; SamplerState s; SamplerComparisonState c; RWTexture2D<float4> u[9];
        RWTexture2D<uint64_t> wide; RWTexture2DMS<float> samples; groupshared uint64_t g; uint i; float f; double d; min16float m;
        Buffer<snorm min16float> narrow;";
    let values = [
        "t.Sample(s, f, 0, f).x",
        "t.Sample(s, f, i).x",
        "t.Load(0, int2(i, 0)).x",
        "t.Load(0, int2(0, i)).x",
        "t.SampleCmpGrad(c, f, f, f, f)",
        "t.SampleCmpBias(c, f, f, f) + t.Sample(s, f).x",
        "QuadAny(f)",
        "WaveMatch(f).x",
        "d / d",
        "m * m",
        "u[i][i.xx].x",
        "samples[i.xx]",
        "msad4(i, i, i).x",
        "IsHelperLane()",
        "narrow[i]",
        "(InterlockedAdd(wide[i.xx], 1), 0)",
        "(InterlockedAdd(g, i), g)",
        "(Barrier(UAV_MEMORY, 0), 0)",
        "(DeviceMemoryBarrier(), 0)",
    ];
    for value in values {
        compile(&format!("{resources} export void f0() {{ o.Store(0, uint({value})); }}"), "-T lib_6_8");
        compile(
            &format!("{resources} [numthreads(4, 1, 1)] void main() {{ o.Store(0, uint({value})); }}"),
            "-T cs_6_8",
        );
    }
}

fn root_signature_source(text: &str) -> String {
    format!("#define Root \"{text}\"\n")
}

#[test]
fn root_signatures_have_dxc_bytes() {
    let both_versions = [
        "RootFlags(ALLOW_INPUT_ASSEMBLER_INPUT_LAYOUT | deny_pixel_shader_root_access), cbv(b0), SRV(space = 3, t1), UAV(u2)",
        "RootConstants(num32BitConstants = 3, b1, visibility = SHADER_VISIBILITY_MESH), DescriptorTable(Sampler(s0, numDescriptors = unbounded))",
        "DescriptorTable(visibility = SHADER_VISIBILITY_HULL, SRV(t0, numDescriptors = 4), UAV(u0, offset = 9), CBV(b0, offset = DESCRIPTOR_RANGE_OFFSET_APPEND))",
        "StaticSampler(s1), StaticSampler(s2, filter = FILTER_COMPARISON_MIN_MAG_LINEAR_MIP_POINT, addressV = TEXTURE_ADDRESS_BORDER, mipLODBias = -1.5f, maxAnisotropy = 2, comparisonFunc = COMPARISON_GREATER, borderColor = STATIC_BORDER_COLOR_OPAQUE_BLACK, minLOD = 1, maxLOD = 3.402823466e+38f)",
    ];
    let with_flags =
        "CBV(b0, flags = DATA_STATIC), DescriptorTable(UAV(u0, flags = DESCRIPTORS_VOLATILE | DATA_VOLATILE))";
    for (text, minor) in both_versions.iter().flat_map(|&text| [(text, 0), (text, 1)]).chain([(with_flags, 1)]) {
        let (source, flags) = (root_signature_source(text), format!("-T rootsig_1_{minor} -E Root"));
        let [ours, theirs] = [compile_unchecked(&source, &flags), reference(&source, &flags)];
        assert_eq!(parts(&ours), parts(&theirs), "{text}");
    }
}

/// For a container that the validator does not take, since it has no program.
fn compile_unchecked(source: &str, flags: &str) -> Vec<u8> {
    let options = hlslc::Options::parse(words(flags)).unwrap();
    hlslc::Compiler::new().compile(hlslc::Source::text("shader.hlsl", source), &options).object().to_vec()
}

#[test]
fn faults_of_root_signatures_are_errors() {
    for (text, fault) in [
        ("CBV(t0)", "expected a `b` register"),
        ("CBV(b0, space = 1, space = 2)", "repeats"),
        ("CBV(b0), RootConstants(b0, num32BitConstants = 1)", "bound twice"),
        ("DescriptorTable(SRV(t0), Sampler(s0))", "mixes samplers"),
        ("DescriptorTable(SRV(t0, numDescriptors = unbounded), UAV(u0))", "needs an `offset`"),
        ("DescriptorTable(SRV(t0, flags = DATA_STATIC | DESCRIPTORS_VOLATILE))", "cannot have both"),
        ("StaticSampler(s0, maxAnisotropy = 17)", "above 16"),
        ("SRV(t0)", "needs a descriptor table"),
        ("DescriptorTable(SRV(t0), visibility = SHADER_VISIBILITY_VERTEX)", "not bound"),
        ("RootFlags(DENY_PIXEL_SHADER_ROOT_ACCESS), DescriptorTable(SRV(t0))", "denies"),
    ] {
        let source =
            format!("Texture2D t;\n[RootSignature(\"{text}\")] float4 main() : SV_Target {{ return t[0..xx]; }}");
        rejects(&source, "-T ps_6_0", 2, fault);
    }
}

#[test]
fn what_the_validator_refuses_is_an_error_at_its_line() {
    let declarations =
        "RWStructuredBuffer<uint> b; groupshared float big[8193]; Texture2D t; SamplerState s; uint i;\n";
    for (code, flags, fault) in [
        (
            "[numthreads(1, 1, 1)] void main() { b[b.IncrementCounter()] = b.DecrementCounter(); }",
            "-T cs_6_0",
            "not both",
        ),
        ("[numthreads(1, 1, 1)] void main() { for (;;) b[0]++; }", "-T cs_6_0", "never ends"),
        ("[numthreads(3, 1, 1)] void main() { b[0] = t.Sample(s, i).x; }", "-T cs_6_6", "derivatives need"),
        ("[maxvertexcount(1)] void main(point float4 v[1] : V) {}", "-T gs_6_0", "output stream"),
        ("[shader(\"node\")] [NodeLaunch(\"thread\")] void node() {}", "-T lib_6_7", "6.8"),
        ("float4 main(min16uint front : SV_IsFrontFace) : SV_Target { return front; }", "-T ps_6_0", "bool or a uint"),
        ("float4 main() : SV_Target { return t.Load(0, int2(0, i)); }", "-T ps_6_6", "offset"),
        (
            "struct V { float4 p : P; }; [maxvertexcount(1)] \
            void main(line V v[2], inout PointStream<V> out_) { uint k = 2; out_.Append(v[k]); }",
            "-T gs_6_0",
            "a vertex that the primitive does not have",
        ),
        (
            "struct V { float4 p : SV_Position; }; [outputtopology(\"line\")] [numthreads(1, 1, 1)] \
            void main(out vertices V v[2], out indices uint2 lines[1]) { v[0].p = 1; }",
            "-T ms_6_5",
            "'SetMeshOutputCounts' must be called",
        ),
        ("export void f() { discard; }", "-T lib_6_3", "exported function"),
        (
            "float4 main(float4 p : SV_Position, out float d : SV_DepthLessEqual) : SV_Target { d = 1; return p; }",
            "-T ps_6_0",
            "conservative depth",
        ),
        ("void main(out float4 many[33] : M) { many = (float4[33])0; }", "-T vs_6_0", "does not fit"),
        (
            "[numthreads(1, 1, 1)] void main() { if (i) DispatchMesh(1, 1, 1, (BuiltInTriangleIntersectionAttributes)0); }",
            "-T as_6_5",
            "every path",
        ),
    ] {
        rejects(&format!("{declarations}{code}"), flags, 2, fault);
    }
    rejects(
        &format!("{declarations}[numthreads(1, 1, 1)] void main() {{ big[i] = 1; b[0] = big[b[0]]; }}"),
        "-T cs_6_0",
        1,
        "32772 bytes",
    );
}

fn hull_shader(input: &str, points: u32) -> String {
    format!(
        "struct In {{ {input} }}; struct Factors {{ float edges[2] : SV_TessFactor; }};
        Factors constants() {{ return (Factors)1; }}
        [domain(\"isoline\")] [partitioning(\"integer\")] [outputtopology(\"line\")] [patchconstantfunc(\"constants\")] \
        [outputcontrolpoints({points})] float main(InputPatch<In, 2> patch) : OUT {{ return 1; }}"
    )
}

#[test]
fn hull_shaders_may_read_the_layer_and_need_a_point_for_their_outputs() {
    has_dxc_interface(&hull_shader("uint layer : SV_RenderTargetArrayIndex;", 2), "-T hs_6_0");
    rejects(&hull_shader("float x : X;", 0), "-T hs_6_0", 3, "must be from 1 to 32");
}

const LOOPING: &str = r#"RWStructuredBuffer<float2> data; cbuffer Settings { row_major float2x3 matrix_; uint count; }
    groupshared uint total; static const float table[3] = { 1, 0.1, -3 };
    [RootSignature("CBV(b0), UAV(u0)")] [numthreads(1, 1, 1)] void main(uint id : SV_GroupIndex) {
        [loop] for (uint i = 0; i < count; i++) {
            switch (i) { case 1: InterlockedAdd(total, i); break; case 7: data[i] = table[id] * matrix_._12; }
        }
        data[0] = total;
    }"#;

#[test]
fn flags_choose_the_parts() {
    let kinds_with = |flags| kinds(&compile(LOOPING, &format!("-T cs_6_0 {flags}")));
    assert_eq!(kinds_with(""), "SFI0 ISG1 OSG1 PSV0 RTS0 STAT HASH DXIL");
    assert_eq!(kinds_with("-Qstrip_reflect -Qstrip_rootsignature"), "SFI0 ISG1 OSG1 PSV0 HASH DXIL");
    assert_eq!(kinds_with("-Zi -Qembed_debug"), "SFI0 ISG1 OSG1 PSV0 RTS0 ILDB STAT ILDN HASH DXIL");
    assert_eq!(kinds_with("-Zi -Qstrip_debug"), "SFI0 ISG1 OSG1 PSV0 RTS0 STAT ILDN HASH DXIL");
}

#[test]
fn debug_information_has_the_lines_and_the_source() {
    let listing = disassemble(&compile(LOOPING, "-T cs_6_0 -Zi -Qembed_debug")).unwrap();
    let atomic = listing.lines().find(|line| line.contains("atomicrmw")).unwrap();
    assert!(atomic.contains("line:5 "), "{atomic}");
    assert!(listing.contains("InterlockedAdd(total, i)"));
}

#[test]
fn the_disassembler_reads_both_compilers() {
    for container in [compile(LOOPING, "-T cs_6_0"), reference(LOOPING, "-T cs_6_0")] {
        let listing = disassemble(&container).unwrap();
        let expected = [
            "row_major float2x3 matrix_;",
            "= phi i32 [ ",
            "switch i32 %",
            "float 0x3FB99999A0000000, float -3.000000e+00]",
        ];
        expected.iter().for_each(|text| assert!(listing.contains(text), "`{text}` is not in:\n{listing}"));
    }
}

#[test]
fn damaged_bitcode_is_refused_or_printed() {
    let container = reference(LOOPING, "-T cs_6_0");
    let program = parts(&container).unwrap().pop().unwrap();
    let mut refused = 0;
    for bit in (0..program.data.len() * 8).step_by(29) {
        let mut data = program.data.to_vec();
        data[bit / 8] ^= 1 << (bit % 8);
        let is_refused = disassemble(&assemble(&[Part { data: &data, ..program }])).is_err();
        assert_eq!(is_refused, Module::read(&data).is_none());
        refused += usize::from(is_refused);
    }
    assert!(refused > 0);
}

#[test]
fn drivers_are_told_how_waves_behave() {
    let source = "RWBuffer<uint> data; [WaveOpsIncludeHelperLanes] void main(nointerpolation uint id : ID) {
        while (true) { if (WaveReadLaneFirst(id) == id) { data[id] = WaveActiveSum(id); break; } } }";
    let listing = disassemble(&compile(source, "-T ps_6_7 -denorm ftz")).unwrap();
    assert!(listing.contains(r#"{ "fp32-denorm-mode"="ftz" "waveops-include-helper-lanes" }"#), "{listing}");
    assert!(listing.contains("@dx.break.cond, i32 0, i32 0)"), "{listing}");
}

#[test]
fn an_export_stores_only_what_it_changes() {
    let source = "export float swap(float scale, inout float items[9], out int done) {
        float first = items[1]; items[1] = items[7]; items[7] = first * scale; done = 1; return first; }";
    let listing = disassemble(&compile(source, "-T lib_6_3")).unwrap();
    let count = |text| listing.matches(text).count();
    assert_eq!([count("load float"), count("store float"), count("store i32 1")], [2, 2, 1], "{listing}");
}
