//! The `RDAT` part: a library's resources, functions and subobjects.

use crate::bindings::kind_code;
use crate::bytes::PutWords;
use crate::emit::{Emitted, Program, input_flags, output_flags};
use crate::features::shader_kind;
use crate::limits::record_size;
use crate::metadata::NodeRecord;
use crate::{Checked, bit_set};
use hlslc_ir::{
    self as ir, DataTypeId, EntryPoint, Flavor, NodeId, NodeSettings, RecordKind, StageSettings, SubobjectKind,
};
use rustc_hash::FxHashMap;

const VERSION: u32 = 0x10;
const NONE: u32 = u32::MAX;

/// The sections, numbered as the format does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Section {
    Strings = 1,
    Indices,
    Resources,
    Functions,
    Bytes,
    Subobjects,
    NodeIds,
    PortAttributes,
    NodeAttributes,
    Ports,
    Nodes,
}

/// The order in which they are written, and the words in a record of each that is a table.
const LAYOUT: [(Section, Option<u32>); 11] = [
    (Section::Strings, None),
    (Section::Resources, Some(8)),
    (Section::Functions, Some(13)),
    (Section::Indices, None),
    (Section::Bytes, None),
    (Section::Subobjects, Some(6)),
    (Section::NodeIds, Some(2)),
    (Section::NodeAttributes, Some(2)),
    (Section::PortAttributes, Some(2)),
    (Section::Ports, Some(2)),
    (Section::Nodes, Some(5)),
];

mod node_attribute {
    pub const ID: u32 = 1;
    pub const THREADS: u32 = 2;
    pub const SHARES_INPUT_OF: u32 = 3;
    pub const DISPATCH_GRID: u32 = 4;
    pub const MAX_RECURSION_DEPTH: u32 = 5;
    pub const LOCAL_ROOT_ARGUMENTS: u32 = 6;
    pub const MAX_DISPATCH_GRID: u32 = 7;
}

mod port_attribute {
    pub const OUTPUT_ID: u32 = 1;
    pub const MAX_RECORDS: u32 = 2;
    pub const SHARES_RECORDS_WITH: u32 = 3;
    pub const RECORD_SIZE: u32 = 4;
    pub const RECORD_GRID: u32 = 5;
    pub const ARRAY_SIZE: u32 = 6;
    pub const ALLOWS_SPARSE_NODES: u32 = 7;
    pub const RECORD_ALIGNMENT: u32 = 8;
}

/// Equal entries of a section are stored once.
struct Builder<'w, 'a> {
    program: &'w Program<'a>,
    sections: [Vec<u8>; LAYOUT.len() + 1],
    offsets: FxHashMap<(Section, Vec<u8>), u32>,
}

pub fn write(program: &Program, out: &mut Vec<u8>) -> Checked<()> {
    let mut builder = Builder { program, sections: Default::default(), offsets: FxHashMap::default() };
    builder.string("");
    builder.resources();
    let is_import =
        |function: &&Emitted| program.source.functions[function.id].prototype.linkage == ir::Linkage::Import;
    let imports: Vec<_> =
        program.functions.iter().filter(is_import).map(|it| (it.id, builder.string(&it.prototype.name))).collect();
    program
        .functions
        .iter()
        .filter(|function| !is_import(function))
        .for_each(|function| builder.function(function, &imports));
    program.source.subobjects.iter().try_for_each(|subobject| builder.subobject(subobject))?;
    builder.finish(out);
    Ok(())
}

impl Builder<'_, '_> {
    /// Returns the entry's byte offset.
    fn insert(&mut self, section: Section, entry: Vec<u8>) -> u32 {
        let data = &mut self.sections[section as usize];
        *self.offsets.entry((section, entry)).or_insert_with_key(|(_, entry)| {
            data.extend_from_slice(entry);
            (data.len() - entry.len()) as u32
        })
    }

    fn string(&mut self, text: &str) -> u32 {
        self.insert(Section::Strings, [text.as_bytes(), &[0]].concat())
    }

    /// Returns the record's index.
    fn record(&mut self, table: Section, words: &[u32]) -> u32 {
        self.insert(table, words.iter().flat_map(|word| word.to_le_bytes()).collect()) / (4 * words.len() as u32)
    }

    fn array(&mut self, words: &[u32]) -> u32 {
        self.insert(
            Section::Indices,
            [words.len() as u32].iter().chain(words).flat_map(|word| word.to_le_bytes()).collect(),
        ) / 4
    }

    fn array_or_none(&mut self, words: &[u32]) -> u32 {
        if words.is_empty() { NONE } else { self.array(words) }
    }

