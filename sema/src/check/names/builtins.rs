//! The predefined structs and constants.

use hlslc_frontend::ast::Ident;
use hlslc_frontend::{Loc, Symbol, sym};

use super::{Entity, ScopeId};
use crate::check::Checker;
use crate::*;

/// The value of a predefined `uint` constant.
fn constant_value(name: &str) -> Option<u32> {
    Some(match name {
        "RAY_FLAG_NONE" | "RAYTRACING_PIPELINE_FLAG_NONE" | "COMMITTED_NOTHING" | "CANDIDATE_NON_OPAQUE_TRIANGLE" => 0,
        "RAY_FLAG_FORCE_OPAQUE" => 0x1,
        "RAY_FLAG_FORCE_NON_OPAQUE" => 0x2,
        "RAY_FLAG_ACCEPT_FIRST_HIT_AND_END_SEARCH" => 0x4,
        "RAY_FLAG_SKIP_CLOSEST_HIT_SHADER" => 0x8,
        "RAY_FLAG_CULL_BACK_FACING_TRIANGLES" => 0x10,
        "RAY_FLAG_CULL_FRONT_FACING_TRIANGLES" => 0x20,
        "RAY_FLAG_CULL_OPAQUE" => 0x40,
        "RAY_FLAG_CULL_NON_OPAQUE" => 0x80,
        "RAY_FLAG_SKIP_TRIANGLES" | "RAYTRACING_PIPELINE_FLAG_SKIP_TRIANGLES" => 0x100,
        "RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES" | "RAYTRACING_PIPELINE_FLAG_SKIP_PROCEDURAL_PRIMITIVES" => 0x200,
        "COMMITTED_TRIANGLE_HIT" | "CANDIDATE_PROCEDURAL_PRIMITIVE" => 1,
        "COMMITTED_PROCEDURAL_PRIMITIVE_HIT" => 2,
        "HIT_KIND_NONE" => 0,
        "HIT_KIND_TRIANGLE_FRONT_FACE" => 0xfe,
        "HIT_KIND_TRIANGLE_BACK_FACE" => 0xff,
        "STATE_OBJECT_FLAGS_ALLOW_LOCAL_DEPENDENCIES_ON_EXTERNAL_DEFINITONS"
        | "STATE_OBJECT_FLAG_ALLOW_LOCAL_DEPENDENCIES_ON_EXTERNAL_DEFINITONS"
        | "STATE_OBJECT_FLAG_ALLOW_LOCAL_DEPENDENCIES_ON_EXTERNAL_DEFINITIONS" => 1,
        "STATE_OBJECT_FLAG_ALLOW_EXTERNAL_DEPENDENCIES_ON_LOCAL_DEFINITIONS" => 2,
        "STATE_OBJECT_FLAGS_ALLOW_EXTERNAL_DEPENDENCIES_ON_LOCAL_DEFINITIONS" => 2,
        "STATE_OBJECT_FLAG_ALLOW_STATE_OBJECT_ADDITIONS" | "STATE_OBJECT_FLAGS_ALLOW_STATE_OBJECT_ADDITIONS" => 4,
        "UAV_MEMORY" | "GROUP_SYNC" => 1,
        "GROUP_SHARED_MEMORY" | "GROUP_SCOPE" => 2,
        "NODE_INPUT_MEMORY" | "DEVICE_SCOPE" => 4,
        "NODE_OUTPUT_MEMORY" => 8,
        "ALL_MEMORY" => 15,
        _ => return None,
    })
}

/// The constants of the `vk` namespace are SPIR-V's scopes.
fn vulkan_constant_value(name: &str) -> Option<u32> {
    const SCOPES: [&str; 6] =
        ["CrossDeviceScope", "DeviceScope", "WorkgroupScope", "SubgroupScope", "InvocationScope", "QueueFamilyScope"];
    SCOPES.iter().position(|&scope| scope == name).map(|index| index as u32)
}

impl Checker<'_> {
    pub(in crate::check) fn declare_builtin_structs(&mut self) {
        let vector = |size| TypeId::vector(Scalar::Float, size);
        let ray = [("Origin", vector(3)), ("TMin", TypeId::FLOAT), ("Direction", vector(3)), ("TMax", TypeId::FLOAT)];
        self.program.types.ray_desc = self.declare_builtin_struct(sym::RayDesc, &ray);
        self.declare_builtin_struct(sym::BuiltInTriangleIntersectionAttributes, &[("barycentrics", vector(2))]);
        if self.options.spirv {
            self.open_namespace(Ident { symbol: sym::vk, loc: Loc::NONE });
        }
    }

    fn declare_builtin_struct(&mut self, symbol: Symbol, members: &[(&str, TypeId)]) -> TypeId {
        let loc = Loc::NONE;
        let owner = self.new_record(symbol, loc, ScopeId::GLOBAL);
        let scope = self.members_of(owner, loc).unwrap_or(ScopeId::GLOBAL);
        let mut fields = Vec::with_capacity(members.len());
        for (index, &(name, ty)) in (0..).zip(members) {
            let name = self.symbols.intern(name);
            self.scopes.bind(scope, name, loc, Entity::Field { owner, index, bit_field: None });
            fields.push(Field { name, loc, ty, is_base: false, bit_fields: Vec::new(), decorations: None });
        }
        self.finish_record(owner, fields, Vec::new());
        self.bind(Ident { symbol, loc }, Entity::Type(owner));
        owner
    }

    pub(in crate::check) fn is_vulkan_namespace(&self, scope: Option<ScopeId>) -> bool {
        self.options.spirv && scope.is_some_and(|scope| self.scopes[scope].name == sym::vk)
    }

    /// The predefined constant that `scope::name` stands for.
    pub(in crate::check) fn builtin_constant(&self, scope: Option<ScopeId>, name: Symbol) -> Option<Entity> {
        let value = match scope {
            None | Some(ScopeId::GLOBAL) => constant_value(self.text(name)),
            _ if self.is_vulkan_namespace(scope) => vulkan_constant_value(self.text(name)),
            _ => None,
        };
        value.map(|value| Entity::Constant(TypeId::UINT, value.into()))
    }
}
