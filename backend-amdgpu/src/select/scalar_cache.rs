//! Descriptors and constants, loaded when they are wanted, up to 16 words at a time.
//!
//! The words that a function uses are covered by *windows*. If all fit in SGPRs they are loaded at the start.
//! Otherwise the least recently used is forgotten to make room, and loaded again if need be, which is cheaper than
//! spilling it.

use hlslc_ir::{Function, ResourceId};

use super::survey::{Survey, fixed_row};
use super::{Context, Selector, Val};
use crate::arguments::WINDOW_BYTES;
use crate::mir::{Bank, Flags, Inst, Op, Operand, Reg};

const WINDOW_WORDS: u32 = WINDOW_BYTES / 4;
/// How many words may be in SGPRs at once. A function has fewer that it need not save.
const KERNEL_BUDGET: u32 = 72;
const FUNCTION_BUDGET: u32 = 24;

/// Words of a constant buffer, or of the kernel's arguments.
#[derive(Clone, Copy)]
struct Window {
    buffer: Option<ResourceId>,
    first: u32,
    len: u32,
    /// How many of its words are used.
    weight: u32,
}

struct Loaded {
    window: usize,
    reg: Reg,
    last_use: u32,
    serial: u32,
}

pub(super) struct ScalarCache {
    /// Sorted.
    windows: Vec<Window>,
    loaded: Vec<Loaded>,
    clock: u32,
}

impl ScalarCache {
    pub fn new(survey: &Survey, context: Context, function: &Function) -> ScalarCache {
        let mut spans = Vec::new();
        for &resource in &context.references.resources {
            let argument = context.argument(resource);
            let step = if argument.is_table { 8 } else { argument.slot_size };
            let offsets = (argument.offset..argument.offset + argument.size).step_by(step as usize);
            spans.extend(offsets.map(|offset| (None, offset / 4, step / 4)));
        }
        for inst in survey.fixed_rows.iter().map(|&id| &function.insts[id]) {
            let Some((buffer, row)) = fixed_row(context.module, function, function.args(inst)) else { continue };
            let used = (0..).zip(inst.results).filter(|&(_, result)| survey.uses[result].all > 0);
            let count = inst.results.len() as u32;
            spans.extend(used.map(|(index, _)| (Some(buffer), 4 * row + 4 * index / count, (4 / count).max(1))));
        }
        spans.sort_unstable();
        spans.dedup();
        let mut windows: Vec<Window> = Vec::new();
        for (buffer, first, len) in spans {
            // Registers of a descriptor or a double keep their alignment, and no load runs past the arguments.
            let start = if buffer.is_none() { first / WINDOW_WORDS * WINDOW_WORDS } else { first / 2 * 2 };
            match windows.last_mut().filter(|last| last.buffer == buffer && first + len <= last.first + WINDOW_WORDS) {
                Some(last) => (last.len, last.weight) = (last.len.max(first + len - last.first), last.weight + len),
                None => windows.push(Window { buffer, first: start, len: first + len - start, weight: len }),
            }
        }
        ScalarCache { windows, loaded: Vec::new(), clock: 0 }
    }

    pub fn mark(&self) -> u32 {
        self.clock
    }

    /// Forgets what a region loaded, as the region ends.
    pub fn forget_since(&mut self, mark: u32) {
        self.loaded.retain(|loaded| loaded.serial <= mark);
    }

    pub fn evict_all(&mut self) {
        self.loaded.clear();
    }

    fn weight(&self) -> u32 {
        self.loaded.iter().map(|loaded| self.windows[loaded.window].weight).sum()
    }
}

