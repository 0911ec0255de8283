//! Arithmetic intrinsics that mix the components of vectors and matrices.

use hlslc_ir::{Builder, Op, Value};
use hlslc_sema::intrinsics::Intrinsic::{self, *};
use hlslc_sema::{Scalar, Shape};
use smallvec::{SmallVec, smallvec};

use super::Operand;
use super::math::{by_kind, is_true, multiply_add, pow, scale};
use crate::Scalars;

pub(super) fn lower(b: &mut Builder, intrinsic: Intrinsic, args: &[Operand]) -> Option<Scalars> {
    let Operand { ty, values: x } = args.first()?;
    let y = args.get(1).map_or(x, |arg| &arg.values);
    let z = args.get(2).map_or(x, |arg| &arg.values);
    let product = by_kind(ty.scalar, [Op::FMul, Op::IMul, Op::IMul]);
    Some(match intrinsic {
        All | Any => {
            let truths: Scalars = x.iter().map(|&value| is_true(b, value)).collect();
            smallvec![reduce(b, if intrinsic == All { Op::And } else { Op::Or }, &truths)]
        }
        Dot => smallvec![dot(b, ty.scalar, x, y)],
        Length => smallvec![length(b, x)],
        Distance => {
            let difference: Scalars = x.iter().zip(y).map(|(&x, &y)| b.binary(Op::FSub, x, y)).collect();
            smallvec![length(b, &difference)]
        }
        Normalize => {
            let square = dot(b, ty.scalar, x, x);
            let factor = b.unary(Op::Rsqrt, square);
            x.iter().map(|&value| b.binary(Op::FMul, value, factor)).collect()
        }
        Cross => [(1, 2), (2, 0), (0, 1)].iter().map(|&(i, j)| minor(b, [x[i], x[j]], [y[i], y[j]])).collect(),
        Reflect => {
            let cosine = dot(b, ty.scalar, x, y);
            let factor = scale(b, cosine, -2.0);
            x.iter().zip(y).map(|(&incident, &normal)| multiply_add(b, normal, factor, incident)).collect()
        }
        Refract => refract(b, x, y, z[0]),
        FaceForward => {
            let cosine = dot(b, ty.scalar, y, z);
            let [zero, one, minus_one] = [0.0, 1.0, -1.0].map(|value| b.float(b.ty(cosine), value));
            let facing = b.binary(Op::FLt, cosine, zero);
            let factor = b.select(facing, one, minus_one);
            x.iter().map(|&value| b.binary(Op::FMul, value, factor)).collect()
        }
        Dst => {
            let one = if ty.scalar.is_float() { b.float(b.ty(x[0]), 1.0) } else { b.constant(b.ty(x[0]), 1) };
            smallvec![one, b.binary(product, x[1], y[1]), x[2], y[3]]
        }
        Lit => lit(b, x[0], y[0], z[0]),
        Transpose => transpose(x, ty.shape.dimensions().1.into()),
        Determinant => {
            let size = usize::from(ty.shape.dimensions().0);
            smallvec![determinant(b, x, size, &[0, 1, 2, 3][..size])]
        }
        Mul => match (ty.shape, args[1].ty.shape) {
            (Shape::Scalar, _) => y.iter().map(|&value| b.binary(product, x[0], value)).collect(),
            (_, Shape::Scalar) => x.iter().map(|&value| b.binary(product, value, y[0])).collect(),
            (left, _) => {
                let inner = usize::from(left.dimensions().1);
                let columns = transpose(y, y.len() / inner);
                let pairs = x.chunks(inner).flat_map(|row| columns.chunks(inner).map(move |column| (row, column)));
                pairs.map(|(row, column)| dot(b, ty.scalar, row, column)).collect()
            }
        },
        _ => return None,
    })
}

pub(super) fn reduce(b: &mut Builder, op: Op, values: &[Value]) -> Value {
    values[1..].iter().fold(values[0], |sum, &value| b.binary(op, sum, value))
}

fn transpose(matrix: &[Value], columns: usize) -> Scalars {
    (0..columns).flat_map(|column| matrix.iter().copied().skip(column).step_by(columns)).collect()
}

