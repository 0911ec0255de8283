//! WGSL, MSL and GLSL, made by naga from SPIR-V that keeps to what naga reads.

use std::error::Error as StdError;

use hlslc_ir::{AtomicOp, Count, Error, Module, Op, ResourceClass, ResourceKind, Stage, Type};
use naga::back::{glsl, msl, pipeline_constants, wgsl};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, StorageAccess, TypeInner};

use crate::binding::flattens_arrays;
use crate::{Options, Output, Version};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Wgsl,
    Msl,
    Glsl,
}

impl Language {
    fn name(self) -> &'static str {
        match self {
            Language::Wgsl => "WGSL",
            Language::Msl => "MSL",
            Language::Glsl => "GLSL",
        }
    }
}

type Fault = Box<dyn StdError>;

/// The shader as source code, and the SPIR-V that it was made from.
pub fn translate(module: &Module, options: &Options, language: Language) -> Result<(String, Output), Error> {
    check_features(module, options, language)?;
    let options = Options {
        version: Version::V1_3,
        typed_buffers_as_storage: true,
        portable: true,
        reflect: false,
        ..options.clone()
    };
    let output = crate::compile(module, &options, None)?;
    if language == Language::Wgsl {
        check_bindings(module, &output)?;
    }
    let text = write(&output.words, language).map_err(|fault| {
        let causes = std::iter::successors(Some(&*fault), |&cause| cause.source());
        let reason = causes.last().map(ToString::to_string).unwrap_or_default();
        Error::new(module.entry_points[0].loc, format!("this shader cannot be written in {}", language.name()))
            .with_note(reason)
    })?;
    Ok((text, output))
}

