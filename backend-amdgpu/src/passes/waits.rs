//! Waits for memory. The hardware does not stall on a register that a load has yet to fill: it only counts the
//! accesses in flight, and `s_waitcnt` stalls until a count has fallen to a given number.
//!
//! Vector loads return in order, and so do LDS accesses, so a wait can leave the newer ones running. Scalar loads
//! return in any order.

use smallvec::SmallVec;

use super::dataflow::{self, State};
use crate::mir::{Convention, Flags, Format, Function, Inst, Op, Reg, RegisterSet, Traits};

const NO_WAIT: u8 = 63;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Queue {
    Vector,
    Lds,
    Scalar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Load {
    destination: Reg,
    queue: Queue,
    /// How many accesses have surely joined its queue since.
    newer: u8,
}

#[derive(Clone, Default)]
struct InFlight {
    loads: SmallVec<[Load; 8]>,
    /// The destinations of `loads`.
    unfilled: RegisterSet,
    /// Accesses that a fence has to wait for.
    lds_accesses: bool,
    memory_loads: bool,
    memory_stores: bool,
    /// A function's caller need not have waited for anything.
    is_unknown: bool,
    is_callable: bool,
}

pub(crate) fn run(function: &mut Function) {
    let is_callable = function.convention != Convention::Kernel;
    dataflow::insert(
        function,
        InFlight { is_callable, is_unknown: is_callable, memory_stores: is_callable, ..InFlight::default() },
    );
    function.blocks.iter_mut().for_each(|block| block.insts.retain(|inst| inst.op != Op::p_fence));
}

/// The immediate of `s_waitcnt`; the export count is never waited for.
fn encode(vector: u8, lds_and_scalar: u8) -> i32 {
    i32::from(vector) << 10 | i32::from(lds_and_scalar) << 4 | 7
}

impl InFlight {
    fn wait(&mut self, vector: u8, lds_and_scalar: u8, insert: &mut dyn FnMut(Inst)) {
        if (vector, lds_and_scalar) == (NO_WAIT, NO_WAIT) {
            return;
        }
        insert(Inst::bare(Op::s_waitcnt, encode(vector, lds_and_scalar)));
        self.loads.retain(|load| load.newer < if load.queue == Queue::Vector { vector } else { lds_and_scalar });
        self.unfilled = RegisterSet::EMPTY;
        self.loads.iter().for_each(|load| self.unfilled.insert(load.destination));
        self.memory_loads &= vector != 0;
        self.lds_accesses &= lds_and_scalar != 0;
    }

    fn enqueue(&mut self, inst: &Inst, queue: Queue) {
        if queue != Queue::Scalar {
            let same_queue = self.loads.iter_mut().filter(|load| load.queue == queue);
            same_queue.for_each(|load| load.newer = (load.newer + 1).min(NO_WAIT - 1));
        }
        if let Some(&destination) = inst.defs.first() {
            self.loads.push(Load { destination, queue, newer: 0 });
            self.unfilled.insert(destination);
        }
    }
}

impl State for InFlight {
    fn join(&mut self, other: &InFlight) -> bool {
        let flags = |state: &InFlight| [state.lds_accesses, state.memory_loads, state.memory_stores];
        let before = flags(self);
        self.lds_accesses |= other.lds_accesses;
        self.memory_loads |= other.memory_loads;
        self.memory_stores |= other.memory_stores;
        self.unfilled |= other.unfilled;
        let mut changed = before != flags(self);
        for load in &other.loads {
            match self.loads.iter_mut().find(|known| (known.destination, known.queue) == (load.destination, load.queue))
            {
                Some(known) if known.newer <= load.newer => continue,
                Some(known) => *known = *load,
                None => self.loads.push(*load),
            }
            changed = true;
        }
        changed
    }

    fn step(&mut self, inst: &Inst, insert: &mut dyn FnMut(Inst)) {
        if std::mem::take(&mut self.is_unknown) {
            insert(Inst::bare(Op::s_waitcnt, 0));
        }
        let returns = self.is_callable && inst.op == Op::p_return;
        let mut counts = [NO_WAIT; 2];
        // A callee begins by waiting for everything, but its address must have arrived.
        let needs = |reg: Reg| inst.op != Op::p_call || !reg.is_vector();
        let touches_unfilled = inst.registers().any(|reg| needs(reg) && self.unfilled.overlaps(reg));
        if returns || touches_unfilled {
            for load in
                self.loads.iter().filter(|load| returns || inst.registers().any(|reg| reg.overlaps(load.destination)))
            {
                let count = &mut counts[usize::from(load.queue != Queue::Vector)];
                *count = load.newer.min(*count);
            }
        }
        let fences_memory = inst.has(Flags::FENCE_MEMORY);
        if fences_memory && self.memory_loads {
            counts[0] = 0;
        }
        if (inst.has(Flags::FENCE_LDS) || returns) && self.lds_accesses {
            counts[1] = 0;
        }
        self.wait(counts[0], counts[1], insert);
        if fences_memory && std::mem::take(&mut self.memory_stores) {
            insert(Inst::bare(Op::s_waitcnt_vscnt, 0));
        }

        match inst.format() {
            _ if inst.op == Op::p_call => {
                *self = InFlight { is_callable: self.is_callable, memory_stores: true, ..InFlight::default() };
            }
            Format::Smem => self.enqueue(inst, Queue::Scalar),
            Format::Ds => {
                self.lds_accesses |= !inst.has(Flags::INVARIANT);
                self.enqueue(inst, Queue::Lds);
            }
            format if format.is_vector_memory() && !inst.op.is(Traits::FIXED) => {
                let is_shared = format != Format::Scratch && !inst.has(Flags::INVARIANT);
                if inst.defs.is_empty() {
                    self.memory_stores |= is_shared;
                } else {
                    self.memory_loads |= is_shared;
                    self.enqueue(inst, Queue::Vector);
                }
            }
            _ => {}
        }
    }
}
