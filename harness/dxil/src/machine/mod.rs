//! The state of a run, and the scheduling of a group's waves.

mod arithmetic;
mod buffers;
mod control;
mod handles;
mod memory;
mod ray_query;
mod ray_stages;
mod stage_io;
mod step;
mod textures;
mod waves;

use std::time::{Duration, Instant};

use hlslc_test_model::{Error, Pipeline, Settings, Statistics};

use crate::code::{Record, Space};
use crate::inputs::{Seeder, Values};
use crate::interface::Varyings;
use crate::number::{Number, mix};
use crate::{Program, Result, malformed};
use control::{Frame, Pause};
use handles::Handles;
use ray_query::RayQuery;
use step::Step;

const DEFAULT_WAVE_SIZE: u32 = 32;

/// One bit for each lane.
type Mask = u128;

/// The choices that Direct3D leaves to a device.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub wave_size: Option<u32>,
    pub timeout: Duration,
    /// A run that executes more instructions is stopped, as if it had run out of time.
    pub instruction_limit: u64,
    /// Groups, waves and the lanes of a store run from last to first. It shows races.
    pub reversed: bool,
    /// With a seed, each inexact result is off by a few units in the last place, and whatever is
    /// undefined or not a number is arbitrary. It shows which outputs a compiler may change.
    pub noise: Option<u64>,
}

impl Conditions {
    pub fn new(settings: &Settings) -> Conditions {
        let Settings { wave_size, timeout } = *settings;
        Conditions { wave_size, timeout, instruction_limit: u64::MAX, reversed: false, noise: None }
    }

    /// What an undefined value reads as.
    pub(crate) fn undefined(&self) -> u64 {
        self.noise.map_or(hlslc_test_model::UNDEFINED_BITS, |seed| {
            mix(seed, 0) & 0x83ff_83ff_83ff_83ff | 0x4000_4000_4000_4000
        })
    }
}

pub fn is_wave_size(lanes: u32) -> bool {
    lanes.is_power_of_two() && (4..=128).contains(&lanes)
}

/// One invocation's inputs and outputs.
#[derive(Clone, Default)]
pub struct Thread {
    /// Its place in its group; or first, its output control point or its geometry shader instance.
    pub id: [u32; 3],
    pub primitive: u32,
    pub domain_location: [f32; 3],
    /// By vertex. A pixel has its own, then those of its primitive's vertices.
    pub inputs: Vec<Varyings>,
    pub outputs: Varyings,
    /// A pixel that only serves its quad's derivatives: it is uncovered or discarded.
    pub is_helper: bool,
    /// A geometry shader's vertices with their streams; `None` ends a strip.
    pub emitted: Vec<(u8, Option<Varyings>)>,
    /// What a ray-tracing shader has passed to other stages, in order.
    pub notes: Vec<u32>,
}

/// Threads that run together, and what they share.
#[derive(Default)]
pub struct Group {
    pub id: [u32; 3],
    pub threads: Vec<Thread>,
    /// A hull shader's output control points, or a mesh shader's vertices.
    pub vertices: Vec<Varyings>,
    /// The patch constants, or the outputs of each primitive of a mesh.
    pub primitives: Vec<Varyings>,
    pub indices: Vec<[u32; 3]>,
    /// What an amplification shader gives and a mesh shader takes.
    pub payload: Vec<u8>,
    pub mesh_groups: [u32; 3],
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub pipeline: &'a mut Pipeline,
    pub conditions: &'a Conditions,
    pub seeder: Option<&'a mut Seeder>,
    /// Stands in for the stages that are not there.
    pub values: Values,
    /// Whether an index has left a variable, a signature or a structure, which is undefined.
    pub went_out_of_bounds: bool,
    lanes: usize,
    deadline: Option<Instant>,
    instructions: u64,
    next_clock_check: u64,
    handles: Handles,
    shared: Vec<u8>,
    constant: Vec<u8>,
    /// What each lane's own memory starts as.
    private: Vec<u8>,
    /// The registers of finished waves, which still hold the constants.
    spare_registers: Vec<Vec<u64>>,
}

