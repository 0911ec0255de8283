//! What holds at the place being copied: the conditions that lead there, and the contents of memory.

use hlslc_ir::{Function, Op, Value, VariableId};
use rustc_hash::FxHashMap;

use crate::copy::Args;

/// A stretch of code that the place where something was learnt dominates.
type Scope = u32;

/// Counts writes.
type Time = u32;

/// One scalar of a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell {
    pub variable: VariableId,
    pub lane: u32,
    pub index: Value,
    pub has_constant_index: bool,
}

#[derive(Clone, Copy, Default)]
struct LastStores {
    any: Time,
    dynamic: Time,
}

/// A read of a resource: operation, type, immediate, number of results, operands.
pub type Read = (Op, hlslc_ir::Type, u32, usize, Args);

/// A condition in a form that its opposite shares.
type Claim = (Op, Value, Value);

/// The claim, and whether the condition affirms it.
fn claim(function: &Function, condition: Value) -> (Claim, bool) {
    match function.producer(condition).map(|inst| (inst.op, function.args(inst))) {
        Some((Op::INe, &[x, y])) => ((Op::IEq, x, y), false),
        Some((Op::FNe, &[x, y])) => ((Op::FEq, x, y), false),
        Some((Op::SLe, &[x, y])) => ((Op::SLt, y, x), false),
        Some((Op::ULe, &[x, y])) => ((Op::ULt, y, x), false),
        Some((op @ (Op::IEq | Op::FEq | Op::SLt | Op::ULt), &[x, y])) => ((op, x, y), true),
        Some((Op::Not, &[x])) => ((Op::If, x, x), false),
        _ => ((Op::If, condition, condition), true),
    }
}

pub struct Known {
    scopes: Vec<Scope>,
    is_open: Vec<bool>,
    conditions: FxHashMap<Claim, (bool, Scope)>,
    now: Time,
    cells: FxHashMap<Cell, (Value, Scope, Time)>,
    stores: FxHashMap<(VariableId, u32), LastStores>,
    variables_changed: Time,
    reads: FxHashMap<Read, (Args, Scope, Time)>,
    resources_changed: Time,
}

impl Known {
    pub fn new() -> Self {
        Known {
            scopes: vec![0],
            is_open: vec![true],
            conditions: FxHashMap::default(),
            now: 0,
            cells: FxHashMap::default(),
            stores: FxHashMap::default(),
            variables_changed: 0,
            reads: FxHashMap::default(),
            resources_changed: 0,
        }
    }

    pub fn open_scope(&mut self) {
        self.scopes.push(self.is_open.len() as Scope);
        self.is_open.push(true);
    }

    pub fn close_scope(&mut self) {
        if let Some(scope) = self.scopes.pop() {
            self.is_open[scope as usize] = false;
        }
    }

    fn scope(&self) -> Scope {
        self.scopes[self.scopes.len() - 1]
    }

    fn tick(&mut self) -> Time {
        self.now += 1;
        self.now
    }

    pub fn condition(&self, function: &Function, condition: Value) -> Option<bool> {
        let (claim, affirms) = claim(function, condition);
        let &(holds, scope) = self.conditions.get(&claim)?;
        self.is_open[scope as usize].then_some(holds == affirms)
    }

    pub fn assume(&mut self, function: &Function, condition: Value, holds: bool) {
        const MAX_FACTS: usize = 16;
        let mut facts: smallvec::SmallVec<[(Value, bool); MAX_FACTS]> = smallvec::smallvec![(condition, holds)];
        for _ in 0..MAX_FACTS {
            let Some((condition, holds)) = facts.pop() else { return };
            if self.condition(function, condition).is_none() {
                let (claim, affirms) = claim(function, condition);
                self.conditions.insert(claim, (holds == affirms, self.scope()));
            }
            let Some(inst) = function.producer(condition) else { continue };
            if matches!((inst.op, holds), (Op::And, true) | (Op::Or, false) | (Op::Not, _)) {
                facts.extend(function.args(inst).iter().map(|&arg| (arg, holds != (inst.op == Op::Not))));
            }
        }
    }

    pub fn content(&self, cell: Cell) -> Option<Value> {
        let &(value, scope, time) = self.cells.get(&cell)?;
        let stores = self.stores.get(&(cell.variable, cell.lane)).copied().unwrap_or_default();
        let changed = if cell.has_constant_index { stores.dynamic } else { stores.any };
        (self.is_open[scope as usize] && time >= changed.max(self.variables_changed)).then_some(value)
    }

    pub fn loaded(&mut self, cell: Cell, value: Value) {
        self.cells.insert(cell, (value, self.scope(), self.now));
    }

    pub fn stored(&mut self, cell: Cell, value: Value) {
        let now = self.tick();
        let stores = self.stores.entry((cell.variable, cell.lane)).or_default();
        *stores = LastStores { any: now, dynamic: if cell.has_constant_index { stores.dynamic } else { now } };
        self.loaded(cell, value);
    }

    pub fn results(&self, read: &Read) -> Option<&Args> {
        let (results, scope, time) = self.reads.get(read)?;
        (self.is_open[*scope as usize] && *time >= self.resources_changed).then_some(results)
    }

    pub fn read(&mut self, read: Read, results: Args) {
        self.reads.insert(read, (results, self.scope(), self.now));
    }

    pub fn forget_resources(&mut self) {
        self.resources_changed = self.tick();
    }

    pub fn forget_memory(&mut self) {
        self.forget_resources();
        self.variables_changed = self.now;
    }
}
