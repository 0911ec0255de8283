//! Places: what can be written, and which variables are.

use hlslc_frontend::{Diagnostic, Loc};

use crate::check::Checker;
use crate::*;

#[derive(Clone, Copy)]
pub enum Unwritable {
    NotAPlace,
    Constant(VariableId),
    Uniform(VariableId),
    ConstantField,
    ReadOnly(TypeId),
    RepeatedComponent,
}

impl Checker<'_> {
    /// The variable that a write to `expr` changes; `None` if it goes to a resource.
    pub(super) fn written_variable(&mut self, mut expr: ExprId) -> Result<Option<VariableId>, Unwritable> {
        let may_write_uniforms = self.options.backward_compatible || self.types().object(self.ty(expr)).is_some();
        loop {
            expr = match self.program[expr].kind {
                ExprKind::Error => return Ok(None),
                ExprKind::Variable(id) => {
                    let Variable { ty, storage, .. } = self.program[id];

                    return match storage {
                        _ if ty.qualifiers().contains(Qualifiers::CONST) => Err(Unwritable::Constant(id)),
                        Storage::Uniform(_) if !may_write_uniforms => Err(Unwritable::Uniform(id)),
                        _ => Ok(Some(id)),
                    };
                }
                ExprKind::BufferContents(buffer) => return Err(Unwritable::ReadOnly(self.ty(buffer))),
                ExprKind::ResourceElement { object, .. } => {
                    let ty = self.ty(object);
                    let is_writable = match self.types().object(ty).map(|object| object.kind) {
                        Some(ObjectKind::NodeInput { writable, .. }) => writable,
                        _ => intrinsics::subscript(&mut self.program.types, ty)
                            .is_some_and(|subscript| subscript.writable),
                    };
                    return if is_writable { Ok(None) } else { Err(Unwritable::ReadOnly(ty)) };
                }
                ExprKind::Field { base, index } => {
                    let field =
                        self.types().as_struct(self.ty(base)).and_then(|owner| owner.fields.get(index as usize));
                    if field.is_some_and(|field| field.ty.qualifiers().contains(Qualifiers::CONST)) {
                        return Err(Unwritable::ConstantField);
                    }
                    base
                }
                ExprKind::Index { base, .. } if self.types().object(self.ty(base)).is_some() => {
                    return Err(Unwritable::ReadOnly(self.ty(base)));
                }
                ExprKind::Index { base, .. } | ExprKind::BitField { storage: base, .. } => base,
                ExprKind::Swizzle { base, components } => {
                    let count = self.types().leaf_count(self.ty(expr));
                    if (0..count).fold(0u32, |seen, position| seen | 1 << components.get(position)).count_ones()
                        != count
                    {
                        return Err(Unwritable::RepeatedComponent);
                    }
                    base
                }
                _ => return Err(Unwritable::NotAPlace),
            };
        }
    }

    /// Notes a write to `expr`, or reports why there can be none.
    pub(super) fn require_writable(&mut self, expr: ExprId, loc: Loc) -> bool {
        match self.written_variable(expr) {
            Ok(Some(variable)) => {
                self.program[variable].is_written = true;
                if !matches!(self.program[variable].storage, Storage::Local | Storage::Parameter(Direction::In)) {
                    self.note_effect();
                }
            }
            Ok(None) => self.note_effect(),
            Err(_) if self.is_error(expr) => return false,
            Err(why) => {
                let diagnostic = self.explain_unwritable(why, loc);
                self.report(diagnostic);
                return false;
            }
        }
        true
    }

    #[cold]
    fn explain_unwritable(&self, why: Unwritable, loc: Loc) -> Diagnostic {
        let about = |id: VariableId, problem: &str| {
            let Variable { name, loc: declared, .. } = self.program[id];
            Diagnostic::error(loc, format!("cannot assign to '{}', which {problem}", self.text(name)))
                .with_label(declared, "declared here")
        };
        match why {
            Unwritable::NotAPlace => Diagnostic::error(loc, "this expression is not assignable"),
            Unwritable::Constant(id) => about(id, "is 'const'"),
            Unwritable::Uniform(id) => {
                about(id, "is a uniform").with_note("a global can be written only if it is 'static' or 'groupshared'")
            }
            Unwritable::ConstantField => Diagnostic::error(loc, "cannot assign to a 'const' field"),
            Unwritable::ReadOnly(ty) => Diagnostic::error(
                loc,
                format!("cannot assign to the contents of a '{}', which is read-only", self.type_name(ty)),
            ),
            Unwritable::RepeatedComponent => {
                Diagnostic::error(loc, "cannot assign to a swizzle that repeats a component")
            }
        }
    }

    /// What `expr` is a part of.
    pub(in crate::check) fn root(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Field { base, .. }
        | ExprKind::Index { base, .. }
        | ExprKind::Swizzle { base, .. }
        | ExprKind::BitField { storage: base, .. } = self.program[expr].kind
        {
            expr = base;
        }
        expr
    }

    /// Whether it is a place that can be evaluated twice.
    pub(super) fn is_pure_place(&self, expr: ExprId) -> bool {
        match self.program[expr].kind {
            ExprKind::Variable(_) | ExprKind::Constant(_) => true,
            ExprKind::Field { base, .. } | ExprKind::Swizzle { base, .. } => self.is_pure_place(base),
            ExprKind::Index { base, index } | ExprKind::ResourceElement { object: base, index, level: None } => {
                self.is_pure_place(base) && self.is_pure_place(index)
            }
            _ => false,
        }
    }

    /// The place in `(float[2])array`: a cast that keeps the types of the leaves can be assigned to.
    pub(super) fn place_under_cast(&self, expr: ExprId) -> Option<ExprId> {
        let ExprKind::Construct(operands) = self.program[expr].kind else { return None };
        let &[whole] = &self.program[operands] else { return None };
        let is_prefix = || {
            self.leaves(self.ty(whole))
                .zip(self.leaves(self.ty(expr)))
                .is_some_and(|(all, first)| all.starts_with(&first))
        };
        (self.is_pure_place(whole) && !self.has_bit_fields(self.ty(expr)) && is_prefix()).then_some(whole)
    }
}
