//! Runs one shader of any stage by itself, on inputs that come from a seed.

use hlslc_test_model::{Buffer, Format, Pipeline, Stage, Statistics, Work};

use crate::inputs::Values;
use crate::interface::{Element, Signature, SystemValue, Varyings};
use crate::machine::{Group, Machine, Thread};
use crate::number::mix;
use crate::{Conditions, Program, Result};

const THREADS: u32 = 32;
const PRIMITIVES: u32 = 4;

/// What is known of a run, besides its results.
pub struct Report {
    pub statistics: Statistics,
    /// An index left an array, a signature, a structure or a constant buffer, so the results are undefined.
    pub went_out_of_bounds: bool,
}

impl Program {
    /// Runs the shader with no other stage. What it passes to the next stage is added to the
    /// pipeline's buffers: one for each semantic, with the values of all threads.
    pub fn run_alone(&self, pipeline: &mut Pipeline, seed: u64, conditions: &Conditions) -> Result<Report> {
        let mut machine = Machine::new(self, pipeline, conditions)?;
        let outputs = machine.run_alone(seed)?;
        let report = Report { statistics: machine.statistics(), went_out_of_bounds: machine.went_out_of_bounds };
        pipeline.buffers.extend(outputs);
        Ok(report)
    }
}

/// Values for a signature. `value` gets an element, a column, and a key that stands for the component.
fn generate(signature: &Signature, value: impl Fn(&Element, usize, u64) -> u64) -> Varyings {
    let mut varyings = vec![0; signature.size];
    for (element, index, row) in signature.rows() {
        let key = element.semantic.bytes().fold(index.into(), |key, byte| mix(key, byte.into()));
        row.enumerate().for_each(|(column, at)| varyings[at] = value(element, column, mix(key, column as u64)));
    }
    varyings
}

fn vertex(signature: &Signature, values: Values, index: u32) -> Varyings {
    generate(signature, |element, _, key| match element.system_value {
        SystemValue::VertexId => index.into(),
        SystemValue::IsFrontFace => mix(values.seed, index.into()) & 1,
        _ => values.of(element.format, mix(key, index.into())),
    })
}

fn pixel(signature: &Signature, values: Values, index: u32) -> Thread {
    let (quad, step) = (index / 4, [index & 1, index >> 1 & 1]);
    let place = [quad % 4 * 2 + step[0], quad / 4 * 2 + step[1]];
    let flat = vertex(signature, values, quad);
    let mut own = generate(signature, |element, column, key| {
        let key = mix(key, quad.into());
        let slope = |axis: usize| f64::from(step[axis]) * values.float(mix(key, axis as u64)) / 16.0;
        element.number().round(match (element.system_value, column) {
            (SystemValue::Position, 0 | 1) => f64::from(place[column]) + 0.5,
            _ => values.float(key) + slope(0) + slope(1),
        })
    });
    for element in signature.elements.iter().filter(|element| !element.number().is_float()) {
        own[element.values()].copy_from_slice(&flat[element.values()]);
    }
    let corners = (1..4).map(|corner| vertex(signature, values, THREADS * corner + quad));
    Thread { inputs: [own].into_iter().chain(corners).collect(), primitive: quad, ..Thread::default() }
}

fn primitive(program: &Program, values: Values, index: u32) -> Thread {
    let count = program.properties.input_vertices;
    let inputs = (0..count).map(|corner| vertex(&program.inputs, values, index * count + corner)).collect();
    Thread { inputs, primitive: index, ..Thread::default() }
}

/// One buffer for each row of a signature, by name: compilers order the elements differently.
fn record<'v>(signature: &Signature, prefix: &str, all: impl Iterator<Item = &'v Varyings> + Clone) -> Vec<Buffer> {
    let buffer = |(element, index, row): (&Element, u32, std::ops::Range<usize>)| {
        let values = all.clone().flat_map(|varyings| &varyings[row.clone()]);
        let bytes = values.flat_map(|bits| bits.to_le_bytes().into_iter().take(element.format.size())).collect();
        let name = format!("{prefix} {}{index}", element.semantic);
        Buffer { channels: element.columns as u32, ..Buffer::new(&name, element.format, bytes) }
    };
    let mut buffers: Vec<Buffer> = signature.rows().map(buffer).collect();
    buffers.sort_by(|one, other| one.name.cmp(&other.name));
    buffers
}

fn words(name: &str, words: impl Iterator<Item = u32>) -> Buffer {
    Buffer::new(name, Format::UInt32, words.flat_map(u32::to_le_bytes).collect())
}

