//! The C API. `include/hlslc.h` is generated from this module, comments included.
#![allow(non_camel_case_types)]

mod result;

use std::ffi::{CString, c_char, c_void};
use std::sync::atomic::{AtomicBool, Ordering};

use hlslc::{Compiler, Host, Options, Output, Source};

pub use self::result::hlslc_result;
use crate::foreign::{Array, Text, or_default};
use crate::native_pointers::{Bytes, OutResult, Request, Texts};

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub enum hlslc_status {
    HLSLC_OK = 0,
    /// The source or the flags have an error, which the result describes.
    HLSLC_FAILED = 1,
    HLSLC_CANCELLED = 2,
    /// A pointer is null, a string is not UTF-8, or `struct_size` is wrong. There is no result.
    HLSLC_INVALID_ARGUMENT = 3,
    /// A fault of the compiler, which can still be used.
    #[default]
    HLSLC_INTERNAL_ERROR = 4,
}

/// Compiles shaders, on any number of threads at once. It keeps the files that it has read, until they change.
pub struct hlslc_compiler(Compiler);

/// Lets one thread stop compilations on others.
pub struct hlslc_cancel(AtomicBool);

/// Supplies the file at `path`, or returns false if there is none. It is called for each place where an included
/// file could be. The bytes must stay valid until the next call, or until `hlslc_compile` returns.
pub type hlslc_include_fn = Option<
    extern "C" fn(user_data: *mut c_void, path: *const c_char, data: *mut *const c_void, size: *mut usize) -> bool,
>;

/// What to compile. Fill it with zeros, then set `struct_size` and what you need.
#[repr(C)]
pub struct hlslc_request {
    /// `sizeof(hlslc_request)`.
    pub struct_size: usize,
    /// The name of the source. Includes are sought beside it.
    pub name: Text,
    /// The source, or null to read the file `name`.
    pub source: Bytes,
    pub source_size: usize,
    /// DXC's flags, one word each, such as "-T" and "ps_6_0".
    pub args: Texts,
    pub arg_count: usize,
    /// Null to read includes from disk.
    pub include: hlslc_include_fn,
    pub user_data: *mut c_void,
    /// May be null.
    pub cancel: Option<&'static hlslc_cancel>,
}

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
pub extern "C" fn hlslc_compiler_create() -> Box<hlslc_compiler> {
    Box::new(hlslc_compiler(Compiler::new()))
}

/// Accepts null. Results stay valid.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_compiler_destroy(compiler: Option<Box<hlslc_compiler>>) {
    drop(compiler);
}

#[unsafe(no_mangle)]
pub extern "C" fn hlslc_cancel_create() -> Box<hlslc_cancel> {
    Box::new(hlslc_cancel(AtomicBool::new(false)))
}

/// Makes every compilation that has `cancel` in its request, now or later, end soon with `HLSLC_CANCELLED`.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_cancel_signal(cancel: Option<&hlslc_cancel>) {
    if let Some(cancel) = cancel {
        cancel.0.store(true, Ordering::Relaxed);
    }
}

/// Accepts null. No compilation may still be using it.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_cancel_destroy(cancel: Option<Box<hlslc_cancel>>) {
    drop(cancel);
}

/// Compiles a shader. It sets `*result` to null or to a result, which `hlslc_result_destroy` frees.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_compile(
    compiler: Option<&hlslc_compiler>,
    request: Request,
    mut result: OutResult,
) -> hlslc_status {
    result.put(None);
    or_default(|| {
        let arguments = compiler.zip(request.sized()).filter(|_| !result.is_null());
        let Some(output) = arguments.and_then(|(compiler, request)| compile(&compiler.0, request)) else {
            return hlslc_status::HLSLC_INVALID_ARGUMENT;
        };
        let status = match output.status() {
            hlslc::Status::Success => hlslc_status::HLSLC_OK,
            hlslc::Status::Failed => hlslc_status::HLSLC_FAILED,
            hlslc::Status::Cancelled => hlslc_status::HLSLC_CANCELLED,
            _ => hlslc_status::HLSLC_INTERNAL_ERROR,
        };
        result.put(Some(Box::new(hlslc_result::new(output))));
        status
    })
}

impl Request {
    /// The request, if it is as large as this version's. One from a later header has more fields after these.
    fn sized(&self) -> Option<&hlslc_request> {
        let size = *self.cast::<usize>().with_len(1)?.first()?;
        (size >= size_of::<hlslc_request>()).then(|| self.with_len(1)?.first())?
    }
}

/// `None` if an argument is invalid.
fn compile(compiler: &Compiler, request: &hlslc_request) -> Option<Output> {
    let name = request.name.to_str()?;
    let source = match (request.source.as_ptr().is_null(), request.source_size) {
        (true, 0) => Source::file(name),
        (_, size) => Source::text(name, request.source.cast::<u8>().with_len(size)?),
    };
    let args: Vec<&str> = request.args.with_len(request.arg_count)?.iter().map(Text::to_str).collect::<Option<_>>()?;
    let options = match Options::parse(args) {
        Ok(options) => options,
        Err(error) => return Some(Output::from_error(error.to_string(), Default::default())),
    };
    let mut handler = request.include.map(|include| {
        move |path: &str| {
            let (path, mut data, mut size) = (CString::new(path).ok()?, Array::<u8>::NULL, 0);
            let is_found = include(request.user_data, path.as_ptr(), (&raw mut data).cast(), &mut size);
            is_found.then(|| data.with_len(size).map(<[u8]>::to_vec))?
        }
    });
    let mut host = Host::default();
    if let Some(handler) = &mut handler {
        host = host.includes(handler);
    }
    if let Some(cancel) = request.cancel {
        host = host.cancel_when(&cancel.0);
    }
    Some(compiler.compile_with(source, &options, host))
}
