//! Figures for one kernel or function.

use crate::mir::{Format, Inst, Op, Source, Traits};
use crate::program::Routine;
use crate::target::{LDS_BYTES_PER_CU, MAX_WAVES_PER_SIMD, SIMDS_PER_CU};

/// What keeps more waves from running at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Limit {
    #[default]
    WaveSlots,
    Vgprs,
    Lds,
}

impl Limit {
    pub fn name(self) -> &'static str {
        match self {
            Limit::WaveSlots => "wave slots",
            Limit::Vgprs => "VGPRs",
            Limit::Lds => "LDS",
        }
    }
}

/// Registers and scratch include what is called. The rest is of this function alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub name: String,
    pub wave_size: u32,
    /// The sum of the six kinds that follow. Hints (`s_clause`, `s_delay_alu`) are not counted.
    pub instructions: u32,
    pub vector_alu: u32,
    pub scalar_alu: u32,
    pub vector_memory: u32,
    pub scalar_memory: u32,
    pub lds_accesses: u32,
    /// Branches, calls, waits and barriers.
    pub control: u32,
    /// How many of the vector instructions are VOPD pairs.
    pub dual_issued: u32,
    pub code_bytes: u32,
    pub vgprs: u32,
    pub sgprs: u32,
    /// With the registers that a function saves for its caller.
    pub spilled_vgprs: u32,
    pub spilled_sgprs: u32,
    pub lds_bytes: u32,
    pub scratch_bytes: u32,
    pub waves_per_simd: u32,
    pub limited_by: Limit,
    /// For one wave alone to run each instruction once, with typical latencies.
    pub estimated_cycles: u32,
}

impl Statistics {
    pub(crate) fn new(routine: &Routine, code_bytes: usize) -> Statistics {
        let (waves_per_simd, limited_by) = occupancy(routine);
        let mut statistics = Statistics {
            name: routine.name.clone(),
            wave_size: routine.code.target.lanes,
            code_bytes: code_bytes as u32,
            vgprs: routine.needs.vgprs,
            sgprs: routine.needs.sgprs,
            spilled_vgprs: routine.code.spilled_vgprs,
            spilled_sgprs: routine.code.spilled_sgprs,
            lds_bytes: routine.kernel.as_ref().map_or(0, |kernel| kernel.lds_bytes),
            scratch_bytes: routine.needs.stack,
            waves_per_simd,
            limited_by,
            ..Statistics::default()
        };
        let mut arrivals = [0; 512];
        for inst in routine.code.insts().filter(|inst| !matches!(inst.op, Op::s_clause | Op::s_delay_alu | Op::p_entry))
        {
            statistics.count(inst);
            let (issue, latency) = cycles(inst, routine.code.target.mask_size().into());
            let operands = inst.used_registers().flat_map(|reg| reg.units()).map(|unit| arrivals[unit as usize]);
            let start = operands.fold(statistics.estimated_cycles, u32::max);
            inst.defs.iter().flat_map(|def| def.units()).for_each(|unit| arrivals[unit as usize] = start + latency);
            statistics.estimated_cycles = start + issue;
        }
        statistics
    }

    fn count(&mut self, inst: &Inst) {
        let (kind, count) = match inst.format() {
            _ if inst.op == Op::p_address => (&mut self.scalar_alu, 3),
            format if format.is_valu() => (&mut self.vector_alu, 1),
            format if format.is_salu() => (&mut self.scalar_alu, 1),
            format if format.is_vector_memory() => (&mut self.vector_memory, 1),
            Format::Smem => (&mut self.scalar_memory, 1),
            Format::Ds => (&mut self.lds_accesses, 1),
            _ => (&mut self.control, 1),
        };
        *kind += count;
        self.instructions += count;
        self.dual_issued += u32::from(inst.op == Op::v_dual);
    }

    /// Every figure, with a name that suits a JSON key.
    pub fn figures(&self) -> [(&'static str, u32); 18] {
        [
            ("wave_size", self.wave_size),
            ("instructions", self.instructions),
            ("vector_alu", self.vector_alu),
            ("dual_issued", self.dual_issued),
            ("scalar_alu", self.scalar_alu),
            ("vector_memory", self.vector_memory),
            ("scalar_memory", self.scalar_memory),
            ("lds_accesses", self.lds_accesses),
            ("control", self.control),
            ("code_bytes", self.code_bytes),
            ("vgprs", self.vgprs),
            ("sgprs", self.sgprs),
            ("spilled_vgprs", self.spilled_vgprs),
            ("spilled_sgprs", self.spilled_sgprs),
            ("lds_bytes", self.lds_bytes),
            ("scratch_bytes", self.scratch_bytes),
            ("estimated_cycles", self.estimated_cycles),
            ("waves_per_simd", self.waves_per_simd),
        ]
    }
}

/// The cycles until the next instruction can issue, and until the result can be used.
fn cycles(inst: &Inst, passes: u32) -> (u32, u32) {
    let is_slow = inst.op.is(Traits::TRANS)
        || matches!(inst.op, Op::v_mul_lo_u32 | Op::v_mul_hi_u32 | Op::v_mul_hi_i32 | Op::v_mad_u64_u32);
    match inst.format() {
        format if format.is_valu() && inst.op.source(0) == Source::Double => (32 * passes, 40 * passes),
        format if format.is_valu() && is_slow => (4 * passes, 10),
        format if format.is_valu() => (passes, 5),
        format if format.is_vector_memory() => (passes, 320),
        Format::Smem | Format::Ds => (1, 30),
        _ => (1, 2),
    }
}

fn occupancy(routine: &Routine) -> (u32, Limit) {
    let target = routine.code.target;
    let by_lds = routine.kernel.as_ref().filter(|kernel| kernel.lds_bytes > 0).map(|kernel| {
        let groups = LDS_BYTES_PER_CU / kernel.lds_bytes.next_multiple_of(1024);
        let waves = groups * kernel.threads.iter().product::<u32>().div_ceil(target.lanes);
        (waves.div_ceil(SIMDS_PER_CU), Limit::Lds)
    });
    let others = [(target.waves_with_vgprs(routine.needs.vgprs), Limit::Vgprs)].into_iter().chain(by_lds);
    others.fold((MAX_WAVES_PER_SIMD, Limit::WaveSlots), |least, other| if other.0 < least.0 { other } else { least })
}
