//! Matches a call against one form: first the arguments settle the form's variables, then the variables
//! give the types.

use super::pattern::{Element, Form, Layout, Pattern, Size, Slot, dimension};
use super::{Call, Intrinsic, Param, Signature, fold};
use crate::types::{
    Access, Numeric, Object, ObjectKind, Qualifiers, ResourceClass, Scalar, Shape, TypeId, TypeKind, Types,
};

#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Count,
    /// An argument, and what it must be.
    Argument(usize, &'static str),
    Other(&'static str),
}

impl Fault {
    /// How far the match got. The form that got furthest explains the error.
    pub(super) fn progress(self) -> usize {
        match self {
            Fault::Count => 0,
            Fault::Argument(index, _) => index + 1,
            Fault::Other(_) => usize::MAX,
        }
    }
}

struct Matcher<'a> {
    types: &'a mut Types,
    call: &'a Call<'a>,
    object: Option<Object>,
    /// `T`, and the first argument that has a say in it.
    common: Option<(Scalar, usize)>,
    shape: Shape,
    sizes: [Option<u8>; 3],
}

pub(super) fn matches(types: &mut Types, call: &Call, object: Option<Object>, form: &Form) -> Result<Signature, Fault> {
    if !(form.required()..=form.params.len()).contains(&call.args.len()) {
        return Err(Fault::Count);
    }
    let mut matcher = Matcher { types, call, object, common: None, shape: Shape::Scalar, sizes: [None; 3] };
    let slots = &form.params[..call.args.len()];
    for (index, &Slot(pattern, _)) in slots.iter().enumerate() {
        matcher.accept(pattern, index).map_err(|wanted| Fault::Argument(index, wanted))?;
    }
    matcher.settle_common(form)?;
    matcher.check_template(form)?;
    matcher.check_contents()?;
    let param =
        |(index, &Slot(pattern, passing)): (usize, &Slot)| Param { ty: matcher.ty(pattern, Some(index)), passing };
    let params = slots.iter().enumerate().map(param).collect();
    Ok(Signature { result: matcher.ty(form.result, None), params })
}

