//! Vulkan's rules for placing data in buffers.

use hlslc_ir::layout::Layout;
use hlslc_ir::{DataType, DataTypeId, DataTypes, Member, Resource, ResourceKind, Scalar};
use rustc_hash::FxHashMap;

use crate::BufferLayout;

const VEC4: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// Not in a buffer: the types have no offsets or strides.
    Opaque,
    /// std140 if `uniform`, else std430. With `relaxed`, vectors in structs align as their components.
    Std { uniform: bool, relaxed: bool },
    /// Direct3D's constant buffers.
    Rows,
    /// Each thing aligns as its largest scalar. Unless `padded`, a member may use the end of the struct before it.
    Natural { padded: bool },
}

impl Rule {
    pub fn of(resource: &Resource, layout: BufferLayout) -> Rule {
        let is_bound = !resource.vulkan.push_constant && !resource.vulkan.shader_record;
        let uniform = resource.kind == ResourceKind::CBuffer && is_bound;
        match layout {
            _ if resource.kind == ResourceKind::TypedBuffer => Rule::Std { uniform, relaxed: false },
            BufferLayout::Vulkan => Rule::Std { uniform, relaxed: true },
            BufferLayout::OpenGl => Rule::Std { uniform, relaxed: false },
            BufferLayout::DirectX if uniform || resource.kind == ResourceKind::TBuffer => Rule::Rows,
            BufferLayout::DirectX | BufferLayout::Scalar => Rule::Natural { padded: layout == BufferLayout::DirectX },
        }
    }

    /// The alignment of an array or struct whose parts have `align`.
    fn aggregate(self, align: u32) -> u32 {
        match self {
            Rule::Std { uniform: true, .. } | Rule::Rows => align.max(VEC4),
            _ => align,
        }
    }

    pub fn vector(self, scalar: Scalar, len: u32) -> Layout {
        let align = scalar.bytes() * if matches!(self, Rule::Std { .. }) { len.next_power_of_two() } else { 1 };
        Layout { size: scalar.bytes() * len, align, ..Layout::default() }
    }

    pub fn array(self, element: &Layout, len: u32) -> Layout {
        let align = self.aggregate(element.align);
        let stride = round_up(element.size.max(1), align);
        let last = if self == Rule::Rows { element.size } else { stride };
        let size = stride.saturating_mul(len.saturating_sub(1)).saturating_add(last);
        Layout { size, align, stride, offsets: Vec::new() }
    }

    /// The type of a vector, or of a matrix that is laid out as one.
    pub fn as_vector(self, ty: &DataType) -> Option<(Scalar, u32)> {
        match *ty {
            DataType::Scalar(scalar) => Some((scalar, 1)),
            DataType::Vector(scalar, len) => Some((scalar, len)),
            DataType::Matrix { scalar, rows, columns, row_major } => {
                let (lines, len) = lines_of(rows, columns, row_major);
                (lines == 1 || len == 1 && self != Rule::Rows).then_some((scalar, lines * len))
            }
            _ => None,
        }
    }
}

/// How many lines a matrix is stored as, and their length.
pub(crate) fn lines_of(rows: u32, columns: u32, row_major: bool) -> (u32, u32) {
    if row_major { (rows, columns) } else { (columns, rows) }
}

fn round_up(size: u32, align: u32) -> u32 {
    size.checked_next_multiple_of(align.max(1)).unwrap_or(u32::MAX)
}

/// Finds where data lies in buffers.
pub struct Layouts<'a> {
    types: &'a DataTypes,
    choice: BufferLayout,
    known: FxHashMap<(DataTypeId, Rule), Layout>,
}

impl<'a> Layouts<'a> {
    pub fn new(types: &'a DataTypes, choice: BufferLayout) -> Self {
        Layouts { types, choice, known: FxHashMap::default() }
    }

    /// The layout that a type has inside a resource. A matrix that lies as a vector does has no stride.
    pub fn in_resource(&mut self, resource: &Resource, ty: DataTypeId) -> &Layout {
        self.of(ty, Rule::of(resource, self.choice))
    }

    /// From one element of a structured buffer to the next.
    pub fn element_stride(&mut self, resource: &Resource, element: DataTypeId) -> u32 {
        let rule = Rule::of(resource, self.choice);
        rule.array(self.of(element, rule), 1).stride
    }

    pub(crate) fn of(&mut self, ty: DataTypeId, rule: Rule) -> &Layout {
        if !self.known.contains_key(&(ty, rule)) {
            let layout = self.compute(ty, rule);
            self.known.insert((ty, rule), layout);
        }
        &self.known[&(ty, rule)]
    }

    fn compute(&mut self, ty: DataTypeId, rule: Rule) -> Layout {
        let declared = &self.types[ty];
        match (rule.as_vector(declared), declared) {
            (Some((scalar, len)), _) => rule.vector(scalar, len),
            (_, &DataType::Matrix { scalar, rows, columns, row_major }) => {
                let (lines, len) = lines_of(rows, columns, row_major);
                rule.array(&rule.vector(scalar, len), lines)
            }
            (_, &DataType::Array(element, len)) => rule.array(self.of(element, rule), len),
            _ => self.structure(self.types.members(ty), rule),
        }
    }

    /// Members without a `packoffset` or a `register` follow all that have one.
    fn structure(&mut self, members: &[Member], rule: Rule) -> Layout {
        let end_of = |member: &Member| Some(member.pack_offset?.saturating_add(self.of(member.ty, rule).size));
        let mut next = members.iter().filter_map(end_of).max().unwrap_or(0);
        let mut whole = Layout { size: next, align: 1, stride: 0, offsets: Vec::with_capacity(members.len()) };
        for member in members {
            let vector = rule.as_vector(&self.types[member.ty]);
            let (size, align) = match vector {
                Some((scalar, len)) => (scalar.bytes() * len, rule.vector(scalar, len).align),
                None => (self.of(member.ty, rule).size, self.of(member.ty, rule).align),
            };
            let free = match (rule, vector) {
                (Rule::Std { relaxed: true, .. } | Rule::Rows, Some((scalar, 2..))) => {
                    let offset = round_up(next, if scalar.bytes() <= 4 { scalar.bytes() } else { align });
                    if offset % VEC4 + size > VEC4 { round_up(offset, VEC4) } else { offset }
                }
                _ => round_up(next, align),
            };
            let offset = member.vulkan_offset.or(member.pack_offset).unwrap_or(free);
            if member.pack_offset.is_none() {
                next = offset.saturating_add(size);
            }
            whole.offsets.push(offset);
            (whole.size, whole.align) = (whole.size.max(next), whole.align.max(rule.aggregate(align)));
        }
        if !matches!(rule, Rule::Rows | Rule::Natural { padded: false }) {
            whole.size = round_up(whole.size, whole.align);
        }
        whole
    }
}
