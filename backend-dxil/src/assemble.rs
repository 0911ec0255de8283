//! Makes the parts of a container from an emitted program.

use crate::bytes::PutWords;
use crate::container::{self, Part, PartKind};
use crate::data_types::TypeCache;
use crate::dependencies::Dependencies;
use crate::emit::Program;
use crate::features::{Feature, Features, shader_kind};
use crate::metadata::{self, DebugInfo, Purpose};
use crate::signature::Side;
use crate::{Checked, Options, Output, limits, llvm, parse_root_signature, parts};
use hlslc_ir::{self as ir, Stage, StageSettings};
use std::ops::Range;

const PROGRAM_HEADER_SIZE: usize = 24;

/// What is worked out about a program once its code is emitted.
pub struct Description {
    pub features: Features,
    pub view_id_state: Vec<u32>,
    /// For each entry point.
    pub root_signatures: Vec<Option<Vec<u8>>>,
}

/// Parts that are written one after the other into one buffer.
struct Parts {
    data: Vec<u8>,
    ranges: Vec<(PartKind, Range<usize>)>,
}

impl Parts {
    fn add<T>(&mut self, kind: PartKind, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let start = self.data.len();
        let result = write(&mut self.data);
        self.ranges.push((kind, start..self.data.len()));
        result
    }

    fn get(&self, kind: PartKind) -> Option<Part<'_>> {
        self.ranges
            .iter()
            .find(|(known, _)| *known == kind)
            .map(|(_, range)| Part { kind, data: &self.data[range.clone()] })
    }

    /// A container of those of `kinds` that are here.
    fn container(&self, kinds: impl IntoIterator<Item = PartKind>) -> Vec<u8> {
        container::assemble(&kinds.into_iter().filter_map(|kind| self.get(kind)).collect::<Vec<_>>())
    }
}

fn put_program(program: &Program, module: &llvm::Module, locate: Option<llvm::Locate>, out: &mut Vec<u8>) {
    const BITCODE_OFFSET: u32 = 16;
    let (start, minor) = (out.len(), u32::from(program.source.model.minor));
    let version = shader_kind(program.stage()) << 16 | 6 << 4 | minor;
    out.put_all(&[version, 0, u32::from_le_bytes(PartKind::PROGRAM.0), 1 << 8 | minor, BITCODE_OFFSET, 0]);
    module.write(program.source.native_16bit, locate, out);
    let size = out.len() - start;
    out.set(start + 4, size as u32 / 4);
    out.set(start + 20, (size - PROGRAM_HEADER_SIZE) as u32);
}

fn module_features(program: &Program) -> Features {
    let (source, options) = (program.source, program.options);
    let all = program.functions.iter().fold(0, |all, function| all | function.needs.features.0);
    let mut features = Features(all).for_module(program.stage(), &program.bindings);
    features.add_if(source.native_16bit, Feature::NativeLowPrecision);
    features.add_if(!options.optimized, Feature::NoOptimization);
    features.add_if(options.all_resources_bound, Feature::AllResourcesBound);
    features.add_if(!source.is_library && source.entry_points[0].early_depth_stencil, Feature::EarlyDepthStencil);
    features
}

fn root_signature(program: &Program, entry: &ir::EntryPoint) -> Checked<Option<Vec<u8>>> {
    let declared = entry.root_signature.as_ref().map(|(text, loc)| (text.as_str(), *loc));
    let Some((text, loc)) = program.options.root_signature.or(declared) else { return Ok(None) };
    let signature = parse_root_signature(text, loc, program.options.root_signature_version, false)?;
    if !program.source.is_library {
        limits::check_root_signature(program, entry.stage, &signature, loc)?;
    }
    Ok(Some(signature.serialize()))
}

/// Adds the parts that only a single shader has, and returns its view-id state.
fn add_stage_parts(program: &Program, features: Features, parts: &mut Parts) -> Vec<u32> {
    let (entry, signatures) = (&program.source.entry_points[0], &program.signatures[0]);
    let domain = match &entry.settings {
        StageSettings::Hull(hull) => Some(hull.domain),
        StageSettings::Domain(domain) => Some(domain.domain),
        _ => None,
    };
    let mut add =
        |kind, side, is_input| parts.add(kind, |out| parts::signature::write(&signatures[side], is_input, domain, out));
    add(PartKind::INPUT_SIGNATURE, Side::Input, true);
    add(PartKind::OUTPUT_SIGNATURE, Side::Output, false);
    if !signatures[Side::Patch].is_empty() {
        add(PartKind::PATCH_SIGNATURE, Side::Patch, entry.stage == Stage::Domain);
    }
    let uses_view_id = features.has(Feature::ViewId);
    let dependencies = Dependencies::new(program.source, entry, signatures, uses_view_id);
    parts.add(PartKind::PIPELINE_STATE, |out| parts::pipeline_state::write(program, &dependencies, uses_view_id, out));
    dependencies.serialize()
}

