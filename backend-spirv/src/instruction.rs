//! Sends each instruction to the part that writes it, and writes the few that belong to none.

use hlslc_ir::{Barrier, Inst, Op as I, Scalar, SpecConstantId, Stage};
use spirv::{Capability, Decoration, MemorySemantics, Op, Scope};

use crate::Version;
use crate::emitter::{Emitter, Result, stored};
use crate::writer::{Words, literal};

impl Emitter<'_> {
    pub fn instruction(&mut self, inst: &Inst) -> Result {
        if self.arithmetic(inst) {
            return Ok(());
        }
        match inst.op {
            // These are looked through where they are used.
            I::Handle | I::Record | I::AddressHandle => {}
            I::Call => self.call(inst)?,
            I::SpecConstant => self.spec_constant(inst),
            I::Load | I::Store | I::SharedAtomic => self.variable_access(inst)?,
            I::MemberLoad | I::MemberStore | I::MemberAtomic => self.member_access(inst)?,
            I::RawLoad | I::RawStore => self.raw_access(inst)?,
            I::Atomic => self.resource_atomic(inst)?,
            I::IncrementCounter | I::DecrementCounter => self.count(inst)?,
            I::Dimensions => self.dimensions(inst)?,
            I::SamplePosition => self.sample_position(inst)?,
            I::TextureLoad => self.texture_load(inst)?,
            I::TextureStore => self.texture_store(inst)?,
            I::Sample | I::SampleBias | I::SampleLevel | I::SampleGrad | I::Gather | I::GatherCmp => {
                self.sample(inst)?
            }
            I::SampleCmp | I::SampleCmpBias | I::SampleCmpLevel | I::SampleCmpLevelZero | I::SampleCmpGrad => {
                self.sample(inst)?;
            }
            I::CalculateLod => self.calculate_lod(inst)?,
            I::DdxCoarse | I::DdyCoarse | I::DdxFine | I::DdyFine => self.derivative(inst),
            I::WaveAnyTrue | I::WaveAllTrue | I::WaveAllEqual | I::WaveBallot | I::WaveCountBits => self.wave(inst),
            I::WaveReadFirst | I::WaveReduce | I::WaveReadLane | I::WaveIsFirstLane | I::WavePrefix => self.wave(inst),
            I::WavePrefixCountBits | I::WaveMatch | I::WaveMultiPrefix | I::WaveMultiPrefixCountBits => self.wave(inst),
            I::QuadReadLane | I::QuadSwap | I::QuadAny | I::QuadAll => self.wave(inst),
            I::Builtin => self.builtin(inst)?,
            I::LoadInput | I::LoadPatchConstant | I::LoadOutputControlPoint | I::AttributeAtVertex => {
                self.load_element(inst)?;
            }
            I::EvalCentroid | I::EvalSample | I::EvalSnapped => self.interpolate(inst)?,
            I::Barrier => self.barrier(Barrier(inst.imm)),
            I::HandleBarrier => self.barrier(Barrier(inst.imm | Barrier::UAV)),
            I::Discard => self.discard(inst),
            I::IsHelperLane => {
                let id = self.is_helper_lane();
                self.define(inst.result(), id);
            }
            I::ReadClock => {
                self.need(Capability::ShaderClockKHR);
                let scope = self.out.uint(inst.imm);
                let id = self.op(Op::ReadClockKHR, Scalar::U64, &[scope]);
                self.define(inst.result(), id);
            }
            I::Print => self.print(inst),
            I::EmitVertex | I::CutStrip => self.stream_operation(inst),
            I::SetMeshOutputCounts | I::EmitIndices | I::DispatchMesh => self.mesh_operation(inst)?,
            I::TraceRay | I::CallShader | I::ReportHit | I::IgnoreHit | I::AcceptHitAndEndSearch | I::RayTCurrent => {
                self.ray_operation(inst)?;
            }
            I::RayQueryNew | I::RayQueryGet | I::RayQueryTrace | I::RayQueryProceed => self.ray_query(inst)?,
            I::RayQueryAbort | I::RayQueryCommitTriangle | I::RayQueryCommitProcedural => self.ray_query(inst)?,
            I::WriteFeedback | I::WriteFeedbackBias | I::WriteFeedbackLevel | I::WriteFeedbackGrad => {
                return self.error("Vulkan has no sampler feedback");
            }
            I::RenderTargetSamplePosition => return self.error("Vulkan has no GetRenderTargetSamplePosition"),
            other => return self.error(format!("Vulkan has no {}", other.name())),
        }
        Ok(())
    }

    fn spec_constant(&mut self, inst: &Inst) {
        let constant = &self.module.spec_constants[SpecConstantId(inst.imm)];
        let scalar = if constant.scalar == Scalar::Bool { Scalar::Bool } else { stored(constant.scalar) };
        if self.spec_constants[inst.imm as usize] == 0 {
            let head = [self.out.scalar(scalar), self.out.id()];
            let (op, value) = match (scalar, constant.default) {
                (Scalar::Bool, 0) => (Op::SpecConstantFalse, Words::new()),
                (Scalar::Bool, _) => (Op::SpecConstantTrue, Words::new()),
                _ => (Op::SpecConstant, literal(scalar, constant.default).collect()),
            };
            self.out.globals.push_parts(op, &head, &value);
            self.out.decorate(head[1], Decoration::SpecId, &[constant.id]);
            self.out.name(head[1], &[&constant.name]);
            self.spec_constants[inst.imm as usize] = head[1];
        }
        self.define_from(inst.result(), self.spec_constants[inst.imm as usize], scalar);
    }

    pub fn barrier(&mut self, barrier: Barrier) {
        let mut memory = MemorySemantics::empty();
        memory.set(MemorySemantics::UNIFORM_MEMORY | MemorySemantics::IMAGE_MEMORY, barrier.has(Barrier::UAV));
        memory.set(
            MemorySemantics::WORKGROUP_MEMORY,
            barrier.has(Barrier::SHARED) && self.entry.point.stage.has_groups(),
        );
        memory.set(MemorySemantics::ACQUIRE_RELEASE, !memory.is_empty());
        let within_group = !barrier.has(Barrier::DEVICE_SCOPE) && self.entry.point.stage.has_groups();
        let scope = if within_group { Scope::Workgroup } else { Scope::Device };
        let operands = [Scope::Workgroup as u32, scope as u32, memory.bits()].map(|word| self.out.uint(word));
        if barrier.has(Barrier::GROUP_SYNC) {
            self.effect(Op::ControlBarrier, &operands);
        } else if !memory.is_empty() {
            self.effect(Op::MemoryBarrier, &operands[1..]);
        }
    }

    /// Before Vulkan 1.3 the thread ends instead of helping its quad, unless the user asks for the extension.
    fn discard(&mut self, inst: &Inst) {
        let demotes = !self.options.portable
            && (self.options.version >= Version::V1_6
                || self.options.names_extension("SPV_EXT_demote_to_helper_invocation"));
        if demotes {
            self.need(Capability::DemoteToHelperInvocation);
        }
        let condition = self.value(self.args(inst)[0]);
        self.when(condition, |this| match demotes {
            true => this.effect(Op::DemoteToHelperInvocation, &[]),
            false => this.terminate(Op::Kill, &[]),
        });
    }

    pub fn is_helper_lane(&mut self) -> u32 {
        if self.entry.point.stage != Stage::Pixel {
            return self.out.number(Scalar::Bool, 0);
        }
        self.need(Capability::DemoteToHelperInvocation);
        self.op(Op::IsHelperInvocationEXT, Scalar::Bool, &[])
    }
}
