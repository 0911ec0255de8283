//! The methods of raw and structured buffers, and the size of any resource.

use hlslc_ir::layout::Rule;
use hlslc_ir::{Op, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::*;
use hlslc_sema::{Access, ExprId, Object, ObjectKind, Qualifiers, TypeId};

use super::synchronization::atomic_op;
use super::{Call, NOTHING};
use crate::place::Place;
use crate::{Lowerer, Scalars};

impl Lowerer<'_> {
    pub(super) fn raw_buffer_method(&mut self, call: Call, handle: Value) -> Option<Scalars> {
        let address = self.scalar(call.args[0]);
        if let Load | Load2 | Load3 | Load4 = call.intrinsic {
            // DXC's DXIL loads a matrix that is not in a struct row by row, and games' data is laid out for that.
            let is_matrix = self.types.numeric(call.result).is_some_and(|numeric| numeric.shape.is_matrix());
            let by_rows = is_matrix && self.options.target == crate::Target::Dxil;
            let place = self.raw_place(
                handle,
                if by_rows { call.result.with(Qualifiers::ROW_MAJOR) } else { call.result },
                address,
            );
            return Some(self.load_with_status(&place, call.args.get(1)));
        }
        let ty = self.program[call.args[1]].ty;
        let place = self.raw_place(handle, ty, address);
        Some(match atomic_op(call.intrinsic, self.scalar_of(ty)) {
            Some(op) => self.apply_atomic(&place, op, &call.args[1..]),
            None => self.store_argument(&place, call.args[1]),
        })
    }

    pub(super) fn structured_buffer_method(&mut self, call: Call, object: Object, handle: Value) -> Option<Scalars> {
        let count = |this: &mut Self, op| this.plain(op, 0, Some(handle), &[]);
        Some(match call.intrinsic {
            IncrementCounter => count(self, Op::IncrementCounter),
            DecrementCounter => count(self, Op::DecrementCounter),
            Append => {
                let (values, index) = (self.value(call.args[0]), count(self, Op::IncrementCounter)[0]);
                let place = self.structured_place(handle, object.element, index);
                self.store(&place, &values);
                Scalars::new()
            }
            Load | Consume => {
                let index = match call.args.first() {
                    Some(&index) => self.scalar(index),
                    None => count(self, Op::DecrementCounter)[0],
                };
                let place = self.structured_place(handle, object.element, index);
                self.load_with_status(&place, call.args.get(1))
            }
            _ => return None,
        })
    }

    /// `vk::RawBufferLoad` and `vk::RawBufferStore`.
    pub(super) fn access_address(&mut self, call: Call) -> Scalars {
        let (address, stored) = (self.scalar(call.args[0]), (call.intrinsic == VkRawBufferStore).then(|| call.args[1]));
        let position = 1 + usize::from(stored.is_some());
        let alignment = if position < call.args.len() { self.constant_argument(call, position) } else { 4 };
        let (handle, start) = (self.b.value(Op::AddressHandle, Type::I32, alignment, &[address]), self.b.u32(0));
        let place = self.raw_place(handle, stored.map_or(call.result, |value| self.program[value].ty), start);
        match stored {
            Some(value) => self.store_argument(&place, value),
            None => self.load(&place),
        }
    }

    fn store_argument(&mut self, place: &Place, value: ExprId) -> Scalars {
        let source = self.place(value);
        self.copy(place, source);
        Scalars::new()
    }

    fn load_with_status(&mut self, place: &Place, status: Option<&ExprId>) -> Scalars {
        let values = self.load(place);
        if status.is_some() {
            let mut statuses: Scalars = values.iter().filter_map(|&value| self.status_of(value)).collect();
            statuses.dedup();
            if statuses.is_empty() {
                self.error_here("this target cannot give the status of a buffer load");
                return values;
            }
            self.write_status(status, &statuses);
        }
        values
    }

    /// The status of the load that `value` came from, perhaps through a conversion.
    fn status_of(&self, value: Value) -> Option<Value> {
        let inst = self.b.function.producer(value)?;
        match inst.op {
            Op::RawLoad => inst.results.last(),
            Op::MemberLoad => None,
            _ => self.status_of(*self.b.function.args(inst).first()?),
        }
    }

    /// A status that the shader sees is already checked: it is 1 if all the accesses were mapped.
    pub(super) fn write_status(&mut self, arg: Option<&ExprId>, statuses: &[Value]) {
        let Some(&arg) = arg else { return };
        let mapped: Scalars = statuses.iter().map(|&status| self.b.unary(Op::IsFullyMapped, status)).collect();
        let all = super::geometry::reduce(&mut self.b, Op::And, &mapped);
        self.write_argument(arg, TypeId::BOOL, &[all]);
    }

    pub(super) fn dimensions(&mut self, call: Call, object: Object, handle: Value) -> Scalars {
        let (axes, has_levels) = match object.kind {
            ObjectKind::Texture(dimension, access) => (
                dimension.coordinates() - u8::from(dimension.is_cube()),
                access == Access::Read && !dimension.is_multisampled(),
            ),
            ObjectKind::FeedbackTexture { array } => (2 + u8::from(array), false),
            _ => (1, false),
        };
        let (level, outputs) = match call.args {
            [level, outputs @ ..] if has_levels && outputs.len() > axes.into() => (self.scalar(*level), outputs),
            outputs => (if has_levels { self.b.u32(0) } else { NOTHING }, outputs),
        };
        let sizes = self.b.emit(Op::Dimensions, Type::I32, 0, &[handle, level]);
        let last = match object.kind {
            ObjectKind::Texture(..) => sizes.at(3),
            _ if outputs.len() <= axes.into() => NOTHING,
            // Only the back end knows Vulkan's layout.
            _ if self.uses_member_paths() => sizes.at(1),
            _ => {
                let data = self.data_type(object.element);
                let stride = self.b.module.data_types.layout(data, Rule::Structured).size;
                self.b.u32(stride)
            }
        };
        for (&output, size) in outputs.iter().zip(sizes.take(axes.into()).chain([last])) {
            self.write_argument(output, TypeId::UINT, &[size]);
        }
        Scalars::new()
    }
}
