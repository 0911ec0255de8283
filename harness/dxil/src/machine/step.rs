//! A wave in motion: access to its registers, and the dispatch of one instruction.

use super::{Group, Machine, Mask, Thread, Wave};
use crate::Result;
use crate::code::{DxilCall, Instruction, Operation, Slot};
use crate::number::{Binary, Cast, Number, compare, mix};
use crate::opcode::Opcode;

pub(super) struct Step<'s, 'a> {
    pub machine: &'s mut Machine<'a>,
    pub wave: &'s mut Wave,
    pub group: &'s mut Group,
    pub active: Mask,
}

/// The lanes of a mask, from the lowest.
#[derive(Clone, Copy)]
pub(super) struct Lanes(pub Mask);

impl Iterator for Lanes {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

impl<'s, 'a> Step<'s, 'a> {
    pub fn new(machine: &'s mut Machine<'a>, wave: &'s mut Wave, group: &'s mut Group) -> Self {
        Step { active: wave.present, machine, wave, group }
    }

    pub fn lanes(&self) -> Lanes {
        Lanes(self.active)
    }

    pub fn lanes_where(&self, holds: impl Fn(usize) -> bool) -> Mask {
        self.lanes().filter(|&lane| holds(lane)).fold(0, |mask, lane| mask | 1 << lane)
    }

    /// The active lanes, without helpers.
    pub fn live(&self) -> Mask {
        self.lanes_where(|lane| !self.thread(lane).is_helper)
    }

    /// The lanes of a mask, in the order in which they reach memory.
    pub fn in_order(&self, mask: Mask) -> impl Iterator<Item = usize> + use<> {
        let reversed = self.machine.conditions.reversed;
        let lanes = Lanes(if reversed { mask.reverse_bits() } else { mask });
        lanes.map(move |lane| if reversed { Mask::BITS as usize - 1 - lane } else { lane })
    }

    pub fn thread(&self, lane: usize) -> &Thread {
        &self.group.threads[self.wave.first_thread + lane]
    }

    pub fn thread_mut(&mut self, lane: usize) -> &mut Thread {
        &mut self.group.threads[self.wave.first_thread + lane]
    }

    pub fn number(&self, slot: Slot) -> Number {
        self.machine.program.storage.numbers[slot.0 as usize]
    }

    pub fn get(&self, slot: Slot, lane: usize) -> u64 {
        self.wave.registers[slot.0 as usize * self.machine.lanes + lane]
    }

    pub fn word(&self, slot: Slot, lane: usize) -> u32 {
        self.get(slot, lane) as u32
    }

    pub fn float(&self, slot: Slot, lane: usize) -> f64 {
        self.number(slot).float(self.flush(self.number(slot), self.get(slot, lane)))
    }

    /// Arithmetic takes and gives zero for a 32-bit denormal. Direct3D lets a device keep it, so noise does.
    fn flush(&self, number: Number, bits: u64) -> u64 {
        let flushes = number == Number::F32 && bits & 0x7f80_0000 == 0 && self.machine.conditions.noise.is_none();
        if flushes { bits & 0x8000_0000 } else { bits }
    }

    /// An operand that must be the same in all lanes.
    pub fn immediate(&self, slot: Slot) -> u64 {
        self.get(slot, self.lanes().next().unwrap_or(0))
    }

    pub fn set(&mut self, slot: Slot, lane: usize, bits: u64) {
        self.wave.registers[slot.0 as usize * self.machine.lanes + lane] = bits;
    }

    pub fn set_members(&mut self, result: Slot, lane: usize, members: &[u64]) {
        members.iter().enumerate().for_each(|(index, &bits)| self.set(result.member(index), lane, bits));
    }

    /// Gives each active lane its result, cut to the width of the register.
    pub fn map(&mut self, result: Slot, value: impl Fn(&Self, usize) -> u64) {
        let number = self.number(result);
        for lane in self.lanes() {
            self.set(result, lane, number.wrap(value(self, lane)));
        }
    }

    /// As [`Step::map`], for results that may be undefined.
    pub fn map_partial(&mut self, result: Slot, value: impl Fn(&Self, usize) -> Option<u64>) {
        let undefined = self.machine.undefined(self.number(result));
        self.map(result, |step, lane| value(step, lane).unwrap_or(undefined));
    }

    /// As [`Step::map`], for results that are rounded.
    pub fn map_float(&mut self, result: Slot, value: impl Fn(&Self, usize) -> f64) {
        let number = self.number(result);
        self.map(result, |step, lane| step.round(number, value(step, lane)));
    }

    pub fn round(&self, number: Number, exact: f64) -> u64 {
        let bits = self.flush(number, number.round(exact));
        let Some(seed) = self.machine.conditions.noise else { return bits };
        let rounded = number.float(bits);
        if !rounded.is_finite() && seed % 4 != 3 {
            return self.machine.undefined(number);
        }
        let is_exact = rounded == exact && (number != Number::F64 || f64::from(exact as f32) == exact);
        let nudged = number.wrap(bits.wrapping_add(mix(seed, bits) % 5).wrapping_sub(2));
        if is_exact || !rounded.is_finite() || !number.float(nudged).is_finite() { bits } else { nudged }
    }

