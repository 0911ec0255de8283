//! Checks the invariants of a module:
//!
//! - Each region ends with its only terminator, and each construct has the regions of its kind.
//! - Each instruction is in one place, and its operands are visible there.
//! - Operands and results have the types of the operation's signature, and ids in immediates exist.
//! - A jump names an enclosing construct and carries the values that it expects. A `Repeat` ends its loop's last
//!   region, and nothing else leaves a continuing region.

use crate::{
    AtomicOp, Builtin, Def, Error, Function, Id, IdVec, Inst, InstId, Linkage, Module, Op, Operand, Overloads, Packing,
    QuadSwap, RayQueryField, RegionId, Space, Type, Value, WaveOp,
};

/// Reports the first broken invariant, which is always a fault of whatever made the module.
pub fn verify(module: &Module) -> Result<(), Error> {
    for entry in &module.entry_points {
        if entry.functions().any(|function| function.index() >= module.functions.len()) {
            return Err(Error::new(entry.loc, format!("invalid IR: entry point '{}' has no function", entry.name)));
        }
    }
    for variable in module.variables.iter() {
        let scalars = u64::from(variable.len) * u64::from(variable.width);
        let is_initialized = variable.space != Space::Constant || variable.init.len() as u64 == scalars;
        if matches!(variable.ty, Type::Bool | Type::Handle) || variable.width == 0 || !is_initialized {
            return Err(Error::new(variable.loc, format!("invalid IR: variable '{}' is malformed", variable.name)));
        }
    }
    for function in module.functions.iter().filter(|function| function.prototype.linkage != Linkage::Import) {
        let visible = IdVec::filled(false, function.value_count());
        let placed = IdVec::filled(false, function.insts.len());
        let mut verifier = Verifier { module, function, visible, placed, open: Vec::new(), current: None };
        verifier.region(Function::BODY).map_err(|problem| {
            let name = &function.prototype.name;
            match verifier.current.map(|id| (id.0, &function.insts[id])) {
                Some((id, inst)) => {
                    Error::new(inst.loc, format!("invalid IR in '{name}': {:?} {id} {problem}", inst.op))
                }
                None => Error::new(function.prototype.loc, format!("invalid IR in '{name}': its body {problem}")),
            }
        })?;
    }
    Ok(())
}

type Check = Result<(), &'static str>;

fn require(holds: bool, problem: &'static str) -> Check {
    if holds { Ok(()) } else { Err(problem) }
}

struct Verifier<'a> {
    module: &'a Module,
    function: &'a Function,
    visible: IdVec<Value, bool>,
    placed: IdVec<InstId, bool>,
    /// The enclosing constructs, and which region of each.
    open: Vec<(InstId, usize)>,
    current: Option<InstId>,
}

