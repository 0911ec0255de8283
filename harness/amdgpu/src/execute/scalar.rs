//! The scalar ALU, branches and calls.

use super::Machine;
use crate::fault::Result;
use crate::isa::{Condition, Flag, Register, ScalarOp, Target, Type};
use crate::wave::Tracked;

impl Machine<'_> {
    pub(super) fn scalar(&mut self, op: &ScalarOp) {
        let wave = &mut *self.wave;
        let (mut inputs, mut types) = ([Tracked::default(), Tracked::default(), wave.scc], [Type::U32; 3]);
        for (index, &(operand, ty)) in op.sources.iter().enumerate() {
            (inputs[index], types[index]) = (wave.operand(operand, ty, 0), ty);
        }
        let [result, mut flag] = Tracked::probe(inputs, |bits| {
            let [a, b, scc] = [0, 1, 2].map(|index| types[index].extend(bits[index]));
            let exact = (op.compute)(a, b, scc);
            let flag = match op.flag {
                Flag::Inexact => op.ty.extend(exact as u64) != exact,
                Flag::First => exact == a && a != b,
                _ => exact as u64 & op.ty.mask() != 0,
            };
            [exact as u64 & op.ty.mask(), flag.into()]
        });
        // Trying a few values would seldom find the one that makes two numbers equal.
        if op.flag == Flag::Comparison && inputs[0].unset | inputs[1].unset != 0 {
            flag.unset = 1;
        }
        if op.flag != Flag::Keep {
            wave.scc = flag;
        }
        if op.saves_exec {
            wave.registers.write(op.result, op.ty, 0, inputs[1]);
        }
        wave.registers.write(if op.saves_exec { Register::EXEC } else { op.result }, op.ty, 0, result);
    }

    pub(super) fn branch(&mut self, condition: Condition, offset: i64) -> Result {
        let taken = match condition {
            Condition::Always => true,
            Condition::Scc(wanted) => (self.wave.scc.require("a branch")? != 0) == wanted,
            Condition::Any(mask, wanted) => {
                (self.wave.registers.read(mask, Type::Bit, 0).require("a branch")? != 0) == wanted
            }
        };
        self.wave.pc = self.wave.pc.wrapping_add_signed(if taken { offset } else { 0 });
        Ok(())
    }

    pub(super) fn jump(&mut self, link: Option<Register>, target: Option<Target>) -> Result {
        let wave = &mut *self.wave;
        let target = match target {
            Some(Target::Absolute(address)) => Some(wave.operand(address, Type::U64, 0).require("a jump")?),
            Some(Target::Relative(offset)) => Some(wave.pc.wrapping_add_signed(offset)),
            None => None,
        };
        if let Some(link) = link {
            wave.registers.write(link, Type::U64, 0, Tracked::known(wave.pc));
        }
        let Some(target) = target else { return Ok(()) };
        self.counts.calls += u64::from(link.is_some());
        match link {
            Some(_) if self.check_calls => wave.calls.enter(wave.pc, &wave.registers),
            _ => wave.calls.jump(target, &wave.registers)?,
        }
        wave.pc = target;
        Ok(())
    }
}
