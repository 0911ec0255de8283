//! Bindings, layouts and locations equal DXC's.

use hlslc_tests::{SourceFile, reference_compiler, rejects, words};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{assembly, assert_has, disassemble};

/// The lines that give one of `decorations`. Without `named`, what they decorate is left out.
fn decorations(text: &str, decorations: &[&str], named: bool) -> Vec<String> {
    let lines = text.lines().map(words).filter(|line| line.first().is_some_and(|op| op.ends_with("Decorate")));
    let wanted = lines.filter(|line| decorations.contains(&line[line.len() - 2].as_str()));
    let mut found: Vec<_> = wanted.map(|line| line[if named { 1 } else { 2 }..].join(" ")).collect();
    found.sort();
    found.dedup();
    found
}

#[track_caller]
fn assert_like_dxc(source: &str, flags: &str, kinds: &[&str], named: bool) {
    let theirs = reference_compiler().compile(SourceFile::new(source).path(), &words(&format!("-spirv {flags}")));
    let theirs = decorations(&disassemble(&theirs.expect("DXC compiles it")), kinds, named);
    assert!(!theirs.is_empty());
    assert_eq!(decorations(&assembly(source, flags), kinds, named), theirs, "{flags}\n{source}");
}

#[test]
fn bindings_are_explicit_then_registers_then_the_lowest_free() {
    let source = "
        Texture2D unused;
        AppendStructuredBuffer<uint> queue;
        [[vk::binding(1)]] Texture2D fixed : register(t7);
        RWStructuredBuffer<uint> counted : register(u2, space1);
        [[vk::counter_binding(9)]] RWStructuredBuffer<uint> placed : register(space1);
        Texture2D layers[3] : register(t4);
        SamplerState filtering;
        float4 main() : SV_Target {
            queue.Append(1);
            counted[counted.IncrementCounter()] = 2;
            placed[placed.DecrementCounter()] = 3;
            return fixed.Sample(filtering, 0) + layers[1][uint2(0, 0)];
        }";
    for flags in [
        "",
        "-fvk-t-shift 10 all -fvk-u-shift 20 1",
        "-auto-binding-space 3",
        "-fvk-s-shift 5 0 -fvk-auto-shift-bindings",
    ] {
        assert_like_dxc(source, &format!("-T ps_6_0 {flags}"), &["Binding", "DescriptorSet"], true);
    }
}

#[test]
fn each_resource_in_an_array_of_structs_has_its_own_binding() {
    let source = "
        struct Material { Texture2D maps[2]; SamplerState filtering; };
        Material materials[2];
        Texture2D after;
        float4 main() : SV_Target { return materials[1].maps[1].Sample(materials[0].filtering, 0) + after[uint2(0, 0)]; }";
    assert_like_dxc(source, "-T ps_6_0", &["Binding"], false);
}

#[test]
fn resources_in_a_cbuffer_are_bound_before_it() {
    let source = "
        cbuffer Material { float4 tint; Texture2D color; SamplerState filtering; };
        float4 main() : SV_Target { return tint * color.Sample(filtering, 0); }";
    assert_like_dxc(source, "-T ps_6_0", &["Binding"], true);
}

#[test]
fn unused_resources_stay_when_asked() {
    let source = "
        cbuffer Spare { float3 up; float gain; };
        StructuredBuffer<float3> points;
        float4 main() : SV_Target { return 1; }";
    assert_like_dxc(source, "-T ps_6_0 -fspv-preserve-bindings", &["Binding", "Offset", "ArrayStride"], false);
    assert!(!assembly(source, "-T ps_6_0").contains("Binding"));
}

#[test]
fn locations_follow_declarations_or_the_alphabet() {
    let source = "
        struct Out { float4 position : SV_Position; float2x3 turn : TURN; int3x1 cell : CELL; float fades[2] : FADE; float z : A; };
        Out main(float4 at : POSITION, uint id : SV_VertexID, float3 normal : NORMAL) { return (Out)(at.x + normal.y + id); }";
    for flags in ["-T vs_6_0", "-T vs_6_0 -fvk-stage-io-order=alpha"] {
        assert_like_dxc(source, flags, &["Location"], true);
    }
}

