//! Textures and typed buffers: loads, stores and sizes.

mod format;
mod sample;

use hlslc_ir::{Inst, Resource, ResourceClass, ResourceKind, Scalar, Value};
use spirv::{Capability, ImageFormat, ImageOperands, Op, StorageClass};

use crate::emitter::{Emitter, Result, stored};
use crate::resource::{Descriptor, Part};
use crate::writer::{Id, Words};
use format::{is_subpass, sampled_scalar, texel_of};

/// The optional operands of an image instruction, which must be added in the order of their bits.
#[derive(Default)]
struct Extras {
    mask: u32,
    ids: Words,
}

impl Extras {
    fn add(&mut self, bit: ImageOperands, ids: &[Id]) {
        self.mask |= bit.bits();
        self.ids.extend_from_slice(ids);
    }

    fn append_to(self, operands: &mut Words) {
        if self.mask != 0 {
            operands.push(self.mask);
            operands.extend(self.ids);
        }
    }
}

fn coordinate_count(resource: &Resource) -> usize {
    (resource.kind.dimensions() + u32::from(resource.kind.is_layered())) as usize
}

fn has_levels(resource: &Resource) -> bool {
    resource.class == ResourceClass::Srv
        && resource.kind != ResourceKind::TypedBuffer
        && !resource.kind.is_multisampled()
        && !is_subpass(resource)
}

