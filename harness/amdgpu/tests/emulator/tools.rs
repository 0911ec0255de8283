//! Builds code objects with LLVM 22, and runs them.

use std::process::Command;

use hlslc_test_amdgpu::Device;

/// `name` ends in `.cl` or `.s`.
pub fn build(name: &str, source: &str, wave_size: usize, flags: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), source).unwrap();
    let run = |program: &str, args: &[&str]| {
        let output = Command::new(program).args(args).current_dir(&folder).output();
        let output = output.unwrap_or_else(|error| panic!("{program} must be installed: {error}"));
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    };
    let wave = if wave_size == 64 { "-mwavefrontsize64" } else { "-mno-wavefrontsize64" };
    let target = ["--target=amdgcn-amd-amdhsa", "-mcpu=gfx1100", "-mcode-object-version=5", "-nogpulib", wave];
    run("clang-22", &[&target, flags, &["-c", name, "-o", "kernel.o"]].concat());
    run("ld.lld-22", &["-shared", "kernel.o", "-o", "kernel.hsaco"]);
    std::fs::read(folder.path().join("kernel.hsaco")).unwrap()
}

pub fn to_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn words_at(device: &mut Device, address: u64) -> Vec<u32> {
    device.bytes(address).chunks_exact(4).map(|bytes| u32::from_le_bytes(bytes.try_into().unwrap())).collect()
}
