//! From types as written to interned types.

use hlslc_frontend::ast::{self, Segment};
use hlslc_frontend::{Loc, sym};

use super::{Entity, ScopeId, Wanted};
use crate::check::{Checker, MAX_LEAVES, MAX_MEMBERS, MAX_TYPE_DEPTH};
use crate::*;

const ORDER: Qualifiers = Qualifiers::ROW_MAJOR.union(Qualifiers::COLUMN_MAJOR);
const NORM: Qualifiers = Qualifiers::UNORM.union(Qualifiers::SNORM);
const QUALIFYING: Modifiers = Modifiers::ROW_MAJOR
    .union(Modifiers::COLUMN_MAJOR)
    .union(Modifiers::PRAGMA_ROW_MAJOR)
    .union(Modifiers::PRAGMA_COLUMN_MAJOR)
    .union(Modifiers::UNORM)
    .union(Modifiers::SNORM)
    .union(Modifiers::GLOBALLY_COHERENT);

impl Checker<'_> {
    /// A type whose values are needed: it must be defined.
    pub(in crate::check) fn resolve_complete_type(&mut self, id: ast::TypeId) -> TypeId {
        let ty = self.resolve_type(id);
        self.require_complete(ty, self.ast[id].loc)
    }

    /// A type that is only named so far, so that a template need not be instantiated yet.
    pub(in crate::check) fn resolve_type(&mut self, id: ast::TypeId) -> TypeId {
        let ast::Type { loc, modifiers, kind } = self.ast[id];
        let mut ty = match kind {
            ast::TypeKind::Numeric(scalar, shape) => self.numeric_type(scalar, shape, loc),
            ast::TypeKind::Void => TypeId::VOID,
            _ => self.nested(loc, |this| this.resolve_compound_type(kind, loc)).unwrap_or(TypeId::ERROR),
        };
        if ty == TypeId::ERROR {
            return ty;
        }
        if modifiers.intersects(QUALIFYING) && !matches!(kind, ast::TypeKind::Array { .. }) {
            ty = self.apply_modifiers(ty, modifiers, loc);
        }
        if modifiers.contains(Modifiers::CONST) { ty.with(Qualifiers::CONST) } else { ty }
    }

    fn resolve_compound_type(&mut self, kind: ast::TypeKind, loc: Loc) -> TypeId {
        match kind {
            ast::TypeKind::Name(symbol) => {
                self.resolve_named_type(None, Segment { name: ast::Ident { symbol, loc }, args: None })
            }
            ast::TypeKind::Path(path) => {
                let Some((&last, qualifier)) = self.ast[path].split_last() else { return TypeId::ERROR };
                self.resolve_qualifier(qualifier).map_or(TypeId::ERROR, |scope| self.resolve_named_type(scope, last))
            }
            ast::TypeKind::Declared(decl) => self.declared_types.get(&decl).copied().unwrap_or(TypeId::ERROR),
            ast::TypeKind::Array { element, size } => self.resolve_array_type(element, size, loc),
            ast::TypeKind::Of(expr) => {
                let value = self.check_unevaluated(expr);
                self.types().plain(self.ty(value))
            }
            ast::TypeKind::Error | ast::TypeKind::Void | ast::TypeKind::Numeric(..) => TypeId::ERROR,
        }
    }

    pub(in crate::check) fn scalar_type(&self, scalar: ast::Scalar) -> Scalar {
        use ast::Scalar as Written;
        let pick = |native, fallback| if self.options.enable_16bit_types { native } else { fallback };
        match scalar {
            Written::Bool => Scalar::Bool,
            Written::Int => Scalar::Int,
            Written::Uint => Scalar::Uint,
            Written::Float => Scalar::Float,
            Written::Double => Scalar::Double,
            Written::Int64 => Scalar::Int64,
            Written::Uint64 => Scalar::Uint64,
            Written::Half | Written::Float16 => pick(Scalar::Half, Scalar::HalfAsFloat),
            Written::Min10Float | Written::Min16Float => pick(Scalar::Half, Scalar::Min16Float),
            Written::Min12Int | Written::Min16Int | Written::Int16 => pick(Scalar::Int16, Scalar::Min16Int),
            Written::Min16Uint | Written::Uint16 => pick(Scalar::Uint16, Scalar::Min16Uint),
            Written::Int8x4Packed => Scalar::Int8x4Packed,
            Written::Uint8x4Packed => Scalar::Uint8x4Packed,
        }
    }

    #[inline]
    fn numeric_type(&mut self, written: ast::Scalar, shape: ast::Shape, loc: Loc) -> TypeId {
        use ast::Scalar as Written;
        let scalar = self.scalar_type(written);
        let mut spelling = Qualifiers::empty();
        match written {
            Written::Int16 | Written::Uint16 | Written::Float16 if !self.options.enable_16bit_types => {
                self.error(loc, "16-bit types need the option -enable-16bit-types, and shader model 6.2 or later");
            }
            Written::Min16Float | Written::Min16Int | Written::Min16Uint if self.options.enable_16bit_types => {
                spelling = Qualifiers::MIN_PRECISION_NAME;
            }
            Written::Min10Float | Written::Min12Int => {
                spelling = Qualifiers::NARROW_NAME;
                self.warn("conversion", loc, format!("this type is promoted to '{}'", scalar.name()));
            }
            _ => {}
        }
        let shape = match shape {
            ast::Shape::Scalar => Shape::Scalar,
            ast::Shape::Vector(size) => Shape::Vector(size),
            ast::Shape::Matrix { rows, columns } => Shape::Matrix { rows, columns },
        };
        TypeId::numeric(scalar, shape).with(spelling)
    }

    pub(in crate::check) fn resolve_named_type(&mut self, scope: Option<ScopeId>, segment: Segment) -> TypeId {
        let name = segment.name;
        let found = self.lookup_qualified(scope, name.symbol, Wanted::TypeOrNamespace);
        let template = match (found.first(), segment.args) {
            (Some(&Entity::Type(ty)), None) => return ty,
            (Some(&Entity::Template(template)), _) => Some(template),
            (Some(&Entity::Type(ty)), Some(_)) => self.record(ty).and_then(|record| record.template()),
            (None, _) => {
                let builtin = matches!(scope, None | Some(ScopeId::GLOBAL)).then(|| self.resolve_builtin_type(segment));
                return builtin.flatten().unwrap_or_else(|| {
                    if name.symbol == sym::vk {
                        self.error(name.loc, "the namespace 'vk' exists only with -spirv");
                    } else {
                        self.report_unknown("type", scope, name);
                    }
                    TypeId::ERROR
                });
            }
            _ => None,
        };
        match template.map(|template| self.instantiate_named(template, segment)) {
            Some(Some(Entity::Type(ty))) => return ty,
            Some(None) => {}
            _ => {
                let what = if segment.args.is_some() { "a type template" } else { "a type" };
                self.error(name.loc, format!("'{}' is not {what}", self.text(name.symbol)));
            }
        }
        TypeId::ERROR
    }

    fn resolve_array_type(&mut self, element: ast::TypeId, size: Option<ast::ExprId>, loc: Loc) -> TypeId {
        let element = self.resolve_complete_type(element);
        let length = match size.map(|size| (self.constant_integer(size, "an array's size"), self.ast[size].loc)) {
            None => None,
            Some((None, _)) => return TypeId::ERROR,
            Some((Some(length), loc)) if length < 0 => return self.bad_type(loc, "an array's size cannot be negative"),
            Some((Some(length), _)) => Some(u32::try_from(length).unwrap_or(u32::MAX)),
        };
        match self.types().kind(element) {
            _ if element == TypeId::ERROR => element,
            TypeKind::Void | TypeKind::Opaque => {
                self.bad_type(loc, format!("there are no arrays of '{}'", self.type_name(element)))
            }
            TypeKind::Array { length: None, .. } => {
                self.bad_type(loc, "only the first dimension of an array may be left out")
            }
            _ => {
                let array = self.program.types.array_of(element, length);
                self.within_limits(array, loc).with(element.qualifiers() & Qualifiers::CONST)
            }
        }
    }

    /// `ty`, unless it is too large or too deep.
    pub(in crate::check) fn within_limits(&mut self, ty: TypeId, loc: Loc) -> TypeId {
        if self.types().weight(ty) > MAX_LEAVES {
            self.stop(loc, format!("this type passes the size limit of {MAX_LEAVES} scalars"));
        } else if self.types().member_count(ty) > MAX_MEMBERS {
            self.stop(loc, format!("this type passes the size limit of {MAX_MEMBERS} members, nested ones included"));
        } else if self.types().depth(ty) > MAX_TYPE_DEPTH {
            self.stop(loc, format!("this type passes the nesting limit of {MAX_TYPE_DEPTH} arrays and structs"));
        }
        if self.stopped { TypeId::ERROR } else { ty }
    }

    #[cold]
    pub(in crate::check) fn bad_type(&mut self, loc: Loc, message: impl Into<String>) -> TypeId {
        self.error(loc, message);
        TypeId::ERROR
    }

    fn apply_modifiers(&mut self, ty: TypeId, modifiers: Modifiers, loc: Loc) -> TypeId {
        if let TypeKind::Array { element, length } = self.types().kind(ty) {
            let element = self.apply_modifiers(element, modifiers, loc);
            return self.program.types.array_of(element, length).with(ty.qualifiers());
        }
        let flag = |modifier, qualifier| if modifiers.contains(modifier) { qualifier } else { Qualifiers::empty() };
        let order =
            flag(Modifiers::ROW_MAJOR, Qualifiers::ROW_MAJOR) | flag(Modifiers::COLUMN_MAJOR, Qualifiers::COLUMN_MAJOR);
        let pragma = flag(Modifiers::PRAGMA_ROW_MAJOR, Qualifiers::ROW_MAJOR)
            | flag(Modifiers::PRAGMA_COLUMN_MAJOR, Qualifiers::COLUMN_MAJOR);
        let norm = flag(Modifiers::UNORM, Qualifiers::UNORM) | flag(Modifiers::SNORM, Qualifiers::SNORM);
        let coherent = flag(Modifiers::GLOBALLY_COHERENT, Qualifiers::GLOBALLY_COHERENT);
        let numeric = self.types().numeric(ty);
        let is_matrix = numeric.is_some_and(|numeric| numeric.shape.is_matrix());
        let may_be_coherent = |object: Object| {
            object.kind.class() == Some(ResourceClass::Uav)
                || matches!(object.kind, ObjectKind::NodeInput { writable: true, .. })
        };

        if order == ORDER {
            self.error(loc, "a matrix cannot be both 'row_major' and 'column_major'");
        } else if !order.is_empty() && !is_matrix {
            self.error(loc, "'row_major' and 'column_major' apply only to matrices");
        } else if (norm | ty.qualifiers()).contains(NORM) {
            self.error(loc, "a type cannot be both 'unorm' and 'snorm'");
        } else if !norm.is_empty() && !numeric.is_some_and(|numeric| numeric.scalar.is_float()) {
            self.error(loc, "'unorm' and 'snorm' apply only to floating-point types");
        } else if !coherent.is_empty() && !self.types().object(ty).is_some_and(may_be_coherent) {
            self.error(loc, "'globallycoherent' applies only to writable resources");
        }
        let ordered = match is_matrix {
            true if !order.is_empty() => ty.without(ORDER).with(order),
            true if !ty.qualifiers().intersects(ORDER) => ty.with(pragma),
            _ => ty,
        };
        ordered.with(norm | coherent)
    }
}
