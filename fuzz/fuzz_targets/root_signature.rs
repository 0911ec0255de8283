//! The text of a root signature. What compiles must be read back by the harness.
#![no_main]

use hlslc::internal::dxil::{RootSignatureVersion, compile_root_signature};
use hlslc_test_dxil::RootSignature;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for version in [RootSignatureVersion::V1_0, RootSignatureVersion::V1_1] {
        if let Ok(container) = compile_root_signature(text, 0, version) {
            assert!(matches!(RootSignature::read(&container), Ok(Some(_))));
        }
    }
});
