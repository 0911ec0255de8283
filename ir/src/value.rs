//! Values and their types.

use crate::{InstId, RegionId, define_id};

/// Integers have no sign: operations do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    I16,
    I32,
    I64,
    F16,
    F32,
    F64,
    /// A resource, record, ray query or node. It never lives in a [`Variable`](crate::Variable).
    Handle,
}

impl Type {
    pub const ALL: [Type; 8] =
        [Type::Bool, Type::I16, Type::I32, Type::I64, Type::F16, Type::F32, Type::F64, Type::Handle];

    pub fn is_float(self) -> bool {
        matches!(self, Type::F16 | Type::F32 | Type::F64)
    }

    pub fn is_int(self) -> bool {
        matches!(self, Type::I16 | Type::I32 | Type::I64)
    }

    pub fn bits(self) -> u32 {
        match self {
            Type::Bool => 1,
            Type::I16 | Type::F16 => 16,
            Type::I32 | Type::F32 | Type::Handle => 32,
            Type::I64 | Type::F64 => 64,
        }
    }

    /// The bits that a constant of this type may have set.
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub fn sign_extend(self, bits: u64) -> i64 {
        let unused = 64 - self.bits();
        (bits << unused) as i64 >> unused
    }

    /// The bits of the float of this type that is nearest to `value`.
    pub fn encode_float(self, value: f64) -> u64 {
        match self {
            Type::F16 => half::f16::from_f64(value).to_bits().into(),
            Type::F32 => (value as f32).to_bits().into(),
            _ => value.to_bits(),
        }
    }

    pub fn decode_float(self, bits: u64) -> f64 {
        match self {
            Type::F16 => half::f16::from_bits(bits as u16).to_f64(),
            Type::F32 => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits),
        }
    }
}

define_id! {
    /// A scalar in SSA form. Equal constants of one function are the same value.
    Value
}

impl Value {
    /// The undefined value of a type, in every function. It also stands for an operand that is left out.
    pub const fn undef(ty: Type) -> Value {
        Value(ty as u32)
    }

    pub const fn is_undef(self) -> bool {
        self.0 < Type::ALL.len() as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Def {
    Undef,
    /// The bits, zero-extended.
    Const(u64),
    /// An instruction, and which of its results.
    Result(InstId, u32),
    /// One of a region's `params`.
    Param(RegionId),
}

/// The results of an instruction, whose ids are consecutive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Values {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Values {
    #[inline]
    pub fn at(self, index: usize) -> Value {
        debug_assert!(index < self.len());
        Value(self.start + index as u32)
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

impl Iterator for Values {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        (self.start < self.end).then(|| {
            self.start += 1;
            Value(self.start - 1)
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = (self.end - self.start) as usize;
        (len, Some(len))
    }
}

impl ExactSizeIterator for Values {}
