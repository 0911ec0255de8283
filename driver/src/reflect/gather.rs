//! Reads reflection off the optimized IR and what the back end decided.

use hlslc_backend_spirv as spirv;
use hlslc_ir::layout::{Layout, ROW, Rule};
use hlslc_ir::{self as ir, Count, DataType, DataTypeId, Id, ResourceId, ResourceKind};
use rustc_hash::FxHashMap;

use super::*;

/// What a back end decided about the interface.
#[derive(Default)]
pub(crate) enum Placement {
    #[default]
    Registers,
    Descriptors {
        layout: spirv::BufferLayout,
        bindings: Vec<spirv::Bound>,
        /// For each entry point, those of its inputs and then its outputs.
        locations: Vec<Vec<Option<u32>>>,
    },
    /// For each kernel, the resource, offset and size of each argument.
    Arguments(Vec<Vec<(ResourceId, u32, u32)>>),
}

pub(crate) fn gather(module: &ir::Module, placement: &Placement, target: Target) -> Reflection {
    let mut structs = Vec::new();
    let (mut used, mut resources) = (Vec::new(), Vec::new());
    for id in module.resources.ids() {
        if let Some(binding) = binding(id, &module.resources[id], placement) {
            used.push(id);
            resources.push(resource(module, id, binding, placement, &mut structs));
        }
    }
    let entry_points =
        module.entry_points.iter().enumerate().map(|(index, entry)| entry_point(entry, index, placement, &used));
    let constant = |constant: &ir::SpecConstant| SpecializationConstant {
        name: constant.name.clone(),
        id: constant.id,
        scalar: scalar(constant.scalar),
    };
    let specialization_constants = module.spec_constants.iter().map(constant).collect();
    Reflection { target, entry_points: entry_points.collect(), resources, structs, specialization_constants }
}

fn entry_point(entry: &ir::EntryPoint, index: usize, placement: &Placement, used: &[ResourceId]) -> EntryPoint {
    let varyings = |elements: &[ir::Element], first: usize| {
        let location = |element: usize| match placement {
            Placement::Descriptors { locations, .. } => locations[index].get(first + element).copied().flatten(),
            _ => None,
        };
        let varying = |(position, element): (usize, &ir::Element)| Varying {
            semantic: element.semantic.clone(),
            semantic_index: element.indices.first().copied().unwrap_or(0),
            scalar: scalar(element.scalar),
            rows: element.rows,
            columns: element.columns,
            location: location(position),
        };
        elements.iter().enumerate().map(varying).collect()
    };
    let arguments = match placement {
        Placement::Arguments(kernels) => kernels[index].as_slice(),
        _ => &[],
    };
    let argument = |&(id, offset, size)| {
        Some(KernelArgument { resource: used.iter().position(|&used| used == id)?, offset, size })
    };
    EntryPoint {
        name: entry.name.clone(),
        stage: stage_name(entry.stage),
        threads: entry.stage.has_groups().then_some(entry.threads),
        inputs: varyings(&entry.inputs, 0),
        outputs: varyings(&entry.outputs, entry.inputs.len()),
        arguments: arguments.iter().filter_map(argument).collect(),
    }
}

/// `None` for a resource that the object does not declare.
fn binding(id: ResourceId, resource: &ir::Resource, placement: &Placement) -> Option<Binding> {
    let binding = match placement {
        Placement::Descriptors { .. } if resource.vulkan.push_constant => Binding::PushConstant,
        Placement::Descriptors { .. } if resource.vulkan.shader_record => Binding::ShaderRecord,
        Placement::Descriptors { bindings, .. } => {
            let bound = bindings.iter().find(|bound| bound.resource == id)?;
            let counter = bound.counter.map(|counter| counter.binding);
            return Some(Binding::Descriptor { set: bound.binding.set, binding: bound.binding.binding, counter });
        }
        _ if resource.count == Count::Heap => Binding::Heap,
        _ => Binding::Register { register: resource.register, space: resource.space.unwrap_or(0) },
    };
    resource.used.then_some(binding)
}

fn resource(
    module: &ir::Module,
    id: ResourceId,
    binding: Binding,
    placement: &Placement,
    structs: &mut Vec<Struct>,
) -> Resource {
    let declared = &module.resources[id];
    let is_constants = matches!(declared.kind, ResourceKind::CBuffer | ResourceKind::TBuffer);
    let texel = declared.texel.map(|texel| vector(texel.scalar, texel.components));
    let (element, size) = declared.data.map_or((texel, None), |data| {
        let types = &module.data_types;
        let mut stride = None;
        let layouts: Vec<Layout> = match placement {
            Placement::Descriptors { layout, .. } => {
                let mut layouts = spirv::Layouts::new(types, *layout);
                stride = Some(layouts.element_stride(declared, data));
                types.all().ids().map(|ty| layouts.in_resource(declared, ty).clone()).collect()
            }
            _ => {
                let rule = if is_constants { Rule::CBuffer } else { Rule::Structured };
                types.all().ids().map(|ty| types.layout(ty, rule).clone()).collect()
            }
        };
        let size = layouts[data.index()].size;
        let is_in_rows = is_constants && !matches!(binding, Binding::PushConstant | Binding::ShaderRecord);
        let size = if is_constants {
            size.checked_next_multiple_of(if is_in_rows { ROW } else { 4 })
        } else {
            stride.or(Some(size))
        };
        (Some(Describer { types, layouts: &layouts, structs, known: FxHashMap::default() }.describe(data)), size)
    });
    Resource {
        name: declared.name.clone(),
        kind: kind_name(declared.kind),
        class: declared.class.register_letter(),
        binding,
        count: match declared.count {
            Count::One => Some(1),
            Count::Array(len) => Some(len),
            Count::Unbounded | Count::Heap => None,
        },
        element,
        size,
    }
}

