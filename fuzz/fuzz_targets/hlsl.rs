//! The whole compiler. The length of the source chooses the flags.
#![no_main]

use hlslc_fuzz::{compile, options};

const FLAGS: [&str; 8] = [
    "-T cs_6_6 -enable-16bit-types",
    "-T cs_6_6 -enable-16bit-types -spirv",
    "-T cs_6_6 -enable-16bit-types -target gfx1100",
    "-T ps_6_8",
    "-T ps_6_0 -spirv",
    "-T vs_6_0 -HV 2018",
    "-T vs_6_6 -Od",
    "-T lib_6_8",
];

libfuzzer_sys::fuzz_target!(|source: &[u8]| compile(source, &options(FLAGS[source.len() % FLAGS.len()])));
