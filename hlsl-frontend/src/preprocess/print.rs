//! Writes preprocessed tokens as text that compiles to the same thing, on the same lines.

use super::Preprocessed;
use super::expand::quote;
use crate::token::{Kind, Token};

/// Up to this many blank lines stand in for a `#line`.
const LONGEST_GAP: u32 = 8;

fn start_line(text: &mut String) {
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
}

impl Preprocessed {
    pub fn to_text(&self) -> String {
        let mut text = String::with_capacity(self.tokens.len() * 5);
        let mut pragmas = self.pragmas.iter().peekable();
        // The file and line that the text has reached, if a reader would know them.
        let mut place: Option<(&str, u32)> = None;
        let mut previous = Token::end(crate::Loc::NONE);
        for (index, &token) in self.tokens.iter().enumerate() {
            while let Some((_, pragma)) = pragmas.next_if(|(before, _)| *before <= index) {
                start_line(&mut text);
                text += &format!("#pragma {pragma}\n");
                place = None;
            }
            let position = (token.has(Token::STARTS_LINE) || place.is_none()).then(|| self.sources.position(token.loc));
            match position.flatten() {
                _ if token.kind() == Kind::End => break,
                Some(at) if place != Some((at.name, at.line)) => {
                    let gap =
                        place.filter(|(name, _)| *name == at.name).and_then(|(_, line)| at.line.checked_sub(line));
                    match gap.filter(|&gap| gap <= LONGEST_GAP) {
                        Some(gap) => text.extend((0..gap).map(|_| '\n')),
                        None => {
                            start_line(&mut text);
                            text += &format!("#line {} {}\n", at.line, quote(at.name));
                        }
                    }
                    text.extend((1..at.column).map(|_| ' '));
                    place = Some((at.name, at.line));
                }
                _ if token.has(Token::AFTER_SPACE) || self.would_join(previous, token) => text.push(' '),
                _ => {}
            }
            text += self.symbols.text(token.symbol());
            previous = token;
        }
        start_line(&mut text);
        text
    }

    /// Whether two tokens that were apart might be read as one if nothing stood between them.
    fn would_join(&self, left: Token, right: Token) -> bool {
        let (left_text, right_text) = (self.symbols.text(left.symbol()), self.symbols.text(right.symbol()));
        let were_adjacent = left.loc.0.wrapping_add(left_text.len() as u32) == right.loc.0 && !left.loc.is_in_macro();
        let is_operator = |text: &str| text.starts_with(|c| "+-*/%&|^<>=!:.#".contains(c));
        !were_adjacent
            && match (left.kind(), right.kind()) {
                (Kind::Word | Kind::Number, Kind::Word | Kind::Number) => true,
                (Kind::Number, _) => right_text.starts_with(['.', '+', '-']),
                (_, Kind::Number) => left_text == ".",
                _ => is_operator(left_text) && is_operator(right_text),
            }
    }
}
