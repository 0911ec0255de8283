//! A compute shader with its inputs and its expected outputs.

use hlslc::internal::ir;
use hlslc_test::{ExecutorKind, Platform, Rule, check_buffer};
use hlslc_test_model::{
    Binding, Buffer, Dimension, Extent, Format, Pipeline, Register, ResourceKind, Sampler, Shader, Stage,
    VulkanBinding, Work,
};

use crate::checks::output;
use crate::{SourceFile, executors, platform, reference_compiler, validate, words};

/// What a buffer can be filled with. Halves are given as their bits, in `u16`.
pub trait Value: bytemuck::Pod {
    const FORMAT: Format;
}

macro_rules! values {
    ($($ty:ty => $format:ident),*) => {
        $(impl Value for $ty {
            const FORMAT: Format = Format::$format;
        })*
    };
}

values!(u16 => UInt16, u32 => UInt32, u64 => UInt64, i16 => Int16, i32 => Int32, i64 => Int64, f32 => Float32, f64 => Float64);

fn buffer<T: Value>(name: &str, values: &[T]) -> Buffer {
    Buffer::new(name, T::FORMAT, bytemuck::cast_slice(values).to_vec())
}

/// Runs on every executor, optimized and not, and then with DXC as the compiler, which confirms the
/// expected values. Resources are found by name, and laid out by Direct3D's rules everywhere.
#[must_use = "nothing is checked until `run` is called"]
pub struct Case {
    source: String,
    flags: Vec<String>,
    buffers: Vec<Buffer>,
    expected: Vec<(Buffer, Rule)>,
    groups: [u32; 3],
    executors: Vec<ExecutorKind>,
    wave_size: Option<u32>,
    asks_dxc: bool,
}

impl Case {
    pub fn new(source: &str) -> Case {
        Case {
            source: source.to_owned(),
            flags: words("-T cs_6_6"),
            buffers: Vec::new(),
            expected: Vec::new(),
            groups: [1; 3],
            executors: executors().collect(),
            wave_size: None,
            asks_dxc: true,
        }
    }

    /// Replaces the flags, which start as `-T cs_6_6`.
    pub fn flags(self, flags: &str) -> Case {
        Case { flags: words(flags), ..self }
    }

    pub fn groups(self, groups: [u32; 3]) -> Case {
        Case { groups, ..self }
    }

    /// wgpu's device has a wave size of its own, so it is left out.
    pub fn wave_size(self, lanes: u32) -> Case {
        Case { wave_size: Some(lanes), ..self }.except(ExecutorKind::Wgpu)
    }

    pub fn except(mut self, kind: ExecutorKind) -> Case {
        self.executors.retain(|&own| own != kind);
        self
    }

    pub fn only(mut self, kinds: &[ExecutorKind]) -> Case {
        self.executors.retain(|own| kinds.contains(own));
        self
    }

    /// For a shader that DXC rejects or gets wrong.
    pub fn unlike_dxc(self) -> Case {
        Case { asks_dxc: false, ..self }
    }

    /// Fills a buffer or a constant buffer. Samplers need no input: they are linear, and clamp.
    pub fn input<T: Value>(mut self, name: &str, values: &[T]) -> Case {
        self.buffers.push(buffer(name, values));
        self
    }

    pub fn texture<T: Value>(mut self, name: &str, [width, height]: [u32; 2], values: &[T]) -> Case {
        self.buffers
            .push(Buffer { extent: Some(Extent { width, height, ..Extent::default() }), ..buffer(name, values) });
        self
    }

    /// What a resource must hold afterwards, bit for bit. Without an input it starts as zeros.
    pub fn expect<T: Value>(self, name: &str, values: &[T]) -> Case {
        self.expect_by(buffer(name, values), Rule::Exact)
    }

    pub fn expect_near<T: Value>(self, name: &str, values: &[T], epsilon: f64) -> Case {
        self.expect_by(buffer(name, values), Rule::Epsilon { epsilon, flushes: true })
    }

    fn expect_by(mut self, expected: Buffer, rule: Rule) -> Case {
        if self.buffers.iter().all(|buffer| buffer.name != expected.name) {
            self.buffers.push(Buffer::new(&expected.name, expected.format, vec![0; expected.elements[0].bytes.len()]));
        }
        self.expected.push((expected, rule));
        self
    }

