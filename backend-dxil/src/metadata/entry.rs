//! The records of `dx.entryPoints`: signatures and the settings of each stage.

use super::{Tagged, Writer};
use crate::component::ComponentType;
use crate::emit::{input_flags, output_flags};
use crate::features::{Feature, shader_kind};
use crate::limits::{mesh_payload_size, record_size};
use crate::llvm::{self, Md, Type};
use crate::signature::{Element, Side, Signatures};
use hlslc_ir::layout::Rule;
use hlslc_ir::{
    self as ir, DataType, DataTypeId, EntryPoint, InputPrimitive, NodeId, NodeSettings, RecordKind, Stage,
    StageSettings, Topology,
};

mod tag {
    pub const FLAGS: u32 = 0;
    pub const GEOMETRY: u32 = 1;
    pub const DOMAIN: u32 = 2;
    pub const HULL: u32 = 3;
    pub const THREADS: u32 = 4;
    pub const PAYLOAD_SIZE: u32 = 6;
    pub const ATTRIBUTE_SIZE: u32 = 7;
    pub const SHADER_KIND: u32 = 8;
    pub const MESH: u32 = 9;
    pub const AMPLIFICATION: u32 = 10;
    pub const WAVE_SIZE: u32 = 11;
    pub const ROOT_SIGNATURE: u32 = 12;
    pub const LAUNCH: u32 = 13;
    pub const IS_PROGRAM_ENTRY: u32 = 14;
    pub const NODE_ID: u32 = 15;
    pub const LOCAL_ROOT_ARGUMENTS: u32 = 16;
    pub const SHARES_INPUT_OF: u32 = 17;
    pub const DISPATCH_GRID: u32 = 18;
    pub const MAX_RECURSION_DEPTH: u32 = 19;
    pub const NODE_INPUTS: u32 = 20;
    pub const NODE_OUTPUTS: u32 = 21;
    pub const MAX_DISPATCH_GRID: u32 = 22;
    pub const WAVE_SIZE_RANGE: u32 = 23;
}

mod element_tag {
    pub const STREAM: u32 = 0;
    pub const INDEXED_COLUMNS: u32 = 2;
    pub const USED_COLUMNS: u32 = 3;
}

mod node_tag {
    pub const OUTPUT_ID: u32 = 0;
    pub const FLAGS: u32 = 1;
    pub const RECORD: u32 = 2;
    pub const MAX_RECORDS: u32 = 3;
    pub const SHARES_RECORDS_WITH: u32 = 4;
    pub const ARRAY_SIZE: u32 = 5;
    pub const ALLOWS_SPARSE_NODES: u32 = 6;

    pub const RECORD_SIZE: u32 = 0;
    pub const RECORD_GRID: u32 = 1;
    pub const RECORD_ALIGNMENT: u32 = 2;
}

pub fn input_primitive_code(primitive: InputPrimitive) -> u32 {
    match primitive {
        InputPrimitive::Point => 1,
        InputPrimitive::Line => 2,
        InputPrimitive::Triangle => 3,
        InputPrimitive::LineAdjacency => 6,
        InputPrimitive::TriangleAdjacency => 7,
        InputPrimitive::Patch(0) => 0,
        InputPrimitive::Patch(points) => 7 + points,
    }
}

/// A list of points, or strips of lines or triangles.
pub fn stream_topology_code(streams: &[Topology]) -> u32 {
    streams.first().map_or(0, |&topology| 1 + 2 * topology as u32)
}

/// What the runtime is told about the struct that passes between nodes.
pub struct NodeRecord {
    pub size: u32,
    pub alignment: u32,
    /// The offset, component type and length of the `SV_DispatchGrid` member.
    pub grid: Option<[u32; 3]>,
}

fn dispatch_grid(types: &ir::DataTypes, ty: DataTypeId) -> Option<[u32; 3]> {
    types.members(ty).iter().zip(&types.layout(ty, Rule::Structured).offsets).find_map(|(member, &offset)| {
        if !member.semantic.as_ref().is_some_and(|semantic| semantic.eq_ignore_ascii_case("SV_DispatchGrid")) {
            return dispatch_grid(types, member.ty).map(|[inner, scalar, length]| [offset + inner, scalar, length]);
        }
        let (scalar, length) = match types[member.ty] {
            DataType::Array(element, length) => (&types[element], length),
            ref other => (other, 1),
        };
        match *scalar {
            DataType::Scalar(scalar) => Some([offset, ComponentType::from(scalar) as u32, length]),
            DataType::Vector(scalar, length) => Some([offset, ComponentType::from(scalar) as u32, length]),
            _ => None,
        }
    })
}

impl NodeRecord {
    pub fn new(types: &ir::DataTypes, ty: DataTypeId) -> Self {
        let layout = types.layout(ty, Rule::Structured);
        Self { size: layout.size, alignment: layout.align, grid: dispatch_grid(types, ty) }
    }
}

