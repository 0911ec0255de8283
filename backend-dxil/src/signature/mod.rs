//! An entry point's signatures, with the registers and interpolation that Direct3D gives each element.

mod pack;
mod rules;

use crate::Checked;
use crate::component::ComponentType;
use hlslc_ir::{self as ir, Scalar, Stage, SystemValue};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Input,
    Output,
    /// Patch constants, or a mesh shader's primitives.
    Patch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interpolation {
    Undefined,
    Constant,
    Linear,
    Centroid,
    NoPerspective,
    NoPerspectiveCentroid,
    Sample,
    NoPerspectiveSample,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

pub struct Element<'a> {
    pub source: &'a ir::Element,
    /// The semantic's number for each row.
    pub indices: &'a [u32],
    pub interpolation: Interpolation,
    /// Some system values have no register.
    pub place: Option<Place>,
    /// The columns that are read or written, and those whose row is chosen at run time.
    pub used_columns: u8,
    pub indexed_columns: u8,
}

/// The name and DXIL's number of a system value.
fn system_semantic(value: SystemValue) -> (&'static str, u8) {
    match value {
        SystemValue::VertexId => ("SV_VertexID", 1),
        SystemValue::InstanceId => ("SV_InstanceID", 2),
        SystemValue::Position => ("SV_Position", 3),
        SystemValue::RenderTargetArrayIndex => ("SV_RenderTargetArrayIndex", 4),
        SystemValue::ViewportArrayIndex => ("SV_ViewportArrayIndex", 5),
        SystemValue::ClipDistance => ("SV_ClipDistance", 6),
        SystemValue::CullDistance => ("SV_CullDistance", 7),
        SystemValue::PrimitiveId => ("SV_PrimitiveID", 10),
        SystemValue::SampleIndex => ("SV_SampleIndex", 12),
        SystemValue::IsFrontFace => ("SV_IsFrontFace", 13),
        SystemValue::Coverage => ("SV_Coverage", 14),
        SystemValue::Target => ("SV_Target", 16),
        SystemValue::Depth => ("SV_Depth", 17),
        SystemValue::DepthLessEqual => ("SV_DepthLessEqual", 18),
        SystemValue::DepthGreaterEqual => ("SV_DepthGreaterEqual", 19),
        SystemValue::StencilRef => ("SV_StencilRef", 20),
        SystemValue::TessFactor => ("SV_TessFactor", 25),
        SystemValue::InsideTessFactor => ("SV_InsideTessFactor", 26),
        SystemValue::Barycentrics => ("SV_Barycentrics", 28),
        SystemValue::ShadingRate => ("SV_ShadingRate", 29),
        SystemValue::CullPrimitive => ("SV_CullPrimitive", 30),
    }
}

impl<'a> Element<'a> {
    pub fn name(&self) -> &'a str {
        self.source.system_value.map_or(&self.source.semantic, |value| system_semantic(value).0)
    }

    pub fn rows(&self) -> u32 {
        self.indices.len() as u32
    }

    pub fn semantic_kind(&self) -> u8 {
        self.source.system_value.map_or(0, |value| system_semantic(value).1)
    }

    pub fn is(&self, value: SystemValue) -> bool {
        self.source.system_value == Some(value)
    }

    pub fn is_depth(&self) -> bool {
        self.is(SystemValue::Depth) || self.is(SystemValue::DepthLessEqual) || self.is(SystemValue::DepthGreaterEqual)
    }

    pub fn component_type(&self) -> ComponentType {
        if self.is(SystemValue::IsFrontFace) { ComponentType::U32 } else { self.source.scalar.into() }
    }

    pub fn all_columns(&self) -> u8 {
        (1 << self.source.columns) - 1
    }

    fn error(&self, fault: &str) -> ir::Error {
        ir::Error::new(self.source.loc, format!("'{}' {fault}", self.name()))
    }
}

pub struct Signatures<'a> {
    sides: [Vec<Element<'a>>; 3],
    source_counts: [usize; 3],
}

impl<'a> std::ops::Index<Side> for Signatures<'a> {
    type Output = [Element<'a>];

    fn index(&self, side: Side) -> &Self::Output {
        &self.sides[side as usize]
    }
}

impl std::ops::IndexMut<Side> for Signatures<'_> {
    fn index_mut(&mut self, side: Side) -> &mut Self::Output {
        &mut self.sides[side as usize]
    }
}

