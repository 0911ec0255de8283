//! The order of the passes, and of the functions: callees first, so that a caller knows what they really clobber.

use hlslc_ir::{EntryPoint, Error, FunctionId, IdVec, Linkage, Module, Stage};
use rustc_hash::FxHashMap;

use crate::mir::{CallSite, Function, Reg, RegisterSet, Symbol};
use crate::passes::{
    branches, dead_code, dual, frame, hazards, hints, merge_accesses, peephole, schedule, split, waits,
};
use crate::placement::{Placement, References};
use crate::program::{Kernel, Needs, Program, Routine};
use crate::select::{self, Callee, Constants, Context};
use crate::target::{MAX_SCRATCH_BYTES_PER_WAVE, MAX_VGPRS, Target};
use crate::{Options, convention, regalloc};

/// The stack that a function from another object is taken to need.
const UNKNOWN_STACK: u32 = 4096;
/// Fewer would not hold the operands of some instructions.
const FEWEST_VGPRS: u32 = 16;
/// Enough for all arguments, and for the first callee-saved VGPRs. Every group size affords this many.
const VGPRS_FOR_CALLS: u32 = 48;

/// The most 32-bit words that a call can give back under this budget of VGPRs.
pub fn result_limit(max_vgprs: Option<u32>) -> u32 {
    max_vgprs.unwrap_or(MAX_VGPRS).clamp(VGPRS_FOR_CALLS, convention::RESULT_VGPRS)
}

/// From selected code to final instructions. Returns what a call of the function clobbers.
fn run_passes(code: &mut Function, vgpr_limit: u32, options: &Options) -> Result<RegisterSet, String> {
    dead_code::run(code);
    split::run(code);
    merge_accesses::run(code);
    dual::shorten_all(code);
    schedule::before_allocation(code, vgpr_limit);
    regalloc::run(code, vgpr_limit, options.verify || cfg!(debug_assertions))?;
    let clobbers = frame::run(code, vgpr_limit)?;
    dual::shorten_all(code);
    // Each gives the other more to do, for a few rounds.
    for _ in 0..4 {
        branches::run(code);
        if !peephole::run(code) {
            break;
        }
    }
    schedule::after_allocation(code);
    waits::run(code);
    hazards::run(code);
    hints::run(code);
    Ok(clobbers)
}

struct Compiler<'a> {
    module: &'a Module,
    options: &'a Options,
    references: IdVec<FunctionId, References>,
    /// The places of all that called functions use.
    shared: Placement,
    /// What every kernel can afford, and so what a called function may use.
    callee_vgpr_limit: u32,
    /// Keyed by function and wave size.
    callees: FxHashMap<(FunctionId, u32), Callee>,
    constants: Constants,
    program: Program,
}

pub(crate) fn compile(module: &Module, options: &Options) -> Result<Program, Error> {
    let targets =
        module.entry_points.iter().map(|entry| kernel_target(entry, options)).collect::<Result<Vec<_>, _>>()?;
    let references: IdVec<FunctionId, _> =
        module.functions.iter().map(|function| References::new(module, function)).collect::<Vec<_>>().into();
    let mut shared = Placement::new(module);
    for (id, references) in references.entries() {
        if module.entry_points.iter().all(|entry| entry.function != id) {
            shared.add(module, references, false)?;
        }
    }
    let budget = options.max_vgprs.unwrap_or(MAX_VGPRS).clamp(FEWEST_VGPRS, MAX_VGPRS);
    let limit = |(entry, target): (&EntryPoint, &Target)| target.vgpr_limit(entry.threads.iter().product()).min(budget);
    let limits: Vec<_> = module.entry_points.iter().zip(&targets).map(limit).collect();
    let program = Program {
        chip: options.chip,
        preserve_denormals: options.preserve_denormals,
        routines: Vec::new(),
        imports: Vec::new(),
        constants: Vec::new(),
        result_vgprs: module.functions.iter().map(select::result_vgprs).max().unwrap_or(0),
    };
    let callee_vgpr_limit = limits.iter().copied().min().unwrap_or(budget);
    let (callees, constants) = (FxHashMap::default(), Constants::new(module));
    let mut compiler = Compiler { module, options, references, shared, callee_vgpr_limit, callees, constants, program };

    let default_target = Target { chip: options.chip, lanes: if options.wave64 { 64 } else { 32 } };
    for (id, _) in module.functions.entries().filter(|(_, function)| function.prototype.linkage == Linkage::Export) {
        compiler.compile_callee(id, default_target)?;
    }
    for (entry, &target) in module.entry_points.iter().zip(&targets) {
        compiler.compile_callees_of(entry.function, target)?;
    }
    for (index, (&target, &limit)) in targets.iter().zip(&limits).enumerate() {
        compiler.compile_kernel(index, target, limit)?;
    }
    compiler.program.constants = compiler.constants.bytes;
    Ok(compiler.program)
}

