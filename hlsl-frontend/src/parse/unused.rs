//! Finds the functions and constant tables of included files that nothing can reach, which are most of an engine's shader.
//!
//! One is reached if its name is mentioned by anything that is not itself unreached. That goes
//! by spelling alone, so it errs only towards keeping: all overloads stay, and so does whatever has a prototype.

use std::ops::Range;

use crate::token::{Kind, Token};
use crate::{Loc, SourceMap, Symbol, Symbols, sym};

struct Definition {
    tokens: Range<usize>,
    /// One more than the index of the previous definition of the same name; zero if there is none.
    namesake: u32,
    is_reached: bool,
}

/// The ranges of tokens of such definitions, the last one first.
pub(super) fn unused_definitions(
    tokens: &[Token],
    symbols: &Symbols,
    sources: &SourceMap,
    entry_point: &str,
) -> Vec<Range<usize>> {
    if sources.files().all(|file| sources.included_at(file) == Loc::NONE) {
        return Vec::new();
    }
    let mut definitions = Vec::new();
    // For each symbol, one more than the index of the last definition of that name that is not yet reached.
    let mut by_name = vec![0u32; symbols.count()];
    let mut to_scan: Vec<Range<usize>> = Vec::new();
    let (mut kept_from, mut start, mut position) = (0, 0, 0);
    while let Some(distance) = tokens[position..].iter().position(|token| ends_declaration_head(*token)) {
        let boundary = position + distance;
        position = boundary + 1;
        if tokens[boundary].is(sym::L_BRACE)
            && let Some((name, table_len)) = definition(&tokens[start..boundary], &tokens[position..])
            && sources.include_trace(name.loc).next().is_some()
        {
            let Some(len) = table_len.or_else(|| braced_len(&tokens[position..])) else { return Vec::new() };
            position += len;
            let namesake = std::mem::replace(&mut by_name[name.symbol_index()], definitions.len() as u32 + 1);
            definitions.push(Definition { tokens: start..position, namesake, is_reached: false });
            to_scan.push(std::mem::replace(&mut kept_from, position)..start);
        }
        start = position;
    }
    to_scan.push(kept_from..tokens.len());

    let mut reach = |name: Symbol, to_scan: &mut Vec<Range<usize>>| {
        let mut next = by_name[name.index()];
        while let Some(index) = next.checked_sub(1) {
            let found = &mut definitions[index as usize];
            (found.is_reached, next, by_name[name.index()]) = (true, found.namesake, 0);
            to_scan.push(found.tokens.clone());
        }
    };
    let named_in = |text: &str| symbols.find(text.trim_matches('"').rsplit(':').next()?);
    named_in(entry_point).into_iter().for_each(|name| reach(name, &mut to_scan));
    while let Some(range) = to_scan.pop() {
        let tokens = &tokens[range];
        for (index, token) in tokens.iter().enumerate() {
            reach(token.symbol(), &mut to_scan);
            // `[patchconstantfunc("name")]` names a function by a string, which may be in pieces.
            if token.kind() == Kind::Quoted && index > 0 && tokens[index - 1].is(sym::L_PAREN) {
                let pieces = tokens[index..].iter().take_while(|piece| piece.kind() == Kind::Quoted);
                let text: String = pieces.map(|piece| symbols.text(piece.symbol()).trim_matches('"')).collect();
                named_in(&text).into_iter().for_each(|name| reach(name, &mut to_scan));
            }
        }
    }
    definitions.into_iter().rev().filter(|it| !it.is_reached).map(|it| it.tokens).collect()
}

#[inline(always)]
fn ends_declaration_head(token: Token) -> bool {
    token.is(sym::L_BRACE) | token.is(sym::R_BRACE) | token.is(sym::SEMICOLON)
}

/// The name that `head` defines with the braces that `rest` is in; for a table, also how much of `rest` it takes.
fn definition(head: &[Token], rest: &[Token]) -> Option<(Token, Option<usize>)> {
    match *head {
        [a, b, ty, name, .., equals] if a.is(sym::STATIC) && b.is(sym::CONST) && equals.is(sym::EQ) => {
            let len = braced_len(rest).filter(|_| name.is_identifier() && head[4].is(sym::L_BRACKET))?;
            // With no name in it but that of its type, the initializer can have no effect.
            let is_literal = rest[..len].iter().all(|token| token.kind() != Kind::Word || token.is(ty.symbol()));
            let is_alone = rest.get(len)?.is(sym::SEMICOLON) && !head.iter().any(|token| token.is(sym::COMMA));
            (is_literal && is_alone).then_some((name, Some(len + 1)))
        }
        _ => function_name(head).map(|name| (name, None)),
    }
}

/// The name in `type name(parameters) const : SEMANTIC`.
fn function_name(head: &[Token]) -> Option<Token> {
    let head = match head {
        [rest @ .., colon, semantic] if colon.is(sym::COLON) && semantic.is_identifier() => rest,
        _ => head,
    };
    let head = &head[..head.len() - usize::from(head.last()?.is(sym::CONST))];
    let mut depth = 0;
    let open_position = head.iter().rposition(|token| {
        depth += i32::from(token.is(sym::R_PAREN)) - i32::from(token.is(sym::L_PAREN));
        depth <= 0
    })?;
    match head[..=open_position] {
        [.., before, name, open] if open.is(sym::L_PAREN) && name.is_identifier() => {
            let follows_type = before.kind() == Kind::Word || before.is(sym::GREATER) || before.is(sym::SHR);
            (follows_type && !head[..open_position].iter().any(|token| token.is(sym::OPERATOR))).then_some(name)
        }
        _ => None,
    }
}

/// The number of tokens up to and including the `}` of a `{` that precedes them.
fn braced_len(tokens: &[Token]) -> Option<usize> {
    let mut depth = 1u32;
    for (index, token) in tokens.iter().enumerate() {
        if token.symbol_index().wrapping_sub(sym::L_BRACE.index()) < 2 {
            depth = if token.is(sym::L_BRACE) { depth + 1 } else { depth - 1 };
            if depth == 0 {
                return Some(index + 1);
            }
        }
    }
    None
}