    fn resources(&mut self) {
        for (binding, usage) in self.program.bindings.list.iter().zip(&self.program.usage) {
            let resource = binding.resource;
            let is_ordered = resource.flavor == Flavor::RasterizerOrdered;
            let flags = bit_set(&[
                resource.globally_coherent,
                resource.counter_used,
                is_ordered,
                false,
                usage.has_wide_atomics,
            ]);
            let (class, kind, name) = (resource.class as u32, kind_code(resource.kind), self.string(&resource.name));
            self.record(
                Section::Resources,
                &[class, kind, binding.range, binding.space, binding.first, binding.last(), name, flags],
            );
        }
    }

    fn function(&mut self, function: &Emitted, imports: &[(ir::FunctionId, u32)]) {
        const IS_PROGRAM_ENTRY: u32 = 1 << 16;
        let source = self.program.source;
        let entry =
            function.entry.map(|index| &source.entry_points[index]).filter(|entry| entry.function == function.id);
        let name = &function.prototype.name;
        let plain_name = name.strip_prefix("\u{1}?").and_then(|mangled| mangled.split('@').next()).unwrap_or(name);
        let names = [self.string(name), self.string(plain_name)];
        let resources = self.array_or_none(&function.bindings.iter().map(|&index| index as u32).collect::<Vec<_>>());
        let called: Vec<u32> =
            imports.iter().filter(|(id, _)| function.callees.contains(id)).map(|&(_, name)| name).collect();
        let called = self.array_or_none(&called);

        let records = entry.filter(|entry| entry.stage.is_ray_tracing()).map_or(&[][..], |entry| &entry.records);
        let sizes = [false, true].map(|attributes| {
            let record =
                records.iter().find(|&&id| (source.records[id].kind == RecordKind::IncomingAttributes) == attributes);
            record.map_or(0, |&id| record_size(source, id))
        });
        let (kind, needs) = (shader_kind(entry.map(|entry| entry.stage)), function.needs);
        let requirements = needs.features.requirements();
        let least_target = kind << 16 | 6 << 4 | u32::from(needs.least_minor);
        let wave_sizes =
            entry.and_then(|entry| entry.wave_size).map_or(0, |size| size.min | size.max.unwrap_or(size.min) << 8);
        let stage_words = match entry {
            Some(entry @ EntryPoint { settings: StageSettings::Node(node), .. }) => {
                [wave_sizes | if node.is_program_entry { IS_PROGRAM_ENTRY } else { 0 }, self.node(entry, node)]
            }
            _ => [wave_sizes, NONE],
        };
        let needs = [requirements as u32, (requirements >> 32) as u32, needs.kinds, least_target];
        self.record(
            Section::Functions,
            &[&names[..], &[resources, called, kind], &sizes, &needs, &stage_words].concat(),
        );
    }

    fn node_id(&mut self, id: &NodeId) -> u32 {
        let name = self.string(&id.name);
        self.record(Section::NodeIds, &[name, id.index])
    }

    /// The array of the attributes that have a value.
    fn attributes(&mut self, table: Section, attributes: &[(u32, Option<u32>)]) -> u32 {
        let records: Vec<u32> =
            attributes.iter().filter_map(|&(kind, value)| Some(self.record(table, &[kind, value?]))).collect();
        self.array(&records)
    }

    fn port(&mut self, flags: u32, record: Option<DataTypeId>, attributes: &[(u32, Option<u32>)]) -> u32 {
        let record = record.map(|ty| NodeRecord::new(&self.program.source.data_types, ty));
        let grid = record.as_ref().and_then(|record| record.grid);
        let about_record = [
            (port_attribute::RECORD_SIZE, record.as_ref().map(|record| record.size)),
            (port_attribute::RECORD_GRID, grid.map(|[offset, scalar, length]| offset | length << 16 | scalar << 18)),
            (port_attribute::RECORD_ALIGNMENT, record.as_ref().map(|record| record.alignment)),
        ];
        let attributes = self.attributes(Section::PortAttributes, &[attributes, &about_record].concat());
        self.record(Section::Ports, &[flags, attributes])
    }

