//! The ways in which a run fails.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// The code object, the launch or a descriptor is malformed.
    Setup,
    /// An instruction is unknown, or breaks a rule of its encoding.
    Encoding,
    /// A result of a load, or another wave's LDS store, was used before its wait count.
    Wait,
    /// A sequence that needs a fix in software on gfx11 lacks it.
    Hazard,
    /// A VGPR, LDS or scratch access is beyond what the kernel declares, or an address is not mapped.
    Bounds,
    /// Bits that were never written reached memory, an address, EXEC or a branch.
    Unwritten,
    /// A function changed a register that the `amdgpu_gfx` convention preserves.
    Call,
    Timeout,
    /// The test needs something that gfx11 lacks.
    Unsupported,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub check: Check,
    pub message: String,
}

pub(crate) type Result<T = (), E = Fault> = std::result::Result<T, E>;

impl Check {
    pub(crate) fn fault(self, message: impl Into<String>) -> Fault {
        Fault { check: self, message: message.into() }
    }

    pub(crate) fn fail<T>(self, message: impl Into<String>) -> Result<T> {
        Err(self.fault(message))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}
