//! `CHECK` lines, with the meaning that LLVM's FileCheck gives them.

use anyhow::{Context, Result, bail, ensure};
use regex_lite::Regex;

use crate::text::without_margin;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Later,
    NextLine,
    SameLine,
    Absent,
}

fn squeeze(text: &str) -> String {
    text.split([' ', '\t']).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// Text is literal, except between `{{` and `}}`.
fn pattern(mut text: &str) -> Result<Regex> {
    let mut expression = String::new();
    while let Some((literal, rest)) = text.split_once("{{") {
        let inner;
        (inner, text) = rest.split_once("}}").context("a `}}` is missing")?;
        expression += &format!("{}(?:{inner})", regex_lite::escape(literal));
    }
    Ok(Regex::new(&(expression + &regex_lite::escape(text)))?)
}

fn directive<'a>(line: &'a str, prefix: &str) -> Result<Option<(Kind, &'a str)>> {
    let rest = without_margin(line).strip_prefix(prefix);
    let Some((suffix, text)) = rest.and_then(|rest| rest.split_once(':')) else { return Ok(None) };
    let kind = match suffix {
        "" | "-LABEL" => Kind::Later,
        "-NEXT" => Kind::NextLine,
        "-SAME" => Kind::SameLine,
        "-NOT" => Kind::Absent,
        "-DAG" | "-EMPTY" => bail!("{prefix}{suffix} is not supported"),
        _ => return Ok(None),
    };
    Ok(Some((kind, text)))
}

/// Matches the lines of `test` that have this prefix against `output`.
pub fn check_lines(test: &str, prefix: &str, output: &str) -> Result<()> {
    let output = output.lines().map(squeeze).collect::<Vec<_>>().join("\n");
    let (mut rest, mut absent, mut checked) = (output.as_str(), Vec::new(), false);
    let ensure_absent = |absent: &mut Vec<(usize, Regex)>, passed: &str| {
        absent.drain(..).try_for_each(|(line, pattern)| match pattern.find(passed) {
            Some(found) => bail!("line {line}: the output should not have `{}`", found.as_str()),
            None => Ok(()),
        })
    };
    for (line, text) in (1..).zip(test.lines()) {
        let Some((kind, text)) = directive(text, prefix)? else { continue };
        let text = squeeze(text);
        let pattern = pattern(&text).with_context(|| format!("line {line}"))?;
        checked = true;
        if kind == Kind::Absent {
            absent.push((line, pattern));
            continue;
        }
        let is_placed = |passed: &str| match kind {
            Kind::NextLine => passed.matches('\n').count() == 1,
            Kind::SameLine => !passed.contains('\n'),
            _ => true,
        };
        let Some(found) = pattern.find(rest).filter(|found| is_placed(&rest[..found.start()])) else {
            let context: String =
                rest.trim_start().lines().take(5).flat_map(|line| line.chars().take(200).chain(['\n'])).collect();
            bail!("line {line}: expected `{text}`, but the output goes on:\n{}", context.trim_end());
        };
        ensure_absent(&mut absent, &rest[..found.start()])?;
        rest = &rest[found.end()..];
    }
    ensure!(checked, "the test has no {prefix} line");
    ensure_absent(&mut absent, rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_match_in_order_and_in_place() {
        let passes = |test| check_lines(test, "CHECK", "Name:   A\nData: [ 1, 2.5 ]\nName: B").is_ok();
        assert!(passes("# CHECK: Name: A\n# CHECK-NEXT: [ 1,\n# CHECK-SAME: {{2\\.[0-9]}} ]\n# CHECK-NOT: A"));
        assert!(!passes("# CHECK: Name: B\n# CHECK: Name: A"));
        assert!(!passes("# CHECK: Name: A\n# CHECK-NEXT: Name: B"));
        assert!(!passes("# CHECK: A\n# CHECK-NOT: 2.5\n# CHECK: B"));
        assert!(!passes("# no line to check"));
    }
}
