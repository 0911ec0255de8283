//! Declarations.

mod attribute;
mod decoration;
mod deduce;
mod enumeration;
mod function;
mod instance;
mod record;
mod subobject;
mod template;
mod variable;
mod vulkan;

use hlslc_frontend::ast::{self, DeclKind};
use hlslc_frontend::{Diagnostic, Loc, Symbol};

pub(super) use attribute::{LAUNCHES, STAGES};
pub(super) use enumeration::EnumInfo;
pub(super) use function::FunctionInfo;
pub(super) use record::RecordInfo;
pub(super) use template::{TemplateId, Templates};

use super::Checker;
use super::names::{Entity, ScopeId, ScopeKind, Wanted};
use crate::*;
use decoration::Site;

impl Checker<'_> {
    pub(super) fn declare_all(&mut self, decls: ast::List<ast::DeclId>) {
        for &decl in &self.ast[decls] {
            self.declare(decl);
        }
    }

    /// Declares anything but a field or a local variable.
    pub(super) fn declare(&mut self, id: ast::DeclId) {
        let ast::Decl { loc, kind } = self.ast[id];
        self.nested(loc, |this| match kind {
            DeclKind::Variable(variable) => this.declare_global(&this.ast[variable]),
            DeclKind::Function(function) => this.declare_function(function),
            DeclKind::Record(record) => this.declare_record(id, record),
            DeclKind::Enum(definition) => this.declare_enum(id, definition),
            DeclKind::Alias { name, ty, .. } => this.declare_alias(name, ty),
            DeclKind::Buffer(buffer) => this.declare_buffer(buffer),
            DeclKind::Namespace { name, members } => {
                let scope = this.open_namespace(name);
                this.in_scope(scope, |this| this.declare_all(members));
            }
            DeclKind::UsingNamespace(path) => this.use_namespace(path, loc),
            DeclKind::Using(path) => this.use_name(path),
            DeclKind::Template { params, decl } => this.declare_template(params, decl),
            DeclKind::StaticAssert { condition, message } => this.check_static_assert(condition, message, loc),
        });
    }

    fn declare_alias(&mut self, name: ast::Ident, written: ast::TypeId) {
        let ty = self.resolve_type(written);
        self.check_modifiers(self.ast[written].modifiers, Site::Alias, name.loc);
        if matches!(self.ast[written].kind, ast::TypeKind::Declared(_)) {
            let qualified = self.qualified_name(name.symbol);
            self.program.types.name_if_unnamed(ty, qualified);
        }
        self.bind(name, Entity::Type(ty));
    }

    pub(super) fn open_namespace(&mut self, name: ast::Ident) -> ScopeId {
        if name.symbol == hlslc_frontend::sym::EMPTY {
            return self.context.scope;
        }
        if let Some((Entity::Namespace(scope), _)) = self.declared_here(name.symbol, Wanted::TypeOrNamespace) {
            return scope;
        }
        let qualified = self.qualified_name(name.symbol);
        let scope = self.scopes.add(ScopeKind::Namespace, self.context.scope, qualified);
        self.bind(name, Entity::Namespace(scope));
        if name.symbol == hlslc_frontend::sym::hlsl {
            self.scopes[scope].base = Some(ScopeId::GLOBAL);
        }
        scope
    }

    /// The scope that takes a `using`. In a function it is a new one, which ends with the block.
    fn scope_for_using(&mut self) -> ScopeId {
        if self.context.block.is_some() {
            self.context.scope = self.scopes.add_transparent(self.context.scope);
        }
        self.context.scope
    }

    fn use_namespace(&mut self, path: ast::Path, loc: Loc) {
        let Some(Some(used)) = self.resolve_qualifier(&self.ast[path]) else { return };
        if self.scopes[used].kind != ScopeKind::Namespace {
            return self.error(loc, "'using namespace' needs the name of a namespace");
        }
        let scope = self.scope_for_using();
        // The binding tells the bodies before the directive from those after it.
        let since = if self.context.block.is_some() { 0 } else { self.scopes.binding_count() + 1 };
        self.scopes.bind(scope, hlslc_frontend::sym::USING, loc, Entity::Namespace(used));
        self.scopes[scope].used_namespaces.push((used, since));
    }

    fn use_name(&mut self, path: ast::Path) {
        let Some((last, qualifier)) = self.ast[path].split_last() else { return };
        let Some(from) = self.resolve_qualifier(qualifier) else { return };
        let found = self.lookup_qualified(from, last.name.symbol, Wanted::Anything);
        if found.is_empty() {
            self.report_unknown("identifier", from, last.name);
        }
        let scope = self.scope_for_using();
        for &entity in found.iter().rev() {
            if !self.scopes.bindings(scope, last.name.symbol).any(|(_, binding)| binding.entity == entity) {
                self.scopes.bind(scope, last.name.symbol, last.name.loc, entity);
            }
        }
    }

    fn declare_buffer(&mut self, buffer: ast::Buffer) {
        let ast::Ident { symbol: name, loc } = buffer.name;
        let decorations = self.decorate(Modifiers::empty(), buffer.attributes, buffer.annotations, Site::Buffer);
        let class = if buffer.is_tbuffer { ResourceClass::Srv } else { ResourceClass::Cbv };
        let decorations = decorations.map(|mut decorations| {
            self.check_register_class(&mut decorations, class);
            decorations
        });
        let id = BufferId(self.program.buffers.len() as u32);
        self.program.buffers.push(Buffer {
            name,
            loc,
            is_tbuffer: buffer.is_tbuffer,
            members: Vec::new(),
            decorations,
        });
        let outer = self.context.buffer.replace(id);
        self.declare_all(buffer.members);
        self.context.buffer = outer;
    }

    fn check_static_assert(&mut self, condition: ast::ExprId, message: Option<Symbol>, loc: Loc) {
        let value = self.check_unevaluated(condition);
        let test = self.convert_to_condition(value);
        if self.ty(test) == TypeId::ERROR {
            return;
        }
        match self.program.evaluate_scalar(test) {
            Some(result) if result.is_true() => {}
            Some(_) => {
                let message = message.map_or(String::new(), |message| format!(": {}", self.text(message)));
                let mut diagnostic = Diagnostic::error(loc, format!("static assertion failed{message}"));
                diagnostic.notes = self.explain_operands(condition);
                self.report(diagnostic);
            }
            None => self.error(loc, "the condition of a static assertion must be a constant"),
        }
    }

    /// What the comparisons in a failed assertion compared.
    fn explain_operands(&mut self, condition: ast::ExprId) -> Vec<String> {
        match self.ast[condition].kind {
            ast::ExprKind::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                [left, right].into_iter().flat_map(|side| self.explain_operands(side)).collect()
            }
            ast::ExprKind::Unary(ast::UnaryOp::Not, operand) => self.explain_operands(operand),
            ast::ExprKind::Binary(op, left, right) => {
                let [left, right] = [left, right].map(|side| {
                    let value = self.check_unevaluated(side);
                    self.program.evaluate_scalar(value).map(|constant| match constant {
                        Constant::Bool(value) => value.to_string(),
                        Constant::Int(bits) if self.types().same(self.ty(value), TypeId::scalar(Scalar::Uint64)) => {
                            (bits as u64).to_string()
                        }
                        Constant::Int(value) => value.to_string(),
                        Constant::Float(value) => format!("{value:?}"),
                    })
                });
                let describe = |(left, right)| format!("it evaluates to '{left} {} {right}'", self.text(op.symbol()));
                left.zip(right).map(describe).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }
}
