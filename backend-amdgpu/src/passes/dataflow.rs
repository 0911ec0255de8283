//! The frame of passes that insert instructions according to a state which flows forwards along the wave's edges.

use crate::mir::{Function, Inst};

pub(super) trait State: Clone {
    /// Takes in what another path brings, and says whether that changed anything.
    fn join(&mut self, other: &Self) -> bool;

    /// Moves past an instruction, and says what has to go before it.
    fn step(&mut self, inst: &Inst, insert: &mut dyn FnMut(Inst));
}

pub(super) fn insert<S: State>(function: &mut Function, entry: S) {
    let count = function.blocks.len();
    let mut states = vec![None; count];
    states[0] = Some(entry);
    let mut insertions = vec![Vec::new(); count];
    let mut is_stale = vec![true; count];
    let mut next = 0;
    while next < count {
        let index = next;
        next += 1;
        let Some(mut state) = std::mem::take(&mut is_stale[index]).then(|| states[index].clone()).flatten() else {
            continue;
        };
        insertions[index].clear();
        for (position, inst) in function.blocks[index].insts.iter().enumerate() {
            state.step(inst, &mut |inserted| insertions[index].push((position, inserted)));
        }
        for successor in function.successors(index).into_iter().map(|successor| successor as usize) {
            let changed = match &mut states[successor] {
                Some(known) => known.join(&state),
                unreached => unreached.replace(state.clone()).is_none(),
            };
            if changed {
                is_stale[successor] = true;
                next = next.min(successor);
            }
        }
    }
    for (block, insertions) in function.blocks.iter_mut().zip(insertions) {
        block.insert_all(insertions);
    }
}
