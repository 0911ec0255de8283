//! How time and memory grow when a shader grows tenfold: `cargo bench -p hlslc --bench scaling`.
//!
//! The small and the large shader are compiled in turns, so that both meet the same load and neither finds the
//! processor's caches as it left them. Peak memory is read from a process for each (on Linux).

use std::process::Command;

use cpu_time::ThreadTime;
use hlslc::{Compiler, Options, Source};

struct Generator {
    name: &'static str,
    size: usize,
    /// Gives the declarations, and the statements that work on `x`.
    make: fn(usize) -> (String, String),
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|k| line(k) + "\n").collect()
}

fn only(body: String) -> (String, String) {
    (String::new(), body)
}

const GENERATORS: [Generator; 9] = [
    Generator { name: "statements", size: 1000, make: |n| only(lines(n, |k| format!("x = x * {k} + (x >> 3) + 1;"))) },
    Generator {
        name: "branches",
        size: 300,
        make: |n| only(lines(n, |k| format!("if (x > {k}) o[{k}] = x; else x += o[{k}];"))),
    },
    Generator {
        name: "functions",
        size: 300,
        make: |n| {
            let function = |k| format!("uint f{k}(uint x) {{ if (x == {k}) return 1; return x * 3 + {k}; }}");
            (lines(n, function), lines(n, |k| format!("x = f{k}(x);")))
        },
    },
    Generator {
        name: "unrolled iterations",
        size: 100,
        make: |n| only(format!("[unroll] for (uint k = 0; k < {n}; k++) x = x * 3 + o[k];")),
    },
    Generator {
        name: "nested branches",
        size: 100,
        make: |n| only(lines(n, |k| format!("if (x > {k}) {{ x = o[x];")) + &"}".repeat(n)),
    },
    Generator {
        name: "switch cases",
        size: 300,
        make: |n| only(format!("switch (x) {{ {} }}", lines(n, |k| format!("case {k}: x = o[{k}]; break;")))),
    },
    Generator {
        name: "macro uses",
        size: 1000,
        make: |n| {
            (lines(n, |k| format!("#define M{k}(a) ((a) ^ (a) >> 1 ^ {k})")), lines(n, |k| format!("x = M{k}(x);")))
        },
    },
    Generator {
        name: "resources",
        size: 100,
        make: |n| {
            let pair = |k| format!("Buffer<uint> b{k}; cbuffer C{k} {{ uint c{k}; }}");
            (lines(n, pair), lines(n, |k| format!("x = b{k}[x] + c{k};")))
        },
    },
    Generator {
        name: "live values",
        size: 100,
        make: |n| {
            let loads = lines(n, |k| format!("uint v{k} = o[i + {k}];"));
            only(loads + "AllMemoryBarrierWithGroupSync();" + &lines(n, |k| format!("x = x * v{k} + 1;")))
        },
    },
];

const TARGETS: [(&str, &[&str]); 3] = [("DXIL", &[]), ("SPIR-V", &["-spirv"]), ("AMDGPU", &["-target", "gfx1100"])];
const GROWTH: usize = 10;
const TURNS: usize = 15;

fn peak_kilobytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok()).unwrap_or(f64::NAN)
}

/// Compiles once, and gives the processor time in seconds.
fn compile(generator: &Generator, flags: &[&str], factor: usize) -> f64 {
    let (declarations, body) = (generator.make)(generator.size * factor);
    let source = format!(
        "RWStructuredBuffer<uint> o;\n{declarations}
        [numthreads(64, 1, 1)] void main(uint i : SV_GroupIndex) {{ uint x = o[i];\n{body} o[i] = x; }}"
    );
    let options = Options::parse(["-T", "cs_6_0"].iter().chain(flags)).expect("the flags are valid");
    let start = ThreadTime::now();
    let output = Compiler::new().compile(Source::text("scaling.hlsl", source), &options);
    assert!(output.succeeded(), "{}", output.messages());
    start.elapsed().as_secs_f64()
}

/// The turn with the median growth: the small shader's time, and the large one's.
fn times(generator: &Generator, flags: &[&str]) -> [f64; 2] {
    let mut turns = [(); TURNS].map(|()| [1, GROWTH].map(|factor| compile(generator, flags, factor)));
    turns.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    turns[TURNS / 2]
}

fn kilobytes_apart(generator: usize, target: usize, factor: usize) -> Option<f64> {
    let mut command = Command::new(std::env::current_exe().ok()?);
    let output = command.args([generator, target, factor].map(|number| number.to_string())).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

fn main() {
    let numbers: Vec<usize> = std::env::args().filter_map(|arg| arg.parse().ok()).collect();
    if let [generator, target, factor] = numbers[..] {
        compile(&GENERATORS[generator], TARGETS[target].1, factor);
        return println!("{}", peak_kilobytes());
    }
    println!("{:20} {:7} {:>9} {:>6} {:>7}", "shader grows in", "target", "large, ms", "time", "memory");
    for (index, generator) in GENERATORS.iter().enumerate() {
        for (target, (label, flags)) in TARGETS.iter().enumerate() {
            let [small, large] = times(generator, flags);
            let [less, more] = [1, GROWTH].map(|factor| kilobytes_apart(index, target, factor).unwrap_or(f64::NAN));
            println!("{:20} {label:7} {:9.1} {:5.1}x {:6.1}x", generator.name, large * 1e3, large / small, more / less);
        }
    }
}