    fn node(&mut self, entry: &EntryPoint, node: &NodeSettings) -> u32 {
        let source = self.program.source;
        let attributes = [
            (node_attribute::ID, Some(self.node_id(&node.id))),
            (node_attribute::THREADS, Some(self.array(&entry.threads))),
            (node_attribute::LOCAL_ROOT_ARGUMENTS, node.local_root_arguments_index),
            (node_attribute::SHARES_INPUT_OF, node.shares_input_of.as_ref().map(|other| self.node_id(other))),
            (node_attribute::DISPATCH_GRID, node.dispatch_grid.map(|grid| self.array(&grid))),
            (node_attribute::MAX_RECURSION_DEPTH, node.max_recursion_depth.filter(|&depth| depth != 0)),
            (node_attribute::MAX_DISPATCH_GRID, node.max_dispatch_grid.map(|grid| self.array(&grid))),
        ];
        let attributes = self.attributes(Section::NodeAttributes, &attributes);
        let input = |input: &ir::NodeInput| {
            self.port(input_flags(source, input), input.record, &[(port_attribute::MAX_RECORDS, input.max_records)])
        };
        let inputs: Vec<u32> = node.input.iter().map(input).collect();
        let inputs = self.array(&inputs);
        let output = |output: &ir::NodeOutput| {
            let attributes = [
                (port_attribute::OUTPUT_ID, Some(self.node_id(&output.id))),
                (port_attribute::ARRAY_SIZE, Some(output.array_size.unwrap_or(0))),
                (port_attribute::MAX_RECORDS, output.max_records.filter(|&count| count != 0)),
                (port_attribute::SHARES_RECORDS_WITH, output.shares_records_with),
                (port_attribute::ALLOWS_SPARSE_NODES, output.allows_sparse_nodes.then_some(1)),
            ];
            self.port(output_flags(source, output), output.record, &attributes)
        };
        let outputs: Vec<u32> = node.outputs.iter().map(output).collect();
        let outputs = self.array(&outputs);
        self.record(
            Section::Nodes,
            &[node.launch as u32 + 1, self.program.shared_bytes(entry), attributes, outputs, inputs],
        )
    }

    fn subobject(&mut self, subobject: &ir::Subobject) -> Checked<()> {
        let name = self.string(&subobject.name);
        let mut root_signature = |text: &str, is_local| -> Checked<[u32; 4]> {
            let bytes = crate::parse_root_signature(
                text,
                subobject.loc,
                self.program.options.root_signature_version,
                is_local,
            )?
            .serialize();
            let size = bytes.len() as u32;
            Ok([self.insert(Section::Bytes, bytes), size, 0, 0])
        };
        let (kind, fields) = match &subobject.kind {
            SubobjectKind::StateObjectConfig { flags } => (0, [*flags, 0, 0, 0]),
            SubobjectKind::GlobalRootSignature(text) => (1, root_signature(text, false)?),
            SubobjectKind::LocalRootSignature(text) => (2, root_signature(text, true)?),
            SubobjectKind::Association { subobject, exports } => {
                let subobject = self.string(subobject);
                let exports: Vec<u32> = exports.iter().map(|export| self.string(export)).collect();
                (8, [subobject, self.array(&exports), 0, 0])
            }
            SubobjectKind::ShaderConfig { max_payload_bytes, max_attribute_bytes } => {
                (9, [*max_payload_bytes, *max_attribute_bytes, 0, 0])
            }
            SubobjectKind::PipelineConfig { max_recursion_depth, flags } => {
                (if flags.is_some() { 12 } else { 10 }, [*max_recursion_depth, flags.unwrap_or(0), 0, 0])
            }
            SubobjectKind::HitGroup { any_hit, closest_hit, intersection } => {
                let shaders =
                    [any_hit, closest_hit, intersection.as_deref().unwrap_or_default()].map(|name| self.string(name));
                (11, [intersection.is_some().into(), shaders[0], shaders[1], shaders[2]])
            }
        };
        self.record(Section::Subobjects, &[&[kind, name][..], &fields].concat());
        Ok(())
    }

    fn finish(self, out: &mut Vec<u8>) {
        let sections: Vec<_> =
            LAYOUT.into_iter().filter(|&(section, _)| !self.sections[section as usize].is_empty()).collect();
        let start = out.len();
        out.put_all(&[VERSION, sections.len() as u32]);
        out.resize(out.len() + 4 * sections.len(), 0);
        for (index, (section, record_words)) in sections.into_iter().enumerate() {
            let (data, header) = (&self.sections[section as usize], out.len());
            out.set(start + 8 + 4 * index, (header - start) as u32);
            out.put_all(&[section as u32, 0]);
            record_words.inspect(|words| out.put_all(&[data.len() as u32 / (4 * words), 4 * words]));
            out.extend_from_slice(data);
            out.pad_to_word();
            out.set(header + 4, (out.len() - header - 8) as u32);
        }
    }
}
