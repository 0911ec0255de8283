//! What `hlslc-test` does: runs test files, and compares two compilations of a shader.

mod check;
pub mod compare;
mod compiler;
mod dump;
mod file;
mod golden;
mod pipeline;
mod platform;
mod results;
mod run;
mod text;

pub use compiler::Compiler;
pub use file::{TestFile, find_tests};
pub use platform::{ExecutorKind, Platform};
pub use results::{Rule, check_buffer};
pub use run::{Outcome, Runner};
pub use text::{read_text, write_atomically};
