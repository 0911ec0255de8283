//! Whole-wave functions, by value: on the emulator and in the IR interpreter, in both wave sizes, with random masks.

use hlslc_tests::amdgpu::{mnemonics, random_words};
use hlslc_tests::{Case, ExecutorKind, compile, rejects};

/// The last wave is partly filled.
const THREADS: usize = 100;

/// A lane's view of its wave: each lane's value, if it is active at the call.
struct Lane<'a> {
    index: usize,
    x: u32,
    wave: &'a [Option<u32>],
}

impl Lane<'_> {
    fn sum(&self, term: impl Fn(usize, Option<u32>) -> u32) -> u32 {
        self.wave.iter().enumerate().fold(0, |sum, (lane, &x)| sum.wrapping_add(term(lane, x)))
    }
}

/// Runs `Work(x)` in the threads whose `x` is odd, with other values live across it in all threads.
#[track_caller]
fn check(functions: &str, work: impl Fn(Lane) -> u32) {
    let source = format!(
        "RWStructuredBuffer<uint> Data;
        {functions}
        [numthreads({THREADS}, 1, 1)] void main(uint i : SV_GroupIndex) {{
            uint x = Data[i], result = x * 3, live = x * x;
            if (x & 1) result += Work(x);
            Data[i] = result ^ live;
        }}"
    );
    for (lanes, seed) in [(32, 1), (32, 2), (64, 3), (64, 4)] {
        let (input, mut expected) = (random_words(seed, THREADS), Vec::new());
        for values in input.chunks(lanes) {
            let wave: Vec<_> = (0..lanes).map(|lane| values.get(lane).copied().filter(|x| x & 1 == 1)).collect();
            for (index, &x) in values.iter().enumerate() {
                let result = if x & 1 == 1 { work(Lane { index, x, wave: &wave }) } else { 0 };
                expected.push(x.wrapping_mul(3).wrapping_add(result) ^ x.wrapping_mul(x));
            }
        }
        let case = Case::new(&source).only(&[ExecutorKind::Ir, ExecutorKind::Amdgpu]).unlike_dxc();
        case.flags(&format!("-T cs_6_6 -target gfx1100 --wave-size {lanes}"))
            .wave_size(lanes as u32)
            .input("Data", &input)
            .expect("Data", &expected)
            .run();
    }
}

#[test]
fn every_lane_runs_and_active_tells_which_were_on() {
    let functions = "[WholeWave] uint Sum(bool active, uint x) { return WaveActiveSum(active ? x : 1000); }
        uint Work(uint x) { return WholeWaveCall(Sum, x); }";
    check(functions, |lane| lane.sum(|_, x| x.unwrap_or(1000)));
}

#[test]
fn wave_operations_stay_on_their_side_of_the_call() {
    let functions = "[WholeWave] uint Count(bool active) { return WaveActiveCountBits(true); }
        uint Work(uint x) {
            return WaveActiveCountBits(true) + 100 * WholeWaveCall(Count) + 10000 * WaveActiveCountBits(true);
        }";
    check(functions, |lane| 10001 * lane.sum(|_, x| x.is_some().into()) + 100 * lane.wave.len() as u32);
}

#[test]
fn each_return_restores_the_mask() {
    let functions = "[WholeWave] uint Steps(bool active, uint x) {
            uint own = active ? x >> 1 & 7 : 3, total = 0;
            if (own == 0) return 99;
            for (uint step = 0; step < own; step++) {
                total += WaveActiveCountBits(true);
                if (step == 4) return total;
            }
            return total + 1;
        }
        uint Work(uint x) { uint steps = WholeWaveCall(Steps, x); return steps + 1000 * WaveActiveCountBits(true); }";
    check(functions, |lane| {
        let own = |x: Option<u32>| x.map_or(3, |x| x >> 1 & 7);
        let steps = own(Some(lane.x));
        let total = lane.sum(|_, x| own(x).min(steps).min(5)) + u32::from(steps < 5);
        (if steps == 0 { 99 } else { total }) + 1000 * lane.sum(|_, x| x.is_some().into())
    });
}

#[test]
fn vectors_structs_and_out_parameters_pass_both_ways() {
    let functions = "struct Mixed { float2 halves; uint64_t wide; bool flag; };
        [WholeWave] Mixed Swap(bool active, Mixed given, uint3 v, inout uint counter, out uint idle) {
            idle = WaveActiveCountBits(!active);
            counter += v.z;
            Mixed result = { given.halves.yx, given.wide + v.x, !given.flag };
            return result;
        }
        uint Work(uint x) {
            Mixed given = { 1.5, 4, (uint64_t)x << 8, x & 2 };
            uint counter = 5, idle;
            Mixed got = WholeWaveCall(Swap, given, uint3(x, 0, 6), counter, idle);
            return (uint)got.halves.x + (uint)(got.wide >> 16) + got.flag + counter + idle;
        }";
    check(functions, |lane| {
        let wide = (257 * u64::from(lane.x)) >> 16;
        4 + wide as u32 + u32::from(lane.x & 2 == 0) + 11 + lane.sum(|_, x| x.is_none().into())
    });
}

