//! Enums.

use hlslc_frontend::ast;

use crate::check::Checker;
use crate::check::names::{Entity, ScopeId, ScopeKind, Wanted};
use crate::*;

pub struct EnumInfo {
    pub scope: ScopeId,
    /// An `enum class`, which converts only by a cast.
    pub is_scoped: bool,
    is_defined: bool,
}

impl Checker<'_> {
    pub(super) fn declare_enum(&mut self, decl: ast::DeclId, syntax: ast::Enum) {
        let name = syntax.name;
        let earlier = match self.declared_here(name.symbol, Wanted::TypeOrNamespace) {
            Some((Entity::Type(ty), _)) => self
                .enums
                .get(&ty)
                .filter(|info| !info.is_defined || syntax.enumerators.is_none())
                .map(|info| (ty, info.scope)),
            _ => None,
        };
        let (ty, scope) = earlier.unwrap_or_else(|| self.new_enum(syntax));
        self.declared_types.insert(decl, ty);
        let Some(enumerators) = syntax.enumerators else {
            if syntax.underlying.is_none() && !syntax.scoped && earlier.is_none() {
                self.error(name.loc, "an enum that is declared ahead of its definition needs an underlying type");
            }
            return;
        };
        self.enums.entry(ty).and_modify(|info| info.is_defined = true);
        let scalar = self.types().numeric(ty).map_or(Scalar::Int, |numeric| numeric.scalar);
        let underlying = TypeId::scalar(scalar);
        // Until the closing brace, the enumerators have the underlying type.
        let unfinished = self.scopes.add_transparent(self.context.scope);
        let mut next = 0i64;
        for enumerator in &self.ast[enumerators] {
            let outer = std::mem::replace(&mut self.context.scope, unfinished);
            let written = enumerator.value.and_then(|value| self.constant_integer(value, "an enumerator's value"));
            self.context.scope = outer;
            let value = Constant::Int(written.unwrap_or(next)).fit(scalar).as_i64();
            next = value.wrapping_add(1);
            let entity = Entity::Constant(ty, value);
            self.scopes.bind(
                unfinished,
                enumerator.name.symbol,
                enumerator.name.loc,
                Entity::Constant(underlying, value),
            );
            if syntax.scoped {
                self.in_scope(scope, |this| this.bind(enumerator.name, entity));
            } else {
                self.scopes.bind(scope, enumerator.name.symbol, enumerator.name.loc, entity);
                self.bind(enumerator.name, entity);
            }
        }
    }

    fn new_enum(&mut self, syntax: ast::Enum) -> (TypeId, ScopeId) {
        let underlying = syntax.underlying.map_or(TypeId::INT, |ty| self.resolve_type(ty));
        let scalar = match self.types().numeric(underlying) {
            Some(Numeric { scalar, shape: Shape::Scalar }) if scalar.is_integer() => scalar,
            Some(Numeric { scalar: Scalar::Bool, shape: Shape::Scalar }) => Scalar::Uint,
            _ if underlying == TypeId::ERROR => Scalar::Int,
            _ => {
                self.error(
                    syntax.name.loc,
                    format!("an enum needs an integer type, not '{}'", self.type_name(underlying)),
                );
                Scalar::Int
            }
        };
        let ty = self.program.types.new_enum(scalar);
        let name = self.qualified_name(syntax.name.symbol);
        let scope = self.scopes.add(ScopeKind::Enum, self.context.scope, name);
        self.enums.insert(ty, EnumInfo { scope, is_scoped: syntax.scoped, is_defined: false });
        self.bind(syntax.name, Entity::Type(ty));
        (ty, scope)
    }

    #[inline]
    pub(in crate::check) fn is_scoped_enum(&self, ty: TypeId) -> bool {
        self.types().is_enum(ty) && self.enums.get(&ty.unqualified()).is_some_and(|info| info.is_scoped)
    }
}
