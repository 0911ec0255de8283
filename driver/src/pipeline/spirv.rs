//! SPIR-V, and the shading languages that are made from it.

use hlslc_backend_spirv as spirv;
use hlslc_frontend::Preprocessed;
use hlslc_ir as ir;

use super::back_end::Product;
use super::sources::DebugSources;
use crate::options::Denormals;
use crate::reflect::Placement;
use crate::{Emit, Options};

pub(super) fn generate(mut module: ir::Module, unit: &Preprocessed, options: &Options) -> Result<Product, ir::Error> {
    hlslc_opt::make_exits_single_level(&mut module);
    let mut settings = options.spirv.clone();
    settings.default_set = options.auto_binding_space.unwrap_or(0);
    settings.pack_locations = options.dxil.pack_optimized;
    settings.keeps_denormals =
        options.dxil.denormals.filter(|&mode| mode != Denormals::Any).map(|mode| mode == Denormals::Preserve);
    let (object, output) = if options.emit == Emit::Object {
        let sources = (options.debug_info || settings.debug_lines).then(|| DebugSources::new(&unit.sources));
        let output = spirv::compile(&module, &settings, sources.as_ref().map(|sources| sources as _))?;
        (output.bytes(), output)
    } else {
        translate(&module, &settings, options.emit)?
    };
    let placement =
        Placement::Descriptors { layout: settings.layout, bindings: output.bindings, locations: output.locations };
    Ok(Product { module: Some(module), placement, ..Product::of(object) })
}

#[cfg(feature = "naga")]
fn translate(module: &ir::Module, options: &spirv::Options, emit: Emit) -> Result<(Vec<u8>, spirv::Output), ir::Error> {
    let language = match emit {
        Emit::Msl => spirv::Language::Msl,
        Emit::Glsl => spirv::Language::Glsl,
        _ => spirv::Language::Wgsl,
    };
    spirv::translate(module, options, language).map(|(text, output)| (text.into_bytes(), output))
}

#[cfg(not(feature = "naga"))]
fn translate(_: &ir::Module, _: &spirv::Options, _: Emit) -> Result<(Vec<u8>, spirv::Output), ir::Error> {
    Err(ir::Error::new(0, "this build cannot write WGSL, MSL or GLSL").with_note("build hlslc with its 'naga' feature"))
}
