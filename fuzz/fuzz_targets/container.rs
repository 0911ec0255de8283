//! Both readers of DXIL containers: the compiler's disassembler, and the executor.
#![no_main]

use hlslc_test_dxil::{Conditions, Program, RootSignature};

libfuzzer_sys::fuzz_target!(|container: &[u8]| {
    let _ = hlslc::internal::disassemble(container);
    let _ = RootSignature::read(container);
    for entry in Program::entries(container).unwrap_or_default() {
        let conditions = Conditions::new(&hlslc_fuzz::impatient());
        let _ = Program::read_entry(container, entry.as_deref())
            .and_then(|program| program.generate_inputs(0, &conditions));
    }
});
