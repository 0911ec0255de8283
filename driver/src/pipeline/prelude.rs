//! The macros that are defined before the source is read.

use std::fmt::Write;

use crate::{Options, ProfileKind, Target};

/// Shaders test these to tell DXC from other compilers, so they have DXC 1.8's values.
const FIXED: &str = "\
#define __hlsl_dx_compiler 1
#define __hlslc__ 1
#define __DXC_VERSION_MAJOR 1
#define __DXC_VERSION_MINOR 8
#define __DXC_VERSION_RELEASE 2405
#define __DXC_VERSION_COMMITS 0
#define __clang__ 1
#define __clang_major__ 3
#define __clang_minor__ 7
#define __SHADER_STAGE_PIXEL 0
#define __SHADER_STAGE_VERTEX 1
#define __SHADER_STAGE_GEOMETRY 2
#define __SHADER_STAGE_HULL 3
#define __SHADER_STAGE_DOMAIN 4
#define __SHADER_STAGE_COMPUTE 5
#define __SHADER_STAGE_LIBRARY 6
#define __SHADER_STAGE_MESH 13
#define __SHADER_STAGE_AMPLIFICATION 14
";

pub(super) fn prelude(options: &Options) -> String {
    let mut text = String::with_capacity(1024) + FIXED;
    let mut define = |name: &str, value: &dyn std::fmt::Display| {
        let _ = writeln!(text, "#define {name} {value}");
    };
    define("__HLSL_VERSION", &(options.language_version as u16));
    if let Some(profile) = options.profile.filter(|profile| profile.kind() != ProfileKind::RootSignature) {
        define("__SHADER_TARGET_STAGE", &profile.kind().macro_value());
        define("__SHADER_TARGET_MAJOR", &6);
        define("__SHADER_TARGET_MINOR", &profile.minor());
    }
    if options.enable_16bit_types {
        define("__HLSL_ENABLE_16_BIT", &1);
    }
    match options.effective_target() {
        Target::Dxil => {}
        Target::Spirv => {
            let (major, minor) = options.spirv.version.numbers();
            define("__spirv__", &1);
            define("__SPIRV_MAJOR_VERSION__", &major);
            define("__SPIRV_MINOR_VERSION__", &minor);
        }
        Target::Amdgpu(_) => define("__AMDGPU__", &1),
    }
    for (name, value) in &options.defines {
        define(name, value);
    }
    text
}
