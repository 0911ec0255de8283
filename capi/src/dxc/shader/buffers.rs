//! The variables and types of buffers, from a module's LLVM types and their annotations.

use std::ptr::null;

use hlslc::internal::dxil::read::{self, Module, Node, TypeIndex};

use super::desc::{BufferDesc, Names, TypeDesc, VariableDesc};
use super::objects::{Buffer, Member, Type, Variable};

mod tag {
    pub const MATRIX: u32 = 2;
    pub const OFFSET: u32 = 3;
    pub const NAME: u32 = 6;
    pub const COMPONENT_TYPE: u32 = 7;
    pub const USED: u32 = 9;
    pub const BIT_FIELDS: u32 = 11;
    pub const BIT_WIDTH: u32 = 12;
}

/// `D3D_SHADER_VARIABLE_CLASS`.
mod class {
    pub const VECTOR: u32 = 1;
    pub const MATRIX_ROWS: u32 = 2;
    pub const MATRIX_COLUMNS: u32 = 3;
    pub const STRUCT: u32 = 5;
    pub const BIT_FIELD: u32 = 8;
}

/// `D3D_CBUFFER_TYPE`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BufferKind {
    Constant = 0,
    Texture = 1,
    Structured = 3,
}

const USED: u32 = 2;
const ROW: u32 = 16;
/// Past these, a container is taken as damaged.
const MOST_TYPES: u32 = 1 << 20;
const DEEPEST: u32 = 260;

pub struct Reader<'a> {
    module: &'a Module,
    names: &'a mut Names,
    has_native_16bit: bool,
    types: u32,
    depth: u32,
}

/// A type with its sizes in a constant buffer and in a structured one.
struct Described {
    ty: Type,
    constant_size: u32,
    natural: Natural,
}

#[derive(Clone, Copy)]
struct Natural {
    size: u32,
    align: u32,
}

fn in_rows(size: u32, count: u32) -> Option<u32> {
    size.checked_next_multiple_of(ROW)?.checked_mul(count.saturating_sub(1))?.checked_add(size)
}

impl<'a> Reader<'a> {
    pub fn new(module: &'a Module, names: &'a mut Names, has_native_16bit: bool) -> Self {
        Self { module, names, has_native_16bit, types: 0, depth: 0 }
    }

