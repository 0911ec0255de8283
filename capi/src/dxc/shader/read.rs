//! Answers what `ID3D12ShaderReflection` is asked from a module's metadata, in DXC's own way.

use hlslc::internal::dxil::read::{Module, Node};

use super::Shader;
use super::buffers::{BufferKind, Reader};
use super::desc::{BindDesc, Names, ParameterDesc, ShaderDesc};

/// The tags of an entry point's properties.
mod property {
    pub const FLAGS: u32 = 0;
    pub const GEOMETRY: u32 = 1;
    pub const DOMAIN: u32 = 2;
    pub const HULL: u32 = 3;
    pub const THREADS: u32 = 4;
    pub const MESH: u32 = 9;
    pub const AMPLIFICATION: u32 = 10;
}

/// DXIL's kinds of resource.
mod kind {
    pub const RAW_BUFFER: u32 = 11;
    pub const STRUCTURED_BUFFER: u32 = 12;
    pub const TBUFFER: u32 = 15;
    pub const ACCELERATION_STRUCTURE: u32 = 16;
    pub const FEEDBACK_TEXTURES: [u32; 2] = [17, 18];
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Srv,
    Uav,
    Cbv,
    Sampler,
}

const LOW_PRECISION: u64 = 1 << 5;
const NATIVE_16BIT: u64 = 1 << 23;

/// For each `D3D_SHADER_REQUIRES` bit in order, the bit of the shader's flags that sets it.
const REQUIREMENTS: [u8; 33] = [
    2, 3, 16, 15, 5, 6, 7, 14, 12, 11, 10, 13, 18, 9, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 36, 32, 34,
    35, 37, 38,
];

fn number(node: Node) -> u32 {
    node.number().unwrap_or(0)
}

pub fn read(module: &Module) -> Option<Shader> {
    let entry = module.named("dx.entryPoints").next()?;
    let properties = entry.at(4);
    let flags = properties.tagged(property::FLAGS).value().and_then(|flags| flags.integer()).unwrap_or(0) as u64;
    let has_native_16bit = flags & NATIVE_16BIT != 0;
    let mut names = Names::default();
    let mut desc = stage_desc(properties);
    let signatures = [0, 1, 2].map(|side| {
        // DXC gives patch constants the masks of outputs even where they are read.
        let is_output = side > 0;
        let elements = entry.at(2).at(side).operands();
        let rows = elements
            .flat_map(|element| parameters(element, is_output, has_native_16bit, desc.tessellator_domain, &mut names));
        rows.collect::<Vec<_>>()
    });

    let lists = module.named("dx.resources").next().unwrap_or(module.node(None));
    let of_class = |class: Class| lists.at(class as usize).operands().map(move |resource| (class, resource));
    let mut reader = Reader::new(module, &mut names, has_native_16bit);
    let mut resources = Vec::new();
    for (class, resource) in [Class::Cbv, Class::Sampler, Class::Srv, Class::Uav].into_iter().flat_map(of_class) {
        resources.push((resource.at(2).text()?.to_owned(), binding(class, resource, &reader)));
    }
    let mut buffers = Vec::new();
    for (class, resource) in [Class::Cbv, Class::Uav, Class::Srv].into_iter().flat_map(of_class) {
        let kind = match (class, number(resource.at(6))) {
            (Class::Cbv, _) => BufferKind::Constant,
            (_, kind::STRUCTURED_BUFFER) => BufferKind::Structured,
            (_, kind::TBUFFER) => BufferKind::Texture,
            _ => continue,
        };
        buffers.push(reader.buffer(resource, kind, number(extras(class, resource).tagged(1)))?.into_object());
    }
    resources.iter_mut().for_each(|(name, desc)| desc.name = names.add(name));

    desc.version = module.program_version;
    desc.creator =
        names.add(module.named("llvm.ident").next().and_then(|ident| ident.at(0).text()).unwrap_or_default());
    (desc.constant_buffers, desc.bound_resources) = (buffers.len() as u32, resources.len() as u32);
    [desc.input_parameters, desc.output_parameters, desc.patch_constant_parameters] =
        signatures.each_ref().map(|rows| rows.len() as u32);
    add_counts(module, &mut desc);

    let groups = [
        properties.tagged(property::THREADS),
        properties.tagged(property::MESH).at(0),
        properties.tagged(property::AMPLIFICATION).at(0),
    ];
    let threads = groups
        .into_iter()
        .find(|size| size.is_present())
        .map_or([0; 3], |size| [0, 1, 2].map(|axis| number(size.at(axis))));
    let flags = if flags & LOW_PRECISION == 0 {
        flags & !NATIVE_16BIT
    } else if has_native_16bit {
        flags & !LOW_PRECISION
    } else {
        flags
    };
    let requirements = REQUIREMENTS.iter().rev().fold(0, |bits, &flag| bits << 1 | flags >> flag & 1);
    Some(Shader { desc, threads, requirements, resources, signatures, buffers, _names: names })
}

