//! Trims scalar code after allocation. Selection saves and restores EXEC around every divergent construct; only now,
//! with the copies gone, does it show which of that is needed.

use crate::convention;
use crate::mir::{Condition, Convention, Flags, Format, Function, Inst, Op, Operand, Reg, Traits};

/// One bit for each scalar unit up to EXEC.
type Scalars = u128;

fn bits(reg: Reg) -> Scalars {
    if reg.is_vector() || reg.unit == Reg::NULL { 0 } else { ((1 << reg.size) - 1) << reg.unit }
}

/// How far back a pattern is looked for.
const REACH: usize = 12;

/// Says whether anything changed.
pub(crate) fn run(function: &mut Function) -> bool {
    let mut peephole = Peephole::new(function);
    let live_out = peephole.live_out(function);
    for (block, live) in function.blocks.iter_mut().zip(live_out) {
        peephole.trim(&mut block.insts, live);
    }
    peephole.changed
}

struct Peephole {
    exec: Reg,
    /// What a caller or callee may look at without its being an operand.
    conventional: Scalars,
    /// How far the codes of ops on lane masks are from their 32-bit forms.
    width: u32,
    changed: bool,
}

impl Peephole {
    fn new(function: &Function) -> Peephole {
        let kept = convention::callee_saved().words(0);
        let conventional = match function.convention {
            Convention::Kernel => bits(convention::STACK_POINTER),
            _ => Scalars::from(kept[0]) | Scalars::from(kept[1]) << 64,
        };
        Peephole { exec: function.exec(), conventional, width: function.target.is_wave64().into(), changed: false }
    }

    /// Whether `inst` is the form of `op` that works on lane masks.
    fn is(&self, inst: &Inst, op: Op) -> bool {
        inst.format() == op.format() && inst.op.code() == op.code() + self.width
    }

    fn reads(&self, inst: &Inst) -> Scalars {
        let implicit = match inst.op {
            Op::p_call => bits(convention::STACK_POINTER),
            Op::p_return => self.conventional,
            _ => 0,
        };
        let exec = if inst.reads_exec_implicitly() { bits(self.exec) } else { 0 };
        inst.used_registers().fold(implicit | exec, |read, reg| read | bits(reg))
    }

    fn writes(inst: &Inst) -> Scalars {
        inst.defs.iter().fold(0, |written, &def| written | bits(def))
    }

    fn live_out(&self, function: &Function) -> Vec<Scalars> {
        let summarize = |(read, written): (Scalars, Scalars), inst| {
            (read | self.reads(inst) & !written, written | Peephole::writes(inst))
        };
        let mut summaries: Vec<_> =
            function.blocks.iter().map(|block| block.insts.iter().fold((0, 0), summarize)).collect();
        let successors: Vec<_> = (0..summaries.len()).map(|index| function.successors(index)).collect();
        let mut live_out = vec![0; summaries.len()];
        loop {
            let mut changed = false;
            for index in (0..summaries.len()).rev() {
                let live = successors[index].iter().fold(0, |live, &successor| live | summaries[successor as usize].0);
                changed |= std::mem::replace(&mut live_out[index], live) != live;
                summaries[index].0 |= live & !summaries[index].1;
            }
            if !changed {
                return live_out;
            }
        }
    }

    /// Goes backwards, marking what dies as `p_undefined`.
    fn trim(&mut self, insts: &mut Vec<Inst>, mut live: Scalars) {
        let (mut scc_is_live, mut removed) = (false, false);
        for index in (0..insts.len()).rev() {
            let (before, rest) = insts.split_at_mut(index);
            let (inst, after) = rest.split_at_mut(1);
            let inst = &mut inst[0];
            if inst.format().is_salu() && !inst.op.is(Traits::EFFECT) {
                let sets_live_scc = scc_is_live && inst.op.is(Traits::WRITES_SCC);
                let is_dead = match sets_live_scc {
                    true => self.is_redundant_test(before, inst, after, live),
                    false => Peephole::writes(inst) & live == 0 || self.simplify(before, inst, live),
                };
                if is_dead {
                    *inst = Inst::bare(Op::p_undefined, 0);
                    (removed, self.changed) = (true, true);
                    scc_is_live &=
                        !matches!(after.first().map(|next| next.op), Some(Op::s_cbranch_vccz | Op::s_cbranch_vccnz));
                    live |= after.first().filter(|next| next.op.is(Traits::BRANCH)).map_or(0, |next| self.reads(next));
                }
            }
            live = live & !Peephole::writes(inst) | self.reads(inst);
            scc_is_live = scc_is_live && !inst.op.is(Traits::WRITES_SCC) || inst.op.is(Traits::READS_SCC);
        }
        if removed {
            insts.retain(|inst| inst.op != Op::p_undefined);
        }
    }

