//! Passes and analyses on the IR of hlslc.
