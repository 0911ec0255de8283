//! The whole compiler. A word of the source chooses the profile, and its length the other flags.
#![no_main]

use hlslc_fuzz::{compile, options, words};

const PROFILES: [(&str, &str); 8] = [
    ("[shader", "lib"),
    ("maxvertexcount", "gs"),
    ("patchconstantfunc", "hs"),
    ("[domain", "ds"),
    ("outputtopology", "ms"),
    ("DispatchMesh", "as"),
    ("numthreads", "cs"),
    ("SV_T", "ps"),
];

const FLAGS: [&str; 6] = [
    "",
    " -enable-16bit-types -spirv",
    " -enable-16bit-types",
    " -HV 2018 -spirv",
    " -Od -Zi",
    " -HV 2018 -fdiagnostics-format=clang",
];

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let text = String::from_utf8_lossy(source);
    let stage = PROFILES.iter().find(|(word, _)| text.contains(word)).map_or("vs", |(_, stage)| stage);
    let flags = match source.len() % 8 {
        6.. if stage == "cs" => " -enable-16bit-types -target gfx1100",
        choice => FLAGS[choice % FLAGS.len()],
    };
    compile(source, &options(&format!("-T {stage}_6_8 --verify-ir{flags}")));
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    if seed.is_multiple_of(4) {
        return libfuzzer_sys::fuzzer_mutate(data, size, most);
    }
    let mutated = words::mutate(&data[..size], seed);
    let size = mutated.len().min(most);
    data[..size].copy_from_slice(&mutated[..size]);
    size
});
