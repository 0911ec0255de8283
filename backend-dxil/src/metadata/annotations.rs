//! What LLVM's types do not say about structs and parameters: names, offsets, signs and orientation.

use super::{Purpose, Tagged, Writer};
use crate::component::ComponentType;
use crate::data_types::{Form, resource_type};
use crate::emit::Passed;
use crate::llvm::{Md, Type};
use hlslc_ir::layout::Rule;
use hlslc_ir::{
    BitField, DataType, DataTypeId, Direction, Flavor, Member, PayloadAccess, Resource, ResourceKind, Stage,
};

mod tag {
    pub const STRUCTS: u32 = 0;
    pub const FUNCTIONS: u32 = 1;

    pub const MATRIX: u32 = 2;
    pub const OFFSET: u32 = 3;
    pub const SEMANTIC: u32 = 4;
    pub const NAME: u32 = 6;
    pub const COMPONENT_TYPE: u32 = 7;
    pub const USED: u32 = 9;
    pub const BIT_FIELDS: u32 = 11;
    pub const BIT_FIELD_WIDTH: u32 = 12;
    pub const VECTOR_SIZE: u32 = 13;

    pub const PAYLOAD_ACCESS: u32 = 0;
}

/// Whether any of `size` bytes at `offset` is read, given a bit for each two bytes.
fn is_read(read_halves: &[u8], offset: u32, size: u32) -> bool {
    let (first, end) = (offset as usize / 2, (offset + size).div_ceil(2) as usize);
    (first..end.min(read_halves.len() * 8)).any(|half| read_halves[half / 8] >> (half % 8) & 1 != 0)
}

fn access_bits(access: PayloadAccess) -> u32 {
    let stages = [Stage::RayGeneration, Stage::ClosestHit, Stage::Miss, Stage::AnyHit].into_iter().rev();
    stages
        .fold(0, |bits, stage| bits << 4 | crate::bit_set(&[access.read.contains(stage), access.write.contains(stage)]))
}

impl Writer<'_, '_> {
    /// Adds what there is to say about a type; for an array, about its element.
    fn add_type(&mut self, tags: &mut Tagged, ty: DataTypeId) {
        let module = &mut *self.module;
        let scalar = match self.program.source.data_types[ty] {
            DataType::Scalar(scalar) => scalar,
            DataType::Vector(scalar, length) => {
                tags.number(module, tag::VECTOR_SIZE, length);
                scalar
            }
            DataType::Matrix { scalar, rows, columns, row_major } => {
                tags.add(module, tag::MATRIX, |module| {
                    module.md_numbers(&[rows, columns, if row_major { 1 } else { 2 }])
                });
                scalar
            }
            DataType::Array(element, _) => return self.add_type(tags, element),
            DataType::Struct(_) if self.purpose == Purpose::Reflection => {
                let llvm_type = self.types.get(&mut module.types, &self.program.source.data_types, ty, Form::Host);
                return self.annotate_struct(llvm_type, ty, &[]);
            }
            DataType::Struct(_) => return,
        };
        tags.number(module, tag::COMPONENT_TYPE, ComponentType::from(scalar) as u32);
    }

    fn field(&mut self, name: &str, ty: DataTypeId, offset: u32, is_used: bool) -> Tagged {
        let mut tags = Tagged::default();
        if !name.is_empty() {
            tags.add(self.module, tag::NAME, |module| module.md_string(name));
        }
        tags.number(self.module, tag::OFFSET, offset);
        self.add_type(&mut tags, ty);
        if is_used {
            tags.add(self.module, tag::USED, |module| module.md_bool(true));
        }
        tags
    }

    fn bit_field(&mut self, field: &BitField) -> Md {
        let mut tags = Tagged::default();
        tags.add(self.module, tag::NAME, |module| module.md_string(&field.name));
        tags.number(self.module, tag::OFFSET, field.offset);
        tags.number(self.module, tag::COMPONENT_TYPE, ComponentType::from(field.scalar) as u32);
        tags.number(self.module, tag::BIT_FIELD_WIDTH, field.width);
        self.module.md_node(&tags.0)
    }

    fn member(&mut self, member: &Member, offset: u32, read_halves: &[u8]) -> Md {
        let size = self.program.source.data_types.layout(member.ty, Rule::CBuffer).size;
        let name = if member.bit_fields.is_empty() { member.name.as_str() } else { "" };
        let mut tags = self.field(name, member.ty, offset, is_read(read_halves, offset, size));
        if let Some(semantic) = &member.semantic {
            tags.add(self.module, tag::SEMANTIC, |module| module.md_string(semantic));
        }
        if !member.bit_fields.is_empty() {
            let fields: Vec<Md> = member.bit_fields.iter().map(|field| self.bit_field(field)).collect();
            tags.add(self.module, tag::BIT_FIELDS, |module| module.md_node(&fields));
        }
        self.module.md_node(&tags.0)
    }