fn interpolation(element: &ir::Element, stage: Stage, side: Side) -> Interpolation {
    match (stage, side) {
        (Stage::Mesh, Side::Patch) => return Interpolation::Constant,
        (_, Side::Patch) | (Stage::Vertex, Side::Input) | (Stage::Pixel, Side::Output) => {
            return Interpolation::Undefined;
        }
        (Stage::Geometry, Side::Input) if element.system_value == Some(SystemValue::PrimitiveId) => {
            return Interpolation::Undefined;
        }
        _ => {}
    }
    let given = element.interpolation;
    if given.flat || (given == ir::Interpolation::default() && !element.scalar.is_float()) {
        return Interpolation::Constant;
    }
    match (given.no_perspective || element.system_value == Some(SystemValue::Position), given.sample, given.centroid) {
        (false, true, _) => Interpolation::Sample,
        (false, false, true) => Interpolation::Centroid,
        (false, false, false) => Interpolation::Linear,
        (true, true, _) => Interpolation::NoPerspectiveSample,
        (true, false, true) => Interpolation::NoPerspectiveCentroid,
        (true, false, false) => Interpolation::NoPerspective,
    }
}

impl<'a> Signatures<'a> {
    pub fn new(entry: &'a ir::EntryPoint, pack_optimized: bool) -> Checked<Self> {
        let side = |side, sources: &'a [ir::Element]| -> Checked<Vec<Element<'a>>> {
            let element = |source, indices| Element {
                source,
                indices,
                interpolation: interpolation(source, entry.stage, side),
                place: None,
                used_columns: 0,
                indexed_columns: 0,
            };
            let mut elements = Vec::with_capacity(sources.len());
            for source in sources {
                // An array of render targets is listed as an element for each.
                let rows = if source.system_value == Some(SystemValue::Target) { 1 } else { usize::MAX };
                elements.extend(source.indices.chunks(rows).map(|indices| element(source, indices)));
            }
            rules::check_elements(&elements)?;
            pack::assign_places(&mut elements, entry.stage, side, pack_optimized)?;
            Ok(elements)
        };
        let (inputs, outputs) = (side(Side::Input, &entry.inputs)?, side(Side::Output, &entry.outputs)?);
        let source_counts = [&entry.inputs, &entry.outputs, &entry.patch_constants].map(Vec::len);
        let signatures = Self { source_counts, sides: [inputs, outputs, side(Side::Patch, &entry.patch_constants)?] };
        signatures.check_stage(entry)?;
        Ok(signatures)
    }

    /// The element that holds a row of one of the IR's, and the row there. An unknown row stays unknown.
    pub fn locate(&self, side: Side, index: u32, row: Option<u64>) -> (usize, Option<u64>) {
        let elements = &self[side];
        if elements.len() == self.source_counts[side as usize] {
            return (index as usize, row);
        }
        let mut runs = elements.chunk_by(|a, b| std::ptr::eq(a.source, b.source)).map(<[Element]>::len);
        let first: usize = runs.by_ref().take(index as usize).sum();
        match (row, runs.next()) {
            (Some(row), Some(count @ 2..)) if row < count as u64 => (first + row as usize, Some(0)),
            _ => (first, row),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sides.iter().all(Vec::is_empty)
    }

    pub fn has(&self, side: Side, value: SystemValue) -> bool {
        self[side].iter().any(|element| element.is(value))
    }

    /// One more than the last component that a side uses, counting four to a row.
    pub fn component_count(&self, side: Side, stream: u32) -> u32 {
        let end = |element @ &Element { source, place, .. }: &Element| {
            let place = place.filter(|_| source.stream == stream)?;
            Some((place.row + element.rows() - 1) * 4 + place.column + source.columns)
        };
        self[side].iter().filter_map(end).max().unwrap_or(0)
    }

    pub fn row_count(&self, side: Side, stream: u32) -> u32 {
        self.component_count(side, stream).div_ceil(4)
    }

    pub fn runs_per_sample(&self) -> bool {
        self[Side::Input].iter().any(|it| it.interpolation >= Interpolation::Sample || it.is(SystemValue::SampleIndex))
    }
}

/// Only native 16-bit values are narrow; they never share a row with others.
fn is_narrow(scalar: Scalar) -> bool {
    scalar.bytes() == 2
}
