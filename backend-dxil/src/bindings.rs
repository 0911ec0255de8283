//! The resources that a program binds, with DXIL's numbers for them.

use crate::component::ComponentType;
use crate::{Checked, require};
use hlslc_ir::layout::Rule;
use hlslc_ir::{self as ir, Count, Flavor, IdVec, Resource, ResourceClass, ResourceId, ResourceKind};

/// A register, space or count that is not known.
pub const UNKNOWN: u32 = u32::MAX;

const MAX_CONSTANT_BUFFER_SIZE: u32 = 65536;
const MAX_STRIDE: u32 = 2048;

pub struct Binding<'a> {
    pub id: ResourceId,
    pub resource: &'a Resource,
    /// Its number among the bindings of its class.
    pub range: u32,
    pub space: u32,
    pub first: u32,
    pub count: u32,
}

impl Binding<'_> {
    pub fn last(&self) -> u32 {
        if self.count == UNKNOWN { UNKNOWN } else { self.first.wrapping_add(self.count).wrapping_sub(1) }
    }
}

/// What the emitted code does with a resource.
#[derive(Clone, Default)]
pub struct Usage {
    pub has_wide_atomics: bool,
    pub counter_step: i8,
    /// A bit for each two bytes of a constant buffer that are read.
    pub read_halves: Vec<u8>,
}

pub struct Bindings<'a> {
    /// In the order of the container's tables: constant buffers, samplers, SRVs, UAVs.
    pub list: Vec<Binding<'a>>,
    index_of: IdVec<ResourceId, Option<u32>>,
}

impl<'a> Bindings<'a> {
    pub fn new(module: &'a ir::Module) -> Checked<Self> {
        let mut list = Vec::new();
        for (id, resource) in module.resources.entries().filter(|(_, resource)| resource.used) {
            check(module, resource)?;
            let count = match resource.count {
                Count::One => 1,
                Count::Array(count) => count,
                Count::Unbounded => UNKNOWN,
                Count::Heap => continue,
            };
            let span = if count == UNKNOWN { 1 } else { count };
            let fits = resource.register.is_none_or(|first| first.checked_add(span).is_some());
            require(fits, resource.loc, || format!("'{}' runs past the last register", resource.name))?;
            let space = resource.space.or(resource.register.map(|_| 0)).unwrap_or(UNKNOWN);
            list.push(Binding { id, resource, range: 0, space, first: resource.register.unwrap_or(UNKNOWN), count });
        }
        list.sort_by_key(|Binding { resource, .. }| ([2, 3, 0, 1][resource.class as usize], resource.rank()));
        let mut index_of = IdVec::filled(None, module.resources.len());
        let mut counts = [0; 4];
        for (index, binding) in (0..).zip(&mut list) {
            index_of[binding.id] = Some(index);
            binding.range = counts[binding.resource.class as usize];
            counts[binding.resource.class as usize] += 1;
        }
        Ok(Self { list, index_of })
    }

    /// `None` for a view of a heap.
    pub fn index_of(&self, id: ResourceId) -> Option<usize> {
        self.index_of[id].map(|index| index as usize)
    }
}

fn check(module: &ir::Module, resource: &Resource) -> Checked<()> {
    let Resource { name, loc, .. } = resource;
    let size = data_size(module, resource);
    let demand = |holds, fault: &str| require(holds, *loc, || format!("'{name}' {fault}"));
    match resource.kind {
        ResourceKind::CBuffer => require(size <= MAX_CONSTANT_BUFFER_SIZE, *loc, || {
            format!("'{name}' has {size} bytes, and a constant buffer holds {MAX_CONSTANT_BUFFER_SIZE}")
        })?,
        ResourceKind::StructuredBuffer => require(size <= MAX_STRIDE, *loc, || {
            format!("an element of '{name}' has {size} bytes, and the limit is {MAX_STRIDE}")
        })?,
        ResourceKind::SubpassInput | ResourceKind::SubpassInputMs => {
            demand(false, "is a subpass input, which only Vulkan has")?
        }
        _ => {}
    }
    let fits = resource.texel.is_none_or(|texel| texel.components * texel.scalar.bytes() <= 16);
    demand(fits, "has an element of more than four 32-bit values")?;
    demand(
        !(resource.globally_coherent && resource.counter_used),
        "has a counter, so it cannot be 'globallycoherent'",
    )?;
    let is_for_pixels = module.is_library
        || resource.count == Count::Heap
        || module.entry_points.iter().all(|entry| entry.stage == ir::Stage::Pixel);
    demand(
        resource.flavor != Flavor::RasterizerOrdered || is_for_pixels,
        "is rasterizer-ordered, which needs a pixel shader",
    )
}

pub fn kind_code(kind: ResourceKind) -> u32 {
    use ResourceKind::*;
    match kind {
        SubpassInput | SubpassInputMs => 0,
        Texture1D => 1,
        Texture2D => 2,
        Texture2DMs => 3,
        Texture3D => 4,
        TextureCube => 5,
        Texture1DArray => 6,
        Texture2DArray => 7,
        Texture2DMsArray => 8,
        TextureCubeArray => 9,
        TypedBuffer => 10,
        RawBuffer => 11,
        StructuredBuffer => 12,
        CBuffer => 13,
        Sampler | ComparisonSampler => 14,
        TBuffer => 15,
        AccelerationStructure => 16,
        FeedbackTexture2D => 17,
        FeedbackTexture2DArray => 18,
    }
}

pub fn is_raw_or_structured(resource: &Resource) -> bool {
    matches!(resource.kind, ResourceKind::RawBuffer | ResourceKind::StructuredBuffer)
}

/// The size of a constant buffer, or of a structured buffer's element.
pub fn data_size(module: &ir::Module, resource: &Resource) -> u32 {
    let rule = if resource.kind == ResourceKind::StructuredBuffer { Rule::Structured } else { Rule::CBuffer };
    resource.data.map_or(0, |data| module.data_types.layout(data, rule).size)
}

pub fn feedback_type(resource: &Resource) -> Option<u32> {
    match resource.flavor {
        Flavor::MinMipFeedback => Some(0),
        Flavor::RegionUsedFeedback => Some(1),
        _ => None,
    }
}

/// The two words that annotate a handle from shader model 6.6 on.
pub fn properties(module: &ir::Module, resource: &Resource) -> [u32; 2] {
    let alignment = match resource.data {
        Some(data)
            if resource.kind == ResourceKind::StructuredBuffer
                && matches!(module.data_types[data], ir::DataType::Struct(_)) =>
        {
            module.data_types.layout(data, Rule::Structured).align.max(1).ilog2()
        }
        _ => 0,
    };
    let flags = [
        resource.class == ResourceClass::Uav,
        resource.flavor == Flavor::RasterizerOrdered,
        resource.globally_coherent,
        resource.counter_used || resource.kind == ResourceKind::ComparisonSampler,
    ];
    let detail = match (feedback_type(resource), resource.texel) {
        (Some(feedback), _) => feedback,
        (_, Some(texel)) => ComponentType::from(texel) as u32 | texel.components << 8 | resource.samples << 16,
        _ => data_size(module, resource),
    };
    [kind_code(resource.kind) | alignment << 8 | crate::bit_set(&flags) << 12, detail]
}
