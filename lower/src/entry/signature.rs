//! Turns the leaves of a parameter into elements of the entry point's signatures.

use hlslc_frontend::{Diagnostic, Loc};
use hlslc_ir::{Builtin, DataType, Element, ShaderModel, SystemValue};
use hlslc_sema::{Numeric, TypeId};

use super::flatten::{Declared, Leaf};
use super::semantic::{Point, Semantic};
use crate::data_type::data_scalar;
use crate::place::{Column, Columns, Place, Port, PortKind, Sharing, Source, Storage, Vertex};
use crate::{Lowerer, Target};

const RENDER_TARGETS: u32 = 8;

/// Which signature a parameter belongs to.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub point: Point,
    pub kind: PortKind,
    /// Whether it names the control points that the hull shader's own function has declared.
    pub is_second_view: bool,
    pub stream: u32,
}

impl Side {
    pub fn new(point: Point, kind: PortKind) -> Self {
        Self { point, kind, is_second_view: false, stream: 0 }
    }
}

struct Meaning {
    is_listed: bool,
    system_value: Option<SystemValue>,
    builtin: Option<Builtin>,
}

const PLAIN: Meaning = Meaning { is_listed: true, system_value: None, builtin: None };

impl<'a> Lowerer<'a> {
    /// The place of a parameter in the signature. With `array`, that is its type and `declared` is one vertex of it.
    pub(super) fn port(&mut self, declared: Declared<'a>, side: Side, array: Option<TypeId>) -> Place {
        let first = self.columns.len() as u32;
        for mut leaf in self.flatten(declared) {
            self.modernize(&mut leaf, side.point);
            let source = self.leaf_source(leaf, side).unwrap_or_else(|error| {
                self.report(*error);
                Source::Absent
            });
            self.columns.push(Column::new(source));
        }
        let columns = Columns { first, index: None, vertex: array.map_or(Vertex::None, |_| Vertex::Pending) };
        let is_input = matches!(side.kind, PortKind::Input | PortKind::PatchInput | PortKind::ControlPoint);
        let sharing = if is_input { Sharing::ReadOnly } else { Sharing::Shared };
        Place::new(array.unwrap_or(declared.ty), Storage::Columns(columns), sharing)
    }

    fn modernize(&mut self, leaf: &mut Leaf, point: Point) {
        let Some(old) = leaf.semantic.filter(|_| self.options.backward_compatible) else { return };
        if let Some(new) = point.modern_name(old) {
            let message = format!("the Direct3D 9 semantic '{old}' is taken as '{new}'");
            self.report(Diagnostic::warning("deprecated", leaf.loc, message));
            leaf.semantic = Some(new);
        }
    }

    fn signature(&mut self, kind: PortKind) -> &mut Vec<Element> {
        let entry = self.entry();
        match kind {
            PortKind::Input => &mut entry.inputs,
            PortKind::Output | PortKind::ControlPoint | PortKind::Indices => &mut entry.outputs,
            PortKind::PatchInput | PortKind::PatchOutput => &mut entry.patch_constants,
        }
    }

    fn leaf_source(&mut self, leaf: Leaf, side: Side) -> Result<Source, Box<Diagnostic>> {
        let fail = |message: String| Box::new(Diagnostic::error(leaf.loc, message));
        let numeric = leaf.numeric.ok_or_else(|| {
            fail(format!("'{}' is an object, which cannot be part of {}", leaf.name, side.point.description()))
        })?;
        if leaf.lengths.contains(&0) {
            return Ok(Source::Absent);
        }
        let meaning = match leaf.semantic {
            _ if leaf.vulkan.builtin.is_some() => PLAIN,
            // A primitive that reaches a pixel shader was not culled.
            Some(name) if side.point == Point::PixelIn && name.eq_ignore_ascii_case("SV_CullPrimitive") => {
                return Ok(Source::Zero);
            }
            Some(name) => self.meaning(name, numeric, &leaf, side.point).map_err(fail)?,
            None => {
                return Err(fail(format!("'{}' needs a semantic, as part of {}", leaf.name, side.point.description())));
            }
        };
        if let Some(builtin @ (Builtin::Coverage | Builtin::InnerCoverage)) = meaning.builtin
            && self.coverage_input.replace(builtin).is_some_and(|earlier| earlier != builtin)
        {
            return Err(fail("SV_Coverage and SV_InnerCoverage cannot both be inputs".to_owned()));
        }
        if !meaning.is_listed {
            return Ok(meaning.builtin.map_or(Source::Absent, Source::Builtin));
        }
        if numeric.scalar.bits() == 64 && self.options.target != Target::Spirv {
            return Err(fail(format!("'{}' has a 64-bit type, which a signature cannot hold", leaf.name)));
        }
        let (rows, columns, transposed) = self.signature_shape(leaf.ty);
        let ty = self.data_type(leaf.ty);
        let ty = leaf.lengths.iter().rfold(ty, |ty, &len| self.b.module.data_types.add(DataType::Array(ty, len)));
        let rows = leaf.lengths.iter().fold(rows, |rows, &len| rows.saturating_mul(len));
        let element = Element {
            semantic: leaf.semantic.unwrap_or(leaf.name).to_owned(),
            indices: if leaf.semantic.is_some() { leaf.indices } else { vec![0] },
            system_value: meaning.system_value,
            scalar: data_scalar(numeric.scalar),
            rows,
            columns,
            ty,
            interpolation: leaf.interpolation,
            precise: leaf.precise,
            stream: side.stream,
            vulkan: leaf.vulkan,
            loc: leaf.loc.0,
        };
        let element = self.add_element(element, side)?;
        Ok(meaning.builtin.map_or(Source::Port(Port { kind: side.kind, element, transposed }), Source::Builtin))
    }

