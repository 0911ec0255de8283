//! Scopes, structs, attributes and entry points.

use hlslc_sema::{Options, Stage};

use crate::{check, check_with};

fn entry(stage: Stage) -> Options<'static> {
    Options { entry: Some(("main", stage)), ..Options::default() }
}

#[test]
fn a_body_sees_only_what_came_before_it() {
    check(
        "int pick(float x);
        void early() { TYPE(pick(1), int); }
        void too_early() { later(); } // error: declared only later
        bool pick(int x);
        namespace n { uint pick(uint x); }
        void before_using(uint u) { TYPE(pick(u), bool); }
        using namespace n;
        void after_using(uint u) { TYPE(pick(u), uint); }
        void later(int i) { TYPE(pick(i), bool); }
        struct S { int first() { return second() + field; } int second() { return 1; } int field; };",
    );
}

#[test]
fn namespaces_nest_reopen_and_are_used() {
    check(
        "namespace a { static const int k = 1; struct S { int v; }; int get(S s); namespace b { static const int k = 2; } }
        namespace a { HOLDS(k + b::k == 3); }
        void test(a::S s) {
            TYPE(get(s), int);
            { using namespace a::b; HOLDS(k == 2); }
            HOLDS(k == 2); // error: undeclared identifier 'k'
        }",
    );
}

#[test]
fn a_name_is_defined_once() {
    check(
        "struct Light { int a; }; static Light Light;
        float value;
        int value; // error: redefinition of 'value'
        void f() {}
        void f() {} // error: redefinition of 'f'
        int g();
        float g(); // error: another result type
        void h(int p) { int p; } // error: redefinition of 'p'",
    );
}

#[test]
fn enums_convert_as_in_cpp() {
    check(
        "enum Plain { A, B = A + 4, C }; enum class Scoped : uint { X = 1 };
        HOLDS(C == 5 && Plain::B == 4 && (uint)Scoped::X == 1); TYPE(A | B, Plain);
        static Plain p = 1; // error: without a cast
        static uint u = Scoped::X; // error: without a cast",
    );
}

#[test]
fn resources_take_fitting_elements_and_registers() {
    check(
        "Texture2D a : register(t0); RWBuffer<unorm float4> b : register(u1, space2); Texture2D c[];
        RWTexture2D<float> d : register(t1); // error: needs a 'u' register
        Texture2D<double4> e; // error: four 32-bit values
        ConstantBuffer<float> f; // error: needs a struct
        StructuredBuffer<Texture2D> g; // error: cannot contain objects
        float h[]; // error: needs a size
        void test() { float x : register(c0) = 1; } // warning: no effect on a local",
    );
}

#[test]
fn entry_points_need_their_attributes() {
    check_with(entry(Stage::Compute), "void main() {} // error: needs the attribute 'numthreads'");
    check_with(entry(Stage::Compute), "[numthreads(64, 32, 1)] void main() {} // error: at most 1024 threads");
    check_with(entry(Stage::Vertex), "[shader(\"pixel\")] void main() {} // error: asks for a vertex shader");
    check_with(
        Options { shader_model_minor: 5, ..entry(Stage::Compute) },
        "[WaveSize(32)] [numthreads(1, 1, 1)] void main() {} // error: needs shader model 6.6",
    );
    check(
        "struct Record { uint count; };
        [shader(\"node\")] [NodeLaunch(\"thread\")] void a(ThreadNodeInputRecord<Record> input) {}
        [shader(\"node\")] [NodeLaunch(\"thread\")] void b(GroupNodeInputRecords<Record> input) {} // error: not an input of a thread node
        [shader(\"node\")] [numthreads(1, 1, 1)] void c() {} // error: 'NodeDispatchGrid'",
    );
}

#[test]
fn what_is_reached_is_defined_and_not_recursive() {
    check_with(
        entry(Stage::Vertex),
        "void unused() { unused(); }
        void absent(); void odd();
        void even() { odd(); } // error: recursive
        void odd() { even(); }
        void main() { even(); absent(); } // error: 'absent' is called, but never defined",
    );
}

#[test]
fn whole_wave_functions_are_entered_one_way() {
    check(
        "[WholeWave] uint sum(bool active, uint x) { return x; }
        [WholeWave] uint wrong(uint x) { return x; } // error: must be a 'bool'
        uint plain(bool active) { return 0; }
        [shader(\"compute\")] [numthreads(1, 1, 1)] void kernel() {
            TYPE(WholeWaveCall(sum, 1), uint); TYPE(KernelHandle(kernel), uint64_t);
            sum(true, 1); // error: cannot be called directly
            WholeWaveCall(plain); // error: lacks the attribute [WholeWave]
            KernelHandle(plain); // error: [shader(\"compute\")]
        }
        [WholeWave] [shader(\"compute\")] [numthreads(1, 1, 1)] void entry(bool active) {} // error: an entry point cannot",
    );
}
