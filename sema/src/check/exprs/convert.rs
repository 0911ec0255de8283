//! Implicit conversions and casts.

use hlslc_frontend::{Loc, Symbol, ast, sym};

use crate::check::Checker;
use crate::check::names::{Entity, Wanted};
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resize {
    Same,
    /// As many components, arranged differently.
    Reshape,
    Splat,
    Truncate,
}

pub fn resize(from: Shape, to: Shape) -> Option<Resize> {
    let ((rows, columns), (new_rows, new_columns)) = (from.dimensions(), to.dimensions());
    Some(match (from.count(), to.count()) {
        _ if from == to => Resize::Same,
        (1, 1) => Resize::Reshape,
        (1, _) => Resize::Splat,
        (_, 1) => Resize::Truncate,
        _ if from.is_matrix() == to.is_matrix() => {
            (rows >= new_rows && columns >= new_columns).then_some(Resize::Truncate)?
        }
        (old, new) if old == new => Resize::Reshape,
        (old, new) => {
            (old > new && rows.min(columns) == 1 && new_rows.min(new_columns) == 1).then_some(Resize::Truncate)?
        }
    })
}

/// How one type becomes another without a cast.
#[derive(Clone, Copy)]
pub enum Implicit {
    Identity,
    Numeric(Numeric, Numeric, Resize),
    /// To the base that is this many steps away.
    Base(usize),
    /// From a `ConstantBuffer<T>`, by way of its `T`.
    Contents,
    Heap,
    /// Between structs and arrays with the same leaves; from HLSL 2021 on, not between two named structs.
    Flat,
    Operator(FunctionId),
}

