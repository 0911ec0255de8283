//! Structs, classes and interfaces.

use hlslc_frontend::ast::{self, DeclKind};
use hlslc_frontend::{Loc, Symbol, sym};

use super::decoration::Site;
use super::template::{Instance, TemplateId};
use crate::check::Checker;
use crate::check::names::{Entity, ScopeId, ScopeKind, Wanted};
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Declared,
    Defining,
    Complete,
}

pub struct RecordInfo {
    pub scope: ScopeId,
    pub(super) progress: Progress,
    pub(super) instance: Option<Instance>,
    is_interface: bool,
    pub has_bit_fields: bool,
}

impl RecordInfo {
    pub fn template(&self) -> Option<TemplateId> {
        self.instance.as_ref().map(|instance| instance.template)
    }
}

impl Checker<'_> {
    pub(in crate::check) fn record(&self, ty: TypeId) -> Option<&RecordInfo> {
        if let TypeKind::Struct(id) = self.types().kind(ty) { Some(&self.records[id.0 as usize]) } else { None }
    }

    pub(super) fn update_record(&mut self, ty: TypeId, update: impl FnOnce(&mut RecordInfo)) {
        if let TypeKind::Struct(id) = self.types().kind(ty) {
            update(&mut self.records[id.0 as usize]);
        }
    }

    pub(in crate::check) fn new_record(&mut self, name: Symbol, loc: Loc, parent: ScopeId) -> TypeId {
        let ty = self.program.types.new_struct(name, loc);
        let scope = self.scopes.add(ScopeKind::Record(ty), parent, name);
        self.records.push(RecordInfo {
            scope,
            progress: Progress::Declared,
            instance: None,
            is_interface: false,
            has_bit_fields: false,
        });
        ty
    }

    pub(in crate::check) fn finish_record(&mut self, ty: TypeId, fields: Vec<Field>, attributes: Vec<Attribute>) {
        let has_bit_fields = fields.iter().any(|field| !field.bit_fields.is_empty() || self.has_bit_fields(field.ty));
        self.program.types.define_struct(ty, fields, attributes);
        self.update_record(ty, |record| {
            (record.progress, record.has_bit_fields) = (Progress::Complete, has_bit_fields)
        });
    }

    pub(in crate::check) fn has_bit_fields(&self, ty: TypeId) -> bool {
        self.record(self.types().innermost(ty)).is_some_and(|record| record.has_bit_fields)
    }

    /// `ty` if it is defined, or else the error type.
    #[inline]
    pub(in crate::check) fn require_complete(&mut self, ty: TypeId, loc: Loc) -> TypeId {
        let is_complete = |this: &Self| this.record(ty).is_none_or(|record| record.progress == Progress::Complete);
        if is_complete(self) {
            return ty;
        }
        self.instantiate_if_needed(ty, loc);
        if is_complete(self) {
            ty
        } else {
            self.bad_type(loc, format!("the type '{}' is incomplete here", self.type_name(ty)))
        }
    }

    /// The scope around a struct that is declared here. In a function it holds a copy of the locals.
    fn scope_around_record(&mut self) -> ScopeId {
        if self.context.block.is_none() {
            return self.context.scope;
        }
        let scope = self.scopes.add_transparent(self.context.scope);
        for local in self.scopes.locals_from(self.context.first_local).to_vec() {
            let is_visible = match local.entity {
                Entity::Variable(id) => {
                    self.program[id].storage == Storage::StaticLocal || self.program.constant_initializer(id).is_some()
                }
                _ => true,
            };
            if is_visible {
                self.scopes.bind(scope, local.name, local.loc, local.entity);
            }
        }
        scope
    }

    pub(super) fn declare_record(&mut self, decl: ast::DeclId, syntax: ast::Record) {
        let name = syntax.name;
        let is_open = |record: &RecordInfo| record.progress == Progress::Declared || syntax.members.is_none();
        let ty = match self.declared_here(name.symbol, Wanted::TypeOrNamespace) {
            Some((Entity::Type(ty), _)) if self.record(ty).is_some_and(is_open) => ty,
            _ => {
                let (qualified, parent) = (self.qualified_name(name.symbol), self.scope_around_record());
                let ty = self.new_record(qualified, name.loc, parent);
                self.bind(name, Entity::Type(ty));
                ty
            }
        };
        self.declared_types.insert(decl, ty);
        self.define_record(ty, syntax);
    }

    pub(super) fn define_record(&mut self, ty: TypeId, syntax: ast::Record) {
        let (Some(members), Some(scope)) = (syntax.members, self.record(ty).map(|record| record.scope)) else { return };
        let is_interface = syntax.kind == ast::RecordKind::Interface;
        self.update_record(ty, |record| (record.progress, record.is_interface) = (Progress::Defining, is_interface));
        let attributes = self.check_attributes(syntax.attributes, Site::Struct);
        let mut fields = Vec::with_capacity(members.len() + syntax.bases.len());
        for &base in &self.ast[syntax.bases] {
            self.add_base(scope, base, &mut fields);
        }
        if syntax.name.symbol != sym::EMPTY {
            self.scopes.bind(scope, syntax.name.symbol, syntax.name.loc, Entity::Type(ty));
        }
        self.in_scope(scope, |this| {
            this.context.buffer = None;
            // How many bits of the last field its bit-fields have taken.
            let mut bits_used = None;
            let members = &this.ast[members];
            for (position, &member) in members.iter().enumerate() {
                match this.ast[member].kind {
                    DeclKind::Variable(field) if !this.ast[field].modifiers.contains(Modifiers::STATIC) => {
                        this.add_field(ty, &this.ast[field], &mut fields, &mut bits_used);
                    }
                    DeclKind::Record(inner)
                        if inner.name.symbol == sym::EMPTY
                            && !this.has_declarator(member, members.get(position + 1)) =>
                    {
                        this.declare(member);
                        bits_used = None;
                        this.add_anonymous_member(member, &mut fields);
                    }
                    _ => this.declare(member),
                }
            }
        });
        if is_interface && !fields.is_empty() {
            self.error(fields[0].loc, "an interface cannot have fields");
        }
        self.check_payload_qualifiers(syntax.name, &fields, &attributes);
        self.finish_record(ty, fields, attributes);
        self.within_limits(ty, syntax.name.loc);
    }

    /// Whether `next` declares something of the type that `record` defines.
    fn has_declarator(&self, record: ast::DeclId, next: Option<&ast::DeclId>) -> bool {
        let mut ty = match next.map(|&next| self.ast[next].kind) {
            Some(DeclKind::Variable(variable)) => self.ast[variable].ty,
            Some(DeclKind::Function(function)) => self.ast[function].result,
            Some(DeclKind::Alias { ty, .. }) => ty,
            _ => return false,
        };
        while let ast::TypeKind::Array { element, .. } = self.ast[ty].kind {
            ty = element;
        }
        matches!(self.ast[ty].kind, ast::TypeKind::Declared(decl) if decl == record)
    }

    /// `struct { int a; };` in a struct is an unnamed field, whose own fields are named directly.
    fn add_anonymous_member(&mut self, decl: ast::DeclId, fields: &mut Vec<Field>) {
        let Some(&ty) = self.declared_types.get(&decl) else { return };
        let Some(scope) = self.record(ty).map(|record| record.scope) else { return };
        let loc = self.ast[decl].loc;
        for symbol in self.scopes.names(scope).collect::<Vec<_>>() {
            self.lookup_in(scope, symbol, Wanted::Anything)
                .into_iter()
                .for_each(|entity| self.bind(ast::Ident { symbol, loc }, entity));
        }
        fields.push(Field { name: sym::EMPTY, loc, ty, is_base: false, bit_fields: Vec::new(), decorations: None });
    }

    fn add_base(&mut self, derived: ScopeId, written: ast::TypeId, fields: &mut Vec<Field>) {
        let loc = self.ast[written].loc;
        let ty = self.resolve_complete_type(written).unqualified();
        match self.record(ty) {
            Some(base) if base.is_interface => {}
            Some(base) if fields.is_empty() => {
                let scope = base.scope;
                self.scopes[derived].base = Some(scope);
                let name = self.scopes[scope].name;
                fields.push(Field { name, loc, ty, is_base: true, bit_fields: Vec::new(), decorations: None });
            }
            Some(_) => self.error(loc, "a struct can have only one base that is not an interface"),
            None if ty == TypeId::ERROR => {}
            None => self.error(loc, format!("the base '{}' is not a struct", self.type_name(ty))),
        }
    }

    fn add_field(
        &mut self,
        owner: TypeId,
        syntax: &ast::Variable,
        fields: &mut Vec<Field>,
        bits_used: &mut Option<u32>,
    ) {
        let ast::Ident { symbol: name, loc } = syntax.name;
        let ty = self.value_type(syntax);
        self.check_modifiers(syntax.modifiers, Site::Field, loc);
        if self.is_unsized(ty) {
            self.report_unsized(loc);
        } else if ty.unqualified() == TypeId::STRING {
            self.error(loc, "a string can only be a global");
        }
        if let Some(init) = syntax.init {
            self.error(self.ast[init].loc, "a field cannot have an initializer");
        }
        let decorations = self.decorate(syntax.modifiers, syntax.attributes, syntax.annotations, Site::Field);
        let mut field = Field { name, loc, ty, is_base: false, bit_fields: Vec::new(), decorations };
        let Some((width, size)) = syntax.bit_width.and_then(|width| self.bit_field_width(syntax, ty, width)) else {
            *bits_used = None;
            self.bind(syntax.name, Entity::Field { owner, index: fields.len() as u32, bit_field: None });
            return fields.push(field);
        };
        if width == 0 {
            // It ends the storage before it, and still takes a value of an initializer list.
            if let Some(storage) = bits_used.take().and(fields.last_mut()) {
                storage.bit_fields.push(BitField { name, ty, offset: 0, width: 0 });
            }
            return;
        }
        let storage_bits = |field: &Field| self.types().numeric(field.ty).map(|numeric| numeric.scalar.bytes() * 8);
        let shared =
            bits_used.filter(|used| used + width <= size && fields.last().and_then(storage_bits) == Some(size));
        if shared.is_none() {
            let scalar = self.types().numeric(ty).map_or(Scalar::Uint, |numeric| numeric.scalar);
            field.ty = TypeId::scalar(if scalar == Scalar::Bool { Scalar::Uint } else { scalar });
            fields.push(field);
        }
        let (offset, index) = (shared.unwrap_or(0), fields.len() - 1);
        *bits_used = Some(offset + width);
        let bit_fields = &mut fields[index].bit_fields;
        bit_fields.push(BitField { name, ty, offset: offset as u8, width: width as u8 });
        let bit_field = Some(bit_fields.len() as u8 - 1);
        self.bind(syntax.name, Entity::Field { owner, index: index as u32, bit_field });
    }

    /// The width of a bit-field, and that of its storage.
    fn bit_field_width(&mut self, syntax: &ast::Variable, ty: TypeId, width: ast::ExprId) -> Option<(u32, u32)> {
        let width = self.constant_integer(width, "a bit-field's width")?;
        let problem = match self.types().numeric(ty) {
            _ if ty == TypeId::ERROR => return None,
            _ if !syntax.annotations.is_empty() => "a bit-field cannot have a semantic or another annotation",
            _ if width == 0 && syntax.name.symbol != sym::EMPTY => "a bit-field with a name cannot have width zero",
            Some(Numeric { scalar, shape: Shape::Scalar }) if !scalar.is_float() && !scalar.is_min_precision() => {
                let size = scalar.bytes() * 8;
                if (0..=size.into()).contains(&width) {
                    return Some((width as u32, size));
                }
                "the width of a bit-field cannot be negative, or more than that of its type"
            }
            _ => "a bit-field needs an integer type of a fixed size",
        };
        self.error(syntax.name.loc, problem);
        None
    }

    fn check_payload_qualifiers(&mut self, name: ast::Ident, fields: &[Field], attributes: &[Attribute]) {
        let is_payload =
            |attributes: &[Attribute]| attributes.iter().any(|attribute| attribute.kind == AttributeKind::RayPayload);
        for field in fields {
            let PayloadAccess { read, write } = field.decorations().payload_access;
            let is_qualified = !(read | write).is_empty();
            let holds_payload = self.types().as_struct(field.ty).is_some_and(|inner| is_payload(&inner.attributes));
            if is_qualified && !is_payload(attributes) {
                return self.error(name.loc, "a struct with payload qualifiers needs the attribute [raypayload]");
            }
            if is_qualified && holds_payload {
                self.error(field.loc, "a field that is a payload itself cannot have payload qualifiers");
            } else if read.is_empty() != write.is_empty() {
                self.error(field.loc, "this field needs both a stage that writes it and a stage that reads it");
            }
        }
    }

    /// Whether `derived` has `base` among its bases, and how many steps away.
    pub(in crate::check) fn distance_to_base(&self, derived: TypeId, base: TypeId) -> Option<usize> {
        let base_of = |&ty: &TypeId| {
            self.types().as_struct(ty)?.fields.first().filter(|field| field.is_base).map(|field| field.ty)
        };
        std::iter::successors(Some(derived), base_of).position(|ty| self.types().same(ty, base))
    }

    /// The size and alignment that `sizeof` reports: those of a structured buffer.
    fn size_and_alignment(&self, ty: TypeId) -> (u32, u32) {
        match self.types().kind(ty) {
            TypeKind::Numeric(Numeric { scalar, shape }) => (scalar.bytes() * shape.count(), scalar.bytes()),
            TypeKind::Array { element, length } => {
                let (size, alignment) = self.size_and_alignment(element);
                (size.saturating_mul(length.unwrap_or(0)), alignment)
            }
            TypeKind::Struct(id) if self.types().meter.charge(self.types()[id].fields.len() as u32) => {
                let (size, alignment) = self.types()[id].fields.iter().fold((0u64, 1), |(end, most), field| {
                    let (size, alignment) = self.size_and_alignment(field.ty);
                    (end.next_multiple_of(alignment.into()) + u64::from(size), alignment.max(most))
                });
                (u32::try_from(size.next_multiple_of(alignment.into())).unwrap_or(u32::MAX), alignment)
            }
            _ => (0, 1),
        }
    }

    pub(in crate::check) fn size_of(&self, ty: TypeId) -> u32 {
        self.size_and_alignment(ty).0
    }
}
