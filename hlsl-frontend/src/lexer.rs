//! Splits text into preprocessing tokens. Words are scanned and hashed eight bytes at a time.

use memchr::{memchr, memchr3};

use crate::symbol::{mix, word_at};
use crate::token::{Kind, Token};
use crate::{Loc, Symbol, Symbols, sym};

#[derive(Clone, Copy)]
pub(crate) struct Lexer<'t> {
    text: &'t str,
    offset: usize,
    base: u32,
    /// Where a `/*` that is never closed starts.
    pub open_comment: Option<Loc>,
}

const LOW_BITS: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x8080_8080_8080_8080;

/// The high bit of each byte that is not a letter, a digit or an underscore.
#[inline(always)]
fn non_word_bytes(word: u64) -> u64 {
    let between = |bytes: u64, low: u8, high: u8| {
        (bytes + LOW_BITS * (0x80 - low as u64)) & !(bytes + LOW_BITS * (0x7f - high as u64))
    };
    let ascii = word & !HIGH_BITS;
    let letters = between(ascii | (LOW_BITS * 0x20), b'a', b'z');
    (!(letters | between(ascii, b'0', b'9') | between(ascii, b'_', b'_')) | word) & HIGH_BITS
}

#[derive(Clone, Copy)]
enum Start {
    Word,
    /// Punctuation that is never longer than one character.
    Single,
    Blank,
    Newline,
    Other,
}

static STARTS: [(Start, Symbol); 256] = {
    let mut starts = [(Start::Other, sym::EMPTY); 256];
    let mut byte = 0;
    while byte < 128 {
        starts[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => (Start::Word, sym::EMPTY),
            b' ' | b'\t' | b'\r' | 0x0b | 0x0c => (Start::Blank, sym::EMPTY),
            b'\n' => (Start::Newline, sym::EMPTY),
            b'(' => (Start::Single, sym::L_PAREN),
            b')' => (Start::Single, sym::R_PAREN),
            b'[' => (Start::Single, sym::L_BRACKET),
            b']' => (Start::Single, sym::R_BRACKET),
            b'{' => (Start::Single, sym::L_BRACE),
            b'}' => (Start::Single, sym::R_BRACE),
            b',' => (Start::Single, sym::COMMA),
            b';' => (Start::Single, sym::SEMICOLON),
            b'?' => (Start::Single, sym::QUESTION),
            b'~' => (Start::Single, sym::TILDE),
            _ => (Start::Other, sym::EMPTY),
        };
        byte += 1;
    }
    starts
};

