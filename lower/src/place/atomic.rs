//! Atomic operations on places.

use hlslc_ir::{AtomicOp, Hint, Op, Type, Value};
use hlslc_sema::Numeric;

use super::{Place, Sharing, Source, Storage};
use crate::Lowerer;

impl Lowerer<'_> {
    /// Applies `op` to a scalar place, and gives its old value. A float is passed, and returned, as its bits.
    pub fn atomic(&mut self, place: &Place, op: AtomicOp, value: Value, comparand: Option<Value>) -> Value {
        let ty = self.b.ty(value);
        let operands = [value, comparand.unwrap_or(Value::undef(ty))];
        let selection = self.take_selection(&mut place.clone());
        let whole = self.types.numeric(selection.whole).filter(|_| selection.bits.is_none());
        let is_shared = match place.storage {
            Storage::Buffer(_) | Storage::Texel(_) => place.sharing == Sharing::Shared,
            _ => self.is_group_shared(place),
        };
        let Some(whole) = whole.filter(|_| is_shared) else {
            self.error_here("the target of an atomic operation must be in groupshared memory, a UAV or a node record");
            return Value::undef(ty);
        };
        let old = self.b.slot(Value::undef(ty));
        for (condition, lanes) in &selection.choices {
            let label = condition.map(|condition| self.b.begin_if(condition, Hint::None));
            let result = self.atomic_on_lane(place, whole, lanes[0], op, operands);
            self.b.write(old, result);
            label.into_iter().for_each(|label| self.b.end(label));
        }
        self.b.read(old)
    }

    fn atomic_on_lane(&mut self, place: &Place, whole: Numeric, lane: u8, op: AtomicOp, operands: [Value; 2]) -> Value {
        let ty = self.b.ty(operands[0]);
        let args = match (&place.storage, self.source_of(place)) {
            (Storage::Buffer(buffer), _) => return self.buffer_atomic(buffer, whole, lane, op, operands),
            (Storage::Columns(columns), Some(Source::Memory(id) | Source::Flat(id))) => {
                let (index, lane) = self.memory_address(columns, whole, lane.into());
                let args = [index, self.b.u32(lane), self.b.u32(op as u32), operands[0], operands[1]];
                return self.b.emit(Op::SharedAtomic, ty, id.0, &args).at(0);
            }
            (Storage::Texel(texel), _) if self.types.leaf_count(texel.object.element) == 1 => {
                let mut args = vec![texel.handle];
                args.extend_from_slice(&texel.coordinates);
                args.resize(4, Value::undef(Type::I32));
                args.extend(operands);
                args
            }
            _ => {
                self.error_here("an atomic operation on a texture or typed buffer needs a scalar element");
                return Value::undef(ty);
            }
        };
        self.b.emit(Op::Atomic, ty, op as u32, &args).at(0)
    }
}
