//! Errors for unknown names, with the nearest known one.

use hlslc_frontend::Diagnostic;
use hlslc_frontend::ast::Ident;

use super::ScopeId;
use crate::ObjectKind;
use crate::check::Checker;
use crate::intrinsics::Intrinsic;

const LONGEST_NAME: usize = 64;
/// A search compares with every name, so a flood of errors must not start one each.
const ERRORS_WITH_SUGGESTIONS: u32 = 10;

/// The edits that turn `a` into `b`. A swap of neighbours is one, and letter case is ignored.
fn distance(a: &[u8], b: &[u8]) -> usize {
    let same = |i: usize, j: usize| a[i].eq_ignore_ascii_case(&b[j]);
    let mut rows = [[0; LONGEST_NAME + 1]; 3];
    rows[0] = std::array::from_fn(|j| j);
    for i in 1..=a.len() {
        rows[i % 3][0] = i;
        for j in 1..=b.len() {
            let above = &rows[(i - 1) % 3];
            let mut best =
                (above[j - 1] + usize::from(!same(i - 1, j - 1))).min(above[j] + 1).min(rows[i % 3][j - 1] + 1);
            if i > 1 && j > 1 && same(i - 1, j - 2) && same(i - 2, j - 1) {
                best = best.min(rows[(i - 2) % 3][j - 2] + 1);
            }
            rows[i % 3][j] = best;
        }
    }
    rows[a.len() % 3][b.len()]
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = name.len() / 3;
    candidates
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed)
        .filter(|other| other.len().max(name.len()) <= LONGEST_NAME)
        .map(|other| (distance(name.as_bytes(), other.as_bytes()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

impl Checker<'_> {
    /// Reports that `name`, which should be a `what`, is not in `scope` or, without one, in view.
    #[cold]
    pub(in crate::check) fn report_unknown(&mut self, what: &str, scope: Option<ScopeId>, name: Ident) {
        let text = self.text(name.symbol);
        let mut known: Vec<&str> = Vec::new();
        let mut add_scope = |scope| {
            for scope in std::iter::successors(Some(scope), |&scope| self.scopes[scope].base) {
                known.extend(self.scopes.names(scope).map(|symbol| self.text(symbol)));
            }
        };
        let mut message = match scope {
            Some(scope) if scope != ScopeId::GLOBAL => {
                add_scope(scope);
                format!("no member named '{text}' in '{}'", self.text(self.scopes[scope].name))
            }
            _ => {
                self.scopes.outwards(self.context.scope).for_each(add_scope);
                known.extend(
                    self.scopes.locals_from(self.context.first_local).iter().map(|local| self.text(local.name)),
                );
                known.reverse();
                known.extend(Intrinsic::functions().map(|function| function.name()));
                known.extend(ObjectKind::NAMES.iter().map(|entry| entry.1));
                known.extend(["float", "float2", "float3", "float4", "float3x3", "float4x4", "uint", "uint2", "uint3"]);
                format!("use of undeclared {what} '{text}'")
            }
        };
        if known.contains(&text) && what == "identifier" {
            message += ", which is declared only later";
        } else if self.errors < ERRORS_WITH_SUGGESTIONS
            && let Some(nearest) = nearest(text, known.into_iter())
        {
            message += &format!("; did you mean '{nearest}'?");
        }
        self.report(Diagnostic::error(name.loc, message));
    }
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn finds_swaps_and_case_but_not_strangers() {
        let known = ["color", "normal", "Position"];
        assert_eq!(nearest("nromal", known.into_iter()), Some("normal"));
        assert_eq!(nearest("position", known.into_iter()), Some("Position"));
        assert_eq!(nearest("depth", known.into_iter()), None);
    }
}