    /// The last instruction to write `reg`, if EXEC has not changed since, and what lies after it.
    fn producer<'a>(&self, before: &'a mut [Inst], reg: Reg) -> Option<(&'a mut Inst, &'a mut [Inst])> {
        let stops = |inst: &Inst| Peephole::writes(inst) & (bits(reg) | bits(self.exec)) != 0 || inst.op == Op::p_call;
        let distance = before.iter().rev().take(REACH).position(stops)?;
        let start = before.len() - 1 - distance;
        before[start..].split_first_mut().filter(|(inst, _)| inst.defs[..] == [reg])
    }

    /// Rewrites an instruction whose SCC is not needed, and says whether it can go.
    fn simplify(&mut self, before: &mut [Inst], inst: &mut Inst, live: Scalars) -> bool {
        let exec = self.exec;
        let mov = Op::s_mov_b32.sibling(self.width);
        if self.is(inst, Op::s_and_saveexec_b32) {
            if bits(exec) & live == 0 {
                *inst = Inst::new(mov, &inst.defs[..1], &[exec.into()]);
                self.changed = true;
            } else if bits(inst.defs[0]) & live == 0 {
                *inst = Inst::new(Op::s_and_b32.sibling(self.width), &[exec], &[exec.into(), inst.uses[0]]);
                self.changed = true;
            }
        }
        for operand in &mut inst.uses {
            if let Some(reg) = operand.reg().filter(|reg| reg.size == exec.size && !reg.is_exec())
                && self.producer(before, reg).is_some_and(|(copy, _)| copy.op == mov && copy.uses[0] == exec.into())
            {
                *operand = exec.into();
                self.changed = true;
            }
        }
        if inst.op == mov && inst.uses[0] == inst.defs[0].into() {
            return true;
        }
        let inverts = self.is(inst, Op::s_and_not1_b32);
        let narrows_exec =
            (inverts || self.is(inst, Op::s_and_b32)) && inst.defs[0] == exec && inst.uses[0] == exec.into();
        let Some(mask) = inst.operand(1).reg().filter(|&mask| narrows_exec && bits(mask) & live == 0) else {
            return false;
        };
        let Some((compare, between)) = self.producer(before, mask) else { return false };
        let is_class = compare.op.is_class_test();
        let inputs = compare.used_registers().collect::<Vec<_>>();
        let disturbs = |other: &Inst| {
            other.defs.iter().any(|def| inputs.iter().any(|input| input.overlaps(*def)))
                || self.reads(other) & bits(mask) != 0
        };
        if compare.format() != Format::Vopc || inverts && is_class || between.iter().any(disturbs) {
            return false;
        }
        *inst = std::mem::replace(compare, Inst::new(mov, &[mask], &[mask.into()])).with_flags(Flags::CMPX);
        inst.defs[0] = exec;
        if inverts {
            inst.condition = inst.condition.inverted(inst.op.source(0).is_float());
        }
        self.changed = true;
        false
    }

    /// Whether an instruction that is there for its SCC can go.
    fn is_redundant_test(&self, before: &mut [Inst], inst: &Inst, after: &mut [Inst], live: Scalars) -> bool {
        if inst.format() == Format::Sopc {
            let inputs = self.reads(inst);
            let stops = |other: &&Inst| other.op.is(Traits::WRITES_SCC) || Peephole::writes(other) & inputs != 0;
            let tests_nonzero = inst.condition == Condition::LESS_GREATER && inst.uses[1] == Operand::ZERO;
            return before.iter().rev().take(REACH).find(stops).is_some_and(|last| {
                last == inst
                    || tests_nonzero && last.op.is(Traits::SETS_SCC_IF_NONZERO) && inst.uses[0] == last.defs[0].into()
            });
        }
        // A comparison leaves zeros in the lanes that are off, so its result can be tested as it is.
        let vcc = Reg::physical(Reg::VCC, self.exec.size);
        let tests_vcc = self.is(inst, Op::s_and_b32) && inst.uses[..] == [self.exec.into(), vcc.into()];
        let Some(branch) = after.first_mut().filter(|next| next.op.is(Traits::BRANCH)) else { return false };
        let is_fresh = self.producer(before, vcc).is_some_and(|(compare, _)| compare.format() == Format::Vopc);
        let is_redundant = tests_vcc && is_fresh && Peephole::writes(inst) & live == 0;
        if is_redundant {
            branch.op = if branch.op == Op::s_cbranch_scc0 { Op::s_cbranch_vccz } else { Op::s_cbranch_vccnz };
            branch.uses.push(vcc.into());
        }
        is_redundant
    }
}
