//! From handles to the pipeline's resources, and the accesses to buffers.

use hlslc_ir::layout::{ROW, Rule};
use hlslc_ir::{AtomicOp, Count, Inst, Op, Resource, ResourceClass, ResourceKind as Kind, Type, Value};
use hlslc_test_model::{Buffer, Descriptor, Dimension, Element, Error, Format, Register, ResourceKind, Scalar};

use crate::Result;
use crate::arithmetic::{atomic, scalar};
use crate::step::{Results, Step, one, unsupported};

/// The status of every access.
pub const MAPPED: u64 = 1;

#[derive(Clone, Copy)]
pub struct Bound<'a> {
    pub resource: &'a Resource,
    pub kind: ResourceKind,
    pub descriptor: Descriptor,
}

fn kind_of(resource: &Resource) -> Option<ResourceKind> {
    let writable = resource.class == ResourceClass::Uav;
    let dimension = match resource.kind {
        Kind::CBuffer => return Some(ResourceKind::ConstantBuffer),
        Kind::TypedBuffer | Kind::TBuffer => return Some(ResourceKind::TypedBuffer { writable }),
        Kind::RawBuffer => return Some(ResourceKind::ByteAddressBuffer { writable }),
        Kind::StructuredBuffer => return Some(ResourceKind::StructuredBuffer { writable }),
        Kind::Sampler | Kind::ComparisonSampler => return Some(ResourceKind::Sampler),
        Kind::Texture1D => Dimension::D1,
        Kind::Texture1DArray => Dimension::D1Array,
        Kind::Texture2D => Dimension::D2,
        Kind::Texture2DArray => Dimension::D2Array,
        Kind::Texture2DMs => Dimension::D2Multisampled,
        Kind::Texture2DMsArray => Dimension::D2MultisampledArray,
        Kind::Texture3D => Dimension::D3,
        Kind::TextureCube => Dimension::Cube,
        Kind::TextureCubeArray => Dimension::CubeArray,
        _ => return None,
    };
    Some(ResourceKind::Texture { dimension, writable })
}

