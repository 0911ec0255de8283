//! Wave and quad operations, and barriers.

use super::{Emitter, fail};
use crate::component::value_type;
use crate::features::{Feature, kinds};
use crate::llvm::{BinaryOp, CastOp, Predicate, Type, Value};
use crate::ops::DxOp;
use crate::{Checked, require};
use hlslc_ir::{self as ir, Barrier, Inst, NodeLaunch, Op, Stage, StageSettings, WaveOp};

const QUAD_VOTE_FROM: u8 = 7;
const GENERAL_BARRIER_FROM: u8 = 8;

/// The bits of `dx.op.barrier`.
mod mode {
    pub const GROUP_SYNC: u32 = 1;
    pub const UAV_DEVICE: u32 = 2;
    pub const UAV_GROUP: u32 = 4;
    pub const SHARED: u32 = 8;
}

impl Emitter<'_, '_> {
    pub(super) fn wave(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        self.flow.wave_operations += 1;
        let mut operands = self.operands(args);
        let ty = value_type(inst.ty);
        let (op, overload) = match inst.op {
            Op::WaveAnyTrue => (DxOp::WaveAnyTrue, Type::VOID),
            Op::WaveAllTrue => (DxOp::WaveAllTrue, Type::VOID),
            Op::WaveBallot => (DxOp::WaveActiveBallot, Type::VOID),
            Op::WaveCountBits => (DxOp::WaveAllBitCount, Type::VOID),
            Op::WaveIsFirstLane => (DxOp::WaveIsFirstLane, Type::VOID),
            Op::WavePrefixCountBits => (DxOp::WavePrefixBitCount, Type::VOID),
            Op::WaveMultiPrefixCountBits => (DxOp::WaveMultiPrefixBitCount, Type::VOID),
            Op::WaveAllEqual => (DxOp::WaveActiveAllEqual, ty),
            Op::WaveReadFirst => (DxOp::WaveReadLaneFirst, ty),
            Op::WaveReadLane => (DxOp::WaveReadLaneAt, ty),
            Op::WaveMatch => (DxOp::WaveMatch, ty),
            Op::QuadReadLane => {
                require(self.constant(args[1]) < 4, inst.loc, || "a quad has lanes 0 to 3".into())?;
                (DxOp::QuadReadLaneAt, ty)
            }
            Op::QuadSwap => {
                operands.push(self.i8(inst.imm));
                (DxOp::QuadOp, ty)
            }
            Op::QuadAny | Op::QuadAll if self.minor() < QUAD_VOTE_FROM => {
                self.values[inst.result()] = self.vote_by_swaps(inst.op == Op::QuadAll, operands[0]);
                return Ok(());
            }
            Op::QuadAny | Op::QuadAll => {
                operands.push(self.i8((inst.op == Op::QuadAll).into()));
                (DxOp::QuadVote, Type::I1)
            }
            _ => (self.push_reduction(inst, &mut operands), ty),
        };
        if overload == Type::I1
            && matches!(
                op,
                DxOp::QuadOp | DxOp::WaveMatch | DxOp::WaveActiveBit | DxOp::WavePrefixOp | DxOp::WaveMultiPrefixOp
            )
        {
            // These have no overload for truth values.
            operands[0] = self.resize(operands[0], ir::Type::Bool, ir::Type::I32, false);
            self.dx_for(inst, op, Type::I32, &operands);
            if op != DxOp::WaveMatch {
                self.values[inst.result()] =
                    self.resize(self.values[inst.result()], ir::Type::I32, ir::Type::Bool, false);
            }
            return Ok(());
        }
        self.dx_for(inst, op, overload, &operands);
        Ok(())
    }

    fn push_reduction(&mut self, inst: &Inst, operands: &mut super::Operands) -> DxOp {
        let reduction = WaveOp::from_imm(inst.imm);
        let bit_operation =
            [WaveOp::And, WaveOp::Or, WaveOp::Xor].iter().position(|&op| op == reduction).map(|at| at as u32);
        let (op, code) = match (inst.op, bit_operation, reduction) {
            (Op::WaveReduce, Some(code), _) => {
                operands.push(self.i8(code));
                return DxOp::WaveActiveBit;
            }
            (Op::WaveMultiPrefix, Some(code), _) => (DxOp::WaveMultiPrefixOp, code + 1),
            (Op::WaveMultiPrefix, _, _) => (DxOp::WaveMultiPrefixOp, if reduction == WaveOp::Sum { 0 } else { 4 }),
            (Op::WavePrefix, _, _) => (DxOp::WavePrefixOp, reduction as u32),
            (_, _, WaveOp::UMin | WaveOp::UMax) => (DxOp::WaveActiveOp, reduction as u32 - 2),
            _ => (DxOp::WaveActiveOp, reduction as u32),
        };
        operands.extend([self.i8(code), self.i8(matches!(reduction, WaveOp::UMin | WaveOp::UMax).into())]);
        op
    }

