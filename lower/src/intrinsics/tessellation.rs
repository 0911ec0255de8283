//! The `Process...TessFactors` helpers, which round factors as the hull shader's partitioning will.

use hlslc_ir::{Builder, Op, Partitioning, Type, Value};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use smallvec::smallvec;

use super::geometry::reduce;
use super::math::{reinterpret, scale, with_bits, with_float};
use crate::Scalars;

/// The values of the `out` parameters, from those of the two `in` parameters.
pub(super) fn process(
    b: &mut Builder,
    intrinsic: Intrinsic,
    partitioning: Partitioning,
    edges: &[Value],
    scales: &[Value],
) -> Vec<Scalars> {
    let finish = |b: &mut Builder, raw| {
        let clamped = clamp(b, partitioning, raw);
        round(b, partitioning, clamped)
    };
    if intrinsic == ProcessIsolineTessFactors {
        return vec![smallvec![finish(b, edges[0])], smallvec![finish(b, scales[0])]];
    }
    let combine = match intrinsic {
        Process2DQuadTessFactorsMax | ProcessQuadTessFactorsMax | ProcessTriTessFactorsMax => Some(Op::FMax),
        Process2DQuadTessFactorsMin | ProcessQuadTessFactorsMin | ProcessTriTessFactorsMin => Some(Op::FMin),
        _ => None,
    };
    let at_least_one: Scalars = edges.iter().map(|&edge| with_float(b, Op::FMax, edge, 1.0)).collect();
    let mut inside = Scalars::new();
    for (group, &factor) in at_least_one.chunks(edges.len() / scales.len()).zip(scales) {
        let average = average(b, group);
        let combined = combine.map_or(average, |op| reduce(b, op, group));
        let factor = b.unary(Op::Saturate, factor);
        let scaled = b.binary(Op::FMul, combined, factor);
        let clamped = clamp(b, partitioning, scaled);
        let unscaled = if scales.len() == 2 { average } else { combined };
        let unscaled = clamp(b, partitioning, unscaled);
        inside.push(keep_interior(b, partitioning, clamped, unscaled));
    }
    if let &[u, v] = &inside[..] {
        let larger = b.binary(Op::FMax, u, v);
        inside = [u, v].into_iter().map(|value| keep_interior(b, partitioning, value, larger)).collect();
    }
    inside.resize(edges.len() - 2, inside[0]);
    let rounded_edges = edges.iter().map(|&edge| finish(b, edge)).collect();
    vec![rounded_edges, inside.iter().map(|&value| round(b, partitioning, value)).collect(), inside]
}

fn average(b: &mut Builder, values: &[Value]) -> Value {
    let sum = reduce(b, Op::FAdd, values);
    scale(b, sum, 1.0 / values.len() as f64)
}

/// With odd partitioning, a factor under 3 is replaced by `fallback`, up to 3.
fn keep_interior(b: &mut Builder, partitioning: Partitioning, value: Value, fallback: Value) -> Value {
    if partitioning != Partitioning::FractionalOdd {
        return value;
    }
    let (small, fallback) = (with_float(b, Op::FLt, value, 3.0), with_float(b, Op::FMin, fallback, 3.0));
    b.select(small, fallback, value)
}

fn clamp(b: &mut Builder, partitioning: Partitioning, value: Value) -> Value {
    let (least, most) = match partitioning {
        Partitioning::FractionalOdd => (1.0, 63.0),
        Partitioning::FractionalEven => (2.0, 64.0),
        _ => (1.0, 64.0),
    };
    let raised = with_float(b, Op::FMax, value, least);
    with_float(b, Op::FMin, raised, most)
}

fn round(b: &mut Builder, partitioning: Partitioning, value: Value) -> Value {
    const MANTISSA: u64 = 0x007f_ffff;
    match partitioning {
        Partitioning::Integer => b.unary(Op::Ceil, value),
        Partitioning::Pow2 => {
            let bits = reinterpret(b, value, Type::I32);
            let carried = with_bits(b, Op::IAdd, bits, MANTISSA);
            let power = with_bits(b, Op::And, carried, !MANTISSA);
            reinterpret(b, power, Type::F32)
        }
        _ => value,
    }
}
