//! An emulated GPU: its memory, and the code objects and resources in it.

use hlslc_test_model::{Buffer, Dimension, Element, Sampler};
use rustc_hash::FxHashMap;

use crate::code_object::{self, CodeObject, Kernel};
use crate::descriptor::{BufferView, ImageView, Layout, encode_sampler};
use crate::fault::{Check, Result};
use crate::memory::Memory;

#[derive(Default)]
pub struct Device {
    pub(crate) memory: Memory,
    pub(crate) border_colors: Vec<[f32; 4]>,
    symbols: FxHashMap<String, u64>,
    kernels: Vec<Kernel>,
}

fn layout(buffer: &Buffer) -> Result<Layout> {
    Layout::of(buffer.format, buffer.channels).ok_or_else(|| {
        Check::Unsupported
            .fault(format!("texels of {} {:?} channels, which gfx11 lacks", buffer.channels, buffer.format))
    })
}

impl Device {
    /// Loads a code object and fills its runtime handles. Its imports must be exports of earlier ones.
    pub fn load(&mut self, elf: &[u8]) -> Result<CodeObject> {
        let loaded = code_object::load(elf, &mut self.memory, &mut self.symbols)?;
        self.kernels.extend_from_slice(&loaded.kernels);
        Ok(loaded)
    }

    /// The address of what a loaded code object exports.
    pub fn symbol(&self, name: &str) -> Option<u64> {
        self.symbols.get(name).copied()
    }

    /// The kernel that the runtime handle at an address stands for.
    pub fn kernel_of_handle(&mut self, handle: u64) -> Result<Kernel> {
        let descriptor = self.memory.load(handle, 8)?;
        let kernel = self.kernels.iter().find(|kernel| kernel.descriptor_address == descriptor);
        kernel.cloned().ok_or_else(|| Check::Setup.fault(format!("{handle:#x} is not a kernel's runtime handle")))
    }

    /// Gives the address of a copy of `bytes`.
    pub fn allocate(&mut self, bytes: &[u8]) -> u64 {
        self.memory.allocate(bytes.to_vec())
    }

    /// As [`Device::allocate`], for one element of a texture.
    pub fn allocate_image(&mut self, texture: &Buffer, element: usize) -> Result<u64> {
        let Layout { format, channels, .. } = layout(texture)?;
        let elements = vec![Element { bytes: texture.elements[element].bytes.clone(), counter: 0 }];
        let extent = Some(texture.extent.unwrap_or_default());
        Ok(self.memory.adopt(Buffer { name: texture.name.clone(), format, channels, stride: 0, extent, elements }))
    }

    /// The memory from an address to the end of its allocation; empty if it is in none.
    pub fn bytes(&mut self, address: u64) -> &mut [u8] {
        self.memory.tail(address)
    }

    /// The descriptor of an allocation as a structured buffer, or with a stride of zero as a raw one.
    pub fn buffer_descriptor(&mut self, address: u64, stride: u32) -> [u32; 4] {
        BufferView::encode(address, self.bytes(address).len(), stride, None)
    }

    /// The descriptor of an allocation with texels like those of `buffer`.
    pub fn typed_buffer_descriptor(&mut self, address: u64, buffer: &Buffer) -> Result<[u32; 4]> {
        let layout = layout(buffer)?;
        Ok(BufferView::encode(address, self.bytes(address).len(), layout.size() as u32, Some(layout)))
    }

    pub fn image_descriptor(&mut self, address: u64, dimension: Dimension) -> Result<[u32; 8]> {
        let image = self.memory.image(address)?;
        Ok(ImageView { base: address, dimension, layout: layout(image)? }.encode(image.extent.unwrap_or_default()))
    }

    pub fn sampler_descriptor(&mut self, sampler: &Sampler) -> [u32; 4] {
        let known = self.border_colors.iter().position(|color| *color == sampler.border);
        let index = known.unwrap_or_else(|| {
            self.border_colors.push(sampler.border);
            self.border_colors.len() - 1
        });
        encode_sampler(sampler, index as u32)
    }
}
