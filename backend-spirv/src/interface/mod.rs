//! A stage's inputs and outputs. Each element of a signature is a variable, or part of a built-in one.
//! Outputs are always declared, inputs when they are read.

mod access;
mod builtin;
mod location;

use hlslc_ir::{DataType, Element, Function, Op as I, Scalar, Stage, StageSettings, SystemValue};
use spirv::{BuiltIn, Capability, Decoration, Op, StorageClass};

use crate::emitter::{Emitter, Result, stored};
use crate::writer::Id;

/// Which of an entry point's lists an element is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Input,
    Output,
    PatchConstant,
}

impl Side {
    fn class(self, stage: Stage) -> StorageClass {
        match (self, stage) {
            (Side::Input, _) | (Side::PatchConstant, Stage::Domain) => StorageClass::Input,
            _ => StorageClass::Output,
        }
    }
}

/// The type of a variable, for one vertex.
#[derive(Clone, Copy)]
struct Shape {
    scalar: Scalar,
    /// The length, if it is an array or a matrix.
    rows: Option<u32>,
    columns: u32,
    is_matrix: bool,
}

pub(crate) struct Slot<'a> {
    element: &'a Element,
    class: StorageClass,
    shape: Shape,
    /// The length of the array of vertices or primitives around it.
    vertices: Option<u32>,
    builtin: Option<BuiltIn>,
    is_per_patch: bool,
    /// Whether a pixel shader reads it at the vertices.
    is_per_vertex: bool,
    location: u32,
    /// Its first component in its location, or its first index in an array of distances.
    component: u32,
    variable: Id,
}

impl Slot<'_> {
    /// `None` for a built-in variable.
    pub fn location(&self) -> Option<u32> {
        self.builtin.is_none().then_some(self.location)
    }

    fn is_distance(&self) -> bool {
        matches!(self.builtin, Some(BuiltIn::ClipDistance | BuiltIn::CullDistance))
    }
}

impl<'a> Emitter<'a> {
    /// Decides where each element of the entry point goes.
    pub fn plan_interface(&mut self) -> Result {
        let point = self.entry.point;
        let mut slots = Vec::with_capacity(point.inputs.len() + point.outputs.len() + point.patch_constants.len());
        let lists = [&point.inputs, &point.outputs, &point.patch_constants];
        for (side, elements) in [Side::Input, Side::Output, Side::PatchConstant].into_iter().zip(lists) {
            for element in elements {
                slots.push(self.plan_element(element, side)?);
            }
        }
        if point.stage == Stage::Pixel && self.module.model.minor >= 1 {
            self.module.functions[point.function].walk(Function::BODY, &mut |_, inst| {
                if inst.op == I::AttributeAtVertex {
                    (slots[inst.imm as usize].is_per_vertex, slots[inst.imm as usize].vertices) = (true, Some(3));
                }
            });
        }
        for class in [StorageClass::Input, StorageClass::Output] {
            for builtin in [BuiltIn::ClipDistance, BuiltIn::CullDistance] {
                concatenate(
                    slots.iter_mut().filter(|slot| slot.class == class && slot.builtin == Some(builtin)).collect(),
                );
            }
            let mut located: Vec<_> =
                slots.iter_mut().filter(|slot| slot.class == class && slot.builtin.is_none()).collect();
            location::assign(&mut located, point.stage, class == StorageClass::Input, self.options)?;
        }
        self.entry.slots = slots;
        for index in 0..self.entry.slots.len() {
            let slot = &self.entry.slots[index];
            // Reading these makes the shader run for each sample, even if the value is not used.
            let sets_rate = slot.builtin == Some(BuiltIn::SampleId);
            if slot.class == StorageClass::Output || sets_rate || self.options.preserve_interface {
                self.loc = slot.element.loc;
                self.slot_variable(index);
            }
        }
        Ok(())
    }

