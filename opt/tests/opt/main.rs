//! The optimizer's tests: passes on textual IR, and random programs on the interpreter.

mod generate;
mod passes;
mod random;
