//! Vulkan's built-in variables: their types, what they need, and which of HLSL's values each one is.

use hlslc_ir::{Builtin, Element, Error, Inst, Scalar, Stage, SystemValue};
use spirv::{BuiltIn as B, Capability, Decoration, Op, StorageClass};

use super::{Shape, Side};
use crate::Version;
use crate::emitter::{Emitter, Result};
use crate::writer::{Id, Words};

/// The type of a built-in variable, but for the clip and cull distances, whose length varies.
pub(super) fn shape_of(builtin: B) -> Shape {
    let (scalar, array, columns) = match builtin {
        B::Position | B::FragCoord => (Scalar::F32, None, 4),
        B::PointSize | B::FragDepth | B::RayTminKHR | B::RayTmaxKHR | B::HitTNV => (Scalar::F32, None, 1),
        B::TessCoord | B::BaryCoordKHR | B::BaryCoordNoPerspKHR => (Scalar::F32, None, 3),
        B::WorldRayOriginKHR | B::WorldRayDirectionKHR => (Scalar::F32, None, 3),
        B::ObjectRayOriginKHR | B::ObjectRayDirectionKHR => (Scalar::F32, None, 3),
        B::ObjectToWorldKHR | B::WorldToObjectKHR => {
            return Shape { scalar: Scalar::F32, rows: Some(4), columns: 3, is_matrix: true };
        }
        B::TessLevelOuter => (Scalar::F32, Some(4), 1),
        B::TessLevelInner => (Scalar::F32, Some(2), 1),
        B::GlobalInvocationId | B::WorkgroupId | B::LocalInvocationId => (Scalar::U32, None, 3),
        B::LaunchIdKHR | B::LaunchSizeKHR | B::PrimitiveTriangleIndicesEXT => (Scalar::U32, None, 3),
        B::PrimitiveLineIndicesEXT => (Scalar::U32, None, 2),
        B::SampleMask | B::ViewportMaskNV => (Scalar::U32, Some(1), 1),
        B::FrontFacing | B::FullyCoveredEXT | B::CullPrimitiveEXT | B::HelperInvocation => (Scalar::Bool, None, 1),
        _ => (Scalar::U32, None, 1),
    };
    Shape { scalar, rows: array, columns, is_matrix: false }
}

/// The built-in variable that an element is, if it is one.
pub(super) fn of_element(element: &Element, stage: Stage, side: Side) -> Result<Option<B>> {
    if let Some(name) = &element.vulkan.builtin {
        return Ok(Some(match name.as_str() {
            "PointSize" => B::PointSize,
            "HelperInvocation" => B::HelperInvocation,
            "BaseVertex" => B::BaseVertex,
            "BaseInstance" => B::BaseInstance,
            "DrawIndex" => B::DrawIndex,
            "DeviceIndex" => B::DeviceIndex,
            "ViewportMaskNV" => B::ViewportMaskNV,
            _ => return Err(Error::new(element.loc, format!("unknown Vulkan built-in variable '{name}'"))),
        }));
    }
    let is_input = side.class(stage) == StorageClass::Input;
    let (pixel_input, vertex_input) = (is_input && stage == Stage::Pixel, is_input && stage == Stage::Vertex);
    let meets_rasterizer = pixel_input || !is_input && stage != Stage::Hull;
    let Some(value) = element.system_value else { return Ok(None) };
    Ok(Some(match value {
        SystemValue::VertexId if vertex_input => B::VertexIndex,
        SystemValue::InstanceId if vertex_input => B::InstanceIndex,
        SystemValue::Position if pixel_input => B::FragCoord,
        SystemValue::Position => B::Position,
        SystemValue::RenderTargetArrayIndex if meets_rasterizer => B::Layer,
        SystemValue::ViewportArrayIndex if meets_rasterizer => B::ViewportIndex,
        SystemValue::ClipDistance => B::ClipDistance,
        SystemValue::CullDistance => B::CullDistance,
        SystemValue::PrimitiveId => B::PrimitiveId,
        SystemValue::SampleIndex => B::SampleId,
        SystemValue::IsFrontFace if pixel_input => B::FrontFacing,
        SystemValue::Coverage => B::SampleMask,
        SystemValue::Depth | SystemValue::DepthLessEqual | SystemValue::DepthGreaterEqual => B::FragDepth,
        SystemValue::StencilRef => B::FragStencilRefEXT,
        SystemValue::TessFactor => B::TessLevelOuter,
        SystemValue::InsideTessFactor => B::TessLevelInner,
        SystemValue::Barycentrics if element.interpolation.no_perspective => B::BaryCoordNoPerspKHR,
        SystemValue::Barycentrics => B::BaryCoordKHR,
        SystemValue::ShadingRate if pixel_input => B::ShadingRateKHR,
        SystemValue::ShadingRate if meets_rasterizer => B::PrimitiveShadingRateKHR,
        SystemValue::CullPrimitive => B::CullPrimitiveEXT,
        _ => return Ok(None),
    }))
}

