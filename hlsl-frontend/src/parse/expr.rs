//! Expressions, by precedence climbing.

use smallvec::SmallVec;

use super::types::PathPlace;
use super::{Parse, Parser};
use crate::ast::*;
use crate::token::{Kind, Token};
use crate::{Loc, Symbol, literal, sym};

/// The operator that `token` is, and how tightly it binds, from one up.
#[inline]
pub(crate) fn binary_operator(token: Token) -> Option<(BinaryOp, u8)> {
    Some(match token.symbol() {
        sym::PIPE_PIPE => (BinaryOp::Or, 1),
        sym::AMP_AMP => (BinaryOp::And, 2),
        sym::PIPE => (BinaryOp::BitOr, 3),
        sym::CARET => (BinaryOp::BitXor, 4),
        sym::AMP => (BinaryOp::BitAnd, 5),
        sym::EQ_EQ => (BinaryOp::Equal, 6),
        sym::BANG_EQ => (BinaryOp::NotEqual, 6),
        sym::LESS => (BinaryOp::Less, 7),
        sym::GREATER => (BinaryOp::Greater, 7),
        sym::LESS_EQ => (BinaryOp::LessEqual, 7),
        sym::GREATER_EQ => (BinaryOp::GreaterEqual, 7),
        sym::SHL => (BinaryOp::Shl, 8),
        sym::SHR => (BinaryOp::Shr, 8),
        sym::PLUS => (BinaryOp::Add, 9),
        sym::MINUS => (BinaryOp::Sub, 9),
        sym::STAR => (BinaryOp::Mul, 10),
        sym::SLASH => (BinaryOp::Div, 10),
        sym::PERCENT => (BinaryOp::Rem, 10),
        _ => return None,
    })
}

