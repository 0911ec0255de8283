//! Source map, diagnostics, preprocessor and parser of hlslc.