impl Emitter<'_> {
    /// The entry point's variable for a built-in, which is an array if `vertices` is given, and whether it is new.
    pub(super) fn builtin_variable(
        &mut self,
        builtin: B,
        class: StorageClass,
        shape: Shape,
        vertices: Option<u32>,
    ) -> (Id, bool) {
        if let Some(known) = self.entry.builtins.iter().find(|known| (known.0, known.1) == (builtin, class)) {
            return (known.2, false);
        }
        self.need_for_builtin(builtin);
        let ty = self.shape_type(shape, vertices);
        let variable = self.global(class, ty);
        self.entry.builtins.push((builtin, class, variable));
        self.out.decorate(variable, Decoration::BuiltIn, &[builtin as u32]);
        let is_integer = !shape.scalar.is_float() && shape.scalar != Scalar::Bool;
        if self.entry.point.stage == Stage::Pixel && class == StorageClass::Input && is_integer {
            self.out.decorate(variable, Decoration::Flat, &[]);
        }
        if self.changes(builtin) {
            self.out.decorate(variable, Decoration::Volatile, &[]);
        }
        (variable, true)
    }

    /// Whether an input can change while the shader runs.
    fn changes(&self, builtin: B) -> bool {
        let stage = self.entry.point.stage;
        match builtin {
            B::SubgroupSize | B::SubgroupLocalInvocationId => stage.is_ray_tracing(),
            B::RayTmaxKHR => stage == Stage::Intersection,
            _ => false,
        }
    }

    fn need_for_builtin(&mut self, builtin: B) {
        let stage = self.entry.point.stage;
        let before_geometry = matches!(stage, Stage::Vertex | Stage::Domain);
        let is_core = self.options.version >= Version::V1_5;
        self.need(match builtin {
            B::ClipDistance => Capability::ClipDistance,
            B::CullDistance => Capability::CullDistance,
            B::Layer if before_geometry && is_core => Capability::ShaderLayer,
            B::ViewportIndex if before_geometry && is_core => Capability::ShaderViewportIndex,
            B::Layer | B::ViewportIndex if before_geometry => Capability::ShaderViewportIndexLayerEXT,
            B::ViewportIndex if stage != Stage::Mesh => Capability::MultiViewport,
            B::Layer | B::PrimitiveId if stage == Stage::Pixel => Capability::Geometry,
            B::SampleId => Capability::SampleRateShading,
            B::ViewIndex => Capability::MultiView,
            B::BaseVertex | B::BaseInstance | B::DrawIndex => Capability::DrawParameters,
            B::DeviceIndex => Capability::DeviceGroup,
            B::ViewportMaskNV => Capability::ShaderViewportMaskNV,
            B::FragStencilRefEXT => Capability::StencilExportEXT,
            B::FullyCoveredEXT => Capability::FragmentFullyCoveredEXT,
            B::BaryCoordKHR | B::BaryCoordNoPerspKHR => Capability::FragmentBarycentricKHR,
            B::ShadingRateKHR | B::PrimitiveShadingRateKHR => Capability::FragmentShadingRateKHR,
            B::SubgroupSize | B::SubgroupLocalInvocationId => Capability::GroupNonUniform,
            _ => Capability::Shader,
        });
    }

    /// One component of a built-in input, and its type. A transform's components go by HLSL's rows.
    pub fn load_builtin(&mut self, builtin: B, component: u32) -> (Id, Scalar) {
        let shape = shape_of(builtin);
        let (variable, _) = self.builtin_variable(builtin, StorageClass::Input, shape, None);
        let ty = self.shape_type(shape, None);
        let whole =
            if self.changes(builtin) { self.emit(Op::Load, ty, &[variable]) } else { self.load_once(ty, variable) };
        let id = match shape {
            Shape { is_matrix: true, .. } => self.extract(shape.scalar, whole, &[component % 4, component / 4]),
            Shape { rows: None, columns: 1, .. } => whole,
            _ => self.extract(shape.scalar, whole, &[component]),
        };
        (id, shape.scalar)
    }

    /// A pointer to a mesh shader's indices for one primitive, and how many there are.
    pub fn indices_pointer(&mut self, builtin: B, primitives: u32, primitive: Id) -> (Id, u32) {
        let shape = shape_of(builtin);
        let (variable, _) = self.builtin_variable(builtin, StorageClass::Output, shape, Some(primitives));
        let ty = self.shape_type(shape, None);
        (self.access(StorageClass::Output, ty, variable, &Words::from_slice(&[primitive])), shape.columns)
    }

    pub fn builtin(&mut self, inst: &Inst) -> Result {
        let builtin = match Builtin::from_imm(inst.imm) {
            Builtin::DispatchThreadId => B::GlobalInvocationId,
            Builtin::GroupId => B::WorkgroupId,
            Builtin::GroupThreadId => B::LocalInvocationId,
            Builtin::GroupIndex => B::LocalInvocationIndex,
            Builtin::WaveLaneIndex => B::SubgroupLocalInvocationId,
            Builtin::WaveLaneCount => B::SubgroupSize,
            Builtin::ViewId => B::ViewIndex,
            Builtin::StartVertexLocation => B::BaseVertex,
            Builtin::StartInstanceLocation => B::BaseInstance,
            Builtin::PrimitiveId | Builtin::PrimitiveIndex => B::PrimitiveId,
            Builtin::OutputControlPointId | Builtin::GeometryInstanceId => B::InvocationId,
            Builtin::DomainLocation => B::TessCoord,
            Builtin::SampleIndex => B::SampleId,
            Builtin::Coverage => B::SampleMask,
            Builtin::InnerCoverage => B::FullyCoveredEXT,
            Builtin::DispatchRaysIndex => B::LaunchIdKHR,
            Builtin::DispatchRaysDimensions => B::LaunchSizeKHR,
            Builtin::WorldRayOrigin => B::WorldRayOriginKHR,
            Builtin::WorldRayDirection => B::WorldRayDirectionKHR,
            Builtin::RayTMin => B::RayTminKHR,
            Builtin::RayFlags => B::IncomingRayFlagsKHR,
            Builtin::ObjectRayOrigin => B::ObjectRayOriginKHR,
            Builtin::ObjectRayDirection => B::ObjectRayDirectionKHR,
            Builtin::ObjectToWorld => B::ObjectToWorldKHR,
            Builtin::WorldToObject => B::WorldToObjectKHR,
            Builtin::InstanceIndex => B::InstanceId,
            Builtin::InstanceId => B::InstanceCustomIndexKHR,
            Builtin::GeometryIndex => B::RayGeometryIndexKHR,
            Builtin::HitKind => B::HitKindKHR,
            other => return self.error(format!("Vulkan has no {other:?}")),
        };
        let (id, scalar) = self.load_builtin(builtin, self.literal(self.args(inst)[0]));
        self.define_from(inst.result(), id, scalar);
        Ok(())
    }
}
