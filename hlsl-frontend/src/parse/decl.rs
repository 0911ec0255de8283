//! Declarations of variables, functions, aliases, buffers and namespaces.

use smallvec::SmallVec;

use super::names::{Meaning, ScopeId};
use super::types::{PathPlace, Specifiers};
use super::{Decls, Parse, Parser};
use crate::ast::*;
use crate::token::Token;
use crate::{Loc, sym};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The file, a namespace or a buffer.
    Global,
    Record,
    Function,
}

/// The name in a declaration.
struct Declarator {
    name: Ident,
    scope: Path,
    specialization: Option<List<TemplateArg>>,
    /// What `scope` names.
    owner: Option<ScopeId>,
}

impl Declarator {
    fn plain(name: Ident) -> Self {
        Self { name, scope: List::EMPTY, specialization: None, owner: None }
    }
}

impl Parser<'_> {
    pub(super) fn decl(&mut self, loc: Loc, kind: DeclKind) -> DeclId {
        self.ast.add(Decl { loc, kind })
    }

    pub(super) fn translation_unit(&mut self) -> List<DeclId> {
        let mut decls = Decls::new();
        loop {
            self.declarations(Place::Global, &mut decls);
            if self.at_end() {
                return self.ast.add_list(&decls);
            }
            let brace = self.bump();
            self.error(brace.loc, "this '}' closes nothing");
        }
    }

    fn declarations(&mut self, place: Place, decls: &mut Decls) {
        while !self.at(sym::R_BRACE) && !self.at_end() {
            let start = self.position;
            while self.unused.pop_if(|passed| passed.start < start).is_some() {}
            if let Some(unused) = self.unused.pop_if(|next| next.start == start) {
                self.jump_to(unused.end);
                continue;
            }
            let parsed =
                self.nested(|this| this.attributes().and_then(|attributes| this.declaration(attributes, place, decls)));
            if parsed.is_err() {
                self.skip_statement(start);
            }
        }
    }

    /// Declarations in braces.
    pub(super) fn members(&mut self, place: Place) -> Parse<List<DeclId>> {
        self.expect(sym::L_BRACE)?;
        let mut members = Decls::new();
        self.enclosed(|this| this.declarations(place, &mut members));
        self.expect(sym::R_BRACE)?;
        Ok(self.ast.add_list(&members))
    }

    pub(super) fn is_at_static_assert(&self) -> bool {
        self.at(sym::STATIC_ASSERT) || self.at(sym::CPP_STATIC_ASSERT) && self.peek(1).is(sym::L_PAREN)
    }

    pub(super) fn declaration(&mut self, attributes: List<Attribute>, place: Place, decls: &mut Decls) -> Parse<()> {
        let decl = match self.token.symbol() {
            sym::SEMICOLON => return self.expect(sym::SEMICOLON),
            sym::TYPEDEF => return self.typedef(attributes, decls),
            sym::USING => self.using(attributes)?,
            sym::TEMPLATE => self.template(attributes, place)?,
            sym::NAMESPACE if place == Place::Global => self.namespace()?,
            sym::CBUFFER | sym::TBUFFER if place == Place::Global => self.buffer(attributes)?,
            sym::SHARED if place == Place::Global && matches!(self.peek(1).symbol(), sym::CBUFFER | sym::TBUFFER) => {
                self.bump();
                self.buffer(attributes)?
            }
            _ if self.is_at_static_assert() => self.static_assert()?,
            _ if place == Place::Global && self.skip_effect_declaration() => return Ok(()),
            _ => return self.variables_or_function(attributes, place, decls),
        };
        decls.push(decl);
        Ok(())
    }

    fn static_assert(&mut self) -> Parse<DeclId> {
        let loc = self.bump().loc;
        self.expect(sym::L_PAREN)?;
        let condition = self.assignment()?;
        let message = if self.eat(sym::COMMA) { Some(self.string()?) } else { None };
        self.expect(sym::R_PAREN)?;
        self.expect(sym::SEMICOLON)?;
        Ok(self.decl(loc, DeclKind::StaticAssert { condition, message }))
    }

    fn namespace(&mut self) -> Parse<DeclId> {
        self.bump();
        let name = self.optional_identifier();
        let scope = self.names.scope_named(name.symbol);
        self.names.declare(name.symbol, Meaning::Namespace(scope), self.symbols);
        let members = self.scoped(|this| {
            this.names.enter(scope, this.symbols);
            if !this.at(sym::COLON_COLON) {
                return this.members(Place::Global);
            }
            let inner = this.nested(Self::namespace)?;
            Ok(this.ast.add_list(&[inner]))
        })?;
        if name.symbol == sym::EMPTY {
            self.names.inherit(scope, self.symbols);
        }
        Ok(self.decl(name.loc, DeclKind::Namespace { name, members }))
    }

    fn buffer(&mut self, attributes: List<Attribute>) -> Parse<DeclId> {
        let is_tbuffer = self.bump().is(sym::TBUFFER);
        let name = self.identifier()?;
        let annotations = self.annotations()?;
        self.skip_effect_annotations();
        let members = self.members(Place::Global)?;
        Ok(self.decl(name.loc, DeclKind::Buffer(Buffer { is_tbuffer, name, attributes, annotations, members })))
    }

    fn typedef(&mut self, attributes: List<Attribute>, decls: &mut Decls) -> Parse<()> {
        self.bump();
        let Specifiers { ty, attributes, scope, .. } = self.specifiers(attributes, Some(decls))?;
        loop {
            self.reject_indirection();
            let name = self.identifier()?;
            let ty = self.array_suffixes(ty)?;
            if self.at(sym::COLON) {
                self.error(self.token.loc, "a typedef cannot have a semantic, a register or a packoffset");
                self.annotations()?;
            }
            self.names.declare(name.symbol, Meaning::Type(scope), self.symbols);
            decls.push(self.decl(name.loc, DeclKind::Alias { name, ty, attributes }));
            if !self.eat(sym::COMMA) {
                return self.expect(sym::SEMICOLON);
            }
        }
    }

    fn using(&mut self, attributes: List<Attribute>) -> Parse<DeclId> {
        self.bump();
        let loc = self.token.loc;
        let kind = if self.eat(sym::NAMESPACE) {
            let (path, meaning) = self.path(PathPlace::Type)?;
            self.names.inherit(meaning.scope(), self.symbols);
            DeclKind::UsingNamespace(path)
        } else if self.peek(1).is(sym::EQ) || self.peek(1).is(sym::L_BRACKET) {
            let name = self.identifier()?;
            let attributes = self.more_attributes(attributes)?;
            self.expect(sym::EQ)?;
            let (ty, scope) = self.type_id()?;
            self.names.declare(name.symbol, Meaning::Type(scope), self.symbols);
            DeclKind::Alias { name, ty, attributes }
        } else {
            self.eat(sym::TYPENAME);
            let (path, meaning) = self.path(PathPlace::Type)?;
            let name = self.ast[path][path.len() - 1].name;
            self.names.declare(name.symbol, meaning, self.symbols);
            DeclKind::Using(path)
        };
        self.expect(sym::SEMICOLON)?;
        Ok(self.decl(loc, kind))
    }

    fn variables_or_function(&mut self, attributes: List<Attribute>, place: Place, decls: &mut Decls) -> Parse<()> {
        if place == Place::Record && self.at(sym::OPERATOR) {
            return self.conversion_function(attributes, decls);
        }
        if place == Place::Record
            && (self.at(sym::TILDE)
                || self.peek(1).is(sym::L_PAREN) && !self.at(sym::DECLTYPE) && !self.is_at_parenthesized_name())
        {
            return Err(self.fail(self.token.loc, "constructors and destructors are not supported in HLSL".into()));
        }
        let declared = decls.len();
        let specifiers = self.specifiers(attributes, Some(decls))?;
        if self.at(sym::SEMICOLON) || decls.len() > declared && self.is_missing_semicolon() {
            if decls.len() == declared {
                let loc = self.ast[specifiers.ty].loc;
                self.report(crate::Diagnostic::warning(
                    "missing-declarations",
                    loc,
                    "this declaration declares nothing",
                ));
            }
            return self.expect(sym::SEMICOLON);
        }
        loop {
            let declarator = self.declarator()?;
            if self.at(sym::L_PAREN) {
                if place == Place::Function && !self.peek(1).is(sym::R_PAREN) && !self.is_at_type(1) {
                    return Err(
                        self.fail(self.token.loc, "a variable takes its value after '=', not in parentheses".into())
                    );
                }
                if self.function(&specifiers, declarator, decls)? {
                    return Ok(());
                }
            } else {
                let variable = self.variable(&specifiers, declarator, place)?;
                let id = self.ast.add(variable);
                decls.push(self.decl(variable.name.loc, DeclKind::Variable(id)));
            }
            if !self.eat(sym::COMMA) {
                return self.expect(sym::SEMICOLON);
            }
        }
    }

    /// After a record's `}`, whether another declaration starts on a new line.
    fn is_missing_semicolon(&mut self) -> bool {
        self.token.has(Token::STARTS_LINE) && (!self.token.is_identifier() || self.is_at_type(0))
    }

    #[inline]
    fn declarator(&mut self) -> Parse<Declarator> {
        let next = self.peek(1);
        if self.token.is_identifier() && !next.is(sym::COLON_COLON) && !next.is(sym::LESS) {
            return Ok(Declarator::plain(self.bump_ident()));
        }
        self.rare_declarator()
    }

    fn rare_declarator(&mut self) -> Parse<Declarator> {
        self.reject_indirection();
        if self.at(sym::L_PAREN) && self.peek(2).is(sym::R_PAREN) {
            self.bump();
            let name = self.identifier()?;
            return self.expect(sym::R_PAREN).map(|()| Declarator::plain(name));
        }
        if self.at(sym::COLON) {
            return Ok(Declarator::plain(self.optional_identifier()));
        }
        let (mut scope, mut owner) = (SmallVec::<[Segment; 2]>::new(), None);
        loop {
            let name = if self.at(sym::OPERATOR) {
                let loc = self.bump().loc;
                self.require_version(2021, loc, "overloaded operators");
                Ident { symbol: self.operator_name()?, loc }
            } else {
                self.identifier()?
            };
            let meaning = match owner {
                Some(owner) => self.names.lookup_in(owner, name.symbol, self.symbols),
                None => self.names.lookup(name.symbol, self.symbols),
            };
            let has_arguments = self.at(sym::LESS)
                && (self.is_in_template_head || meaning.is_template())
                && !self.is_at_effect_annotations();
            let args = if has_arguments { Some(self.template_arguments()?) } else { None };
            if !self.eat(sym::COLON_COLON) {
                return Ok(Declarator { name, scope: self.ast.add_list(&scope), specialization: args, owner });
            }
            scope.push(Segment { name, args });
            owner = Some(meaning.scope());
        }
    }

    #[inline(always)]
    fn variable(&mut self, specifiers: &Specifiers, declarator: Declarator, place: Place) -> Parse<Variable> {
        let Declarator { name, scope, .. } = declarator;
        self.names.declare_value(name.symbol, self.symbols);
        let mut variable = Variable {
            specialization: declarator.specialization,
            name,
            scope,
            ty: self.array_suffixes(specifiers.ty)?,
            modifiers: specifiers.modifiers,
            attributes: specifiers.attributes,
            annotations: List::EMPTY,
            bit_width: None,
            init: None,
        };
        if !self.at(sym::SEMICOLON) && !self.at(sym::EQ) {
            self.variable_suffixes(&mut variable, place)?;
        }
        if self.eat(sym::EQ) && !self.skip_sampler_state() {
            variable.init = Some(self.or_error_node(Self::initializer));
            if self.at(sym::COLON) && variable.annotations.is_empty() {
                variable.annotations = self.annotations()?;
            }
        }
        Ok(variable)
    }

    fn variable_suffixes(&mut self, variable: &mut Variable, place: Place) -> Parse<()> {
        variable.attributes = self.more_attributes(variable.attributes)?;
        if place == Place::Record && self.is_at_bit_width() {
            let loc = self.bump().loc;
            self.require_version(2021, loc, "bit-fields");
            variable.bit_width = Some(self.conditional()?);
        } else if variable.name.symbol == sym::EMPTY {
            return Err(self.expected("a name"));
        }
        variable.annotations = self.annotations()?;
        self.skip_effect_annotations();
        self.skip_state_block();
        Ok(())
    }

    /// As in DXC, a name after the colon is a semantic.
    fn is_at_bit_width(&self) -> bool {
        let (first, second) = (self.peek(1), self.peek(2));
        let is_annotation = first.is(sym::REGISTER) || first.is(sym::PACKOFFSET) || first.is_identifier();
        self.at(sym::COLON)
            && (!is_annotation || second.is(sym::COLON_COLON) || super::binary_operator(second).is_some())
    }

    pub(super) fn parameter(&mut self) -> Parse<Variable> {
        let Specifiers { ty, modifiers, attributes, .. } = self.specifiers(List::EMPTY, None)?;
        self.reject_indirection();
        let name = self.optional_identifier();
        self.names.declare_value(name.symbol, self.symbols);
        let ty = self.array_suffixes(ty)?;
        let attributes = self.more_attributes(attributes)?;
        let annotations = self.annotations()?;
        let init = if self.eat(sym::EQ) { Some(self.initializer()?) } else { None };
        Ok(Variable {
            name,
            scope: List::EMPTY,
            specialization: None,
            ty,
            modifiers,
            attributes,
            annotations,
            bit_width: None,
            init,
        })
    }

    fn parameters(&mut self) -> Parse<List<Variable>> {
        self.expect(sym::L_PAREN)?;
        if self.at(sym::VOID) && self.peek(1).is(sym::R_PAREN) {
            self.bump();
        }
        let mut parameters = SmallVec::<[Variable; 6]>::new();
        let mut more = !self.at(sym::R_PAREN);
        while more {
            parameters.push(self.parameter()?);
            more = self.eat(sym::COMMA);
        }
        self.expect(sym::R_PAREN)?;
        Ok(self.ast.add_list(&parameters))
    }

    fn conversion_function(&mut self, attributes: List<Attribute>, decls: &mut Decls) -> Parse<()> {
        let name = self.bump_ident();
        self.require_version(2021, name.loc, "overloaded operators");
        let specifiers = self.specifiers(attributes, None)?;
        let has_body = self.function(&specifiers, Declarator::plain(name), decls)?;
        if has_body { Ok(()) } else { self.expect(sym::SEMICOLON) }
    }

    /// Parses from the parameters on, and tells whether there was a body.
    #[inline(never)]
    fn function(&mut self, specifiers: &Specifiers, declarator: Declarator, decls: &mut Decls) -> Parse<bool> {
        let Declarator { name, scope, specialization, owner } = declarator;
        let is_template = std::mem::take(&mut self.is_in_template_head);
        if owner.is_none() {
            self.names.declare_function(name.symbol, is_template, self.symbols);
        }
        let function = self.scoped(|this| {
            owner.into_iter().for_each(|owner| this.names.show_members(owner, this.symbols));
            let params = this.parameters()?;
            let result = this.array_suffixes(specifiers.ty)?;
            let is_const = this.eat(sym::CONST);
            let annotations = this.annotations()?;
            this.skip_effect_annotations();
            let body = if this.at(sym::L_BRACE) { Some(this.function_body()?) } else { None };
            let Specifiers { modifiers, attributes, .. } = *specifiers;
            Ok(Function {
                name,
                scope,
                specialization,
                result,
                modifiers,
                params,
                is_const,
                attributes,
                annotations,
                body,
            })
        })?;
        let id = self.ast.add(function);
        decls.push(self.decl(name.loc, DeclKind::Function(id)));
        Ok(function.body.is_some())
    }
}
