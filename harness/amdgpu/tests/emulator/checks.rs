//! Each check is tripped by a kernel that lacks one line, and passed by the same kernel with it.

use std::time::Duration;

use hlslc_test_amdgpu::{Check, Counts, Device, Fault, Launch};
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSection};

use crate::tools::{build, words_at};

/// A kernel of 64 threads with 48 VGPRs, 256 bytes of LDS and 16 of scratch. It starts with the address of 256
/// bytes in `s[4:5]`, and four times the thread's number in `v1`.
fn assemble(body: &str, wave_size: usize, user_sgprs: u32) -> Vec<u8> {
    let source = format!(
        ".amdhsa_code_object_version 5
        .text
        .globl test
        .protected test
        .p2align 8
        .type test,@function
        test:
        s_load_b64 s[4:5], s[0:1]
        v_lshlrev_b32 v1, 2, v0
        s_waitcnt lgkmcnt(0)
        {}
        s_endpgm
        .bss
        .globl handle
        .p2align 3
        handle: .zero 16
        .rodata
        .p2align 6
        .amdhsa_kernel test
        .amdhsa_user_sgpr_count {user_sgprs}
        .amdhsa_user_sgpr_kernarg_segment_ptr 1
        .amdhsa_kernarg_size 8
        .amdhsa_group_segment_fixed_size 256
        .amdhsa_private_segment_fixed_size 16
        .amdhsa_enable_private_segment 1
        .amdhsa_next_free_vgpr 48
        .amdhsa_next_free_sgpr 100
        .end_amdhsa_kernel
        .amdgpu_metadata
---
amdhsa.version: [1, 2]
amdhsa.kernels:
  - {{ .name: test, .symbol: test.kd, .kernarg_segment_size: 8, .kernarg_segment_align: 8, .sgpr_count: 100,
      .vgpr_count: 48, .group_segment_fixed_size: 256, .private_segment_fixed_size: 16, .wavefront_size: {wave_size},
      .max_flat_workgroup_size: 64, .device_enqueue_symbol: handle }}
...
        .end_amdgpu_metadata",
        body.replace(';', "\n")
    );
    build("kernel.s", &source, wave_size, &[])
}

fn run(code: &[u8]) -> Result<Counts, Fault> {
    let mut device = Device::default();
    let (object, arguments) = (device.load(code)?, device.allocate(&[0; 256]).to_le_bytes());
    let launch =
        Launch { group_size: [64, 1, 1], arguments: &arguments, timeout: Duration::from_secs(2), ..Launch::default() };
    device.dispatch(object.kernel("test")?, &launch)
}

/// The line that must not be missing stands between braces.
#[track_caller]
fn trips(check: Check, wave_size: usize, body: &str) {
    let (before, rest) = body.split_once('{').unwrap();
    let (line, after) = rest.split_once('}').unwrap();
    let outcome = |line| run(&assemble(&format!("{before};{line};{after}"), wave_size, 15)).map(drop);
    assert_eq!(outcome(line), Ok(()));
    assert_eq!(outcome("").map_err(|fault| fault.check), Err(check));
}

#[test]
fn loads_need_their_waits() {
    let wait = |body| trips(Check::Wait, 32, body);
    wait("global_load_b32 v2, v1, s[4:5] {s_waitcnt vmcnt(0)} v_mov_b32 v3, v2");
    wait("global_load_b32 v2, v1, s[4:5] {s_waitcnt vmcnt(0)} v_mov_b32 v2, 0");
    wait("global_load_b32 v2, v1, s[4:5] {global_load_b32 v3, v1, s[4:5]} s_waitcnt vmcnt(1); v_mov_b32 v4, v2");
    wait("ds_load_b32 v2, v1; s_waitcnt vmcnt(0) {s_waitcnt lgkmcnt(0)} v_mov_b32 v3, v2");
    wait("scratch_store_b32 off, v1, off {s_waitcnt_vscnt null, 0} s_sendmsg sendmsg(MSG_DEALLOC_VGPRS)");
}

#[test]
fn scalar_loads_complete_in_any_order() {
    let body =
        "s_load_b32 s6, s[4:5]; s_load_b32 s7, s[4:5]; s_waitcnt lgkmcnt(1) {s_waitcnt lgkmcnt(0)} s_mov_b32 s8, s6";
    trips(Check::Wait, 32, body);
}

#[test]
fn a_barrier_does_not_wait_for_lds_stores() {
    trips(
        Check::Wait,
        32,
        "ds_store_b32 v1, v0 {s_waitcnt lgkmcnt(0)} s_barrier; v_xor_b32 v1, 128, v1; ds_load_b32 v2, v1",
    );
}

#[test]
fn a_transcendental_result_needs_time() {
    trips(Check::Hazard, 32, "v_rcp_f32 v2, v0 {s_waitcnt_depctr 0xfff} v_mov_b32 v3, v2");
    let five = "v_mov_b32 v4, 0;".repeat(5);
    trips(Check::Hazard, 32, &format!("v_rcp_f32 v2, v0; {five} {{v_mov_b32 v4, 0}} v_mov_b32 v3, v2"));
}

#[test]
fn wave64_forwards_badly_across_a_change_of_exec() {
    let body = "v_mov_b32 v2, 0; s_mov_b64 exec, 1; v_mov_b32 v3, 0 {s_waitcnt_depctr 0xfff} v_add_f32 v4, v2, v3";
    trips(Check::Hazard, 64, body);
}

