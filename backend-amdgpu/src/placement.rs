//! Where a module's resources and variables live. What a called function uses has one place in every kernel; what
//! only a kernel uses is packed after that.

use hlslc_ir::{Effect, Error, Function, FunctionId, IdVec, Module, Op, ResourceId, Space, Variable, VariableId};

use crate::arguments::Arguments;
use crate::target::LDS_BYTES_PER_CU;

/// What one function names, in the order of first use.
#[derive(Clone, Default)]
pub(crate) struct References {
    pub resources: Vec<ResourceId>,
    pub variables: Vec<VariableId>,
    pub callees: Vec<FunctionId>,
    /// Indices of the entry points whose handles it takes.
    pub handles: Vec<u32>,
    pub uses_quads: bool,
}

impl References {
    pub fn new(module: &Module, function: &Function) -> References {
        let mut found = References::default();
        let mut seen_resources = IdVec::filled(false, module.resources.len());
        let mut seen_variables = IdVec::filled(false, module.variables.len());
        function.walk(Function::BODY, &mut |_, inst| match inst.op {
            Op::Handle => {
                let resource = function.resource_of(inst.result());
                found.resources.extend(resource.filter(|&id| !std::mem::replace(&mut seen_resources[id], true)));
            }
            Op::Load | Op::Store | Op::SharedAtomic
                if !std::mem::replace(&mut seen_variables[inst.variable()], true) =>
            {
                found.variables.push(inst.variable());
            }
            Op::Call if !found.callees.contains(&inst.callee()) => found.callees.push(inst.callee()),
            Op::KernelHandle => found.handles.push(inst.imm),
            Op::QuadReadLane | Op::QuadSwap | Op::QuadAny | Op::QuadAll => found.uses_quads = true,
            op => found.uses_quads |= op.effect() == Effect::Derivative,
        });
        found
    }
}

/// The bytes from one scalar of a variable to the next. Only LDS is packed tighter than a register.
pub(crate) fn scalar_bytes(variable: &Variable) -> u32 {
    (variable.ty.bits() / 8).max(if variable.space == Space::Shared { 2 } else { 4 })
}

pub(crate) fn variable_bytes(variable: &Variable) -> u32 {
    variable.len.saturating_mul(variable.width).saturating_mul(scalar_bytes(variable))
}

#[derive(Clone)]
pub(crate) struct Placement {
    pub arguments: Arguments,
    /// An index into the arguments' list.
    pub argument_of: IdVec<ResourceId, Option<u32>>,
    /// The address of each variable in LDS, and in scratch of each static one that functions share.
    pub address_of: IdVec<VariableId, Option<u32>>,
    pub lds_bytes: u32,
    pub static_bytes: u32,
}

impl Placement {
    pub fn new(module: &Module) -> Placement {
        Placement {
            arguments: Arguments::default(),
            argument_of: IdVec::filled(None, module.resources.len()),
            address_of: IdVec::filled(None, module.variables.len()),
            lds_bytes: 0,
            static_bytes: 0,
        }
    }

    pub fn add(&mut self, module: &Module, references: &References, is_kernel: bool) -> Result<(), Error> {
        for &id in &references.resources {
            if self.argument_of[id].is_none() {
                self.argument_of[id] = Some(self.arguments.list.len() as u32);
                self.arguments.add(module, id)?;
            }
        }
        for &id in &references.variables {
            let variable = &module.variables[id];
            let end = match variable.space {
                _ if self.address_of[id].is_some() => continue,
                Space::Shared => &mut self.lds_bytes,
                Space::Private if !is_kernel => &mut self.static_bytes,
                _ => continue,
            };
            let bytes = variable_bytes(variable);
            let address = (*end).min(1 << 30).next_multiple_of(bytes.min(16).next_power_of_two().max(4));
            (self.address_of[id], *end) = (Some(address), address.saturating_add(bytes));
            if self.lds_bytes > LDS_BYTES_PER_CU {
                let message =
                    format!("'{}' does not fit in the {LDS_BYTES_PER_CU} bytes of group-shared memory", variable.name);
                return Err(Error::new(variable.loc, message));
            }
        }
        Ok(())
    }
}
