//! Decoding, lexing and preprocessing.
#![no_main]

use hlslc_fuzz::{compile, options};

libfuzzer_sys::fuzz_target!(|source: &[u8]| compile(source, &options("-T cs_6_6 -P")));
