//! Instruction selection: one walk over the IR's regions that gives machine IR, EXEC masks included.
//!
//! - An operation on scalar operands stays scalar if the hardware can do it. So an SGPR is always uniform, while a
//!   VGPR may be: uniform floats are computed there, and read back where an SGPR is needed.
//! - A `Bool` is a lane mask whose bits for inactive lanes mean nothing.
//! - A 16-bit value is the low half of a register whose high half means nothing.
//! - Every value is emitted where it stands. A user may look through it to its operands, and leave it dead.

mod buffer;
mod build;
mod builtin;
mod call;
mod condition;
mod control;
mod convert;
mod descriptor;
mod divide;
mod float;
mod image;
mod integer;
mod long;
mod mixed;
mod range;
mod reduce;
mod scalar_cache;
mod survey;
mod transcendental;
mod variable;
mod wave;

pub(crate) use call::result_vgprs;
use hlslc_ir::{self as ir, Def, Error, FunctionId, IdVec, Type, Value};
use hlslc_opt::Uniformity;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
pub(crate) use variable::Constants;

use crate::mir::{self, CallSite, Convention, Reg};
use crate::placement::{Placement, References};
use crate::target::Target;

#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    pub threads: [u32; 3],
    pub uses_quads: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Callee {
    pub site: CallSite,
    pub uses_resources: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub module: &'a ir::Module,
    pub target: Target,
    pub kernel: Option<Kernel>,
    pub placement: &'a Placement,
    pub references: &'a References,
    pub callees: &'a FxHashMap<(FunctionId, u32), Callee>,
    pub vgpr_limit: u32,
}

/// A value that an instruction can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Val {
    Const(u64),
    Reg(Reg),
}

type Words = SmallVec<[Val; 8]>;

/// Where an IR value is.
#[derive(Clone, Copy)]
enum Home {
    Is(Val),
    /// A lane mask that is all ones or all zeros.
    Flag(Reg),
    /// In a constant buffer, from which it is loaded when it is wanted.
    Constant {
        buffer: ir::ResourceId,
        word: u16,
    },
}

/// Work that several IR instructions can share.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Memo {
    Reciprocal(Value),
    Division { operands: [Value; 2], is_signed: bool, is_remainder: bool },
    Scaled { index: Value, scale: u32, is_scalar: bool, last: Option<u32> },
    IndexIs(Value, u32),
    Descriptor { handle: Value, word: u8 },
    Address(mir::Symbol),
}

struct Selector<'a> {
    context: Context<'a>,
    function: &'a ir::Function,
    uniformity: Uniformity,
    survey: survey::Survey,
    homes: IdVec<Value, Home>,
    ranges: IdVec<Value, range::Range>,
    /// The results that were clamped as they were computed.
    clamped: IdVec<Value, bool>,
    /// Of the regions that are open.
    memos: Vec<(Memo, Val)>,
    out: build::Output,
    scopes: control::Scopes,
    scalar_cache: scalar_cache::ScalarCache,
    variables: variable::Variables<'a>,
    start: builtin::Start,
    whole_wave_registers: [Option<[Reg; 2]>; 2],
}

pub(crate) fn run<'a>(
    context: Context<'a>,
    function: &'a ir::Function,
    constants: &'a mut Constants,
) -> Result<mir::Function, Error> {
    let convention = match context.kernel {
        Some(_) => Convention::Kernel,
        None if function.prototype.whole_wave => Convention::WholeWave,
        None => Convention::Callable,
    };
    let uniformity = Uniformity::new(context.module, function);
    let survey = survey::Survey::new(context.module, function, &uniformity);
    let mut selector = Selector {
        context,
        function,
        uniformity,
        scalar_cache: scalar_cache::ScalarCache::new(&survey, context, function),
        survey,
        homes: IdVec::filled(Home::Is(Val::ZERO), function.value_count()),
        ranges: IdVec::filled(range::Range::ANY, function.value_count()),
        clamped: IdVec::filled(false, function.value_count()),
        memos: Vec::new(),
        out: build::Output::new(mir::Function::new(context.target, convention)),
        scopes: control::Scopes::default(),
        variables: variable::Variables::new(constants),
        start: builtin::Start::default(),
        whole_wave_registers: [None; 2],
    };
    selector.body()?;
    Ok(selector.out.finish())
}

