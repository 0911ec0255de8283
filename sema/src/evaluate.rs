//! The values of constant expressions.

use smallvec::{SmallVec, smallvec};

use crate::*;

type Leaves = SmallVec<[Constant; 4]>;

/// Bounds on the work of one evaluation; past them an expression counts as not constant.
const MAX_DEPTH: u32 = 8192;
const MAX_WORK: u64 = 1 << 25;

impl Program {
    /// The leaves of an expression's value, if it is a constant.
    pub fn evaluate(&self, expr: ExprId) -> Option<Vec<Constant>> {
        Evaluator { program: self, depth: 0, work: 0 }.value(expr).map(SmallVec::into_vec)
    }

    /// The first leaf.
    pub fn evaluate_scalar(&self, expr: ExprId) -> Option<Constant> {
        Evaluator { program: self, depth: 0, work: 0 }.value(expr)?.first().copied()
    }

    /// The initializer of a `const` variable that the shader itself holds.
    pub fn constant_initializer(&self, id: VariableId) -> Option<ExprId> {
        let variable = &self[id];
        let is_own = matches!(variable.storage, Storage::Local | Storage::Static | Storage::StaticLocal);
        variable.init.filter(|_| is_own && variable.ty.qualifiers().contains(Qualifiers::CONST) && !variable.is_written)
    }
}

pub(crate) fn fold_unary(op: UnaryOp, scalar: Scalar, operand: Constant) -> Constant {
    match (op, operand) {
        (UnaryOp::Not, _) => Constant::Bool(!operand.is_true()),
        (UnaryOp::Negate, Constant::Float(value)) => Constant::Float(-value),
        (UnaryOp::Negate, _) => Constant::Int(operand.as_i64().wrapping_neg()).fit(scalar),
        (UnaryOp::BitNot, _) => Constant::Int(!operand.as_i64()).fit(scalar),
    }
}

/// `None` for an integer division by zero. `scalar` is the operands' type.
pub(crate) fn fold_binary(op: BinaryOp, scalar: Scalar, left: Constant, right: Constant) -> Option<Constant> {
    use BinaryOp::*;
    let widen = |value: Constant| {
        if scalar == Scalar::Uint64 { i128::from(value.as_i64() as u64) } else { value.as_i64().into() }
    };
    let (a, b, x, y) = (widen(left), widen(right), left.as_f64(scalar), right.as_f64(scalar));
    let order = if scalar.is_float() { x.partial_cmp(&y) } else { Some(a.cmp(&b)) };
    let shift = b as u32 % scalar.bits();
    let integer = |value: i128| Constant::Int(value as i64);
    let result = match op {
        Less => Constant::Bool(order.is_some_and(|order| order.is_lt())),
        Greater => Constant::Bool(order.is_some_and(|order| order.is_gt())),
        LessEqual => Constant::Bool(order.is_some_and(|order| order.is_le())),
        GreaterEqual => Constant::Bool(order.is_some_and(|order| order.is_ge())),
        Equal => Constant::Bool(order.is_some_and(|order| order.is_eq())),
        NotEqual => Constant::Bool(order.is_none_or(|order| order.is_ne())),
        And => Constant::Bool(left.is_true() && right.is_true()),
        Or => Constant::Bool(left.is_true() || right.is_true()),
        Add if scalar.is_float() => Constant::Float(x + y),
        Sub if scalar.is_float() => Constant::Float(x - y),
        Mul if scalar.is_float() => Constant::Float(x * y),
        Div if scalar.is_float() => Constant::Float(x / y),
        Rem if scalar.is_float() => Constant::Float(x % y),
        Add => integer(a + b),
        Sub => integer(a - b),
        Mul => integer(a.wrapping_mul(b)),
        Div => integer(a.checked_div(b)?),
        Rem => integer(a.checked_rem(b)?),
        Shl => integer(a << shift),
        Shr => integer(a >> shift),
        BitAnd => integer(a & b),
        BitOr => integer(a | b),
        BitXor => integer(a ^ b),
    };
    Some(result.fit(scalar))
}

struct Evaluator<'a> {
    program: &'a Program,
    depth: u32,
    work: u64,
}

