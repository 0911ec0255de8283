//! Wait counts. Memory operations take effect at once here, but count as outstanding until a wait covers them.

use crate::fault::{Check, Result};
use crate::isa::{Action, ImageOp, Instruction, Register, Segment, Space, Wait};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Queue {
    VectorLoads,
    VectorStores,
    Shared,
    /// The only one whose operations complete in any order.
    Scalar,
}

/// The last operation that writes a register.
#[derive(Clone, Copy)]
struct Pending {
    queue: Queue,
    number: u64,
    /// Results of sampling and of other vector loads may reach the registers out of order.
    sampled: bool,
}

pub(crate) struct Waits {
    issued: [u64; 4],
    completed: [u64; 4],
    pending: Vec<Option<Pending>>,
    /// The number, among vector stores, of the last to scratch.
    last_scratch_store: u64,
}

impl Default for Waits {
    fn default() -> Self {
        Waits { issued: [0; 4], completed: [0; 4], pending: vec![None; Register::COUNT], last_scratch_store: 0 }
    }
}

impl Waits {
    pub fn issued(&self, queue: Queue) -> u64 {
        self.issued[queue as usize]
    }

    pub fn completed(&self, queue: Queue) -> u64 {
        self.completed[queue as usize]
    }

    fn outstanding(&self, register: Register) -> Option<Pending> {
        self.pending[usize::from(register.0)].filter(|pending| pending.number > self.completed(pending.queue))
    }

    pub fn check_read(&self, register: Register) -> Result {
        match self.outstanding(register) {
            Some(pending) => Self::early(register, pending, "read"),
            None => Ok(()),
        }
    }

    fn early(register: Register, pending: Pending, verb: &str) -> Result {
        let counter = if pending.queue == Queue::VectorLoads { "vmcnt" } else { "lgkmcnt" };
        Check::Wait.fail(format!("{register} is {verb} before the {counter} wait for the load into it"))
    }

    pub fn step(&mut self, instruction: &Instruction) -> Result {
        instruction.reads.iter().try_for_each(|&register| self.check_read(register))?;
        let vector = if instruction.writes.is_empty() { Queue::VectorStores } else { Queue::VectorLoads };
        let (queue, segment, sampled) = match &instruction.action {
            Action::ScalarLoad { .. } => (Some(Queue::Scalar), None, false),
            Action::Image(access) => {
                let sampled = matches!(access.op, ImageOp::Sample(_) | ImageOp::Gather(_) | ImageOp::LevelOfDetail(_));
                (Some(vector), None, sampled)
            }
            Action::Memory(access) => match access.space {
                Space::Address { segment: Segment::Shared, .. } => (Some(Queue::Shared), None, false),
                Space::Address { segment, .. } => (Some(vector), Some(segment), false),
                Space::Buffer { .. } => (Some(vector), None, false),
            },
            Action::Wait(wait) => return self.wait(*wait),
            Action::ReleaseRegisters if self.last_scratch_store > self.completed(Queue::VectorStores) => {
                return Check::Wait.fail("the VGPRs and scratch are released while a scratch store is outstanding");
            }
            _ => (None, None, false),
        };
        for &register in &instruction.writes {
            let in_order =
                |old: &Pending| Some(old.queue) == queue && old.queue != Queue::Scalar && old.sampled == sampled;
            if let Some(pending) = self.outstanding(register).filter(|old| !in_order(old)) {
                return Self::early(register, pending, "overwritten");
            }
        }
        let Some(queue) = queue else { return Ok(()) };
        self.issued[queue as usize] += 1;
        let number = self.issued(queue);
        for register in &instruction.writes {
            self.pending[usize::from(register.0)] = Some(Pending { queue, number, sampled });
        }
        match segment {
            Some(Segment::Flat) => self.issued[Queue::Shared as usize] += 1,
            Some(Segment::Scratch) if queue == Queue::VectorStores => self.last_scratch_store = number,
            _ => {}
        }
        Ok(())
    }

    fn wait(&mut self, wait: Wait) -> Result {
        let limits = [
            (Queue::VectorLoads, wait.vector_loads),
            (Queue::VectorStores, wait.vector_stores),
            (Queue::Shared, wait.shared_and_scalar),
            (Queue::Scalar, wait.shared_and_scalar.filter(|&left| left == 0)),
        ];
        for (queue, left) in limits {
            let done = left.map_or(0, |left| self.issued(queue).saturating_sub(left.into()));
            self.completed[queue as usize] = self.completed(queue).max(done);
        }
        Ok(())
    }
}
