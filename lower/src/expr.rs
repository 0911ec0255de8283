//! Expressions, as values and as places.

use hlslc_ir::{Hint, Op, Type, Value};
use hlslc_sema::{BinaryOp, Expr, ExprId, ExprKind, List, Scalar, TypeId};
use smallvec::SmallVec;

use crate::place::{Place, Sharing, Storage};
use crate::{Lowerer, Scalars};

/// How many operations a side of `?:`, `&&` or `||` may have and still be evaluated without a branch.
const SPECULATION_BUDGET: i32 = 6;

impl Lowerer<'_> {
    pub fn value(&mut self, id: ExprId) -> Scalars {
        let expr = self.program[id];
        let outer = std::mem::replace(&mut self.b.loc, expr.loc.0);
        let values = self.evaluate(id, expr);
        self.b.loc = outer;
        values
    }

    /// The value of a scalar expression.
    pub fn scalar(&mut self, id: ExprId) -> Value {
        self.value(id)[0]
    }

    /// An integer expression as an `I32`.
    pub fn index_value(&mut self, id: ExprId) -> Value {
        let value = self.scalar(id);
        self.convert_scalar(value, self.scalar_of(self.program[id].ty), Scalar::Uint)
    }

    fn evaluate(&mut self, id: ExprId, Expr { kind, ty, .. }: Expr) -> Scalars {
        let program = self.program;
        match kind {
            ExprKind::Constant(constant) => {
                let value = self.constant(constant, self.scalar_of(ty));
                Scalars::from_elem(value, self.types.leaf_count(ty) as usize)
            }
            ExprKind::Unary(op, operand) => {
                let scalar = self.scalar_of(ty);
                self.value(operand).into_iter().map(|x| self.unary_operator(op, scalar, x)).collect()
            }
            ExprKind::Binary(op, left, right) => {
                let (xs, ys) = (self.value(left), self.value(right));
                self.componentwise(op, program[left].ty, xs, &ys)
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let condition = self.scalar(condition);
                self.conditional(condition, then, otherwise, ty)
            }
            ExprKind::Select { condition, then, otherwise } => {
                let (conditions, yes, no) = (self.value(condition), self.value(then), self.value(otherwise));
                self.select_each(&conditions, yes, &no)
            }
            ExprKind::Assign { target, value } => {
                let values = self.value(value);
                let place = self.place(target);
                self.store(&place, &values);
                if place.is_bit_field() { self.load(&place) } else { values }
            }
            ExprKind::Update { op, target, value, yields_old } => self.update(op, target, value, yields_old),
            ExprKind::Convert(operand) => {
                let values = self.value(operand);
                self.convert(&values, program[operand].ty, ty)
            }
            ExprKind::Construct(operands) => self.constructor(operands, ty),
            ExprKind::WholeWaveCall { function, args } => self.whole_wave_call(function, &program[args]),
            ExprKind::KernelHandle(function) => self.kernel_handle(function),
            ExprKind::Intrinsic { intrinsic, object, args } => self.intrinsic(intrinsic, object, &program[args], ty),
            ExprKind::FromHeap(index) => {
                let index = self.index_value(index);
                let heap = self.heap_view(ty);
                Scalars::from_slice(&[self.b.u32(heap.0), index])
            }
            ExprKind::Error | ExprKind::String(_) => self.undefined(ty),
            _ => {
                let place = self.place(id);
                self.load(&place)
            }
        }
    }

    /// Evaluates an expression for its effects alone.
    pub fn effects(&mut self, id: ExprId) {
        let Expr { kind, ty, loc } = self.program[id];
        match kind {
            ExprKind::Assign { target, value } if self.types.numeric(ty).is_none() => {
                let source = self.place(value);
                let source = if self.is_pure(target) { source } else { self.snapshot(source) };
                let target = self.place(target);
                self.b.loc = loc.0;
                self.copy(&target, source);
            }
            _ => drop(self.place(id)),
        }
    }

    /// Where an expression's value is. One that is not a place in the source gets a read-only one.
    pub fn place(&mut self, id: ExprId) -> Place {
        let expr = self.program[id];
        let outer = std::mem::replace(&mut self.b.loc, expr.loc.0);
        let place = self.locate(id, expr);
        self.b.loc = outer;
        place
    }

    fn locate(&mut self, id: ExprId, expr: Expr) -> Place {
        let (program, ty) = (self.program, expr.ty);
        match expr.kind {
            ExprKind::Variable(variable) => match self.binding(variable) {
                Some(place) => place.clone(),
                None => self.uniform_place(variable),
            },
            ExprKind::BufferContents(object) => {
                let handle = self.handle(object);
                self.constant_buffer_place(handle, ty)
            }
            ExprKind::ResourceElement { object, index, level } => self.element_place(object, index, level, ty),
            ExprKind::Field { base, index } => {
                let base = self.place(base);
                self.field(base, index)
            }
            ExprKind::BitField { storage, offset, width } => self.place(storage).bit_field(ty, offset, width),
            ExprKind::Index { base, index } => {
                let base = self.place(base);
                let index = self.index_value(index);
                self.element(base, index)
            }
            ExprKind::Swizzle { base, components } => {
                let base = self.place(base);
                self.swizzle(base, ty, |position| components.get(position))
            }
            ExprKind::Sequence(first, second) => {
                self.effects(first);
                self.place(second)
            }
            ExprKind::With { variable, body } => {
                self.declare(variable);
                self.place(body)
            }
            ExprKind::Call { function, args } => self.call(function, &program[args]),
            ExprKind::Construct(operands) if self.is_splat(operands, ty) => {
                let operand = program[operands][0];
                let storage = Storage::Splat(self.scalar(operand), self.scalar_of(program[operand].ty));
                Place::new(ty, storage, Sharing::ReadOnly)
            }
            _ => {
                let values = self.evaluate(id, expr);
                self.temporary(ty, &values)
            }
        }
    }

    /// Whether a constructor fills a struct or array with one scalar.
    fn is_splat(&self, operands: List<ExprId>, ty: TypeId) -> bool {
        let is_scalar = |ty| self.types.numeric(ty).is_some_and(|numeric| numeric.shape.count() == 1);
        self.types.numeric(ty).is_none() && matches!(self.program[operands], [only] if is_scalar(self.program[only].ty))
    }

    fn constructor(&mut self, operands: List<ExprId>, ty: TypeId) -> Scalars {
        let mut leaves: SmallVec<[(Value, bool); 16]> = SmallVec::new();
        for &operand in &self.program[operands] {
            let values = self.value(operand);
            self.append_leaves(&values, self.program[operand].ty, &mut leaves);
        }
        self.construct(&leaves, ty)
    }

    fn componentwise(&mut self, op: BinaryOp, operand_type: TypeId, mut xs: Scalars, ys: &[Value]) -> Scalars {
        let scalar = self.scalar_of(operand_type);
        for (x, &y) in xs.iter_mut().zip(ys) {
            *x = self.binary_operator(op, scalar, *x, y);
        }
        xs
    }

    fn select_each(&mut self, conditions: &[Value], mut yes: Scalars, no: &[Value]) -> Scalars {
        for ((value, &other), &condition) in yes.iter_mut().zip(no).zip(conditions.iter().cycle()) {
            *value = self.b.select(condition, *value, other);
        }
        yes
    }

    fn update(&mut self, op: BinaryOp, target: ExprId, value: ExprId, yields_old: bool) -> Scalars {
        let (target_type, operand_type) = (self.program[target].ty, self.program[value].ty);
        let operand = self.value(value);
        let place = self.place(target);
        let old = self.load(&place);
        let widened = self.convert(&old, target_type, operand_type);
        let result = self.componentwise(op, operand_type, widened, &operand);
        let new = self.convert(&result, operand_type, target_type);
        self.store(&place, &new);
        match () {
            _ if yields_old => old,
            _ if place.is_bit_field() => self.load(&place),
            _ => new,
        }
    }

    fn conditional(&mut self, condition: Value, then: ExprId, otherwise: ExprId, ty: TypeId) -> Scalars {
        if let Some(bits) = self.b.as_const(condition) {
            return self.value(if bits != 0 { then } else { otherwise });
        }
        if [then, otherwise].into_iter().all(|side| self.is_cheap(side, &mut { SPECULATION_BUDGET })) {
            let (yes, no) = (self.value(then), self.value(otherwise));
            return self.select_each(&[condition], yes, &no);
        }
        let slots: SmallVec<[_; 4]> = self.undefined(ty).into_iter().map(|value| self.b.slot(value)).collect();
        let label = self.b.begin_if(condition, Hint::None);
        for side in [then, otherwise] {
            if side == otherwise {
                self.b.next_region(label);
            }
            for (&slot, value) in slots.iter().zip(self.value(side)) {
                self.b.write(slot, value);
            }
        }
        self.b.end(label);
        slots.into_iter().map(|slot| self.b.read(slot)).collect()
    }

    /// Whether an expression is short, has no effect, and is safe to evaluate where the source would not.
    fn is_cheap(&self, id: ExprId, budget: &mut i32) -> bool {
        let Expr { kind, ty, .. } = self.program[id];
        match kind {
            ExprKind::Constant(_) => true,
            ExprKind::Variable(variable) => self.binding(variable).is_none_or(|place| self.is_in_registers(place)),
            ExprKind::Field { base, .. } | ExprKind::Swizzle { base, .. } | ExprKind::Convert(base) => {
                self.is_cheap(base, budget)
            }
            ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, ..) if !self.scalar_of(ty).is_float() => false,
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Conditional { .. } | ExprKind::Construct(_) => {
                *budget -= 1;
                let mut cheap = *budget >= 0;
                self.program.for_each_operand(id, |operand| {
                    cheap = cheap && self.is_cheap(operand, budget);
                });
                cheap
            }
            _ => false,
        }
    }

    /// Whether evaluating an expression certainly changes no variable.
    pub fn is_pure(&self, id: ExprId) -> bool {
        let mut pure = !matches!(
            self.program[id].kind,
            ExprKind::Assign { .. }
                | ExprKind::Update { .. }
                | ExprKind::Call { .. }
                | ExprKind::WholeWaveCall { .. }
                | ExprKind::Intrinsic { .. }
                | ExprKind::With { .. }
        );
        self.program.for_each_operand(id, |operand| pure = pure && self.is_pure(operand));
        pure
    }

    /// The handle of a resource, ray query or node object.
    pub fn handle(&mut self, object: ExprId) -> Value {
        match self.value(object)[..] {
            [id, index] => self.b.value(Op::Handle, Type::I32, 0, &[id, index]),
            [handle] => handle,
            _ => Value::undef(Type::Handle),
        }
    }
}
