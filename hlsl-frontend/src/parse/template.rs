//! Template declarations and their parameters.

use smallvec::SmallVec;

use super::decl::Place;
use super::names::{Meaning, ScopeId};
use super::{Decls, Parse, Parser};
use crate::ast::*;
use crate::{Symbol, sym};

impl Parser<'_> {
    pub(super) fn template(&mut self, attributes: List<Attribute>, place: Place) -> Parse<DeclId> {
        let loc = self.bump().loc;
        self.require_version(2021, loc, "templates");
        let mark = self.names.mark();
        let mut decls = Decls::new();
        let params = self.nested(|this| {
            // Without `<`, this is an explicit instantiation, which reads like a specialization's prototype.
            let params =
                if this.eat(sym::LESS) { this.until_closing_angle(Self::template_parameter)? } else { SmallVec::new() };
            this.names.resume_owner(mark);
            let attributes = this.more_attributes(attributes)?;
            this.is_in_template_head = true;
            this.declaration(attributes, place, &mut decls).map(|()| this.ast.add_list(&params))
        });
        self.is_in_template_head = false;
        let declared = decls.first().and_then(|&decl| self.declared_template(decl));
        self.names.restore(mark);
        if let Some((name, meaning)) = declared {
            self.names.declare(name, meaning, self.symbols);
        }
        match (params?, decls.as_slice()) {
            (params, &[decl]) => Ok(self.decl(self.ast[decl].loc, DeclKind::Template { params, decl })),
            _ => Err(self.fail(loc, "a template must declare exactly one thing".into())),
        }
    }

    fn declared_template(&mut self, decl: DeclId) -> Option<(Symbol, Meaning)> {
        let name = match self.ast[decl].kind {
            DeclKind::Record(Record { name, .. }) | DeclKind::Alias { name, .. } => {
                let scope = self.names.lookup(name.symbol, self.symbols).scope();
                return Some((name.symbol, Meaning::TypeTemplate(scope)));
            }
            DeclKind::Function(function) if self.ast[function].scope.is_empty() => self.ast[function].name,
            DeclKind::Variable(variable) if self.ast[variable].scope.is_empty() => self.ast[variable].name,
            _ => return None,
        };
        Some((name.symbol, Meaning::ValueTemplate))
    }

    fn template_parameter(&mut self) -> Parse<TemplateParam> {
        let is_type = (self.at(sym::TYPENAME) || self.at(sym::CLASS))
            && !self.peek(2).is(sym::COLON_COLON)
            && !self.peek(2).is(sym::LESS);
        let ty = if is_type {
            self.bump();
            None
        } else if self.at(sym::TEMPLATE) {
            return Err(self.fail(self.token.loc, "template template parameters are not supported".into()));
        } else {
            Some(self.type_id()?.0)
        };
        if self.at(sym::ELLIPSIS) {
            return Err(self.fail(self.token.loc, "variadic templates are not supported in HLSL".into()));
        }
        let name = self.optional_identifier();
        let default = if self.eat(sym::EQ) { Some(self.template_argument()?) } else { None };
        self.names.declare(
            name.symbol,
            if is_type { Meaning::Type(ScopeId::OPAQUE) } else { Meaning::Value },
            self.symbols,
        );
        Ok(TemplateParam { name, ty, default })
    }
}
