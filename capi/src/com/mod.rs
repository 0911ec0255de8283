//! As much of COM as DXC uses. `IUnknown` has three slots and no destructor, as since DXC 1.7.2212.

mod object;
mod pointer;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use object::interface;
pub use object::{Class, Face, Interface, Slot, add_ref, create, query_interface, release};
pub use pointer::{Borrowed, Owned};

use crate::foreign::Out;

#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HResult(u32);

impl HResult {
    pub const OK: Self = Self(0);
    pub const FALSE: Self = Self(1);
    pub const NOT_IMPLEMENTED: Self = Self(0x8000_4001);
    pub const NO_INTERFACE: Self = Self(0x8000_4002);
    pub const POINTER: Self = Self(0x8000_4003);
    pub const FAIL: Self = Self(0x8000_4005);
    pub const BOUNDS: Self = Self(0x8000_000b);
    pub const NOT_VALID_STATE: Self = Self(0x8007_139f);
    pub const FILE_NOT_FOUND: Self = Self(0x8007_0002);
    pub const NOT_FOUND: Self = Self(0x8007_0490);
    pub const INVALID_ARGUMENT: Self = Self(0x8007_0057);
    pub const CONTAINER_INVALID: Self = Self(0x80aa_000e);
    pub const MISSING_PART: Self = Self(0x80aa_0011);

    pub fn succeeded(self) -> bool {
        self.0 >> 31 == 0
    }
}

pub type Com<T = ()> = Result<T, HResult>;

/// Runs the body of a method, so that no panic leaves it.
pub fn guard(body: impl FnOnce() -> Com) -> HResult {
    catch_unwind(AssertUnwindSafe(body)).map_or(HResult::FAIL, |result| result.err().unwrap_or(HResult::OK))
}

/// The body of a method that gives one value.
pub fn answer<T>(mut out: Out<T>, make: impl FnOnce() -> Com<T>) -> HResult {
    if out.is_null() { HResult::POINTER } else { guard(|| make().map(|value| out.put(value))) }
}

/// Where an object goes.
pub type OutObject<'a> = Out<'a, Option<Owned>>;

/// The body of a method that gives an object, or null if it fails.
pub fn give(mut out: OutObject, make: impl FnOnce() -> Com<Owned>) -> HResult {
    out.put(None);
    answer(out, || make().map(Some))
}

/// A pointer that must not be null.
pub fn required<T>(argument: Option<T>) -> Com<T> {
    argument.ok_or(HResult::INVALID_ARGUMENT)
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Guid(u32, u16, u16, [u8; 8]);

impl Guid {
    pub const UNKNOWN: Self = Self::new(0x00000000_0000_0000_c000_000000000046);

    /// From its digits, in the order in which they are written.
    pub const fn new(digits: u128) -> Self {
        Self((digits >> 96) as u32, (digits >> 80) as u16, (digits >> 64) as u16, (digits as u64).to_be_bytes())
    }
}
