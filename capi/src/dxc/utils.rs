//! `IDxcUtils`, and `IDxcLibrary`, which it replaced.

use hlslc::internal::decode;

use super::arguments::{Arguments, Define, define_words, leading_words, words};
use super::blob::{self, Buffer};
use super::include::{DefaultHandler, load_file};
use super::{container, ids};
use crate::com::*;
use crate::foreign::{Array, Out, WideText};

pub struct Utils;

type This<'a> = &'a Face<Utils>;

impl Class for Utils {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 2] = [
            interface!(
                Utils,
                [ids::UTILS],
                [
                    part_of_blob,
                    pin,
                    adopt,
                    copy,
                    load,
                    stream,
                    default_handler,
                    as_utf8,
                    as_wide,
                    container_part,
                    reflect,
                    build_arguments,
                    pdb_contents
                ]
            ),
            interface!(
                Utils,
                [ids::LIBRARY],
                [set_allocator, part_of_blob, load, pin, copy, adopt, default_handler, stream, as_utf8, as_wide]
            ),
        ];
        &INTERFACES
    }
}

extern "system" fn part_of_blob(_: This, parent: Option<Borrowed>, offset: u32, len: u32, out: OutObject) -> HResult {
    give(out, || blob::part_of(required(parent)?, offset as usize..(offset as usize).saturating_add(len as usize)))
}

extern "system" fn pin(_: This, data: Array<u8>, size: u32, code_page: u32, out: OutObject) -> HResult {
    give(out, || blob::pinned(&data, size, code_page, None))
}

extern "system" fn adopt(
    _: This,
    data: Array<u8>,
    allocator: Option<Borrowed>,
    size: u32,
    code_page: u32,
    out: OutObject,
) -> HResult {
    give(out, || blob::pinned(&data, size, code_page, Some(required(allocator)?)))
}

extern "system" fn copy(_: This, data: Array<u8>, size: u32, code_page: u32, out: OutObject) -> HResult {
    give(out, || Ok(blob::owning(required(data.with_len(size as usize))?.to_vec(), code_page)))
}

extern "system" fn load(_: This, path: WideText, code_page: Option<&u32>, out: OutObject) -> HResult {
    give(out, || load_file(&path, code_page.copied().unwrap_or(0)))
}

extern "system" fn default_handler(_: This, out: OutObject) -> HResult {
    give(out, || Ok(create(DefaultHandler)))
}

extern "system" fn as_utf8(_: This, text: Option<Borrowed>, out: OutObject) -> HResult {
    give(out, || Ok(blob::utf8(decode(blob::file_of(required(text)?)))))
}

extern "system" fn as_wide(_: This, text: Option<Borrowed>, out: OutObject) -> HResult {
    give(out, || Ok(blob::wide(&decode(blob::file_of(required(text)?)))))
}

extern "system" fn container_part(
    _: This,
    shader: Option<&Buffer>,
    kind: u32,
    data: Out<*const u8>,
    mut size: Out<u32>,
) -> HResult {
    answer(data, || {
        let parts = container::parts(required(shader)?.bytes()?)?;
        let part = parts.iter().find(|part| part.kind.0 == kind.to_le_bytes()).ok_or(HResult::MISSING_PART)?;
        size.put(part.data.len() as u32);
        Ok(part.data.as_ptr())
    })
}

extern "system" fn reflect(_: This, shader: Option<&Buffer>, id: Option<&Guid>, out: OutObject) -> HResult {
    give(out, || container::reflect(required(shader)?.bytes()?, required(id)?))
}

extern "system" fn build_arguments(
    _: This,
    name: WideText,
    entry_point: WideText,
    profile: WideText,
    arguments: Array<WideText>,
    count: u32,
    defines: Array<Define>,
    define_count: u32,
    out: OutObject,
) -> HResult {
    give(out, || {
        let built = Arguments::default();
        built.extend(leading_words(&name, entry_point.get(), profile.get()));
        built.extend(words(&arguments, count)?);
        built.extend(define_words(&defines, define_count)?);
        Ok(create(built))
    })
}

extern "system" fn set_allocator(_: This, _allocator: Option<Borrowed>) -> HResult {
    HResult::NOT_IMPLEMENTED
}

extern "system" fn stream(_: This, _blob: Option<Borrowed>, out: OutObject) -> HResult {
    give(out, || Err(HResult::NOT_IMPLEMENTED))
}

extern "system" fn pdb_contents(_: This, _pdb: Option<Borrowed>, mut hash: OutObject, container: OutObject) -> HResult {
    hash.put(None);
    give(container, || Err(HResult::NOT_IMPLEMENTED))
}
