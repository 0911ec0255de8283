//! `IDxcIncludeHandler`: the default one, and calling the caller's.

use super::{blob, ids};
use crate::com::*;
use crate::foreign::{WideChar, WideText, to_wide};

pub struct DefaultHandler;

impl Class for DefaultHandler {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] = [interface!(DefaultHandler, [ids::INCLUDE_HANDLER], [load_source])];
        &INTERFACES
    }
}

extern "system" fn load_source(_: &Face<DefaultHandler>, path: WideText, out: OutObject) -> HResult {
    give(out, || load_file(&path, 0))
}

pub fn load_file(path: &WideText, code_page: u32) -> Com<Owned> {
    let bytes = std::fs::read(required(path.get())?).map_err(|_| HResult::FILE_NOT_FOUND)?;
    Ok(blob::owning(bytes, code_page))
}

/// The caller's handler. Without one, no file can be included.
pub struct Handler<'a>(pub Option<Borrowed<'a>>);

impl hlslc::IncludeHandler for Handler<'_> {
    fn read(&mut self, path: &str) -> Option<Vec<u8>> {
        let handler = self.0?;
        // Handlers are written to expect the `./` that DXC puts before a relative path.
        let is_anchored =
            std::path::Path::new(path).has_root() || path.starts_with("./") || path.get(1..2) == Some(":");
        let path = if is_anchored { to_wide(path) } else { to_wide(&format!("./{path}")) };
        type LoadSource = extern "system" fn(Borrowed, *const WideChar, &mut Option<Owned>) -> HResult;
        let mut source = None;
        // SAFETY: slot 3 of `IDxcIncludeHandler` is `LoadSource`.
        let status = unsafe { handler.method::<LoadSource>(3) }(handler, path.as_ptr(), &mut source);
        source.filter(|_| status.succeeded()).map(|source| blob::file_of(source.borrow()))
    }
}
