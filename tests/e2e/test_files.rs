//! The project's own `*.test` files, on every executor.

use hlslc_tests::run_test_files;

#[test]
fn samples() {
    run_test_files("samples");
}

#[test]
fn other_test_files() {
    run_test_files("tests/files");
}
