//! The module-level blocks: types, globals, constants, attributes and metadata.

use super::bitstream::{self, Block, Record};
use super::{Metadata, Module, Type, Value, ValueKind, body};
use crate::bytes::word_at;
use crate::llvm::Linkage;
use crate::llvm::codes::{block, constant, metadata, module, ty};

pub fn text(characters: &[u64]) -> String {
    String::from_utf8_lossy(&characters.iter().map(|&character| character as u8).collect::<Vec<_>>()).into_owned()
}

fn indices(operands: &[u64]) -> Vec<usize> {
    operands.iter().map(|&operand| operand as usize).collect()
}

/// Undoes the move of the sign to the lowest bit.
pub fn signed(rotated: u64) -> i64 {
    match rotated {
        1 => i64::MIN,
        _ if rotated & 1 == 0 => (rotated >> 1) as i64,
        _ => -((rotated >> 1) as i64),
    }
}

pub fn read(part: &[u8]) -> Option<Module> {
    const BITCODE_HEADER: usize = 8;
    let bitcode = part.get(BITCODE_HEADER + word_at(part, 16)? as usize..)?.get(..word_at(part, 20)? as usize)?;
    let root = bitstream::read(bitcode).filter(|root| root.id == block::MODULE)?;
    let mut module = Module {
        program_version: word_at(part, 0)?,
        types: types(&root)?,
        attributes: attributes(&root),
        ..Module::default()
    };
    let mut defined = Vec::new();
    for Record { code, operands } in &root.records {
        let is_internal = operands.get(3) == Some(&(Linkage::Internal as u64));
        let (ty, kind) = match (*code, &operands[..]) {
            (module::TRIPLE | module::DATA_LAYOUT, _) => {
                *(if *code == module::TRIPLE { &mut module.triple } else { &mut module.data_layout }) = text(operands);
                continue;
            }
            (module::VARIABLE, &[ty, flags, initializer, _, alignment, ..]) => {
                let (address_space, is_constant) = ((flags >> 2) as u32, flags & 1 != 0);
                let (initializer, alignment) = ((initializer as usize).checked_sub(1), (1 << (alignment % 32)) >> 1);
                (ty, ValueKind::Variable { address_space, is_constant, is_internal, initializer, alignment })
            }
            (module::FUNCTION, &[ty, _, is_declaration, _, attributes, ..]) => {
                defined.extend((is_declaration == 0).then_some(module.values.len()));
                (ty, ValueKind::Function { is_internal, attributes: (attributes as usize).checked_sub(1) })
            }
            _ => continue,
        };
        module.values.push(Value { ty: ty as usize, name: String::new(), kind });
    }
    module.values.extend(constants(&root)?);
    for symbol in root.records_in(block::SYMBOLS) {
        let (&index, name) = symbol.operands.split_first()?;
        module.values.get_mut(index as usize)?.name = text(name);
    }
    read_metadata(&root, &mut module)?;
    for (function, block) in defined.into_iter().zip(root.blocks.iter().filter(|block| block.id == block::FUNCTION)) {
        let body = body::read(&module, function, block)?;
        module.bodies.push(body);
    }
    Some(module)
}

fn types(root: &Block) -> Option<Vec<Type>> {
    let (mut types, mut name) = (Vec::new(), None);
    for Record { code, operands } in root.records_in(block::TYPES) {
        let earlier = |index: &u64| (*index < types.len() as u64).then_some(*index as usize);
        let list = |indices: &[u64]| indices.iter().map(earlier).collect::<Option<Vec<_>>>();
        let ty = match (*code, &operands[..]) {
            (ty::COUNT, _) => continue,
            (ty::STRUCT_NAME, _) => {
                name = Some(text(operands));
                continue;
            }
            (ty::VOID, _) => Type::Void,
            (ty::LABEL, _) => Type::Label,
            (ty::METADATA, _) => Type::Metadata,
            (ty::HALF, _) => Type::Float(16),
            (ty::FLOAT, _) => Type::Float(32),
            (ty::DOUBLE, _) => Type::Float(64),
            (ty::INTEGER, &[bits @ 1..=64]) => Type::Integer(bits as u32),
            (ty::POINTER, [pointee, space]) => {
                Type::Pointer { pointee: earlier(pointee)?, address_space: *space as u32 }
            }
            (ty::ARRAY, [length, element]) => Type::Array { element: earlier(element)?, length: *length },
            (ty::VECTOR, [length, element]) => Type::Vector { element: earlier(element)?, length: *length },
            (ty::NAMED_STRUCT | ty::ANONYMOUS_STRUCT | ty::OPAQUE, [_, fields @ ..]) => {
                Type::Struct { name: name.take(), fields: list(fields)? }
            }
            (ty::FUNCTION, [_, result, parameters @ ..]) => {
                Type::Function { result: earlier(result)?, parameters: list(parameters)? }
            }
            _ => return None,
        };
        types.push(ty);
    }
    Some(types)
}

