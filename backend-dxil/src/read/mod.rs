//! Reads the module of a `DXIL`, `STAT` or `ILDB` part, from this compiler or another.
//!
//! Damaged input gives `None`. Types refer only to earlier types; any other index may be out of range.

mod bitstream;
mod body;
mod module;

/// An index into [`Module::types`].
pub type TypeIndex = usize;
/// An index into [`Module::values`], which goes on in [`Body::values`].
pub type ValueIndex = usize;
/// An index into [`Module::metadata`].
pub type MetadataIndex = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Label,
    Metadata,
    Integer(u32),
    Float(u32),
    Pointer { pointee: TypeIndex, address_space: u32 },
    Array { element: TypeIndex, length: u64 },
    Vector { element: TypeIndex, length: u64 },
    Struct { name: Option<String>, fields: Vec<TypeIndex> },
    Function { result: TypeIndex, parameters: Vec<TypeIndex> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub ty: TypeIndex,
    pub name: String,
    pub kind: ValueKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ValueKind {
    /// For this and a function, `ty` is what the value points to.
    Variable {
        address_space: u32,
        is_constant: bool,
        is_internal: bool,
        initializer: Option<ValueIndex>,
        alignment: u32,
    },
    Function {
        is_internal: bool,
        attributes: Option<usize>,
    },
    Undef,
    Null,
    Integer(i64),
    /// The bits.
    Float(u64),
    Aggregate(Vec<ValueIndex>),
    /// The bits of each element of an array or vector.
    Data(Vec<u64>),
    Cast {
        op: u64,
        operand: ValueIndex,
    },
    ElementPointer {
        in_bounds: bool,
        operands: Vec<ValueIndex>,
    },
    /// An argument, or the result of an instruction.
    Local,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Metadata {
    String(String),
    Value(ValueIndex),
    Node {
        is_distinct: bool,
        operands: Vec<Option<MetadataIndex>>,
    },
    /// A node of debug information: its record's code and fields.
    Debug(u32, Vec<u64>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    /// The code of its record.
    pub code: u32,
    pub result: Option<ValueIndex>,
    /// A call's first is the callee.
    pub operands: Vec<ValueIndex>,
    pub blocks: Vec<usize>,
    /// The fields of the record that are none of those: opcodes, flags, indices and alignments.
    pub literals: Vec<u64>,
    /// Each is an index into [`Module::attachment_kinds`] and a node.
    pub attachments: Vec<(u64, MetadataIndex)>,
    /// Line and column.
    pub position: Option<(u64, u64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    pub function: ValueIndex,
    /// Arguments, constants and results.
    pub values: Vec<Value>,
    pub instructions: Vec<Instruction>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    /// The shader kind in the high half, then the major and minor model in four bits each.
    pub program_version: u32,
    pub triple: String,
    pub data_layout: String,
    pub types: Vec<Type>,
    pub values: Vec<Value>,
    /// The text of each set of function attributes.
    pub attributes: Vec<String>,
    pub metadata: Vec<Metadata>,
    pub named_metadata: Vec<(String, Vec<MetadataIndex>)>,
    pub attachment_kinds: Vec<(u64, String)>,
    pub bodies: Vec<Body>,
}

/// A metadata node, string or value that may be missing; asking a missing one for anything gives nothing.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    module: &'a Module,
    metadata: Option<&'a Metadata>,
}

impl Module {
    /// Reads the data of a part.
    pub fn read(part: &[u8]) -> Option<Module> {
        module::read(part)
    }

    pub fn node(&self, index: Option<MetadataIndex>) -> Node<'_> {
        Node { module: self, metadata: index.and_then(|index| self.metadata.get(index)) }
    }

    /// The nodes of a name such as `dx.entryPoints`.
    pub fn named(&self, name: &str) -> impl Iterator<Item = Node<'_>> {
        let nodes = self.named_metadata.iter().find(|(known, _)| known == name).map_or(&[][..], |(_, nodes)| nodes);
        nodes.iter().map(|&index| self.node(Some(index)))
    }

    /// A value as an instruction of `body` sees it.
    pub fn value<'a>(&'a self, body: Option<&'a Body>, index: ValueIndex) -> Option<&'a Value> {
        self.values.get(index).or_else(|| body?.values.get(index - self.values.len()))
    }

    /// The number of the DXIL operation that an instruction calls.
    pub fn opcode(&self, body: &Body, instruction: &Instruction) -> Option<u64> {
        let &[callee, first, ..] = &instruction.operands[..] else { return None };
        let is_operation =
            instruction.code == crate::llvm::codes::inst::CALL && self.values.get(callee)?.name.starts_with("dx.op.");
        self.value(Some(body), first)?.integer().filter(|_| is_operation).map(|opcode| opcode as u64)
    }
}

impl Value {
    pub fn integer(&self) -> Option<i64> {
        match self.kind {
            ValueKind::Integer(number) => Some(number),
            ValueKind::Null => Some(0),
            _ => None,
        }
    }
}

impl<'a> Node<'a> {
    pub fn is_present(self) -> bool {
        self.metadata.is_some()
    }

    fn indices(self) -> &'a [Option<MetadataIndex>] {
        if let Some(Metadata::Node { operands, .. }) = self.metadata { operands } else { &[] }
    }

    pub fn operands(self) -> impl Iterator<Item = Node<'a>> {
        self.indices().iter().map(|&index| self.module.node(index))
    }

    pub fn at(self, index: usize) -> Node<'a> {
        self.module.node(self.indices().get(index).copied().flatten())
    }

    /// In a list of tags that are each followed by a value, the value of one.
    pub fn tagged(self, tag: u32) -> Node<'a> {
        let found = (0..self.indices().len()).step_by(2).find(|&index| self.at(index).number() == Some(tag));
        self.at(found.map_or(usize::MAX, |index| index + 1))
    }

    pub fn text(self) -> Option<&'a str> {
        if let Some(Metadata::String(text)) = self.metadata { Some(text) } else { None }
    }

    pub fn value(self) -> Option<&'a Value> {
        if let Some(&Metadata::Value(index)) = self.metadata { self.module.values.get(index) } else { None }
    }

    /// The low word of an integer; a true `i1` is all ones.
    pub fn number(self) -> Option<u32> {
        self.value()?.integer().map(|number| number as u32)
    }
}
