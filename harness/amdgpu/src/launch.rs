//! Dispatch: sets up waves as the kernel descriptor asks, and runs each group's waves in turns.

use std::collections::hash_map::Entry;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::checks::{Calls, Hazards, Queue, SharedMemory, Waits};
use crate::code_object::Kernel;
use crate::device::Device;
use crate::execute::Machine;
use crate::fault::{Check, Fault, Result};
use crate::isa::{Instruction, Register, Type, decode};
use crate::memory::{Memory, from_bytes};
use crate::wave::{Registers, State, Tracked, Wave};

/// Instructions that a wave runs before the next has its turn.
const TURN: usize = 512;
/// The scratch that a kernel with a dynamic stack gets on top of its fixed size.
const DYNAMIC_STACK: usize = 16 << 10;
const LARGEST_SHARED: u32 = 64 << 10;

#[derive(Clone, Debug)]
pub struct Launch<'a> {
    pub groups: [u32; 3],
    /// Used if the kernel requires no size.
    pub group_size: [u32; 3],
    /// The start of the argument segment; the rest is zero.
    pub arguments: &'a [u8],
    /// Whether every call must keep the registers that `amdgpu_gfx` keeps.
    pub check_calls: bool,
    pub timeout: Duration,
}

impl Default for Launch<'_> {
    fn default() -> Self {
        Launch {
            groups: [1; 3],
            group_size: [1; 3],
            arguments: &[],
            check_calls: true,
            timeout: Duration::from_secs(20),
        }
    }
}

/// What a dispatch executed. An instruction counts once for its wave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub instructions: u64,
    pub scratch_accesses: u64,
    pub calls: u64,
}

struct Dispatch<'a> {
    kernel: &'a Kernel,
    launch: &'a Launch<'a>,
    group_size: [u32; 3],
    user_sgprs: Vec<u32>,
    decoded: FxHashMap<u64, Instruction>,
    counts: Counts,
    start: Instant,
}

impl Device {
    pub fn dispatch(&mut self, kernel: &Kernel, launch: &Launch) -> Result<Counts> {
        let group_size = kernel.group_size.unwrap_or(launch.group_size);
        let threads = group_size.iter().fold(1, |threads: u32, &size| threads.saturating_mul(size));
        if !(1..=1024).contains(&threads) || kernel.descriptor.shared_size > LARGEST_SHARED {
            return Check::Setup.fail("a group must have 1 to 1024 threads, and 64 KB of LDS at most");
        }
        let user_sgprs = user_sgprs(&mut self.memory, kernel, launch, group_size)?;
        let (decoded, counts, start) = (FxHashMap::default(), Counts::default(), Instant::now());
        let mut dispatch = Dispatch { kernel, launch, group_size, user_sgprs, decoded, counts, start };
        let [width, height, depth] = launch.groups;
        for group in (0..depth).flat_map(|z| (0..height).flat_map(move |y| (0..width).map(move |x| [x, y, z]))) {
            dispatch.run_group(self, group, threads as usize)?;
        }
        Ok(dispatch.counts)
    }
}

fn user_sgprs(memory: &mut Memory, kernel: &Kernel, launch: &Launch, group_size: [u32; 3]) -> Result<Vec<u32>> {
    let descriptor = &kernel.descriptor;
    let mut arguments = launch.arguments.to_vec();
    arguments.resize((descriptor.arguments_size as usize).next_multiple_of(16), 0);
    let (arguments, packet) = (memory.allocate(arguments), memory.allocate(vec![0; 64]));
    for (axis, (size, groups)) in (0..).zip(group_size.into_iter().zip(launch.groups)) {
        memory.store(packet + 4 + 2 * axis, 2, size.into())?;
        memory.store(packet + 12 + 4 * axis, 4, u64::from(size) * u64::from(groups))?;
    }
    let pair = |value: u64| vec![value as u32, (value >> 32) as u32];
    // The dispatch packet, the queue, the arguments, the dispatch's id and the size of scratch.
    let offered =
        [(1, pair(packet)), (2, pair(0)), (3, pair(arguments)), (4, pair(0)), (6, vec![descriptor.scratch_size])];
    let asked = offered.into_iter().filter(|(bit, _)| descriptor.properties >> bit & 1 == 1);
    let mut sgprs: Vec<u32> = asked.flat_map(|(_, words)| words).collect();
    let count = (descriptor.rsrc2 >> 1 & 31) as usize;
    if descriptor.properties & 0x21 != 0 || count < sgprs.len() {
        return Check::Setup.fail("the kernel asks for user SGPRs that gfx11 lacks, or for more than it counts");
    }
    if kernel.needs_16_sgprs
        && descriptor.lanes() == 32
        && count + ((descriptor.rsrc2 >> 7 & 15).count_ones() as usize) < 16
    {
        return Check::Hazard.fail("in wave32 this processor needs at least 16 user and system SGPRs");
    }
    sgprs.truncate(count);
    Ok(sgprs)
}

