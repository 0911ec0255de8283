//! Where a pipeline's resources are bound.

use anyhow::{Context, Result, bail, ensure};
use hlslc_test_dxil::{RootParameter, RootSignature};
use hlslc_test_model::{
    Binding, Comparison, Dimension, Error, HeapSlot, Pipeline, Register, ResourceKind, Sampler, VulkanBinding,
};

use super::find_buffer;
use super::schema::{self, Description, Resource, RootParameterKind};

fn resource_kind(name: &str) -> Result<ResourceKind> {
    let (shape, writable) = name.strip_prefix("RW").map_or((name, false), |shape| (shape, true));
    let texture = |dimension| ResourceKind::Texture { dimension, writable };
    Ok(match shape {
        "ConstantBuffer" => ResourceKind::ConstantBuffer,
        "Buffer" => ResourceKind::TypedBuffer { writable },
        "StructuredBuffer" => ResourceKind::StructuredBuffer { writable },
        "ByteAddressBuffer" => ResourceKind::ByteAddressBuffer { writable },
        "Sampler" | "SamplerComparison" => ResourceKind::Sampler,
        "AccelerationStructure" => ResourceKind::AccelerationStructure,
        "Texture1D" => texture(Dimension::D1),
        "Texture1DArray" => texture(Dimension::D1Array),
        "Texture2D" => texture(Dimension::D2),
        "Texture2DArray" => texture(Dimension::D2Array),
        "Texture2DMS" => texture(Dimension::D2Multisampled),
        "Texture2DMSArray" => texture(Dimension::D2MultisampledArray),
        "Texture3D" => texture(Dimension::D3),
        "TextureCube" => texture(Dimension::Cube),
        "TextureCubeArray" => texture(Dimension::CubeArray),
        _ => bail!("`{name}` is not a kind of resource"),
    })
}

impl schema::Sampler {
    pub fn build(&self) -> Sampler {
        let plain = Sampler::default();
        let compares = self.kind.as_deref() == Some("SamplerComparison");
        Sampler {
            name: self.name.clone(),
            min_filter: self.min_filter.unwrap_or(plain.min_filter),
            mag_filter: self.mag_filter.unwrap_or(plain.mag_filter),
            mip_filter: self.mip_filter.unwrap_or(plain.mip_filter),
            address: self.address.map_or(plain.address, |address| [address; 3]),
            min_lod: self.min_lod.unwrap_or(plain.min_lod),
            max_lod: self.max_lod.unwrap_or(plain.max_lod),
            lod_bias: self.lod_bias,
            comparison: compares.then(|| self.comparison_op.unwrap_or(Comparison::Never)),
            ..plain
        }
    }
}

fn at_register(kind: ResourceKind, resource: usize, register: Register) -> Binding {
    Binding { kind, resource, register: Some(register), count: 1, vulkan: None, heap: None, has_counter: false }
}

impl Resource {
    fn bind(&self, set: u32, pipeline: &Pipeline) -> Result<Binding> {
        let is_tiled = self.is_reserved.is_some() || self.tiles_mapped.is_some();
        ensure!(!is_tiled, Error::Unsupported("partly mapped resources".into()));
        let kind = resource_kind(&self.kind)?;
        let (resource, count) = if kind == ResourceKind::Sampler {
            let index = pipeline.samplers.iter().position(|sampler| sampler.name == self.name);
            (index.with_context(|| format!("no sampler is named {}", self.name))?, 1)
        } else {
            let index = find_buffer(&pipeline.buffers, &self.name)?;
            let is_sized = pipeline.buffers[index].extent.is_some() || !matches!(kind, ResourceKind::Texture { .. });
            ensure!(is_sized, "the texture {} needs OutputProps", self.name);
            (index, pipeline.buffers[index].elements.len() as u32)
        };
        let vulkan = self.vulkan_binding.as_ref();
        Ok(Binding {
            kind,
            resource,
            register: self.register.as_ref().map(|place| Register { index: place.register, space: place.space }),
            count,
            vulkan: vulkan.map(|place| VulkanBinding {
                set,
                binding: place.binding,
                counter_binding: place.counter_binding,
            }),
            heap: self.heap_index.map(HeapSlot::At),
            has_counter: self.has_counter,
        })
    }
}

impl Description {
    pub(super) fn bind(&self, pipeline: &mut Pipeline, root_signature: Option<&RootSignature>) -> Result<()> {
        for (set, resources) in (0..).zip(&self.descriptor_sets) {
            for resource in &resources.resources {
                pipeline.bindings.push(resource.bind(set, pipeline)?);
            }
        }
        for sampler in root_signature.iter().flat_map(|signature| &signature.samplers) {
            pipeline.bindings.push(at_register(ResourceKind::Sampler, pipeline.samplers.len(), sampler.register));
            pipeline.samplers.push(sampler.sampler());
        }
        let Some(settings) = &self.runtime_settings else { return Ok(()) };
        let declared =
            &root_signature.context("there are RootParameters, but the shader has no root signature")?.parameters;
        for (index, given) in settings.direct_x.root_parameters.iter().enumerate() {
            let binding = match (given, declared.get(index).map(|(parameter, _)| parameter)) {
                (
                    schema::RootParameter { kind: RootParameterKind::DescriptorTable, .. },
                    Some(RootParameter::Table { .. }),
                ) => continue,
                (schema::RootParameter { name: Some(name), .. }, Some(&RootParameter::Constants { register, .. })) => {
                    at_register(ResourceKind::ConstantBuffer, find_buffer(&pipeline.buffers, name)?, register)
                }
                (
                    schema::RootParameter { resource: Some(resource), .. },
                    Some(&RootParameter::Descriptor { register, .. }),
                ) => Binding { register: Some(register), ..resource.bind(0, pipeline)? },
                _ => bail!("root parameter {index} is not what the shader's root signature has"),
            };
            pipeline.bindings.push(binding);
        }
        Ok(())
    }
}
