//! The dependencies that gfx11 does not resolve by itself.

use crate::fault::{Check, Result};
use crate::isa::{Action, Compute, Instruction, LaneSource, Operand, Register, Type, VectorOp};

/// When a VGPR was last written by the vector ALU, on the clocks of [`Hazards`].
#[derive(Clone, Copy, Default)]
struct Write {
    time: u64,
    exec_writes: u64,
    /// Zero unless it was a transcendental result.
    transcendentals: u64,
}

pub(crate) struct Hazards {
    wave64: bool,
    /// Vector ALU instructions so far.
    time: u64,
    transcendentals: u64,
    /// Scalar writes of EXEC so far.
    exec_writes: u64,
    /// All vector ALU results up to this time have been written back.
    settled: u64,
    writes: Vec<Write>,
    /// One bit for each SGPR: read as a lane mask; and then written by the scalar ALU.
    masks: u128,
    overwritten_masks: u128,
    after_cmpx: bool,
}

fn scalar_set(registers: impl IntoIterator<Item = Register>) -> u128 {
    registers
        .into_iter()
        .filter(|register| register.0 < Register::NULL.0)
        .fold(0, |set, register| set | 1 << register.0)
}

impl Hazards {
    pub fn new(wave64: bool) -> Self {
        let writes = vec![Write::default(); Register::COUNT];
        let (time, transcendentals, exec_writes, settled) = (0, 0, 0, 0);
        Hazards {
            wave64,
            time,
            transcendentals,
            exec_writes,
            settled,
            writes,
            masks: 0,
            overwritten_masks: 0,
            after_cmpx: false,
        }
    }

    pub fn step(&mut self, instruction: &Instruction) -> Result {
        match &instruction.action {
            Action::Vector(ops) => {
                self.check_mask_reads(instruction)?;
                self.check_vector(instruction, ops)?;
                self.record_vector(instruction, ops);
            }
            Action::Scalar(_) | Action::Jump { .. } => {
                self.check_mask_reads(instruction)?;
                self.exec_writes += u64::from(instruction.writes.iter().any(|register| register.is_exec()));
                self.overwritten_masks |= self.masks & scalar_set(instruction.writes.iter().copied());
            }
            Action::Memory(_) | Action::Image(_) => self.settled = self.time,
            &Action::Settle { vector, scalar } => {
                if vector {
                    self.settled = self.time;
                }
                if scalar {
                    self.masks &= !self.overwritten_masks;
                    self.overwritten_masks = 0;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn check_mask_reads(&self, instruction: &Instruction) -> Result {
        if self.overwritten_masks == 0 {
            return Ok(());
        }
        match self.overwritten_masks & scalar_set(instruction.reads.iter().copied()) {
            0 => Ok(()),
            stale => Check::Hazard.fail(format!(
                "{} was a lane mask and then a scalar result, and is read without a wait on sa_sdst",
                Register::scalar(stale.trailing_zeros())
            )),
        }
    }

    fn check_vector(&self, instruction: &Instruction, ops: &[VectorOp]) -> Result {
        if self.after_cmpx && matches!(ops[0].lanes, Some(LaneSource::Permute { .. } | LaneSource::OtherHalf)) {
            return Check::Hazard.fail("a permlane follows v_cmpx with no vector instruction between them");
        }
        let recent = || {
            let writes = instruction.reads.iter().map(|&register| (register, self.writes[usize::from(register.0)]));
            writes.filter(|(_, write)| write.time > self.settled)
        };
        for (register, write) in recent() {
            let since = self.time - write.time;
            if write.transcendentals != 0 && since <= 5 && self.transcendentals - write.transcendentals <= 1 {
                return Check::Hazard
                    .fail(format!("{register} is a transcendental result, read without a wait on va_vdst"));
            }
            let straddles_exec =
                |(_, old): &(Register, Write)| old.exec_writes < write.exec_writes && write.time - old.time <= 3;
            if self.wave64
                && since <= 4
                && write.exec_writes == self.exec_writes
                && let Some((older, _)) = recent().find(straddles_exec)
            {
                return Check::Hazard.fail(format!(
                    "{older} and {register} were written on either side of a change of EXEC, and are read without a \
                     wait on va_vdst"
                ));
            }
        }
        Ok(())
    }

    fn record_vector(&mut self, instruction: &Instruction, ops: &[VectorOp]) {
        let is_transcendental = matches!(ops[0].compute, Compute::Transcendental(_));
        self.time += 1;
        self.transcendentals += u64::from(is_transcendental);
        let transcendentals = if is_transcendental { self.transcendentals } else { 0 };
        for register in instruction.writes.iter().filter(|register| register.is_vector()) {
            self.writes[usize::from(register.0)] =
                Write { time: self.time, exec_writes: self.exec_writes, transcendentals };
        }
        self.after_cmpx = ops[0].result == Register::EXEC;
        if !self.wave64 {
            return;
        }
        // Reading any other SGPR, or a literal, waits for the scalar ALU as the fix would.
        if instruction.has_literal || scalar_set(instruction.reads.iter().copied()) != 0 {
            self.masks = 0;
        }
        for source in ops[0].sources.iter().filter(|source| source.ty == Type::Bit) {
            if let Operand::Register(mask) = source.operand {
                self.masks |= scalar_set([mask, mask.plus(1)]);
            }
        }
    }
}
