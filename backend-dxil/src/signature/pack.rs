//! Gives signature elements their rows and columns.
//!
//! Stages are compiled apart, perhaps by another compiler, so the places must be exactly those of Direct3D's
//! convention: each element in turn takes the first place where it may stand.

use super::{Element, Interpolation, Place, Side, is_narrow};
use crate::Checked;
use hlslc_ir::{Stage, SystemValue};
use std::cmp::Reverse;
use std::ops::Range;

const ROWS: u32 = 32;
const DISTANCE_ROWS: u32 = 2;
const RENDER_TARGETS: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    TessFactor,
    User,
    System,
    Distance,
    /// Made by the rasterizer unless the stage before writes it.
    Generated,
}

impl Role {
    /// `None` for a value without a register.
    fn of(element: &Element, stage: Stage, side: Side) -> Option<Role> {
        use SystemValue::*;
        Some(match element.source.system_value {
            None => Role::User,
            Some(PrimitiveId) if (stage, side) == (Stage::Geometry, Side::Input) => return None,
            Some(PrimitiveId) if stage == Stage::Mesh => Role::System,
            Some(PrimitiveId | IsFrontFace) => Role::Generated,
            Some(ClipDistance | CullDistance) => Role::Distance,
            Some(TessFactor | InsideTessFactor) => Role::TessFactor,
            Some(SampleIndex | Coverage | StencilRef | Barycentrics | CullPrimitive) => return None,
            Some(Depth | DepthLessEqual | DepthGreaterEqual) => return None,
            Some(_) => Role::System,
        })
    }

    /// Ranks never fall from left to right in a row.
    fn rank(self) -> u8 {
        match self {
            Role::User => 0,
            Role::System | Role::Distance | Role::TessFactor => 1,
            Role::Generated => 2,
        }
    }

    fn forbids_indexing(self) -> bool {
        matches!(self, Role::System | Role::Generated)
    }
}

#[derive(Clone, Copy)]
struct Shape {
    role: Role,
    rows: u32,
    columns: u32,
    /// What all elements of a row have in common.
    format: (Interpolation, bool),
}

impl Shape {
    /// A bit for each neighbouring row to which an index can lead from the given one.
    fn links(self, row: u32) -> u8 {
        u8::from(row > 0) | u8::from(row + 1 < self.rows) << 1
    }
}

#[derive(Clone, Copy, Default)]
struct Row {
    ranks: [Option<u8>; 4],
    format: Option<(Interpolation, bool)>,
    links: u8,
    links_are_final: bool,
}

impl Row {
    fn admits(&self, shape: Shape, links: u8, column: u32) -> bool {
        let (left, rest) = self.ranks.split_at(column as usize);
        let (own, right) = rest.split_at(shape.columns as usize);
        let rank = shape.role.rank();
        own.iter().all(Option::is_none)
            && self.format.is_none_or(|format| format == shape.format)
            && left.iter().flatten().all(|&other| other <= rank)
            && right.iter().flatten().all(|&other| other >= rank)
            && (self.links == 0 || !shape.role.forbids_indexing())
            && (links & !self.links == 0 || !self.links_are_final)
            && (self.links & !links == 0 || shape.role != Role::TessFactor)
    }
}

#[derive(Clone, Default)]
struct Grid([Row; ROWS as usize]);

impl Grid {
    fn take(&mut self, shape: Shape, rows: Range<u32>) -> Option<Place> {
        // An array of factors keeps to the right, to leave room for the user's values.
        let first_column = if shape.role == Role::TessFactor && shape.rows > 1 { 3 } else { 0 };
        let starts = rows.start..(rows.end.min(ROWS) + 1).saturating_sub(shape.rows);
        let mut places =
            starts.flat_map(|row| (first_column..5 - shape.columns).map(move |column| Place { row, column }));
        let place = places.find(|at| {
            (0..shape.rows).all(|i| self.0[(at.row + i) as usize].admits(shape, shape.links(i), at.column))
        })?;
        for i in 0..shape.rows {
            let row = &mut self.0[(place.row + i) as usize];
            row.ranks[place.column as usize..][..shape.columns as usize].fill(Some(shape.role.rank()));
            row.format = Some(shape.format);
            row.links |= shape.links(i);
            row.links_are_final |= shape.role.forbids_indexing() || shape.role == Role::TessFactor;
        }
        Some(place)
    }
}

