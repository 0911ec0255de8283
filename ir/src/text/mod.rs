//! The text form of a module. It holds everything but locations, and [`parse`] reads what [`print`] writes.
//!
//! ```text
//! ir 1 {model=2}
//! variable {name="a" space=Function ty=F32 len=4 width=1}
//! function {name="f" results=[F32]} (%0:F32 %1:I32) {
//!   %2 = SLt.I32 %1 4
//!   %3:F32 = If @0 %2 {
//!     %4 = Load.F32[0] %1 0
//!     Exit @0 %4
//!   } {
//!     Exit @0 1.5
//!   }
//!   %5 = FMul.F32 %0 %3 !precise
//!   Return %5
//! }
//! ```
//!
//! An instruction is one line: results, operation, its `T`, `[immediate]`, label, operands, flags. A number is an
//! `I32` or an `F32` unless a type follows it, as in `1:I64` or `undef:F32`. Fields that are zero, false, empty or
//! absent are left out. A comment runs from `;` to the end of the line.

mod data;
mod declarations;
mod parse;
mod print;
mod reader;

pub use parse::parse;
pub use print::print;

use crate::{AtomicOp, Builtin, Flags, Op, Packing, QuadSwap, RayQueryField, WaveOp};

const VERSION: u32 = 1;

const FLAGS: [(Flags, &str); 3] =
    [(Flags::PRECISE, "precise"), (Flags::NON_UNIFORM, "non_uniform"), (Flags::READ_ONLY, "read_only")];

/// The name of an immediate that stands for an enumerator.
fn immediate_name(op: Op, imm: u32) -> Option<String> {
    let index = imm as usize;
    let name: &dyn std::fmt::Debug = match op {
        Op::Builtin => Builtin::ALL.get(index)?,
        Op::Atomic | Op::MemberAtomic => AtomicOp::ALL.get(index)?,
        Op::WaveReduce | Op::WavePrefix | Op::WaveMultiPrefix => WaveOp::ALL.get(index)?,
        Op::QuadSwap => QuadSwap::ALL.get(index)?,
        Op::Pack => Packing::ALL.get(index)?,
        Op::RayQueryGet => RayQueryField::ALL.get(index)?,
        _ => return None,
    };
    Some(format!("{name:?}"))
}
