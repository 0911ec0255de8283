//! The links that a function does not store: from an instruction to the construct around it, and from a construct
//! to the jumps that name it.

use hlslc_ir::{Def, Function, IdVec, InstId, Op, RegionId, Value};

const NONE: InstId = InstId(u32::MAX);

fn present(id: InstId) -> Option<InstId> {
    (id != NONE).then_some(id)
}

pub struct Structure {
    /// The instructions of the function, each construct before its regions.
    pub order: Vec<InstId>,
    parents: IdVec<InstId, InstId>,
    owners: IdVec<RegionId, InstId>,
    /// For a construct, its last jump; for a jump, the one before it.
    links: IdVec<InstId, InstId>,
}

impl Structure {
    pub fn new(function: &Function) -> Self {
        let mut structure = Structure {
            order: Vec::with_capacity(function.insts.len()),
            parents: IdVec::filled(NONE, function.insts.len()),
            owners: IdVec::filled(NONE, function.regions.len()),
            links: IdVec::filled(NONE, function.insts.len()),
        };
        structure.visit(function, Function::BODY, NONE);
        structure
    }

    fn visit(&mut self, function: &Function, region: RegionId, owner: InstId) {
        self.owners[region] = owner;
        for &id in &function.regions[region].insts {
            self.order.push(id);
            self.parents[id] = owner;
            let inst = &function.insts[id];
            if inst.op.is_construct() {
                function.control(inst).regions.iter().for_each(|&inner| self.visit(function, inner, id));
            } else if is_jump(inst.op) {
                self.links[id] = std::mem::replace(&mut self.links[inst.target()], id);
            }
        }
    }

    #[inline]
    pub fn parent(&self, inst: InstId) -> Option<InstId> {
        present(self.parents[inst])
    }

    /// The constructs around an instruction, from the inside out.
    pub fn ancestors(&self, inst: InstId) -> impl Iterator<Item = InstId> {
        std::iter::successors(self.parent(inst), |&inner| self.parent(inner))
    }

    pub fn owner(&self, region: RegionId) -> Option<InstId> {
        present(self.owners[region])
    }

    pub fn jumps(&self, construct: InstId) -> impl Iterator<Item = InstId> {
        std::iter::successors(present(self.links[construct]), |&jump| present(self.links[jump]))
    }

    pub fn jumps_of_kind(&self, function: &Function, construct: InstId, op: Op) -> impl Iterator<Item = InstId> {
        self.jumps(construct).filter(move |&jump| function.insts[jump].op == op)
    }

    /// Whether a jump to the construct comes from inside another.
    pub fn is_left_early(&self, construct: InstId) -> bool {
        self.jumps(construct).any(|jump| self.parents[jump] != construct)
    }
}

pub fn is_jump(op: Op) -> bool {
    matches!(op, Op::Exit | Op::Continue | Op::Repeat)
}

pub fn terminator(function: &Function, region: RegionId) -> InstId {
    let insts = &function.regions[region].insts;
    insts[insts.len() - 1]
}

pub fn is_division(op: Op) -> bool {
    matches!(op, Op::SDiv | Op::UDiv | Op::SRem | Op::URem)
}

/// The values that take the arguments of a jump or of a loop.
pub fn receivers(function: &Function, id: InstId) -> impl Iterator<Item = Value> {
    let inst = &function.insts[id];
    let target = if inst.op == Op::Loop { inst } else { &function.insts[inst.target()] };
    let region = || function.control(target).regions[usize::from(inst.op == Op::Continue)];
    let (results, params) = match inst.op {
        Op::Exit => (target.results, &[][..]),
        _ => (Default::default(), &function.regions[region()].params[..]),
    };
    results.chain(params.iter().copied())
}

/// For a result of a construct or a parameter of a loop: that construct, and the values that it may be given.
pub fn incoming(
    function: &Function,
    structure: &Structure,
    value: Value,
) -> Option<(InstId, impl Iterator<Item = Value>)> {
    let (construct, op, index) = match function.def(value) {
        Def::Result(construct, index) if function.insts[construct].op.is_construct() => {
            (construct, Op::Exit, index as usize)
        }
        Def::Param(region) => {
            let owner = structure.owner(region)?;
            let is_body = function.control(&function.insts[owner]).regions[0] == region;
            (owner, if is_body { Op::Repeat } else { Op::Continue }, position(&function.regions[region].params, value)?)
        }
        _ => return None,
    };
    let givers = structure.jumps_of_kind(function, construct, op).chain((op == Op::Repeat).then_some(construct));
    Some((construct, givers.map(move |giver| function.args(&function.insts[giver])[index])))
}

/// Parameters are nearly always in the order of their making.
pub fn position(params: &[Value], param: Value) -> Option<usize> {
    params.binary_search(&param).ok().or_else(|| params.iter().position(|&other| other == param))
}
