//! A SPIR-V module under construction: one buffer of words for each section, with types and constants shared.

use hlslc_ir::Scalar;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{Decoration, Op, StorageClass};

use crate::Version;

/// A result id. Zero is none.
pub(crate) type Id = u32;
pub(crate) type Words = SmallVec<[u32; 12]>;

/// The words of an instruction that its header can count.
const MAX_INSTRUCTION_WORDS: usize = 0xffff;
const SCALARS: usize = Scalar::MinF16 as usize + 1;

#[derive(Default)]
pub(crate) struct Section {
    pub words: Vec<u32>,
    /// Whether an instruction was too long to encode.
    pub overflowed: bool,
}

impl Section {
    pub fn with_capacity(words: usize) -> Self {
        Section { words: Vec::with_capacity(words), overflowed: false }
    }

    #[inline]
    pub fn push(&mut self, op: Op, operands: &[u32]) {
        self.push_parts(op, operands, &[]);
    }

    #[inline]
    pub fn push_parts(&mut self, op: Op, head: &[u32], tail: &[u32]) {
        let length = 1 + head.len() + tail.len();
        self.overflowed |= length > MAX_INSTRUCTION_WORDS;
        self.words.reserve(length);
        self.words.push((length as u32) << 16 | op as u32);
        self.words.extend_from_slice(head);
        self.words.extend(tail.iter().copied());
    }

    /// An instruction with a string, which is `text` joined, between its other operands.
    pub fn push_text(&mut self, op: Op, head: &[u32], text: &[&str], tail: &[u32]) {
        let mut bytes: SmallVec<[u8; 96]> = SmallVec::new();
        text.iter().for_each(|part| bytes.extend_from_slice(part.as_bytes()));
        bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
        let length = 1 + head.len() + bytes.len() / 4 + tail.len();
        self.overflowed |= length > MAX_INSTRUCTION_WORDS;
        self.words.push((length as u32) << 16 | op as u32);
        self.words.extend_from_slice(head);
        self.words.extend(bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
        self.words.extend_from_slice(tail);
    }

    /// Moves the instructions of `other` to the end.
    pub fn take(&mut self, other: &mut Section) {
        self.words.append(&mut other.words);
        self.overflowed |= other.overflowed;
    }
}

pub(crate) struct Writer {
    bound: Id,
    pub capabilities: Section,
    pub extensions: Section,
    pub imports: Section,
    pub entry_points: Section,
    pub execution_modes: Section,
    pub strings: Section,
    pub names: Section,
    pub annotations: Section,
    pub globals: Section,
    pub functions: Section,
    /// By scalar, then by number of components less one.
    vectors: [[Id; 4]; SCALARS],
    small_integers: [Id; 32],
    /// By opcode and operands, without the result id.
    shared: FxHashMap<SmallVec<[u32; 4]>, Id>,
}

impl Writer {
    pub fn new() -> Self {
        Writer {
            bound: 1,
            capabilities: Section::default(),
            extensions: Section::default(),
            imports: Section::default(),
            entry_points: Section::with_capacity(32),
            execution_modes: Section::default(),
            strings: Section::default(),
            names: Section::with_capacity(512),
            annotations: Section::with_capacity(512),
            globals: Section::with_capacity(1024),
            functions: Section::default(),
            vectors: [[0; 4]; SCALARS],
            small_integers: [0; 32],
            shared: FxHashMap::with_capacity_and_hasher(112, Default::default()),
        }
    }

    #[inline]
    pub fn id(&mut self) -> Id {
        self.bound += 1;
        self.bound - 1
    }

    /// A type that is distinct from all others, as those with a layout must be.
    pub fn unique_type(&mut self, op: Op, operands: &[u32]) -> Id {
        let id = self.id();
        self.globals.push_parts(op, &[id], operands);
        id
    }

    pub fn ty(&mut self, op: Op, operands: &[u32]) -> Id {
        let (id, is_new) = self.share(op, operands);
        if is_new {
            self.globals.push_parts(op, &[id], operands);
        }
        id
    }

    /// A constant or an undefined value. The first operand is its type.
    pub fn constant(&mut self, op: Op, operands: &[u32]) -> Id {
        let (id, is_new) = self.share(op, operands);
        if is_new {
            self.globals.push_parts(op, &[operands[0], id], &operands[1..]);
        }
        id
    }

    fn share(&mut self, op: Op, operands: &[u32]) -> (Id, bool) {
        let mut key = SmallVec::from_slice(operands);
        key.push(op as u32);
        let id = *self.shared.entry(key).or_insert(self.bound);
        let is_new = id == self.bound;
        self.bound += u32::from(is_new);
        (id, is_new)
    }

    /// A scalar type if `len` is 1.
    #[inline]
    pub fn vector(&mut self, scalar: Scalar, len: u32) -> Id {
        match self.vectors[scalar as usize][len as usize - 1] {
            0 => self.declare_vector(scalar, len),
            id => id,
        }
    }

