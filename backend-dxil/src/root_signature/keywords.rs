//! The named values of root signatures. Names match in any case.

use super::Visibility;

pub type Keywords<T> = &'static [(&'static str, T)];

pub const ROOT_FLAGS: Keywords<u32> = &[
    ("ALLOW_INPUT_ASSEMBLER_INPUT_LAYOUT", 0x1),
    ("DENY_VERTEX_SHADER_ROOT_ACCESS", 0x2),
    ("DENY_HULL_SHADER_ROOT_ACCESS", 0x4),
    ("DENY_DOMAIN_SHADER_ROOT_ACCESS", 0x8),
    ("DENY_GEOMETRY_SHADER_ROOT_ACCESS", 0x10),
    ("DENY_PIXEL_SHADER_ROOT_ACCESS", 0x20),
    ("ALLOW_STREAM_OUTPUT", 0x40),
    ("LOCAL_ROOT_SIGNATURE", 0x80),
    ("DENY_AMPLIFICATION_SHADER_ROOT_ACCESS", 0x100),
    ("DENY_MESH_SHADER_ROOT_ACCESS", 0x200),
    ("CBV_SRV_UAV_HEAP_DIRECTLY_INDEXED", 0x400),
    ("SAMPLER_HEAP_DIRECTLY_INDEXED", 0x800),
];

pub const RANGE_FLAGS: Keywords<u32> = &[
    ("DATA_VOLATILE", 0x2),
    ("DATA_STATIC_WHILE_SET_AT_EXECUTE", 0x4),
    ("DATA_STATIC", 0x8),
    ("DESCRIPTORS_VOLATILE", 0x1),
    ("DESCRIPTORS_STATIC_KEEPING_BUFFER_BOUNDS_CHECKS", 0x10000),
];

pub const DESCRIPTOR_FLAGS: Keywords<u32> = RANGE_FLAGS.split_at(3).0;

pub const VISIBILITIES: Keywords<Visibility> = &[
    ("SHADER_VISIBILITY_ALL", Visibility::All),
    ("SHADER_VISIBILITY_VERTEX", Visibility::Vertex),
    ("SHADER_VISIBILITY_HULL", Visibility::Hull),
    ("SHADER_VISIBILITY_DOMAIN", Visibility::Domain),
    ("SHADER_VISIBILITY_GEOMETRY", Visibility::Geometry),
    ("SHADER_VISIBILITY_PIXEL", Visibility::Pixel),
    ("SHADER_VISIBILITY_AMPLIFICATION", Visibility::Amplification),
    ("SHADER_VISIBILITY_MESH", Visibility::Mesh),
];

pub const ADDRESS_MODES: Keywords<u32> = &[
    ("TEXTURE_ADDRESS_WRAP", 1),
    ("TEXTURE_ADDRESS_MIRROR", 2),
    ("TEXTURE_ADDRESS_CLAMP", 3),
    ("TEXTURE_ADDRESS_BORDER", 4),
    ("TEXTURE_ADDRESS_MIRROR_ONCE", 5),
];

pub const COMPARISONS: Keywords<u32> = &[
    ("COMPARISON_NEVER", 1),
    ("COMPARISON_LESS", 2),
    ("COMPARISON_EQUAL", 3),
    ("COMPARISON_LESS_EQUAL", 4),
    ("COMPARISON_GREATER", 5),
    ("COMPARISON_NOT_EQUAL", 6),
    ("COMPARISON_GREATER_EQUAL", 7),
    ("COMPARISON_ALWAYS", 8),
];

pub const BORDER_COLORS: Keywords<u32> = &[
    ("STATIC_BORDER_COLOR_TRANSPARENT_BLACK", 0),
    ("STATIC_BORDER_COLOR_OPAQUE_BLACK", 1),
    ("STATIC_BORDER_COLOR_OPAQUE_WHITE", 2),
    ("STATIC_BORDER_COLOR_OPAQUE_BLACK_UINT", 3),
    ("STATIC_BORDER_COLOR_OPAQUE_WHITE_UINT", 4),
];

const REDUCTIONS: Keywords<u32> =
    &[("FILTER_COMPARISON_", 0x80), ("FILTER_MINIMUM_", 0x100), ("FILTER_MAXIMUM_", 0x180), ("FILTER_", 0)];

const FILTERS: Keywords<u32> = &[
    ("MIN_MAG_MIP_POINT", 0x0),
    ("MIN_MAG_POINT_MIP_LINEAR", 0x1),
    ("MIN_POINT_MAG_LINEAR_MIP_POINT", 0x4),
    ("MIN_POINT_MAG_MIP_LINEAR", 0x5),
    ("MIN_LINEAR_MAG_MIP_POINT", 0x10),
    ("MIN_LINEAR_MAG_POINT_MIP_LINEAR", 0x11),
    ("MIN_MAG_LINEAR_MIP_POINT", 0x14),
    ("MIN_MAG_MIP_LINEAR", 0x15),
    ("MIN_MAG_ANISOTROPIC_MIP_POINT", 0x54),
    ("ANISOTROPIC", 0x55),
];

pub fn find<T: Copy>(keywords: Keywords<T>, word: &str) -> Option<T> {
    keywords.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, value)| value)
}

pub fn filter(word: &str) -> Option<u32> {
    REDUCTIONS.iter().find_map(|&(prefix, reduction)| {
        let (head, rest) = word.split_at_checked(prefix.len())?;
        head.eq_ignore_ascii_case(prefix).then(|| find(FILTERS, rest))?.map(|filter| reduction | filter)
    })
}
