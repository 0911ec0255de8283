//! The parts of a container that tell the runtime about a shader without its reading the bitcode.
//!
//! The validator makes each of them again from the bitcode and compares the bytes, so even the order of strings counts.

pub mod pipeline_state;
pub mod runtime_data;
pub mod signature;
