//! The form in which functions are run. No function recurses, so each value has a register of its own.

use rustc_hash::FxHashMap;

use crate::interface::View;
use crate::number::{Binary, Cast, Number};
use crate::opcode::Opcode;

/// A register: one value for each lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub u32);

impl Slot {
    /// The members of a struct are in consecutive registers.
    pub fn member(self, index: usize) -> Slot {
        Slot(self.0 + index as u32)
    }
}

/// Registers set aside for each struct that an instruction gives.
pub const MAX_MEMBERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Private,
    Shared,
    Constant,
}

/// A variable: a range of the memory of its space.
pub struct Object {
    pub space: Space,
    pub start: u32,
    pub size: u32,
    pub contents: Option<Vec<u8>>,
}

/// A pointer remembers its variable, so that an index out of bounds never reaches another one.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub object: u32,
    pub offset: u32,
}

impl Pointer {
    pub fn from_bits(bits: u64) -> Pointer {
        Pointer { object: (bits >> 32) as u32, offset: bits as u32 }
    }

    pub fn bits(self) -> u64 {
        u64::from(self.object) << 32 | u64::from(self.offset)
    }

    pub fn advance(self, bytes: u32) -> Pointer {
        Pointer { offset: self.offset.wrapping_add(bytes), ..self }
    }
}

/// The registers and memory of a program.
#[derive(Default)]
pub struct Storage {
    /// The type of each register.
    pub numbers: Vec<Number>,
    /// Registers that never change. `None` is an undefined value.
    pub constants: FxHashMap<Slot, Option<u64>>,
    pub objects: Vec<Object>,
    /// The module's variables, by value.
    pub variables: FxHashMap<usize, Pointer>,
    /// Bytes in each [`Space`].
    pub sizes: [u32; 3],
}

pub struct Function {
    pub parameters: Vec<Slot>,
    /// The parameters that are pointers.
    pub records: Vec<Record>,
    pub blocks: Vec<Block>,
    pub positions: Vec<Position>,
}

#[derive(Clone, Copy)]
pub enum Position {
    Block(usize),
    /// The end of a loop, whose header is at this position.
    Repeat(usize),
}

pub struct Block {
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    /// LLVM instructions in the block, phis and the terminator included.
    pub cost: u64,
}

pub enum Exit {
    Return(Option<Slot>),
    Unreachable,
    /// Any branch: the first case that matches the selector, or else the default.
    Branch {
        selector: Option<Slot>,
        cases: Vec<(u64, Edge)>,
        default: Edge,
    },
}

impl Exit {
    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        let edges = match self {
            Exit::Branch { cases, default, .. } => Some(cases.iter_mut().map(|(_, edge)| edge).chain([default])),
            _ => None,
        };
        edges.into_iter().flatten()
    }
}

pub struct Edge {
    /// An index into [`Function::positions`].
    pub target: usize,
    /// The target's phis, as a destination and a source each.
    pub moves: Vec<(Slot, Slot)>,
}

pub struct Instruction {
    pub result: Slot,
    pub operation: Operation,
}

pub enum Operation {
    Copy(Slot),
    Binary(Binary, Slot, Slot),
    /// With LLVM's number for the predicate.
    Compare(u8, Slot, Slot),
    Cast(Cast, Slot),
    Select {
        condition: Slot,
        if_true: Slot,
        if_false: Slot,
    },
    /// Each index has its stride.
    Element {
        base: Slot,
        offset: u32,
        indices: Vec<(Slot, u32)>,
    },
    Load(Slot),
    Store {
        pointer: Slot,
        value: Slot,
    },
    Atomic {
        operation: Binary,
        pointer: Slot,
        value: Slot,
    },
    CompareExchange {
        pointer: Slot,
        expected: Slot,
        value: Slot,
    },
    Call {
        function: usize,
        arguments: Vec<Slot>,
    },
    HandleFromBinding {
        class: u64,
        space: u32,
        range: std::ops::RangeInclusive<u32>,
        index: Slot,
    },
    Annotate {
        handle: Slot,
        view: View,
    },
    Dxil(DxilCall),
}

pub struct DxilCall {
    pub opcode: Opcode,
    /// Without the opcode.
    pub arguments: Vec<Slot>,
    /// How many members its result has, if that is a struct.
    pub members: usize,
    /// The last argument, if it is a pointer.
    pub record: Option<Record>,
}

/// A payload or a hit's attributes.
pub struct Record {
    pub pointer: Slot,
    pub size: u32,
    /// Each scalar's offset and type.
    pub fields: Vec<(u32, Number)>,
}