fn check_features(module: &Module, options: &Options, language: Language) -> Result<(), Error> {
    let lacks = |loc, what: &str| Error::new(loc, format!("{what} cannot be written in {}", language.name()));
    for point in &module.entry_points {
        if !matches!(point.stage, Stage::Vertex | Stage::Pixel | Stage::Compute) {
            return Err(lacks(point.loc, &format!("the {} stage", point.stage)));
        }
        if let Some(size) = point
            .outputs
            .iter()
            .find(|it| it.vulkan.builtin.as_deref() == Some("PointSize") && language == Language::Wgsl)
        {
            return Err(lacks(size.loc, "a point size"));
        }
        let (function, mut first) = (&module.functions[point.function], None);
        function.walk(hlslc_ir::Function::BODY, &mut |_, inst| {
            let atomic = match inst.op {
                Op::SharedAtomic => function.as_const(function.args(inst)[2]).map(|op| AtomicOp::from_imm(op as u32)),
                Op::Atomic | Op::MemberAtomic => Some(AtomicOp::from_imm(inst.imm)),
                _ => None,
            };
            let what = match (inst.op, inst.ty, language) {
                (_, Type::I16, _) => "a 16-bit integer",
                (_, Type::F64, _) | (Op::MakeDouble | Op::SplitDouble, ..) => "a double",
                (_, Type::I64, Language::Glsl) => "a 64-bit integer",
                (_, Type::F16, Language::Glsl) => "a 16-bit float",
                (_, Type::I64, _) if atomic.is_some() => "a 64-bit atomic",
                // naga takes the sign from the memory's type, which is unsigned.
                _ if matches!(atomic, Some(AtomicOp::SMin | AtomicOp::SMax)) => "a signed atomic minimum or maximum",
                (Op::CalculateLod, ..) => "CalculateLevelOfDetail",
                (Op::Print, ..) => "printf",
                _ => return,
            };
            first.get_or_insert_with(|| lacks(inst.loc, what));
        });
        first.map_or(Ok(()), Err)?;
    }
    for resource in module.resources.iter().filter(|resource| resource.used) {
        use ResourceKind::*;
        let stands_alone = resource.class == ResourceClass::Uav
            || matches!(resource.kind, TypedBuffer | RawBuffer | StructuredBuffer | CBuffer | TBuffer);
        match resource.count {
            _ if resource.vulkan.combined_sampler => return Err(lacks(resource.loc, "a combined image sampler")),
            Count::Unbounded | Count::Heap => return Err(lacks(resource.loc, "an unbounded array or a heap")),
            Count::Array(_) if stands_alone && !flattens_arrays(module, options) => {
                let note = "if its indices are constant, -fspv-flatten-resource-arrays binds each element apart";
                return Err(lacks(resource.loc, "an array of buffers or writable textures").with_note(note));
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_bindings(module: &Module, output: &Output) -> Result<(), Error> {
    let mut bound = output.bindings.clone();
    bound.sort_by_key(|it| it.binding);
    let Some([first, second]) = bound.array_windows().find(|[first, second]| first.binding == second.binding) else {
        return Ok(());
    };
    let [name, other] = [first, second].map(|it| &module.resources[it.resource]);
    let message =
        format!("'{}' and '{}' share binding {}, which WGSL forbids", name.name, other.name, first.binding.binding);
    Err(Error::new(other.loc, message)
        .with_note("move them apart with [[vk::binding]], or with -fvk-t-shift and its kin"))
}

fn write(words: &[u32], language: Language) -> Result<String, Fault> {
    let options =
        naga::front::spv::Options { adjust_coordinate_space: false, strict_capabilities: false, ..Default::default() };
    let mut module = naga::front::spv::Frontend::new(words.iter().copied(), &options).parse()?;
    let uses_halves = module.types.iter().any(|(_, ty)| ty.inner.scalar() == Some(naga::Scalar::F16));
    let capabilities = match language {
        Language::Wgsl => Capabilities::all(),
        Language::Msl => msl::supported_capabilities(),
        Language::Glsl => glsl::supported_capabilities(),
    };
    let mut validator = Validator::new(ValidationFlags::all() - ValidationFlags::BINDINGS, capabilities);
    validator.validate(&module)?;
    naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
    let info = validator.validate(&module)?;
    if language == Language::Wgsl {
        let text = wgsl::write_string(&module, &info, wgsl::WriterFlags::empty())?;
        // naga looks only at the declared types, which do not include those of expressions.
        const ENABLE: &str = "enable f16;\n";
        return Ok(if uses_halves && !text.contains(ENABLE) { ENABLE.to_owned() + &text } else { text });
    }
    // Specialization constants keep their defaults.
    let (module, info) = pipeline_constants::process_overrides(&module, &info, None, &Default::default())?;
    if language == Language::Msl { write_msl(&module, &info) } else { write_glsl(&module, &info) }
}

/// Metal numbers buffers, textures and samplers apart: each kind counts from zero, in the order of the bindings.
fn write_msl(module: &naga::Module, info: &ModuleInfo) -> Result<String, Fault> {
    let mut globals: Vec<_> = module.global_variables.iter().filter_map(|(_, it)| Some((it.binding?, it))).collect();
    globals.sort_by_key(|&(binding, _)| binding);
    let mut resources = msl::EntryPointResources::default();
    let [mut buffers, mut textures, mut samplers] = [0u8; 3];
    let next = |count: &mut u8| Some(std::mem::replace(count, count.saturating_add(1)));
    for (binding, global) in globals {
        let target = resources.resources.entry(binding).or_default();
        match module.types[global.ty].inner {
            TypeInner::Image { .. } => target.texture = next(&mut textures),
            TypeInner::Sampler { .. } => target.sampler = next(&mut samplers).map(msl::BindSamplerTarget::Resource),
            _ if target.buffer.is_some() => {
                return Err("two buffers share a binding; use the -fvk-*-shift flags".into());
            }
            _ => target.buffer = next(&mut buffers),
        }
        target.mutable |=
            matches!(global.space, AddressSpace::Storage { access } if access.contains(StorageAccess::STORE));
    }
    (resources.immediates_buffer, resources.sizes_buffer) = (next(&mut buffers), next(&mut buffers));
    let options = msl::Options {
        lang_version: (3, 1),
        per_entry_point_map: module.entry_points.iter().map(|point| (point.name.clone(), resources.clone())).collect(),
        fake_missing_bindings: false,
        zero_initialize_workgroup_memory: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    let (text, written) = msl::write_string(module, info, &options, &Default::default())?;
    written.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;
    Ok(text)
}

fn write_glsl(module: &naga::Module, info: &ModuleInfo) -> Result<String, Fault> {
    let [point] = &module.entry_points[..] else { return Err("GLSL has one entry point in a file".into()) };
    let bindings = module.global_variables.iter().filter_map(|(_, global)| global.binding);
    let options = glsl::Options {
        version: glsl::Version::Desktop(450),
        writer_flags: glsl::WriterFlags::empty(),
        binding_map: bindings.map(|at| Ok((at, u8::try_from(at.binding)?))).collect::<Result<_, Fault>>()?,
        zero_initialize_workgroup_memory: false,
    };
    let pipeline =
        glsl::PipelineOptions { shader_stage: point.stage, entry_point: point.name.clone(), multiview: None };
    let mut text = String::new();
    glsl::Writer::new(&mut text, module, info, &options, &pipeline, Default::default())?.write()?;
    Ok(text)
}
