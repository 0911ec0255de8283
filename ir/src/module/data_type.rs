//! Types as the user declared them, for layouts and reflection. Values never have these types.

use rustc_hash::FxHashMap;

use crate::layout::{self, Layout, Rule};
use crate::{IdVec, Loc, Stages, Type, define_id};

define_id!(DataTypeId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
    /// The minimum-precision types, which take 32 bits in memory.
    MinI16,
    MinU16,
    MinF16,
}

impl Scalar {
    /// Its type in a buffer.
    pub fn memory_type(self) -> Type {
        match self {
            Scalar::I16 | Scalar::U16 => Type::I16,
            Scalar::Bool | Scalar::I32 | Scalar::U32 | Scalar::MinI16 | Scalar::MinU16 => Type::I32,
            Scalar::I64 | Scalar::U64 => Type::I64,
            Scalar::F16 => Type::F16,
            Scalar::F32 | Scalar::MinF16 => Type::F32,
            Scalar::F64 => Type::F64,
        }
    }

    pub fn bytes(self) -> u32 {
        self.memory_type().bits() / 8
    }

    pub fn is_float(self) -> bool {
        self.memory_type().is_float()
    }

    pub fn is_signed_int(self) -> bool {
        matches!(self, Scalar::I16 | Scalar::I32 | Scalar::I64 | Scalar::MinI16)
    }

    pub fn is_min_precision(self) -> bool {
        matches!(self, Scalar::MinI16 | Scalar::MinU16 | Scalar::MinF16)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum DataType {
    Scalar(Scalar),
    Vector(Scalar, u32),
    Matrix { scalar: Scalar, rows: u32, columns: u32, row_major: bool },
    Array(DataTypeId, u32),
    Struct(Struct),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Struct {
    /// With its namespaces and template arguments.
    pub name: String,
    /// Base structs come first. Resources are left out; bit-fields that share storage are one member.
    pub members: Vec<Member>,
    /// `[raypayload]`.
    pub is_ray_payload: bool,
    /// `[NodeTrackRWInputSharing]`.
    pub tracks_input_sharing: bool,
    /// Whether values of minimum precision share no row with others: so it is directly in a `cbuffer`, a `tbuffer`
    /// or `$Globals`, without 16-bit types.
    pub separates_precisions: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub name: String,
    pub ty: DataTypeId,
    pub is_base: bool,
    /// The byte offset that `packoffset` or `register(c…)` gives.
    pub pack_offset: Option<u32>,
    /// `[[vk::offset]]`.
    pub vulkan_offset: Option<u32>,
    pub semantic: Option<String>,
    pub bit_fields: Vec<BitField>,
    pub payload_access: Option<PayloadAccess>,
    pub loc: Loc,
}

impl Member {
    pub fn new(name: String, ty: DataTypeId, loc: Loc) -> Self {
        let (pack_offset, vulkan_offset, semantic, payload_access) = (None, None, None, None);
        Self { name, ty, is_base: false, pack_offset, vulkan_offset, semantic, bit_fields: vec![], payload_access, loc }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BitField {
    pub name: String,
    pub scalar: Scalar,
    pub offset: u32,
    pub width: u32,
}

/// The stages that may touch a member of a ray payload. `RayGeneration` stands for the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PayloadAccess {
    pub read: Stages,
    pub write: Stages,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Shape {
    Scalar(Scalar),
    Vector(Scalar, u32),
    Matrix(Scalar, u32, u32, bool),
    Array(DataTypeId, u32),
}

/// The data types of a module, each after its parts, with their Direct3D layouts.
#[derive(Clone, Debug, Default)]
pub struct DataTypes {
    types: IdVec<DataTypeId, DataType>,
    layouts: IdVec<DataTypeId, [Layout; 2]>,
    shapes: FxHashMap<Shape, DataTypeId>,
}

impl DataTypes {
    /// Equal types share an id, except for structs.
    pub fn add(&mut self, ty: DataType) -> DataTypeId {
        let shape = match ty {
            DataType::Scalar(scalar) => Some(Shape::Scalar(scalar)),
            DataType::Vector(scalar, len) => Some(Shape::Vector(scalar, len)),
            DataType::Matrix { scalar, rows, columns, row_major } => {
                Some(Shape::Matrix(scalar, rows, columns, row_major))
            }
            DataType::Array(element, len) => Some(Shape::Array(element, len)),
            DataType::Struct(_) => None,
        };
        let next = self.types.next_id();
        let id = shape.map_or(next, |shape| *self.shapes.entry(shape).or_insert(next));
        if id == next {
            let layouts = [Rule::CBuffer, Rule::Structured].map(|rule| layout::compute(self, &ty, rule));
            self.layouts.push(layouts);
            self.types.push(ty);
        }
        id
    }

    pub fn layout(&self, ty: DataTypeId, rule: Rule) -> &Layout {
        &self.layouts[ty][rule as usize]
    }

    pub fn all(&self) -> &IdVec<DataTypeId, DataType> {
        &self.types
    }

    /// The members of a struct; none for another type.
    pub fn members(&self, ty: DataTypeId) -> &[Member] {
        match &self.types[ty] {
            DataType::Struct(declared) => &declared.members,
            _ => &[],
        }
    }
}

impl std::ops::Index<DataTypeId> for DataTypes {
    type Output = DataType;

    fn index(&self, id: DataTypeId) -> &DataType {
        &self.types[id]
    }
}
