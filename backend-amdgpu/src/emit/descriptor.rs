//! The kernel descriptor: how the hardware is to start a wave.

use crate::convention;
use crate::program::{Kernel, Program, Routine};

pub(super) const BYTES: usize = 64;

/// Byte offsets of the words that hold bit fields.
const RSRC1: usize = 48;
const RSRC2: usize = 52;
const PROPERTIES: usize = 56;

/// A setting, as the assembler's `.amdhsa_` directive names it, and where it is stored.
pub(super) struct Field {
    pub name: &'static str,
    pub value: u32,
    offset: usize,
    bits: u32,
}

pub(super) fn fields(program: &Program, routine: &Routine, kernel: &Kernel) -> [Field; 21] {
    let field = |name, value: u32, offset, shift: u32| Field { name, value, offset, bits: value << shift };
    let target = routine.code.target;
    let vgprs = routine.needs.vgprs.max(1);
    let vgpr_blocks = vgprs.div_ceil(if target.is_wave64() { 4 } else { 8 }) - 1;
    let last_axis = kernel.threads.iter().rposition(|&threads| threads > 1).unwrap_or(0) as u32;
    [
        field("group_segment_fixed_size", kernel.lds_bytes, 0, 0),
        field("private_segment_fixed_size", routine.needs.stack, 4, 0),
        field("kernarg_size", kernel.arguments.bytes, 8, 0),
        Field { name: "next_free_vgpr", value: vgprs, offset: RSRC1, bits: vgpr_blocks },
        // Every wave is given all SGPRs.
        Field { name: "next_free_sgpr", value: routine.needs.sgprs, offset: RSRC1, bits: 0 },
        field("float_denorm_mode_32", if program.preserve_denormals { 3 } else { 0 }, RSRC1, 16),
        field("float_denorm_mode_16_64", 3, RSRC1, 18),
        field("dx10_clamp", 1, RSRC1, 21),
        field("ieee_mode", 0, RSRC1, 23),
        field("workgroup_processor_mode", 0, RSRC1, 29),
        field("memory_ordered", 1, RSRC1, 30),
        field("forward_progress", 1, RSRC1, 31),
        field("enable_private_segment", (routine.needs.stack > 0).into(), RSRC2, 0),
        field("user_sgpr_count", convention::group_ids(target).unit, RSRC2, 1),
        field("system_sgpr_workgroup_id_x", 1, RSRC2, 7),
        field("system_sgpr_workgroup_id_y", 1, RSRC2, 8),
        field("system_sgpr_workgroup_id_z", 1, RSRC2, 9),
        field("system_vgpr_workitem_id", last_axis, RSRC2, 11),
        field("user_sgpr_kernarg_segment_ptr", 1, PROPERTIES, 3),
        field("wavefront_size32", (!target.is_wave64()).into(), PROPERTIES, 10),
        field("uses_dynamic_stack", routine.needs.calls_unknown.into(), PROPERTIES, 11),
    ]
}

/// `entry` is the distance from the descriptor to the kernel's first instruction.
pub(super) fn bytes(fields: &[Field], entry: i64) -> impl Iterator<Item = u8> + use<> {
    let mut words = [0u32; BYTES / 4];
    (words[4], words[5]) = (entry as u32, (entry >> 32) as u32);
    fields.iter().for_each(|field| words[field.offset / 4] |= field.bits);
    words.into_iter().flat_map(u32::to_le_bytes)
}
