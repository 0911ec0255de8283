//! `IDxcBlob` and its kinds, and reading the blobs of others.

use std::ffi::c_void;
use std::ops::Range;

use super::ids;
use crate::com::*;
use crate::foreign::{Array, Out, WideChar, to_wide};

const UTF8: u32 = 65001;
const UTF16: u32 = 1200;
const UTF32: u32 = 12000;
const WIDE: u32 = if cfg!(windows) { UTF16 } else { UTF32 };

/// `DxcBuffer`.
#[repr(C)]
pub struct Buffer {
    data: Array<u8>,
    size: usize,
    pub code_page: u32,
}

impl Buffer {
    pub fn bytes(&self) -> Com<&[u8]> {
        required(self.data.with_len(self.size))
    }
}

/// What keeps a blob's bytes alive.
enum Keeper {
    Own { _bytes: Vec<u8> },
    Caller,
    Parent { _blob: Owned },
    Allocator(Owned),
}

pub struct Blob {
    data: *const u8,
    size: usize,
    /// Zero if unknown.
    code_page: u32,
    /// The bytes are a string with its terminator, or none at all.
    is_string: bool,
    keeper: Keeper,
}

impl Drop for Blob {
    fn drop(&mut self) {
        if let Keeper::Allocator(allocator) = &self.keeper {
            allocator.borrow().free(self.data.cast());
        }
    }
}

fn unit_size(code_page: u32) -> usize {
    if code_page == WIDE { size_of::<WideChar>() } else { 1 }
}

/// An empty blob points here, so that it reads as an empty string of any width.
static NOTHING: u32 = 0;

fn new(bytes: &[u8], code_page: u32, keeper: Keeper) -> Blob {
    let is_terminated = bytes.iter().rev().take(unit_size(code_page)).all(|&byte| byte == 0);
    let is_string = is_terminated && bytes.len().is_multiple_of(unit_size(code_page));
    let data = if bytes.is_empty() { (&raw const NOTHING).cast() } else { bytes.as_ptr() };
    Blob { data, size: bytes.len(), code_page, is_string, keeper }
}

pub fn owning(bytes: Vec<u8>, code_page: u32) -> Owned {
    let mut blob = new(&bytes, code_page, Keeper::Caller);
    blob.keeper = Keeper::Own { _bytes: bytes };
    create(blob)
}

pub fn binary(bytes: &[u8]) -> Owned {
    owning(bytes.to_vec(), 0)
}

/// As in DXC, the size of a text counts its terminator, unless it is empty.
pub fn utf8(text: impl Into<Vec<u8>>) -> Owned {
    let mut bytes = text.into();
    bytes.extend((!bytes.is_empty()).then_some(0));
    owning(bytes, UTF8)
}

pub fn wide(text: &str) -> Owned {
    owning(to_wide(text).into_iter().flat_map(WideChar::to_ne_bytes).collect(), WIDE)
}

/// A blob of memory that the caller keeps alive, or, given its `allocator`, hands over.
pub fn pinned(data: &Array<u8>, size: u32, code_page: u32, allocator: Option<Borrowed>) -> Com<Owned> {
    let bytes = required(data.with_len(size as usize))?;
    let mut blob = new(bytes, code_page, Keeper::Caller);
    if let Some(allocator) = allocator {
        (blob.data, blob.keeper) = (data.as_ptr(), Keeper::Allocator(allocator.to_owned()));
    }
    Ok(create(blob))
}

pub fn part_of(parent: Borrowed, range: Range<usize>) -> Com<Owned> {
    let bytes = required(bytes_of(parent).get(range))?;
    Ok(create(new(bytes, code_page_of(parent), Keeper::Parent { _blob: parent.to_owned() })))
}

/// The contents of an object that was passed as an `IDxcBlob`.
pub fn bytes_of(blob: Borrowed<'_>) -> &[u8] {
    // SAFETY: slots 3 and 4 of `IDxcBlob` give a pointer and a size that hold while the blob lives.
    unsafe {
        let data = blob.method::<extern "system" fn(Borrowed) -> *const u8>(3)(blob);
        let size = blob.method::<extern "system" fn(Borrowed) -> usize>(4)(blob);
        if data.is_null() { &[] } else { std::slice::from_raw_parts(data, size) }
    }
}

fn code_page_of(blob: Borrowed) -> u32 {
    let (mut is_known, mut code_page) = (0, 0);
    if let Ok(encoded) = blob.query(&ids::BLOB_ENCODING) {
        type GetEncoding = extern "system" fn(Borrowed, &mut i32, &mut u32) -> HResult;
        // SAFETY: slot 5 of `IDxcBlobEncoding` is `GetEncoding`.
        unsafe { encoded.borrow().method::<GetEncoding>(5)(encoded.borrow(), &mut is_known, &mut code_page) };
    }
    if is_known == 0 { 0 } else { code_page }
}

/// Text as a file would hold it: a wide encoding gets the byte order mark that announces it.
pub fn as_file(bytes: &[u8], code_page: u32) -> Vec<u8> {
    let mark: &[u8] = match code_page {
        UTF16 => b"\xff\xfe",
        UTF32 => b"\xff\xfe\0\0",
        _ => b"",
    };
    if bytes.starts_with(mark) { bytes.to_vec() } else { [mark, bytes].concat() }
}

pub fn file_of(blob: Borrowed) -> Vec<u8> {
    as_file(bytes_of(blob), code_page_of(blob))
}

impl Class for Blob {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] = [interface!(
            Blob,
            [ids::BLOB, ids::BLOB_ENCODING, ids::BLOB_UTF8, ids::BLOB_WIDE],
            [buffer_pointer, buffer_size, encoding, buffer_pointer, string_length]
        )];
        &INTERFACES
    }

    fn offers(&self, id: &Guid) -> bool {
        match *id {
            ids::BLOB_UTF8 => self.is_string && self.code_page == UTF8,
            ids::BLOB_WIDE => self.is_string && self.code_page == WIDE,
            _ => true,
        }
    }
}

extern "system" fn buffer_pointer(this: &Face<Blob>) -> *const c_void {
    this.data.cast()
}

extern "system" fn buffer_size(this: &Face<Blob>) -> usize {
    this.size
}

extern "system" fn encoding(this: &Face<Blob>, mut is_known: Out<i32>, mut code_page: Out<u32>) -> HResult {
    is_known.put(i32::from(this.code_page != 0));
    code_page.put(this.code_page);
    HResult::OK
}

extern "system" fn string_length(this: &Face<Blob>) -> usize {
    (this.size / unit_size(this.code_page)).saturating_sub(1)
}
