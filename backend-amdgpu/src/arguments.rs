//! The binding ABI: where the descriptors of each resource sit among a kernel's arguments.

use hlslc_ir::layout::Rule;
use hlslc_ir::{Count, Error, Module, ResourceClass, ResourceId, ResourceKind};

/// Longer arrays are passed as the address of a table, and so is whatever would make the arguments too large.
const LONGEST_INLINE_ARRAY: u32 = 16;
const MOST_INLINE_BYTES: u32 = 3072;
/// The largest scalar load. The segment is a multiple of it, so that no load runs past the end.
pub(crate) const WINDOW_BYTES: u32 = 64;
const LARGEST_STRIDE: u32 = (1 << 14) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding {
    pub register: u32,
    pub space: u32,
}

/// One entry of `.args` in the metadata, which `docs/amdgpu.md` describes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    pub resource: ResourceId,
    pub name: String,
    pub offset: u32,
    pub size: u32,
    /// Whether it is the address of its slots, and not the slots themselves.
    pub is_table: bool,
    pub kind: &'static str,
    pub class: ResourceClass,
    /// A heap has none.
    pub binding: Option<Binding>,
    /// Zero if unbounded.
    pub count: u32,
    pub slot_size: u32,
    pub stride: Option<u32>,
    pub has_counter: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Arguments {
    pub list: Vec<Argument>,
    pub bytes: u32,
    end: u32,
    /// Sixteen bytes that alignment has skipped.
    gap: Option<u32>,
}

impl Arguments {
    /// Gives a resource the next free place.
    pub fn add(&mut self, module: &Module, id: ResourceId) -> Result<(), Error> {
        let resource = &module.resources[id];
        let unsupported = |what: &str| Error::new(resource.loc, format!("{what} are not supported on AMDGPU"));
        let (kind, descriptor_bytes) = describe(resource.kind).map_err(unsupported)?;
        let is_heap = resource.count == Count::Heap;
        let slot_size = if is_heap || resource.counter_used { 32 } else { descriptor_bytes };
        let count = match resource.count {
            Count::One => 1,
            Count::Array(count) => count,
            Count::Unbounded | Count::Heap => 0,
        };
        let is_table = !(1..=LONGEST_INLINE_ARRAY).contains(&count) || self.end + count * slot_size > MOST_INLINE_BYTES;
        let size = if is_table { 8 } else { count * slot_size };
        let element = resource.data.filter(|_| resource.kind == ResourceKind::StructuredBuffer);
        let stride = element.map(|ty| module.data_types.layout(ty, Rule::Structured).size);
        if stride > Some(LARGEST_STRIDE) {
            return Err(unsupported("structured buffers with elements of 16384 bytes or more"));
        }
        let name = match resource.class {
            _ if !is_heap => &resource.name,
            ResourceClass::Sampler => "SamplerDescriptorHeap",
            _ => "ResourceDescriptorHeap",
        };
        let binding = Binding { register: resource.register.unwrap_or(0), space: resource.space.unwrap_or(0) };
        let offset = self.place(size, if is_table { 8 } else { slot_size });
        self.list.push(Argument {
            resource: id,
            name: name.to_owned(),
            offset,
            size,
            is_table,
            kind,
            class: resource.class,
            binding: (!is_heap).then_some(binding),
            count,
            slot_size,
            stride,
            has_counter: resource.counter_used,
        });
        Ok(())
    }

    fn place(&mut self, size: u32, alignment: u32) -> u32 {
        if let Some(gap) = self.gap.take_if(|_| size == 16) {
            return gap;
        }
        let offset = self.end.next_multiple_of(alignment);
        if offset - self.end >= 16 {
            self.gap = Some(offset - 16);
        }
        self.end = offset + size;
        self.bytes = self.end.next_multiple_of(WINDOW_BYTES);
        offset
    }
}

/// The metadata's name for a kind, and the size of its descriptor.
fn describe(kind: ResourceKind) -> Result<(&'static str, u32), &'static str> {
    use ResourceKind::*;
    Ok(match kind {
        CBuffer | TBuffer => ("cbuffer", 16),
        RawBuffer => ("raw_buffer", 16),
        StructuredBuffer => ("structured_buffer", 16),
        TypedBuffer => ("typed_buffer", 16),
        Sampler | ComparisonSampler => ("sampler", 16),
        Texture1D => ("texture_1d", 32),
        Texture1DArray => ("texture_1d_array", 32),
        Texture2D => ("texture_2d", 32),
        Texture2DArray => ("texture_2d_array", 32),
        Texture2DMs => ("texture_2d_ms", 32),
        Texture2DMsArray => ("texture_2d_ms_array", 32),
        Texture3D => ("texture_3d", 32),
        TextureCube => ("texture_cube", 32),
        TextureCubeArray => ("texture_cube_array", 32),
        AccelerationStructure => return Err("ray queries and acceleration structures"),
        FeedbackTexture2D | FeedbackTexture2DArray => return Err("feedback textures"),
        SubpassInput | SubpassInputMs => return Err("subpass inputs"),
    })
}
