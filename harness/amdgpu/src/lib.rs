//! Loads HSA code objects as a runtime would, and emulates their gfx11 instructions more strictly than
//! hardware does: see [`Check`]. It shares nothing with the compiler.
//!
//! [`Emulator`] runs test pipelines. [`Device`] runs any kernel on memory that the caller lays out.

mod checks;
mod code_object;
mod descriptor;
mod device;
mod execute;
mod executor;
mod fault;
mod isa;
mod launch;
mod memory;
mod wave;

pub use code_object::{Argument, CodeObject, Kernel};
pub use device::Device;
pub use executor::Emulator;
pub use fault::{Check, Fault};
pub use launch::{Counts, Launch};
