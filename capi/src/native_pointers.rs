//! The pointers of the C API, under the names that `cbindgen.toml` spells out in C.

use std::ffi::c_void;

use crate::foreign::{Array, Out, Text};
use crate::native::{hlslc_request, hlslc_result};

pub type Bytes = Array<c_void>;
pub type Texts = Array<Text>;
pub type Request = Array<hlslc_request>;
pub type OutResult<'a> = Out<'a, Option<Box<hlslc_result>>>;
pub type OutSize<'a> = Out<'a, usize>;