    #[track_caller]
    pub fn run(self) {
        let failures = self.failures();
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    /// What went wrong, for each way of running the shader that failed.
    pub fn failures(&self) -> Vec<String> {
        assert!(!self.expected.is_empty(), "the case expects nothing");
        let mut failures = Vec::new();
        for &kind in &self.executors {
            let mut platform = platform(kind, self.wave_size);
            let with_dxc = (self.asks_dxc && kind == ExecutorKind::Dxil).then_some(("-O3", true));
            for (level, by_dxc) in [("-O3", false), ("-Od", false)].into_iter().chain(with_dxc) {
                let compiler = if by_dxc { "DXC" } else { "hlslc" };
                let outcome = self.run_on(&mut platform, level, by_dxc);
                failures.extend(outcome.err().map(|why| format!("{compiler} {level} on {kind:?}: {why}")));
            }
        }
        failures
    }

    fn run_on(&self, platform: &mut Platform, level: &str, by_dxc: bool) -> Result<(), String> {
        let layout = if platform.has_feature("Vulkan") { "-fvk-use-dx-layout" } else { "" };
        let flags = [platform.executor.compile_flags(), words(level), words(layout), self.flags.clone()].concat();
        let output = output(&self.source, &flags);
        let module =
            output.product().module.as_ref().filter(|_| output.succeeded()).ok_or_else(|| output.messages())?;
        let code = match by_dxc {
            true => reference_compiler()
                .compile(SourceFile::new(&self.source).path(), &flags)
                .map_err(|error| error.to_string())?,
            false => validate(output.object()).map(|()| output.object().to_vec())?,
        };
        let mut pipeline = self.pipeline(module)?;
        let shader = Shader { stage: Stage::Compute, entry: "main".into(), code };
        platform.executor.run(&[shader], &mut pipeline).map_err(|error| error.to_string())?;
        self.expected.iter().try_for_each(|(expected, rule)| {
            let mut actual = pipeline.buffers.iter().filter(|buffer| buffer.name == expected.name);
            actual.try_for_each(|actual| check_buffer(actual, expected, *rule).map_err(|error| error.to_string()))
        })
    }

    fn pipeline(&self, module: &ir::Module) -> Result<Pipeline, String> {
        let (buffers, samplers) = (self.buffers.clone(), vec![Sampler::default()]);
        let mut pipeline = Pipeline { buffers, samplers, work: Work::Dispatch(self.groups), ..Pipeline::default() };
        for (declared, resource) in (0..).zip(module.resources.iter()).filter(|(_, resource)| resource.used) {
            let (kind, mut index) = (kind_of(resource)?, 0);
            if kind != ResourceKind::Sampler {
                let found = pipeline.buffers.iter().position(|buffer| buffer.name == resource.name);
                index = found.ok_or_else(|| format!("the case gives no values for {}", resource.name))?;
                let buffer = &mut pipeline.buffers[index];
                buffer.channels = resource.texel.map_or(1, |texel| texel.components);
                if let (ResourceKind::StructuredBuffer { .. }, Some(data)) = (kind, resource.data) {
                    buffer.stride = module.data_types.layout(data, ir::layout::Rule::Structured).size;
                }
            }
            let (space, vulkan) = (resource.space.unwrap_or(0), &resource.vulkan);
            pipeline.bindings.push(Binding {
                kind,
                resource: index,
                register: resource.register.map(|index| Register { index, space }),
                count: 1,
                vulkan: Some(VulkanBinding {
                    set: vulkan.set.unwrap_or(space),
                    binding: vulkan.binding.or(resource.register).unwrap_or(declared),
                    counter_binding: vulkan.counter_binding,
                }),
                heap: None,
                has_counter: resource.counter_used,
            });
        }
        Ok(pipeline)
    }
}

fn kind_of(resource: &ir::Resource) -> Result<ResourceKind, String> {
    let writable = resource.class == ir::ResourceClass::Uav;
    Ok(match resource.kind {
        ir::ResourceKind::CBuffer => ResourceKind::ConstantBuffer,
        ir::ResourceKind::TypedBuffer => ResourceKind::TypedBuffer { writable },
        ir::ResourceKind::RawBuffer => ResourceKind::ByteAddressBuffer { writable },
        ir::ResourceKind::StructuredBuffer => ResourceKind::StructuredBuffer { writable },
        ir::ResourceKind::Texture2D => ResourceKind::Texture { dimension: Dimension::D2, writable },
        ir::ResourceKind::Sampler => ResourceKind::Sampler,
        ir::ResourceKind::AccelerationStructure => ResourceKind::AccelerationStructure,
        kind => return Err(format!("a {kind:?} needs a test file")),
    })
}
