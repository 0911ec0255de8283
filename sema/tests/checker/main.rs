//! Tests of the checker alone. A line of source that must be reported ends in `// error: TEXT` or
//! `// warning: TEXT`; any other diagnostic fails the test.

mod declarations;
mod diagnostics;
mod expressions;
mod limits;
mod templates;

use std::sync::Arc;

use hlslc_frontend::{Diagnostic, NoIncludes, SourceFile, SourceText, parse, preprocess};
use hlslc_sema::Options;

/// The driver, too, runs the checker on a large stack.
const STACK_BYTES: usize = 256 << 20;

/// `TYPE(e, T)` asserts that `e` has type `T`.
const PRELUDE: &str = "#define TYPE(e, ...) _Static_assert(std::is_same<__decltype(e), __VA_ARGS__ >::value, #e)\n\
                       #define HOLDS(...) _Static_assert((__VA_ARGS__), #__VA_ARGS__)\n";

/// Each diagnostic's line, and its text with its labels and notes.
fn reports(source: &str, options: Options) -> Vec<(u32, String)> {
    let run = || {
        let file = SourceFile { name: "test.hlsl".into(), text: Arc::new(SourceText::new(source.into())) };
        let mut unit = preprocess(
            file,
            hlslc_frontend::Settings { prelude: PRELUDE.into(), ..Default::default() },
            &mut NoIncludes,
        );
        let parsed = parse(&mut unit, options.language_version, None);
        hlslc_sema::check(&parsed.ast, &mut unit, &options);
        let describe = |diagnostic: &Diagnostic| {
            let severity = if diagnostic.is_error() { "error" } else { "warning" };
            let details = diagnostic.labels.iter().map(|label| &label.message).chain(&diagnostic.notes);
            let text =
                details.fold(format!("{severity}: {}", diagnostic.message), |text, detail| text + " / " + detail);
            (unit.sources.position(diagnostic.loc).map_or(0, |position| position.line), text)
        };
        unit.diagnostics.iter().map(describe).collect()
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run).unwrap().join().unwrap()
    })
}

#[track_caller]
fn check_with(options: Options, source: &str) {
    let mut found = reports(source, options);
    for (number, line) in (1..).zip(source.lines()) {
        let Some((severity, wanted)) = line.split_once("// ").and_then(|(_, comment)| comment.split_once(": ")) else {
            continue;
        };
        let is_wanted =
            |(at, text): &(u32, String)| *at == number && text.starts_with(severity) && text.contains(wanted);
        let position = found.iter().position(is_wanted);
        found.remove(position.unwrap_or_else(|| panic!("line {number} lacks the {severity} '{wanted}': {found:#?}")));
    }
    assert!(found.is_empty(), "unexpected: {found:#?}");
}

#[track_caller]
fn check(source: &str) {
    check_with(Options::default(), source);
}