#[test]
fn inactive_lanes_use_memory() {
    let functions = "groupshared uint Board[128];
        [WholeWave] uint Mirror(bool active, uint x, uint first) {
            uint lane = WaveGetLaneIndex(), table[40];
            uint start = WaveActiveMax(active ? first : 0);
            for (uint i = 0; i < 40; i++) table[i] = (active ? x : lane) + i;
            Board[start + lane] = table[lane % 40];
            GroupMemoryBarrier();
            return Board[start + WaveGetLaneCount() - 1 - lane];
        }
        #define Work(x) WholeWaveCall(Mirror, x, i - WaveGetLaneIndex())";
    check(functions, |lane| {
        let other = lane.wave.len() - 1 - lane.index;
        lane.wave[other].unwrap_or(other as u32).wrapping_add(other as u32 % 40)
    });
}

#[test]
fn it_calls_ordinary_and_whole_wave_functions() {
    let functions = "[noinline] uint Ordinary(uint x) { return x + WaveActiveCountBits(true); }
        [WholeWave] uint Inner(bool active, uint x) { return WaveActiveSum(active ? x : 1); }
        [WholeWave] uint Outer(bool active, uint x) {
            uint own = active ? x : 2, result = Ordinary(own);
            if (WaveGetLaneIndex() % 4 != 0) result += WholeWaveCall(Inner, own);
            return result + own;
        }
        [noinline] uint Work(uint x) { return WholeWaveCall(Outer, x) - x; }";
    check(functions, |lane| {
        let inner = lane.sum(|index, x| if index % 4 == 0 { 1 } else { x.unwrap_or(2) });
        (lane.wave.len() as u32).wrapping_add(lane.x).wrapping_add(if lane.index % 4 == 0 { 0 } else { inner })
    });
}

#[test]
fn many_values_survive_on_both_sides() {
    let functions = "#define CHURN(x) uint v[70]; [unroll] for (uint a = 0; a < 70; a++) v[a] = x + a; \\
            [loop] for (uint b = 0; b < (x >> 1 & 3); b++) [unroll] for (uint c = 0; c < 70; c++) v[c] *= v[c] + 1
        #define MIX(by) uint all = 0; [unroll] for (uint d = 0; d < 70; d++) all ^= v[d] * by
        [WholeWave] uint Heavy(bool active, uint x) {
            uint own = active ? x : 6;
            CHURN(own); MIX(3); return WaveActiveSum(all);
        }
        uint Work(uint x) { CHURN(x); uint heavy = WholeWaveCall(Heavy, x); MIX(heavy); return all; }";
    let mix = |x: u32, by: u32| {
        let churn = |start: u32| (0..x >> 1 & 3).fold(start, |v, _| v.wrapping_mul(v.wrapping_add(1)));
        (0..70).fold(0, |all, a| all ^ churn(x.wrapping_add(a)).wrapping_mul(by))
    };
    check(functions, |lane| mix(lane.x, lane.sum(|_, x| mix(x.unwrap_or(6), 3))));
}

#[test]
fn values_reach_calls_past_an_early_exit_and_a_divergent_loop() {
    let functions = "[noinline] uint Double(uint x) { return 2 * x; }
        [noinline] uint Work(uint x) {
            if (WaveActiveAllTrue(x == 0)) return 0;
            uint sum = 0;
            [loop] for (uint step = 0; step < (x & 7); step++) sum += x;
            return Double(sum) + x;
        }";
    check(functions, |lane| lane.x.wrapping_mul(2 * (lane.x & 7) + 1));
}

#[test]
fn arguments_past_the_registers_go_through_nested_frames() {
    let functions = "struct Many { uint words[40]; };
        [noinline] uint Pick(Many many, uint index) { return many.words[index]; }
        [WholeWave] uint Last(bool active, Many many) {
            uint big[1200];
            [loop] for (uint i = 0; i < 1200; i += 109) big[i] = i;
            uint picked = active ? Pick(many, 39) : 1;
            return WaveActiveSum(picked) + big[picked % 12 * 109];
        }
        [noinline] uint Work(uint x) {
            Many many;
            [unroll] for (uint i = 0; i < 40; i++) many.words[i] = x ^ i;
            return WholeWaveCall(Last, many) + Pick(many, x % 40);
        }";
    check(functions, |lane| {
        let own = (lane.x ^ 39) % 12 * 109;
        lane.sum(|_, x| x.map_or(1, |x| x ^ 39)).wrapping_add(own).wrapping_add(lane.x ^ (lane.x % 40))
    });
}

