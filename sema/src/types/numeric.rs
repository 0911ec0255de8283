//! Scalars, vectors and matrices, and the values of their components.

/// The type of one component. `half` is `Half` with 16-bit types on, and `HalfAsFloat` without.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    /// An unsuffixed literal, computed in 64 bits. The literal types never reach a finished tree.
    LiteralInt,
    LiteralFloat,
    Min16Int,
    Min16Uint,
    Int16,
    Uint16,
    Int,
    Uint,
    Int64,
    Uint64,
    Min16Float,
    Half,
    /// A 32-bit float that overloads tell apart from `float`.
    HalfAsFloat,
    Float,
    Double,
    /// The packed types are 32-bit unsigned integers that overloads tell apart from `uint`.
    Int8x4Packed,
    Uint8x4Packed,
}

impl Scalar {
    pub const ALL: [Scalar; 18] = {
        use Scalar::*;
        [
            Bool,
            LiteralInt,
            LiteralFloat,
            Min16Int,
            Min16Uint,
            Int16,
            Uint16,
            Int,
            Uint,
            Int64,
            Uint64,
            Min16Float,
            Half,
            HalfAsFloat,
            Float,
            Double,
            Int8x4Packed,
            Uint8x4Packed,
        ]
    };

    #[inline]
    pub const fn is_float(self) -> bool {
        use Scalar::*;
        matches!(self, LiteralFloat | Min16Float | Half | HalfAsFloat | Float | Double)
    }

    /// Signed or unsigned, but not `bool`.
    #[inline]
    pub const fn is_integer(self) -> bool {
        !self.is_float() && !matches!(self, Scalar::Bool)
    }

    #[inline]
    pub const fn is_signed_integer(self) -> bool {
        use Scalar::*;
        matches!(self, LiteralInt | Min16Int | Int16 | Int | Int64)
    }

    #[inline]
    pub const fn is_unsigned_integer(self) -> bool {
        self.is_integer() && !self.is_signed_integer()
    }

    #[inline]
    pub const fn is_literal(self) -> bool {
        matches!(self, Scalar::LiteralInt | Scalar::LiteralFloat)
    }

    /// These exist only with 16-bit types off: they compute in 16 bits or more, and are stored in 32.
    #[inline]
    pub const fn is_min_precision(self) -> bool {
        matches!(self, Scalar::Min16Int | Scalar::Min16Uint | Scalar::Min16Float)
    }

    /// The width of its arithmetic.
    #[inline]
    pub const fn bits(self) -> u32 {
        use Scalar::*;
        match self {
            Bool => 1,
            Min16Int | Min16Uint | Int16 | Uint16 | Min16Float | Half => 16,
            Int | Uint | HalfAsFloat | Float | Int8x4Packed | Uint8x4Packed => 32,
            LiteralInt | LiteralFloat | Int64 | Uint64 | Double => 64,
        }
    }

    /// Its size in a buffer.
    pub const fn bytes(self) -> u32 {
        if self.is_min_precision() || matches!(self, Scalar::Bool) { 4 } else { self.bits() / 8 }
    }

    /// The type that a literal takes when nothing asks for another.
    #[inline]
    pub const fn concrete(self) -> Scalar {
        match self {
            Scalar::LiteralInt => Scalar::Int,
            Scalar::LiteralFloat => Scalar::Float,
            other => other,
        }
    }

    /// The type in which two operands meet. Any float beats any integer, the wider beats the narrower and
    /// a literal, and two integers are unsigned if either is.
    pub fn combine(self, other: Scalar) -> Scalar {
        use Scalar::*;
        match (self, other) {
            _ if self == other => self,
            (LiteralInt, LiteralFloat) | (LiteralFloat, LiteralInt) => LiteralFloat,
            (Bool, scalar) | (scalar, Bool) => scalar.concrete(),
            (LiteralFloat, scalar) | (scalar, LiteralFloat) if !scalar.is_float() => Float,
            (LiteralInt | LiteralFloat, scalar) | (scalar, LiteralInt | LiteralFloat) => scalar,
            (HalfAsFloat, scalar) | (scalar, HalfAsFloat) if scalar != Double => Float,
            _ if self.is_float() || other.is_float() => {
                std::cmp::max_by_key(self, other, |scalar| (scalar.is_float(), *scalar as u8))
            }
            _ => match (self.bits().max(other.bits()), self.is_signed_integer() && other.is_signed_integer()) {
                (64, true) => Int64,
                (64, false) => Uint64,
                (32, true) => Int,
                (32, false) => Uint,
                _ if self.is_min_precision() => Min16Uint,
                _ => Uint16,
            },
        }
    }

