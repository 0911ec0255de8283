//! The comments before a module: features, signatures, constant buffers and bindings.

use super::{name_in, print_line};
use crate::bindings::UNKNOWN;
use crate::bytes::word_at;
use crate::container::{PartKind, find_part};
use crate::read::{Module, Node, Type, TypeIndex};

const FEATURES: &str = "Doubles - UavsAtEveryStage 64Uavs MinimumPrecision DoubleExtensions ShaderExtensions \
    Level9ComparisonFiltering TiledResources StencilRef InnerCoverage TypedUavLoadAdditionalFormats Rovs \
    ViewportAndArrayIndexFromAnyStage WaveOps Int64 ViewId Barycentrics Native16BitTypes ShadingRate RaytracingTier1_1 \
    SamplerFeedback AtomicInt64OnTypedResources AtomicInt64OnGroupShared DerivativesInMeshAndAmplificationShaders \
    ResourceHeapIndexing SamplerHeapIndexing - AtomicInt64OnHeapResources AdvancedTextureOps WritableMsaaTextures \
    SampleCmpGradientOrBias ExtendedCommandInfo";
const SIGNATURE_FORMATS: &str = "unknown uint int float uint16 int16 fp16 uint64 int64 double";
const COMPONENT_TYPES: &str =
    "- bool int16_t uint16_t int uint int64_t uint64_t half float double snorm_half unorm_half snorm_float unorm_float";
const RESOURCE_KINDS: &str =
    "? 1d 2d 2dMS 3d cube 1darray 2darray 2darrayMS cubearray buf byte struct - - tbuffer ras fbtex2d fbtex2darray";
const CONSTANT_BUFFERS: usize = 2;

/// Real structs nest no deeper than this.
const MAX_NESTING: usize = 12;
const MAX_LISTING_BYTES: usize = 1 << 24;

pub fn print(container: &[u8], reflection: &Module, out: &mut String) {
    let part = |kind| find_part(container, kind);
    let features = part(PartKind::FEATURES).and_then(<[u8]>::first_chunk).map_or(0, |&bytes| u64::from_le_bytes(bytes));
    for bit in (0..64).filter(|bit| features >> bit & 1 != 0) {
        print_line!(out, "; Requires {}", name_in(FEATURES, bit));
    }
    for (kind, title) in [
        (PartKind::INPUT_SIGNATURE, "Input"),
        (PartKind::OUTPUT_SIGNATURE, "Output"),
        (PartKind::PATCH_SIGNATURE, "Patch or primitive"),
    ] {
        part(kind).and_then(|data| signature(title, data, kind == PartKind::INPUT_SIGNATURE, out));
    }
    if let Some(&digest) = part(PartKind::SHADER_HASH).and_then(<[u8]>::last_chunk) {
        print_line!(out, ";\n; shader hash: {:032x}", u128::from_be_bytes(digest));
    }
    if let Some(resources) = reflection.named("dx.resources").next() {
        resources.at(CONSTANT_BUFFERS).operands().for_each(|buffer| constant_buffer(reflection, buffer, out));
        bindings(resources, out);
    }
    out.push_str(";\n");
}

fn letters(mask: u32) -> String {
    (0..).zip("xyzw".chars()).map(|(bit, letter)| if mask >> bit & 1 != 0 { letter } else { ' ' }).collect()
}

fn signature(title: &str, data: &[u8], is_input: bool, out: &mut String) -> Option<()> {
    print_line!(out, ";\n; {title} signature:\n;\n; Name                 Index   Mask Register  Format   Used");
    for row in data.get(word_at(data, 4)? as usize..)?.chunks_exact(32).take(word_at(data, 0)? as usize) {
        let [_, name, index, _, format, register, masks] =
            std::array::from_fn(|field| word_at(row, 4 * field).unwrap_or(0));
        let name = String::from_utf8_lossy(data.get(name as usize..)?.split(|&byte| byte == 0).next()?);
        let register = if register == UNKNOWN { "-".into() } else { register.to_string() };
        let (mask, used) = (letters(masks), letters(masks & if is_input { masks >> 8 } else { !(masks >> 8) }));
        print_line!(
            out,
            "; {name:<20} {index:>5}   {mask} {register:>8} {:>7}   {}",
            name_in(SIGNATURE_FORMATS, format.into()),
            used.trim_end()
        );
    }
    Some(())
}

