//! The C API of hlslc, and DXC's interfaces.
