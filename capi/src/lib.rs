//! `libhlslc`: the C API, and the COM interfaces that let it stand in for `libdxcompiler`.
//!
//! Raw pointers from callers arrive in wrappers that only a foreign call can make, so each kind of pointer is
//! read in one place. No panic leaves the library.

mod com;
mod dxc;
mod foreign;
mod native;
mod native_pointers;
