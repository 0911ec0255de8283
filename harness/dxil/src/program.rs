//! A container, decoded and ready to run.

use hlslc_test_model::{Error, Stage};

use crate::code::{DxilCall, Function, Instruction, Operation, Storage};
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
    pub fn read(container: &[u8]) -> Result<Program> {
        const NATIVE_LOW_PRECISION: u32 = 1 << 23;
        let module = Module::read(container::bitcode(container)?)?;
        let metadata = Metadata::read(&module)?;
        let (model, entry) = (metadata.named("dx.shaderModel").at(0), metadata.named("dx.entryPoints").at(0));
        let stage = match model.at(0).text() {
            "cs" => Stage::Compute,
            "vs" => Stage::Vertex,
            "ps" => Stage::Pixel,
            "gs" => Stage::Geometry,
            "hs" => Stage::Hull,
            "ds" => Stage::Domain,
            "ms" => Stage::Mesh,
            "as" => Stage::Amplification,
            _ => return Err(Error::Unsupported("libraries".into())),
        };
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
        Ok(Program {
            stage,
            minor_version: model.at(2).number(),
            functions,
            entry: function_of(entry.at(0))?,
            storage,
            resources: read_resources(entry.at(3), &module.types)?,
            inputs: Signature::read(signatures.at(0)),
            outputs: Signature::read(signatures.at(1)),
            patch: Signature::read(signatures.at(2)),
            native_16_bit: tags.tagged(0).number() & NATIVE_LOW_PRECISION != 0,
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
