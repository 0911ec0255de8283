//! The optional features that code uses, and the shader model and stages that it needs.
//!
//! The validator derives all of these from the bitcode and demands the same answer, so they are gathered from what
//! is emitted, not from the IR.

use crate::bindings::{Bindings, is_raw_or_structured};
use crate::ops::DxOp;
use crate::signature::{Side, Signatures};
use hlslc_ir::{self as ir, Flavor, ResourceClass, Stage, SystemValue};

/// Each is numbered by its bit in a shader's flags.
#[derive(Clone, Copy)]
pub enum Feature {
    NoOptimization = 0,
    Doubles = 2,
    EarlyDepthStencil = 3,
    RawBuffers = 4,
    LowPrecision = 5,
    DoubleExtensions = 6,
    Msad = 7,
    AllResourcesBound = 8,
    LayerFromAnyStage = 9,
    InnerCoverage = 10,
    StencilRef = 11,
    TiledResources = 12,
    TypedUavLoads = 13,
    ManyUavs = 15,
    UavsAtEveryStage = 16,
    RasterizerOrdered = 18,
    Waves = 19,
    Int64 = 20,
    ViewId = 21,
    Barycentrics = 22,
    NativeLowPrecision = 23,
    ShadingRate = 24,
    RayTracing11 = 25,

    WideTypedAtomics = 27,
    WideSharedAtomics = 28,
    MeshDerivatives = 29,
    ResourceHeap = 30,
    SamplerHeap = 31,
    WideHeapAtomics = 32,
    NoAliasing = 33,
    AdvancedTextureOps = 34,
    WritableMultisampling = 35,
    ComparisonGradientOrBias = 37,
    ExtendedCommandInfo = 38,
    /// The last two describe a function, never a module.
    Derivatives = 39,
    NeedsGroup = 40,
}

/// The bits of `D3D_SHADER_REQUIRES_*`, but for the two of low precision.
const REQUIREMENT_BITS: [(Feature, u32); 29] = [
    (Feature::Doubles, 0),
    (Feature::UavsAtEveryStage, 2),
    (Feature::ManyUavs, 3),
    (Feature::DoubleExtensions, 5),
    (Feature::Msad, 6),
    (Feature::TiledResources, 8),
    (Feature::StencilRef, 9),
    (Feature::InnerCoverage, 10),
    (Feature::TypedUavLoads, 11),
    (Feature::RasterizerOrdered, 12),
    (Feature::LayerFromAnyStage, 13),
    (Feature::Waves, 14),
    (Feature::Int64, 15),
    (Feature::ViewId, 16),
    (Feature::Barycentrics, 17),
    (Feature::ShadingRate, 19),
    (Feature::RayTracing11, 20),
    (Feature::WideTypedAtomics, 22),
    (Feature::WideSharedAtomics, 23),
    (Feature::MeshDerivatives, 24),
    (Feature::ResourceHeap, 25),
    (Feature::SamplerHeap, 26),
    (Feature::WideHeapAtomics, 28),
    (Feature::AdvancedTextureOps, 29),
    (Feature::WritableMultisampling, 30),
    (Feature::ComparisonGradientOrBias, 31),
    (Feature::ExtendedCommandInfo, 32),
    (Feature::Derivatives, 40),
    (Feature::NeedsGroup, 41),
];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Features(pub u64);

impl Features {
    pub fn add(&mut self, feature: Feature) {
        self.add_if(true, feature);
    }

    pub fn add_if(&mut self, condition: bool, feature: Feature) {
        self.0 |= u64::from(condition) << feature as u32;
    }

    pub fn set(&mut self, condition: bool, feature: Feature) {
        self.0 &= !(1 << feature as u32);
        self.add_if(condition, feature);
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 >> feature as u32 & 1 != 0
    }

    /// The word of the `SFI0` part.
    pub fn requirements(self) -> u64 {
        let low_precision_bit = if self.has(Feature::NativeLowPrecision) { 18 } else { 4 };
        let bits = REQUIREMENT_BITS.iter().copied().chain([(Feature::LowPrecision, low_precision_bit)]);
        bits.fold(0, |word, (feature, bit)| word | u64::from(self.has(feature)) << bit)
    }

