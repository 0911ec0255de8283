//! Skips the syntax of the old effects framework, with a warning, as DXC does.

use super::Parser;
use super::names::Meaning;
use crate::token::Kind;
use crate::{Diagnostic, sym};

fn is_effect_type(name: &str) -> bool {
    matches!(
        name,
        "BlendState"
            | "DepthStencilState"
            | "DepthStencilView"
            | "RasterizerState"
            | "RenderTargetView"
            | "ComputeShader"
            | "DomainShader"
            | "GeometryShader"
            | "HullShader"
            | "PixelShader"
            | "VertexShader"
            | "pixelfragment"
            | "vertexfragment"
            | "texture"
            | "Texture"
            | "sampler1D"
            | "sampler2D"
            | "sampler3D"
            | "samplerCUBE"
    )
}

impl Parser<'_> {
    fn ignore(&mut self, what: &str) {
        let message = format!("effect {what} ignored: effect syntax is deprecated");
        self.report(Diagnostic::warning("effects-syntax", self.token.loc, message));
    }

    /// Skips a technique, or the declaration of an object that only effects have.
    pub(super) fn skip_effect_declaration(&mut self) -> bool {
        if !self.token.is_identifier() || self.meaning(self.token) != Meaning::Value {
            return false;
        }
        if self.token.symbol().is_between(sym::TECHNIQUE, sym::TECHNIQUE11) || self.text(self.token) == "Technique" {
            self.ignore("technique");
            while !self.at(sym::L_BRACE) && !self.at_end() {
                self.bump();
            }
            self.skip_braces();
            return true;
        }
        let is_object =
            is_effect_type(self.text(self.token)) && self.peek(1).is_identifier() && !self.peek(2).is(sym::L_PAREN);
        if is_object {
            self.ignore("object");
            while !self.at(sym::SEMICOLON) && !self.at(sym::L_BRACE) && !self.at_end() {
                self.bump();
                self.skip_effect_annotations();
            }
            self.skip_to_semicolon();
        }
        is_object
    }

    /// Whether `< type name = ...` is next.
    pub(super) fn is_at_effect_annotations(&self) -> bool {
        let is_word = |ahead| self.peek(ahead).kind() == Kind::Word;
        self.at(sym::LESS) && is_word(1) && is_word(2) && self.peek(3).is(sym::EQ)
    }

    #[inline]
    pub(super) fn skip_effect_annotations(&mut self) {
        if !self.at(sym::LESS) {
            return;
        }
        self.ignore("annotations");
        self.bump();
        while !self.eat(sym::GREATER) {
            self.skip_to_semicolon();
            if !self.eat(sym::SEMICOLON) {
                self.expected("'>'");
                return;
            }
        }
    }

    pub(super) fn skip_state_block(&mut self) {
        if self.at(sym::L_BRACE) {
            self.ignore("state block");
            self.skip_braces();
        }
    }

    #[inline]
    pub(super) fn skip_sampler_state(&mut self) -> bool {
        let found = self.eat(sym::SAMPLER_STATE);
        if found {
            self.skip_state_block();
        }
        found
    }
}