#[test]
fn wave64_masks_need_time_before_they_are_replaced() {
    let body = "v_cndmask_b32 v2, 0, 1, s[4:5]; s_mov_b64 s[4:5], 1 {s_waitcnt_depctr 0xfffe} s_mov_b32 s6, s4";
    trips(Check::Hazard, 64, body);
}

#[test]
fn a_permlane_cannot_follow_cmpx() {
    trips(Check::Hazard, 32, "v_cmpx_ne_u32 1, v0 {v_mov_b32 v1, v1} v_permlanex16_b32 v1, v1, 0, 0");
}

#[test]
fn wave32_needs_sixteen_initialized_sgprs() {
    assert_eq!(run(&assemble("", 32, 2)).map_err(|fault| fault.check), Err(Check::Hazard));
    assert_eq!(run(&assemble("", 64, 2)).map(|counts| counts.instructions), Ok(4));
}

#[test]
fn accesses_stay_within_what_is_declared() {
    let bounds = |body| trips(Check::Bounds, 32, body);
    bounds("{s_endpgm} v_mov_b32 v48, 0");
    bounds("s_mov_b32 m0, 46 {s_mov_b32 m0, 45} v_movreld_b32 v2, v0");
    bounds("{v_mov_b32 v1, 248} ds_store_b32 v1, v0 offset:4");
    bounds("v_mov_b32 v1, 16 {v_mov_b32 v1, 12} scratch_store_b32 v1, v0, off");
    bounds("{v_mov_b32 v1, 0} global_store_b32 v1, v0, s[4:5] offset:4");
}

#[test]
fn unwritten_bits_must_not_matter() {
    let unwritten = |body| trips(Check::Unwritten, 32, body);
    unwritten("{v_mov_b32 v2, 0} v_add_f32 v2, 1.0, v2; global_store_b32 v1, v2, s[4:5]");
    unwritten("v_mov_b16 v2.l, 1 {v_and_b32 v2, 0xffff, v2} global_store_b32 v1, v2, s[4:5]");
    unwritten("{s_mov_b32 s40, 0} s_cmp_eq_u32 s40, 5; s_cbranch_scc1 0");
    unwritten("{v_mov_b32 v2, 0} v_cmpx_eq_u32 5, v2");
    unwritten(
        "{scratch_store_b32 off, v0, off} scratch_load_b32 v2, off, off; s_waitcnt vmcnt(0); ds_store_b32 v1, v2",
    );
}

#[test]
fn calls_keep_their_contract() {
    let call = |callee: &str| {
        let setup = "v_mov_b32 v2, 7; v_mov_b32 v40, 7; s_mov_b32 s64, 7; s_mov_b32 exec_lo, 1";
        let jump = "s_getpc_b64 s[0:1]; s_add_u32 s0, s0, 16; s_addc_u32 s1, s1, 0; s_swappc_b64 s[30:31], s[0:1]";
        trips(Check::Call, 32, &format!("{setup}; {jump}; s_endpgm; {callee}; s_setpc_b64 s[30:31]"));
    };
    call("s_mov_b32 s64, 0 {s_mov_b32 s64, 7}");
    call("v_mov_b32 v2, 0; v_mov_b32 v40, 0 {v_mov_b32 v40, 7}");
    call("s_mov_b32 exec_lo, 3 {s_mov_b32 exec_lo, 1}");
    call("s_mov_b32 exec_lo, 3; v_mov_b32 v2, 0 {v_mov_b32 v2, 7} s_mov_b32 exec_lo, 1");
}

#[test]
fn encodings_keep_their_rules() {
    let encoding = |words| trips(Check::Encoding, 32, &format!("{{s_endpgm}} .long {words}"));
    // v_fma_f32 v2, s0, s1, s4
    encoding("0xd6130002, 0x00100200");
    // v_dual_mov_b32 v2, v1 :: v_dual_mov_b32 v3, v5
    encoding("0xca100101, 0x02020105");
}

#[test]
fn an_endless_kernel_is_stopped() {
    trips(Check::Timeout, 32, "{s_endpgm} s_branch -1");
}

#[test]
fn the_loader_fills_runtime_handles() {
    let mut device = Device::default();
    let kernel = device.load(&assemble("", 32, 15)).unwrap().kernels.remove(0);
    let (handle, descriptor) = (kernel.handle.unwrap(), kernel.descriptor_address);
    assert_eq!(words_at(&mut device, handle)[..4], [descriptor as u32, (descriptor >> 32) as u32, 16, 256]);
    assert_eq!(device.kernel_of_handle(handle).unwrap().name, "test");
}

#[test]
fn the_loader_refuses_an_address_outside_the_object() {
    let code = assemble(".data; .quad handle; .text", 32, 15);
    Device::default().load(&code).unwrap();
    // The value of the first symbol after the null one, and the place of the first relocation.
    for (section, field) in [(".dynsym", 32), (".rela.dyn", 0)] {
        let file = ElfFile64::<LittleEndian>::parse(&code[..]).unwrap();
        let (start, _) = file.section_by_name(section).unwrap().file_range().unwrap();
        let mut damaged = code.clone();
        damaged[start as usize + field..][..8].fill(0xff);
        let message = Device::default().load(&damaged).unwrap_err().to_string();
        assert!(message.contains("0xffffffffffffffff is past its segments"), "{message}");
    }
}
