//! LLVM types for the user's structs and for resources.

use crate::bindings::{Binding, UNKNOWN, data_size, feedback_type};
use crate::component::{stored_type, value_type};
use crate::llvm::{Type, Types};
use hlslc_ir::{self as ir, DataType, DataTypeId, Flavor, Resource, ResourceClass, ResourceKind, Scalar};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// For reflection: laid out as the host sees it.
    Host,
    /// For parameters and ray payloads: with vectors, and a struct for each matrix.
    Vectors,
    /// For mesh payloads and node records, where there are no vector types.
    Arrays,
}

/// Each struct is made once for each form.
#[derive(Default)]
pub struct TypeCache(Vec<[Option<Type>; 3]>);

pub fn scalar_name(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Bool => "bool",
        Scalar::I16 => "int16_t",
        Scalar::U16 => "uint16_t",
        Scalar::I32 => "int",
        Scalar::U32 => "unsigned int",
        Scalar::I64 => "long long",
        Scalar::U64 => "unsigned long long",
        Scalar::F16 => "half",
        Scalar::F32 => "float",
        Scalar::F64 => "double",
        Scalar::MinI16 => "min16int",
        Scalar::MinU16 => "min16uint",
        Scalar::MinF16 => "min16float",
    }
}

pub fn digit(number: u32) -> &'static str {
    &"0123456789"[number.min(9) as usize..][..1]
}

impl TypeCache {
    pub fn get(&mut self, types: &mut Types, source: &ir::DataTypes, id: DataTypeId, form: Form) -> Type {
        let scalar_type =
            |scalar: Scalar| if form == Form::Host { value_type(scalar.memory_type()) } else { stored_type(scalar) };
        match source[id] {
            DataType::Scalar(scalar) => scalar_type(scalar),
            DataType::Vector(scalar, length) if form == Form::Arrays => types.array(scalar_type(scalar), length),
            DataType::Vector(scalar, length) => types.vector(scalar_type(scalar), length),
            DataType::Matrix { scalar, rows, columns, row_major } => {
                let element = scalar_type(scalar);
                let (lines, length) =
                    if row_major || form == Form::Vectors { (rows, columns) } else { (columns, rows) };
                if form == Form::Arrays {
                    return types.array(element, rows * columns);
                }
                let line = types.vector(element, length);
                if form == Form::Host && lines == 1 {
                    return line;
                }
                let array = types.array(line, lines);
                if form == Form::Host {
                    return array;
                }
                types
                    .structure(&["class.matrix.", scalar_name(scalar), ".", digit(rows), ".", digit(columns)], &[array])
            }
            DataType::Array(element, length) => {
                let element = self.get(types, source, element, form);
                types.array(element, length)
            }
            DataType::Struct(ref declared) => {
                self.0.resize(source.all().len(), [None; 3]);
                if let Some(known) = self.0[id.0 as usize][form as usize] {
                    return known;
                }
                let fields = self.fields(types, source, id, form);

                let name = if declared.name.is_empty() { "anon" } else { &declared.name };
                let ty = match form {
                    Form::Host => types.distinct_structure(&["hostlayout.struct.", name], &fields),
                    Form::Vectors => types.structure(&["struct.", name], &fields),
                    Form::Arrays => types.structure(&["struct.", name, ".0"], &fields),
                };
                *self.0[id.0 as usize][form as usize].insert(ty)
            }
        }
    }

    pub fn fields(
        &mut self,
        types: &mut Types,
        source: &ir::DataTypes,
        id: DataTypeId,
        form: Form,
    ) -> SmallVec<[Type; 16]> {
        source.members(id).iter().map(|member| self.get(types, source, member.ty, form)).collect()
    }
}

/// The name of a resource's class in HLSL, as a prefix and the rest.
fn class_name(resource: &Resource) -> [&'static str; 2] {
    use ResourceKind::*;
    let prefix = match resource.flavor {
        Flavor::Append => "Append",
        Flavor::Consume => "Consume",
        Flavor::RasterizerOrdered => "RasterizerOrdered",
        Flavor::MinMipFeedback | Flavor::RegionUsedFeedback => "Feedback",
        _ if resource.class == ResourceClass::Uav => "RW",
        _ => "",
    };
    let rest = match resource.kind {
        Texture1D => "Texture1D",
        Texture1DArray => "Texture1DArray",
        Texture2D | FeedbackTexture2D | SubpassInput => "Texture2D",
        Texture2DArray | FeedbackTexture2DArray => "Texture2DArray",
        Texture2DMs | SubpassInputMs => "Texture2DMS",
        Texture2DMsArray => "Texture2DMSArray",
        Texture3D => "Texture3D",
        TextureCube => "TextureCube",
        TextureCubeArray => "TextureCubeArray",
        TypedBuffer => "Buffer",
        RawBuffer => "ByteAddressBuffer",
        StructuredBuffer => "StructuredBuffer",
        CBuffer => "ConstantBuffer",
        TBuffer => "TextureBuffer",
        Sampler => "SamplerState",
        ComparisonSampler => "SamplerComparisonState",
        AccelerationStructure => "RaytracingAccelerationStructure",
    };
    [prefix, rest]
}

/// The struct for one resource of a binding. Without `fields`, a buffer's data is an array of words.
pub fn resource_type(types: &mut Types, module: &ir::Module, resource: &Resource, fields: Option<&[Type]>) -> Type {
    let [prefix, class] = class_name(resource);
    if let Some(feedback) = feedback_type(resource) {
        return types.structure(&["class.", prefix, class, "<", digit(feedback), ">"], &[Type::I32]);
    }
    if let Some(texel) = resource.texel {
        let (scalar, name) = (stored_type(texel.scalar), scalar_name(texel.scalar));
        if texel.components == 1 {
            return types.structure(&["class.", prefix, class, "<", name, ">"], &[scalar]);
        }
        let vector = types.vector(scalar, texel.components);
        return types
            .structure(&["class.", prefix, class, "<vector<", name, ", ", digit(texel.components), "> >"], &[vector]);
    }
    if resource.data.is_none() {
        return types.structure(&["struct.", prefix, class], &[Type::I32]);
    }
    let name: &[&str] = match resource.kind {
        ResourceKind::StructuredBuffer => &["class.", prefix, class, "<", &resource.name, ">"],
        _ => &["hostlayout.", &resource.name],
    };
    if let Some(fields) = fields {
        return types.distinct_structure(name, fields);
    }
    let size = data_size(module, resource);
    let words =
        if size.is_multiple_of(4) { types.array(Type::I32, size / 4) } else { types.array(Type::I16, size / 2) };
    types.structure(name, &[words])
}

/// `element`, or an array of it if the binding is one.
pub fn binding_type(types: &mut Types, binding: &Binding, element: Type) -> Type {
    match binding.resource.count {
        ir::Count::One => element,
        _ => types.array(element, if binding.count == UNKNOWN { 0 } else { binding.count }),
    }
}
