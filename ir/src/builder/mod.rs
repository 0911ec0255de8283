//! Builds one function in order. It folds and numbers instructions as they are inserted, and turns [`Slot`]s,
//! which are mutable scalars, into the results of constructs and the parameters of loops.
//!
//! ```text
//! let label = b.begin_if(c, hint);   …   b.next_region(label);   …   b.end(label);
//! let label = b.begin_loop(hint);    …   b.begin_continuing(label);   …   b.end(label);
//! ```
//!
//! Slots are the only way for a value to leave a construct or go round a loop. After a terminator the builder is
//! unreachable until its region ends, and drops what it is given.

mod control;
mod slots;

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

pub use control::Label;
pub use slots::Slot;

use crate::{
    Effect, Flags, Function, FunctionId, Id, Inst, InstId, Loc, Module, Op, Operand, Prototype, ResourceClass, Space,
    Type, Value, Values, VariableId, fold,
};

pub struct Builder<'m> {
    pub module: &'m mut Module,
    pub function: Function,
    /// Given to each new instruction.
    pub loc: Loc,
    pub flags: Flags,
    /// Whether folding may change a float result, on instructions that are not `PRECISE`.
    pub allow_inexact: bool,
    /// How many operations have been asked for, whether or not they became instructions.
    pub requests: usize,
    reachable: bool,
    /// The instructions of all open regions, outermost first.
    open: Vec<InstId>,
    frames: Vec<control::Frame>,
    jumps: Vec<control::Jump>,
    slots: slots::Slots,
    numbered: FxHashMap<u64, InstId>,
    /// Instructions whose regions have ended, so that their results cannot be reused.
    closed: Vec<bool>,
}

impl<'m> Builder<'m> {
    pub fn new(module: &'m mut Module, prototype: Prototype) -> Self {
        Self {
            module,
            function: Function::new(prototype),
            loc: 0,
            flags: Flags::NONE,
            allow_inexact: false,
            requests: 0,
            reachable: true,
            open: Vec::new(),
            frames: Vec::new(),
            jumps: Vec::new(),
            slots: slots::Slots::default(),
            numbered: FxHashMap::default(),
            closed: Vec::new(),
        }
    }

    /// Makes room for about `insts` instructions.
    pub fn reserve(&mut self, insts: usize) {
        self.function.reserve(insts);
        self.numbered.reserve(insts);
        self.open.reserve(insts);
    }

    /// The function, whose every path must have ended.
    pub fn finish(mut self) -> Function {
        self.take_function()
    }

    /// As [`Builder::finish`], and starts another function.
    pub fn take_function(&mut self) -> Function {
        assert!(self.frames.is_empty() && !self.reachable, "the function has an open end");
        self.function.regions[Function::BODY].insts = std::mem::take(&mut self.open);
        self.reachable = true;
        self.slots = slots::Slots::default();
        self.numbered.clear();
        self.closed.clear();
        std::mem::take(&mut self.function)
    }

    pub fn is_reachable(&self) -> bool {
        self.reachable
    }

    pub fn add_param(&mut self, ty: Type) -> Value {
        self.function.add_param(Function::BODY, ty)
    }

    #[inline]
    pub fn ty(&self, value: Value) -> Type {
        self.function.ty(value)
    }