impl Dispatch<'_> {
    fn new_wave(&self, group: [u32; 3], index: usize, threads: usize) -> Wave {
        let descriptor = &self.kernel.descriptor;
        let lanes = descriptor.lanes();
        let mut registers = Registers::new(lanes, ((descriptor.rsrc1 as usize % 64 + 1) * 256 / lanes).min(256));
        let info = threads.div_ceil(lanes) as u32 | (index as u32) << 20 | u32::from(index == 0) << 31;
        let system =
            (7..).zip([group[0], group[1], group[2], info]).filter(|(bit, _)| descriptor.rsrc2 >> bit & 1 == 1);
        let system = (descriptor.rsrc2 >> 1 & 31..).zip(system.map(|(_, value)| value));
        for (number, value) in (0..).zip(self.user_sgprs.iter().copied()).chain(system) {
            registers.set(Register::scalar(number), 0, Tracked::known(value.into()));
        }
        let live = lanes.min(threads - index * lanes);
        registers.write(Register::EXEC, Type::U64, 0, Tracked::known(u64::MAX >> (64 - live)));
        let [width, height, _] = self.group_size.map(u64::from);
        let enabled = (1 << (10 * ((descriptor.rsrc2 >> 11 & 3) + 1))) - 1;
        for lane in 0..live {
            let thread = (index * lanes + lane) as u64;
            let packed = (thread % width) | (thread / width % height) << 10 | (thread / width / height) << 20;
            registers.set(Register::vector(0), lane, Tracked::known(packed & enabled));
        }
        Wave {
            index,
            pc: descriptor.entry,
            state: State::Running,
            registers,
            scc: Tracked { bits: 0, unset: 1 },
            denormals: descriptor.rsrc1 >> 16 & 15,
            has_vgprs: true,
            scratch: vec![Default::default(); lanes],
            waits: Waits::default(),
            hazards: Hazards::new(lanes == 64),
            calls: Calls::new(self.kernel.result_vgprs),
        }
    }

    fn run_group(&mut self, device: &mut Device, group: [u32; 3], threads: usize) -> Result {
        let count = threads.div_ceil(self.kernel.wave_size());
        let mut waves: Vec<Wave> = (0..count).map(|index| self.new_wave(group, index, threads)).collect();
        let mut shared = SharedMemory::new(self.kernel.descriptor.shared_size as usize, count);
        while waves.iter().any(|wave| wave.state != State::Ended) {
            if self.start.elapsed() > self.launch.timeout {
                return Check::Timeout.fail("the kernel did not end in time");
            }
            if waves.iter().all(|wave| wave.state != State::Running) {
                for wave in waves.iter_mut().filter(|wave| wave.state == State::AtBarrier) {
                    shared.pass_barrier(
                        wave.index,
                        wave.waits.completed(Queue::Shared),
                        wave.waits.issued(Queue::Shared),
                    );
                    wave.state = State::Running;
                }
            }
            for wave in &mut waves {
                self.run_turn(device, wave, &mut shared).map_err(|fault| Fault {
                    message: format!("{fault}, in wave {} of group {group:?}", wave.index),
                    ..fault
                })?;
            }
        }
        Ok(())
    }

    fn run_turn(&mut self, device: &mut Device, wave: &mut Wave, shared: &mut SharedMemory) -> Result {
        let descriptor = &self.kernel.descriptor;
        let stack = if descriptor.properties & 1 << 11 != 0 { DYNAMIC_STACK } else { 0 };
        let mut machine = Machine {
            wave,
            shared,
            memory: &mut device.memory,
            border_colors: &device.border_colors,
            counts: &mut self.counts,
            scratch_size: if descriptor.rsrc2 & 1 == 1 { descriptor.scratch_size as usize + stack } else { 0 },
            check_calls: self.launch.check_calls,
        };
        for _ in 0..TURN {
            if machine.wave.state != State::Running {
                break;
            }
            let pc = machine.wave.pc;
            let locate = |name: &str, fault: Fault| Fault {
                message: format!("{name} at {:#x}: {fault}", Memory::locate(pc).1),
                ..fault
            };
            let instruction = match self.decoded.entry(pc) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(fetch(machine.memory, pc, descriptor.lanes()).map_err(|fault| locate("code", fault))?)
                }
            };
            machine.step(instruction).map_err(|fault| locate(&instruction.name, fault))?;
        }
        Ok(())
    }
}

fn fetch(memory: &mut Memory, pc: u64, lanes: usize) -> Result<Instruction> {
    memory.bytes(pc, 4)?;
    let mut words = memory.tail(pc).chunks_exact(4).map(|bytes| from_bytes(bytes) as u32);
    decode([0; 3].map(|_| words.next().unwrap_or(0)), lanes == 64).map_err(|why| Check::Encoding.fault(why))
}
