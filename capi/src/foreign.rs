//! The pointers that callers pass. Each is null, or valid for the call as its header describes.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

/// Where a result goes.
#[repr(transparent)]
pub struct Out<'a, T>(Option<&'a mut MaybeUninit<T>>);

impl<T> Out<'_, T> {
    pub const NULL: Self = Self(None);

    pub fn is_null(&self) -> bool {
        self.0.is_none()
    }

    /// Stores `value`, unless the pointer is null.
    pub fn put(&mut self, value: T) {
        if let Some(place) = &mut self.0 {
            place.write(value);
        }
    }
}

/// The first of some number of values.
#[repr(transparent)]
pub struct Array<T>(*const T);

impl<T> Array<T> {
    pub const NULL: Self = Self(std::ptr::null());

    pub fn cast<U>(&self) -> &Array<U> {
        // SAFETY: every `Array` is one pointer. What it points to is the caller's to get right, as before.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    pub fn as_ptr(&self) -> *const T {
        self.0
    }

    /// The values, given the count that the caller passed with them; `None` if there should be some but are none.
    pub fn with_len(&self, len: usize) -> Option<&[T]> {
        if len == 0 {
            return Some(&[]);
        }
        let is_plausible = !self.0.is_null() && len <= isize::MAX as usize / size_of::<T>();
        // SAFETY: the caller passes an array together with its length.
        is_plausible.then(|| unsafe { std::slice::from_raw_parts(self.0, len) })
    }
}

/// A string of bytes that ends in zero.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub fn get(&self) -> Option<&CStr> {
        // SAFETY: the caller passes null or a terminated string.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    pub fn to_str(&self) -> Option<&str> {
        self.get()?.to_str().ok()
    }
}

#[cfg(windows)]
pub type WideChar = u16;
#[cfg(not(windows))]
pub type WideChar = u32;

/// A string of `wchar_t` that ends in zero.
#[repr(transparent)]
pub struct WideText(*const WideChar);

impl WideText {
    pub fn get(&self) -> Option<String> {
        if self.0.is_null() {
            return None;
        }
        // SAFETY: the caller passes a terminated string, and reading stops at its end.
        let units = (0..).map(|index| unsafe { self.0.add(index).read() }).take_while(|&unit| unit != 0);
        #[cfg(windows)]
        let chars = char::decode_utf16(units).map(Result::ok);
        #[cfg(not(windows))]
        let chars = units.map(char::from_u32);
        Some(chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    }
}

/// `text` as `wchar_t`, with a zero after it.
pub fn to_wide(text: &str) -> Vec<WideChar> {
    #[cfg(windows)]
    let units = text.encode_utf16();
    #[cfg(not(windows))]
    let units = text.chars().map(u32::from);
    units.chain([0]).collect()
}

/// A copy of `values` that the caller frees with `CoTaskMemFree`; null if memory has run out.
pub fn task_memory<T: Copy>(values: &[T]) -> *mut T {
    #[cfg_attr(windows, link(name = "ole32"))]
    unsafe extern "system" {
        #[cfg_attr(windows, link_name = "CoTaskMemAlloc")]
        safe fn malloc(size: usize) -> *mut std::ffi::c_void;
    }
    let copy = malloc(size_of_val(values)).cast::<T>();
    if !copy.is_null() {
        // SAFETY: the allocation is new, large enough, and aligned for any character type.
        unsafe { copy.copy_from_nonoverlapping(values.as_ptr(), values.len()) };
    }
    copy
}

/// Runs the body of an exported function, so that no panic leaves it.
pub fn or_default<T: Default>(body: impl FnOnce() -> T) -> T {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).unwrap_or_default()
}