    fn vote_by_swaps(&mut self, all: bool, truth: Value) -> Value {
        let mut votes = self.body.cast(CastOp::ZeroExtend, truth, Type::I32);
        for direction in [ir::QuadSwap::X, ir::QuadSwap::Y] {
            let operands = [votes, self.i8(direction as u32)];
            let neighbour = self.dx(DxOp::QuadOp, Type::I32, &operands);
            votes = self.body.binary(if all { BinaryOp::And } else { BinaryOp::Or }, votes, neighbour, false);
        }
        let zero = self.i32(0);
        self.body.compare(Predicate::NotEqual, votes, zero, false)
    }

    /// In a library's exported function nothing is known against it.
    pub(super) fn may_have_group(&self) -> bool {
        let is_lone_thread = |entry: &ir::EntryPoint| matches!(&entry.settings, StageSettings::Node(node) if node.launch == NodeLaunch::Thread);
        self.stage().is_none_or(Stage::has_groups) && !self.entry.is_some_and(|(_, entry)| is_lone_thread(entry))
    }

    pub(super) fn barrier(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        const NODE_MEMORY: u32 = Barrier::NODE_INPUT | Barrier::NODE_OUTPUT;
        const ALL_MEMORY: u32 = Barrier::UAV | Barrier::SHARED | NODE_MEMORY;
        let barrier = Barrier(inst.imm);
        let (memory, semantics) = (inst.imm & ALL_MEMORY, inst.imm >> 4 & 7);
        let is_general =
            inst.op == Op::HandleBarrier || barrier.has(Barrier::GENERAL) && self.minor() >= GENERAL_BARRIER_FROM;
        // "All memory" means all that the stage has.
        let named = if memory == ALL_MEMORY { Barrier::UAV } else { memory };
        let group_bits = Barrier::GROUP_SYNC | if is_general { Barrier::GROUP_SCOPE } else { 0 };
        let needs_group = barrier.has(group_bits)
            || named & Barrier::SHARED != 0
            || !is_general && !barrier.has(Barrier::DEVICE_SCOPE);
        if needs_group && !self.may_have_group() {
            return fail(inst, "this barrier needs a thread group, and the shader has none");
        }
        if named & NODE_MEMORY != 0 && self.stage().is_some_and(|stage| stage != Stage::Node) {
            return fail(inst, "only a node shader has records to order");
        }
        let needs_group = needs_group || !is_general && barrier.has(Barrier::SHARED) && self.may_have_group();
        self.needs.features.add_if(needs_group, Feature::NeedsGroup);
        self.needs.kinds &= match (named & NODE_MEMORY != 0, needs_group) {
            (true, _) => kinds::LIBRARY | kinds::NODE,
            (false, true) => kinds::LIBRARY | kinds::GROUPS,
            (false, false) => kinds::ALL,
        };

        let orders_uavs = barrier.has(Barrier::UAV) && barrier.has(Barrier::GROUP_SCOPE | Barrier::DEVICE_SCOPE);
        let has_classic_form =
            named & NODE_MEMORY == 0 && (orders_uavs || barrier.has(Barrier::SHARED | Barrier::GROUP_SYNC));
        if !has_classic_form {
            self.needs.least_minor = GENERAL_BARRIER_FROM;
        }

        let (op, first) = match args.first() {
            Some(&handle) if self.function.resource_of(handle).is_some() => {
                (DxOp::BarrierByMemoryHandle, self.values[handle])
            }
            Some(&handle) => (DxOp::BarrierByNodeRecordHandle, self.node_handle(inst, handle)?),
            None if is_general => (DxOp::BarrierByMemoryType, self.i32(memory)),
            None => {
                self.classic_barrier(barrier);
                return Ok(());
            }
        };
        let operands = [first, self.i32(semantics)];
        self.dx(op, Type::VOID, &operands);
        Ok(())
    }

    fn classic_barrier(&mut self, barrier: Barrier) {
        let uav = if barrier.has(Barrier::DEVICE_SCOPE) { mode::UAV_DEVICE } else { mode::UAV_GROUP };
        let uav = if barrier.has(Barrier::UAV) { uav } else { 0 };
        let has_shared = barrier.has(Barrier::SHARED) && self.may_have_group() || uav == 0;
        let sync = if barrier.has(Barrier::GROUP_SYNC) { mode::GROUP_SYNC } else { 0 };
        let mode = self.i32(uav | sync | if has_shared { mode::SHARED } else { 0 });
        self.dx(DxOp::Barrier, Type::VOID, &[mode]);
    }
}
