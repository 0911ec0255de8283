//! Registers with a fixed meaning: in the `amdgpu_gfx` calling convention, and at the start of a kernel.

use crate::mir::{Reg, RegisterSet};
use crate::target::Target;

/// Where a function that uses resources finds the address of the kernel's arguments.
pub(crate) const KERNEL_ARGUMENTS: Reg = Reg::physical(4, 2);
pub(crate) const RETURN_ADDRESS: Reg = Reg::physical(30, 2);
pub(crate) const STACK_POINTER: Reg = Reg::physical(32, 1);
pub(crate) const FRAME_POINTER: Reg = Reg::physical(33, 1);
/// Never allocated: prologues, far frame accesses and long branches use it after allocation.
pub(crate) const TEMPORARY: Reg = Reg::physical(34, 2);

pub(crate) const ARGUMENT_VGPRS: u32 = 32;
pub(crate) const RESULT_VGPRS: u32 = 136;
pub(crate) const FIRST_SAVED_VGPR: u32 = 40;
pub(crate) const STACK_ALIGNMENT: u32 = 16;

pub(crate) fn callee_saved() -> RegisterSet {
    // From v40 on, every second block of eight.
    const STRIPES: u64 = 0xff00_ff00_ff00_ff00;
    let vgprs = RegisterSet::from_words([0, 0, 0, 0, STRIPES << 32, STRIPES, STRIPES, STRIPES]);
    vgprs | RegisterSet::range(4..34) | RegisterSet::range(64..Reg::VCC)
}

/// What a call to an unknown function may change.
pub(crate) fn caller_saved() -> RegisterSet {
    (RegisterSet::range(0..Reg::VCC + 2) | RegisterSet::vgprs()) & !callee_saved()
}

/// Where a kernel finds the address of its arguments, and its thread ids packed in ten bits each.
pub(crate) const INITIAL_ARGUMENTS: Reg = Reg::physical(0, 2);
pub(crate) const THREAD_IDS: Reg = Reg::vgpr(0, 1);

/// Where a kernel finds its group's ids: after the user SGPRs.
pub(crate) fn group_ids(target: Target) -> Reg {
    Reg::physical(if target.needs_16_initial_sgprs() { 13 } else { INITIAL_ARGUMENTS.units().end }, 3)
}