fn dot(b: &mut Builder, scalar: Scalar, x: &[Value], y: &[Value]) -> Value {
    if scalar.is_float() && scalar != Scalar::Double && x.len() > 1 {
        let operands: SmallVec<[Value; 8]> = x.iter().chain(y).copied().collect();
        return b.op(Op::Dot, &operands);
    }
    let first = b.binary(by_kind(scalar, [Op::FMul, Op::IMul, Op::IMul]), x[0], y[0]);
    let mad = by_kind(scalar, [Op::FMad, Op::IMad, Op::UMad]);
    x.iter().zip(y).skip(1).fold(first, |sum, (&x, &y)| b.op(mad, &[x, y, sum]))
}

fn length(b: &mut Builder, x: &[Value]) -> Value {
    if let &[only] = x {
        return b.unary(Op::FAbs, only);
    }
    let square = dot(b, Scalar::Float, x, x);
    b.unary(Op::Sqrt, square)
}

/// The determinant of two rows of two.
fn minor(b: &mut Builder, top: [Value; 2], bottom: [Value; 2]) -> Value {
    let [falling, rising] = [0, 1].map(|column| b.binary(Op::FMul, top[column], bottom[1 - column]));
    b.binary(Op::FSub, falling, rising)
}

/// Expands along the first of the last `columns.len()` rows. Value numbering shares the repeated minors.
fn determinant(b: &mut Builder, matrix: &[Value], size: usize, columns: &[usize]) -> Value {
    let row = &matrix[(size - columns.len()) * size..];
    let term = |b: &mut Builder, column: usize| {
        let others: SmallVec<[usize; 3]> = columns.iter().copied().filter(|&other| other != column).collect();
        if others.is_empty() {
            return row[column];
        }
        let cofactor = determinant(b, matrix, size, &others);
        b.binary(Op::FMul, row[column], cofactor)
    };
    let first = term(b, columns[0]);
    columns[1..].iter().zip([Op::FSub, Op::FAdd, Op::FSub]).fold(first, |sum, (&column, op)| {
        let next = term(b, column);
        b.binary(op, sum, next)
    })
}

fn refract(b: &mut Builder, incident: &[Value], normal: &[Value], ratio: Value) -> Scalars {
    let [zero, one] = [0.0, 1.0].map(|value| b.float(b.ty(ratio), value));
    let cosine = dot(b, Scalar::Float, incident, normal);
    let [cosine_squared, ratio_squared] = [cosine, ratio].map(|value| b.binary(Op::FMul, value, value));
    let sine_squared = b.binary(Op::FSub, one, cosine_squared);
    let bent_sine_squared = b.binary(Op::FMul, ratio_squared, sine_squared);
    let bent_cosine_squared = b.binary(Op::FSub, one, bent_sine_squared);
    let passes = b.binary(Op::FLe, zero, bent_cosine_squared);
    let bent_cosine = b.unary(Op::Sqrt, bent_cosine_squared);
    let factor = multiply_add(b, cosine, ratio, bent_cosine);
    let component = |(&incident, &normal)| {
        let [along, against] = [(incident, ratio), (normal, factor)].map(|(x, y)| b.binary(Op::FMul, x, y));
        let bent = b.binary(Op::FSub, along, against);
        b.select(passes, bent, zero)
    };
    incident.iter().zip(normal).map(component).collect()
}

fn lit(b: &mut Builder, n_dot_l: Value, n_dot_h: Value, shininess: Value) -> Scalars {
    let [zero, one] = [0.0, 1.0].map(|value| b.float(b.ty(n_dot_l), value));
    let [unlit, dull] = [n_dot_l, n_dot_h].map(|value| b.binary(Op::FLt, value, zero));
    let diffuse = b.select(unlit, zero, n_dot_l);
    let highlight = pow(b, n_dot_h, shininess);
    let dark = b.binary(Op::Or, unlit, dull);
    smallvec![one, diffuse, b.select(dark, zero, highlight), one]
}