    /// Offsets are always those of a constant buffer; readers work out the others from the LLVM type.
    fn annotate_struct(&mut self, llvm_type: Type, ty: DataTypeId, read_halves: &[u8]) {
        if !self.annotated.insert(llvm_type) {
            return;
        }
        let types = &self.program.source.data_types;
        let layout = types.layout(ty, Rule::CBuffer);
        let mut operands = Vec::with_capacity(layout.offsets.len() + 1);
        operands.push(self.module.md_i32(layout.size));
        operands.extend(
            types
                .members(ty)
                .iter()
                .zip(&layout.offsets)
                .map(|(member, &offset)| self.member(member, offset, read_halves)),
        );
        self.struct_annotations.push((llvm_type, self.module.md_node(&operands)));
    }

    /// The type of a buffer with its contents, which it also describes.
    pub(super) fn annotated_buffer(&mut self, binding: usize, resource: &Resource, data: DataTypeId) -> Type {
        let source = self.program.source;
        let read_halves = &self.program.usage[binding].read_halves;
        let is_structured = resource.kind == ResourceKind::StructuredBuffer;
        if !is_structured && resource.flavor != Flavor::Templated {
            let fields = self.types.fields(&mut self.module.types, &source.data_types, data, Form::Host);
            let ty = resource_type(&mut self.module.types, source, resource, Some(&fields));
            self.annotate_struct(ty, data, read_halves);
            return ty;
        }
        let content = self.types.get(&mut self.module.types, &source.data_types, data, Form::Host);
        let ty = resource_type(&mut self.module.types, source, resource, Some(&[content]));
        let size = source.data_types.layout(data, Rule::CBuffer).size;
        let field =
            self.field(if is_structured { "h" } else { &resource.name }, data, 0, is_read(read_halves, 0, size));
        let operands = [self.module.md_i32(size), self.module.md_node(&field.0)];
        self.struct_annotations.push((ty, self.module.md_node(&operands)));
        ty
    }

    fn parameter(&mut self, passed: Option<Passed>, direction: Direction) -> Md {
        let mut tags = Tagged::default();
        if let Some(Passed::Declared(ty)) = passed {
            self.add_type(&mut tags, ty);
        }
        let operands = [self.module.md_i32(direction as u32), self.module.md_node(&tags.0), self.module.md_node(&[])];
        self.module.md_node(&operands)
    }

    pub(super) fn type_annotations(&mut self) {
        let mut nodes = Vec::new();
        if self.program.source.is_library {
            let mut operands = vec![self.module.md_i32(tag::FUNCTIONS)];
            for function in &self.program.functions {
                let mut parameters = vec![self.parameter(function.prototype.result, Direction::Out)];
                parameters.extend(
                    function.prototype.parameters.iter().map(|&(passed, way)| self.parameter(Some(passed), way)),
                );
                operands.extend([self.function(function.id), self.module.md_node(&parameters)]);
            }
            nodes.extend((operands.len() > 1).then(|| self.module.md_node(&operands)));
        }
        if !self.struct_annotations.is_empty() {
            let mut operands = vec![self.module.md_i32(tag::STRUCTS)];
            operands.extend(
                self.struct_annotations.iter().flat_map(|&(ty, annotation)| [self.module.md_undef(ty), annotation]),
            );
            nodes.insert(0, self.module.md_node(&operands));
        }
        if !nodes.is_empty() {
            self.module.name_metadata("dx.typeAnnotations", &nodes);
        }
    }

    pub(super) fn payload_annotations(&mut self) {
        let source = self.program.source;
        if !source.is_library || !self.program.options.payload_qualifiers {
            return;
        }
        let mut operands = vec![self.module.md_i32(tag::STRUCTS)];
        let mut described = Vec::new();
        for (id, ty) in source.data_types.all().entries() {
            let DataType::Struct(declared) = ty else { continue };
            if !declared.is_ray_payload {
                continue;
            }
            let ty = self.types.get(&mut self.module.types, &source.data_types, id, Form::Vectors);
            if described.contains(&ty) {
                continue;
            }
            described.push(ty);
            let access = |member: &Member| {
                self.module.md_numbers(&[tag::PAYLOAD_ACCESS, member.payload_access.map_or(0, access_bits)])
            };
            let fields: Vec<Md> = declared.members.iter().map(access).collect();
            operands.extend([self.module.md_undef(ty), self.module.md_node(&fields)]);
        }
        if !described.is_empty() {
            self.name("dx.dxrPayloadAnnotations", &operands);
        }
    }
}
