//! Constants, and conversions between types.

use hlslc_ir::{Op, Type, Value};
use hlslc_sema::{Constant, Scalar, TypeId};

use crate::data_type::data_scalar;
use crate::{Lowerer, Scalars};

impl Lowerer<'_> {
    pub fn constant(&mut self, constant: Constant, scalar: Scalar) -> Value {
        let ty = self.ir_type(scalar);
        match ty {
            Type::Bool => self.b.bool(constant.is_true()),
            _ if ty.is_float() => self.b.float(ty, constant.as_f64(scalar)),
            _ => self.b.constant(ty, constant.as_i64() as u64),
        }
    }

    pub fn convert_scalar(&mut self, value: Value, from: Scalar, to: Scalar) -> Value {
        self.cast(value, from.is_signed_integer(), self.ir_type(to), to.is_signed_integer())
    }

    /// Converts a number to another IR type. The flags say whether each side is a signed integer.
    pub fn cast(&mut self, value: Value, from_signed: bool, to: Type, to_signed: bool) -> Value {
        let from = self.b.ty(value);
        let op = match (from.is_float(), to.is_float()) {
            _ if from == to => return value,
            _ if value.is_undef() => return Value::undef(to),
            (is_float, _) if to == Type::Bool => {
                let zero = self.b.constant(from, 0);
                return self.b.binary(if is_float { Op::FNe } else { Op::INe }, value, zero);
            }
            (true, true) => Op::FConvert,
            (true, false) if to_signed => Op::FToS,
            (true, false) => Op::FToU,
            (false, true) if from_signed => Op::SToF,
            (false, true) => Op::UToF,
            (false, false) if to.bits() < from.bits() => Op::Trunc,
            (false, false) if from_signed => Op::SExt,
            (false, false) => Op::ZExt,
        };
        self.b.convert(op, to, value)
    }

    /// A scalar in the form that it has in a buffer.
    pub fn widen_for_buffer(&mut self, value: Value, scalar: Scalar) -> Value {
        self.cast(value, scalar.is_signed_integer(), data_scalar(scalar).memory_type(), false)
    }

    /// A scalar from the form that it has in any memory.
    pub fn narrow_from_memory(&mut self, value: Value, scalar: Scalar) -> Value {
        self.cast(value, false, self.ir_type(scalar), false)
    }

    /// Converts numeric types by shape, and any others leaf by leaf.
    pub fn convert(&mut self, values: &[Value], from: TypeId, to: TypeId) -> Scalars {
        match (self.types.numeric(from), self.types.numeric(to)) {
            (Some(from), Some(to)) if from.shape.count() == 1 => {
                Scalars::from_elem(self.convert_scalar(values[0], from.scalar, to.scalar), to.shape.count() as usize)
            }
            (Some(from), Some(to)) => (0..to.shape.count())
                .map(|index| match values.get(to.shape.source_component(from.shape, index) as usize) {
                    Some(&value) => self.convert_scalar(value, from.scalar, to.scalar),
                    None => Value::undef(self.ir_type(to.scalar)),
                })
                .collect(),
            _ if self.types.same(from, to) => values.into(),
            _ => {
                let mut leaves = Vec::new();
                self.append_leaves(values, from, &mut leaves);
                self.construct(&leaves, to)
            }
        }
    }

    /// Appends each scalar of a value, with whether it is a signed integer.
    pub fn append_leaves(&mut self, values: &[Value], ty: TypeId, leaves: &mut impl Extend<(Value, bool)>) {
        if let Some(numeric) = self.types.numeric(ty) {
            return leaves.extend(values.iter().map(|&value| (value, numeric.scalar.is_signed_integer())));
        }
        let signs = self.leaves(ty).into_iter().map(|(_, scalar)| scalar.is_some_and(Scalar::is_signed_integer));
        leaves.extend(values.iter().copied().zip(signs));
    }

    /// A value of type `to` from the leaves in order. A lone leaf fills all.
    pub fn construct(&mut self, leaves: &[(Value, bool)], to: TypeId) -> Scalars {
        let targets = self.leaves(to);
        let is_splat = leaves.len() == 1;
        let convert = |(index, &(ty, scalar)): (usize, &(Type, Option<Scalar>))| match (
            leaves.get(if is_splat { 0 } else { index }),
            scalar,
        ) {
            (Some(&(value, signed)), Some(scalar)) => self.cast(value, signed, ty, scalar.is_signed_integer()),
            (Some(&(value, _)), None) if self.b.ty(value) == ty && (!is_splat || ty == Type::Handle) => value,
            _ => Value::undef(ty),
        };
        targets.iter().enumerate().map(convert).collect()
    }
}
