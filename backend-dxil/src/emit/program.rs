//! The module as a whole: which functions it has, and what their code needs.

use super::{Emitter, Prototype, memory};
use crate::bindings::{Bindings, Usage};
use crate::data_types::TypeCache;
use crate::features::Needs;
use crate::llvm::{self, Value};
use crate::ops::Declarations;
use crate::signature::Signatures;
use crate::{Checked, Options};
use hlslc_ir::{self as ir, FunctionId, IdVec, Stage};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// A function that the module defines or imports.
pub struct Emitted {
    pub id: FunctionId,
    pub prototype: Prototype,
    pub value: Value,
    /// The index of the entry point that it is, or whose patch-constant function it is.
    pub entry: Option<usize>,
    pub needs: Needs,
    pub callees: Vec<FunctionId>,
    /// Indices of the bindings that its own code uses.
    pub bindings: Vec<usize>,
    pub shared_variables: Vec<SharedVariable>,
    pub instruction_count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SharedVariable {
    pub global: Value,
    pub bytes: u32,
    pub loc: ir::Loc,
}

/// The module being built, and what its code turned out to use.
pub struct Program<'a> {
    pub source: &'a ir::Module,
    pub options: &'a Options<'a>,
    pub module: llvm::Module,
    pub types: TypeCache,
    pub bindings: Bindings<'a>,
    pub usage: Vec<Usage>,
    /// For each entry point.
    pub signatures: Vec<Signatures<'a>>,
    pub functions: Vec<Emitted>,
    /// In a library, the variable of each binding.
    pub resource_variables: Vec<Value>,
    pub(super) index_of_function: IdVec<FunctionId, Option<usize>>,
    pub(super) names: FxHashSet<String>,
    pub(super) declarations: Declarations,
    pub(super) globals: memory::Globals,
}

impl<'a> Program<'a> {
    pub fn emit(source: &'a ir::Module, options: &'a Options) -> Checked<Self> {
        let bindings = Bindings::new(source)?;
        let signatures = source.entry_points.iter().map(|entry| Signatures::new(entry, options.pack_optimized));
        let mut program = Self {
            source,
            options,
            module: llvm::Module::new(),
            types: TypeCache::default(),
            usage: vec![Usage::default(); bindings.list.len()],
            bindings,
            signatures: signatures.collect::<Checked<_>>()?,
            functions: Vec::new(),
            resource_variables: Vec::new(),
            index_of_function: IdVec::filled(None, source.functions.len()),
            names: FxHashSet::default(),
            declarations: Declarations::new(source.native_16bit),
            globals: memory::Globals::default(),
        };
        if source.is_library {
            program.declare_resource_variables();
        }
        for (index, entry) in source.entry_points.iter().enumerate() {
            entry.functions().for_each(|id| _ = program.declare(id, Some(index)));
        }
        for (id, function) in source.functions.entries() {
            if source.is_library && function.prototype.linkage == ir::Linkage::Export {
                program.declare(id, None);
            }
        }
        // Calls declare more functions as this goes.
        let mut next = 0;
        while let Some(function) = program.functions.get(next) {
            if source.functions[function.id].prototype.linkage != ir::Linkage::Import {
                Emitter::new(&mut program, next).emit()?;
            }
            next += 1;
        }
        program.settle_needs()?;
        Ok(program)
    }

    pub fn index_of(&self, id: FunctionId) -> usize {
        self.index_of_function[id].expect("a function is declared before it is looked up")
    }

    pub fn function(&self, id: FunctionId) -> &Emitted {
        &self.functions[self.index_of(id)]
    }

    /// The stage of a module that is not a library.
    pub fn stage(&self) -> Option<Stage> {
        self.source.entry_points.first().filter(|_| !self.source.is_library).map(|entry| entry.stage)
    }

    /// The given functions and all that they call.
    pub fn reached_from(&self, roots: impl Iterator<Item = FunctionId>) -> SmallVec<[&Emitted; 2]> {
        let mut reached: SmallVec<[&Emitted; 2]> = roots.map(|id| self.function(id)).collect();
        let mut next = 0;
        while let Some(&function) = reached.get(next) {
            for &callee in &function.callees {
                if !reached.iter().any(|known| known.id == callee) {
                    reached.push(self.function(callee));
                }
            }
            next += 1;
        }
        reached
    }

    pub fn shared_variables(&self, entry: &ir::EntryPoint) -> Vec<SharedVariable> {
        let mut seen = FxHashSet::default();
        let variables = self.reached_from(entry.functions()).into_iter().flat_map(|it| &it.shared_variables);
        variables.copied().filter(|variable| seen.insert(variable.global)).collect()
    }

    pub fn shared_bytes(&self, entry: &ir::EntryPoint) -> u32 {
        self.shared_variables(entry).iter().fold(0, |sum, variable| sum.saturating_add(variable.bytes))
    }

    /// Gives each function the needs of its entry point and of all that it calls.
    fn settle_needs(&mut self) -> Checked<()> {
        for (entry, signatures) in self.source.entry_points.iter().zip(&self.signatures) {
            signatures.check_written(entry.stage)?;
        }
        for index in 0..self.functions.len() {
            let Emitted { id, mut needs, entry, .. } = self.functions[index];
            let entry = entry
                .map(|at| (&self.source.entry_points[at], &self.signatures[at]))
                .filter(|(it, _)| it.function == id);
            let roots = [id].into_iter().chain(entry.into_iter().flat_map(|(entry, _)| entry.functions()));
            self.reached_from(roots).iter().for_each(|callee| needs.merge(callee.needs));
            if let Some((entry, signatures)) = entry {
                needs.features.add_signatures(entry.stage, signatures);
            }
            needs.settle(entry.map(|(entry, _)| entry));
            self.functions[index].needs = needs;
        }
        Ok(())
    }
}