/// The registers that a value of a type takes, other than a `Bool`.
fn words(ty: Type) -> u8 {
    if ty.bits() == 64 { 2 } else { 1 }
}

/// Picks among the ops for 16, 32 and 64 bits.
fn by_width(ty: Type, ops: [mir::Op; 3]) -> mir::Op {
    ops[ty.bits() as usize / 32]
}

fn unsupported(inst: &ir::Inst, what: &str) -> Error {
    Error::new(inst.loc, format!("{what} not supported on AMDGPU"))
}

impl<'a> Selector<'a> {
    fn region(&mut self, region: ir::RegionId) -> Result<(), Error> {
        let (memos, windows) = (self.memos.len(), self.scalar_cache.mark());
        for &id in &self.function.regions[region].insts {
            let inst = &self.function.insts[id];
            match inst.op {
                _ if self.start.returning_exit == Some(id) => self.return_from_arm(inst),
                op if op.is_construct() => self.construct(id)?,
                _ => self.instruction(inst)?,
            }
        }
        self.memos.truncate(memos);
        self.scalar_cache.forget_since(windows);
        Ok(())
    }

    fn instruction(&mut self, inst: &ir::Inst) -> Result<(), Error> {
        use ir::Op::*;
        self.record_range(inst);
        match inst.op {
            Exit | Continue | Repeat | Return | Unreachable => self.terminator(inst),
            Call => self.call(inst)?,
            And | Or | Xor | Not if inst.ty == Type::Bool => self.logic(inst),
            IEq | INe | SLt | SLe | ULt | ULe | FEq | FNe | FLt | FLe | IsNan | IsInf | IsFinite | IsFullyMapped => {
                self.comparison(inst)
            }
            Bitcast | NonUniform | Precise => self.homes[inst.result()] = self.home(self.args(inst)[0]),
            SplitDouble | Unpack => self.split(inst),
            Load | Store | SharedAtomic => self.variable_access(inst),
            Handle => {}
            CBufferLoad | RawLoad | RawStore | IncrementCounter | DecrementCounter | TextureLoad | TextureStore
            | Atomic | Dimensions | SamplePosition | Sample | SampleBias | SampleCmp | SampleCmpBias | SampleLevel
            | SampleCmpLevelZero | SampleGrad | Gather | GatherCmp | SampleCmpLevel | SampleCmpGrad | CalculateLod => {
                self.resource_access(inst)?
            }
            Barrier | HandleBarrier => self.barrier(inst),
            WaveBallot | WaveMatch => self.wave_mask(inst),
            WaveAnyTrue | WaveAllTrue | WaveAllEqual => self.wave_vote(inst),
            _ => {
                let result = self.expression(inst)?;
                self.define(inst.result(), result);
            }
        }
        Ok(())
    }