fn node_id(module: &mut llvm::Module, id: &NodeId) -> Md {
    let operands = [module.md_string(&id.name), module.md_i32(id.index)];
    module.md_node(&operands)
}

impl Writer<'_, '_> {
    pub(super) fn entry_points(&mut self, resources: Md) {
        let source = self.program.source;
        let mut records = Vec::with_capacity(source.entry_points.len() + 1);
        if source.is_library {
            let mut tags = Tagged::default();
            self.add_flags(&mut tags, self.description.features.0);
            let operands = [Md::NULL, self.module.md_string(""), Md::NULL, resources, self.module.md_list(&tags.0)];
            records.push(self.module.md_node(&operands));
        }
        for (index, entry) in source.entry_points.iter().enumerate() {
            let operands = [
                self.function(entry.function),
                self.module.md_string(&self.program.function(entry.function).prototype.name),
                self.signatures(&self.program.signatures[index]),
                if source.is_library { Md::NULL } else { resources },
                self.properties(index, entry),
            ];
            records.push(self.module.md_node(&operands));
        }
        self.module.name_metadata("dx.entryPoints", &records);
    }

    fn signatures(&mut self, signatures: &Signatures) -> Md {
        if signatures.is_empty() {
            return Md::NULL;
        }
        let sides = [Side::Input, Side::Output, Side::Patch].map(|side| {
            let elements: smallvec::SmallVec<[Md; 16]> =
                (0..).zip(&signatures[side]).map(|(id, element)| self.element(id, element)).collect();
            self.module.md_list(&elements)
        });
        self.module.md_node(&sides)
    }

    fn element(&mut self, id: u32, element: &Element) -> Md {
        let (module, source) = (&mut *self.module, element.source);
        let mut tags = Tagged::default();
        let masks = [
            (element_tag::INDEXED_COLUMNS, element.indexed_columns),
            (element_tag::USED_COLUMNS, element.used_columns),
        ];
        for (tag, number) in [(element_tag::STREAM, source.stream as u8)].into_iter().chain(masks) {
            if number != 0 {
                tags.number(module, tag, number.into());
            }
        }
        let operands = [
            module.md_i32(id),
            module.md_string(element.name()),
            module.md_i8(element.component_type() as u8),
            module.md_i8(element.semantic_kind()),
            module.md_numbers(element.indices),
            module.md_i8(element.interpolation as u8),
            module.md_i32(element.rows()),
            module.md_i8(source.columns as u8),
            module.md_i32(element.place.map_or(u32::MAX, |place| place.row)),
            module.md_i8(element.place.map_or(u8::MAX, |place| place.column as u8)),
            module.md_list(&tags.0),
        ];
        module.md_node(&operands)
    }

    fn add_flags(&mut self, tags: &mut Tagged, flags: u64) {
        if flags != 0 {
            tags.add(self.module, tag::FLAGS, |module| module.md_scalar(Type::I64, flags));
        }
    }

    fn properties(&mut self, index: usize, entry: &EntryPoint) -> Md {
        let source = self.program.source;
        let mut tags = Tagged::default();
        if source.is_library {
            tags.number(self.module, tag::SHADER_KIND, shader_kind(Some(entry.stage)));
            self.add_flags(&mut tags, u64::from(entry.early_depth_stencil) << Feature::EarlyDepthStencil as u32);
        } else {
            self.add_flags(&mut tags, self.description.features.0);
        }
        self.add_stage_settings(&mut tags, entry);

        let module = &mut *self.module;
        if matches!(entry.stage, Stage::Compute | Stage::Node) {
            tags.add(module, tag::THREADS, |module| module.md_numbers(&entry.threads));
        }
        match entry.wave_size {
            Some(size) if source.model.minor >= 8 => {
                let range = size
                    .max
                    .filter(|&max| max != size.min)
                    .map_or([size.min, 0, 0], |max| [size.min, max, size.preferred.unwrap_or(0)]);
                tags.add(module, tag::WAVE_SIZE_RANGE, |module| module.md_numbers(&range));
            }
            Some(size) => tags.add(module, tag::WAVE_SIZE, |module| module.md_numbers(&[size.min])),
            None => {}
        }
        for &id in entry.records.iter().filter(|_| entry.stage.is_ray_tracing()) {
            let is_attributes = source.records[id].kind == RecordKind::IncomingAttributes;
            tags.number(
                module,
                if is_attributes { tag::ATTRIBUTE_SIZE } else { tag::PAYLOAD_SIZE },
                record_size(source, id),
            );
        }
        if let Some(bytes) = self.description.root_signatures[index].as_ref().filter(|_| source.is_library) {
            let bytes = module.data(Type::I8, bytes.iter().map(|&byte| byte.into()));
            let bytes = module.md_value(bytes);
            tags.add(module, tag::ROOT_SIGNATURE, |module| module.md_node(&[bytes]));
        }
        module.md_list(&tags.0)
    }

