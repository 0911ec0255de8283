//! Functions: values, instructions, and the regions that order them.
//!
//! A region is a list of instructions whose last, and only its last, is a terminator: `Exit`, `Continue`,
//! `Repeat`, `Return` or `Unreachable`. `If`, `Switch`, `Loop` and `Block` own regions.
//!
//! - `Exit` names an enclosing construct, any number of levels up, and gives it its results. A region that
//!   "falls off its end" has an `Exit` that names its owner. A construct that nothing exits is followed by
//!   `Unreachable`.
//! - `If` has two regions. `Switch` has one for each list in `cases`, then the default; none falls into the
//!   next. `Block` has one, and exists to be left early.
//! - A `Loop` passes its arguments to the `params` of its first region, the body. `Repeat` starts the body again
//!   with new values, and is always the terminator of the loop's last region. A loop with a `Continue` has a second
//!   region, the continuing one, whose `params` take the values of each `Continue`; nothing leaves that region but
//!   its `Repeat`.
//! - A value is visible after its definition in its own region, and in the regions nested there. The body's
//!   `params`, and nothing else of the body, are visible in the continuing region too.
//! - Threads that enter a construct together are together again after it, and at each `Repeat`.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{DataTypeId, Def, FunctionId, IdVec, Loc, Op, ResourceId, Type, Value, Values, VariableId, define_id};

define_id!(InstId);
define_id!(RegionId);
define_id!(ControlId);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(pub u8);

impl Flags {
    pub const NONE: Flags = Flags(0);
    /// The result must be what IEEE 754 gives: no contraction, no reassociation, no ignoring of NaN.
    pub const PRECISE: Flags = Flags(1);
    /// On a `Handle`: threads of a wave may have different indices.
    pub const NON_UNIFORM: Flags = Flags(2);
    /// On a read: nothing writes this memory while the shader runs. The builder sets it.
    pub const READ_ONLY: Flags = Flags(4);

    pub fn contains(self, other: Flags) -> bool {
        self.0 & other.0 == other.0
    }
}

impl std::ops::BitOr for Flags {
    type Output = Flags;

