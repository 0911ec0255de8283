//! Direct3D's two ways of laying data out in a buffer. Vulkan's are in the SPIR-V back end.

use crate::{DataType, DataTypes, Member, Scalar};

/// The size of a constant buffer's row.
pub const ROW: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// Rows of 16 bytes, which no vector straddles, and which structs, array elements and matrix lines begin.
    CBuffer,
    /// As C does it: for structured and raw buffers, and for records.
    Structured,
}

/// Sizes saturate at `u32::MAX`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// In a constant buffer, without the padding at the end.
    pub size: u32,
    pub align: u32,
    /// From one array element to the next, or between a matrix's rows (row-major) or columns.
    pub stride: u32,
    /// Of each member of a struct.
    pub offsets: Vec<u32>,
}

fn round_up(size: u32, align: u32) -> u32 {
    size.checked_next_multiple_of(align).unwrap_or(u32::MAX)
}

pub(crate) fn compute(types: &DataTypes, ty: &DataType, rule: Rule) -> Layout {
    match *ty {
        DataType::Scalar(scalar) => Layout { size: scalar.bytes(), align: scalar.bytes(), ..Layout::default() },
        DataType::Vector(scalar, len) => {
            Layout { size: scalar.bytes() * len, align: scalar.bytes(), ..Layout::default() }
        }
        DataType::Matrix { scalar, rows, columns, row_major } => {
            let (lines, len) = if row_major { (rows, columns) } else { (columns, rows) };
            // In a constant buffer a line of 16-bit values is followed by as much padding.
            let room = if rule == Rule::CBuffer { scalar.bytes().max(4) } else { scalar.bytes() };
            let layout = repeated(room * len, scalar.bytes(), lines, rule);
            // A matrix of one line packs as a vector does.
            if lines == 1 { Layout { align: scalar.bytes(), ..layout } } else { layout }
        }
        DataType::Array(element, len) => {
            let element = types.layout(element, rule);
            repeated(element.size, element.align, len, rule)
        }
        DataType::Struct(ref declared) => match rule {
            Rule::CBuffer => packed_in_rows(types, &declared.members, declared.separates_precisions),
            Rule::Structured => naturally_aligned(types, &declared.members),
        },
    }
}

fn repeated(size: u32, align: u32, count: u32, rule: Rule) -> Layout {
    let align = if rule == Rule::CBuffer { ROW } else { align };
    let stride = round_up(size, align);
    let size = count.checked_sub(1).map_or(0, |others| stride.saturating_mul(others).saturating_add(size));
    Layout { size, align, stride, offsets: Vec::new() }
}

fn naturally_aligned(types: &DataTypes, members: &[Member]) -> Layout {
    let mut layout = Layout { align: 1, offsets: Vec::with_capacity(members.len()), ..Layout::default() };
    for member in members {
        let part = types.layout(member.ty, Rule::Structured);
        let offset = round_up(layout.size, part.align);
        layout.offsets.push(offset);
        layout.size = offset.saturating_add(part.size);
        layout.align = layout.align.max(part.align);
    }
    layout.size = round_up(layout.size, layout.align);
    layout
}

/// Members without a `pack_offset` follow all those that have one. DXC takes a `bool` matrix for minimum precision.
fn packed_in_rows(types: &DataTypes, members: &[Member], separates_precisions: bool) -> Layout {
    let mut row_has_min_precision = false;
    let layout_of = |member: &Member| types.layout(member.ty, Rule::CBuffer);
    let placed_ends = members.iter().filter_map(|m| Some(m.pack_offset?.saturating_add(layout_of(m).size)));
    let mut end = placed_ends.max().unwrap_or(0);
    let place = |member: &Member| {
        let part = layout_of(member);
        if part.size == 0 {
            return end;
        }
        member.pack_offset.unwrap_or_else(|| {
            let aligned = round_up(end, part.align);
            let straddles = (aligned % ROW).saturating_add(part.size) > ROW;
            let has_min_precision = match types[member.ty] {
                _ if !separates_precisions => false,
                DataType::Matrix { scalar: Scalar::Bool, .. } => true,
                DataType::Scalar(scalar) | DataType::Vector(scalar, _) | DataType::Matrix { scalar, .. } => {
                    scalar.is_min_precision()
                }
                DataType::Array(..) => row_has_min_precision,
                DataType::Struct(_) => false,
            };
            let changes_precision =
                std::mem::replace(&mut row_has_min_precision, has_min_precision) != has_min_precision;
            let offset = if straddles || changes_precision { round_up(aligned, ROW) } else { aligned };
            end = offset.saturating_add(part.size);
            offset
        })
    };
    let offsets = members.iter().map(place).collect();
    Layout { size: end, align: ROW, stride: 0, offsets }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Struct;

    /// The offset of a float that follows `first` in a `cbuffer`. The expected values are DXC's.
    fn offset_after(first: DataType, separates_precisions: bool) -> u32 {
        let mut types = DataTypes::default();
        let members = [first, DataType::Scalar(Scalar::F32)].map(|ty| Member::new(String::new(), types.add(ty), 0));
        let block = Struct { members: members.into(), separates_precisions, ..Struct::default() };
        let block = types.add(DataType::Struct(block));
        types.layout(block, Rule::CBuffer).offsets[1]
    }

    #[test]
    fn a_matrix_ends_where_its_last_line_does() {
        let matrix = |scalar| DataType::Matrix { scalar, rows: 2, columns: 3, row_major: false };
        assert_eq!(offset_after(matrix(Scalar::F32), true), 40);
        assert_eq!(offset_after(matrix(Scalar::F16), false), 40);
        assert_eq!(offset_after(matrix(Scalar::Bool), false), 40);
        assert_eq!(offset_after(matrix(Scalar::Bool), true), 48);
    }
}