    pub fn add_signatures(&mut self, stage: Stage, signatures: &Signatures) {
        let has_layer = |side| {
            signatures.has(side, SystemValue::RenderTargetArrayIndex)
                || signatures.has(side, SystemValue::ViewportArrayIndex)
        };
        let reads_layer = matches!(stage, Stage::Geometry | Stage::Hull | Stage::Domain) && has_layer(Side::Input);
        let writes_layer = matches!(stage, Stage::Vertex | Stage::Hull | Stage::Domain) && has_layer(Side::Output);
        self.add_if(reads_layer || writes_layer, Feature::LayerFromAnyStage);
        let has_rate =
            [Side::Input, Side::Output].into_iter().any(|side| signatures.has(side, SystemValue::ShadingRate));
        self.add_if(has_rate, Feature::ShadingRate);
        self.add_if(signatures.has(Side::Input, SystemValue::Barycentrics), Feature::Barycentrics);
        self.add_if(signatures.has(Side::Output, SystemValue::StencilRef), Feature::StencilRef);
    }

    /// Turns the features of all functions into those of the module, whose stage is `None` in a library.
    pub fn for_module(mut self, stage: Option<Stage>, bindings: &Bindings) -> Features {
        const FEW_UAVS: u64 = 8;
        let in_mesh_pipeline = matches!(stage, Some(Stage::Mesh | Stage::Amplification));
        self.add_if(in_mesh_pipeline && self.has(Feature::Derivatives), Feature::MeshDerivatives);
        self.0 &= (1 << Feature::Derivatives as u32) - 1;
        let mut uavs = 0;
        for binding in &bindings.list {
            self.add_if(is_raw_or_structured(binding.resource), Feature::RawBuffers);
            self.add_if(binding.resource.flavor == Flavor::RasterizerOrdered, Feature::RasterizerOrdered);
            uavs += if binding.resource.class == ResourceClass::Uav { u64::from(binding.count) } else { 0 };
        }
        self.add_if(uavs > FEW_UAVS, Feature::ManyUavs);
        let before_rasterizer = matches!(stage, Some(Stage::Vertex | Stage::Hull | Stage::Domain | Stage::Geometry));
        self.add_if(uavs > 0 && before_rasterizer, Feature::UavsAtEveryStage);
        self
    }

    pub fn least_minor(self) -> u8 {
        use Feature::*;
        let any = |features: &[Feature]| features.iter().any(|&feature| self.has(feature));
        let by_model = [
            (8, any(&[ComparisonGradientOrBias, ExtendedCommandInfo])),
            (7, any(&[AdvancedTextureOps, WritableMultisampling])),
            (6, any(&[WideTypedAtomics, WideSharedAtomics, WideHeapAtomics, ResourceHeap, SamplerHeap])),
            (5, self.has(RayTracing11)),
            (4, self.has(ShadingRate)),
            (2, self.has(LowPrecision) && self.has(NativeLowPrecision)),
            (1, any(&[ViewId, Barycentrics])),
        ];
        by_model.into_iter().find(|&(_, needed)| needed).map_or(0, |(minor, _)| minor)
    }
}

/// DXIL's number for a stage; `None` is a library.
pub fn shader_kind(stage: Option<Stage>) -> u32 {
    const LIBRARY: u32 = 6;
    stage.map_or(LIBRARY, |stage| stage as u32 + u32::from(stage as u32 >= LIBRARY))
}

/// Sets of shader kinds.
pub mod kinds {
    pub const ALL: u32 = 0xffff;
    pub const PIXEL: u32 = 1;
    pub const VERTEX: u32 = 1 << 1;
    pub const GEOMETRY: u32 = 1 << 2;
    pub const HULL: u32 = 1 << 3;
    pub const DOMAIN: u32 = 1 << 4;
    pub const COMPUTE: u32 = 1 << 5;
    pub const LIBRARY: u32 = 1 << 6;
    pub const RAY_GENERATION: u32 = 1 << 7;
    pub const INTERSECTION: u32 = 1 << 8;
    pub const ANY_HIT: u32 = 1 << 9;
    pub const CLOSEST_HIT: u32 = 1 << 10;
    pub const MISS: u32 = 1 << 11;
    pub const CALLABLE: u32 = 1 << 12;
    pub const MESH: u32 = 1 << 13;
    pub const AMPLIFICATION: u32 = 1 << 14;
    pub const NODE: u32 = 1 << 15;
    pub const GROUPS: u32 = COMPUTE | MESH | AMPLIFICATION | NODE;
    pub const HIT_GROUP: u32 = LIBRARY | INTERSECTION | ANY_HIT | CLOSEST_HIT;
    pub const TRACING: u32 = LIBRARY | RAY_GENERATION | CLOSEST_HIT | MISS;
}

