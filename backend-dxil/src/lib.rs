//! The DXIL back end: optimized IR in, a signed container out.
//!
//! `emit` builds an LLVM 3.7 module and notes what its code uses; `metadata` and `parts` describe it; `assemble`
//! puts the container together. Whatever Microsoft's validator would refuse is an error before anything is signed.

mod assemble;
mod bindings;
mod bytes;
mod component;
pub mod container;
mod data_types;
mod dependencies;
mod disassemble;
mod emit;
mod features;
mod limits;
mod llvm;

mod metadata;
mod ops;
mod parts;
pub mod read;
mod root_signature;
mod signature;

pub use disassemble::disassemble;
pub use root_signature::RootSignatureVersion;

use assemble::Description;
use container::{Part, PartKind};
use hlslc_ir as ir;
use root_signature::RootSignature;

/// The validator whose rules and formats the output follows.
pub const VALIDATOR_VERSION: [u32; 2] = [1, 8];

const COMPILER_NAME: &str = concat!("hlslc ", env!("CARGO_PKG_VERSION"));

/// What becomes of 32-bit denormal numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Denormals {
    #[default]
    Any,
    Preserve,
    Flush,
}

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// If not, drivers are asked not to optimize either.
    pub optimized: bool,
    pub all_resources_bound: bool,
    pub resources_may_alias: bool,
    pub denormals: Denormals,
    /// Packs signatures tightly, not in order.
    pub pack_optimized: bool,
    pub payload_qualifiers: bool,
    /// The text of a root signature that replaces `[RootSignature]`, and where it stands.
    pub root_signature: Option<(&'a str, ir::Loc)>,
    pub root_signature_version: RootSignatureVersion,
    pub strip_root_signature: bool,
    pub strip_reflection: bool,
    /// Given, they make debug information.
    pub sources: Option<&'a dyn ir::Sources>,
    pub embed_debug: bool,
    /// The name of the debug file; by default it is made from the shader's hash.
    pub debug_name: Option<&'a str>,
    /// Whether the shader's hash covers the debug information, and with it the source.
    pub hash_source: bool,
}

pub struct Output {
    pub container: Vec<u8>,
    /// The parts that reflection reads, each with its header, even if the container lacks them.
    pub reflection: Vec<u8>,
    /// A container of the root signature alone.
    pub root_signature: Option<Vec<u8>>,
    /// The name of the debug file, and its bytes.
    pub debug: Option<(String, Vec<u8>)>,
}

pub fn compile(module: &ir::Module, options: &Options) -> Result<Output, ir::Error> {
    emit::Program::emit(module, options).and_then(assemble::assemble).map_err(|error| *error)
}

/// Makes a container that holds only a root signature.
pub fn compile_root_signature(text: &str, loc: ir::Loc, version: RootSignatureVersion) -> Result<Vec<u8>, ir::Error> {
    let bytes = parse_root_signature(text, loc, version, false).map_err(|error| *error)?.serialize();
    Ok(container::assemble(&[Part { kind: PartKind::ROOT_SIGNATURE, data: &bytes }]))
}

/// The error is boxed to keep the results of the many small steps in a register.
type Checked<T> = Result<T, Box<ir::Error>>;

fn require(holds: bool, loc: ir::Loc, message: impl FnOnce() -> String) -> Checked<()> {
    if holds { Ok(()) } else { Err(ir::Error::new(loc, message()).into()) }
}

fn parse_root_signature(
    text: &str,
    loc: ir::Loc,
    version: RootSignatureVersion,
    is_local: bool,
) -> Checked<RootSignature> {
    RootSignature::new(text, version, is_local)
        .map_err(|fault| ir::Error::new(loc, format!("in the root signature: {fault}")).into())
}

/// A word whose lowest bit is the first of `flags`.
fn bit_set(flags: &[bool]) -> u32 {
    flags.iter().rev().fold(0, |word, &flag| word << 1 | u32::from(flag))
}
