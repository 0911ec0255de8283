//! Taking values apart leaf by leaf, for what the tree has no node: assignment through a cast, and initializer
//! lists with bit-fields, which have a value for each bit-field rather than for each integer that stores them.

use hlslc_frontend::{Loc, ast, sym};

use crate::check::Checker;
use crate::*;

impl Checker<'_> {
    /// How many values of an initializer list a type takes or gives.
    pub(super) fn logical_leaf_count(&self, ty: TypeId) -> u64 {
        match self.types().kind(ty) {
            TypeKind::Void | TypeKind::Opaque => 1,
            TypeKind::Array { element, length } if self.has_bit_fields(ty) => {
                self.logical_leaf_count(element) * u64::from(length.unwrap_or(1))
            }
            TypeKind::Struct(id)
                if self.has_bit_fields(ty) && self.types().meter.charge(self.types()[id].fields.len() as u32) =>
            {
                let count = |field: &Field| match field.bit_fields.len() {
                    0 => self.logical_leaf_count(field.ty),
                    count => count as u64,
                };
                self.types()[id].fields.iter().map(count).sum()
            }
            _ => self.types().leaf_count(ty).into(),
        }
    }

    /// The operands are known to have as many values as `ty` takes.
    pub(super) fn fill_bit_fields(&mut self, operands: &[ExprId], ty: TypeId, loc: Loc) -> ExprId {
        let (mut temporaries, mut values) = (Vec::new(), Vec::new());
        for &operand in operands {
            if matches!(self.program[operand].kind, ExprKind::Constant(_))
                && self.types().leaf_count(self.ty(operand)) == 1
            {
                values.push(operand);
                continue;
            }
            let (variable, place) = self.temporary(operand, loc);
            temporaries.push(variable);
            self.split(place, &mut values);
        }
        let mut leaves = Vec::new();
        self.pack(ty, &mut values.into_iter(), &mut leaves);
        let whole = self.construct(&leaves, ty, loc);
        temporaries
            .into_iter()
            .rfold(whole, |body, variable| self.add(ExprKind::With { variable, body }, self.ty(whole), loc))
    }

    pub(in crate::check) fn temporary(&mut self, value: ExprId, loc: Loc) -> (VariableId, ExprId) {
        let value = self.make_concrete(value);
        let name = ast::Ident { symbol: sym::EMPTY, loc };
        let variable = self.add_variable(name, self.ty(value).with(Qualifiers::CONST), Storage::Local, None);
        self.program[variable].init = Some(value);
        (variable, self.variable_expr(variable, loc))
    }

    /// Stores the leaves of `value` in the first leaves of `place`.
    pub(super) fn assign_leading_leaves(&mut self, place: ExprId, value: ExprId, loc: Loc) -> ExprId {
        let (variable, copy) = self.temporary(value, loc);
        let (mut targets, mut values) = (Vec::new(), Vec::new());
        self.split(place, &mut targets);
        self.split(copy, &mut values);
        let assign = |(target, value)| self.add(ExprKind::Assign { target, value }, self.ty(target), loc);
        let stores: Vec<ExprId> = targets.into_iter().zip(values).map(assign).collect();
        let body = self.construct(&stores, self.ty(value), loc);
        self.add(ExprKind::With { variable, body }, self.ty(value), loc)
    }

    fn split(&mut self, place: ExprId, values: &mut Vec<ExprId>) {
        let loc = self.loc(place);
        match self.types().kind(self.ty(place)) {
            TypeKind::Numeric(Numeric { scalar, shape }) => {
                for leaf in 0..shape.count() {
                    let mut components = Components::default();
                    components.set(0, leaf);
                    values.push(self.add(ExprKind::Swizzle { base: place, components }, TypeId::scalar(scalar), loc));
                }
            }
            TypeKind::Array { element, length } => {
                for index in 0..length.unwrap_or(1) {
                    if self.is_past_limits(loc) {
                        return;
                    }
                    let index = self.uint_constant(index, loc);
                    let element = self.add(ExprKind::Index { base: place, index }, element, loc);
                    self.split(element, values);
                }
            }
            TypeKind::Struct(id) => {
                for index in 0..self.types()[id].fields.len() {
                    let bit_fields = self.types()[id].fields[index].bit_fields.clone();
                    if bit_fields.is_empty() {
                        let field = self.field(place, index as u32, None, loc);
                        self.split(field, values);
                    }
                    for (position, bits) in (0..=u8::MAX).zip(bit_fields) {
                        values.push(if bits.width == 0 {
                            self.uint_constant(0, loc)
                        } else {
                            self.field(place, index as u32, Some(position), loc)
                        });
                    }
                }
            }
            _ => values.push(place),
        }
    }

    fn pack(&mut self, ty: TypeId, values: &mut std::vec::IntoIter<ExprId>, leaves: &mut Vec<ExprId>) {
        match self.types().kind(ty) {
            TypeKind::Array { element, length } if self.has_bit_fields(ty) => {
                (0..length.unwrap_or(1)).for_each(|_| self.pack(element, values, leaves));
            }
            TypeKind::Struct(id) if self.has_bit_fields(ty) => {
                for index in 0..self.types()[id].fields.len() {
                    let Field { ty, ref bit_fields, loc, .. } = self.types()[id].fields[index];
                    match bit_fields.clone() {
                        none if none.is_empty() => self.pack(ty, values, leaves),
                        bit_fields => leaves.push(self.pack_storage(ty, &bit_fields, values, loc)),
                    }
                }
            }
            _ => {
                for (leaf, value) in self.leaves(ty).into_iter().flatten().zip(values) {
                    leaves.push(self.cast(value, leaf, self.loc(value)));
                }
            }
        }
    }

    fn pack_storage(
        &mut self,
        storage: TypeId,
        bit_fields: &[BitField],
        values: &mut std::vec::IntoIter<ExprId>,
        loc: Loc,
    ) -> ExprId {
        let scalar = self.types().numeric(storage).map_or(Scalar::Uint, |numeric| numeric.scalar);
        let constant =
            |this: &mut Self, value| this.add(ExprKind::Constant(Constant::Int(value).fit(scalar)), storage, loc);
        let mut packed = constant(self, 0);
        for (bits, value) in bit_fields.iter().zip(values).filter(|(bits, _)| bits.width > 0) {
            let value = self.cast(value, bits.ty.unqualified(), loc);
            let mut value = self.cast(value, storage, loc);
            for (op, operand) in
                [(BinaryOp::BitAnd, (u64::MAX >> (64 - bits.width)) as i64), (BinaryOp::Shl, bits.offset.into())]
            {
                let operand = constant(self, operand);
                value = self.add(ExprKind::Binary(op, value, operand), storage, loc);
            }
            packed = self.add(ExprKind::Binary(BinaryOp::BitOr, packed, value), storage, loc);
        }
        packed
    }
}