impl Selector<'_> {
    fn scalar_budget(&self) -> u32 {
        let masks = 8 * (u32::from(self.context.target.mask_size()) - 1);
        if self.context.kernel.is_some() { KERNEL_BUDGET - masks } else { FUNCTION_BUDGET }
    }

    pub(super) fn preload_scalars(&mut self) {
        let windows = &self.scalar_cache.windows;
        let arguments = windows.partition_point(|window| window.buffer.is_none());
        let fits =
            |count: usize| windows[..count].iter().map(|window| window.weight).sum::<u32>() <= self.scalar_budget();
        let count = [windows.len(), arguments].into_iter().find(|&count| self.context.kernel.is_some() && fits(count));
        (0..count.unwrap_or(0)).for_each(|window| _ = self.window(window));
    }

    /// `op` is the one-word form. The result is rounded up to a size that a load has.
    pub(super) fn scalar_load(&mut self, op: Op, base: Reg, words: u8, offset: Option<Val>, constant: u32) -> Reg {
        const LARGEST_CONSTANT: u32 = (1 << 20) - 1;
        let (offset, constant) = match constant {
            0..=LARGEST_CONSTANT => (offset, constant),
            _ => (Some(self.add(offset.unwrap_or(Val::ZERO), Val::word(constant))), 0),
        };
        let offset = offset
            .filter(|&offset| offset != Val::ZERO)
            .map_or(Operand::None, |offset| self.in_sgprs(offset, 1).into());
        let to = self.register(Bank::Scalar, words.next_power_of_two());
        let load = Inst::new(op.sibling(to.size.ilog2()), &[to], &[base.into(), offset]);
        self.emit(load.with_imm(constant as i32).with_flags(Flags::INVARIANT));
        to
    }

    fn window(&mut self, index: usize) -> Reg {
        self.scalar_cache.clock += 1;
        let now = self.scalar_cache.clock;
        if let Some(loaded) = self.scalar_cache.loaded.iter_mut().find(|loaded| loaded.window == index) {
            loaded.last_use = now;
            return loaded.reg;
        }
        let window = self.scalar_cache.windows[index];
        let (op, base) = match window.buffer {
            Some(buffer) => (Op::s_buffer_load_b32, self.slot_words(buffer, Val::ZERO, 0, 4)),
            None => (Op::s_load_b32, self.start.arguments()),
        };
        let (budget, cache) = (self.scalar_budget(), &mut self.scalar_cache);
        while cache.weight() + window.weight > budget
            && let Some(oldest) = (0..cache.loaded.len()).min_by_key(|&position| cache.loaded[position].last_use)
        {
            cache.loaded.swap_remove(oldest);
        }
        let reg = self.scalar_load(op, base, window.len as u8, None, 4 * window.first);
        self.scalar_cache.loaded.push(Loaded { window: index, reg, last_use: now, serial: now });
        reg
    }

    /// Words of a constant buffer, or of the arguments.
    pub(super) fn cached_words(&mut self, buffer: Option<ResourceId>, first: u32, count: u8) -> Reg {
        let windows = &self.scalar_cache.windows;
        let index = windows.partition_point(|window| (window.buffer, window.first + window.len) <= (buffer, first));
        let offset = first - windows[index].first;
        self.window(index).slice(offset as u8, count)
    }

    /// Words of the slot of a resource with a scalar index.
    pub(super) fn slot_words(&mut self, resource: ResourceId, index: Val, first: u32, count: u8) -> Reg {
        let argument = self.context.argument(resource);
        let (base, start) = match argument.is_table {
            true => (self.cached_words(None, argument.offset / 4, 2), 4 * first),
            false => (self.start.arguments(), argument.offset + 4 * first),
        };
        if let Val::Const(index) = index {
            let offset =
                (index as u32).min(argument.count.wrapping_sub(1)).wrapping_mul(argument.slot_size).wrapping_add(start);
            return match argument.is_table {
                true => self.scalar_load(Op::s_load_b32, base, count, None, offset),
                false => self.cached_words(None, offset / 4, count),
            };
        }
        let offset = self.scale(index, argument.slot_size, false);
        self.scalar_load(Op::s_load_b32, base, count, Some(offset), start)
    }
}
