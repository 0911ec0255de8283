//! Names, types, overloads, templates and constants of hlslc.
