//! The loader of AMDGPU code objects.
#![no_main]

libfuzzer_sys::fuzz_target!(|elf: &[u8]| {
    let _ = hlslc_test_amdgpu::Device::default().load(elf);
});
