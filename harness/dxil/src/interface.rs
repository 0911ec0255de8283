//! What a program's metadata says of its resources and signatures.

use std::ops::Range;

use hlslc_test_model::{Dimension, Error, Format, Register, ResourceKind};

use crate::number::{Number, mix};
use crate::read::metadata::Node;
use crate::read::module::{Constant, Module, Value, ValueId};
use crate::read::types::{Type, TypeId, Types};
use crate::{Result, malformed};

/// How a shader sees a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    pub kind: ResourceKind,
    /// The stride of a structured buffer, or the size of a constant buffer.
    pub size: u32,
    /// A `DXIL::ComponentType`, for a typed buffer or a texture.
    pub component: u32,
    pub channels: u32,
    pub compares: bool,
}

const CONSTANT_BUFFER: u32 = 13;
const SAMPLER: u32 = 14;

impl View {
    fn new(shape: u32, writable: bool) -> Result<View> {
        use Dimension::*;
        let dimensions = [D1, D2, D2Multisampled, D3, Cube, D1Array, D2Array, D2MultisampledArray, CubeArray];
        let kind = match shape {
            1..=9 => ResourceKind::Texture { dimension: dimensions[shape as usize - 1], writable },
            10 | 15 => ResourceKind::TypedBuffer { writable },
            11 => ResourceKind::ByteAddressBuffer { writable },
            12 => ResourceKind::StructuredBuffer { writable },
            CONSTANT_BUFFER => ResourceKind::ConstantBuffer,
            SAMPLER => ResourceKind::Sampler,
            16 => ResourceKind::AccelerationStructure,
            17 | 18 => return Err(Error::Unsupported("sampler feedback".into())),
            _ => return Err(malformed("an unknown kind of resource")),
        };
        Ok(View { kind, size: 0, component: 0, channels: 4, compares: false })
    }

    /// From the two words that annotate a handle.
    pub fn of_properties(basic: u32, detail: u32) -> Result<View> {
        let view = View::new(basic & 0xff, basic >> 12 & 1 == 1)?;
        Ok(match view.kind {
            ResourceKind::Sampler => View { compares: basic >> 15 & 1 == 1, ..view },
            ResourceKind::Texture { .. } | ResourceKind::TypedBuffer { .. } if basic & 0xff != 15 => {
                View { component: detail & 0xff, channels: detail >> 8 & 0xff, ..view }
            }
            _ => View { size: detail, ..view },
        })
    }
}

/// The format that holds a `DXIL::ComponentType`.
pub fn format_of(component: u32) -> Format {
    match component {
        2 => Format::Int16,
        3 => Format::UInt16,
        4 => Format::Int32,
        6 => Format::Int64,
        7 => Format::UInt64,
        8 | 11 | 12 => Format::Float16,
        9 | 13 | 14 => Format::Float32,
        10 | 15 | 16 => Format::Float64,
        _ => Format::UInt32,
    }
}

pub struct Resource {
    pub name: String,
    pub id: u32,
    pub register: Register,
    pub count: u32,
    pub view: View,
    pub has_counter: bool,
    /// In a library: its variable, and the size of one element of that.
    pub variable: Option<(ValueId, u32)>,
}

/// Reads `dx.resources`: the four classes, in DXIL's order.
pub fn read_resources(lists: Node, module: &Module) -> Result<[Vec<Resource>; 4]> {
    let class =
        |class: usize| lists.at(class).iter().map(|node| read_resource(class, node, module)).collect::<Result<_>>();
    Ok([class(0)?, class(1)?, class(2)?, class(3)?])
}

fn read_resource(class: usize, node: Node, module: &Module) -> Result<Resource> {
    let field = |index| node.at(index).number();
    let view = match class {
        2 => View { size: field(6), ..View::new(CONSTANT_BUFFER, false)? },
        3 => View { compares: field(6) == 1, ..View::new(SAMPLER, false)? },
        _ => {
            let tags = node.at(if class == 0 { 8 } else { 10 });
            let channels = if field(6) == 15 { 4 } else { channels(node.at(1), &module.types).unwrap_or(4) };
            let (component, size) = (tags.tagged(0).number(), tags.tagged(1).number());
            View { component, size, channels, ..View::new(field(6), class == 1)? }
        }
    };
    let (name, register) = (node.at(2).text(), Register { index: field(4), space: field(3) });
    // A library leaves some registers to the linker. Here each gets a space that stands for its name.
    let by_name = Register { index: 0, space: name.bytes().fold(0, |key, byte| mix(key, byte.into())) as u32 };
    Ok(Resource {
        variable: variable(node.at(1), module),
        name: name.to_owned(),
        id: field(0),
        register: if register.index == u32::MAX { by_name } else { register },
        count: field(5),
        view,
        has_counter: class == 1 && field(8) == 1,
    })
}

fn variable(symbol: Node, module: &Module) -> Option<(ValueId, u32)> {
    let id = match symbol.value()? {
        Value::Constant(_, Constant::Cast(id)) => *id,
        _ => symbol.value_id()?,
    };
    let Value::Variable { content, .. } = module.values.0.get(id)? else { return None };
    Some((id, module.types.size(innermost(*content, &module.types)).ok()?))
}

