//! What each parameter of an entry point is, in each stage.

use hlslc_ir::{InputPrimitive, RecordKind, StageSettings, Topology};
use hlslc_sema::{
    Decorated, Direction, FunctionId, Modifiers, Object, ObjectKind, Primitive, Stage, StreamKind, TypeId, Variable,
};

use super::Outputs;
use super::flatten::Declared;
use super::semantic::Point;
use super::signature::Side;
use crate::Lowerer;
use crate::place::{Column, Columns, Place, Port, PortKind, Sharing, Source, Storage, Vertex};
use crate::shape::Parts;

const MAX_STREAMS: usize = 4;
const MAX_MESH_OUTPUTS: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Shader(Stage),
    PatchConstants,
}

impl Role {
    fn input(self) -> Side {
        let point = match self {
            Role::Shader(Stage::Vertex) => Point::VertexIn,
            Role::Shader(Stage::Pixel) => Point::PixelIn,
            Role::Shader(Stage::Hull) => Point::HullIn,
            Role::Shader(Stage::Domain) => return Side::new(Point::DomainIn, PortKind::PatchInput),
            Role::Shader(Stage::Geometry) => Point::GeometryIn,
            Role::Shader(Stage::Mesh) => Point::MeshIn,
            Role::Shader(_) => Point::GroupIn,
            Role::PatchConstants => Point::PatchConstantIn,
        };
        Side::new(point, PortKind::Input)
    }

    fn output(self) -> Option<Side> {
        let point = match self {
            Role::Shader(Stage::Vertex) => Point::VertexOut,
            Role::Shader(Stage::Pixel) => Point::PixelOut,
            Role::Shader(Stage::Hull) => Point::HullPointOut,
            Role::Shader(Stage::Domain) => Point::DomainOut,
            Role::Shader(_) => return None,
            Role::PatchConstants => return Some(Side::new(Point::PatchConstantOut, PortKind::PatchOutput)),
        };
        Some(Side::new(point, PortKind::Output))
    }
}

pub(super) fn direction(variable: &Variable) -> Direction {
    if let hlslc_sema::Storage::Parameter(direction) = variable.storage { direction } else { Direction::In }
}

impl<'a> Lowerer<'a> {
    pub(super) fn result_port(&mut self, id: FunctionId, role: Role) -> Option<Place> {
        let function = &self.program[id];
        let Some(side) = role.output() else {
            let stage = self.entry().stage;
            self.error(function.loc, format!("a {stage} shader must return void"));
            return None;
        };
        let name = self.symbols.text(function.name);
        let declared = Declared { ty: function.result, name, decorations: function.decorations(), loc: function.loc };
        Some(self.port(declared, side, None))
    }

    pub(super) fn entry_parameter(
        &mut self,
        id: FunctionId,
        position: usize,
        role: Role,
        outputs: &mut Outputs,
    ) -> Place {
        let param = self.program[id].params[position];
        let variable = &self.program[param];
        let (ty, decorations) = (variable.ty, variable.decorations());
        let declared = Declared { ty, name: self.symbols.text(variable.name), decorations, loc: variable.loc };
        let mesh_modifiers = Modifiers::VERTICES | Modifiers::PRIMITIVES | Modifiers::INDICES | Modifiers::PAYLOAD;
        let is_ray_tracing = self.entry().stage.is_ray_tracing();
        let source = match self.types.object(self.types.innermost(ty)) {
            Some(object) if object.kind.class().is_some() => {
                let first = self.declare_resource_variable(param, true);
                Ok(Place::new(ty, Storage::Columns(Columns::at(first)), Sharing::ReadOnly))
            }
            Some(object @ Object { kind: ObjectKind::InputPatch | ObjectKind::OutputPatch, .. }) => {
                self.patch(declared, object, role)
            }
            Some(Object { kind: ObjectKind::Stream(kind), element, .. }) => self.stream(declared, kind, element),
            Some(object) => self.node_parameter(id, variable, object),
            None if is_ray_tracing => self.ray_tracing_parameter(variable, position),
            None if decorations.modifiers.intersects(mesh_modifiers) => {
                let mut earlier =
                    self.program[id].params[..position].iter().map(|&other| self.program[other].decorations());
                if earlier.any(|other| other.modifiers.intersects(decorations.modifiers & mesh_modifiers)) {
                    Err("is of a kind that an earlier one is, and a mesh shader has one of each".to_owned())
                } else {
                    self.mesh_parameter(declared)
                }
            }
            None if decorations.modifiers.primitive().is_some() => self.primitive(declared),
            None => return self.plain_parameter(variable, declared, role, outputs),
        };
        match source {
            Ok(place) if variable.is_written && direction(variable) == Direction::In => {
                self.initialized(place, ty, true, false)
            }
            Ok(place) => place,
            Err(fault) => {
                self.error(variable.loc, format!("parameter '{}' {fault}", declared.name));
                self.local(ty, false)
            }
        }
    }

    fn plain_parameter(
        &mut self,
        variable: &Variable,
        declared: Declared<'a>,
        role: Role,
        outputs: &mut Outputs,
    ) -> Place {
        let precise = declared.decorations.modifiers.contains(Modifiers::PRECISE);
        let place = if direction(variable) == Direction::Out {
            self.local(variable.ty, precise)
        } else {
            let port = self.port(declared, role.input(), None);
            self.initialized(port, variable.ty, variable.is_written, precise)
        };
        if direction(variable) != Direction::In {
            match role.output() {
                Some(side) => outputs.push((self.port(declared, side, None), place.clone())),
                None => {
                    let stage = self.entry().stage;
                    self.error(variable.loc, format!("a {stage} shader cannot have the output '{}'", declared.name));
                }
            }
        }
        place
    }