fn kernel_target(entry: &EntryPoint, options: &Options) -> Result<Target, Error> {
    if entry.stage != Stage::Compute {
        return Err(Error::new(
            entry.loc,
            format!("'{}' is not a compute shader, which is all that AMDGPU targets support", entry.name),
        ));
    }
    let choices = if options.wave64 { [64, 32] } else { [32, 64] };
    let lanes = entry.wave_size.map_or(Some(choices[0]), |size| {
        let allowed = size.min..=size.max.unwrap_or(size.min);
        size.preferred.into_iter().chain(choices).find(|lanes| choices.contains(lanes) && allowed.contains(lanes))
    });
    let lanes = lanes
        .ok_or_else(|| Error::new(entry.loc, "AMDGPU waves have 32 or 64 lanes, and [WaveSize] allows neither"))?;
    Ok(Target { chip: options.chip, lanes })
}

impl Compiler<'_> {
    fn compile_callees_of(&mut self, caller: FunctionId, target: Target) -> Result<(), Error> {
        self.references[caller].callees.clone().into_iter().try_for_each(|callee| self.compile_callee(callee, target))
    }

    /// A function and all that it can call.
    fn reachable(&self, root: FunctionId) -> Vec<&References> {
        let (mut found, mut next) = (vec![root], 0);
        while let Some(&id) = found.get(next) {
            let new: Vec<_> = self.references[id].callees.iter().filter(|callee| !found.contains(callee)).collect();
            found.extend(new);
            next += 1;
        }
        found.into_iter().map(|id| &self.references[id]).collect()
    }

    fn compile_callee(&mut self, id: FunctionId, target: Target) -> Result<(), Error> {
        if self.callees.contains_key(&(id, target.lanes)) {
            return Ok(());
        }
        let prototype = &self.module.functions[id].prototype;
        let name = prototype.name.clone();
        let callee = if prototype.linkage == Linkage::Import {
            let index = self.program.imports.iter().position(|known| *known == name).unwrap_or_else(|| {
                self.program.imports.push(name);
                self.program.imports.len() - 1
            });
            let site = CallSite {
                callee: Symbol::Import(index as u32),
                clobbers: convention::caller_saved(),
                stack: UNKNOWN_STACK,
            };
            Callee { site, uses_resources: false }
        } else {
            self.compile_callees_of(id, target)?;
            let uses_resources = self.reachable(id).iter().any(|references| !references.resources.is_empty());
            let mut routine = self.compile_function(id, target, None, self.callee_vgpr_limit)?;
            // Overloads, and copies for the other wave size, get a number.
            let is_taken = self.program.routines.iter().any(|other| other.name == name)
                || self.module.entry_points.iter().any(|entry| entry.name == name);
            let function = self.program.routines.len() as u32;
            routine.name = if is_taken { format!("{name}.{function}") } else { name };
            routine.is_visible = prototype.linkage == Linkage::Export;
            let site = CallSite {
                callee: Symbol::Code { function, block: 0 },
                clobbers: routine.clobbers,
                stack: routine.needs.stack,
            };
            self.program.routines.push(routine);
            Callee { site, uses_resources }
        };
        self.callees.insert((id, target.lanes), callee);
        Ok(())
    }

    fn compile_kernel(&mut self, index: usize, target: Target, vgpr_limit: u32) -> Result<(), Error> {
        let entry = &self.module.entry_points[index];
        let references = &self.references[entry.function];
        let mut placement =
            if references.callees.is_empty() { Placement::new(self.module) } else { self.shared.clone() };
        placement.add(self.module, references, true)?;
        let reachable = self.reachable(entry.function);
        let uses_quads = reachable.iter().any(|references| references.uses_quads);
        let mut is_reached = IdVec::filled(false, self.module.resources.len());
        reachable.iter().flat_map(|references| &references.resources).for_each(|&resource| is_reached[resource] = true);

        let start = select::Kernel { threads: entry.threads, uses_quads };
        let routine = self.compile_function(entry.function, target, Some((start, &placement)), vgpr_limit)?;
        let mut arguments = placement.arguments;
        arguments.list.retain(|argument| is_reached[argument.resource]);
        arguments.list.sort_by_key(|argument| argument.offset);
        let has_handle = self.references.iter().any(|references| references.handles.contains(&(index as u32)));
        let kernel = Kernel { threads: entry.threads, arguments, lds_bytes: placement.lds_bytes, has_handle };
        self.program.routines.push(Routine {
            name: entry.name.clone(),
            is_visible: true,
            kernel: Some(kernel),
            ..routine
        });
        Ok(())
    }

    /// A budget that calls cannot meet is raised.
    fn compile_function(
        &mut self,
        id: FunctionId,
        target: Target,
        kernel: Option<(select::Kernel, &Placement)>,
        vgpr_limit: u32,
    ) -> Result<Routine, Error> {
        match self.compile_within(id, target, kernel, vgpr_limit) {
            Err(_) if vgpr_limit < VGPRS_FOR_CALLS => self.compile_within(id, target, kernel, VGPRS_FOR_CALLS),
            outcome => outcome,
        }
    }

    fn compile_within(
        &mut self,
        id: FunctionId,
        target: Target,
        kernel: Option<(select::Kernel, &Placement)>,
        vgpr_limit: u32,
    ) -> Result<Routine, Error> {
        let function = &self.module.functions[id];
        let context = Context {
            module: self.module,
            target,
            kernel: kernel.map(|kernel| kernel.0),
            placement: kernel.map_or(&self.shared, |kernel| kernel.1),
            references: &self.references[id],
            callees: &self.callees,
            vgpr_limit,
        };
        let mut code = select::run(context, function, &mut self.constants)?;
        let fail = |message: String| {
            Error::new(function.prototype.loc, format!("in '{}': {message}", function.prototype.name))
        };
        let clobbers = run_passes(&mut code, vgpr_limit, self.options).map_err(fail)?;
        let needs = self.needs(&code, vgpr_limit);
        if needs.stack > MAX_SCRATCH_BYTES_PER_WAVE / target.lanes {
            return Err(fail(format!(
                "{} bytes of local memory for each thread are more than a wave can have",
                needs.stack
            )));
        }
        Ok(Routine { name: String::new(), is_visible: false, code, clobbers, needs, kernel: None })
    }

    fn needs(&self, code: &Function, vgpr_limit: u32) -> Needs {
        let mut needs = Needs { vgprs: 1, ..Needs::default() };
        for reg in code.insts().flat_map(|inst| inst.registers()) {
            match reg.units().end {
                end @ ..=Reg::VCC => needs.sgprs = needs.sgprs.max(end),
                end => needs.vgprs = needs.vgprs.max(end.saturating_sub(Reg::FIRST_VGPR)),
            }
        }
        for call in &code.calls {
            let callee = match call.callee {
                Symbol::Code { function, .. } => self.program.routines[function as usize].needs,
                _ => Needs { vgprs: vgpr_limit, sgprs: Reg::VCC, stack: call.stack, calls_unknown: true },
            };
            needs.vgprs = needs.vgprs.max(callee.vgprs);
            needs.sgprs = needs.sgprs.max(callee.sgprs).max(convention::TEMPORARY.units().end);
            needs.stack = needs.stack.max(callee.stack);
            needs.calls_unknown |= callee.calls_unknown;
        }
        needs.stack = needs.stack.saturating_add(code.frame.size);
        needs
    }
}