    /// An instruction with one result.
    fn expression(&mut self, inst: &ir::Inst) -> Result<Val, Error> {
        use ir::Op::*;
        Ok(match inst.op {
            Select => self.selection(inst),
            SDiv | UDiv | SRem | URem => self.division(inst),
            IAdd | ISub | IMul | SMin | SMax | UMin | UMax | IMad | UMad | And | Or | Xor | Not | Shl | LShr | AShr
            | BitReverse | BitCount | FirstBitLow | LeadingZeros | LeadingSigns | Msad | Dot4AddI8 | Dot4AddU8 => {
                self.integer(inst)
            }
            FAdd | FSub | FMul | FDiv | FRem | FMin | FMax | FMad | Fma | FNeg | FAbs | Saturate | Sqrt | Rsqrt
            | Exp2 | Log2 | Fract | RoundEven | Floor | Ceil | RoundZero | Dot | Dot2Add => self.float(inst),
            Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh => self.transcendental(inst),
            SExt | ZExt | Trunc | FToS | FToU | FConvert | SToF | UToF | F32ToF16 | F16ToF32 | MakeDouble | Pack => {
                self.conversion(inst)
            }
            SpecConstant => Val::Const(self.context.module.spec_constants[ir::SpecConstantId(inst.imm)].default),
            KernelHandle => self.address(mir::Symbol::Handle(inst.imm)).into(),
            Builtin => self.builtin(inst)?,
            WaveReduce | WavePrefix | WaveMultiPrefix => self.wave_arithmetic(inst),
            WaveCountBits
            | WaveReadFirst
            | WaveReadLane
            | WaveIsFirstLane
            | WavePrefixCountBits
            | WaveMultiPrefixCountBits
            | QuadReadLane
            | QuadSwap
            | QuadAny
            | QuadAll
            | DdxCoarse
            | DdyCoarse
            | DdxFine
            | DdyFine => self.cross_lane(inst),
            IsHelperLane => Val::ZERO,
            RayQueryNew
            | RayQueryGet
            | RayQueryTrace
            | RayQueryProceed
            | RayQueryAbort
            | RayQueryCommitTriangle
            | RayQueryCommitProcedural => return Err(unsupported(inst, "ray queries are")),
            op => return Err(unsupported(inst, &format!("the operation '{}' is", op.name()))),
        })
    }

    fn args(&self, inst: &ir::Inst) -> &'a [Value] {
        self.function.args(inst)
    }

    fn define(&mut self, value: Value, val: impl Into<Val>) {
        self.homes[value] = Home::Is(val.into());
    }

    fn home(&self, value: Value) -> Home {
        match self.function.def(value) {
            Def::Const(1) if self.function.ty(value) == Type::Bool => Home::Is(Val::ONES),
            Def::Const(bits) => Home::Is(Val::Const(bits)),
            _ => self.homes[value],
        }
    }

    fn val(&mut self, value: Value) -> Val {
        match self.home(value) {
            Home::Is(val) => val,
            Home::Flag(reg) => reg.into(),
            Home::Constant { buffer, word } => {
                self.cached_words(Some(buffer), word.into(), words(self.function.ty(value))).into()
            }
        }
    }

    /// The first `N` values, or zeros for those that are missing.
    fn vals<const N: usize>(&mut self, values: &[Value]) -> [Val; N] {
        std::array::from_fn(|index| values.get(index).map_or(Val::ZERO, |&value| self.val(value)))
    }

    fn is_in_vgpr(&self, value: Value) -> bool {
        matches!(self.homes[value], Home::Is(val) if val.is_vector())
    }

    fn is_uniform(&self, value: Value) -> bool {
        !self.uniformity.is_divergent(value)
    }

    fn is_used(&self, value: Value) -> bool {
        self.survey.uses[value].all > 0
    }

    /// The operands of `value`, if `op` made it.
    fn operands_of(&self, value: Value, op: ir::Op) -> Option<&'a [Value]> {
        self.function.producer(value).filter(|inst| inst.op == op).map(|inst| self.args(inst))
    }

    /// The first operand of `value` and the second's bits, if `op` made it with a constant.
    fn with_constant(&self, value: Value, op: ir::Op) -> Option<(Value, u32)> {
        self.operands_of(value, op).and_then(|operands| Some((operands[0], self.word_constant(operands[1])?)))
    }

    /// As [`Self::operands_of`], if its one user can take its place and so save a vector instruction.
    fn foldable(&self, value: Value, op: ir::Op) -> Option<&'a [Value]> {
        self.operands_of(value, op).filter(|_| self.survey.uses[value].all == 1 && self.is_in_vgpr(value))
    }

    fn memoized(&mut self, memo: Memo, compute: impl FnOnce(&mut Self) -> Val) -> Val {
        /// Older results are computed again, which also keeps them from staying in registers for long.
        const REMEMBERED: usize = 24;
        self.memos.iter().rev().take(REMEMBERED).find(|known| known.0 == memo).map(|known| known.1).unwrap_or_else(
            || {
                let val = compute(self);
                self.memos.push((memo, val));
                val
            },
        )
    }
}
