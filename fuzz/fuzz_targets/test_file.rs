//! Test files, from their text to their verdict.
#![no_main]

use std::rc::Rc;

use hlslc_test::{Compiler, ExecutorKind, Platform, Runner, TestFile};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A test may name any file to read, so those that could leave their own folder are passed over.
    if text.contains("include") || text.contains("/..") {
        return;
    }
    let folder = tempfile::tempdir().expect("a folder can be made");
    let platform = Platform::new(ExecutorKind::Dxil, Rc::new(Compiler::BuiltIn), &hlslc_fuzz::impatient());
    let mut runner = Runner { platform: platform.expect("the executor needs nothing"), bless: false };
    runner.run(&TestFile { path: folder.path().join("fuzz.test"), text: text.to_owned() });
});
