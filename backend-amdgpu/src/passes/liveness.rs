//! Which units are live into and out of each block: SGPRs along the wave's edges, VGPRs along the lanes'.
//!
//! Only units that cross a block boundary get a bit, so straight-line code costs nothing here.

use crate::bits::ones;
use crate::mir::{Bank, Function, Reg, Usage};

pub(crate) struct Liveness {
    /// The unit of each bit.
    units: Vec<u32>,
    words: usize,
    live_in: Vec<u64>,
    live_out: Vec<u64>,
}

/// Whether the allocator tracks a unit: every virtual one, and the physical ones that it could hand out.
pub(crate) fn is_tracked(unit: u32) -> bool {
    !(Reg::VCC + 2..Reg::FIRST_VGPR).contains(&unit) && !(32..36).contains(&unit)
}

const NO_BIT: u32 = u32::MAX;

impl Liveness {
    pub fn new(function: &Function) -> Liveness {
        let mut bit_of = vec![NO_BIT; function.units.len()];
        let mut units = Vec::new();
        let mut exposed = Vec::new();
        let mut defined_in = vec![u32::MAX; function.units.len()];
        for (index, block) in (0..).zip(&function.blocks) {
            for inst in &block.insts {
                for unit in inst.used_registers().flat_map(Reg::units) {
                    if defined_in[unit as usize] != index && is_tracked(unit) {
                        defined_in[unit as usize] = index;
                        if bit_of[unit as usize] == NO_BIT {
                            bit_of[unit as usize] = units.len() as u32;
                            units.push(unit);
                        }
                        exposed.push((index as usize, bit_of[unit as usize]));
                    }
                }
                inst.defs.iter().flat_map(|def| def.units()).for_each(|unit| defined_in[unit as usize] = index);
            }
        }

        let words = units.len().div_ceil(64);
        let empty = vec![0; words * function.blocks.len()];
        let set = |sets: &mut [u64], block: usize, bit: u32| sets[block * words + bit as usize / 64] |= 1 << (bit % 64);
        let (mut live_in, mut killed, mut per_lane) = (empty.clone(), empty.clone(), vec![0; words]);
        exposed.into_iter().for_each(|(block, bit)| set(&mut live_in, block, bit));
        for (index, block) in function.blocks.iter().enumerate() {
            let defined = block.insts.iter().flat_map(|inst| &inst.defs).flat_map(|def| def.units());
            let bits = defined.map(|unit| bit_of[unit as usize]).filter(|&bit| bit != NO_BIT);
            bits.for_each(|bit| set(&mut killed, index, bit));
        }
        for (bit, &unit) in (0..).zip(&units) {
            let unit = function.unit(unit);
            if unit.whole.bank == Bank::Vector && unit.usage != Usage::SpillLanes {
                set(&mut per_lane, 0, bit);
            }
        }
        let mut liveness = Liveness { units, words, live_in, live_out: empty };
        while words > 0 && liveness.propagate(function, &killed, &per_lane) {}
        liveness
    }

    /// One backward sweep. Says whether a loop header changed, which makes another necessary.
    fn propagate(&mut self, function: &Function, killed: &[u64], per_lane: &[u64]) -> bool {
        let mut changed = false;
        for (index, block) in function.blocks.iter().enumerate().rev() {
            let row = index * self.words;
            for (successors, flip) in [(&function.successors(index), !0), (&block.lane_successors, 0)] {
                for &successor in successors {
                    let from = &self.live_in[successor as usize * self.words..];
                    for ((out, from), lanes) in self.live_out[row..].iter_mut().zip(from).zip(per_lane) {
                        *out |= from & (lanes ^ flip);
                    }
                }
            }
            for (word, killed) in (row..row + self.words).zip(&killed[row..]) {
                let grown = self.live_out[word] & !killed & !self.live_in[word];
                changed |= grown != 0 && block.loop_depth > 0;
                self.live_in[word] |= grown;
            }
        }
        changed
    }

    /// The units that are live at the end of `block` and not at the start of the next, with `true`, and those for
    /// which the reverse holds, with `false`.
    pub fn changes_after(&self, block: usize) -> impl Iterator<Item = (u32, bool)> {
        (0..self.words).flat_map(move |word| {
            let out = self.live_out[block * self.words + word];
            let next = self.live_in.get((block + 1) * self.words + word).copied().unwrap_or(0);
            ones(out ^ next).map(move |bit| (self.units[64 * word + bit], out >> bit & 1 != 0))
        })
    }
}
