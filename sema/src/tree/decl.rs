//! Variables, functions, constant buffers and subobjects.

pub use hlslc_frontend::ast::{Modifiers, Primitive};
use hlslc_frontend::{Loc, Symbol};

use super::{Attribute, BufferId, ExprId, StmtId, VariableId};
use crate::types::TypeId;

#[derive(Debug)]
pub struct Variable {
    /// Without its namespaces.
    pub name: Symbol,
    pub loc: Loc,
    pub ty: TypeId,
    pub storage: Storage,
    /// It has the variable's type. Uniforms have none, unless they are specialization constants.
    pub init: Option<ExprId>,
    /// Whether anything assigns to it, passes it as `out` or calls a method that may change it, in whole
    /// or part. If not, it keeps the value of its initializer or argument.
    pub is_written: bool,
    pub decorations: Option<Box<Decorations>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Local,
    Parameter(Direction),
    /// A method's first parameter. It *is* its argument if that is a place, and else a copy of it.
    This,
    /// A `static` global or member: zero if it has no initializer.
    Static,
    StaticLocal,
    GroupShared,
    /// A global that the application supplies: a resource, a member of a `cbuffer` or `tbuffer` (which may
    /// be a resource too), or else a member of `$Globals`, a push constant or a specialization constant.
    Uniform(Option<BufferId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    InOut,
}

/// What a declaration says beyond its type.
#[derive(Clone, Debug, Default)]
pub struct Decorations {
    /// As written. Of interest are `precise`, `uniform`, interpolation, the primitive and mesh outputs.
    pub modifiers: Modifiers,
    pub semantic: Option<Semantic>,
    /// At most one for each letter.
    pub registers: Vec<Register>,
    /// `packoffset`, in bytes.
    pub pack_offset: Option<(u32, Loc)>,
    pub payload_access: PayloadAccess,
    pub attributes: Vec<Attribute>,
}

static UNDECORATED: Decorations = Decorations {
    modifiers: Modifiers::empty(),
    semantic: None,
    registers: Vec::new(),
    pack_offset: None,
    payload_access: PayloadAccess { read: PayloadStages::empty(), write: PayloadStages::empty() },
    attributes: Vec::new(),
};

/// Most declarations have no decorations, and then do not pay for them.
pub trait Decorated {
    fn boxed_decorations(&self) -> Option<&Decorations>;

    fn decorations(&self) -> &Decorations {
        self.boxed_decorations().unwrap_or(&UNDECORATED)
    }
}

impl Decorated for Variable {
    fn boxed_decorations(&self) -> Option<&Decorations> {
        self.decorations.as_deref()
    }
}

impl Decorated for Function {
    fn boxed_decorations(&self) -> Option<&Decorations> {
        self.decorations.as_deref()
    }
}

impl Decorated for Buffer {
    fn boxed_decorations(&self) -> Option<&Decorations> {
        self.decorations.as_deref()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Semantic {
    /// As written, with its index: `TEXCOORD3`.
    pub text: Symbol,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub loc: Loc,
    /// The letter in lower case, and the number. On a resource the letter fits its class.
    pub slot: Option<(u8, u32)>,
    pub space: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PayloadAccess {
    pub read: PayloadStages,
    pub write: PayloadStages,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct PayloadStages: u8 {
        const CALLER = 1;
        const CLOSEST_HIT = 2;
        const MISS = 4;
        const ANY_HIT = 8;
    }
}

#[derive(Debug)]
pub struct Function {
    pub name: Symbol,
    /// The namespaces or the struct that it is in, as `a::b`; the empty symbol at file scope.
    pub scope: Symbol,
    pub loc: Loc,
    pub result: TypeId,
    /// For a method that is not static, `this` comes first.
    pub params: Vec<VariableId>,
    /// `None` if it is only declared, which in reachable code only a library allows.
    pub body: Option<StmtId>,
    pub is_template_instance: bool,
    /// The function's attributes and modifiers (`export`, `static`), and its result's semantic.
    pub decorations: Option<Box<Decorations>>,
}

/// A `cbuffer` or `tbuffer`.
#[derive(Debug)]
pub struct Buffer {
    pub name: Symbol,
    pub loc: Loc,
    pub is_tbuffer: bool,
    /// Its uniform variables, resources included.
    pub members: Vec<VariableId>,
    pub decorations: Option<Box<Decorations>>,
}

/// A part of a ray-tracing state object. The symbols in it are the contents of strings.
#[derive(Debug)]
pub struct Subobject {
    pub name: Symbol,
    pub loc: Loc,
    pub kind: SubobjectKind,
}

#[derive(Clone, Copy, Debug)]
pub enum SubobjectKind {
    StateObjectConfig {
        flags: u32,
    },
    RootSignature {
        local: bool,
        text: Symbol,
    },
    /// `exports` is a list with semicolons between its names.
    ExportsAssociation {
        subobject: Symbol,
        exports: Symbol,
    },
    ShaderConfig {
        max_payload_bytes: u32,
        max_attribute_bytes: u32,
    },
    /// It has flags if it is a `RaytracingPipelineConfig1`.
    PipelineConfig {
        max_recursion: u32,
        flags: Option<u32>,
    },
    HitGroup {
        procedural: bool,
        any_hit: Symbol,
        closest_hit: Symbol,
        intersection: Symbol,
    },
}
