//! The state of lowering one module.

use hlslc_frontend::{Diagnostic, Loc, Symbols};
use hlslc_ir::{self as ir, Builder, Flags, Label, Module, Prototype, Value};
use hlslc_sema::{Program, TypeId, Types, VariableId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Options;
use crate::call::Frame;
use crate::function::Functions;
use crate::place::{Column, Place};
use crate::shape::Shapes;
use crate::statics::Statics;
use crate::survey::Survey;
use crate::uniform::Uniforms;

/// A value of any type, flattened. A resource takes two scalars, its id and its index; any other object takes one.
pub(crate) type Scalars = SmallVec<[Value; 4]>;

pub(crate) struct Lowerer<'a> {
    pub b: Builder<'a>,
    pub program: &'a Program,
    pub types: &'a Types,
    pub symbols: &'a Symbols,
    pub options: &'a Options<'a>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub shapes: Shapes,
    pub data_types: FxHashMap<TypeId, ir::DataTypeId>,
    pub survey: Survey,
    pub uniforms: Uniforms,
    pub statics: Statics,
    pub functions: Functions,
    pub columns: Vec<Column>,
    /// The contents of the places that hold plain values.
    pub pool: Vec<Value>,
    /// The first column of each constant array in `pool` that has been indexed dynamically.
    pub constant_tables: FxHashMap<(u32, TypeId), u32>,
    /// For each variable, one more than its index in `places`.
    bindings: Vec<u32>,
    places: Vec<Place>,
    /// The entry point being lowered.
    pub entry: Option<ir::EntryPoint>,
    /// Where a geometry shader writes the vertex of each stream.
    pub streams: Vec<Place>,
    /// Which of the two kinds of coverage a pixel shader takes.
    pub coverage_input: Option<ir::Builtin>,
    pub frame: Frame,
    pub break_label: Option<Label>,
    pub continue_label: Option<crate::stmt::ContinueTarget>,
    /// Calls inlined and elements copied so far, to bound the work.
    work: usize,
}

/// Far above any real shader, and reached within two seconds.
const MAX_WORK: usize = 2_000_000;
/// An operation that folds away takes time too, though less.
const FOLDS_PER_OPERATION: usize = 2;

impl<'a> Lowerer<'a> {
    pub fn new(
        program: &'a Program,
        symbols: &'a Symbols,
        options: &'a Options<'a>,
        module: &'a mut Module,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let mut b = Builder::new(module, Prototype::default());
        b.flags = if options.ieee_strict { Flags::PRECISE } else { Flags::NONE };
        b.reserve(program.exprs.len().min(2048));
        Self {
            b,
            program,
            types: &program.types,
            symbols,
            options,
            diagnostics,
            shapes: Shapes::new(&program.types),
            data_types: FxHashMap::default(),
            survey: Survey::default(),
            uniforms: Uniforms::default(),
            statics: Statics::default(),
            functions: Functions::default(),
            columns: Vec::with_capacity(64),
            pool: Vec::with_capacity(256),
            constant_tables: FxHashMap::default(),
            bindings: vec![0; program.variables.len()],
            places: Vec::with_capacity(32),
            entry: None,
            streams: Vec::new(),
            coverage_input: None,
            frame: Frame::default(),
            break_label: None,
            continue_label: None,
            work: 0,
        }
    }

    /// The place in the source that new instructions get.
    pub fn loc(&self) -> Loc {
        Loc(self.b.loc)
    }

    /// Reports an error, once however often its code is inlined.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        if !self.diagnostics.iter().rev().take(64).any(|earlier| *earlier == diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn error(&mut self, loc: Loc, message: impl Into<String>) {
        self.report(Diagnostic::error(loc, message));
    }

    pub fn error_here(&mut self, message: impl Into<String>) {
        self.error(self.loc(), message);
    }

    /// Counts `amount` of work, and says whether the limit still allows it.
    pub fn spend(&mut self, amount: usize) -> bool {
        if self.work > MAX_WORK {
            return false;
        }
        self.work = self.work.saturating_add(amount);
        if self.work + self.b.function.insts.len().max(self.b.requests / FOLDS_PER_OPERATION) > MAX_WORK {
            self.work = MAX_WORK + 1;
            self.error_here(format!("the shader exceeds the limit of {MAX_WORK} operations after inlining"));
        }
        self.work <= MAX_WORK
    }

    pub fn bind(&mut self, variable: VariableId, place: Place) {
        match self.bindings[variable.index()] {
            0 => {
                self.places.push(place);
                self.bindings[variable.index()] = self.places.len() as u32;
            }
            position => self.places[position as usize - 1] = place,
        }
    }

    pub fn binding(&self, variable: VariableId) -> Option<&Place> {
        self.places.get((self.bindings[variable.index()] as usize).wrapping_sub(1))
    }
}
