//! Static and group-shared variables.
//!
//! With every call inlined a static is an ordinary local of the entry point. Otherwise it lives in private
//! memory, unless it is a constant or a resource, which each function works out for itself.

use hlslc_ir::{Hint, RecordId, RecordKind, Space};
use hlslc_sema::{Decorated, Modifiers, Scalar, TypeId, VariableId};
use rustc_hash::FxHashMap;

use crate::place::{Place, Sharing, Storage};
use crate::{Lowerer, Target};

type Class = hlslc_sema::Storage;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    /// An entry point, which runs the initializers.
    Shader,
    Call,
}

#[derive(Default)]
pub(crate) struct Statics {
    /// The places that all functions share.
    in_memory: FxHashMap<VariableId, Place>,
    /// For each static local with a computed initializer, whether that has run.
    guards: FxHashMap<VariableId, Place>,
    payloads: FxHashMap<VariableId, RecordId>,
}

impl Lowerer<'_> {
    /// Binds the used globals that are not uniforms, at the top of a function.
    pub fn start_statics(&mut self, start: Start) {
        let outer = self.b.loc;
        for &id in &self.program.globals {
            let variable = &self.program[id];
            if !self.survey.used[id.index()] {
                continue;
            }
            self.b.loc = variable.loc.0;
            match variable.storage {
                Class::GroupShared => self.start_shared(id),
                Class::Uniform(_) => {}
                _ => self.start_static(id, start),
            }
        }
        self.b.loc = outer;
    }

    fn start_shared(&mut self, id: VariableId) {
        let variable = &self.program[id];
        let place = if self.survey.mesh_payloads.contains(&id) && self.types.as_struct(variable.ty).is_some() {
            let record = self.statics.payloads.get(&id).copied();
            let record = record.unwrap_or_else(|| {
                self.add_record(self.symbols.text(variable.name), RecordKind::SharedMeshPayload, variable.ty)
            });
            self.statics.payloads.insert(id, record);
            Place { sharing: Sharing::Shared, ..self.record_place(record, variable.ty) }
        } else {
            self.memory_of(id, Space::Shared)
        };
        self.bind(id, place);
    }

    fn memory_of(&mut self, id: VariableId, space: Space) -> Place {
        if let Some(place) = self.statics.in_memory.get(&id) {
            return place.clone();
        }
        let variable = &self.program[id];
        let precise = variable.decorations().modifiers.contains(Modifiers::PRECISE);
        let place = self.memory(variable.ty, space, self.symbols.text(variable.name), precise);
        if self.survey.indexed_within.contains(&id) {
            self.make_flat(&place);
        }
        self.statics.in_memory.insert(id, place.clone());
        place
    }

    fn start_static(&mut self, id: VariableId, start: Start) {
        let variable = &self.program[id];
        let precise = variable.decorations().modifiers.contains(Modifiers::PRECISE);
        let is_constant = || variable.init.is_none_or(|init| self.program.evaluate(init).is_some());
        let is_guarded = variable.storage == Class::StaticLocal && !is_constant();
        // No entry point of a library need run before one of its exports, which so computes what it can itself.
        let is_library_call =
            start == Start::Call && self.options.stage.is_none() && self.options.target != Target::Amdgpu;
        let is_recomputed = || is_library_call || self.types.contains_object(variable.ty) || is_constant();
        let is_shared = self.survey.has_real_calls || start == Start::Call;
        let in_memory = is_shared && (variable.is_written || is_guarded || !is_recomputed());
        let needs_contents = in_memory && is_library_call && !is_guarded;
        if needs_contents && !is_constant() {
            let name = self.symbols.text(variable.name);
            let message = format!("'{name}' changes and has a computed initializer, which an export does not support");
            self.error(variable.loc, message);
        }
        if is_guarded {
            self.start_guard(id, start, in_memory);
        }
        if !in_memory {
            return self.start_in_registers(id, is_guarded, precise);
        }
        let place = self.memory_of(id, Space::Private);
        self.bind(id, place.clone());
        if needs_contents {
            let source = self.initial_value(id);
            let values = self.load(&source);
            self.set_initial_contents(&place, &values);
        } else if start == Start::Shader && !is_guarded {
            let source = self.initial_value(id);
            self.copy(&place, source);
        }
    }

    fn start_in_registers(&mut self, id: VariableId, is_guarded: bool, precise: bool) {
        let variable = &self.program[id];
        let mut place = if is_guarded {
            self.local(variable.ty, precise)
        } else {
            let source = self.initial_value(id);
            self.initialized(source, variable.ty, variable.is_written, precise)
        };
        if place.sharing != Sharing::ReadOnly {
            place.sharing = Sharing::Shared;
        }
        self.bind(id, place);
    }

    fn initial_value(&mut self, id: VariableId) -> Place {
        let variable = &self.program[id];
        match variable.init {
            Some(init) => self.place(init),
            None => self.zero(variable.ty),
        }
    }

    fn zero(&mut self, ty: TypeId) -> Place {
        Place::new(ty, Storage::Splat(self.b.u32(0), Scalar::Uint), Sharing::ReadOnly)
    }

    fn start_guard(&mut self, id: VariableId, start: Start, in_memory: bool) {
        let guard = match self.statics.guards.get(&id) {
            _ if !in_memory => self.local(TypeId::BOOL, false),
            Some(guard) if !self.is_in_registers(guard) => guard.clone(),
            _ => self.memory(TypeId::BOOL, Space::Private, "initialized", false),
        };
        let not_yet = self.b.bool(false);
        if start == Start::Shader {
            self.store(&guard, &[not_yet]);
        } else if self.options.stage.is_none() {
            self.set_initial_contents(&guard, &[not_yet]);
        }
        self.statics.guards.insert(id, guard);
    }

    /// Runs a static local's initializer the first time that control passes it.
    pub fn reach_static_local(&mut self, id: VariableId) {
        let (Some(guard), Some(place)) = (self.statics.guards.get(&id).cloned(), self.binding(id).cloned()) else {
            return;
        };
        let done = self.load(&guard)[0];
        let label = match self.b.as_const(done) {
            Some(0) => self.b.begin_block(),
            Some(_) => return,
            None => {
                let label = self.b.begin_if(done, Hint::None);
                self.b.next_region(label);
                label
            }
        };
        let source = self.initial_value(id);
        self.copy(&place, source);
        self.b.end(label);
        let yes = self.b.bool(true);
        self.store(&guard, &[yes]);
    }
}
