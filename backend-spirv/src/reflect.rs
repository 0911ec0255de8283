//! The names by which `-fspv-reflect` gives the HLSL types of resources.

use hlslc_ir::{DataType, DataTypeId, DataTypes, Flavor, Resource, ResourceClass, ResourceKind, Scalar};

/// Such as `rwtexture2d:<float4>`. Samplers and subpass inputs have none.
pub(crate) fn user_type(resource: &Resource, types: &DataTypes) -> Option<String> {
    let is_templated = resource.flavor == Flavor::Templated;
    let kind = match resource.kind {
        ResourceKind::Texture1D => "texture1d",
        ResourceKind::Texture1DArray => "texture1darray",
        ResourceKind::Texture2D => "texture2d",
        ResourceKind::Texture2DArray => "texture2darray",
        ResourceKind::Texture2DMs => "texture2dms",
        ResourceKind::Texture2DMsArray => "texture2dmsarray",
        ResourceKind::Texture3D => "texture3d",
        ResourceKind::TextureCube => "texturecube",
        ResourceKind::TextureCubeArray => "texturecubearray",
        ResourceKind::TypedBuffer => "buffer",
        ResourceKind::RawBuffer => "byteaddressbuffer",
        ResourceKind::StructuredBuffer => "structuredbuffer",
        ResourceKind::CBuffer if is_templated => "constantbuffer",
        ResourceKind::TBuffer if is_templated => "texturebuffer",
        ResourceKind::CBuffer => return Some("cbuffer".into()),
        ResourceKind::TBuffer => return Some("tbuffer".into()),
        ResourceKind::AccelerationStructure => "raytracingaccelerationstructure",
        _ => return None,
    };
    let prefix = match resource.flavor {
        Flavor::Append => "append",
        Flavor::Consume => "consume",
        Flavor::RasterizerOrdered => "rasterizerordered",
        _ if resource.class == ResourceClass::Uav => "rw",
        _ => "",
    };
    let samples = if resource.samples > 0 { format!(",{}", resource.samples) } else { String::new() };
    let argument = match resource.texel {
        Some(texel) => Some(vector_name(texel.scalar, texel.components)),
        None => resource.data.map(|data| type_name(data, types)),
    };
    Some(argument.map_or_else(|| format!("{prefix}{kind}"), |argument| format!("{prefix}{kind}:<{argument}{samples}>")))
}

fn type_name(ty: DataTypeId, types: &DataTypes) -> String {
    match types[ty] {
        DataType::Scalar(scalar) => vector_name(scalar, 1),
        DataType::Vector(scalar, len) => vector_name(scalar, len),
        DataType::Matrix { scalar, rows, columns, .. } => format!("{}{rows}x{columns}", vector_name(scalar, 1)),
        DataType::Array(element, len) => format!("{}[{len}]", type_name(element, types)),
        DataType::Struct(ref declared) => declared.name.clone(),
    }
}

fn vector_name(scalar: Scalar, len: u32) -> String {
    let name = match scalar {
        Scalar::Bool => "bool",
        Scalar::I16 => "int16_t",
        Scalar::U16 => "uint16_t",
        Scalar::I32 => "int",
        Scalar::U32 => "uint",
        Scalar::I64 => "int64_t",
        Scalar::U64 => "uint64_t",
        Scalar::F16 => "half",
        Scalar::F32 => "float",
        Scalar::F64 => "double",
        Scalar::MinI16 => "min16int",
        Scalar::MinU16 => "min16uint",
        Scalar::MinF16 => "min16float",
    };
    if len == 1 { name.into() } else { format!("{name}{len}") }
}
