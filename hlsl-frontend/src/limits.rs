//! Bounds on the input, far above real use. They keep time, memory and stack depth finite.

/// The size of one file.
pub const FILE_BYTES: usize = 64 << 20;
/// The size of all files together, counting each inclusion.
pub const TOTAL_BYTES: usize = 128 << 20;
pub const INCLUDE_DEPTH: usize = 200;
pub const INCLUDE_COUNT: usize = 50_000;
/// Tokens after preprocessing.
pub const TOKENS: usize = 4_000_000;
/// Tokens that macros may produce, intermediate ones included.
pub const MACRO_TOKENS: usize = 16_000_000;
/// Macro calls within the arguments of macro calls.
pub const MACRO_DEPTH: usize = 256;
/// The depth of the syntax tree. Each operator of a chain and each `else if` is a level.
pub const NESTING: u32 = 4096;
/// Template argument lists within template argument lists.
pub const TEMPLATE_NESTING: u32 = 128;
/// Warnings that a stage keeps, before flags have silenced any.
pub const KEPT_WARNINGS: usize = 20_000;
/// Errors after which a compilation stops.
pub const ERRORS: usize = 100;
