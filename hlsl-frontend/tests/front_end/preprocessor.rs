use crate::{messages, unit_with};

fn expanded_with(source: &str, headers: &[(&'static str, &str)]) -> String {
    let unit = unit_with(source, headers);
    assert_eq!(messages(&unit), [""; 0]);
    let text = unit.to_text();
    let words = text.lines().filter(|line| !line.starts_with("#line")).flat_map(str::split_whitespace);
    words.collect::<Vec<_>>().join(" ")
}

fn expanded(source: &str) -> String {
    expanded_with(source, &[])
}

#[test]
fn a_macro_is_not_expanded_within_itself() {
    assert_eq!(expanded("#define a a b\n#define b a\na b"), "a a a b");
    assert_eq!(expanded("#define f(x) x + f(x)\nf(f(1))"), "1 + f(1) + f(1 + f(1))");
    assert_eq!(expanded("#define id(x) x\n#define loop id(loop)\nloop"), "loop");
}

#[test]
fn a_call_may_take_its_arguments_from_beyond_the_expansion() {
    assert_eq!(expanded("#define f(x) [x]\n#define g f\ng\n(1) g + g(f(2))"), "[1] f + [[2]]");
    assert_eq!(expanded("#define f(a, b) b a\nf((1, 2),\n#if 0\n3\n#else\n4\n#endif\n)"), "4 (1, 2)");
}

#[test]
fn pasting_takes_arguments_unexpanded_and_skips_empty_ones() {
    let macros = "#define N 7\n#define raw(a, b) a ## b\n#define cat(a, b) raw(a, b)\n#define three(a, b, c) a##b##c\n";
    assert_eq!(expanded(&format!("{macros}raw(t, N) cat(t, N) raw(, N) raw(+, =)")), "tN t7 7 +=");
    assert_eq!(expanded(&format!("{macros}three(1,,3) three(,,3) three(,,) three(1,2,)")), "13 3 12");
}

#[test]
fn stringizing_escapes_and_keeps_single_spaces() {
    assert_eq!(expanded("#define s(x) #x\ns( a  +\"b\\n\" ) s()"), r#""a +\"b\\n\"" """#);
}

#[test]
fn variadic_arguments_keep_their_commas() {
    assert_eq!(expanded("#define f(a, ...) a(__VA_ARGS__)\nf(g, 1, 2) f(h)"), "g(1, 2) h()");
    assert_eq!(expanded("#define f(a, ...) g(a,##__VA_ARGS__)\nf(1) f(1,2)"), "g(1) g(1,2)");
}

#[test]
fn conditions_have_the_arithmetic_of_c() {
    let holding = [
        "1 + 2 * 3 == 7",
        "-1 < 0",
        "-1 > 0u",
        "(1 << 40) >> 39 == 2",
        "7 / -2 == -3",
        "0 && 1 / 0 || 1",
        "1 ? 2 : 1 % 0",
        "defined A && defined(A) && !defined(B)",
        "A == 0x10",
        "UNKNOWN == 0",
        "'a' == 97",
        "true",
        "~0 == -1",
        "010 == 8",
    ];
    for condition in holding {
        let source = format!("#define A 16\n#if {condition}\nyes\n#endif\n#if !({condition})\nno\n#endif");
        assert_eq!(expanded(&source), "yes", "{condition}");
    }
}

#[test]
fn skipped_text_hides_directives_in_comments_strings_and_continued_lines() {
    let skipped = "don't\n/*\n#endif\n*/ \"/*\" // \\\n#endif\n#define s(x) \\\n #else\n#if 1\n#else\n#endif\n";
    assert_eq!(expanded(&format!("#if 0\n{skipped} /* */ #elif 1\na\n#elif 1 / 0\nb\n#else\nc\n#endif")), "a");
}

#[test]
fn splices_join_lines_and_words() {
    assert_eq!(expanded("#define long\\\nname 1 \\  \r\n + 2\r\nlongname // \\\n hidden"), "1 + 2");
}

#[test]
fn guards_and_pragma_once_stop_only_what_they_should() {
    let headers = [
        ("once", "#pragma once\no"),
        ("guard", "#ifndef G\n#define G\ng\n#endif"),
        ("more", "#ifndef M\n#define M\n#endif\nm"),
        ("else", "#ifndef E\n#define E\n#else\ne\n#endif"),
    ];
    let twice: String = headers.iter().map(|(name, _)| format!("#include \"{name}\"\n#include <{name}>\n")).collect();
    assert_eq!(
        expanded_with(&format!("{twice}#undef G\n#define NAME \"guard\"\n#include NAME"), &headers),
        "o g m m e g"
    );
}

#[test]
fn computed_macros_follow_the_line_directive() {
    assert_eq!(
        expanded("#define HERE __LINE__\nHERE\n#line 70 \"x.h\"\nHERE __FILE__ __COUNTER__ __COUNTER__"),
        "2 70 \"x.h\" 0 1"
    );
    assert_eq!(expanded_with("#if __has_include(\"a\") && !__has_include(<b>)\nyes\n#endif", &[("a", "")]), "yes");
}

#[test]
fn printed_tokens_stay_apart_and_pragmas_stay() {
    assert_eq!(expanded("#define M -\n#define E\n-M 1 a+E+b"), "- - 1 a+ +b");
    assert_eq!(expanded("a _Pragma(\"pack_matrix(row_major)\") b"), "a #pragma pack_matrix(row_major) b");
}

#[test]
fn faults_are_located() {
    let faults = [
        ("\n#if 1", "2: unterminated conditional directive"),
        ("#endif", "1: #endif without #if"),
        ("#if 1 / 0\n#endif", "1: division by zero in preprocessor expression"),
        ("\n#error no  good", "2: no  good"),
        ("#include \"gone\"", "1: 'gone' file not found"),
        ("#define f(x) #y", "1: '#' is not followed by a macro parameter"),
        ("#define f(x) x\nf(1, 2)", "2: the macro 'f' takes 1 arguments, but is given 2"),
        ("#define f(x) x\nf(1", "2: the call of the macro 'f' has no closing parenthesis"),
        ("#define A 1\n#define A 1\n#define A 2", "3: 'A' macro redefined"),
        ("a /* b", "1: unterminated /* comment"),
    ];
    for (source, message) in faults {
        assert_eq!(messages(&unit_with(source, &[])), [message]);
    }
}
