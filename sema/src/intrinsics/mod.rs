//! The built-in functions and methods.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {}