    fn annotation(&self, ty: TypeIndex) -> Option<Node<'a>> {
        let structs = self.module.named("dx.typeAnnotations").find(|list| list.at(0).number() == Some(0))?;
        let position =
            structs.operands().skip(1).step_by(2).position(|key| key.value().is_some_and(|key| key.ty == ty))?;
        Some(structs.at(2 * position + 2))
    }

    /// The type within pointers and arrays, and how many arrays were passed.
    fn innermost(&self, mut ty: TypeIndex) -> Option<(TypeIndex, usize)> {
        let mut rank = 0;
        loop {
            match *self.module.types.get(ty)? {
                read::Type::Pointer { pointee, .. } => ty = pointee,
                read::Type::Array { element, .. } => (ty, rank) = (element, rank + 1),
                _ => return Some((ty, rank)),
            }
        }
    }

    /// The number of components of a typed resource's element.
    pub fn components(&self, resource: Node) -> Option<u32> {
        let read::Type::Struct { fields, .. } = &self.module.types[self.innermost(resource.at(1).value()?.ty)?.0]
        else {
            return None;
        };
        match *self.module.types.get(*fields.first()?)? {
            read::Type::Vector { length, .. } => Some(length as u32),
            _ => Some(1),
        }
    }

    /// `stride` is that of a structured buffer.
    pub fn buffer(&mut self, resource: Node, kind: BufferKind, stride: u32) -> Option<Buffer> {
        let (ty, rank) = self.innermost(resource.at(1).value()?.ty)?;
        let mut name = resource.at(2).text()?.to_owned();
        let annotation = self.annotation(ty).unwrap_or(self.module.node(None));
        let fields = match &self.module.types[ty] {
            read::Type::Struct { fields, .. } if annotation.is_present() => fields.as_slice(),
            _ => &[],
        };
        let slots = if kind == BufferKind::Constant { [0; 4] } else { [u32::MAX, 0, u32::MAX, 0] };
        let mut variables = Vec::new();
        for (&field, tags) in fields.iter().zip(annotation.operands().skip(1)) {
            let Described { mut ty, constant_size, .. } = self.describe(field, tags, kind)?;
            let (name, size) = match kind {
                BufferKind::Structured => ("$Element", stride),
                _ => (tags.tagged(tag::NAME).text().unwrap_or_default(), constant_size),
            };
            if kind == BufferKind::Constant && resource.at(5).number()? > 1 {
                ty.desc.elements = 1;
            }
            let is_used = kind != BufferKind::Constant
                || fields.len() == 1
                || tags.tagged(tag::USED).number().is_some_and(|used| used != 0);
            let offset = tags.tagged(tag::OFFSET).number().unwrap_or(0);
            let desc = VariableDesc {
                name: self.names.add(name),
                offset,
                size,
                flags: if is_used { USED } else { 0 },
                default_value: null(),
                slots,
            };
            variables
                .push(Variable { name: name.to_owned(), desc, ty: ty.into_object(), buffer: null() }.into_object());
        }
        let size = match kind {
            BufferKind::Constant => resource.at(6).number()?.checked_next_multiple_of(ROW)?,
            BufferKind::Texture => annotation.at(0).number().unwrap_or(0).checked_next_multiple_of(ROW)?,
            BufferKind::Structured => stride,
        };
        name += &"[0]".repeat(if kind == BufferKind::Structured { rank } else { 0 });
        let desc = BufferDesc {
            name: self.names.add(&name),
            buffer_type: kind as u32,
            variables: variables.len() as u32,
            size,
            flags: 0,
        };
        Some(Buffer { name, desc, variables })
    }

    /// The name of a `D3D_SHADER_VARIABLE_TYPE`, its number and its bytes.
    fn scalar(&self, tags: Node) -> (&'static str, u32, u32) {
        match (tags.tagged(tag::COMPONENT_TYPE).number().unwrap_or(0), self.has_native_16bit) {
            (1, _) => ("bool", 1, 4),
            (2, true) => ("int16_t", 58, 2),
            (2, false) => ("min16int", 56, 4),
            (3, true) => ("uint16_t", 59, 2),
            (3, false) => ("min16uint", 57, 4),
            (4, _) => ("int", 2, 4),
            (5 | 17 | 18, _) => ("uint", 19, 4),
            (6, _) => ("int64_t", 61, 8),
            (7, _) => ("uint64_t", 62, 8),
            (8 | 11 | 12, true) => ("float16_t", 60, 2),
            (8 | 11 | 12, false) => ("min16float", 54, 4),
            (9 | 13 | 14, _) => ("float", 3, 4),
            (10 | 15 | 16, _) => ("double", 39, 8),
            _ => ("", 0, 0),
        }
    }

    fn describe(&mut self, mut ty: TypeIndex, tags: Node, kind: BufferKind) -> Option<Described> {
        self.types = Some(self.types + 1).filter(|&types| types < MOST_TYPES)?;
        let mut lengths = Vec::new();
        while let read::Type::Array { element, length } = *self.module.types.get(ty)? {
            lengths.push(u32::try_from(length).ok()?);
            ty = element;
        }
        let matrix = tags.tagged(tag::MATRIX);
        let mut described = match &self.module.types[ty] {
            llvm_type if matrix.is_present() => {
                let (rows, columns, is_row_major) =
                    (matrix.at(0).number()?.min(4), matrix.at(1).number()?.min(4), matrix.at(2).number()? == 1);
                let (lines, len) = if is_row_major { (rows, columns) } else { (columns, rows) };
                if lines > 1 && matches!(llvm_type, read::Type::Vector { .. }) {
                    lengths.pop();
                }
                let class = if is_row_major { class::MATRIX_ROWS } else { class::MATRIX_COLUMNS };
                let line = self.numeric(tags, class, [rows, columns], &format!("{rows}x{columns}"));
                Described { constant_size: in_rows(line.natural.align * len, lines)?, ..line }
            }
            &read::Type::Vector { length, .. } => {
                self.numeric(tags, class::VECTOR, [1, u16::try_from(length).ok()?.into()], &length.to_string())
            }
            read::Type::Struct { name, fields } => {
                self.structure(ty, name.as_deref().unwrap_or_default(), fields, kind)?
            }
            _ => self.numeric(tags, 0, [1, 1], ""),
        };
        if !lengths.is_empty() {
            let count = lengths.into_iter().try_fold(1u32, u32::checked_mul)?;
            described.ty.desc.elements = count;
            described.constant_size = in_rows(described.constant_size, count)?;
            described.natural.size = described.natural.size.checked_mul(count)?;
        }
        for field in tags.tagged(tag::BIT_FIELDS).operands() {
            let mut ty = self.numeric(field, class::BIT_FIELD, [1, 1], "").ty;
            (ty.desc.columns, ty.desc.offset) =
                (field.tagged(tag::BIT_WIDTH).number()?, field.tagged(tag::OFFSET).number()?);
            self.add_member(&mut described.ty, field, ty);
        }
        Some(described)
    }

    fn numeric(&mut self, tags: Node, class: u32, [rows, columns]: [u32; 2], suffix: &str) -> Described {
        let (name, variable_type, bytes) = self.scalar(tags);
        let name = self.names.add(&if name == "uint" && suffix.is_empty() {
            "dword".to_owned()
        } else {
            format!("{name}{suffix}")
        });
        let ty = Type {
            desc: TypeDesc { class, variable_type, rows, columns, name, ..TypeDesc::default() },
            members: Vec::new(),
        };
        let size = rows * columns * bytes;
        Described { ty, constant_size: size, natural: Natural { size, align: bytes.max(1) } }
    }

    fn add_member(&mut self, owner: &mut Type, tags: Node, ty: Type) {
        let name = tags.tagged(tag::NAME).text().unwrap_or_default();
        owner.members.push(Member { name: name.to_owned(), c_name: self.names.add(name), ty: ty.into_object() });
        owner.desc.members += 1;
    }

    fn structure(
        &mut self,
        llvm_type: TypeIndex,
        name: &str,
        fields: &[TypeIndex],
        kind: BufferKind,
    ) -> Option<Described> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth < DEEPEST)?;
        let name =
            ["hostlayout.", "struct."].into_iter().fold(name, |name, prefix| name.strip_prefix(prefix).unwrap_or(name));
        let desc = TypeDesc { class: class::STRUCT, rows: 1, name: self.names.add(name), ..TypeDesc::default() };
        let (mut ty, mut natural) = (Type { desc, members: Vec::new() }, Natural { size: 0, align: 1 });
        let annotation = self.annotation(llvm_type).unwrap_or(self.module.node(None));
        for (&field, tags) in fields.iter().zip(annotation.operands().skip(1)) {
            let mut member = self.describe(field, tags, kind)?;
            let offset = natural.size.checked_next_multiple_of(member.natural.align)?;
            natural = Natural {
                size: offset.checked_add(member.natural.size)?,
                align: natural.align.max(member.natural.align),
            };
            let desc = &mut member.ty.desc;
            desc.offset = if kind == BufferKind::Structured { offset } else { tags.tagged(tag::OFFSET).number()? };
            ty.desc.columns =
                ty.desc.columns.saturating_add((desc.rows * desc.columns).saturating_mul(desc.elements.max(1)));
            self.add_member(&mut ty, tags, member.ty);
        }
        self.depth -= 1;
        natural.size = natural.size.checked_next_multiple_of(natural.align)?;
        Some(Described { ty, constant_size: annotation.at(0).number().unwrap_or(0), natural })
    }
}
