//! What a SPIR-V module needs bound.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use hlslc_test_model::{Error, Scalar};
use spirv::{Decoration, Dim, Op, StorageClass};

const HEADER_WORDS: usize = 5;

/// Each instruction's opcode, and where its operands are.
pub(crate) fn instructions(words: &[u32]) -> impl Iterator<Item = (Option<Op>, Range<usize>)> + '_ {
    let mut at = HEADER_WORDS;
    std::iter::from_fn(move || {
        let first = *words.get(at)?;
        let operands = at + 1..at + (first >> 16).max(1) as usize;
        at = operands.end;
        (at <= words.len()).then(|| (Op::from_u32(first & 0xffff), operands))
    })
}

/// The element of a storage buffer that is an array of scalars or vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Texel {
    pub scalar: Scalar,
    pub channels: usize,
    pub stride: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlotKind {
    Uniform,
    Storage { writable: bool, texel: Option<Texel> },
    Texture { storage: bool },
    Sampler,
    AccelerationStructure,
}

/// A descriptor, or an array of them, that a shader declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub set: u32,
    pub binding: u32,
    pub kind: SlotKind,
    /// The length of an array; 0 if it has no bound.
    pub count: Option<u32>,
}

pub(crate) struct Reflection<'a> {
    words: &'a [u32],
    /// The opcode and later operands of each type and constant.
    definitions: HashMap<u32, (Op, &'a [u32])>,
    /// Where the last word of each decoration is.
    decorations: HashMap<(u32, Decoration), usize>,
    read_only_structs: HashSet<u32>,
    /// The pointer type and id of each variable.
    variables: Vec<(u32, u32)>,
}

impl<'a> Reflection<'a> {
    pub fn new(words: &'a [u32]) -> Self {
        let (mut definitions, mut decorations) = (HashMap::new(), HashMap::new());
        let (mut read_only_structs, mut variables) = (HashSet::new(), Vec::new());
        for (op, range) in instructions(words) {
            match (op, &words[range.clone()]) {
                (Some(Op::Decorate), [target, decoration, ..]) => {
                    decorations.extend(Decoration::from_u32(*decoration).map(|name| ((*target, name), range.end - 1)));
                }
                (Some(Op::MemberDecorate), &[target, _, name]) if name == Decoration::NonWritable as u32 => {
                    read_only_structs.insert(target);
                }
                (Some(Op::Variable), &[pointer, id, ..]) => variables.push((pointer, id)),
                (Some(Op::Constant), [_, id, value @ ..]) => drop(definitions.insert(*id, (Op::Constant, value))),
                (Some(op), [id, rest @ ..]) if op.is_type() => drop(definitions.insert(*id, (op, rest))),
                _ => {}
            }
        }
        Reflection { words, definitions, decorations, read_only_structs, variables }
    }

    pub fn decoration(&self, id: u32, name: Decoration) -> Option<u32> {
        self.decorations.get(&(id, name)).map(|&at| self.words[at])
    }

    pub fn has_push_constants(&self) -> bool {
        let class = |pointer| self.definition(pointer).1.first().copied();
        self.variables.iter().any(|&(pointer, _)| class(pointer) == Some(StorageClass::PushConstant as u32))
    }

    /// Each slot, with the places of the words that hold its set and its binding.
    pub fn slots(&self) -> Result<Vec<(Slot, [usize; 2])>, Error> {
        let mut slots = Vec::new();
        for &(pointer, id) in &self.variables {
            let place = |name| self.decorations.get(&(id, name)).copied();
            let (Some(set), Some(binding)) = (place(Decoration::DescriptorSet), place(Decoration::Binding)) else {
                continue;
            };
            let (Op::TypePointer, &[class, pointee]) = self.definition(pointer) else { continue };
            let (element, count) = match self.definition(pointee) {
                (Op::TypeArray, &[element, length]) => (element, self.definition(length).1.first().copied()),
                (Op::TypeRuntimeArray, &[element]) => (element, Some(0)),
                _ => (pointee, None),
            };
            let kind = self.kind(id, class, element)?;
            slots.push((Slot { set: self.words[set], binding: self.words[binding], kind, count }, [set, binding]));
        }
        Ok(slots)
    }

    fn definition(&self, id: u32) -> (Op, &'a [u32]) {
        self.definitions.get(&id).copied().unwrap_or((Op::Nop, &[]))
    }

    fn kind(&self, variable: u32, class: u32, ty: u32) -> Result<SlotKind, Error> {
        let lacks = |what: &str| Err(Error::Unsupported(format!("{what}, which wgpu lacks")));
        Ok(match self.definition(ty) {
            (Op::TypeSampler, _) => SlotKind::Sampler,
            (Op::TypeAccelerationStructureKHR, _) => SlotKind::AccelerationStructure,
            (Op::TypeImage, &[_, dim, ..]) if dim == Dim::DimBuffer as u32 => return lacks("texel buffers"),
            (Op::TypeImage, &[_, dim, ..]) if dim == Dim::DimSubpassData as u32 => return lacks("subpass inputs"),
            (Op::TypeImage, &[_, _, _, _, _, sampled, ..]) => SlotKind::Texture { storage: sampled == 2 },
            (Op::TypeArray | Op::TypeRuntimeArray, _) => return lacks("arrays of resource arrays"),
            (Op::TypeSampledImage, _) => return lacks("combined image samplers"),
            _ if class == StorageClass::Uniform as u32 && self.decoration(ty, Decoration::Block).is_some() => {
                SlotKind::Uniform
            }
            _ => {
                let read_only = self.decoration(variable, Decoration::NonWritable).is_some();
                let writable = !read_only && !self.read_only_structs.contains(&ty);
                SlotKind::Storage { writable, texel: self.texel(ty) }
            }
        })
    }

    fn texel(&self, block: u32) -> Option<Texel> {
        let (Op::TypeStruct, &[array]) = self.definition(block) else { return None };
        let (Op::TypeRuntimeArray, &[element]) = self.definition(array) else { return None };
        let (component, channels) = match self.definition(element) {
            (Op::TypeVector, &[component, channels]) => (component, channels as usize),
            _ => (element, 1),
        };
        let scalar = match self.definition(component) {
            (Op::TypeInt, [16, ..]) => Scalar::I16,
            (Op::TypeInt, [32, ..]) => Scalar::I32,
            (Op::TypeInt, [64, ..]) => Scalar::I64,
            (Op::TypeFloat, [16, ..]) => Scalar::F16,
            (Op::TypeFloat, [32, ..]) => Scalar::F32,
            (Op::TypeFloat, [64, ..]) => Scalar::F64,
            _ => return None,
        };
        let stride = self.decoration(array, Decoration::ArrayStride)? as usize;
        (channels <= 4 && stride >= channels * scalar.size()).then_some(Texel { scalar, channels, stride })
    }
}
