//! Types and functions as messages show them.

use hlslc_frontend::{Symbol, ast, sym};

use crate::check::Checker;
use crate::*;

impl Checker<'_> {
    pub(in crate::check) fn type_name(&self, ty: TypeId) -> String {
        if let Some(info) = self.enums.get(&ty.unqualified()) {
            return self.tag_name(self.scopes[info.scope].name, "enum");
        }
        match self.types().kind(ty) {
            TypeKind::Void => "void".into(),
            TypeKind::Numeric(Numeric { scalar, shape }) => match shape {
                Shape::Scalar => scalar.name().into(),
                Shape::Vector(size) => format!("{}{size}", scalar.name()),
                Shape::Matrix { rows, columns } => format!("{}{rows}x{columns}", scalar.name()),
            },
            TypeKind::Array { .. } => {
                let mut name = self.type_name(self.types().innermost(ty));
                let mut rest = ty;
                while let TypeKind::Array { element, length } = self.types().kind(rest) {
                    name += &length.map_or("[]".into(), |length| format!("[{length}]"));
                    rest = element;
                }
                name
            }
            TypeKind::Struct(id) => self.tag_name(self.types()[id].name, "struct"),
            TypeKind::Object(object) => self.object_name(object),
            TypeKind::Opaque => match ty.unqualified() {
                TypeId::STRING => "string".into(),
                TypeId::HEAP_RESOURCE => "element of ResourceDescriptorHeap".into(),
                TypeId::HEAP_SAMPLER => "element of SamplerDescriptorHeap".into(),
                _ => "?".into(),
            },
        }
    }

    fn tag_name(&self, name: Symbol, keyword: &str) -> String {
        if name == sym::EMPTY { format!("(unnamed {keyword})") } else { self.text(name).into() }
    }

    fn object_name(&self, Object { kind, element, count }: Object) -> String {
        let name = kind.name();
        match (kind, element, count) {
            (ObjectKind::NodeOutput | ObjectKind::NodeOutputArray, TypeId::VOID, _) => format!("Empty{name}"),
            (ObjectKind::RayQuery, ..) => format!("{name}<{count}>"),
            (_, TypeId::VOID, _) => name.into(),
            (_, _, 0) => format!("{name}<{}>", self.type_name(element)),
            _ => format!("{name}<{}, {count}>", self.type_name(element)),
        }
    }

    /// The name that stands for `ty` where it is written, if that is not its own.
    pub(in crate::check) fn alias_in(&self, written: ast::TypeId, ty: TypeId) -> Option<Symbol> {
        let ast::TypeKind::Name(name) = self.ast[written].kind else { return None };
        (self.types().numeric(ty).is_some() && !self.types().is_enum(ty)).then_some(name)
    }

    pub(in crate::check) fn alias_of(&self, expr: ExprId) -> Option<Symbol> {
        match self.program[expr].kind {
            ExprKind::Variable(id) => self.type_aliases.get(&id).copied(),
            ExprKind::Call { function, .. } => {
                self.alias_in(self.ast[self.functions[function.index()].declaration.syntax].result, self.ty(expr))
            }
            _ => None,
        }
    }

    /// As `'float3'`, or `'Color' (a float3)`.
    pub(in crate::check) fn quoted_type(&self, ty: TypeId, alias: Option<Symbol>) -> String {
        let name = self.type_name(ty);
        alias.map_or_else(|| format!("'{name}'"), |alias| format!("'{}' (a {name})", self.text(alias)))
    }

    pub(in crate::check) fn quoted_type_of(&self, expr: ExprId) -> String {
        self.quoted_type(self.ty(expr), self.alias_of(expr))
    }

    /// As `float3, int`.
    pub(in crate::check) fn argument_types(&self, args: &[ExprId]) -> String {
        args.iter().map(|&arg| self.type_name(self.ty(arg))).collect::<Vec<_>>().join(", ")
    }
}
