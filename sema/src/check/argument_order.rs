//! DXC evaluates the arguments of a call from right to left, except for SPIR-V. Shaders such as
//! `decode(bits.read(4), bits.read(8))` depend on it, so where the order can be observed, the arguments are
//! moved into temporaries in that order.

use super::Checker;
use crate::intrinsics::Intrinsic;
use crate::*;

/// A call with several arguments that are not constants.
pub struct CallSite {
    call: ExprId,
    /// A bit for each argument that is passed by value.
    by_value: u64,
}

/// Whether an intrinsic with this result changes anything.
pub fn has_effect(intrinsic: Intrinsic, result: TypeId) -> bool {
    use Intrinsic::*;
    result == TypeId::VOID || matches!(intrinsic, IncrementCounter | DecrementCounter | Consume | Proceed | ReportHit)
}

impl Checker<'_> {
    /// Notes that the function being checked changes something that outlives its call.
    pub(super) fn note_effect(&mut self) {
        if let Some(function) = self.context.function {
            self.functions[function.index()].has_effect = true;
        }
    }

    pub(super) fn note_call_site(&mut self, call: ExprId, args: List<ExprId>, by_value: u64) {
        let is_variable = |&&arg: &&ExprId| !matches!(self.program[arg].kind, ExprKind::Constant(_));
        if !self.options.spirv && self.program[args].iter().filter(is_variable).nth(1).is_some() {
            self.call_sites.push(CallSite { call, by_value });
        }
    }

    pub(super) fn order_arguments(&mut self) {
        let mut effects = vec![None; self.program.exprs.len()];
        for CallSite { call, by_value } in std::mem::take(&mut self.call_sites) {
            let (ExprKind::Call { args, .. } | ExprKind::Intrinsic { args, .. }) = self.program[call].kind else {
                continue;
            };
            if self.program[args].iter().any(|&arg| self.changes_anything(arg, &mut effects)) {
                self.evaluate_backwards(call, args, by_value);
            }
        }
    }

    fn changes_anything(&self, expr: ExprId, known: &mut [Option<bool>]) -> bool {
        let Expr { kind, ty, .. } = self.program[expr];
        let mut changes = match kind {
            ExprKind::Constant(_) | ExprKind::Variable(_) => return false,
            _ if let Some(&Some(answer)) = known.get(expr.index()) => return answer,
            ExprKind::Assign { .. } | ExprKind::Update { .. } => true,
            ExprKind::Call { function, .. } => self.functions[function.index()].has_effect,
            ExprKind::Intrinsic { intrinsic, .. } => has_effect(intrinsic, ty),
            _ => false,
        };
        self.program.for_each_operand(expr, |operand| changes = changes || self.changes_anything(operand, known));
        if let Some(answer) = known.get_mut(expr.index()) {
            *answer = Some(changes);
        }
        changes
    }

    fn evaluate_backwards(&mut self, call: ExprId, list: List<ExprId>, by_value: u64) {
        let Expr { mut kind, ty, loc } = self.program[call];
        let mut args = self.program[list].to_vec();
        let mut temporaries = Vec::new();
        for (position, arg) in args.iter_mut().enumerate().take(u64::BITS as usize) {
            let is_constant = matches!(self.program[*arg].kind, ExprKind::Constant(_) | ExprKind::String(_));
            if by_value >> position & 1 != 0 && !is_constant && !self.types().contains_object(self.ty(*arg)) {
                let variable;
                (variable, *arg) = self.temporary(*arg, loc);
                temporaries.push(variable);
            }
        }
        // The object of a method comes before its arguments.
        if let (ExprKind::Call { function, .. }, Some(this)) = (kind, args.first_mut())
            && self.functions[function.index()].receiver.is_some()
            && matches!(self.program[self.root(*this)].kind, ExprKind::Call { .. })
        {
            let variable;
            (variable, *this) = self.temporary(*this, loc);
            self.program[variable].is_written = true;
            temporaries.push(variable);
        }
        if let ExprKind::Call { args: list, .. } | ExprKind::Intrinsic { args: list, .. } = &mut kind {
            *list = List::append(&mut self.program.expr_lists, &args);
        }
        for variable in temporaries {
            kind = ExprKind::With { variable, body: self.add(kind, ty, loc) };
        }
        self.program[call].kind = kind;
    }
}