/// The operator that starts with these three bytes, and its length.
#[inline(always)]
fn operator(first: u8, second: u8, third: u8) -> Option<(Symbol, usize)> {
    let or_assignment = |plain, assignment| if second == b'=' { (assignment, 2) } else { (plain, 1) };
    let shift = |plain, assignment| if third == b'=' { (assignment, 3) } else { (plain, 2) };
    Some(match first {
        b'.' if second == b'.' && third == b'.' => (sym::ELLIPSIS, 3),
        b'.' if !second.is_ascii_digit() => (sym::DOT, 1),
        b'=' => or_assignment(sym::EQ, sym::EQ_EQ),
        b'*' => or_assignment(sym::STAR, sym::STAR_EQ),
        b'+' if second == b'+' => (sym::PLUS_PLUS, 2),
        b'+' => or_assignment(sym::PLUS, sym::PLUS_EQ),
        b'-' if second == b'-' => (sym::MINUS_MINUS, 2),
        b'-' if second == b'>' => (sym::ARROW, 2),
        b'-' => or_assignment(sym::MINUS, sym::MINUS_EQ),
        b'/' if second != b'/' && second != b'*' => or_assignment(sym::SLASH, sym::SLASH_EQ),
        b'%' => or_assignment(sym::PERCENT, sym::PERCENT_EQ),
        b'^' => or_assignment(sym::CARET, sym::CARET_EQ),
        b'!' => or_assignment(sym::BANG, sym::BANG_EQ),
        b'&' if second == b'&' => (sym::AMP_AMP, 2),
        b'&' => or_assignment(sym::AMP, sym::AMP_EQ),
        b'|' if second == b'|' => (sym::PIPE_PIPE, 2),
        b'|' => or_assignment(sym::PIPE, sym::PIPE_EQ),
        b'<' if second == b'<' => shift(sym::SHL, sym::SHL_EQ),
        b'<' => or_assignment(sym::LESS, sym::LESS_EQ),
        b'>' if second == b'>' => shift(sym::SHR, sym::SHR_EQ),
        b'>' => or_assignment(sym::GREATER, sym::GREATER_EQ),
        b':' if second == b':' => (sym::COLON_COLON, 2),
        b':' => (sym::COLON, 1),
        b'#' if second == b'#' => (sym::HASH_HASH, 2),
        b'#' => (sym::HASH, 1),
        _ => return None,
    })
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, base: Loc) -> Self {
        Self { text, offset: 0, base: base.0, open_comment: None }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn byte(&self, offset: usize) -> u8 {
        self.text.as_bytes().get(offset).copied().unwrap_or(0)
    }

    /// The next token, on whichever line.
    #[inline(never)]
    pub fn next(&mut self, symbols: &mut Symbols) -> Token {
        self.scan::<false>(symbols)
    }

    /// The next token of a directive; at the end of its line, [`Kind::End`] again and again.
    #[inline(never)]
    pub fn next_in_line(&mut self, symbols: &mut Symbols) -> Token {
        self.scan::<true>(symbols)
    }

    #[inline(always)]
    pub fn scan<const IN_LINE: bool>(&mut self, symbols: &mut Symbols) -> Token {
        let mut start = self.offset;
        let mut flags = if start == 0 && !IN_LINE { Token::STARTS_LINE } else { 0 };
        let (kind, symbol, end) = loop {
            // A branch that predicts well takes most single spaces off the jump table.
            if self.byte(start) == b' ' {
                start += 1;
                flags |= Token::AFTER_SPACE;
            }
            let byte = self.byte(start);
            let (class, single) = STARTS[byte as usize];
            match class {
                Start::Word => {
                    let (symbol, end) = self.word(start, symbols);
                    break (Kind::Word, symbol, end);
                }
                Start::Single => break (Kind::Punctuation, single, start + 1),
                Start::Newline if IN_LINE => break (Kind::End, sym::EMPTY, start),
                Start::Newline => {
                    start = self.indentation_end(start + 1);
                    flags |= Token::STARTS_LINE;
                }
                Start::Blank => start += 1,
                Start::Other => {
                    if let Some((symbol, len)) = operator(byte, self.byte(start + 1), self.byte(start + 2)) {
                        break (Kind::Punctuation, symbol, start + len);
                    }
                    match byte {
                        b'0'..=b'9' | b'.' => break self.number(start, symbols),
                        b'/' => start = self.comment_end(start),
                        _ => match self.splice_end(start) {
                            Some(end) => {
                                start = end;
                                continue;
                            }
                            None => break self.unusual(start, symbols),
                        },
                    }
                }
            }
            flags |= Token::AFTER_SPACE;
        };
        self.offset = end;
        Token::new(kind, symbol, Loc(self.base + start as u32)).with(flags)
    }

    /// Skips a run of tabs or of spaces.
    #[inline(always)]
    fn indentation_end(&self, start: usize) -> usize {
        let word = word_at(self.text.as_bytes(), start);
        let run = |blank: u8| (word ^ (LOW_BITS * blank as u64)).trailing_zeros() as usize / 8;
        start + (run(b' ') | run(b'\t'))
    }

    /// Up to eight letters, digits and underscores from `offset` on, and how many they are.
    #[inline(always)]
    fn word_chunk(&self, offset: usize) -> (u64, usize) {
        let word = word_at(self.text.as_bytes(), offset);
        let stops = non_word_bytes(word);
        let first_stop = (stops & stops.wrapping_neg()) >> 7;
        (word & first_stop.wrapping_sub(1), stops.trailing_zeros() as usize / 8)
    }

    #[inline(always)]
    fn word(&self, start: usize, symbols: &mut Symbols) -> (Symbol, usize) {
        let (head, mut len) = self.word_chunk(start);
        let (mut state, mut end) = (mix(0, head), start + len);
        while len == 8 {
            let word;
            (word, len) = self.word_chunk(end);
            state = if len == 0 { state } else { mix(state, word) };
            end += len;
        }
        if matches!(self.byte(end), b'\\' | b'$' | 0x80..) {
            return self.unusual_word(start, symbols);
        }
        (symbols.intern_scanned(self.text, start..end, head, state), end)
    }

    /// A word that may hold a line splice, a dollar sign or a letter outside ASCII.
    #[cold]
    fn unusual_word(self, start: usize, symbols: &mut Symbols) -> (Symbol, usize) {
        let (mut word, mut end) = (String::new(), start);
        loop {
            let next = self.splice_end(end).unwrap_or(end);
            match self.text[next..].chars().next() {
                Some(c) if c.is_alphanumeric() || c == '_' || c == '$' => {
                    word.push(c);
                    end = next + c.len_utf8();
                }
                _ => return (symbols.intern(&word), end),
            }
        }
    }

    #[inline(never)]
    fn number(self, start: usize, symbols: &mut Symbols) -> (Kind, Symbol, usize) {
        let (mut end, mut has_point) = (start, false);
        loop {
            let (_, len) = self.word_chunk(end);
            end += len;
            match self.byte(end) {
                _ if len == 8 => continue,
                // `1.xx` is a swizzle of `1`.
                b'.' if !has_point && !matches!(self.byte(end + 1), b'x' | b'r') => has_point = true,
                b'+' | b'-'
                    if self.byte(end - 1) | 0x20 == if self.byte(start + 1) | 0x20 == b'x' { b'p' } else { b'e' } => {}
                b'#' if self.text[end..].starts_with("#INF") => {}
                _ => break,
            }
            end += 1;
        }
        let chunk =
            |offset: usize| word_at(self.text.as_bytes(), offset) & u64::MAX >> (8 * (offset + 8).saturating_sub(end));
        let state = (start..end).step_by(8).map(chunk).fold(0, mix);
        (Kind::Number, symbols.intern_scanned(self.text, start..end, chunk(start), state), end)
    }

    #[cold]
    fn unusual(self, start: usize, symbols: &mut Symbols) -> (Kind, Symbol, usize) {
        let Some(first) = self.text[start..].chars().next() else { return (Kind::End, sym::EMPTY, start) };
        if first.is_alphabetic() || first == '$' {
            let (symbol, end) = self.unusual_word(start, symbols);
            return (Kind::Word, symbol, end);
        }
        let (kind, end) = match self.quoted_end(start) {
            Some(end) => (Kind::Quoted, end),
            None if matches!(first, '"' | '\'') => (Kind::Stray, self.line_end(start)),
            None => (Kind::Stray, start + first.len_utf8()),
        };
        let text = &self.text[start..end];
        let symbol = match text.contains('\n') {
            true => symbols.intern(&text.replace("\\\r\n", "").replace("\\\n", "")),
            false => symbols.intern(text),
        };
        (kind, symbol, end)
    }

    fn quoted_end(self, start: usize) -> Option<usize> {
        let quote = Some(self.byte(start)).filter(|byte| b"\"'".contains(byte))?;
        let mut end = start + 1;
        loop {
            end += memchr3(quote, b'\\', b'\n', self.text.as_bytes().get(end..)?)?;
            match self.byte(end) {
                b'\n' => return None,
                b'\\' => end = self.splice_end(end).unwrap_or(end + 2),
                _ => return Some(end + 1),
            }
        }
    }

    /// The start of the next line, if a backslash at `start` ends this one.
    fn splice_end(self, start: usize) -> Option<usize> {
        let rest = self.text.as_bytes().get(start..)?.strip_prefix(b"\\")?;
        let blanks = rest.iter().take_while(|byte| b" \t\r".contains(byte)).count();
        (rest.get(blanks) == Some(&b'\n')).then_some(start + blanks + 2)
    }

    /// Whether a backslash joins the line that ends at `newline` to the next.
    fn is_spliced(self, newline: usize) -> bool {
        self.text.as_bytes()[..newline].iter().rfind(|byte| !b" \t\r".contains(byte)) == Some(&b'\\')
    }

    /// The line feed that ends the line, spliced ones aside.
    fn line_end(self, mut start: usize) -> usize {
        while let Some(distance) = memchr(b'\n', &self.text.as_bytes()[start..]) {
            if !self.is_spliced(start + distance) {
                return start + distance;
            }
            start += distance + 1;
        }
        self.text.len()
    }

    #[inline(always)]
    fn comment_end(&mut self, start: usize) -> usize {
        if self.byte(start + 1) == b'/' {
            return self.line_end(start + 2);
        }
        self.block_comment_end(start).unwrap_or_else(|| {
            self.open_comment = Some(Loc(self.base + start as u32));
            self.text.len()
        })
    }

    fn block_comment_end(self, start: usize) -> Option<usize> {
        let body = self.text.as_bytes().get(start + 3..)?;
        memchr::memchr_iter(b'/', body)
            .map(|slash| start + 3 + slash)
            .find(|&slash| self.byte(slash - 1) == b'*')
            .map(|slash| slash + 1)
    }

    /// Whether only blanks and comments precede `offset` on its line. `comment` is the last one passed.
    fn starts_line(self, offset: usize, comment: &std::ops::Range<usize>) -> bool {
        let blanks_start = |end: usize| {
            self.text.as_bytes()[..end].iter().rposition(|byte| !b" \t\r".contains(byte)).map_or(0, |last| last + 1)
        };
        let start = blanks_start(offset);
        let start = if start == comment.end { blanks_start(comment.start) } else { start };
        start == 0 || self.byte(start - 1) == b'\n' && !self.is_spliced(start - 1)
    }

    /// Passes text that is switched off, up to and including the `#` of the next directive.
    pub fn skip_to_directive(&mut self) -> bool {
        let mut comment = 0..0;
        while let Some(distance) = memchr3(b'#', b'/', b'"', &self.text.as_bytes()[self.offset..]) {
            let start = self.offset + distance;
            self.offset = start + 1;
            match (self.byte(start), self.byte(start + 1)) {
                (b'#', _) if self.starts_line(start, &comment) => return true,
                (b'/', b'/' | b'*') => {
                    self.offset = self.comment_end(start);
                    comment = start..self.offset;
                }
                (b'"', _) => self.offset = self.quoted_end(start).unwrap_or_else(|| self.line_end(start)),
                _ => {}
            }
        }
        self.offset = self.text.len();
        false
    }

    /// The rest of the line as written, comments too.
    pub fn rest_of_line(&mut self) -> &'t str {
        let start = self.offset;
        self.offset = self.line_end(start);
        self.text[start..self.offset].trim()
    }

    /// Reads `"name"` or `<name>`, in which a backslash is no escape. The flag is true for angle brackets.
    pub fn header_name(&mut self) -> Option<(&'t str, bool)> {
        let rest = self.text[self.offset..].trim_start_matches([' ', '\t']);
        let angled = rest.starts_with('<');
        let inner = rest.strip_prefix(['<', '"'])?;
        let name = &inner[..inner.find([if angled { '>' } else { '"' }, '\n'])?];
        let after = inner[name.len()..].strip_prefix(['>', '"'])?;
        self.offset = self.text.len() - after.len();
        Some((name, angled))
    }
}
