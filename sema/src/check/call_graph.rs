//! What the entry points and exports reach must be defined, and not recursive.

use hlslc_frontend::{Diagnostic, Loc};

use super::Checker;
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    NotYet,
    Running,
    Finished,
}

impl Checker<'_> {
    pub(super) fn is_export(&self, id: FunctionId) -> bool {
        let function = &self.program[id];
        let modifiers = function.decorations().modifiers;
        let by_default =
            self.options.exports_by_default && !modifiers.contains(Modifiers::STATIC) && !function.is_template_instance;
        self.options.entry.is_none() && (modifiers.contains(Modifiers::EXPORT) || by_default)
    }

    fn patch_constant_function(&self, entry: FunctionId) -> Option<FunctionId> {
        self.program[entry].decorations().attributes.iter().find_map(|attribute| match attribute.kind {
            AttributeKind::PatchConstantFunc(function) => Some(function),
            _ => None,
        })
    }

    pub(super) fn check_call_graph(&mut self) {
        let mut visits = vec![Visit::NotYet; self.functions.len()];
        for (entry, _) in self.entry_points() {
            if let Some(patch) = self.patch_constant_function(entry) {
                self.check_independent(entry, patch);
                self.visit_calls(patch, Some(entry), &mut visits);
            }
            self.visit_calls(entry, Some(entry), &mut visits);
        }
        for id in (0..self.functions.len() as u32).map(FunctionId) {
            if self.is_export(id) {
                self.visit_calls(id, Some(id), &mut visits);
            }
        }
        for (id, _) in std::mem::take(&mut self.global_calls) {
            self.visit_calls(id, None, &mut visits);
        }
    }

    fn check_independent(&mut self, entry: FunctionId, patch: FunctionId) {
        for (from, to) in [(entry, patch), (patch, entry)] {
            let mut reached = vec![false; self.functions.len()];
            let mut pending = vec![from];
            while let Some(id) = pending.pop() {
                if !std::mem::replace(&mut reached[id.index()], true) {
                    pending.extend(self.functions[id.index()].calls.iter().map(|call| call.0));
                }
            }
            if reached[to.index()] {
                return self.error(
                    self.program[entry].loc,
                    "a hull shader and its patch constant function cannot call each other",
                );
            }
        }
    }

    /// `user` is the entry point or export that needs `root`, if that is known.
    fn visit_calls(&mut self, root: FunctionId, user: Option<FunctionId>, visits: &mut [Visit]) {
        if visits[root.index()] != Visit::NotYet {
            return;
        }
        visits[root.index()] = Visit::Running;
        let mut path = vec![(root, 0)];
        while let Some((caller, next)) = path.last_mut() {
            let Some(&(callee, loc)) = self.functions[caller.index()].calls.get(*next) else {
                visits[caller.index()] = Visit::Finished;
                let calls = &self.functions[caller.index()].calls;
                self.functions[caller.index()].has_effect |=
                    calls.iter().any(|(callee, _)| self.functions[callee.index()].has_effect);
                path.pop();
                continue;
            };
            *next += 1;
            match visits[callee.index()] {
                Visit::Running => self.report_recursion(callee, loc),
                Visit::Finished => {}
                Visit::NotYet => {
                    visits[callee.index()] = Visit::Running;
                    path.push((callee, 0));
                    if !self.functions[callee.index()].is_defined() && self.options.entry.is_some() && user.is_some() {
                        let message =
                            format!("'{}' is called, but never defined", self.text(self.program[callee].name));
                        self.report(
                            Diagnostic::error(loc, message).with_label(self.program[callee].loc, "its declaration"),
                        );
                    }
                }
            }
        }
    }

    fn report_recursion(&mut self, id: FunctionId, call: Loc) {
        let message =
            format!("recursive functions are not allowed, and '{}' calls itself", self.text(self.program[id].name));
        self.report(
            Diagnostic::error(self.program[id].loc, message).with_label(call, "the call that closes the circle"),
        );
    }
}
