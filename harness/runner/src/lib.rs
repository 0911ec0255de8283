//! Runs shader tests.
