//! End-to-end tests of hlslc.