impl Machine<'_> {
    /// Gives the shader's outputs.
    pub(crate) fn run_alone(&mut self, seed: u64) -> Result<Vec<Buffer>> {
        let (program, values) = (self.program, Values::new(seed));
        self.values = values;
        let primitives = (0..PRIMITIVES).map(|index| primitive(program, values, index));
        let outputs =
            |threads: &[Thread]| record(&program.outputs, "output", threads.iter().map(|thread| &thread.outputs));
        let group_outputs = |groups: &[Group]| {
            let mut buffers = record(&program.outputs, "output", groups.iter().flat_map(|group| &group.vertices));
            buffers.extend(record(&program.patch, "primitive", groups.iter().flat_map(|group| &group.primitives)));
            buffers
        };
        Ok(match program.stage {
            Stage::Vertex => {
                let thread =
                    |index| Thread { inputs: vec![vertex(&program.inputs, values, index)], ..Thread::default() };
                outputs(&self.run_threads((0..THREADS).map(thread).collect())?)
            }
            Stage::Pixel => {
                let mut threads =
                    self.run_threads((0..THREADS).map(|index| pixel(&program.inputs, values, index)).collect())?;
                threads.iter_mut().filter(|thread| thread.is_helper).for_each(|thread| thread.outputs.fill(0));
                let mut buffers = outputs(&threads);
                if threads.iter().all(|thread| thread.is_helper) {
                    buffers.clear();
                } else if threads.iter().any(|thread| thread.is_helper) {
                    buffers.push(words("discarded pixels", threads.iter().map(|thread| thread.is_helper.into())));
                }
                buffers
            }
            Stage::Geometry => self.geometry_alone(primitives)?,
            Stage::Hull => group_outputs(&primitives.map(|patch| self.run_hull(patch)).collect::<Result<Vec<_>>>()?),
            Stage::Domain => {
                let location = |index: u32| [0, 1, 2].map(|axis| values.float((3 * index + axis).into()) as f32);
                let threads = primitives.map(|patch| Thread { domain_location: location(patch.primitive), ..patch });
                let primitives = vec![vertex(&program.patch, values, 0)];
                let mut group = Group { threads: threads.collect(), primitives, ..Group::default() };
                self.run(program.entry, &mut group)?;
                outputs(&group.threads)
            }
            Stage::RayGeneration
            | Stage::Intersection
            | Stage::AnyHit
            | Stage::ClosestHit
            | Stage::Miss
            | Stage::Callable => {
                let threads = self.run_threads(vec![Thread::default(); THREADS as usize])?;
                let notes = |(index, thread): (usize, &Thread)| Buffer {
                    format: Format::Hex32,
                    ..words(&format!("the calls and the payload of ray {index}"), thread.notes.iter().copied())
                };
                threads.iter().enumerate().map(notes).collect()
            }
            Stage::Compute | Stage::Amplification | Stage::Mesh => {
                let groups = self.dispatch_alone(values)?;
                let mut buffers = group_outputs(&groups);
                let corners = program.properties.primitive_size;
                if program.stage == Stage::Mesh {
                    let primitives = groups.iter().flat_map(|group| &group.indices);
                    buffers.push(words("indices", primitives.flat_map(|indices| &indices[..corners]).copied()));
                } else if program.stage == Stage::Amplification {
                    buffers.push(words("mesh groups", groups.iter().flat_map(|group| group.mesh_groups)));
                    let payloads = groups.iter().flat_map(|group| &group.payload).copied().collect();
                    buffers.push(Buffer::new("payload", Format::Hex32, payloads));
                }
                buffers
            }
        })
    }

    fn geometry_alone(&mut self, primitives: impl Iterator<Item = Thread>) -> Result<Vec<Buffer>> {
        const END_OF_STRIP: u32 = 0x100;
        let threads = self.run_geometry(primitives)?;
        let emitted = threads.iter().flat_map(|thread| &thread.emitted);
        let mut buffers =
            record(&self.program.outputs, "output", emitted.clone().filter_map(|(_, vertex)| vertex.as_ref()));
        let streams =
            emitted.map(|(stream, vertex)| u32::from(*stream) | if vertex.is_some() { 0 } else { END_OF_STRIP });
        buffers.push(words("streams", streams));
        Ok(buffers)
    }

    /// Gives the groups, in order, unless the shader is a compute shader.
    fn dispatch_alone(&mut self, values: Values) -> Result<Vec<Group>> {
        let program = self.program;
        let size = if let Work::Dispatch(size) = self.pipeline.work { size } else { [1; 3] };
        let payload = (0..program.properties.payload_size.div_ceil(4)).map(|word| values.integer(word.into()) as u32);
        let mut groups = Vec::new();
        self.dispatch(size, &payload.flat_map(u32::to_le_bytes).collect::<Vec<_>>(), |group| {
            groups.extend((program.stage != Stage::Compute).then_some(group));
        })?;
        groups.sort_by_key(|group| group.id);
        Ok(groups)
    }
}
