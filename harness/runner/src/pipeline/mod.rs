//! From a pipeline's YAML to what an executor runs, and from its results to a verdict.

mod bindings;
mod data;
mod scene;
mod schema;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use hlslc_test_dxil::RootSignature;
use hlslc_test_model::{Buffer, Draw, Format, Pipeline, Shader, Specialization, Work};
use regex_lite::Regex;

use crate::golden::{Tolerance, check_image, image_path};
use crate::{Rule, check_buffer};
use data::Datum;
pub use schema::Description;

const VERSION: u32 = 1;
const MAX_VERTICES: u32 = 1 << 22;

fn find_buffer(buffers: &[Buffer], name: &str) -> Result<usize> {
    buffers.iter().position(|buffer| buffer.name == name).with_context(|| format!("no buffer is named {name}"))
}

impl Description {
    pub fn parse(text: &str) -> Result<Description> {
        // LLVM's reader lets a list have an empty item, and tests have come to hold some.
        let text = Regex::new(r",(\s*),")?.replace_all(text, ",$1");
        let document = text.split_once("\n...").map_or(&*text, |(document, _)| document);
        let description: Description = serde_yaml_ng::from_str(document)?;
        let version = description.version.unwrap_or(VERSION);
        ensure!(version == VERSION, "this is version {version} of the format; this hlslc-test reads version {VERSION}");
        Ok(description)
    }

    /// Gives each object its stage and entry point.
    pub fn shaders(&self, objects: Vec<Vec<u8>>) -> Result<Vec<Shader>> {
        let counts = (self.shaders.len(), objects.len());
        ensure!(counts.0 == counts.1, "the pipeline has {} shaders, but it is given {}", counts.0, counts.1);
        let shader =
            |(shader, code): (&schema::Shader, _)| Shader { stage: shader.stage, entry: shader.entry.clone(), code };
        Ok(self.shaders.iter().zip(objects).map(shader).collect())
    }

    /// `folder` is where images are looked for.
    pub fn build(&self, folder: &Path, root_signature: Option<&RootSignature>) -> Result<Pipeline> {
        let buffer =
            |buffer: &schema::Buffer| buffer.build(folder).with_context(|| format!("in the buffer {}", buffer.name));
        let mut pipeline = Pipeline {
            buffers: self.buffers.iter().map(buffer).collect::<Result<_>>()?,
            samplers: self.samplers.iter().map(schema::Sampler::build).collect(),
            push_constants: self.push_constants()?,
            specializations: self.specializations()?,
            ..Pipeline::default()
        };
        if let Some(structures) = &self.acceleration_structures {
            pipeline.buffers.extend(structures.build(&pipeline.buffers)?);
        }
        self.bind(&mut pipeline, root_signature)?;
        pipeline.work = self.work(&pipeline.buffers)?;
        Ok(pipeline)
    }

    fn push_constants(&self) -> Result<Vec<u8>> {
        let mut block = Vec::new();
        for value in self.push_constants.iter().flat_map(|constants| &constants.values) {
            let (start, bytes) = (usize::from(value.offset), data::encode(&value.data, value.format)?);
            block.resize(block.len().max(start + bytes.len()), 0);
            block[start..][..bytes.len()].copy_from_slice(&bytes);
        }
        Ok(block)
    }

    /// The messages are those that the format's tests look for.
    fn specializations(&self) -> Result<Vec<Specialization>> {
        let mut all: Vec<Specialization> = Vec::new();
        for &schema::SpecializationConstant { id, format, ref value } in
            self.shaders.iter().flat_map(|shader| &shader.specialization_constants)
        {
            ensure!(
                all.iter().all(|other| other.id != id),
                "Test configuration contains multiple entries for specialization constant ID {id}."
            );
            if let Datum::Text(text) = value {
                let name = match format {
                    Format::Float32 => "float".to_owned(),
                    Format::Float64 => "double".to_owned(),
                    _ => format!("{format:?}").to_lowercase(),
                };
                anyhow::bail!("Invalid {name} value for specialization constant '{text}'");
            }
            all.push(Specialization { id, format, bits: value.bits(format)? });
        }
        Ok(all)
    }

    fn work(&self, buffers: &[Buffer]) -> Result<Work> {
        let parameters = self.dispatch_parameters.as_ref();
        let groups = parameters.and_then(|parameters| parameters.dispatch_group_count);
        let groups = groups.or(self.shaders.iter().find_map(|shader| shader.dispatch_size)).unwrap_or([1; 3]);
        let Some(draw) = &self.bindings else { return Ok(Work::Dispatch(groups)) };
        let render_target = find_buffer(buffers, &draw.render_target)?;
        ensure!(buffers[render_target].extent.is_some(), "the render target needs OutputProps");
        let vertex_buffer = draw.vertex_buffer.as_ref().map(|name| find_buffer(buffers, name)).transpose()?;
        let sizes =
            draw.vertex_attributes.iter().map(|attribute| attribute.channels.min(4) * attribute.format.size() as u32);
        let (stride, size) =
            vertex_buffer.map_or((0, 0), |index| (buffers[index].stride, buffers[index].elements[0].bytes.len()));
        let vertex_stride = if stride == 0 { sizes.sum() } else { stride };
        let vertex_count =
            parameters.and_then(|parameters| parameters.vertex_count).unwrap_or(size as u32 / vertex_stride.max(1));
        ensure!(vertex_count <= MAX_VERTICES, "a draw has at most {MAX_VERTICES} vertices");
        Ok(Work::Draw(Draw {
            vertex_buffer,
            vertex_stride,
            vertex_count,
            attributes: draw.vertex_attributes.clone(),
            topology: draw.topology,
            render_target,
            mesh_groups: groups,
        }))
    }

    /// Applies the `Results`, and reports all that fail. `bless` updates golden images.
    pub fn check(&self, pipeline: &Pipeline, folder: &Path, bless: bool) -> Result<()> {
        let buffer = |name| find_buffer(&pipeline.buffers, name).map(|index| &pipeline.buffers[index]);
        let mut failures = Vec::new();
        for schema::Expectation { name, rule, actual, expected, ulps, epsilon, outliers, denorm_mode } in &self.results
        {
            let (actual, flushes) = (buffer(actual)?, !matches!(denorm_mode, Some(schema::DenormMode::Preserve)));
            let checked = match rule {
                schema::Rule::BufferExact => check_buffer(actual, buffer(expected)?, Rule::Exact),
                schema::Rule::BufferFloatUlp => {
                    check_buffer(actual, buffer(expected)?, Rule::Ulps { ulps: *ulps, flushes })
                }
                schema::Rule::BufferFloatEpsilon => {
                    check_buffer(actual, buffer(expected)?, Rule::Epsilon { epsilon: *epsilon, flushes })
                }
                schema::Rule::GoldenImage => check_image(
                    actual,
                    &image_path(folder, expected)?,
                    &Tolerance { epsilon: *epsilon, outliers: *outliers },
                    bless,
                ),
            };
            failures.extend(checked.err().map(|error| format!("{name}: {error:#}")));
        }
        ensure!(failures.is_empty(), "{}", failures.join("\n"));
        Ok(())
    }
}
