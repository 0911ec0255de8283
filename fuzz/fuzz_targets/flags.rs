//! Flags, split as in a response file. Those that parse are used on a small shader.
#![no_main]

use hlslc::Options;
use hlslc::internal::split_words;

const SHADER: &[u8] = b"RWBuffer<float> b; cbuffer C { half h; }; [numthreads(1, 1, 1)] void main() { b[0] = h; }";

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(options) = Options::parse(split_words(text)) {
        hlslc_fuzz::compile(SHADER, &options);
    }
});
