//! How time and memory grow when a shader grows tenfold: `cargo bench -p hlslc --bench scaling`.
//!
//! Each compilation has a process of its own, so that its peak memory can be read (on Linux), and so that the small
//! shader cannot reuse pages that the large one must ask the system for. The two take turns, to meet the same load.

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
const TURNS: usize = 11;

fn peak_kilobytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok()).unwrap_or(f64::NAN)
}

/// Compiles once, and gives the processor time in seconds.
fn compile(generator: &Generator, flags: &[&str], size: usize) -> f64 {
    let (declarations, body) = (generator.make)(size);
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

/// Seconds and kilobytes.
fn measure_apart(generator: usize, target: usize, size: usize) -> [f64; 2] {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark knows its path"));
    let output = command.args([generator, target, size].map(|number| number.to_string())).output().expect("it runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    let mut numbers = printed.split_whitespace().map(|word| word.parse().ok());
    [(); 2].map(|()| numbers.next().flatten().expect("it prints two numbers"))
}

fn main() {
    let numbers: Vec<usize> = std::env::args().filter_map(|arg| arg.parse().ok()).collect();
    if let [generator, target, size] = numbers[..] {
        // The first compilation brings the compiler's own code into memory.
        let [_, seconds] = [2, size].map(|size| compile(&GENERATORS[generator], TARGETS[target].1, size));
        return println!("{seconds} {}", peak_kilobytes());
    }
    println!("{:20} {:7} {:>9} {:>6} {:>7}", "shader grows in", "target", "large, ms", "time", "memory");
    for (generator, &Generator { name, size, .. }) in GENERATORS.iter().enumerate() {
        for (target, (label, _)) in TARGETS.iter().enumerate() {
            let mut turns = [(); TURNS].map(|()| {
                let [small, large] = [size, size * GROWTH].map(|size| measure_apart(generator, target, size));
                (large[0] / small[0], large[1] / small[1], large[0] * 1e3)
            });
            turns.sort_by(|one, other| one.0.total_cmp(&other.0));
            let (time, memory, milliseconds) = turns[TURNS / 2];
            println!("{name:20} {label:7} {milliseconds:9.1} {time:5.1}x {memory:6.1}x");
        }
    }
}
