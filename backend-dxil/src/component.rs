//! DXIL's numbers and LLVM's types for scalars.

use crate::llvm::Type;
use hlslc_ir::{self as ir, Norm, Scalar, Texel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentType {
    Bool = 1,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
    SnormF32 = 13,
    UnormF32,
}

impl From<Scalar> for ComponentType {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Bool => Self::Bool,
            Scalar::I16 | Scalar::MinI16 => Self::I16,
            Scalar::U16 | Scalar::MinU16 => Self::U16,
            Scalar::I32 => Self::I32,
            Scalar::U32 => Self::U32,
            Scalar::I64 => Self::I64,
            Scalar::U64 => Self::U64,
            Scalar::F16 | Scalar::MinF16 => Self::F16,
            Scalar::F32 => Self::F32,
            Scalar::F64 => Self::F64,
        }
    }
}

impl From<Texel> for ComponentType {
    /// Booleans and 64-bit values are stored as words, and the validator knows no normalized halves.
    fn from(texel: Texel) -> Self {
        match (Self::from(texel.scalar), texel.norm) {
            (Self::Bool | Self::I64 | Self::U64 | Self::F64, _) => Self::U32,

            (Self::F16 | Self::F32, Some(Norm::Snorm)) => Self::SnormF32,
            (Self::F16 | Self::F32, Some(Norm::Unorm)) => Self::UnormF32,
            (plain, _) => plain,
        }
    }
}

impl ComponentType {
    /// The number that the signature parts use.
    pub fn signature_code(self) -> u8 {
        match self {
            Self::Bool | Self::U32 => 1,
            Self::I32 => 2,
            Self::F32 | Self::SnormF32 | Self::UnormF32 => 3,
            Self::U16 => 4,
            Self::I16 => 5,
            Self::F16 => 6,
            Self::U64 => 7,
            Self::I64 => 8,
            Self::F64 => 9,
        }
    }
}

/// The only handles that are values like any other are ray queries, which are numbers.
pub fn value_type(ty: ir::Type) -> Type {
    match ty {
        ir::Type::Bool => Type::I1,
        ir::Type::I16 => Type::I16,
        ir::Type::I32 | ir::Type::Handle => Type::I32,
        ir::Type::I64 => Type::I64,
        ir::Type::F16 => Type::F16,
        ir::Type::F32 => Type::F32,
        ir::Type::F64 => Type::F64,
    }
}

/// A scalar's type in a thread's own memory, where minimum precision stays narrow.
pub fn stored_type(scalar: Scalar) -> Type {
    match scalar {
        Scalar::MinF16 => Type::F16,
        Scalar::MinI16 | Scalar::MinU16 => Type::I16,
        _ => value_type(scalar.memory_type()),
    }
}
