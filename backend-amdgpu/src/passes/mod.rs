//! The passes on machine IR, other than register allocation. `pipeline` gives their order.

pub(crate) mod branches;
mod dataflow;
pub(crate) mod dead_code;
pub(crate) mod dual;
pub(crate) mod frame;
pub(crate) mod hazards;
pub(crate) mod hints;
pub(crate) mod liveness;
pub(crate) mod merge_accesses;
pub(crate) mod peephole;
pub(crate) mod schedule;
mod shrink_wrap;
pub(crate) mod split;
pub(crate) mod waits;