/// The words for the attributes of a group that belongs to a whole function.
fn attribute_words(mut fields: &[u64]) -> Vec<String> {
    const NAMES: [(u64, &str); 7] = [
        (2, "alwaysinline"),
        (12, "noduplicate"),
        (14, "noinline"),
        (17, "noreturn"),
        (18, "nounwind"),
        (20, "readnone"),
        (21, "readonly"),
    ];
    let mut words = Vec::new();
    while let [0, kind, rest @ ..] = fields {
        words.extend(NAMES.iter().find(|(known, _)| known == kind).map(|(_, name)| name.to_string()));
        fields = rest;
    }
    // A key follows a 3; a key and a value follow a 4.
    while let [kind @ (3 | 4), rest @ ..] = fields {
        let strings: Vec<&[u64]> = rest.split(|&character| character == 0).take(*kind as usize - 2).collect();
        words.push(strings.iter().map(|string| format!("\"{}\"", text(string))).collect::<Vec<_>>().join("="));
        fields = rest.get(strings.iter().map(|string| string.len() + 1).sum()..).unwrap_or_default();
    }
    words
}

fn attributes(root: &Block) -> Vec<String> {
    let words_of = |&id: &u64| {
        root.records_in(block::ATTRIBUTE_GROUPS).find_map(|group| match group.operands[..] {
            [known, slot, ref fields @ ..] if known == id && slot == u64::from(u32::MAX) => {
                Some(attribute_words(fields))
            }
            _ => None,
        })
    };
    root.records_in(block::ATTRIBUTES)
        .map(|list| list.operands.iter().filter_map(words_of).flatten().collect::<Vec<_>>().join(" "))
        .collect()
}

/// The constants of a module's or a function's block.
pub fn constants(parent: &Block) -> Option<Vec<Value>> {
    let (mut values, mut ty) = (Vec::new(), 0);
    for Record { code, operands } in parent.records_in(block::CONSTANTS) {
        let kind = match (*code, &operands[..]) {
            (constant::SET_TYPE, &[next]) => {
                ty = next as usize;
                continue;
            }
            (constant::NULL, _) => ValueKind::Null,
            (constant::UNDEF, _) => ValueKind::Undef,
            (constant::INTEGER, &[number]) => ValueKind::Integer(signed(number)),
            (constant::FLOAT, &[bits]) => ValueKind::Float(bits),
            (constant::AGGREGATE, _) => ValueKind::Aggregate(indices(operands)),
            (constant::DATA | constant::STRING, _) => ValueKind::Data(operands.clone()),
            (constant::C_STRING, _) => ValueKind::Data([operands, &[0][..]].concat()),
            (constant::CAST, &[op, _, operand]) => ValueKind::Cast { op, operand: operand as usize },
            (constant::ELEMENT_POINTER | constant::ELEMENT_POINTER_IN_BOUNDS, _) => ValueKind::ElementPointer {
                in_bounds: *code == constant::ELEMENT_POINTER_IN_BOUNDS,
                operands: operands
                    .iter()
                    .skip(operands.len() % 2 + 1)
                    .step_by(2)
                    .map(|&operand| operand as usize)
                    .collect(),
            },
            _ => return None,
        };
        values.push(Value { ty, name: String::new(), kind });
    }
    Some(values)
}

fn read_metadata(root: &Block, module: &mut Module) -> Option<()> {
    let mut name = String::new();
    for Record { code, operands } in root.records_in(block::METADATA) {
        match *code {
            metadata::NAME => name = text(operands),
            metadata::NAMED_NODE => module.named_metadata.push((std::mem::take(&mut name), indices(operands))),
            metadata::KIND => module.attachment_kinds.push((*operands.first()?, text(&operands[1..]))),
            metadata::STRING => module.metadata.push(Metadata::String(text(operands))),
            metadata::VALUE => module.metadata.push(Metadata::Value(*operands.get(1)? as usize)),
            metadata::NODE | metadata::DISTINCT_NODE => {
                let operands = operands.iter().map(|&operand| (operand as usize).checked_sub(1)).collect();
                module.metadata.push(Metadata::Node { is_distinct: *code == metadata::DISTINCT_NODE, operands });
            }
            _ => module.metadata.push(Metadata::Debug(*code, operands.clone())),
        }
    }
    Some(())
}
