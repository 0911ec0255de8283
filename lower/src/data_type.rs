//! Declared types, as the IR keeps them for layouts and reflection.

use hlslc_frontend::{Loc, Symbol};
use hlslc_ir::{self as ir, DataType, DataTypeId, Member, Stage, Stages};
use hlslc_sema::{
    AttributeKind, Decorated, Decorations, Numeric, PayloadStages, Scalar, Shape, TypeId, VulkanAttribute,
};

use crate::Lowerer;
use crate::shape::Parts;

pub(crate) fn data_scalar(scalar: Scalar) -> ir::Scalar {
    match scalar {
        Scalar::Bool => ir::Scalar::Bool,
        Scalar::Min16Int => ir::Scalar::MinI16,
        Scalar::Min16Uint => ir::Scalar::MinU16,
        Scalar::Min16Float => ir::Scalar::MinF16,
        Scalar::Int16 => ir::Scalar::I16,
        Scalar::Uint16 => ir::Scalar::U16,
        Scalar::Int | Scalar::LiteralInt => ir::Scalar::I32,
        Scalar::Uint | Scalar::Int8x4Packed | Scalar::Uint8x4Packed => ir::Scalar::U32,
        Scalar::Int64 => ir::Scalar::I64,
        Scalar::Uint64 => ir::Scalar::U64,
        Scalar::Half => ir::Scalar::F16,
        Scalar::Float | Scalar::HalfAsFloat | Scalar::LiteralFloat => ir::Scalar::F32,
        Scalar::Double => ir::Scalar::F64,
    }
}

pub(crate) fn vulkan_attributes(decorations: &Decorations) -> impl Iterator<Item = VulkanAttribute> {
    decorations.attributes.iter().filter_map(|attribute| match attribute.kind {
        AttributeKind::Vulkan(vulkan) => Some(vulkan),
        _ => None,
    })
}

fn payload_stages(stages: PayloadStages) -> Stages {
    let all = [
        (PayloadStages::CALLER, Stage::RayGeneration),
        (PayloadStages::CLOSEST_HIT, Stage::ClosestHit),
        (PayloadStages::MISS, Stage::Miss),
        (PayloadStages::ANY_HIT, Stage::AnyHit),
    ];
    all.into_iter().filter(|&(flag, _)| stages.contains(flag)).fold(Stages::of(&[]), |set, (_, stage)| set.with(stage))
}

impl Lowerer<'_> {
    pub fn text(&self, symbol: Symbol) -> String {
        self.symbols.text(symbol).to_owned()
    }

    pub fn data_type(&mut self, ty: TypeId) -> DataTypeId {
        if let Some(&id) = self.data_types.get(&ty) {
            return id;
        }
        let data = match self.parts(ty) {
            Parts::Numeric(Numeric { scalar, shape }) => match (data_scalar(scalar), shape) {
                (scalar, Shape::Scalar) => DataType::Scalar(scalar),
                (scalar, Shape::Vector(len)) => DataType::Vector(scalar, len.into()),
                (scalar, Shape::Matrix { rows, columns }) => {
                    let row_major = self.types.is_row_major(ty);
                    DataType::Matrix { scalar, rows: rows.into(), columns: columns.into(), row_major }
                }
            },
            Parts::Array(element, len) => DataType::Array(self.data_type(element), len),
            Parts::Struct(_) if ty != ty.unqualified() => return self.data_type(ty.unqualified()),
            Parts::Struct(_) | Parts::Object(_) => DataType::Struct(self.data_struct(ty)),
        };
        let id = self.b.module.data_types.add(data);
        self.data_types.insert(ty, id);
        id
    }

    fn data_struct(&mut self, ty: TypeId) -> ir::Struct {
        let Some(declared) = self.types.as_struct(ty) else { return ir::Struct::default() };
        let has = |kind| declared.attributes.iter().any(|attribute| attribute.kind == kind);
        let mut members = Vec::with_capacity(declared.fields.len());
        for field in &declared.fields {
            if !self.shape(field.ty).has_data {
                continue;
            }
            let bit_fields = field.bit_fields.iter().map(|bits| ir::BitField {
                name: self.text(bits.name),
                scalar: data_scalar(self.scalar_of(bits.ty)),
                offset: bits.offset.into(),
                width: bits.width.into(),
            });
            let bit_fields = bit_fields.collect();
            let member = self.member(field.name, field.ty, field.decorations(), field.loc);
            members.push(Member { is_base: field.is_base, bit_fields, ..member });
        }
        ir::Struct {
            name: self.text(declared.name),
            members,
            is_ray_payload: has(AttributeKind::RayPayload),
            tracks_input_sharing: has(AttributeKind::NodeTrackRwInputSharing),
            separates_precisions: false,
        }
    }

    pub fn member(&mut self, name: Symbol, ty: TypeId, decorations: &Decorations, loc: Loc) -> Member {
        let mut member = Member::new(self.text(name), self.data_type(ty), loc.0);
        member.semantic = decorations.semantic.map(|semantic| self.text(semantic.text));
        member.vulkan_offset = vulkan_attributes(decorations).find_map(|attribute| match attribute {
            VulkanAttribute::Offset(offset) => Some(offset),
            _ => None,
        });
        let access = decorations.payload_access;
        member.payload_access = (!(access.read | access.write).is_empty())
            .then(|| ir::PayloadAccess { read: payload_stages(access.read), write: payload_stages(access.write) });
        member
    }
}
