//! The boolean expressions of `REQUIRES`, `UNSUPPORTED`, `XFAIL` and `%if`.

use anyhow::{Result, ensure};

const MAX_DEPTH: u32 = 64;

struct Parser<'a> {
    rest: &'a str,
    has_feature: &'a dyn Fn(&str) -> bool,
}

pub fn holds(condition: &str, has_feature: &dyn Fn(&str) -> bool) -> Result<bool> {
    let mut parser = Parser { rest: condition, has_feature };
    let value = parser.any(0)?;
    ensure!(parser.rest.trim().is_empty(), "`{}` is not expected", parser.rest.trim());
    Ok(value)
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn any(&mut self, depth: u32) -> Result<bool> {
        let mut value = self.all(depth)?;
        while self.take("||") {
            value |= self.all(depth)?;
        }
        Ok(value)
    }

    fn all(&mut self, depth: u32) -> Result<bool> {
        let mut value = self.term(depth)?;
        while self.take("&&") {
            value &= self.term(depth)?;
        }
        Ok(value)
    }

    fn term(&mut self, depth: u32) -> Result<bool> {
        ensure!(depth < MAX_DEPTH, "it nests more than {MAX_DEPTH} deep");
        if self.take("!") {
            return Ok(!self.term(depth + 1)?);
        }
        if self.take("(") {
            let value = self.any(depth + 1)?;
            ensure!(self.take(")"), "a `)` is missing");
            return Ok(value);
        }
        let end = self.rest.find(|c: char| c.is_whitespace() || "()!&|".contains(c)).unwrap_or(self.rest.len());
        let word;
        (word, self.rest) = self.rest.split_at(end);
        ensure!(!word.is_empty(), "a feature's name is missing");
        Ok(word == "*" || (self.has_feature)(word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn and_binds_tighter_than_or() {
        let holds = |condition| holds(condition, &|word| word == "A-1");
        assert!(holds("A-1 || B && C").unwrap());
        assert!(!holds("(A-1 || B) && !!C").unwrap());
        assert!(holds("A-1 &&").is_err() && holds("(B").is_err() && holds("A B").is_err());
    }
}
