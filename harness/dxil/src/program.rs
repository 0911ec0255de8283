//! A container, decoded and ready to run.

use hlslc_test_model::{Error, Stage};

use crate::code::{DxilCall, Function, Instruction, Operation, Space, Storage};
use crate::interface::{Resource, Signature, read_resources};
use crate::read::metadata::{Metadata, Node};
use crate::read::module::{Module, Value};
use crate::read::{container, read_function};
use crate::{Result, malformed};

const MAX_THREADS: u32 = 1024;

pub struct Program {
    pub(crate) stage: Stage,
    pub(crate) minor_version: u32,
    pub(crate) functions: Vec<Function>,
    pub(crate) entry: usize,
    pub(crate) storage: Storage,
    /// By class: `t`, `u`, `b` and `s`.
    pub(crate) resources: [Vec<Resource>; 4],
    pub(crate) inputs: Signature,
    pub(crate) outputs: Signature,
    /// The patch constants, or a mesh shader's outputs for each primitive.
    pub(crate) patch: Signature,
    /// Without it, 16-bit values take 32 bits in buffers.
    pub(crate) native_16_bit: bool,
    /// The least, most and preferred lanes in a wave; zero where the shader does not say.
    pub(crate) wave_sizes: [u32; 3],
    pub(crate) properties: Properties,
}

/// What the attributes of the entry point say. Each stage has only some.
#[derive(Default)]
pub struct Properties {
    pub threads: [u32; 3],
    pub input_vertices: u32,
    pub output_vertices: u32,
    pub output_primitives: u32,
    /// The vertices of each primitive that a geometry or mesh shader makes.
    pub primitive_size: usize,
    pub instances: u32,
    pub patch_function: usize,
    pub payload_size: u32,
}

impl Program {
    /// Reads a container that is not a library.
    pub fn read(container: &[u8]) -> Result<Program> {
        Program::read_entry(container, None)
    }

    /// What [`Program::read_entry`] takes: the shaders of a library, or else only `None`.
    pub fn entries(container: &[u8]) -> Result<Vec<Option<String>>> {
        let module = Module::read(container::bitcode(container)?)?;
        let metadata = Metadata::read(&module)?;
        if metadata.named("dx.shaderModel").at(0).at(0).text() != "lib" {
            return Ok(vec![None]);
        }
        let shaders = metadata.named("dx.entryPoints").iter().filter(|entry| entry.at(0).is_present());
        Ok(shaders.map(|entry| Some(plain_name(entry).to_owned())).collect())
    }

    pub fn read_entry(container: &[u8], name: Option<&str>) -> Result<Program> {
        const NATIVE_LOW_PRECISION: u32 = 1 << 23;
        let module = Module::read(container::bitcode(container)?)?;
        let metadata = Metadata::read(&module)?;
        let (model, entries) = (metadata.named("dx.shaderModel").at(0), metadata.named("dx.entryPoints"));
        let entry = entries.iter().find(|&entry| name.is_none_or(|name| plain_name(entry) == name));
        let entry = entry.ok_or_else(|| Error::Failed(format!("no shader is named {}", name.unwrap_or_default())))?;
        let stage = stage_of(model.at(0).text(), entry.at(4).tagged(8))?;
        let (signatures, tags) = (entry.at(2), entry.at(4));
        let (mut storage, mut globals, mut functions) = (Storage::default(), Vec::new(), Vec::new());
        storage.place(&module.values, &module.types, &mut globals)?;
        let mut bodies = module.bodies();
        for value in &module.values.0 {
            if let Value::Function { signature, body: Some(_), .. } = value {
                let body = bodies.next().ok_or_else(|| malformed("a function has no body"))?;
                functions.push(read_function(&module, body, *signature, &globals, &mut storage)?);
            }
        }
        let wave_sizes = if tags.tagged(23).is_present() { tags.tagged(23) } else { tags.tagged(11) };
        let (whole, entry) = (entries.at(0), function_of(entry.at(0))?);
        for record in &functions[entry].records {
            let pointer = storage.add_object(Space::Private, record.size)?;
            storage.constants.insert(record.pointer, Some(pointer.bits()));
        }
        Ok(Program {
            stage,
            minor_version: model.at(2).number(),
            functions,
            entry,
            storage,
            resources: read_resources(whole.at(3), &module)?,
            inputs: Signature::read(signatures.at(0)),
            outputs: Signature::read(signatures.at(1)),
            patch: Signature::read(signatures.at(2)),
            native_16_bit: whole.at(4).tagged(0).number() & NATIVE_LOW_PRECISION != 0,
            wave_sizes: [0, 1, 2].map(|index| wave_sizes.at(index).number()),
            properties: Properties::read(stage, tags)?,
        })
    }