impl Verifier<'_> {
    fn show(&mut self, values: impl IntoIterator<Item = Value>, visible: bool) {
        values.into_iter().for_each(|value| self.visible[value] = visible);
    }

    fn region(&mut self, id: RegionId) -> Check {
        let function = self.function;
        let region = &function.regions[id];
        require(!region.insts.is_empty(), "has an empty region")?;
        self.show(region.params.iter().copied(), true);
        for (position, &id) in region.insts.iter().enumerate() {
            self.current = Some(id);
            let inst = &function.insts[id];
            require(!std::mem::replace(&mut self.placed[id], true), "is in two places")?;
            require(inst.op.is_terminator() == (position + 1 == region.insts.len()), "is misplaced in its region")?;
            self.instruction(id, inst)?;
            self.show(inst.results, true);
        }
        self.show(region.insts.iter().flat_map(|&id| function.insts[id].results), false);
        self.show(region.params.iter().copied(), false);
        Ok(())
    }

    fn instruction(&mut self, id: InstId, inst: &Inst) -> Check {
        let args = self.function.args(inst);
        let is_visible =
            |&arg: &Value| self.visible[arg] || matches!(self.function.def(arg), Def::Undef | Def::Const(_));
        require(args.iter().all(is_visible), "uses a value that is not visible")?;
        let info = inst.op.info();
        let is_overload = match info.overloads {
            Overloads::Fixed | Overloads::Any => true,
            Overloads::Int => inst.ty.is_int(),
            Overloads::Bits => inst.ty.is_int() || inst.ty == Type::Bool,
            Overloads::Float => inst.ty.is_float(),
        };
        require(is_overload, "does not exist for its type")?;
        require(self.fits(info.args, inst.ty, args.iter().copied()), "has operands of the wrong number or types")?;
        require(self.fits(info.results, inst.ty, inst.results), "has results of the wrong number or types")?;
        if inst.op.is_construct() { self.construct(id, inst) } else { self.details(inst, args) }
    }

    fn fits(&self, signature: &[Operand], ty: Type, mut values: impl ExactSizeIterator<Item = Value>) -> bool {
        let spare = (values.len() + 1).saturating_sub(signature.len());
        let all_match = signature.iter().all(|&operand| {
            let count = if matches!(operand, Operand::Ts | Operand::Rest) { spare } else { 1 };
            (0..count).all(|_| {
                values.next().is_some_and(|value| match operand {
                    Operand::T | Operand::Ts => self.function.ty(value) == ty,
                    Operand::Is(fixed) => self.function.ty(value) == fixed,
                    Operand::Any | Operand::Rest => true,
                })
            })
        });
        all_match && values.next().is_none()
    }

    fn carries(&self, args: &[Value], receivers: impl IntoIterator<Item = Value>) -> bool {
        let ty = |value| self.function.ty(value);
        args.iter().copied().map(ty).eq(receivers.into_iter().map(ty))
    }

    fn construct(&mut self, id: InstId, inst: &Inst) -> Check {
        let function = self.function;
        let control = function.control(inst);
        let count = control.regions.len();
        let has_its_regions = match inst.op {
            Op::If => count == 2,
            Op::Switch => count == control.cases.len() + 1,
            Op::Loop => count == 1 || count == 2,
            _ => count == 1,
        };
        require(has_its_regions, "has the wrong number of regions")?;
        let params = || function.regions[control.regions[0]].params.iter().copied();
        match inst.op {
            Op::Loop => require(self.carries(function.args(inst), params()), "does not match its parameters")?,
            _ => require(control.regions.iter().all(|&r| function.regions[r].params.is_empty()), "has parameters")?,
        }
        for (index, &region) in control.regions.iter().enumerate() {
            self.open.push((id, index));
            self.show(params(), true);
            self.region(region)?;
            self.open.pop();
        }
        self.show(params(), false);
        Ok(())
    }

    fn jump(&self, inst: &Inst, args: &[Value]) -> Check {
        let function = self.function;
        let depth = self.open.iter().rposition(|&(id, _)| id == inst.target()).ok_or("names no enclosing construct")?;
        let target = &function.insts[inst.target()];
        let regions = &function.control(target).regions;
        let params = |index: usize| function.regions[regions[index]].params.iter().copied();
        if inst.op == Op::Repeat {
            let is_last = self.open.last() == Some(&(inst.target(), regions.len() - 1));
            require(target.op == Op::Loop && is_last, "does not end a loop's last region")?;
            return require(self.carries(args, params(0)), "does not match the loop's parameters");
        }
        self.stays_out_of_continuing(depth)?;
        if inst.op == Op::Exit {
            return require(self.carries(args, target.results), "does not match its target's results");
        }
        require(target.op == Op::Loop && regions.len() == 2, "names no loop with a continuing region")?;
        require(self.carries(args, params(1)), "does not match the continuing region's parameters")
    }

    fn stays_out_of_continuing(&self, depth: usize) -> Check {
        let is_continuing = |&(id, index): &(InstId, usize)| index == 1 && self.function.insts[id].op == Op::Loop;
        require(!self.open[depth..].iter().any(is_continuing), "leaves a continuing region")
    }

    fn details(&self, inst: &Inst, args: &[Value]) -> Check {
        let (module, function) = (self.module, self.function);
        let below = |count: usize| require((inst.imm as usize) < count, "has an immediate that is out of range");
        let types =
            |values: &mut dyn Iterator<Item = Value>| values.map(|value| function.ty(value)).collect::<Vec<_>>();
        match inst.op {
            Op::Exit | Op::Continue | Op::Repeat => self.jump(inst, args),
            Op::Return => {
                self.stays_out_of_continuing(0)?;
                require(types(&mut args.iter().copied()) == function.prototype.results, "does not match the prototype")
            }
            Op::Call => {
                let callee = module.functions.get(inst.imm as usize).ok_or("names no function")?;
                let params = callee.params().iter().skip(callee.prototype.whole_wave.into()).map(|&p| callee.ty(p));
                let passes = callee.prototype.linkage == Linkage::Import || params.eq(types(&mut args.iter().copied()));
                let receives = types(&mut { inst.results }) == callee.prototype.results;
                require(passes && receives, "does not match its callee")
            }
            Op::Load | Op::Store | Op::SharedAtomic => {
                let variable = module.variables.get(inst.imm as usize).ok_or("names no variable")?;
                let is_bitwise = inst.op == Op::SharedAtomic && variable.ty.bits() == inst.ty.bits();
                require(variable.ty == inst.ty || is_bitwise, "has not the type of its variable")?;
                require(inst.op == Op::Load || variable.space != Space::Constant, "writes to a constant")?;
                require(function.as_const(args[1]).is_some_and(|lane| lane < variable.width.into()), "has a bad lane")
            }
            Op::Handle => {
                let exists = function.as_const(args[0]).is_none_or(|id| id < module.resources.len() as u64);
                require(exists, "names no resource")
            }
            Op::Dot => require(matches!(args.len(), 4 | 6 | 8), "has the wrong number of operands"),
            Op::SExt
            | Op::ZExt
            | Op::Trunc
            | Op::FToS
            | Op::FToU
            | Op::FConvert
            | Op::SToF
            | Op::UToF
            | Op::Bitcast => {
                require(converts(inst.op, function.ty(args[0]), inst.ty), "cannot convert between these types")
            }
            Op::Builtin => below(Builtin::ALL.len()),
            Op::Atomic | Op::MemberAtomic => below(AtomicOp::ALL.len()),
            Op::WaveReduce | Op::WavePrefix | Op::WaveMultiPrefix => below(WaveOp::ALL.len()),
            Op::QuadSwap => below(QuadSwap::ALL.len()),
            Op::Pack => below(Packing::ALL.len()),
            Op::RayQueryGet => below(RayQueryField::ALL.len()),
            Op::Record => below(module.records.len()),
            Op::SpecConstant => below(module.spec_constants.len()),
            Op::Print => below(module.strings.len()),
            _ => Ok(()),
        }
    }
}

fn converts(op: Op, from: Type, to: Type) -> bool {
    let is_unsigned_source = from.is_int() || from == Type::Bool;
    match op {
        Op::SExt => from.is_int() && from.bits() < to.bits(),
        Op::ZExt => is_unsigned_source && from.bits() < to.bits(),
        Op::Trunc => from.is_int() && from.bits() > to.bits(),
        Op::FToS | Op::FToU => from.is_float(),
        Op::FConvert => from.is_float() && from != to,
        Op::SToF => from.is_int(),
        Op::UToF => is_unsigned_source,
        _ => from.bits() == to.bits(),
    }
}
