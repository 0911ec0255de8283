//! Seeded inputs for a shader that comes with no test.
//!
//! Nothing says which words of a raw buffer are floats. So the shader runs once, and each word gets a
//! value that suits its first use: a float near 1, a count small enough to loop on, or mixed bits.

use std::ops::Range;

use hlslc_test_model::{
    Address, Binding, Buffer, Comparison, Descriptor, Dimension, Element, Extent, Filter, Format, HeapSlot, Pipeline,
    Register, ResourceKind, Sampler, Scalar, Work,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::{Operation, Slot};
use crate::interface::{View, format_of};
use crate::machine::Machine;
use crate::number::{Binary, Cast, Number, mix};
use crate::opcode::Opcode;
use crate::{Conditions, Program, Result};

const RESOURCES_IN_ARRAY: u32 = 3;
const STRUCTS_IN_BUFFER: u32 = 512;
const BYTES_IN_BUFFER: u32 = 16384;
const TRIANGLES: u32 = 12;

/// What a shader does with a value that it loads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    Number,
    Bits,
    Halves,
    Float,
}

/// The floats and the integers that one seed draws from.
struct Ranges {
    floats: (f64, f64),
    integers: Range<u64>,
    /// Sizes and counts are mostly in constant buffers, and indices elsewhere.
    constants: Range<u64>,
}

const RANGES: [Ranges; 12] = [
    Ranges { floats: (0.05, 0.95), integers: 1..5, constants: 1..5 },
    Ranges { floats: (-1.0, 2.0), integers: 0..3, constants: 0..3 },
    Ranges { floats: (0.02, 6.0), integers: 0..9, constants: 8..32 },
    Ranges { floats: (0.05, 0.95), integers: 0..2, constants: 0..12 },
    Ranges { floats: (-1.0, 2.0), integers: 0..2, constants: 0..2 },
    Ranges { floats: (0.0, 64.0), integers: 0..256, constants: 0..256 },
    Ranges { floats: (0.05, 0.95), integers: 0..1, constants: 0..1 },
    Ranges { floats: (0.05, 0.95), integers: 1..2, constants: 1..2 },
    Ranges { floats: (0.05, 0.95), integers: 0..1, constants: 16..64 },
    Ranges { floats: (8.0, 32.0), integers: 0..1, constants: 1..4 },
    Ranges { floats: (0.0, 0.1), integers: 8..32, constants: 8..32 },
    Ranges { floats: (-4.0, 4.0), integers: 0..4096, constants: 0..4 },
];

/// Makes the values of one seed.
#[derive(Clone, Copy)]
pub struct Values {
    pub seed: u64,
    are_constants: bool,
}

impl Values {
    pub fn new(seed: u64) -> Values {
        Values { seed, are_constants: false }
    }

    fn ranges(self) -> &'static Ranges {
        &RANGES[self.seed as usize % RANGES.len()]
    }

    pub fn float(self, key: u64) -> f64 {
        let (least, most) = self.ranges().floats;
        least + (most - least) * (mix(self.seed, key) >> 40) as f64 / f64::from(1 << 24)
    }

    pub fn integer(self, key: u64) -> u64 {
        let range = if self.are_constants { &self.ranges().constants } else { &self.ranges().integers };
        range.start + mix(self.seed, key) % (range.end - range.start)
    }

    pub fn of(self, format: Format, key: u64) -> u64 {
        format.float().map_or(self.integer(key), |scalar| scalar.bits_of(self.float(key)))
    }

    fn fill(self, format: Format, size: usize, key: u64) -> Vec<u8> {
        let mut bytes = vec![0; size];
        for (index, channel) in (0..).zip(bytes.chunks_exact_mut(format.size())) {
            format.write(channel, self.of(format, mix(key, index)));
        }
        bytes
    }
}

/// Chooses each word of the untyped buffers when a shader first loads it.
pub struct Seeder {
    values: Values,
    usage: FxHashMap<Slot, Usage>,
    /// Pairs of bytes that have been chosen or written.
    claimed: FxHashSet<(Descriptor, u64)>,
    /// The buffers before the shader's writes.
    initial: Vec<Buffer>,
}

