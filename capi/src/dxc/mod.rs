//! DXC's classes, as `dxcapi.h` declares them.

mod arguments;
mod blob;
mod compiler;
mod container;
mod ids;
mod include;
mod result;
mod shader;
mod utils;

use std::ffi::c_void;

use crate::com::{Guid, HResult, OutObject, create, give, required};

#[unsafe(no_mangle)]
extern "system" fn DxcCreateInstance(class: Option<&Guid>, id: Option<&Guid>, out: OutObject) -> HResult {
    give(out, || {
        let object = match *required(class)? {
            ids::COMPILER_CLASS => create(compiler::Compiler::default()),
            ids::UTILS_CLASS => create(utils::Utils),
            ids::ARGUMENTS_CLASS => create(arguments::Arguments::default()),
            ids::CONTAINER_REFLECTION_CLASS => create(container::ContainerReflection::default()),
            _ => return Err(HResult::NO_INTERFACE),
        };
        object.borrow().query(required(id)?)
    })
}

/// The allocator is not used: every object frees its own memory.
#[unsafe(no_mangle)]
extern "system" fn DxcCreateInstance2(
    _allocator: *mut c_void,
    class: Option<&Guid>,
    id: Option<&Guid>,
    out: OutObject,
) -> HResult {
    DxcCreateInstance(class, id, out)
}
