//! The SPIR-V back end.

#[expect(dead_code)]
mod options;

pub use options::{BufferLayout, DescriptorBinding, Options, Version};
