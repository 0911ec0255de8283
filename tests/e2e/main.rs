//! End-to-end tests: one binary, with a module for each subject.

mod random_programs;
mod reported_faults;
mod runner;
mod test_files;
