//! Helpers for end-to-end tests. Each panics with an explanation when its check fails.
//!
//! - [`Case`] runs a compute shader on every executor, and checks its buffers by value.
//! - [`agrees_with_dxc`] runs a shader of any stage on generated inputs, beside DXC's.
//! - [`compile`] gives an object that the outside validator has accepted.
//! - [`rejects`] checks the line and the words of an error.

pub mod amdgpu;
mod case;
mod checks;
pub mod random;
mod tools;

pub use case::{Case, Value};
pub use checks::{agrees_with_dxc, compile, executors, platform, rejects, run_test_files};
pub use hlslc_test::ExecutorKind;
pub use tools::{SourceFile, reference_compiler, reference_library, validate, words};
