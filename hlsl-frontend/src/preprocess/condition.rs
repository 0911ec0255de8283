//! Evaluates the expression of an `#if` or `#elif`, in 64 bits.

use super::{Flow, Preprocessor};
use crate::ast::{BinaryOp, ExprKind, IntSuffix};
use crate::lexer::Lexer;
use crate::parse::binary_operator;
use crate::token::{Kind, Token};
use crate::{Loc, Symbol, Symbols, limits, literal, sym};

impl Preprocessor<'_> {
    pub(super) fn condition(&mut self, directive: Token, lexer: &mut Lexer) -> Flow<bool> {
        let line = self.read_line(lexer)?;
        self.in_condition = true;
        let tokens = self.expand_line(&line)?;
        self.in_condition = false;
        let end = Token::end(line.last().unwrap_or(&directive).loc);
        match (Evaluator { tokens: &tokens, end, symbols: &self.out.symbols, depth: 0 }).whole() {
            Ok(value) => Ok(value.bits != 0),
            Err((loc, message)) => self.error(loc, message).map(|()| false),
        }
    }

    pub(super) fn defined_operator(&mut self, operator: Token) -> Flow {
        let mut name = self.next_unexpanded(None)?;
        let mut is_closed = true;
        if name.is(sym::L_PAREN) {
            name = self.next_unexpanded(None)?;
            is_closed = self.next_unexpanded(None)?.is(sym::R_PAREN);
        }
        if name.kind() != Kind::Word || !is_closed {
            self.error(operator.loc, "'defined' needs the name of a macro")?;
        }
        let value = if self.macros.is_defined(name) { sym::ONE } else { sym::ZERO };
        self.out.tokens.push(Token::new(Kind::Number, value, operator.loc));
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    unsigned: bool,
}

impl From<bool> for Value {
    fn from(holds: bool) -> Self {
        Self { bits: holds.into(), unsigned: false }
    }
}

type Evaluated = Result<Value, (Loc, String)>;

struct Evaluator<'a> {
    tokens: &'a [Token],
    end: Token,
    symbols: &'a Symbols,
    depth: u32,
}

impl Evaluator<'_> {
    fn peek(&self) -> Token {
        self.tokens.first().copied().unwrap_or(self.end)
    }

    fn next(&mut self) -> Token {
        self.tokens.split_off_first().copied().unwrap_or(self.end)
    }

    fn expect(&mut self, symbol: Symbol) -> Result<(), (Loc, String)> {
        let token = self.next();
        let complain = || (token.loc, format!("expected '{}' in preprocessor expression", self.symbols.text(symbol)));
        token.is(symbol).then_some(()).ok_or_else(complain)
    }

    fn whole(mut self) -> Evaluated {
        let value = self.conditional(true)?;
        match self.tokens.first() {
            Some(extra) => Err((extra.loc, "expected an operator in preprocessor expression".into())),
            None => Ok(value),
        }
    }

    fn nested(&mut self, evaluate: impl FnOnce(&mut Self) -> Evaluated) -> Evaluated {
        if self.depth == limits::NESTING {
            return Err((self.peek().loc, format!("nesting exceeds the limit of {} levels", limits::NESTING)));
        }
        self.depth += 1;
        let value = evaluate(self);
        self.depth -= 1;
        value
    }

    /// `live` is false where `&&`, `||` or `?:` discards the value, and so excuses a division by zero.
    fn conditional(&mut self, live: bool) -> Evaluated {
        let condition = self.binary(0, live)?;
        if !self.peek().is(sym::QUESTION) {
            return Ok(condition);
        }
        self.next();
        let holds = condition.bits != 0;
        let then = self.nested(|this| this.conditional(live && holds))?;
        self.expect(sym::COLON)?;
        let otherwise = self.nested(|this| this.conditional(live && !holds))?;
        Ok(Value {
            bits: if holds { then.bits } else { otherwise.bits },
            unsigned: then.unsigned || otherwise.unsigned,
        })
    }

    fn binary(&mut self, above: u8, live: bool) -> Evaluated {
        let mut left = self.unary(live)?;
        while let Some((op, precedence)) = binary_operator(self.peek()).filter(|&(_, precedence)| precedence > above) {
            let loc = self.next().loc;
            let is_decided = op == BinaryOp::And && left.bits == 0 || op == BinaryOp::Or && left.bits != 0;
            let right = self.binary(precedence, live && !is_decided)?;
            left = match apply(op, left, right) {
                Some(value) => value,
                None if live => return Err((loc, "division by zero in preprocessor expression".into())),
                None => left,
            };
        }
        Ok(left)
    }

    fn unary(&mut self, live: bool) -> Evaluated {
        let token = self.next();
        let text = self.symbols.text(token.symbol());
        let located = |message| (token.loc, message);
        let mut map = |apply: fn(Value) -> Value| self.nested(|this| this.unary(live)).map(apply);
        match (token.kind(), token.symbol()) {
            (Kind::Word, word) => Ok((word == sym::TRUE).into()),
            (Kind::Number, _) => match literal::number(text).map_err(located)? {
                ExprKind::Int { value, suffix, .. } => {
                    let has_u = matches!(suffix, IntSuffix::U | IntSuffix::UL | IntSuffix::ULL);
                    Ok(Value { bits: value, unsigned: has_u || value > i64::MAX as u64 })
                }
                _ => Err(located("floating point literal in preprocessor expression".into())),
            },
            (Kind::Quoted, _) if text.starts_with('\'') => {
                Ok(Value { bits: literal::character(text).map_err(located)?.into(), unsigned: false })
            }
            (_, sym::PLUS) => map(|value| value),
            (_, sym::MINUS) => map(|value| Value { bits: value.bits.wrapping_neg(), ..value }),
            (_, sym::TILDE) => map(|value| Value { bits: !value.bits, ..value }),
            (_, sym::BANG) => map(|value| (value.bits == 0).into()),
            (_, sym::L_PAREN) => {
                let value = self.nested(|this| this.conditional(live))?;
                self.expect(sym::R_PAREN).map(|()| value)
            }
            _ => Err(located("expected a value in preprocessor expression".into())),
        }
    }
}

/// `None` for a division by zero.
fn apply(op: BinaryOp, left: Value, right: Value) -> Option<Value> {
    let unsigned = left.unsigned || right.unsigned && !matches!(op, BinaryOp::Shl | BinaryOp::Shr);
    let widen = |value: Value| if unsigned { i128::from(value.bits) } else { i128::from(value.bits as i64) };
    let (a, b) = (widen(left), widen(right));
    let wide = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::Div => a.checked_div(b)?,
        BinaryOp::Rem => a.checked_rem(b)?,
        BinaryOp::Shl => a << right.bits.min(64),
        BinaryOp::Shr => a >> right.bits.min(64),
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        BinaryOp::Less => return Some((a < b).into()),
        BinaryOp::Greater => return Some((a > b).into()),
        BinaryOp::LessEqual => return Some((a <= b).into()),
        BinaryOp::GreaterEqual => return Some((a >= b).into()),
        BinaryOp::Equal => return Some((a == b).into()),
        BinaryOp::NotEqual => return Some((a != b).into()),
        BinaryOp::And => return Some((a != 0 && b != 0).into()),
        BinaryOp::Or => return Some((a != 0 || b != 0).into()),
    };
    Some(Value { bits: wide as u64, unsigned })
}