impl Seeder {
    pub fn before_load(&mut self, pipeline: &mut Pipeline, at: Descriptor, offset: u64, format: Format, member: Slot) {
        let Some(&usage) = self.usage.get(&member) else { return };
        if !self.claim(at, offset, format.size()) {
            return;
        }
        let key = mix(mix(at.resource as u64, at.element as u64), offset);
        let is_constant =
            |binding: &Binding| binding.kind == ResourceKind::ConstantBuffer && binding.resource == at.resource;
        self.values.are_constants = pipeline.bindings.iter().any(is_constant);
        let half = |key| Scalar::F16.bits_of(self.values.float(key));
        let bits = match (usage, format.size()) {
            (Usage::Float | Usage::Halves, 2) => half(key),
            (Usage::Float, 4) => self.values.of(Format::Float32, key),
            (Usage::Float, _) => self.values.of(Format::Float64, key),
            (Usage::Halves, _) => half(key) << 16 | half(!key),
            (Usage::Bits, _) if self.values.seed % 2 == 1 => mix(self.values.seed, key) & 0x3bff_3bff_3bff_3bff,
            _ => self.values.of(format, key),
        };
        for buffers in [&mut pipeline.buffers, &mut self.initial] {
            buffers[at.resource].elements[at.element].store(offset, format.size(), bits);
        }
    }

    /// Keeps these bytes as they are from now on. Gives whether they were all free.
    pub fn claim(&mut self, at: Descriptor, offset: u64, size: usize) -> bool {
        let pairs = offset / 2..(offset + size as u64) / 2;
        pairs.filter(|&pair| !self.claimed.insert((at, pair))).count() == 0
    }
}

impl Program {
    /// A pipeline that binds all of this shader's resources, to values that come from the seed.
    pub fn generate_inputs(&self, seed: u64, conditions: &Conditions) -> Result<Pipeline> {
        let [x, y, _] = self.properties.threads;
        let groups = if seed % 4 == 3 || seed >= 8 || x * y > 256 { [1; 3] } else { [2, y.min(2), 1] };
        let (values, mut pipeline) =
            (Values::new(seed), Pipeline { work: Work::Dispatch(groups), ..Pipeline::default() });
        for resource in self.resources.iter().flatten() {
            let Register { index, space } = resource.register;
            let letter = ['t', 'u', 'b', 's'][resource.view.kind.class() as usize];
            let name = format!("{} ({letter}{index}, space {space})", resource.name).trim().to_owned();
            let binding = add_resource(&mut pipeline, &name, resource.view, resource.count, values);
            pipeline.bindings.push(Binding {
                register: Some(resource.register),
                has_counter: resource.has_counter,
                ..binding
            });
        }
        for view in self.heap_views() {
            if !pipeline.bindings.iter().any(|binding| binding.heap.is_some() && binding.kind == view.kind) {
                let binding = add_resource(&mut pipeline, &format!("heap of {:?}", view.kind), view, u32::MAX, values);
                pipeline.bindings.push(Binding { heap: Some(HeapSlot::Anywhere), ..binding });
            }
        }
        let initial = pipeline.buffers.clone();
        let mut seeder = Seeder { values, usage: self.usage(), claimed: FxHashSet::default(), initial };
        let mut machine = Machine::new(self, &mut pipeline, conditions)?;
        machine.seeder = Some(&mut seeder);
        machine.run_alone(seed)?;
        Ok(Pipeline { buffers: seeder.initial, ..pipeline })
    }

    fn heap_views(&self) -> Vec<View> {
        let is_bound = |operation: &Operation| match operation {
            Operation::Dxil(call) => call.opcode == Opcode::CreateHandleForLib,
            _ => matches!(operation, Operation::HandleFromBinding { .. }),
        };
        let bound: FxHashSet<Slot> =
            self.instructions().filter(|made| is_bound(&made.operation)).map(|made| made.result).collect();
        let views = self.instructions().filter_map(|instruction| match instruction.operation {
            Operation::Annotate { handle, view } if !bound.contains(&handle) => Some(view),
            _ => None,
        });
        views.map(|view| View { size: view.size.max(BYTES_IN_BUFFER / STRUCTS_IN_BUFFER), ..view }).collect()
    }

