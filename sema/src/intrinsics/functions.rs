//! The forms of the intrinsic functions.

use super::Intrinsic;
use super::pattern::*;
use crate::types::Scalar::*;

const N: Size = Size::Variable(0);
const M: Size = Size::Variable(1);
const K: Size = Size::Variable(2);

/// The common type, in the common shape.
const T: Slot = numeric(Element::Common, Layout::Common);
const STRUCT: Slot = slot(Pattern::Struct);
const ANYTHING: Slot = slot(Pattern::Anything);
const FLOAT4: Slot = vector(Float, 4);
const UINT4: Slot = vector(Uint, 4);
const VECTOR: Slot = row(N);
const FOUR: Slot = row(Size::Is(4));

const fn row(size: Size) -> Slot {
    numeric(Element::Common, Layout::Vector(size))
}

const fn matrix(rows: Size, columns: Size) -> Slot {
    numeric(Element::Common, Layout::Matrix(rows, columns))
}

#[rustfmt::skip]
pub(super) fn forms(intrinsic: Intrinsic) -> &'static [Form] {
    use Intrinsic::*;
    match intrinsic {
        Acos | Asin | Atan | Ceil | Cos | Cosh | Degrees | Exp | Exp2 | Floor | Frac | Log | Log10 | Log2 | Radians
        | Round | Rsqrt | Sin | Sinh | Sqrt | Tan | Tanh | Trunc | Ddx | DdxCoarse | DdxFine | Ddy | DdyCoarse
        | DdyFine | Fwidth => &[form!(FloatLike: [T] -> T)],
        Atan2 | Fmod | Ldexp | Pow | Step => &[form!(FloatLike: [T, T] -> T)],
        Lerp | SmoothStep => &[form!(FloatLike: [T, T, T] -> T)],
        Rcp | Saturate => &[form!(AnyFloat: [T] -> T)],
        Abs | EvaluateAttributeCentroid | WaveActiveSum | WaveActiveProduct | WaveActiveMin | WaveActiveMax
        | WavePrefixSum | WavePrefixProduct | QuadReadAcrossX | QuadReadAcrossY | QuadReadAcrossDiagonal
            => &[form!(Numeric: [T] -> T)],
        Max | Min => &[form!(Numeric: [T, T] -> T)],
        Clamp | Mad => &[form!(Numeric: [T, T, T] -> T)],
        Fma => &[form!(OnlyDouble: [T, T, T] -> T)],
        Sign => &[form!(Numeric: [T] -> each(Int))],
        IsFinite | IsInf | IsNan | IsNormal => &[form!(FloatLike: [T] -> each(Bool))],
        Frexp => &[form!([each(Float), each(Float).out()] -> each(Float))],
        Modf => &[form!(FloatLike: [T, T.out()] -> T)],
        SinCos => &[form!(FloatLike: [T, T.out(), T.out()])],
        All | Any => &[form!([T] -> BOOL)],
        And | Or => &[form!([each(Bool), each(Bool)] -> each(Bool))],
        Select => &[
            form!([each(Bool), T, T] -> T),
            form!([BOOL, slot(Pattern::AnySampler), slot(Pattern::SameAs(1))] -> slot(Pattern::SameAs(1))),
        ],

        Cross => &[form!(FloatLike: [row(Size::Is(3)), row(Size::Is(3))] -> row(Size::Is(3)))],
        Determinant => &[form!(FloatLike: [matrix(N, N)] -> ONE)],
        Distance => &[form!(FloatLike: [VECTOR, VECTOR] -> ONE)],
        Dot => &[form!(Numeric: [VECTOR, VECTOR] -> ONE)],
        Dst => &[form!(Numeric: [FOUR, FOUR] -> FOUR)],
        FaceForward => &[form!(FloatLike: [VECTOR, VECTOR, VECTOR] -> VECTOR)],
        Length => &[form!(FloatLike: [VECTOR] -> ONE)],
        Lit => &[form!(FloatLike: [ONE, ONE, ONE] -> FOUR)],
        Normalize => &[form!(FloatLike: [VECTOR] -> VECTOR)],
        Reflect => &[form!(FloatLike: [VECTOR, VECTOR] -> VECTOR)],
        Refract => &[form!(FloatLike: [VECTOR, VECTOR, ONE] -> VECTOR)],
        Transpose => &[form!([matrix(N, M)] -> matrix(M, N))],
        Mul => &[
            form!(Numeric: [ONE, ONE] -> ONE),
            form!(Numeric: [ONE, VECTOR] -> VECTOR),
            form!(Numeric: [ONE, matrix(N, M)] -> matrix(N, M)),
            form!(Numeric: [VECTOR, ONE] -> VECTOR),
            form!(Numeric: [VECTOR, VECTOR] -> ONE),
            form!(Numeric: [VECTOR, matrix(N, M)] -> row(M)),
            form!(Numeric: [matrix(N, M), ONE] -> matrix(N, M)),
            form!(Numeric: [matrix(N, M), row(M)] -> VECTOR),
            form!(Numeric: [matrix(N, M), matrix(M, K)] -> matrix(N, K)),
        ],

        AsDouble => &[form!([each(Uint), each(Uint)] -> each(Double))],
        AsFloat => &[form!(Only32Bits: [T] -> each(Float))],
        AsInt => &[form!(Only32Bits: [T] -> each(Int))],
        AsUint => &[form!(Only32Bits: [T] -> each(Uint)), form!([each(Double), each(Uint).out(), each(Uint).out()])],
        AsFloat16 => &[form!(Only16Bits: [T] -> each(Half))],
        AsInt16 => &[form!(Only16Bits: [T] -> each(Int16))],
        AsUint16 => &[form!(Only16Bits: [T] -> each(Uint16))],
        CountBits | FirstBitHigh | FirstBitLow => &[form!(AnyInt: [T] -> each(Uint))],
        ReverseBits => &[form!(AnyInt: [T] -> T)],
        F16ToF32 => &[form!([each(Uint)] -> each(Float))],
        F32ToF16 => &[form!([each(Float)] -> each(Uint))],
        Msad4 => &[form!([UINT, vector(Uint, 2), UINT4] -> UINT4)],
        AddUint64 => &[form!([sized(Uint, N), sized(Uint, N)] -> sized(Uint, N))],
        ColorToUbyte4 => &[form!([FLOAT4] -> vector(Int, 4))],
        Dot2Add => &[form!([vector(Half, 2), vector(Half, 2), FLOAT] -> FLOAT)],
        Dot4AddI8 => &[form!([UINT, UINT, INT] -> INT)],
        Dot4AddU8 => &[form!([UINT, UINT, UINT] -> UINT)],
        PackS8 => &[form!(Int16Or32: [FOUR] -> scalar(Int8x4Packed))],
        PackU8 => &[form!(Int16Or32: [FOUR] -> scalar(Uint8x4Packed))],
        PackClampS8 => &[form!(OnlySigned16Or32: [FOUR] -> scalar(Int8x4Packed))],
        PackClampU8 => &[form!(OnlySigned16Or32: [FOUR] -> scalar(Uint8x4Packed))],
        UnpackS8S16 => &[form!([scalar(Int8x4Packed)] -> vector(Int16, 4))],
        UnpackS8S32 => &[form!([scalar(Int8x4Packed)] -> vector(Int, 4))],
        UnpackU8U16 => &[form!([scalar(Uint8x4Packed)] -> vector(Uint16, 4))],
        UnpackU8U32 => &[form!([scalar(Uint8x4Packed)] -> UINT4)],

        Clip => &[form!([each(Float)])],
        EvaluateAttributeAtSample | GetAttributeAtVertex | QuadReadLaneAt => &[form!(Numeric: [T, UINT] -> T)],
        EvaluateAttributeSnapped => &[form!(Numeric: [T, vector(Int, 2)] -> T)],
        GetRenderTargetSamplePosition => &[form!([INT] -> FLOAT2)],

        AllMemoryBarrier | AllMemoryBarrierWithGroupSync | DeviceMemoryBarrier | DeviceMemoryBarrierWithGroupSync
        | GroupMemoryBarrier | GroupMemoryBarrierWithGroupSync | IgnoreHit | AcceptHitAndEndSearch | AbortShader
        | SourceMark => &[form!([])],
        Barrier => &[form!([UINT, UINT]), form!([slot(Pattern::Memory), UINT])],
        CheckAccessFullyMapped => &[form!([UNSIGNED] -> BOOL)],
        NonUniformResourceIndex | WaveReadLaneFirst => &[form!([T] -> T)],
        InterlockedAdd | InterlockedAnd | InterlockedOr | InterlockedXor | InterlockedMin | InterlockedMax
            => &[form!(OnlyInteger: [ONE.place(), FOLLOWER; FOLLOWER.out()])],
        InterlockedExchange => &[
            form!(OnlyInteger: [ONE.place(), FOLLOWER, FOLLOWER.out()]),
            form!(OnlyFloat32: [ONE.place(), FOLLOWER, FOLLOWER.out()]),
        ],
        InterlockedCompareStore => &[form!(OnlyInteger: [ONE.place(), FOLLOWER, FOLLOWER])],
        InterlockedCompareExchange => &[form!(OnlyInteger: [ONE.place(), FOLLOWER, FOLLOWER, FOLLOWER.out()])],
        InterlockedCompareStoreFloatBitwise => &[form!(OnlyFloat32: [ONE.place(), FLOAT, FLOAT])],
        InterlockedCompareExchangeFloatBitwise => &[form!(OnlyFloat32: [ONE.place(), FLOAT, FLOAT, FLOAT.out()])],

        WaveIsFirstLane | IsHelperLane => &[form!([] -> BOOL)],
        WaveActiveAnyTrue | WaveActiveAllTrue | QuadAny | QuadAll => &[form!([BOOL] -> BOOL)],
        WaveActiveAllEqual => &[form!([T] -> each(Bool))],
        WaveActiveBallot => &[form!([BOOL] -> UINT4)],
        WaveReadLaneAt => &[form!([T, UINT] -> T)],
        WaveActiveCountBits | WavePrefixCountBits => &[form!([BOOL] -> UINT)],
        WaveActiveBitAnd | WaveActiveBitOr | WaveActiveBitXor => &[form!(OnlyUnsigned: [T] -> T)],
        WaveMatch => &[form!(Numeric: [T] -> UINT4)],
        WaveMultiPrefixBitAnd | WaveMultiPrefixBitOr | WaveMultiPrefixBitXor => &[form!(AnyInt: [T, UINT4] -> T)],
        WaveMultiPrefixProduct | WaveMultiPrefixSum => &[form!(Numeric: [T, UINT4] -> T)],
        WaveMultiPrefixCountBits => &[form!([BOOL, UINT4] -> UINT)],

        Process2DQuadTessFactorsAvg | Process2DQuadTessFactorsMax | Process2DQuadTessFactorsMin
            => &[form!([FLOAT4, FLOAT2, FLOAT4.out(), FLOAT2.out(), FLOAT2.out()])],
        ProcessQuadTessFactorsAvg | ProcessQuadTessFactorsMax | ProcessQuadTessFactorsMin
            => &[form!([FLOAT4, vector(Float, 1), FLOAT4.out(), FLOAT2.out(), FLOAT2.out()])],
        ProcessTriTessFactorsAvg | ProcessTriTessFactorsMax | ProcessTriTessFactorsMin
            => &[form!([FLOAT3, vector(Float, 1), FLOAT3.out(), vector(Float, 1).out(), vector(Float, 1).out()])],
        ProcessIsolineTessFactors
            => &[form!([vector(Float, 1), vector(Float, 1), vector(Float, 1).out(), vector(Float, 1).out()])],
        SetMeshOutputCounts => &[form!([UINT, UINT])],
        DispatchMesh => &[form!([UINT, UINT, UINT, STRUCT])],

        TraceRay => &[form!([SCENE, UINT, UINT, UINT, UINT, UINT, RAY, STRUCT.inout()])],
        ReportHit => &[form!([FLOAT, UINT, STRUCT] -> BOOL)],
        CallShader => &[form!([UINT, STRUCT.inout()])],
        DispatchRaysIndex | DispatchRaysDimensions => &[form!([] -> vector(Uint, 3))],
        WorldRayOrigin | WorldRayDirection | ObjectRayOrigin | ObjectRayDirection => &[form!([] -> FLOAT3)],
        RayTMin | RayTCurrent => &[form!([] -> FLOAT)],
        PrimitiveIndex | InstanceID | InstanceIndex | GeometryIndex | HitKind | RayFlags | WaveGetLaneIndex
        | WaveGetLaneCount | GetRenderTargetSampleCount | GetRemainingRecursionLevels => &[form!([] -> UINT)],
        ObjectToWorld | WorldToObject | ObjectToWorld3x4 | WorldToObject3x4 => &[form!([] -> transform(3, 4))],
        ObjectToWorld4x3 | WorldToObject4x3 => &[form!([] -> transform(4, 3))],

        Printf => &[Form { class: Class::Any, result: Pattern::Void, params: &[ANYTHING; 32], optional: 31 }],
        VkReadClock => &[form!([UINT] -> UINT64)],
        VkRawBufferLoad => &[form!([UINT64; UINT] -> TEMPLATE)],
        VkRawBufferStore => &[form!([UINT64, TEMPLATE; UINT])],
        _ => &[],
    }
}
