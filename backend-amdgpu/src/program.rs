//! All that goes into one code object.

use crate::arguments::Arguments;
use crate::mir::{Function, RegisterSet, Symbol};
use crate::target::Chip;

pub(crate) struct Program {
    pub chip: Chip,
    pub preserve_denormals: bool,
    /// Callees come before their callers.
    pub routines: Vec<Routine>,
    /// The names of the functions that are declared and not defined.
    pub imports: Vec<String>,
    pub constants: Vec<u8>,
    /// The most VGPRs in which any function returns its results.
    pub result_vgprs: u32,
}

/// A compiled function or kernel.
pub(crate) struct Routine {
    pub name: String,
    pub is_visible: bool,
    pub code: Function,
    pub clobbers: RegisterSet,
    pub needs: Needs,
    pub kernel: Option<Kernel>,
}

/// What a function takes to run, with all that it calls.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    pub vgprs: u32,
    /// Without VCC.
    pub sgprs: u32,
    pub stack: u32,
    /// Whether it calls an import, whose stack can only be guessed.
    pub calls_unknown: bool,
}

pub(crate) struct Kernel {
    pub threads: [u32; 3],
    pub arguments: Arguments,
    pub lds_bytes: u32,
    pub has_handle: bool,
}

pub(crate) const HANDLE_BYTES: usize = 16;

impl Program {
    /// Each kernel, with its index among the routines.
    pub fn kernels(&self) -> impl Iterator<Item = (u32, &Routine, &Kernel)> {
        (0..).zip(&self.routines).filter_map(|(index, routine)| Some((index, routine, routine.kernel.as_ref()?)))
    }

    /// The symbols of the runtime handles, in the order in which they are stored.
    pub fn handles(&self) -> impl Iterator<Item = (Symbol, String)> {
        let taken = (0..).zip(self.kernels()).filter(|(_, (_, _, kernel))| kernel.has_handle);
        taken.map(|(number, (_, routine, _))| (Symbol::Handle(number), routine.handle_name()))
    }
}

impl Routine {
    pub fn descriptor_name(&self) -> String {
        format!("{}.kd", self.name)
    }

    pub fn handle_name(&self) -> String {
        format!("{}.runtime_handle", self.name)
    }
}