/// The least minor shader model of an operation, and the shader kinds that have it.
fn availability(opcode: u32) -> (u8, u32) {
    use kinds::*;
    match opcode {
        60 | 61 | 64 | 81 | 83..=86 | 122 | 123 | 222 => (0, LIBRARY | PIXEL | GROUPS),
        76 | 77 | 82 | 87..=92 => (0, PIXEL),
        93..=96 => (0, GROUPS),
        97..=100 => (0, GEOMETRY),
        103 | 104 => (0, DOMAIN | HULL),
        105 => (0, DOMAIN),
        106 | 107 => (0, HULL),
        108 => (0, GEOMETRY | DOMAIN | HULL),
        137 => (1, PIXEL),
        138 => (1, VERTEX | HULL | DOMAIN | GEOMETRY | PIXEL | MESH),
        141..=143 | 149..=152 | 161 => (3, HIT_GROUP),
        144 | 147 | 148 | 153 | 154 => (3, HIT_GROUP | MISS),
        145 | 146 => (3, HIT_GROUP | TRACING | CALLABLE),
        155 | 156 => (3, ANY_HIT),
        157 => (3, TRACING),
        158 => (3, LIBRARY | INTERSECTION),
        159 => (3, TRACING | CALLABLE),
        162..=164 => (4, ALL),
        168..=172 => (5, MESH),
        173 => (5, AMPLIFICATION),
        174 | 175 => (5, LIBRARY | PIXEL),
        213 => (5, HIT_GROUP),
        165..=167 | 176..=215 => (5, ALL),
        218..=221 => (6, ALL),
        223..=225 => (7, ALL),
        238..=243 | 246..=253 => (8, NODE),
        245 | 254 => (8, ALL),
        255 => (8, LIBRARY | PIXEL | GROUPS),
        256 | 257 => (8, VERTEX),
        _ => (0, ALL),
    }
}

fn feature_of(op: DxOp) -> Option<Feature> {
    use DxOp::*;
    Some(match op {
        _ if matches!(op as u32, 110..=123 | 135 | 136 | 165..=167 | 222) => Feature::Waves,

        CheckAccessFullyMapped => Feature::TiledResources,
        Msad => Feature::Msad,
        Fma => Feature::DoubleExtensions,
        InnerCoverage => Feature::InnerCoverage,
        ViewID => Feature::ViewId,
        AllocateRayQuery | GeometryIndex => Feature::RayTracing11,
        AttributeAtVertex => Feature::Barycentrics,
        SampleCmpLevel | TextureGatherRaw | TextureStoreSample => Feature::AdvancedTextureOps,

        StartVertexLocation | StartInstanceLocation => Feature::ExtendedCommandInfo,
        _ => return None,
    })
}

/// What one function needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Needs {
    pub features: Features,
    pub least_minor: u8,
    pub kinds: u32,
}

impl Needs {
    pub const NOTHING: Needs = Needs { features: Features(0), least_minor: 0, kinds: kinds::ALL };

    pub fn add_op(&mut self, op: DxOp) {
        let (least_minor, kinds) = availability(op as u32);
        self.merge(Needs { features: Features(0), least_minor, kinds });
        if let Some(feature) = feature_of(op) {
            self.features.add(feature);
        }
    }

    pub fn merge(&mut self, other: Needs) {
        self.features.0 |= other.features.0;
        self.least_minor = self.least_minor.max(other.least_minor);
        self.kinds &= other.kinds;
    }

    /// Adds what follows from the features, and from being the function of an entry point.
    pub fn settle(&mut self, entry: Option<&ir::EntryPoint>) {
        let mut least = self.features.least_minor();
        if let Some(entry) = entry {
            let stage = entry.stage;
            let in_mesh_pipeline = matches!(stage, Stage::Mesh | Stage::Amplification);
            let has_derivatives = stage.has_groups() && self.features.has(Feature::Derivatives);
            self.features.add_if(in_mesh_pipeline && has_derivatives, Feature::MeshDerivatives);
            let by_model = [
                (
                    8,
                    stage == Stage::Node
                        || entry.wave_size.is_some_and(|size| size.max.is_some_and(|max| max != size.min)),
                ),
                (6, has_derivatives || entry.wave_size.is_some()),
                (5, in_mesh_pipeline),
                (3, stage.is_ray_tracing()),
            ];
            least =
                by_model.into_iter().filter(|&(_, needed)| needed).fold(least, |least, (minor, _)| least.max(minor));
            self.kinds &= 1 << shader_kind(Some(stage));
        }
        self.least_minor = self.least_minor.max(least);
    }
}
