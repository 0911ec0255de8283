//! Turns triangles into pixels, shades them, and writes the render target.

use hlslc_test_model::{Error, Extent};

use crate::interface::{Element, Interpolation, SystemValue, Varyings};
use crate::machine::{Machine, Thread};
use crate::{Program, Result};

pub struct Primitive {
    pub vertices: Vec<Varyings>,
    /// What a mesh shader wrote for the whole primitive.
    pub own: Varyings,
}

impl Primitive {
    pub fn of(vertices: &[Varyings]) -> Primitive {
        Primitive { vertices: vertices.to_vec(), own: Vec::new() }
    }
}

pub struct Rasterizer<'r, 'a> {
    machine: &'r mut Machine<'a>,
    /// The stage whose outputs are drawn.
    sender: &'r Program,
    target: usize,
    extent: Extent,
    depths: Vec<f32>,
}

/// A triangle in homogeneous window coordinates, which need no clipping.
struct Triangle {
    positions: [[f64; 4]; 3],
    /// For each vertex, the function of a pixel's x, y and 1 that is its weight divided by w.
    edges: [[f64; 3]; 3],
    is_front: bool,
}

struct Fragment {
    place: [u32; 2],
    /// The vertices' weights, corrected for perspective.
    weights: [f64; 3],
    depth: f64,
    w: f64,
    is_covered: bool,
}

fn weigh(weights: [f64; 3], value: impl Fn(usize) -> f64) -> f64 {
    (0..3).map(|corner| weights[corner] * value(corner)).sum()
}

impl Triangle {
    fn new(positions: [[f64; 4]; 3], extent: Extent) -> Option<Triangle> {
        let (half_width, half_height) = (f64::from(extent.width) / 2.0, f64::from(extent.height) / 2.0);
        let corners = positions.map(|[x, y, _, w]| [(w + x) * half_width, (w - y) * half_height, w]);
        let pairs = [(1, 2), (2, 0), (0, 1)];
        let edges =
            pairs.map(|(a, b)| pairs.map(|(i, j)| corners[a][i] * corners[b][j] - corners[a][j] * corners[b][i]));
        let area = weigh(edges[0], |axis| corners[0][axis]);
        let edges = edges.map(|edge| edge.map(|factor| factor * area.signum()));
        area.is_normal().then_some(Triangle { positions, edges, is_front: area < 0.0 })
    }

    /// The 2x2 blocks of pixels that it may touch.
    fn quads(&self, extent: Extent) -> impl Iterator<Item = [u32; 2]> + use<> {
        let span = |axis: usize, direction: f64, pixels: u32| {
            let quad = |position: [f64; 4]| {
                ((1.0 + direction * position[axis] / position[3]) * f64::from(pixels) / 4.0) as u32
            };
            let ([a, b, c], end) = (self.positions.map(quad), pixels.div_ceil(2));
            let is_ahead = self.positions.iter().all(|position| position[3] > 0.0);
            if is_ahead { a.min(b).min(c)..a.max(b).max(c).min(end - 1) + 1 } else { 0..end }
        };
        let columns = span(0, 1.0, extent.width);
        span(1, -1.0, extent.height).flat_map(move |y| columns.clone().map(move |x| [x, y]))
    }

    fn fragment(&self, place: [u32; 2]) -> Fragment {
        let centre = [f64::from(place[0]) + 0.5, f64::from(place[1]) + 0.5, 1.0];
        let distances = self.edges.map(|edge| weigh(edge, |axis| centre[axis]));
        // A centre on an edge belongs to the triangle if that is its left or top edge.
        let inside = |(distance, [x, y, _]): (&f64, [f64; 3])| (*distance, x, y) > (0.0, 0.0, 0.0);
        let weights = distances.map(|distance| distance / distances.iter().sum::<f64>());
        let [z, w] = [2, 3].map(|axis| weigh(weights, |corner| self.positions[corner][axis]));
        let is_covered = distances.iter().zip(self.edges).all(inside) && (0.0..=1.0).contains(&(z / w));
        Fragment { place, weights, depth: z / w, w, is_covered }
    }
}

impl<'r, 'a> Rasterizer<'r, 'a> {
    pub fn new(machine: &'r mut Machine<'a>, sender: &'r Program, target: usize) -> Self {
        let buffer = &mut machine.pipeline.buffers[target];
        buffer.elements[0].bytes.fill(0);
        let extent = buffer.extent.unwrap_or_default();
        Rasterizer {
            machine,
            sender,
            target,
            extent,
            depths: vec![1.0; extent.width as usize * extent.height as usize],
        }
    }

    /// Each component of the sender's elements of one kind, at the three vertices.
    fn components(&self, kind: SystemValue, primitive: &Primitive) -> Vec<[f64; 3]> {
        let at_corners = |element: &Element, at: usize| {
            [0, 1, 2].map(|corner| element.number().float(primitive.vertices[corner][at]))
        };
        self.sender
            .outputs
            .with(kind)
            .flat_map(|element| element.values().map(move |at| at_corners(element, at)))
            .collect()
    }

