//! Moves instructions, in place, to where they run less often: out of loops, and into the branch that uses them.
//! It comes last, since afterwards ids no longer grow in the order of the program.

use hlslc_ir::{Def, Effect, Flags, Function, IdVec, Inst, InstId, Module, Op, RegionId};

use crate::Target;
use crate::structure::{Structure, is_division, terminator};

pub fn run(module: &mut Module, target: &Target) {
    for function in module.functions.iter_mut().filter(|function| !function.controls.is_empty()) {
        let structure = Structure::new(function);
        let mut tree = Tree::new(function, &structure);
        if target.hoist_from_loops {
            hoist(function, Function::BODY, &mut tree);
        }
        sink(function, &structure.order, &mut tree);
    }
}

#[derive(Clone, Copy)]
struct Node {
    parent: RegionId,
    /// The places of its first and last instruction in the order of the program.
    span: (u32, u32),
    owner: Op,
}

struct Tree {
    nodes: IdVec<RegionId, Node>,
    homes: IdVec<InstId, RegionId>,
}

impl Tree {
    fn new(function: &Function, structure: &Structure) -> Self {
        let root = Node { parent: Function::BODY, span: (0, u32::MAX), owner: Op::Block };
        let mut nodes = IdVec::filled(root, function.regions.len());
        let mut homes = IdVec::filled(Function::BODY, function.insts.len());
        let mut places = IdVec::filled(0, function.insts.len());
        (0..).zip(&structure.order).for_each(|(place, &id)| places[id] = place);
        for &id in structure.order.iter().filter(|&&id| function.insts[id].op.is_construct()) {
            let (inst, parent) = (&function.insts[id], homes[id]);
            for &region in &function.control(inst).regions {
                let span = (places[function.regions[region].insts[0]], places[terminator(function, region)]);
                nodes[region] = Node { parent, span, owner: inst.op };
                function.regions[region].insts.iter().for_each(|&inner| homes[inner] = region);
            }
        }
        Tree { nodes, homes }
    }

    /// It climbs from `one` alone, so a value's many uses cost no more than its deepest.
    fn common_ancestor(&self, mut one: RegionId, other: RegionId) -> RegionId {
        let (first, last) = self.nodes[other].span;
        while first < self.nodes[one].span.0 || self.nodes[one].span.1 < last {
            one = self.nodes[one].parent;
        }
        one
    }
}

/// Whether the instruction gives the same results wherever its operands do.
fn is_movable(inst: &Inst) -> bool {
    let is_repeatable = matches!(inst.op.effect(), Effect::Pure | Effect::Invariant) && !inst.reads_lane_index();
    is_repeatable || inst.flags.contains(Flags::READ_ONLY)
}

/// Takes from the loops in `region` what each of their iterations computes alike.
fn hoist(function: &mut Function, region: RegionId, tree: &mut Tree) {
    let mut position = 0;
    while let Some(&id) = function.regions[region].insts.get(position) {
        let inst = function.insts[id];
        if inst.op.is_construct() {
            let regions = function.control(&inst).regions.clone();
            regions.iter().for_each(|&inner| hoist(function, inner, tree));
            if inst.op == Op::Loop {
                let invariants = take_invariants(function, regions[0], tree);
                let count = invariants.len();
                function.regions[region].insts.splice(position..position, invariants);
                position += count;
            }
        }
        position += 1;
    }
}

fn take_invariants(function: &mut Function, body: RegionId, tree: &mut Tree) -> Vec<InstId> {
    let outside = tree.nodes[body].parent;
    let mut insts = std::mem::take(&mut function.regions[body].insts);
    // After a construct, which may jump away, only what is harmless anywhere can go.
    let mut is_certain = true;
    let is_invariant = |id: &mut InstId| {
        let inst = &function.insts[*id];
        let args = function.args(inst);
        is_certain &= !inst.op.is_construct();
        let is_harmless = inst.op.effect() == Effect::Pure
            || ((is_division(inst.op) || inst.op == Op::CBufferLoad) && function.as_const(args[1]).is_some());
        let is_outside = |&arg: &hlslc_ir::Value| match function.def(arg) {
            Def::Result(producer, _) => tree.homes[producer] != body,
            def => def != Def::Param(body),
        };
        let moves = is_movable(inst) && (is_certain || is_harmless) && args.iter().all(is_outside);
        if moves {
            tree.homes[*id] = outside;
        }
        moves
    };
    let invariants = insts.extract_if(.., is_invariant).collect();
    function.regions[body].insts = insts;
    invariants
}

/// Where the results of an instruction are wanted.
#[derive(Clone, Copy)]
enum Demand {
    None,
    Within(RegionId),
    /// Other threads may look at them, even threads that are not active where they are used.
    Pinned,
}

fn sink(function: &mut Function, order: &[InstId], tree: &mut Tree) {
    let mut demands = IdVec::filled(Demand::None, function.insts.len());
    let mut arrivals: Vec<(RegionId, InstId)> = Vec::new();
    for &id in order.iter().rev() {
        let inst = &function.insts[id];
        if let Demand::Within(wanted) = demands[id]
            && wanted != tree.homes[id]
            && is_movable(inst)
            && inst.op != Op::LoadInput
            && let Some(branch) = deepest_branch(function, tree, wanted, tree.homes[id])
        {
            tree.homes[id] = branch;
            arrivals.push((branch, id));
        }
        let is_pinned =
            matches!(demands[id], Demand::Pinned) || matches!(inst.op.effect(), Effect::Derivative | Effect::Wave);
        for &arg in function.args(inst) {
            if let Def::Result(producer, _) = function.def(arg) {
                demands[producer] = match demands[producer] {
                    Demand::None if !is_pinned => Demand::Within(tree.homes[id]),
                    Demand::Within(other) if !is_pinned => Demand::Within(tree.common_ancestor(other, tree.homes[id])),
                    _ => Demand::Pinned,
                };
            }
        }
    }
    if arrivals.is_empty() {
        return;
    }
    for region in function.regions.ids() {
        function.regions[region].insts.retain(|&id| tree.homes[id] == region);
    }
    arrivals.reverse();
    arrivals.sort_by_key(|&(region, _)| region);
    for group in arrivals.chunk_by(|one, other| one.0 == other.0) {
        function.regions[group[0].0].insts.splice(..0, group.iter().map(|&(_, id)| id));
    }
}

/// The innermost region from `wanted` up to `home` that is a side of a branch, already has code, and is in no
/// more loops than `home`.
fn deepest_branch(function: &Function, tree: &Tree, mut wanted: RegionId, home: RegionId) -> Option<RegionId> {
    let mut branch = None;
    while wanted != home {
        match tree.nodes[wanted].owner {
            Op::Loop => branch = None,
            Op::If | Op::Switch if function.regions[wanted].insts.len() > 1 => branch = branch.or(Some(wanted)),
            _ => {}
        }
        wanted = tree.nodes[wanted].parent;
    }
    branch
}