    fn patch(&mut self, declared: Declared<'a>, patch: Object, role: Role) -> Result<Place, String> {
        let is_input = patch.kind == ObjectKind::InputPatch;
        let (point, kind, points) = match (&mut self.entry().settings, role) {
            (StageSettings::Hull(hull), _) if is_input => (Point::HullPointIn, PortKind::Input, &mut hull.input_points),
            (StageSettings::Hull(hull), Role::PatchConstants) => {
                (Point::HullPointOut, PortKind::ControlPoint, &mut hull.output_points)
            }
            (StageSettings::Domain(domain), _) if !is_input => {
                (Point::DomainPointIn, PortKind::Input, &mut domain.input_points)
            }
            (StageSettings::Geometry(geometry), _) if is_input => {
                geometry.input = InputPrimitive::Patch(patch.count);
                (Point::GeometryVertexIn, PortKind::Input, &mut 0)
            }
            _ => return Err(format!("is an {}, which this function cannot take", patch.kind.name())),
        };
        if *points != 0 && *points != patch.count {
            return Err(format!("has {} control points, where the shader has {points}", patch.count));
        }
        *points = patch.count;
        let side = Side { is_second_view: role == Role::PatchConstants, ..Side::new(point, kind) };
        Ok(self.port(Declared { ty: patch.element, ..declared }, side, Some(declared.ty)))
    }

    fn stream(&mut self, declared: Declared<'a>, kind: StreamKind, element: TypeId) -> Result<Place, String> {
        let StageSettings::Geometry(geometry) = &mut self.entry().settings else {
            return Err("is a stream, which only a geometry shader has".to_owned());
        };
        geometry.streams.push(match kind {
            StreamKind::Point => Topology::Point,
            StreamKind::Line => Topology::Line,
            StreamKind::Triangle => Topology::Triangle,
        });
        let streams = &geometry.streams;
        if streams.len() > MAX_STREAMS || (streams.len() > 1 && streams.iter().any(|&other| other != Topology::Point)) {
            return Err(format!(
                "is one stream too many: there can be {MAX_STREAMS} of points, or one of another kind"
            ));
        }
        let stream = self.streams.len() as u32;
        let side = Side { stream, ..Side::new(Point::GeometryOut, PortKind::Output) };
        let port = self.port(Declared { ty: element, ..declared }, side, None);
        self.streams.push(port);
        let number = self.b.u32(stream);
        Ok(self.temporary(declared.ty, &[number]))
    }

    fn primitive(&mut self, declared: Declared<'a>) -> Result<Place, String> {
        let input = match declared.decorations.modifiers.primitive() {
            Some(Primitive::Line) => InputPrimitive::Line,
            Some(Primitive::Triangle) => InputPrimitive::Triangle,
            Some(Primitive::LineAdjacency) => InputPrimitive::LineAdjacency,
            Some(Primitive::TriangleAdjacency) => InputPrimitive::TriangleAdjacency,
            Some(Primitive::Point) | None => InputPrimitive::Point,
        };
        let parts = self.parts(declared.ty);
        let StageSettings::Geometry(geometry) = &mut self.entry().settings else {
            return Err("is a primitive, which only a geometry shader has".to_owned());
        };
        if geometry.input != InputPrimitive::Patch(0) && geometry.input != input {
            return Err("is another kind of primitive than an earlier one".to_owned());
        }
        geometry.input = input;
        match parts {
            Parts::Array(vertex, len) if len == input.vertices() => {
                let side = Side::new(Point::GeometryVertexIn, PortKind::Input);
                Ok(self.port(Declared { ty: vertex, ..declared }, side, Some(declared.ty)))
            }
            _ => Err(format!("must be an array of {} vertices", input.vertices())),
        }
    }

    fn mesh_parameter(&mut self, declared: Declared<'a>) -> Result<Place, String> {
        let (modifiers, parts, types) = (declared.decorations.modifiers, self.parts(declared.ty), self.types);
        let StageSettings::Mesh(mesh) = &mut self.entry().settings else {
            return Err("has a modifier that only a mesh shader's parameters have".to_owned());
        };
        if modifiers.contains(Modifiers::PAYLOAD) {
            return self.record_parameter(declared.name, RecordKind::IncomingMeshPayload, declared.ty);
        }
        let Parts::Array(element, len @ ..=MAX_MESH_OUTPUTS) = parts else {
            return Err(format!("must be an array of at most {MAX_MESH_OUTPUTS} elements"));
        };
        let is_vertices = modifiers.contains(Modifiers::VERTICES);
        let count = if is_vertices { &mut mesh.max_vertices } else { &mut mesh.max_primitives };
        if *count != 0 && *count != len {
            return Err(format!("has {len} elements, where an earlier one has {count}"));
        }
        *count = len;
        if modifiers.contains(Modifiers::INDICES) {
            let corners = if mesh.topology == Topology::Line { 2 } else { 3 };
            if !types.same(element, TypeId::vector(hlslc_sema::Scalar::Uint, corners)) {
                return Err(format!("must be an array of uint{corners}"));
            }
            let columns = Columns { vertex: Vertex::Pending, ..Columns::at(self.columns.len() as u32) };
            self.columns.push(Column::new(Source::Port(Port {
                kind: PortKind::Indices,
                element: 0,
                transposed: false,
            })));
            return Ok(Place::new(declared.ty, Storage::Columns(columns), Sharing::Shared));
        }
        let side = if is_vertices {
            Side::new(Point::MeshVertexOut, PortKind::Output)
        } else {
            Side::new(Point::MeshPrimitiveOut, PortKind::PatchOutput)
        };
        Ok(self.port(Declared { ty: element, ..declared }, side, Some(declared.ty)))
    }
}