#[test]
fn flags_turn_y_and_invert_w() {
    let source = "float4 main(float4 at : POSITION) : SV_Position { return at; }";
    assert_eq!(assembly(source, "-T vs_6_0 -fvk-invert-y").matches("OpFNegate").count(), 1);
    let source = "float main(float4 at : SV_Position) : SV_Target { return at.w; }";
    assert_has(&assembly(source, "-T ps_6_0 -fvk-use-dx-position-w"), &["OpFDiv %float %float_1"]);
}

#[test]
fn what_vulkan_forbids_is_an_error_at_its_line() {
    let partly_placed = "float4 main([[vk::location(1)]] float4 a : A,\n float4 b : B) : SV_Target { return a + b; }";
    rejects(partly_placed, "-spirv -T ps_6_0", 2, "'B' needs a [[vk::location]]");
    let wave = "float main(float a : A) : SV_Target {\n return WaveActiveSum(a); }";
    rejects(wave, "-spirv -T ps_6_0", 2, "-fspv-target-env=vulkan1.1");
    let unbounded = "Texture2D all[];\nfloat4 main(uint i : I) : SV_Target {\n return all[i][uint2(0, 0)]; }";
    rejects(unbounded, "-spirv -T ps_6_0 -fspv-extension=KHR", 1, "SPV_EXT_descriptor_indexing");
}

/// A declaration with `#` in place of its name.
fn member(types: &'static str) -> impl Strategy<Value = String> {
    let pattern =
        format!("({types}|(float|uint|half|double|bool)[2-4]?|(row_major )?(float|half)[1-4]x[1-4]) #(\\[[1-3]\\])?;");
    proptest::string::string_regex(&pattern).expect("the pattern is valid")
}

fn members(types: &'static str) -> impl Strategy<Value = String> {
    let named =
        |all: Vec<String>| all.iter().zip('a'..).map(|(one, name)| one.replace('#', &name.to_string())).collect();
    proptest::collection::vec(member(types), 1..4).prop_map(named)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn buffers_are_laid_out_as_dxc_lays_them_out(
        inner in members("int"),
        outer in members("Inner"),
        layout in "(-fvk-use-(dx|gl|scalar)-layout)?",
        is_constant: bool,
    ) {
        let (buffer, element) = if is_constant { ("ConstantBuffer", "") } else { ("StructuredBuffer", "[0]") };
        let source = format!(
            "struct Inner {{ {inner} }}; struct Outer {{ {outer} half last; }}; {buffer}<Outer> data;
             float main() : SV_Target {{ return data{element}.last; }}"
        );
        let flags = format!("-T ps_6_2 -enable-16bit-types {layout}");
        // DXC's own validation refuses a few of its layouts.
        let accepted = reference_compiler().compile(SourceFile::new(&source).path(), &words(&format!("-spirv {flags}")));
        prop_assume!(accepted.is_ok());
        assert_like_dxc(&source, &flags, &["Offset", "ArrayStride", "MatrixStride"], false);
    }
}

#[test]
fn a_member_in_the_last_row_of_a_matrix_is_refused() {
    let source = "cbuffer Data { row_major float2x3 turn;\nfloat scale; };
        float3 main() : SV_Target { return turn[1] * scale; }";
    rejects(source, "-T ps_6_0 -spirv -fvk-use-dx-layout", 2, "last row of 'turn'");
}

#[test]
fn a_layout_has_a_size_limit() {
    let source = "cbuffer C {\nfloat far : packoffset(c268435455); } float main() : SV_Target { return far; }";
    rejects(source, "-T ps_6_0 -spirv", 2, "limit of 1 GiB");
    rejects(source, "-T ps_6_0 -spirv --emit wgsl", 2, "limit of 1 GiB");
    let pushed = "struct S { float a[20000]; }; [[vk::push_constant]] S s; float main() : SV_Target { return s.a[1]; }";
    rejects(pushed, "-T ps_6_0 -spirv --emit wgsl", 1, "bytes of push constants");
}
