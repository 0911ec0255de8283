//! Random compute shaders whose results are fully defined, and the check that all compilations agree.
//!
//! What keeps a program defined:
//! - A float is always a whole number from -15 to 15, so no rounding and no reordering changes it.
//! - Signed arithmetic cannot overflow, no divisor is zero, and each index is reduced to its range.
//! - Expressions have no side effects, so their order of evaluation does not show.
//! - A thread reads another's memory only between barriers, and shared atomics commute.

mod algebra;
mod check;
mod dice;
mod expression;
mod program;
mod recipe;
mod statement;
mod types;

pub use check::{Checker, Finding};
