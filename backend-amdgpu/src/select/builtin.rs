//! The start of a kernel, thread ids, and barriers.

use hlslc_ir::{self as ir, Barrier, Builtin, Error};

use super::{Kernel, Selector, Val, unsupported};
use crate::convention::{self, INITIAL_ARGUMENTS, THREAD_IDS};
use crate::mir::{Bank, Flags, Inst, Op, Reg};

/// What a function is given as it starts.
#[derive(Default)]
pub(super) struct Start {
    /// The address of the kernel's arguments.
    pub arguments: Option<Reg>,
    pub callers_lanes: Option<Reg>,
    /// The exit that returns at once, and does not join the paths that make no call.
    pub returning_exit: Option<hlslc_ir::InstId>,
    ids: Option<Ids>,
}

#[derive(Clone, Copy)]
struct Ids {
    group: [Val; 3],
    thread: [Val; 3],
    threads: [u32; 3],
}

impl Start {
    pub fn arguments(&self) -> Reg {
        self.arguments.expect("a function begins by keeping the address of the arguments")
    }
}

impl Selector<'_> {
    pub(super) fn start_kernel(&mut self, Kernel { threads, uses_quads }: Kernel) {
        let group_ids = convention::group_ids(self.context.target);
        self.emit(Inst::new(Op::p_entry, &[INITIAL_ARGUMENTS, group_ids, THREAD_IDS], &[]));
        self.out.code.frame.fixed = self.context.placement.static_bytes;
        self.start.arguments = Some(self.copied(Bank::Scalar, 2, INITIAL_ARGUMENTS.into()));
        let group = [0, 1, 2].map(|axis| self.copied(Bank::Scalar, 1, group_ids.part(axis).into()).into());
        let packed = self.copied(Bank::Vector, 1, THREAD_IDS.into()).into();
        let mut thread = [0, 1, 2].map(|axis| match threads[axis] {
            1 => Val::ZERO,
            _ if threads[axis + 1..].iter().all(|&later| later == 1) => self.shift_right(packed, 10 * axis as u32),
            _ => self.bit_field(packed, 10 * axis as u32, 10),
        });
        if uses_quads && self.context.module.model.minor >= 6 && threads[0] % 2 == 0 && threads[1] % 2 == 0 {
            [thread[0], thread[1]] = self.square_quads(thread[0], thread[1], threads[0]);
        }
        self.start.ids = Some(Ids { group, thread, threads });
    }

    /// Gives four consecutive lanes a square of threads. Each pair of rows is renumbered within itself.
    fn square_quads(&mut self, x: Val, y: Val, width: u32) -> [Val; 2] {
        let one = Val::word(1);
        let row = self.and(y, one);
        let position = self.valu(Op::v_mad_u32_u24, [row, Val::word(width), x]);
        let half = self.shift_right(position, 1);
        [self.valu(Op::v_bfi_b32, [one, position, half]), self.valu(Op::v_bfi_b32, [one, half, y])]
    }

    /// `a * factor + b`, of numbers below 2^24.
    fn small_multiply_add(&mut self, a: Val, factor: u32, b: Val) -> Val {
        match (a, b) {
            (Val::ZERO, _) => b,
            (_, Val::ZERO) => self.scale(a, factor, true),
            _ if factor == 1 => self.add(a, b),
            _ if factor.is_power_of_two() => self.valu(Op::v_lshl_add_u32, [a, Val::word(factor.ilog2()), b]),
            _ => self.valu(Op::v_mad_u32_u24, [a, Val::word(factor), b]),
        }
    }

    pub(super) fn lane_index(&mut self) -> Val {
        self.count_below([Val::ONES; 2])
    }

    pub(super) fn builtin(&mut self, inst: &ir::Inst) -> Result<Val, Error> {
        let axis = self.word_constant(self.args(inst)[0]).unwrap_or(0) as usize;
        Ok(match (Builtin::from_imm(inst.imm), self.start.ids) {
            (Builtin::WaveLaneIndex, _) => self.lane_index(),
            (Builtin::WaveLaneCount, _) => Val::word(self.context.target.lanes),
            (Builtin::GroupId, Some(ids)) => ids.group[axis],
            (Builtin::GroupThreadId, Some(ids)) => ids.thread[axis],
            (Builtin::DispatchThreadId, Some(ids)) => {
                self.small_multiply_add(ids.group[axis], ids.threads[axis], ids.thread[axis])
            }
            (Builtin::GroupIndex, Some(Ids { thread: [x, y, z], threads, .. })) => {
                let row = self.small_multiply_add(z, threads[1], y);
                self.small_multiply_add(row, threads[0], x)
            }
            (builtin, _) => return Err(unsupported(inst, &format!("{builtin:?} here is"))),
        })
    }

    /// A group runs on one compute unit, whose cache its waves share: only device scope needs that cache emptied.
    pub(super) fn barrier(&mut self, inst: &ir::Inst) {
        let barrier = Barrier(inst.imm);
        let orders_memory = barrier.has(Barrier::UAV) || inst.op == ir::Op::HandleBarrier;
        let threads = self.context.kernel.map_or(u32::MAX, |kernel| kernel.threads.iter().product());
        let has_other_waves = threads > self.context.target.lanes;
        let lds = Flags::FENCE_LDS.when(barrier.has(Barrier::SHARED | Barrier::GROUP_SYNC) && has_other_waves);
        self.emit(Inst::bare(Op::p_fence, 0).with_flags(lds | Flags::FENCE_MEMORY.when(orders_memory)));
        if barrier.has(Barrier::GROUP_SYNC) && has_other_waves {
            self.emit(Inst::bare(Op::s_barrier, 0));
        }
        if orders_memory && barrier.has(Barrier::DEVICE_SCOPE) {
            self.emit(Inst::bare(Op::buffer_gl1_inv, 0));
            self.emit(Inst::bare(Op::buffer_gl0_inv, 0));
        }
    }
}