impl Evaluator<'_> {
    fn numeric(&self, expr: ExprId) -> Option<Numeric> {
        self.program.types.numeric(self.program[expr].ty)
    }

    fn value(&mut self, expr: ExprId) -> Option<Leaves> {
        self.work += 8 + u64::from(self.program.types.leaf_count(self.program[expr].ty));
        if self.depth >= MAX_DEPTH || self.work > MAX_WORK {
            return None;
        }
        self.depth += 1;
        let value = self.compute(expr);
        self.depth -= 1;
        value
    }

    fn compute(&mut self, expr: ExprId) -> Option<Leaves> {
        let (program, types) = (self.program, &self.program.types);
        let Expr { kind, ty, .. } = program[expr];
        let count = types.leaf_count(ty);
        let part =
            |whole: Leaves, start: usize| whole.get(start..start.checked_add(count as usize)?).map(Leaves::from_slice);
        match kind {
            ExprKind::Constant(value) => Some(smallvec![value; count as usize]),
            ExprKind::Variable(variable) => self.value(program.constant_initializer(variable)?),
            ExprKind::Field { base, index } => {
                let before = types.as_struct(program[base].ty)?.fields.iter().take(index as usize);
                part(self.value(base)?, before.map(|field| types.leaf_count(field.ty) as usize).sum())
            }
            ExprKind::BitField { storage, offset, width } => {
                let top = self.value(storage)?.first()?.as_i64() << (64 - offset - width);
                let scalar = self.numeric(expr)?.scalar;
                let bits =
                    if scalar.is_signed_integer() { top >> (64 - width) } else { (top as u64 >> (64 - width)) as i64 };
                Some(smallvec![Constant::Int(bits).convert(Scalar::Int64, scalar)])
            }
            ExprKind::Index { base, index } => {
                let index = usize::try_from(self.value(index)?.first()?.as_i64()).ok()?;
                part(self.value(base)?, index.checked_mul(count as usize)?)
            }
            ExprKind::Swizzle { base, components } => {
                let base = self.value(base)?;
                (0..count).map(|position| base.get(components.get(position) as usize).copied()).collect()
            }
            ExprKind::Unary(op, operand) => {
                let scalar = self.numeric(operand)?.scalar;
                Some(self.value(operand)?.into_iter().map(|value| fold_unary(op, scalar, value)).collect())
            }
            ExprKind::Binary(op, left, right) => {
                let scalar = self.numeric(left)?.scalar;
                self.value(left)?
                    .into_iter()
                    .zip(self.value(right)?)
                    .map(|(a, b)| fold_binary(op, scalar, a, b))
                    .collect()
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let holds = self.value(condition)?.first()?.is_true();
                self.value(if holds { then } else { otherwise })
            }
            ExprKind::Select { condition, then, otherwise } => {
                let (conditions, sides) =
                    (self.value(condition)?, self.value(then)?.into_iter().zip(self.value(otherwise)?));
                Some(
                    sides
                        .zip(conditions.iter().cycle())
                        .map(|((a, b), holds)| if holds.is_true() { a } else { b })
                        .collect(),
                )
            }
            ExprKind::Sequence(first, second) => self.value(first).and_then(|_| self.value(second)),
            ExprKind::With { variable, body } => {
                self.value(program.constant_initializer(variable)?).and_then(|_| self.value(body))
            }
            ExprKind::Convert(operand) => {
                let (from, to, leaves) = (self.numeric(operand)?, self.numeric(expr)?, self.value(operand)?);
                let leaf = |index| leaves.get(to.shape.source_component(from.shape, index) as usize);
                (0..count).map(|index| Some(leaf(index)?.convert(from.scalar, to.scalar))).collect()
            }
            ExprKind::Construct(operands) => self.construct(&program[operands], ty),
            ExprKind::Intrinsic { intrinsic, object: None, args } => {
                let values: SmallVec<[_; 3]> = program[args]
                    .iter()
                    .map(|&arg| Some((self.numeric(arg)?, self.value(arg)?)))
                    .collect::<Option<_>>()?;
                let borrowed: SmallVec<[_; 3]> =
                    values.iter().map(|(numeric, leaves)| (*numeric, &leaves[..])).collect();
                intrinsics::fold(intrinsic, &borrowed, self.numeric(expr)?).map(Leaves::from_vec)
            }
            _ => None,
        }
    }

    fn construct(&mut self, operands: &[ExprId], ty: TypeId) -> Option<Leaves> {
        let (mut leaves, mut sources) = (Leaves::new(), SmallVec::<[Scalar; 16]>::new());
        for &operand in operands {
            leaves.extend(self.value(operand)?);
            self.push_scalars(self.program[operand].ty, &mut sources);
        }
        // Leaves that the source spells out are paid for by its length. Each of the others takes four steps.
        let types = &self.program.types;
        types.meter.charge(types.leaf_count(ty).saturating_sub(16 * operands.len() as u32).saturating_mul(4));
        let mut targets = SmallVec::new();
        self.push_scalars(ty, &mut targets);
        let convert = |(index, &to): (usize, &Scalar)| {
            let index = if leaves.len() == 1 { 0 } else { index };
            Some(leaves.get(index)?.convert(*sources.get(index)?, to))
        };
        targets.iter().enumerate().map(convert).collect()
    }

    fn push_scalars(&self, ty: TypeId, scalars: &mut SmallVec<[Scalar; 16]>) {
        let types = &self.program.types;
        types.for_each_leaf(ty, &mut |leaf| scalars.extend(types.numeric(leaf).map(|numeric| numeric.scalar)));
    }
}