impl Matcher<'_> {
    fn accept(&mut self, pattern: Pattern, index: usize) -> Result<(), &'static str> {
        let ty = self.call.args[index];
        let kind = self.types.object(ty).map(|object| object.kind);
        let (fits, wanted) = match pattern {
            Pattern::Numeric(element, layout) => {
                let numeric = self.types.numeric(ty).ok_or("a scalar, vector or matrix")?;
                self.accept_element(element, numeric.scalar, index)?;
                return self.accept_shape(layout, numeric.shape);
            }
            Pattern::Object(wanted @ ObjectKind::Sampler { comparison }) => (
                kind == Some(wanted) || ty == TypeId::HEAP_SAMPLER,
                if comparison { "a SamplerComparisonState" } else { "a SamplerState" },
            ),
            Pattern::Object(wanted) => (kind == Some(wanted) || ty == TypeId::HEAP_RESOURCE, wanted.name()),
            Pattern::AnySampler => {
                (matches!(kind, Some(ObjectKind::Sampler { .. })) || ty == TypeId::HEAP_SAMPLER, "a sampler")
            }
            Pattern::SampledTexture => (
                kind == Some(ObjectKind::Texture(dimension(self.object), Access::Read)),
                "a texture of the feedback texture's dimension",
            ),
            Pattern::Memory => (kind.is_some_and(is_writable_memory), "a UAV or writable node records"),
            Pattern::RayDesc => (self.types.same(ty, self.types.ray_desc), "a RayDesc"),
            Pattern::Struct => (self.types.as_struct(ty).is_some(), "a struct"),
            Pattern::SameAs(other) => {
                (self.types.same(ty, self.call.args[usize::from(other)]), "of the same type as the one before")
            }
            Pattern::Template => (ty != TypeId::VOID && !self.types.contains_object(ty), "plain data"),
            Pattern::Void | Pattern::Contents | Pattern::Records { .. } | Pattern::Anything => (true, ""),
        };
        if fits { Ok(()) } else { Err(wanted) }
    }

    fn accept_element(&mut self, element: Element, scalar: Scalar, index: usize) -> Result<(), &'static str> {
        match element {
            Element::Common => {
                self.common = Some(self.common.map_or((scalar, index), |(old, first)| (old.combine(scalar), first)));
            }
            Element::Unsigned if !matches!(scalar, Scalar::Uint | Scalar::Uint64 | Scalar::LiteralInt) => {
                return Err("a uint");
            }
            _ => {}
        }
        Ok(())
    }

    /// A scalar fits any layout. Anything else keeps its kind, and may be truncated.
    fn accept_shape(&mut self, layout: Layout, shape: Shape) -> Result<(), &'static str> {
        match (layout, shape) {
            (_, Shape::Scalar) => Ok(()),
            (Layout::Scalar, _) => Err("a scalar"),
            (Layout::Vector(size), Shape::Vector(length)) => self.accept_size(size, length),
            (Layout::Vector(_), _) => Err("a vector"),
            (Layout::Matrix(height, width), Shape::Matrix { rows, columns }) => {
                self.accept_size(height, rows).and_then(|()| self.accept_size(width, columns))
            }
            (Layout::Matrix(..), _) => Err("a matrix"),
            (Layout::Common, _) => {
                self.shape = match (self.shape, shape) {
                    (Shape::Scalar, _) => shape,
                    (Shape::Vector(old), Shape::Vector(new)) => Shape::Vector(old.min(new)),
                    (Shape::Matrix { rows: height, columns: width }, Shape::Matrix { rows, columns }) => {
                        Shape::Matrix { rows: rows.min(height), columns: columns.min(width) }
                    }
                    (Shape::Vector(_), _) => return Err("a scalar or a vector, like those before it"),
                    _ => return Err("a scalar or a matrix, like those before it"),
                };
                Ok(())
            }
        }
    }

    fn accept_size(&mut self, size: Size, actual: u8) -> Result<(), &'static str> {
        match size.known(self.object) {
            Ok(2) if actual < 2 => return Err("a vector of 2 components"),
            Ok(3) if actual < 3 => return Err("a vector of 3 components"),
            Ok(4) if actual < 4 => return Err("a vector of 4 components"),
            Ok(_) => {}
            Err(variable) => self.sizes[variable] = Some(self.sizes[variable].map_or(actual, |old| old.min(actual))),
        }
        Ok(())
    }

    fn settle_common(&mut self, form: &Form) -> Result<(), Fault> {
        let Some((combined, first)) = self.common else { return Ok(()) };
        let narrow = |scalar| form.class.narrow(scalar).ok_or(Fault::Argument(first, form.class.description()));
        let reaches_result = matches!(form.result, Pattern::Numeric(Element::Common, _));
        let scalar = match narrow(combined)? {
            literal if reaches_result && fold::keeps_literals(self.call.intrinsic) => literal,
            scalar if combined == Scalar::LiteralInt && scalar.is_integer() && !reaches_result => {
                let own = self.literal_type(first);
                let own = if scalar == Scalar::Int64 && own == Scalar::Uint { Scalar::Uint64 } else { own };
                narrow(own).unwrap_or(scalar.concrete())
            }
            scalar => scalar.concrete(),
        };
        self.common = Some((scalar, first));
        Ok(())
    }

    /// The type of an integer literal that stands alone: unsigned unless it is negative.
    fn literal_type(&self, index: usize) -> Scalar {
        match self.call.literals.get(index).copied().flatten() {
            Some(value) if u32::try_from(value).is_ok() => Scalar::Uint,
            Some(value) if value > 0 => Scalar::Uint64,
            Some(value) if i32::try_from(value).is_err() => Scalar::Int64,
            _ => Scalar::Int,
        }
    }

    fn check_template(&self, form: &Form) -> Result<(), Fault> {
        let templated = form.result == Pattern::Template || form.params.iter().any(|slot| slot.0 == Pattern::Template);
        match *self.call.template_args {
            [] => Ok(()),
            [_, ..] if !templated => Err(Fault::Other("it takes no template argument")),
            [ty] if ty != TypeId::VOID && !self.types.contains_object(ty) => Ok(()),
            _ => Err(Fault::Other("its template argument must be one numeric type, or a struct or array of them")),
        }
    }

    fn check_contents(&self) -> Result<(), Fault> {
        if self.call.intrinsic != Intrinsic::GatherRaw {
            return Ok(());
        }
        match self.object.and_then(|object| self.types.numeric(object.element)) {
            Some(Numeric { scalar, shape }) if scalar.is_unsigned_integer() && shape.count() == 1 => Ok(()),
            _ => Err(Fault::Other("the texture's element must be a single unsigned integer")),
        }
    }

    /// The type of the argument at `index`, or of the result.
    fn ty(&mut self, pattern: Pattern, index: Option<usize>) -> TypeId {
        let contents = self.object.map_or(TypeId::VOID, |object| object.element.without(Qualifiers::CONST));
        let own = index.map_or(TypeId::UINT, |index| self.call.args[index].without(Qualifiers::CONST));
        match pattern {
            Pattern::Void => TypeId::VOID,
            Pattern::Numeric(element, layout) => TypeId::numeric(self.scalar(element, contents), self.shape(layout)),
            Pattern::Object(kind) => self.types.object_of(Object { kind, element: TypeId::VOID, count: 0 }),
            Pattern::AnySampler if own == TypeId::HEAP_SAMPLER => {
                self.ty(Pattern::Object(ObjectKind::Sampler { comparison: false }), index)
            }
            Pattern::Records { group } => self.types.object_of(Object {
                kind: ObjectKind::NodeOutputRecords { group },
                element: contents,
                count: 0,
            }),
            Pattern::Contents => contents,
            Pattern::SameAs(other) => self.ty(Pattern::AnySampler, Some(other.into())),
            Pattern::Template if !self.call.template_args.is_empty() => self.call.template_args[0],
            _ => match (self.types.kind(own), index) {
                (TypeKind::Numeric(Numeric { scalar: Scalar::LiteralInt, shape }), Some(index)) => {
                    TypeId::numeric(self.literal_type(index), shape)
                }
                (TypeKind::Numeric(Numeric { scalar: Scalar::LiteralFloat, shape }), _) => {
                    TypeId::numeric(Scalar::Float, shape)
                }
                _ => own,
            },
        }
    }

    fn scalar(&self, element: Element, mut contents: TypeId) -> Scalar {
        match element {
            Element::Is(scalar) => scalar,
            Element::Unsigned => Scalar::Uint,
            Element::Common | Element::Follows => self.common.map_or(Scalar::Float, |(scalar, _)| scalar),
            Element::Texel => {
                while let Some(field) = self.types.as_struct(contents).and_then(|texel| texel.fields.first()) {
                    contents = self.types.innermost(field.ty);
                }
                self.types.numeric(contents).map_or(Scalar::Float, |numeric| numeric.scalar)
            }
        }
    }

    fn shape(&self, layout: Layout) -> Shape {
        let size = |size: Size| size.known(self.object).unwrap_or_else(|variable| self.sizes[variable].unwrap_or(1));
        match layout {
            Layout::Scalar => Shape::Scalar,
            Layout::Common => self.shape,
            Layout::Vector(length) => Shape::Vector(size(length)),
            Layout::Matrix(rows, columns) => Shape::Matrix { rows: size(rows), columns: size(columns) },
        }
    }
}

fn is_writable_memory(kind: ObjectKind) -> bool {
    kind.class() == Some(ResourceClass::Uav)
        || matches!(kind, ObjectKind::NodeInput { .. } | ObjectKind::NodeOutputRecords { .. })
}
