//! Attributes in brackets, and what follows a colon: semantics, registers, packoffsets and payload access.

use smallvec::SmallVec;

use super::{Parse, Parser};
use crate::ast::*;
use crate::sym;
use crate::token::{Kind, Token};

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn attributes(&mut self) -> Parse<List<Attribute>> {
        self.more_attributes(List::EMPTY)
    }

    /// `earlier`, and then any attributes that are next.
    #[inline(always)]
    pub(super) fn more_attributes(&mut self, earlier: List<Attribute>) -> Parse<List<Attribute>> {
        if self.at(sym::L_BRACKET) { self.nested(|this| this.attribute_groups(earlier)) } else { Ok(earlier) }
    }

    #[inline(never)]
    fn attribute_groups(&mut self, earlier: List<Attribute>) -> Parse<List<Attribute>> {
        let mut attributes = SmallVec::<[Attribute; 4]>::from_slice(&self.ast[earlier]);
        while self.eat(sym::L_BRACKET) {
            let double_brackets = self.eat(sym::L_BRACKET);
            while !self.at(sym::R_BRACKET) {
                attributes.push(self.attribute(double_brackets)?);
                if !self.eat(sym::COMMA) {
                    break;
                }
            }
            self.expect(sym::R_BRACKET)?;
            if double_brackets {
                self.expect(sym::R_BRACKET)?;
            }
        }
        Ok(self.ast.add_list(&attributes))
    }

    fn attribute(&mut self, double_brackets: bool) -> Parse<Attribute> {
        let (mut scope, mut name) = (None, self.attribute_name()?);
        if self.eat(sym::COLON_COLON) {
            (scope, name) = (Some(name.symbol), self.attribute_name()?);
        }
        let args = if self.eat(sym::L_PAREN) { self.list(sym::R_PAREN)? } else { List::EMPTY };
        Ok(Attribute { scope, name, args, double_brackets })
    }

    fn attribute_name(&mut self) -> Parse<Ident> {
        if self.token.kind() == Kind::Word {
            Ok(self.bump_ident())
        } else {
            Err(self.expected("the name of an attribute"))
        }
    }

    #[inline(always)]
    pub(super) fn annotations(&mut self) -> Parse<List<Annotation>> {
        if self.at(sym::COLON) { self.some_annotations() } else { Ok(List::EMPTY) }
    }

    fn some_annotations(&mut self) -> Parse<List<Annotation>> {
        let mut annotations = SmallVec::<[Annotation; 2]>::new();
        while self.eat(sym::COLON) {
            let loc = self.token.loc;
            let kind = match self.token.symbol() {
                sym::REGISTER => self.in_parentheses(Self::register)?,
                sym::PACKOFFSET => self.in_parentheses(Self::pack_offset)?,
                sym::READ | sym::WRITE if self.peek(1).is(sym::L_PAREN) => Some(self.payload_access()?),
                _ if self.token.is_identifier() => Some(AnnotationKind::Semantic(self.bump().symbol())),
                _ => return Err(self.expected("a semantic")),
            };
            annotations.extend(kind.map(|kind| Annotation { loc, kind }));
        }
        Ok(self.ast.add_list(&annotations))
    }

    /// Reads a keyword and parentheses. If `parse` fails between them, the declaration goes on without.
    fn in_parentheses(&mut self, parse: fn(&mut Self) -> Parse<AnnotationKind>) -> Parse<Option<AnnotationKind>> {
        self.bump();
        self.expect(sym::L_PAREN)?;
        let kind = parse(self).and_then(|kind| self.expect(sym::R_PAREN).map(|()| kind)).ok();
        while kind.is_none() && !self.at(sym::SEMICOLON) && !self.at_end() && !self.bump().is(sym::R_PAREN) {}
        Ok(kind)
    }

    fn register(&mut self) -> Parse<AnnotationKind> {
        let mut register = Register { profile: None, slot: None, space: None };
        let is_space = |this: &Self, token: Token| this.text(token).starts_with("space");
        if self.token.is_identifier() && self.peek(1).is(sym::COMMA) && is_profile(self.text(self.token)) {
            register.profile = Some(self.bump().symbol());
            self.bump();
        }
        if !is_space(self, self.token) {
            register.slot = Some(self.register_slot()?);
            if !self.eat(sym::COMMA) {
                return Ok(AnnotationKind::Register(register));
            }
        }
        let number = self.text(self.token).strip_prefix("space").and_then(|number| number.parse().ok());
        register.space = Some(number.ok_or_else(|| self.expected("a register space, such as 'space1'"))?);
        self.bump();
        Ok(AnnotationKind::Register(register))
    }

    fn register_slot(&mut self) -> Parse<(u8, u32)> {
        if !self.token.is_identifier() {
            return Err(self.expected("a register, such as 't0'"));
        }
        let token = self.bump();
        let text = self.text(token);
        let class = text.as_bytes()[0].to_ascii_lowercase();
        if !b"bcistu".contains(&class) {
            return Err(self.fail(token.loc, format!("'{text}' is no register: its type must be b, c, i, s, t or u")));
        }
        let Ok(number) = (if text.len() == 1 { Ok(0) } else { text[1..].parse::<u32>() }) else {
            return Err(self.fail(token.loc, format!("'{text}' is no register: a 32-bit number must follow its type")));
        };
        if self.eat(sym::L_BRACKET) {
            // DXC ignores the offset, and engines bind where DXC put the resource.
            self.expression()?;
            self.expect(sym::R_BRACKET)?;
        }
        Ok((class, number))
    }

    fn pack_offset(&mut self) -> Parse<AnnotationKind> {
        let digits = self.text(self.token).strip_prefix(['c', 'C']);
        let register = digits.and_then(|digits| if digits.is_empty() { Some(0) } else { digits.parse().ok() });
        let register = register.ok_or_else(|| self.expected("a constant register, such as 'c0'"))?;
        self.bump();
        let mut component = 0;
        if self.eat(sym::DOT) {
            let position =
                ["x", "y", "z", "w", "r", "g", "b", "a"].iter().position(|name| *name == self.text(self.token));
            component =
                position.ok_or_else(|| self.expected("one of the components x, y, z, w, r, g, b and a"))? as u8 % 4;
            self.bump();
        }
        Ok(AnnotationKind::PackOffset { register, component })
    }

    fn payload_access(&mut self) -> Parse<AnnotationKind> {
        let write = self.bump().is(sym::WRITE);
        self.bump();
        let mut stages = SmallVec::<[Ident; 4]>::new();
        while !self.eat(sym::R_PAREN) {
            if !stages.is_empty() {
                self.expect(sym::COMMA)?;
            }
            stages.push(self.identifier()?);
        }
        Ok(AnnotationKind::PayloadAccess { write, stages: self.ast.add_list(&stages) })
    }
}

fn is_profile(text: &str) -> bool {
    matches!(text.split('_').next(), Some("vs" | "ps" | "gs" | "hs" | "ds" | "cs" | "ms" | "as" | "lib"))
}
