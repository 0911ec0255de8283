//! One walk over the reachable code, for what must be known before any of it is lowered.

use hlslc_sema::intrinsics::Intrinsic;
use hlslc_sema::{
    AttributeKind, Decorated, Decorations, ExprId, ExprKind, FunctionId, Modifiers, Program, StmtId, StmtKind, Storage,
    VariableId,
};

use crate::Lowerer;

#[derive(Default)]
pub(crate) struct Survey {
    /// Indexed by variable: whether reachable code names this global.
    pub used: Vec<bool>,
    /// Indexed by function: whether it returns anywhere but in its last statement.
    pub returns_early: Vec<bool>,
    /// Whether some call will not be inlined.
    pub has_real_calls: bool,
    /// Locals that their own initializers name.
    pub self_referent: Vec<VariableId>,
    /// Group-shared variables that `DispatchMesh` takes whole.
    pub mesh_payloads: Vec<VariableId>,
    /// Group-shared variables with a vector or matrix that is indexed dynamically.
    pub indexed_within: Vec<VariableId>,
    reached: Vec<bool>,
    pending: Vec<FunctionId>,
    initializing: Option<VariableId>,
}

fn has_precise(program: &Program) -> bool {
    let is_precise = |decorations: &Decorations| decorations.modifiers.contains(Modifiers::PRECISE);
    program.variables.iter().any(|variable| is_precise(variable.decorations()))
        || program.functions.iter().any(|function| is_precise(function.decorations()))
        || program.types.structs().iter().flat_map(|s| &s.fields).any(|field| is_precise(field.decorations()))
}

impl Lowerer<'_> {
    pub fn survey(&mut self, roots: &[FunctionId]) {
        let program = self.program;
        // What feeds a precise value is not known until the optimizer has traced it.
        self.b.allow_inexact = !self.options.ieee_strict && !has_precise(program);
        self.survey.used = vec![false; program.variables.len()];
        self.survey.returns_early = vec![false; program.functions.len()];
        self.survey.reached = vec![false; program.functions.len()];
        roots.iter().for_each(|&root| self.reach(root));
        for &id in &program.globals {
            let variable = &program[id];
            if variable.storage == Storage::Static && variable.init.is_some_and(|init| has_effects(program, init)) {
                self.survey_global(id);
            }
        }
        while let Some(id) = self.survey.pending.pop() {
            for attribute in &program[id].decorations().attributes {
                match attribute.kind {
                    AttributeKind::PatchConstantFunc(function) => self.reach(function),
                    AttributeKind::ClipPlanes(planes) => planes.into_iter().flatten().for_each(|p| self.survey_expr(p)),
                    _ => {}
                }
            }
            if let Some(body) = program[id].body {
                self.survey.returns_early[id.index()] = self.survey_stmt(body, true);
            }
        }
    }

    fn reach(&mut self, function: FunctionId) {
        if !std::mem::replace(&mut self.survey.reached[function.index()], true) {
            self.survey.pending.push(function);
        }
    }

    fn survey_global(&mut self, id: VariableId) {
        if !std::mem::replace(&mut self.survey.used[id.index()], true) {
            self.program[id].init.into_iter().for_each(|init| self.survey_expr(init));
        }
    }

    /// Says whether the statement has an early return.
    fn survey_stmt(&mut self, id: StmtId, is_last: bool) -> bool {
        let program = self.program;
        let (exprs, stmts): ([Option<ExprId>; 2], &[StmtId]) = match program[id].kind {
            StmtKind::Block(list) => {
                let numbered = program[list].iter().zip(1..);
                return numbered
                    .fold(false, |early, (&id, n)| self.survey_stmt(id, is_last && n == list.len()) | early);
            }
            StmtKind::Return(value) => {
                value.into_iter().for_each(|value| self.survey_expr(value));
                return !is_last;
            }
            StmtKind::Declare(variable) if program[variable].storage == Storage::StaticLocal => {
                self.survey_global(variable);
                return false;
            }
            StmtKind::Declare(variable) => {
                self.survey.initializing = Some(variable);
                ([program[variable].init, None], &[])
            }
            StmtKind::Expr(expr) => ([Some(expr), None], &[]),
            StmtKind::If { condition, then, otherwise: Some(other), .. } => ([Some(condition), None], &[then, other]),
            StmtKind::If { condition, then, .. } => ([Some(condition), None], &[then]),
            StmtKind::Loop { condition, step, body, .. } => ([condition, step], &[body]),
            StmtKind::Switch { value, body, .. } => ([Some(value), None], &program[body]),
            _ => return false,
        };
        exprs.into_iter().flatten().for_each(|expr| self.survey_expr(expr));
        self.survey.initializing = None;
        stmts.iter().fold(false, |early, &id| self.survey_stmt(id, false) | early)
    }

    fn survey_expr(&mut self, id: ExprId) {
        let program = self.program;
        match program[id].kind {
            ExprKind::Variable(variable) => match program[variable].storage {
                Storage::Local if self.survey.initializing == Some(variable) => {
                    self.survey.self_referent.push(variable)
                }
                Storage::Local | Storage::Parameter(_) | Storage::This => {}
                _ => self.survey_global(variable),
            },
            ExprKind::Call { function, .. } | ExprKind::WholeWaveCall { function, .. } => {
                self.survey.has_real_calls |= !self.is_inlined(function);
                self.reach(function);
            }
            ExprKind::Index { base, index }
                if program.types.numeric(program[base].ty).is_some()
                    && !matches!(program[index].kind, ExprKind::Constant(_)) =>
            {
                let shared = root_variable(program, base).filter(|&root| program[root].storage == Storage::GroupShared);
                let known = &mut self.survey.indexed_within;
                known.extend(shared.filter(|root| !known.contains(root)));
            }
            ExprKind::Intrinsic { intrinsic: Intrinsic::DispatchMesh, args, .. } => {
                if let Some(ExprKind::Variable(payload)) = program[args].last().map(|&last| program[last].kind) {
                    self.survey.mesh_payloads.push(payload);
                }
            }
            _ => {}
        }
        program.for_each_operand(id, |operand| self.survey_expr(operand));
    }
}

fn root_variable(program: &Program, id: ExprId) -> Option<VariableId> {
    match program[id].kind {
        ExprKind::Variable(variable) => Some(variable),
        ExprKind::Field { base, .. } | ExprKind::Index { base, .. } => root_variable(program, base),
        _ => None,
    }
}

/// Whether a static's initializer must run even if nothing uses the static.
fn has_effects(program: &Program, id: ExprId) -> bool {
    let mut found = match program[id].kind {
        ExprKind::Constant(_) => return false,
        ExprKind::Assign { .. } | ExprKind::Update { .. } | ExprKind::Call { .. } => return true,
        ExprKind::Intrinsic { object, .. } => object.is_some(),
        _ => false,
    };
    program.for_each_operand(id, |operand| found = found || has_effects(program, operand));
    found
}
