//! Simplification of instructions as they are inserted.
//!
//! Rules do not know whether the operands that they look through have other uses, so they add at most an
//! instruction or two if they have. A rule that can
//! change a float result is guarded by `Folder::is_inexact`. Commutative operations have a constant on the right, or
//! else the older operand on the left.

mod bits;
mod compare;
mod convert;
mod evaluate;
mod float;
mod integer;
mod select;

use smallvec::SmallVec;

pub use bits::possible_ones;
pub use evaluate::{evaluate, evaluate_part};

use crate::{Builder, Def, Effect, Flags, Op, Space, Type, Value, VariableId};

/// A value equal to the one result of this instruction, if there is a simpler way to it.
pub fn simplify(b: &mut Builder<'_>, op: Op, ty: Type, imm: u32, args: &[Value]) -> Option<Value> {
    let mut folder = Folder { b, ty };
    match op {
        Op::Load => folder.load(VariableId(imm), args[0], args[1]),
        Op::Select => folder.select(args[0], args[1], args[2]),
        Op::NonUniform | Op::Precise => (!folder.is_computed(args[0])).then_some(args[0]),
        Op::Bitcast if args[0].is_undef() => Some(Value::undef(ty)),
        Op::Builtin | Op::IsFullyMapped => None,
        Op::SDiv | Op::UDiv | Op::SRem | Op::URem => folder.arithmetic(op, imm, args),
        Op::DdxCoarse | Op::DdyCoarse | Op::DdxFine | Op::DdyFine => {
            (!folder.is_computed(args[0])).then(|| folder.constant(0))
        }
        _ if op.effect() == Effect::Pure && !args.is_empty() => folder.arithmetic(op, imm, args),
        _ => None,
    }
}

struct Folder<'b, 'm> {
    b: &'b mut Builder<'m>,
    /// The `T` of the instruction.
    ty: Type,
}

impl Folder<'_, '_> {
    fn arithmetic(&mut self, op: Op, imm: u32, args: &[Value]) -> Option<Value> {
        let mut constants = 0;
        for (index, &arg) in args.iter().enumerate() {
            match self.b.function.def(arg) {
                Def::Const(_) => constants += 1,
                // Validators refuse arithmetic on undefined values, and zero is what their authors expect.
                Def::Undef => {
                    let mut defined: SmallVec<[Value; 8]> = args.into();
                    defined[index] = self.b.constant(self.b.ty(arg), 0);
                    return Some(self.b.value(op, self.ty, imm, &defined));
                }
                _ => {}
            }
        }
        if constants == args.len() {
            let bits: SmallVec<[u64; 8]> = args.iter().filter_map(|&arg| self.bits(arg)).collect();
            let (ty, bits) = evaluate(op, self.ty, self.b.ty(args[0]), imm, &bits)?;
            return Some(self.b.constant(ty, bits));
        }
        if op.is_commutative() && self.rank(args[0]) > self.rank(args[1]) {
            let mut swapped: SmallVec<[Value; 3]> = args.into();
            swapped.swap(0, 1);
            return Some(self.b.value(op, self.ty, imm, &swapped));
        }
        if constants + 1 == args.len()
            && let Some(selected) = self.through_select(op, imm, args)
        {
            return Some(selected);
        }
        use Op::*;
        match (op, args) {
            (IEq | INe | SLt | SLe | ULt | ULe, &[x, y]) => self.compare_integers(op, x, y),
            (FEq | FNe | FLt | FLe, &[x, y]) => self.compare_floats(op, x, y),
            (SExt | ZExt | Trunc | FToS | FToU | FConvert | SToF | UToF | Bitcast, &[x]) => self.convert(op, x),
            (MakeDouble, &[low, high]) => self.make_double(low, high),
            _ if self.ty.is_float() => self.float(op, args),
            _ => self.integer(op, args),
        }
    }

    fn load(&mut self, variable: VariableId, index: Value, lane: Value) -> Option<Value> {
        let variable = &self.b.module.variables[variable];
        if variable.space != Space::Constant {
            return None;
        }
        let mut column = variable.init.iter().copied().skip(self.bits(lane)? as usize).step_by(variable.width as usize);
        let bits = match self.bits(index) {
            Some(index) => column.nth(index as usize).unwrap_or(0),
            None => column.next().filter(|&first| column.all(|bits| bits == first))?,
        };
        Some(self.constant(bits))
    }

    fn rank(&self, value: Value) -> u32 {
        if self.bits(value).is_some() { u32::MAX } else { value.0 }
    }

    fn is_computed(&self, value: Value) -> bool {
        matches!(self.b.function.def(value), Def::Result(..) | Def::Param(_))
    }

    fn is_inexact(&self) -> bool {
        self.b.allow_inexact && !self.b.flags.contains(Flags::PRECISE)
    }

    fn bits(&self, value: Value) -> Option<u64> {
        self.b.as_const(value)
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.b.constant(self.ty, bits)
    }

    #[inline]
    fn op_of(&self, value: Value) -> Option<Op> {
        self.b.function.producer(value).map(|inst| inst.op)
    }

    /// The operands of the `op` that made `value`. A precise float is opaque.
    #[inline]
    fn operands<const N: usize>(&self, op: Op, value: Value) -> Option<[Value; N]> {
        let inst = self.b.function.producer(value).filter(|inst| inst.op == op)?;
        let is_opaque = inst.flags.contains(Flags::PRECISE) && self.b.ty(value).is_float();
        self.b.function.args(inst).try_into().ok().filter(|_| !is_opaque)
    }

    /// The left operand and the constant right one of the `op` that made `value`.
    #[inline]
    fn with_constant(&self, op: Op, value: Value) -> Option<(Value, u64)> {
        let [x, y] = self.operands(op, value)?;
        Some((x, self.bits(y)?))
    }

    /// `op` of `x` and a constant of its type.
    fn apply(&mut self, op: Op, x: Value, bits: u64) -> Value {
        let constant = self.b.constant(self.b.ty(x), bits);
        self.b.binary(op, x, constant)
    }
}
