//! The [`Intrinsic`] enum and its spellings.

use hlslc_frontend::{NameTable, Symbol, Symbols, name_table};

macro_rules! spelling {
    ($variant:ident) => {
        stringify!($variant)
    };
    ($variant:ident $text:literal) => {
        $text
    };
}

macro_rules! intrinsics {
    ($($scope:ident { $($variant:ident $($text:literal)?)* })*) => {
        /// A built-in function or method. All overloads of a name share one variant.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Intrinsic { $($($variant,)*)* }

        const SPELLINGS: &[&str] = &[$($(spelling!($variant $($text)?),)*)*];
        $(const $scope: &[Intrinsic] = &[$(Intrinsic::$variant,)*];)*
    };
}

intrinsics! {
    FUNCTIONS {
        Abs "abs" Acos "acos" All "all" And "and" Any "any" Asin "asin" Atan "atan" Atan2 "atan2" Ceil "ceil"
        Clamp "clamp" Cos "cos" Cosh "cosh" Cross "cross" Degrees "degrees" Determinant "determinant"
        Distance "distance" Dot "dot" Dst "dst" Exp "exp" Exp2 "exp2" FaceForward "faceforward" Floor "floor"
        Fma "fma" Fmod "fmod" Frac "frac" Frexp "frexp" IsFinite "isfinite" IsInf "isinf" IsNan "isnan"
        IsNormal "isnormal" Ldexp "ldexp" Length "length" Lerp "lerp" Lit "lit" Log "log" Log10 "log10" Log2 "log2"
        Mad "mad" Max "max" Min "min" Modf "modf" Mul "mul" Normalize "normalize" Or "or" Pow "pow"
        Radians "radians" Rcp "rcp" Reflect "reflect" Refract "refract" Round "round" Rsqrt "rsqrt"
        Saturate "saturate" Select "select" Sign "sign" Sin "sin" SinCos "sincos" Sinh "sinh"
        SmoothStep "smoothstep" Sqrt "sqrt" Step "step" Tan "tan" Tanh "tanh" Transpose "transpose" Trunc "trunc"

        AsDouble "asdouble" AsFloat "asfloat" AsFloat16 "asfloat16" AsInt "asint" AsInt16 "asint16" AsUint "asuint"
        AsUint16 "asuint16" CountBits "countbits" FirstBitHigh "firstbithigh" FirstBitLow "firstbitlow"
        ReverseBits "reversebits" F16ToF32 "f16tof32" F32ToF16 "f32tof16" Msad4 "msad4" AddUint64
        ColorToUbyte4 "D3DCOLORtoUBYTE4" Dot2Add "dot2add" Dot4AddI8 "dot4add_i8packed" Dot4AddU8 "dot4add_u8packed"
        PackS8 "pack_s8" PackU8 "pack_u8" PackClampS8 "pack_clamp_s8" PackClampU8 "pack_clamp_u8"
        UnpackS8S16 "unpack_s8s16" UnpackS8S32 "unpack_s8s32" UnpackU8U16 "unpack_u8u16" UnpackU8U32 "unpack_u8u32"

        Clip "clip" Ddx "ddx" DdxCoarse "ddx_coarse" DdxFine "ddx_fine" Ddy "ddy" DdyCoarse "ddy_coarse"
        DdyFine "ddy_fine" Fwidth "fwidth" EvaluateAttributeAtSample EvaluateAttributeCentroid
        EvaluateAttributeSnapped GetAttributeAtVertex GetRenderTargetSampleCount GetRenderTargetSamplePosition
        IsHelperLane

        AllMemoryBarrier AllMemoryBarrierWithGroupSync DeviceMemoryBarrier DeviceMemoryBarrierWithGroupSync
        GroupMemoryBarrier GroupMemoryBarrierWithGroupSync Barrier CheckAccessFullyMapped NonUniformResourceIndex
        InterlockedAdd InterlockedAnd InterlockedOr InterlockedXor InterlockedMin InterlockedMax InterlockedExchange
        InterlockedCompareStore InterlockedCompareExchange InterlockedCompareStoreFloatBitwise
        InterlockedCompareExchangeFloatBitwise

        WaveIsFirstLane WaveGetLaneIndex WaveGetLaneCount WaveActiveAnyTrue WaveActiveAllTrue WaveActiveAllEqual
        WaveActiveBallot WaveReadLaneAt WaveReadLaneFirst WaveActiveCountBits WaveActiveSum WaveActiveProduct
        WaveActiveBitAnd WaveActiveBitOr WaveActiveBitXor WaveActiveMin WaveActiveMax WavePrefixCountBits
        WavePrefixSum WavePrefixProduct WaveMatch WaveMultiPrefixBitAnd WaveMultiPrefixBitOr WaveMultiPrefixBitXor
        WaveMultiPrefixCountBits WaveMultiPrefixProduct WaveMultiPrefixSum QuadReadLaneAt QuadReadAcrossX
        QuadReadAcrossY QuadReadAcrossDiagonal QuadAny QuadAll

        Process2DQuadTessFactorsAvg Process2DQuadTessFactorsMax Process2DQuadTessFactorsMin
        ProcessIsolineTessFactors ProcessQuadTessFactorsAvg ProcessQuadTessFactorsMax ProcessQuadTessFactorsMin
        ProcessTriTessFactorsAvg ProcessTriTessFactorsMax ProcessTriTessFactorsMin
        SetMeshOutputCounts DispatchMesh GetRemainingRecursionLevels

        TraceRay ReportHit CallShader IgnoreHit AcceptHitAndEndSearch DispatchRaysIndex DispatchRaysDimensions
        WorldRayOrigin WorldRayDirection ObjectRayOrigin ObjectRayDirection RayTMin RayTCurrent PrimitiveIndex
        InstanceID InstanceIndex GeometryIndex HitKind RayFlags ObjectToWorld WorldToObject ObjectToWorld3x4
        WorldToObject3x4 ObjectToWorld4x3 WorldToObject4x3

        Printf "printf" AbortShader "abort" SourceMark "source_mark"
    }
    VK_FUNCTIONS {
        VkReadClock "ReadClock" VkRawBufferLoad "RawBufferLoad" VkRawBufferStore "RawBufferStore"
    }
    METHODS {
        Sample SampleBias SampleLevel SampleGrad SampleCmp SampleCmpBias SampleCmpLevel SampleCmpLevelZero
        SampleCmpGrad Gather GatherRed GatherGreen GatherBlue GatherAlpha GatherCmp GatherCmpRed GatherCmpGreen
        GatherCmpBlue GatherCmpAlpha GatherRaw CalculateLevelOfDetail CalculateLevelOfDetailUnclamped
        GetDimensions GetSamplePosition SubpassLoad WriteSamplerFeedback WriteSamplerFeedbackBias
        WriteSamplerFeedbackGrad WriteSamplerFeedbackLevel

        Load Load2 Load3 Load4 Store Store2 Store3 Store4 IncrementCounter DecrementCounter Append Consume
        InterlockedAdd64 InterlockedAnd64 InterlockedOr64 InterlockedXor64 InterlockedMin64 InterlockedMax64
        InterlockedExchange64 InterlockedCompareStore64 InterlockedCompareExchange64 InterlockedExchangeFloat
        RestartStrip

        TraceRayInline Proceed Abort CommitNonOpaqueTriangleHit CommitProceduralPrimitiveHit CommittedStatus
        CandidateType CandidateProceduralPrimitiveNonOpaque CandidateTriangleRayT CommittedRayT
        CandidateObjectToWorld3x4 CandidateObjectToWorld4x3 CandidateWorldToObject3x4 CandidateWorldToObject4x3
        CommittedObjectToWorld3x4 CommittedObjectToWorld4x3 CommittedWorldToObject3x4 CommittedWorldToObject4x3
        CandidateTriangleFrontFace CommittedTriangleFrontFace CandidateTriangleBarycentrics
        CommittedTriangleBarycentrics CandidateInstanceIndex CommittedInstanceIndex CandidateInstanceID
        CommittedInstanceID CandidateGeometryIndex CommittedGeometryIndex CandidatePrimitiveIndex
        CommittedPrimitiveIndex CandidateObjectRayOrigin CommittedObjectRayOrigin CandidateObjectRayDirection
        CommittedObjectRayDirection CandidateInstanceContributionToHitGroupIndex
        CommittedInstanceContributionToHitGroupIndex

        Get Count IsValid FinishedCrossGroupSharing GetThreadNodeOutputRecords GetGroupNodeOutputRecords
        GroupIncrementOutputCount ThreadIncrementOutputCount OutputComplete
    }
}

