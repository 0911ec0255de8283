//! Profiles such as `ps_6_6`, and targets.

use std::fmt;
use std::str::FromStr;

use super::OptionsError;

/// The first part of a [`Profile`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProfileKind {
    Vertex,
    Pixel,
    Geometry,
    Hull,
    Domain,
    Compute,
    Mesh,
    Amplification,
    Library,
    RootSignature,
}

/// For each kind: its prefix, the first minor version that has it, and its `__SHADER_TARGET_STAGE`.
const KINDS: [(ProfileKind, &str, u8, u8); 10] = [
    (ProfileKind::Vertex, "vs", 0, 1),
    (ProfileKind::Pixel, "ps", 0, 0),
    (ProfileKind::Geometry, "gs", 0, 2),
    (ProfileKind::Hull, "hs", 0, 3),
    (ProfileKind::Domain, "ds", 0, 4),
    (ProfileKind::Compute, "cs", 0, 5),
    (ProfileKind::Mesh, "ms", 5, 13),
    (ProfileKind::Amplification, "as", 5, 14),
    (ProfileKind::Library, "lib", 1, 6),
    (ProfileKind::RootSignature, "rootsig", 0, 6),
];

const NEWEST_MINOR: u8 = 8;

impl ProfileKind {
    pub(crate) fn macro_value(self) -> u8 {
        KINDS[self as usize].3
    }
}

/// What to compile and for which shader model, as `-T` gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Profile {
    kind: ProfileKind,
    minor: u8,
    /// `lib_6_x`, which is compiled as the newest shader model.
    is_any_model: bool,
}

impl Profile {
    /// The profile of shader model 6.`minor`, or of root signature version 1.`minor`.
    pub fn new(kind: ProfileKind, minor: u8) -> Result<Self, OptionsError> {
        let (_, prefix, first, _) = KINDS[kind as usize];
        let (major, last) = if kind == ProfileKind::RootSignature { (1, 1) } else { (6, NEWEST_MINOR) };
        if (first..=last).contains(&minor) {
            return Ok(Self { kind, minor, is_any_model: false });
        }
        Err(format!(
            "there is no profile {prefix}_{major}_{minor}; use {prefix}_{major}_{first} to {prefix}_{major}_{last}"
        )
        .into())
    }

    pub fn kind(self) -> ProfileKind {
        self.kind
    }

    /// Whether this is a library that is meant for linking, not for the runtime.
    pub(crate) fn is_offline_library(self) -> bool {
        self.kind == ProfileKind::Library && (self.is_any_model || self.minor < 3)
    }

    pub fn minor(self) -> u8 {
        self.minor
    }
}

impl FromStr for Profile {
    type Err = OptionsError;

    /// As in DXC, shader models 4 and 5 are taken as 6.0.
    fn from_str(text: &str) -> Result<Self, OptionsError> {
        let invalid = || format!("invalid profile '{text}'; use one such as vs_6_0, ps_6_6, cs_6_8 or lib_6_3");
        let (prefix, version) = text.split_once('_').ok_or_else(invalid)?;
        let kind = KINDS.iter().find(|row| row.1 == prefix).ok_or_else(invalid)?.0;
        let minor = match (kind, version.split_once('_').ok_or_else(invalid)?) {
            (ProfileKind::Library, ("6", "x")) => return Ok(Self { kind, minor: NEWEST_MINOR, is_any_model: true }),
            (ProfileKind::RootSignature, ("1", minor)) => minor.parse().map_err(|_| invalid())?,
            (ProfileKind::RootSignature, _) => return Err(invalid().into()),
            (_, ("6", minor)) => minor.parse().map_err(|_| invalid())?,
            (_, ("4" | "5", "0" | "1")) => 0,
            _ => return Err(invalid().into()),
        };
        Self::new(kind, minor)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_any_model {
            return f.write_str("lib_6_x");
        }
        let major = if self.kind == ProfileKind::RootSignature { 1 } else { 6 };
        write!(f, "{}_{major}_{}", KINDS[self.kind as usize].1, self.minor)
    }
}

/// The kind of code to generate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Target {
    #[default]
    Dxil,
    Spirv,
    Amdgpu(Gpu),
}

/// An AMD processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gpu {
    Gfx1100,
    Gfx1101,
    Gfx1102,
}

const TARGETS: [(&str, Target); 5] = [
    ("dxil", Target::Dxil),
    ("spirv", Target::Spirv),
    ("gfx1100", Target::Amdgpu(Gpu::Gfx1100)),
    ("gfx1101", Target::Amdgpu(Gpu::Gfx1101)),
    ("gfx1102", Target::Amdgpu(Gpu::Gfx1102)),
];

impl FromStr for Target {
    type Err = OptionsError;

    fn from_str(text: &str) -> Result<Self, OptionsError> {
        super::choose(text, &TARGETS).map_err(|known| format!("unknown target: {known}").into())
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(TARGETS.iter().find(|(_, target)| target == self).map_or("", |(name, _)| name))
    }
}