    fn add_stage_settings(&mut self, tags: &mut Tagged, entry: &EntryPoint) {
        let source = self.program.source;
        let (tag, first, numbers, last): (_, _, &[u32], _) = match &entry.settings {
            StageSettings::Node(node) => return self.add_node_settings(tags, node),
            StageSettings::Geometry(it) => {
                let (input, streams) = (input_primitive_code(it.input), (1 << it.streams.len()) - 1);
                (
                    tag::GEOMETRY,
                    None,
                    &[input, it.max_vertices, streams, stream_topology_code(&it.streams), it.instances],
                    None,
                )
            }
            StageSettings::Domain(it) => (tag::DOMAIN, None, &[it.domain as u32 + 1, it.input_points], None),
            StageSettings::Hull(it) => (
                tag::HULL,
                Some(self.function(it.patch_function)),
                &[
                    it.input_points,
                    it.output_points,
                    it.domain as u32 + 1,
                    it.partitioning as u32 + 1,
                    it.output as u32 + 1,
                ],
                Some(self.module.md_scalar(Type::F32, it.max_factor.to_bits().into())),
            ),
            StageSettings::Mesh(it) => (
                tag::MESH,
                Some(self.module.md_numbers(&entry.threads)),
                &[it.max_vertices, it.max_primitives, it.topology as u32, mesh_payload_size(source, entry)],
                None,
            ),
            StageSettings::None if entry.stage == Stage::Amplification => (
                tag::AMPLIFICATION,
                Some(self.module.md_numbers(&entry.threads)),
                &[mesh_payload_size(source, entry)],
                None,
            ),
            StageSettings::None => return,
        };
        let operands: Vec<Md> =
            first.into_iter().chain(numbers.iter().map(|&number| self.module.md_i32(number))).chain(last).collect();
        tags.add(self.module, tag, |module| module.md_node(&operands));
    }

    fn node_port(&mut self, flags: u32, record: Option<DataTypeId>) -> Tagged {
        let module = &mut *self.module;
        let mut tags = Tagged::default();
        tags.number(module, node_tag::FLAGS, flags);
        if let Some(record) = record.map(|ty| NodeRecord::new(&self.program.source.data_types, ty)) {
            let mut about = Tagged::default();
            about.number(module, node_tag::RECORD_SIZE, record.size);
            record.grid.inspect(|grid| about.add(module, node_tag::RECORD_GRID, |module| module.md_numbers(grid)));
            about.number(module, node_tag::RECORD_ALIGNMENT, record.alignment);
            tags.add(module, node_tag::RECORD, |module| module.md_node(&about.0));
        }
        tags
    }

    fn node_output(&mut self, output: &ir::NodeOutput) -> Md {
        let mut tags = self.node_port(output_flags(self.program.source, output), output.record);
        let module = &mut *self.module;
        tags.number(module, node_tag::MAX_RECORDS, output.max_records.unwrap_or(0));
        output.array_size.inspect(|&size| tags.number(module, node_tag::ARRAY_SIZE, size));
        output.shares_records_with.inspect(|&other| tags.number(module, node_tag::SHARES_RECORDS_WITH, other));
        if output.allows_sparse_nodes {
            tags.add(module, node_tag::ALLOWS_SPARSE_NODES, |module| module.md_bool(true));
        }
        tags.add(module, node_tag::OUTPUT_ID, |module| node_id(module, &output.id));
        module.md_node(&tags.0)
    }

    fn add_node_settings(&mut self, tags: &mut Tagged, node: &NodeSettings) {
        let module = &mut *self.module;
        tags.number(module, tag::LAUNCH, node.launch as u32 + 1);
        if node.is_program_entry {
            tags.add(module, tag::IS_PROGRAM_ENTRY, |module| module.md_bool(true));
        }
        tags.add(module, tag::NODE_ID, |module| node_id(module, &node.id));
        tags.number(module, tag::LOCAL_ROOT_ARGUMENTS, node.local_root_arguments_index.unwrap_or(u32::MAX));
        node.shares_input_of
            .as_ref()
            .inspect(|other| tags.add(module, tag::SHARES_INPUT_OF, |module| node_id(module, other)));
        for (tag, grid) in [(tag::DISPATCH_GRID, node.dispatch_grid), (tag::MAX_DISPATCH_GRID, node.max_dispatch_grid)]
        {
            grid.inspect(|grid| tags.add(module, tag, |module| module.md_numbers(grid)));
        }
        node.max_recursion_depth.inspect(|&depth| tags.number(module, tag::MAX_RECURSION_DEPTH, depth));
        if let Some(input) = &node.input {
            let mut port = self.node_port(input_flags(self.program.source, input), input.record);
            input.max_records.inspect(|&count| port.number(self.module, node_tag::MAX_RECORDS, count));
            let port = self.module.md_node(&port.0);
            tags.add(self.module, tag::NODE_INPUTS, |module| module.md_node(&[port]));
        }
        if !node.outputs.is_empty() {
            let ports: Vec<Md> = node.outputs.iter().map(|output| self.node_output(output)).collect();
            tags.add(self.module, tag::NODE_OUTPUTS, |module| module.md_node(&ports));
        }
    }
}
