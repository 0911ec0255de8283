//! AMDGPU code objects together: calls to and from functions that `llc-22` compiled, and kernel handles.
//! The emulator checks the register contract of every call.

use std::process::Command;

use hlslc_test_amdgpu::{Device, Kernel, Launch};
use hlslc_tests::compile;

/// Not a multiple of either wave size, so that the last wave is partly filled.
const THREADS: usize = 100;

fn library(source: &str, lanes: usize) -> Vec<u8> {
    compile(source, &format!("-T lib_6_6 -target gfx1100 --wave-size {lanes}"))
}

/// `llc` compiles whole-wave functions only for PAL, whose calls take absolute addresses. So each of `imports` is
/// written into the assembly.
fn from_llvm(module: &str, lanes: usize, imports: &[(&str, u64)]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    let run = |line: String| {
        let mut words = line.split(' ');
        let output = Command::new(words.next().unwrap()).args(words).current_dir(&folder).output().expect(&line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    };
    let target = format!("triple=amdgcn-amd-amdpal -mcpu=gfx1100 -mattr=+wavefrontsize{lanes}");
    std::fs::write(file("in.ll"), module).unwrap();
    run(format!("llc-22 -O2 -m{target} in.ll -o in.s"));
    let mut assembly = std::fs::read_to_string(file("in.s")).unwrap();
    for (name, address) in imports {
        assembly = assembly.replace(&format!("{name}@abs32@lo"), &(*address as u32).to_string());
        assembly = assembly.replace(&format!("{name}@abs32@hi"), &(address >> 32).to_string());
    }
    std::fs::write(file("in.s"), assembly).unwrap();
    run(format!("llvm-mc-22 -{target} -filetype=obj in.s -o in.o"));
    run("ld.lld-22 -shared in.o -o out.so".to_owned());
    std::fs::read(file("out.so")).unwrap()
}

/// Runs a kernel whose one resource is a raw buffer at `address`, and gives the buffer's words.
fn run(device: &mut Device, kernel: &Kernel, address: u64) -> Vec<u32> {
    let mut arguments = vec![0; kernel.arguments[0].number(".offset").unwrap() as usize];
    arguments.extend_from_slice(bytemuck::cast_slice(&device.buffer_descriptor(address, 0)));
    device.dispatch(kernel, &Launch { arguments: &arguments, ..Launch::default() }).unwrap();
    device.bytes(address).chunks_exact(4).map(bytemuck::pod_read_unaligned).collect()
}

/// Checks that `Work(x)` gives `3 * x` where `x` is even, and elsewhere that plus the odd `x` of the lane before.
/// `declarations` defines or declares `Work`.
fn check_work(device: &mut Device, declarations: &str, lanes: usize) {
    let source = format!(
        "{declarations}
        RWByteAddressBuffer Data;
        [shader(\"compute\")] [numthreads({THREADS}, 1, 1)]
        void Main(uint i : SV_GroupIndex) {{ uint x = Data.Load(4 * i); Data.Store(4 * i, Work(x) ^ x); }}"
    );
    let object = device.load(&library(&source, lanes)).unwrap();
    let mut random =
        std::iter::successors(Some(1u32), |seed| Some(seed.wrapping_mul(0x2c92_77b5).rotate_left(13) ^ 77));
    for _ in 0..8 {
        let input: Vec<u32> = random.by_ref().take(THREADS).collect();
        let odd = |i: usize| input[i] * (input[i] & 1);
        let neighbor = |i: usize| if i.is_multiple_of(16) { 0 } else { odd(i - 1) * (input[i] & 1) };
        let expected: Vec<u32> =
            (0..THREADS).map(|i| input[i].wrapping_mul(3).wrapping_add(neighbor(i)) ^ input[i]).collect();
        let address = device.allocate(bytemuck::cast_slice(&input));
        assert_eq!(run(device, object.kernel("Main").unwrap(), address), expected, "wave{lanes}");
    }
}

#[test]
fn we_call_a_whole_wave_function_of_llvm() {
    let callee = "define amdgpu_gfx_whole_wave {i32, float} @Before(i1 %active, i32 %x, float %y) {
          %own = select i1 %active, i32 %x, i32 0
          %before = call i32 @llvm.amdgcn.update.dpp.i32(i32 0, i32 %own, i32 273, i32 15, i32 15, i1 false)
          %twice = fmul float %y, 2.0
          %first = insertvalue {i32, float} poison, i32 %before, 0
          %both = insertvalue {i32, float} %first, float %twice, 1
          ret {i32, float} %both
        }";
    let caller = "struct Pair { uint before; float twice; };
        [WholeWave] Pair Before(bool active, uint x, float y);
        uint Work(uint x) {
            uint live = 3 * x;
            if (x & 1) { Pair pair = WholeWaveCall(Before, x, 0.5); live += pair.before * (uint)pair.twice; }
            return live;
        }";
    for lanes in [32, 64] {
        let mut device = Device::default();
        device.load(&from_llvm(callee, lanes, &[])).unwrap();
        check_work(&mut device, caller, lanes);
    }
}

#[test]
fn llvm_calls_our_whole_wave_function() {
    let callee = "[WholeWave] export uint Before(bool active, uint x) {
            uint lane = WaveGetLaneIndex(), before = WaveReadLaneAt(active ? x : 0, max(lane, 1) - 1);
            return lane % 16 == 0 ? 0 : before;
        }";
    let caller = "declare amdgpu_gfx_whole_wave i32 @Before(i1, i32)
        define amdgpu_gfx i32 @Work(i32 %x) {
        entry:
          %live = mul i32 %x, 3
          %odd = trunc i32 %x to i1
          br i1 %odd, label %call, label %end
        call:
          %before = call i32 (ptr, ...) @llvm.amdgcn.call.whole.wave.i32.p0(ptr @Before, i32 %x)
          %sum = add i32 %live, %before
          br label %end
        end:
          %result = phi i32 [%live, %entry], [%sum, %call]
          ret i32 %result
        }";
    for lanes in [32, 64] {
        let mut device = Device::default();
        device.load(&library(callee, lanes)).unwrap();
        let imports = [("Before", device.symbol("Before").unwrap())];
        device.load(&from_llvm(caller, lanes, &imports)).unwrap();
        check_work(&mut device, "uint Work(uint x);", lanes);
    }
}

#[test]
fn each_kernel_chooses_the_next_by_its_handle() {
    let source = "RWByteAddressBuffer State;
        [shader(\"compute\")] [numthreads(1, 1, 1)] void Halve() { State.Store(8, State.Load(8) / 2); }
        [shader(\"compute\")] [numthreads(1, 1, 1)] void Triple() { State.Store(8, State.Load(8) * 3 + 1); }
        [shader(\"compute\")] [numthreads(1, 1, 1)] void Choose() {
            State.Store<uint64_t>(0, State.Load(8) % 2 ? KernelHandle(Triple) : KernelHandle(Halve));
        }";
    let mut device = Device::default();
    let object = device.load(&library(source, 32)).unwrap();
    let state = device.allocate(bytemuck::cast_slice(&[0u32, 0, 6]));
    let step = |_| {
        let words = run(&mut device, object.kernel("Choose").unwrap(), state);
        let next = device.kernel_of_handle(u64::from(words[0]) | u64::from(words[1]) << 32).unwrap();
        run(&mut device, &next, state)[2]
    };
    assert_eq!((0..8).map(step).collect::<Vec<_>>(), [3, 10, 5, 16, 8, 4, 2, 1]);
}
