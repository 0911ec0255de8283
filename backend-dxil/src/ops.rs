//! The DXIL operations: their numbers, and the `dx.op` functions that they are calls of.

use crate::llvm::{AddressSpace, Attributes, Module, Type, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Operations that share a function.
struct Class {
    name: &'static str,
    /// The result, a colon, and the parameters after the opcode, in the letters of [`letter_type`].
    signature: &'static str,
    attributes: Attributes,
    first_opcode: u16,
}

macro_rules! operations {
    ($($class:literal $signature:literal $attributes:ident: $($name:ident = $opcode:literal),+;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum DxOp {
            $($($name = $opcode,)+)+
        }

        impl DxOp {
            pub fn from_opcode(opcode: u64) -> Option<DxOp> {
                match opcode {
                    $($($opcode => Some(DxOp::$name),)+)+
                    _ => None,
                }
            }

            fn class(self) -> &'static Class {
                match self {
                    $($(DxOp::$name)|+ => &const {
                        let first_opcode = [$($opcode),+][0];
                        Class { name: $class, signature: $signature, attributes: Attributes::$attributes, first_opcode }
                    },)+
                }
            }
        }
    };
}

operations! {
    "loadInput" "o:iibi" ReadNone: LoadInput = 4;
    "storeOutput" "v:iibo" NoUnwind: StoreOutput = 5;
    "unary" "o:o" ReadNone: FAbs = 6, Saturate = 7, Cos = 12, Sin = 13, Tan = 14, Acos = 15, Asin = 16, Atan = 17,
        Hcos = 18, Hsin = 19, Htan = 20, Exp = 21, Frc = 22, Log = 23, Sqrt = 24, Rsqrt = 25, RoundNe = 26,
        RoundNi = 27, RoundPi = 28, RoundZ = 29, Bfrev = 30, DerivCoarseX = 83, DerivCoarseY = 84, DerivFineX = 85,
        DerivFineY = 86;
    "isSpecialFloat" "c:o" ReadNone: IsNaN = 8, IsInf = 9, IsFinite = 10;
    "unaryBits" "i:o" ReadNone: Countbits = 31, FirstbitLo = 32, FirstbitHi = 33, FirstbitSHi = 34;
    "binary" "o:oo" ReadNone: FMax = 35, FMin = 36, IMax = 37, IMin = 38, UMax = 39, UMin = 40;
    "tertiary" "o:ooo" ReadNone: FMad = 46, Fma = 47, IMad = 48, UMad = 49, Msad = 50;
    "dot2" "o:oooo" ReadNone: Dot2 = 54;
    "dot3" "o:oooooo" ReadNone: Dot3 = 55;
    "dot4" "o:oooooooo" ReadNone: Dot4 = 56;
    "createHandle" "H:biic" ReadOnly: CreateHandle = 57;
    "cbufferLoadLegacy" "C:Hi" ReadOnly: CBufferLoadLegacy = 59;
    "sample" "R:HHffffiiif" ReadOnly: Sample = 60;
    "sampleBias" "R:HHffffiiiff" ReadOnly: SampleBias = 61;
    "sampleLevel" "R:HHffffiiif" ReadOnly: SampleLevel = 62;
    "sampleGrad" "R:HHffffiiifffffff" ReadOnly: SampleGrad = 63;
    "sampleCmp" "R:HHffffiiiff" ReadOnly: SampleCmp = 64;
    "sampleCmpLevelZero" "R:HHffffiiif" ReadOnly: SampleCmpLevelZero = 65;
    "textureLoad" "R:Hiiiiiii" ReadOnly: TextureLoad = 66;
    "textureStore" "v:Hiiioooob" NoUnwind: TextureStore = 67;
    "bufferLoad" "R:Hii" ReadOnly: BufferLoad = 68;
    "bufferStore" "v:Hiioooob" NoUnwind: BufferStore = 69;
    "bufferUpdateCounter" "i:Hb" NoUnwind: BufferUpdateCounter = 70;
    "checkAccessFullyMapped" "c:o" ReadOnly: CheckAccessFullyMapped = 71;
    "getDimensions" "D:Hi" ReadOnly: GetDimensions = 72;
    "textureGather" "R:HHffffiii" ReadOnly: TextureGather = 73;
    "textureGatherCmp" "R:HHffffiiif" ReadOnly: TextureGatherCmp = 74;
    "texture2DMSGetSamplePosition" "P:Hi" ReadOnly: Texture2DMSGetSamplePosition = 75;
    "renderTargetGetSamplePosition" "P:i" ReadOnly: RenderTargetGetSamplePosition = 76;
    "renderTargetGetSampleCount" "i:" ReadOnly: RenderTargetGetSampleCount = 77;
    "atomicBinOp" "o:Hiiiio" NoUnwind: AtomicBinOp = 78;
    "atomicCompareExchange" "o:Hiiioo" NoUnwind: AtomicCompareExchange = 79;
    "barrier" "v:i" NoDuplicate: Barrier = 80;
    "calculateLOD" "f:HHoooc" ReadOnly: CalculateLOD = 81;
    "discard" "v:c" NoUnwind: Discard = 82;
    "evalSnapped" "o:iibii" ReadNone: EvalSnapped = 87;
    "evalSampleIndex" "o:iibi" ReadNone: EvalSampleIndex = 88;
    "evalCentroid" "o:iib" ReadNone: EvalCentroid = 89;
    "sampleIndex" "o:" ReadNone: SampleIndex = 90;
    "coverage" "o:" ReadNone: Coverage = 91;
    "innerCoverage" "o:" ReadNone: InnerCoverage = 92;
    "threadId" "o:i" ReadNone: ThreadId = 93;
    "groupId" "o:i" ReadNone: GroupId = 94;
    "threadIdInGroup" "o:i" ReadNone: ThreadIdInGroup = 95;
    "flattenedThreadIdInGroup" "o:" ReadNone: FlattenedThreadIdInGroup = 96;
    "emitStream" "v:b" NoUnwind: EmitStream = 97;
    "cutStream" "v:b" NoUnwind: CutStream = 98;
    "gsInstanceID" "o:" ReadNone: GSInstanceID = 100;
    "makeDouble" "o:ii" ReadNone: MakeDouble = 101;
    "splitDouble" "S:o" ReadNone: SplitDouble = 102;
    "loadOutputControlPoint" "o:iibi" ReadNone: LoadOutputControlPoint = 103;
    "loadPatchConstant" "o:iib" ReadNone: LoadPatchConstant = 104;
    "domainLocation" "o:b" ReadNone: DomainLocation = 105;
    "storePatchConstant" "v:iibo" NoUnwind: StorePatchConstant = 106;
    "outputControlPointID" "o:" ReadNone: OutputControlPointID = 107;
    "primitiveID" "o:" ReadNone: PrimitiveID = 108;
    "waveIsFirstLane" "c:" NoUnwind: WaveIsFirstLane = 110;
    "waveGetLaneIndex" "i:" ReadOnly: WaveGetLaneIndex = 111;
    "waveGetLaneCount" "i:" ReadNone: WaveGetLaneCount = 112;
    "waveAnyTrue" "c:c" NoUnwind: WaveAnyTrue = 113;
    "waveAllTrue" "c:c" NoUnwind: WaveAllTrue = 114;
    "waveActiveAllEqual" "c:o" NoUnwind: WaveActiveAllEqual = 115;
    "waveActiveBallot" "F:c" NoUnwind: WaveActiveBallot = 116;
    "waveReadLaneAt" "o:oi" NoUnwind: WaveReadLaneAt = 117;
    "waveReadLaneFirst" "o:o" NoUnwind: WaveReadLaneFirst = 118;
    "waveActiveOp" "o:obb" NoUnwind: WaveActiveOp = 119;
    "waveActiveBit" "o:ob" NoUnwind: WaveActiveBit = 120;
    "wavePrefixOp" "o:obb" NoUnwind: WavePrefixOp = 121;
    "quadReadLaneAt" "o:oi" NoUnwind: QuadReadLaneAt = 122;
    "quadOp" "o:ob" NoUnwind: QuadOp = 123;
    "legacyF32ToF16" "i:f" ReadNone: LegacyF32ToF16 = 130;
    "legacyF16ToF32" "f:i" ReadNone: LegacyF16ToF32 = 131;
    "waveAllOp" "i:c" NoUnwind: WaveAllBitCount = 135;
    "wavePrefixOp" "i:c" NoUnwind: WavePrefixBitCount = 136;
    "attributeAtVertex" "o:iibb" ReadNone: AttributeAtVertex = 137;
    "viewID" "o:" ReadNone: ViewID = 138;
    "rawBufferLoad" "R:Hiibi" ReadOnly: RawBufferLoad = 139;
    "rawBufferStore" "v:Hiioooobi" NoUnwind: RawBufferStore = 140;
    "instanceID" "o:" ReadNone: InstanceID = 141;
    "instanceIndex" "o:" ReadNone: InstanceIndex = 142;
    "hitKind" "o:" ReadNone: HitKind = 143;
    "rayFlags" "o:" ReadNone: RayFlags = 144;
    "dispatchRaysIndex" "o:b" ReadNone: DispatchRaysIndex = 145;
    "dispatchRaysDimensions" "o:b" ReadNone: DispatchRaysDimensions = 146;
    "worldRayOrigin" "o:b" ReadNone: WorldRayOrigin = 147;
    "worldRayDirection" "o:b" ReadNone: WorldRayDirection = 148;
    "objectRayOrigin" "o:b" ReadNone: ObjectRayOrigin = 149;
    "objectRayDirection" "o:b" ReadNone: ObjectRayDirection = 150;
    "objectToWorld" "o:ib" ReadNone: ObjectToWorld = 151;
    "worldToObject" "o:ib" ReadNone: WorldToObject = 152;
    "rayTMin" "o:" ReadNone: RayTMin = 153;
    "rayTCurrent" "o:" ReadOnly: RayTCurrent = 154;
    "ignoreHit" "v:" NoReturn: IgnoreHit = 155;
    "acceptHitAndEndSearch" "v:" NoReturn: AcceptHitAndEndSearch = 156;
    "traceRay" "v:Hiiiiiffffffffo" NoUnwind: TraceRay = 157;
    "reportHit" "c:fio" NoUnwind: ReportHit = 158;
    "callShader" "v:io" NoUnwind: CallShader = 159;
    "createHandleForLib" "H:o" ReadOnly: CreateHandleForLib = 160;
    "primitiveIndex" "o:" ReadNone: PrimitiveIndex = 161;
    "dot2AddHalf" "o:ohhhh" ReadNone: Dot2AddHalf = 162;
    "dot4AddPacked" "o:oii" ReadNone: Dot4AddI8Packed = 163, Dot4AddU8Packed = 164;
    "waveMatch" "F:o" NoUnwind: WaveMatch = 165;
    "waveMultiPrefixOp" "o:oiiiibb" NoUnwind: WaveMultiPrefixOp = 166;
    "waveMultiPrefixBitCount" "i:ciiii" NoUnwind: WaveMultiPrefixBitCount = 167;
    "setMeshOutputCounts" "v:ii" NoUnwind: SetMeshOutputCounts = 168;
    "emitIndices" "v:iiii" NoUnwind: EmitIndices = 169;
    "getMeshPayload" "o:" ReadOnly: GetMeshPayload = 170;
    "storeVertexOutput" "v:iiboi" NoUnwind: StoreVertexOutput = 171;
    "storePrimitiveOutput" "v:iiboi" NoUnwind: StorePrimitiveOutput = 172;
    "dispatchMesh" "v:iiio" NoUnwind: DispatchMesh = 173;
    "writeSamplerFeedback" "v:HHHfffff" NoUnwind: WriteSamplerFeedback = 174;
    "writeSamplerFeedbackBias" "v:HHHffffff" NoUnwind: WriteSamplerFeedbackBias = 175;
    "writeSamplerFeedbackLevel" "v:HHHfffff" NoUnwind: WriteSamplerFeedbackLevel = 176;
    "writeSamplerFeedbackGrad" "v:HHHfffffffffff" NoUnwind: WriteSamplerFeedbackGrad = 177;
    "allocateRayQuery" "i:i" NoUnwind: AllocateRayQuery = 178;
    "rayQuery_TraceRayInline" "v:iHiiffffffff" NoUnwind: QueryTraceRayInline = 179;
    "rayQuery_Proceed" "o:i" NoUnwind: QueryProceed = 180;
    "rayQuery_Abort" "v:i" NoUnwind: QueryAbort = 181;
    "rayQuery_CommitNonOpaqueTriangleHit" "v:i" NoUnwind: QueryCommitNonOpaqueTriangleHit = 182;
    "rayQuery_CommitProceduralPrimitiveHit" "v:if" NoUnwind: QueryCommitProceduralPrimitiveHit = 183;
    "rayQuery_StateScalar" "o:i" ReadOnly: QueryCommittedStatus = 184, QueryCandidateType = 185,
        QueryCandidateProceduralPrimitiveNonOpaque = 190, QueryCandidateTriangleFrontFace = 191,
        QueryCommittedTriangleFrontFace = 192, QueryRayFlags = 195, QueryRayTMin = 198,
        QueryCandidateTriangleRayT = 199, QueryCommittedRayT = 200, QueryCandidateInstanceIndex = 201,
        QueryCandidateInstanceID = 202, QueryCandidateGeometryIndex = 203, QueryCandidatePrimitiveIndex = 204,
        QueryCommittedInstanceIndex = 207, QueryCommittedInstanceID = 208, QueryCommittedGeometryIndex = 209,
        QueryCommittedPrimitiveIndex = 210, QueryCandidateInstanceContributionToHitGroupIndex = 214,
        QueryCommittedInstanceContributionToHitGroupIndex = 215;
    "rayQuery_StateMatrix" "o:iib" ReadOnly: QueryCandidateObjectToWorld3x4 = 186, QueryCandidateWorldToObject3x4 = 187,
        QueryCommittedObjectToWorld3x4 = 188, QueryCommittedWorldToObject3x4 = 189;
    "rayQuery_StateVector" "o:ib" ReadOnly: QueryCandidateTriangleBarycentrics = 193,
        QueryCommittedTriangleBarycentrics = 194, QueryWorldRayOrigin = 196, QueryWorldRayDirection = 197,
        QueryCandidateObjectRayOrigin = 205, QueryCandidateObjectRayDirection = 206,
        QueryCommittedObjectRayOrigin = 211, QueryCommittedObjectRayDirection = 212;
    "geometryIndex" "o:" ReadNone: GeometryIndex = 213;
    "annotateHandle" "H:Hp" ReadNone: AnnotateHandle = 216;
    "createHandleFromBinding" "H:Bic" ReadNone: CreateHandleFromBinding = 217;
    "createHandleFromHeap" "H:icc" ReadNone: CreateHandleFromHeap = 218;
    "unpack4x8" "V:bi" ReadNone: Unpack4x8 = 219;
    "pack4x8" "i:boooo" ReadNone: Pack4x8 = 220;
    "isHelperLane" "o:" ReadOnly: IsHelperLane = 221;
    "quadVote" "c:cb" NoUnwind: QuadVote = 222;
    "textureGatherRaw" "R:HHffffii" ReadOnly: TextureGatherRaw = 223;
    "sampleCmpLevel" "R:HHffffiiiff" ReadOnly: SampleCmpLevel = 224;
    "textureStoreSample" "v:Hiiioooobi" NoUnwind: TextureStoreSample = 225;
    "allocateNodeOutputRecords" "M:Nic" NoUnwind: AllocateNodeOutputRecords = 238;
    "getNodeRecordPtr" "o:Mi" ReadNone: GetNodeRecordPtr = 239;
    "incrementOutputCount" "v:Nic" NoUnwind: IncrementOutputCount = 240;
    "outputComplete" "v:M" NoUnwind: OutputComplete = 241;
    "getInputRecordCount" "i:M" ReadOnly: GetInputRecordCount = 242;
    "finishedCrossGroupSharing" "c:M" NoUnwind: FinishedCrossGroupSharing = 243;
    "barrierByMemoryType" "v:ii" NoDuplicate: BarrierByMemoryType = 244;
    "barrierByMemoryHandle" "v:Hi" NoDuplicate: BarrierByMemoryHandle = 245;
    "barrierByNodeRecordHandle" "v:Mi" NoDuplicate: BarrierByNodeRecordHandle = 246;
    "createNodeOutputHandle" "N:i" ReadNone: CreateNodeOutputHandle = 247;
    "indexNodeHandle" "N:Ni" ReadNone: IndexNodeHandle = 248;
    "annotateNodeHandle" "N:Nn" ReadNone: AnnotateNodeHandle = 249;
    "createNodeInputRecordHandle" "M:i" ReadNone: CreateNodeInputRecordHandle = 250;
    "annotateNodeRecordHandle" "M:Mm" ReadNone: AnnotateNodeRecordHandle = 251;
    "nodeOutputIsValid" "c:N" ReadOnly: NodeOutputIsValid = 252;
    "getRemainingRecursionLevels" "i:" ReadOnly: GetRemainingRecursionLevels = 253;
    "sampleCmpGrad" "R:HHffffiiiffffffff" ReadOnly: SampleCmpGrad = 254;
    "sampleCmpBias" "R:HHffffiiifff" ReadOnly: SampleCmpBias = 255;
    "startVertexLocation" "o:" ReadNone: StartVertexLocation = 256;
    "startInstanceLocation" "o:" ReadNone: StartInstanceLocation = 257;
}

pub fn handle_type(module: &mut Module) -> Type {
    letter_type(module, b'H', Type::VOID)
}

/// The type that a letter of a signature stands for, in the given overload.
fn letter_type(module: &mut Module, letter: u8, overload: Type) -> Type {
    const I32: Type = Type::I32;
    let types = &mut module.types;
    let suffix = overload.scalar_name().unwrap_or_default();
    let mut named = |name, fields: &[Type]| types.structure(&["dx.types.", name], fields);
    match letter {
        b'o' => overload,
        b'v' => Type::VOID,
        b'c' => Type::I1,
        b'b' => Type::I8,
        b'i' => I32,
        b'h' => Type::F16,
        b'f' => Type::F32,
        b'D' => named("Dimensions", &[I32; 4]),
        b'F' => named("fouri32", &[I32; 4]),
        b'P' => named("SamplePos", &[Type::F32; 2]),
        b'S' => named("splitdouble", &[I32; 2]),
        b'p' => named("ResourceProperties", &[I32; 2]),
        b'B' => named("ResBind", &[I32, I32, I32, Type::I8]),
        b'n' => named("NodeInfo", &[I32; 2]),
        b'm' => named("NodeRecordInfo", &[I32; 2]),
        b'V' => named(if overload == I32 { "fouri32" } else { "fouri16" }, &[overload; 4]),
        b'R' => types.structure(&["dx.types.ResRet.", suffix], &[overload, overload, overload, overload, I32]),
        b'H' | b'N' | b'M' => {
            let kind = if letter == b'H' {
                ""
            } else if letter == b'N' {
                "Node"
            } else {
                "NodeRecord"
            };
            let bytes = types.pointer(Type::I8, AddressSpace::Thread);
            types.structure(&["dx.types.", kind, "Handle"], &[bytes])
        }
        _ => unreachable!("a signature has an unknown letter"),
    }
}

/// The struct that is an operation's parameter, counted without the opcode.
pub fn parameter_type(module: &mut Module, op: DxOp, index: usize) -> Type {
    letter_type(module, op.class().signature.as_bytes()[2 + index], Type::VOID)
}

/// Declares each `dx.op` function when it is first called.
pub struct Declarations {
    functions: FxHashMap<(u16, Type), Value>,
    native_16_bit: bool,
}

impl Declarations {
    pub fn new(native_16_bit: bool) -> Self {
        Self { functions: FxHashMap::with_capacity_and_hasher(24, Default::default()), native_16_bit }
    }

    /// `overload` is void for an operation that has none.
    pub fn function(&mut self, module: &mut Module, op: DxOp, overload: Type) -> Value {
        let class = op.class();
        let native_16_bit = self.native_16_bit;
        *self.functions.entry((class.first_opcode, overload)).or_insert_with(|| {
            let letters = class.signature.as_bytes();
            let result = match letters[0] {
                b'C' => constant_row_type(module, overload, native_16_bit),
                letter => letter_type(module, letter, overload),
            };
            let mut parameters = SmallVec::<[Type; 24]>::from_slice(&[Type::I32]);
            parameters.extend(letters[2..].iter().map(|&letter| letter_type(module, letter, overload)));
            let struct_name;
            let suffix = match overload.scalar_name() {
                Some(name) => name,
                None => {
                    struct_name = module.types.overload_name(overload).to_owned();
                    &struct_name
                }
            };
            let dot = if suffix.is_empty() { "" } else { "." };
            module.declare(&["dx.op.", class.name, dot, suffix], result, &parameters, class.attributes)
        })
    }
}

/// Sixteen bytes of a constant buffer.
fn constant_row_type(module: &mut Module, element: Type, native_16_bit: bool) -> Type {
    let count = match element.bits() {
        64 => 2,
        16 if native_16_bit => 8,
        _ => 4,
    };
    let name = ["dx.types.CBufRet.", element.scalar_name().unwrap_or_default(), if count == 8 { ".8" } else { "" }];
    module.types.structure(&name, &[element; 8][..count])
}
