//! Global, static and local variables.

use hlslc_frontend::{Loc, ast};

use super::decoration::Site;
use crate::check::names::{Entity, ScopeKind, Wanted};
use crate::check::{Checker, Context};
use crate::*;

impl Checker<'_> {
    pub(in crate::check) fn add_variable(
        &mut self,
        name: ast::Ident,
        ty: TypeId,
        storage: Storage,
        decorations: Option<Box<Decorations>>,
    ) -> VariableId {
        let ast::Ident { symbol: name, loc } = name;
        self.program.variables.push(Variable { name, loc, ty, storage, init: None, is_written: false, decorations });
        VariableId(self.program.variables.len() as u32 - 1)
    }

    pub(super) fn add_declared_variable(
        &mut self,
        syntax: &ast::Variable,
        ty: TypeId,
        storage: Storage,
        decorations: Option<Box<Decorations>>,
    ) -> VariableId {
        let id = self.add_variable(syntax.name, ty, storage, decorations);
        if let Some(alias) = self.alias_in(syntax.ty, ty) {
            self.type_aliases.insert(id, alias);
        }
        id
    }

    /// The type of a variable, field or parameter.
    pub(super) fn value_type(&mut self, variable: &ast::Variable) -> TypeId {
        let ty = self.resolve_complete_type(variable.ty);
        if ty.unqualified() == TypeId::VOID {
            return self
                .bad_type(variable.name.loc, format!("'{}' cannot have type 'void'", self.text(variable.name.symbol)));
        }
        ty
    }

    pub(super) fn is_unsized(&self, ty: TypeId) -> bool {
        matches!(self.types().kind(ty), TypeKind::Array { length: None, .. })
    }

    pub(super) fn declare_global(&mut self, syntax: &ast::Variable) {
        if !syntax.scope.is_empty() {
            return self.define_static_member(syntax);
        }
        if self.declare_subobject(syntax) {
            return;
        }
        let ty = self.value_type(syntax);
        let is_member = matches!(self.scopes[self.scopes.owner(self.context.scope)].kind, ScopeKind::Record(_));
        let storage = if syntax.modifiers.contains(Modifiers::GROUPSHARED)
            && !syntax.modifiers.contains(Modifiers::STATIC | Modifiers::CONST)
        {
            Storage::GroupShared
        } else if syntax.modifiers.contains(Modifiers::STATIC) || is_member || ty.unqualified() == TypeId::STRING {
            Storage::Static
        } else {
            Storage::Uniform(self.context.buffer)
        };
        self.check_modifiers(syntax.modifiers, Site::Global, syntax.name.loc);
        if syntax.bit_width.is_some() {
            self.error(syntax.name.loc, "a static member cannot be a bit-field");
        }
        let mut decorations = self.decorate(syntax.modifiers, syntax.attributes, syntax.annotations, Site::Global);
        if let Some(decorations) = &mut decorations {
            self.check_global_placement(decorations, ty, storage);
        }
        let id = self.add_declared_variable(syntax, ty, storage, decorations);
        self.bind(syntax.name, Entity::Variable(id));
        match syntax.init {
            Some(init) if let Some(ty) = self.deferred_type(id, init) => {
                self.program[id].ty = ty;
                let context = Context { horizon: self.scopes.binding_count(), ..self.context };
                self.deferred_initializers.insert(id, (init, context));
            }
            Some(init) => self.initialize(id, init),
            None => {}
        }
        self.check_global(id, is_member);
        self.program.globals.push(id);
        if let Storage::Uniform(Some(buffer)) = storage {
            self.program[buffer].members.push(id);
        }
    }

    /// The type of a table whose initializer can wait until it is used.
    fn deferred_type(&mut self, id: VariableId, init: ast::ExprId) -> Option<TypeId> {
        let Variable { ty, loc, storage, .. } = self.program[id];
        let is_table = matches!(self.ast[init].kind, ast::ExprKind::InitList(_)) && self.types().depth(ty) > 0;
        if storage != Storage::Static || !is_table || self.has_bit_fields(ty) || self.is_always_checked(loc) {
            return None;
        }
        let count = self.count_plain_data(init)?;
        let TypeKind::Array { element, length: None } = self.types().kind(ty) else { return Some(ty) };
        let length = count.checked_div(self.types().leaf_count(element))?;
        Some(self.program.types.array_of(element, Some(length)).with(ty.qualifiers()))
    }

    /// How many scalars an initializer has, if it consists of literals alone.
    fn count_plain_data(&self, expr: ast::ExprId) -> Option<u32> {
        use ast::ExprKind::*;
        match self.ast[expr].kind {
            Bool(_) | Int { .. } | Float { .. } => Some(1),
            Unary(ast::UnaryOp::Negate, operand) => self.count_plain_data(operand),
            Binary(_, left, right) => self.count_plain_data(left).filter(|_| self.count_plain_data(right) == Some(1)),
            InitList(items) => self.ast[items].iter().map(|&item| self.count_plain_data(item)).sum(),
            Construct { ty, args } if matches!(self.ast[ty].kind, ast::TypeKind::Numeric(..)) => {
                self.ast[args].iter().map(|&item| self.count_plain_data(item)).sum()
            }
            _ => None,
        }
    }

    pub(in crate::check) fn check_deferred_initializer(&mut self, id: VariableId) {
        if let Some((init, context)) = self.deferred_initializers.remove(&id) {
            let outer =
                std::mem::replace(&mut self.context, Context { first_local: self.scopes.local_count(), ..context });
            self.initialize(id, init);
            self.context = outer;
        }
    }

    fn check_global(&mut self, id: VariableId, is_member: bool) {
        let Variable { name, loc, ty, storage, init, .. } = self.program[id];
        let object = self.types().object(self.types().innermost(ty));
        match storage {
            Storage::Uniform(_) if self.is_specialization_constant(id) => self.check_specialization_constant(id),
            Storage::Uniform(_) | Storage::GroupShared if init.is_some() => {
                self.program[id].init = None;
                let message = format!("the initializer of '{}' is ignored, since it is not static", self.text(name));
                self.warn("ignored-initializer", loc, message);
            }
            _ => {}
        }
        if self.is_unsized(ty) && !is_member && !(matches!(storage, Storage::Uniform(_)) && object.is_some()) {
            self.report_unsized(loc);
        }
        match object {
            Some(object) if object.kind.is_node_object() => {
                self.error(loc, "a node's input or output cannot be a global")
            }
            Some(_) if storage == Storage::GroupShared => self.error(loc, "an object cannot be 'groupshared'"),
            Some(Object { kind: ObjectKind::ConstantBuffer | ObjectKind::TextureBuffer, element, .. })
                if self.types().contains_object(element) && self.types().object(ty).is_none() =>
            {
                self.error(loc, "an array of constant buffers or texture buffers cannot contain resources");
            }
            _ => {}
        }
    }

    #[cold]
    pub(super) fn report_unsized(&mut self, loc: Loc) {
        self.error(loc, "this array needs a size; only a global array of resources may be unbounded");
    }

    /// `const int S::name = value;`
    fn define_static_member(&mut self, syntax: &ast::Variable) {
        let Some(Some(scope)) = self.resolve_qualifier(&self.ast[syntax.scope]) else { return };
        let Some(&Entity::Variable(id)) = self.lookup_in(scope, syntax.name.symbol, Wanted::Anything).first() else {
            return self.report_unknown("static member", Some(scope), syntax.name);
        };
        let ty = self.value_type(syntax);
        if self.is_unsized(self.program[id].ty) {
            self.program[id].ty = ty;
        } else if !self.types().same(ty, self.program[id].ty) && ty != TypeId::ERROR {
            return self.error(syntax.name.loc, "this member was declared with another type");
        }
        let Some(init) = syntax.init else { return };
        if self.program[id].init.is_some() {
            return self.report_redefinition(syntax.name, self.program[id].loc);
        }
        let scope = self.member_definition_scope(scope);
        self.in_scope(scope, |this| this.initialize(id, init));
        // Its initializer may use globals that came after its declaration.
        self.program.globals.retain(|&global| global != id);
        self.program.globals.push(id);
    }

    pub(in crate::check) fn declare_local(&mut self, syntax: &ast::Variable) -> VariableId {
        let loc = syntax.name.loc;
        let ty = self.value_type(syntax);
        let storage = if syntax.modifiers.contains(Modifiers::STATIC) { Storage::StaticLocal } else { Storage::Local };
        self.check_modifiers(syntax.modifiers, Site::Local, loc);
        let decorations = self.decorate(syntax.modifiers, syntax.attributes, syntax.annotations, Site::Local);
        let id = self.add_declared_variable(syntax, ty, storage, decorations);
        self.bind(syntax.name, Entity::Variable(id));
        match syntax.init {
            Some(init) => self.initialize(id, init),
            None if self.is_unsized(ty) => self.report_unsized(loc),
            None => {}
        }
        if ty.unqualified() == TypeId::STRING {
            self.error(loc, "a string can only be a global");
        }
        if storage == Storage::StaticLocal {
            self.program[id].init.into_iter().for_each(|init| self.inline_local_constants(init));
            self.program.globals.push(id);
        }
        id
    }

    /// A static's initializer may run before the function does, when the function's constants do not exist.
    fn inline_local_constants(&mut self, expr: ExprId) {
        if let ExprKind::Variable(local) = self.program[expr].kind
            && self.program[local].storage == Storage::Local
            && self.program[local].name != hlslc_frontend::sym::EMPTY
            && let Some(init) =
                self.program.constant_initializer(local).filter(|&init| self.program.evaluate(init).is_some())
        {
            self.inline_local_constants(init);
            self.program[expr].kind = self.program[init].kind;
            return;
        }
        let mut operands = Vec::new();
        self.program.for_each_operand(expr, |operand| operands.push(operand));
        operands.into_iter().for_each(|operand| self.inline_local_constants(operand));
    }

    fn initialize(&mut self, id: VariableId, init: ast::ExprId) {
        let declared = self.program[id].ty;
        let value = self.check_initializer(init, declared, self.type_aliases.get(&id).copied());
        if self.is_unsized(declared) {
            self.size_from_initializer(id, self.ty(value));
        }
        // Folding here keeps chains of constants from being evaluated over and over.
        if declared.qualifiers().contains(Qualifiers::CONST) {
            self.fold_numeric(value);
        }
        self.program[id].init = Some(value);
    }

    fn size_from_initializer(&mut self, id: VariableId, initializer: TypeId) {
        let declared = self.program[id].ty;
        self.program[id].ty = match (self.types().kind(declared), self.types().kind(initializer)) {
            (TypeKind::Array { element, .. }, TypeKind::Array { length, .. }) => {
                self.program.types.array_of(element, length).with(declared.qualifiers())
            }
            _ => TypeId::ERROR,
        };
    }

    /// Spreads writes through `this` to the objects of the calls, and gives each uniform that is written
    /// a static copy to take the writes.
    pub(in crate::check) fn settle_written_variables(&mut self) {
        let mut written: Vec<VariableId> =
            self.receivers.iter().map(|&(_, this)| this).filter(|&this| self.program[this].is_written).collect();
        self.receivers.sort_unstable_by_key(|&(_, this)| this);
        written.sort_unstable();
        written.dedup();
        while let Some(method) = written.pop() {
            let first = self.receivers.partition_point(|&(_, this)| this < method);
            for &(object, _) in self.receivers[first..].iter().take_while(|&&(_, this)| this == method) {
                let variable = &mut self.program.variables[object.index()];
                let may_change = !matches!(variable.storage, Storage::Uniform(_));
                if may_change && !std::mem::replace(&mut variable.is_written, true) {
                    written.push(object);
                }
            }
        }
        let mut copies = Vec::new();
        for position in 0..self.program.globals.len() {
            let id = self.program.globals[position];
            let Variable { ty, storage, is_written, .. } = self.program[id];
            if is_written && matches!(storage, Storage::Uniform(_)) && !self.types().contains_object(ty) {
                self.program.globals[position] = self.split_off_uniform(id);
                copies.push(id);
            }
        }
        self.program.globals.splice(0..0, copies);
    }

    /// Turns `id` into a static that starts as the value of a new uniform, which is returned.
    fn split_off_uniform(&mut self, id: VariableId) -> VariableId {
        let Variable { name, loc, ty, storage, .. } = self.program[id];
        let decorations = self.program[id].decorations.take();
        let uniform = self.add_variable(ast::Ident { symbol: name, loc }, ty, storage, decorations);
        if let Storage::Uniform(Some(buffer)) = storage {
            self.program[buffer]
                .members
                .iter_mut()
                .filter(|member| **member == id)
                .for_each(|member| *member = uniform);
        }
        let init = self.add(ExprKind::Variable(uniform), ty, loc);
        let copy = &mut self.program[id];
        (copy.storage, copy.init) = (Storage::Static, Some(init));
        uniform
    }
}
