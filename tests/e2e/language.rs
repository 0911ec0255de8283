//! What the language means, by value.

use hlslc_tests::{Case, SourceFile, agrees_with_dxc, compile, rejects};

/// Runs `body` with the declarations before it. `In[0]` is 1, and `body` fills `Out`.
fn computes(declarations: &str, body: &str, expected: &[u32]) -> Case {
    let source = format!(
        "StructuredBuffer<uint> In; RWStructuredBuffer<uint> Out;\n{declarations}
        [numthreads(1, 1, 1)] void main() {{ uint one = In[0]; {body} }}"
    );
    Case::new(&source).input("In", &[1u32]).expect("Out", expected)
}

#[test]
fn literals_take_their_type_from_what_they_meet() {
    computes(
        "",
        "bool yes = one;
        Out[0] = (yes ? -4 : 8) / 2; Out[1] = (yes ? 3 : 1) / 2 * 10.0; Out[2] = (0xffffffff + 1) >> 4;
        Out[3] = -8 >> int(one); Out[4] = -8 >> one; Out[5] = (yes ? 3000000000 : 1) > 5;
        uint64_t wide = (yes ? 1 : 2) << 40; Out[6] = uint(wide >> 32); Out[7] = max(yes ? 3 : 9, 4);",
        &[-2i32 as u32, 10, 0x1000_0000, -4i32 as u32, 0x7fff_fffc, 1, 256, 4],
    )
    .run();
}

#[test]
fn compound_assignment_computes_in_the_common_type() {
    computes(
        "",
        "int a = 7 * one; a *= 0.5; Out[0] = a;
        int b = -8 * one; b /= 2u; Out[1] = b;
        bool c = false; c |= 2 * one; Out[2] = c;
        uint d = one; ++(++d); Out[3] = d;",
        &[3, 0x7fff_fffc, 1, 3],
    )
    .run();
}

