//! The device's copies of a pipeline's buffers, and their way back.

use std::time::Duration;

use hlslc_test_model::{Buffer, Descriptor, Dimension, Error, Extent, Format, Pipeline};
use wgpu::util::{DeviceExt, TextureDataOrder};
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

use crate::device::Gpu;
use crate::reflect::Texel;

/// Which of an element's data a device buffer holds, and in what form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Bytes,
    Counter,
    /// A typed buffer's texels, converted to the shader's type.
    Texels(Texel),
}

pub(crate) struct Memory<'a> {
    gpu: &'a Gpu,
    buffers: Vec<(Descriptor, Content, wgpu::Buffer)>,
    textures: Vec<(Descriptor, wgpu::Texture)>,
}

impl<'a> Memory<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        Memory { gpu, buffers: Vec::new(), textures: Vec::new() }
    }

    pub fn upload(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        let contents = if contents.is_empty() { &[0; 4] } else { contents };
        self.gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }

    /// A storage buffer. Bindings of one element share it.
    pub fn storage(&mut self, pipeline: &Pipeline, at: Descriptor, content: Content) -> wgpu::Buffer {
        if let Some((.., buffer)) = self.buffers.iter().find(|known| (known.0, known.1) == (at, content)) {
            return buffer.clone();
        }
        let source = &pipeline.buffers[at.resource];
        let bytes = match content {
            Content::Bytes => source.elements[at.element].bytes.clone(),
            Content::Counter => source.elements[at.element].counter.to_le_bytes().into(),
            Content::Texels(texel) => encode_texels(source, at.element, texel),
        };
        let buffer = self.upload(&bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        self.buffers.push((at, content, buffer.clone()));
        buffer
    }

    /// A texture. It is read back if `usage` lets the device write it.
    pub fn texture(
        &mut self,
        source: &Buffer,
        at: Descriptor,
        dimension: Dimension,
        usage: TextureUsages,
    ) -> Result<wgpu::Texture, Error> {
        let extent = source.extent.ok_or_else(|| Error::Failed(format!("texture '{}' has no size", source.name)))?;
        let bytes = &source.elements[at.element].bytes;
        if bytes.len() < extent.texels() * source.texel_size() {
            return Err(Error::Failed(format!("texture '{}' has less data than its size needs", source.name)));
        }
        if extent.samples > 1 || dimension == Dimension::D1Array {
            return Err(Error::Unsupported(format!("uploading a {dimension:?} texture, which wgpu cannot do")));
        }
        let descriptor = wgpu::TextureDescriptor {
            label: Some(&source.name),
            size: wgpu::Extent3d {
                width: extent.width,
                height: extent.height,
                depth_or_array_layers: extent.depth * extent.array_slices,
            },
            mip_level_count: extent.mip_levels,
            sample_count: 1,
            dimension: [wgpu::TextureDimension::D1, wgpu::TextureDimension::D2, wgpu::TextureDimension::D3]
                [dimension.axes() - 1],
            format: texture_format(source)?,
            usage: usage | TextureUsages::COPY_SRC,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        let Gpu { device, queue, .. } = self.gpu;
        let texture = device.create_texture_with_data(
            queue,
            &descriptor,
            TextureDataOrder::LayerMajor,
            &device_texels(source, bytes),
        );
        if usage != TextureUsages::TEXTURE_BINDING {
            self.textures.push((at, texture.clone()));
        }
        Ok(texture)
    }

    /// Submits the work, waits for it, and puts what it wrote into the pipeline's buffers.
    pub fn finish(
        self,
        mut encoder: wgpu::CommandEncoder,
        timeout: Duration,
        pipeline: &mut Pipeline,
    ) -> Result<(), Error> {
        let mut copies = Vec::new();
        for (.., buffer) in &self.buffers {
            let copy = self.staging(buffer.size());
            encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, buffer.size());
            copies.push(copy);
        }
        for (at, texture) in &self.textures {
            copies.push(self.copy_first_level(texture, &pipeline.buffers[at.resource], &mut encoder));
        }
        self.gpu.queue.submit([encoder.finish()]);
        copies.iter().for_each(|copy| copy.map_async(wgpu::MapMode::Read, .., drop));
        if self.gpu.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(timeout) }).is_err() {
            return Err(Error::Timeout);
        }
        let views: Result<Vec<_>, _> = copies.iter().map(|copy| copy.get_mapped_range(..)).collect();
        let mut views = views.map_err(|error| Error::Failed(format!("cannot read a result: {error}")))?.into_iter();
        for ((at, content, _), bytes) in self.buffers.iter().zip(&mut views) {
            store_buffer(&mut pipeline.buffers[at.resource], at.element, *content, &bytes);
        }
        for ((at, _), bytes) in self.textures.iter().zip(views) {
            store_first_level(&mut pipeline.buffers[at.resource], at.element, &bytes);
        }
        Ok(())
    }

    fn staging(&self, size: u64) -> wgpu::Buffer {
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        self.gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    fn copy_first_level(
        &self,
        texture: &wgpu::Texture,
        source: &Buffer,
        encoder: &mut wgpu::CommandEncoder,
    ) -> wgpu::Buffer {
        let (size, pitch) = (texture.size(), row_pitch(source) as u32);
        let buffer = self.staging(u64::from(pitch) * u64::from(size.height) * u64::from(size.depth_or_array_layers));
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(pitch), rows_per_image: Some(size.height) };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            size,
        );
        buffer
    }
}

