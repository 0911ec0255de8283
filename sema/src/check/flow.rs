//! What can be said of a whole function body: whether it returns, and what it leaves unset.

use hlslc_frontend::Loc;

use super::Checker;
use crate::*;

/// The ways in which control may leave a statement, other than by returning.
#[derive(Clone, Copy, Default)]
struct Exits {
    falls: bool,
    breaks: bool,
    continues: bool,
}

const FALLS: Exits = Exits { falls: true, breaks: false, continues: false };

impl Exits {
    fn or(self, other: Exits) -> Exits {
        Exits {
            falls: self.falls | other.falls,
            breaks: self.breaks | other.breaks,
            continues: self.continues | other.continues,
        }
    }
}

impl Checker<'_> {
    fn constant_condition(&self, condition: ExprId) -> Option<bool> {
        self.program.evaluate_scalar(condition).map(Constant::is_true)
    }

    fn exits_of_list(&self, list: List<StmtId>) -> Exits {
        self.program[list].iter().fold(FALLS, |before, &stmt| {
            let is_label = matches!(self.program[stmt].kind, StmtKind::Case(_) | StmtKind::Default);
            if before.falls || is_label { Exits { falls: false, ..before }.or(self.exits(stmt)) } else { before }
        })
    }

    fn exits(&self, stmt: StmtId) -> Exits {
        match self.program[stmt].kind {
            StmtKind::Expr(_) | StmtKind::Declare(_) | StmtKind::Case(_) | StmtKind::Default => FALLS,
            StmtKind::Return(_) | StmtKind::Discard => Exits::default(),
            StmtKind::Break => Exits { breaks: true, ..Exits::default() },
            StmtKind::Continue => Exits { continues: true, ..Exits::default() },
            StmtKind::Block(list) => self.exits_of_list(list),
            StmtKind::If { condition, then, otherwise, .. } => {
                let (then, otherwise) = (self.exits(then), otherwise.map_or(FALLS, |stmt| self.exits(stmt)));
                self.constant_condition(condition)
                    .map_or(then.or(otherwise), |holds| if holds { then } else { otherwise })
            }
            StmtKind::Loop { condition, body, test_first, .. } => {
                let body = self.exits(body);
                let may_fail = condition.is_some_and(|condition| self.constant_condition(condition) != Some(true));
                Exits {
                    falls: body.breaks || (may_fail && (test_first || body.falls || body.continues)),
                    ..Exits::default()
                }
            }
            StmtKind::Switch { value, body, .. } => {
                let has_default =
                    self.program[body].iter().any(|&stmt| matches!(self.program[stmt].kind, StmtKind::Default));
                let covers_all = has_default
                    || self.types().is_enum(self.ty(value))
                    || self.program.evaluate_scalar(value).is_some();
                let body = self.exits_of_list(body);
                Exits { falls: body.falls || body.breaks || !covers_all, breaks: false, continues: body.continues }
            }
        }
    }

    /// `first_variable` and `first_expr` are the first that the body added.
    pub(super) fn check_flow(
        &mut self,
        id: FunctionId,
        body: StmtId,
        end: Loc,
        first_variable: usize,
        first_expr: usize,
    ) {
        let result = self.program[id].result;
        if result != TypeId::VOID && result != TypeId::ERROR && !self.ends_in_return(body) && self.exits(body).falls {
            let message = format!(
                "control can reach the end of '{}', which must return a value",
                self.text(self.program[id].name)
            );
            self.optional_error("return-type", end, message);
        }
        for index in 0..self.program[id].params.len() {
            let param = &self.program[self.program[id].params[index]];
            if param.storage == Storage::Parameter(Direction::Out)
                && self.is_unset(param)
                && self.types().leaf_count(param.ty) == 1
                && !param.decorations().attributes.iter().any(|attribute| attribute.kind == AttributeKind::MaybeUnused)
            {
                self.warn(
                    "parameter-usage",
                    param.loc,
                    format!("the 'out' parameter '{}' is never written", self.text(param.name)),
                );
            }
        }
        let is_unset_local =
            |this: &Self, variable: &Variable| variable.storage == Storage::Local && this.is_unset(variable);
        if !self.program.variables[first_variable..].iter().any(|variable| is_unset_local(self, variable)) {
            return;
        }
        let mut excused = std::mem::take(&mut self.body.unevaluated_variables);
        for index in first_expr..self.program.exprs.len() {
            if let Expr { kind: ExprKind::Variable(read), loc, .. } = self.program.exprs[index]
                && is_unset_local(self, &self.program[read])
                && excused.insert(read)
            {
                self.warn(
                    "uninitialized",
                    loc,
                    format!("'{}' is uninitialized when it is used here", self.text(self.program[read].name)),
                );
            }
        }
    }

    fn ends_in_return(&self, stmt: StmtId) -> bool {
        let StmtKind::Block(list) = self.program[stmt].kind else { return false };
        self.program[list].last().is_some_and(|&last| matches!(self.program[last].kind, StmtKind::Return(_)))
    }

    fn is_unset(&self, variable: &Variable) -> bool {
        variable.init.is_none() && !variable.is_written && self.types().numeric(variable.ty).is_some()
    }
}
