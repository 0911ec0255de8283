//! Suggestions, explanations and warnings.

use crate::check;

#[test]
fn misspelt_names_get_suggestions() {
    check(
        "struct Surface { float roughness; }; Texture2D albedo; SamplerState linear_sampler;
        void test(Surface surface, float3 normal) {
            normal = nromal; // error: did you mean 'normal'?
            normal = normalise(normal); // error: did you mean 'normalize'?
            surface.roughnes = 1; // error: did you mean 'roughness'?
            albedo.Smaple(linear_sampler, 0); // error: did you mean 'Sample'?
            [unrol] for (;;) {} // warning: did you mean 'unroll'?
        }",
    );
}

#[test]
fn a_failed_call_explains_each_candidate() {
    check(
        "void shade(float3 normal); void shade(float3 normal, float3 light);
        void test(float2 uv) {
            shade(uv); // error: argument 1 is a 'float2', and this candidate takes a 'float3' / this candidate has 2 parameters
        }",
    );
}

#[test]
fn one_mistake_is_one_error() {
    check("float test() { return sin(missing.x * 2)[1] + float2(1, 2).x; } // error: undeclared identifier 'missing'");
}

#[test]
fn likely_mistakes_are_warnings() {
    check(
        "void test(float4 v, double d, out float result) { // warning: 'result' is never written
            float3 cut = v; // warning: truncation of 'float4' to 'float3'
            float narrow = d; // warning: may lose data
            int whole = 1.5; // warning: changes its value
            float2 pair = (v.x = 1, 2); // warning: comma expression
            v.x == 1; // warning: comparison is unused
            saturate(v); // warning: result of this call is unused
            float unset;
            v.y = unset; // warning: 'unset' is uninitialized
        }",
    );
}

#[test]
fn a_function_must_return_on_every_path() {
    check(
        "enum E { A, B };
        int branches(bool b) { if (b) return 1; else return 2; }
        int forever() { for (;;) {} }
        int cases(E e) { switch (e) { case A: return 1; case B: return 2; } }
        int falls(bool b) { while (true) { if (b) break; return 1; } } // error: can reach the end of 'falls'",
    );
}

#[test]
fn jumps_and_labels_need_their_statements() {
    check(
        "void test(int i) {
            break; // error: not in a loop or a switch
            switch (i) {
                case 1: continue; // error: not in a loop
                case 2 - 1: break; // error: already has this label
                case i: break; // error: must be a constant
            }
            [branch] [flatten] if (i) {} // error: conflicts with 'branch'
        }",
    );
}

#[test]
fn types_are_named_as_they_were_written() {
    check(
        "typedef float2 Uv; typedef vector<float, 3> Color;
        void test(Uv uv, vector<int, 4> v) {
            Color c = uv; // error: from 'Uv' (a float2) to 'Color' (a float3)
            float3x3 m = v; // error: from 'int4' to 'float3x3'
        }",
    );
}
