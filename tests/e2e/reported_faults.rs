//! Kinds of shader that DXC's users have reported as miscompiled.

use hlslc_tests::{Case, ExecutorKind, compile};

fn counting(count: u16) -> Vec<f32> {
    (0..count).map(f32::from).collect()
}

#[test]
fn a_matrix_that_is_a_structs_only_member_loads_each_element() {
    Case::new(
        "struct Pose { float2x3 turn; };
        ByteAddressBuffer poses; RWStructuredBuffer<float> result;
        [numthreads(1, 1, 1)] void main() {
            Pose pose = poses.Load<Pose>(16);
            result[0] = pose.turn._m00; result[1] = pose.turn._m10; result[2] = pose.turn._m02;
        }",
    )
    .input("poses", &counting(12))
    .expect("result", &[4f32, 5.0, 8.0])
    .unlike_dxc()
    .run();
}

#[test]
fn a_one_by_one_matrix_is_read_where_it_is_packed() {
    Case::new(
        "cbuffer Grade { float lift; float gamma; float gain; float1x1 exposure; };
        RWStructuredBuffer<float> result;
        [numthreads(1, 1, 1)] void main() { result[0] = gamma; result[1] = exposure._m00; }",
    )
    .input("Grade", &counting(8))
    .expect("result", &[1f32, 3.0])
    .unlike_dxc()
    .run();
}

#[test]
fn every_row_of_a_tall_constant_matrix_can_be_indexed() {
    Case::new(
        "cbuffer Taps { column_major float4x2 offsets; };
        RWStructuredBuffer<float2> result;
        [numthreads(4, 1, 1)] void main(uint row : SV_GroupIndex) { result[row] = offsets[row]; }",
    )
    .input("Taps", &counting(8))
    .expect("result", &[0f32, 4.0, 1.0, 5.0, 2.0, 6.0, 3.0, 7.0])
    .unlike_dxc()
    .run();
}

#[test]
fn a_derivative_stays_before_the_branch_that_uses_it() {
    Case::new(
        "RWStructuredBuffer<float> result;
        [numthreads(2, 2, 1)] void main(uint2 at : SV_GroupThreadID) {
            float2 slope = float2(ddx_fine(at.x * 3.0), ddy_coarse(at.y * 7.0));
            [branch] if (all(at == 1)) { result[0] = slope.x; result[1] = slope.y; }
        }",
    )
    .expect("result", &[3f32, 7.0])
    .except(ExecutorKind::Wgpu)
    .unlike_dxc()
    .run();
}

#[test]
fn a_method_can_be_called_on_a_field_of_a_payload() {
    let types = "struct Span { float2 ends; float size() { return ends.y - ends.x; } };
        struct [raypayload] Probe {
            Span span : write(caller) : read(miss);
            float size : write(miss) : read(caller);
        };
        void measure(inout Probe probe) { probe.size = probe.span.size(); }";
    compile(
        &format!("{types} [shader(\"miss\")] void main(inout Probe probe) {{ probe.size = probe.span.size(); }}"),
        "-T lib_6_7",
    );
    Case::new(&format!(
        "{types} RWStructuredBuffer<Probe> probes;
        [numthreads(1, 1, 1)] void main() {{ measure(probes[0]); }}"
    ))
    .flags("-T cs_6_7")
    .input("probes", &[2f32, 9.0, 0.0])
    .expect("probes", &[2f32, 9.0, 7.0])
    .unlike_dxc()
    .run();
}

#[test]
fn a_ray_query_can_be_a_member() {
    Case::new(
        "RaytracingAccelerationStructure scene; RWStructuredBuffer<float> depths;
        struct Sounder {
            RayQuery<RAY_FLAG_FORCE_OPAQUE> query;
            float depth() { query.Proceed(); return query.CommittedStatus() ? query.CommittedRayT() : -1; }
        };
        [numthreads(2, 1, 1)] void main(uint at : SV_GroupIndex) {
            RayDesc ray = { float3(at * 9.0, 0, 0), 0, float3(0, 0, 1), 100 };
            Sounder sounder;
            sounder.query.TraceRayInline(scene, 0, 0xff, ray);
            depths[at] = sounder.depth();
        }",
    )
    .input("scene", &[-1f32, -1.0, 4.0, 1.0, -1.0, 4.0, 0.0, 1.0, 4.0])
    .expect("depths", &[4f32, -1.0])
    .only(&[ExecutorKind::Dxil])
    .unlike_dxc()
    .run();
}

#[test]
fn a_switch_that_gives_a_bool_needs_no_odd_integer() {
    let is_listed = |value| [2, 3, 11, 18, 25].contains(&value);
    Case::new(
        "RWStructuredBuffer<uint> result;
        bool isListed(uint value) {
            switch (value) { case 2: case 3: case 11: case 18: case 25: return true; }
            return false;
        }
        [numthreads(32, 1, 1)] void main(uint at : SV_GroupIndex) { result[at] = isListed(at) ? 8 : 1; }",
    )
    .expect("result", &(0..32).map(|value| if is_listed(value) { 8u32 } else { 1 }).collect::<Vec<_>>())
    .unlike_dxc()
    .run();
}

#[test]
fn a_widened_product_is_compared_in_64_bits() {
    Case::new(
        "StructuredBuffer<uint2> sizes; RWStructuredBuffer<uint> overflows;
        [numthreads(3, 1, 1)] void main(uint at : SV_GroupIndex) {
            overflows[at] = uint64_t(sizes[at].x) * uint64_t(sizes[at].y) > 0xffffffffull;
        }",
    )
    .input("sizes", &[65535u32, 65537, 65536, 65536, u32::MAX, u32::MAX])
    .expect("overflows", &[0u32, 1, 1])
    .unlike_dxc()
    .run();
}
