//! The AMDGPU back end of hlslc: compute shaders to RDNA3 code objects.
//!
//! `select` turns each IR function into machine IR (`mir`) with EXEC masks in place; `pipeline` lists the passes that
//! follow; `emit` writes the code object. `docs/amdgpu.md` specifies what comes out.

mod arguments;
mod bits;
mod convention;
mod emit;
mod mir;
mod passes;
mod pipeline;
mod placement;
mod program;
mod regalloc;
mod select;
mod statistics;
mod target;

use hlslc_ir as ir;

pub use arguments::{Argument, Binding};
pub use pipeline::result_limit;
pub use statistics::{Limit, Statistics};
pub use target::Chip;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub chip: Chip,
    /// For kernels without `[WaveSize]`, and for exported functions.
    pub wave64: bool,
    /// Spill rather than use more VGPRs than this.
    pub max_vgprs: Option<u32>,
    /// Keep 32-bit denormals, which are otherwise flushed to zero.
    pub preserve_denormals: bool,
    /// Fill [`Output::assembly`].
    pub assembly: bool,
    /// Check register allocation, as builds with debug assertions always do.
    pub verify: bool,
}

#[derive(Clone, Debug)]
pub struct Output {
    pub object: Vec<u8>,
    pub assembly: Option<String>,
    /// What a host has to pass to each kernel.
    pub arguments: Vec<Vec<Argument>>,
    /// For each function and kernel.
    pub statistics: Vec<Statistics>,
}

/// Compiles an optimized module.
pub fn compile(module: &ir::Module, options: &Options) -> Result<Output, ir::Error> {
    let mut program = pipeline::compile(module, options)?;
    let text = emit::text::Text::new(&mut program);
    let routines = program.routines.iter().zip(&text.extents);
    Ok(Output {
        object: emit::elf::write(&program, &text),
        assembly: options.assembly.then(|| emit::assembly::write(&program)),
        arguments: program.kernels().map(|(_, _, kernel)| kernel.arguments.list.clone()).collect(),
        statistics: routines.map(|(routine, extent)| Statistics::new(routine, extent.len())).collect(),
    })
}
