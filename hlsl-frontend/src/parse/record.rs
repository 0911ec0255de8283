//! Structs, classes, interfaces and enums.

use smallvec::SmallVec;

use super::decl::Place;
use super::names::{Meaning, ScopeId};
use super::{Decls, Parse, Parser};
use crate::ast::*;
use crate::sym;

impl Parser<'_> {
    /// A type that starts with `struct`, `class`, `interface` or `enum`: a definition, or a mention.
    pub(super) fn tagged_type(
        &mut self,
        attributes: List<Attribute>,
        defined: Option<&mut Decls>,
    ) -> Parse<(TypeKind, ScopeId)> {
        let keyword = self.bump();
        let scoped = keyword.is(sym::ENUM) && (self.eat(sym::CLASS) || self.eat(sym::STRUCT));
        let attributes = self.more_attributes(attributes)?;
        let after_name = if self.token.is_identifier() { self.scan_path(self.position).1 } else { self.position };
        if !matches!(self.token_at(after_name).symbol(), sym::L_BRACE | sym::COLON | sym::SEMICOLON) {
            return self.named_type();
        }
        let Some(defined) = defined else { return Err(self.fail(keyword.loc, "a type cannot be defined here".into())) };
        let name = self.optional_identifier();
        let scope = self.names.scope_named(name.symbol);
        let is_template = std::mem::take(&mut self.is_in_template_head);
        let meaning = if is_template { Meaning::TypeTemplate(scope) } else { Meaning::Type(scope) };
        self.names.declare(name.symbol, meaning, self.symbols);
        let kind = match keyword.symbol() {
            sym::ENUM => {
                self.require_version(2017, keyword.loc, "enums");
                DeclKind::Enum(self.enumeration(name, scoped)?)
            }
            sym::STRUCT => DeclKind::Record(self.record(RecordKind::Struct, name, attributes, scope)?),
            sym::CLASS => DeclKind::Record(self.record(RecordKind::Class, name, attributes, scope)?),
            _ => DeclKind::Record(self.record(RecordKind::Interface, name, attributes, scope)?),
        };
        let decl = self.decl(name.loc, kind);
        defined.push(decl);
        Ok((TypeKind::Declared(decl), scope))
    }

    fn record(&mut self, kind: RecordKind, name: Ident, attributes: List<Attribute>, scope: ScopeId) -> Parse<Record> {
        let specialization = if self.at(sym::LESS) { Some(self.template_arguments()?) } else { None };
        self.scoped(|this| {
            this.names.enter(scope, this.symbols);
            let mut bases = SmallVec::<[TypeId; 2]>::new();
            while this.eat(if bases.is_empty() { sym::COLON } else { sym::COMMA }) {
                let (base, base_scope) = this.bare_type()?;
                this.names.inherit(base_scope, this.symbols);
                bases.push(base);
            }
            let bases = this.ast.add_list(&bases);
            let is_forward = this.at(sym::SEMICOLON) && bases.is_empty();
            let members = if is_forward { None } else { Some(this.members(Place::Record)?) };
            Ok(Record { kind, name, specialization, bases, attributes, members })
        })
    }

    fn enumeration(&mut self, name: Ident, scoped: bool) -> Parse<Enum> {
        let underlying = if self.eat(sym::COLON) { Some(self.type_id()?.0) } else { None };
        if self.at(sym::SEMICOLON) {
            return Ok(Enum { name, scoped, underlying, enumerators: None });
        }
        self.expect(sym::L_BRACE)?;
        let mut enumerators = Vec::new();
        let mark = scoped.then(|| self.names.mark());
        let parsed = self.enumerators(&mut enumerators);
        mark.into_iter().for_each(|mark| self.names.restore(mark));
        parsed.map(|()| Enum { name, scoped, underlying, enumerators: Some(self.ast.add_list(&enumerators)) })
    }

    fn enumerators(&mut self, enumerators: &mut Vec<Enumerator>) -> Parse<()> {
        while !self.at(sym::R_BRACE) {
            let name = self.identifier()?;
            let value = if self.eat(sym::EQ) { Some(self.conditional()?) } else { None };
            self.names.declare_value(name.symbol, self.symbols);
            enumerators.push(Enumerator { name, value });
            if !self.eat(sym::COMMA) {
                break;
            }
        }
        self.expect(sym::R_BRACE)
    }
}
