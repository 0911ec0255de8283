//! The parts of a ray-tracing state object that a library declares.

use crate::Loc;

#[derive(Clone, Debug, PartialEq)]
pub struct Subobject {
    pub name: String,
    pub kind: SubobjectKind,
    pub loc: Loc,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SubobjectKind {
    StateObjectConfig {
        flags: u32,
    },
    GlobalRootSignature(String),
    LocalRootSignature(String),
    Association {
        subobject: String,
        exports: Vec<String>,
    },
    ShaderConfig {
        max_payload_bytes: u32,
        max_attribute_bytes: u32,
    },
    /// `flags` is present in `RaytracingPipelineConfig1`.
    PipelineConfig {
        max_recursion_depth: u32,
        flags: Option<u32>,
    },
    /// Only a procedural group has an `intersection` shader.
    HitGroup {
        any_hit: String,
        closest_hit: String,
        intersection: Option<String>,
    },
}
