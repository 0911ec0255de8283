//! Giving each slot that the shaders declare its resource from the pipeline.

use std::num::NonZeroU32;

use hlslc_test_model::{
    Address, Binding, Comparison, Descriptor, Dimension, Error, Filter, Pipeline, RegisterClass, ResourceKind, Sampler,
};
use wgpu::{BindingResource, BindingType, BufferUsages, Features, TextureUsages, TextureViewDimension};

use crate::device::Gpu;
use crate::memory::{Content, Memory};
use crate::module::{Placed, Program};
use crate::reflect::{Slot, SlotKind};

pub(crate) struct Bindings {
    pub layout: wgpu::PipelineLayout,
    pub groups: Vec<wgpu::BindGroup>,
    pub push_constants: Vec<u8>,
}

/// The objects behind one slot. Only the list of the slot's kind is filled.
#[derive(Default)]
struct Objects {
    buffers: Vec<wgpu::Buffer>,
    views: Vec<wgpu::TextureView>,
    samplers: Vec<wgpu::Sampler>,
    scenes: Vec<wgpu::Tlas>,
}

struct Binder<'a, 'gpu> {
    gpu: &'a Gpu,
    pipeline: &'a Pipeline,
    memory: &'a mut Memory<'gpu>,
    encoder: &'a mut wgpu::CommandEncoder,
}

impl Bindings {
    pub fn new(
        gpu: &Gpu,
        program: &Program,
        pipeline: &Pipeline,
        memory: &mut Memory,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<Bindings, Error> {
        if let Some(placed) = program.slots.iter().find(|placed| placed.group >= gpu.device.limits().max_bind_groups) {
            return Err(Error::Unsupported(format!("bind group {}, which the device does not have", placed.group)));
        }
        let mut binder = Binder { gpu, pipeline, memory, encoder };
        let (mut layouts, mut groups) = (Vec::new(), Vec::new());
        for group in 0..program.slots.iter().map(|placed| placed.group + 1).max().unwrap_or(0) {
            let members = program.slots.iter().filter(|placed| placed.group == group);
            let (entries, objects): (Vec<_>, Vec<_>) =
                members.map(|placed| binder.bind(placed)).collect::<Result<_, Error>>()?;
            let layout = gpu
                .device
                .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
            groups.push(create_group(gpu, &layout, &entries, &objects));
            layouts.push(layout);
        }
        let mut push_constants = Vec::new();
        if program.has_push_constants {
            push_constants.clone_from(&pipeline.push_constants);
            let limit = gpu.device.limits().max_immediate_size as usize;
            push_constants.resize(push_constants.len().max(limit), 0);
        }
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &layouts.iter().map(Some).collect::<Vec<_>>(),
            immediate_size: push_constants.len() as u32,
        });
        Ok(Bindings { layout, groups, push_constants })
    }
}

fn create_group(
    gpu: &Gpu,
    layout: &wgpu::BindGroupLayout,
    declared: &[wgpu::BindGroupLayoutEntry],
    objects: &[Objects],
) -> wgpu::BindGroup {
    let borrowed: Vec<(Vec<_>, Vec<_>, Vec<_>, Vec<_>)> = objects
        .iter()
        .map(|Objects { buffers, views, samplers, scenes }| {
            let buffers = buffers.iter().map(wgpu::Buffer::as_entire_buffer_binding).collect();
            (buffers, views.iter().collect(), samplers.iter().collect(), scenes.iter().collect())
        })
        .collect();
    let entries = declared.iter().zip(&borrowed).map(|(entry, (buffers, views, samplers, scenes))| {
        let resource = match (entry.ty, entry.count.is_some()) {
            (BindingType::Buffer { .. }, true) => BindingResource::BufferArray(buffers),
            (BindingType::Buffer { .. }, false) => BindingResource::Buffer(buffers[0].clone()),
            (BindingType::Sampler(_), true) => BindingResource::SamplerArray(samplers),
            (BindingType::Sampler(_), false) => BindingResource::Sampler(samplers[0]),
            (BindingType::AccelerationStructure { .. }, true) => BindingResource::AccelerationStructureArray(scenes),
            (BindingType::AccelerationStructure { .. }, false) => BindingResource::AccelerationStructure(scenes[0]),
            (_, true) => BindingResource::TextureViewArray(views),
            (_, false) => BindingResource::TextureView(views[0]),
        };
        wgpu::BindGroupEntry { binding: entry.binding, resource }
    });
    gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &entries.collect::<Vec<_>>(),
    })
}

