//! The SPIR-V types of declared data, with the decorations that give their layout.
//!
//! An HLSL matrix is its transpose in SPIR-V: its rows are that matrix's columns. SPIR-V has matrices only of
//! floats, two by two or larger; the others are arrays of their lines, or vectors.

use hlslc_ir::layout::ROW;
use hlslc_ir::{DataType, DataTypeId, Error, Member, Scalar};
use rustc_hash::FxHashMap;
use spirv::{Decoration, Op};

use crate::emitter::{Emitter, stored};
use crate::layout::{Rule, lines_of};
use crate::writer::{Id, Words};

/// Past this, an offset or a stride would soon overflow, here or in a driver.
const MAX_STRUCT_BYTES: u32 = 1 << 30;

#[derive(Clone, Copy)]
pub(crate) struct Typed {
    pub id: Id,
    /// For a matrix or an array of them: its stride, and whether HLSL calls it row-major.
    matrix: Option<(u32, bool)>,
    pub has_16bit: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Row,
    Column,
}

#[derive(Default)]
pub(crate) struct DataTypeIds {
    known: FxHashMap<(DataTypeId, Rule), Typed>,
    /// By element, length and stride.
    arrays: FxHashMap<(Id, u32, u32), Id>,
}

/// Which of HLSL's indices selects in the SPIR-V matrix or array, and which in the vector.
pub(crate) fn matrix_axes(ty: &DataType, rule: Rule) -> [Option<Axis>; 2] {
    let DataType::Matrix { scalar, rows, columns, row_major } = *ty else { return [None; 2] };
    let long = |axis| (if axis == Axis::Row { rows } else { columns } > 1).then_some(axis);
    let by_rows = row_major || is_native(scalar, rows, columns);
    let [major, minor] = if by_rows { [Axis::Row, Axis::Column] } else { [Axis::Column, Axis::Row] }.map(long);
    if rule.as_vector(ty).is_some() { [None, major.or(minor)] } else { [major, minor] }
}

fn is_native(scalar: Scalar, rows: u32, columns: u32) -> bool {
    scalar.is_float() && rows > 1 && columns > 1
}

