//! Lays out and encodes the text section, and turns branches and calls that do not reach into long ones.

use std::ops::Range;

use super::encode::encode;
use crate::convention::{RETURN_ADDRESS, TEMPORARY};
use crate::mir::{Flags, Format, Function, Inst, Op, Operand, Reg, Symbol};
use crate::program::Program;

pub(super) const CODE_END: u32 = 0xbf9f_0000;
/// The instruction prefetcher reads this far past the last instruction.
pub(super) const PADDING_WORDS: usize = 96;
pub(super) const KERNEL_ALIGNMENT: usize = 256;
pub(super) const CACHE_LINE: usize = 128;
const LONG_JUMP_WORDS: i32 = 6;

/// How an instruction refers to a symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    /// By a 16-bit count of words.
    Near,
    /// By a half of its distance from the end of the `s_getpc_b64` before.
    Low,
    High,
}

pub(super) type Reference = Option<(Link, Symbol)>;

/// Gives the real instructions that one of a finished function stands for.
pub(super) fn expand(function: &Function, index: u32, inst: &Inst, emit: &mut dyn FnMut(&Inst, Reference)) {
    let mut address = |pair: Reg, symbol: Symbol, then: Option<Inst>| {
        let add = |op, part| Inst::new(op, &[pair.part(part)], &[pair.part(part).into(), Operand::Literal(0)]);
        emit(&Inst::new(Op::s_getpc_b64, &[pair], &[]), None);
        emit(&add(Op::s_add_u32, 0), Some((Link::Low, symbol)));
        emit(&add(Op::s_addc_u32, 1), Some((Link::High, symbol)));
        then.iter().for_each(|inst| emit(inst, None));
    };
    let call_through = |pair: Operand| Inst::new(Op::s_swappc_b64, &[RETURN_ADDRESS], &[pair]);
    let jump_through = |pair: Reg| Inst::new(Op::s_setpc_b64, &[], &[pair.into()]);
    let target = inst.branch_target().map(|block| Symbol::Code { function: index, block });
    match (inst.op, target) {
        (_, Some(target)) if inst.has(Flags::FAR) => match inst.op.inverse() {
            Some(inverse) => {
                emit(&Inst::bare(inverse, LONG_JUMP_WORDS), None);
                expand(function, index, &Inst { op: Op::s_branch, ..inst.clone() }, emit);
            }
            None => address(TEMPORARY, target, Some(jump_through(TEMPORARY))),
        },
        (_, Some(target)) => emit(inst, Some((Link::Near, target))),
        (Op::p_address, _) => address(inst.defs[0], function.symbols[inst.imm as usize], None),
        (Op::p_return, _) => emit(&jump_through(RETURN_ADDRESS), None),
        (Op::p_call, _) => match function.calls[inst.imm as usize].callee {
            Symbol::Import(_) => emit(&call_through(inst.uses[0]), None),
            callee if inst.has(Flags::FAR) => address(TEMPORARY, callee, Some(call_through(TEMPORARY.into()))),
            callee => emit(&Inst::new(Op::s_call_b64, &[RETURN_ADDRESS], &[]), Some((Link::Near, callee))),
        },
        _ if inst.format() == Format::Pseudo => {}
        _ => emit(inst, None),
    }
}

struct Fixup {
    word: usize,
    link: Link,
    symbol: Symbol,
    /// The routine, block and position of the instruction.
    origin: [usize; 3],
}

#[derive(Default)]
pub(crate) struct Text {
    pub(super) words: Vec<u32>,
    /// The bytes of each routine.
    pub extents: Vec<Range<usize>>,
    /// For each routine, the word at which each block starts.
    blocks: Vec<Vec<usize>>,
    fixups: Vec<Fixup>,
}

impl Text {
    pub fn new(program: &mut Program) -> Text {
        loop {
            let text = Text::encode(program);
            let mut too_far =
                text.fixups.iter().filter(|fixup| fixup.link == Link::Near && text.near(fixup).is_none()).peekable();
            if too_far.peek().is_none() {
                return text;
            }
            for &Fixup { origin: [routine, block, position], .. } in too_far {
                let routine = &mut program.routines[routine];
                routine.code.blocks[block].insts[position].flags |= Flags::FAR;
            }
            program
                .routines
                .iter_mut()
                .for_each(|routine| routine.needs.sgprs = routine.needs.sgprs.max(TEMPORARY.units().end));
        }
    }

    fn encode(program: &Program) -> Text {
        let mut text = Text::default();
        for (index, routine) in program.routines.iter().enumerate() {
            if routine.kernel.is_some() {
                text.align(KERNEL_ALIGNMENT);
            }
            let mut starts = Vec::with_capacity(routine.code.blocks.len());
            for (block_index, block) in routine.code.blocks.iter().enumerate() {
                starts.push(text.words.len());
                for (position, inst) in block.insts.iter().enumerate() {
                    expand(&routine.code, index as u32, inst, &mut |inst, link| {
                        encode(inst, &mut text.words);
                        let (word, origin) = (text.words.len() - 1, [index, block_index, position]);
                        text.fixups.extend(link.map(|(link, symbol)| Fixup { word, link, symbol, origin }));
                    });
                }
            }
            text.extents.push(4 * starts[0]..4 * text.words.len());
            text.blocks.push(starts);
        }
        text.align(CACHE_LINE);
        text.words.extend([CODE_END; PADDING_WORDS]);
        text
    }

    fn align(&mut self, bytes: usize) {
        self.words.resize(self.words.len().next_multiple_of(bytes / 4), CODE_END);
    }

    fn word_of(&self, symbol: Symbol) -> Option<usize> {
        let Symbol::Code { function, block } = symbol else { return None };
        Some(self.blocks[function as usize][block as usize])
    }

    fn near(&self, fixup: &Fixup) -> Option<i16> {
        i16::try_from(self.word_of(fixup.symbol)? as i64 - (fixup.word as i64 + 1)).ok()
    }

    /// The section's bytes, given how far each data symbol is from its start.
    pub(super) fn link(&self, data_offset: impl Fn(Symbol) -> i64) -> Vec<u8> {
        let mut words = self.words.clone();
        for fixup in &self.fixups {
            let target = self.word_of(fixup.symbol).map_or_else(|| data_offset(fixup.symbol), |word| 4 * word as i64);
            let distance = |words_after_pc: i64| target - 4 * (fixup.word as i64 - words_after_pc);
            words[fixup.word] = match fixup.link {
                Link::Near => words[fixup.word] & !0xffff | u32::from(self.near(fixup).unwrap_or(0) as u16),
                Link::Low => distance(1) as u32,
                Link::High => (distance(3) >> 32) as u32,
            };
        }
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }
}
