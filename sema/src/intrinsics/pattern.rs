//! The vocabulary in which the forms of intrinsics are written.

use smallvec::SmallVec;

use super::Passing;
use crate::types::{Dimension, Object, ObjectKind, Scalar};

/// A set of component types. Another type is converted to the class's default, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Any,
    Numeric,
    /// The floats of up to 32 bits.
    FloatLike,
    AnyFloat,
    AnyInt,
    Int32,
    Int64,
    Int16Or32,
    OnlySigned16Or32,
    OnlyUnsigned,
    OnlyDouble,
    OnlyFloat32,
    OnlyInteger,
    Only16Bits,
    Only32Bits,
}

impl Class {
    pub(super) fn narrow(self, scalar: Scalar) -> Option<Scalar> {
        use Scalar::*;
        let packed = matches!(scalar, Int8x4Packed | Uint8x4Packed);
        let scalar = if packed && self != Class::Any { Uint } else { scalar };
        let (fits, default) = match self {
            Class::Any => (true, None),
            Class::Numeric => (scalar != Bool, Some(Float)),
            Class::FloatLike => (scalar.is_float() && scalar != Double, Some(Float)),
            Class::AnyFloat => (scalar.is_float(), Some(Float)),
            Class::AnyInt => (scalar.is_integer() && !scalar.is_min_precision(), Some(Int)),
            Class::Int32 => (matches!(scalar, Int | Uint), Some(Int)),
            Class::Int64 => (matches!(scalar, Int64 | Uint64), Some(Int64)),
            Class::Int16Or32 => (matches!(scalar, Int | Uint | Int16 | Uint16), Some(Int)),
            Class::OnlySigned16Or32 => (matches!(scalar, Int | Int16 | LiteralInt), None),
            Class::OnlyUnsigned => (matches!(scalar, Uint | Uint64), (scalar == LiteralInt).then_some(Uint)),
            Class::OnlyDouble => (scalar == Double, (scalar == LiteralFloat).then_some(Double)),
            Class::OnlyFloat32 => (matches!(scalar, Float | HalfAsFloat), None),
            Class::OnlyInteger => (matches!(scalar, Int | Uint | Int64 | Uint64), None),
            Class::Only16Bits => match scalar {
                LiteralInt => (false, Some(Int16)),
                LiteralFloat => (false, Some(Half)),
                _ => (matches!(scalar, Half | Int16 | Uint16), None),
            },
            Class::Only32Bits => (scalar.bits() == 32 || scalar.is_literal(), None),
        };
        if fits { Some(scalar) } else { default }
    }

