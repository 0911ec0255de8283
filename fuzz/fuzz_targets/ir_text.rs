//! The text form of the IR. What parses must print to text that parses.
#![no_main]

use hlslc::internal::ir::text::{parse, print};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(module) = parse(text) {
        let printed = print(&module);
        assert!(parse(&printed).is_ok(), "{printed}");
    }
});
