//! Statements, and the values that they carry.

use crate::calls::computes;

#[test]
fn a_break_before_a_write_sees_the_last_iterations_write() {
    computes(
        "void main() {
            int last = -1;
            for (int i = 0; ; i++) { if (i == n[3]) break; last = i; }
            result[0] = last;
        }",
        &[2],
    )
    .run();
}

#[test]
fn loop_variables_swap_together() {
    computes(
        "void main() {
            int a = 1, b = 2, c = 3;
            for (int i = 0; i < n[4]; i++) { int t = a; a = b; b = c; c = t; }
            result[0] = a * 100 + b * 10 + c;
        }",
        &[231],
    )
    .run();
}

#[test]
fn continue_runs_the_step_or_the_test() {
    computes(
        "void main() {
            int sum = 0, i = 0;
            for (; i < n[6]; i++, sum += 100) { if (i & 1) continue; if (i == n[4]) break; sum += i; }
            result[0] = sum;
            do { i++; if (i < 8) continue; sum++; } while (i < n[7]);
            result[1] = sum; result[2] = i;
        }",
        &[402, 402, 7],
    )
    .run();
}

#[test]
fn cases_fall_through_and_share_declarations() {
    computes(
        "void main() {
            for (int i = 0; i < n[6]; i++) {
                int sum = 0;
                switch (i) {
                    case 0: sum += 1; int shared_by_all;
                    default: case 4: shared_by_all = 10; sum += shared_by_all;
                    case 2: sum += 100; if (i == 2) break; sum += 1000; break;
                    case 3: result[i] = -1; continue;
                }
                result[i] = sum;
            }
        }",
        &[1111, 1110, 100, -1, 1110, 1110],
    )
    .run();
}

#[test]
fn logic_evaluates_only_what_it_needs() {
    computes(
        "static int calls; bool noted(bool value) { calls++; return value; }
        void main() {
            bool any = noted(n[1]) || noted(true), all = noted(n[0]) && noted(true);
            int chosen = n[0] ? calls++ : calls + 10;
            result[0] = calls; result[1] = any + 2 * all; result[2] = chosen;
        }",
        &[2, 1, 12],
    )
    .run();
}
