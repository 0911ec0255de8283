//! What selection has to know about a function before it starts.

use hlslc_ir::{Count, Flags, Function, IdVec, InstId, Module, Op, RegionId, ResourceId, Value};
use hlslc_opt::Uniformity;

#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub all: u32,
    /// By additions that could take a product in.
    pub fusing: u32,
    /// By multiplications.
    pub scaling: u32,
    pub saturated: bool,
}

pub(super) struct Survey {
    pub uses: IdVec<Value, Uses>,
    /// For each region, how many exits in it lead to the end of its own construct.
    pub landings: IdVec<RegionId, u32>,
    /// Whether some lanes may return before others.
    pub has_divergent_return: bool,
    /// The loads for which [`fixed_row`] holds.
    pub fixed_rows: Vec<InstId>,
}

/// The buffer and the row, if a constant-buffer load always reads the same place.
pub(super) fn fixed_row(module: &Module, function: &Function, args: &[Value]) -> Option<(ResourceId, u32)> {
    let buffer = function.resource_of(args[0]).filter(|&id| module.resources[id].count == Count::One)?;
    Some((buffer, function.as_const(args[1]).filter(|&row| row < 4096)? as u32))
}

struct Surveyor<'a> {
    module: &'a Module,
    function: &'a Function,
    uniformity: &'a Uniformity,
    /// For each construct, its region that is being visited.
    current: IdVec<InstId, RegionId>,
    survey: Survey,
}

impl Survey {
    pub fn new(module: &Module, function: &Function, uniformity: &Uniformity) -> Survey {
        let survey = Survey {
            uses: IdVec::filled(Uses::default(), function.value_count()),
            landings: IdVec::filled(0, function.regions.len()),
            has_divergent_return: false,
            fixed_rows: Vec::new(),
        };
        let current = IdVec::filled(Function::BODY, function.insts.len());
        let mut surveyor = Surveyor { module, function, uniformity, current, survey };
        surveyor.region(Function::BODY, false);
        surveyor.survey
    }
}

impl Surveyor<'_> {
    fn region(&mut self, region: RegionId, is_divergent: bool) {
        for &id in &self.function.regions[region].insts {
            let inst = &self.function.insts[id];
            let args = self.function.args(inst);
            let fuses = matches!(inst.op, Op::FAdd | Op::FSub) && !inst.flags.contains(Flags::PRECISE);
            for &arg in args {
                let uses = &mut self.survey.uses[arg];
                uses.all += 1;
                uses.fusing += u32::from(fuses);
                uses.scaling += u32::from(inst.op == Op::FMul);
                uses.saturated |= inst.op == Op::Saturate;
            }
            match inst.op {
                Op::Exit => self.survey.landings[self.current[inst.target()]] += 1,
                Op::Return => self.survey.has_divergent_return |= is_divergent,
                Op::CBufferLoad if fixed_row(self.module, self.function, args).is_some() => {
                    self.survey.fixed_rows.push(id)
                }
                op if op.is_construct() => {
                    let splits =
                        self.uniformity.has_divergent_exit(inst) || self.uniformity.has_divergent_continue(inst);
                    for &inner in &self.function.control(inst).regions {
                        self.current[id] = inner;
                        self.region(inner, is_divergent || splits);
                    }
                }
                _ => {}
            }
        }
    }
}
