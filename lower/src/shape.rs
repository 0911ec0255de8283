//! How types flatten: into scalars, and into the columns of a variable.

use hlslc_ir::{Type, Value};
use hlslc_sema::{Field, Object, ObjectKind, Scalar, TypeId, TypeKind, Types};

use crate::{Lowerer, Scalars, Target};

#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    pub scalars: u32,
    /// Numeric and object members at any depth, each counted once however many arrays enclose it.
    pub columns: u32,
    pub has_array: bool,
    pub has_object: bool,
    /// Whether it has a part in a buffer's layout.
    pub has_data: bool,
    first_field: u32,
}

/// Where a field starts in each way of flattening its struct.
#[derive(Clone, Copy, Default)]
pub(crate) struct FieldStart {
    pub scalar: u32,
    pub column: u32,
    pub member: u32,
}

pub(crate) struct Shapes {
    by_type: Vec<Option<Shape>>,
    fields: Vec<FieldStart>,
}

impl Shapes {
    pub fn new(types: &Types) -> Self {
        Self { by_type: vec![None; types.count()], fields: Vec::new() }
    }
}

/// A type seen as the parts that it is made of.
pub(crate) enum Parts<'a> {
    Numeric(hlslc_sema::Numeric),
    /// An array or a patch. An unbounded array has the length one.
    Array(TypeId, u32),
    Struct(&'a [Field]),
    Object(Object),
}

impl<'a> Lowerer<'a> {
    pub fn parts(&self, ty: TypeId) -> Parts<'a> {
        match self.types.kind(ty) {
            TypeKind::Numeric(numeric) => Parts::Numeric(numeric),
            TypeKind::Array { element, length } => Parts::Array(element, length.unwrap_or(1)),
            TypeKind::Object(Object { kind: ObjectKind::InputPatch | ObjectKind::OutputPatch, element, count }) => {
                Parts::Array(element, count)
            }
            TypeKind::Object(object) => Parts::Object(object),
            TypeKind::Struct(id) => Parts::Struct(&self.types[id].fields),
            TypeKind::Void | TypeKind::Opaque => Parts::Struct(&[]),
        }
    }

    pub fn shape(&mut self, ty: TypeId) -> Shape {
        if let Some(shape) = self.shapes.by_type[ty.index()] {
            return shape;
        }
        let shape = match self.parts(ty) {
            Parts::Numeric(numeric) => {
                Shape { scalars: numeric.shape.count(), columns: 1, has_data: true, ..Shape::default() }
            }
            Parts::Object(object) => {
                Shape { scalars: object_cells(object).len() as u32, columns: 1, has_object: true, ..Shape::default() }
            }
            Parts::Array(element, len) => {
                let element = self.shape(element);
                Shape { scalars: element.scalars.saturating_mul(len), has_array: true, ..element }
            }
            Parts::Struct(fields) => self.struct_shape(fields),
        };
        self.shapes.by_type[ty.index()] = Some(shape);
        shape
    }

    fn struct_shape(&mut self, fields: &[Field]) -> Shape {
        let first_field = self.shapes.fields.len();
        self.shapes.fields.resize(first_field + fields.len(), FieldStart::default());
        let mut shape = Shape { first_field: first_field as u32, ..Shape::default() };
        let mut member = 0;
        for (index, field) in fields.iter().enumerate() {
            self.shapes.fields[first_field + index] =
                FieldStart { scalar: shape.scalars, column: shape.columns, member };
            let part = self.shape(field.ty);
            shape.scalars = shape.scalars.saturating_add(part.scalars);
            shape.columns = shape.columns.saturating_add(part.columns);
            shape.has_array |= part.has_array;
            shape.has_object |= part.has_object;
            member += u32::from(part.has_data);
        }
        Shape { has_data: member > 0 || !shape.has_object, ..shape }
    }

    pub fn field_start(&mut self, ty: TypeId, index: u32) -> FieldStart {
        let first = self.shape(ty).first_field;
        self.shapes.fields[(first + index) as usize]
    }

    pub fn ir_type(&self, scalar: Scalar) -> Type {
        let widened = scalar.is_min_precision() && self.options.target != Target::Dxil;
        match (if widened { 32 } else { scalar.bits() }, scalar.is_float()) {
            (1, _) => Type::Bool,
            (16, false) => Type::I16,
            (16, true) => Type::F16,
            (32, false) => Type::I32,
            (32, true) => Type::F32,
            (_, false) => Type::I64,
            (_, true) => Type::F64,
        }
    }

    /// The component type of a numeric type; `uint` for any other.
    pub fn scalar_of(&self, ty: TypeId) -> Scalar {
        self.types.numeric(ty).map_or(Scalar::Uint, |numeric| numeric.scalar)
    }

    /// The leaves of a type in order: numeric ones with their scalar, the cells of objects without.
    pub fn leaves(&mut self, ty: TypeId) -> smallvec::SmallVec<[(Type, Option<Scalar>); 16]> {
        let mut leaves = smallvec::SmallVec::new();
        let count = self.shape(ty).scalars;
        if count <= 16 || self.spend(count as usize) {
            self.types.for_each_leaf(ty, &mut |leaf| match self.types.kind(leaf) {
                TypeKind::Numeric(numeric) => leaves.push((self.ir_type(numeric.scalar), Some(numeric.scalar))),
                TypeKind::Object(object) => leaves.extend(object_cells(object).iter().map(|&ty| (ty, None))),
                _ => {}
            });
        }
        leaves
    }

    pub fn undefined(&mut self, ty: TypeId) -> Scalars {
        self.leaves(ty).into_iter().map(|(ty, _)| Value::undef(ty)).collect()
    }
}

/// The scalars that stand for an object. A stream is its number.
pub(crate) fn object_cells(object: Object) -> &'static [Type] {
    match object.kind {
        kind if kind.class().is_some() => &[Type::I32, Type::I32],
        ObjectKind::Stream(_) => &[Type::I32],
        _ => &[Type::Handle],
    }
}
