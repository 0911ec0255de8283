//! The intrinsics that are expanded, by value.

use hlslc_test::compare::{Comparison, Verdict};
use hlslc_tests::{Case, ExecutorKind, SourceFile, agrees_with_dxc, compile, platform, rejects, words};

/// Runs `body` with `a` to `d` read from memory, where `Put` appends a scalar, vector or matrix to the output.
fn computes(body: &str, input: [f32; 16], expected: &[f32]) {
    let source = format!(
        "StructuredBuffer<float4> In;
        RWStructuredBuffer<float> Out;
        static uint next = 0;
        void Put(float x) {{ Out[next++] = x; }}
        void Put(float2 v) {{ Put(v.x); Put(v.y); }}
        void Put(float3 v) {{ Put(v.xy); Put(v.z); }}
        void Put(float4 v) {{ Put(v.xy); Put(v.zw); }}
        [numthreads(1, 1, 1)] void main() {{ float4 a = In[0], b = In[1], c = In[2], d = In[3]; {body} }}"
    );
    Case::new(&source).input("In", &input).expect_near("Out", expected, 1e-4).run();
}

const MATRIX: [f32; 16] = [2., 0., 1., 3., -1., 4., 2., 0., 5., 1., -2., 1., 0., 3., 1., -4.];

#[test]
fn products_take_their_shapes_from_both_sides() {
    let body = "float2x3 m = float2x3(a.xyz, b.xyz);
        Put(mul(m, c.xyz)); Put(mul(c.xy, m)); Put(mul(m, transpose(m))[1]); Put(mul(2, m)[1]); Put(mul(a, b.xy));
        Put((float2)mul((int2x3)m, (int3)c));";
    computes(body, MATRIX, &[8., -5., 9., 4., 7., 0., 21., -2., 8., 4., -2., 8., -5.]);
}

#[test]
fn determinants_expand_with_alternating_signs() {
    let body = "float4x4 m = float4x4(a, b, c, d);
        Put(determinant((float2x2)m)); Put(determinant((float3x3)m)); Put(determinant(m)); Put(cross(a.xyz, b.xyz));";
    computes(body, MATRIX, &[8., -41., 162., -4., -5., 8.]);
}

#[test]
fn atan2_covers_every_quadrant_and_axis() {
    use std::f32::consts::PI;
    let input = [1., 1., -1., -1., 1., -1., -1., 1., 0., 2., -2., 0., -3., 0., 0., 3.];
    let eighths = [1., 3., -3., -1., 4., 2., -2., 0.];
    computes("Put(atan2(a, b)); Put(atan2(c, d));", input, &eighths.map(|eighth| eighth * PI / 4.));
}

#[test]
fn parts_of_a_number_keep_its_sign() {
    let input = [5.5, -5.5, 5.5, -5.5, 2., 2., -2., -2., 12., 0., 0.375, -3., 0., 0., 0., 0.];
    let body = "Put(fmod(a, b)); int2 whole; Put(modf(a.xy, whole)); Put((float2)whole);
        float3 exponent; Put(frexp(c.xyz, exponent)); Put(exponent); Put(pow(c.w, 2)); Put((float3)sign(c.yzw));";
    let expected = [1.5, -1.5, 1.5, -1.5, 0.5, -0.5, 5., -5., 0.75, 0., 0.75, 4., 0., -1., 9., 0., 1., -1.];
    computes(body, input, &expected);
}

#[test]
fn lighting_helpers_handle_both_sides() {
    let input = [0.6, -0.8, 0., 1., 0.5, 2., 0.25, -0.5, 0., 0., 0., 0., 0., 0., 0., 0.];
    let body = "Put(reflect(a.xy, a.zw)); Put(refract(a.xy, a.zw, b.x)); Put(refract(a.xy, a.zw, b.y));
        Put(faceforward(b.xy, a.xy, a.zw)); Put(faceforward(b.xy, a.zw, a.zw));
        Put(lit(b.x, b.z, b.y).yz); Put(lit(b.w, b.z, b.y).yz); Put(smoothstep(b.w, b.x, b.z));";
    let expected = [0.6, 0.8, 0.3, -0.953_939, 0., 0., 0.5, 2., -0.5, -2., 0.5, 0.0625, 0., 0., 0.843_75];
    computes(body, input, &expected);
}

#[test]
fn bit_searches_count_from_the_low_end() {
    let source = "StructuredBuffer<uint4> In; RWStructuredBuffer<uint4> Out;
        [numthreads(1, 1, 1)] void main() {
            uint4 a = In[0];
            Out[0] = firstbithigh(a); Out[1] = firstbithigh((int4)a); Out[2] = firstbithigh((uint64_t4)a << 8);
            Out[3] = AddUint64(a.zxwy, a.yxwy);
        }";
    let none = u32::MAX;
    Case::new(source)
        .input("In", &[0, 5, none, 0xffff_ff00])
        .expect("Out", &[none, 2, 31, 31, none, 2, none, 7, none, 10, 39, 39, 4, 1, 0xffff_fe00, 11])
        .run();
}

#[test]
fn a_raw_buffers_minimum_is_signed_if_its_operand_is() {
    let source = "RWByteAddressBuffer Out;
        [numthreads(1, 1, 1)] void main() {
            Out.InterlockedMin(0, 5); Out.InterlockedMin(4, -5); Out.InterlockedMax(8, 5);
        }";
    Case::new(source).input("Out", &[-1, 3, -1]).expect("Out", &[5, -5, -1]).run();
}