pub fn assemble(mut program: Program) -> Checked<Output> {
    let (source, options) = (program.source, program.options);
    for (entry, signatures) in source.entry_points.iter().zip(&program.signatures) {
        limits::check_entry(&program, entry, signatures)?;
    }
    let root_signatures =
        source.entry_points.iter().map(|entry| root_signature(&program, entry)).collect::<Checked<_>>()?;
    let mut description =
        Description { features: module_features(&program), view_id_state: Vec::new(), root_signatures };

    let instructions: usize = program.functions.iter().map(|function| function.instruction_count).sum();
    let mut parts = Parts { data: Vec::with_capacity(6000 + 12 * instructions), ranges: Vec::with_capacity(12) };
    parts.add(PartKind::FEATURES, |out| out.extend(description.features.requirements().to_le_bytes()));
    if source.is_library {
        parts.add(PartKind::RUNTIME_DATA, |out| parts::runtime_data::write(&program, out))?;
    } else {
        description.view_id_state = add_stage_parts(&program, description.features, &mut parts);
        description.root_signatures[0]
            .as_ref()
            .inspect(|bytes| parts.add(PartKind::ROOT_SIGNATURE, |out| out.extend(*bytes)));
    }
    let mut reflection = llvm::Module::new();
    metadata::describe(Purpose::Reflection, &program, &description, &mut reflection, &mut TypeCache::default());
    parts.add(PartKind::REFLECTION, |out| put_program(&program, &reflection, None, out));

    // The module takes the place of its reflection, so that the rest of the program can be read while it is written.
    let mut module = std::mem::replace(&mut program.module, reflection);
    let mut types = std::mem::take(&mut program.types);
    metadata::describe(Purpose::Program, &program, &description, &mut module, &mut types);
    parts.add(PartKind::PROGRAM, |out| put_program(&program, &module, None, out));
    if let Some(sources) = options.sources {
        let debug = DebugInfo::add(&program, sources, &mut module);
        parts.add(PartKind::DEBUG_PROGRAM, |out| {
            put_program(&program, &module, Some(&|function, loc| debug.locate(function, loc)), out)
        });
    }
    Ok(finish(parts, options))
}

fn finish(mut parts: Parts, options: &Options) -> Output {
    let with_source = parts.get(PartKind::DEBUG_PROGRAM).filter(|_| options.hash_source);
    let hashed = with_source.or(parts.get(PartKind::PROGRAM)).map_or(&[][..], |part| &part.data[PROGRAM_HEADER_SIZE..]);
    let (flags, hash) = (u32::from(with_source.is_some()), container::md5(hashed));
    parts.add(PartKind::SHADER_HASH, |out| out.extend(flags.to_le_bytes().into_iter().chain(hash)));

    let debug = options.sources.map(|_| {
        let name = options.debug_name.map_or_else(|| format!("{:032x}.pdb", u128::from_be_bytes(hash)), str::to_owned);
        parts.add(PartKind::DEBUG_NAME, |out| {
            out.put((name.len() as u32) << 16);
            out.put_c_string(&name);
            out.pad_to_word();
        });
        let kinds = [PartKind::REFLECTION, PartKind::DEBUG_PROGRAM, PartKind::DEBUG_NAME, PartKind::SHADER_HASH];
        (name, container::pdb(&parts.container(kinds), hash))
    });
    let kept = [
        (PartKind::FEATURES, true),
        (PartKind::INPUT_SIGNATURE, true),
        (PartKind::OUTPUT_SIGNATURE, true),
        (PartKind::PATCH_SIGNATURE, true),
        (PartKind::PIPELINE_STATE, true),
        (PartKind::RUNTIME_DATA, true),
        (PartKind::ROOT_SIGNATURE, !options.strip_root_signature),
        (PartKind::DEBUG_PROGRAM, options.embed_debug),
        (PartKind::REFLECTION, !options.strip_reflection),
        (PartKind::DEBUG_NAME, true),
        (PartKind::SHADER_HASH, true),
        (PartKind::PROGRAM, true),
    ];
    let mut reflection = Vec::new();
    [PartKind::REFLECTION, PartKind::RUNTIME_DATA]
        .into_iter()
        .filter_map(|kind| parts.get(kind))
        .for_each(|part| part.write(&mut reflection));
    Output {
        container: parts.container(kept.into_iter().filter(|&(_, is_kept)| is_kept).map(|(kind, _)| kind)),
        reflection,
        root_signature: parts.get(PartKind::ROOT_SIGNATURE).map(|part| container::assemble(&[part])),
        debug,
    }
}
