//! The register contract of calls in the `amdgpu_gfx` convention, whole-wave ones included.

use crate::fault::{Check, Result};
use crate::isa::Register;
use crate::wave::{Registers, Tracked};

pub(crate) struct Calls {
    /// The return address and the registers at each call that has not returned.
    open: Vec<(u64, Registers)>,
    /// A VGPR that holds a result is not callee-saved.
    result_vgprs: u32,
}

impl Calls {
    pub fn new(result_vgprs: u32) -> Calls {
        Calls { open: Vec::new(), result_vgprs }
    }

    pub fn enter(&mut self, return_address: u64, registers: &Registers) {
        self.open.push((return_address, registers.clone()));
    }

    /// Checks the contract if a jump to `target` is a return.
    pub fn jump(&mut self, target: u64, now: &Registers) -> Result {
        let Some((_, before)) = self.open.pop_if(|(address, _)| *address == target) else { return Ok(()) };
        let changed = |register, lane| {
            let (old, new): (Tracked, Tracked) = (before.get(register, lane), now.get(register, lane));
            (old.bits ^ new.bits | new.unset) & !old.unset != 0
        };
        let exec = 126..126 + now.lanes as u32 / 32;
        let mut scalars = (4..=33).chain(64..=105).chain(exec).map(Register::scalar);
        if let Some(register) = scalars.find(|&register| changed(register, 0)) {
            return Check::Call.fail(format!("the function returns with {register} changed"));
        }
        for index in 0..now.vgprs() {
            let (register, callee_saved) =
                (Register::vector(index), index >= self.result_vgprs.max(40) && index & 8 != 0);
            let kept = if callee_saved { u64::MAX } else { !before.exec() };
            if let Some(lane) = (0..now.lanes).find(|&lane| kept >> lane & 1 == 1 && changed(register, lane)) {
                let kind = if callee_saved { "callee-saved" } else { "inactive" };
                return Check::Call.fail(format!("the function returns with {kind} lane {lane} of {register} changed"));
            }
        }
        Ok(())
    }
}
