//! Names, types, overloads, templates and constants of hlslc: a syntax tree in, a typed tree out.

pub mod intrinsics;
mod options;
mod tree;
mod types;

pub use options::Options;
pub use tree::*;
pub use types::*;
