//! The metadata that describes a module to the runtime, to drivers and to reflection.

mod annotations;
mod debug;
mod entry;
mod resources;

pub use debug::DebugInfo;
pub use entry::{NodeRecord, input_primitive_code, stream_topology_code};

use crate::Description;
use crate::data_types::TypeCache;
use crate::emit::{Emitted, Program};
use crate::llvm::{self, Attributes, Md, Type, Value};
use hlslc_ir::{FunctionId, Stage};

/// Which of a container's two modules is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Program,
    /// No code, but the names and layouts that the program leaves out.
    Reflection,
}

struct Writer<'w, 'a> {
    purpose: Purpose,
    program: &'w Program<'a>,
    description: &'w Description,
    module: &'w mut llvm::Module,
    types: &'w mut TypeCache,
    /// The values of the program's functions in this module.
    functions: Vec<Value>,
    /// Each struct that has been described, and its description.
    struct_annotations: Vec<(Type, Md)>,
    annotated: rustc_hash::FxHashSet<Type>,
}

/// Adds the metadata to the module that holds the program's code, or makes an empty one into its reflection.
pub fn describe(
    purpose: Purpose,
    program: &Program,
    description: &Description,
    module: &mut llvm::Module,
    types: &mut TypeCache,
) {
    let value_of = |function: &Emitted| match purpose {
        Purpose::Program => function.value,
        Purpose::Reflection => function.prototype.declare(module, types, &program.source.data_types, Attributes::None),
    };
    let functions = program.functions.iter().map(value_of).collect();
    let (struct_annotations, annotated) = Default::default();
    Writer { purpose, program, description, module, types, functions, struct_annotations, annotated }.write();
}

fn profile_prefix(stage: Option<Stage>) -> &'static str {
    match stage {
        Some(Stage::Pixel) => "ps",
        Some(Stage::Vertex) => "vs",
        Some(Stage::Geometry) => "gs",
        Some(Stage::Hull) => "hs",
        Some(Stage::Domain) => "ds",
        Some(Stage::Compute) => "cs",
        Some(Stage::Mesh) => "ms",
        Some(Stage::Amplification) => "as",
        _ => "lib",
    }
}

/// The operands of a node of tags, each followed by its value.
#[derive(Default)]
struct Tagged(smallvec::SmallVec<[Md; 16]>);

impl Tagged {
    fn add(&mut self, module: &mut llvm::Module, tag: u32, value: impl FnOnce(&mut llvm::Module) -> Md) {
        self.0.extend([module.md_i32(tag), value(module)]);
    }

    fn number(&mut self, module: &mut llvm::Module, tag: u32, number: u32) {
        self.add(module, tag, |module| module.md_i32(number));
    }
}

impl Writer<'_, '_> {
    fn name(&mut self, name: &'static str, operands: &[Md]) {
        let node = self.module.md_node(operands);
        self.module.name_metadata(name, &[node]);
    }

    fn name_numbers(&mut self, name: &'static str, numbers: &[u32]) {
        let node = self.module.md_numbers(numbers);
        self.module.name_metadata(name, &[node]);
    }

    fn function(&mut self, id: FunctionId) -> Md {
        self.module.md_value(self.functions[self.program.index_of(id)])
    }

    fn write(mut self) {
        let minor = self.program.source.model.minor.into();
        let compiler = self.module.md_string(crate::COMPILER_NAME);
        self.name("llvm.ident", &[compiler]);
        self.name_numbers("dx.version", &[1, minor]);
        self.name_numbers(
            "dx.valver",
            if self.purpose == Purpose::Program { &crate::VALIDATOR_VERSION } else { &[0, 0] },
        );
        let model = [
            self.module.md_string(profile_prefix(self.program.stage())),
            self.module.md_i32(6),
            self.module.md_i32(minor),
        ];
        self.name("dx.shaderModel", &model);
        let resources = self.resources();
        if resources != Md::NULL {
            self.module.name_metadata("dx.resources", &[resources]);
        }
        self.type_annotations();
        let view_id_state = &self.description.view_id_state;
        if self.purpose == Purpose::Program && view_id_state.iter().any(|&word| word != 0) {
            let words = self.module.data(Type::I32, view_id_state.iter().map(|&word| word.into()));
            let words = self.module.md_value(words);
            self.name("dx.viewIdState", &[words]);
        }
        self.payload_annotations();
        self.entry_points(resources);
        if self.purpose == Purpose::Reflection {
            let count = self.program.functions.iter().map(|function| function.instruction_count as u32).sum();
            let counters = [self.module.md_string("insts"), self.module.md_i32(count)];
            self.name("dx.counters", &counters);
        }
    }
}