static FUNCTION_INDEX: NameTable = name_table!(FUNCTIONS.len(), |row| FUNCTIONS[row].name());
static METHOD_INDEX: NameTable = name_table!(METHODS.len(), |row| METHODS[row].name());

impl Intrinsic {
    pub const fn name(self) -> &'static str {
        SPELLINGS[self as usize]
    }

    /// The global function of this name.
    pub fn function(symbols: &Symbols, name: Symbol) -> Option<Intrinsic> {
        FUNCTION_INDEX.find(symbols, name).map(|row| FUNCTIONS[row])
    }

    /// The function of this name in the `vk` namespace.
    pub fn vk_function(symbols: &Symbols, name: Symbol) -> Option<Intrinsic> {
        VK_FUNCTIONS.iter().copied().find(|intrinsic| intrinsic.name() == symbols.text(name))
    }

    /// What a method of this name would be; [`has_method`](super::has_method) says whether an object has it.
    /// Some names, such as `InterlockedAdd` and `RayFlags`, are both functions and methods.
    pub fn method(symbols: &Symbols, name: Symbol) -> Option<Intrinsic> {
        METHOD_INDEX.find(symbols, name).map(|row| METHODS[row]).or_else(|| Self::function(symbols, name))
    }

    pub fn functions() -> impl Iterator<Item = Intrinsic> {
        FUNCTIONS.iter().copied()
    }

    /// Everything that [`Intrinsic::method`] can find.
    pub fn methods() -> impl Iterator<Item = Intrinsic> {
        METHODS.iter().chain(FUNCTIONS).copied()
    }
}
