//! Random programs must compute the same after each pass. `HLSLC_SEEDS` sets how many are tried.

use hlslc_ir::{Function, FunctionId, InstId, Module, Op, RegionId, text, verify};
use hlslc_opt::{Options, Target, Uniformity, make_exits_single_level, optimize};
use hlslc_test_model::{Binding, Buffer, Format, Pipeline, Register, ResourceKind, Settings};

use crate::generate::{THREADS, WORDS, program};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("HLSLC_SEEDS").map_or(300, |count| count.parse().unwrap())
}

fn run(module: &Module) -> Vec<u8> {
    let words = (0..THREADS * WORDS).map(|word| word.wrapping_mul(0x9e37_79b9).cast_signed() >> (word * 7 % 32));
    let binding = Binding {
        kind: ResourceKind::ByteAddressBuffer { writable: true },
        resource: 0,
        register: Some(Register { index: 0, space: 0 }),
        count: 1,
        vulkan: None,
        heap: None,
        has_counter: false,
    };
    let buffers = vec![Buffer::new("buffer", Format::Int32, words.flat_map(i32::to_le_bytes).collect())];
    let mut pipeline = Pipeline { buffers, bindings: vec![binding], ..Pipeline::default() };
    hlslc_test_ir::run(module, "main", &mut pipeline, &Settings { wave_size: Some(THREADS), ..Settings::default() })
        .unwrap();
    pipeline.buffers.remove(0).elements.remove(0).bytes
}

/// Checks `changed` against `original`, and shows both if they differ.
fn check(seed: u64, pass: &str, original: &Module, changed: &Module) {
    let both = || format!("{}\nbecame\n{}", text::print(original), text::print(changed));
    verify(changed).unwrap_or_else(|error| panic!("seed {seed}, {pass}: {error}\n{}", both()));
    assert!(run(original) == run(changed), "seed {seed}: {pass} changed the results\n{}", both());
}

#[test]
fn passes_keep_the_results() {
    for seed in seeds() {
        let mut module = program(seed);
        let mut before = module.clone();
        let options = Options {
            minimal: seed % 8 == 0,
            target: Target {
                rotate_loops: seed % 3 > 0,
                hoist_from_loops: true,
                dynamic_offsets: false,
                slow_local_arrays: seed % 7 == 0,
                unrolls: seed % 5 == 0,
            },
            ..Options::default()
        };
        let observer = |pass, module: &Module| {
            check(seed, pass, &std::mem::replace(&mut before, module.clone()), module);
            Ok::<(), hlslc_ir::Error>(())
        };
        optimize(&mut module, &options, &mut Vec::new(), observer).unwrap();
    }
}

fn assert_single_level(function: &Function, region: RegionId, open: &mut Vec<InstId>) {
    for &id in &function.regions[region].insts {
        let inst = &function.insts[id];
        let innermost = |ops: &[Op]| open.iter().rfind(|&&outer| ops.contains(&function.insts[outer].op)).copied();
        let allowed = [innermost(&[Op::Loop]), innermost(&[Op::Loop, Op::Switch, Op::Block]), open.last().copied()];
        match inst.op {
            Op::Exit => assert!(allowed.contains(&Some(inst.target()))),
            Op::Continue => assert_eq!(allowed[0], Some(inst.target())),
            op if op.is_construct() => {
                open.push(id);
                function.control(inst).regions.iter().for_each(|&inner| assert_single_level(function, inner, open));
                open.pop();
            }
            _ => {}
        }
    }
}

#[test]
fn single_level_exits_keep_the_results() {
    for seed in seeds() {
        let original = program(seed);
        let mut module = original.clone();
        make_exits_single_level(&mut module);
        check(seed, "exits", &original, &module);
        assert_single_level(&module.functions[FunctionId(0)], Function::BODY, &mut Vec::new());
    }
}

/// Reading the first lane of a uniform value does nothing.
#[test]
fn uniform_values_are_equal_in_all_lanes() {
    let mut uniform_reads = 0;
    for seed in seeds() {
        let original = program(seed);
        let function = &original.functions[FunctionId(0)];
        let uniformity = Uniformity::new(&original, function);
        let mut module = original.clone();
        for inst in module.functions[FunctionId(0)].insts.iter_mut() {
            if inst.op == Op::WaveReadFirst && !uniformity.is_divergent(function.args(inst)[0]) {
                inst.op = Op::NonUniform;
                uniform_reads += 1;
            }
        }
        check(seed, "uniformity", &original, &module);
    }
    assert!(uniform_reads > 0);
}

#[test]
fn text_reads_back() {
    for seed in seeds() {
        let original = program(seed);
        let printed = text::print(&original);
        let parsed = text::parse(&printed).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{printed}"));
        assert_eq!(text::print(&parsed), printed);
        check(seed, "text", &original, &parsed);
    }
}