/// Describes types under one rule of layout.
struct Describer<'a> {
    types: &'a ir::DataTypes,
    layouts: &'a [Layout],
    structs: &'a mut Vec<Struct>,
    known: FxHashMap<DataTypeId, usize>,
}

impl Describer<'_> {
    fn describe(&mut self, ty: DataTypeId) -> Type {
        let stride = self.layouts[ty.index()].stride;
        match self.types[ty] {
            DataType::Scalar(only) => Type::Scalar(scalar(only)),
            DataType::Vector(each, components) => Type::Vector { scalar: scalar(each), components },
            DataType::Matrix { scalar: each, rows, columns, row_major } => {
                let stride = stride.max(each.bytes() * if row_major { columns } else { rows });
                Type::Matrix { scalar: scalar(each), rows, columns, row_major, stride }
            }
            DataType::Array(element, len) => Type::Array { element: Box::new(self.describe(element)), len, stride },
            DataType::Struct(ref declared) => Type::Struct(self.describe_struct(ty, declared)),
        }
    }

    fn describe_struct(&mut self, ty: DataTypeId, declared: &ir::Struct) -> usize {
        if let Some(&index) = self.known.get(&ty) {
            return index;
        }
        let layouts = self.layouts;
        let member = |(member, &offset): (&ir::Member, _)| Member {
            name: member.name.clone(),
            offset,
            size: layouts[member.ty.index()].size,
            ty: self.describe(member.ty),
        };
        let members = declared.members.iter().zip(&layouts[ty.index()].offsets).map(member).collect();
        let described = Struct { name: declared.name.clone(), size: layouts[ty.index()].size, members };
        let index = self.structs.iter().position(|known| *known == described).unwrap_or_else(|| {
            self.structs.push(described);
            self.structs.len() - 1
        });
        self.known.insert(ty, index);
        index
    }
}

fn vector(each: ir::Scalar, components: u32) -> Type {
    if components == 1 { Type::Scalar(scalar(each)) } else { Type::Vector { scalar: scalar(each), components } }
}

fn scalar(scalar: ir::Scalar) -> Scalar {
    match scalar {
        ir::Scalar::Bool => Scalar::Bool,
        ir::Scalar::I16 => Scalar::Int16,
        ir::Scalar::U16 => Scalar::Uint16,
        ir::Scalar::I32 | ir::Scalar::MinI16 => Scalar::Int32,
        ir::Scalar::U32 | ir::Scalar::MinU16 => Scalar::Uint32,
        ir::Scalar::I64 => Scalar::Int64,
        ir::Scalar::U64 => Scalar::Uint64,
        ir::Scalar::F16 => Scalar::Float16,
        ir::Scalar::F32 | ir::Scalar::MinF16 => Scalar::Float32,
        ir::Scalar::F64 => Scalar::Float64,
    }
}

fn stage_name(stage: ir::Stage) -> &'static str {
    use ir::Stage::*;
    match stage {
        Pixel => "pixel",
        Vertex => "vertex",
        Geometry => "geometry",
        Hull => "hull",
        Domain => "domain",
        Compute => "compute",
        RayGeneration => "raygeneration",
        Intersection => "intersection",
        AnyHit => "anyhit",
        ClosestHit => "closesthit",
        Miss => "miss",
        Callable => "callable",
        Mesh => "mesh",
        Amplification => "amplification",
        Node => "node",
    }
}

fn kind_name(kind: ResourceKind) -> &'static str {
    use ResourceKind::*;
    match kind {
        Texture1D => "texture_1d",
        Texture1DArray => "texture_1d_array",
        Texture2D => "texture_2d",
        Texture2DArray => "texture_2d_array",
        Texture2DMs => "texture_2d_ms",
        Texture2DMsArray => "texture_2d_ms_array",
        Texture3D => "texture_3d",
        TextureCube => "texture_cube",
        TextureCubeArray => "texture_cube_array",
        TypedBuffer => "typed_buffer",
        RawBuffer => "raw_buffer",
        StructuredBuffer => "structured_buffer",
        CBuffer => "cbuffer",
        TBuffer => "tbuffer",
        Sampler => "sampler",
        ComparisonSampler => "comparison_sampler",
        AccelerationStructure => "acceleration_structure",
        FeedbackTexture2D => "feedback_texture_2d",
        FeedbackTexture2DArray => "feedback_texture_2d_array",
        SubpassInput => "subpass_input",
        SubpassInputMs => "subpass_input_ms",
    }
}
