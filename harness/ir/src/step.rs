//! A running wave: its registers, and the operations on variables and system values.

use hlslc_ir::{AtomicOp, Builtin, Effect, Function, Inst, Op, Value};
use hlslc_test_model::Error;
use smallvec::SmallVec;

use crate::dispatch::{Machine, UNDEFINED, Wave, is_per_thread};
use crate::{Result, arithmetic};

/// A set of lanes.
#[derive(Clone, Copy, Default)]
pub struct Mask(pub u128);

impl Mask {
    pub fn first(count: usize) -> Mask {
        Mask(u128::MAX.checked_shr(128 - count as u32).unwrap_or(0))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, lane: usize) -> bool {
        self.0 >> lane & 1 == 1
    }
}

impl Iterator for Mask {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

/// The results of one instruction in one lane.
pub type Results = SmallVec<[u64; 8]>;

pub fn one(bits: u64) -> Results {
    smallvec::smallvec![bits]
}

pub fn unsupported(inst: &Inst) -> Error {
    Error::Unsupported(format!("the operation {}", inst.op.name()))
}

pub struct Step<'s, 'a> {
    pub machine: &'s mut Machine<'a>,
    pub wave: &'s mut Wave,
    pub function: &'a Function,
}

impl<'s, 'a> Step<'s, 'a> {
    pub fn new(machine: &'s mut Machine<'a>, wave: &'s mut Wave) -> Self {
        let function = &machine.module.functions[wave.current.function];
        Step { machine, wave, function }
    }

    pub fn active(&self) -> Mask {
        self.wave.current.active
    }

    pub fn get(&self, value: Value, lane: usize) -> u64 {
        self.wave.current.registers[value.0 as usize * self.machine.lanes + lane]
    }

    pub fn set(&mut self, value: Value, lane: usize, bits: u64) {
        self.wave.current.registers[value.0 as usize * self.machine.lanes + lane] = bits;
    }

    /// An operand that may be left out.
    pub fn optional(&self, value: Value, lane: usize) -> Option<u64> {
        (!value.is_undef()).then(|| self.get(value, lane))
    }

    pub fn word(&self, value: Value, lane: usize) -> u32 {
        self.optional(value, lane).unwrap_or(0) as u32
    }

    /// Runs an instruction in each active lane, from the first to the last.
    pub fn operation(&mut self, inst: &Inst, args: &[Value]) -> Result<()> {
        for lane in self.active() {
            let results = self.in_lane(inst, args, lane)?;
            for (result, bits) in inst.results.zip(results) {
                // A handle is a resource and an index, in 64 bits.
                let mask =
                    Some(self.function.ty(result)).filter(|&ty| ty != hlslc_ir::Type::Handle).map(|ty| ty.mask());
                self.set(result, lane, bits & mask.unwrap_or(u64::MAX));
            }
        }
        Ok(())
    }

    fn in_lane(&mut self, inst: &Inst, args: &[Value], lane: usize) -> Result<Results> {
        Ok(match inst.op {
            Op::Builtin => one(self.builtin(inst, self.word(args[0], lane) as usize % 3, lane)?.into()),
            Op::Load | Op::Store | Op::SharedAtomic => one(self.access_variable(inst, args, lane)),
            Op::Handle => one(self.get(args[0], lane) << 32 | u64::from(self.word(args[1], lane))),
            Op::Barrier | Op::HandleBarrier | Op::Print => Results::new(),
            Op::IsHelperLane => one(0),
            Op::IsFullyMapped => one((self.get(args[0], lane) != 0).into()),
            Op::DdxCoarse | Op::DdyCoarse | Op::DdxFine | Op::DdyFine => one(self.derivative(inst.op, args[0], lane)),
            op if op.effect() == Effect::Wave => {
                self.across_lanes(inst, args, lane).ok_or_else(|| unsupported(inst))?
            }
            op if op.info().args.first() == Some(&hlslc_ir::Operand::Is(hlslc_ir::Type::Handle)) => {
                self.access_resource(inst, args, lane)?
            }
            _ => {
                let operands: Results = args.iter().map(|&arg| self.get(arg, lane)).collect();
                let from = args.first().map_or(inst.ty, |&arg| self.function.ty(arg));
                arithmetic::compute(inst, from, &operands).ok_or_else(|| unsupported(inst))?
            }
        })
    }

    fn builtin(&self, inst: &Inst, axis: usize, lane: usize) -> Result<u32> {
        let machine = &self.machine;
        let size = machine.entry.threads;
        let thread =
            machine.threads.get(self.wave.first_thread + lane).copied().unwrap_or([UNDEFINED as u16 as u32; 3]);
        Ok(match Builtin::from_imm(inst.imm) {
            Builtin::DispatchThreadId => machine.group[axis].wrapping_mul(size[axis]).wrapping_add(thread[axis]),
            Builtin::GroupId => machine.group[axis],
            Builtin::GroupThreadId => thread[axis],
            Builtin::GroupIndex => (thread[2] * size[1] + thread[1]).wrapping_mul(size[0]).wrapping_add(thread[0]),
            Builtin::WaveLaneIndex => lane as u32,
            Builtin::WaveLaneCount => machine.lanes as u32,
            other => return Err(Error::Unsupported(format!("the system value {other:?}"))),
        })
    }

    /// Gives what the scalar held. Out of bounds that is undefined, and nothing is written.
    fn access_variable(&mut self, inst: &Inst, args: &[Value], lane: usize) -> u64 {
        let variable = &self.machine.module.variables[inst.variable()];
        let [index, column, third, value, comparand] =
            [0, 1, 2, 3, 4].map(|at| args.get(at).map_or(0, |&arg| self.get(arg, lane)));
        if index >= variable.len.into() {
            return UNDEFINED;
        }
        let (memory, copy) =
            if is_per_thread(variable) { (&mut self.wave.private, lane as u64) } else { (&mut self.machine.shared, 0) };
        let position = (copy * u64::from(variable.len) + index) * u64::from(variable.width) + column;
        let scalar = &mut memory[inst.imm as usize][position as usize];
        let new = match inst.op {
            Op::Load => *scalar,
            Op::Store => third,
            _ => arithmetic::atomic(
                AtomicOp::ALL[third as usize % AtomicOp::ALL.len()],
                inst.ty,
                *scalar,
                value,
                comparand,
            ),
        };
        std::mem::replace(scalar, new)
    }
}
