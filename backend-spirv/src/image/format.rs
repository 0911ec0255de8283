//! The types of images, and the formats of those that are written.

use hlslc_ir::{Norm, Resource, ResourceClass, ResourceKind, Scalar, Texel};
use spirv::{Capability, Dim, ImageFormat as F, Op};

use crate::emitter::{Emitter, Result, stored};
use crate::writer::Id;

/// `OpTypeImage`'s word for an image that may or may not hold depth.
const ANY_DEPTH: u32 = 2;

pub(super) fn texel_of(resource: &Resource) -> Texel {
    resource.texel.unwrap_or(Texel { scalar: Scalar::F32, components: 4, norm: None })
}

/// What Vulkan's image instructions give and take for a resource.
pub(super) fn sampled_scalar(resource: &Resource) -> Scalar {
    match stored(texel_of(resource).scalar) {
        Scalar::I16 => Scalar::I32,
        Scalar::U16 => Scalar::U32,
        Scalar::F16 => Scalar::F32,
        scalar => scalar,
    }
}

pub(super) fn is_subpass(resource: &Resource) -> bool {
    matches!(resource.kind, ResourceKind::SubpassInput | ResourceKind::SubpassInputMs)
}

fn inferred_format(texel: Texel, portable: bool) -> F {
    let by_components = match (texel.norm, texel.scalar) {
        (Some(Norm::Unorm), _) if portable => [F::R8, F::Rg8, F::Rgba8],
        (Some(Norm::Snorm), _) if portable => [F::R8Snorm, F::Rg8Snorm, F::Rgba8Snorm],
        (Some(_), _) | (_, Scalar::F64) => [F::Unknown; 3],
        (_, Scalar::F32) => [F::R32f, F::Rg32f, F::Rgba32f],
        (_, Scalar::I32) => [F::R32i, F::Rg32i, F::Rgba32i],
        (_, Scalar::U32 | Scalar::Bool) => [F::R32ui, F::Rg32ui, F::Rgba32ui],
        (_, Scalar::F16 | Scalar::MinF16) => [F::R16f, F::Rg16f, F::Rgba16f],
        (_, Scalar::I16 | Scalar::MinI16) => [F::R16i, F::Rg16i, F::Rgba16i],
        (_, Scalar::U16 | Scalar::MinU16) => [F::R16ui, F::Rg16ui, F::Rgba16ui],
        (_, Scalar::I64) => [F::R64i, F::Unknown, F::Unknown],
        (_, Scalar::U64) => [F::R64ui, F::Unknown, F::Unknown],
    };
    match texel.components {
        1 | 2 => by_components[texel.components as usize - 1],
        3 if !portable => F::Unknown,
        _ => by_components[2],
    }
}

impl Emitter<'_> {
    pub(super) fn image_format(&self, resource: &Resource) -> F {
        if let Some(format) = resource.vulkan.image_format.and_then(F::from_u32) {
            return format;
        }
        match resource.class {
            ResourceClass::Uav if !self.options.unknown_image_formats => {
                inferred_format(texel_of(resource), self.options.portable)
            }
            _ => F::Unknown,
        }
    }

    pub fn image_type(&mut self, resource: &Resource) -> Result<Id> {
        let (kind, is_storage) = (resource.kind, resource.class == ResourceClass::Uav);
        let either = |storage, sampled| Some(if is_storage { storage } else { sampled });
        let (dim, capability) = match kind {
            ResourceKind::Texture1D | ResourceKind::Texture1DArray => {
                (Dim::Dim1D, either(Capability::Image1D, Capability::Sampled1D))
            }
            ResourceKind::TypedBuffer => (Dim::DimBuffer, either(Capability::ImageBuffer, Capability::SampledBuffer)),
            ResourceKind::Texture3D => (Dim::Dim3D, None),
            ResourceKind::TextureCube => (Dim::DimCube, None),
            ResourceKind::TextureCubeArray => (Dim::DimCube, Some(Capability::SampledCubeArray)),
            ResourceKind::FeedbackTexture2D | ResourceKind::FeedbackTexture2DArray => {
                return self.error("Vulkan has no sampler feedback");
            }
            _ if is_subpass(resource) => (Dim::DimSubpassData, Some(Capability::InputAttachment)),
            ResourceKind::Texture2DMsArray if is_storage => {
                self.need(Capability::ImageMSArray);
                (Dim::Dim2D, Some(Capability::StorageImageMultisample))
            }
            _ => (Dim::Dim2D, (is_storage && kind.is_multisampled()).then_some(Capability::StorageImageMultisample)),
        };
        let (scalar, format) = (sampled_scalar(resource), self.image_format(resource));
        if scalar == Scalar::F64 {
            return self
                .error(format!("Vulkan has no textures or typed buffers of doubles, such as '{}'", resource.name));
        }
        let basic = [F::Unknown, F::Rgba32f, F::Rgba16f, F::R32f, F::Rgba8, F::Rgba8Snorm, F::Rgba32i, F::Rgba16i]
            .contains(&format)
            || [F::Rgba8i, F::R32i, F::Rgba32ui, F::Rgba16ui, F::Rgba8ui, F::R32ui].contains(&format);
        let for_format = match scalar.bytes() {
            8 => Some(Capability::Int64ImageEXT),
            _ => (!basic).then_some(Capability::StorageImageExtendedFormats),
        };
        capability.into_iter().chain(for_format).for_each(|capability| self.need(capability));
        let sampled = if is_storage || is_subpass(resource) { 2 } else { 1 };
        let (layered, multisampled) = (kind.is_layered().into(), kind.is_multisampled().into());
        let operands = [self.out.scalar(scalar), dim as u32, ANY_DEPTH, layered, multisampled, sampled, format as u32];
        Ok(self.out.ty(Op::TypeImage, &operands))
    }
}