impl<'a> Step<'_, 'a> {
    pub fn bound(&self, handle: Value, lane: usize) -> Result<Bound<'a>> {
        let (bits, pipeline) = (self.get(handle, lane), &self.machine.pipeline);
        let resource = self.machine.module.resources.get((bits >> 32) as usize);
        let resource = resource.ok_or_else(|| Error::Failed("a handle is undefined".into()))?;
        let kind = kind_of(resource).ok_or_else(|| Error::Unsupported(format!("a {:?}", resource.kind)))?;
        let descriptor = match (resource.count, resource.register) {
            (Count::Heap, _) => pipeline.at_heap(kind, bits as u32),
            (_, first) => first.and_then(|first| first.checked_add(bits as u32)).and_then(|index| {
                pipeline.at_register(kind.class(), Register { index, space: resource.space.unwrap_or(0) })
            }),
        };
        match descriptor {
            Some(descriptor) => Ok(Bound { resource, kind, descriptor }),
            // Code that a later pass removes may name a resource that is not bound.
            None if !resource.used => {
                Ok(Bound { resource, kind, descriptor: Descriptor { resource: usize::MAX, element: 0 } })
            }
            None => Err(Error::Failed(format!("nothing is bound to '{}' at index {}", resource.name, bits as u32))),
        }
    }

    pub fn buffer(&self, bound: Bound<'_>) -> &Buffer {
        &self.machine.pipeline.buffers[bound.descriptor.resource]
    }

    fn element(&mut self, bound: Bound<'_>) -> &mut Element {
        &mut self.machine.pipeline.buffers[bound.descriptor.resource].elements[bound.descriptor.element]
    }

    fn stride(&self, bound: Bound<'_>) -> u32 {
        match (bound.kind, bound.resource.data) {
            (ResourceKind::StructuredBuffer { .. }, Some(ty)) => {
                self.machine.module.data_types.layout(ty, Rule::Structured).size
            }
            (ResourceKind::TypedBuffer { .. } | ResourceKind::Texture { .. }, _) => {
                self.buffer(bound).texel_size() as u32
            }
            _ => 1,
        }
    }

    /// Minimum precision takes 32 bits.
    fn stored_as(&self, ty: Type) -> Format {
        match ty {
            Type::F16 if self.machine.module.native_16bit => Format::Float16,
            Type::I16 if self.machine.module.native_16bit => Format::Hex16,
            Type::F16 | Type::F32 => Format::Float32,
            Type::F64 => Format::Float64,
            Type::I64 => Format::Hex64,
            _ => Format::Hex32,
        }
    }

    fn load_values(&mut self, bound: Bound<'_>, offset: u64, ty: Type, count: usize) -> Results {
        let format = self.stored_as(ty);
        let offsets = (offset..).step_by(format.size()).take(count);
        offsets.map(|offset| format.decode(self.element(bound).load(offset, format.size()), scalar(ty))).collect()
    }

    /// The byte that the coordinates of a raw, structured or typed access name.
    fn address(&self, bound: Bound<'_>, coordinates: &[Value], lane: usize) -> Option<u64> {
        let (first, within) = match bound.kind {
            ResourceKind::Texture { .. } => (self.texel(bound, coordinates, &[], 0, lane)? as u64, 0),
            _ => (self.word(coordinates[0], lane).into(), self.word(coordinates[1], lane)),
        };
        Some(first * u64::from(self.stride(bound)) + u64::from(within))
    }

    pub fn access_resource(&mut self, inst: &Inst, args: &[Value], lane: usize) -> Result<Results> {
        let bound = self.bound(args[0], lane)?;
        if bound.descriptor.resource == usize::MAX {
            return Ok(Results::new());
        }
        let count = inst.results.len();
        Ok(match inst.op {
            Op::CBufferLoad => self.load_values(bound, u64::from(ROW) * self.get(args[1], lane), inst.ty, count),
            Op::RawLoad => {
                let address = self.address(bound, &args[1..], lane).unwrap_or(0);
                self.load_values(bound, address, inst.ty, count - 1).into_iter().chain([MAPPED]).collect()
            }
            Op::RawStore => {
                let (address, format) = (self.address(bound, &args[1..], lane).unwrap_or(0), self.stored_as(inst.ty));
                for (offset, &value) in (address..).step_by(format.size()).zip(&args[3..]) {
                    let bits = format.encode(self.get(value, lane), scalar(inst.ty));
                    self.element(bound).store(offset, format.size(), bits);
                }
                Results::new()
            }
            Op::Atomic => {
                let Some(address) = self.address(bound, &args[1..], lane) else { return Ok(Results::new()) };
                let (size, value, comparand) =
                    (scalar(inst.ty).size(), self.get(args[4], lane), self.get(args[5], lane));
                let old = self.element(bound).load(address, size);
                self.element(bound).store(
                    address,
                    size,
                    atomic(AtomicOp::from_imm(inst.imm), inst.ty, old, value, comparand),
                );
                one(old)
            }
            Op::IncrementCounter | Op::DecrementCounter => {
                let counter = &mut self.element(bound).counter;
                let is_up = inst.op == Op::IncrementCounter;
                *counter = counter.wrapping_add_signed(if is_up { 1 } else { -1 });
                one(counter.wrapping_sub(is_up.into()).into())
            }
            Op::Dimensions if !matches!(bound.kind, ResourceKind::Texture { .. }) => {
                one(self.element(bound).bytes.len() as u64 / u64::from(self.stride(bound).max(1)))
            }
            Op::TextureLoad => {
                let texel = self.texel(bound, &args[2..5], &args[5..], self.word(args[1], lane), lane);
                let (buffer, element) = (self.buffer(bound), bound.descriptor.element);
                let values = texel.map_or([0; 4], |texel| load_texel(buffer, element, texel, scalar(inst.ty)));
                values.into_iter().chain([MAPPED]).collect()
            }
            Op::TextureStore => {
                let values: Results = args[5..].iter().map(|&value| self.get(value, lane)).collect();
                if let Some(texel) = self.texel(bound, &args[1..4], &[], self.word(args[4], lane), lane) {
                    let buffer = &mut self.machine.pipeline.buffers[bound.descriptor.resource];
                    store_texel(buffer, bound.descriptor.element, texel, scalar(inst.ty), &values);
                }
                Results::new()
            }
            _ => self.use_texture(inst, bound, args, lane)?.ok_or_else(|| unsupported(inst))?,
        })
    }
}

/// Where the shader's values and the buffer's channels differ in having 64 bits, the bytes carry over.
fn word_format(buffer: &Buffer, scalar: Scalar) -> Option<Format> {
    ((buffer.format.size() == 8) != (scalar.size() == 8)).then_some(if scalar.size() == 8 {
        Format::Hex64
    } else {
        Format::Hex32
    })
}

fn load_texel(buffer: &Buffer, element: usize, texel: usize, scalar: Scalar) -> [u64; 4] {
    match (word_format(buffer, scalar), buffer.texel_range(element, texel)) {
        (Some(format), Some(range)) => format.decode_texel(&buffer.elements[element].bytes[range], scalar),
        _ => buffer.load_texel(element, texel, scalar),
    }
}

fn store_texel(buffer: &mut Buffer, element: usize, texel: usize, scalar: Scalar, values: &[u64]) {
    match (word_format(buffer, scalar), buffer.texel_range(element, texel)) {
        (Some(format), Some(range)) => {
            let channels = buffer.elements[element].bytes[range].chunks_exact_mut(format.size());
            channels.zip(values).for_each(|(channel, &bits)| format.write(channel, bits));
        }
        _ => buffer.store_texel(element, texel, scalar, values),
    }
}
