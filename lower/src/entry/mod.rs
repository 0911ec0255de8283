//! Entry points: a wrapper reads the inputs, inlines the function and writes the outputs.

mod flatten;
mod node;
mod parameters;
mod ray_tracing;
mod semantic;
mod settings;
mod signature;

use hlslc_ir::{self as ir, EntryPoint, Op, Prototype, StageSettings, Type, Value};
use hlslc_sema::{AttributeKind, Decorated, FunctionId, Stage, TypeId};

use crate::Lowerer;
use crate::place::Place;
use crate::statics::Start;
use parameters::Role;

/// An output's place in the signature, and the variable that is copied there at the end.
type Outputs = Vec<(Place, Place)>;

impl Lowerer<'_> {
    pub fn entry_point(&mut self, id: FunctionId, stage: Stage, name: &str) {
        let function = &self.program[id];
        self.b.loc = function.loc.0;
        let declared = self.wrapper(name, self.b.module.is_library.then_some(id));
        let mut entry = EntryPoint::new(name.to_owned(), settings::ir_stage(stage), declared, function.loc.0);
        self.apply_attributes(&mut entry, id);
        self.entry = Some(entry);
        self.streams.clear();
        self.coverage_input = None;
        self.wrap(id, Role::Shader(stage), declared);
        for attribute in &function.decorations().attributes {
            if let (AttributeKind::PatchConstantFunc(patch), Stage::Hull) = (attribute.kind, stage) {
                self.b.loc = self.program[patch].loc.0;
                let declared = self.wrapper(self.symbols.text(self.program[patch].name), Some(patch));
                if let StageSettings::Hull(hull) = &mut self.entry().settings {
                    hull.patch_function = declared;
                }
                self.wrap(patch, Role::PatchConstants, declared);
            }
        }
        if let StageSettings::Hull(hull) = &mut self.entry().settings {
            hull.input_points = hull.input_points.max(1);
        }
        self.check_entry(id);
        self.b.module.entry_points.extend(self.entry.take());
    }

    /// The entry point being lowered.
    fn entry(&mut self) -> &mut EntryPoint {
        self.entry.as_mut().expect("only an entry point has a signature")
    }

    fn wrapper(&mut self, name: &str, mangled_as: Option<FunctionId>) -> ir::FunctionId {
        let symbol = mangled_as.map(|id| self.mangled(id, name)).unwrap_or_default();
        let prototype = Prototype { name: name.to_owned(), symbol, loc: self.b.loc, ..Prototype::default() };
        self.b.module.functions.push(ir::Function::new(prototype))
    }

    fn wrap(&mut self, id: FunctionId, role: Role, declared: ir::FunctionId) {
        let function = &self.program[id];
        let mut outputs = Outputs::new();
        let has_result = !self.types.same(function.result, TypeId::VOID);
        let result_port = has_result.then(|| self.result_port(id, role)).flatten();
        for (position, &param) in function.params.iter().enumerate() {
            self.b.loc = self.program[param].loc.0;
            let place = self.entry_parameter(id, position, role, &mut outputs);
            self.bind(param, place);
        }
        self.start_statics(Start::Shader);
        let result = self.inline_body(id);
        self.b.loc = function.loc.0;
        outputs.splice(..0, result_port.map(|port| (port, result)));
        for (port, source) in &outputs {
            self.copy(port, source.clone());
        }
        self.clip_planes(id, &outputs);
        self.b.ret(&[]);
        self.finish_function(declared);
    }

    /// Writes a vertex to one of a geometry shader's streams, and emits it.
    pub fn append_vertex(&mut self, stream: Value, values: &[Value]) {
        let Some(number) = self.stream_number(stream) else { return };
        let port = self.streams[number as usize].clone();
        self.store(&port, values);
        self.b.emit(Op::EmitVertex, Type::I32, number, &[]);
    }

    pub fn stream_number(&mut self, stream: Value) -> Option<u32> {
        let number = self.b.as_const(stream).filter(|&number| number < self.streams.len() as u64);
        if number.is_none() {
            self.error_here("a stream must be one of the geometry shader's parameters");
        }
        number.map(|number| number as u32)
    }
}
