//! Declaring capabilities, with the extension or the version that each one needs.

use hlslc_ir::Error;
use spirv::{Capability, Op};

use crate::Version;
use crate::emitter::Emitter;

enum Needs {
    Nothing,
    /// A version, and what the user knows the feature as.
    Version(Version, &'static str),
    /// An extension, until the version that took it in.
    Extension(&'static str, Option<Version>),
}

fn needs(capability: Capability) -> Needs {
    use Capability::*;
    let (extension, core) = match capability {
        GroupNonUniform
        | GroupNonUniformVote
        | GroupNonUniformArithmetic
        | GroupNonUniformBallot
        | GroupNonUniformShuffle
        | GroupNonUniformQuad => return Needs::Version(Version::V1_3, "wave and quad intrinsics"),
        StorageBuffer16BitAccess
        | UniformAndStorageBuffer16BitAccess
        | StoragePushConstant16
        | StorageInputOutput16 => ("SPV_KHR_16bit_storage", Some(Version::V1_3)),
        DenormPreserve | DenormFlushToZero => ("SPV_KHR_float_controls", Some(Version::V1_4)),
        DrawParameters => ("SPV_KHR_shader_draw_parameters", Some(Version::V1_3)),
        MultiView => ("SPV_KHR_multiview", Some(Version::V1_3)),
        DeviceGroup => ("SPV_KHR_device_group", Some(Version::V1_3)),
        ShaderNonUniform | RuntimeDescriptorArray => ("SPV_EXT_descriptor_indexing", Some(Version::V1_5)),
        PhysicalStorageBufferAddresses => ("SPV_KHR_physical_storage_buffer", Some(Version::V1_5)),
        DemoteToHelperInvocation => ("SPV_EXT_demote_to_helper_invocation", Some(Version::V1_6)),
        ShaderViewportIndexLayerEXT => ("SPV_EXT_shader_viewport_index_layer", None),
        StencilExportEXT => ("SPV_EXT_shader_stencil_export", None),
        FragmentFullyCoveredEXT => ("SPV_EXT_fragment_fully_covered", None),
        FragmentBarycentricKHR => ("SPV_KHR_fragment_shader_barycentric", None),
        FragmentShadingRateKHR => ("SPV_KHR_fragment_shading_rate", None),
        SampleMaskPostDepthCoverage => ("SPV_KHR_post_depth_coverage", None),
        ShaderViewportMaskNV => ("SPV_NV_viewport_array2", None),
        FragmentShaderPixelInterlockEXT | FragmentShaderSampleInterlockEXT | FragmentShaderShadingRateInterlockEXT => {
            ("SPV_EXT_fragment_shader_interlock", None)
        }
        Int64ImageEXT => ("SPV_EXT_shader_image_int64", None),
        ShaderClockKHR => ("SPV_KHR_shader_clock", None),
        GroupNonUniformPartitionedEXT => ("SPV_NV_shader_subgroup_partitioned", None),
        QuadControlKHR => ("SPV_KHR_quad_control", None),
        MeshShadingEXT => ("SPV_EXT_mesh_shader", None),
        RayTracingKHR => ("SPV_KHR_ray_tracing", None),
        RayTracingNV => ("SPV_NV_ray_tracing", None),
        RayQueryKHR => ("SPV_KHR_ray_query", None),
        _ => return Needs::Nothing,
    };
    Needs::Extension(extension, core)
}

/// What the user knows a capability as, if naga cannot read it.
fn untranslatable(capability: Capability) -> Option<&'static str> {
    use Capability::*;
    Some(match capability {
        MinLod => "a sample's least mip level",
        SparseResidency => "the status of a texture access",
        InterpolationFunction => "evaluating an attribute",
        InputAttachment => "a subpass input",
        ImageGatherExtended => "a gather offset that is not constant",
        StorageImageReadWithoutFormat | StorageImageWriteWithoutFormat => "a writable texture without a format",
        DemoteToHelperInvocation => "IsHelperLane",
        ComputeDerivativeGroupLinearKHR | ComputeDerivativeGroupQuadsKHR => "a derivative outside a pixel shader",
        GroupNonUniformPartitionedEXT => "WaveMatch or WaveMultiPrefix",
        RayQueryKHR => "a ray query",
        ShaderClockKHR => "the shader clock",
        PhysicalStorageBufferAddresses => "a buffer's device address",
        FragmentShaderPixelInterlockEXT | FragmentShaderSampleInterlockEXT => "a rasterizer-ordered view",
        FragmentShadingRateKHR => "SV_ShadingRate",
        StencilExportEXT => "SV_StencilRef",
        ShaderViewportIndexLayerEXT | MultiViewport => "a viewport or render-target index",
        _ => return None,
    })
}

impl Emitter<'_> {
    /// Declares a capability. If the target forbids it, the compilation will fail at the current location.
    pub fn need(&mut self, capability: Capability) {
        if self.capabilities.contains(&capability) {
            return;
        }
        self.capabilities.push(capability);
        self.out.capabilities.push(Op::Capability, &[capability as u32]);
        if let Some(what) = untranslatable(capability).filter(|_| self.options.portable) {
            self.refusal.get_or_insert(Error::new(
                self.loc,
                format!("{what} cannot be translated to another shading language"),
            ));
        }
        match needs(capability) {
            Needs::Version(version, feature) => self.need_version(version, feature),
            Needs::Extension(name, core) if core.is_none_or(|core| self.options.version < core) => {
                self.need_extension(name);
            }
            _ => {}
        }
    }

    pub fn need_version(&mut self, version: Version, feature: &str) {
        if self.options.version < version {
            let environment = if version <= Version::V1_3 { "1.1" } else { "1.2" };
            let error = Error::new(self.loc, format!("{feature} need Vulkan {environment}"));
            self.refusal.get_or_insert(error.with_note(format!("add -fspv-target-env=vulkan{environment}")));
        }
    }

    pub fn need_extension(&mut self, name: &'static str) {
        if self.extensions.contains(&name) {
            return;
        }
        self.extensions.push(name);
        self.out.extensions.push_text(Op::Extension, &[], &[name], &[]);
        if !self.options.allows_extension(name) {
            let error = Error::new(self.loc, format!("this needs the SPIR-V extension {name}, which is not allowed"));
            self.refusal.get_or_insert(error.with_note(format!("add -fspv-extension={name}")));
        }
    }
}