    fn plan_element(&self, element: &'a Element, side: Side) -> Result<Slot<'a>> {
        let point = self.entry.point;
        let builtin = builtin::of_element(element, point.stage, side)?;
        let (scalar, rows, columns) = (stored(element.scalar), element.rows, element.columns);
        let shape = match (builtin, &self.module.data_types[element.ty]) {
            (Some(builtin), _) => builtin::shape_of(builtin),
            (_, declared) if let Some(len) = self.column_vector_length(declared) => {
                let is_array = matches!(declared, DataType::Array(..));
                Shape { scalar, rows: is_array.then_some(rows / len), columns: len, is_matrix: false }
            }
            (_, DataType::Matrix { rows: 2.., .. }) => {
                Shape { scalar, rows: Some(rows), columns, is_matrix: scalar.is_float() }
            }
            (_, declared) => {
                let is_array = rows > 1 || matches!(declared, DataType::Array(..));
                Shape { scalar, rows: is_array.then_some(rows), columns, is_matrix: false }
            }
        };
        let vertices = match (&point.settings, side) {
            _ if side == Side::Input && builtin == Some(BuiltIn::PrimitiveId) => None,
            (StageSettings::Geometry(geometry), Side::Input) => Some(geometry.input.vertices()),
            (StageSettings::Hull(hull), Side::Input) => Some(hull.input_points),
            (StageSettings::Hull(hull), Side::Output) => Some(hull.output_points),
            (StageSettings::Domain(domain), Side::Input) => Some(domain.input_points),
            (StageSettings::Mesh(mesh), Side::Output) => Some(mesh.max_vertices),
            (StageSettings::Mesh(mesh), Side::PatchConstant) => Some(mesh.max_primitives),
            _ => None,
        };
        Ok(Slot {
            element,
            class: side.class(point.stage),
            shape,
            vertices,
            builtin,
            is_per_patch: side == Side::PatchConstant,
            is_per_vertex: false,
            location: 0,
            component: 0,
            variable: 0,
        })
    }

    /// A matrix of one column is a vector, which takes one location.
    fn column_vector_length(&self, declared: &DataType) -> Option<u32> {
        match *declared {
            DataType::Matrix { rows: rows @ 2.., columns: 1, .. } => Some(rows),
            DataType::Array(element, _) => self.column_vector_length(&self.module.data_types[element]),
            _ => None,
        }
    }

    fn shape_type(&mut self, shape: Shape, vertices: Option<u32>) -> Id {
        let row = self.out.vector(shape.scalar, shape.columns);
        let one = match shape.rows {
            Some(rows) if shape.is_matrix => self.out.ty(Op::TypeMatrix, &[row, rows]),
            Some(rows) => self.out.array(row, rows),
            None => row,
        };
        vertices.map_or(one, |count| self.out.array(one, count.max(1)))
    }

    fn slot_variable(&mut self, index: usize) -> Id {
        let &Slot { element, class, shape, vertices, builtin, location, component, variable, .. } =
            &self.entry.slots[index];
        if variable != 0 {
            return variable;
        }
        let (variable, is_new) = match builtin {
            Some(builtin) => self.builtin_variable(builtin, class, shape, vertices),
            None => {
                let ty = self.shape_type(shape, vertices);
                let variable = self.global(class, ty);
                self.out.decorate(variable, Decoration::Location, &[location]);
                if component != 0 {
                    self.out.decorate(variable, Decoration::Component, &[component]);
                }
                if let Some(index) = element.vulkan.index {
                    self.out.decorate(variable, Decoration::Index, &[index]);
                }
                (variable, true)
            }
        };
        self.entry.slots[index].variable = variable;
        if is_new {
            self.describe_slot(index, variable);
        }
        variable
    }

    fn describe_slot(&mut self, index: usize, variable: Id) {
        let slot = &self.entry.slots[index];
        let &Slot { element, class, shape, builtin, is_per_patch, is_per_vertex, .. } = slot;
        let (stage, is_input, modes) = (self.entry.point.stage, class == StorageClass::Input, element.interpolation);
        let number = element.indices.first().filter(|&&number| number > 0).map_or(String::new(), u32::to_string);
        if builtin.is_none() {
            self.out.name(variable, &[if is_input { "in.var." } else { "out.var." }, &element.semantic, &number]);
        }
        if self.options.reflect {
            self.need_extension("SPV_GOOGLE_hlsl_functionality1");
            let head = [variable, Decoration::UserSemantic as u32];
            self.out.annotations.push_text(Op::DecorateString, &head, &[&element.semantic, &number], &[]);
        }
        let is_rasterized = if is_input { stage == Stage::Pixel } else { !matches!(stage, Stage::Pixel | Stage::Hull) };
        let is_interpolated = is_rasterized && builtin.is_none() && !is_per_vertex;
        let is_flat = modes.flat || !shape.scalar.is_float() || shape.scalar == Scalar::F64;
        let is_weights = element.system_value == Some(SystemValue::Barycentrics);
        let is_sampled = is_interpolated && !is_flat || is_weights;
        let is_invariant = element.precise && builtin == Some(BuiltIn::Position) && !is_input;
        let has_streams = matches!(&self.entry.point.settings, StageSettings::Geometry(it) if it.streams.len() > 1);
        let decorations = [
            (is_interpolated && is_flat, Decoration::Flat, None),
            (is_interpolated && !is_flat && modes.no_perspective, Decoration::NoPerspective, None),
            (is_sampled && modes.centroid && !modes.sample, Decoration::Centroid, None),
            (is_sampled && modes.sample, Decoration::Sample, Some(Capability::SampleRateShading)),
            (is_per_vertex, Decoration::PerVertexKHR, Some(Capability::FragmentBarycentricKHR)),
            (is_per_patch && stage == Stage::Mesh, Decoration::PerPrimitiveEXT, None),
            (is_per_patch && stage != Stage::Mesh, Decoration::Patch, None),
            (element.scalar.is_min_precision() && builtin.is_none(), Decoration::RelaxedPrecision, None),
            (is_invariant, Decoration::Invariant, None),
        ];
        for (_, decoration, capability) in decorations.into_iter().filter(|row| row.0) {
            self.out.decorate(variable, decoration, &[]);
            capability.into_iter().for_each(|capability| self.need(capability));
        }
        if has_streams && !is_input {
            self.need(Capability::GeometryStreams);
            self.out.decorate(variable, Decoration::Stream, &[element.stream]);
        }
        if shape.scalar.bytes() == 2 {
            self.need(Capability::StorageInputOutput16);
        }
    }
}

/// Joins the clip distances, or the cull distances, into one array, in the order of their semantics' numbers.
fn concatenate(mut distances: Vec<&mut Slot>) {
    distances.sort_by_key(|slot| slot.element.indices[0]);
    let mut len = 0;
    for slot in &mut distances {
        slot.component = len;
        len += slot.element.rows * slot.element.columns;
    }
    for slot in distances {
        slot.shape = Shape { scalar: Scalar::F32, rows: Some(len), columns: 1, is_matrix: false };
    }
}
