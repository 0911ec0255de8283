//! What only the AMDGPU back end has: its assembly, spills, long branches, statistics and errors.

use std::process::Command;

use hlslc::{Compiler, Options, Output, Source};
use hlslc_tests::random::Checker;
use hlslc_tests::{Case, ExecutorKind, rejects, words};

fn build(source: &str, flags: &str) -> Output {
    let options = Options::parse(words(&format!("-target gfx1100 -Fc unused.s {flags}"))).unwrap();
    let output = Compiler::new().compile(Source::text("test.hlsl", source), &options);
    assert!(output.succeeded(), "{}", output.messages());
    output
}

fn figure(output: &Output, name: &str) -> u64 {
    output.statistics().unwrap()["main"][name].as_u64().unwrap()
}

/// Assembles and links the assembly with LLVM, each section at the address that we gave it, and compares the bytes.
#[track_caller]
fn check_assembly(source: &str, flags: &str) {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut words = line.split_whitespace();
        let output = Command::new(words.next().unwrap()).args(words).current_dir(&folder).output().expect(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    for lanes in [32, 64] {
        let output = build(source, &format!("{flags} --wave-size {lanes}"));
        std::fs::write(folder.path().join("ours.so"), output.object()).unwrap();
        std::fs::write(folder.path().join("in.s"), output.assembly().unwrap()).unwrap();
        run(&format!(
            "llvm-mc-22 -triple=amdgcn-amd-amdhsa -mcpu=gfx1100 -mattr=+wavefrontsize{lanes} -filetype=obj in.s -o in.o"
        ));
        let headers = run("llvm-objdump-22 --section-headers ours.so");
        let starts = headers.lines().filter_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, name @ (".rodata" | ".text" | ".data"), _, address, ..] => {
                Some(format!("{name} 0x{address} : {{ *({name}) }}"))
            }
            _ => None,
        });
        let script = format!(
            "SECTIONS {{ {} . = 0x1000000; .note : {{}} .dynsym : {{}} }}",
            starts.collect::<Vec<_>>().join(" ")
        );
        std::fs::write(folder.path().join("script"), script).unwrap();
        run("ld.lld-22 -shared -z norelro -T script in.o -o theirs.so");
        let contents = |file| {
            let dump = run(&format!("llvm-readelf-22 -x .text -x .rodata {file}"))
                + &run(&format!("llvm-readelf-22 --notes {file}"));
            dump.lines().map(str::to_owned).collect::<Vec<_>>()
        };
        let (ours, theirs) = (contents("ours.so"), contents("theirs.so"));
        assert_eq!(ours.iter().zip(&theirs).find(|(ours, theirs)| ours != theirs), None, "wave{lanes}");
        assert_eq!(ours.len(), theirs.len());
    }
}

#[test]
fn llvm_assembles_random_programs_to_the_same_bytes() {
    for seed in 0..4 {
        check_assembly(&Checker::source(seed), "-T cs_6_6 -enable-16bit-types --max-vgprs 24");
    }
}

#[test]
fn llvm_assembles_resources_waves_and_calls_to_the_same_bytes() {
    let source = r#"
        Texture2D Flat[]; TextureCubeArray Cubes : register(t0, space1); Texture2DMS<float2> Many : register(t1, space1);
        SamplerState y; SamplerComparisonState Shadow;
        RWTexture3D<uint> Volume; RWBuffer<half3> Typed; RWStructuredBuffer<double> Doubles; RWByteAddressBuffer Raw;
        groupshared uint Shared[512];
        static const uint Table[20] = { 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100 };
        [WholeWave] float Total(bool active, float x) { return WavePrefixProduct(active ? x : 1); }
        [noinline] float Curve(float x) { return x > 3 ? WholeWaveCall(Total, x) : atan(x) + tanh(x) + acos(x); }
        [shader("compute")] [numthreads(8, 8, 1)] void Next() { Raw.Store(0, 1); }
        [shader("compute")] [numthreads(8, 8, 1)] void Main(uint3 id : SV_DispatchThreadID, uint i : SV_GroupIndex) {
            uint status, old, width, height;
            float4 c = Flat[NonUniformResourceIndex(i)].Sample(y, id.xy, int2(1, -2), 0.5, status);
            c += Cubes.SampleGrad(y, c, c.yzw, c.zwx) + Flat[1].GatherCmp(Shadow, c.xy, c.z) + Many.Load(id.xy, i).xyxy;
            Flat[0].GetDimensions(width, height);
            InterlockedCompareExchange(Volume[id], i, width, old);
            Shared[i] = dot4add_i8packed(old, i, 1); Shared[i + 256] = Table[i];
            AllMemoryBarrierWithGroupSync();
            InterlockedMax(Shared[old], height, old);
            Typed[i] = sqrt(Typed[old]) * half(ddx(c.x)) + 0.3h;
            Doubles[Doubles.IncrementCounter()] /= c.y * f16tof32(old >> 16);
            if (CheckAccessFullyMapped(status)) Raw.Store<uint64_t>(8, WaveActiveMax(KernelHandle(Next) / old));
            Raw.Store2(16, uint2(Curve(c.w), WaveReadLaneAt(msad4(i, id.xy, 0).x, old) + isinf(c.z)));
        }"#;
    check_assembly(source, "-T lib_6_6 -enable-16bit-types");
}

