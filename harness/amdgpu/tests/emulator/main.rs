//! The emulator on code that hlslc did not make: LLVM's, and assembly written by hand.

mod calibration;
mod checks;
mod tools;
