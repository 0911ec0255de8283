//! `IDxcContainerReflection`.

use std::sync::{Mutex, PoisonError};

use hlslc::internal::dxil::container::{self, Part, PartKind};

use super::{blob, ids, shader};
use crate::com::*;
use crate::foreign::Out;

pub fn parts(bytes: &[u8]) -> Com<Vec<Part<'_>>> {
    container::parts(bytes).ok_or(HResult::CONTAINER_INVALID)
}

/// Reflects a container, or the parts that `DXC_OUT_REFLECTION` gives, of which the first is the module.
pub fn reflect(bytes: &[u8], id: &Guid) -> Com<Owned> {
    const PART_HEADER: usize = 8;
    let kinds = [PartKind::REFLECTION, PartKind::DEBUG_PROGRAM, PartKind::PROGRAM];
    let module = match container::parts(bytes) {
        Some(parts) => kinds.iter().find_map(|&kind| parts.iter().find(|part| part.kind == kind)).map(|part| part.data),
        None => bytes.get(PART_HEADER..).filter(|_| kinds.iter().any(|kind| bytes.starts_with(&kind.0))),
    };
    shader::reflect(required(module)?)?.borrow().query(id)
}

/// Holds the blob that was loaded.
#[derive(Default)]
pub struct ContainerReflection(Mutex<Option<Owned>>);

type This<'a> = &'a Face<ContainerReflection>;

impl ContainerReflection {
    fn with_parts<T>(&self, read: impl FnOnce(Borrowed, &[Part]) -> Com<T>) -> Com<T> {
        let loaded = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone().ok_or(HResult::NOT_VALID_STATE)?;
        read(loaded.borrow(), &parts(blob::bytes_of(loaded.borrow()))?)
    }

    fn with_part<T>(&self, index: u32, read: impl FnOnce(Borrowed, &Part) -> Com<T>) -> Com<T> {
        self.with_parts(|whole, parts| read(whole, parts.get(index as usize).ok_or(HResult::BOUNDS)?))
    }
}

impl Class for ContainerReflection {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] = [interface!(
            ContainerReflection,
            [ids::CONTAINER_REFLECTION],
            [load, part_count, part_kind, part_content, find_part, part_reflection]
        )];
        &INTERFACES
    }
}

extern "system" fn load(this: This, whole: Option<Borrowed>) -> HResult {
    guard(|| {
        if whole.is_some_and(|whole| parts(blob::bytes_of(whole)).is_err()) {
            return Err(HResult::INVALID_ARGUMENT);
        }
        *this.0.lock().unwrap_or_else(PoisonError::into_inner) = whole.map(Borrowed::to_owned);
        Ok(())
    })
}

extern "system" fn part_count(this: This, out: Out<u32>) -> HResult {
    answer(out, || this.with_parts(|_, parts| Ok(parts.len() as u32)))
}

extern "system" fn part_kind(this: This, index: u32, out: Out<u32>) -> HResult {
    answer(out, || this.with_part(index, |_, part| Ok(u32::from_le_bytes(part.kind.0))))
}

extern "system" fn part_content(this: This, index: u32, out: OutObject) -> HResult {
    give(out, || {
        this.with_part(index, |whole, part| {
            let start = part.data.as_ptr().addr() - blob::bytes_of(whole).as_ptr().addr();
            blob::part_of(whole, start..start + part.data.len())
        })
    })
}

extern "system" fn find_part(this: This, kind: u32, out: Out<u32>) -> HResult {
    let find = |parts: &[Part]| parts.iter().position(|part| part.kind.0 == kind.to_le_bytes());
    answer(out, || this.with_parts(|_, parts| find(parts).map(|index| index as u32).ok_or(HResult::NOT_FOUND)))
}

extern "system" fn part_reflection(this: This, index: u32, id: Option<&Guid>, out: OutObject) -> HResult {
    give(out, || {
        this.with_part(index, |whole, part| match part.kind {
            PartKind::PROGRAM | PartKind::REFLECTION | PartKind::DEBUG_PROGRAM => {
                reflect(blob::bytes_of(whole), required(id)?)
            }
            _ => Err(HResult::NOT_IMPLEMENTED),
        })
    })
}
