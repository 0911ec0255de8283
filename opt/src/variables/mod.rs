//! Decides which of a thread's arrays need no memory: those that hold only constants become tables, and those
//! that are small or have only constant indices become values. Copies of buffers give way to the buffers.

mod view;

use hlslc_ir::{Function, FunctionId, IdVec, Inst, Module, Op, RegionId, Space, Value, Variable, VariableId};

pub use view::View;

/// Larger arrays stay in memory whatever their indices.
const MAX_PROMOTED_SCALARS: u64 = 4096;
/// The longest array in which a chain of selections may stand for a dynamic index.
const MAX_SELECTED_LEN: u32 = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Plan {
    #[default]
    Keep,
    /// Each scalar is a slot of this function. Stores to those that are never read are to be dropped.
    Promote { user: FunctionId, is_read: Vec<bool> },
    /// The variable is now constant, and its stores are to be dropped.
    Table,
    /// Where each lane is to be read. Stores to those that are not in `Memory` are to be dropped.
    Lanes(Vec<Source>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Memory,
    Constant(u64),
    View(View),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Content {
    #[default]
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
struct Lane {
    is_read: bool,
    stores: u32,
    content: Content,
    /// The values of the first stores, while they go to the elements in order.
    elements: Vec<Value>,
}

#[derive(Clone, Default)]
struct Usage {
    user: Option<FunctionId>,
    has_other_users: bool,
    loads: u64,
    stores: u64,
    dynamic_loads: u64,
    dynamic_stores: u64,
    stores_computed_values: bool,
    /// Position and bits.
    constants: Vec<(u64, u64)>,
    /// The positions of the loads with a constant index.
    read: Vec<u64>,
    lanes: Vec<Lane>,
    /// The region of the first store.
    filled_in: Option<RegionId>,
    /// Whether some store is not in that region, or does not dominate some load.
    is_filled_piecemeal: bool,
}

struct Survey<'a> {
    module: &'a Module,
    usages: IdVec<VariableId, Usage>,
    is_open: IdVec<RegionId, bool>,
}

fn is_per_thread(variable: &Variable) -> bool {
    matches!(variable.space, Space::Function | Space::Private) && variable.init.is_empty()
}

impl Survey<'_> {
    fn region(&mut self, user: FunctionId, region: RegionId) {
        let function = &self.module.functions[user];
        self.is_open[region] = true;
        for inst in function.regions[region].insts.iter().map(|&id| &function.insts[id]) {
            if inst.op.is_construct() {
                function.control(inst).regions.iter().for_each(|&inner| self.region(user, inner));
            } else if matches!(inst.op, Op::Load | Op::Store) && is_per_thread(&self.module.variables[inst.variable()])
            {
                let usage = &mut self.usages[inst.variable()];
                usage.has_other_users |= *usage.user.get_or_insert(user) != user;
                usage.is_filled_piecemeal |= match inst.op {
                    _ if usage.has_other_users => true,
                    Op::Load => usage.filled_in.is_none_or(|filled_in| !self.is_open[filled_in]),
                    _ => usage.loads > 0 || *usage.filled_in.get_or_insert(region) != region,
                };
                usage.add(function, &self.module.variables[inst.variable()], inst);
            }
        }
        self.is_open[region] = false;
    }
}

impl Usage {
    fn add(&mut self, function: &Function, variable: &Variable, inst: &Inst) {
        let args = function.args(inst);
        let (index, column) = (function.as_const(args[0]), function.as_const(args[1]).unwrap_or(0));
        self.lanes.resize(variable.width as usize, Lane::default());
        let lane = &mut self.lanes[column as usize];
        if inst.op == Op::Load {
            self.loads += 1;
            self.dynamic_loads += u64::from(index.is_none());
            self.read.extend(index.map(|index| index * u64::from(variable.width) + column));
            lane.is_read = true;
            return;
        }
        self.stores += 1;
        self.dynamic_stores += u64::from(index.is_none());
        if args[2].is_undef() {
            return;
        }
        let bits = function.as_const(args[2]);
        lane.content.add(bits);
        if index == Some(lane.stores.into()) {
            lane.elements.push(args[2]);
        }
        lane.stores += 1;
        match index.zip(bits) {
            Some((index, bits)) => self.constants.push((index * u64::from(variable.width) + column, bits)),
            None => self.stores_computed_values = true,
        }
    }

    fn source(&self, module: &Module, function: &Function, len: u32, lane: &Lane) -> Source {
        let is_copy = len > 1 && !self.is_filled_piecemeal && lane.stores == len && lane.elements.len() == len as usize;
        match lane.content {
            Content::Only(bits) => Source::Constant(bits),
            _ if !lane.is_read => Source::Constant(0),
            _ => is_copy
                .then(|| view::find(module, function, &lane.elements))
                .flatten()
                .map_or(Source::Memory, Source::View),
        }
    }

    /// Compares the selections and comparisons with an address and an access for each use of memory.
    fn is_cheap_to_select(&self, variable: &Variable) -> bool {
        let (len, dynamic) = (u64::from(variable.len), self.dynamic_loads + self.dynamic_stores);
        let selections = self.dynamic_loads * len.saturating_sub(1) + self.dynamic_stores * len;
        let comparisons = dynamic.div_ceil(variable.width.into()) * len.saturating_sub(1);
        dynamic == 0 || (variable.len <= MAX_SELECTED_LEN && selections + comparisons <= 2 * (self.loads + self.stores))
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
    let mut plans = IdVec::filled(Plan::Keep, module.variables.len());
    if !module.variables.iter().any(is_per_thread) {
        return plans;
    }
    let usages = IdVec::filled(Usage::default(), module.variables.len());
    let mut survey = Survey { module, usages, is_open: IdVec::default() };
    for (id, function) in module.functions.entries() {
        survey.is_open = IdVec::filled(false, function.regions.len());
        survey.region(id, Function::BODY);
    }
    let usages = survey.usages;
    for (id, usage) in usages.entries() {
        let Some(user) = usage.user else { continue };
        let variable = &module.variables[id];
        let scalars = u64::from(variable.len) * u64::from(variable.width);
        if let Some(init) = usage.table(scalars) {
            (module.variables[id].space, module.variables[id].init) = (Space::Constant, init);
            plans[id] = Plan::Table;
            continue;
        }
        let runs_once = || module.entry_points.iter().any(|entry| entry.functions().any(|function| function == user));
        let is_local = !usage.has_other_users && (variable.space == Space::Function || runs_once());
        let source = |lane| usage.source(module, &module.functions[user], variable.len, lane);
        let sources: Vec<Source> = usage.lanes.iter().map(source).collect();
        let needs_storage = usage.dynamic_loads == 0 || sources.contains(&Source::Memory);
        let has_dead_stores =
            sources.iter().zip(&usage.lanes).any(|(&source, lane)| source != Source::Memory && lane.stores > 0);
        if needs_storage && is_local && scalars <= MAX_PROMOTED_SCALARS && usage.is_cheap_to_select(variable) {
            let mut is_read = vec![usage.dynamic_loads > 0; scalars as usize];
            usage
                .read
                .iter()
                .filter(|&&position| position < scalars)
                .for_each(|&position| is_read[position as usize] = true);
            plans[id] = Plan::Promote { user, is_read };
        } else if has_dead_stores {
            plans[id] = Plan::Lanes(sources);
        }
    }
    plans
}