/// The registers of one stream. Clip and cull distances are packed apart, in up to two rows.
#[derive(Default)]
struct Registers {
    grid: Grid,
    distances: Option<Box<Grid>>,
    distance_rows: Vec<Place>,
    /// The columns that each of those rows will need, if that is known.
    distance_widths: Option<[u32; DISTANCE_ROWS as usize]>,
}

impl Registers {
    /// When all distances are known beforehand, their rows need not be whole.
    fn plan_distances(&mut self, shapes: impl Iterator<Item = Shape>) {
        let (mut trial, mut widths) = (Grid::default(), [0; _]);
        for shape in shapes {
            let Some(place) = trial.take(shape, 0..DISTANCE_ROWS).filter(|_| shape.rows == 1) else { return };
            widths[place.row as usize] += shape.columns;
        }
        self.distance_widths = Some(widths);
    }
    fn take(&mut self, shape: Shape) -> Option<Place> {
        if shape.role != Role::Distance {
            return self.grid.take(shape, 0..ROWS);
        }
        let place = self.distances.get_or_insert_default().take(shape, 0..DISTANCE_ROWS)?;
        let missing = (place.row + shape.rows).saturating_sub(self.distance_rows.len() as u32);
        if missing > 0 {
            let first = self.distance_rows.first().filter(|_| shape.rows > 1);
            let rows = first.map_or(0..ROWS, |first| first.row + 1..ROWS);
            let columns = self.distance_widths.map_or(4, |widths| widths[place.row as usize]);
            let reserved = self.grid.take(Shape { rows: missing, columns, ..shape }, rows)?;
            self.distance_rows.extend((reserved.row..reserved.row + missing).map(|row| Place { row, ..reserved }));
        }
        let is_whole = shape.rows == 1 || self.distance_rows[0].row + 1 == self.distance_rows[1].row;
        let start = self.distance_rows[place.row as usize];
        is_whole.then_some(Place { row: start.row, column: start.column + place.column })
    }
}

pub fn assign_places(elements: &mut [Element], stage: Stage, side: Side, optimized: bool) -> Checked<()> {
    let no_room = |element: &Element| {
        element.error("does not fit in the signature").with_note(match element.source.system_value {
            Some(SystemValue::ClipDistance | SystemValue::CullDistance) => {
                "clip and cull distances share two adjacent registers"
            }
            Some(SystemValue::Target) => "there are 8 render targets",
            _ => "a signature has 32 registers of four components",
        })
    };
    let mut shapes: Vec<(Shape, &mut Element)> = Vec::with_capacity(elements.len());
    let mut next_row = 0;
    for element in elements {
        let Some(role) = Role::of(element, stage, side) else { continue };
        let source = element.source;
        let (row, limit) = match (stage, side) {
            (Stage::Vertex, Side::Input) => (next_row, ROWS),
            (Stage::Pixel, Side::Output) => (element.indices[0], RENDER_TARGETS),
            _ => {
                let format = (element.interpolation, is_narrow(source.scalar));
                shapes.push((Shape { role, rows: element.rows(), columns: source.columns, format }, element));
                continue;
            }
        };
        next_row = row.saturating_add(element.rows());
        element.place = Some(Place { row, column: 0 });
        if next_row > limit {
            return Err(no_room(element).into());
        }
    }
    if optimized {
        shapes.sort_by_key(|(shape, _)| {
            let is_whole_row = shape.columns == 4 && matches!(shape.role, Role::User | Role::System);
            let role = if shape.role == Role::TessFactor && shape.rows == 1 { Role::System } else { shape.role };
            ((!is_whole_row).then_some(role), shape.format.0, Reverse(shape.rows), Reverse(shape.columns))
        });
    }
    for stream in 0..shapes.iter().map(|(_, element)| element.source.stream + 1).max().unwrap_or(0) {
        let mut registers = Registers::default();
        if optimized {
            let of_stream = shapes.iter().filter(|(_, element)| element.source.stream == stream);
            registers.plan_distances(of_stream.map(|(shape, _)| *shape).filter(|shape| shape.role == Role::Distance));
        }
        for (shape, element) in shapes.iter_mut().filter(|(_, element)| element.source.stream == stream) {
            element.place = Some(registers.take(*shape).ok_or_else(|| no_room(element))?);
        }
    }
    Ok(())
}
