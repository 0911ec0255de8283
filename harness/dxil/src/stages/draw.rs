//! The stages of a draw, up to the rasterizer.

use hlslc_test_model::{Draw, Error, Pipeline, Stage, Statistics, Topology};

use super::raster::{Primitive, Rasterizer};
use crate::interface::{SystemValue, Varyings};
use crate::machine::{Machine, Thread};
use crate::{Conditions, Program, Result};

struct Stages<'a> {
    programs: &'a [Program],
    draw: &'a Draw,
    pipeline: &'a mut Pipeline,
    conditions: &'a Conditions,
    statistics: Statistics,
}

pub fn draw(programs: &[Program], draw: &Draw, pipeline: &mut Pipeline, conditions: &Conditions) -> Result<Statistics> {
    let mut stages = Stages { programs, draw, pipeline, conditions, statistics: Statistics::default() };
    if stages.find(Stage::Hull).is_some() {
        return Err(Error::Unsupported("tessellation".into()));
    }
    let (last, primitives) = match (stages.find(Stage::Mesh), stages.find(Stage::Vertex), stages.find(Stage::Geometry))
    {
        (Some(mesh), ..) => (mesh, stages.meshes(mesh)?),
        (_, Some(vertex), None) => {
            let size = if draw.topology == Topology::PointList { 1 } else { 3 };
            (vertex, stages.vertices(vertex)?.chunks_exact(size).map(Primitive::of).collect())
        }
        (_, Some(vertex), Some(geometry)) => (geometry, stages.geometry(vertex, geometry)?),
        (_, None, _) => return Err(Error::Failed("a draw needs a vertex or a mesh shader".into())),
    };
    if let Some(pixel) = stages.find(Stage::Pixel) {
        stages.run(pixel, |machine| {
            let mut rasterizer = Rasterizer::new(machine, last, draw.render_target);
            (0..).zip(&primitives).try_for_each(|(index, primitive)| rasterizer.draw(index, primitive))
        })?;
    }
    Ok(stages.statistics)
}

impl<'a> Stages<'a> {
    fn find(&self, stage: Stage) -> Option<&'a Program> {
        self.programs.iter().find(|program| program.stage == stage)
    }

    fn run<T>(&mut self, program: &Program, work: impl FnOnce(&mut Machine) -> Result<T>) -> Result<T> {
        let mut machine = Machine::new(program, self.pipeline, self.conditions)?;
        let made = work(&mut machine)?;
        self.statistics.instructions += machine.statistics().instructions;
        Ok(made)
    }

    fn vertices(&mut self, program: &Program) -> Result<Vec<Varyings>> {
        let thread = |index| Ok(Thread { inputs: vec![self.fetch(program, index)?], ..Thread::default() });
        let threads = (0..self.draw.vertex_count).map(thread).collect::<Result<_>>()?;
        let threads = self.run(program, |machine| machine.run_threads(threads))?;
        Ok(threads.into_iter().map(|thread| thread.outputs).collect())
    }

    fn fetch(&self, program: &Program, vertex: u32) -> Result<Varyings> {
        let mut varyings = vec![0; program.inputs.size];
        for (element, index, row) in program.inputs.rows() {
            if let SystemValue::VertexId | SystemValue::InstanceId = element.system_value {
                varyings[row.start] = if element.system_value == SystemValue::VertexId { vertex.into() } else { 0 };
                continue;
            }
            let name = format!("{}{index}", element.semantic);
            let attribute = self.draw.attributes.iter().find(|attribute| {
                [&attribute.name, &format!("{}0", attribute.name)].iter().any(|own| own.eq_ignore_ascii_case(&name))
            });
            let (Some(attribute), Some(buffer)) = (attribute, self.draw.vertex_buffer) else {
                return Err(Error::Failed(format!("no vertex attribute is named {name}")));
            };
            let start = vertex as usize * self.draw.vertex_stride as usize + attribute.offset as usize;
            let size = attribute.format.size() * attribute.channels as usize;
            let bytes = self.pipeline.buffers[buffer].elements[0].bytes.get(start..start + size).unwrap_or_default();
            let values = attribute.format.decode_texel(bytes, element.number().scalar());
            varyings[row].copy_from_slice(&values[..element.columns]);
        }
        Ok(varyings)
    }

    fn geometry(&mut self, vertex: &Program, geometry: &Program) -> Result<Vec<Primitive>> {
        let vertices = self.vertices(vertex)?;
        let primitives = vertices.chunks_exact(geometry.properties.input_vertices.max(1) as usize);
        let threads = (0..).zip(primitives).map(|(primitive, vertices)| {
            let inputs = vertices.iter().map(|sent| geometry.inputs.receive(&vertex.outputs, sent)).collect();
            Thread { inputs, primitive, ..Thread::default() }
        });
        let mut primitives = Vec::new();
        for thread in self.run(geometry, |machine| machine.run_geometry(threads))? {
            let first_stream: Vec<_> = thread.emitted.into_iter().filter(|(stream, _)| *stream == 0).collect();
            for strip in first_stream.split(|(_, vertex)| vertex.is_none()) {
                let strip: Vec<Varyings> = strip.iter().filter_map(|(_, vertex)| vertex.clone()).collect();
                for (index, vertices) in strip.windows(geometry.properties.primitive_size).enumerate() {
                    let mut primitive = Primitive::of(vertices);
                    // Every other triangle of a strip is turned over, so that all face one way.
                    if index % 2 == 1 {
                        primitive.vertices[1..].reverse();
                    }
                    primitives.push(primitive);
                }
            }
        }
        Ok(primitives)
    }

    fn meshes(&mut self, mesh: &Program) -> Result<Vec<Primitive>> {
        let (size, mut launches, mut groups) = (self.draw.mesh_groups, Vec::new(), Vec::new());
        match self.find(Stage::Amplification) {
            Some(program) => self.run(program, |machine| {
                machine.dispatch(size, &[], |group| launches.push((group.mesh_groups, group.payload)))
            })?,
            None => launches.push((size, Vec::new())),
        }
        self.run(mesh, |machine| {
            launches.iter().try_for_each(|(size, payload)| machine.dispatch(*size, payload, |group| groups.push(group)))
        })?;
        let mut primitives = Vec::new();
        for group in groups {
            for (indices, own) in group.indices.iter().zip(group.primitives) {
                let indices = &indices[..mesh.properties.primitive_size];
                let vertices: Option<_> =
                    indices.iter().map(|&index| group.vertices.get(index as usize).cloned()).collect();
                let vertices = vertices.ok_or_else(|| Error::Failed("a mesh's index names no vertex".into()))?;
                primitives.push(Primitive { vertices, own });
            }
        }
        Ok(primitives)
    }
}
