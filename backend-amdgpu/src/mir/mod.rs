//! Machine IR: blocks of RDNA3 instructions, on virtual and then on physical registers.
//!
//! Two graphs join the blocks. The *wave's* edges are the branches and fall-throughs, and SGPRs live along them.
//! The *lanes'* edges say where one thread goes next (from the end of a divergent `if`'s first arm to the merge, say,
//! while the wave goes on to the second arm), and VGPRs live along those.
//!
//! Virtual registers are in conventional SSA form: each has one definition, except that a phi is a register which
//! every incoming edge copies to. SCC is never live between blocks.

mod inst;
mod opcode;
mod opcode_table;
mod operand;
mod register_set;

use smallvec::SmallVec;

pub(crate) use inst::{Condition, Flags, Inst};
pub(crate) use opcode::{Format, Source, Traits};
pub(crate) use opcode_table::Op;
pub(crate) use operand::{Bank, Operand, Reg};
pub(crate) use register_set::RegisterSet;

use crate::target::Target;

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub insts: Vec<Inst>,
    pub lane_successors: SmallVec<[u32; 2]>,
    pub loop_depth: u8,
    /// Whether some lanes may be waiting elsewhere, with live values, while this block runs.
    pub divergent: bool,
}

impl Block {
    /// Puts each instruction before the one at its position. The positions rise.
    pub fn insert_all(&mut self, insertions: Vec<(usize, Inst)>) {
        if insertions.is_empty() {
            return;
        }
        let merged = Vec::with_capacity(self.insts.len() + insertions.len());
        let mut old = std::mem::replace(&mut self.insts, merged).into_iter();
        let mut done = 0;
        for (position, inst) in insertions {
            self.insts.extend(old.by_ref().take(position - done));
            self.insts.push(inst);
            done = position;
        }
        self.insts.extend(old);
    }
}

/// How the allocator may treat a virtual register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Ordinary,
    /// Holds a spilled value around one instruction.
    Unspillable,
    /// Written in inactive lanes too, so it shares with nothing that waiting lanes hold.
    WholeWave,
    /// Holds SGPRs in its lanes, for the whole function.
    SpillLanes,
}

/// What is known of one 32-bit unit of a register.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    /// The register that it is part of.
    pub whole: Reg,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    Kernel,
    Callable,
    WholeWave,
}

/// Something with an address in the code object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    /// Indices into the program's functions, and into that function's blocks.
    Code { function: u32, block: u32 },
    /// The slot of the global offset table for one of the program's imports.
    Import(u32),
    /// The runtime handle of the kernel with this number among the kernels.
    Handle(u32),
    /// A byte offset into the constant tables.
    Constants(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CallSite {
    pub callee: Symbol,
    pub clobbers: RegisterSet,
    /// Bytes of stack that the callee and its callees need.
    pub stack: u32,
}

/// Bytes of each part of a function's scratch frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    /// What lies at the stack pointer on entry: stack arguments, or a kernel's static variables.
    pub fixed: u32,
    pub spills: u32,
    pub locals: u32,
    /// All of it, with saved registers and padding, once it is laid out.
    pub size: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub target: Target,
    pub convention: Convention,
    pub blocks: Vec<Block>,
    /// Indexed by [`Reg::unit`]; the physical registers come first.
    pub units: Vec<Unit>,
    pub calls: Vec<CallSite>,
    pub symbols: Vec<Symbol>,
    pub frame: Frame,
    /// The lanes that spilled SGPRs take.
    pub spill_lanes: u32,
    pub spilled_sgprs: u32,
    pub spilled_vgprs: u32,
}

impl Function {
    pub fn new(target: Target, convention: Convention) -> Function {
        let physical = |unit| Unit { whole: Reg::physical(unit, 1), usage: Usage::Unspillable };
        Function {
            target,
            convention,
            blocks: Vec::new(),
            units: (0..Reg::FIRST_VIRTUAL).map(physical).collect(),
            calls: Vec::new(),
            symbols: Vec::new(),
            frame: Frame::default(),
            spill_lanes: 0,
            spilled_sgprs: 0,
            spilled_vgprs: 0,
        }
    }

    pub fn new_register(&mut self, bank: Bank, size: u8, usage: Usage) -> Reg {
        let whole = Reg { unit: self.units.len() as u32, size, bank };
        self.units.extend(std::iter::repeat_n(Unit { whole, usage }, size.into()));
        whole
    }

    pub fn unit(&self, unit: u32) -> Unit {
        self.units[unit as usize]
    }

    pub fn exec(&self) -> Reg {
        Reg::physical(Reg::EXEC, self.target.mask_size())
    }

    pub fn vcc(&self) -> Reg {
        Reg::physical(Reg::VCC, self.target.mask_size())
    }

    /// The form of a 32-bit scalar op that works on a lane mask.
    pub fn mask_op(&self, op: Op) -> Op {
        if self.target.is_wave64() { op.widened() } else { op }
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// Where the wave may go after a block.
    pub fn successors(&self, block: usize) -> SmallVec<[u32; 2]> {
        let insts = &self.blocks[block].insts;
        let mut successors: SmallVec<_> = insts.iter().rev().map_while(Inst::branch_target).collect();
        if block + 1 < self.blocks.len() && insts.last().is_none_or(|last| !last.op.is(Traits::NO_FALL_THROUGH)) {
            successors.push(block as u32 + 1);
        }
        successors
    }
}
