//! A symbolic check of an assignment, which trusts neither liveness nor intervals.
//!
//! It runs the function with the name of a unit in each physical register, until nothing changes, and demands that
//! every read finds the unit that it names.

use crate::mir::{Flags, Function, Inst, Op, Reg, Usage};

/// A register that no path has reached yet, and one that holds nothing known.
const UNREACHED: u32 = u32::MAX;
const UNKNOWN: u32 = u32::MAX - 1;

type State = Vec<u32>;

/// `homes` gives the physical unit of each unit.
pub(super) fn run(function: &Function, homes: &[u32]) -> Result<(), String> {
    let mut follows_lanes = [false; Reg::FIRST_VIRTUAL as usize];
    follows_lanes[Reg::FIRST_VGPR as usize..].fill(true);
    for (unit, &home) in function.units.iter().zip(homes) {
        follows_lanes[home as usize] &= unit.usage != Usage::SpillLanes;
    }
    let mut states = vec![vec![UNREACHED; Reg::FIRST_VIRTUAL as usize]; function.blocks.len()];
    states[0].fill(UNKNOWN);
    let mut is_stale = vec![true; function.blocks.len()];
    while let Some(index) = is_stale.iter().position(|&stale| stale) {
        is_stale[index] = false;
        let mut state = states[index].clone();
        for inst in &function.blocks[index].insts {
            step(function, homes, inst, &mut state)
                .map_err(|unit| format!("block {index}: {inst:?} misses unit {unit}"))?;
        }
        for (successors, lanes) in
            [(&function.successors(index), false), (&function.blocks[index].lane_successors, true)]
        {
            for &successor in successors {
                for ((known, &arriving), _) in (states[successor as usize].iter_mut().zip(&state).zip(follows_lanes))
                    .filter(|&((_, &arriving), follows_lanes)| follows_lanes == lanes && arriving != UNREACHED)
                {
                    let met = if *known == UNREACHED || *known == arriving { arriving } else { UNKNOWN };
                    is_stale[successor as usize] |= std::mem::replace(known, met) != met;
                }
            }
        }
    }
    check_waiting_lanes(function, homes)
}

fn step(function: &Function, homes: &[u32], inst: &Inst, state: &mut State) -> Result<(), u32> {
    for reg in inst.registers().filter(|reg| reg.is_virtual()) {
        let first = homes[reg.unit as usize];
        if !first.is_multiple_of(reg.alignment())
            || !(first..).zip(reg.units()).all(|(home, unit)| homes[unit as usize] == home)
        {
            return Err(reg.unit);
        }
    }
    for unit in inst.used_registers().flat_map(Reg::units).filter(|&unit| crate::passes::liveness::is_tracked(unit)) {
        if ![unit, UNREACHED].contains(&state[homes[unit as usize] as usize]) {
            return Err(unit);
        }
    }
    if inst.op == Op::p_call {
        function.calls[inst.imm as usize].clobbers.iter().for_each(|unit| state[unit as usize] = UNKNOWN);
    }
    inst.defs.iter().flat_map(|def| def.units()).for_each(|unit| state[homes[unit as usize] as usize] = unit);
    Ok(())
}

/// While lanes wait, a VGPR that is written in all lanes may have no other use.
fn check_waiting_lanes(function: &Function, homes: &[u32]) -> Result<(), String> {
    for span in function.blocks.chunk_by(|a, b| a.divergent == b.divergent).filter(|span| span[0].divergent) {
        let insts = || span.iter().flat_map(|block| &block.insts);
        let mut is_overwritten = [false; Reg::FIRST_VIRTUAL as usize];
        for def in insts().filter(|inst| inst.has(Flags::WHOLE_WAVE)).flat_map(|inst| &inst.defs) {
            def.units().for_each(|unit| is_overwritten[homes[unit as usize] as usize] |= def.is_vector());
        }
        let mut units = insts().flat_map(Inst::registers).flat_map(Reg::units);
        let is_per_lane = |unit| !matches!(function.unit(unit).usage, Usage::WholeWave | Usage::SpillLanes);
        if let Some(unit) = units.find(|&unit| is_overwritten[homes[unit as usize] as usize] && is_per_lane(unit)) {
            return Err(format!("unit {unit} shares a register that is written in all lanes"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mir::{Bank, Block, Convention, Operand};
    use crate::target::{Chip, Target};

    #[test]
    fn a_value_that_is_overwritten_before_its_use_is_found() {
        let mut function = Function::new(Target { chip: Chip::Gfx1100, lanes: 32 }, Convention::Kernel);
        let [a, b, sum] = [(); 3].map(|()| function.new_register(Bank::Vector, 1, Usage::Ordinary));
        let add = Inst::new(Op::v_add_f32, &[sum], &[a.into(), b.into()]);
        let insts = vec![Inst::copy(a, Operand::ZERO), Inst::copy(b, Operand::ALL_ONES), add];
        function.blocks.push(Block { insts, ..Block::default() });
        let homes = |virtuals: [u32; 3]| (0..Reg::FIRST_VIRTUAL).chain(virtuals).collect::<Vec<_>>();
        assert_eq!(run(&function, &homes([256, 257, 256])), Ok(()));
        assert!(run(&function, &homes([256, 256, 257])).is_err());
    }
}
