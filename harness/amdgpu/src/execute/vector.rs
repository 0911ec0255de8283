//! The vector ALU.

use std::num::FpCategory;

use super::Machine;
use crate::fault::{Check, Result};
use crate::isa::{
    Compute, Half, IntFn, LaneSource, Operand, Register, Relative, Source, Type, VectorOp, divide_scale, from_real,
    fused, to_real,
};
use crate::wave::{Tracked, Wave};

/// For each lane that an operation writes: its result and its flag.
type Outcome = Vec<(usize, [Tracked; 2])>;

impl Machine<'_> {
    pub(super) fn vector(&mut self, ops: &[VectorOp]) -> Result {
        if ops[0].relative != Relative::No {
            let op = self.offset_by_m0(&ops[0])?;
            return self.vector(&[op]);
        }
        let wave = &mut *self.wave;
        let outcomes = ops.iter().map(|op| wave.outcome(op)).collect::<Result<Vec<_>>>()?;
        for (op, outcome) in ops.iter().zip(outcomes) {
            let mask = |which: usize| {
                let add = |mask: Tracked, (lane, values): &(usize, [Tracked; 2])| {
                    mask.merge(values[which], |mask, bit| mask | (bit & 1) << lane)
                };
                outcome.iter().fold(Tracked::default(), add)
            };
            if let Some(flags) = op.flags {
                wave.registers.write(flags, Type::Bit, 0, mask(1));
            }
            if op.ty == Type::Bit {
                wave.registers.write(op.result, Type::Bit, 0, mask(0));
                continue;
            }
            for (lane, [value, _]) in outcome {
                match op.ty.bits() {
                    16 => wave.registers.set_half(op.result, lane, if op.high { Half::High } else { Half::Low }, value),
                    _ => wave.registers.write(op.result, op.ty, lane, value),
                }
            }
        }
        Ok(())
    }

    fn offset_by_m0(&self, op: &VectorOp) -> Result<VectorOp> {
        let offset = self.wave.registers.get(Register::M0, 0).require("a register index")?.min(256) as u32;
        let mut moved = VectorOp { relative: Relative::No, ..op.clone() };
        let register = match (op.relative, &mut moved.sources[0].operand) {
            (Relative::Source, Operand::Register(source)) => source,
            _ => &mut moved.result,
        };
        *register = register.plus(offset);
        self.check_declared(*register)?;
        self.wave.waits.check_read(*register)?;
        Ok(moved)
    }
}

impl Wave {
    fn source(&self, source: &Source, lane: usize) -> Tracked {
        let shift = if source.ty == Type::Bit { lane as u32 } else { 16 * u32::from(source.high) };
        let mut value = self.operand(source.operand, source.ty, lane).map(|bits| bits >> shift & source.ty.mask());
        let sign = 1 << (source.ty.bits() - 1);
        if source.absolute {
            value = value.map(|bits| bits & !sign);
        }
        value.bits ^= sign * u64::from(source.negate);
        value
    }

    fn outcome(&self, op: &VectorOp) -> Result<Outcome> {
        let copy = |from: usize, to: usize| Ok(vec![(to, [self.source(&op.sources[0], from); 2])]);
        let chosen = || Ok(self.source(&op.sources[1], 0).require("a lane index")? as usize % self.registers.lanes);
        match op.compute {
            Compute::ReadFirstLane => return copy(self.registers.active_lanes().next().unwrap_or(0), 0),
            Compute::ReadLane => return copy(chosen()?, 0),
            Compute::WriteLane => return copy(0, chosen()?),
            _ => {}
        }
        let mut outcome = Vec::with_capacity(self.registers.lanes);
        for lane in self.registers.active_lanes() {
            let mut inputs = [Tracked::default(); 4];
            inputs.iter_mut().zip(&op.sources).for_each(|(input, source)| *input = self.source(source, lane));
            if let Some(lanes) = op.lanes {
                let readable = |&from: &usize| op.fetch_inactive || self.registers.exec() >> from & 1 == 1;
                inputs[0] = match self.source_lane(lanes, lane, &inputs)? {
                    Route::From(from) if readable(&from) => self.source(&op.sources[0], from),
                    Route::From(_) | Route::Outside if op.zero_if_missing => Tracked::default(),
                    _ => continue,
                };
            }
            outcome.push((lane, self.compute(op, lane, inputs)));
        }
        Ok(outcome)
    }

    fn source_lane(&self, lanes: LaneSource, lane: usize, inputs: &[Tracked; 4]) -> Result<Route> {
        let (row, place) = (lane & !15, lane & 15);
        let (control, row_mask, bank_mask) = match lanes {
            LaneSource::Dpp16 { control, row_mask, bank_mask } => (control as usize, row_mask, bank_mask),
            LaneSource::Dpp8(selectors) => {
                return Ok(Route::From(lane & !7 | (selectors as usize >> (lane % 8 * 3) & 7)));
            }
            LaneSource::OtherHalf if self.registers.lanes == 32 => return Ok(Route::Masked),
            LaneSource::OtherHalf => return Ok(Route::From(lane ^ 32)),
            LaneSource::Permute { across } => {
                let selector = inputs[1 + place / 8].require("a lane index")? as usize >> (place % 8 * 4) & 15;
                return Ok(Route::From(row ^ (16 * usize::from(across)) | selector));
            }
        };
        let amount = control & 15;
        let from = match control {
            _ if row_mask >> (lane / 16) & bank_mask >> (place / 4) & 1 == 0 => return Ok(Route::Masked),
            0x000..=0x0ff => place & !3 | control >> (place % 4 * 2) & 3,
            0x101..=0x10f => place + amount,
            0x111..=0x11f => place.wrapping_sub(amount),
            0x121..=0x12f => (place + 16 - amount) % 16,
            0x140 => place ^ 15,
            0x141 => place ^ 7,
            0x150..=0x15f => amount,
            0x160..=0x16f => place ^ amount,
            _ => return Check::Encoding.fail(format!("gfx11 has no DPP control {control:#x}")),
        };
        Ok(if from < 16 { Route::From(row + from) } else { Route::Outside })
    }