fn stage_desc(properties: Node) -> ShaderDesc {
    /// What turns DXIL's number of a patch, or its count of control points, into a `D3D_PRIMITIVE`.
    const FIRST_PATCH: u32 = 7;
    let mut desc = ShaderDesc::default();
    let field = |tag: u32, index: usize| properties.tagged(tag).at(index).number();
    if let Some(primitive) = field(property::GEOMETRY, 0) {
        desc.input_primitive = primitive;
        [desc.gs_max_output_vertex_count, desc.gs_output_topology, desc.gs_instance_count] =
            [1, 3, 4].map(|index| field(property::GEOMETRY, index).unwrap_or(0));
    }
    if let Some(input_points) = field(property::HULL, 1) {
        desc.input_primitive = FIRST_PATCH.saturating_add(input_points);
        [desc.control_points, desc.tessellator_domain, desc.hs_partitioning, desc.hs_output_primitive] =
            [2, 3, 4, 5].map(|index| field(property::HULL, index).unwrap_or(0));
    }
    if let Some(domain) = field(property::DOMAIN, 0) {
        (desc.tessellator_domain, desc.control_points) = (domain, field(property::DOMAIN, 1).unwrap_or(0));
    }
    desc
}

fn add_counts(module: &Module, desc: &mut ShaderDesc) {
    let Some(list) = module.named("dx.counters").next() else { return };
    let counter =
        |name: &str| list.operands().position(|key| key.text() == Some(name)).map_or(0, |at| number(list.at(at + 1)));
    let sum = |names: &str| names.split_whitespace().map(counter).fold(0, u32::saturating_add);
    let (array_bytes, array_accesses) =
        ("array_local_bytes array_static_bytes array_tgsm_bytes", "array_local_ldst array_static_ldst array_tgsm_ldst");
    desc.counts = [
        "insts",
        "",
        array_bytes,
        "",
        "",
        "tex_norm",
        "tex_load",
        "tex_cmp",
        "tex_bias",
        "tex_grad",
        "floats",
        "ints",
        "uints",
        "",
        "branches",
        "",
        array_accesses,
        "gs_cut",
    ]
    .map(sum);
    desc.emit_count = counter("gs_emit");
    desc.memory_counts = ["barrier", "atomic", "tex_store"].map(counter);
}

/// The tagged list at the end of a resource's record.
fn extras(class: Class, resource: Node) -> Node {
    resource.at(if class == Class::Uav { 10 } else { 8 })
}

