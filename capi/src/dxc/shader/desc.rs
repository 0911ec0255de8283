//! The structs of `d3d12shader.h`.

use std::ffi::{CString, c_char, c_void};

/// A name that lives as long as the reflection that holds it.
#[repr(transparent)]
#[derive(Clone, Copy, Default)]
pub struct Name(pub *const c_char);

/// Owns the text of each [`Name`].
#[derive(Default)]
pub struct Names(Vec<CString>);

impl Names {
    pub fn add(&mut self, text: &str) -> Name {
        self.0.push(CString::new(text).unwrap_or_default());
        Name(self.0[self.0.len() - 1].as_ptr())
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ShaderDesc {
    pub version: u32,
    pub creator: Name,
    pub flags: u32,
    pub constant_buffers: u32,
    pub bound_resources: u32,
    pub input_parameters: u32,
    pub output_parameters: u32,
    /// From `InstructionCount` to `CutInstructionCount`.
    pub counts: [u32; 18],
    pub emit_count: u32,
    pub gs_output_topology: u32,
    pub gs_max_output_vertex_count: u32,
    pub input_primitive: u32,
    pub patch_constant_parameters: u32,
    pub gs_instance_count: u32,
    pub control_points: u32,
    pub hs_output_primitive: u32,
    pub hs_partitioning: u32,
    pub tessellator_domain: u32,
    /// Of barriers, atomics and texture stores.
    pub memory_counts: [u32; 3],
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct BindDesc {
    pub name: Name,
    pub input_type: u32,
    pub bind_point: u32,
    pub bind_count: u32,
    pub flags: u32,
    pub return_type: u32,
    pub dimension: u32,
    pub samples: u32,
    pub space: u32,
    pub id: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ParameterDesc {
    pub semantic: Name,
    pub semantic_index: u32,
    pub register: u32,
    pub system_value: u32,
    pub component_type: u32,
    pub mask: u8,
    pub read_write_mask: u8,
    pub stream: u32,
    pub min_precision: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct BufferDesc {
    pub name: Name,
    pub buffer_type: u32,
    pub variables: u32,
    pub size: u32,
    pub flags: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct VariableDesc {
    pub name: Name,
    pub offset: u32,
    pub size: u32,
    pub flags: u32,
    pub default_value: *const c_void,
    /// The first texture and their number, then the same for samplers.
    pub slots: [u32; 4],
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct TypeDesc {
    pub class: u32,
    pub variable_type: u32,
    pub rows: u32,
    pub columns: u32,
    pub elements: u32,
    pub members: u32,
    pub offset: u32,
    pub name: Name,
}
