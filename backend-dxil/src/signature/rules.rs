//! What Direct3D demands of signatures.

use super::{Element, Interpolation, Side, Signatures};
use crate::{Checked, require};
use hlslc_ir::{Domain, EntryPoint, Scalar, Stage, StageSettings, SystemValue};

const MAX_NAME_LENGTH: usize = 64;

fn demand(holds: bool, element: &Element, fault: &str) -> Checked<()> {
    if holds { Ok(()) } else { Err(element.error(fault).into()) }
}

/// Whether a system value's type is one that it may have, and the words for those.
fn type_rule(value: SystemValue, scalar: Scalar, columns: u32) -> (bool, &'static str) {
    use SystemValue::*;
    let is_index = matches!(scalar, Scalar::U32 | Scalar::U16 | Scalar::MinU16) && columns == 1;
    match value {
        Target => (true, ""),
        ClipDistance | CullDistance => (scalar.is_float(), "must have a floating-point type"),
        Position => (scalar.is_float() && columns == 4, "must be a float4"),
        Barycentrics => (scalar.is_float() && columns == 3, "must be a float3"),
        Depth | DepthLessEqual | DepthGreaterEqual | TessFactor | InsideTessFactor => {
            (scalar.is_float() && columns == 1, "must be a float")
        }
        IsFrontFace => {
            (matches!(scalar, Scalar::Bool | Scalar::U32 | Scalar::I32) && columns == 1, "must be a bool or a uint")
        }
        CullPrimitive => (is_index || (scalar == Scalar::Bool && columns == 1), "must be a bool"),
        _ => (is_index, "must be a uint"),
    }
}

pub fn check_elements(elements: &[Element]) -> Checked<()> {
    use SystemValue::*;
    for (index, element) in elements.iter().enumerate() {
        let source = element.source;
        demand(source.scalar.bytes() < 8, element, "has a 64-bit type, which cannot pass between stages")?;
        demand(element.name().len() <= MAX_NAME_LENGTH, element, "is longer than 64 characters")?;
        let is_interpolated = element.interpolation > Interpolation::Constant;
        demand(source.scalar.is_float() || !is_interpolated, element, "is an integer, which cannot be interpolated")?;
        let overlaps = |other: &Element| {
            other.source.stream == source.stream
                && other.name().eq_ignore_ascii_case(element.name())
                && other.indices.iter().any(|number| element.indices.contains(number))
        };
        demand(!elements[..index].iter().any(overlaps), element, "is used twice with the same number")?;

        let Some(value) = source.system_value else { continue };
        let (has_type, fault) = type_rule(value, source.scalar, source.columns);
        demand(has_type, element, fault)?;
        if matches!(value, TessFactor | InsideTessFactor) {
            demand(element.indices[0] == 0, element, "must be one array that starts at number 0")?;
        } else if !matches!(value, Target | ClipDistance | CullDistance) {
            demand(element.rows() == 1, element, "cannot be an array or a matrix")?;
            demand(element.indices[0] <= u32::from(value == Barycentrics), element, "has too great a number")?;
        }
        let must_vary = matches!(value, Position | Barycentrics);
        demand(!must_vary || is_interpolated, element, "cannot be 'nointerpolation'")?;
        let repeats_depth = element.is_depth() && elements[..index].iter().any(Element::is_depth);
        demand(!repeats_depth, element, "is a second depth output")?;
        let same_perspective = |other: &Element| {
            other.is(Barycentrics) && other.source.interpolation.no_perspective == source.interpolation.no_perspective
        };
        let repeats_barycentrics = value == Barycentrics && elements[..index].iter().any(same_perspective);
        demand(!repeats_barycentrics, element, "may be given twice only if one of them is 'noperspective'")?;
    }
    Ok(())
}

impl Signatures<'_> {
    fn scalar_count(&self, side: Side) -> u32 {
        self[side].iter().map(|element| element.rows() * element.source.columns).sum()
    }

    fn check_tess_factors(&self, entry: &EntryPoint, domain: Domain) -> Checked<()> {
        let (edges, insides) = match domain {
            Domain::Isoline => (2, 0),
            Domain::Triangle => (3, 1),
            Domain::Quad => (4, 2),
        };
        for (value, rows) in [(SystemValue::TessFactor, edges), (SystemValue::InsideTessFactor, insides)] {
            let found: u32 = self[Side::Patch].iter().filter(|it| it.is(value)).map(|it| it.rows()).max().unwrap_or(0);
            let is_optional = found == 0 && entry.stage == Stage::Domain;
            require(found == rows || is_optional, entry.loc, || {
                format!(
                    "this domain needs '{}' to be an array of {rows}, not of {found}",
                    super::system_semantic(value).0
                )
            })?;
        }
        Ok(())
    }

    pub(super) fn check_stage(&self, entry: &EntryPoint) -> Checked<()> {
        let at_most = |count: u32, limit: u32, what: &str| {
            require(count <= limit, entry.loc, || format!("'{}' has {count} {what}; the limit is {limit}", entry.name))
        };
        match &entry.settings {
            StageSettings::Geometry(geometry) => {
                at_most(self.scalar_count(Side::Output).saturating_mul(geometry.max_vertices), 1024, "output scalars")
            }
            StageSettings::Hull(hull) => {
                self.check_tess_factors(entry, hull.domain)?;
                at_most(self.scalar_count(Side::Output).saturating_mul(hull.output_points), 3968, "output scalars")
            }
            StageSettings::Domain(domain) => self.check_tess_factors(entry, domain.domain),
            StageSettings::Mesh(_) => {
                at_most(self.row_count(Side::Output, 0) + self.row_count(Side::Patch, 0), 32, "output registers")
            }
            _ if entry.stage == Stage::Pixel => self.check_conservative_depth(),
            _ => Ok(()),
        }
    }

    fn check_conservative_depth(&self) -> Checked<()> {
        let is_conservative = self[Side::Output].iter().any(|it| it.is_depth() && !it.is(SystemValue::Depth));
        let Some(position) = self[Side::Input].iter().find(|it| it.is(SystemValue::Position)) else { return Ok(()) };
        let holds =
            !is_conservative || self.runs_per_sample() || position.interpolation != Interpolation::NoPerspective;
        demand(holds, position, "must be 'centroid' or 'sample' in a shader that writes conservative depth")
    }

    /// Once code is emitted: a system value must be written in full.
    pub fn check_written(&self, stage: Stage) -> Checked<()> {
        let outputs = &self[if stage == Stage::Hull { Side::Patch } else { Side::Output }];
        for element in outputs.iter().filter(|it| it.source.system_value.is_some() && !it.is(SystemValue::Target)) {
            demand(element.used_columns == element.all_columns(), element, "is not written in full")?;
        }
        Ok(())
    }
}
