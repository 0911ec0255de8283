//! Reading and writing a stage's inputs and outputs.

use hlslc_ir::{Inst, InstId, Op as I, Scalar, Stage, Value};
use smallvec::SmallVec;
use spirv::{BuiltIn, Capability, GlslStd450Op, Op};

use super::Slot;
use crate::emitter::{Emitter, Result};
use crate::writer::{Id, Words};

impl Emitter<'_> {
    fn slot_index(&self, inst: &Inst) -> Result<usize> {
        let point = self.entry.point;
        if !point.functions().any(|function| function == self.function_id) {
            return self.error("a noinline function cannot use the stage's inputs or outputs");
        }
        let first = match inst.op {
            I::StoreOutput | I::LoadOutputControlPoint => point.inputs.len(),
            I::StorePatchConstant | I::LoadPatchConstant => point.inputs.len() + point.outputs.len(),
            _ => 0,
        };
        Ok(first + inst.imm as usize)
    }

    /// A pointer to one scalar of an element, or without a `column` to a whole vector, and the scalar type there.
    fn element_pointer_at(&mut self, index: usize, row: Value, column: Option<Value>, vertex: Id) -> (Id, Scalar) {
        let variable = self.slot_variable(index);
        let slot = &self.entry.slots[index];
        let &Slot { element, class, shape, component, .. } = slot;
        let mut path: Words = slot.vertices.map(|_| vertex).into_iter().collect();
        if slot.is_distance() {
            let first = component + column.map_or(0, |column| self.literal(column));
            path.push(match self.function.as_const(row) {
                Some(row) => self.out.uint(first + row as u32 * element.columns),
                None => {
                    let row = self.value(row);
                    let skipped = self.op_by(Op::IMul, row, element.columns);
                    self.op_by(Op::IAdd, skipped, first)
                }
            });
        } else if shape.rows.is_some() && shape.columns > element.columns && slot.builtin.is_none() {
            let row = self.value(row);
            path.extend([Op::UDiv, Op::UMod].map(|op| self.op_by(op, row, shape.columns)));
        } else {
            if shape.rows.is_some() {
                path.push(self.value(row));
            }
            if let Some(column) = column.filter(|_| shape.columns > 1) {
                path.push(self.value(if shape.rows.is_none() && element.rows > 1 { row } else { column }));
            }
        }
        let ty = self.out.vector(shape.scalar, if column.is_some() { 1 } else { shape.columns });
        (self.access(class, ty, variable, &path), shape.scalar)
    }

    pub fn load_element(&mut self, inst: &Inst) -> Result {
        let (args, index) = (self.args(inst), self.slot_index(inst)?);
        let &Slot { element, shape, vertices, builtin, .. } = &self.entry.slots[index];
        let (scalar, column) = (shape.scalar, self.literal(args[1]));
        let mut id = if builtin == Some(BuiltIn::HelperInvocation) {
            self.is_helper_lane()
        } else if vertices.is_none() && shape.rows.is_none() && element.rows == 1 {
            let (variable, ty) = (self.slot_variable(index), self.shape_type(shape, None));
            let whole = self.load_once(ty, variable);
            if shape.columns > 1 { self.extract(scalar, whole, &[column]) } else { whole }
        } else {
            let given = args.get(2).filter(|vertex| !vertex.is_undef());
            let vertex = match given {
                Some(&vertex) => self.value(vertex),
                None => self.out.uint(0),
            };
            let (pointer, _) = self.element_pointer_at(index, args[0], Some(args[1]), vertex);
            self.op(Op::Load, scalar, &[pointer])
        };
        let base = match builtin {
            Some(BuiltIn::InstanceIndex) if self.options.subtract_base_instance => Some(BuiltIn::BaseInstance),
            Some(BuiltIn::VertexIndex) if self.options.subtract_base_vertex => Some(BuiltIn::BaseVertex),
            _ => None,
        };
        if let Some(base) = base {
            let (base, _) = self.load_builtin(base, 0);
            id = self.op(Op::ISub, scalar, &[id, base]);
        }
        if builtin == Some(BuiltIn::FragCoord) && column == 3 && self.options.direct3d_position_w {
            let one = self.out.float(1.0);
            id = self.op(Op::FDiv, scalar, &[one, id]);
        }
        self.define_from(inst.result(), id, scalar);
        Ok(())
    }

    /// Writes the store that `insts` start with, and as one with it those that fill the rest of its vector. Gives
    /// how many that is. Some drivers lose a mesh shader's stores of single components.
    pub fn store_elements(&mut self, insts: &[InstId]) -> Result<usize> {
        let (function, stage) = (self.function, self.entry.point.stage);
        let first = &function.insts[insts[0]];
        let (args, index) = (self.args(first), self.slot_index(first)?);
        let &Slot { element, shape, vertices, builtin, .. } = &self.entry.slots[index];
        let value_of = |(&id, column): (&InstId, u32)| {
            let (inst, next) = (&function.insts[id], function.args(&function.insts[id]));
            let is_same_row = (inst.op, inst.imm) == (first.op, first.imm) && (next[0], next[3]) == (args[0], args[3]);
            (is_same_row && self.literal(next[1]) == column).then(|| next[2])
        };
        let mut values: SmallVec<[Value; 4]> = insts.iter().zip(0..shape.columns).map_while(value_of).collect();
        let is_whole = shape.columns > 1 && values.len() == shape.columns as usize && shape.columns == element.columns;
        if !is_whole {
            values = SmallVec::from_elem(args[2], 1);
        }
        if values.iter().all(|value| value.is_undef()) {
            return Ok(values.len());
        }
        let vertex = match (vertices, stage) {
            (None, _) => 0,
            (_, Stage::Hull) => self.load_builtin(BuiltIn::InvocationId, 0).0,
            _ => self.value(args[3]),
        };
        let (pointer, scalar) = self.element_pointer_at(index, args[0], (!is_whole).then_some(args[1]), vertex);
        let inverts_y = self.options.invert_y && builtin == Some(BuiltIn::Position) && stage != Stage::Hull;
        let mut components = Words::new();
        for (column, &value) in (self.literal(args[1])..).zip(&values) {
            let id = self.value_as(value, scalar);
            components.push(if inverts_y && column == 1 { self.op(Op::FNegate, scalar, &[id]) } else { id });
        }
        let value = self.construct(scalar, &components);
        self.effect(Op::Store, &[pointer, value]);
        Ok(values.len())
    }

    pub fn interpolate(&mut self, inst: &Inst) -> Result {
        let (args, index) = (self.args(inst), self.slot_index(inst)?);
        let slot = &self.entry.slots[index];
        if slot.shape.scalar != Scalar::F32 || slot.is_per_vertex {
            return self.error("Vulkan can evaluate only interpolated inputs of 32-bit floats at another position");
        }
        self.need(Capability::InterpolationFunction);
        let (pointer, scalar) = self.element_pointer_at(index, args[0], Some(args[1]), 0);
        let id = match inst.op {
            I::EvalCentroid => self.math(GlslStd450Op::InterpolateAtCentroid, scalar, &[pointer]),
            I::EvalSample => {
                let sample = self.value(args[2]);
                self.math(GlslStd450Op::InterpolateAtSample, scalar, &[pointer, sample])
            }
            _ => {
                let offset = [args[2], args[3]].map(|sixteenths| {
                    let operands = [self.value_as(sixteenths, Scalar::I32), self.out.uint(0), self.out.uint(4)];
                    let low_bits = self.op(Op::BitFieldSExtract, Scalar::I32, &operands);
                    let operands = [self.op(Op::ConvertSToF, scalar, &[low_bits]), self.out.float(1.0 / 16.0)];
                    self.op(Op::FMul, scalar, &operands)
                });
                let offset = self.construct(scalar, &offset);
                self.math(GlslStd450Op::InterpolateAtOffset, scalar, &[pointer, offset])
            }
        };
        self.define_from(inst.result(), id, scalar);
        Ok(())
    }
}