impl Emitter<'_> {
    pub fn data_type(&mut self, ty: DataTypeId, rule: Rule) -> Typed {
        let declared = &self.module.data_types[ty];
        if let Some((scalar, len)) = rule.as_vector(declared) {
            return self.vector_type(scalar, len);
        }
        if let Some(&known) = self.data_type_ids.known.get(&(ty, rule)) {
            return known;
        }
        let stride = (rule != Rule::Opaque).then(|| self.layouts.of(ty, rule).stride);
        let typed = match *declared {
            DataType::Matrix { scalar, rows, columns, row_major } if is_native(scalar, rows, columns) => {
                let row = self.vector_type(scalar, columns);
                Typed {
                    id: self.out.ty(Op::TypeMatrix, &[row.id, rows]),
                    matrix: stride.map(|it| (it, row_major)),
                    ..row
                }
            }
            DataType::Matrix { scalar, rows, columns, row_major } => {
                let (lines, len) = lines_of(rows, columns, row_major);
                let line = self.vector_type(scalar, len);
                self.array_type(line, lines, stride)
            }
            DataType::Array(element, len) => {
                let element = self.data_type(element, rule);
                self.array_type(element, len, stride)
            }
            DataType::Struct(ref declared) => {
                let typed = self.struct_type(ty, rule);
                self.out.name(typed.id, &[&declared.name]);
                typed
            }
            DataType::Scalar(_) | DataType::Vector(..) => unreachable!("these lie as vectors"),
        };
        self.data_type_ids.known.insert((ty, rule), typed);
        typed
    }

    pub fn vector_type(&mut self, scalar: Scalar, len: u32) -> Typed {
        Typed { id: self.out.vector(stored(scalar), len), matrix: None, has_16bit: scalar.bytes() == 2 }
    }

    /// A length of zero stands for a runtime array.
    pub fn array_type(&mut self, element: Typed, len: u32, stride: Option<u32>) -> Typed {
        let Some(stride) = stride else { return Typed { id: self.out.array(element.id, len), ..element } };
        let out = &mut self.out;
        let id = *self.data_type_ids.arrays.entry((element.id, len, stride)).or_insert_with(|| {
            let id = if len == 0 {
                out.unique_type(Op::TypeRuntimeArray, &[element.id])
            } else {
                let len = out.uint(len);
                out.unique_type(Op::TypeArray, &[element.id, len])
            };
            out.decorate(id, Decoration::ArrayStride, &[stride]);
            id
        });
        Typed { id, ..element }
    }

    /// The size of a type; 0 for a struct that is refused as too large.
    pub fn bounded_size(&mut self, ty: DataTypeId, rule: Rule) -> u32 {
        let size = self.layouts.of(ty, rule).size;
        let Some(last) = self.module.data_types.members(ty).last().filter(|_| size >= MAX_STRUCT_BYTES) else {
            return size;
        };
        let message = format!("with '{}', this layout passes the size limit of 1 GiB", last.name);
        self.refusal.get_or_insert(Error::new(last.loc, message));
        0
    }

    /// Makes a new type, which the caller names.
    pub fn struct_type(&mut self, ty: DataTypeId, rule: Rule) -> Typed {
        let members = self.module.data_types.members(ty);
        let parts: Vec<Typed> = members.iter().map(|member| self.data_type(member.ty, rule)).collect();
        let offsets =
            if rule == Rule::Opaque { Words::new() } else { Words::from_slice(&self.layouts.of(ty, rule).offsets) };
        if let Some(member) = members.iter().find(|member| self.is_empty_array(member.ty)) {
            let message = format!("'{}' is an array of no elements, which SPIR-V cannot describe", member.name);
            self.refusal.get_or_insert(Error::new(member.loc, message));
        }
        if rule != Rule::Opaque {
            self.bounded_size(ty, rule);
        }
        if rule == Rule::Rows {
            self.refuse_members_in_padding(members, &offsets);
        }
        let typed = self.struct_of(&parts, &offsets);
        for (index, member) in (0..).zip(members) {
            self.out.names.push_text(Op::MemberName, &[typed.id, index], &[&member.name], &[]);
        }
        typed
    }

    /// Direct3D packs a member into the last row of a matrix, all of which Vulkan counts as the matrix's.
    fn refuse_members_in_padding(&mut self, members: &[Member], offsets: &[u32]) {
        for (matrix, &start) in members.iter().zip(offsets) {
            if !self.ends_in_rows(matrix.ty) {
                continue;
            }
            let end = start.saturating_add(self.layouts.of(matrix.ty, Rule::Rows).size);
            let padding = end..end.checked_next_multiple_of(ROW).unwrap_or(end);
            if let Some((member, _)) = members.iter().zip(offsets).find(|(_, offset)| padding.contains(offset)) {
                let message =
                    format!("'{}' lies in the last row of '{}', which Vulkan forbids", member.name, matrix.name);
                let note = "give the row_major matrix four columns, or start the member on a new row";
                self.refusal.get_or_insert(Error::new(member.loc, message).with_note(note));
            }
        }
    }

    fn is_empty_array(&self, ty: DataTypeId) -> bool {
        matches!(self.module.data_types[ty], DataType::Array(element, len) if len == 0 || self.is_empty_array(element))
    }

    fn ends_in_rows(&self, ty: DataTypeId) -> bool {
        match self.module.data_types[ty] {
            DataType::Matrix { scalar, rows, columns, row_major } => row_major && is_native(scalar, rows, columns),
            DataType::Array(element, _) => self.ends_in_rows(element),
            _ => self.module.data_types.members(ty).last().is_some_and(|last| self.ends_in_rows(last.ty)),
        }
    }

    pub fn struct_of(&mut self, parts: &[Typed], offsets: &[u32]) -> Typed {
        let id = self.out.unique_type(Op::TypeStruct, &parts.iter().map(|part| part.id).collect::<Words>());
        for (index, (part, &offset)) in (0..).zip(parts.iter().zip(offsets)) {
            self.out.decorate_member(id, index, Decoration::Offset, &[offset]);
            if let Some((stride, row_major)) = part.matrix {
                let order = if row_major { Decoration::ColMajor } else { Decoration::RowMajor };
                self.out.decorate_member(id, index, Decoration::MatrixStride, &[stride]);
                self.out.decorate_member(id, index, order, &[]);
            }
        }
        Typed { id, matrix: None, has_16bit: parts.iter().any(|part| part.has_16bit) }
    }
}
