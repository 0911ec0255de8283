//! Passes and analyses on the IR of hlslc. [`optimize`] runs the passes; the rest is for back ends.
//!
//! No pass moves a derivative, a wave operation or a barrier across control flow, and none knows a target by name.

mod copy;
mod dead_code;
mod exits;
mod handles;
mod markers;
mod motion;
mod poison;
mod registers;
mod regroup;
mod simplify;
mod slice;
mod structure;
mod uniformity;
mod unused;
mod variables;

use hlslc_ir::{Error, Function, Linkage, Module};

pub use exits::make_exits_single_level;
pub use uniformity::Uniformity;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Do only what the meaning of the program and the back ends need (`-Od`).
    pub minimal: bool,
    /// Treat every float operation as precise (`-Gis`).
    pub ieee_strict: bool,
    pub registers: Registers,
    pub target: Target,
}

/// What to do about Direct3D registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Registers {
    /// The target has bindings of its own.
    #[default]
    Ignore,
    /// Report overlaps, and leave resources without a register as they are, as a library does.
    Check,
    /// Also give each used resource a register, in this space unless it names one.
    Assign { space: u32 },
}

/// What the code that follows likes.
#[derive(Clone, Debug, Default)]
pub struct Target {
    /// It has an unroller of its own, to which `[unroll]` is passed on where the loop holds one that stays rolled.
    pub unrolls: bool,
    /// Texel offsets may be computed while the shader runs.
    pub dynamic_offsets: bool,
    /// Test at the bottom of loops.
    pub rotate_loops: bool,
    /// Compute before a loop what does not change in it, at the cost of registers.
    pub hoist_from_loops: bool,
    /// Local arrays that are indexed as the shader runs are slow, so it pays to unroll larger loops over them.
    pub slow_local_arrays: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// What follows `-W`.
    pub name: &'static str,
    pub problem: Error,
}

/// Optimizes a module, and calls `observer` with the name and the outcome of each pass that runs.
///
/// Afterwards every handle names a constant resource, there are no `NonUniform` or `Precise` instructions, every
/// function and variable is used, and resources know whether they are.
pub fn optimize<E: From<Error>>(
    module: &mut Module,
    options: &Options,
    warnings: &mut Vec<Warning>,
    mut observer: impl FnMut(&'static str, &Module) -> Result<(), E>,
) -> Result<(), E> {
    let is_precise = markers::run(module, options.ieee_strict);
    observer("markers", module)?;
    dead_code::run(module);
    observer("dead-code", module)?;
    poison::check(module, warnings);
    let mut work = simplify::Work::new(is_precise);
    while simplify::run(module, options, &mut work)? {
        observer("simplify", module)?;
        dead_code::run(module);
        observer("dead-code", module)?;
    }
    warnings.extend(work.warnings());
    if handles::run(module)? {
        dead_code::run(module);
    }
    if !options.minimal {
        regroup::run(module);
        observer("regroup", module)?;
        motion::run(module, &options.target);
        observer("motion", module)?;
    }
    unused::run(module);
    registers::run(module, options.registers)?;
    observer("resources", module)
}

fn has_body(function: &Function) -> bool {
    function.prototype.linkage != Linkage::Import
}
