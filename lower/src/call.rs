//! Inlined calls. Arguments are copied in and out, except where sharing their places cannot be told from that.

use hlslc_ir::Label;
use hlslc_sema::{Decorated, Direction, ExprId, FunctionId, Modifiers, ObjectKind, Storage, VariableId};
use smallvec::SmallVec;

use crate::Lowerer;
use crate::place::{Place, Sharing};

/// The call whose body is being lowered.
#[derive(Default)]
pub(crate) struct Frame {
    /// The block that an early return leaves.
    exit: Option<Label>,
    result: Option<Place>,
    /// Constructs of the source that are open in this call.
    pub depth: u32,
    /// Set by a return outside all constructs, which needs no jump.
    pub has_returned: bool,
}

/// A parameter's place, and the argument to copy it to after the call.
pub(crate) struct Argument {
    pub place: Place,
    pub copy_out: Option<Place>,
}

pub(crate) type Arguments = SmallVec<[Argument; 4]>;

impl Lowerer<'_> {
    pub fn call(&mut self, function: FunctionId, args: &[ExprId]) -> Place {
        let declared = &self.program[function];
        if !self.is_inlined(function) {
            let values = self.real_call(function, &declared.params, args);
            return self.temporary(declared.result, &values);
        }
        let loc = self.b.loc;
        let arguments = self.arguments(&declared.params, args);
        for (&param, argument) in declared.params.iter().zip(&arguments) {
            self.bind(param, argument.place.clone());
        }
        let result = self.inline_body(function);
        self.b.loc = loc;
        self.copy_out(arguments);
        result
    }

    /// Lowers a function whose parameters are bound, and gives its result.
    pub fn inline_body(&mut self, id: FunctionId) -> Place {
        let function = &self.program[id];
        let mut frame = Frame::default();
        if self.survey.returns_early[id.index()] {
            frame.result = Some(self.local(function.result, false));
            frame.exit = Some(self.b.begin_block());
        }
        let outer = std::mem::replace(&mut self.frame, frame);
        if let Some(body) = function.body
            && self.spend(1)
            && self.b.is_reachable()
        {
            self.statement(body);
        }
        let Frame { exit, result, .. } = std::mem::replace(&mut self.frame, outer);
        exit.into_iter().for_each(|label| self.b.end(label));
        let precise = function.decorations().modifiers.contains(Modifiers::PRECISE);
        match result {
            Some(result) if precise => self.initialized(result, function.result, false, true),
            Some(result) => self.snapshot(result),
            None => {
                let values = self.undefined(function.result);
                self.temporary(function.result, &values)
            }
        }
    }

    pub fn return_from_call(&mut self, value: Option<ExprId>) {
        if let Some(value) = value {
            let source = self.place(value);
            match self.frame.result.clone() {
                Some(result) => self.copy(&result, source),
                None => self.frame.result = Some(source),
            }
        }
        match self.frame.exit {
            Some(label) if self.frame.depth > 0 => self.b.exit(label),
            _ => self.frame.has_returned = true,
        }
    }

    pub fn arguments(&mut self, params: &[VariableId], args: &[ExprId]) -> Arguments {
        // First every argument is evaluated. A value that a later argument could change is read at once.
        let mut sources: SmallVec<[Place; 4]> = SmallVec::new();
        for (position, (&param, &arg)) in params.iter().zip(args).enumerate() {
            let mut source = self.place(arg);
            if self.program[param].storage == Storage::Parameter(Direction::In) {
                let may_wait = self.types.numeric(source.ty).is_none()
                    && !self.program[param].is_written
                    && matches!(source.sharing, Sharing::Local(_))
                    && args[position + 1..].iter().all(|&later| self.is_pure(later));
                source = if may_wait { source } else { self.snapshot(source) };
            }
            sources.push(source);
        }
        let roots: SmallVec<[(Sharing, bool); 8]> =
            params.iter().zip(&sources).map(|(&param, source)| (source.sharing, self.may_write(param))).collect();
        let bind = |(position, (&param, source)): (usize, (&VariableId, Place))| {
            let conflicts = |(other, &(sharing, writes)): (usize, &(Sharing, bool))| {
                other != position && sharing == source.sharing && writes
            };
            let is_alone = !roots.iter().enumerate().any(conflicts);
            self.argument(param, source, is_alone)
        };
        params.iter().zip(sources).enumerate().map(bind).collect()
    }

    fn may_write(&self, param: VariableId) -> bool {
        self.program[param].storage != Storage::Parameter(Direction::In)
    }

    /// `is_alone` says that no other argument through which the callee writes is in the same variable.
    fn argument(&mut self, param: VariableId, source: Place, is_alone: bool) -> Argument {
        let variable = &self.program[param];
        let precise = variable.decorations().modifiers.contains(Modifiers::PRECISE);
        let is_private = is_alone && matches!(source.sharing, Sharing::Local(_)) && !precise;
        let place = match variable.storage {
            Storage::This if source.sharing != Sharing::ReadOnly || !variable.is_written => source,
            Storage::Parameter(direction @ (Direction::Out | Direction::InOut)) => {
                let fits = self.types.same(source.ty, variable.ty);
                if fits && (is_private || self.is_passed_by_reference(&source)) {
                    return Argument { place: source, copy_out: None };
                }
                let place = self.local(variable.ty, precise);
                if direction == Direction::InOut {
                    self.copy(&place, source.clone());
                }
                // A global resource may be passed as `inout`, and stays what it is.
                let copy_out = (source.sharing != Sharing::ReadOnly).then_some(source);
                return Argument { place, copy_out };
            }
            _ if is_private && !variable.is_written => source,
            _ => self.initialized(source, variable.ty, variable.is_written, precise),
        };
        Argument { place, copy_out: None }
    }

    /// Streams and a mesh shader's outputs cannot be read back.
    fn is_passed_by_reference(&self, source: &Place) -> bool {
        let is_stream = self.types.object(source.ty).is_some_and(|object| matches!(object.kind, ObjectKind::Stream(_)));
        is_stream || self.is_write_only(source)
    }

    pub fn copy_out(&mut self, arguments: Arguments) {
        for Argument { place, copy_out } in arguments {
            if let Some(target) = copy_out {
                self.copy(&target, place);
            }
        }
    }
}