impl Emitter<'_> {
    /// The image, without the sampler that may be combined with it.
    fn load_image(&mut self, descriptor: &Descriptor) -> Result<Id> {
        let loaded = self.load_descriptor(descriptor);
        if !descriptor.resource.vulkan.combined_sampler {
            return Ok(loaded);
        }
        let ty = self.image_type(descriptor.resource)?;
        let image = self.emit(Op::Image, ty, &[loaded]);
        Ok(self.mark_non_uniform(image, descriptor.non_uniform))
    }

    fn or_zero(&mut self, value: Value) -> Id {
        if value.is_undef() { self.out.uint(0) } else { self.value(value) }
    }

    /// Writes an instruction that gives `len` channels, in its sparse form if the status is used.
    fn read_texel(&mut self, inst: &Inst, [plain, sparse]: [Op; 2], (scalar, len): (Scalar, u32), operands: &[Id]) {
        let (ty, status) = (self.out.vector(scalar, len), inst.results.at(4));
        let texel = if self.body.used[status] {
            self.need(Capability::SparseResidency);
            let code = self.out.scalar(Scalar::U32);
            let pair = self.out.ty(Op::TypeStruct, &[code, ty]);
            let pair = self.emit(sparse, pair, operands);
            let code = self.extract(Scalar::U32, pair, &[0]);
            self.define(status, code);
            self.emit(Op::CompositeExtract, ty, &[pair, 1])
        } else {
            self.emit(plain, ty, operands)
        };
        self.define_components(inst.results, texel, scalar, len);
    }

    /// The element of a typed buffer that is declared as a storage buffer, with its type.
    fn element_pointer(&mut self, buffer: &Descriptor, index: Value) -> (Id, Scalar, u32) {
        let texel = texel_of(buffer.resource);
        let (ty, path) =
            (self.out.vector(stored(texel.scalar), texel.components), [self.out.uint(0), self.value(index)]);
        (self.pointer_into(buffer, ty, &path), stored(texel.scalar), texel.components)
    }

    pub fn texture_load(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        let descriptor = self.descriptor(args[0], Part::Data)?;
        let resource = descriptor.resource;
        if self.is_buffer(resource) {
            if self.body.used[inst.results.at(4)] {
                return self.error("a typed buffer that is a storage buffer cannot tell whether it is mapped");
            }
            let (pointer, scalar, len) = self.element_pointer(&descriptor, args[2]);
            let ty = self.out.vector(scalar, len);
            let element = self.emit(Op::Load, ty, &[pointer]);
            self.define_components(inst.results, element, scalar, len);
            return Ok(());
        }
        let coordinate = if is_subpass(resource) {
            let (ty, zero) = (self.out.vector(Scalar::I32, 2), self.out.number(Scalar::I32, 0));
            self.out.composite(ty, &[zero, zero])
        } else {
            let mut axes = self.values(&args[2..2 + coordinate_count(resource)]);
            for (axis, &offset) in axes.iter_mut().zip(&args[5..5 + resource.kind.dimensions() as usize]) {
                if !offset.is_undef() && self.function.as_const(offset) != Some(0) {
                    let offset = self.value(offset);
                    *axis = self.op(Op::IAdd, Scalar::U32, &[*axis, offset]);
                }
            }
            self.construct(Scalar::U32, &axes)
        };
        let mut operands = Words::from_slice(&[self.load_image(&descriptor)?, coordinate]);
        if has_levels(resource) {
            operands.extend([ImageOperands::LOD.bits(), self.or_zero(args[1])]);
        } else if resource.kind.is_multisampled() {
            operands.extend([ImageOperands::SAMPLE.bits(), self.or_zero(args[1])]);
        }
        let is_storage = resource.class == ResourceClass::Uav;
        self.resources.unread_images.retain(|&image| image != descriptor.variable);
        if is_storage && self.image_format(resource) == ImageFormat::Unknown {
            self.need(Capability::StorageImageReadWithoutFormat);
        }
        let ops = match is_storage || is_subpass(resource) {
            true => [Op::ImageRead, Op::ImageSparseRead],
            false => [Op::ImageFetch, Op::ImageSparseFetch],
        };
        self.read_texel(inst, ops, (sampled_scalar(resource), 4), &operands);
        Ok(())
    }

    pub fn texture_store(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        let descriptor = self.descriptor(args[0], Part::Data)?;
        let (resource, values) = (descriptor.resource, &args[5..]);
        if self.is_buffer(resource) {
            let (pointer, scalar, len) = self.element_pointer(&descriptor, args[1]);
            let element = self.vector(scalar, &values[..len as usize]);
            self.effect(Op::Store, &[pointer, element]);
            return Ok(());
        }
        if self.image_format(resource) == ImageFormat::Unknown {
            self.need(Capability::StorageImageWriteWithoutFormat);
        }
        // The view may have more channels than the shader's type, and each must be given.
        let scalar = sampled_scalar(resource);
        let mut channels: Words = values.iter().map(|&value| self.value_as(value, scalar)).collect();
        let ty = self.out.scalar(scalar);
        channels.resize(4, self.out.constant(Op::Undef, &[ty]));
        let coordinate = self.vector(Scalar::U32, &args[1..1 + coordinate_count(resource)]);
        let mut operands =
            Words::from_slice(&[self.load_image(&descriptor)?, coordinate, self.construct(scalar, &channels)]);
        if resource.kind.is_multisampled() {
            operands.extend([ImageOperands::SAMPLE.bits(), self.or_zero(args[4])]);
        }
        self.effect(Op::ImageWrite, &operands);
        Ok(())
    }

    /// For an atomic: a pointer to a texel, and the type there.
    pub fn texel_pointer(&mut self, handle: Value, coordinates: &[Value]) -> Result<(Id, Scalar)> {
        let descriptor = self.descriptor(handle, Part::Data)?;
        let resource = descriptor.resource;
        if self.is_buffer(resource) {
            let (pointer, scalar, _) = self.element_pointer(&descriptor, coordinates[0]);
            return Ok((pointer, scalar));
        }
        if self.options.portable {
            return self.error("an atomic on a texture cannot be translated to another shading language");
        }
        let scalar = sampled_scalar(resource);
        let image = self.pointer_into(&descriptor, descriptor.ty, &[]);
        let operands = [image, self.vector(Scalar::U32, &coordinates[..coordinate_count(resource)]), self.out.uint(0)];
        let pointee = self.out.scalar(scalar);
        let ty = self.out.pointer(StorageClass::Image, pointee);
        let pointer = self.emit(Op::ImageTexelPointer, ty, &operands);
        Ok((self.mark_non_uniform(pointer, descriptor.non_uniform), scalar))
    }

    pub fn dimensions(&mut self, inst: &Inst) -> Result {
        let args = self.args(inst);
        let descriptor = self.descriptor(args[0], Part::Data)?;
        let resource = descriptor.resource;
        if self.is_buffer(resource) {
            self.buffer_dimensions(inst, &descriptor);
            return Ok(());
        }
        self.need(Capability::ImageQuery);
        let image = self.load_image(&descriptor)?;
        let len = (coordinate_count(resource) - usize::from(resource.kind.is_cube())) as u32;
        let ty = self.out.vector(Scalar::U32, len);
        let size = if has_levels(resource) {
            let level = self.or_zero(args[1]);
            self.emit(Op::ImageQuerySizeLod, ty, &[image, level])
        } else {
            self.emit(Op::ImageQuerySize, ty, &[image])
        };
        self.define_components(inst.results, size, Scalar::U32, len);
        let last = inst.results.at(3);
        if self.body.used[last] {
            let count = match has_levels(resource) {
                true => self.op(Op::ImageQueryLevels, Scalar::U32, &[image]),
                false if resource.kind.is_multisampled() => self.op(Op::ImageQuerySamples, Scalar::U32, &[image]),
                false => self.out.uint(1),
            };
            self.define(last, count);
        }
        Ok(())
    }

    fn buffer_dimensions(&mut self, inst: &Inst, buffer: &Descriptor) {
        let block = self.pointer_into(buffer, buffer.ty, &[]);
        let mut length = self.op(Op::ArrayLength, Scalar::U32, &[block, 0]);
        if buffer.resource.kind == ResourceKind::RawBuffer {
            length = self.op_by(Op::IMul, length, 4);
        } else if let Some(element) = buffer.resource.data {
            let stride = self.layouts.element_stride(buffer.resource, element);
            if self.options.portable {
                length = self.op_by(Op::UDiv, length, stride.div_ceil(4));
            }
            let stride = self.out.uint(stride);
            self.define(inst.results.at(1), stride);
        }
        self.define(inst.result(), length);
    }

    /// Vulkan cannot ask an image, so this gives the standard positions for its number of samples.
    pub fn sample_position(&mut self, inst: &Inst) -> Result {
        /// In sixteenths of a pixel. Those for `n` samples start at index `n`.
        #[rustfmt::skip]
        const POSITIONS: [[i8; 2]; 32] = [
            [0, 0], [0, 0], [4, 4], [-4, -4], [-2, -6], [6, -2], [-6, 2], [2, 6],
            [1, -3], [-1, 3], [5, 1], [-3, -5], [-5, 5], [-7, -1], [3, 7], [7, -7],
            [1, 1], [-1, -3], [-3, 2], [4, -1], [-5, -2], [2, 5], [5, 3], [3, -5],
            [-2, 6], [0, -7], [-4, -6], [-6, 4], [-8, 0], [7, -4], [6, 7], [-7, -8],
        ];
        let (args, pair) = (self.args(inst), self.out.vector(Scalar::F32, 2));
        if self.resources.sample_positions == 0 {
            let positions = POSITIONS.map(|position| {
                let axes = position.map(|sixteenths| self.out.float(f32::from(sixteenths) / 16.0));
                self.out.composite(pair, &axes)
            });
            let ty = self.out.array(pair, POSITIONS.len() as u32);
            let table = self.out.composite(ty, &positions);
            self.resources.sample_positions = self.out.variable(StorageClass::Private, ty, Some(table));
        }
        self.mention(self.resources.sample_positions, StorageClass::Private);
        self.need(Capability::ImageQuery);
        let descriptor = self.descriptor(args[0], Part::Data)?;
        let (image, sample) = (self.load_image(&descriptor)?, self.value(args[1]));
        let count = self.op(Op::ImageQuerySamples, Scalar::U32, &[image]);
        let exists = self.op(Op::ULessThan, Scalar::Bool, &[sample, count]);
        let index = self.op(Op::IAdd, Scalar::U32, &[count, sample]);
        let operands = [exists, self.op_by(Op::BitwiseAnd, index, POSITIONS.len() as u32 - 1), self.out.uint(0)];
        let index = self.op(Op::Select, Scalar::U32, &operands);
        let pointer = self.access(StorageClass::Private, pair, self.resources.sample_positions, &[index]);
        let position = self.emit(Op::Load, pair, &[pointer]);
        self.define_components(inst.results, position, Scalar::F32, 2);
        Ok(())
    }
}
