//! Bounds of 32-bit integers. They allow 24-bit multiplications, and let a constant move into an instruction's
//! offset field, where a sum does not wrap.

use hlslc_ir::{self as ir, Builtin, Op, Type, Value};

use super::Selector;

/// Direct3D launches at most this many groups along an axis.
const MOST_GROUPS: u32 = 65535;

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub max: u32,
    /// How many low bits are zero.
    pub zeros: u32,
}

impl Range {
    pub const ANY: Range = Range::up_to(u32::MAX);

    const fn up_to(max: u32) -> Range {
        Range { max, zeros: 0 }
    }

    fn times(self, other: Range) -> Range {
        Range { max: self.max.saturating_mul(other.max), zeros: (self.zeros + other.zeros).min(32) }
    }

    fn plus(self, other: Range) -> Range {
        Range { max: self.max.saturating_add(other.max), zeros: self.zeros.min(other.zeros) }
    }

    pub fn fits(self, bits: u32) -> bool {
        self.max < 1 << bits
    }
}

impl Selector<'_> {
    pub(super) fn range(&self, value: Value) -> Range {
        self.word_constant(value).map_or(self.ranges[value], |max| Range { max, zeros: max.trailing_zeros() })
    }

    pub(super) fn word_constant(&self, value: Value) -> Option<u32> {
        self.function.as_const(value).map(|bits| bits as u32)
    }

    pub(super) fn record_range(&mut self, inst: &ir::Inst) {
        if inst.results.len() != 1 || self.function.ty(inst.result()) != Type::I32 {
            return;
        }
        let args = self.args(inst);
        let arg = |index: usize| self.range(args[index]);
        let either = |a: Range, b: Range, max| Range { max, zeros: a.zeros.min(b.zeros) };
        let shift = || self.word_constant(args[1]).map(|count| count % 32);
        self.ranges[inst.result()] = match inst.op {
            Op::IAdd => arg(0).plus(arg(1)),
            Op::IMul => arg(0).times(arg(1)),
            Op::IMad | Op::UMad => arg(0).times(arg(1)).plus(arg(2)),
            Op::Shl => shift().map_or(Range::ANY, |zeros| arg(0).times(Range { max: 1 << zeros, zeros })),
            Op::LShr => Range::up_to(arg(0).max >> shift().unwrap_or(0)),
            Op::AShr if arg(0).fits(31) => Range::up_to(arg(0).max >> shift().unwrap_or(0)),
            Op::And => Range { max: arg(0).max.min(arg(1).max), zeros: arg(0).zeros.max(arg(1).zeros) },
            Op::Or | Op::Xor => either(arg(0), arg(1), u32::MAX >> (arg(0).max | arg(1).max | 1).leading_zeros()),
            Op::UMin => either(arg(0), arg(1), arg(0).max.min(arg(1).max)),
            Op::UMax | Op::SMax | Op::SMin => either(arg(0), arg(1), arg(0).max.max(arg(1).max)),
            Op::Select => either(arg(1), arg(2), arg(1).max.max(arg(2).max)),
            Op::UDiv => {
                self.word_constant(args[1]).and_then(|by| arg(0).max.checked_div(by)).map_or(Range::ANY, Range::up_to)
            }
            Op::URem => self.word_constant(args[1]).map_or(Range::ANY, |by| Range::up_to(by.wrapping_sub(1))),
            Op::ZExt => Range::up_to(self.function.ty(args[0]).mask() as u32),
            Op::F32ToF16 => Range::up_to(0xffff),
            Op::BitCount | Op::WaveCountBits | Op::WavePrefixCountBits => Range::up_to(64),
            Op::Builtin => self.builtin_range(Builtin::from_imm(inst.imm), self.word_constant(args[0]).unwrap_or(0)),
            _ => return,
        };
    }

    fn builtin_range(&self, builtin: Builtin, axis: u32) -> Range {
        let threads = self.context.kernel.map_or([1024; 3], |kernel| kernel.threads);
        let along_axis = threads.get(axis as usize).copied().unwrap_or(1);
        let count = match builtin {
            Builtin::GroupId => MOST_GROUPS,
            Builtin::GroupThreadId => along_axis,
            Builtin::DispatchThreadId => MOST_GROUPS * along_axis,
            Builtin::GroupIndex => threads.iter().product(),
            Builtin::WaveLaneIndex => self.context.target.lanes,
            Builtin::WaveLaneCount => self.context.target.lanes + 1,
            _ => 0,
        };
        Range::up_to(count.wrapping_sub(1))
    }

    /// A value as the sum of another and a constant. Unless `may_wrap`, that is exact without a modulus.
    pub(super) fn split_constant(&self, value: Value, may_wrap: bool) -> (Option<Value>, u32) {
        if let Some(constant) = self.word_constant(value).or(value.is_undef().then_some(0)) {
            return (None, constant);
        }
        let is_disjoint = |&(base, constant): &(Value, u32)| u64::from(constant) >> self.range(base).zeros == 0;
        let is_sum = |split: &(Value, u32)| {
            may_wrap || is_disjoint(split) || self.range(split.0).max.checked_add(split.1).is_some()
        };
        let split = self
            .with_constant(value, Op::IAdd)
            .filter(is_sum)
            .or(self.with_constant(value, Op::Or).filter(is_disjoint));
        split.map_or((Some(value), 0), |(base, constant)| (Some(base), constant))
    }
}
