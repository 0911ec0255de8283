//! Past a limit there is one error that names it.

use hlslc_sema::Options;

use crate::reports;

#[track_caller]
fn stops_with(source: &str, text: &str) {
    let found = reports(source, Options::default());
    assert!(matches!(&found[..], [(1.., only)] if only.contains(text)), "{:?}", &found[..found.len().min(3)]);
}

/// `first`, and then `count` declarations that each build on the one before.
fn chain(first: &str, count: usize, link: impl Fn(usize, usize) -> String) -> String {
    (1..=count).fold(first.to_owned(), |source, next| source + &link(next - 1, next))
}

#[test]
fn endless_instantiation() {
    stops_with("template <int N> struct S { S<N + 1> next; }; static S<0> s;", "depth limit of 256");
    stops_with("template <int N> void f() { f<N + 1>(); } void g() { f<0>(); }", "depth limit of 256");
}

#[test]
fn too_many_instances() {
    stops_with(
        "template <int D, int N> struct T { static const int v = T<D - 1, 2 * N>::v + T<D - 1, 2 * N + 1>::v; };
        template <int N> struct T<0, N> { static const int v = 1; };
        static int v = T<28, 0>::v;",
        "limit of 16384 instantiations",
    );
}

#[test]
fn huge_types() {
    stops_with("static float4 big[4096][4096];", "size limit");
    stops_with(&chain("struct S0 { float a; };", 40, |a, b| format!("struct S{b} {{ S{a} x, y; }};")), "size limit");
    stops_with(&chain("struct S0 {};", 60, |a, b| format!("struct S{b} {{ S{a} x, y; }};")), "size limit");
    stops_with(&chain("struct S0 { float a; };", 15, |a, b| format!("struct S{b} {{ S{a} x, y; }};")), "65536 members");
    stops_with("struct Empty {}; static Empty big[60000][60000];", "size limit");
}

#[test]
fn deep_types() {
    stops_with(&chain("typedef float T0;", 300, |a, b| format!("typedef T{a} T{b}[1];")), "nesting limit of 256");
}

#[test]
fn nesting_through_default_arguments() {
    let (open, close) = ("-(".repeat(100), ")".repeat(100));
    let functions = chain("int f0(int x = 1);", 100, |a, b| format!("int f{b}(int x = {open}f{a}(){close});"));
    stops_with(&(functions + "static int v = f100();"), "nesting limit of 8192");
}

#[test]
fn default_arguments_that_multiply() {
    let functions = chain("int f0(int x = 1);", 40, |a, b| format!("int f{b}(int x = f{a}() + f{a}());"));
    stops_with(&(functions + "static int v = f40();"), "expressions");
}

#[test]
fn long_chains_of_constants_are_within_the_limits() {
    let constants =
        chain("static const uint2 c0 = 1;", 2000, |a, b| format!("static const uint2 c{b} = c{a} + c{a} + 1;"));
    let sum = vec!["1"; 3000].join(" + ");
    assert_eq!(reports(&format!("{constants} HOLDS(c2000.x == ~0u); HOLDS({sum} == 3000);"), Options::default()), []);
}

#[test]
fn errors_are_capped() {
    assert_eq!(reports(&format!("void f() {{ {} }}", "missing;".repeat(500)), Options::default()).len(), 100);
}

#[test]
fn a_huge_assignment_through_a_cast() {
    stops_with("static float a[2000000], b[1000000]; void f() { (float[1000000])a = b; }", "added expressions");
}

#[test]
fn large_types_that_are_converted_again_and_again() {
    let limit = "limit of 16777216 scalars";
    stops_with("Texture2D all[0xffffffff]; void f() { Texture2D few[7]; few = all; }", limit);
    stops_with("Texture2D all[60000][60000]; void f() { Texture2D copy[] = { all }; }", limit);
    let overloads = "struct S { float a[4000000]; }; void g(S s); void g(float a[4000000]); static float a[4000000];";
    stops_with(&format!("{overloads} void f() {{ {} }}", "g(a);".repeat(20)), limit);
    let tree = chain("struct S0 { float a; };", 14, |a, b| format!("struct S{b} {{ S{a} x, y; }};"));
    stops_with(&format!("{tree} void f(uint n) {{ {} }}", "n += sizeof(S14);".repeat(500)), limit);
}

#[test]
fn a_huge_array_of_resources_is_passed_as_it_is() {
    let source =
        format!("Texture2D all[1 << 30]; void g(Texture2D some[1 << 30]); void f() {{ {} }}", "g(all);".repeat(99));
    assert_eq!(reports(&source, Options::default()), []);
}
