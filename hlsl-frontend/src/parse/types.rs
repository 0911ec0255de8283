//! Types, modifiers, qualified names and template arguments.

use smallvec::SmallVec;

use super::names::{Meaning, ScopeId};
use super::{Decls, Parse, Parser};
use crate::ast::*;
use crate::token::{Kind, Token};
use crate::{Diagnostic, Loc, limits, sym};

#[inline]
pub(super) fn keyword_modifier(token: Token) -> Option<Modifiers> {
    Some(match token.symbol() {
        sym::CONST => Modifiers::CONST,
        sym::STATIC => Modifiers::STATIC,
        sym::EXTERN => Modifiers::EXTERN,
        sym::UNIFORM => Modifiers::UNIFORM,
        sym::GROUPSHARED => Modifiers::GROUPSHARED,
        sym::VOLATILE => Modifiers::VOLATILE,
        sym::INLINE => Modifiers::INLINE,
        sym::EXPORT => Modifiers::EXPORT,
        sym::IN => Modifiers::IN,
        sym::OUT => Modifiers::OUT,
        sym::INOUT => Modifiers::IN | Modifiers::OUT,
        sym::ROW_MAJOR => Modifiers::ROW_MAJOR,
        sym::COLUMN_MAJOR => Modifiers::COLUMN_MAJOR,
        sym::UNORM => Modifiers::UNORM,
        sym::SNORM => Modifiers::SNORM,
        sym::LINEAR => Modifiers::LINEAR,
        sym::CENTROID => Modifiers::CENTROID,
        sym::NOINTERPOLATION => Modifiers::NO_INTERPOLATION,
        sym::NOPERSPECTIVE => Modifiers::NO_PERSPECTIVE,
        _ => return None,
    })
}

/// A modifier that is also a legal name.
fn contextual_modifier(token: Token) -> Option<Modifiers> {
    Some(match token.symbol() {
        sym::PRECISE => Modifiers::PRECISE,
        sym::SAMPLE => Modifiers::SAMPLE,
        sym::CENTER => Modifiers::CENTER,
        sym::SHARED => Modifiers::SHARED,
        sym::GLOBALLYCOHERENT => Modifiers::GLOBALLY_COHERENT,
        sym::POINT => Modifiers::of_primitive(Primitive::Point),
        sym::LINE => Modifiers::of_primitive(Primitive::Line),
        sym::LINEADJ => Modifiers::of_primitive(Primitive::LineAdjacency),
        sym::TRIANGLE => Modifiers::of_primitive(Primitive::Triangle),
        sym::TRIANGLEADJ => Modifiers::of_primitive(Primitive::TriangleAdjacency),
        sym::INDICES => Modifiers::INDICES,
        sym::VERTICES => Modifiers::VERTICES,
        sym::PRIMITIVES => Modifiers::PRIMITIVES,
        sym::PAYLOAD => Modifiers::PAYLOAD,
        _ => return None,
    })
}

/// Where a path stands, which decides what a `<` after an unknown name is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PathPlace {
    Type,
    Expression,
    Member,
}

/// What precedes the declared names.
#[derive(Clone, Copy)]
pub(super) struct Specifiers {
    pub ty: TypeId,
    pub modifiers: Modifiers,
    pub attributes: List<Attribute>,
    /// The members of the type, if it has any that are known.
    pub scope: ScopeId,
}

