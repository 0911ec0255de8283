//! The pixel shader's own intrinsics.

use hlslc_ir::{Op, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::*;
use smallvec::SmallVec;

use super::{Call, geometry, math};
use crate::{Lowerer, Scalars};

impl Lowerer<'_> {
    pub(super) fn clip(&mut self, call: Call) -> Scalars {
        let values = self.value(call.args[0]);
        let negative: Scalars = values.into_iter().map(|x| math::with_float(&mut self.b, Op::FLt, x, 0.0)).collect();
        let any = geometry::reduce(&mut self.b, Op::Or, &negative);
        self.b.emit(Op::Discard, Type::I32, 0, &[any]).collect()
    }

    pub(super) fn evaluate_attribute(&mut self, call: Call) -> Scalars {
        let op = match call.intrinsic {
            EvaluateAttributeAtSample => Op::EvalSample,
            EvaluateAttributeCentroid => Op::EvalCentroid,
            EvaluateAttributeSnapped => Op::EvalSnapped,
            _ => Op::AttributeAtVertex,
        };
        let (values, place) = (self.value(call.args[0]), self.operands(None, &call.args[1..]));
        values.into_iter().map(|value| self.reread(value, op, &place)).collect::<Option<_>>().unwrap_or_else(|| {
            self.error_here(format!(
                "the first argument of '{}' must be an input of the shader",
                call.intrinsic.name()
            ));
            self.undefined(call.result)
        })
    }

    /// Repeats the conversions and choices that made `value`, with `op` in place of each load of an input.
    fn reread(&mut self, value: Value, op: Op, place: &[Value]) -> Option<Value> {
        let inst = *self.b.function.producer(value)?;
        let mut args: SmallVec<[Value; 4]> = self.b.function.args(&inst).into();
        let sources = match inst.op {
            Op::LoadInput => {
                let element = self.entry.as_ref()?.inputs.get(inst.imm as usize)?;
                let is_flat = element.interpolation.flat || !inst.ty.is_float();
                if op == Op::AttributeAtVertex && !is_flat {
                    self.error_here("'GetAttributeAtVertex' needs an input that is declared 'nointerpolation'");
                } else if op != Op::AttributeAtVertex && !inst.ty.is_float() {
                    return Some(value);
                }
                args.truncate(2);
                args.extend_from_slice(place);
                return Some(self.b.value(op, inst.ty, inst.imm, &args));
            }
            Op::FConvert | Op::SToF | Op::UToF | Op::ZExt | Op::SExt | Op::Trunc | Op::INe | Op::Precise => 0..1,
            Op::Select => 1..3,
            _ => return None,
        };
        for source in sources {
            args[source] = self.reread(args[source], op, place)?;
        }
        Some(self.b.value(inst.op, inst.ty, inst.imm, &args))
    }
}
