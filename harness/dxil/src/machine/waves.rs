//! Operations across the lanes of a wave or of a quad.

use super::Mask;
use super::step::{Lanes, Step};
use crate::code::Slot;
use crate::number::Binary;
use crate::opcode::Opcode;

fn below(lane: usize) -> Mask {
    (1 << lane) - 1
}

fn words(mask: Mask) -> [u64; 4] {
    [0, 32, 64, 96].map(|shift| u64::from((mask >> shift) as u32))
}

impl Step<'_, '_> {
    pub fn wave_operation(&mut self, result: Slot, opcode: Opcode, arguments: &[Slot]) {
        use Binary::*;
        use Opcode::*;
        let live = self.live();
        let first = Lanes(live).next().unwrap_or(0);
        let value = arguments.first().copied().unwrap_or(result);
        let set = live & self.lanes_where(|lane| self.get(value, lane) != 0);
        let chosen = |index: usize, operations: &[Binary]| {
            operations[self.immediate(arguments[index]) as usize % operations.len()]
        };
        let partition = |step: &Self, lane| {
            (0..4).fold(0, |mask, word| mask | Mask::from(step.word(arguments[1 + word], lane)) << (32 * word))
                & below(lane)
        };
        match opcode {
            WaveIsFirstLane => self.map(result, |_, lane| (lane == first).into()),
            WaveGetLaneIndex => self.map(result, |_, lane| lane as u64),
            WaveGetLaneCount => self.map(result, |step, _| step.machine.lanes as u64),
            WaveAnyTrue => self.map(result, |_, _| (set != 0).into()),
            WaveAllTrue => self.map(result, |_, _| (set == live).into()),
            WaveAllBitCount => self.map(result, |_, _| set.count_ones().into()),
            WavePrefixBitCount => self.map(result, |_, lane| (set & below(lane)).count_ones().into()),
            WaveMultiPrefixBitCount => self.map(result, |step, lane| (set & partition(step, lane)).count_ones().into()),
            WaveActiveBallot => self.lanes().for_each(|lane| self.set_members(result, lane, &words(set))),
            WaveActiveAllEqual => {
                let equal = Lanes(live).all(|lane| self.are_equal(value, first, lane));
                self.map(result, |_, _| equal.into());
            }
            WaveMatch => {
                for lane in self.lanes() {
                    let same = live & self.lanes_where(|other| self.get(value, other) == self.get(value, lane));
                    self.set_members(result, lane, &words(same));
                }
            }
            WaveReadLaneFirst => self.map(result, |step, _| step.get(value, first)),
            WaveReadLaneAt => {
                self.map_partial(result, |step, lane| step.read_lane(value, step.get(arguments[1], lane) as usize));
            }
            WaveActiveOp | WaveActiveBit => {
                let operation = match opcode {
                    WaveActiveBit => chosen(1, &[And, Or, Xor]),
                    _ if self.immediate(arguments[2]) == 1 => chosen(1, &[Add, Multiply, UnsignedMin, UnsignedMax]),
                    _ => chosen(1, &[Add, Multiply, Min, Max]),
                };
                let total = self.reduce(operation, value, live);
                self.map(result, |_, _| total);
            }
            WavePrefixOp => {
                let operation = chosen(1, &[Add, Multiply]);
                self.map(result, |step, lane| step.reduce(operation, value, live & below(lane)));
            }
            _ => {
                let operation = chosen(5, &[Add, And, Or, Xor, Multiply]);
                self.map(result, |step, lane| step.reduce(operation, value, live & partition(step, lane)));
            }
        }
    }

    fn are_equal(&self, value: Slot, a: usize, b: usize) -> bool {
        match self.number(value).is_float() {
            true => self.float(value, a) == self.float(value, b),
            false => self.get(value, a) == self.get(value, b),
        }
    }

    /// Another lane's value, which is undefined if that lane is not active.
    fn read_lane(&self, value: Slot, lane: usize) -> Option<u64> {
        (lane < self.machine.lanes && self.active >> lane & 1 == 1).then(|| self.get(value, lane))
    }

    fn reduce(&self, operation: Binary, value: Slot, lanes: Mask) -> u64 {
        let number = self.number(value);
        let combine = |a, b| match number.is_float() {
            true => self.round(number, operation.float(number.float(a), number.float(b))),
            false => operation.integer(number, a, b).unwrap_or(0),
        };
        Lanes(lanes).map(|lane| self.get(value, lane)).reduce(combine).unwrap_or(match operation {
            Binary::Multiply => number.round(1.0),
            Binary::And => u64::MAX,
            _ => 0,
        })
    }

    pub fn quad_operation(&mut self, result: Slot, opcode: Opcode, arguments: &[Slot]) {
        let (value, choice) = (arguments[0], arguments[1]);
        self.map_partial(result, |step, lane| {
            let (quad, choice) = (lane & !3, step.get(choice, lane) as usize & 3);
            let mut votes = (quad..quad + 4).filter_map(|lane| step.read_lane(value, lane));
            match opcode {
                Opcode::QuadReadLaneAt => step.read_lane(value, quad + choice),
                Opcode::QuadOp => step.read_lane(value, lane ^ (choice + 1)),
                _ if choice == 0 => Some(votes.any(|vote| vote != 0).into()),
                _ => Some(votes.all(|vote| vote != 0).into()),
            }
        });
    }

    pub fn derivative(&mut self, result: Slot, opcode: Opcode, value: Slot) {
        self.map_float(result, |step, lane| step.difference(opcode, value, lane));
    }

    /// The change of a value across a lane's quad.
    pub fn difference(&self, opcode: Opcode, value: Slot, lane: usize) -> f64 {
        let (from, distance) = match opcode {
            Opcode::DerivCoarseX => (lane & !3, 1),
            Opcode::DerivCoarseY => (lane & !3, 2),
            Opcode::DerivFineX => (lane & !1, 1),
            _ => (lane & !2, 2),
        };
        let number = self.number(value);
        match (self.read_lane(value, from), self.read_lane(value, from + distance)) {
            (Some(near), Some(far)) => number.float(far) - number.float(near),
            _ if self.machine.conditions.noise.is_some() => number.float(self.machine.undefined(number)),
            _ => 0.0,
        }
    }
}
