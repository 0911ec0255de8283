//! The checks that need a memory of what a wave has done.

mod calls;
mod hazards;
mod shared;
mod waits;

pub(crate) use calls::Calls;
pub(crate) use hazards::Hazards;
pub(crate) use shared::SharedMemory;
pub(crate) use waits::{Queue, Waits};