#[test]
fn bit_fields_are_initialized_one_by_one() {
    computes(
        "struct B { uint a : 4; int b : 4; uint c : 24; uint d; };",
        "B x = { 16 + one, -2, uint2(3, 9) }; uint4 all = { x };
        Out[0] = (uint)x; Out[1] = all.y; Out[2] = all.w;",
        &[0x3e1, -2i32 as u32, 9],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn casts_of_arrays_and_structs_can_be_assigned_to() {
    computes(
        "struct Base { uint a; }; struct Derived : Base { uint b; };",
        "uint four[4] = { 1, 2, 3, 4 }; uint two[2] = { 8 * one, 9 }; (uint[2])four = two;
        Derived d = { 5, 6 }; Base b = { 7 }; (Base)d = b;
        Out[0] = four[0] * 1000 + four[1] * 100 + four[2] * 10 + four[3]; Out[1] = d.a * 10 + d.b;",
        &[8934, 76],
    )
    .run();
}

#[test]
fn templates_and_operators_resolve_to_the_right_code() {
    computes(
        "template <typename T, uint N> struct Ring { T items[N]; uint head; void push(T x); T operator[](uint i) { return items[i % N]; } };
        template <typename T, uint N> void Ring<T, N>::push(T x) { items[head++ % N] = x; }
        template <typename T> T twice(T x) { return x + x; }
        template <> int twice(int x) { return 3 * x; }
        struct Meters { uint value; Meters operator+(Meters o) { Meters m = { value + o.value + 100 }; return m; } };",
        "Ring<uint, 2> ring = (Ring<uint, 2>)0; ring.push(4); ring.push(5); ring.push(6 * one); Meters m = { one };
        Out[0] = ring[0] * 10 + ring[1]; Out[1] = twice(one); Out[2] = twice(int(one)); Out[3] = twice(m).value;",
        &[65, 2, 3, 102],
    )
    .run();
}

#[test]
fn a_static_local_can_start_from_local_constants() {
    computes(
        "uint digits(uint a, uint b = 2); uint digits(uint a = 1, uint b) { return a * 10 + b; }",
        "const uint2 pair = uint2(3, 4); const uint both[2] = { pair.y, 5 };
        static const uint table[3] = { pair.x, both };
        Out[0] = table[one]; Out[1] = digits();",
        &[4, 12],
    )
    .run();
}

#[test]
fn an_unrolled_index_past_a_local_array_of_resources_is_harmless() {
    compile(
        "RWBuffer<float> a, b; uint chosen;
        void main() {
            RWBuffer<float> both[2] = { a, b };
            [unroll] for (uint i = 0; i < 3; i++) if (i == chosen) both[i][0] = 1;
        }",
        "-T ps_6_0",
    );
}

#[test]
fn logic_short_circuits_only_from_hlsl_2021_on() {
    let body = "uint n = 0; bool b = one == 0 && ++n; uint c = one ? 1 : (n += 10); Out[0] = n;";
    computes("", body, &[0]).run();
    computes("", body, &[11]).flags("-T cs_6_6 -HV 2018").run();
}

#[test]
fn arguments_with_effects_are_evaluated_in_the_order_of_dxc() {
    agrees_with_dxc(
        "RWStructuredBuffer<uint> Out;
        struct Reader { uint bits; uint take(uint n) { uint v = bits & ((1u << n) - 1); bits >>= n; return v; } };
        uint join(uint a, uint b) { return a * 256 + b; }
        [numthreads(1, 1, 1)] void main() {
            Reader r = { 0x87654321 };
            Out[0] = join(r.take(4), r.take(8));
            Out[1] = mad(r.take(4), 16u, r.take(4));
            Out[2] = join(r.bits, r.take(4));
        }",
        "-T cs_6_0",
    );
}

#[test]
fn the_matrix_order_of_a_template_argument_is_that_of_dxc() {
    agrees_with_dxc(
        "typedef row_major float2x2 Rows; RWStructuredBuffer<Rows> Ignored; RWByteAddressBuffer Kept; ByteAddressBuffer Loaded;
        [numthreads(1, 1, 1)] void main() { float2x2 m = { 1, 2, 3, 4 }; Ignored[0] = m; Ignored[1] = Loaded.Load<float2x2>(0);
            Kept.Store<Rows>(0, m); }",
        "-T cs_6_0",
    );
}

#[test]
fn registers_with_profiles_and_offsets_bind_as_in_dxc() {
    agrees_with_dxc(
        "Buffer<float> a : register(ps, t1), b : register(cs, t2) : register(ps, t3), c : register(t5[2]);
        RWBuffer<float> Out;
        [numthreads(1, 1, 1)] void main() { Out[0] = a[0] + 2 * b[0] + 4 * c[0]; }",
        "-T cs_6_0",
    );
}

#[test]
fn an_error_that_has_a_flag_can_be_turned_off() {
    let source = "float half_done(float x) { if (x > 0) return x; }\nfloat main(float x : X) : Y { return x; }";
    rejects(source, "-T vs_6_0", 1, "can reach the end");
    compile(source, "-T vs_6_0 -Wno-return-type");
}

#[test]
fn included_code_is_checked_when_it_is_used() {
    let header = SourceFile::new(
        "static const uint2 table[] = { uint2(1, 2), { 3, 4 }, 5, 2 * 3 };
        static const uint short_table[3] = { 1, 2 };
        uint good(uint i) { return table[i].y + sizeof(table); }
        uint bad() { return missing; }",
    );
    let include = format!("#include \"{}\"", header.path().display());
    computes(&include, "Out[0] = good(one + 1);", &[30]).unlike_dxc().run();
    let shader = |value: &str| format!("{include}\nuint main() : RESULT {{ return {value}; }}");
    rejects(&shader("bad()"), "-T vs_6_0", 4, "'missing'");
    rejects(&shader("short_table[0]"), "-T vs_6_0", 2, "too few values");
    rejects(&shader("0"), "-T vs_6_0 --check-unused", 2, "too few values");
}

#[test]
fn pack_matrix_counts_as_it_stands_at_the_end_of_a_type() {
    agrees_with_dxc(
        "typedef matrix<int, 2, 2
        #pragma pack_matrix(row_major)
        > Square
        #pragma pack_matrix(column_major)
        ;
        void main(int a : A, out Square square : SQUARE) { square = Square(a, 12, 21, 22); }",
        "-T vs_6_0",
    );
}

#[test]
fn a_declared_name_may_stand_in_parentheses() {
    Case::new(
        "#define DECLARE(type, name) type (name)
        struct Pair { DECLARE(uint, low); DECLARE(uint2, high); };
        RWStructuredBuffer<uint> b; [numthreads(1, 1, 1)] void main() {
            uint outer = 1;
            { DECLARE(uint, outer); outer = 2; b[0] = outer; }
            DECLARE(Pair, pair);
            pair.low = outer;
            pair.high = uint(outer) + 2;
            b[1] = pair.low;
            b[2] = pair.high.y;
        }",
    )
    .expect("b", &[2u32, 1, 3])
    .run();
}

#[test]
fn a_prototype_may_stand_in_a_block() {
    Case::new(
        "RWStructuredBuffer<uint> b;
        [numthreads(1, 1, 1)] void main() { uint twice(uint); uint twice(uint, uint); b[0] = twice(4); b[1] = twice(1, 2); }
        uint twice(uint a) { return 2 * a; }
        uint twice(uint a, uint b) { return 2 * (a + b); }",
    )
    .expect("b", &[8u32, 6])
    .run();
}

#[test]
fn a_failed_call_names_its_operator() {
    let source = "struct S { int operator()(int a) { return a; } }; int main() : SV_Target { S s; return s(s); }";
    rejects(source, "-T ps_6_0", 1, "'operator()(S)'");
}
