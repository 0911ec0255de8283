//! Constructors and initializer lists, which flatten their operands.

use hlslc_frontend::{Loc, Symbol, ast};
use smallvec::SmallVec;

use crate::check::Checker;
use crate::*;

pub type Operands = SmallVec<[ExprId; 8]>;

impl Checker<'_> {
    pub(super) fn construct(&mut self, operands: &[ExprId], ty: TypeId, loc: Loc) -> ExprId {
        let operands = self.add_list(operands);
        self.add(ExprKind::Construct(operands), ty.without(Qualifiers::CONST), loc)
    }

    /// `ty(args)`.
    pub(super) fn check_constructor(&mut self, ty: TypeId, args: ast::List<ast::ExprId>, loc: Loc) -> ExprId {
        let mut operands = Operands::new();
        self.flatten_lists(args, &mut operands);
        let ty = ty.without(Qualifiers::CONST);
        match (self.types().numeric(ty), &operands[..]) {
            _ if ty == TypeId::ERROR => self.error_expr(loc),
            (Some(Numeric { shape: Shape::Scalar, .. }), &[only])
                if self.numeric(only).is_none_or(|from| from.shape.count() == 1) =>
            {
                self.cast(only, ty, loc)
            }
            (Some(_), _) => self.fill(operands, ty, loc),
            (None, &[only]) => self.cast(only, ty, loc),
            (None, _) => self.fail(
                loc,
                format!("'{}' has no constructor; only scalars, vectors and matrices do", self.type_name(ty)),
            ),
        }
    }

    /// The value that a variable of type `ty` starts with. It gives an unsized array its size.
    pub(in crate::check) fn check_initializer(
        &mut self,
        init: ast::ExprId,
        ty: TypeId,
        alias: Option<Symbol>,
    ) -> ExprId {
        let ast::Expr { loc, kind } = self.ast[init];
        let ast::ExprKind::InitList(list) = kind else {
            let value = self.check_expr(init);
            if let (ast::ExprKind::Comma(..), Some(2..)) =
                (kind, self.types().numeric(ty).map(|numeric| numeric.shape.count()))
            {
                self.warn(
                    "comma-in-init",
                    loc,
                    "this is a comma expression, which has one value; a constructor may have been meant",
                );
            }
            return self.convert_to_alias(value, ty, alias);
        };
        let mut operands = Operands::new();
        self.flatten_lists(list, &mut operands);
        match (self.types().kind(ty), &operands[..]) {
            _ if ty == TypeId::ERROR => self.error_expr(loc),
            (TypeKind::Opaque, &[only]) => self.convert(only, ty),
            (TypeKind::Array { element, length: None }, _) => {
                let length = self.count_values(&operands).div_ceil(self.logical_leaf_count(element).max(1));
                let sized = self.program.types.array_of(element, Some(u32::try_from(length).unwrap_or(u32::MAX)));
                let sized = self.within_limits(sized, loc);
                self.fill(operands, sized, loc)
            }
            _ => self.fill(operands, ty, loc),
        }
    }

    fn flatten_lists(&mut self, list: ast::List<ast::ExprId>, operands: &mut Operands) {
        for &item in &self.ast[list] {
            match self.ast[item].kind {
                ast::ExprKind::InitList(inner) => self.flatten_lists(inner, operands),
                _ => operands.push(self.check_expr(item)),
            }
        }
    }

    fn count_values(&self, operands: &[ExprId]) -> u64 {
        operands.iter().map(|&operand| self.logical_leaf_count(self.ty(operand))).sum()
    }

    /// A value of type `ty` from operands that must have exactly its leaves.
    fn fill(&mut self, mut operands: Operands, ty: TypeId, loc: Loc) -> ExprId {
        if operands.iter().any(|&operand| self.is_error(operand)) || self.stopped {
            return self.error_expr(loc);
        }
        let has_objects = self.types().contains_object(ty);
        if !has_objects {
            operands.iter_mut().for_each(|operand| *operand = self.unwrap_buffer(*operand));
        }
        let (given, needed) = (self.count_values(&operands), self.logical_leaf_count(ty));
        if given != needed {
            let problem = if given < needed { "few" } else { "many" };
            return self.fail(
                loc,
                format!("too {problem} values for '{}': it has {needed}, and {given} are given", self.type_name(ty)),
            );
        }
        if self.has_bit_fields(ty) || operands.iter().any(|&operand| self.has_bit_fields(self.ty(operand))) {
            return self.fill_bit_fields(&operands, ty, loc);
        }
        let uniform = self.types().numeric(self.types().innermost(ty)).map(|numeric| TypeId::scalar(numeric.scalar));
        let leaves = if uniform.is_some() { Some(Vec::new()) } else { self.leaves(ty) };
        let Some(leaves) = leaves else { return self.error_expr(loc) };
        let mut position = 0;
        for operand in &mut operands {
            let count = self.logical_leaf_count(self.ty(*operand)) as usize;
            let targets = uniform.as_ref().map_or_else(|| &leaves[position..position + count], std::slice::from_ref);
            *operand = self.fit_operand(*operand, targets, has_objects);
            position += count;
        }
        self.construct(&operands, ty, loc)
    }

    /// `targets` has the leaves that the operand fills, or just one if they are all alike.
    fn fit_operand(&mut self, operand: ExprId, targets: &[TypeId], has_objects: bool) -> ExprId {
        let from = self.ty(operand);
        let Some(&first) = targets.first() else { return operand };
        match (self.types().kind(from), self.types().numeric(first)) {
            (TypeKind::Numeric(from), Some(to))
                if from.scalar.is_literal() && targets.iter().all(|&other| other == first) =>
            {
                self.settle(operand, to.scalar)
            }
            (TypeKind::Void | TypeKind::Opaque, _) => self.convert(operand, first),
            _ if has_objects || self.types().contains_object(from) => {
                let mismatch = |&(from, to): &(TypeId, TypeId)| {
                    from != to && self.types().numeric(from).and(self.types().numeric(to)).is_none()
                };
                match self.leaves(from).into_iter().flatten().zip(targets.iter().copied().cycle()).find(mismatch) {
                    Some((_, to)) => self.report_no_conversion(operand, to, None),
                    None => self.make_concrete(operand),
                }
            }
            _ => self.make_concrete(operand),
        }
    }
}
