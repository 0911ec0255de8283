//! What calls cost on AMDGPU, beside `llc-22 -O2`. `--nocapture` prints the figures of `docs/whole-wave.md`.

use hlslc_test_amdgpu::{Counts, Device};
use hlslc_tests::amdgpu::{from_llvm, library, mnemonics, random_words, run};
use hlslc_tests::compile;

const HLSL: &str = include_str!("../calls/functions.hlsl");
const LLVM_IR: &str = include_str!("../calls/functions.ll");

fn names() -> impl Iterator<Item = &'static str> {
    LLVM_IR.lines().filter_map(|line| Some(line.strip_prefix("define ")?.split_once('@')?.1.split_once('(')?.0))
}

/// LLVM's functions, placed for being the first thing that a device loads.
fn theirs() -> Vec<u8> {
    let mut device = Device::default();
    device.load(&from_llvm(LLVM_IR, 32, &names().map(|name| (name, 0)).collect::<Vec<_>>())).unwrap();
    from_llvm(LLVM_IR, 32, &names().map(|name| (name, device.symbol(name).unwrap())).collect::<Vec<_>>())
}

/// Calls a function of `objects` in the lanes where `x` is odd, with `x & mask` as `y`.
fn call(objects: &[&[u8]], name: &str, mask: u32) -> (Vec<u32>, Counts) {
    let (declaration, call) = match name.starts_with("Whole") {
        true => (format!("[WholeWave] uint {name}(bool active,"), format!("WholeWaveCall({name},")),
        false => (format!("uint {name}("), format!("{name}(")),
    };
    let source = format!(
        "{declaration} uint x, uint y); RWStructuredBuffer<uint> Data;
        [shader(\"compute\")] [numthreads(32, 1, 1)]
        void Main(uint i : SV_GroupIndex) {{ uint x = Data[i]; if (x & 1) Data[i] = {call} x, x >> 4 & {mask}); }}"
    );
    let mut device = Device::default();
    objects.iter().for_each(|object| drop(device.load(object).unwrap()));
    let (object, data) = (device.load(&library(&source, 32)).unwrap(), random_words(1, 32));
    let address = device.allocate(bytemuck::cast_slice(&data));
    run(&mut device, object.kernel("Main").unwrap(), address)
}

/// Instructions, and registers saved to scratch or to lanes.
fn cost(object: &[u8], name: &str) -> [usize; 2] {
    let saved = |name: &String| match name.strip_prefix("scratch_store_b") {
        Some(bits) => bits.parse::<usize>().unwrap() / 32,
        None => usize::from(name == "v_writelane_b32"),
    };
    let mnemonics = mnemonics(object, name);
    [mnemonics.len(), mnemonics.iter().map(saved).sum()]
}

#[test]
fn functions_compute_what_llvms_do_with_fewer_instructions_and_no_more_spills() {
    let (objects, mut totals, mut spills_more) = ([library(HLSL, 32), theirs()], [0, 0], Vec::new());
    for name in names() {
        assert_eq!(call(&[&objects[0]], name, u32::MAX).0, call(&[&objects[1]], name, u32::MAX).0, "{name}");
        let [ours, llvm] = objects.each_ref().map(|object| cost(object, name));
        println!("| `{name}` | {} | {} | {} | {} |", ours[0], llvm[0], ours[1], llvm[1]);
        totals = [totals[0] + ours[0], totals[1] + llvm[0]];
        spills_more.extend((ours[1] > llvm[1]).then_some(name));
    }
    println!("| Total | {} | {} | | |", totals[0], totals[1]);
    assert!(spills_more.is_empty() && totals[0] < totals[1], "{spills_more:?} {totals:?}");
}

#[test]
fn an_early_exit_touches_no_scratch() {
    // `Leaf` is in another object, so what is live across it needs callee-saved registers.
    let source = "uint Leaf(uint x, uint y);
        export uint Skip(uint x, uint y) { if (!WaveActiveAnyTrue(y != 0)) return x; return Leaf(x, y) + x; }
        [WholeWave] export uint WholeSkip(bool active, uint x, uint y) {
            if (!WaveActiveAnyTrue(active && y != 0)) return x;
            return Leaf(active ? x : 0, 1) + x;
        }";
    let (leaf, callers) = (library(HLSL, 32), library(source, 32));
    for name in ["Skip", "WholeSkip"] {
        let [early, late] = [0, u32::MAX].map(|mask| call(&[&leaf, &callers], name, mask).1.scratch_accesses);
        println!("scratch accesses of {name}: {early} by the early exit, {late} by the long way");
        assert!(early == 0 && late > 0, "{name}: {early} and {late}");
    }
}

#[test]
fn the_whole_wave_scan_runs_fewer_instructions_than_the_ordinary_one() {
    let depths: Vec<u32> =
        random_words(2, 32).iter().zip(0..).map(|(&depth, lane)| if lane % 4 == 0 { 0 } else { depth }).collect();
    let [whole, ordinary] = ["", "-D ORDINARY"].map(|define| {
        let code =
            compile(include_str!("../../samples/running_max.hlsl"), &format!("-T cs_6_6 -target gfx1100 {define}"));
        let mut device = Device::default();
        let (object, address) = (device.load(&code).unwrap(), device.allocate(bytemuck::cast_slice(&depths)));
        run(&mut device, object.kernel("main").unwrap(), address)
    });
    println!("instructions executed: {} whole-wave, {} ordinary", whole.1.instructions, ordinary.1.instructions);
    assert_eq!(whole.0, ordinary.0);
    assert!(whole.1.instructions < ordinary.1.instructions);
}
