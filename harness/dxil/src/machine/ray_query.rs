//! Ray queries, on a scene that is one instance of opaque triangles with no transform.

use hlslc_test_model::Format;

use super::step::Step;
use crate::code::Slot;
use crate::opcode::Opcode;
use crate::{Result, malformed};

const FORCE_NON_OPAQUE: u32 = 0x2;
const ACCEPT_FIRST_HIT: u32 = 0x4;
const CULL_BACK_FACING: u32 = 0x10;
const CULL_FRONT_FACING: u32 = 0x20;
const CULL_OPAQUE: u32 = 0x40;
const CULL_NON_OPAQUE: u32 = 0x80;
const SKIP_TRIANGLES: u32 = 0x100;

type Vector = [f64; 3];

#[derive(Clone, Copy, Default)]
struct Hit {
    distance: f64,
    barycentrics: [f64; 2],
    is_front: bool,
    primitive: u32,
}

#[derive(Clone, Default)]
pub struct RayQuery {
    declared_flags: u32,
    flags: u32,
    origin: Vector,
    direction: Vector,
    near: f64,
    /// The distance of the committed hit, once there is one.
    far: f64,
    /// The hits that have not been visited, the next one last.
    ahead: Vec<Hit>,
    candidate: Hit,
    committed: Option<Hit>,
}

fn dot(a: Vector, b: Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

impl RayQuery {
    fn intersect(&self, primitive: u32, [corner, second, third]: [Vector; 3]) -> Option<Hit> {
        let [u_edge, v_edge, start] = [second, third, self.origin].map(|point| [0, 1, 2].map(|i| point[i] - corner[i]));
        let (normal, swept) = (cross(u_edge, v_edge), cross(start, self.direction));
        let facing = -dot(self.direction, normal);
        let [u, v, distance] =
            [dot(v_edge, swept), -dot(u_edge, swept), dot(start, normal)].map(|value| value / facing);
        let is_front = facing > 0.0;
        let opacity = if self.flags & FORCE_NON_OPAQUE == 0 { CULL_OPAQUE } else { CULL_NON_OPAQUE };
        let culling = SKIP_TRIANGLES | opacity | if is_front { CULL_FRONT_FACING } else { CULL_BACK_FACING };
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > self.near && self.flags & culling == 0).then_some(Hit {
            distance,
            barycentrics: [u, v],
            is_front,
            primitive,
        })
    }

    fn commit(&mut self) {
        (self.committed, self.far) = (Some(self.candidate), self.candidate.distance);
        if self.flags & ACCEPT_FIRST_HIT != 0 {
            self.ahead.clear();
        }
    }

    fn proceed(&mut self) -> bool {
        while let Some(hit) = self.ahead.pop() {
            if hit.distance < self.far {
                self.candidate = hit;
                if self.flags & FORCE_NON_OPAQUE != 0 {
                    return true;
                }
                self.commit();
            }
        }
        false
    }

    /// Does any operation but the two that start a query.
    fn operate(&mut self, opcode: Opcode, row: usize, column: usize) -> f64 {
        use Opcode::*;
        let committed = self.committed.unwrap_or_default();
        match opcode {
            QueryProceed => return self.proceed().into(),
            QueryAbort => self.ahead.clear(),
            QueryCommitNonOpaqueTriangleHit => self.commit(),
            _ => {}
        }
        match opcode {
            QueryCommittedStatus => self.committed.is_some().into(),
            QueryCandidateObjectToWorld | QueryCandidateWorldToObject => (row == column).into(),
            QueryCommittedObjectToWorld | QueryCommittedWorldToObject => (row == column).into(),
            QueryCandidateTriangleFrontFace => self.candidate.is_front.into(),
            QueryCommittedTriangleFrontFace => committed.is_front.into(),
            QueryCandidateTriangleBarycentrics => self.candidate.barycentrics[row % 2],
            QueryCommittedTriangleBarycentrics => committed.barycentrics[row % 2],
            QueryRayFlags => self.flags.into(),
            QueryWorldRayOrigin | QueryCandidateObjectRayOrigin | QueryCommittedObjectRayOrigin => self.origin[row % 3],
            QueryWorldRayDirection | QueryCandidateObjectRayDirection | QueryCommittedObjectRayDirection => {
                self.direction[row % 3]
            }
            QueryRayTMin => self.near,
            QueryCandidateTriangleRayT => self.candidate.distance,
            QueryCommittedRayT => self.far,
            QueryCandidatePrimitiveIndex => self.candidate.primitive.into(),
            QueryCommittedPrimitiveIndex => committed.primitive.into(),
            // There is one instance and one geometry, and nothing is procedural.
            _ => 0.0,
        }
    }
}

impl Step<'_, '_> {
    pub fn ray_query(&mut self, result: Slot, opcode: Opcode, arguments: &[Slot]) -> Result<()> {
        for lane in self.lanes() {
            let first = self.word(arguments[0], lane);
            if opcode == Opcode::AllocateRayQuery {
                self.set(result, lane, self.wave.queries.len() as u64);
                self.wave.queries.push(RayQuery { declared_flags: first, ..RayQuery::default() });
                continue;
            }
            let query = self.wave.queries.get(first as usize).ok_or_else(|| malformed("a ray query is undefined"))?;
            if opcode == Opcode::QueryTraceRayInline {
                self.wave.queries[first as usize] = self.trace(query.declared_flags, arguments, lane)?;
                continue;
            }
            let [row, column] =
                [1, 2].map(|index| arguments.get(index).map_or(0, |&slot| self.word(slot, lane) as usize));
            let value = self.wave.queries[first as usize].operate(opcode, row, column);
            self.set(result, lane, self.number(result).round(value));
        }
        Ok(())
    }

    fn trace(&self, declared_flags: u32, arguments: &[Slot], lane: usize) -> Result<RayQuery> {
        let vector = |first: usize| [0, 1, 2].map(|axis| self.float(arguments[first + axis], lane));
        let mut query = RayQuery {
            declared_flags,
            flags: declared_flags | self.word(arguments[2], lane),
            origin: vector(4),
            near: self.float(arguments[7], lane),
            direction: vector(8),
            far: self.float(arguments[11], lane),
            ..RayQuery::default()
        };
        if self.word(arguments[3], lane) & 0xff != 0 {
            let bound = self.bound(arguments[1], lane)?;
            let triangles = self.buffer(bound).elements[bound.descriptor.element].bytes.chunks_exact(36).enumerate();
            let hits = triangles.rev().filter_map(|(primitive, bytes)| {
                let float = |index: usize| f32::from_bits(Format::Float32.read(&bytes[4 * index..]) as u32).into();
                query.intersect(primitive as u32, [0, 3, 6].map(|first| [0, 1, 2].map(|axis| float(first + axis))))
            });
            query.ahead = hits.collect();
        }
        Ok(query)
    }
}
