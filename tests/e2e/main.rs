//! End-to-end tests: one binary, with a module for each subject.

mod calls;
mod code_objects;
mod control_flow;
mod dxil_container;
mod entry_points;
mod intrinsics;
mod language;
mod places;
mod half_typed;
mod random_programs;
mod reported_faults;
mod runner;
mod test_files;
