//! How the threads of each stage are launched, and what becomes of their outputs.

mod alone;
mod draw;
mod raster;

pub use alone::Report;
pub use draw::draw;

use crate::machine::{Group, Machine, Thread};
use crate::opcode::Opcode;
use crate::{Program, Result};

impl Program {
    /// Whether each four lanes are a square of threads, as derivatives need.
    fn has_square_quads(&self) -> bool {
        use Opcode::*;
        let [x, y, _] = self.properties.threads;
        let uses_quads = |opcode| {
            matches!(opcode, Sample | SampleBias | SampleCmp | SampleCmpBias | CalculateLod)
                || matches!(opcode, QuadOp | QuadReadLaneAt | QuadVote)
                || (DerivCoarseX..=DerivFineY).contains(&opcode)
        };
        self.minor_version >= 6 && x % 2 == 0 && y % 2 == 0 && self.dxil_calls().any(|call| uses_quads(call.opcode))
    }

    /// The threads of a group, in the order of their lanes.
    fn group_threads(&self) -> Vec<Thread> {
        let mut ids: Vec<[u32; 3]> = grid(self.properties.threads).collect();
        if self.has_square_quads() {
            ids.sort_by_key(|&[x, y, z]| (z, y / 2, x / 2));
        }
        ids.into_iter().map(|id| Thread { id, ..Thread::default() }).collect()
    }
}

/// Every place in a grid, with x changing fastest.
fn grid([width, height, depth]: [u32; 3]) -> impl DoubleEndedIterator<Item = [u32; 3]> {
    (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..width).map(move |x| [x, y, z])))
}

impl Machine<'_> {
    /// Runs the groups of a compute, amplification or mesh shader, and hands each to `finish`.
    fn dispatch(&mut self, groups: [u32; 3], payload: &[u8], mut finish: impl FnMut(Group)) -> Result<()> {
        let (threads, mut ids, reversed) = (self.program.group_threads(), grid(groups), self.conditions.reversed);
        while let Some(id) = if reversed { ids.next_back() } else { ids.next() } {
            let mut group = Group { id, threads: threads.clone(), payload: payload.to_vec(), ..Group::default() };
            self.run(self.program.entry, &mut group)?;
            finish(group);
        }
        Ok(())
    }

    /// Runs threads that share nothing.
    fn run_threads(&mut self, threads: Vec<Thread>) -> Result<Vec<Thread>> {
        let mut group = Group { threads, ..Group::default() };
        self.run(self.program.entry, &mut group)?;
        Ok(group.threads)
    }

    /// Runs all instances of a geometry shader on each primitive.
    fn run_geometry(&mut self, primitives: impl Iterator<Item = Thread>) -> Result<Vec<Thread>> {
        let instances = self.program.properties.instances;
        let instantiate = |thread: Thread| (0..instances).map(move |id| Thread { id: [id, 0, 0], ..thread.clone() });
        self.run_threads(primitives.flat_map(instantiate).collect())
    }

    /// Runs both phases of a hull shader. The group has the control points and the patch constants.
    fn run_hull(&mut self, patch: Thread) -> Result<Group> {
        let program = self.program;
        let points = (0..program.properties.output_vertices).map(|id| Thread { id: [id, 0, 0], ..patch.clone() });
        let vertices = self.run_threads(points.collect())?.into_iter().map(|thread| thread.outputs).collect();
        let primitives = vec![self.unwritten(program.patch.size)];
        let mut group = Group { threads: vec![patch], vertices, primitives, ..Group::default() };
        self.run(program.properties.patch_function, &mut group)?;
        Ok(group)
    }
}
