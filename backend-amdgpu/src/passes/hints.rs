//! Hints that change no result: `s_clause` keeps a run of loads together in the caches, and `s_delay_alu` lets
//! another wave issue while this one waits for an ALU result.

use crate::mir::{Format, Function, Inst, Op, Reg, Traits};

const LONGEST_CLAUSE: usize = 32;

/// The conditions of `s_delay_alu`, each followed by those for older results.
const VALU_DEP_1: u32 = 1;
const TRANS_DEP_1: u32 = 5;
const SALU_CYCLE_1: u32 = 9;
/// One hint can speak for a second instruction, up to this far after its first.
const LONGEST_SKIP: usize = 5;

pub(crate) fn run(function: &mut Function) {
    let mut delays =
        Delays { writers: vec![Writer::Settled; Reg::FIRST_VIRTUAL as usize], valu: 0, trans: 0, issued: 0 };
    for block in &mut function.blocks {
        block.insert_all(clauses(&block.insts));
        block.insert_all(delays.hints(&block.insts));
    }
}

fn clauses(insts: &[Inst]) -> Vec<(usize, Inst)> {
    let kind = |inst: &Inst| {
        let is_sample = inst.format() == Format::Mimg && inst.uses[1].reg().is_some();
        (inst.is_load() && inst.format() != Format::Ds).then(|| (inst.format(), is_sample))
    };
    let (mut clauses, mut position) = (Vec::new(), 0);
    for run in insts.chunk_by(|a, b| kind(a).is_some() && kind(a) == kind(b)).flat_map(|run| run.chunks(LONGEST_CLAUSE))
    {
        if run.len() > 1 {
            clauses.push((position, Inst::bare(Op::s_clause, run.len() as i32 - 1)));
        }
        position += run.len();
    }
    clauses
}

/// The unit that last wrote a register, with its count of instructions then.
#[derive(Clone, Copy)]
enum Writer {
    Settled,
    Valu(u32),
    Trans(u32),
    Salu(u32),
}

struct Delays {
    writers: Vec<Writer>,
    valu: u32,
    trans: u32,
    issued: u32,
}

impl Delays {
    fn hints(&mut self, insts: &[Inst]) -> Vec<(usize, Inst)> {
        let mut hints: Vec<(usize, Inst)> = Vec::new();
        for (position, inst) in insts.iter().enumerate() {
            if inst.is_valu() || inst.format().is_salu() {
                for condition in self.conditions(inst).into_iter().flatten() {
                    match hints.last_mut() {
                        Some((first, hint)) if hint.imm >> 7 == 0 && position - *first <= LONGEST_SKIP => {
                            hint.imm |= ((position - *first) as i32) << 4 | (condition as i32) << 7;
                        }
                        Some((first, _)) if *first == position => {}
                        _ => hints.push((position, Inst::bare(Op::s_delay_alu, condition as i32))),
                    }
                }
            }
            self.record(inst);
        }
        hints
    }

    /// What an instruction waits for from each unit: its newest operand, since results come in order.
    fn conditions(&mut self, inst: &Inst) -> [Option<u32>; 3] {
        let mut conditions = [None; 3];
        for unit in inst.used_registers().flat_map(Reg::units) {
            let (index, first, age, depth) = match std::mem::replace(&mut self.writers[unit as usize], Writer::Settled)
            {
                Writer::Settled => continue,
                Writer::Valu(then) => (0, VALU_DEP_1, self.valu - then, 4),
                Writer::Trans(then) => (1, TRANS_DEP_1, self.trans - then, 3),
                Writer::Salu(then) => (2, SALU_CYCLE_1, self.issued - then, 1),
            };
            if age < depth {
                conditions[index] = Some(conditions[index].map_or(first + age, |known: u32| known.min(first + age)));
            }
        }
        conditions
    }

    fn record(&mut self, inst: &Inst) {
        self.issued += 1;
        let writer = if inst.op.is(Traits::TRANS) {
            self.trans += 1;
            Writer::Trans(self.trans)
        } else if inst.is_valu() {
            self.valu += 1;
            Writer::Valu(self.valu)
        } else if inst.format().is_salu() {
            Writer::Salu(self.issued)
        } else {
            if inst.op == Op::s_waitcnt_depctr || inst.format().is_vector_memory() || inst.format() == Format::Ds {
                // These wait for all vector results.
                (self.valu, self.trans) = (self.valu + 4, self.trans + 3);
            }
            Writer::Settled
        };
        inst.defs.iter().flat_map(|def| def.units()).for_each(|unit| self.writers[unit as usize] = writer);
    }
}
