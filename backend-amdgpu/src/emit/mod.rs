//! From finished machine IR to a code object, and to assembly that gives the same bytes.

pub(crate) mod assembly;
mod descriptor;
pub(crate) mod elf;
mod encode;
mod metadata;
mod syntax;
pub(crate) mod text;
