//! Fields, swizzles and subscripts.

use hlslc_frontend::ast::{self, Segment};
use hlslc_frontend::{Loc, sym};

use crate::check::Checker;
use crate::check::names::{ScopeId, Wanted};
use crate::intrinsics::Plane;
use crate::*;

/// The components that `.xyz` or `.rgb` picks of `size`, and how many they are.
fn vector_swizzle(text: &[u8], size: u8) -> Result<(Components, u8), &'static str> {
    let letters = if text.first().is_some_and(|first| b"rgba".contains(first)) { b"rgba" } else { b"xyzw" };
    let mut components = Components::default();
    for (position, letter) in (0..).zip(text) {
        let component = letters
            .iter()
            .position(|known| known == letter)
            .ok_or("a swizzle takes letters of either 'xyzw' or 'rgba'")?;
        if position == 4 {
            return Err("a swizzle has at most four components");
        }
        if component >= size.into() {
            return Err("it has too few components");
        }
        components.set(position, component as u32);
    }
    Ok((components, text.len() as u8))
}

/// As [`vector_swizzle`], for `._m00_m11` and `._11_22`.
fn matrix_swizzle(mut text: &[u8], rows: u8, columns: u8) -> Result<(Components, u8), &'static str> {
    let (prefix, first) = if text.starts_with(b"_m") { (&b"_m"[..], b'0') } else { (&b"_"[..], b'1') };
    let (mut components, mut count) = (Components::default(), 0);
    while !text.is_empty() {
        let Some([row @ b'0'..=b'9', column @ b'0'..=b'9', rest @ ..]) = text.strip_prefix(prefix) else {
            return Err("the elements of a matrix are named either as '_m00' or as '_11'");
        };
        let (row, column) = (row.wrapping_sub(first), column.wrapping_sub(first));
        if row >= rows || column >= columns {
            return Err("it has no such element");
        }
        if count == 4 {
            return Err("a swizzle has at most four components");
        }
        components.set(count.into(), (row * columns + column).into());
        (text, count) = (rest, count + 1);
    }
    Ok((components, count))
}

