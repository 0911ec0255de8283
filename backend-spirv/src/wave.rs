//! Operations across the threads of a wave or a quad.

use hlslc_ir::{Inst, Op as I, QuadSwap, Scalar, Stage, Value, WaveOp};
use spirv::{BuiltIn, Capability, ExecutionMode, GroupOperation, Op, Scope};

use crate::emitter::{Emitter, signed};
use crate::writer::{Id, Words};

impl Emitter<'_> {
    pub fn wave(&mut self, inst: &Inst) {
        self.need(Capability::GroupNonUniform);
        let args = self.args(inst);
        let scalar = self.scalar_of_value(inst.result());
        let value = args.first().map_or(0, |&arg| self.value(arg));
        let id = match inst.op {
            I::WaveIsFirstLane if self.options.portable => {
                let (lane, _) = self.load_builtin(BuiltIn::SubgroupLocalInvocationId, 0);
                self.equals_first(lane, Scalar::U32)
            }
            I::WaveAllEqual if self.options.portable => {
                let is_equal = self.equals_first(value, self.scalar_of(inst.ty));
                self.group(Op::GroupNonUniformAll, scalar, 1, &[is_equal])
            }
            I::WaveIsFirstLane => self.group(Op::GroupNonUniformElect, scalar, 1, &[]),
            I::WaveAnyTrue => self.group(Op::GroupNonUniformAny, scalar, 1, &[value]),
            I::WaveAllTrue => self.group(Op::GroupNonUniformAll, scalar, 1, &[value]),
            I::WaveAllEqual => self.group(Op::GroupNonUniformAllEqual, scalar, 1, &[value]),
            I::WaveReadFirst => self.group(Op::GroupNonUniformBroadcastFirst, scalar, 1, &[value]),
            I::WaveBallot => {
                let mask = self.group(Op::GroupNonUniformBallot, Scalar::U32, 4, &[value]);
                return self.define_components(inst.results, mask, Scalar::U32, 4);
            }
            I::WaveMatch => {
                self.need(Capability::GroupNonUniformPartitionedEXT);
                let ty = self.out.vector(Scalar::U32, 4);
                let mask = self.emit(Op::GroupNonUniformPartitionEXT, ty, &[value]);
                return self.define_components(inst.results, mask, Scalar::U32, 4);
            }
            I::WaveCountBits => self.count_bits(value, GroupOperation::Reduce, &[]),
            I::WavePrefixCountBits => self.count_bits(value, GroupOperation::ExclusiveScan, &[]),
            I::WaveMultiPrefixCountBits => self.count_bits(value, GroupOperation::ExclusiveScan, &args[1..]),
            I::WaveReduce => self.combine(inst, GroupOperation::Reduce),
            I::WavePrefix => self.combine(inst, GroupOperation::ExclusiveScan),
            I::WaveMultiPrefix => self.combine(inst, GroupOperation::PartitionedExclusiveScanEXT),
            I::WaveReadLane | I::QuadReadLane => self.read_lane(inst, value),
            I::QuadSwap => self.quad_swap(scalar, value, QuadSwap::from_imm(inst.imm)),
            _ => [QuadSwap::X, QuadSwap::Y].into_iter().fold(value, |own, direction| {
                let other = self.quad_swap(scalar, own, direction);
                self.op(if inst.op == I::QuadAny { Op::LogicalOr } else { Op::LogicalAnd }, scalar, &[own, other])
            }),
        };
        self.define(inst.result(), id);
    }

    /// An instruction whose scope is the wave.
    fn group(&mut self, op: Op, scalar: Scalar, len: u32, operands: &[u32]) -> Id {
        self.need(match op {
            Op::GroupNonUniformElect => Capability::GroupNonUniform,
            Op::GroupNonUniformAny | Op::GroupNonUniformAll | Op::GroupNonUniformAllEqual => {
                Capability::GroupNonUniformVote
            }
            Op::GroupNonUniformBallot | Op::GroupNonUniformBallotBitCount => Capability::GroupNonUniformBallot,
            Op::GroupNonUniformBroadcast | Op::GroupNonUniformBroadcastFirst => Capability::GroupNonUniformBallot,
            Op::GroupNonUniformShuffle => Capability::GroupNonUniformShuffle,
            Op::GroupNonUniformQuadSwap | Op::GroupNonUniformQuadBroadcast => Capability::GroupNonUniformQuad,
            _ => Capability::GroupNonUniformArithmetic,
        });
        let head = [self.out.vector(scalar, len), self.out.id(), self.out.uint(Scope::Subgroup as u32)];
        self.body.code.push_parts(op, &head, operands);
        head[1]
    }

    fn equals_first(&mut self, value: Id, scalar: Scalar) -> Id {
        let scalar_as_number = if scalar == Scalar::Bool { Scalar::U32 } else { scalar };
        let own = self.convert(value, scalar, scalar_as_number);
        let first = self.group(Op::GroupNonUniformBroadcastFirst, scalar_as_number, 1, &[own]);
        self.op(if scalar.is_float() { Op::FOrdEqual } else { Op::IEqual }, Scalar::Bool, &[own, first])
    }

    fn quad_swap(&mut self, scalar: Scalar, value: Id, direction: QuadSwap) -> Id {
        let direction = self.out.uint(direction as u32);
        self.group(Op::GroupNonUniformQuadSwap, scalar, 1, &[value, direction])
    }

    fn read_lane(&mut self, inst: &Inst, value: Id) -> Id {
        let lane = self.args(inst)[1];
        let (is_constant, mut lane) = (self.function.as_const(lane).is_some(), self.value(lane));
        let op = match inst.op {
            I::WaveReadLane if is_constant => Op::GroupNonUniformBroadcast,
            I::WaveReadLane => Op::GroupNonUniformShuffle,
            _ if is_constant => Op::GroupNonUniformQuadBroadcast,
            _ => {
                let own = self.load_builtin(BuiltIn::SubgroupLocalInvocationId, 0).0;
                let quad = self.op_by(Op::BitwiseAnd, own, !3);
                lane = self.op(Op::BitwiseOr, Scalar::U32, &[quad, lane]);
                Op::GroupNonUniformShuffle
            }
        };
        self.group(op, self.scalar_of(inst.ty), 1, &[value, lane])
    }

    /// Counts the lanes where `condition` holds, among those of `mask` if there is one.
    fn count_bits(&mut self, condition: Id, operation: GroupOperation, mask: &[Value]) -> Id {
        if self.options.portable && mask.is_empty() {
            let one = self.convert(condition, Scalar::Bool, Scalar::U32);
            return self.group(Op::GroupNonUniformIAdd, Scalar::U32, 1, &[operation as u32, one]);
        }
        let mut lanes = self.group(Op::GroupNonUniformBallot, Scalar::U32, 4, &[condition]);
        if !mask.is_empty() {
            let (ty, mask) = (self.out.vector(Scalar::U32, 4), self.vector(Scalar::U32, mask));
            lanes = self.emit(Op::BitwiseAnd, ty, &[lanes, mask]);
        }
        self.group(Op::GroupNonUniformBallotBitCount, Scalar::U32, 1, &[operation as u32, lanes])
    }

    fn combine(&mut self, inst: &Inst, operation: GroupOperation) -> Id {
        let (args, result, kind) = (self.args(inst), self.scalar_of(inst.ty), WaveOp::from_imm(inst.imm));
        let pick = |integer, other| if inst.ty.is_int() { integer } else { other };
        let op = match kind {
            WaveOp::Sum => pick(Op::GroupNonUniformIAdd, Op::GroupNonUniformFAdd),
            WaveOp::Product => pick(Op::GroupNonUniformIMul, Op::GroupNonUniformFMul),
            WaveOp::Min => pick(Op::GroupNonUniformSMin, Op::GroupNonUniformFMin),
            WaveOp::Max => pick(Op::GroupNonUniformSMax, Op::GroupNonUniformFMax),
            WaveOp::UMin => Op::GroupNonUniformUMin,
            WaveOp::UMax => Op::GroupNonUniformUMax,
            WaveOp::And => pick(Op::GroupNonUniformBitwiseAnd, Op::GroupNonUniformLogicalAnd),
            WaveOp::Or => pick(Op::GroupNonUniformBitwiseOr, Op::GroupNonUniformLogicalOr),
            WaveOp::Xor => pick(Op::GroupNonUniformBitwiseXor, Op::GroupNonUniformLogicalXor),
        };
        let scalar = if matches!(kind, WaveOp::Min | WaveOp::Max) { signed(result) } else { result };
        let mut operands = Words::from_slice(&[operation as u32, self.value_as(args[0], scalar)]);
        if args.len() > 1 {
            self.need(Capability::GroupNonUniformPartitionedEXT);
            operands.push(self.vector(Scalar::U32, &args[1..]));
        }
        let id = self.group(op, scalar, 1, &operands);
        self.convert(id, scalar, result)
    }

    pub fn derivative(&mut self, inst: &Inst) {
        self.need_derivatives();
        // `ddx` and `ddx_coarse` are one operation in Direct3D.
        let op = match inst.op {
            I::DdxCoarse => Op::DPdxCoarse,
            I::DdyCoarse => Op::DPdyCoarse,
            I::DdxFine => Op::DPdxFine,
            _ => Op::DPdyFine,
        };
        self.need(Capability::DerivativeControl);
        let value = self.value_as(self.args(inst)[0], Scalar::F32);
        let id = self.op(op, Scalar::F32, &[value]);
        self.define_from(inst.result(), id, Scalar::F32);
    }

    /// Outside pixel shaders, threads must be put into quads.
    pub fn need_derivatives(&mut self) {
        let point = self.entry.point;
        if point.stage == Stage::Pixel {
            return;
        }
        let (capability, mode) = match point.threads {
            [_, 1, 1] => (Capability::ComputeDerivativeGroupLinearKHR, ExecutionMode::DerivativeGroupLinearKHR),
            _ => (Capability::ComputeDerivativeGroupQuadsKHR, ExecutionMode::DerivativeGroupQuadsKHR),
        };
        const VENDOR: &str = "SPV_NV_compute_shader_derivatives";
        let vendor = point.stage == Stage::Compute && self.options.allows_extension(VENDOR);
        self.need_extension(if vendor { VENDOR } else { "SPV_KHR_compute_shader_derivatives" });
        self.need(capability);
        self.flag_mode(mode);
    }
}
