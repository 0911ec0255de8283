//! Statements.

use hlslc_ir::{Hint, Label, Op, Type};
use hlslc_sema::{BranchHint, Decorated, ExprId, LoopHint, Modifiers, Stmt, StmtId, StmtKind, Storage, VariableId};

use crate::Lowerer;

#[derive(Clone, Copy)]
pub(crate) enum ContinueTarget {
    Loop(Label),
    /// The block around the body of a `do` loop, whose test follows it.
    Body(Label),
}

fn branch_hint(hint: BranchHint) -> Hint {
    match hint {
        BranchHint::None => Hint::None,
        BranchHint::Branch => Hint::Branch,
        BranchHint::Flatten => Hint::Flatten,
    }
}

/// The labels that lead to one statement of a switch.
struct Arm {
    start: usize,
    values: Vec<u64>,
    is_default: bool,
}

impl Lowerer<'_> {
    fn is_live(&self) -> bool {
        self.b.is_reachable() && !self.frame.has_returned
    }

    pub fn statement(&mut self, id: StmtId) {
        let Stmt { kind, loc } = self.program[id];
        self.b.loc = loc.0;
        match kind {
            StmtKind::Expr(expr) => self.effects(expr),
            StmtKind::Declare(variable) => self.declare(variable),
            StmtKind::Block(list) => self.statements(&self.program[list]),
            StmtKind::If { condition, then, otherwise, hint } => self.branch(condition, then, otherwise, hint),
            StmtKind::Loop { condition, step, body, test_first, hint } => {
                self.repetition(condition, step, body, test_first, hint);
            }
            StmtKind::Switch { value, body, hint } => self.switch(value, &self.program[body], hint),
            StmtKind::Case(_) | StmtKind::Default => {}
            StmtKind::Break => self.break_label.into_iter().for_each(|label| self.b.exit(label)),
            StmtKind::Continue => match self.continue_label {
                Some(ContinueTarget::Loop(label)) => self.b.continue_loop(label),
                Some(ContinueTarget::Body(label)) => self.b.exit(label),
                None => {}
            },
            StmtKind::Discard => {
                let always = self.b.bool(true);
                self.b.emit(Op::Discard, Type::I32, 0, &[always]);
            }
            StmtKind::Return(value) => self.return_from_call(value),
        }
    }

    /// Lowers statements until control cannot go on.
    fn statements(&mut self, list: &[StmtId]) {
        for &id in list {
            if !self.is_live() {
                return;
            }
            self.statement(id);
        }
    }

    pub fn declare(&mut self, id: VariableId) {
        let variable = &self.program[id];
        if variable.storage == Storage::StaticLocal {
            return self.reach_static_local(id);
        }
        let precise = variable.decorations().modifiers.contains(Modifiers::PRECISE);
        let place = match variable.init {
            Some(init) => {
                if self.survey.self_referent.contains(&id) {
                    let undefined = self.local(variable.ty, precise);
                    self.bind(id, undefined);
                }
                let source = self.place(init);
                self.initialized(source, variable.ty, variable.is_written, precise)
            }
            None => self.local(variable.ty, precise),
        };
        self.bind(id, place);
    }

    fn branch(&mut self, condition: ExprId, then: StmtId, otherwise: Option<StmtId>, hint: BranchHint) {
        let condition = self.scalar(condition);
        if let Some(bits) = self.b.as_const(condition) {
            return if bits != 0 { Some(then) } else { otherwise }.into_iter().for_each(|side| self.statement(side));
        }
        self.frame.depth += 1;
        let label = self.b.begin_if(condition, branch_hint(hint));
        self.statement(then);
        if let Some(otherwise) = otherwise {
            self.b.next_region(label);
            self.statement(otherwise);
        }
        self.b.end(label);
        self.frame.depth -= 1;
    }

    fn repetition(
        &mut self,
        condition: Option<ExprId>,
        step: Option<ExprId>,
        body: StmtId,
        test_first: bool,
        hint: LoopHint,
    ) {
        let label = self.b.begin_loop(match hint {
            LoopHint::None => Hint::None,
            LoopHint::Loop => Hint::Loop,
            LoopHint::Unroll(count) => Hint::Unroll(count),
        });
        self.frame.depth += 1;
        let outer = (self.break_label.replace(label), self.continue_label);
        if test_first {
            self.leave_unless(condition, label);
            self.continue_label = Some(ContinueTarget::Loop(label));
            self.statements(&[body]);
            self.b.begin_continuing(label);
            step.into_iter().for_each(|step| self.effects(step));
        } else {
            let block = self.b.begin_block();
            self.continue_label = Some(ContinueTarget::Body(block));
            self.statement(body);
            self.b.end(block);
            self.leave_unless(condition, label);
        }
        (self.break_label, self.continue_label) = outer;
        self.frame.depth -= 1;
        self.b.end(label);
    }

    fn leave_unless(&mut self, condition: Option<ExprId>, label: Label) {
        let Some(condition) = condition else { return };
        let condition = self.scalar(condition);
        match self.b.as_const(condition) {
            Some(0) => self.b.exit(label),
            Some(_) => {}
            None => {
                let test = self.b.begin_if(condition, Hint::None);
                self.b.next_region(test);
                self.b.exit(label);
                self.b.end(test);
            }
        }
    }

    /// The arms of a switch, with the default one last. Without a `default` label that one is empty.
    fn arms(&self, body: &[StmtId], selector: Type) -> Vec<Arm> {
        let mut arms: Vec<Arm> = Vec::new();
        for (position, &id) in body.iter().enumerate() {
            let kind = self.program[id].kind;
            if !matches!(kind, StmtKind::Case(_) | StmtKind::Default) {
                continue;
            }
            let mut arm = arms.pop_if(|arm| arm.start == position).unwrap_or(Arm::EMPTY);
            arm.start = position + 1;
            match kind {
                StmtKind::Case(value) => arm.values.push(value as u64 & selector.mask()),
                _ => arm.is_default = true,
            }
            arms.push(arm);
        }
        let default = arms.iter().position(|arm| arm.is_default).map(|position| arms.remove(position));
        arms.push(default.unwrap_or(Arm { start: body.len(), ..Arm::EMPTY }));
        arms
    }

    /// An arm that falls through gets its own copy of the statements that follow.
    fn switch(&mut self, value: ExprId, body: &[StmtId], hint: BranchHint) {
        let selector = self.scalar(value);
        let mut arms = self.arms(body, self.b.ty(selector));
        let last = arms.len() - 1;
        let label = match self.b.as_const(selector) {
            None if last > 0 => {
                let cases = arms[..last].iter_mut().map(|arm| std::mem::take(&mut arm.values)).collect();
                self.b.begin_switch(selector, cases, branch_hint(hint))
            }
            known => {
                let taken = arms.iter().position(|arm| known.is_some_and(|bits| arm.values.contains(&bits)));
                arms = vec![arms.swap_remove(taken.unwrap_or(last))];
                self.b.begin_block()
            }
        };
        self.frame.depth += 1;
        let outer = self.break_label.replace(label);
        let declared = self.declarations(body);
        for (position, arm) in arms.iter().enumerate() {
            if position > 0 {
                self.b.next_region(label);
            }
            // A jump to a label passes declarations, whose variables are then in scope but undefined.
            for &(_, variable) in declared.iter().take_while(|&&(position, _)| position < arm.start) {
                let place = self.local(self.program[variable].ty, false);
                self.bind(variable, place);
            }
            if self.spend(1 + declared.len()) {
                self.statements(&body[arm.start..]);
            }
        }
        self.break_label = outer;
        self.frame.depth -= 1;
        self.b.end(label);
    }

    /// The locals that stand directly in a list of statements, with their positions.
    fn declarations(&self, list: &[StmtId]) -> Vec<(usize, VariableId)> {
        let local = |(position, &id): (usize, &StmtId)| match self.program[id].kind {
            StmtKind::Declare(variable) if self.program[variable].storage == Storage::Local => {
                Some((position, variable))
            }
            _ => None,
        };
        list.iter().enumerate().filter_map(local).collect()
    }
}

impl Arm {
    const EMPTY: Arm = Arm { start: 0, values: Vec::new(), is_default: false };
}
