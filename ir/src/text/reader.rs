//! A cursor in the text of a module.

use std::str::FromStr;

use crate::Error;

pub struct Reader<'t> {
    text: &'t str,
    rest: &'t str,
    /// How many data types are declared so far.
    pub data_types: u32,
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str) -> Self {
        Reader { text, rest: text, data_types: 0 }
    }

    pub fn error(&self, problem: impl std::fmt::Display) -> Error {
        let line = self.text[..self.text.len() - self.rest.len()].matches('\n').count() + 1;
        Error::new(0, format!("line {line} of the IR: {problem}"))
    }

    /// What is left of this line, from its next token.
    fn line(&self) -> &'t str {
        self.rest.trim_start_matches([' ', '\t', '\r'])
    }

    pub fn at_end_of_line(&self) -> bool {
        self.line().chars().next().is_none_or(|next| next == '\n' || next == ';')
    }

    /// All that is left, from the next token.
    pub fn peek(&mut self) -> &'t str {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with(';') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest).trim_start();
        }
        self.rest
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.peek().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    /// As `eat`, without going on to another line.
    pub fn eat_here(&mut self, token: &str) -> bool {
        self.line().starts_with(token) && self.eat(token)
    }

    pub fn eat_key(&mut self, key: &str) -> bool {
        self.peek().strip_prefix(key).and_then(|rest| rest.strip_prefix('=')).map(|rest| self.rest = rest).is_some()
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.error(format_args!("expected '{token}'"))) }
    }

    fn take(&mut self, is_part: impl Fn(char) -> bool) -> &'t str {
        let rest = self.peek();
        let (token, rest) = rest.split_at(rest.find(|c| !is_part(c)).unwrap_or(rest.len()));
        self.rest = rest;
        token
    }

    pub fn word(&mut self) -> &'t str {
        self.take(|c| c.is_ascii_alphanumeric() || c == '_')
    }

    pub fn literal(&mut self) -> &'t str {
        self.take(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '+'))
    }

    pub fn parsed<T: FromStr>(&mut self) -> Result<T, Error> {
        let literal = self.literal();
        literal.parse().map_err(|_| self.error(format_args!("'{literal}' is not a value that fits here")))
    }

    /// A quoted string, in which `\` and a code in hexadecimal, ended by `;`, stand for a character.
    pub fn string(&mut self) -> Result<String, Error> {
        self.expect("\"")?;
        let (body, rest) = self.rest.split_once('"').ok_or_else(|| self.error("this string does not end"))?;
        let mut parts = body.split('\\');
        let mut string = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let escape = |(code, plain)| Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, plain));
            let (character, plain) = part.split_once(';').and_then(escape).ok_or_else(|| self.error("bad escape"))?;
            string.push(character);
            string.push_str(plain);
        }
        self.rest = rest;
        Ok(string)
    }

    /// Items up to `end`.
    pub fn list<T>(&mut self, end: &str, mut item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
