//! The SPIR-V back end: one walk over the IR writes a module for Vulkan.
//!
//! Bindings, buffer layouts and locations are those that DXC gives, so that applications need no change.
//!
//! The IR must be optimized, and its exits single-level.

mod arithmetic;
mod binding;
mod capability;
mod control;
mod data_type;
mod debug;
mod emitter;
mod entry;
mod idiom;
mod image;
mod instruction;
mod interface;
mod layout;
mod memory;
mod options;
mod raw;
mod ray;
mod record;
mod reflect;
mod resource;
mod taken_bindings;
#[cfg(feature = "naga")]
mod translate;
mod wave;
mod writer;

use hlslc_ir::{Error, IdVec, Module, ResourceId, Scalar, Sources};
use spirv::{AddressingModel, Capability};

pub use layout::Layouts;
pub use options::{BufferLayout, DescriptorBinding, Options, Version};
#[cfg(feature = "naga")]
pub use translate::{Language, translate};

use binding::Bindings;
use emitter::Emitter;
use resource::Part;

#[derive(Clone, Debug)]
pub struct Output {
    pub words: Vec<u32>,
    /// The descriptors that the module declares, in the order of the resources.
    pub bindings: Vec<Bound>,
    /// For each entry point: those of its inputs, outputs, then patch constants. A built-in variable has none.
    pub locations: Vec<Vec<Option<u32>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub resource: ResourceId,
    pub binding: DescriptorBinding,
    pub counter: Option<DescriptorBinding>,
}

impl Output {
    pub fn bytes(&self) -> Vec<u8> {
        self.words.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().into_flattened()
    }
}

/// With `sources`, the module holds them, and the line of each instruction.
pub fn compile<'a>(
    module: &'a Module,
    options: &'a Options,
    sources: Option<&'a dyn Sources>,
) -> Result<Output, Error> {
    let Some(first) = module.entry_points.first() else {
        let error = Error::new(0, "a SPIR-V module needs an entry point");
        return Err(error.with_note("mark a function with [shader(\"...\")]"));
    };
    let mut emitter = Emitter {
        module,
        options,
        out: writer::Writer::new(),
        capabilities: Default::default(),
        extensions: Default::default(),
        refusal: None,
        loc: first.loc,
        lines: debug::Lines::new(sources),
        bindings: Bindings::assign(module, options)?,
        layouts: Layouts::new(&module.data_types, options.layout),
        data_type_ids: Default::default(),
        resources: Default::default(),
        variables: IdVec::filled(0, module.variables.len()),
        spec_constants: vec![0; module.spec_constants.len()],
        entry: entry::Entry::new(first),
        function: &module.functions[first.function],
        function_id: first.function,
        body: Default::default(),
        glsl: 0,
    };
    emitter.need(Capability::Shader);
    emitter.describe_source();
    let mut locations = Vec::new();
    for point in &module.entry_points {
        emitter.write_entry_point(point)?;
        locations.push(emitter.entry.slots.iter().map(interface::Slot::location).collect());
    }
    emitter.finish(locations)
}

/// A module as text; `None` if `object` is not SPIR-V.
pub fn disassemble(object: &[u8]) -> Option<Result<String, String>> {
    object.starts_with(&spirv::MAGIC_NUMBER.to_le_bytes()).then(|| {
        #[cfg(feature = "text")]
        return match rspirv::dr::load_bytes(object) {
            Ok(module) => Ok(rspirv::binary::Disassemble::disassemble(&module) + "\n"),
            Err(error) => Err(format!("the SPIR-V is damaged: {error}")),
        };
        #[cfg(not(feature = "text"))]
        Err("this build lacks the 'spirv-text' feature, which disassembles SPIR-V".into())
    })
}

impl Emitter<'_> {
    fn finish(mut self, locations: Vec<Vec<Option<u32>>>) -> Result<Output, Error> {
        let for_types = [
            (Scalar::I16, Capability::Int16),
            (Scalar::U16, Capability::Int16),
            (Scalar::I64, Capability::Int64),
            (Scalar::U64, Capability::Int64),
            (Scalar::F16, Capability::Float16),
            (Scalar::F64, Capability::Float64),
        ];
        for (scalar, capability) in for_types {
            if self.out.has_type(scalar) {
                self.need(capability);
            }
        }
        if self.options.portable {
            self.mark_unread_images();
        }
        if let Some(refusal) = self.refusal {
            return Err(refusal);
        }
        let bound = |resource| {
            let has = |part| self.resources.is_declared(resource, part);
            let counter = self.bindings.counters[resource].filter(|_| has(Part::Counter));
            let is_used = counter.is_some() || self.module.resources[resource].used || has(Part::Data);
            Some(Bound { resource, binding: self.bindings.resources[resource].filter(|_| is_used)?, counter })
        };
        let bindings = self.module.resources.ids().filter_map(bound).collect();
        let addressing = match self.capabilities.contains(&Capability::PhysicalStorageBufferAddresses) {
            true => AddressingModel::PhysicalStorageBuffer64,
            false => AddressingModel::Logical,
        };
        let words = self.out.finish(self.options.version, addressing);
        let too_long =
            || Error::new(self.loc, "an array, struct, switch or name has more parts than SPIR-V can encode");
        Ok(Output { words: words.ok_or_else(too_long)?, bindings, locations })
    }
}
