//! Arguments, results and statics: sharing a place must never be told apart from copying it.

use hlslc_tests::{Case, rejects};

/// Runs `main` on one thread, with `n` holding 0, 1, 2 and so on.
pub fn computes(source: &str, expected: &[i32]) -> Case {
    let source = format!("StructuredBuffer<int> n; RWStructuredBuffer<int> result;\n{source}")
        .replace("void main()", "[numthreads(1, 1, 1)] void main()");
    Case::new(&source).input("n", &(0..64).collect::<Vec<i32>>()).expect("result", expected)
}

#[test]
fn one_variable_passed_twice_is_two_copies() {
    computes(
        "int both(inout int a, inout int b) { a += 10; b += 20; return a * 100 + b; }
        void main() { int x = n[1]; result[0] = both(x, x); }",
        &[1121],
    )
    .run();
}

#[test]
fn an_array_passed_by_value_keeps_its_value_while_the_original_changes() {
    computes(
        "static int global[2];
        int first(int seen[2], inout int changed[2]) { changed[n[0]] = 50; return seen[n[0]]; }
        int second(int seen[2]) { global[n[1]] = 60; return seen[n[1]]; }
        void main() {
            int local[2] = { n[3], n[4] };
            result[0] = first(local, local); result[1] = local[0];
            global[1] = n[7];
            result[2] = second(global); result[3] = global[1];
        }",
        &[3, 50, 7, 60],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn a_static_passed_as_inout_changes_only_after_the_call() {
    computes(
        "static int total = 5;
        int add(inout int x) { x += n[2]; return total; }
        void main() { result[0] = add(total); result[1] = total; }",
        &[5, 7],
    )
    .run();
}

#[test]
fn out_arguments_convert_and_keep_the_index_they_were_given() {
    computes(
        "void make(out float2 pair, inout int index) { pair = float2(2.75, -3.5); index++; }
        void main() {
            int3 rows[2] = { 0, 0, 0, 0, 0, 0 };
            int index = n[0];
            make(rows[index].zx, index);
            result[0] = rows[0].x; result[1] = rows[0].z; result[2] = rows[1].x; result[3] = index;
        }",
        &[-3, 2, 0, 1],
    )
    .run();
}

#[test]
fn early_returns_leave_loops_and_still_copy_out() {
    computes(
        "int find(int wanted, inout int steps) {
            for (int i = 0; i < n[4]; i++) {
                for (int j = 0; j < n[4]; j++) { if (i * 4 + j == wanted) return i * 10 + j; steps++; }
            }
            return -1;
        }
        void main() { int steps = 0; result[0] = find(n[9], steps); result[1] = find(n[20], steps); result[2] = steps; }",
        &[21, -1, 25],
    )
    .run();
}

#[test]
fn a_call_can_be_an_argument_of_itself() {
    computes(
        "int pair(int a, int b) { a *= 10; return a + b; }
        void main() { result[0] = pair(pair(n[1], n[2]), pair(n[3], n[4])); }",
        &[154],
    )
    .run();
}

#[test]
fn a_static_passed_as_inout_in_a_loop_keeps_its_initializer() {
    computes(
        "struct Record { int cells[3]; int last; };
        static Record global = { 1, 2, 3, 4 };
        int sum(inout Record kept, Record given) { return kept.cells[2] + given.last; }
        void main() {
            [unroll] for (int i = 0; i < 3; ++i) { Record given = { n[1], n[1], n[1], i }; result[i] = sum(global, given); }
        }",
        &[3, 4, 5],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn a_returned_array_is_a_copy() {
    computes(
        "struct Table { int cells[200]; };
        static Table table;
        Table read() { return table; }
        void main() {
            table.cells[n[40]] = 3;
            Table before = read();
            table.cells[n[40]] = 4;
            result[0] = before.cells[n[40]]; result[1] = before.cells[n[41]]; result[2] = table.cells[n[40]];
        }",
        &[3, 0, 4],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn a_method_changes_its_object_in_place() {
    computes(
        "struct Base { int count; void bump() { count++; } };
        struct Stack : Base { int items[4]; void push(int item) { items[count] = item; bump(); } };
        void main() {
            Stack stacks[2] = (Stack[2])0;
            for (int i = 0; i < n[5]; i++) stacks[i & 1].push(i + 10);
            result[0] = stacks[0].count; result[1] = stacks[1].items[n[1]]; result[2] = stacks[0].items[2];
        }",
        &[3, 13, 14],
    )
    .run();
}

#[test]
fn a_static_local_is_initialized_once_when_first_reached() {
    computes(
        "int next(int start) { static int counter = start * 10; return counter++; }
        void main() { for (int i = 0; i < n[3]; i++) result[i] = next(n[i + 2]); }",
        &[20, 21, 22],
    )
    .run();
}

#[test]
fn an_unused_static_still_runs_its_initializer() {
    computes(
        "static int calls; int count() { return ++calls; }
        static int unused = count(); static int used = count();
        void main() { result[0] = used + n[0]; }",
        &[2],
    )
    .run();
}

#[test]
fn resources_pass_through_structs_arrays_and_results() {
    computes(
        "struct View { StructuredBuffer<int> buffer; int start; int at(int i) { return buffer[start + i]; } };
        View view(int start) { View made = { n, start }; return made; }
        void main() {
            View views[2] = { view(n[10]), view(n[20]) };
            View last = views[0];
            for (int i = 0; i < n[2]; i++) { result[i] = last.at(i); last = views[1]; }
        }",
        &[10, 21],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn inlining_has_a_limit() {
    let levels: String = (1..40).map(|i| format!("void f{i}() {{ f{0}(); f{0}(); }} ", i - 1)).collect();
    let source = format!("void f0() {{}} {levels} [numthreads(1, 1, 1)] void main() {{ f39(); }}");
    rejects(&source, "-T cs_6_0", 1, "limit");
}

#[test]
fn operations_that_fold_away_count_toward_that_limit() {
    let level = |i| format!("float4x4 f{i}(float4x4 m) {{ return f{0}(f{0}(m)); }} ", i - 1);
    let source = format!(
        "float4x4 f0(float4x4 m) {{ return m * 1 * 1 * 1 * 1 * 1 * 1 * 1 * 1; }} {}
        float4 main(float x : X) : SV_Target {{ return f15(x)[0]; }}",
        (1..16).map(level).collect::<String>()
    );
    rejects(&source, "-T ps_6_0", 1, "limit");
}

#[test]
fn the_members_of_locals_count_toward_that_limit() {
    let structs: String = (0..14).map(|level| format!("struct S{} {{ S{level} x, y; }};", level + 1)).collect();
    let locals = "{ S14 unused; }".repeat(300);
    rejects(&format!("struct S0 {{ float a; }}; {structs} void main() {{ {locals} }}"), "-T ps_6_0", 1, "limit");
}
