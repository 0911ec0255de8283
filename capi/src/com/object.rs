//! Objects of our own: a counted value, and a face for each chain of interfaces.

use std::ops::Deref;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Guid, HResult, OutObject, Owned, give, required};

/// One entry of a virtual table.
#[repr(transparent)]
pub struct Slot(pub *const ());

// SAFETY: a slot is the address of a function.
unsafe impl Sync for Slot {}

/// An interface and those that it derives from, which share a table.
pub struct Interface {
    pub ids: &'static [Guid],
    pub table: &'static [Slot],
}

/// Makes an [`Interface`] from its ids and the methods that follow those of `IUnknown`.
macro_rules! interface {
    ($class:ty, [$($id:expr),*], [$($method:expr),* $(,)?]) => {
        $crate::com::Interface {
            ids: &[$($id),*],
            table: &[
                $crate::com::Slot($crate::com::query_interface::<$class> as *const ()),
                $crate::com::Slot($crate::com::add_ref::<$class> as *const ()),
                $crate::com::Slot($crate::com::release::<$class> as *const ()),
                $($crate::com::Slot($method as *const ())),*
            ],
        }
    };
}
pub(crate) use interface;

const MOST_INTERFACES: usize = 4;

pub trait Class: Sized + 'static {
    /// The first also serves as `IUnknown`.
    fn interfaces() -> &'static [Interface];

    /// Lets a value decline an interface of its class.
    fn offers(&self, _id: &Guid) -> bool {
        true
    }
}

/// What an interface pointer points to.
#[repr(C)]
pub struct Face<T> {
    table: *const Slot,
    object: *mut Object<T>,
}

struct Object<T> {
    faces: [Face<T>; MOST_INTERFACES],
    references: AtomicU32,
    value: T,
}

impl<T> Face<T> {
    fn object(&self) -> &Object<T> {
        // SAFETY: a face lies within the object that it points to.
        unsafe { &*self.object }
    }
}

impl<T> Deref for Face<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.object().value
    }
}

/// Makes an object of `value`, and returns its first interface.
pub fn create<T: Class>(value: T) -> Owned {
    let table = |index: usize| T::interfaces().get(index).map_or(ptr::null(), |interface| interface.table.as_ptr());
    let faces = std::array::from_fn(|index| Face { table: table(index), object: ptr::null_mut() });
    let object = Box::into_raw(Box::new(Object { faces, references: AtomicU32::new(1), value }));
    // SAFETY: the object is new and unshared, and its one reference passes to the result.
    unsafe {
        (*object).faces.iter_mut().for_each(|face| face.object = object);
        Owned::from_raw(NonNull::from(&(*object).faces[0]).cast())
    }
}

pub extern "system" fn query_interface<T: Class>(this: &Face<T>, id: Option<&Guid>, out: OutObject) -> HResult {
    give(out, || {
        let id = required(id)?;
        let index = T::interfaces().iter().position(|interface| *id == Guid::UNKNOWN || interface.ids.contains(id));
        let face = &this.object().faces[index.filter(|_| this.offers(id)).ok_or(HResult::NO_INTERFACE)?];
        add_ref(this);
        // SAFETY: the reference that was just added passes to the result.
        Ok(unsafe { Owned::from_raw(NonNull::from(face).cast()) })
    })
}

pub extern "system" fn add_ref<T>(this: &Face<T>) -> u32 {
    this.object().references.fetch_add(1, Ordering::Relaxed) + 1
}

/// Takes a pointer, since a reference would have to outlive the object that this frees.
pub unsafe extern "system" fn release<T>(this: *const Face<T>) -> u32 {
    // SAFETY: the caller gives up a reference to a live object, which `create` boxed; after the last, none is left.
    unsafe {
        let object = (*this).object;
        let left = (*object).references.fetch_sub(1, Ordering::AcqRel) - 1;
        if left == 0 {
            drop(Box::from_raw(object));
        }
        left
    }
}
