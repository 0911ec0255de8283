//! The two sides of a call: how a function begins and returns, and how it calls another.

use hlslc_ir::{self as ir, Error, Type, Value};
use smallvec::SmallVec;

use super::condition::Test;
use super::control::Goal;
use super::{Selector, Val, Words, unsupported, words};
use crate::convention::{ARGUMENT_VGPRS, KERNEL_ARGUMENTS, RESULT_VGPRS, STACK_POINTER};
use crate::mir::{Bank, Convention, Flags, Inst, Op, Operand, Reg, Symbol};

fn word_count(types: impl Iterator<Item = Type>) -> u32 {
    types.map(|ty| u32::from(words(ty))).sum()
}

pub(crate) fn result_vgprs(function: &ir::Function) -> u32 {
    word_count(function.prototype.results.iter().copied())
}

fn vgprs(count: u32) -> impl Iterator<Item = Reg> {
    (0..count).map(|index| Reg::vgpr(index, 1))
}

impl Selector<'_> {
    pub(super) fn body(&mut self) -> Result<(), Error> {
        match self.context.kernel {
            Some(kernel) => self.start_kernel(kernel),
            None => self.start_function()?,
        }
        self.place_variables()?;
        self.preload_scalars();
        let is_masked = self.context.kernel.is_none() && self.survey.has_divergent_return;
        let phis = self.phis(self.function.prototype.results.iter().map(|&ty| (ty, false)), is_masked);
        self.open(Goal::Return, phis);
        if is_masked {
            self.mask_scope();
        }
        self.region(ir::Function::BODY)?;
        let results: SmallVec<[_; 8]> = self.close().into_iter().map(|(phi, ty)| (phi.into(), ty)).collect();
        if is_masked {
            self.return_values(&results);
        } else {
            // In a function, only paths that no lane takes lead here.
            self.emit(Inst::bare(Op::s_endpgm, 0));
        }
        Ok(())
    }

    /// Fails if values of these types cannot be passed, with `in_registers` words of them in VGPRs.
    fn check_passing(
        &self,
        loc: ir::Loc,
        mut types: impl Iterator<Item = Type>,
        in_registers: u32,
    ) -> Result<(), Error> {
        let most = self.context.vgpr_limit.min(RESULT_VGPRS);
        if types.any(|ty| ty == Type::Handle) {
            return Err(Error::new(loc, "a resource cannot be passed to or from a function that is not inlined"));
        }
        if in_registers > most {
            return Err(Error::new(
                loc,
                format!("this function passes {in_registers} values in VGPRs, and only {most} are allowed"),
            ));
        }
        Ok(())
    }

    fn start_function(&mut self) -> Result<(), Error> {
        let (prototype, params) = (&self.function.prototype, self.function.params());
        let (active, params) = params.split_at(usize::from(prototype.whole_wave).min(params.len()));
        let types = || params.iter().map(|&param| self.function.ty(param));
        let (count, results) = (word_count(types()), prototype.results.iter().copied());
        let in_registers = count.min(ARGUMENT_VGPRS);
        self.check_passing(prototype.loc, types().chain(results.clone()), word_count(results).max(in_registers))?;

        let incoming: SmallVec<[Reg; 8]> = vgprs(in_registers).chain([KERNEL_ARGUMENTS]).collect();
        self.emit(Inst::new(Op::p_entry, &incoming, &[]));
        if prototype.whole_wave {
            let callers_lanes = self.save_exec(Op::s_or_saveexec_b32, Val::ONES);
            active.iter().for_each(|&active| self.define(active, callers_lanes));
            self.start.callers_lanes = Some(callers_lanes);
        }
        self.start.arguments = Some(self.copied(Bank::Scalar, 2, KERNEL_ARGUMENTS.into()));
        let mut received = self.copied_vgprs(in_registers);
        for index in 0..count - in_registers {
            let word = self.register(Bank::Vector, 1);
            self.emit(Inst::scratch(word, false, Operand::None, 4 * index as i32).with_flags(Flags::FRAME_FIXED));
            self.out.code.frame.fixed += 4;
            received.push(word.into());
        }
        self.receive(params.iter().copied(), &received);
        self.start.returning_exit = self.exit_after_calls();
        Ok(())
    }

    /// If the function ends in a uniform `if` of which one arm makes calls, the exit of that arm.
    fn exit_after_calls(&self) -> Option<ir::InstId> {
        let function = self.function;
        let &[.., id, last] = &function.regions[ir::Function::BODY].insts[..] else { return None };
        let inst = &function.insts[id];
        let is_final_if = inst.op == ir::Op::If && function.insts[last].op == ir::Op::Return;
        if !is_final_if
            || self.survey.has_divergent_return
            || self.uniformity.has_divergent_exit(inst)
            || !self.is_uniform(function.args(inst)[0])
        {
            return None;
        }
        let arm = |region: ir::RegionId| {
            let (mut calls, exit) = (false, *function.regions[region].insts.last()?);
            function.walk(region, &mut |_, inst| calls |= inst.op == ir::Op::Call);
            (function.insts[exit].op == ir::Op::Exit).then_some((calls, exit))
        };
        match (arm(function.control(inst).regions[0])?, arm(function.control(inst).regions[1])?) {
            ((true, exit), (false, _)) | ((false, _), (true, exit)) => Some(exit),
            _ => None,
        }
    }

    /// Does what the function's final return would do after `exit`.
    pub(super) fn return_from_arm(&mut self, exit: &ir::Inst) {
        let function = self.function;
        let Some(&last) = function.regions[ir::Function::BODY].insts.last() else { return };
        let given = |&value: &Value| match function.def(value) {
            ir::Def::Result(construct, index) if construct == exit.target() => function.args(exit)[index as usize],
            _ => value,
        };
        let values: SmallVec<[Value; 8]> = function.args(&function.insts[last]).iter().map(given).collect();
        let results = self.typed_vals(&values);
        self.return_values(&results);
    }

    fn copied_vgprs(&mut self, count: u32) -> Words {
        vgprs(count).map(|reg| self.copied(Bank::Vector, 1, reg.into()).into()).collect()
    }

    fn receive(&mut self, values: impl Iterator<Item = Value>, mut received: &[Val]) {
        for value in values {
            let ty = self.function.ty(value);
            let (own, rest) = received.split_at(words(ty).into());
            received = rest;
            let val = match *own {
                [low, high] => self.pair(low, high),
                _ if ty == Type::Bool => {
                    let bit = self.and(own[0], Val::word(1));
                    self.word_to_bool(bit)
                }
                _ => own[0],
            };
            self.define(value, val);
        }
    }

    pub(super) fn typed_vals(&mut self, values: &[Value]) -> SmallVec<[(Val, Type); 8]> {
        values.iter().map(|&value| (self.val(value), self.function.ty(value))).collect()
    }

    fn flatten(&mut self, values: &[(Val, Type)]) -> Words {
        let mut flat = Words::new();
        for &(val, ty) in values {
            match ty {
                Type::Bool => flat.push(self.choose(Test::Mask(val), Val::word(1), Val::ZERO)),
                _ => flat.extend((0..words(ty)).map(|part| val.part(part))),
            }
        }
        flat
    }

    /// Puts words in VGPRs from `v0` on, as uses of `inst`.
    fn pass(&mut self, words: &[Val], inst: &mut Inst) {
        for (reg, &word) in vgprs(words.len() as u32).zip(words) {
            self.copy(reg, word);
            inst.uses.push(reg.into());
        }
    }

    pub(super) fn return_values(&mut self, results: &[(Val, Type)]) {
        // Only the caller's lanes get results, so a constant one costs no saved register.
        if let Some(callers_lanes) = self.start.callers_lanes {
            self.copy(self.exec(), callers_lanes.into());
        }
        self.out.flags = Flags::CALLER_LANES.when(self.out.code.convention == Convention::WholeWave);
        let (flat, mut ret) = (self.flatten(results), Inst::bare(Op::p_return, 0));
        self.pass(&flat, &mut ret);
        self.emit(ret);
        self.out.flags = Flags::NONE;
    }

    pub(super) fn call(&mut self, inst: &ir::Inst) -> Result<(), Error> {
        let callee = *self
            .context
            .callees
            .get(&(inst.callee(), self.context.target.lanes))
            .ok_or_else(|| unsupported(inst, "recursion is"))?;
        let args = self.typed_vals(self.args(inst));
        let flat = self.flatten(&args);
        let (in_registers, on_stack) = flat.split_at(flat.len().min(ARGUMENT_VGPRS as usize));
        let result_types = || inst.results.map(|result| self.function.ty(result));
        let result_count = word_count(result_types());
        let types = args.iter().map(|arg| arg.1).chain(result_types());
        self.check_passing(inst.loc, types, result_count.max(in_registers.len() as u32))?;

        let results: SmallVec<[Reg; 8]> = vgprs(result_count).collect();
        let mut call = Inst::new(Op::p_call, &results, &[]).with_imm(self.out.code.calls.len() as i32);
        self.out.code.calls.push(callee.site);
        if let Symbol::Import(_) = callee.site.callee {
            let slot = self.address(callee.site.callee);
            call.uses.push(self.scalar_load(Op::s_load_b32, slot, 2, None, 0).into());
            // Loading constants again is cheaper than keeping them in callee-saved registers.
            self.scalar_cache.evict_all();
        }
        for (index, &word) in (0..).zip(on_stack) {
            let word = self.in_vgprs(word, 1);
            self.emit(Inst::scratch(word, true, STACK_POINTER.into(), 4 * index));
        }
        self.pass(in_registers, &mut call);
        if callee.uses_resources {
            self.copy(KERNEL_ARGUMENTS, self.start.arguments().into());
            call.uses.push(KERNEL_ARGUMENTS.into());
        }
        self.emit(call);
        let received = self.copied_vgprs(result_count);
        self.receive(inst.results, &received);
        Ok(())
    }
}
