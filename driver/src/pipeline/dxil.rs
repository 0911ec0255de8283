//! The call of the DXIL back end.

use hlslc_backend_dxil::container::{self, Part, PartKind};
use hlslc_backend_dxil::{self as dxil, RootSignatureVersion};
use hlslc_frontend::Preprocessed;
use hlslc_ir as ir;

use super::Product;
use super::sources::DebugSources;
use crate::options::Denormals;
use crate::{Optimization, Options, Profile};

/// Payload qualifiers are heeded by default from this minor shader model on.
const PAYLOAD_QUALIFIERS_FROM: u8 = 7;

/// Where a container holds its signature.
const SIGNATURE: std::ops::Range<usize> = 4..20;

fn version(minor: u8) -> RootSignatureVersion {
    if minor == 0 { RootSignatureVersion::V1_0 } else { RootSignatureVersion::V1_1 }
}

fn root_signature_text(unit: &Preprocessed) -> Option<(&str, ir::Loc)> {
    unit.macro_string.as_ref().map(|(text, loc)| (text.as_str(), loc.0))
}

pub(super) fn generate(module: ir::Module, unit: &Preprocessed, options: &Options) -> Result<Product, ir::Error> {
    let flags = &options.dxil;
    let sources = options.debug_info.then(|| DebugSources::new(&unit.sources));
    let options = dxil::Options {
        optimized: options.optimization != Optimization::Off,
        all_resources_bound: flags.all_resources_bound,
        resources_may_alias: flags.resources_may_alias,
        denormals: match flags.denormals {
            None | Some(Denormals::Any) => dxil::Denormals::Any,
            Some(Denormals::Preserve) => dxil::Denormals::Preserve,
            Some(Denormals::Flush) => dxil::Denormals::Flush,
        },
        pack_optimized: flags.pack_optimized,
        payload_qualifiers: flags.payload_qualifiers.unwrap_or(module.model.minor >= PAYLOAD_QUALIFIERS_FROM),
        root_signature: root_signature_text(unit),
        root_signature_version: flags.root_signature_minor.map(version).unwrap_or_default(),
        strip_root_signature: flags.strip_root_signature,
        strip_reflection: flags.strip_reflection,
        sources: sources.as_ref().map(|sources| sources as &dyn ir::Sources),
        embed_debug: (flags.embed_debug || flags.debug_name.is_none()) && !flags.strip_debug,
        debug_name: flags.debug_name.as_deref(),
        hash_source: flags.hash_source,
    };
    let dxil::Output { container, reflection, root_signature, debug } = dxil::compile(&module, &options)?;
    Ok(Product {
        reflection_blob: Some(reflection),
        root_signature,
        debug,
        module: Some(module),
        ..Product::of(container)
    })
}

/// Takes a compiled shader apart, and strips from it what the options say. Other objects stay as they are.
pub(crate) fn reopen(object: Vec<u8>, options: &Options) -> Product {
    let Some(parts) = container::parts(&object) else { return Product::of(object) };
    let find = |kind| parts.iter().copied().find(|part| part.kind == kind);
    let is_stripped = |part: &Part| match part.kind {
        PartKind::REFLECTION => options.dxil.strip_reflection,
        PartKind::DEBUG_PROGRAM => options.dxil.strip_debug,
        PartKind::ROOT_SIGNATURE => options.dxil.strip_root_signature,
        _ => false,
    };
    let with_header = |part: Part| [&part.kind.0, &(part.data.len() as u32).to_le_bytes(), part.data].concat();
    let reflection_blob = find(PartKind::REFLECTION).map(with_header);
    let root_signature = find(PartKind::ROOT_SIGNATURE).map(|part| container::assemble(&[part]));
    let kept: Vec<Part> = parts.iter().copied().filter(|part| !is_stripped(part)).collect();
    // Only a container that came signed is signed again: nothing here has validated it.
    let mut stripped = container::assemble(&kept);
    if container::assemble(&parts) != object {
        stripped[SIGNATURE].fill(0);
    }
    Product { reflection_blob, root_signature, ..Product::of(if kept.len() < parts.len() { stripped } else { object }) }
}

pub(super) fn root_signature(unit: &Preprocessed, profile: Profile) -> Result<Product, ir::Error> {
    let (text, loc) = root_signature_text(unit).unwrap_or_default();
    dxil::compile_root_signature(text, loc, version(profile.minor())).map(Product::of)
}