#[test]
fn results_reach_into_the_callee_saved_registers() {
    let functions = "struct Many { uint words[60]; };
        [noinline] Many Spread(uint x) {
            Many many;
            [unroll] for (uint i = 0; i < 60; i++) many.words[i] = x ^ i;
            return many;
        }
        [noinline] uint Work(uint x) { return Spread(x).words[x % 60] + Spread(x >> 1).words[45]; }";
    check(functions, |lane| (lane.x ^ (lane.x % 60)).wrapping_add((lane.x >> 1) ^ 45));
}

/// Gives back `2 * PAIRS + 1` words.
const GIVES_BACK_MANY: &str = "struct Many { uint64_t pairs[PAIRS]; };
    MARK uint Stir(inout Many many, uint x) {
        [unroll] for (uint i = 0; i < PAIRS; i++) many.pairs[i] += uint64_t(x ^ i) << 16;
        return x + 1;
    }
    uint Work(uint x) {
        Many many = (Many)5;
        uint next = Stir(many, x);
        return next + uint(many.pairs[x % PAIRS] >> 32) + uint(many.pairs[PAIRS - 1]);
    }";

#[test]
fn a_function_with_more_results_than_a_call_can_give_is_inlined() {
    for (pairs, flags, stays_a_call) in
        [(67, "", true), (68, "", false), (23, "--max-vgprs 16", true), (24, "--max-vgprs 16", false)]
    {
        let functions = format!("#define PAIRS {pairs}\n#define MARK [noinline]\n{GIVES_BACK_MANY}");
        check(&functions, |Lane { x, .. }| {
            x.wrapping_add(6).wrapping_add((x ^ (x % pairs)) >> 16).wrapping_add((x ^ (pairs - 1)) << 16)
        });
        let source =
            format!("{functions} RWBuffer<uint> b; [numthreads(32, 1, 1)] void main() {{ b[0] = Work(b[1]); }}");
        let object = compile(&source, &format!("-T cs_6_6 -target gfx1100 {flags}"));
        assert_eq!(mnemonics(&object, "main").contains(&"s_call_b64".into()), stays_a_call, "{pairs} pairs");
    }
}

#[test]
fn an_export_with_too_many_results_is_an_error() {
    let source = format!("#define PAIRS 68\n#define MARK export\n{GIVES_BACK_MANY}");
    rejects(&source, "-T lib_6_6 -target gfx1100", 4, "passes 137 values in VGPRs, and only 136 are allowed");
}

#[test]
fn uniform_values_outnumber_the_sgprs_across_a_call() {
    let functions = "[WholeWave] uint Idle(bool active) { return WaveActiveCountBits(!active); }
        [noinline] uint Work(uint x) {
            uint counts[120], total = 0;
            [unroll] for (uint i = 0; i < 120; i++) counts[i] = WaveActiveCountBits(x >> 25 > i);
            uint idle = WholeWaveCall(Idle);
            [unroll] for (uint j = 0; j < 120; j++) total = total * idle + counts[j];
            return total;
        }";
    check(functions, |lane| {
        let (idle, count) =
            (lane.sum(|_, x| x.is_none().into()), |i| lane.sum(|_, x| x.is_some_and(|x| x >> 25 > i).into()));
        (0..120).fold(0, |total: u32, i| total.wrapping_mul(idle).wrapping_add(count(i)))
    });
}

fn calling_with(body: &str) -> String {
    format!(
        "RWStructuredBuffer<uint> Data;
        [WholeWave] uint Whole(bool active, uint x) {{ {body} }}
        [numthreads(32, 1, 1)] void main(uint i : SV_GroupIndex) {{ if (i & 1) Data[i] = WholeWaveCall(Whole, i); }}"
    )
}

#[test]
fn other_targets_name_the_guard() {
    rejects(&calling_with("return x;"), "-T cs_6_6", 3, "__AMDGPU__");
    rejects(&calling_with("return x;"), "-T cs_6_6 -spirv", 3, "__AMDGPU__");
}

#[test]
fn poison_must_be_guarded() {
    let flags = "-T cs_6_6 -target gfx1100 -WX";
    for body in ["return WaveActiveSum(x);", "return Data[x];", "[branch] if (x > 2) Data[0] = 1; return 0;"] {
        rejects(&calling_with(body), flags, 2, "active");
    }
    for body in ["return WaveActiveSum(active ? x : 0);", "if (active) return Data[x]; return 0;", "return x + 1;"] {
        hlslc_tests::compile(&calling_with(body), flags);
    }
}
