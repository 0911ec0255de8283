//! Carries out one instruction of one wave.

mod image;
mod memory;
mod scalar;
mod vector;

use crate::checks::SharedMemory;
use crate::fault::{Check, Result};
use crate::isa::{Action, Instruction, Register, Type};
use crate::launch::Counts;
use crate::memory::Memory;
use crate::wave::{State, Wave};

pub(crate) struct Machine<'a> {
    pub wave: &'a mut Wave,
    pub shared: &'a mut SharedMemory,
    pub memory: &'a mut Memory,
    pub border_colors: &'a [[f32; 4]],
    pub counts: &'a mut Counts,
    pub scratch_size: usize,
    pub check_calls: bool,
}

impl Machine<'_> {
    pub fn step(&mut self, instruction: &Instruction) -> Result {
        instruction.reads.iter().chain(&instruction.writes).try_for_each(|&register| self.check_declared(register))?;
        self.wave.waits.step(instruction)?;
        self.wave.hazards.step(instruction)?;
        self.wave.pc += instruction.size;
        self.counts.instructions += 1;
        match &instruction.action {
            Action::Nothing | Action::Wait(_) | Action::Settle { .. } => {}
            Action::Scalar(op) => self.scalar(op),
            Action::Vector(ops) => self.vector(ops)?,
            Action::ScalarLoad(load) => self.scalar_load(load)?,
            Action::Memory(access) => self.access(access)?,
            Action::Image(access) => self.image(access)?,
            &Action::Branch(condition, offset) => self.branch(condition, offset)?,
            &Action::Jump { link, target } => self.jump(link, target)?,
            &Action::SetDenormals(mode) => self.wave.denormals = mode,
            Action::ReleaseRegisters => self.wave.has_vgprs = false,
            Action::Barrier => self.wave.state = State::AtBarrier,
            Action::End => self.wave.state = State::Ended,
        }
        self.wave.registers.read(Register::EXEC, Type::Bit, 0).require("EXEC").map(drop)
    }

    fn check_declared(&self, register: Register) -> Result {
        let declared = if self.wave.has_vgprs { self.wave.registers.vgprs() } else { 0 };
        if register >= Register::vector(declared) {
            return Check::Bounds.fail(format!("{register} is beyond the wave's {declared} VGPRs"));
        }
        Ok(())
    }
}
