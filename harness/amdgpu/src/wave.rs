//! The registers of one wave. Each bit knows whether it was ever written.

use crate::checks::{Calls, Hazards, Waits};
use crate::fault::{Check, Result};
use crate::isa::{Half, Operand, Register, Type};

/// Up to 64 bits, and which of them derive from something that was never written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tracked {
    pub bits: u64,
    pub unset: u64,
}

impl Tracked {
    pub const UNSET: Tracked = Tracked { bits: 0xdead_beef, unset: 0xffff_ffff };

    pub fn known(bits: u64) -> Tracked {
        Tracked { bits, unset: 0 }
    }

    /// Moves or masks the bits, and their state with them.
    pub fn map(self, shuffle: impl Fn(u64) -> u64) -> Tracked {
        Tracked { bits: shuffle(self.bits), unset: shuffle(self.unset) }
    }

    pub fn merge(self, other: Tracked, shuffle: impl Fn(u64, u64) -> u64) -> Tracked {
        Tracked { bits: shuffle(self.bits, other.bits), unset: shuffle(self.unset, other.unset) }
    }

    /// The bits, on their way to a `place` where all must have been written.
    pub fn require(self, place: &str) -> Result<u64> {
        match self.unset {
            0 => Ok(self.bits),
            _ => Check::Unwritten.fail(format!("a value that was never written reaches {place}")),
        }
    }

    /// Applies integer arithmetic. An output bit is unset if trying values for the unset input bits changes it.
    pub fn probe(inputs: [Tracked; 3], compute: impl Fn([u64; 3]) -> [u64; 2]) -> [Tracked; 2] {
        const ODD: u64 = 0xaaaa_aaaa_aaaa_aaaa;
        const FILLS: [[u64; 3]; 7] =
            [[0; 3], [!0; 3], [!0, 0, !0], [0, !0, !0], [!0, !0, 0], [ODD, !ODD, ODD], [!ODD, ODD, !ODD]];
        let mut outputs = compute(inputs.map(|input| input.bits)).map(Tracked::known);
        if inputs.iter().any(|input| input.unset != 0) {
            for fill in FILLS {
                let filled = [0, 1, 2].map(|i| inputs[i].bits & !inputs[i].unset | fill[i] & inputs[i].unset);
                outputs.iter_mut().zip(compute(filled)).for_each(|(output, bits)| output.unset |= output.bits ^ bits);
            }
        }
        outputs
    }
}

#[derive(Clone)]
pub(crate) struct Registers {
    pub lanes: usize,
    scalars: [Tracked; 128],
    /// By register, then lane.
    vectors: Vec<Tracked>,
}

impl Registers {
    pub fn new(lanes: usize, vgprs: usize) -> Self {
        let mut scalars = [Tracked::UNSET; 128];
        scalars[usize::from(Register::NULL.0)] = Tracked::known(0);
        Registers { lanes, scalars, vectors: vec![Tracked::UNSET; lanes * vgprs] }
    }

    pub fn vgprs(&self) -> u32 {
        (self.vectors.len() / self.lanes) as u32
    }

    /// A word. A scalar register has the same in every lane.
    pub fn get(&self, register: Register, lane: usize) -> Tracked {
        match usize::from(register.0) {
            code @ 256.. => self.vectors[(code - 256) * self.lanes + lane],
            code => self.scalars[code],
        }
    }

    pub fn set(&mut self, register: Register, lane: usize, value: Tracked) {
        let word = value.map(|bits| bits & 0xffff_ffff);
        match usize::from(register.0) {
            code @ 256.. => self.vectors[(code - 256) * self.lanes + lane] = word,
            _ if register == Register::NULL => {}
            code => self.scalars[code] = word,
        }
    }

    fn is_wide(&self, ty: Type) -> bool {
        ty.bits() == 64 || (ty == Type::Bit && self.lanes == 64)
    }

    /// One word or two. For `Bit`, the whole lane mask.
    pub fn read(&self, register: Register, ty: Type, lane: usize) -> Tracked {
        let low = self.get(register, lane);
        if self.is_wide(ty) { low.merge(self.get(register.plus(1), lane), |low, high| low | high << 32) } else { low }
    }

    pub fn write(&mut self, register: Register, ty: Type, lane: usize, value: Tracked) {
        self.set(register, lane, value);
        if self.is_wide(ty) {
            self.set(register.plus(1), lane, value.map(|bits| bits >> 32));
        }
    }

    pub fn half(&self, register: Register, lane: usize, half: Half) -> Tracked {
        self.get(register, lane).map(|bits| bits >> (16 * half as u32) & 0xffff)
    }

    pub fn set_half(&mut self, register: Register, lane: usize, half: Half, value: Tracked) {
        let shift = 16 * half as u32;
        let word = self.get(register, lane).merge(value, |old, new| old & !(0xffff << shift) | (new & 0xffff) << shift);
        self.set(register, lane, word);
    }

    /// A channel of a texel that starts at `first`. Narrow ones are two to a register.
    pub fn channel(&self, first: Register, lane: usize, index: u32, narrow: bool) -> Tracked {
        let half = [Half::Low, Half::High][index as usize % 2];
        if narrow { self.half(first.plus(index / 2), lane, half) } else { self.get(first.plus(index), lane) }
    }

    pub fn set_channel(&mut self, first: Register, lane: usize, index: u32, narrow: bool, bits: u64) {
        let (value, half) = (Tracked::known(bits), [Half::Low, Half::High][index as usize % 2]);
        if narrow {
            self.set_half(first.plus(index / 2), lane, half, value)
        } else {
            self.set(first.plus(index), lane, value)
        }
    }

    pub fn descriptor<const WORDS: usize>(&self, first: Register) -> Result<[u32; WORDS]> {
        let mut words = [0; WORDS];
        for (index, word) in (0..).zip(&mut words) {
            *word = self.get(first.plus(index), 0).require("a descriptor")? as u32;
        }
        Ok(words)
    }

    pub fn exec(&self) -> u64 {
        self.read(Register::EXEC, Type::Bit, 0).bits
    }

    pub fn active_lanes(&self) -> impl Iterator<Item = usize> + use<> {
        let exec = self.exec();
        (0..self.lanes).filter(move |lane| exec >> lane & 1 == 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Running,
    AtBarrier,
    Ended,
}

pub(crate) struct Wave {
    /// Its place in its group.
    pub index: usize,
    pub pc: u64,
    pub state: State,
    pub registers: Registers,
    pub scc: Tracked,
    /// Two bits for 32-bit floats, then two for the others: the low keeps denormal inputs, the high outputs.
    pub denormals: u32,
    pub has_vgprs: bool,
    /// Each lane's bytes, then the same for their unset bits.
    pub scratch: Vec<[Vec<u8>; 2]>,
    pub waits: Waits,
    pub hazards: Hazards,
    pub calls: Calls,
}

impl Wave {
    pub fn operand(&self, operand: Operand, ty: Type, lane: usize) -> Tracked {
        match operand {
            Operand::Register(register) => self.registers.read(register, ty, lane),
            Operand::Constant(bits) => Tracked::known(bits),
            Operand::Scc => self.scc,
        }
    }
}
