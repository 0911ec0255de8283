//! Builds AMDGPU code objects with hlslc and with LLVM, and runs them on the emulator.

use std::path::Path;
use std::process::Command;

use hlslc_test_amdgpu::{Counts, Device, Kernel, Launch};

use crate::compile;

pub fn library(source: &str, lanes: usize) -> Vec<u8> {
    compile(source, &format!("-T lib_6_6 -target gfx1100 --wave-size {lanes}"))
}

fn tool(folder: &Path, line: &str) -> String {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap()).args(words).current_dir(folder).output().expect(line);
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// `llc` compiles whole-wave functions only for PAL, whose calls take absolute addresses. So the address of each
/// of `callees` is written into the assembly.
pub fn from_llvm(module: &str, lanes: usize, callees: &[(&str, u64)]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (folder, target) =
        (folder.path(), format!("triple=amdgcn-amd-amdpal -mcpu=gfx1100 -mattr=+wavefrontsize{lanes}"));
    std::fs::write(folder.join("in.ll"), module).unwrap();
    let mut assembly = tool(folder, &format!("llc-22 -O2 -m{target} in.ll -o -"));
    for (name, address) in callees {
        for (half, word) in [("lo", *address as u32), ("hi", (address >> 32) as u32)] {
            assembly = assembly.replace(&format!(" {name}@abs32@{half}"), &format!(" lit({word})"));
        }
    }
    std::fs::write(folder.join("in.s"), assembly).unwrap();
    tool(folder, &format!("llvm-mc-22 -{target} -filetype=obj in.s -o in.o"));
    tool(folder, "ld.lld-22 -shared in.o -o out.so");
    std::fs::read(folder.join("out.so")).unwrap()
}

/// The mnemonics of a function, without hints and padding.
pub fn mnemonics(object: &[u8], function: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.so"), object).unwrap();
    let text = tool(folder.path(), &format!("llvm-objdump-22 --mcpu=gfx1100 --disassemble-symbols={function} in.so"));
    let names = text.lines().filter_map(|line| line.strip_prefix('\t')?.split(' ').next());
    names
        .filter(|name| !matches!(*name, "s_clause" | "s_delay_alu" | "s_code_end" | "s_nop" | "..."))
        .map(str::to_owned)
        .collect()
}

/// Runs one group of a kernel whose only resource is a buffer of words at `address`, and gives those words.
pub fn run(device: &mut Device, kernel: &Kernel, address: u64) -> (Vec<u32>, Counts) {
    let buffer = &kernel.arguments[0];
    let descriptor = device.buffer_descriptor(address, buffer.number("hlslc.stride").unwrap_or(0));
    let mut arguments = vec![0; buffer.number(".offset").unwrap() as usize];
    arguments.extend_from_slice(bytemuck::cast_slice(&descriptor));
    let counts = device.dispatch(kernel, &Launch { arguments: &arguments, ..Launch::default() }).unwrap();
    (device.bytes(address).chunks_exact(4).map(bytemuck::pod_read_unaligned).collect(), counts)
}

pub fn random_words(seed: u32, count: usize) -> Vec<u32> {
    let next = |word: &u32| Some(word.wrapping_mul(0x2c92_77b5).rotate_left(13) ^ 77);
    std::iter::successors(Some(seed), next).skip(3).take(count).collect()
}
