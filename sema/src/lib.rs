//! Names, types, overloads, templates and constants of hlslc: a syntax tree in, a typed tree out.

mod check;
mod evaluate;
pub mod intrinsics;
mod options;
mod tree;
mod types;
mod verify;

pub use check::check;
pub use options::Options;
pub use tree::*;
pub use types::*;
