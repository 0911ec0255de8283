//! Root signatures 1.0 and 1.1: their text, their binary form, and their rules.

mod check;
mod keywords;
mod parse;
mod serialize;

pub(crate) use check::Binding;

/// A count without a limit, and an offset that follows the range before.
const UNBOUNDED: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RootSignatureVersion {
    V1_0 = 1,
    #[default]
    V1_1 = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RegisterClass {
    ShaderResource,
    UnorderedAccess,
    ConstantBuffer,
    Sampler,
}

impl RegisterClass {
    fn letter(self) -> char {
        ['t', 'u', 'b', 's'][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Visibility {
    All,
    Vertex,
    Hull,
    Domain,
    Geometry,
    Pixel,
    Amplification,
    Mesh,
}

mod flag {
    pub const LOCAL_SIGNATURE: u32 = 0x80;

    pub const DESCRIPTORS_VOLATILE: u32 = 1;
    pub const DATA: u32 = 0xe;
    pub const DATA_STATIC: u32 = 8;
    pub const DESCRIPTORS_STATIC_WITH_BOUNDS_CHECKS: u32 = 0x10000;
}

#[derive(Clone, Copy)]
struct Registers {
    class: RegisterClass,
    first: u32,
    count: u32,
    space: u32,
}

struct Range {
    registers: Registers,
    flags: u32,
    offset: u32,
}

enum Parameter {
    Table(Vec<Range>),
    Constants { registers: Registers, words: u32 },
    Descriptor { registers: Registers, flags: u32 },
}

struct StaticSampler {
    /// From the filter to the greatest level of detail, as Direct3D's description orders them.
    state: [u32; 10],
    registers: Registers,
}

pub(crate) struct RootSignature {
    version: RootSignatureVersion,
    flags: u32,
    parameters: Vec<(Parameter, Visibility)>,
    samplers: Vec<(StaticSampler, Visibility)>,
}

impl RootSignature {
    /// Parses and checks a root signature; the error is a message for the user.
    pub fn new(text: &str, version: RootSignatureVersion, is_local: bool) -> Result<Self, String> {
        let mut signature = parse::parse(text, version)?;
        if is_local {
            signature.flags |= flag::LOCAL_SIGNATURE;
        }
        signature.check()?;
        Ok(signature)
    }
}