    fn bitor(self, other: Flags) -> Flags {
        Flags(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inst {
    pub op: Op,
    /// The `T` of the operation's signature; `I32` if it has none.
    pub ty: Type,
    pub flags: Flags,
    /// What this means is in the description of each [`Op`].
    pub imm: u32,
    pub loc: Loc,
    pub results: Values,
    args_start: u32,
    args_end: u32,
}

impl Inst {
    pub fn new(op: Op, ty: Type, imm: u32, flags: Flags, loc: Loc) -> Self {
        Self { op, ty, flags, imm, loc, results: Values::default(), args_start: 0, args_end: 0 }
    }

    /// The first result.
    #[inline]
    pub fn result(&self) -> Value {
        self.results.at(0)
    }

    /// The construct that an `Exit`, `Continue` or `Repeat` names.
    pub fn target(&self) -> InstId {
        InstId(self.imm)
    }

    /// In ray tracing, a thread may be in another lane after it has called a shader.
    pub fn reads_lane_index(&self) -> bool {
        self.op == Op::Builtin && self.imm == crate::Builtin::WaveLaneIndex as u32
    }

    pub fn variable(&self) -> VariableId {
        VariableId(self.imm)
    }

    pub fn callee(&self) -> FunctionId {
        FunctionId(self.imm)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    pub params: Vec<Value>,
    pub insts: Vec<InstId>,
}

/// What the user asked of a construct.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hint {
    #[default]
    None,
    Branch,
    Flatten,
    /// Unroll fully; a count bounds the iterations of a loop whose own bound is unknown.
    Unroll(Option<u32>),
    /// Do not unroll.
    Loop,
}

/// The parts of an `If`, `Switch`, `Loop` or `Block`, whose `imm` is its [`ControlId`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Control {
    pub regions: SmallVec<[RegionId; 2]>,
    /// For each region of a `Switch` but the last, the selector's bits that lead there.
    pub cases: Vec<Vec<u64>>,
    pub hint: Hint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: String,
    pub ty: DataTypeId,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Linkage {
    /// An entry point, a patch-constant function, or a function that is only called.
    #[default]
    Internal,
    Export,
    /// Declared by a library and defined by another: the body is empty.
    Import,
}

/// How a function looks from outside.
///
/// The body's `params` are the scalars of the `In` and `InOut` parameters, in order; matrices go by rows.
/// `results` are those of the returned value, then those of the `Out` and `InOut` parameters. Entry points have
/// neither. The first parameter of a whole-wave function is `active`, which a call does not pass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prototype {
    pub name: String,
    /// Its mangled name, where DXIL needs one: in a library, and for a patch-constant function.
    pub symbol: String,
    pub linkage: Linkage,
    pub whole_wave: bool,
    pub results: Vec<Type>,
    /// The declared types, which only exported and imported functions have.
    pub parameters: Vec<Parameter>,
    pub returns: Option<DataTypeId>,
    pub loc: Loc,
}

/// The arenas may hold instructions and values that no region reaches: walk from [`Function::BODY`].
#[derive(Clone, Debug)]
pub struct Function {
    pub prototype: Prototype,
    pub insts: IdVec<InstId, Inst>,
    pub regions: IdVec<RegionId, Region>,
    pub controls: IdVec<ControlId, Control>,
    types: IdVec<Value, Type>,
    defs: IdVec<Value, Def>,
    pub(crate) operands: Vec<Value>,
    constants: FxHashMap<(Type, u64), Value>,
}

impl Default for Function {
    fn default() -> Self {
        Self::new(Prototype::default())
    }
}

impl Function {
    pub const BODY: RegionId = RegionId(0);

    pub fn new(prototype: Prototype) -> Self {
        Self {
            prototype,
            insts: IdVec::default(),
            regions: vec![Region::default()].into(),
            controls: IdVec::default(),
            types: Type::ALL.to_vec().into(),
            defs: vec![Def::Undef; Type::ALL.len()].into(),
            operands: Vec::new(),
            constants: FxHashMap::default(),
        }
    }

    /// Makes room for about `insts` instructions.
    pub fn reserve(&mut self, insts: usize) {
        self.insts.reserve(insts);
        self.types.reserve(insts * 2);
        self.defs.reserve(insts * 2);
        self.operands.reserve(insts * 3);
        self.constants.reserve(insts / 8);
    }

    /// The length of a side table indexed by [`Value`].
    pub fn value_count(&self) -> usize {
        self.types.len()
    }

    #[inline]
    pub fn ty(&self, value: Value) -> Type {
        self.types[value]
    }

    #[inline]
    pub fn def(&self, value: Value) -> Def {
        self.defs[value]
    }

    #[inline]
    pub fn as_const(&self, value: Value) -> Option<u64> {
        match self.defs[value] {
            Def::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// The instruction of which `value` is a result.
    #[inline]
    pub fn producer(&self, value: Value) -> Option<&Inst> {
        match self.defs[value] {
            Def::Result(inst, _) => Some(&self.insts[inst]),
            _ => None,
        }
    }

    /// The resource of a handle that a `Handle` instruction made from a constant id.
    pub fn resource_of(&self, handle: Value) -> Option<ResourceId> {
        let inst = self.producer(handle).filter(|inst| inst.op == Op::Handle)?;
        Some(ResourceId(self.as_const(self.args(inst)[0])? as u32))
    }

    #[inline]
    pub fn args(&self, inst: &Inst) -> &[Value] {
        &self.operands[inst.args_start as usize..inst.args_end as usize]
    }

    /// The offsets of a load or a sampling operation, which must be constants before shader model 6.7.
    pub fn texel_offsets(&self, inst: &Inst) -> &[Value] {
        use Op::*;
        let range = match inst.op {
            TextureLoad => 5..8,
            Sample | SampleBias | SampleLevel | SampleGrad => 6..9,
            SampleCmp | SampleCmpBias | SampleCmpLevel | SampleCmpLevelZero | SampleCmpGrad => 6..9,
            _ => 0..0,
        };
        &self.args(inst)[range]
    }

    #[inline]
    pub fn args_mut(&mut self, inst: InstId) -> &mut [Value] {
        let inst = &self.insts[inst];
        &mut self.operands[inst.args_start as usize..inst.args_end as usize]
    }

    #[inline]
    pub fn control(&self, inst: &Inst) -> &Control {
        debug_assert!(inst.op.is_construct());
        &self.controls[ControlId(inst.imm)]
    }

    pub fn params(&self) -> &[Value] {
        &self.regions[Self::BODY].params
    }

    /// Visits the instructions of `region` in order, each construct before its own regions.
    pub fn walk(&self, region: RegionId, visit: &mut dyn FnMut(InstId, &Inst)) {
        for &id in &self.regions[region].insts {
            let inst = &self.insts[id];
            visit(id, inst);
            if inst.op.is_construct() {
                for &inner in &self.control(inst).regions {
                    self.walk(inner, visit);
                }
            }
        }
    }

    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        let bits = bits & ty.mask();
        *self.constants.entry((ty, bits)).or_insert_with(|| {
            self.types.push(ty);
            self.defs.push(Def::Const(bits))
        })
    }

    #[inline]
    pub(crate) fn add_value(&mut self, ty: Type, def: Def) -> Value {
        self.types.push(ty);
        self.defs.push(def)
    }

    pub fn add_param(&mut self, region: RegionId, ty: Type) -> Value {
        let param = self.add_value(ty, Def::Param(region));
        self.regions[region].params.push(param);
        param
    }

    /// Makes an instruction without results, in no region yet.
    #[inline]
    pub fn add_inst(&mut self, inst: Inst, args: &[Value]) -> InstId {
        let id = self.insts.push(inst);
        self.set_args(id, args);
        id
    }

    #[inline]
    pub fn set_args(&mut self, inst: InstId, args: &[Value]) {
        let inst = &mut self.insts[inst];
        inst.args_start = self.operands.len() as u32;
        inst.args_end = inst.args_start + args.len() as u32;
        self.operands.extend_from_slice(args);
    }

    /// Gives an instruction fresh results.
    #[inline]
    pub fn set_results(&mut self, inst: InstId, types: impl IntoIterator<Item = Type>) -> Values {
        let start = self.types.len() as u32;
        for (index, ty) in types.into_iter().enumerate() {
            self.add_value(ty, Def::Result(inst, index as u32));
        }
        let results = Values { start, end: self.types.len() as u32 };
        self.insts[inst].results = results;
        results
    }
}
