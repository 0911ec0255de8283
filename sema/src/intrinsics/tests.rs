//! The expected types are those that DXC 1.8 reports for the same calls.

use super::Intrinsic::*;
use super::*;
use crate::types::Scalar::*;
use crate::types::{Access, Constant, Dimension, Numeric, Object, ObjectKind, Scalar, Shape};

const fn one(scalar: Scalar) -> TypeId {
    TypeId::scalar(scalar)
}

const fn floats(size: u8) -> TypeId {
    TypeId::vector(Float, size)
}

const fn matrix(rows: u8, columns: u8) -> TypeId {
    TypeId::numeric(Float, Shape::Matrix { rows, columns })
}

fn call(intrinsic: Intrinsic, args: &[TypeId]) -> Call<'_> {
    Call { intrinsic, object: None, template_args: &[], args, literals: &[] }
}

#[test]
fn results_follow_the_arguments() {
    let cases: &[(Intrinsic, &[TypeId], Option<TypeId>)] = &[
        (Max, &[floats(1), floats(3)], Some(floats(1))),
        (Max, &[one(Bool), one(Bool)], Some(one(Float))),
        (Max, &[one(LiteralInt), one(LiteralFloat)], Some(one(LiteralFloat))),
        (Max, &[one(Min16Int), one(Uint)], Some(one(Uint))),
        (Max, &[one(Min16Float), one(Int)], Some(one(Min16Float))),
        (Max, &[floats(4), matrix(2, 2)], None),
        (Mul, &[floats(1), floats(3)], Some(one(Float))),
        (Mul, &[one(Int), floats(3)], Some(floats(3))),
        (Mul, &[matrix(3, 3), floats(4)], Some(floats(3))),
        (Mul, &[floats(3), matrix(4, 4)], Some(floats(4))),
        (Mul, &[matrix(3, 3), matrix(4, 4)], Some(matrix(3, 4))),
        (Sin, &[one(Double)], Some(one(Float))),
        (Sin, &[one(LiteralInt)], Some(one(Float))),
        (Saturate, &[one(Double)], Some(one(Double))),
        (AsUint, &[one(Bool)], None),
        (Cross, &[one(Float), floats(4)], Some(floats(3))),
        (Dst, &[floats(3), floats(3)], None),
        (WaveActiveBitAnd, &[one(Int)], None),
        (WaveReadLaneAt, &[one(Float), floats(1)], None),
        (InterlockedAdd, &[one(Float), one(LiteralInt)], None),
    ];
    for &(intrinsic, args, expected) in cases {
        let result = resolve(&mut Types::new(false), &call(intrinsic, args)).ok().map(|signature| signature.result);
        assert_eq!(result, expected, "{intrinsic:?}{args:?}");
    }
}

#[test]
fn every_function_has_a_form() {
    assert_eq!(Intrinsic::functions().find(|&intrinsic| functions::forms(intrinsic).is_empty()), None);
}

#[test]
fn a_cube_takes_a_clamp_where_others_take_an_offset() {
    let mut types = Types::new(false);
    let sampler = Object { kind: ObjectKind::Sampler { comparison: false }, element: TypeId::VOID, count: 0 };
    let args = [types.object_of(sampler), floats(3), one(LiteralInt)];
    for (dimension, third) in [(Dimension::Cube, one(Float)), (Dimension::D2Array, TypeId::vector(Int, 2))] {
        let texture = Object { kind: ObjectKind::Texture(dimension, Access::Read), element: floats(2), count: 0 };
        let object = Some(types.object_of(texture));
        let signature = resolve(&mut types, &Call { object, ..call(Sample, &args) }).unwrap();
        assert_eq!((signature.result, signature.params[2].ty), (floats(2), third));
    }
}

#[test]
fn a_mismatch_names_the_argument() {
    let mismatch = resolve(&mut Types::new(false), &call(Cross, &[floats(3), floats(2)])).unwrap_err();
    assert_eq!(
        mismatch.message,
        "no matching function for call to 'cross': argument 2 must be a vector of 3 components"
    );
    assert_eq!(mismatch.notes, ["candidate: T3 cross(T3, T3)"]);
}

#[test]
fn unsigned_constants_compare_as_unsigned() {
    let ty = Numeric { scalar: Uint64, shape: Shape::Scalar };
    let folded = fold(Max, &[(ty, &[Constant::Int(-1)]), (ty, &[Constant::Int(2)])], ty);
    assert_eq!(folded, Some(vec![Constant::Int(-1)]));
}