impl Parser<'_> {
    #[inline(always)]
    fn modifiers(
        &mut self,
        modifiers: &mut Modifiers,
        attributes: &mut List<Attribute>,
        before_type: bool,
    ) -> Parse<()> {
        let may_modify =
            self.token.symbol().is_between(sym::BREAK, sym::PAYLOAD) || before_type && self.at(sym::L_BRACKET);
        if may_modify { self.some_modifiers(modifiers, attributes, before_type) } else { Ok(()) }
    }

    fn some_modifiers(
        &mut self,
        modifiers: &mut Modifiers,
        attributes: &mut List<Attribute>,
        before_type: bool,
    ) -> Parse<()> {
        loop {
            if before_type && self.at(sym::L_BRACKET) {
                *attributes = self.more_attributes(*attributes)?;
            }
            let modifier = keyword_modifier(self.token).or_else(|| {
                let modifier = contextual_modifier(self.token)?;
                let names_type = before_type && self.meaning(self.token).is_type() && self.peek(2).kind() != Kind::Word;
                let next = self.peek(1);
                ((next.kind() == Kind::Word || next.is(sym::COLON_COLON)) && !names_type).then_some(modifier)
            });
            let Some(modifier) = modifier else { return Ok(()) };
            let token = self.bump();
            if modifier.primitive().is_some()
                && modifiers.primitive().is_some_and(|old| Some(old) != modifier.primitive())
            {
                self.error(token.loc, format!("'{}' conflicts with an earlier input primitive", self.text(token)));
                continue;
            }
            if modifiers.intersects(modifier & (Modifiers::IN | Modifiers::OUT)) {
                self.error(token.loc, format!("duplicate parameter modifier '{}'", self.text(token)));
            }
            *modifiers |= modifier;
        }
    }

    /// The `pack_matrix` in force at the last token of the type just parsed.
    #[inline]
    pub(super) fn matrix_order(&self) -> Modifiers {
        let passed = self.matrix_orders.partition_point(|&(position, _)| position < self.position);
        self.matrix_orders[..passed].last().map_or(Modifiers::empty(), |&(_, order)| order)
    }

    /// Parses modifiers and a type. A record or enum that is defined on the way goes to `defined`.
    pub(super) fn specifiers(
        &mut self,
        mut attributes: List<Attribute>,
        defined: Option<&mut Decls>,
    ) -> Parse<Specifiers> {
        let mut modifiers = Modifiers::empty();
        self.modifiers(&mut modifiers, &mut attributes, true)?;
        let loc = self.token.loc;
        let (kind, scope) = match self.token.symbol() {
            sym::STRUCT | sym::CLASS | sym::INTERFACE | sym::ENUM => self.tagged_type(attributes, defined)?,
            _ => self.named_type()?,
        };
        modifiers |= self.matrix_order();
        self.modifiers(&mut modifiers, &mut attributes, false)?;
        Ok(Specifiers { ty: self.ast.add(Type { loc, modifiers, kind }), modifiers, attributes, scope })
    }

    /// A type without modifiers, as it stands before the arguments of a constructor.
    pub(super) fn bare_type(&mut self) -> Parse<(TypeId, ScopeId)> {
        let loc = self.token.loc;
        let (kind, scope) = self.named_type()?;
        let modifiers = self.matrix_order();
        Ok((self.ast.add(Type { loc, modifiers, kind }), scope))
    }

    #[inline]
    pub(super) fn named_type(&mut self) -> Parse<(TypeKind, ScopeId)> {
        let next = self.peek(1);
        if !self.token.is_identifier() || next.is(sym::LESS) || next.is(sym::COLON_COLON) || self.at(sym::DECLTYPE) {
            return self.compound_type();
        }
        let name = self.bump();
        Ok(match self.meaning(name) {
            Meaning::Numeric(scalar, shape) => (TypeKind::Numeric(scalar, shape), ScopeId::OPAQUE),
            meaning => (TypeKind::Name(name.symbol()), meaning.scope()),
        })
    }

    fn compound_type(&mut self) -> Parse<(TypeKind, ScopeId)> {
        let kind = if self.eat(sym::VOID) {
            TypeKind::Void
        } else if self.eat(sym::UNSIGNED) {
            self.unsigned_type()?
        } else if self.eat(sym::DECLTYPE) {
            TypeKind::Of(self.parenthesized()?)
        } else {
            self.eat(sym::TYPENAME);
            if !self.token.is_identifier() && !self.at(sym::COLON_COLON) {
                return Err(self.expected("a type"));
            }
            let (path, meaning) = self.path(PathPlace::Type)?;
            return Ok((self.type_of_path(path, meaning), meaning.scope()));
        };
        Ok((kind, ScopeId::OPAQUE))
    }

    pub(super) fn type_of_path(&self, path: Path, meaning: Meaning) -> TypeKind {
        match (meaning, &self.ast[path]) {
            (Meaning::Numeric(scalar, shape), [.., Segment { args: None, .. }]) => TypeKind::Numeric(scalar, shape),
            (_, [Segment { name, args: None }]) => TypeKind::Name(name.symbol),
            _ => TypeKind::Path(path),
        }
    }

    fn unsigned_type(&mut self) -> Parse<TypeKind> {
        let loc = self.token.loc;
        if !self.token.is_identifier() || !self.meaning(self.token).is_type() {
            return Ok(TypeKind::Numeric(Scalar::Uint, Shape::Scalar));
        }
        let (kind, _) = self.named_type()?;
        if let TypeKind::Path(path) = kind
            && let [Segment { name: Ident { symbol: sym::vector | sym::matrix, .. }, args: Some(args) }] =
                self.ast[path]
            && let Some(&TemplateArg::Type(element)) = self.ast[args].first()
        {
            self.ast[element].kind = self.made_unsigned(self.ast[element].kind, loc);
            return Ok(kind);
        }
        Ok(self.made_unsigned(kind, loc))
    }

    fn made_unsigned(&mut self, kind: TypeKind, loc: Loc) -> TypeKind {
        match kind {
            TypeKind::Numeric(Scalar::Int | Scalar::Uint, shape) => TypeKind::Numeric(Scalar::Uint, shape),
            TypeKind::Numeric(Scalar::Int16 | Scalar::Uint16, shape) => TypeKind::Numeric(Scalar::Uint16, shape),
            TypeKind::Numeric(Scalar::Int64 | Scalar::Uint64, shape) => TypeKind::Numeric(Scalar::Uint64, shape),
            TypeKind::Numeric(Scalar::Min16Int | Scalar::Min16Uint, shape) => {
                TypeKind::Numeric(Scalar::Min16Uint, shape)
            }
            _ => {
                self.error(loc, "only an integer type can be unsigned");
                TypeKind::Error
            }
        }
    }

    /// A type without a name to declare: that of a cast, of `sizeof` or of a template argument.
    pub(super) fn type_id(&mut self) -> Parse<(TypeId, ScopeId)> {
        let Specifiers { ty, scope, .. } = self.specifiers(List::EMPTY, None)?;
        self.reject_indirection();
        Ok((self.array_suffixes(ty)?, scope))
    }

    #[inline]
    pub(super) fn reject_indirection(&mut self) {
        while self.at(sym::STAR) || self.at(sym::AMP) || self.at(sym::AMP_AMP) {
            let token = self.bump();
            let what = if token.is(sym::STAR) { "pointers" } else { "references" };
            let error = Diagnostic::error(token.loc, format!("{what} are unsupported in HLSL"));
            self.report(error.with_note("an 'inout' parameter lets a function change its argument"));
        }
    }

    #[inline]
    pub(super) fn array_suffixes(&mut self, element: TypeId) -> Parse<TypeId> {
        if !self.at(sym::L_BRACKET) || self.peek(1).is(sym::L_BRACKET) {
            return Ok(element);
        }
        self.nested(|this| {
            this.bump();
            let size = if this.at(sym::R_BRACKET) { None } else { Some(this.enclosed(Self::expression)?) };
            this.expect(sym::R_BRACKET)?;
            let element = this.array_suffixes(element)?;
            Ok(this.ast.add(Type { kind: TypeKind::Array { element, size }, ..this.ast[element] }))
        })
    }

    pub(super) fn path(&mut self, place: PathPlace) -> Parse<(Path, Meaning)> {
        let mut segments = SmallVec::<[Segment; 3]>::new();
        let mut scope = None;
        if self.at(sym::COLON_COLON) {
            segments.push(Segment { name: Ident { symbol: sym::EMPTY, loc: self.bump().loc }, args: None });
            scope = Some(ScopeId::GLOBAL);
        }
        loop {
            let is_marked_template = self.eat(sym::TEMPLATE);
            let name = self.identifier()?;
            let meaning = match scope {
                Some(scope) => self.names.lookup_in(scope, name.symbol, self.symbols),
                None => self.names.lookup(name.symbol, self.symbols),
            };
            let has_arguments = self.at(sym::LESS)
                && (is_marked_template
                    || place == PathPlace::Type
                    || meaning.is_template() && (place == PathPlace::Expression || scope.is_some())
                    || self.looks_like_template_arguments(self.position)
                    || place == PathPlace::Member && self.is_at_template_base(meaning));
            let args = if has_arguments { Some(self.template_arguments()?) } else { None };
            segments.push(Segment { name, args });
            if !self.eat(sym::COLON_COLON) {
                return Ok((self.ast.add_list(&segments), meaning));
            }
            scope = Some(meaning.scope());
        }
    }

    pub(super) fn template_arguments(&mut self) -> Parse<List<TemplateArg>> {
        if self.template_depth == limits::TEMPLATE_NESTING {
            return Err(self.exceed("the nesting of template arguments", limits::TEMPLATE_NESTING));
        }
        self.bump();
        self.template_depth += 1;
        let arguments = self.until_closing_angle(Self::template_argument);
        self.template_depth -= 1;
        Ok(self.ast.add_list(&arguments?))
    }

    /// Parses items that commas separate, and the `>` after them.
    pub(super) fn until_closing_angle<T>(&mut self, item: fn(&mut Self) -> Parse<T>) -> Parse<SmallVec<[T; 4]>> {
        let mut items = SmallVec::new();
        while !self.eat_closing_angle() {
            if !items.is_empty() && !self.eat(sym::COMMA) {
                return Err(self.expected("'>'"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads a `>`, also when it is the start of a longer token.
    fn eat_closing_angle(&mut self) -> bool {
        let rest = match self.token.symbol() {
            sym::SHR => sym::GREATER,
            sym::GREATER_EQ => sym::EQ,
            sym::SHR_EQ => sym::GREATER_EQ,
            _ => return self.eat(sym::GREATER),
        };
        self.token = Token::new(Kind::Punctuation, rest, self.token.loc);
        self.tokens[self.position] = self.token;
        true
    }

    pub(super) fn template_argument(&mut self) -> Parse<TemplateArg> {
        if self.is_at_type(0) {
            return Ok(TemplateArg::Type(self.type_id()?.0));
        }
        let outer = std::mem::replace(&mut self.in_template_arguments, true);
        let value = self.conditional();
        self.in_template_arguments = outer;
        value.map(TemplateArg::Value)
    }
}