/// The binding that serves a slot, and whether it does so with its counter. Without a Vulkan binding, the
/// register counts.
fn find<'a>(pipeline: &'a Pipeline, slot: &Slot) -> Option<(&'a Binding, bool)> {
    let place = Some((slot.set, slot.binding));
    let suitable = || pipeline.bindings.iter().filter(|binding| suits(binding.kind, slot.kind));
    let at_place = |binding: &&Binding| match binding.vulkan {
        Some(vulkan) => Some((vulkan.set, vulkan.binding)) == place,
        None => binding.register.map(|register| (register.space, register.index)) == place,
    };
    let is_counter = |binding: &&Binding| binding.vulkan.and_then(|at| Some((at.set, at.counter_binding?))) == place;
    let writes = matches!(slot.kind, SlotKind::Storage { writable: true, .. });
    let wrong_access = |binding: &&Binding| (binding.kind.class() == RegisterClass::UnorderedAccess) != writes;
    let own = suitable().filter(at_place).min_by_key(wrong_access);
    own.map(|binding| (binding, false)).or_else(|| suitable().find(is_counter).map(|binding| (binding, true)))
}

fn suits(resource: ResourceKind, slot: SlotKind) -> bool {
    match resource {
        ResourceKind::ConstantBuffer => slot == SlotKind::Uniform,
        ResourceKind::Sampler => slot == SlotKind::Sampler,
        ResourceKind::AccelerationStructure => slot == SlotKind::AccelerationStructure,
        ResourceKind::Texture { writable, .. } => slot == SlotKind::Texture { storage: writable },
        _ => matches!(slot, SlotKind::Storage { .. }),
    }
}

impl Binder<'_, '_> {
    fn bind(&mut self, placed: &Placed) -> Result<(wgpu::BindGroupLayoutEntry, Objects), Error> {
        let slot = &placed.slot;
        let (binding, is_counter) = find(self.pipeline, slot).ok_or_else(|| {
            Error::Failed(format!("nothing suitable is bound at binding {} of set {}", slot.binding, slot.set))
        })?;
        let elements = match slot.kind {
            SlotKind::Sampler => 1,
            _ => self.pipeline.buffers[binding.resource].elements.len(),
        };
        let count =
            slot.count.map(|declared| if declared == 0 { binding.count.max(elements as u32) } else { declared });
        if count.is_some() {
            self.gpu.require(array_features(slot.kind), "arrays of this kind of resource")?;
        }
        let mut objects = Objects::default();
        let mut add = |index: u32| {
            let at = Descriptor { resource: binding.resource, element: index as usize % elements };
            self.add_object(slot.kind, binding.kind, is_counter, at, &mut objects)
        };
        let ty = add(0)?;
        (1..count.unwrap_or(1)).try_for_each(|index| add(index).map(drop))?;
        let (count, visibility) = (count.and_then(NonZeroU32::new), placed.visibility);
        Ok((wgpu::BindGroupLayoutEntry { binding: placed.binding, visibility, ty, count }, objects))
    }