    fn add_element(&mut self, element: Element, side: Side) -> Result<u32, Box<Diagnostic>> {
        // Vulkan joins all distances into one array, and an array of them counts as one number.
        let is_distance = matches!(element.system_value, Some(SystemValue::ClipDistance | SystemValue::CullDistance));
        let numbered = if is_distance && self.options.target == Target::Spirv { 1 } else { usize::MAX };
        let signature = self.signature(side.kind);
        let shared_index = |other: &Element| {
            let is_alike = other.stream == element.stream
                && other.vulkan.builtin == element.vulkan.builtin
                && other.semantic.eq_ignore_ascii_case(&element.semantic);
            let is_shared = |index: &u32| is_alike && element.indices.iter().take(numbered).any(|own| own == index);
            other.indices.iter().copied().take(numbered).find(is_shared)
        };
        let fail = |message: String| Diagnostic::error(Loc(element.loc), message);
        let earlier =
            signature.iter().zip(0..).find_map(|(other, position)| Some((other, position, shared_index(other)?)));
        match earlier {
            Some((other, position, _))
                if side.is_second_view
                    && (other.scalar, other.columns) == (element.scalar, element.columns)
                    && other.indices == element.indices =>
            {
                Ok(position)
            }
            Some((other, _, index)) => {
                let fault = if side.is_second_view { "has another type in the hull shader" } else { "is used twice" };
                let error = fail(format!("the semantic '{}{index}' {fault}", element.semantic));
                Err(Box::new(error.with_label(Loc(other.loc), "its first use is here")))
            }
            None if side.kind == PortKind::ControlPoint => {
                Err(Box::new(fail(format!("the hull shader has no output with the semantic '{}'", element.semantic))))
            }
            None => {
                signature.push(element);
                Ok(signature.len() as u32 - 1)
            }
        }
    }

    fn meaning(&self, name: &str, numeric: Numeric, leaf: &Leaf, point: Point) -> Result<Meaning, String> {
        let misplaced = || format!("the semantic '{name}' is not valid in {}", point.description());
        if !name.get(..3).is_some_and(|prefix| prefix.eq_ignore_ascii_case("SV_")) {
            return if point.takes_user_semantics() { Ok(PLAIN) } else { Err(misplaced()) };
        }
        let semantic = Semantic::find(name).ok_or_else(|| format!("'{name}' is not a system value"))?;
        if semantic.plain.contains(&point) {
            return Ok(PLAIN);
        }
        let system_value = semantic.listed.filter(|(_, points)| points.contains(&point)).map(|(value, _)| value);
        let builtin = semantic.built_in.filter(|(_, points)| points.contains(&point)).map(|(builtin, _)| builtin);
        if system_value.is_none() && builtin.is_none() {
            return Err(misplaced());
        }
        let (needed, model) = (ShaderModel { minor: semantic.least_minor }, self.options.model);
        if model < needed && self.options.target != Target::Spirv {
            return Err(format!("'{name}' needs shader model {needed}, and the target is {model}"));
        }
        if let Some(needs) = semantic.needs.unmet_by(numeric) {
            return Err(format!("'{}' has the semantic '{name}', which must be {needs}", leaf.name));
        }
        let limit = match system_value {
            Some(SystemValue::Target) => RENDER_TARGETS,
            Some(SystemValue::Barycentrics) => 2,
            Some(SystemValue::ClipDistance | SystemValue::CullDistance) => u32::MAX,
            Some(SystemValue::TessFactor | SystemValue::InsideTessFactor) => 4,
            _ => 1,
        };
        if leaf.indices.iter().any(|&index| index >= limit) {
            return Err(format!("the number of the semantic '{name}' must be below {limit}"));
        }
        Ok(Meaning { is_listed: system_value.is_some(), system_value, builtin })
    }
}