    pub fn draw(&mut self, index: u32, primitive: &Primitive) -> Result<()> {
        if primitive.vertices.len() != 3 {
            return Err(Error::Unsupported("drawing points and lines".into()));
        }
        let [x, y, z, w] = self.components(SystemValue::Position, primitive)[..] else {
            return Err(Error::Failed("the stage before the pixel shader gives no SV_Position".into()));
        };
        let is_culled = |distances: &[f64; 3]| distances.iter().all(|&distance| distance < 0.0);
        let triangle = Triangle::new([0, 1, 2].map(|corner| [x, y, z, w].map(|axis| axis[corner])), self.extent);
        let culled = self.components(SystemValue::CullDistance, primitive).iter().any(is_culled);
        let Some(triangle) = triangle.filter(|_| !culled) else { return Ok(()) };
        let (clips, corners) = (self.components(SystemValue::ClipDistance, primitive), self.receive(primitive));
        let mut fragments = Vec::new();
        for [x, y] in triangle.quads(self.extent) {
            let mut quad =
                [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[right, down]| triangle.fragment([2 * x + right, 2 * y + down]));
            for fragment in &mut quad {
                let is_kept = |distances: &[f64; 3]| weigh(fragment.weights, |corner| distances[corner]) >= 0.0;
                fragment.is_covered &= self.texel(fragment).is_some() && clips.iter().all(is_kept);
            }
            if quad.iter().any(|fragment| fragment.is_covered) {
                fragments.extend(quad);
            }
        }
        let threads = fragments.iter().map(|fragment| self.thread(index, &triangle, &corners, fragment)).collect();
        let threads = self.machine.run_threads(threads)?;
        for (fragment, thread) in fragments.iter().zip(threads).filter(|(_, thread)| !thread.is_helper) {
            self.merge(fragment, &thread.outputs);
        }
        Ok(())
    }

    fn texel(&self, fragment: &Fragment) -> Option<usize> {
        self.extent.texel_index([fragment.place[0], fragment.place[1], 0], 0, 0, 0)
    }

    /// The pixel shader's inputs at each vertex.
    fn receive(&self, primitive: &Primitive) -> Vec<Varyings> {
        let inputs = &self.machine.program.inputs;
        let own = (!primitive.own.is_empty()).then(|| inputs.receive(&self.sender.patch, &primitive.own));
        let receive = |vertex| {
            let mut values = inputs.receive(&self.sender.outputs, vertex);
            values.iter_mut().zip(own.iter().flatten()).for_each(|(value, own)| *value |= own);
            values
        };
        primitive.vertices.iter().map(receive).collect()
    }

    fn thread(&self, primitive: u32, triangle: &Triangle, corners: &[Varyings], fragment: &Fragment) -> Thread {
        let on_screen = [0, 1, 2].map(|corner| fragment.weights[corner] * triangle.positions[corner][3] / fragment.w);
        let [x, y] = fragment.place.map(|place| f64::from(place) + 0.5);
        let sends_primitive_id = [&self.sender.outputs, &self.sender.patch]
            .iter()
            .any(|sent| sent.with(SystemValue::PrimitiveId).count() > 0);
        let mut own = corners[0].clone();
        for element in &self.machine.program.inputs.elements {
            let number = element.number();
            let weights = if element.interpolation == Interpolation::Screen { on_screen } else { fragment.weights };
            for (column, at) in element.values().enumerate() {
                own[at] = number.round(match element.system_value {
                    SystemValue::Position => [x, y, fragment.depth, fragment.w][column % 4],
                    SystemValue::Barycentrics => weights[column % 3],
                    SystemValue::IsFrontFace => triangle.is_front.into(),
                    SystemValue::PrimitiveId if !sends_primitive_id => primitive.into(),
                    _ if element.interpolation == Interpolation::Flat => continue,
                    _ => weigh(weights, |corner| number.float(corners[corner][at])),
                });
            }
        }
        let inputs = [own].into_iter().chain(corners.iter().cloned()).collect();
        Thread { inputs, primitive, is_helper: !fragment.is_covered, ..Thread::default() }
    }

    fn merge(&mut self, fragment: &Fragment, outputs: &Varyings) {
        let (signature, Some(texel)) = (&self.machine.program.outputs, self.texel(fragment)) else { return };
        let written =
            signature.with(SystemValue::Depth).next().map(|depth| depth.number().float(outputs[depth.row(0).start]));
        let depth = written.unwrap_or(fragment.depth) as f32;
        if depth < self.depths[texel] {
            self.depths[texel] = depth;
            if let Some(color) = signature.with(SystemValue::Target).find(|element| element.indices[0] == 0) {
                let target = &mut self.machine.pipeline.buffers[self.target];
                target.store_texel(0, texel, color.number().scalar(), &outputs[color.row(0)]);
            }
        }
    }
}
