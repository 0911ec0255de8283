//! An HLSL compiler for DXIL, SPIR-V and AMDGPU.
//!
//! ```
//! use hlslc::{Compiler, Options, Source};
//!
//! let options = Options::parse(["-T", "ps_6_0", "-E", "main"])?;
//! let source = Source::text("red.hlsl", "float4 main() : SV_Target { return float4(1, 0, 0, 1); }");
//! let output = Compiler::new().compile(source, &options);
//! assert!(output.succeeded(), "{}", output.messages());
//! assert!(output.object().starts_with(b"DXBC"));
//! # Ok::<(), hlslc::OptionsError>(())
//! ```
//!
//! A [`Compiler`] can be shared by threads. It never panics: a fault of its own is an error in the [`Output`].

mod atomic_file;
mod compiler;
mod depfile;
mod diagnostics;
mod include;
mod options;
mod output;
mod pipeline;
pub mod reflect;

pub use compiler::{Compiler, Host, Source};
pub use diagnostics::{Diagnostic, DiagnosticFormat, Location, Note, Severity};
pub use include::IncludeHandler;
pub use options::{Emit, Gpu, LanguageVersion, Optimization, Options, OptionsError, Profile, ProfileKind, Target};
pub use output::{Output, Status};

/// What the project's own commands and libraries need beyond the public interface. It may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use hlslc_backend_dxil as dxil;
    pub use hlslc_frontend::{decode, is_unicode, note_lookalike};
    pub use hlslc_ir as ir;

    pub use crate::atomic_file::write_atomically;
    pub use crate::depfile::depfile;
    pub use crate::options::{Action, CommandLine, OutputFiles, expand_response_files, help, split_words};
    pub use crate::pipeline::disassemble;
}

/// The version of this compiler.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