    fn compute(&self, op: &VectorOp, lane: usize, inputs: [Tracked; 4]) -> [Tracked; 2] {
        let types = [0, 1, 2].map(|index| op.sources.get(index).map_or(Type::U32, |source| source.ty));
        let whole = |compute: IntFn, third: Tracked| {
            Tracked::probe([inputs[0], inputs[1], third], |bits| {
                let exact = compute(types[0].extend(bits[0]), types[1].extend(bits[1]), types[2].extend(bits[2]));
                let saturated = op.ty.saturate(exact);
                [(if op.clamp { saturated } else { exact }) as u64 & op.ty.mask(), (saturated != exact).into()]
            })
        };
        let reals = || [0, 1, 2].map(|index| to_real(types[index], self.flush(types[index], inputs[index].bits, 0)));
        let mut flag = false;
        let bits = match op.compute {
            Compute::Int(compute) | Compute::Carry(compute) => return whole(compute, inputs[2]),
            Compute::ByLane(compute) => return whole(compute, Tracked::known(lane as u64)),
            Compute::Compare(accepted) => {
                let order = match types[0].is_float() {
                    true => reals()[0].partial_cmp(&reals()[1]),
                    false => Some(types[0].extend(inputs[0].bits).cmp(&types[1].extend(inputs[1].bits))),
                };
                u64::from(accepted >> order.map_or(3, |order| order as i32 + 1) & 1)
            }
            Compute::Class => inputs[1].bits >> class(types[0], inputs[0].bits) & 1,
            compute => {
                let [a, b, c] = reals();
                let value = match compute {
                    Compute::Real(compute) => compute(a, b, c),
                    // The 32-bit transcendental unit has no denormals, whatever the mode.
                    Compute::Transcendental(compute) => compute(to_real(op.ty, flush_single(op.ty, inputs[0].bits))),
                    Compute::DivideScale => {
                        let value;
                        (value, flag) = divide_scale(op.ty, a, b, c);
                        value
                    }
                    Compute::DivideFused if inputs[3].bits != 0 => {
                        let step = 2 * op.ty.bits() as i32;
                        fused(op.ty, a, b, c) * 2f64.powi(if c.abs() >= 1.0 { step } else { -step })
                    }
                    _ => fused(op.ty, a, b, c),
                };
                self.round(op, value)
            }
        };
        let unset = if inputs.iter().any(|input| input.unset != 0) { op.ty.mask() } else { 0 };
        [Tracked { bits, unset }, Tracked { bits: flag.into(), unset }]
    }

    fn round(&self, op: &VectorOp, value: f64) -> u64 {
        let keeps_denormals = self.keeps_denormals(op.ty, 1);
        // The hardware ignores an output modifier while it keeps denormal results.
        let value = if keeps_denormals { value } else { value * op.factor };
        let clamps = op.clamp && op.ty.is_float();
        let value = if !clamps {
            value
        } else if value > 0.0 {
            value.min(1.0)
        } else {
            0.0
        };
        let bits = self.flush(op.ty, from_real(op.ty, value), 1);
        if matches!(op.compute, Compute::Transcendental(_)) { flush_single(op.ty, bits) } else { bits }
    }

    /// `side` is 0 for inputs and 1 for outputs.
    fn keeps_denormals(&self, ty: Type, side: u32) -> bool {
        !ty.is_float() || self.denormals >> (side + if ty == Type::F32 { 0 } else { 2 }) & 1 == 1
    }

    fn flush(&self, ty: Type, bits: u64, side: u32) -> u64 {
        if self.keeps_denormals(ty, side) { bits } else { without_denormal(ty, bits) }
    }
}

enum Route {
    From(usize),
    Outside,
    Masked,
}

fn category(ty: Type, bits: u64) -> FpCategory {
    match ty {
        Type::F16 => half::f16::from_bits(bits as u16).classify(),
        Type::F32 => f32::from_bits(bits as u32).classify(),
        _ => f64::from_bits(bits).classify(),
    }
}

fn without_denormal(ty: Type, bits: u64) -> u64 {
    if category(ty, bits) == FpCategory::Subnormal { bits & 1 << (ty.bits() - 1) } else { bits }
}

fn flush_single(ty: Type, bits: u64) -> u64 {
    if ty == Type::F32 { without_denormal(ty, bits) } else { bits }
}

/// The bit of a `v_cmp_class` mask that stands for a value.
fn class(ty: Type, bits: u64) -> u64 {
    let magnitude = match category(ty, bits) {
        FpCategory::Nan => return u64::from(bits & from_real(ty, 1.5) & !from_real(ty, 1.0) != 0),
        FpCategory::Zero => 0,
        FpCategory::Subnormal => 1,
        FpCategory::Normal => 2,
        FpCategory::Infinite => 3,
    };
    if bits >> (ty.bits() - 1) == 1 { 5 - magnitude } else { 6 + magnitude }
}