impl Checker<'_> {
    pub(super) fn implicit_conversion(&self, from: TypeId, to: TypeId) -> Option<Implicit> {
        let types = self.types();
        if types.same(from, to) {
            return Some(Implicit::Identity);
        }
        match (types.kind(from), types.kind(to)) {
            (TypeKind::Numeric(_), TypeKind::Numeric(_)) if types.is_enum(to) || self.is_scoped_enum(from) => None,
            (TypeKind::Numeric(a), TypeKind::Numeric(b)) => Some(Implicit::Numeric(a, b, resize(a.shape, b.shape)?)),
            (
                TypeKind::Object(Object {
                    kind: ObjectKind::ConstantBuffer | ObjectKind::TextureBuffer, element, ..
                }),
                _,
            ) => self.implicit_conversion(element, to).map(|_| Implicit::Contents),
            (TypeKind::Opaque, TypeKind::Object(object)) => {
                let heap = if object.kind.class()? == ResourceClass::Sampler {
                    TypeId::HEAP_SAMPLER
                } else {
                    TypeId::HEAP_RESOURCE
                };
                (from == heap).then_some(Implicit::Heap)
            }
            (TypeKind::Array { element: a, length: m }, TypeKind::Array { element: b, length: n })
                if m.and(n).is_none() =>
            {
                types.same(a, b).then_some(Implicit::Identity)
            }
            (TypeKind::Struct(_), _) if let Some(distance) = self.distance_to_base(from, to) => {
                Some(Implicit::Base(distance))
            }
            (TypeKind::Struct(_), _) if let Some(function) = self.conversion_operator(from, to) => {
                Some(Implicit::Operator(function))
            }
            (TypeKind::Struct(_) | TypeKind::Array { .. }, TypeKind::Struct(_) | TypeKind::Array { .. })
                if !self.is_2021() || !self.is_named_struct(from) || !self.is_named_struct(to) =>
            {
                (types.leaf_count(from) == types.leaf_count(to) && self.leaves(from)? == self.leaves(to)?)
                    .then_some(Implicit::Flat)
            }
            _ => None,
        }
    }

    fn is_named_struct(&self, ty: TypeId) -> bool {
        self.types().as_struct(ty).is_some_and(|definition| definition.name != sym::EMPTY)
    }

    /// Gives an element of a heap, or a choice between two, the type of a resource.
    fn take_from_heap(&mut self, expr: ExprId, ty: TypeId) {
        self.program[expr].ty = ty;
        match self.program[expr].kind {
            ExprKind::Conditional { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|side| self.take_from_heap(side, ty))
            }
            ExprKind::Sequence(_, last) => self.take_from_heap(last, ty),
            _ => {}
        }
    }

    /// `None` past the limit of leaves, at which checking stops.
    pub(super) fn leaves(&self, ty: TypeId) -> Option<Vec<TypeId>> {
        let types = self.types();
        types.meter.charge(types.leaf_count(ty)).then(|| {
            let mut leaves = Vec::with_capacity(types.leaf_count(ty) as usize);
            types.for_each_leaf(ty, &mut |leaf| leaves.push(types.plain(leaf)));
            leaves
        })
    }

    fn conversion_operator(&self, from: TypeId, to: TypeId) -> Option<FunctionId> {
        self.lookup_in(self.record(from)?.scope, sym::OPERATOR, Wanted::Anything).into_iter().find_map(|entity| {
            match entity {
                Entity::Function(id) if self.types().same(self.program[id].result, to) => Some(id),
                _ => None,
            }
        })
    }

    #[inline]
    pub(in crate::check) fn convert(&mut self, expr: ExprId, to: TypeId) -> ExprId {
        if self.ty(expr).unqualified() == to.unqualified() { expr } else { self.convert_to_alias(expr, to, None) }
    }

    /// `alias` is the name under which the user knows `to`.
    pub(super) fn convert_to_alias(&mut self, expr: ExprId, to: TypeId, alias: Option<Symbol>) -> ExprId {
        match self.implicit_conversion(self.ty(expr), to) {
            Some(conversion) => {
                if let Implicit::Numeric(from, to, resize) = conversion {
                    self.warn_of_loss(expr, from, to, resize);
                }
                self.apply(conversion, expr, to)
            }
            None => self.report_no_conversion(expr, to, alias),
        }
    }

    #[cold]
    pub(super) fn report_no_conversion(&mut self, expr: ExprId, to: TypeId, alias: Option<Symbol>) -> ExprId {
        if self.is_error(expr) || to.unqualified() == TypeId::ERROR {
            return self.error_expr(self.loc(expr));
        }
        let hint = if self.can_cast(self.ty(expr), to) { " without a cast" } else { "" };
        self.fail(
            self.loc(expr),
            format!("cannot convert from {} to {}{hint}", self.quoted_type_of(expr), self.quoted_type(to, alias)),
        )
    }

    pub(super) fn warn_of_truncation(&mut self, loc: Loc, from: Numeric, to: Numeric) {
        let [from, to] = [from, to].map(|numeric| self.type_name(TypeId::numeric(numeric.scalar, numeric.shape)));
        self.warn("conversion", loc, format!("implicit truncation of '{from}' to '{to}'"));
    }

    fn warn_of_loss(&mut self, expr: ExprId, from: Numeric, to: Numeric, resize: Resize) {
        let Expr { kind, loc, .. } = self.program[expr];
        match kind {
            _ if resize == Resize::Truncate => self.warn_of_truncation(loc, from, to),
            ExprKind::Constant(Constant::Float(value))
                if from.scalar.is_literal() && to.scalar.is_integer() && value.fract() != 0.0 =>
            {
                self.warn(
                    "literal-conversion",
                    loc,
                    format!("converting {value} to '{}' changes its value", to.scalar.name()),
                );
            }
            ExprKind::Constant(_) => {}
            _ if !from.scalar.is_literal()
                && to.scalar != Scalar::Bool
                && from.scalar.is_float() == to.scalar.is_float()
                && from.scalar.bits() > to.scalar.bits()
                && self.program.evaluate_scalar(expr).is_none() =>
            {
                self.warn(
                    "conversion",
                    loc,
                    format!(
                        "conversion from '{}' to the smaller '{}' may lose data",
                        from.scalar.name(),
                        to.scalar.name()
                    ),
                );
            }
            _ => {}
        }
    }

    fn apply(&mut self, conversion: Implicit, expr: ExprId, to: TypeId) -> ExprId {
        let loc = self.loc(expr);
        match conversion {
            Implicit::Identity => expr,
            Implicit::Numeric(_, to, _) => self.convert_numeric(expr, to),
            Implicit::Base(distance) => self.upcast(expr, distance),
            Implicit::Contents => {
                let contents = self.unwrap_buffer(expr);
                self.convert(contents, to)
            }
            Implicit::Heap => {
                self.take_from_heap(expr, to.without(Qualifiers::CONST));
                expr
            }
            Implicit::Flat => self.construct(&[expr], to, loc),
            Implicit::Operator(function) => self.call_function(function, Some(expr), &[], loc),
        }
    }

    pub(super) fn upcast(&mut self, expr: ExprId, distance: usize) -> ExprId {
        (0..distance).fold(expr, |derived, _| self.field(derived, 0, None, self.loc(expr)))
    }

    /// The contents of a `ConstantBuffer` or `TextureBuffer`; any other value as it is.
    #[inline]
    pub(super) fn unwrap_buffer(&mut self, expr: ExprId) -> ExprId {
        match self.types().object(self.ty(expr)) {
            Some(Object { kind: ObjectKind::ConstantBuffer | ObjectKind::TextureBuffer, element, .. }) => {
                self.add(ExprKind::BufferContents(expr), element, self.loc(expr))
            }
            _ => expr,
        }
    }

    /// Converts a numeric value whose shape is known to allow it.
    pub(in crate::check) fn convert_numeric(&mut self, mut expr: ExprId, to: Numeric) -> ExprId {
        let Some(from) = self.numeric(expr).filter(|&from| from != to) else { return expr };
        let ty = TypeId::numeric(to.scalar, to.shape);
        if let Expr { kind: ExprKind::Constant(value), loc, .. } = self.program[expr] {
            self.program[expr] = Expr { kind: ExprKind::Constant(value.convert(from.scalar, to.scalar)), ty, loc };
            return expr;
        }
        if from.scalar.is_literal() {
            expr = self.settle(expr, to.scalar);
            if from.shape == to.shape {
                return expr;
            }
        }
        self.add(ExprKind::Convert(expr), ty, self.loc(expr))
    }

    #[inline]
    pub(in crate::check) fn convert_to_condition(&mut self, expr: ExprId) -> ExprId {
        match self.numeric(expr) {
            Some(Numeric { shape, .. }) if shape.count() == 1 => self.convert(expr, TypeId::BOOL),
            Some(_) => self.fail_at(expr, "a condition must be a scalar: use 'any' or 'all' on a"),
            None => self.convert(expr, TypeId::BOOL),
        }
    }

    fn can_cast(&self, from: TypeId, to: TypeId) -> bool {
        let types = self.types();
        let has_leaves = |ty| {
            matches!(
                types.kind(ty),
                TypeKind::Numeric(_) | TypeKind::Struct(_) | TypeKind::Array { length: Some(_), .. }
            )
        };
        match (types.numeric(from), types.numeric(to)) {
            (Some(from), Some(to)) => resize(from.shape, to.shape).is_some(),
            _ if !has_leaves(from) || !has_leaves(to) => false,
            (Some(from), _) if from.shape.count() == 1 => !types.contains_object(to),
            _ if types.leaf_count(from) < types.leaf_count(to) => false,
            _ if !types.contains_object(from) && !types.contains_object(to) => true,
            _ => self.leaves(from).zip(self.leaves(to)).is_some_and(|(from, to)| {
                from.into_iter().zip(to).all(|(from, to)| self.implicit_conversion(from, to).is_some())
            }),
        }
    }

    pub(super) fn check_cast(&mut self, ty: ast::TypeId, value: ast::ExprId, loc: Loc) -> ExprId {
        let to = self.resolve_complete_type(ty);
        let value = self.check_expr(value);
        self.cast(value, to.without(Qualifiers::CONST), loc)
    }

    pub(super) fn cast(&mut self, value: ExprId, to: TypeId, loc: Loc) -> ExprId {
        if to == TypeId::VOID && !self.is_error(value) {
            let value = self.make_concrete(value);
            return self.construct(&[value], to, loc);
        }
        if let (Some(from), Some(target)) = (self.numeric(value), self.types().numeric(to))
            && let Some(resize) = resize(from.shape, target.shape)
        {
            return self.cast_numeric(value, from, to, target, resize);
        }
        if let Some(conversion) = self.implicit_conversion(self.ty(value), to) {
            return self.apply(conversion, value, to);
        }
        let value = self.unwrap_buffer(value);
        if !self.can_cast(self.ty(value), to) {
            if self.has_bit_fields(self.ty(value))
                && !self.types().contains_object(to)
                && self.logical_leaf_count(self.ty(value)) >= self.logical_leaf_count(to)
            {
                return self.fill_bit_fields(&[value], to, loc);
            }
            return self.report_no_conversion(value, to, None);
        }
        // One literal fills leaves of any type, so it keeps all its bits.
        let value = match self.numeric(value) {
            Some(Numeric { scalar: Scalar::LiteralFloat, .. })
                if matches!(self.program[value].kind, ExprKind::Constant(_)) =>
            {
                self.settle(value, Scalar::Double)
            }
            _ => self.make_concrete(value),
        };
        self.construct(&[value], to, loc)
    }

    fn cast_numeric(&mut self, value: ExprId, from: Numeric, to: TypeId, target: Numeric, resize: Resize) -> ExprId {
        let loc = self.loc(value);
        // A cast that only drops components can be assigned to.
        if from.scalar == target.scalar
            && matches!(resize, Resize::Truncate | Resize::Reshape)
            && !self.types().is_enum(to)
        {
            let mut components = Components::default();
            (0..target.shape.count())
                .for_each(|index| components.set(index, target.shape.source_component(from.shape, index)));
            return self.add(ExprKind::Swizzle { base: value, components }, to, loc);
        }
        let converted = self.convert_numeric(value, target);
        match self.program[converted].kind {
            _ if self.types().same(self.ty(converted), to) => converted,
            constant @ ExprKind::Constant(_) => self.add(constant, to, loc),
            _ => self.add(ExprKind::Convert(converted), to, loc),
        }
    }
}