/// What a type points to or is an array of, and the lengths of those arrays. The array of a matrix's lines is left out.
fn innermost(module: &Module, mut ty: TypeIndex, has_lines: bool) -> (TypeIndex, String) {
    let mut lengths = Vec::new();
    loop {
        match module.types.get(ty) {
            Some(&Type::Pointer { pointee, .. }) => ty = pointee,
            Some(&Type::Array { element, length }) => {
                lengths.push(format!("[{length}]"));
                ty = element;
            }
            other => {
                let own = usize::from(has_lines && matches!(other, Some(Type::Vector { .. })));
                return (ty, lengths[..lengths.len().saturating_sub(own)].concat());
            }
        }
    }
}

fn constant_buffer(module: &Module, buffer: Node, out: &mut String) {
    let (name, size) = (buffer.at(2).text().unwrap_or_default(), buffer.at(6).number().unwrap_or(0));
    print_line!(out, ";\n; cbuffer {name} ({size} bytes)");
    buffer.at(1).value().inspect(|symbol| members(module, innermost(module, symbol.ty, false).0, 0, 1, out));
}

fn members(module: &Module, ty: TypeIndex, base: u32, depth: usize, out: &mut String) {
    let Some(Type::Struct { fields, .. }) =
        module.types.get(ty).filter(|_| depth < MAX_NESTING && out.len() < MAX_LISTING_BYTES)
    else {
        return;
    };
    let Some(structs) = module.named("dx.typeAnnotations").find(|node| node.at(0).number() == Some(0)) else { return };
    let Some(index) = structs.operands().position(|operand| operand.value().is_some_and(|value| value.ty == ty)) else {
        return;
    };
    for (&field, about) in fields.iter().zip(structs.at(index + 1).operands().skip(1)) {
        let (matrix, offset) = (about.tagged(2), base.wrapping_add(about.tagged(3).number().unwrap_or(0)));
        let is_row_major = matrix.at(2).number() == Some(1);
        let (element, lengths) = innermost(module, field, matrix.at(usize::from(!is_row_major)).number() > Some(1));
        let shape = match (matrix.at(0).number().zip(matrix.at(1).number()), module.types.get(element)) {
            (Some((rows, columns)), _) => format!("{rows}x{columns}"),
            (None, Some(Type::Vector { length, .. })) => length.to_string(),
            _ => String::new(),
        };
        let scalar = about.tagged(7).number().map_or("struct", |code| name_in(COMPONENT_TYPES, code.into()));
        let order = if is_row_major { "row_major " } else { "" };
        let declaration = format!(
            "{:1$}{order}{scalar}{shape} {2}{lengths};",
            "",
            2 * depth,
            about.tagged(6).text().unwrap_or_default()
        );
        print_line!(out, "; {declaration:<50} ; Offset: {offset:>4}");
        members(module, element, offset, depth + 1, out);
    }
}

fn bindings(resources: Node, out: &mut String) {
    print_line!(
        out,
        ";\n; Resource bindings:\n;\n; Name                                 Type         Dim      HLSL Bind     Count"
    );
    for (class, (title, letter)) in
        [("texture", 't'), ("UAV", 'u'), ("cbuffer", 'b'), ("sampler", 's')].into_iter().enumerate()
    {
        for resource in resources.at(class).operands() {
            let [space, first, count, kind] = [3, 4, 5, 6].map(|field| resource.at(field).number().unwrap_or(0));
            let kind = if class < CONSTANT_BUFFERS { name_in(RESOURCE_KINDS, kind.into()) } else { "-" };
            let place = match (first, space) {
                (UNKNOWN, _) => "-".into(),
                (_, 0) => format!("{letter}{first}"),
                _ => format!("{letter}{first},space{space}"),
            };
            let count = if count == UNKNOWN { "unbounded".into() } else { count.to_string() };
            print_line!(
                out,
                "; {:<30} {title:>10} {kind:>11} {place:>14} {count:>9}",
                resource.at(2).text().unwrap_or_default()
            );
        }
    }
}