    pub fn stage(&self) -> Stage {
        self.stage
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.functions.iter().flat_map(|function| &function.blocks).flat_map(|block| &block.instructions)
    }

    pub(crate) fn dxil_calls(&self) -> impl Iterator<Item = &DxilCall> {
        self.instructions().filter_map(|instruction| match &instruction.operation {
            Operation::Dxil(call) => Some(call),
            _ => None,
        })
    }
}

/// An entry point's name, without the mangling that ray-tracing shaders have.
fn plain_name(entry: Node<'_>) -> &str {
    entry.at(1).text().trim_start_matches(['\u{1}', '?']).split("@@").next().unwrap_or_default()
}

/// `kind` is the `DXIL::ShaderKind` of a library's entry point.
fn stage_of(profile: &str, kind: Node) -> Result<Stage> {
    let index = match ["ps", "vs", "gs", "hs", "ds", "cs", "ms", "as"].iter().position(|&own| own == profile) {
        Some(index @ 0..6) => index,
        Some(index) => index + 7,
        None if kind.is_present() => kind.number() as usize,
        None => return Err(Error::Unsupported("a whole library".into())),
    };
    use Stage::*;
    let first = [Pixel, Vertex, Geometry, Hull, Domain, Compute];
    let later = [RayGeneration, Intersection, AnyHit, ClosestHit, Miss, Callable, Mesh, Amplification];
    let stage = first.get(index).or_else(|| later.get(index.checked_sub(7)?));
    stage.copied().ok_or_else(|| Error::Unsupported("work graphs".into()))
}

fn function_of(node: Node) -> Result<usize> {
    match node.value() {
        Some(Value::Function { body: Some(function), .. }) => Ok(*function),
        _ => Err(malformed("an entry point has no function")),
    }
}

impl Properties {
    fn read(stage: Stage, tags: Node) -> Result<Properties> {
        let state = tags.tagged(match stage {
            Stage::Geometry => 1,
            Stage::Domain => 2,
            Stage::Hull => 3,
            Stage::Mesh => 9,
            Stage::Amplification => 10,
            _ => 4,
        });
        let field = |index| state.at(index).number();
        let threads = |node: Node| [0, 1, 2].map(|axis| node.at(axis).number());
        let plain = Properties { threads: [1; 3], ..Properties::default() };
        let properties = match stage {
            Stage::Compute => Properties { threads: threads(state), ..plain },
            Stage::Amplification => Properties { threads: threads(state.at(0)), payload_size: field(1), ..plain },
            Stage::Mesh => Properties {
                threads: threads(state.at(0)),
                output_vertices: field(1),
                output_primitives: field(2),
                primitive_size: if field(3) == 1 { 2 } else { 3 },
                payload_size: field(4),
                ..plain
            },
            Stage::Geometry => Properties {
                input_vertices: match field(0) {
                    6 => 4,
                    7 => 6,
                    patch @ 8.. => patch - 7,
                    vertices => vertices,
                },
                output_vertices: field(1),
                primitive_size: (field(3) as usize / 2 + 1).min(3),
                instances: field(4),
                ..plain
            },
            Stage::Hull => Properties {
                patch_function: function_of(state.at(0))?,
                input_vertices: field(1),
                output_vertices: field(2),
                ..plain
            },
            Stage::Domain => Properties { input_vertices: field(1), ..plain },
            _ => plain,
        };
        let Properties { input_vertices, output_vertices, output_primitives, instances, .. } = properties;
        let threads = properties.threads.iter().fold(1, |count: u32, &axis| count.saturating_mul(axis));
        let counts =
            [threads, input_vertices, output_vertices, output_primitives, instances, properties.payload_size / 16];
        if threads == 0 || counts.iter().any(|&count| count > MAX_THREADS) {
            return Err(malformed("an attribute of the entry point is out of range"));
        }
        Ok(properties)
    }
}
