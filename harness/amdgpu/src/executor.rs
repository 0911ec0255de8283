//! Runs a test's pipeline: binds its resources as `docs/amdgpu.md` says, dispatches, and reads them back.

use hlslc_test_model::{
    Descriptor, Dimension, Error, Executor, HeapSlot, Pipeline, Register, RegisterClass, ResourceKind, Settings,
    Shader, Stage, Statistics, Work,
};
use rustc_hash::FxHashMap;

use crate::fault::{Check, Fault, Result};
use crate::{Argument, Device, Launch};

/// How many slots an unbounded array or a heap has at least.
const LEAST_TABLE: u32 = 4096;

pub struct Emulator {
    settings: Settings,
}

impl Emulator {
    pub fn new(settings: Settings) -> Self {
        Emulator { settings }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        match fault.check {
            Check::Timeout => Error::Timeout,
            Check::Unsupported => Error::Unsupported(fault.message),
            _ => Error::Failed(fault.message),
        }
    }
}

impl Executor for Emulator {
    fn compile_flags(&self) -> Vec<String> {
        let size = self.settings.wave_size.into_iter().flat_map(|size| ["--wave-size".into(), size.to_string()]);
        ["-target".into(), "gfx1100".into()].into_iter().chain(size).collect()
    }

    fn has_feature(&self, feature: &str) -> bool {
        let number = |prefix| feature.strip_prefix(prefix).and_then(|digits| digits.parse::<u32>().ok());
        matches!(feature, "DirectX" | "Half" | "Int16" | "Int64" | "Double" | "DerivativesInCompute")
            || matches!(feature, "Int64GroupSharedAtomics" | "Int64TypedResourceAtomics")
            || number("SM_6_").is_some_and(|minor| minor <= 8)
            || matches!(number("WaveSize_"), Some(32 | 64))
    }

    fn run(&mut self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<Statistics, Error> {
        let ([shader @ Shader { stage: Stage::Compute, .. }], &Work::Dispatch(groups)) = (shaders, &pipeline.work)
        else {
            return Err(Error::Unsupported("stages other than compute".into()));
        };
        let mut binder =
            Binder { device: Device::default(), pipeline, data: FxHashMap::default(), counters: FxHashMap::default() };
        let code = binder.device.load(&shader.code)?;
        let kernel = code.kernel(&shader.entry)?;
        let mut arguments = Vec::new();
        for argument in &kernel.arguments {
            let (offset, bytes) = (number(argument, ".offset")? as usize, binder.argument(argument)?);
            arguments.resize(arguments.len().max(offset + bytes.len()), 0);
            arguments[offset..][..bytes.len()].copy_from_slice(&bytes);
        }
        let launch = Launch { groups, arguments: &arguments, timeout: self.settings.timeout, ..Launch::default() };
        let counts = binder.device.dispatch(kernel, &launch)?;
        binder.read_back()?;
        Ok(Statistics { instructions: counts.instructions })
    }
}

struct Binder<'a> {
    device: Device,
    pipeline: &'a mut Pipeline,
    /// The addresses of what has been bound.
    data: FxHashMap<Descriptor, u64>,
    counters: FxHashMap<Descriptor, u64>,
}

fn number(argument: &Argument, key: &str) -> Result<u32> {
    argument.number(key).ok_or_else(|| Check::Setup.fault(format!("a kernel argument has no {key}")))
}

fn kind(argument: &Argument) -> Result<ResourceKind> {
    let writable = argument.text("hlslc.class") == Some("u");
    let dimension = match argument.text("hlslc.kind").unwrap_or_default() {
        "cbuffer" => return Ok(ResourceKind::ConstantBuffer),
        "raw_buffer" => return Ok(ResourceKind::ByteAddressBuffer { writable }),
        "structured_buffer" => return Ok(ResourceKind::StructuredBuffer { writable }),
        "typed_buffer" => return Ok(ResourceKind::TypedBuffer { writable }),
        "sampler" => return Ok(ResourceKind::Sampler),
        "texture_1d" => Dimension::D1,
        "texture_1d_array" => Dimension::D1Array,
        "texture_2d" => Dimension::D2,
        "texture_2d_array" => Dimension::D2Array,
        "texture_2d_ms" => Dimension::D2Multisampled,
        "texture_2d_ms_array" => Dimension::D2MultisampledArray,
        "texture_3d" => Dimension::D3,
        "texture_cube" => Dimension::Cube,
        "texture_cube_array" => Dimension::CubeArray,
        other => return Check::Setup.fail(format!("a kernel argument has the unknown kind '{other}'")),
    };
    Ok(ResourceKind::Texture { dimension, writable })
}

