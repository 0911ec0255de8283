//! Statements.

use smallvec::SmallVec;

use super::decl::Place;
use super::{Decls, Parse, Parser};
use crate::ast::*;
use crate::{Loc, sym};

impl Parser<'_> {
    fn stmt(&mut self, loc: Loc, kind: StmtKind) -> StmtId {
        self.ast.add(Stmt { loc, attributes: List::EMPTY, kind })
    }

    pub(super) fn function_body(&mut self) -> Parse<StmtId> {
        let loc = self.token.loc;
        let kind = self.block()?;
        Ok(self.stmt(loc, kind))
    }

    fn block(&mut self) -> Parse<StmtKind> {
        self.expect(sym::L_BRACE)?;
        let mut statements = SmallVec::<[StmtId; 16]>::new();
        self.scoped(|this| {
            while !this.at(sym::R_BRACE) && !this.at_end() {
                let start = this.position;
                match this.statement() {
                    Ok(statement) => statements.push(statement),
                    Err(_) => this.skip_statement(start),
                }
            }
        });
        self.expect(sym::R_BRACE)?;
        Ok(StmtKind::Block(self.ast.add_list(&statements)))
    }

    fn statement(&mut self) -> Parse<StmtId> {
        self.nested(|this| {
            let mut attributes = this.attributes()?;
            let loc = this.token.loc;
            let kind = this.statement_kind(&mut attributes)?;
            Ok(this.ast.add(Stmt { loc, attributes, kind }))
        })
    }

    /// The body of an `if`, a loop or a `switch`. Labels without braces become a block with what they label.
    fn body(&mut self) -> Parse<StmtId> {
        let is_label = |this: &Self| this.at(sym::CASE) || this.at(sym::DEFAULT);
        self.scoped(|this| {
            if !is_label(this) {
                return this.statement();
            }
            let (loc, mut statements) = (this.token.loc, Vec::new());
            while is_label(this) {
                statements.push(this.statement()?);
            }
            statements.push(this.statement()?);
            let block = StmtKind::Block(this.ast.add_list(&statements));
            Ok(this.stmt(loc, block))
        })
    }

    /// A declaration takes the `attributes` for itself.
    #[inline(always)]
    fn statement_kind(&mut self, attributes: &mut List<Attribute>) -> Parse<StmtKind> {
        let (kind, terminator) = match self.token.symbol() {
            sym::L_BRACE => return self.block(),
            sym::IF => return self.scoped(Self::if_statement),
            sym::FOR => return self.scoped(Self::for_statement),
            sym::WHILE | sym::SWITCH => return self.scoped(Self::while_or_switch),
            sym::SEMICOLON => (StmtKind::Empty, sym::SEMICOLON),
            sym::DO => {
                self.bump();
                let body = self.body()?;
                self.expect(sym::WHILE)?;
                (StmtKind::DoWhile { body, condition: self.parenthesized()? }, sym::SEMICOLON)
            }
            sym::CASE => {
                self.bump();
                (StmtKind::Case(self.conditional()?), sym::COLON)
            }
            sym::RETURN => {
                self.bump();
                let value = (!self.at(sym::SEMICOLON)).then(|| self.or_error_node(Self::expression));
                (StmtKind::Return(value), sym::SEMICOLON)
            }
            sym::DEFAULT => (self.keyword(StmtKind::Default), sym::COLON),
            sym::BREAK => (self.keyword(StmtKind::Break), sym::SEMICOLON),
            sym::CONTINUE => (self.keyword(StmtKind::Continue), sym::SEMICOLON),
            sym::DISCARD => (self.keyword(StmtKind::Discard), sym::SEMICOLON),
            _ => return self.simple_statement(attributes),
        };
        self.expect(terminator).map(|()| kind)
    }

    fn keyword(&mut self, kind: StmtKind) -> StmtKind {
        self.bump();
        kind
    }

    /// A declaration or an expression, with its semicolon.
    fn simple_statement(&mut self, attributes: &mut List<Attribute>) -> Parse<StmtKind> {
        if self.peek(1).is_identifier() && self.skip_effect_declaration() {
            return Ok(StmtKind::Empty);
        }
        if matches!(self.token.symbol(), sym::TYPEDEF | sym::USING)
            || self.is_at_static_assert()
            || self.is_at_declaration()
        {
            let mut decls = Decls::new();
            self.declaration(std::mem::take(attributes), Place::Function, &mut decls)?;
            return Ok(StmtKind::Decl(self.ast.add_list(&decls)));
        }
        let value = self.expression()?;
        self.expect(sym::SEMICOLON).map(|()| StmtKind::Expr(value))
    }

    fn condition(&mut self) -> Parse<Condition> {
        if !self.is_at_type(0) {
            return self.expression().map(Condition::Expr);
        }
        let variable = self.parameter()?;
        if variable.init.is_none() {
            return Err(self.expected("'='"));
        }
        Ok(Condition::Variable(self.ast.add(variable)))
    }

    /// Reads a keyword, and the condition in parentheses after it.
    fn keyword_and_condition(&mut self) -> Parse<Condition> {
        self.bump();
        self.expect(sym::L_PAREN)?;
        let condition = self.condition()?;
        self.expect(sym::R_PAREN).map(|()| condition)
    }

    fn if_statement(&mut self) -> Parse<StmtKind> {
        let condition = self.keyword_and_condition()?;
        let then = self.body()?;
        let otherwise = if self.eat(sym::ELSE) { Some(self.body()?) } else { None };
        Ok(StmtKind::If { condition, then, otherwise })
    }

    fn while_or_switch(&mut self) -> Parse<StmtKind> {
        let is_switch = self.at(sym::SWITCH);
        let (condition, body) = (self.keyword_and_condition()?, self.body()?);
        Ok(if is_switch { StmtKind::Switch { value: condition, body } } else { StmtKind::While { condition, body } })
    }

    fn for_statement(&mut self) -> Parse<StmtKind> {
        self.bump();
        self.expect(sym::L_PAREN)?;
        let mut init = None;
        if !self.eat(sym::SEMICOLON) {
            let loc = self.token.loc;
            let kind = self.simple_statement(&mut List::default())?;
            init = Some(self.stmt(loc, kind));
        }
        let condition = if self.at(sym::SEMICOLON) { None } else { Some(self.condition()?) };
        self.expect(sym::SEMICOLON)?;
        let step = if self.at(sym::R_PAREN) { None } else { Some(self.expression()?) };
        self.expect(sym::R_PAREN)?;
        Ok(StmtKind::For { init, condition, step, body: self.body()? })
    }
}