    pub(super) fn description(self) -> &'static str {
        match self {
            Class::Any | Class::Numeric => "numeric",
            Class::FloatLike | Class::AnyFloat => "a floating-point type",
            Class::AnyInt | Class::Int32 | Class::Int64 | Class::Int16Or32 => "an integer type",
            Class::OnlySigned16Or32 => "a signed integer of 16 or 32 bits",
            Class::OnlyUnsigned => "an unsigned integer of 32 or 64 bits",
            Class::OnlyDouble => "of type double",
            Class::OnlyFloat32 => "of type float",
            Class::OnlyInteger => "an integer of 32 or 64 bits",
            Class::Only16Bits => "a 16-bit type",
            Class::Only32Bits => "a 32-bit type",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Element {
    Is(Scalar),
    /// `T`: the common type of the arguments marked so, narrowed to the form's class.
    Common,
    /// `T`, without this argument having a say in it.
    Follows,
    /// The component type of the object's element.
    Texel,
    /// `uint`, for an argument that must already be unsigned.
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Size {
    Is(u8),
    /// One of three variables, each the least of the sizes that it stands for.
    Variable(u8),
    /// The object's coordinates, with the array slice.
    Coordinates,
    /// The same, and the mip level.
    CoordinatesAndLevel,
    /// The object's coordinates, without the array slice.
    Axes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    Scalar,
    /// The one shape of all the arguments marked so.
    Common,
    Vector(Size),
    Matrix(Size, Size),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pattern {
    Void,
    Numeric(Element, Layout),
    Object(ObjectKind),
    AnySampler,
    /// The texture whose sampling a feedback texture records.
    SampledTexture,
    /// What `Barrier` can order: a UAV or node records.
    Memory,
    RayDesc,
    Struct,
    /// The object's element type.
    Contents,
    /// The explicit template argument; without one, the argument's own type, or `uint`.
    Template,
    /// The records of a node output.
    Records {
        group: bool,
    },
    /// The type of an earlier argument.
    SameAs(u8),
    Anything,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot(pub Pattern, pub Passing);

impl Slot {
    pub(super) const fn out(self) -> Slot {
        Slot(self.0, Passing::Out)
    }

    pub(super) const fn inout(self) -> Slot {
        Slot(self.0, Passing::InOut)
    }

    pub(super) const fn place(self) -> Slot {
        Slot(self.0, Passing::Place)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Form {
    pub class: Class,
    pub result: Pattern,
    pub params: &'static [Slot],
    /// How many of the last parameters may be left out.
    pub optional: u8,
}

pub(super) type Forms = SmallVec<[Form; 4]>;

/// `form!(Class: [required; optional] -> result)`; the class is that of `T`.
macro_rules! form {
    ($($class:ident:)? [$($param:expr),* $(; $($optional:expr),*)?] $(-> $result:expr)?) => {
        const {
            Form {
                class: [$(Class::$class,)? Class::Any][0],
                result: [$($result.0,)? Pattern::Void][0],
                params: const { &[$($param,)* $($($optional),*)?] },
                optional: <[Slot]>::len(&[$($($optional),*)?]) as u8,
            }
        }
    };
}
pub(super) use form;

pub(super) const fn slot(pattern: Pattern) -> Slot {
    Slot(pattern, Passing::In)
}

pub(super) const fn numeric(element: Element, layout: Layout) -> Slot {
    slot(Pattern::Numeric(element, layout))
}

pub(super) const fn scalar(scalar: Scalar) -> Slot {
    numeric(Element::Is(scalar), Layout::Scalar)
}

pub(super) const fn sized(scalar: Scalar, size: Size) -> Slot {
    numeric(Element::Is(scalar), Layout::Vector(size))
}

pub(super) const fn vector(scalar: Scalar, size: u8) -> Slot {
    sized(scalar, Size::Is(size))
}

pub(super) const fn transform(rows: u8, columns: u8) -> Slot {
    numeric(Element::Is(Scalar::Float), Layout::Matrix(Size::Is(rows), Size::Is(columns)))
}

/// Components of a fixed type, in the common shape.
pub(super) const fn each(scalar: Scalar) -> Slot {
    numeric(Element::Is(scalar), Layout::Common)
}

pub(super) const BOOL: Slot = scalar(Scalar::Bool);
pub(super) const INT: Slot = scalar(Scalar::Int);
pub(super) const UINT: Slot = scalar(Scalar::Uint);
pub(super) const UINT64: Slot = scalar(Scalar::Uint64);
pub(super) const FLOAT: Slot = scalar(Scalar::Float);
pub(super) const FLOAT2: Slot = vector(Scalar::Float, 2);
pub(super) const FLOAT3: Slot = vector(Scalar::Float, 3);
/// A scalar of the common type.
pub(super) const ONE: Slot = numeric(Element::Common, Layout::Scalar);
pub(super) const FOLLOWER: Slot = numeric(Element::Follows, Layout::Scalar);
pub(super) const UNSIGNED: Slot = numeric(Element::Unsigned, Layout::Scalar);
pub(super) const TEMPLATE: Slot = slot(Pattern::Template);
pub(super) const SCENE: Slot = slot(Pattern::Object(ObjectKind::AccelerationStructure));
pub(super) const RAY: Slot = slot(Pattern::RayDesc);

impl Dimension {
    /// The coordinates within one slice; for a cube, those of a direction.
    pub const fn axes(self) -> u8 {
        match self {
            Dimension::D1 | Dimension::D1Array => 1,
            Dimension::D3 | Dimension::Cube | Dimension::CubeArray => 3,
            _ => 2,
        }
    }

    /// The axes and the array slice.
    pub const fn coordinates(self) -> u8 {
        self.axes() + self.is_array() as u8
    }

    pub const fn is_array(self) -> bool {
        matches!(self, Dimension::D1Array | Dimension::D2Array | Dimension::D2MsArray | Dimension::CubeArray)
    }

    pub const fn is_cube(self) -> bool {
        matches!(self, Dimension::Cube | Dimension::CubeArray)
    }

    pub const fn is_multisampled(self) -> bool {
        matches!(self, Dimension::D2Ms | Dimension::D2MsArray)
    }
}

pub(super) fn dimension(object: Option<Object>) -> Dimension {
    match object.map(|object| object.kind) {
        Some(ObjectKind::Texture(dimension, _)) => dimension,
        Some(ObjectKind::FeedbackTexture { array: false }) => Dimension::D2,
        Some(ObjectKind::FeedbackTexture { array: true }) => Dimension::D2Array,
        _ => Dimension::D1,
    }
}

impl Size {
    /// The size, or else the index of its variable.
    pub(super) fn known(self, object: Option<Object>) -> Result<u8, usize> {
        match self {
            Size::Is(size) => Ok(size),
            Size::Variable(index) => Err(index.into()),
            Size::Coordinates => Ok(dimension(object).coordinates()),
            Size::CoordinatesAndLevel => Ok(dimension(object).coordinates() + 1),
            Size::Axes => Ok(dimension(object).axes()),
        }
    }
}

impl Pattern {
    fn describe(self, object: Option<Object>) -> String {
        let size =
            |size: Size| size.known(object).map_or_else(|index| ["N", "M", "K"][index].into(), |n| n.to_string());
        let (element, layout) = match self {
            Pattern::Numeric(Element::Is(scalar), layout) => (scalar.name(), layout),
            Pattern::Numeric(Element::Unsigned, layout) => ("uint", layout),
            Pattern::Numeric(_, layout) => ("T", layout),
            Pattern::Void => ("void", Layout::Scalar),
            Pattern::Object(kind) => (kind.name(), Layout::Scalar),
            Pattern::AnySampler => ("SamplerState", Layout::Scalar),
            Pattern::SampledTexture => ("texture", Layout::Scalar),
            Pattern::Memory => ("UAV or record", Layout::Scalar),
            Pattern::RayDesc => ("RayDesc", Layout::Scalar),
            Pattern::Struct => ("struct", Layout::Scalar),
            Pattern::Records { group } => (ObjectKind::NodeOutputRecords { group }.name(), Layout::Scalar),
            Pattern::Contents | Pattern::Template | Pattern::SameAs(_) | Pattern::Anything => ("T", Layout::Scalar),
        };
        match layout {
            Layout::Scalar => element.to_owned(),
            Layout::Common => format!("{element}<>"),
            Layout::Vector(length) => format!("{element}{}", size(length)),
            Layout::Matrix(rows, columns) => format!("{element}{}x{}", size(rows), size(columns)),
        }
    }
}

impl Form {
    pub(super) fn required(&self) -> usize {
        self.params.len() - usize::from(self.optional)
    }

    pub(super) fn describe(&self, name: &str, object: Option<Object>) -> String {
        let param = |(index, &Slot(pattern, passing)): (usize, &Slot)| {
            let prefix = match passing {
                Passing::In => "",
                Passing::Out => "out ",
                Passing::InOut | Passing::Place => "inout ",
            };
            let text = format!("{prefix}{}", pattern.describe(object));
            if index < self.required() { text } else { format!("[{text}]") }
        };
        let params: Vec<_> = self.params.iter().enumerate().map(param).collect();
        format!("{} {name}({})", self.result.describe(object), params.join(", "))
    }
}
