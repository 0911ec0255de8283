//! Finds the functions of included files that nothing can reach, which are most of an engine's shader.
//!
//! A function is reached if its name is mentioned by anything that is not itself an unreached function. That goes
//! by spelling alone, so it errs only towards keeping: all overloads stay, and so does whatever has a prototype.

use std::ops::Range;

use crate::token::{Kind, Token};
use crate::{Loc, SourceMap, Symbol, Symbols, sym};

struct Function {
    tokens: Range<usize>,
    /// One more than the index of the previous function of the same name; zero if there is none.
    namesake: u32,
    is_reached: bool,
}

/// The ranges of tokens that define such functions, the last one first.
pub(super) fn unused_functions(
    tokens: &[Token],
    symbols: &Symbols,
    sources: &SourceMap,
    entry_point: &str,
) -> Vec<Range<usize>> {
    if sources.files().all(|file| sources.included_at(file) == Loc::NONE) {
        return Vec::new();
    }
    let mut functions = Vec::new();
    // For each symbol, one more than the index of the last function of that name that is not yet reached.
    let mut by_name = vec![0u32; symbols.count()];
    let mut to_scan: Vec<Range<usize>> = Vec::new();
    let (mut kept_from, mut start, mut position) = (0, 0, 0);
    while let Some(distance) = tokens[position..].iter().position(|token| ends_declaration_head(*token)) {
        let boundary = position + distance;
        position = boundary + 1;
        if tokens[boundary].is(sym::L_BRACE)
            && let Some(name) = function_name(&tokens[start..boundary])
            && sources.include_trace(name.loc).next().is_some()
        {
            let Some(len) = braced_len(&tokens[position..]) else { return Vec::new() };
            position += len;
            let namesake = std::mem::replace(&mut by_name[name.symbol_index()], functions.len() as u32 + 1);
            functions.push(Function { tokens: start..position, namesake, is_reached: false });
            to_scan.push(std::mem::replace(&mut kept_from, position)..start);
        }
        start = position;
    }
    to_scan.push(kept_from..tokens.len());

    let mut reach = |name: Symbol, to_scan: &mut Vec<Range<usize>>| {
        let mut next = by_name[name.index()];
        while let Some(index) = next.checked_sub(1) {
            let function = &mut functions[index as usize];
            (function.is_reached, next, by_name[name.index()]) = (true, function.namesake, 0);
            to_scan.push(function.tokens.clone());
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
    functions.into_iter().rev().filter(|function| !function.is_reached).map(|function| function.tokens).collect()
}

#[inline(always)]
fn ends_declaration_head(token: Token) -> bool {
    token.is(sym::L_BRACE) | token.is(sym::R_BRACE) | token.is(sym::SEMICOLON)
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