impl Checker<'_> {
    /// The `Base::name` of `object.Base::name`.
    pub(super) fn resolve_member_path(
        &mut self,
        object: ExprId,
        path: ast::Path,
    ) -> Option<(Option<ScopeId>, Segment)> {
        let (&last, qualifier) = self.ast[path].split_last()?;
        let inherited = qualifier.first().zip(self.record(self.ty(object))).and_then(|(first, record)| {
            (!self.lookup_in(record.scope, first.name.symbol, Wanted::TypeOrNamespace).is_empty()
                && first.args.is_none())
            .then_some(record.scope)
        });
        let scope = match inherited {
            Some(scope) => self.in_scope(scope, |this| this.resolve_qualifier(qualifier)),
            None => self.resolve_qualifier(qualifier),
        };
        Some((scope?, last))
    }

    pub(super) fn member(&mut self, base: ExprId, qualifier: Option<ScopeId>, name: ast::Ident) -> ExprId {
        let base = self.unwrap_buffer(base);
        match self.types().kind(self.ty(base)) {
            TypeKind::Numeric(numeric) => self.swizzle(base, numeric, name),
            TypeKind::Struct(id) => {
                let scope = qualifier.unwrap_or(self.records[id.0 as usize].scope);
                match self.lookup_in(scope, name.symbol, Wanted::Anything).first() {
                    Some(&entity) => self.entity_value(entity, Some(base), name),
                    None => {
                        self.report_unknown("member", Some(scope), name);
                        self.error_expr(name.loc)
                    }
                }
            }
            TypeKind::Array { length: Some(length), .. }
            | TypeKind::Object(Object {
                kind: ObjectKind::InputPatch | ObjectKind::OutputPatch, count: length, ..
            }) if self.text(name.symbol) == "Length" => {
                if self.options.language_version > 2016 && self.types().object(self.ty(base)).is_none() {
                    return self.fail(name.loc, "the 'Length' of an array exists only in HLSL 2016");
                }
                self.uint_constant(length, name.loc)
            }
            _ if self.is_error(base) => base,
            _ => self.fail(
                name.loc,
                format!("no member named '{}' in '{}'", self.text(name.symbol), self.type_name(self.ty(base))),
            ),
        }
    }

    /// The `owner` part of `object`, or without one of `this`.
    pub(super) fn object_of_member(
        &mut self,
        object: Option<ExprId>,
        owner: TypeId,
        name: ast::Ident,
    ) -> Option<ExprId> {
        let object = object.or_else(|| self.this_variable().map(|this| self.variable_expr(this, name.loc)));
        if let Some(part) = object.and_then(|object| self.unnamed_part(object, owner, name.loc)) {
            return Some(part);
        }
        if self.body.is_unevaluated {
            return Some(self.add(ExprKind::Error, owner, name.loc));
        }
        self.error(
            name.loc,
            format!("'{}' needs an object of type '{}'", self.text(name.symbol), self.type_name(owner)),
        );
        None
    }

    /// `object` itself, or the base or anonymous member in it that has type `part`.
    fn unnamed_part(&mut self, object: ExprId, part: TypeId, loc: Loc) -> Option<ExprId> {
        if self.types().same(self.ty(object), part) {
            return Some(object);
        }
        (0..self.types().as_struct(self.ty(object))?.fields.len()).find_map(|index| {
            let field = &self.types().as_struct(self.ty(object))?.fields[index];
            let inner = (field.is_base || field.name == sym::EMPTY).then_some(index as u32)?;
            let inner = self.field(object, inner, None, loc);
            self.unnamed_part(inner, part, loc)
        })
    }

    pub(super) fn field(&mut self, base: ExprId, index: u32, bit_field: Option<u8>, loc: Loc) -> ExprId {
        let Some(field) = self.types().as_struct(self.ty(base)).and_then(|owner| owner.fields.get(index as usize))
        else {
            return self.fail(loc, "this field cannot be used before the end of its struct");
        };
        let bits = bit_field.map(|position| field.bit_fields[usize::from(position)]);
        let storage = self.add(ExprKind::Field { base, index }, field.ty.without(Qualifiers::CONST), loc);
        bits.map_or(storage, |BitField { ty, offset, width, .. }| {
            self.add(ExprKind::BitField { storage, offset, width }, ty.unqualified(), loc)
        })
    }

    fn swizzle(&mut self, base: ExprId, Numeric { scalar, shape }: Numeric, name: ast::Ident) -> ExprId {
        let text = self.text(name.symbol);
        let picked = match shape {
            Shape::Matrix { rows, columns } => matrix_swizzle(text.as_bytes(), rows, columns),
            _ => vector_swizzle(text.as_bytes(), shape.count() as u8),
        };
        match picked {
            Ok((components, count)) => {
                let ty = if count == 1 { TypeId::scalar(scalar) } else { TypeId::vector(scalar, count) };
                let kind = match self.program[base].kind {
                    constant @ ExprKind::Constant(_) => constant,
                    _ => ExprKind::Swizzle { base, components },
                };
                self.add(kind, ty, name.loc)
            }
            Err(why) => self.fail(name.loc, format!("{} has no '{text}': {why}", self.quoted_type_of(base))),
        }
    }

    pub(super) fn check_index(&mut self, base: ast::ExprId, index: ast::ExprId, loc: Loc) -> ExprId {
        let base = match self.ast[base].kind {
            ast::ExprKind::Name(name) if let Some(heap) = self.heap_named(name) => {
                let index = self.check_expr(index);
                let index = self.convert(index, TypeId::UINT);
                return self.add(ExprKind::FromHeap(index), heap, loc);
            }
            ast::ExprKind::Index { base: inner, index: level }
                if let ast::ExprKind::Member { base: object, name } = self.ast[inner].kind
                    && let Some(plane) = self.plane_named(name) =>
            {
                let (object, level) = (self.check_expr(object), self.check_expr(level));
                if intrinsics::has_plane(self.types(), self.ty(object), plane) {
                    let (level, index) = (self.convert(level, TypeId::UINT), self.check_expr(index));
                    return self.resource_element(object, index, Some(level), loc);
                }
                let member = self.member(object, None, ast::Ident { symbol: name, loc: self.ast[inner].loc });
                self.index(member, level, loc)
            }
            _ => self.check_expr(base),
        };
        let index = self.check_expr(index);
        self.index(base, index, loc)
    }

    fn heap_named(&self, name: hlslc_frontend::Symbol) -> Option<TypeId> {
        let heap = match self.text(name) {
            "ResourceDescriptorHeap" => TypeId::HEAP_RESOURCE,
            "SamplerDescriptorHeap" => TypeId::HEAP_SAMPLER,
            _ => return None,
        };
        self.lookup(name, Wanted::Anything).is_empty().then_some(heap)
    }

    fn plane_named(&self, name: hlslc_frontend::Symbol) -> Option<Plane> {
        if name == sym::SAMPLE { Some(Plane::Sample) } else { (self.text(name) == "mips").then_some(Plane::Mips) }
    }

    fn index(&mut self, base: ExprId, index: ExprId, loc: Loc) -> ExprId {
        if self.is_error(base) || self.is_error(index) {
            return self.error_expr(loc);
        }
        let (element, length) = match self.types().kind(self.ty(base)) {
            TypeKind::Array { element, length } => (element, length),
            TypeKind::Numeric(Numeric { scalar, shape: Shape::Vector(size) }) => {
                (TypeId::scalar(scalar), Some(size.into()))
            }
            TypeKind::Numeric(Numeric { scalar, shape: Shape::Matrix { rows, columns } }) => {
                (TypeId::vector(scalar, columns), Some(rows.into()))
            }
            TypeKind::Object(Object { kind: ObjectKind::InputPatch | ObjectKind::OutputPatch, element, count }) => {
                (element, Some(count))
            }
            _ => {
                return self
                    .call_operator(sym::L_BRACKET, base, &[index], loc)
                    .unwrap_or_else(|| self.resource_element(base, index, None, loc));
            }
        };
        let index = match self.numeric(index) {
            Some(Numeric { scalar, shape }) if shape.count() == 1 => {
                let scalar = if scalar.is_integer() { scalar.concrete() } else { Scalar::Uint };
                self.convert_numeric(index, Numeric { scalar, shape: Shape::Scalar })
            }
            _ => return self.fail_at(index, "an index must be a scalar, not"),
        };
        if let (ExprKind::Constant(Constant::Int(value)), Some(length)) = (self.program[index].kind, length)
            && !(0..length.into()).contains(&value)
            && self.context.trace.is_none()
        {
            let message = format!("the index {value} is out of bounds for '{}'", self.type_name(self.ty(base)));
            // A last field of one element traditionally stands for any number.
            let is_open_ended = length == 1 && matches!(self.program[base].kind, ExprKind::Field { .. });
            if self.numeric(base).is_none() && (self.options.language_version == 2016 || is_open_ended) {
                self.warn("array-bounds", self.loc(index), message);
            } else {
                self.error(self.loc(index), message);
            }
        }
        self.add(ExprKind::Index { base, index }, element, loc)
    }

    fn resource_element(&mut self, object: ExprId, index: ExprId, level: Option<ExprId>, loc: Loc) -> ExprId {
        let ty = self.ty(object);
        let Some(subscript) = intrinsics::subscript(&mut self.program.types, ty) else {
            return self.fail_at(object, "there is no subscript for");
        };
        if self.types().leaf_count(self.ty(index)) > self.types().leaf_count(subscript.index) {
            return self.fail_at(
                index,
                &format!("the index of a '{}' is a '{}', not", self.type_name(ty), self.type_name(subscript.index)),
            );
        }
        let index = self.convert(index, subscript.index);
        self.add(ExprKind::ResourceElement { object, index, level }, subscript.element, loc)
    }
}
