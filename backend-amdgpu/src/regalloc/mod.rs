//! Register allocation.
//!
//! A value keeps one register for its whole life. Moving it would need every lane that holds it to be on, and so the
//! allocator never has to think about EXEC. Copies are removed by coalescing, and VGPRs are packed into the fewest
//! allocation granules, which is what occupancy depends on.

mod assign;
mod check;
mod coalesce;
pub(crate) mod intervals;
mod occupancy;
mod spill;

use assign::{Assigner, Assignment, Strategy};
use coalesce::Groups;
use intervals::Intervals;

use crate::convention;
use crate::mir::{Bank, Convention, Function, Op, Reg, RegisterSet};

/// Rewrites a function to physical registers, with at most `vgpr_limit` VGPRs.
pub(crate) fn run(function: &mut Function, vgpr_limit: u32, verify: bool) -> Result<(), String> {
    let mut sgprs = RegisterSet::range(0..Reg::VCC + 2);
    let first_reserved = if function.convention == Convention::Kernel && function.calls.is_empty() {
        convention::TEMPORARY
    } else {
        convention::RETURN_ADDRESS
    };
    sgprs = sgprs & !RegisterSet::range(first_reserved.unit..convention::TEMPORARY.units().end);
    let vgprs = RegisterSet::range(Reg::FIRST_VGPR..Reg::FIRST_VGPR + vgpr_limit);
    let mut whole_wave_temporaries = Vec::new();
    let mut spill_limits = [sgprs.iter().count() as u32, vgpr_limit];
    loop {
        let intervals = Intervals::new(function);
        let bank = match find_homes(function, &intervals, sgprs, vgprs) {
            Ok(homes) => {
                if verify {
                    check::run(function, &homes)
                        .map_err(|fault| format!("internal error in register allocation: {fault}"))?;
                }
                rewrite(function, &homes);
                return Ok(());
            }
            Err(full) => full,
        };
        // Vectors and calls leave gaps, so an assignment can fail below the limit: then the limit sinks.
        let limit = &mut spill_limits[bank as usize];
        loop {
            if *limit == 0 {
                return Err(format!("an instruction needs more than the {vgpr_limit} VGPRs that are allowed"));
            }
            *limit -= 1 + *limit / 32;
            if spill::run(function, &intervals, bank, *limit, &mut whole_wave_temporaries) {
                break;
            }
        }
    }
}

/// The physical unit of every unit, or the bank that has no room.
fn find_homes(
    function: &Function,
    intervals: &Intervals,
    sgprs: RegisterSet,
    vgprs: RegisterSet,
) -> Result<Vec<u32>, Bank> {
    let [scalar_peak, vector_peak] = [Bank::Scalar, Bank::Vector]
        .map(|bank| intervals.pressure(function, bank).into_iter().max().unwrap_or(0) as u32);
    if scalar_peak > Reg::VCC + 2 {
        return Err(Bank::Scalar);
    }
    // SGPRs spill into VGPRs, so they go first, unless they have room to spare.
    if scalar_peak <= Reg::VCC / 2 && vector_peak as usize > vgprs.iter().count() {
        return Err(Bank::Vector);
    }
    let mut groups = Groups::new(function, intervals);
    groups.coalesce(function);
    let scalars = Assigner::new(function, intervals, &groups, Bank::Scalar).run(sgprs, sgprs, Strategy::Wishful);
    let scalars = scalars.ok_or(Bank::Scalar)?;
    let vectors = assign_vgprs(function, intervals, &groups, vgprs, vector_peak).ok_or(Bank::Vector)?;
    let home = |unit| {
        let (group, column) = groups.find(unit);
        scalars.bases[group].or(vectors.bases[group]).map_or(Reg::NULL, |base| base + column as u32)
    };
    Ok((0..Reg::FIRST_VIRTUAL).chain((Reg::FIRST_VIRTUAL..function.units.len() as u32).map(home)).collect())
}

fn assign_vgprs(
    function: &Function,
    intervals: &Intervals,
    groups: &Groups,
    all: RegisterSet,
    peak: u32,
) -> Option<Assignment> {
    if peak as usize > all.iter().count() {
        return None;
    }
    // A function's registers are its callers' loss, so it gets none to spare.
    let round =
        |count| if function.convention == Convention::Kernel { function.target.allocated_vgprs(count) } else { count };
    let cheap = all & RegisterSet::range(Reg::FIRST_VGPR..Reg::FIRST_VGPR + round(peak).min(256));
    let assigner = Assigner::new(function, intervals, groups, Bank::Vector);
    let mut best: Option<Assignment> = None;
    for strategy in [Strategy::Wishful, Strategy::Packed, Strategy::Chronological] {
        let attempts = best.into_iter().chain(assigner.run(all, cheap, strategy));
        best = attempts.min_by_key(|attempt| round(attempt.count));
        if best.as_ref().is_some_and(|best| best.count <= round(peak)) {
            break;
        }
    }
    best
}

fn rewrite(function: &mut Function, homes: &[u32]) {
    for block in &mut function.blocks {
        block.insts.retain_mut(|inst| {
            inst.registers_mut().for_each(|reg| reg.unit = homes[reg.unit as usize]);
            match inst.op {
                Op::p_copy => inst.uses[0] != inst.defs[0].into(),
                op => op != Op::p_undefined,
            }
        });
    }
    function.units.truncate(Reg::FIRST_VIRTUAL as usize);
}