impl Binder<'_> {
    /// The bytes of an argument. A slot with nothing bound is zero, which no access passes as an image.
    fn argument(&mut self, argument: &Argument) -> Result<Vec<u8>> {
        let (kind, slot_size) = (kind(argument)?, number(argument, "hlslc.slot_size")? as usize);
        let class =
            if argument.text("hlslc.class") == Some("t") { RegisterClass::ShaderResource } else { kind.class() };
        let count =
            Some(number(argument, "hlslc.count")?).filter(|&count| count != 0).unwrap_or_else(|| self.table_length());
        let mut slots = Vec::new();
        for index in 0..count {
            let bound = if argument.flag("hlslc.heap") {
                self.pipeline.at_heap(kind, index)
            } else {
                let (first, space) = (number(argument, "hlslc.register")?, number(argument, "hlslc.space")?);
                self.pipeline.at_register(class, Register { index: first.saturating_add(index), space })
            };
            if let Some(bound) = bound {
                slots.extend(self.slot(argument, kind, bound)?.iter().flat_map(|word| word.to_le_bytes()));
            } else if count == 1 {
                return Check::Setup
                    .fail(format!("nothing is bound to '{}'", argument.text(".name").unwrap_or_default()));
            }
            slots.resize((index as usize + 1) * slot_size, 0);
        }
        let by_value = argument.text(".value_kind") == Some("by_value");
        Ok(if by_value { slots } else { self.device.allocate(&slots).to_le_bytes().into() })
    }

    fn table_length(&self) -> u32 {
        let ends = self.pipeline.bindings.iter().map(|binding| match binding.heap {
            Some(HeapSlot::At(first)) => first.saturating_add(binding.count),
            _ => binding.count,
        });
        ends.filter(|&end| end < 1 << 20).fold(LEAST_TABLE, u32::max)
    }

    fn slot(&mut self, argument: &Argument, kind: ResourceKind, bound: Descriptor) -> Result<Vec<u32>> {
        let device = &mut self.device;
        if kind == ResourceKind::Sampler {
            return Ok(device.sampler_descriptor(&self.pipeline.samplers[bound.resource]).into());
        }
        let buffer = &self.pipeline.buffers[bound.resource];
        let element = &buffer.elements[bound.element];
        if kind == ResourceKind::ConstantBuffer {
            let mut rows = element.bytes.clone();
            rows.resize(rows.len().next_multiple_of(16), 0);
            let address = device.allocate(&rows);
            return Ok(device.buffer_descriptor(address, 0).into());
        }
        let address = match self.data.get(&bound) {
            Some(&address) => address,
            None if buffer.extent.is_some() => device.allocate_image(buffer, bound.element)?,
            None => device.allocate(&element.bytes),
        };
        self.data.insert(bound, address);
        let mut words: Vec<u32> = match kind {
            // A heap's other views meet this resource too, and must not use it.
            ResourceKind::Texture { .. } if buffer.extent.is_none() => Vec::new(),
            ResourceKind::Texture { dimension, .. } => device.image_descriptor(address, dimension)?.into(),
            ResourceKind::TypedBuffer { .. } => device.typed_buffer_descriptor(address, buffer)?.into(),
            _ => device.buffer_descriptor(address, argument.number("hlslc.stride").unwrap_or(0)).into(),
        };
        if argument.flag("hlslc.counter") {
            let counter =
                *self.counters.entry(bound).or_insert_with(|| device.allocate(&element.counter.to_le_bytes()));
            words.extend(device.buffer_descriptor(counter, 0));
        }
        Ok(words)
    }

    fn read_back(mut self) -> Result {
        for (bound, address) in self.data {
            self.pipeline.buffers[bound.resource].elements[bound.element].bytes = self.device.bytes(address).to_vec();
        }
        for (bound, address) in self.counters {
            self.pipeline.buffers[bound.resource].elements[bound.element].counter =
                self.device.memory.load(address, 4)? as u32;
        }
        Ok(())
    }
}