/// No device has textures of three channels, so these get a fourth.
fn device_texel_size(source: &Buffer) -> usize {
    source.format.size() * source.channels.next_power_of_two() as usize
}

fn device_texels(source: &Buffer, bytes: &[u8]) -> Vec<u8> {
    let mut texels = Vec::new();
    for texel in bytes.chunks_exact(source.texel_size()) {
        texels.extend_from_slice(texel);
        texels.resize(texels.len() + device_texel_size(source) - texel.len(), 0);
    }
    texels
}

fn row_pitch(source: &Buffer) -> usize {
    let row = source.extent.unwrap_or_default().width as usize * device_texel_size(source);
    row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
}

fn store_first_level(target: &mut Buffer, element: usize, padded: &[u8]) {
    let extent @ Extent { width, height, depth, .. } = target.extent.unwrap_or_default();
    let (texel_size, pitch) = (target.texel_size(), row_pitch(target));
    let (length, step) = (width as usize * texel_size, device_texel_size(target));
    for (row, bytes) in (0..).zip(padded.chunks_exact(pitch)) {
        let image = row / height;
        if let Some(texel) = extent.texel_index([0, row % height, image % depth], image / depth, 0, 0) {
            let stored = target.elements[element].bytes[texel * texel_size..][..length].chunks_exact_mut(texel_size);
            stored.zip(bytes.chunks_exact(step)).for_each(|(to, from)| to.copy_from_slice(&from[..texel_size]));
        }
    }
}

fn encode_texels(source: &Buffer, element: usize, texel: Texel) -> Vec<u8> {
    let count = source.elements[element].bytes.len() / source.texel_size();
    let mut bytes = vec![0; count * texel.stride];
    for (index, slot) in bytes.chunks_exact_mut(texel.stride).enumerate() {
        let channels = slot.chunks_exact_mut(texel.scalar.size()).take(texel.channels);
        for (channel, bits) in channels.zip(source.load_texel(element, index, texel.scalar)) {
            channel.copy_from_slice(&bits.to_le_bytes()[..texel.scalar.size()]);
        }
    }
    bytes
}

fn store_buffer(target: &mut Buffer, element: usize, content: Content, bytes: &[u8]) {
    let bits = |bytes: &[u8]| bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    match content {
        Content::Bytes => {
            let stored = &mut target.elements[element].bytes;
            let length = stored.len();
            stored.copy_from_slice(&bytes[..length]);
        }
        Content::Counter => target.elements[element].counter = bits(&bytes[..4]) as u32,
        Content::Texels(texel) => {
            for (index, slot) in bytes.chunks_exact(texel.stride).enumerate() {
                let values: Vec<u64> = slot.chunks_exact(texel.scalar.size()).take(texel.channels).map(bits).collect();
                target.store_texel(element, index, texel.scalar, &values);
            }
        }
    }
}

fn texture_format(source: &Buffer) -> Result<TextureFormat, Error> {
    use TextureFormat as T;
    let by_channels: &[T] = match source.format {
        Format::Hex8 => &[T::R8Uint, T::Rg8Uint, T::Rgba8Uint],
        Format::UNorm8 => &[T::R8Unorm, T::Rg8Unorm, T::Rgba8Unorm],
        Format::Hex16 | Format::UInt16 => &[T::R16Uint, T::Rg16Uint, T::Rgba16Uint],
        Format::Int16 => &[T::R16Sint, T::Rg16Sint, T::Rgba16Sint],
        Format::Float16 => &[T::R16Float, T::Rg16Float, T::Rgba16Float],
        Format::Hex32 | Format::UInt32 | Format::Bool => &[T::R32Uint, T::Rg32Uint, T::Rgba32Uint],
        Format::Int32 => &[T::R32Sint, T::Rg32Sint, T::Rgba32Sint],
        Format::Float32 | Format::Depth32 => &[T::R32Float, T::Rg32Float, T::Rgba32Float],
        Format::Hex64 | Format::UInt64 | Format::Int64 => &[T::R64Uint],
        Format::Float64 => &[],
    };
    let found =
        [1, 2, 4].iter().zip(by_channels).find(|&(&channels, _)| channels == source.channels.next_power_of_two());
    found.map(|(_, &format)| format).ok_or_else(|| {
        Error::Unsupported(format!("a texture of {} {:?} channels, which wgpu lacks", source.channels, source.format))
    })
}
