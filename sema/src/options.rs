//! What the checker needs to know of the command line.

use crate::tree::Stage;

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The entry point's name and stage; `None` for a library.
    pub entry: Option<(&'a str, Stage)>,
    /// The `N` of shader model `6.N`.
    pub shader_model_minor: u8,
    /// 2016, 2017, 2018, 2021, or 2029 for HLSL 202x.
    pub language_version: u16,
    pub enable_16bit_types: bool,
    /// `-Zpr`.
    pub row_major: bool,
    /// Whether the `vk` namespace and attributes exist.
    pub spirv: bool,
    /// `-Gec`: uniforms can be written, as in Direct3D 9.
    pub backward_compatible: bool,
    /// Whether a library exports every function that is not `static`.
    pub exports_by_default: bool,
    /// Whether to check the bodies of functions in included files even if nothing calls them.
    pub checks_unused: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            entry: None,
            shader_model_minor: 8,
            language_version: 2021,
            enable_16bit_types: false,
            row_major: false,
            spirv: false,
            backward_compatible: false,
            exports_by_default: false,
            checks_unused: false,
        }
    }
}