fn binding(class: Class, resource: Node, reader: &Reader) -> BindDesc {
    const USER_PACKED: u32 = 1;
    const COMPARISON_SAMPLER: u32 = 2;
    const MIXED: u32 = 6;
    const BUFFER: u32 = 1;
    let field = |index| number(resource.at(index));
    let bind_count = if field(5) == u32::MAX { 0 } else { field(5) };
    let base = BindDesc { id: field(0), space: field(3), bind_point: field(4), bind_count, ..BindDesc::default() };
    let (kind, is_uav) = (field(6), class == Class::Uav);
    let untyped = |input_type| BindDesc { input_type, return_type: MIXED, dimension: BUFFER, ..base };
    match (class, kind) {
        (Class::Cbv, _) => BindDesc { flags: USER_PACKED, ..base },
        (Class::Sampler, _) => {
            BindDesc { input_type: 3, flags: if kind == 1 { COMPARISON_SAMPLER } else { 0 }, ..base }
        }
        (_, kind::TBUFFER) => BindDesc { input_type: 1, flags: USER_PACKED, ..base },
        (_, kind::RAW_BUFFER) => untyped(if is_uav { 8 } else { 7 }),
        (_, kind::STRUCTURED_BUFFER) => {
            let input_type = if !is_uav {
                5
            } else if field(8) == 0 {
                6
            } else {
                11
            };
            BindDesc { samples: number(extras(class, resource).tagged(1)), ..untyped(input_type) }
        }
        _ => {
            let input_type = match kind {
                kind::ACCELERATION_STRUCTURE => 12,
                _ if kind::FEEDBACK_TEXTURES.contains(&kind) => 13,
                _ => {
                    if is_uav {
                        4
                    } else {
                        2
                    }
                }
            };
            let dimension =
                [0, 2, 4, 6, 8, 9, 3, 5, 7, 10, 1, 0, 0, 0, 0, 0, 0, 4, 5].get(kind as usize).copied().unwrap_or(0);
            let return_type = match number(extras(class, resource).tagged(0)) {
                13 | 11 | 15 => 2,
                14 | 12 | 16 => 1,
                2 | 4 => 3,
                3 | 5 => 4,
                8 | 9 => 5,
                10 => 7,
                _ => MIXED,
            };
            let samples = if !matches!(dimension, 6 | 7) {
                u32::MAX
            } else if is_uav {
                0
            } else {
                field(7)
            };
            let flags = (reader.components(resource).unwrap_or(1).clamp(1, 4) - 1) << 2;
            BindDesc { input_type, dimension, return_type, samples, flags, ..base }
        }
    }
}

/// The `D3D_NAME` of a row of an element of DXIL's semantic `kind`.
fn system_value(kind: u32, domain: u32, row: u32) -> u32 {
    const TESS_FACTOR: u32 = 25;
    const INSIDE_TESS_FACTOR: u32 = 26;
    const NAMES: [u8; 31] =
        [0, 6, 8, 1, 4, 5, 2, 3, 0, 0, 7, 0, 10, 9, 66, 70, 64, 65, 68, 67, 69, 0, 0, 0, 0, 0, 0, 0, 23, 24, 25];
    match (kind, domain) {
        (TESS_FACTOR, 1) => 16 - row.min(1),
        (TESS_FACTOR, 2) => 13,
        (TESS_FACTOR, 3) => 11,
        (INSIDE_TESS_FACTOR, 2) => 14,
        (INSIDE_TESS_FACTOR, 3) => 12,
        _ => NAMES.get(kind as usize).map_or(0, |&name| name.into()),
    }
}

/// One for each row of a signature's element.
fn parameters(
    element: Node,
    is_output: bool,
    has_native_16bit: bool,
    domain: u32,
    names: &mut Names,
) -> Vec<ParameterDesc> {
    const STREAM: u32 = 0;
    const USED_COMPONENTS: u32 = 3;
    let field = |index| number(element.at(index));
    let (semantic, kind, first_row) = (element.at(1).text().unwrap_or_default(), field(3), field(8));
    let semantic = names.add(&if kind == 0 { semantic.to_owned() } else { semantic.to_ascii_uppercase() });
    let column = if first_row == u32::MAX { 0 } else { field(9) % 4 };
    let used = (number(element.at(10).tagged(USED_COMPONENTS)) << column) as u8;
    let (component_type, min_precision) = match (field(2), has_native_16bit) {
        (1 | 5, _) => (1, 0),
        (4, _) => (2, 0),
        (9 | 13 | 14, _) => (3, 0),
        (3, _) => (1, 5),
        (2, _) => (2, 4),
        (8 | 11 | 12, _) => (3, 1),
        _ => (0, 0),
    };
    let row = |(row, index): (u32, Node)| ParameterDesc {
        semantic,
        semantic_index: number(index),
        register: first_row.saturating_add(row),
        system_value: system_value(kind, domain, row),
        component_type,
        mask: ((1 << field(7).min(4)) - 1) << column,
        read_write_mask: if is_output { !used & 15 } else { used },
        stream: number(element.at(10).tagged(STREAM)),
        min_precision,
    };
    (0..).zip(element.at(4).operands()).map(row).collect()
}
