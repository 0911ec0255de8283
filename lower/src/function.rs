//! Functions that stay functions: exports, imports, whole-wave functions, and `[noinline]` ones on AMDGPU.

use hlslc_frontend::Diagnostic;
use hlslc_ir::{self as ir, Linkage, Op, Prototype, Type, Value};
use hlslc_sema::{AttributeKind, Decorated, Direction, ExprId, FunctionId, Modifiers, Storage, VariableId};
use rustc_hash::FxHashMap;

use crate::statics::Start;
use crate::{Lowerer, Scalars, Target};

#[derive(Default)]
pub(crate) struct Functions {
    called: FxHashMap<FunctionId, ir::FunctionId>,
    pending: Vec<(FunctionId, ir::FunctionId)>,
    /// The functions of the module's entry points, in order.
    pub entries: Vec<FunctionId>,
}

impl Lowerer<'_> {
    pub fn has_attribute(&self, function: FunctionId, kind: AttributeKind) -> bool {
        self.program[function].decorations().attributes.iter().any(|attribute| attribute.kind == kind)
    }

    pub fn is_inlined(&mut self, id: FunctionId) -> bool {
        let keeps_call = self.options.target == Target::Amdgpu
            && (self.has_attribute(id, AttributeKind::WholeWave)
                || (self.has_attribute(id, AttributeKind::NoInline) && self.can_be_called(id)));
        self.program[id].body.is_some() && !keeps_call
    }

    /// `[noinline]` is a hint, which a function does not get if it passes an object or gives back too much.
    fn can_be_called(&mut self, id: FunctionId) -> bool {
        let function = &self.program[id];
        let mut types = function.params.iter().map(|&param| self.program[param].ty).chain([function.result]);
        if types.any(|ty| self.types.contains_object(ty)) {
            return false;
        }
        let Some(limit) = self.options.result_limit else { return true };
        let outputs = function.params.iter().filter(|&&param| self.direction(param) != ir::Direction::In);
        let results: Vec<_> = outputs.map(|&param| self.program[param].ty).chain([function.result]).collect();
        let mut words = 0;
        for ty in results {
            // The leaves of a huge type are never listed.
            if self.shape(ty).scalars > limit {
                return false;
            }
            words += self.leaves(ty).iter().map(|(ty, _)| if ty.bits() == 64 { 2 } else { 1 }).sum::<u32>();
        }
        words <= limit
    }

    pub fn direction(&self, param: VariableId) -> ir::Direction {
        match self.program[param].storage {
            Storage::Parameter(Direction::Out) => ir::Direction::Out,
            Storage::Parameter(Direction::In) => ir::Direction::In,
            Storage::This if !self.program[param].is_written => ir::Direction::In,
            _ => ir::Direction::InOut,
        }
    }

    /// Adds a function with no body yet.
    pub fn declare_function(&mut self, id: FunctionId, linkage: Linkage, name: &str) -> ir::FunctionId {
        let function = &self.program[id];

        let mut prototype = Prototype {
            name: name.to_owned(),
            symbol: self.mangled(id, name),
            linkage,
            whole_wave: self.has_attribute(id, AttributeKind::WholeWave),
            results: self.leaves(function.result).into_iter().map(|(ty, _)| ty).collect(),
            loc: function.loc.0,
            ..Prototype::default()
        };
        for &param in &function.params {
            let (variable, direction) = (&self.program[param], self.direction(param));
            if direction != ir::Direction::In {
                prototype.results.extend(self.leaves(variable.ty).into_iter().map(|(ty, _)| ty));
            }
            if linkage != Linkage::Internal {
                let ty = self.data_type(variable.ty);
                prototype.parameters.push(ir::Parameter { name: self.text(variable.name), ty, direction });
            }
        }
        if linkage != Linkage::Internal && !self.types.same(function.result, hlslc_sema::TypeId::VOID) {
            prototype.returns = Some(self.data_type(function.result));
        }
        let mut types = function.params.iter().map(|&param| self.program[param].ty).chain([function.result]);
        if types.any(|ty| self.types.contains_object(ty)) {
            let message =
                format!("'{name}' is not inlined, and passing a resource or other object to it is not supported");
            self.error(function.loc, message);
        }
        self.b.module.functions.push(ir::Function::new(prototype))
    }

    /// Makes an export the function that calls of it reach.
    pub fn export_function(&mut self, id: FunctionId, name: &str) {
        let declared = self.declare_function(id, Linkage::Export, name);
        self.functions.called.entry(id).or_insert(declared);
        self.functions.pending.push((id, declared));
    }

    fn callee(&mut self, id: FunctionId) -> ir::FunctionId {
        if let Some(&declared) = self.functions.called.get(&id) {
            return declared;
        }
        let function = &self.program[id];
        let linkage = if function.body.is_some() { Linkage::Internal } else { Linkage::Import };
        let declared = self.declare_function(id, linkage, self.symbols.text(function.name));
        self.functions.called.insert(id, declared);
        self.functions.pending.push((id, declared));
        declared
    }

    pub fn real_call(&mut self, function: FunctionId, params: &[VariableId], args: &[ExprId]) -> Scalars {
        let callee = self.callee(function);
        let arguments = self.arguments(params, args);
        let mut inputs = Vec::new();
        for (&param, argument) in params.iter().zip(&arguments) {
            if self.direction(param) != ir::Direction::Out {
                inputs.extend(self.load(&argument.place));
            }
        }
        let types = self.b.module.functions[callee].prototype.results.clone();
        let mut results = self.b.call(callee, &inputs, &types);
        let returned = results.by_ref().take(self.shape(self.program[function].result).scalars as usize).collect();
        for (&param, argument) in params.iter().zip(&arguments) {
            if self.direction(param) != ir::Direction::In {
                let values: Scalars = results.by_ref().take(self.shape(argument.place.ty).scalars as usize).collect();
                self.store(&argument.place, &values);
            }
        }
        self.copy_out(arguments);
        returned
    }

    /// Whether the target is AMDGPU. If not, reports that `feature` needs it.
    pub fn require_amdgpu(&mut self, feature: &str) -> bool {
        let is_amdgpu = self.options.target == Target::Amdgpu;
        if !is_amdgpu {
            let error = Diagnostic::error(self.loc(), format!("{feature} is only available when compiling to AMDGPU"));
            self.report(error.with_note("guard it with '#ifdef __AMDGPU__'"));
        }
        is_amdgpu
    }

    pub fn whole_wave_call(&mut self, id: FunctionId, args: &[ExprId]) -> Scalars {
        let function = &self.program[id];
        if !self.require_amdgpu("a call of a whole-wave function") {
            return self.undefined(function.result);
        }
        self.real_call(id, &function.params[1..], args)
    }

    pub fn kernel_handle(&mut self, function: FunctionId) -> Scalars {
        let position = self.functions.entries.iter().position(|&entry| entry == function);
        if self.require_amdgpu("'KernelHandle'") && position.is_none() {
            self.error_here("'KernelHandle' needs a kernel of the same code object");
        }
        Scalars::from_elem(self.b.value(Op::KernelHandle, Type::I64, position.unwrap_or(0) as u32, &[]), 1)
    }

    /// Gives a body to each function that has been declared.
    pub fn called_functions(&mut self) {
        while let Some((id, declared)) = self.functions.pending.pop() {
            self.define_function(id, declared);
        }
    }

    fn define_function(&mut self, id: FunctionId, declared: ir::FunctionId) {
        let function = &self.program[id];
        self.b.loc = function.loc.0;
        let mut outputs = Vec::new();
        for &param in &function.params {
            let (variable, direction) = (&self.program[param], self.direction(param));
            let precise = variable.decorations().modifiers.contains(Modifiers::PRECISE);
            let place = if direction == ir::Direction::Out {
                self.local(variable.ty, precise)
            } else {
                let values: Scalars =
                    self.leaves(variable.ty).into_iter().map(|(ty, _)| self.b.add_param(ty)).collect();
                let source = self.temporary(variable.ty, &values);
                self.initialized(source, variable.ty, variable.is_written, precise)
            };
            outputs.extend((direction != ir::Direction::In).then(|| place.clone()));
            self.bind(param, place);
        }
        if function.body.is_some() {
            self.start_statics(Start::Call);
            outputs.insert(0, self.inline_body(id));
            let results: Vec<Value> = outputs.iter().flat_map(|place| self.load(place)).collect();
            self.b.ret(&results);
        }
        self.finish_function(declared);
    }

    /// Moves what the builder holds into a declared function.
    pub fn finish_function(&mut self, declared: ir::FunctionId) {
        self.b.unreachable();
        let mut function = self.b.take_function();
        function.prototype = std::mem::take(&mut self.b.module.functions[declared].prototype);
        self.b.module.functions[declared] = function;
        self.constant_tables.clear();
    }
}
