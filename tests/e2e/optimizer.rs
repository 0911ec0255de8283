//! What the optimizer promises: unrolling, arrays without memory, and its limits.

use hlslc_tests::{ExecutorKind, agrees_with_dxc, compile, rejects};

use crate::calls::computes;

#[test]
fn a_count_ends_an_unrolled_loop() {
    computes(
        "void main() {
            int top = 0, bottom = 0, five = n[5], nine = n[9];
            [unroll(2)] for (int i = 0; i < five; i++) top += 10 + i;
            [unroll(3)] do { bottom++; } while (bottom < nine);
            result[0] = top;
            result[1] = bottom;
        }",
        &[21, 3],
    )
    .only(&[ExecutorKind::Dxil, ExecutorKind::Ir])
    .run();
}

#[test]
fn a_copy_of_a_buffer_is_told_from_a_changed_copy() {
    computes(
        "void main() {
            int copy[12], changed[12];
            [unroll] for (int i = 0; i < 12; i++) copy[i] = changed[i] = n[3 * i + 2];
            if (n[1] == 1) changed[4] = -1;
            result[0] = copy[n[4]];
            result[1] = changed[n[4]];
            result[2] = changed[n[11]];
        }",
        &[14, -1, 35],
    )
    .run();
}

#[test]
fn arrays_copied_from_constant_buffers_are_read_in_place() {
    let source = "cbuffer Tables { float4 rows[256]; int4 packed[4]; };
        static int unpacked[16] = (int[16])packed;
        float4 main(uint i : INDEX) : SV_Target {
            float4 copy[256];
            [unroll] for (int row = 0; row < 256; row++) copy[row] = rows[row];
            return copy[i % 256] + unpacked[i % 16];
        }";
    agrees_with_dxc(source, "-T ps_6_0");
    assert!(compile(source, "-T ps_6_0 -Qstrip_reflect").len() < 4000);
}

#[test]
fn a_loop_over_texel_offsets_needs_no_attribute() {
    let source = "Texture2D image; SamplerState smooth;
        float4 main(float2 uv : UV) : SV_Target {
            float4 sum = 0;
            for (int y = -2; y <= 2; y++)
                for (int x = -2; x <= 2; x++) sum += image.SampleLevel(smooth, uv, 0, int2(x, y)) * (x + 3);
            return sum;
        }";
    agrees_with_dxc(source, "-T ps_6_0");
    compile(source, "-T ps_6_0 -Od");
    compile(source, "-T ps_6_0 -spirv");
}

#[test]
fn two_resources_in_one_local_are_reported_where_they_meet() {
    let source = "Buffer<float> a, b;
        float main(uint i : INDEX) : SV_Target {
            Buffer<float> chosen = i > 0 ? a : b;
            return chosen[i];
        }";
    rejects(source, "-T ps_6_0", 3, "same global resource");
}

#[test]
fn unrolling_has_a_limit() {
    let source = "RWByteAddressBuffer words;
        [numthreads(1, 1, 1)] void main() {
            [unroll] for (uint i = 0; i < 60000; i++)
                [unroll] for (uint j = 0; j < 60000; j++) words.Store(0, j);
        }";
    rejects(source, "-T cs_6_0", 3, "limit of 2000000 instructions");
}
