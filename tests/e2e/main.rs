//! End-to-end tests: one binary, with a module for each subject.

mod amdgpu;
mod call_costs;
mod calls;
mod code_objects;
mod control_flow;
mod dxil_container;
mod entry_points;
mod half_typed;
mod intrinsics;
mod language;
mod optimizer;
mod places;
mod random_programs;
mod reported_faults;
mod runner;
mod spirv;
mod test_files;
mod whole_wave;