    fn add_object(
        &mut self,
        slot: SlotKind,
        kind: ResourceKind,
        is_counter: bool,
        at: Descriptor,
        objects: &mut Objects,
    ) -> Result<BindingType, Error> {
        let buffer_type = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let pipeline = self.pipeline;
        let bytes = || &pipeline.buffers[at.resource].elements[at.element].bytes;
        Ok(match (slot, kind) {
            (SlotKind::Sampler, _) => {
                let sampler = &pipeline.samplers[at.resource];
                objects.samplers.push(create_sampler(self.gpu, sampler)?);
                BindingType::Sampler(match sampler.comparison {
                    Some(_) => wgpu::SamplerBindingType::Comparison,
                    None => wgpu::SamplerBindingType::Filtering,
                })
            }
            (SlotKind::AccelerationStructure, _) => {
                objects.scenes.push(self.build_scene(bytes())?);
                BindingType::AccelerationStructure { vertex_return: false }
            }
            (_, ResourceKind::Texture { dimension, writable }) => self.add_texture(at, dimension, writable, objects)?,
            (SlotKind::Storage { writable, texel }, _) => {
                let content = match (kind, texel) {
                    _ if is_counter => Content::Counter,
                    (ResourceKind::TypedBuffer { .. }, Some(texel)) => Content::Texels(texel),
                    _ => Content::Bytes,
                };
                objects.buffers.push(self.memory.storage(pipeline, at, content));
                buffer_type(wgpu::BufferBindingType::Storage { read_only: !writable })
            }
            _ => {
                let mut padded = bytes().clone();
                padded.resize(padded.len().next_multiple_of(256), 0);
                objects.buffers.push(self.memory.upload(&padded, BufferUsages::UNIFORM));
                buffer_type(wgpu::BufferBindingType::Uniform)
            }
        })
    }

    fn add_texture(
        &mut self,
        at: Descriptor,
        dimension: Dimension,
        writable: bool,
        objects: &mut Objects,
    ) -> Result<BindingType, Error> {
        let usage = if writable { TextureUsages::STORAGE_BINDING } else { TextureUsages::TEXTURE_BINDING };
        let texture = self.memory.texture(&self.pipeline.buffers[at.resource], at, dimension, usage)?;
        let view_dimension = match dimension {
            Dimension::D1 | Dimension::D1Array => TextureViewDimension::D1,
            Dimension::D2 | Dimension::D2Multisampled => TextureViewDimension::D2,
            Dimension::D2Array | Dimension::D2MultisampledArray => TextureViewDimension::D2Array,
            Dimension::D3 => TextureViewDimension::D3,
            Dimension::Cube => TextureViewDimension::Cube,
            Dimension::CubeArray => TextureViewDimension::CubeArray,
        };
        objects.views.push(texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(view_dimension),
            mip_level_count: writable.then_some(1),
            ..Default::default()
        }));
        let format = texture.format();
        Ok(match format.sample_type(None, Some(self.gpu.device.features())) {
            Some(sample_type) if !writable => BindingType::Texture { sample_type, view_dimension, multisampled: false },
            _ => BindingType::StorageTexture { access: wgpu::StorageTextureAccess::ReadWrite, format, view_dimension },
        })
    }

    /// One instance of one opaque geometry.
    fn build_scene(&mut self, triangles: &[u8]) -> Result<wgpu::Tlas, Error> {
        const VERTEX_SIZE: u64 = 12;
        const IDENTITY: [f32; 12] = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        self.gpu.require(Features::EXPERIMENTAL_RAY_QUERY, "ray queries")?;
        let flags = wgpu::AccelerationStructureFlags::PREFER_FAST_TRACE;
        let update_mode = wgpu::AccelerationStructureUpdateMode::Build;
        let size = wgpu::BlasTriangleGeometrySizeDescriptor {
            vertex_format: wgpu::VertexFormat::Float32x3,
            vertex_count: (triangles.len() as u64 / VERTEX_SIZE) as u32,
            index_format: None,
            index_count: None,
            flags: wgpu::AccelerationStructureGeometryFlags::OPAQUE,
        };
        let sizes = wgpu::BlasGeometrySizeDescriptors::Triangles { descriptors: vec![size.clone()] };
        let device = &self.gpu.device;
        let blas = device.create_blas(&wgpu::CreateBlasDescriptor { label: None, flags, update_mode }, sizes);
        let mut tlas =
            device.create_tlas(&wgpu::CreateTlasDescriptor { label: None, max_instances: 1, flags, update_mode });
        tlas[0] = Some(wgpu::TlasInstance::new(
            &blas,
            IDENTITY,
            0,
            0xff,
            0,
            wgpu::AccelerationStructureInstanceFlags::empty(),
        ));
        let geometry = wgpu::BlasTriangleGeometry {
            size: &size,
            vertex_buffer: &self.memory.upload(triangles, BufferUsages::BLAS_INPUT),
            first_vertex: 0,
            vertex_stride: VERTEX_SIZE,
            index_buffer: None,
            first_index: None,
            transform_buffer: None,
            transform_buffer_offset: None,
        };
        let geometry = wgpu::BlasGeometries::TriangleGeometries(vec![geometry]);
        self.encoder.build_acceleration_structures([&wgpu::BlasBuildEntry { blas: &blas, geometry }], [&tlas]);
        Ok(tlas)
    }
}

