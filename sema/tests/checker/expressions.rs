//! The types and values of expressions. The expected types are those that DXC gives.

use hlslc_sema::Options;

use crate::{check, check_with};

#[test]
fn operands_meet_in_a_common_type() {
    check(
        "bool b; int i; uint u; int64_t l; min16int s; min16float m; half h; float f; double d;
        float2 f2; float4 f4; float2x2 f22; float1x4 f14; float3x2 f32; float2x3 f23;
        TYPE(b + b, int); TYPE(-b, int); TYPE(i + u, uint); TYPE(u + l, uint64_t); TYPE(s + s, min16int);
        TYPE(l + m, min16float); TYPE(m + f, float); TYPE(h * 2.0, half); TYPE(f + d, double); TYPE(i * 0.5, float);
        TYPE(s << i, min16int); TYPE(1 << u, uint); TYPE(1 << l, int); TYPE(f2 < 1, bool2); TYPE(!f2, bool2);
        TYPE(f * f22, float2x2); TYPE(f4 + f22, float4); TYPE(f14 + f4, float1x4); TYPE(b ? i : 0.5, float);
        TYPE(f4 + f2, float2); // warning: truncation of 'float4' to 'float2'
        static float g = f32 + f23; // error: sizes do not fit
        static int j = f & 1; // error: needs integers",
    );
}

#[test]
fn sixteen_bit_integers_are_not_promoted() {
    check_with(
        Options { enable_16bit_types: true, ..Options::default() },
        "int16_t s; uint16_t u; half h;
        TYPE(s * s, int16_t); TYPE(s + u, uint16_t); TYPE(~u, uint16_t); TYPE(s + 1, int16_t); TYPE(h + 1.0h, half);
        HOLDS(uint16_t(65535) + uint16_t(2) == 1); HOLDS(sizeof(half3) == 6);",
    );
    check("int16_t s; // error: -enable-16bit-types");
}

#[test]
fn constants_wrap_and_round_as_their_types_do() {
    check(
        "HOLDS((0xffffffff + 1) >> 1 == 0x80000000); HOLDS(0xffffffffu + 1 == 0); HOLDS(-7 % 3 == -1);
        HOLDS(1u << 33 == 2); HOLDS(-1 > 0u); HOLDS(~0ull / 2 == 0x7fffffffffffffff); HOLDS(int(-2.9) == -2);
        HOLDS(0.1f != 0.1L); HOLDS(max(2, 3) == 3); HOLDS(asuint(1.0f) == 0x3f800000);
        static const float2x2 m = { 1, 2, 3, 4 };
        struct S { int a; float2 b[2]; };
        static const S s = { 7, m };
        HOLDS(m[1].x == 3 && m._12 == 2 && s.b[1].y == 4 && ((float2x1)m)._21 == 3);
        static const int n = 3;
        HOLDS(n * 2 < 5); // error: it evaluates to '6 < 5'",
    );
}

#[test]
fn bit_fields_share_storage_and_take_a_value_each() {
    check(
        "struct B { uint a : 4; int b : 4; uint c : 24; uint d : 1; };
        static const B x = { 17, -2, 3, 1 };
        HOLDS(sizeof(B) == 8); HOLDS(x.a == 1 && x.b == -2 && x.c == 3); HOLDS((uint)x == 0x3e1);
        HOLDS(((B)0x321).b == 2);
        struct Wide { uint a : 33; }; // error: width of a bit-field",
    );
}

#[test]
fn the_cheapest_conversions_choose_the_overload() {
    check(
        "struct A { int a; }; struct B { int b; };
        int i; uint u; half h; float f; float3 f3; double d;
        A widen(double x); B widen(half x); A sign_of(uint x); B sign_of(float x);
        A shape(float4 x); B shape(int x); A cut(float x); B cut(int3 x);
        A total(float x, float y, int z); B total(int x, int y, int z);
        TYPE(widen(f), A); TYPE(widen(h), B); TYPE(sign_of(i), A); TYPE(sign_of(1), A); TYPE(sign_of(1.0), B);
        TYPE(shape(f), A); TYPE(cut(f3), B); TYPE(total(f, f, f), A); TYPE(total(f, i, i), B);
        A mixed(int x, int y); B mixed(uint x, uint y); TYPE(mixed(i, u), A); TYPE(mixed(u, 1.0), B);
        A both(int x); B both(uint x);
        static A a = both(1); // error: ambiguous",
    );
}

#[test]
fn an_intrinsic_wins_over_a_function_but_not_over_a_method() {
    check(
        "struct A { int a; }; float f;
        A max(float x, float y); A abs(A x);
        TYPE(max(f, f), float); TYPE(abs((A)0), A);
        struct S { A min(float x, float y); void test() { TYPE(min(f, f), A); } };",
    );
}

#[test]
fn only_writable_places_are_assigned() {
    check(
        "float uniform_value; Texture2D<float> texture; StructuredBuffer<float> input;
        void set(out float x) { x = 1; }
        void test(float3 v, const float c, bool b) {
            v.zx = 1; (float2)v = 2; ++++v.x;
            v.xx = 1; // error: repeats a component
            c = 1; // error: 'c', which is 'const'
            uniform_value = 1; // error: 'static' or 'groupshared'
            input[0] = 1; // error: read-only
            v + 1 = 2; // error: not assignable
            b++; // error: cannot change a 'bool'
            set(c); // error: writes to argument 1
            v.w = 0; // error: too few components
            v[3] = 0; // error: out of bounds
        }",
    );
}

#[test]
fn hlsl_2021_is_stricter_than_2018() {
    let source = |verdict: &str| {
        format!(
            "struct P {{ float x; }}; struct Q {{ float x; }};
            void test(P p, bool2 b) {{
                Q q = p; {verdict}
                bool2 c = b && b; {verdict}
                float2 d = b ? 1 : 2; {verdict}
                for (int i = 0; i < 2; i++) {{}}
                q.x = i; {verdict}
            }}"
        )
    };
    check_with(Options { language_version: 2018, ..Options::default() }, &source(""));
    check(&source("// error: "));
}

#[test]
fn lists_and_constructors_need_exactly_their_values() {
    check(
        "struct S { float2 a; int b[2]; };
        static S s = { 1, float2(2, 3), { 4 } };
        static float sized[] = { s, 5 };
        TYPE(sized, float[5]);
        static S few = { 1, 2 }; // error: too few values for 'S': it has 4, and 2 are given
        static float3 many = float3(s); // error: too many values
        static S built = S(1, 2, 3, 4); // error: no constructor
        static S grown = (S)float2(1, 2); // error: cannot convert",
    );
}

#[test]
fn literals_have_the_types_of_c_in_hlsl_202x() {
    check_with(
        Options { language_version: 2029, ..Options::default() },
        "TYPE(1, int); TYPE(0xffffffff, uint); TYPE(4294967295, int64_t); TYPE(1l, int64_t); TYPE(1.0, float);",
    );
}
