//! Branches, loops, calls and barriers.

use super::Mask;
use super::step::{Lanes, Step};
use crate::code::{Edge, Exit, Function, Instruction, Operation, Position, Slot};
use crate::opcode::Opcode;
use crate::{Result, malformed};

const MAX_CALL_DEPTH: usize = 256;

pub(super) enum Pause {
    Barrier,
    End,
}

/// A wave's place in one function.
pub(super) struct Frame {
    function: usize,
    /// The lanes that wait at each position.
    waiting: Vec<Mask>,
    position: usize,
    /// The lanes in the block at `position`; none between blocks.
    active: Mask,
    next_instruction: usize,
    /// Where the caller wants the result.
    result: Option<Slot>,
}

impl Frame {
    pub fn new(function: usize, code: &Function, lanes: Mask) -> Frame {
        let mut waiting = vec![0; code.positions.len()];
        waiting[0] = lanes;
        Frame { function, waiting, position: 0, active: 0, next_instruction: 0, result: None }
    }
}

impl Step<'_, '_> {
    pub fn run(&mut self) -> Result<Pause> {
        while let Some(mut frame) = self.wave.frames.pop() {
            let code = &self.machine.program.functions[frame.function];
            let Some(instruction) = self.run_function(&mut frame, code)? else { continue };
            self.wave.frames.push(frame);
            match &instruction.operation {
                Operation::Call { function, arguments } => self.enter(*function, arguments, instruction.result)?,
                _ => return Ok(Pause::Barrier),
            }
        }
        Ok(Pause::End)
    }

    /// Runs until all lanes have returned, or else up to a call or a barrier, which it gives.
    fn run_function<'c>(&mut self, frame: &mut Frame, code: &'c Function) -> Result<Option<&'c Instruction>> {
        loop {
            if frame.active == 0 {
                let Some(ahead) = frame.waiting[frame.position..].iter().position(|&lanes| lanes != 0) else {
                    return Ok(None);
                };
                frame.position += ahead;
                frame.active = std::mem::take(&mut frame.waiting[frame.position]);
                frame.next_instruction = 0;
            }
            let block = match code.positions[frame.position] {
                Position::Block(block) => &code.blocks[block],
                Position::Repeat(header) => {
                    frame.position = header;
                    continue;
                }
            };
            self.active = frame.active;
            for instruction in &block.instructions[frame.next_instruction..] {
                frame.next_instruction += 1;
                if self.interrupts(instruction) {
                    return Ok(Some(instruction));
                }
                self.execute(instruction)?;
            }
            self.machine.count(block.cost)?;
            self.leave(&block.exit, frame)?;
            frame.active = 0;
        }
    }

    fn interrupts(&self, instruction: &Instruction) -> bool {
        const GROUP_SYNC: u64 = 1;
        match &instruction.operation {
            Operation::Call { .. } => true,
            Operation::Dxil(call) => match call.opcode {
                Opcode::Barrier => self.immediate(call.arguments[0]) & GROUP_SYNC != 0,
                Opcode::BarrierByMemoryType | Opcode::BarrierByMemoryHandle => {
                    self.immediate(call.arguments[1]) & GROUP_SYNC != 0
                }
                _ => false,
            },
            _ => false,
        }
    }

    fn enter(&mut self, function: usize, arguments: &[Slot], result: Slot) -> Result<()> {
        if self.wave.frames.len() == MAX_CALL_DEPTH {
            return Err(malformed("a function is recursive"));
        }
        let code = &self.machine.program.functions[function];
        for (&parameter, &argument) in code.parameters.iter().zip(arguments) {
            self.map(parameter, |step, lane| step.get(argument, lane));
        }
        self.wave.frames.push(Frame { result: Some(result), ..Frame::new(function, code, self.active) });
        Ok(())
    }

    fn leave(&mut self, exit: &Exit, frame: &mut Frame) -> Result<()> {
        match exit {
            Exit::Unreachable => return Err(malformed("`unreachable` was reached")),
            Exit::Return(value) => {
                if let (Some(value), Some(result)) = (*value, frame.result) {
                    self.map(result, |step, lane| step.get(value, lane));
                }
            }
            Exit::Branch { selector, cases, default } => {
                if let Some(selector) = *selector {
                    for (value, edge) in cases {
                        let lanes = self.lanes_where(|lane| self.get(selector, lane) == *value);
                        self.active &= !lanes;
                        self.follow(edge, lanes, frame);
                    }
                }
                self.follow(default, self.active, frame);
            }
        }
        Ok(())
    }

    fn follow(&mut self, edge: &Edge, lanes: Mask, frame: &mut Frame) {
        frame.waiting[edge.target] |= lanes;
        let mut values = Vec::new();
        for lane in Lanes(lanes) {
            values.extend(edge.moves.iter().map(|&(_, source)| self.get(source, lane)));
            edge.moves.iter().zip(values.drain(..)).for_each(|(&(phi, _), bits)| self.set(phi, lane, bits));
        }
    }
}
