//! Decides which of a thread's arrays need no memory: those that hold only constants become tables, and those
//! that are small or have only constant indices become values.

use hlslc_ir::{Function, FunctionId, IdVec, Inst, Module, Op, Space, Variable, VariableId};

/// Larger arrays stay in memory whatever their indices.
const MAX_PROMOTED_SCALARS: u64 = 1 << 16;
/// The longest array in which a chain of selections may stand for a dynamic index.
const MAX_SELECTED_LEN: u32 = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Plan {
    #[default]
    Keep,
    /// Each scalar is a slot of this function.
    Promote(FunctionId),
    /// The variable is now constant, and its stores are to be dropped.
    Table,
    /// It stays, but these lanes only ever hold one constant each.
    KnownLanes(Vec<Option<u64>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Nothing,
    Only(u64),
    Various,
}

impl Content {
    fn add(&mut self, bits: Option<u64>) {
        *self = match (*self, bits) {
            (Content::Nothing, Some(bits)) => Content::Only(bits),
            (Content::Only(old), Some(bits)) if old == bits => Content::Only(bits),
            _ => Content::Various,
        };
    }

    fn bits(self) -> Option<u64> {
        if let Content::Only(bits) = self { Some(bits) } else { None }
    }
}

#[derive(Clone, Default)]
struct Usage {
    user: Option<FunctionId>,
    has_other_users: bool,
    accesses: u64,
    dynamic_loads: u64,
    dynamic_stores: u64,
    stores_computed_values: bool,
    /// Position and bits.
    constants: Vec<(u64, u64)>,
    lanes: Vec<Content>,
}

impl Usage {
    fn add(&mut self, user: FunctionId, function: &Function, variable: &Variable, inst: &Inst) {
        self.has_other_users |= *self.user.get_or_insert(user) != user;
        self.accesses += 1;
        let args = function.args(inst);
        let index = function.as_const(args[0]);
        if inst.op == Op::Load {
            self.dynamic_loads += u64::from(index.is_none());
            return;
        }
        self.dynamic_stores += u64::from(index.is_none());
        if args[2].is_undef() {
            return;
        }
        let (lane, bits) = (function.as_const(args[1]).unwrap_or(0), function.as_const(args[2]));
        self.lanes.resize(variable.width as usize, Content::Nothing);
        self.lanes[lane as usize].add(bits);
        match index.zip(bits) {
            Some((index, bits)) => self.constants.push((index * u64::from(variable.width) + lane, bits)),
            None => self.stores_computed_values = true,
        }
    }

    /// Compares the selections and comparisons with an address and an access for each use of memory.
    fn is_cheap_to_select(&self, variable: &Variable) -> bool {
        let (len, dynamic) = (u64::from(variable.len), self.dynamic_loads + self.dynamic_stores);
        let selections = self.dynamic_loads * len.saturating_sub(1) + self.dynamic_stores * len;
        let comparisons = dynamic.div_ceil(variable.width.into()) * len.saturating_sub(1);
        dynamic == 0 || (variable.len <= MAX_SELECTED_LEN && selections + comparisons <= 2 * self.accesses)
    }

    /// A read before the write is undefined, so it may as well see the constant.
    fn table(&self, scalars: u64) -> Option<Vec<u64>> {
        if self.stores_computed_values || self.dynamic_loads == 0 || scalars > 4 * self.constants.len() as u64 {
            return None;
        }
        let mut cells = vec![Content::Nothing; scalars as usize];
        for &(position, bits) in &self.constants {
            cells.get_mut(position as usize)?.add(Some(bits));
        }
        (!cells.contains(&Content::Various)).then(|| cells.iter().map(|cell| cell.bits().unwrap_or(0)).collect())
    }
}

pub fn plan(module: &mut Module) -> IdVec<VariableId, Plan> {
    let is_per_thread =
        |variable: &Variable| matches!(variable.space, Space::Function | Space::Private) && variable.init.is_empty();
    let mut plans = IdVec::filled(Plan::Keep, module.variables.len());
    if !module.variables.iter().any(is_per_thread) {
        return plans;
    }
    let mut usages: IdVec<VariableId, Usage> = IdVec::filled(Usage::default(), module.variables.len());
    for (id, function) in module.functions.entries() {
        function.walk(Function::BODY, &mut |_, inst| {
            if matches!(inst.op, Op::Load | Op::Store) && is_per_thread(&module.variables[inst.variable()]) {
                usages[inst.variable()].add(id, function, &module.variables[inst.variable()], inst);
            }
        });
    }
    for (id, usage) in usages.entries() {
        let Some(user) = usage.user else { continue };
        let variable = &mut module.variables[id];
        let scalars = u64::from(variable.len) * u64::from(variable.width);
        let runs_once = || module.entry_points.iter().any(|entry| entry.functions().any(|function| function == user));
        let is_local = !usage.has_other_users && (variable.space == Space::Function || runs_once());
        let lanes: Vec<Option<u64>> = usage.lanes.iter().map(|lane| lane.bits()).collect();
        if let Some(init) = usage.table(scalars) {
            (variable.space, variable.init) = (Space::Constant, init);
            plans[id] = Plan::Table;
        } else if is_local && scalars <= MAX_PROMOTED_SCALARS && usage.is_cheap_to_select(variable) {
            plans[id] = Plan::Promote(user);
        } else if lanes.iter().any(Option::is_some) {
            plans[id] = Plan::KnownLanes(lanes);
        }
    }
    plans
}