    /// How the members of results are used, by their registers.
    fn usage(&self) -> FxHashMap<Slot, Usage> {
        let (mut usage, mut origins) = (FxHashMap::default(), FxHashMap::default());
        for instruction in self.instructions() {
            let number = self.storage.numbers[instruction.result.0 as usize];
            let (operand, use_here) = match &instruction.operation {
                Operation::Copy(member) => {
                    origins.insert(instruction.result, *member);
                    (instruction.result, Usage::Number)
                }
                Operation::Cast(Cast::Bits, operand) if number.is_float() => (*operand, Usage::Float),
                Operation::Binary(Binary::And | Binary::LogicalShiftRight, operand, _) if number != Number::I1 => {
                    (*operand, Usage::Bits)
                }
                Operation::Dxil(call) if call.opcode == Opcode::LegacyF16ToF32 => (call.arguments[0], Usage::Halves),
                _ => continue,
            };
            if let Some(&member) = origins.get(&operand) {
                let known = usage.entry(member).or_insert(use_here);
                *known = use_here.max(*known);
            }
        }
        usage
    }
}

/// Adds a buffer or a sampler, and gives a binding that has no place yet.
fn add_resource(pipeline: &mut Pipeline, name: &str, view: View, count: u32, values: Values) -> Binding {
    let resource = if view.kind == ResourceKind::Sampler {
        pipeline.samplers.push(sampler(name, view, mix(values.seed, pipeline.samplers.len() as u64)));
        pipeline.samplers.len() - 1
    } else {
        pipeline.buffers.push(buffer(name, view, count, values, pipeline.buffers.len() as u64));
        pipeline.buffers.len() - 1
    };
    Binding { kind: view.kind, resource, register: None, count, vulkan: None, heap: None, has_counter: false }
}

fn sampler(name: &str, view: View, bits: u64) -> Sampler {
    Sampler {
        name: name.to_owned(),
        address: [[Address::Repeat, Address::Mirror, Address::Clamp][(bits % 3) as usize]; 3],
        mip_filter: Filter::Linear,
        comparison: view.compares.then_some(Comparison::Less),
        ..Sampler::default()
    }
}

fn buffer(name: &str, view: View, count: u32, values: Values, key: u64) -> Buffer {
    let mut buffer = Buffer::new(name, Format::Hex32, Vec::new());
    if let ResourceKind::Texture { .. } | ResourceKind::TypedBuffer { .. } = view.kind {
        buffer.channels = view.channels.clamp(1, 4);
        buffer.format = match format_of(view.component) {
            Format::Float16 => Format::Float32,
            Format::Int16 => Format::Int32,
            Format::UInt16 => Format::UInt32,
            format => format,
        };
    }
    let size = match view.kind {
        ResourceKind::Texture { dimension, writable } => {
            buffer.extent = Some(extent(dimension, writable));
            extent(dimension, writable).texels() * buffer.texel_size()
        }
        ResourceKind::TypedBuffer { .. } => STRUCTS_IN_BUFFER as usize * buffer.texel_size(),
        ResourceKind::StructuredBuffer { .. } => {
            buffer.stride = view.size.clamp(1, 1 << 20);
            (buffer.stride * (STRUCTS_IN_BUFFER * 256 / buffer.stride).clamp(2, STRUCTS_IN_BUFFER)) as usize
        }
        ResourceKind::ConstantBuffer if count == 1 => view.size.clamp(1, 1 << 16).next_multiple_of(16) as usize,
        ResourceKind::ConstantBuffer => view.size.clamp(BYTES_IN_BUFFER, 1 << 16).next_multiple_of(16) as usize,
        ResourceKind::AccelerationStructure => {
            buffer.format = Format::Float32;
            36 * TRIANGLES as usize
        }
        _ => BYTES_IN_BUFFER as usize,
    };
    let element = |index| Element { bytes: values.fill(buffer.format, size, mix(key, index)), counter: 0 };
    buffer.elements = (0..count.clamp(1, RESOURCES_IN_ARRAY).into()).map(element).collect();
    buffer
}

fn extent(dimension: Dimension, writable: bool) -> Extent {
    let side = match dimension {
        Dimension::D1 | Dimension::D1Array | Dimension::D2 => 32,
        Dimension::D2Array | Dimension::D2Multisampled => 16,
        _ => 8,
    };
    let axis = |axis| if axis < dimension.axes() { side } else { 1 };
    Extent {
        width: side,
        height: if dimension.axes() == 2 && !dimension.is_cube() { side * 3 / 4 } else { axis(1) },
        depth: axis(2),
        mip_levels: if writable || dimension.is_multisampled() { 1 } else { 3 },
        array_slices: if dimension.is_cube() { 6 } else { 1 } * if dimension.is_array() { 3 } else { 1 },
        samples: if dimension.is_multisampled() { 4 } else { 1 },
    }
}
