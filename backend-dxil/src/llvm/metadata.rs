//! Metadata strings, values and nodes.

use super::codes::metadata as code;
use super::types::Span;
use super::{Module, Type, Value, tag};

/// A metadata id plus one, which is how nodes store it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Md(pub(super) u32);

impl Md {
    pub const NULL: Md = Md(0);

    /// This node as a field of a debug record.
    pub fn field(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentKind {
    Precise,
    NonUniform,
    ControlFlowHints,
    Loop,
}

impl AttachmentKind {
    pub(super) const NAMES: [&str; 4] = ["dx.precise", "dx.nonuniform", "dx.controlflow.hints", "llvm.loop"];

    /// LLVM keeps the numbers below this for its fixed kinds.
    pub(super) const FIRST_NUMBER: u32 = 16;
}

pub(super) enum Entry {
    String(Span),
    Value(Type, Value),
    Record(u32, Span),
}

pub(super) struct Metadata {
    pub entries: Vec<Entry>,
    pub operands: Vec<u32>,
    pub named: Vec<(&'static str, Span)>,
    of_constant: Vec<Md>,
}

impl Metadata {
    pub fn new() -> Self {
        Self {
            entries: Vec::with_capacity(128),
            operands: Vec::with_capacity(256),
            named: Vec::with_capacity(10),
            of_constant: Vec::new(),
        }
    }

    fn add(&mut self, entry: Entry) -> Md {
        self.entries.push(entry);
        Md(self.entries.len() as u32)
    }
}

impl Module {
    pub fn md_string(&mut self, text: &str) -> Md {
        let text = Span::of_text(&mut self.text, &[text]);
        self.metadata.add(Entry::String(text))
    }

    pub fn md_value(&mut self, value: Value) -> Md {
        if value.tag() != tag::CONSTANT {
            let ty = self.type_of(value);
            return self.metadata.add(Entry::Value(ty, value));
        }
        let index = value.index();
        if index >= self.metadata.of_constant.len() {
            self.metadata.of_constant.resize(index + 96, Md::NULL);
        }
        if self.metadata.of_constant[index] == Md::NULL {
            self.metadata.of_constant[index] = self.metadata.add(Entry::Value(self.constants[index].0, value));
        }
        self.metadata.of_constant[index]
    }

    pub fn md_scalar(&mut self, ty: Type, bits: u64) -> Md {
        let value = self.scalar(ty, bits);
        self.md_value(value)
    }

    pub fn md_i32(&mut self, number: u32) -> Md {
        let value = self.i32(number);
        self.md_value(value)
    }

    pub fn md_i8(&mut self, number: u8) -> Md {
        self.md_scalar(Type::I8, number.into())
    }

    pub fn md_bool(&mut self, truth: bool) -> Md {
        self.md_scalar(Type::I1, truth.into())
    }

    pub fn md_undef(&mut self, ty: Type) -> Md {
        let value = self.undef(ty);
        self.md_value(value)
    }

    pub fn md_node(&mut self, operands: &[Md]) -> Md {
        self.md_record(code::NODE, operands.iter().map(|operand| operand.0))
    }

    /// A node, or null in place of an empty one.
    pub fn md_list(&mut self, operands: &[Md]) -> Md {
        if operands.is_empty() { Md::NULL } else { self.md_node(operands) }
    }

    pub fn md_numbers(&mut self, numbers: &[u32]) -> Md {
        let operands: smallvec::SmallVec<[Md; 8]> = numbers.iter().map(|&number| self.md_i32(number)).collect();
        self.md_node(&operands)
    }

    /// A distinct node whose first operand is itself, as hints on branches are.
    pub fn md_self_referential(&mut self, rest: &[Md]) -> Md {
        let own = self.metadata.entries.len() as u32 + 1;
        self.md_record(code::DISTINCT_NODE, [own].into_iter().chain(rest.iter().map(|operand| operand.0)))
    }

    pub fn md_record(&mut self, code: u32, fields: impl IntoIterator<Item = u32>) -> Md {
        let fields = Span::append(&mut self.metadata.operands, fields);
        self.metadata.add(Entry::Record(code, fields))
    }

    pub fn name_metadata(&mut self, name: &'static str, nodes: &[Md]) {
        let nodes = Span::append(&mut self.metadata.operands, nodes.iter().map(|node| node.0 - 1));
        self.metadata.named.push((name, nodes));
    }
}