struct Wave {
    /// By slot, then lane.
    registers: Vec<u64>,
    private: Vec<u8>,
    frames: Vec<Frame>,
    /// The index of lane 0 in [`Group::threads`].
    first_thread: usize,
    present: Mask,
    queries: Vec<RayQuery>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, pipeline: &'a mut Pipeline, conditions: &'a Conditions) -> Result<Machine<'a>> {
        let lanes = match (program.wave_sizes, conditions.wave_size) {
            ([0, ..], chosen) => chosen.unwrap_or(DEFAULT_WAVE_SIZE),
            ([_, _, preferred], None) if preferred != 0 => preferred,
            ([least, most, _], chosen) => chosen.unwrap_or(DEFAULT_WAVE_SIZE).clamp(least, most.max(least)),
        };
        if !is_wave_size(lanes) {
            return Err(Error::Failed(format!("a wave cannot have {lanes} lanes")));
        }
        Ok(Machine {
            program,
            pipeline,
            conditions,
            seeder: None,
            values: Values::new(0),
            went_out_of_bounds: false,
            lanes: lanes as usize,
            deadline: Instant::now().checked_add(conditions.timeout),
            instructions: 0,
            next_clock_check: 0,
            handles: Handles::default(),
            shared: Vec::new(),
            constant: memory::initial(program, Space::Constant, conditions),
            private: memory::initial(program, Space::Private, conditions),
            spare_registers: Vec::new(),
        })
    }

    pub fn statistics(&self) -> Statistics {
        Statistics { instructions: self.instructions }
    }

    /// Outputs that nothing has written yet.
    pub fn unwritten(&self, size: usize) -> Varyings {
        vec![self.conditions.undefined(); size]
    }

    /// Runs a function on all of a group's threads, switching waves at barriers.
    pub fn run(&mut self, function: usize, group: &mut Group) -> Result<()> {
        self.shared = memory::initial(self.program, Space::Shared, self.conditions);
        for thread in &mut group.threads {
            thread.outputs = self.unwritten(self.program.outputs.size);
        }
        let mut starts: Vec<usize> = (0..group.threads.len()).step_by(self.lanes).collect();
        if self.conditions.reversed {
            starts.reverse();
        }
        let mut waiting = Vec::new();
        for first_thread in starts {
            let mut wave = self.launch(function, first_thread, group.threads.len())?;
            let (records, mut step) = (self.entry_records(), Step::new(self, &mut wave, group));
            (1..).zip(records).for_each(|(salt, record)| step.seed_record(record, salt));
            self.resume(wave, group, &mut waiting)?;
        }
        while !waiting.is_empty() {
            for wave in std::mem::take(&mut waiting) {
                self.resume(wave, group, &mut waiting)?;
            }
        }
        Ok(())
    }

    /// The payload and the attributes of a ray-tracing shader.
    fn entry_records(&self) -> &'a [Record] {
        &self.program.functions[self.program.entry].records
    }

    fn launch(&mut self, function: usize, first_thread: usize, threads: usize) -> Result<Wave> {
        let registers = self.spare_registers.pop().unwrap_or_else(|| self.new_registers());
        let present = Mask::MAX >> (Mask::BITS as usize - self.lanes.min(threads - first_thread));
        let code = self.program.functions.get(function).ok_or_else(|| malformed("no such function"))?;
        let frames = vec![Frame::new(function, code, present)];
        Ok(Wave {
            registers,
            private: self.private.repeat(self.lanes),
            frames,
            first_thread,
            present,
            queries: Vec::new(),
        })
    }

    fn new_registers(&self) -> Vec<u64> {
        let storage = &self.program.storage;
        let mut registers = vec![0; storage.numbers.len() * self.lanes];
        for (slot, bits) in &storage.constants {
            let bits = bits.unwrap_or_else(|| self.undefined(storage.numbers[slot.0 as usize]));
            registers[slot.0 as usize * self.lanes..][..self.lanes].fill(bits);
        }
        registers
    }

    fn undefined(&self, number: Number) -> u64 {
        number.wrap(self.conditions.undefined() | self.conditions.noise.unwrap_or(0) & 1)
    }

    fn resume(&mut self, mut wave: Wave, group: &mut Group, waiting: &mut Vec<Wave>) -> Result<()> {
        match Step::new(self, &mut wave, group).run()? {
            Pause::Barrier => waiting.push(wave),
            Pause::End => {
                let (records, mut step) = (self.entry_records(), Step::new(self, &mut wave, group));
                records.iter().for_each(|record| step.note_record(record));
                self.spare_registers.push(wave.registers);
            }
        }
        Ok(())
    }

    fn count(&mut self, instructions: u64) -> Result<()> {
        const BETWEEN_CLOCK_CHECKS: u64 = 4096;
        self.instructions += instructions;
        if self.instructions >= self.next_clock_check {
            self.next_clock_check = self.instructions + BETWEEN_CLOCK_CHECKS;
            let late = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
            if late || self.instructions > self.conditions.instruction_limit {
                return Err(Error::Timeout);
            }
        }
        Ok(())
    }
}