fn array_features(kind: SlotKind) -> Features {
    match kind {
        // wgpu refuses these whatever the device offers.
        SlotKind::Uniform => Features::all(),
        SlotKind::Storage { .. } => Features::BUFFER_BINDING_ARRAY | Features::STORAGE_RESOURCE_BINDING_ARRAY,
        SlotKind::Texture { storage: true } => {
            Features::TEXTURE_BINDING_ARRAY | Features::STORAGE_RESOURCE_BINDING_ARRAY
        }
        SlotKind::Texture { storage: false } | SlotKind::Sampler => Features::TEXTURE_BINDING_ARRAY,
        SlotKind::AccelerationStructure => Features::ACCELERATION_STRUCTURE_BINDING_ARRAY,
    }
}

fn create_sampler(gpu: &Gpu, sampler: &Sampler) -> Result<wgpu::Sampler, Error> {
    use wgpu::{CompareFunction as Compare, SamplerBorderColor as Border};
    let lacks = |what: &str| Error::Unsupported(format!("{what}, which wgpu lacks"));
    if sampler.lod_bias != 0.0 {
        return Err(lacks("a sampler's LOD bias"));
    }
    let [u, v, w] = sampler.address.map(|address| match address {
        Address::Clamp => Ok(wgpu::AddressMode::ClampToEdge),
        Address::Repeat => Ok(wgpu::AddressMode::Repeat),
        Address::Mirror => Ok(wgpu::AddressMode::MirrorRepeat),
        Address::Border => Ok(wgpu::AddressMode::ClampToBorder),
        Address::MirrorOnce => Err(lacks("the address mode MirrorOnce")),
    });
    let border_color = match sampler.border {
        _ if !sampler.address.contains(&Address::Border) => None,
        [0.0, 0.0, 0.0, 0.0] => Some(Border::TransparentBlack),
        [0.0, 0.0, 0.0, 1.0] => Some(Border::OpaqueBlack),
        [1.0, 1.0, 1.0, 1.0] => Some(Border::OpaqueWhite),
        _ => return Err(lacks("a custom border colour")),
    };
    let filter = |filter| if filter == Filter::Linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
    Ok(gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        label: Some(&sampler.name),
        address_mode_u: u?,
        address_mode_v: v?,
        address_mode_w: w?,
        mag_filter: filter(sampler.mag_filter),
        min_filter: filter(sampler.min_filter),
        mipmap_filter: match sampler.mip_filter {
            Filter::Linear => wgpu::MipmapFilterMode::Linear,
            Filter::Nearest => wgpu::MipmapFilterMode::Nearest,
        },
        lod_min_clamp: sampler.min_lod.max(0.0),
        lod_max_clamp: sampler.max_lod,
        compare: sampler.comparison.map(|comparison| match comparison {
            Comparison::Never => Compare::Never,
            Comparison::Less => Compare::Less,
            Comparison::Equal => Compare::Equal,
            Comparison::LessEqual => Compare::LessEqual,
            Comparison::Greater => Compare::Greater,
            Comparison::NotEqual => Compare::NotEqual,
            Comparison::GreaterEqual => Compare::GreaterEqual,
            Comparison::Always => Compare::Always,
        }),
        anisotropy_clamp: 1,
        border_color,
    }))
}