    pub const fn name(self) -> &'static str {
        use Scalar::*;
        match self {
            Bool => "bool",
            LiteralInt => "literal int",
            LiteralFloat => "literal float",
            Min16Int => "min16int",
            Min16Uint => "min16uint",
            Int16 => "int16_t",
            Uint16 => "uint16_t",
            Int => "int",
            Uint => "uint",
            Int64 => "int64_t",
            Uint64 => "uint64_t",
            Min16Float => "min16float",
            Half | HalfAsFloat => "half",
            Float => "float",
            Double => "double",
            Int8x4Packed => "int8_t4_packed",
            Uint8x4Packed => "uint8_t4_packed",
        }
    }
}

/// Each dimension is from 1 to 4. Values hold a matrix row by row, whatever its order in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Scalar,
    Vector(u8),
    Matrix { rows: u8, columns: u8 },
}

impl Shape {
    /// Rows and columns. A vector is one row.
    #[inline]
    pub const fn dimensions(self) -> (u8, u8) {
        match self {
            Shape::Scalar => (1, 1),
            Shape::Vector(size) => (1, size),
            Shape::Matrix { rows, columns } => (rows, columns),
        }
    }

    #[inline]
    pub const fn count(self) -> u32 {
        let (rows, columns) = self.dimensions();
        rows as u32 * columns as u32
    }

    #[inline]
    pub const fn is_matrix(self) -> bool {
        matches!(self, Shape::Matrix { .. })
    }

    /// Which component of a value of shape `from` becomes component `index` when it is converted to this
    /// shape: a single one is repeated, a matrix keeps its upper left corner, the rest keep their order.
    pub const fn source_component(self, from: Shape, index: u32) -> u32 {
        match (from, self) {
            _ if from.count() == 1 => 0,
            (Shape::Matrix { columns: old, .. }, Shape::Matrix { columns: new, .. }) => {
                index / new as u32 * old as u32 + index % new as u32
            }
            _ => index,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Numeric {
    pub scalar: Scalar,
    pub shape: Shape,
}

/// The value of one component. An integer is extended to 64 bits as its type's sign says (so a large
/// `uint64_t` looks negative), and a float is already rounded to its type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Bool(bool),
    Int(i64),
    Float(f64),
}

impl Constant {
    pub fn is_true(self) -> bool {
        match self {
            Constant::Bool(value) => value,
            Constant::Int(value) => value != 0,
            Constant::Float(value) => value != 0.0,
        }
    }

    pub fn as_i64(self) -> i64 {
        match self {
            Constant::Bool(value) => value.into(),
            Constant::Int(value) => value,
            Constant::Float(value) => value as i64,
        }
    }

    /// The value as a double, given the type that it has.
    pub fn as_f64(self, scalar: Scalar) -> f64 {
        match self {
            Constant::Float(value) => value,
            Constant::Int(value) if scalar == Scalar::Uint64 => value as u64 as f64,
            _ => self.as_i64() as f64,
        }
    }

    /// Wraps or rounds the result of 64-bit arithmetic to `scalar`.
    pub fn fit(self, scalar: Scalar) -> Constant {
        let unused = 64 - scalar.bits();
        match self {
            Constant::Bool(_) => self,
            Constant::Int(value) if scalar.is_signed_integer() => Constant::Int(value << unused >> unused),
            Constant::Int(value) => Constant::Int(((value as u64) << unused >> unused) as i64),
            Constant::Float(value) => Constant::Float(match scalar.bits() {
                16 => half::f16::from_f64(value).to_f64(),
                32 => f64::from(value as f32),
                _ => value,
            }),
        }
    }

    /// Converts as a shader would. A float that is out of an integer's range saturates.
    pub fn convert(self, from: Scalar, to: Scalar) -> Constant {
        let unused = 64 - to.bits();
        match self {
            _ if to == Scalar::Bool => Constant::Bool(self.is_true()),
            _ if to.is_float() => Constant::Float(self.as_f64(from)).fit(to),
            Constant::Float(value) if to.is_signed_integer() => {
                Constant::Int((value as i64).clamp(i64::MIN >> unused, i64::MAX >> unused))
            }
            Constant::Float(value) => Constant::Int((value as u64).min(u64::MAX >> unused) as i64),
            _ => Constant::Int(self.as_i64()).fit(to),
        }
    }
}
