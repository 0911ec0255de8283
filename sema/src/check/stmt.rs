//! Statements.

use hlslc_frontend::{Diagnostic, Loc, ast};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::names::{Entity, Wanted};
use crate::*;

const LOOP_ATTRIBUTES: [&str; 4] = ["unroll", "loop", "fastopt", "allow_uav_condition"];
const BRANCH_ATTRIBUTES: [&str; 4] = ["branch", "flatten", "forcecase", "call"];

#[derive(Default)]
pub struct BodyState {
    /// The statements of the blocks that are still open.
    pending: Vec<StmtId>,
    in_loop: bool,
    in_switch: bool,
    /// Inside `sizeof` and the like, where nothing runs.
    pub is_unevaluated: bool,
    pub unevaluated_variables: FxHashSet<VariableId>,
    /// Before HLSL 2021 a `for` declares into the enclosing block, where the name may be declared again.
    leaked_variables: FxHashSet<VariableId>,
    in_for_header: bool,
}

/// The labels of one switch; `None` is `default`.
type Labels = FxHashMap<Option<i64>, Loc>;

impl Checker<'_> {
    pub(super) fn check_body(&mut self, id: FunctionId, body: ast::StmtId) {
        for index in 0..self.program[id].params.len() {
            let param = self.program[id].params[index];
            let Variable { name, loc, ty, .. } = self.program[param];
            if self.require_complete(ty, loc) == TypeId::ERROR {
                self.program[param].ty = TypeId::ERROR;
            }
            self.bind(ast::Ident { symbol: name, loc }, Entity::Variable(param));
        }
        let Function { result, loc, .. } = self.program[id];
        self.program[id].result = self.require_complete(result, loc);
        self.check_whole_wave_signature(id);
        self.body.unevaluated_variables.clear();
        self.body.leaked_variables.clear();
        let (errors, variables, exprs) = (self.errors, self.program.variables.len(), self.program.exprs.len());
        let start = self.body.pending.len();
        self.push_contents(body);
        let block = self.close_block(start, self.ast[body].loc);
        self.program[id].body = Some(block);
        if self.errors == errors {
            self.check_flow(id, block, loc, variables, exprs);
        }
    }

    fn check_whole_wave_signature(&mut self, id: FunctionId) {
        let function = &self.program[id];
        let first = function.params.first().map(|&param| &self.program[param]);
        let is_mask = |param: &Variable| {
            param.ty.unqualified() == TypeId::BOOL && param.storage == Storage::Parameter(Direction::In)
        };
        if function.is_whole_wave() && !first.is_some_and(is_mask) {
            let diagnostic = Diagnostic::error(
                first.map_or(function.loc, |param| param.loc),
                "the first parameter of a whole-wave function must be a 'bool'",
            );
            self.report(diagnostic.with_note("it is true in the lanes that were active at the call"));
        }
    }

    /// Whether a new local may take the name of `earlier`, which is in the same block.
    pub(super) fn may_redeclare(&self, earlier: Entity) -> bool {
        matches!(earlier, Entity::Variable(id) if self.body.in_for_header || self.body.leaked_variables.contains(&id))
    }

    fn add_stmt(&mut self, kind: StmtKind, loc: Loc) -> StmtId {
        self.program.stmts.push(Stmt { kind, loc });
        StmtId(self.program.stmts.len() as u32 - 1)
    }

    fn push(&mut self, kind: StmtKind, loc: Loc) {
        let stmt = self.add_stmt(kind, loc);
        self.body.pending.push(stmt);
    }

    fn close_list(&mut self, start: usize) -> List<StmtId> {
        let list = List::append(&mut self.program.stmt_lists, &self.body.pending[start..]);
        self.body.pending.truncate(start);
        list
    }

    fn close_block(&mut self, start: usize, loc: Loc) -> StmtId {
        let list = self.close_list(start);
        self.add_stmt(StmtKind::Block(list), loc)
    }

    fn in_block<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let (block, scope, first) = (self.context.block, self.context.scope, self.scopes.local_count());
        self.context.block = Some(first);
        let result = action(self);
        self.scopes.drop_locals(first);
        (self.context.block, self.context.scope) = (block, scope);
        result
    }

    /// Checks a statement, or those of a block, in the current scope.
    fn push_contents(&mut self, id: ast::StmtId) {
        match self.ast[id].kind {
            ast::StmtKind::Block(list) => self.ast[list].iter().for_each(|&stmt| self.push_stmt(stmt)),
            _ => self.push_stmt(id),
        }
    }

    /// Checks a statement in a scope of its own.
    fn check_scoped(&mut self, id: ast::StmtId) -> StmtId {
        let start = self.body.pending.len();
        self.in_block(|this| this.push_contents(id));
        self.close_block(start, self.ast[id].loc)
    }

    fn push_stmt(&mut self, id: ast::StmtId) {
        let stmt = &self.ast[id];
        self.nested(stmt.loc, |this| this.push_nested_stmt(id, stmt));
    }

    fn push_nested_stmt(&mut self, id: ast::StmtId, stmt: &ast::Stmt) {
        use ast::StmtKind as Written;
        let loc = stmt.loc;
        let (branch_hint, loop_hint) =
            if stmt.attributes.is_empty() { (BranchHint::None, LoopHint::None) } else { self.check_hints(stmt) };
        match stmt.kind {
            Written::Empty => {}
            Written::Expr(expr) => {
                let value = self.check_discarded(expr);
                self.push(StmtKind::Expr(value), loc);
            }
            Written::Decl(decls) => {
                for &decl in &self.ast[decls] {
                    match self.ast[decl].kind {
                        ast::DeclKind::Variable(variable) => drop(self.push_local(variable)),
                        _ => self.declare(decl),
                    }
                }
            }
            Written::Block(_) => {
                let block = self.check_scoped(id);
                self.body.pending.push(block);
            }
            Written::If { condition, then, otherwise } => self.in_block(|this| {
                let condition = this.check_condition_value(condition);
                let condition = this.convert_to_condition(condition);
                let (then, otherwise) = (this.check_scoped(then), otherwise.map(|stmt| this.check_scoped(stmt)));
                this.push(StmtKind::If { condition, then, otherwise, hint: branch_hint }, loc);
            }),
            Written::While { condition, body } => {
                self.in_block(|this| this.push_loop(Some(condition), None, body, loop_hint, loc))
            }
            Written::DoWhile { body, condition } => {
                let body = self.check_loop_body(body);
                let condition = self.check_expr(condition);
                let condition = Some(self.convert_to_condition(condition));
                self.push(StmtKind::Loop { condition, step: None, body, test_first: false, hint: loop_hint }, loc);
            }
            Written::For { init, condition, step, body } if self.is_2021() => {
                let start = self.body.pending.len();
                self.in_block(|this| {
                    init.into_iter().for_each(|init| this.push_stmt(init));
                    this.push_loop(condition, step, body, loop_hint, loc);
                });
                let block = self.close_block(start, loc);
                self.body.pending.push(block);
            }
            Written::For { init, condition, step, body } => {
                let first = self.program.variables.len() as u32;
                self.body.in_for_header = true;
                init.into_iter().for_each(|init| self.push_stmt(init));
                self.body.in_for_header = false;
                self.body.leaked_variables.extend((first..self.program.variables.len() as u32).map(VariableId));
                self.in_block(|this| this.push_loop(condition, step, body, loop_hint, loc));
            }
            Written::Switch { value, body } => self.in_block(|this| this.push_switch(value, body, branch_hint, loc)),
            Written::Case(_) | Written::Default if self.body.in_switch => {
                self.error(loc, "a label inside another statement of its switch is not supported");
            }
            Written::Case(_) | Written::Default => self.error(loc, "this label is not in a switch"),
            Written::Break if !self.body.in_loop && !self.body.in_switch => {
                self.error(loc, "'break' is not in a loop or a switch")
            }
            Written::Continue if !self.body.in_loop => self.error(loc, "'continue' is not in a loop"),
            Written::Break => self.push(StmtKind::Break, loc),
            Written::Continue => self.push(StmtKind::Continue, loc),
            Written::Discard => self.push(StmtKind::Discard, loc),
            Written::Return(value) => self.push_return(value, loc),
        }
    }

    fn push_local(&mut self, syntax: ast::Id<ast::Variable>) -> VariableId {
        let variable = self.declare_local(&self.ast[syntax]);
        self.push(StmtKind::Declare(variable), self.program[variable].loc);
        variable
    }

    fn check_condition_value(&mut self, condition: ast::Condition) -> ExprId {
        match condition {
            ast::Condition::Expr(expr) => self.check_expr(expr),
            ast::Condition::Variable(syntax) => {
                let variable = self.push_local(syntax);
                self.variable_expr(variable, self.program[variable].loc)
            }
        }
    }

    fn check_loop_body(&mut self, body: ast::StmtId) -> StmtId {
        let outer = std::mem::replace(&mut self.body.in_loop, true);
        let body = self.check_scoped(body);
        self.body.in_loop = outer;
        body
    }

    fn push_loop(
        &mut self,
        condition: Option<ast::Condition>,
        step: Option<ast::ExprId>,
        body: ast::StmtId,
        hint: LoopHint,
        loc: Loc,
    ) {
        let condition = condition.map(|written| {
            let mut value = self.check_condition_value(written);
            // A variable of the condition is declared before the loop, and set anew for each test.
            if let (ast::Condition::Variable(_), ExprKind::Variable(variable)) = (written, self.program[value].kind)
                && let Some(init) = self.program[variable].init.take()
            {
                self.program[variable].is_written = true;
                value = self.add(ExprKind::Assign { target: value, value: init }, self.ty(value), loc);
            }
            self.convert_to_condition(value)
        });
        let step = step.map(|step| self.check_discarded(step));
        let body = self.check_loop_body(body);
        self.push(StmtKind::Loop { condition, step, body, test_first: true, hint }, loc);
    }

    fn push_switch(&mut self, value: ast::Condition, body: ast::StmtId, hint: BranchHint, loc: Loc) {
        let value = self.check_condition_value(value);
        let (value, scalar) = match self.types().numeric(self.ty(value)) {
            Some(Numeric { scalar, shape }) if shape.count() == 1 => {
                let wide = match scalar {
                    Scalar::Uint | Scalar::Int64 | Scalar::Uint64 => scalar,
                    _ if scalar.is_unsigned_integer() => Scalar::Uint,
                    _ => Scalar::Int,
                };
                (self.convert_numeric(value, Numeric { scalar: wide, shape: Shape::Scalar }), wide)
            }
            _ => (self.fail_at(value, "a switch needs a scalar, not"), Scalar::Int),
        };
        let outer = std::mem::replace(&mut self.body.in_switch, true);
        let start = self.body.pending.len();
        self.push_switch_contents(body, scalar, &mut Labels::default());
        let body = self.close_list(start);
        self.body.in_switch = outer;
        self.push(StmtKind::Switch { value, body, hint }, loc);
    }

    /// Blocks are dissolved, so that every label stands directly in the switch.
    fn push_switch_contents(&mut self, id: ast::StmtId, scalar: Scalar, labels: &mut Labels) {
        let ast::Stmt { loc, kind, .. } = self.ast[id];
        let label = match kind {
            ast::StmtKind::Block(list) => {
                return self.in_block(|this| {
                    this.ast[list].iter().for_each(|&stmt| this.push_switch_contents(stmt, scalar, labels))
                });
            }
            ast::StmtKind::Case(value) => {
                let Some(value) = self.constant_integer(value, "a case label") else { return };
                Some(Constant::Int(value).fit(scalar).as_i64())
            }
            ast::StmtKind::Default => None,
            _ => return self.push_stmt(id),
        };
        if let Some(earlier) = labels.insert(label, loc) {
            self.report(
                Diagnostic::error(loc, "this switch already has this label").with_label(earlier, "the earlier label"),
            );
        }
        self.push(label.map_or(StmtKind::Default, StmtKind::Case), loc);
    }

    fn push_return(&mut self, value: Option<ast::ExprId>, loc: Loc) {
        let result = self.context.function.map_or(TypeId::ERROR, |function| self.program[function].result);
        let value = value.map(|value| self.check_expr(value));
        let value = match value {
            None if result != TypeId::VOID && result != TypeId::ERROR => {
                Some(self.fail(loc, "this function must return a value"))
            }
            Some(value) if result == TypeId::VOID && self.ty(value) != TypeId::VOID => {
                Some(self.fail_at(value, "a function that returns 'void' cannot return"))
            }
            _ => value.map(|value| self.convert(value, result)),
        };
        self.push(StmtKind::Return(value), loc);
    }

    fn check_hints(&mut self, stmt: &ast::Stmt) -> (BranchHint, LoopHint) {
        use ast::StmtKind::{DoWhile, For, If, Switch, While};
        let (is_loop, is_branch) = (
            matches!(stmt.kind, For { .. } | While { .. } | DoWhile { .. }),
            matches!(stmt.kind, If { .. } | Switch { .. }),
        );
        let (mut branch, mut repeat) = (BranchHint::None, LoopHint::None);
        let known = || LOOP_ATTRIBUTES.into_iter().chain(BRANCH_ATTRIBUTES);
        for attribute in &self.ast[stmt.attributes] {
            let loc = attribute.name.loc;
            let Some(name) = known().find(|name| name.eq_ignore_ascii_case(self.text(attribute.name.symbol))) else {
                self.warn_unknown_attribute(attribute.name, &mut known());
                continue;
            };
            let (applies, place) =
                if LOOP_ATTRIBUTES.contains(&name) { (is_loop, "loops") } else { (is_branch, "'if' and 'switch'") };
            match name {
                _ if !applies => {
                    self.warn("attribute-statement", loc, format!("the attribute '{name}' applies only to {place}"))
                }
                "unroll" if repeat == LoopHint::Loop => self.error(loc, "'unroll' conflicts with 'loop'"),
                "loop" if matches!(repeat, LoopHint::Unroll(_)) => self.error(loc, "'loop' conflicts with 'unroll'"),
                "branch" if branch == BranchHint::Flatten => self.error(loc, "'branch' conflicts with 'flatten'"),
                "flatten" if branch == BranchHint::Branch => self.error(loc, "'flatten' conflicts with 'branch'"),
                "unroll" if matches!(self.ast[attribute.args], [count] if matches!(self.ast[count].kind, ast::ExprKind::Float { .. })) =>
                {
                    self.warn("attribute-type", loc, "'unroll' is ignored, since its count is not an integer");
                }
                "unroll" => {
                    let count = self.ast[attribute.args].first().and_then(|&count| self.count_argument(count));
                    repeat = LoopHint::Unroll(count.filter(|&count| count > 0));
                }
                "loop" => repeat = LoopHint::Loop,
                "branch" => branch = BranchHint::Branch,
                "flatten" => branch = BranchHint::Flatten,
                _ => {}
            }
        }
        (branch, repeat)
    }

    /// The `this` of the method being checked.
    pub(super) fn this_variable(&self) -> Option<VariableId> {
        match self.lookup_local(hlslc_frontend::sym::THIS, Wanted::Anything) {
            Some(Entity::Variable(this)) => Some(this),
            _ => None,
        }
    }
}
