//! Lowers the typed tree to the IR.
//!
//! Only what an entry point or export reaches is lowered, and calls are inlined on the way, so that a [`place`] is
//! a description known while compiling and never a pointer. Vectors, matrices and structs become lists of scalars.
//! This is also where semantics, buffer layouts and the parameters of each stage are checked.

mod call;
mod context;
mod convert;
mod data_type;
mod entry;
mod expr;
mod function;
mod intrinsics;
mod library;
mod mangle;
mod operator;
mod place;
mod resource;
mod shape;
mod statics;
mod stmt;
mod survey;
mod uniform;
mod vulkan;

use hlslc_frontend::{Diagnostic, Symbols};
use hlslc_ir::{Module, ShaderModel};
use hlslc_sema::{Program, Stage};

use context::{Lowerer, Scalars};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    #[default]
    Dxil,
    /// Buffers are addressed by member paths, and minimum precision is 32 bits.
    Spirv,
    /// `[noinline]` and whole-wave functions stay calls, and minimum precision is 32 bits.
    Amdgpu,
}

/// One name of `-exports`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Export {
    pub exported_as: String,
    pub function: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a> {
    pub target: Target,
    /// `None` for a library.
    pub stage: Option<Stage>,
    pub model: ShaderModel,
    pub native_16bit: bool,
    /// `-HV 2016`: `pow` with a whole constant exponent multiplies, and so takes a negative base.
    pub multiplies_powers: bool,
    /// `-Gis`: all arithmetic is precise.
    pub ieee_strict: bool,
    /// `-Gec`: the semantics of Direct3D 9 are accepted.
    pub backward_compatible: bool,
    /// Matrices in byte address buffers go row by row, whatever their type says.
    pub raw_matrices_by_rows: bool,
    /// Resources that no code names get their data types too.
    pub keeps_unused_resources: bool,
    /// A `[noinline]` function that gives back more 32-bit words than this is inlined.
    pub result_limit: Option<u32>,
    /// Whether a library exports every function that is not `static`.
    pub external_linkage: bool,
    pub export_shaders_only: bool,
    /// If there are any, a library exports these alone.
    pub exports: &'a [Export],
}

/// The module must not be used if an error was added to `diagnostics`.
pub fn lower(program: &Program, symbols: &Symbols, options: &Options, diagnostics: &mut Vec<Diagnostic>) -> Module {
    let mut module = Module {
        model: options.model,
        is_library: options.stage.is_none(),
        native_16bit: options.native_16bit,
        ..Module::default()
    };
    let mut lowerer = Lowerer::new(program, symbols, options, &mut module, diagnostics);
    match options.stage.zip(program.entry) {
        Some((stage, function)) => {
            lowerer.survey(&[function]);
            lowerer.declare_resources();
            lowerer.functions.entries.push(function);
            lowerer.entry_point(function, stage, symbols.text(program[function].name));
        }
        None => lowerer.library(),
    }
    lowerer.called_functions();
    module
}
