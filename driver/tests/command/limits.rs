//! Past each limit of the front end there is a located error that names it; just within, there is none.

use hlslc::{Compiler, Host, Options, Output, Source, Status};

fn compile(source: &str, header: &str) -> Output {
    let mut handler = |_: &str| Some(header.into());
    let options = Options::parse(["-T", "ps_6_0"]).unwrap();
    Compiler::new().compile_with(Source::text("a.hlsl", source), &options, Host::default().includes(&mut handler))
}

#[track_caller]
fn assert_exceeds(source: &str, header: &str, what: &str) {
    let output = compile(source, header);
    let last = output.diagnostics().last().unwrap_or_else(|| panic!("{what}: no error"));
    assert!(
        last.message.contains(what) && last.message.contains("limit") && last.location.is_some(),
        "{what}: {}",
        last.message
    );
}

fn in_main(statements: &str) -> String {
    format!("float4 main(float x : X) : SV_Target {{ {statements} return x; }}")
}

/// Each kind of nesting, `depth` deep.
fn nestings(depth: usize) -> Vec<String> {
    let around =
        |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(depth), close.repeat(depth));
    let expressions = [
        around("(", "x", ")"),
        around("- ", "x", ""),
        around("", "x", " + x"),
        around("", "x", ".x"),
        around("x ? x : ", "x", ""),
    ];
    let statements = [around("{", "", "}"), around("if (x > 1) x = sin(x); else ", ";", ""), around("x = ", "1;", "")];
    expressions.iter().map(|value| format!("x = {value};")).chain(statements).map(|body| in_main(&body)).collect()
}

#[test]
fn nesting() {
    for source in nestings(100_000) {
        assert_exceeds(&source, "", "nesting");
    }
    for source in nestings(1000) {
        let output = compile(&source, "");
        assert!(output.succeeded(), "{}", output.messages());
    }
    for (open, what) in [("namespace n {", "nesting"), ("struct s {", "nesting"), ("vector<", "template arguments")] {
        assert_exceeds(&open.repeat(100_000), "", what);
    }
    assert_exceeds(&format!("float a{};", "[1]".repeat(100_000)), "", "nesting");
    assert!(
        compile(&format!("#if {}\n#endif", "(".repeat(100_000)), "").messages().contains("nesting exceeds the limit")
    );
}

#[test]
fn includes() {
    assert_exceeds("#include \"h\"", "#include \"h\"", "depth of includes");
    assert_exceeds(&"#include \"h\"\n".repeat(50_001), "", "number of includes");
    let comment = |megabytes: usize| format!("//{}", "-".repeat(megabytes << 20));
    assert_exceeds("#include \"h\"", &comment(64), "size in bytes of 'h'");
    assert_exceeds(&"#include \"h\"\n".repeat(129), &comment(1), "size in bytes of all");
}

#[test]
fn macros() {
    let thousand = |word: &str| format!("{word} ").repeat(1000);
    assert_exceeds(
        &format!("#define A {}\n#define B {}\nB B B B B", thousand(";"), thousand("A")),
        "",
        "number of tokens",
    );
    for start in ["", "#pragma ", "#define A "] {
        assert_exceeds(&(start.to_owned() + &";".repeat(4_000_001)), "", "number of tokens");
    }
    let nested = |call: &str, depth| format!("{}a{}", call.repeat(depth), ")".repeat(depth));
    assert_exceeds(&format!("#define P(a) a##a\n#define Q(a) P(a)\n{}", nested("Q(", 40)), "", "macro expansions");
    assert_exceeds(&format!("#define F(a) a\n{}", nested("F(", 300)), "", "nesting of macro calls");
}

#[test]
fn errors() {
    let source = in_main(&"x = ;\n".repeat(500));
    assert_exceeds(&source, "", "number of errors");
    assert_eq!(compile(&source, "").diagnostics().len(), 101);
}

#[test]
fn a_panic_becomes_an_internal_error_and_the_compiler_lives_on() {
    let (compiler, options) = (Compiler::new(), Options::parse(["-T", "ps_6_0"]).unwrap());
    let source = Source::text("a.hlsl", crate::RED);
    let output =
        compiler.compile_with(source.clone(), &options, Host::default().observe_ir(&mut |_, _| panic!("planted")));
    assert_eq!(output.status(), Status::InternalError);
    assert!(
        ["internal compiler error: planted", "'a.hlsl' with -T ps_6_0"]
            .iter()
            .all(|part| output.messages().contains(part))
    );
    assert!(compiler.compile(source, &options).succeeded());
}