/// The element of an array of any number of dimensions.
fn innermost(mut ty: TypeId, types: &Types) -> TypeId {
    while let Ok(Type::Sequence(element, _)) = types.get(ty) {
        ty = *element;
    }
    ty
}

/// The 32-bit channels in the first member of a resource's type.
fn channels(symbol: Node, types: &Types) -> Option<u32> {
    let ty = match symbol.value()? {
        Value::Constant(pointer, _) => types.pointee(*pointer).ok()?,
        Value::Variable { content, .. } => *content,
        _ => return None,
    };
    match types.get(types.member(innermost(ty, types), 0).ok()?.0).ok()? {
        Type::Number(number) => Some(number.size().div_ceil(4)),
        Type::Sequence(element, count) => {
            Some(types.size(*element).ok()?.div_ceil(4).saturating_mul(*count).clamp(1, 4))
        }
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SystemValue {
    VertexId,
    InstanceId,
    Position,
    ClipDistance,
    CullDistance,
    PrimitiveId,
    IsFrontFace,
    Target,
    Depth,
    TessFactor,
    InsideTessFactor,
    Barycentrics,
    /// A user's semantic, or a system value that only passes through.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Flat,
    Perspective,
    Screen,
}

pub struct Element {
    /// In upper case.
    pub semantic: String,
    /// The semantic's index, for each row.
    pub indices: Vec<u32>,
    pub columns: usize,
    pub format: Format,
    pub system_value: SystemValue,
    pub interpolation: Interpolation,
    /// Where its values start in the signature's [`Varyings`].
    start: usize,
}

/// The values of a signature, each in its element's own format.
pub type Varyings = Vec<u64>;

#[derive(Default)]
pub struct Signature {
    pub elements: Vec<Element>,
    pub size: usize,
}

impl Element {
    pub fn row(&self, row: usize) -> Range<usize> {
        let start = self.start + row * self.columns;
        start..start + self.columns
    }

    pub fn values(&self) -> Range<usize> {
        self.start..self.start + self.indices.len() * self.columns
    }

    pub fn number(&self) -> Number {
        match (self.format.size(), self.format.float().is_some()) {
            (2, true) => Number::F16,
            (2, false) => Number::I16,
            (8, true) => Number::F64,
            (8, false) => Number::I64,
            (_, true) => Number::F32,
            (_, false) => Number::I32,
        }
    }
}

impl Signature {
    pub fn read(list: Node) -> Signature {
        let mut signature = Signature::default();
        for node in list.iter() {
            let mut indices: Vec<u32> = node.at(4).iter().map(Node::number).collect();
            indices.resize(node.at(6).number().clamp(1, 32) as usize, 0);
            let element = Element {
                semantic: node.at(1).text().to_ascii_uppercase(),
                indices,
                columns: node.at(7).number().clamp(1, 4) as usize,
                format: format_of(node.at(2).number()),
                system_value: system_value(node.at(3).number()),
                interpolation: match node.at(5).number() {
                    2 | 3 | 6 => Interpolation::Perspective,
                    4 | 5 | 7 => Interpolation::Screen,
                    _ => Interpolation::Flat,
                },
                start: signature.size,
            };
            signature.size = element.values().end;
            signature.elements.push(element);
        }
        signature
    }

    /// The index into [`Varyings`] of one component, if there is such a component.
    pub fn locate(&self, element: u64, row: u64, column: u64) -> Option<usize> {
        let element = self.elements.get(element as usize)?;
        ((row as usize) < element.indices.len()).then(|| element.row(row as usize).nth(column as usize))?
    }

    pub fn with(&self, system_value: SystemValue) -> impl Iterator<Item = &Element> {
        self.elements.iter().filter(move |element| element.system_value == system_value)
    }

    /// Each row of each element, with its semantic's index.
    pub fn rows(&self) -> impl Iterator<Item = (&Element, u32, Range<usize>)> {
        self.elements.iter().flat_map(|element| {
            element.indices.iter().enumerate().map(move |(row, &index)| (element, index, element.row(row)))
        })
    }

    /// This signature's values, taken by semantic from what an earlier stage wrote.
    pub fn receive(&self, sender: &Signature, sent: &Varyings) -> Varyings {
        let mut values = vec![0; self.size];
        for (element, index, row) in self.rows() {
            let source = sender.rows().find(|(other, own, _)| other.semantic == element.semantic && *own == index);
            let Some((source, _, source_row)) = source else { continue };
            for (to, from) in row.zip(source_row) {
                values[to] = source.format.decode(sent[from], element.number().scalar());
            }
        }
        values
    }
}

fn system_value(kind: u32) -> SystemValue {
    match kind {
        1 => SystemValue::VertexId,
        2 => SystemValue::InstanceId,
        3 => SystemValue::Position,
        6 => SystemValue::ClipDistance,
        7 => SystemValue::CullDistance,
        10 => SystemValue::PrimitiveId,
        13 => SystemValue::IsFrontFace,
        16 => SystemValue::Target,
        17..=19 => SystemValue::Depth,
        25 => SystemValue::TessFactor,
        26 => SystemValue::InsideTessFactor,
        28 => SystemValue::Barycentrics,
        _ => SystemValue::None,
    }
}
