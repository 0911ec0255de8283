//! Barriers and atomics.

use hlslc_ir::{AtomicOp, Barrier, Op, Type};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use hlslc_sema::{ExprId, Scalar, TypeId};

use super::Call;
use super::math::reinterpret;
use crate::place::Place;
use crate::{Lowerer, Scalars};

/// Where HLSL's semantic flags are among a [`Barrier`]'s bits.
const SEMANTIC_SHIFT: u32 = Barrier::GROUP_SYNC.trailing_zeros();

pub(super) fn atomic_op(intrinsic: Intrinsic, scalar: Scalar) -> Option<AtomicOp> {
    let signed = scalar.is_signed_integer();
    Some(match intrinsic {
        InterlockedAdd | InterlockedAdd64 => AtomicOp::Add,
        InterlockedAnd | InterlockedAnd64 => AtomicOp::And,
        InterlockedOr | InterlockedOr64 => AtomicOp::Or,
        InterlockedXor | InterlockedXor64 => AtomicOp::Xor,
        InterlockedMin | InterlockedMin64 if signed => AtomicOp::SMin,
        InterlockedMin | InterlockedMin64 => AtomicOp::UMin,
        InterlockedMax | InterlockedMax64 if signed => AtomicOp::SMax,
        InterlockedMax | InterlockedMax64 => AtomicOp::UMax,
        InterlockedExchange | InterlockedExchange64 | InterlockedExchangeFloat => AtomicOp::Exchange,
        InterlockedCompareStore
        | InterlockedCompareStore64
        | InterlockedCompareStoreFloatBitwise
        | InterlockedCompareExchange
        | InterlockedCompareExchange64
        | InterlockedCompareExchangeFloatBitwise => AtomicOp::CompareExchange,
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn barrier(&mut self, call: Call) -> Option<Scalars> {
        let (device, group) = (Barrier::UAV | Barrier::DEVICE_SCOPE, Barrier::SHARED | Barrier::GROUP_SCOPE);
        let bits = match call.intrinsic {
            AllMemoryBarrier => device | Barrier::SHARED,
            AllMemoryBarrierWithGroupSync => device | Barrier::SHARED | Barrier::GROUP_SYNC,
            DeviceMemoryBarrier => device,
            DeviceMemoryBarrierWithGroupSync => device | Barrier::GROUP_SYNC,
            GroupMemoryBarrier => group,
            GroupMemoryBarrierWithGroupSync => group | Barrier::GROUP_SYNC,
            _ => return None,
        };
        Some(self.plain(Op::Barrier, bits, None, &[]))
    }

    pub(super) fn general_barrier(&mut self, call: Call) -> Scalars {
        let handle = self.types.object(self.program[call.args[0]].ty).map(|_| self.handle(call.args[0]));
        let memory = if handle.is_some() { 0 } else { self.constant_argument(call, 0) };
        let semantics = self.constant_argument(call, 1);
        if memory >= 1 << SEMANTIC_SHIFT || semantics >= (2 * Barrier::DEVICE_SCOPE) >> SEMANTIC_SHIFT {
            self.error_here("'Barrier' is given flags that do not exist");
            return Scalars::new();
        }
        let op = if handle.is_some() { Op::HandleBarrier } else { Op::Barrier };
        self.plain(op, Barrier::GENERAL | memory | semantics << SEMANTIC_SHIFT, handle, &[])
    }

    pub(super) fn interlocked(&mut self, call: Call) -> Option<Scalars> {
        let op = atomic_op(call.intrinsic, self.scalar_of(self.program[call.args[0]].ty))?;
        let place = self.place(call.args[0]);
        Some(self.apply_atomic(&place, op, &call.args[1..]))
    }

    /// `args` are the comparand if there is one, the value, and perhaps a place for the old value.
    pub(super) fn apply_atomic(&mut self, place: &Place, op: AtomicOp, args: &[ExprId]) -> Scalars {
        let (inputs, outputs) = args.split_at(if op == AtomicOp::CompareExchange { 2 } else { 1 });
        let scalar = self.scalar_of(self.program[inputs[0]].ty);
        let ty = self.ir_type(scalar);
        let mut bits = self.operands(None, inputs);
        bits.iter_mut()
            .filter(|_| ty.is_float())
            .for_each(|value| *value = reinterpret(&mut self.b, *value, Type::I32));
        let old = self.atomic(place, op, bits[bits.len() - 1], (bits.len() == 2).then_some(bits[0]));
        if let Some(&output) = outputs.first() {
            let old = reinterpret(&mut self.b, old, ty);
            self.write_argument(output, TypeId::scalar(scalar), &[old]);
        }
        Scalars::new()
    }
}
