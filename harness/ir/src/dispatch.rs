//! Launches the groups and waves of a dispatch.

use std::time::Instant;

use hlslc_ir::{Def, Effect, EntryPoint, Function, FunctionId, Module, Op, Space, Stage, Value, Variable};
use hlslc_test_model::{Error, Pipeline, Settings, Statistics, Work};

use crate::Result;
use crate::control::{Activation, Pause};
use crate::step::{Mask, Step};

const DEFAULT_WAVE_SIZE: u32 = 32;
const MAX_THREADS: u64 = 1024;
const MAX_VARIABLE_SCALARS: u64 = 1 << 20;

/// What an undefined value reads as. It is not zero, so that a test does not pass by luck.
pub const UNDEFINED: u64 = 0x3d6b_3b6b_3d6b_3b6b;

pub fn is_wave_size(lanes: u32) -> bool {
    lanes.is_power_of_two() && (4..=128).contains(&lanes)
}

/// What all waves of a dispatch share.
pub struct Machine<'a> {
    pub module: &'a Module,
    pub entry: &'a EntryPoint,
    pub pipeline: &'a mut Pipeline,
    pub lanes: usize,
    /// The place of each thread in its group, in the order of lanes.
    pub threads: Vec<[u32; 3]>,
    pub group: [u32; 3],
    /// By variable; empty for those that each thread has.
    pub shared: Vec<Vec<u64>>,
    /// What the registers of each function start as.
    pub registers: Vec<Vec<u64>>,
    instructions: u64,
    deadline: Option<Instant>,
}

pub struct Wave {
    pub first_thread: usize,
    /// By variable, then lane; empty for those that threads share.
    pub private: Vec<Vec<u64>>,
    /// The functions that wait for a call to return.
    pub callers: Vec<Activation>,
    pub current: Activation,
}

/// Runs the compute shader called `entry`, or the only one, and leaves its results in the pipeline's buffers.
pub fn run(module: &Module, entry: &str, pipeline: &mut Pipeline, settings: &Settings) -> Result<Statistics> {
    let entry = module.entry_points.iter().find(|candidate| candidate.name == entry || module.entry_points.len() == 1);
    let (Some(entry), &Work::Dispatch(groups)) = (entry.filter(|entry| entry.stage == Stage::Compute), &pipeline.work)
    else {
        return Err(Error::Unsupported("a stage other than compute".into()));
    };
    let lanes = match (entry.wave_size, settings.wave_size) {
        (Some(size), chosen) => {
            chosen.or(size.preferred).unwrap_or(DEFAULT_WAVE_SIZE).min(size.max.unwrap_or(size.min)).max(size.min)
        }
        (None, chosen) => chosen.unwrap_or(DEFAULT_WAVE_SIZE),
    };
    let threads = entry.threads.iter().fold(1, |product: u64, &count| product.saturating_mul(count.into()));
    if !is_wave_size(lanes) || threads > MAX_THREADS {
        return Err(Error::Failed(format!("a group of {threads} threads cannot run in waves of {lanes}")));
    }
    if module
        .variables
        .iter()
        .any(|variable| u64::from(variable.len) * u64::from(variable.width) > MAX_VARIABLE_SCALARS)
    {
        return Err(Error::Unsupported(format!("an array of more than {MAX_VARIABLE_SCALARS} scalars")));
    }
    let lanes = lanes as usize;
    let mut machine = Machine {
        module,
        entry,
        pipeline,
        lanes,
        threads: group_threads(module, entry),
        group: [0; 3],
        shared: Vec::new(),
        registers: module.functions.iter().map(|function| initial_registers(function, lanes)).collect(),
        instructions: 0,
        deadline: Instant::now().checked_add(settings.timeout),
    };
    grid(groups).try_for_each(|group| machine.run_group(group))?;
    Ok(Statistics { instructions: machine.instructions })
}

fn grid([width, height, depth]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..height * depth).flat_map(move |row| (0..width).map(move |x| [x, row % height, row / height]))
}

/// From shader model 6.6, a group that has rows puts a square of threads in each quad, if it uses quads.
fn group_threads(module: &Module, entry: &EntryPoint) -> Vec<[u32; 3]> {
    let mut uses_quads = false;
    for function in module.functions.iter() {
        function.walk(Function::BODY, &mut |_, inst| {
            uses_quads |= inst.op.effect() == Effect::Derivative
                || matches!(inst.op, Op::QuadReadLane | Op::QuadSwap | Op::QuadAny | Op::QuadAll);
        });
    }
    let mut threads: Vec<[u32; 3]> = grid(entry.threads).collect();
    if uses_quads && module.model.minor >= 6 && entry.threads[..2].iter().all(|count| count % 2 == 0) {
        threads.sort_by_key(|&[x, y, z]| [z, y >> 1, x >> 1]);
    }
    threads
}

fn initial_registers(function: &Function, lanes: usize) -> Vec<u64> {
    let bits = |value: Value| match function.def(value) {
        Def::Const(bits) => bits,
        _ => UNDEFINED & function.ty(value).mask(),
    };
    (0..function.value_count() as u32).flat_map(|value| std::iter::repeat_n(bits(Value(value)), lanes)).collect()
}

pub fn is_per_thread(variable: &Variable) -> bool {
    matches!(variable.space, Space::Function | Space::Private)
}

impl Machine<'_> {
    fn memory(&self, per_thread: bool) -> Vec<Vec<u64>> {
        let contents = self.module.variables.iter().map(|variable| {
            let mut scalars = variable.init.clone();
            scalars.resize((variable.len * variable.width) as usize, UNDEFINED & variable.ty.mask());
            let copies = if per_thread { self.lanes } else { 1 };
            scalars.repeat(if is_per_thread(variable) == per_thread { copies } else { 0 })
        });
        contents.collect()
    }

    pub fn activate(&self, function: FunctionId, lanes: Mask) -> Activation {
        Activation::new(function, self.registers[function.0 as usize].clone(), lanes)
    }

    fn run_group(&mut self, group: [u32; 3]) -> Result<()> {
        (self.group, self.shared) = (group, self.memory(false));
        let launch = |first_thread: usize| {
            let present = Mask::first(self.lanes.min(self.threads.len() - first_thread));
            let current = self.activate(self.entry.function, present);
            Wave { first_thread, private: self.memory(true), callers: Vec::new(), current }
        };
        let mut waves: Vec<Wave> = (0..self.threads.len()).step_by(self.lanes).map(launch).collect();
        while !waves.is_empty() {
            for mut wave in std::mem::take(&mut waves) {
                if Step::new(self, &mut wave).run()? == Pause::Barrier {
                    waves.push(wave);
                }
            }
        }
        Ok(())
    }

    pub fn count_instruction(&mut self) -> Result<()> {
        self.instructions += 1;
        let is_late = || self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if self.instructions.is_multiple_of(1024) && is_late() { Err(Error::Timeout) } else { Ok(()) }
    }
}