/// The operator of `a op= b`.
fn compound_operator(token: Token) -> Option<BinaryOp> {
    Some(match token.symbol() {
        sym::PLUS_EQ => BinaryOp::Add,
        sym::MINUS_EQ => BinaryOp::Sub,
        sym::STAR_EQ => BinaryOp::Mul,
        sym::SLASH_EQ => BinaryOp::Div,
        sym::PERCENT_EQ => BinaryOp::Rem,
        sym::AMP_EQ => BinaryOp::BitAnd,
        sym::PIPE_EQ => BinaryOp::BitOr,
        sym::CARET_EQ => BinaryOp::BitXor,
        sym::SHL_EQ => BinaryOp::Shl,
        sym::SHR_EQ => BinaryOp::Shr,
        _ => return None,
    })
}

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn expr(&mut self, loc: Loc, kind: ExprKind) -> ExprId {
        self.ast.add(Expr { loc, kind })
    }

    /// Runs `parse` between brackets, where `>` compares again.
    #[inline(always)]
    pub(super) fn enclosed<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.in_template_arguments, false);
        let result = parse(self);
        self.in_template_arguments = outer;
        result
    }

    /// Runs `parse`; if it fails, skips to the end of the statement and gives an error node.
    #[inline(always)]
    pub(super) fn or_error_node(&mut self, parse: fn(&mut Self) -> Parse<ExprId>) -> ExprId {
        let (loc, start, depth) = (self.token.loc, self.position, self.depth);
        parse(self).unwrap_or_else(|_| {
            self.depth = depth;
            self.jump_to(start);
            self.skip_to_semicolon();
            self.last_error_position = Some(self.position);
            self.expr(loc, ExprKind::Error)
        })
    }

    pub(super) fn parenthesized(&mut self) -> Parse<ExprId> {
        self.expect(sym::L_PAREN)?;
        let value = self.enclosed(Self::expression)?;
        self.expect(sym::R_PAREN).map(|()| value)
    }

    pub(super) fn expression(&mut self) -> Parse<ExprId> {
        let depth = self.depth;
        let mut left = self.assignment()?;
        while self.at(sym::COMMA) {
            self.descend()?;
            let loc = self.bump().loc;
            let right = self.assignment()?;
            left = self.expr(loc, ExprKind::Comma(left, right));
        }
        self.depth = depth;
        Ok(left)
    }

    pub(super) fn initializer(&mut self) -> Parse<ExprId> {
        if !self.at(sym::L_BRACE) {
            return self.assignment();
        }
        let loc = self.bump().loc;
        let elements = self.nested(|this| this.list(sym::R_BRACE))?;
        Ok(self.expr(loc, ExprKind::InitList(elements)))
    }

    /// Parses values that commas separate, and `close`.
    pub(super) fn list(&mut self, close: Symbol) -> Parse<List<ExprId>> {
        self.enclosed(|this| {
            let mut values = SmallVec::<[ExprId; 8]>::new();
            while !(this.at(close) && (values.is_empty() || close == sym::R_BRACE)) {
                values.push(if close == sym::R_BRACE { this.initializer()? } else { this.assignment()? });
                if !this.eat(sym::COMMA) {
                    break;
                }
            }
            this.expect(close)?;
            Ok(this.ast.add_list(&values))
        })
    }

    pub(super) fn assignment(&mut self) -> Parse<ExprId> {
        let target = self.conditional()?;
        if !self.token.symbol().is_between(sym::EQ, sym::SHR_EQ) {
            return Ok(target);
        }
        let operator = self.bump();
        let value = self.nested(Self::initializer)?;
        Ok(self.expr(operator.loc, ExprKind::Assign(compound_operator(operator), target, value)))
    }

    #[inline(always)]
    pub(super) fn conditional(&mut self) -> Parse<ExprId> {
        let depth = self.depth;
        let mut value = self.unary()?;
        if self.token.symbol().is_between(sym::PLUS, sym::SHR) {
            value = self.binary(value, 0)?;
        }
        if self.at(sym::QUESTION) {
            value = self.branches(value)?;
        }
        self.depth = depth;
        Ok(value)
    }

    fn branches(&mut self, condition: ExprId) -> Parse<ExprId> {
        self.descend()?;
        let loc = self.bump().loc;
        let then = self.enclosed(Self::expression)?;
        self.expect(sym::COLON)?;
        let otherwise = self.assignment()?;
        Ok(self.expr(loc, ExprKind::Conditional { condition, then, otherwise }))
    }

    #[inline(always)]
    fn operator_above(&self, above: u8) -> Option<(BinaryOp, u8)> {
        let closes = |op| self.in_template_arguments && matches!(op, BinaryOp::Greater | BinaryOp::Shr);
        binary_operator(self.token).filter(|&(op, precedence)| precedence > above && !closes(op))
    }

    fn binary(&mut self, mut left: ExprId, above: u8) -> Parse<ExprId> {
        while let Some((op, precedence)) = self.operator_above(above) {
            self.descend()?;
            let depth = self.depth;
            let loc = self.bump().loc;
            let mut right = self.unary()?;
            if self.operator_above(precedence).is_some() {
                right = self.binary(right, precedence)?;
            }
            self.depth = depth;
            left = self.expr(loc, ExprKind::Binary(op, left, right));
        }
        Ok(left)
    }

    /// Leaves `depth` raised by the levels that it built.
    fn unary(&mut self) -> Parse<ExprId> {
        let token = self.token;
        let operand = match token.kind() {
            Kind::Word if token.is_identifier() => self.name()?,
            Kind::Number => {
                self.bump();
                let kind = literal::number(self.text(token)).unwrap_or_else(|message| {
                    self.error(token.loc, message);
                    ExprKind::Error
                });
                self.expr(token.loc, kind)
            }
            _ if token.is(sym::L_PAREN) => {
                self.descend()?;
                if self.is_at_type(1) {
                    return self.cast();
                }
                self.parenthesized()?
            }
            _ => match token.symbol() {
                sym::MINUS => return self.prefixed(UnaryOp::Negate),
                sym::PLUS => return self.prefixed(UnaryOp::Plus),
                sym::BANG => return self.prefixed(UnaryOp::Not),
                sym::TILDE => return self.prefixed(UnaryOp::BitNot),
                sym::PLUS_PLUS => return self.prefixed(UnaryOp::PreIncrement),
                sym::MINUS_MINUS => return self.prefixed(UnaryOp::PreDecrement),
                _ => self.rare_operand()?,
            },
        };
        self.postfix(operand, token.loc)
    }

    fn prefixed(&mut self, op: UnaryOp) -> Parse<ExprId> {
        self.descend()?;
        let loc = self.bump().loc;
        let operand = self.unary()?;
        Ok(self.expr(loc, ExprKind::Unary(op, operand)))
    }

    fn cast(&mut self) -> Parse<ExprId> {
        let loc = self.bump().loc;
        let (ty, _) = self.enclosed(Self::type_id)?;
        self.expect(sym::R_PAREN)?;
        if self.at(sym::L_BRACE) {
            return Err(self.fail(self.token.loc, "compound literals are unsupported in HLSL".into()));
        }
        let value = self.unary()?;
        Ok(self.expr(loc, ExprKind::Cast { ty, value }))
    }

    #[inline(always)]
    fn name(&mut self) -> Parse<ExprId> {
        let (name, next) = (self.token, self.peek(1));
        if next.is(sym::L_PAREN) && self.meaning(name).is_type() {
            return self.constructor();
        }
        if next.is(sym::COLON_COLON) || next.is(sym::LESS) && self.is_at_template_name() {
            return self.qualified_name();
        }
        self.bump();
        Ok(self.expr(name.loc, ExprKind::Name(name.symbol())))
    }

    fn is_at_template_name(&mut self) -> bool {
        self.meaning(self.token).is_template() || self.looks_like_template_arguments(self.position + 1)
    }

    fn constructor(&mut self) -> Parse<ExprId> {
        let (ty, _) = self.bare_type()?;
        self.construct(ty)
    }

    fn construct(&mut self, ty: TypeId) -> Parse<ExprId> {
        self.descend()?;
        self.expect(sym::L_PAREN)?;
        let args = self.list(sym::R_PAREN)?;
        Ok(self.expr(self.ast[ty].loc, ExprKind::Construct { ty, args }))
    }

    fn qualified_name(&mut self) -> Parse<ExprId> {
        let loc = self.token.loc;
        let (path, meaning) = self.path(PathPlace::Expression)?;
        if meaning.is_type() && self.at(sym::L_PAREN) {
            let ty = self.ast.add(Type { loc, modifiers: self.matrix_order(), kind: self.type_of_path(path, meaning) });
            return self.construct(ty);
        }
        Ok(self.expr(loc, ExprKind::Path(path)))
    }

    #[inline(never)]
    fn rare_operand(&mut self) -> Parse<ExprId> {
        let token = self.token;
        let kind = match token.symbol() {
            sym::TRUE | sym::FALSE => ExprKind::Bool(self.bump().is(sym::TRUE)),
            sym::THIS => {
                self.bump();
                ExprKind::This
            }
            sym::COLON_COLON => return self.qualified_name(),
            sym::UNSIGNED | sym::TYPENAME => return self.constructor(),
            sym::SIZEOF => self.size_of()?,
            sym::STAR | sym::AMP => {
                self.error(
                    token.loc,
                    format!("operator '{}' is not supported: HLSL has no pointers", self.text(token)),
                );
                self.prefixed(UnaryOp::Plus)?;
                ExprKind::Error
            }
            _ if token.kind() != Kind::Quoted => return Err(self.expected("an expression")),
            _ if self.text(token).starts_with('"') => ExprKind::String(self.string()?),
            _ => {
                self.bump();
                ExprKind::Char(literal::character(self.text(token)).map_err(|message| self.fail(token.loc, message))?)
            }
        };
        Ok(self.expr(token.loc, kind))
    }

    fn size_of(&mut self) -> Parse<ExprKind> {
        self.descend()?;
        self.bump();
        if !(self.at(sym::L_PAREN) && self.is_at_type(1)) {
            return Ok(ExprKind::SizeOfExpr(self.unary()?));
        }
        self.bump();
        let (ty, _) = self.enclosed(Self::type_id)?;
        self.expect(sym::R_PAREN).map(|()| ExprKind::SizeOfType(ty))
    }

    /// One string literal or several, joined.
    pub(super) fn string(&mut self) -> Parse<Symbol> {
        let (start, mut text) = (self.position, String::new());
        while self.token.kind() == Kind::Quoted && self.text(self.token).starts_with('"') {
            literal::unescape(self.text(self.token), &mut text);
            self.bump();
        }
        if self.position == start { Err(self.expected("a string")) } else { Ok(self.symbols.intern(&text)) }
    }

    #[inline(always)]
    fn postfix(&mut self, mut base: ExprId, start: Loc) -> Parse<ExprId> {
        loop {
            let (loc, kind) = match self.token.symbol() {
                sym::DOT => {
                    self.bump();
                    (self.token.loc, self.member(base)?)
                }
                sym::L_PAREN => {
                    self.bump();
                    (start, ExprKind::Call { callee: base, args: self.nested(|this| this.list(sym::R_PAREN))? })
                }
                sym::L_BRACKET => {
                    self.bump();
                    let index = self.nested(|this| this.enclosed(Self::expression))?;
                    self.expect(sym::R_BRACKET)?;
                    (start, ExprKind::Index { base, index })
                }
                sym::PLUS_PLUS => (self.bump().loc, ExprKind::Unary(UnaryOp::PostIncrement, base)),
                sym::MINUS_MINUS => (self.bump().loc, ExprKind::Unary(UnaryOp::PostDecrement, base)),
                sym::ARROW => {
                    return Err(
                        self.fail(self.token.loc, "operator '->' is not supported: HLSL has no pointers".into())
                    );
                }
                _ => return Ok(base),
            };
            self.descend()?;
            base = self.expr(loc, kind);
        }
    }

    #[inline(always)]
    fn member(&mut self, base: ExprId) -> Parse<ExprKind> {
        let next = self.peek(1);
        if self.token.is_identifier() && !next.is(sym::LESS) && !next.is(sym::COLON_COLON) {
            return Ok(ExprKind::Member { base, name: self.bump().symbol() });
        }
        self.rare_member(base)
    }

    fn rare_member(&mut self, base: ExprId) -> Parse<ExprKind> {
        if self.eat(sym::OPERATOR) {
            return Ok(ExprKind::Member { base, name: self.operator_name()? });
        }
        let (path, _) = self.path(PathPlace::Member)?;
        Ok(match self.ast[path] {
            [Segment { name, args: None }] => ExprKind::Member { base, name: name.symbol },
            _ => ExprKind::MemberPath { base, path },
        })
    }

    /// What follows `operator`.
    pub(super) fn operator_name(&mut self) -> Parse<Symbol> {
        let name = self.token.symbol();
        let close = match name {
            sym::L_PAREN => Some(sym::R_PAREN),
            sym::L_BRACKET => Some(sym::R_BRACKET),
            _ if name.is_between(sym::PLUS, sym::SHR_EQ) || name == sym::COMMA || name == sym::ARROW => None,
            _ => return Err(self.expected("an operator")),
        };
        self.bump();
        close.map_or(Ok(()), |close| self.expect(close)).map(|()| name)
    }
}