fn on_emulator(case: impl Fn() -> Case) {
    for lanes in [32, 64] {
        case().only(&[ExecutorKind::Amdgpu]).wave_size(lanes).run();
    }
}

/// Keeps `count` values alive through a divergent loop. They are scalars if `index` is uniform.
fn crowded(count: u32, index: &str) -> String {
    format!(
        "StructuredBuffer<uint> In; RWStructuredBuffer<uint> Out;
        [numthreads(40, 1, 1)] void main(uint i : SV_GroupIndex) {{
            uint held[{count}], sum = 0;
            [unroll] for (uint a = 0; a < {count}; a++) held[a] = In[{index} + a] * (a + 3);
            [loop] for (uint round = 0; round < i % 3; round++)
                [unroll] for (uint b = 0; b < {count}; b++) sum = sum * 3 ^ held[b];
            Out[i] = sum;
        }}"
    )
}

fn check_crowded(count: u32, index: &str, flags: &str, spilled: &str) {
    let (source, input): (_, Vec<u32>) = (crowded(count, index), (0..count + 40).map(|n| n * n + 7).collect());
    assert!(figure(&build(&source, flags), spilled) > 0);
    let expected = (0..40).map(|i| {
        let held = (0..count).map(|a| input[(if index == "i" { i } else { 0 } + a) as usize] * (a + 3));
        held.cycle().take((count * (i % 3)) as usize).fold(0u32, |sum, value| sum.wrapping_mul(3) ^ value)
    });
    let expected: Vec<u32> = expected.collect();
    on_emulator(|| Case::new(&source).flags(flags).input("In", &input).expect("Out", &expected));
}

#[test]
fn vgprs_spill_to_scratch() {
    check_crowded(60, "i", "-T cs_6_0 --max-vgprs 16", "spilled_vgprs");
    assert!(figure(&build(&crowded(60, "i"), "-T cs_6_0 --max-vgprs 16"), "vgprs") <= 16);
}

#[test]
fn sgprs_spill_to_lanes() {
    check_crowded(200, "0", "-T cs_6_0", "spilled_sgprs");
}

#[test]
fn branches_reach_over_128_kilobytes() {
    let source = "RWStructuredBuffer<uint> Out;
        [numthreads(4, 1, 1)] void main(uint i : SV_GroupIndex) {
            uint x = i;
            [loop] for (uint round = 0; round < i; round++)
                [unroll] for (uint n = 0; n < 7000; n++) x = x * 0x01000193 ^ (1000 + n);
            Out[i] = x;
        }";
    assert!(build(source, "-T cs_6_0").assembly().unwrap().contains("s_setpc_b64"));
    let step = |x: u32, n: u32| x.wrapping_mul(0x0100_0193) ^ (1000 + n % 7000);
    let expected: Vec<u32> = (0..4).map(|i| (0..7000 * i).fold(i, step)).collect();
    Case::new(source).only(&[ExecutorKind::Amdgpu]).expect("Out", &expected).run();
}

#[test]
fn an_index_does_not_wrap_back_into_a_buffer() {
    let source = "StructuredBuffer<uint4> In; StructuredBuffer<uint> Far; RWStructuredBuffer<uint> Out;
        [numthreads(1, 1, 1)] void main(uint i : SV_DispatchThreadID) {
            Out[0] = In[Far[0]].x + 1;
            Out[1] = In[Far[0] + WaveGetLaneIndex()].x + 1;
            Out[Far[1]] = 9;
        }";
    on_emulator(|| {
        Case::new(source).input("In", &[5u32; 4]).input("Far", &[1u32 << 28, 1 << 30]).expect("Out", &[1u32, 1])
    });
}

#[test]
fn statistics_name_what_limits_occupancy() {
    let source = "groupshared uint Big[8192]; RWBuffer<uint> Out;
        [numthreads(64, 1, 1)] void main(uint i : SV_GroupIndex) { Big[i] = i; Out[i] = Big[Out[i]]; }";
    let output = build(source, "-T cs_6_0");
    assert_eq!([figure(&output, "lds_bytes"), figure(&output, "waves_per_simd")], [32768, 2]);
    assert_eq!(output.statistics().unwrap()["main"]["limited_by"], "LDS");
}

#[test]
fn what_is_not_supported_is_named() {
    rejects("\nfloat4 main() : SV_Target { return 1; }", "-T ps_6_0 -target gfx1100", 2, "not a compute shader");
    rejects("\n[WaveSize(16)] [numthreads(1, 1, 1)] void main() {}", "-T cs_6_6 -target gfx1100", 2, "32 or 64 lanes");
    let query = "RaytracingAccelerationStructure Scene; RWBuffer<uint> Out;
        [numthreads(1, 1, 1)] void main() { RayQuery<0> q; q.TraceRayInline(Scene, 0, 1, (RayDesc)0); Out[0] = q.Proceed(); }";
    rejects(query, "-T cs_6_6 -target gfx1100", 1, "ray queries");
}
