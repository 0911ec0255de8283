//! Shader stages and shader models.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Pixel,
    Vertex,
    Geometry,
    Hull,
    Domain,
    Compute,
    RayGeneration,
    Intersection,
    AnyHit,
    ClosestHit,
    Miss,
    Callable,
    Mesh,
    Amplification,
    Node,
}

impl Stage {
    pub fn is_ray_tracing(self) -> bool {
        Stages::RAY_TRACING.contains(self)
    }

    /// Whether the stage runs in thread groups.
    pub fn has_groups(self) -> bool {
        Stages::GROUPS.contains(self)
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stage::Pixel => "pixel",
            Stage::Vertex => "vertex",
            Stage::Geometry => "geometry",
            Stage::Hull => "hull",
            Stage::Domain => "domain",
            Stage::Compute => "compute",
            Stage::RayGeneration => "ray generation",
            Stage::Intersection => "intersection",
            Stage::AnyHit => "any-hit",
            Stage::ClosestHit => "closest-hit",
            Stage::Miss => "miss",
            Stage::Callable => "callable",
            Stage::Mesh => "mesh",
            Stage::Amplification => "amplification",
            Stage::Node => "node",
        })
    }
}

/// A set of stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stages(pub(crate) u16);

impl Stages {
    pub const ALL: Stages = Stages(u16::MAX);
    pub const PIXEL: Stages = Stages::of(&[Stage::Pixel]);
    pub const VERTEX: Stages = Stages::of(&[Stage::Vertex]);
    pub const GEOMETRY: Stages = Stages::of(&[Stage::Geometry]);
    pub const HULL: Stages = Stages::of(&[Stage::Hull]);
    pub const DOMAIN: Stages = Stages::of(&[Stage::Domain]);
    pub const MESH: Stages = Stages::of(&[Stage::Mesh]);
    pub const AMPLIFICATION: Stages = Stages::of(&[Stage::Amplification]);
    pub const NODE: Stages = Stages::of(&[Stage::Node]);
    pub const INTERSECTION: Stages = Stages::of(&[Stage::Intersection]);
    pub const ANY_HIT: Stages = Stages::of(&[Stage::AnyHit]);
    pub const GROUPS: Stages = Stages::of(&[Stage::Compute, Stage::Mesh, Stage::Amplification, Stage::Node]);
    /// Where threads form quads.
    pub const QUADS: Stages = Stages::GROUPS.with(Stage::Pixel);
    pub const HIT: Stages = Stages::of(&[Stage::AnyHit, Stage::ClosestHit]);
    pub const HIT_GROUP: Stages = Stages::HIT.with(Stage::Intersection);
    /// Where there is a current ray.
    pub const RAY: Stages = Stages::HIT_GROUP.with(Stage::Miss);
    pub const TRACING: Stages = Stages::of(&[Stage::RayGeneration, Stage::ClosestHit, Stage::Miss]);
    pub const CALLING: Stages = Stages::TRACING.with(Stage::Callable);
    pub const RAY_TRACING: Stages = Stages::RAY.with(Stage::RayGeneration).with(Stage::Callable);

    pub const fn of(stages: &[Stage]) -> Stages {
        match stages {
            [] => Stages(0),
            [first, rest @ ..] => Stages::of(rest).with(*first),
        }
    }

    #[must_use]
    pub const fn with(self, stage: Stage) -> Stages {
        Stages(self.0 | 1 << stage as u16)
    }

    pub const fn contains(self, stage: Stage) -> bool {
        self.0 & 1 << stage as u16 != 0
    }
}

/// Shader model 6.`minor`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShaderModel {
    pub minor: u8,
}

impl ShaderModel {
    pub const LATEST: ShaderModel = ShaderModel { minor: 8 };
}

impl fmt::Display for ShaderModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "6.{}", self.minor)
    }
}