    pub fn execute(&mut self, instruction: &Instruction) -> Result<()> {
        let result = instruction.result;
        match instruction.operation {
            Operation::Copy(source) => self.map(result, |step, lane| step.get(source, lane)),
            Operation::Binary(operation, a, b) => self.binary(result, operation, a, b),
            Operation::Compare(predicate, a, b) => {
                let number = self.number(a);
                self.map(result, |step, lane| compare(predicate, number, step.get(a, lane), step.get(b, lane)).into());
            }
            Operation::Cast(cast, operand) => self.cast(result, cast, operand),
            Operation::Select { condition, if_true, if_false } => self.map(result, |step, lane| {
                step.get(if step.get(condition, lane) == 0 { if_false } else { if_true }, lane)
            }),
            Operation::Element { base, offset, ref indices } => self.element(result, base, offset, indices),
            Operation::Load(pointer) => self.load(result, pointer),
            Operation::Store { pointer, value } => self.store(pointer, value),
            Operation::Atomic { operation, pointer, value } => self.atomic(result, operation, pointer, value),
            Operation::CompareExchange { pointer, expected, value } => {
                self.compare_exchange(result, pointer, expected, value);
            }
            Operation::HandleFromBinding { class, space, ref range, index } => {
                self.handle_from_binding(result, class, space, range, index);
            }
            Operation::Annotate { handle, view } => self.annotate(result, handle, view),
            Operation::Dxil(ref call) => self.dxil(result, call)?,
            // Control flow is the scheduler's.
            Operation::Call { .. } => {}
        }
        Ok(())
    }

    pub fn binary(&mut self, result: Slot, operation: Binary, a: Slot, b: Slot) {
        let number = self.number(result);
        if number.is_float() {
            self.map_float(result, |step, lane| operation.float(step.float(a, lane), step.float(b, lane)));
        } else {
            self.map_partial(result, |step, lane| operation.integer(number, step.get(a, lane), step.get(b, lane)));
        }
    }

    pub fn cast(&mut self, result: Slot, cast: Cast, operand: Slot) {
        if cast == Cast::Float {
            return self.map_float(result, |step, lane| step.float(operand, lane));
        }
        let (from, to, noisy) = (self.number(operand), self.number(result), self.machine.conditions.noise.is_some());
        self.map_partial(result, |step, lane| {
            let (bits, defined) = cast.apply(from, to, step.get(operand, lane));
            (defined || !noisy).then_some(bits)
        });
    }

    fn dxil(&mut self, result: Slot, call: &DxilCall) -> Result<()> {
        use Opcode::*;
        let (opcode, arguments) = (call.opcode, call.arguments.as_slice());
        let within = |first, last| (first..=last).contains(&opcode);
        match opcode {
            CreateHandle => self.create_handle(result, arguments)?,
            CreateHandleFromHeap => self.handle_from_heap(result, arguments[0]),
            CreateHandleForLib => self.handle_for_library(result, arguments[0])?,
            _ if within(InstanceId, PrimitiveIndex) => self.ray_operation(result, call),
            CBufferLoadLegacy => self.load_row(result, call)?,
            BufferLoad | RawBufferLoad => self.buffer_load(result, call)?,
            BufferStore | RawBufferStore => self.buffer_store(call)?,
            BufferUpdateCounter => self.update_counter(result, arguments)?,
            AtomicBinOp | AtomicCompareExchange => self.resource_atomic(result, call)?,
            GetDimensions => self.dimensions(result, arguments)?,
            CheckAccessFullyMapped => self.map(result, |step, lane| (step.get(arguments[0], lane) != 0).into()),
            TextureLoad => self.texture_load(result, arguments)?,
            TextureStore | TextureStoreSample => self.texture_store(arguments)?,
            TextureGather | TextureGatherCmp | CalculateLod | SampleCmpLevel | SampleCmpGrad | SampleCmpBias => {
                self.sample(result, call)?;
            }
            _ if within(Sample, SampleCmpLevelZero) => self.sample(result, call)?,
            _ if within(DerivCoarseX, DerivFineY) => self.derivative(result, opcode, arguments[0]),
            QuadReadLaneAt | QuadOp | QuadVote => self.quad_operation(result, opcode, arguments),
            WaveAllBitCount | WavePrefixBitCount => self.wave_operation(result, opcode, arguments),
            _ if within(WaveIsFirstLane, WavePrefixOp) || within(WaveMatch, WaveMultiPrefixBitCount) => {
                self.wave_operation(result, opcode, arguments);
            }
            _ if within(AllocateRayQuery, QueryCommittedContribution) => self.ray_query(result, opcode, arguments)?,
            MakeDouble | SplitDouble | Unpack4x8 | Pack4x8 => self.arithmetic(result, opcode, arguments),
            _ if within(FAbs, Dot4) || within(LegacyF32ToF16, LegacyDoubleToUInt32) => {
                self.arithmetic(result, opcode, arguments);
            }
            _ if within(Dot2AddHalf, Dot4AddU8Packed) => self.arithmetic(result, opcode, arguments),
            _ => self.stage_operation(result, opcode, arguments)?,
        }
        Ok(())
    }
}