#[test]
fn texture_methods_pass_each_operand_in_its_place() {
    let source =
        "Texture2DArray<float4> T; TextureCube<float> Cube; Texture2DMS<int2> Samples; Texture1DArray<float2> Line;
        SamplerState S; SamplerComparisonState C;
        float4 main(float4 a : A, nointerpolation uint4 i : I) : SV_Target {
            uint status, width, height, layers, levels;
            T.GetDimensions(1, width, height, layers, levels);
            float4 sum = float4(width, height, layers, levels);
            sum += T.SampleGrad(S, a.xyz, a.zw, a.wx, int2(1, -2), 0.5, status) + CheckAccessFullyMapped(status);
            sum += T.GatherGreen(S, a.xyz, int2(0, 1), int2(2, 0), int2(-1, 1), int2(3, 3));
            sum += T.GatherCmp(C, a.xyz, a.w, int2(1, 0)) + T.SampleCmpLevelZero(C, a.xyz, a.w, int2(0, 1));
            sum += T.Load(i & 1, int2(1, 0)) + T.mips[1][i.xyz & 1] + T.SampleBias(S, a.xyz, a.w);
            sum.xy += Samples.sample[i.x & 1][i.yz & 3] + Line.SampleLevel(S, a.xy, a.z, 1);
            return sum + Cube.Sample(S, a.xyz, 1.0);
        }";
    agrees_with_dxc(source, "-T ps_6_0");
}

#[test]
fn wide_texels_take_two_channels() {
    let source = "Buffer<double2> In; RWBuffer<uint64_t> Out;
        [numthreads(2, 1, 1)] void main(uint i : SV_GroupIndex) { Out[i] += In[i].y > In[i].x ? 0x1ffffffff : 1; }";
    agrees_with_dxc(source, "-T cs_6_0");
}

#[test]
fn an_operation_in_code_that_folds_away_needs_no_support() {
    let source = "Texture2D T; SamplerState S; static const bool Pixel = PIXEL;
        float4 main(float2 uv : UV) : SV_Position { return Pixel ? T.Sample(S, uv) : T.SampleLevel(S, uv, 0); }";
    compile(source, "-T vs_6_0 -D PIXEL=false");
    rejects(source, "-T vs_6_0 -D PIXEL=true", 2, "not available in a vertex shader");
}

#[test]
fn misuse_is_reported_at_the_call() {
    let in_pixel_shader = |statement: &str, text| {
        let head = "Texture2D T; Texture2D<int> Whole; SamplerState S;\nfloat4 main(float2 uv : UV) : SV_Target {";
        rejects(&format!("{head}\n{statement};\nreturn 0; }}"), "-T ps_6_0", 3, text);
    };
    in_pixel_shader("return T.Sample(S, uv, (int2)uv)", "shader model 6.7");
    in_pixel_shader("return T.Sample(S, uv, int2(8, 0))", "from -8 to 7");
    in_pixel_shader("return Whole.Sample(S, uv)", "before shader model 6.7");
    in_pixel_shader("return WaveMatch(uv)", "needs shader model 6.5");
    in_pixel_shader("GroupMemoryBarrier()", "not available in a pixel shader");
    in_pixel_shader("return EvaluateAttributeCentroid(uv.x * uv.y)", "must be an input");
    in_pixel_shader("return cross(uv, uv).x", "a vector of 3 components");
}

#[test]
fn hlsl_2016_raises_negative_numbers_to_whole_powers() {
    let source =
        "RWStructuredBuffer<float2> Out; [numthreads(1, 1, 1)] void main() { Out[0] = pow(Out[0], float2(3, -1)); }";
    Case::new(source)
        .flags("-T cs_6_0 -HV 2016")
        .input("Out", &[-2f32, -4.])
        .expect("Out", &[-8f32, -0.25])
        .unlike_dxc()
        .run();
}

#[test]
fn a_loop_over_texel_offsets_is_unrolled_unasked() {
    let source = "Texture2D T; SamplerState S;
        float4 main(float2 uv : UV) : SV_Target {
            float4 sum = 0;
            for (int y = -2; y <= 2; y++) for (int x = -2; x <= 2; x++) sum += T.Sample(S, uv, int2(x, y)) * (x + 3);
            return sum;
        }";
    agrees_with_dxc(source, "-T ps_6_0");
}

#[test]
fn cube_gradients_choose_the_same_level_in_dxil_and_machine_code() {
    let source =
        "TextureCubeArray<float4> T; SamplerState S; StructuredBuffer<float4> In; RWStructuredBuffer<float4> Out;
        [numthreads(32, 1, 1)] void main(uint i : SV_GroupIndex) {
            Out[i] = T.SampleGrad(S, In[3 * i] - 0.5, In[3 * i + 1].xyz / 8, In[3 * i + 2].xyz / 8);
        }";
    let (subject, reference) = (platform(ExecutorKind::Amdgpu, None), platform(ExecutorKind::Dxil, None));
    let verdict =
        Comparison { subject, reference, seeds: 4 }.compare(SourceFile::new(source).path(), &words("-T cs_6_0"));
    assert!(matches!(verdict, Verdict::Agree(_)), "{verdict:?}");
}
