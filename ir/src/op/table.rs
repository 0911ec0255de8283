//! The table of operations. An operand that does not apply is [`Value::undef`](crate::Value::undef).

use super::Operand::{Any, Rest, T, Ts};
use super::{Effect, OpInfo, Operand, Overloads, Uniformity};
use crate::{ShaderModel, Stages, Type};

const B: Operand = Operand::Is(Type::Bool);
const I: Operand = Operand::Is(Type::I32);
const L: Operand = Operand::Is(Type::I64);
const F: Operand = Operand::Is(Type::F32);
const D: Operand = Operand::Is(Type::F64);
const H: Operand = Operand::Is(Type::Handle);

macro_rules! ops {
    ($($effect:ident, $uniformity:ident, $stages:ident, $minor:literal {
        $($(#[$doc:meta])* $($op:ident)|+ : $overloads:ident $args:tt -> $results:tt;)*
    })*) => {
        ops!(@rows $($($(#[$doc])* [$($op)+] ($effect $uniformity $stages $minor $overloads $args $results))*)*);
    };
    (@rows $($(#[$doc:meta])* [$($op:ident)+] $row:tt)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$doc])* $($op,)+)*
        }

        impl Op {
            pub const ALL: &[Op] = &[$($(Op::$op,)+)*];

            #[inline]
            pub fn info(self) -> &'static OpInfo {
                static TABLE: [OpInfo; Op::ALL.len()] = [$($(ops!(@info $op $row),)+)*];
                &TABLE[self as usize]
            }
        }
    };
    (@info $op:ident
        ($effect:ident $uniformity:ident $stages:ident $minor:literal $overloads:ident $args:tt $results:tt)
    ) => {
        OpInfo {
            name: stringify!($op),
            overloads: Overloads::$overloads,
            args: &$args,
            results: &$results,
            effect: Effect::$effect,
            uniformity: Uniformity::$uniformity,
            stages: Stages::$stages,
            model: ShaderModel { minor: $minor },
        }
    };
}

// Each group gives: effect, uniformity, stages, least minor shader model.
ops! {
    Construct, Special, ALL, 0 {
        If: Fixed [B] -> [Rest];
        Switch: Int [T] -> [Rest];
        Loop: Fixed [Rest] -> [Rest];
        Block: Fixed [] -> [Rest];
    }
    Terminator, Special, ALL, 0 {
        /// `imm` is the `InstId` of the construct.
        Exit | Continue | Repeat: Fixed [Rest] -> [];
        Return: Fixed [Rest] -> [];
        Unreachable: Fixed [] -> [];
    }
    Write, Never, ALL, 0 {
        /// `imm` is the `FunctionId`.
        Call: Fixed [Rest] -> [Rest];
    }

    Pure, Operands, ALL, 0 {
        IAdd | ISub | IMul | SMin | SMax | UMin | UMax: Int [T, T] -> [T];
        /// `a * b + c`, wrapping.
        IMad | UMad: Int [T, T, T] -> [T];
        And | Or | Xor: Bits [T, T] -> [T];
        Not: Bits [T] -> [T];
        /// The result is undefined unless the count is below the width.
        Shl | LShr | AShr: Int [T, T] -> [T];
        IEq | INe: Bits [T, T] -> [B];
        SLt | SLe | ULt | ULe: Int [T, T] -> [B];
        BitReverse: Int [T] -> [T];
        BitCount: Int [T] -> [I];
        /// The number of zeros below the lowest one; -1 for zero.
        FirstBitLow: Int [T] -> [I];
        /// The number of zeros above the highest one; -1 for zero.
        LeadingZeros: Int [T] -> [I];
        /// The number of bits, from the top, that equal the sign bit; -1 if all do.
        LeadingSigns: Int [T] -> [I];
        /// Reference, source, accumulator: Direct3D's masked sum of absolute differences of bytes.
        Msad: Fixed [I, I, I] -> [I];

        FAdd | FSub | FMul | FDiv: Float [T, T] -> [T];
        /// The remainder with the sign of the dividend.
        FRem: Float [T, T] -> [T];
        /// If one operand is NaN, the other.
        FMin | FMax: Float [T, T] -> [T];
        /// `a * b + c`, fused or not.
        FMad: Float [T, T, T] -> [T];
        /// `a * b + c`, rounded once.
        Fma: Float [T, T, T] -> [T];
        FNeg | FAbs | Saturate | Sqrt | Rsqrt | Exp2 | Log2 | Fract: Float [T] -> [T];
        RoundEven | Floor | Ceil | RoundZero: Float [T] -> [T];
        Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh: Float [T] -> [T];
        /// The two to four components of one vector, then those of the other.
        Dot: Float [Ts] -> [T];
        /// With a NaN operand, only `FNe` is true.
        FEq | FNe | FLt | FLe: Float [T, T] -> [B];
        IsNan | IsInf | IsFinite: Float [T] -> [B];

        Select: Any [B, T, T] -> [T];
        /// `T` is the type of the result. `ZExt` and `UToF` also take `Bool`.
        SExt | ZExt | Trunc | FToS | FToU: Int [Any] -> [T];
        FConvert | SToF | UToF: Float [Any] -> [T];
        Bitcast: Any [Any] -> [T];
        /// The half is in the low bits; `F32ToF16` clears the others.
        F32ToF16: Fixed [F] -> [I];
        F16ToF32: Fixed [I] -> [F];
        /// The low word comes first.
        MakeDouble: Fixed [I, I] -> [D];
        SplitDouble: Fixed [D] -> [I, I];

        /// Its operand, marked as differing between threads. The optimizer moves the mark to handles.
        NonUniform: Any [T] -> [T];
        /// Its operand, to be computed exactly. The optimizer moves the mark to all that feeds it.
        Precise: Any [T] -> [T];
        /// `imm` is the `SpecConstantId`.
        SpecConstant: Any [] -> [T];
        /// The address of a kernel's runtime handle. `imm` is the index of its entry point.
        KernelHandle: Fixed [] -> [L];
        /// Whether all that an access touched was mapped, from its status.
        IsFullyMapped: Fixed [I] -> [B];
    }
    Invariant, Operands, ALL, 0 {
        /// Unsigned division by zero gives all ones. `SRem` has the sign of the dividend.
        SDiv | UDiv | SRem | URem: Int [T, T] -> [T];
    }
    Pure, Operands, ALL, 4 {
        /// Accumulator, two halves, two halves.
        Dot2Add: Fixed [F, Any, Any, Any, Any] -> [F];
        /// Accumulator, four bytes, four bytes.
        Dot4AddI8 | Dot4AddU8: Fixed [I, I, I] -> [I];
    }
    Pure, Operands, ALL, 6 {
        /// Four integers to bytes, the first lowest. `imm` is a `Packing`.
        Pack: Int [T, T, T, T] -> [I];
        /// `imm` is 1 to extend signs.
        Unpack: Int [I] -> [T, T, T, T];
    }

    Read, Special, ALL, 0 {
        /// Index, constant lane. `imm` is the `VariableId`.
        Load: Any [I, I] -> [T];
    }
    Write, Never, ALL, 0 {
        /// Index, constant lane, value.
        Store: Any [I, I, T] -> [];
        /// On a shared variable: index, constant lane, constant `AtomicOp`, value, comparand. Gives the old value.
        SharedAtomic: Int [I, I, I, T, T] -> [T];
    }

    Invariant, Operands, ALL, 0 {
        /// `ResourceId`, and the index in its array (from zero) or heap. After optimization the id is constant.
        Handle: Fixed [I, I] -> [H];
        /// One 16-byte row of a constant or texture buffer: 2, 4 or 8 results.
        CBufferLoad: Any [H, I] -> [Ts];
        /// Handle, mip level. Gives width, height, depth or layers, and levels or samples: the layers of a 1D array
        /// are second. A buffer's width counts elements; a raw buffer's, bytes. For Vulkan, a structured
        /// buffer's stride is second.
        Dimensions: Fixed [H, I] -> [I, I, I, I];
        /// Handle, sample.
        SamplePosition: Fixed [H, I] -> [F, F];
        /// `imm` is the `RecordId`. The handle is for the `Member` operations and those of ray tracing and meshes.
        Record: Fixed [] -> [H];
        /// Vulkan's memory at a device address, as a raw buffer. `imm` is the address's alignment.
        AddressHandle: Fixed [L] -> [H];
    }
    Read, Operands, ALL, 0 {
        /// Handle, then element and byte offset (structured), or byte address and nothing (raw). Gives one to four
        /// consecutive values and a status. `imm` is the alignment in bytes.
        RawLoad: Any [H, I, I] -> [Ts, I];
        /// A buffer or record by a path of `I32` indices: the element, in a structured buffer; then members, array
        /// elements, the row of a matrix as HLSL indexes it, and components. Gives a scalar, or a buffer's whole
        /// vector or row. A `bool` is an `I32` here, as in all buffers.
        MemberLoad: Any [H, Rest] -> [Ts];
        /// A texture, typed buffer or subpass input: handle, mip level or sample, 3 coordinates (the layer after the
        /// others), 3 offsets. The last result of this and of each sampling operation is the status.
        TextureLoad: Any [H, I, I, I, I, I, I, I] -> [T, T, T, T, I];
    }
    Write, Never, ALL, 0 {
        /// Addressed as `RawLoad`; one to four values.
        RawStore: Any [H, I, I, Ts] -> [];
        /// Handle, path, values. `imm` is the number of values.
        MemberStore: Any [H, Rest] -> [];
        /// Handle, 3 coordinates, sample, then the components of the element.
        TextureStore: Any [H, I, I, I, I, Ts] -> [];
        /// Handle, 3 coordinates (or `RawLoad`'s two), value, comparand. `imm` is an `AtomicOp`. Gives the old value.
        Atomic: Int [H, I, I, I, T, T] -> [T];
        /// Handle, value, comparand, path. `imm` is an `AtomicOp`.
        MemberAtomic: Int [H, T, T, Rest] -> [T];
        /// Gives the counter before the increment, or after the decrement.
        IncrementCounter | DecrementCounter: Fixed [H] -> [I];
        /// `imm` is a `Barrier`.
        Barrier: Fixed [] -> [];
        /// Prints the format `Module::strings[imm]`, in Vulkan's debug layer.
        Print: Fixed [Rest] -> [];
    }
    Write, Never, ALL, 8 {
        /// A barrier for one resource or node record. `imm` is a `Barrier` without memory kinds.
        HandleBarrier: Fixed [H] -> [];
    }

    // Sampling starts with: texture, sampler, 4 coordinates (the layer after the others), 3 offsets.
    Derivative, Never, QUADS, 0 {
        /// Then: least level.
        Sample: Any [H, H, F, F, F, F, I, I, I, F] -> [T, T, T, T, I];
        /// Then: bias or reference; least level.
        SampleBias | SampleCmp: Any [H, H, F, F, F, F, I, I, I, F, F] -> [T, T, T, T, I];
        /// Texture, sampler, 3 coordinates. `imm` is 1 to clamp.
        CalculateLod: Fixed [H, H, F, F, F] -> [F];
        DdxCoarse | DdyCoarse | DdxFine | DdyFine: Float [T] -> [T];
    }
    Derivative, Never, QUADS, 8 {
        /// Then: reference, bias, least level.
        SampleCmpBias: Any [H, H, F, F, F, F, I, I, I, F, F, F] -> [T, T, T, T, I];
    }
    Invariant, Operands, ALL, 0 {
        /// Then: level or reference.
        SampleLevel | SampleCmpLevelZero: Any [H, H, F, F, F, F, I, I, I, F] -> [T, T, T, T, I];
        /// Then: 3 derivatives in x, 3 in y, least level.
        SampleGrad: Any [H, H, F, F, F, F, I, I, I, F, F, F, F, F, F, F] -> [T, T, T, T, I];
        /// With 2 offsets. `imm` is the channel.
        Gather: Any [H, H, F, F, F, F, I, I] -> [T, T, T, T, I];
        /// As `Gather`, then: reference.
        GatherCmp: Any [H, H, F, F, F, F, I, I, F] -> [T, T, T, T, I];
    }
    Invariant, Operands, ALL, 7 {
        /// Then: reference, level.
        SampleCmpLevel: Any [H, H, F, F, F, F, I, I, I, F, F] -> [T, T, T, T, I];
        GatherRaw: Int [H, H, F, F, F, F, I, I] -> [T, T, T, T, I];
    }
    Invariant, Operands, ALL, 8 {
        /// Then: reference, 3 derivatives in x, 3 in y, least level.
        SampleCmpGrad: Any [H, H, F, F, F, F, I, I, I, F, F, F, F, F, F, F, F] -> [T, T, T, T, I];
    }
    // Feedback starts with: feedback texture, sampled texture, sampler, 4 coordinates.
    Write, Never, QUADS, 5 {
        /// Then: least level.
        WriteFeedback: Fixed [H, H, H, F, F, F, F, F] -> [];
        /// Then: bias, least level.
        WriteFeedbackBias: Fixed [H, H, H, F, F, F, F, F, F] -> [];
    }
    Write, Never, ALL, 5 {
        /// Then: level.
        WriteFeedbackLevel: Fixed [H, H, H, F, F, F, F, F] -> [];
        /// Then: 3 derivatives in x, 3 in y, least level.
        WriteFeedbackGrad: Fixed [H, H, H, F, F, F, F, F, F, F, F, F, F, F] -> [];
    }

    Wave, Always, ALL, 0 {
        WaveAnyTrue | WaveAllTrue: Fixed [B] -> [B];
        WaveAllEqual: Any [T] -> [B];
        WaveBallot: Fixed [B] -> [I, I, I, I];
        WaveCountBits: Fixed [B] -> [I];
        WaveReadFirst: Any [T] -> [T];
        /// `imm` is a `WaveOp`.
        WaveReduce: Any [T] -> [T];
    }
    Wave, Special, ALL, 0 {
        /// Value, lane. Uniform if either is.
        WaveReadLane: Any [T, I] -> [T];
    }
    Wave, Never, ALL, 0 {
        WaveIsFirstLane: Fixed [] -> [B];
        /// Over the active lanes below this one. `imm` is a `WaveOp`.
        WavePrefix: Any [T] -> [T];
        WavePrefixCountBits: Fixed [B] -> [I];
    }
    Wave, Never, ALL, 5 {
        WaveMatch: Any [T] -> [I, I, I, I];
        /// Value, mask. `imm` is a `WaveOp`.
        WaveMultiPrefix: Any [T, I, I, I, I] -> [T];
        WaveMultiPrefixCountBits: Fixed [B, I, I, I, I] -> [I];
    }
    Wave, Never, QUADS, 0 {
        QuadReadLane: Any [T, I] -> [T];
        /// `imm` is a `QuadSwap`.
        QuadSwap: Any [T] -> [T];
        QuadAny | QuadAll: Fixed [B] -> [B];
    }

    Pure, Special, ALL, 0 {
        /// Constant component. `imm` is a `Builtin`, which has its own type, stages and uniformity.
        Builtin: Any [I] -> [T];
    }
    Invariant, Never, ALL, 0 {
        /// Row, constant column, vertex. `imm` indexes the entry point's `inputs`.
        LoadInput: Any [I, I, I] -> [T];
        /// In a domain shader: row, constant column. `imm` indexes `patch_constants`.
        LoadPatchConstant: Any [I, I] -> [T];
        /// In a patch-constant function: row, constant column, control point. `imm` indexes `outputs`.
        LoadOutputControlPoint: Any [I, I, I] -> [T];
    }
    Write, Never, ALL, 0 {
        /// Row, constant column, value, and in a mesh shader the vertex. `imm` indexes `outputs`.
        StoreOutput: Any [I, I, T, I] -> [];
        /// Row, constant column, value, and in a mesh shader the primitive. `imm` indexes `patch_constants`.
        StorePatchConstant: Any [I, I, T, I] -> [];
    }
    Read, Never, ALL, 0 {
        IsHelperLane: Fixed [] -> [B];
        /// Vulkan's shader clock. `imm` is the scope.
        ReadClock: Fixed [] -> [L];
    }
    Invariant, Never, PIXEL, 0 {
        /// Row, constant column. `imm` indexes `inputs`, here and in the next three.
        EvalCentroid: Float [I, I] -> [T];
        /// Then: sample.
        EvalSample: Float [I, I, I] -> [T];
        /// Then: x and y in sixteenths of a pixel.
        EvalSnapped: Float [I, I, I, I] -> [T];
        RenderTargetSamplePosition: Fixed [I] -> [F, F];
    }
    Invariant, Never, PIXEL, 1 {
        /// Row, constant column, vertex.
        AttributeAtVertex: Any [I, I, I] -> [T];
    }
    Write, Never, PIXEL, 0 {
        /// If the operand is true the thread becomes a helper lane, and goes on.
        Discard: Fixed [B] -> [];
    }
    Write, Never, GEOMETRY, 0 {
        /// `imm` is the stream.
        EmitVertex | CutStrip: Fixed [] -> [];
    }
    Write, Never, MESH, 5 {
        /// Vertices, primitives.
        SetMeshOutputCounts: Fixed [I, I] -> [];
        /// Primitive, then its two or three vertices.
        EmitIndices: Fixed [I, I, I, I] -> [];
    }
    Write, Never, AMPLIFICATION, 5 {
        /// Three group counts, payload record.
        DispatchMesh: Fixed [I, I, I, H] -> [];
    }

    Write, Never, TRACING, 3 {
        /// Scene, flags, instance mask, hit-group offset, hit-group stride, miss index, origin, least t, direction,
        /// greatest t, payload record.
        TraceRay: Fixed [H, I, I, I, I, I, F, F, F, F, F, F, F, F, H] -> [];
    }
    Write, Never, CALLING, 3 {
        /// Index, record.
        CallShader: Fixed [I, H] -> [];
    }
    Write, Never, INTERSECTION, 3 {
        /// T, hit kind, attribute record.
        ReportHit: Fixed [F, I, H] -> [B];
    }
    Write, Never, ANY_HIT, 3 {
        /// These end the shader. A `Return` follows at once.
        IgnoreHit | AcceptHitAndEndSearch: Fixed [] -> [];
    }
    Read, Never, RAY, 3 {
        RayTCurrent: Fixed [] -> [F];
    }
    Read, Never, ALL, 5 {
        /// A new query. `imm` is its constant ray flags.
        RayQueryNew: Fixed [] -> [H];
        /// Query, constant component. `imm` is a `RayQueryField`.
        RayQueryGet: Any [H, I] -> [T];
    }
    Write, Never, ALL, 5 {
        /// Query, scene, flags, instance mask, origin, least t, direction, greatest t.
        RayQueryTrace: Fixed [H, H, I, I, F, F, F, F, F, F, F, F] -> [];
        RayQueryProceed: Fixed [H] -> [B];
        RayQueryAbort | RayQueryCommitTriangle: Fixed [H] -> [];
        RayQueryCommitProcedural: Fixed [H, F] -> [];
    }

    Invariant, Never, NODE, 8 {
        /// The node's input records.
        NodeInput: Fixed [] -> [H];
        /// Index in an array of outputs, or nothing. `imm` indexes the node's `outputs`.
        NodeOutput: Fixed [I] -> [H];
        /// Records, index. Gives a handle for the `Member` operations; `imm` is the record's `DataTypeId`.
        NodeRecord: Fixed [H, I] -> [H];
        NodeRecordCount: Fixed [H] -> [I];
        NodeOutputIsValid: Fixed [H] -> [B];
    }
    Write, Never, NODE, 8 {
        /// Output, count. `imm` is 1 for each thread, 0 for the group, here and in the next.
        AllocateNodeRecords: Fixed [H, I] -> [H];
        IncrementOutputCount: Fixed [H, I] -> [];
        OutputComplete: Fixed [H] -> [];
        FinishedCrossGroupSharing: Fixed [H] -> [B];
    }
}
