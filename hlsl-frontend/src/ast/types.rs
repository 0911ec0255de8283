//! Types as they are written, and the keywords that modify declarations.

use super::*;

#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub loc: Loc,
    /// Every modifier written with the type, storage classes too. An array repeats its element's.
    pub modifiers: Modifiers,
    pub kind: TypeKind,
}

/// The parser itself rejects pointers and references.
#[derive(Clone, Copy, Debug)]
pub enum TypeKind {
    Error,
    Void,
    /// `float`, `uint3`, `half4x4`, `unsigned int`; also under `hlsl::`.
    Numeric(Scalar, Shape),
    /// A plain name.
    Name(Symbol),
    /// A name with `::` or template arguments: `vector<T, 3>`, `Texture2D<float>`, `typename T::U`.
    Path(Path),
    /// The record or enum that is defined just before, in the same declaration.
    Declared(DeclId),
    /// `a[2][3]` is an array of two arrays of three. `size` is `None` for `[]`.
    Array {
        element: TypeId,
        size: Option<ExprId>,
    },
    /// `__decltype(expression)`.
    Of(ExprId),
}

/// A scalar type's name. What `half` and the `min` types mean depends on the options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Int,
    Uint,
    Half,
    Float,
    Double,
    Int16,
    Uint16,
    Int64,
    Uint64,
    Float16,
    Min10Float,
    Min16Float,
    Min12Int,
    Min16Int,
    Min16Uint,
    Int8x4Packed,
    Uint8x4Packed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    Vector(u8),
    Matrix { rows: u8, columns: u8 },
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Modifiers: u32 {
        const CONST = 1 << 0;
        const STATIC = 1 << 1;
        const EXTERN = 1 << 2;
        const UNIFORM = 1 << 3;
        const GROUPSHARED = 1 << 4;
        const SHARED = 1 << 5;
        const VOLATILE = 1 << 6;
        const PRECISE = 1 << 7;
        const INLINE = 1 << 8;
        const EXPORT = 1 << 9;
        /// `inout` is `IN | OUT`.
        const IN = 1 << 10;
        const OUT = 1 << 11;
        const ROW_MAJOR = 1 << 12;
        const COLUMN_MAJOR = 1 << 13;
        const UNORM = 1 << 14;
        const SNORM = 1 << 15;
        const GLOBALLY_COHERENT = 1 << 16;
        const LINEAR = 1 << 17;
        const CENTROID = 1 << 18;
        const NO_INTERPOLATION = 1 << 19;
        const NO_PERSPECTIVE = 1 << 20;
        const SAMPLE = 1 << 21;
        const CENTER = 1 << 22;
        /// A field of three bits: see [`Modifiers::primitive`].
        const PRIMITIVE = 7 << 23;
        const INDICES = 1 << 26;
        const VERTICES = 1 << 27;
        const PRIMITIVES = 1 << 28;
        const PAYLOAD = 1 << 29;
        /// `#pragma pack_matrix(row_major)` is in force. It is set on every type, matrix or not.
        const PRAGMA_ROW_MAJOR = 1 << 30;
        const PRAGMA_COLUMN_MAJOR = 1 << 31;
    }
}

/// The primitive that a geometry shader's parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Point = 1,
    Line,
    Triangle,
    LineAdjacency,
    TriangleAdjacency,
}

const PRIMITIVE_SHIFT: u32 = Modifiers::PRIMITIVE.bits().trailing_zeros();

impl Modifiers {
    pub fn primitive(self) -> Option<Primitive> {
        use Primitive::*;
        let field = (self & Self::PRIMITIVE).bits() >> PRIMITIVE_SHIFT;
        [Point, Line, Triangle, LineAdjacency, TriangleAdjacency]
            .into_iter()
            .find(|&primitive| primitive as u32 == field)
    }

    pub const fn of_primitive(primitive: Primitive) -> Self {
        Self::from_bits_retain((primitive as u32) << PRIMITIVE_SHIFT)
    }
}
