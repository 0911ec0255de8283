//! WGSL is run on wgpu. GLSL is given to glslang; MSL is only written.

use std::path::Path;
use std::process::Command;

use hlslc_test::{Outcome, Runner, TestFile};
use hlslc_tests::{Case, ExecutorKind, SourceFile, compile, platform, rejects, words};

use super::assert_has;

const POST_PROCESS: &str = include_str!("../../../samples/post_process.hlsl");

fn text(source: &str, flags: &str) -> String {
    String::from_utf8(compile(source, flags)).expect("it is text")
}

fn in_wgsl(source: &str) -> Case {
    Case::new(source).flags("-T cs_6_6 --emit wgsl").only(&[ExecutorKind::Wgpu])
}

#[test]
fn samples_give_the_same_results_as_wgsl() {
    let mut runner = Runner { platform: platform(ExecutorKind::Wgpu, None), bless: false };
    runner.platform.flags = words("--emit wgsl");
    for name in ["material", "post_process", "reduction"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../samples/{name}.test"));
        assert_eq!(runner.run(&TestFile::read(&path).expect("the test can be read")), Outcome::Passed, "{name}");
    }
}

#[test]
fn wgsl_keeps_layouts_that_it_cannot_declare() {
    let source = "
        struct Item { float weight; float2 at; row_major float2x3 turn; };
        cbuffer Constants : register(b0) { float fades[2]; float3x2 tilt; uint which; };
        StructuredBuffer<Item> items : register(t1);
        RWStructuredBuffer<float> results : register(u2);
        [numthreads(1, 1, 1)] void main() {
            uint one = which / 0x3f800000;
            results[0] = fades[one];
            results[1] = tilt[2][one];
            results[2] = items[one].at.y;
            results[3] = items[one].turn[one].z;
        }";
    let mut constants: Vec<f32> = (0..16u8).map(f32::from).collect();
    constants[15] = 1.0;
    let items: Vec<f32> = (100..118u8).map(f32::from).collect();
    let case = in_wgsl(source).input("Constants", &constants).input("items", &items);
    case.expect("results", &[4.0f32, 14.0, 111.0, 117.0]).run();
}

#[test]
fn wgsl_keeps_signs_and_infinities() {
    let source = "
        StructuredBuffer<int> given : register(t0);
        RWStructuredBuffer<int> results : register(u1);
        [numthreads(1, 1, 1)] void main() {
            results[0] = given[0] / 2;
            results[1] = min(given[0], 3) >> 1;
            results[2] = (float)given[0] < -6.5;
            results[3] = isinf(given[0] < 0 ? asfloat(0x7f800000) : 1.0);
        }";
    in_wgsl(source).input("given", &[-7]).expect("results", &[-3, -4, 1, 1]).run();
}

#[test]
fn wgsl_splits_64_bit_integers_into_words() {
    let source = "
        RWStructuredBuffer<uint64_t> values : register(u0);
        [numthreads(1, 1, 1)] void main() {
            values[0] += 0xffffffff;
            values[1] = 0xfedcba9876543210ull;
        }";
    in_wgsl(source).input("values", &[2u64, 0]).expect("values", &[0x1_0000_0001, 0xfedc_ba98_7654_3210u64]).run();
}

#[test]
fn glslang_accepts_the_glsl() {
    let file = SourceFile::new(text(POST_PROCESS, "-T ps_6_0 -E PixelMain --emit glsl"));
    let output = Command::new("glslangValidator").args(["-S", "frag"]).arg(file.path()).output();
    let output = output.expect("glslangValidator is missing: tests/run installs it");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}

#[test]
fn msl_counts_each_kind_of_resource_from_zero() {
    let parts = ["fragment ", "[[buffer(0)]]", "[[texture(0)]]", "[[sampler(0)]]"];
    assert_has(&text(POST_PROCESS, "-T ps_6_0 -E PixelMain --emit msl"), &parts);
}

#[test]
fn what_a_language_lacks_is_named_at_its_line() {
    let atomic =
        "RWStructuredBuffer<int> least;\n[numthreads(1, 1, 1)] void main() {\n InterlockedMin(least[0], -1); }";
    rejects(atomic, "-T cs_6_0 --emit wgsl", 3, "a signed atomic minimum or maximum cannot be written in WGSL");
    let sharing = "Texture2D color : register(t0);\nSamplerState filtering : register(s0);
        float4 main() : SV_Target { return color.Sample(filtering, 0); }";
    rejects(sharing, "-T ps_6_0 --emit wgsl", 2, "'color' and 'filtering' share binding 0");
}
