//! AMDGPU code objects together: calls to and from functions that `llc-22` compiled, and kernel handles.
//! The emulator checks the register contract of every call.

use hlslc_test_amdgpu::Device;
use hlslc_tests::amdgpu::{from_llvm, library, random_words, run};

/// Not a multiple of either wave size, so that the last wave is partly filled.
const THREADS: usize = 100;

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
    for seed in 0..8 {
        let input = random_words(seed, THREADS);
        let odd = |i: usize| input[i] * (input[i] & 1);
        let neighbor = |i: usize| if i.is_multiple_of(16) { 0 } else { odd(i - 1) * (input[i] & 1) };
        let expected: Vec<u32> =
            (0..THREADS).map(|i| input[i].wrapping_mul(3).wrapping_add(neighbor(i)) ^ input[i]).collect();
        let address = device.allocate(bytemuck::cast_slice(&input));
        assert_eq!(run(device, object.kernel("Main").unwrap(), address).0, expected, "wave{lanes}");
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
fn each_kernel_of_the_sample_chooses_the_next() {
    let mut device = Device::default();
    let object = device.load(&library(include_str!("../../samples/next_kernel.hlsl"), 32)).unwrap();
    let state = device.allocate(bytemuck::cast_slice(&[0u32, 0, 6]));
    let (mut next, mut steps) = (object.kernel("Start").ok().cloned(), Vec::new());
    while let Some(kernel) = next.filter(|_| steps.len() < 20) {
        let (words, _) = run(&mut device, &kernel, state);
        let handle = u64::from(words[0]) | u64::from(words[1]) << 32;
        next = (handle != 0).then(|| device.kernel_of_handle(handle).unwrap());
        steps.push(words[2]);
    }
    assert_eq!(steps, [6, 3, 10, 5, 16, 8, 4, 2, 1]);
}