    #[inline]
    pub fn as_const(&self, value: Value) -> Option<u64> {
        self.function.as_const(value)
    }

    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        self.function.constant(ty, bits)
    }

    pub fn bool(&mut self, value: bool) -> Value {
        self.constant(Type::Bool, value.into())
    }

    pub fn u32(&mut self, value: u32) -> Value {
        self.constant(Type::I32, value.into())
    }

    pub fn float(&mut self, ty: Type, value: f64) -> Value {
        self.constant(ty, ty.encode_float(value))
    }

    /// An operation whose `T` is the type of its first operand.
    pub fn op(&mut self, op: Op, args: &[Value]) -> Value {
        self.value(op, self.ty(args[0]), 0, args)
    }

    pub fn unary(&mut self, op: Op, x: Value) -> Value {
        self.op(op, &[x])
    }

    pub fn binary(&mut self, op: Op, x: Value, y: Value) -> Value {
        self.op(op, &[x, y])
    }

    pub fn convert(&mut self, op: Op, to: Type, x: Value) -> Value {
        self.value(op, to, 0, &[x])
    }

    pub fn select(&mut self, condition: Value, yes: Value, no: Value) -> Value {
        self.value(Op::Select, self.ty(yes), 0, &[condition, yes, no])
    }

    pub fn load(&mut self, variable: VariableId, index: Value, lane: u32) -> Value {
        let lane = self.u32(lane);
        self.value(Op::Load, self.module.variables[variable].ty, variable.0, &[index, lane])
    }

    pub fn store(&mut self, variable: VariableId, index: Value, lane: u32, value: Value) {
        let lane = self.u32(lane);
        self.emit(Op::Store, self.ty(value), variable.0, &[index, lane, value]);
    }

    /// An operation with one result, simplified if it can be.
    pub fn value(&mut self, op: Op, ty: Type, imm: u32, args: &[Value]) -> Value {
        self.requests += 1;
        if let Some(simpler) = fold::simplify(self, op, ty, imm, args) {
            return simpler;
        }
        self.emit(op, ty, imm, args).at(0)
    }

    /// An operation with the results of its signature. It is numbered, but not simplified.
    pub fn emit(&mut self, op: Op, ty: Type, imm: u32, args: &[Value]) -> Values {
        self.emit_counted(op, ty, imm, args, 1)
    }

    /// As [`Builder::emit`], with `count` results where the signature has any number of `T`.
    pub fn emit_counted(&mut self, op: Op, ty: Type, imm: u32, args: &[Value], count: usize) -> Values {
        let info = op.info();
        let ty = if info.overloads == crate::Overloads::Fixed { Type::I32 } else { ty };
        let mut inst = Inst::new(op, ty, imm, self.flags, self.loc);
        if info.effect == Effect::Read && self.reads_constant_memory(&inst, args) {
            inst.flags = inst.flags | Flags::READ_ONLY;
        }
        let repeatable = matches!(info.effect, Effect::Pure | Effect::Invariant | Effect::Derivative)
            && !(self.module.is_library && inst.reads_lane_index());
        if self.reachable
            && (repeatable || inst.flags.contains(Flags::READ_ONLY))
            && let Some(earlier) = self.number(&inst, args, count)
        {
            let earlier = &mut self.function.insts[earlier];
            earlier.flags = earlier.flags | inst.flags;
            return earlier.results;
        }
        let id = self.append(inst, args);
        if let [Operand::T] = info.results {
            return self.function.set_results(id, [ty]);
        }
        let types = info.results.iter().flat_map(|result| match *result {
            Operand::Is(fixed) => std::iter::repeat_n(fixed, 1),
            Operand::Ts => std::iter::repeat_n(ty, count),
            _ => std::iter::repeat_n(ty, 1),
        });
        self.function.set_results(id, types)
    }

    pub fn call(&mut self, callee: FunctionId, args: &[Value], results: &[Type]) -> Values {
        let id = self.append(Inst::new(Op::Call, Type::I32, callee.0, Flags::NONE, self.loc), args);
        self.function.set_results(id, results.iter().copied())
    }

    #[inline]
    fn append(&mut self, inst: Inst, args: &[Value]) -> InstId {
        let id = self.function.add_inst(inst, args);
        if self.reachable {
            self.open.push(id);
        }
        id
    }

    /// An equal instruction that is visible. If there is none, the next instruction must be this one.
    #[inline]
    fn number(&mut self, inst: &Inst, args: &[Value], count: usize) -> Option<InstId> {
        let mut hasher = FxHasher::default();
        hasher.write_u64(u64::from(inst.imm) << 32 | (inst.op as u64) << 16 | (inst.ty as u64) << 8 | count as u64);
        args.iter().for_each(|arg| hasher.write_u32(arg.0));
        let next = self.function.insts.next_id();
        let id = self.numbered.entry(hasher.finish()).or_insert(next);
        let earlier = self.function.insts.get(id.index())?;
        let is_visible = !self.closed.get(id.index()).is_some_and(|&closed| closed);
        let is_equal = (earlier.op, earlier.ty, earlier.imm) == (inst.op, inst.ty, inst.imm);
        if is_visible && is_equal && self.function.args(earlier).iter().eq(args) {
            return Some(*id);
        }
        *id = next;
        None
    }

    fn reads_constant_memory(&self, inst: &Inst, args: &[Value]) -> bool {
        match inst.op {
            Op::Load => self.module.variables[inst.variable()].space == Space::Constant,
            Op::RawLoad | Op::MemberLoad | Op::TextureLoad => {
                let resource = self.function.resource_of(args[0]).and_then(|id| self.module.resources.get(id.index()));
                resource.is_some_and(|resource| resource.class != ResourceClass::Uav)
            }
            _ => false,
        }
    }
}