    #[cold]
    fn declare_vector(&mut self, scalar: Scalar, len: u32) -> Id {
        let id = if len > 1 {
            let component = self.vector(scalar, 1);
            self.unique_type(Op::TypeVector, &[component, len])
        } else if scalar == Scalar::Bool {
            self.unique_type(Op::TypeBool, &[])
        } else if scalar.is_float() {
            self.unique_type(Op::TypeFloat, &[scalar.bytes() * 8])
        } else {
            self.unique_type(Op::TypeInt, &[scalar.bytes() * 8, scalar.is_signed_int().into()])
        };
        self.vectors[scalar as usize][len as usize - 1] = id;
        id
    }

    pub fn has_type(&self, scalar: Scalar) -> bool {
        self.vectors[scalar as usize][0] != 0
    }

    #[inline]
    pub fn scalar(&mut self, scalar: Scalar) -> Id {
        self.vector(scalar, 1)
    }

    pub fn pointer(&mut self, class: StorageClass, pointee: Id) -> Id {
        self.ty(Op::TypePointer, &[class as u32, pointee])
    }

    /// An array without a stride.
    pub fn array(&mut self, element: Id, len: u32) -> Id {
        let len = self.uint(len);
        self.ty(Op::TypeArray, &[element, len])
    }

    pub fn number(&mut self, scalar: Scalar, bits: u64) -> Id {
        let ty = self.scalar(scalar);
        match scalar {
            Scalar::Bool => self.constant(if bits == 0 { Op::ConstantFalse } else { Op::ConstantTrue }, &[ty]),
            _ => self.constant(Op::Constant, &[ty].into_iter().chain(literal(scalar, bits)).collect::<Words>()),
        }
    }

    pub fn uint(&mut self, value: u32) -> Id {
        if let Some(&id @ 1..) = self.small_integers.get(value as usize) {
            return id;
        }
        let ty = self.scalar(Scalar::U32);
        let id = self.constant(Op::Constant, &[ty, value]);
        if let Some(slot) = self.small_integers.get_mut(value as usize) {
            *slot = id;
        }
        id
    }

    pub fn float(&mut self, value: f32) -> Id {
        self.number(Scalar::F32, value.to_bits().into())
    }

    pub fn composite(&mut self, ty: Id, parts: &[Id]) -> Id {
        let mut operands = Words::from_slice(&[ty]);
        operands.extend_from_slice(parts);
        self.constant(Op::ConstantComposite, &operands)
    }

    pub fn variable(&mut self, class: StorageClass, pointee: Id, initializer: Option<Id>) -> Id {
        let (pointer, id) = (self.pointer(class, pointee), self.id());
        self.globals.push_parts(Op::Variable, &[pointer, id, class as u32], initializer.as_slice());
        id
    }

    pub fn decorate(&mut self, id: Id, decoration: Decoration, operands: &[u32]) {
        self.annotations.push_parts(Op::Decorate, &[id, decoration as u32], operands);
    }

    pub fn decorate_member(&mut self, id: Id, member: u32, decoration: Decoration, operands: &[u32]) {
        self.annotations.push_parts(Op::MemberDecorate, &[id, member, decoration as u32], operands);
    }

    pub fn name(&mut self, id: Id, text: &[&str]) {
        self.names.push_text(Op::Name, &[id], text, &[]);
    }

    pub fn string(&mut self, text: &str) -> Id {
        let id = self.id();
        self.strings.push_text(Op::String, &[id], &[text], &[]);
        id
    }

    /// The module's words, unless an instruction was too long.
    pub fn finish(self, version: Version, addressing: spirv::AddressingModel) -> Option<Vec<u32>> {
        let mut memory_model = Section::default();
        memory_model.push(Op::MemoryModel, &[addressing as u32, spirv::MemoryModel::GLSL450 as u32]);
        let sections = [
            &self.capabilities,
            &self.extensions,
            &self.imports,
            &memory_model,
            &self.entry_points,
            &self.execution_modes,
            &self.strings,
            &self.names,
            &self.annotations,
            &self.globals,
            &self.functions,
        ];
        let header = [spirv::MAGIC_NUMBER, version.0, 0, self.bound, 0];
        let mut words = Vec::with_capacity(header.len() + sections.iter().map(|part| part.words.len()).sum::<usize>());
        words.extend_from_slice(&header);
        sections.iter().for_each(|section| words.extend_from_slice(&section.words));
        sections.iter().all(|section| !section.overflowed).then_some(words)
    }
}

/// The one or two words that hold a number.
pub(crate) fn literal(scalar: Scalar, bits: u64) -> impl Iterator<Item = u32> {
    let low = if scalar == Scalar::I16 { bits as i16 as u32 } else { bits as u32 };
    [low, (bits >> 32) as u32].into_iter().take(if scalar.bytes() == 8 { 2 } else { 1 })
}
