//! A fixed batch of random programs. `random-programs` runs as many as one likes.

use std::path::Path;

use hlslc_tests::random::Checker;
use hlslc_tests::{ExecutorKind, executors};

const BATCH: u64 = 40;

#[test]
fn all_executors_and_dxc_agree() {
    let mut checker = Checker::new(executors(), Path::new(env!("CARGO_BIN_EXE_reference-dxc")));
    let findings: Vec<_> = (0..BATCH).filter_map(|number| Some((number, checker.check(number, false)?))).collect();
    for (number, finding) in &findings {
        assert!(finding.is_dxcs, "program {number}: {}: {}", finding.way, finding.detail);
    }
    assert!(findings.len() as u64 <= BATCH / 4, "DXC fails too often to be a second opinion");
}

/// In wave64 this program computes an address in the registers of a lane mask, which is a hazard.
#[test]
fn an_address_can_take_the_registers_of_a_lane_mask() {
    let mut checker = Checker::new([ExecutorKind::Amdgpu], Path::new(env!("CARGO_BIN_EXE_reference-dxc")));
    let fault = checker.check(92, false).filter(|finding| !finding.is_dxcs);
    assert_eq!(fault.map(|finding| finding.detail), None);
}
