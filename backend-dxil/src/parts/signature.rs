//! The `ISG1`, `OSG1` and `PSG1` parts.

use crate::bytes::PutWords;
use crate::signature::Element;
use hlslc_ir::{Domain, Scalar, SystemValue};

const HEADER_SIZE: usize = 8;
const ROW_SIZE: usize = 32;

/// The `D3D_NAME` of a row of an element.
fn system_value_code(element: &Element, row: u32, domain: Option<Domain>) -> u32 {
    use SystemValue::*;
    let Some(value) = element.source.system_value else { return 0 };
    match (value, domain) {
        (Position, _) => 1,
        (ClipDistance, _) => 2,
        (CullDistance, _) => 3,
        (RenderTargetArrayIndex, _) => 4,
        (ViewportArrayIndex, _) => 5,
        (VertexId, _) => 6,
        (PrimitiveId, _) => 7,
        (InstanceId, _) => 8,
        (IsFrontFace, _) => 9,
        (SampleIndex, _) => 10,
        (TessFactor, Some(Domain::Quad)) => 11,
        (InsideTessFactor, Some(Domain::Quad)) => 12,
        (TessFactor, Some(Domain::Triangle)) => 13,
        (InsideTessFactor, _) => 14,
        (TessFactor, _) => 15 + u32::from(row == 0),
        (Barycentrics, _) => 23,
        (ShadingRate, _) => 24,
        (CullPrimitive, _) => 25,
        (Target, _) => 64,
        (Depth, _) => 65,
        (Coverage, _) => 66,
        (DepthGreaterEqual, _) => 67,
        (DepthLessEqual, _) => 68,
        (StencilRef, _) => 69,
    }
}

fn min_precision_code(scalar: Scalar) -> u32 {
    match scalar {
        Scalar::MinF16 => 1,
        Scalar::MinI16 => 4,
        Scalar::MinU16 => 5,
        _ => 0,
    }
}

fn sort_key(&[stream, name, _, _, _, register, ..]: &[u32; 8]) -> (u32, u32, u32) {
    (stream, register, name)
}

/// Rows of one name in one register tie, and the validator's sort is not stable: it partitions around a median of
/// three until runs are short, and only then keeps the order. This makes the same moves.
fn shuffle_as_validator(rows: &mut [[u32; 8]]) {
    const SHORT_RUN: usize = 16;
    if rows.len() <= SHORT_RUN {
        return;
    }
    let is_less = |rows: &[[u32; 8]], a: usize, b: usize| sort_key(&rows[a]) < sort_key(&rows[b]);
    let (a, b, c) = (1, rows.len() / 2, rows.len() - 1);
    let (low, high) = if is_less(rows, a, b) { (a, b) } else { (b, a) };
    let median = if is_less(rows, high, c) {
        high
    } else if is_less(rows, low, c) {
        c
    } else {
        low
    };
    rows.swap(0, median);
    let (mut left, mut right) = (1, rows.len() - 1);
    loop {
        while is_less(rows, left, 0) {
            left += 1;
        }
        while is_less(rows, 0, right) {
            right -= 1;
        }
        if left >= right {
            break;
        }
        rows.swap(left, right);
        (left, right) = (left + 1, right - 1);
    }
    let (before, after) = rows.split_at_mut(left);
    shuffle_as_validator(before);
    shuffle_as_validator(after);
}

pub fn write(elements: &[Element], is_input: bool, domain: Option<Domain>, out: &mut Vec<u8>) {
    let row_count: usize = elements.iter().map(|element| element.rows() as usize).sum();
    let mut rows: Vec<[u32; 8]> = Vec::with_capacity(row_count);
    let mut names: Vec<(&str, usize)> = Vec::with_capacity(elements.len());
    let mut end = HEADER_SIZE + ROW_SIZE * row_count;
    for element in elements {
        let (source, name) = (element.source, element.name());
        let offset = names.iter().find(|(known, _)| *known == name).map_or(end, |&(_, offset)| offset);
        if offset == end {
            names.push((name, offset));
            end += name.len() + 1;
        }
        let column = element.place.map_or(0, |place| place.column);
        let used = u32::from(element.used_columns) << column;
        let masks = u32::from(element.all_columns()) << column | if is_input { used } else { !used & 0xf } << 8;
        rows.extend((0..).zip(element.indices).map(|(row, &index)| {
            let (value, ty) = (system_value_code(element, row, domain), element.component_type().signature_code());
            let register = element.place.map_or(u32::MAX, |place| place.row + row);
            [source.stream, offset as u32, index, value, ty.into(), register, masks, min_precision_code(source.scalar)]
        }));
    }
    shuffle_as_validator(&mut rows);
    rows.sort_by_key(sort_key);
    out.put_all(&[row_count as u32, HEADER_SIZE as u32]);
    out.put_all(rows.as_flattened());
    names.iter().for_each(|(name, _)| out.put_c_string(name));
    out.pad_to_word();
}
