//! Pointers to objects, ours or the caller's. The counts that `AddRef` and `Release` return are never trusted.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{Class, Com, Guid, HResult, Slot};

type Raw = NonNull<*const Slot>;

/// An object that stays alive for `'a`.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Borrowed<'a>(Raw, PhantomData<&'a ()>);

/// A counted reference to an object.
#[repr(transparent)]
pub struct Owned(Raw);

impl Borrowed<'_> {
    /// The function in a slot of the object's table.
    ///
    /// # Safety
    /// The object's interface must have that slot, with the function pointer type `F`.
    pub unsafe fn method<F: Copy>(self, slot: usize) -> F {
        // SAFETY: an object starts with its table, and the caller vouches for the slot.
        unsafe { self.0.read().add(slot).cast::<F>().read() }
    }

    pub fn query(self, id: &Guid) -> Com<Owned> {
        let mut found = None;
        // SAFETY: slot 0 of every interface is `QueryInterface`.
        let query = unsafe { self.method::<extern "system" fn(Self, &Guid, &mut Option<Owned>) -> HResult>(0) };
        let status = query(self, id, &mut found);
        found.filter(|_| status.succeeded()).ok_or(HResult::NO_INTERFACE)
    }

    pub fn to_owned(self) -> Owned {
        // SAFETY: slot 1 of every interface is `AddRef`.
        unsafe { self.method::<extern "system" fn(Self) -> u32>(1)(self) };
        Owned(self.0)
    }

    /// Whether this is the first interface of one of our objects of class `T`.
    pub fn is<T: Class>(self) -> bool {
        // SAFETY: an object starts with its table.
        std::ptr::eq(unsafe { self.0.read() }, T::interfaces()[0].table.as_ptr())
    }

    /// Frees `memory` through an object that was passed as an `IMalloc`.
    pub fn free(self, memory: *const c_void) {
        // SAFETY: slot 5 of `IMalloc` is `Free`.
        unsafe { self.method::<extern "system" fn(Self, *const c_void)>(5)(self, memory) }
    }
}

impl Owned {
    /// # Safety
    /// `object` must point to an interface, and its reference passes to the result.
    pub(super) unsafe fn from_raw(object: Raw) -> Self {
        Self(object)
    }

    pub fn borrow(&self) -> Borrowed<'_> {
        Borrowed(self.0, PhantomData)
    }
}

impl Clone for Owned {
    fn clone(&self) -> Self {
        self.borrow().to_owned()
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: slot 2 of every interface is `Release`, and this gives up the one reference that it holds.
        unsafe { self.borrow().method::<extern "system" fn(Raw) -> u32>(2)(self.0) };
    }
}
