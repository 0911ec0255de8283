//! From a container's bytes to a module and its functions.

mod bitstream;
mod body;
pub mod container;
pub mod layout;
pub mod metadata;
pub mod module;
mod order;
pub mod root_signature;
pub mod types;
mod vectors;

pub use body::read_function;
