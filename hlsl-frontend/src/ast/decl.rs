//! Declarations.

use super::*;

#[derive(Clone, Copy, Debug)]
pub struct Decl {
    /// The place of the declared name, if there is one.
    pub loc: Loc,
    pub kind: DeclKind,
}

#[derive(Clone, Copy, Debug)]
pub enum DeclKind {
    /// A global, local or field. A subobject is a global with an initializer list.
    Variable(Id<Variable>),
    Function(Id<Function>),
    Record(Record),
    Enum(Enum),
    /// `typedef ty name;` or `using name = ty;`.
    Alias {
        name: Ident,
        ty: TypeId,
        attributes: List<Attribute>,
    },
    Buffer(Buffer),
    Namespace {
        name: Ident,
        members: List<DeclId>,
    },
    UsingNamespace(Path),
    /// `using a::b;`.
    Using(Path),
    /// `template <params> decl`. A full specialization has no parameters.
    Template {
        params: List<TemplateParam>,
        decl: DeclId,
    },
    StaticAssert {
        condition: ExprId,
        message: Option<Symbol>,
    },
}

/// A variable, field or parameter.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub name: Ident,
    /// The `S` of `const int S::name = 1;`; else empty.
    pub scope: Path,
    /// The `<T, T>` of a specialization of a variable template.
    pub specialization: Option<List<TemplateArg>>,
    pub ty: TypeId,
    /// The same as those of `ty`.
    pub modifiers: Modifiers,
    pub attributes: List<Attribute>,
    pub annotations: List<Annotation>,
    pub bit_width: Option<ExprId>,
    /// The initializer, or a parameter's default.
    pub init: Option<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// An operator is named by its token, `operator()` by `L_PAREN` and `operator[]` by `L_BRACKET`.
    /// A conversion, `operator T()`, is named `OPERATOR`, and `T` is its result.
    pub name: Ident,
    /// The `S` of `void S::name() { }`; else empty.
    pub scope: Path,
    /// The `<int>` of `template <> void name<int>()`.
    pub specialization: Option<List<TemplateArg>>,
    pub result: TypeId,
    /// The same as those of `result`.
    pub modifiers: Modifiers,
    pub params: List<Variable>,
    /// A method with `const` after its parameters.
    pub is_const: bool,
    pub attributes: List<Attribute>,
    pub annotations: List<Annotation>,
    /// A [`StmtKind::Block`].
    pub body: Option<StmtId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Struct,
    Class,
    Interface,
}

#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub kind: RecordKind,
    pub name: Ident,
    /// The `<T, 2>` of a full or partial specialization.
    pub specialization: Option<List<TemplateArg>>,
    pub bases: List<TypeId>,
    pub attributes: List<Attribute>,
    /// `None` for `struct S;`.
    pub members: Option<List<DeclId>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Enum {
    pub name: Ident,
    /// `enum class` or `enum struct`.
    pub scoped: bool,
    pub underlying: Option<TypeId>,
    /// `None` for `enum E : int;`.
    pub enumerators: Option<List<Enumerator>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Enumerator {
    pub name: Ident,
    pub value: Option<ExprId>,
}

/// A `cbuffer` or `tbuffer`.
#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    pub is_tbuffer: bool,
    pub name: Ident,
    pub attributes: List<Attribute>,
    pub annotations: List<Annotation>,
    pub members: List<DeclId>,
}

#[derive(Clone, Copy, Debug)]
pub struct TemplateParam {
    pub name: Ident,
    /// The type of a value parameter; `None` for `typename T`.
    pub ty: Option<TypeId>,
    pub default: Option<TemplateArg>,
}

/// What follows a colon in a declaration.
#[derive(Clone, Copy, Debug)]
pub struct Annotation {
    pub loc: Loc,
    pub kind: AnnotationKind,
}

#[derive(Clone, Copy, Debug)]
pub enum AnnotationKind {
    /// The semantic as written, with its index: `TEXCOORD3`.
    Semantic(Symbol),
    Register(Register),
    /// `packoffset(c2.y)` has register 2 and component 1.
    PackOffset {
        register: u32,
        component: u8,
    },
    /// `read(caller, miss)` or `write(...)` on a field of a ray payload.
    PayloadAccess {
        write: bool,
        stages: List<Ident>,
    },
}

/// `register(ps_5_0, t3[1], space2)`, of which each part may be absent.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    pub profile: Option<Symbol>,
    /// The letter in lower case (one of `bcistu`), and the number. An `[offset]` is dropped.
    pub slot: Option<(u8, u32)>,
    pub space: Option<u32>,
}
