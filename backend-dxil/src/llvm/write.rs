//! Writes a module as bitcode.

use super::bitstream::{BitWriter, FIRST_ABBREVIATION, Field};
use super::codes::{self, block, constant, inst, metadata, module, ty};
use super::metadata::Entry;
use super::types::SCALAR_RECORDS;
use super::{AttachmentKind, Attributes, Body, CastOp, Constant, Md, Module, Type, Value, tag};

const TRIPLE: &str = "dxil-ms-dx";

/// Without native 16-bit types, narrow scalars take 32 bits of storage.
const MIN_PRECISION_LAYOUT: &str = "e-m:e-p:32:32-i1:32-i8:32-i16:32-i32:32-i64:64-f16:32-f32:32-f64:64-n8:16:32:64";
const NATIVE_LAYOUT: &str = "e-m:e-p:32:32-i1:32-i8:8-i16:16-i32:32-i64:64-f16:16-f32:32-f64:64-n8:16:32:64";

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SourcePosition {
    pub line: u32,
    pub column: u32,
    pub scope: Md,
}

/// Finds the position of a source location in a function.
pub type Locate<'a> = &'a dyn Fn(Value, u32) -> Option<SourcePosition>;

struct Writer<'a> {
    module: &'a Module,
    bits: BitWriter<'a>,
    /// The number of the first value of each tag.
    first: [u32; 8],
}

/// Moves the sign to the lowest bit.
fn sign_rotated(number: i64) -> u64 {
    number.unsigned_abs() << 1 | u64::from(number < 0)
}

impl Module {
    /// Appends the bitcode to `out`, with debug locations if `locate` is given.
    pub fn write(&self, native_16_bit: bool, locate: Option<Locate>, out: &mut Vec<u8>) {
        let mut first = [0; 8];
        first[tag::FUNCTION as usize] = self.variables.len() as u32;
        first[tag::CONSTANT as usize] = (self.variables.len() + self.functions.len()) as u32;
        first[tag::ABSOLUTE_CONSTANT as usize] = first[tag::CONSTANT as usize];
        first[tag::LOCAL as usize] = first[tag::CONSTANT as usize] + self.constants.len() as u32;
        let mut writer = Writer { module: self, bits: BitWriter::new(out), first };

        writer.bits.fixed(codes::MAGIC, 32);
        let block = writer.bits.enter(block::MODULE);
        writer.bits.record(module::VERSION, &[1]);
        writer.attributes();
        writer.types();
        writer.target(if native_16_bit { NATIVE_LAYOUT } else { MIN_PRECISION_LAYOUT });
        writer.globals();
        writer.constants();
        writer.metadata();
        writer.attachment_kinds();
        writer.symbols();
        for (index, function) in self.functions.iter().enumerate() {
            if let Some(body) = &function.body {
                writer.body(Value::new(tag::FUNCTION, index), body, locate);
            }
        }
        writer.bits.exit(block);
    }
}

impl Writer<'_> {
    #[inline]
    fn number(&self, value: Value) -> u32 {
        self.first[value.tag() as usize] + value.index() as u32
    }

    fn attributes(&mut self) {
        const FUNCTION_SLOT: u32 = u32::MAX;
        const NO_UNWIND: u32 = 18;
        let sets = &self.module.attribute_sets;
        if sets.is_empty() {
            return;
        }
        let groups = self.bits.enter(block::ATTRIBUTE_GROUPS);
        for (id, set) in (1..).zip(sets) {
            let mut with =
                |attribute| self.bits.record(module::ATTRIBUTE_GROUP, &[id, FUNCTION_SLOT, 0, attribute, 0, NO_UNWIND]);
            match set {
                Attributes::NoDuplicate => with(12),
                Attributes::NoInline => with(14),
                Attributes::NoReturn => with(17),
                Attributes::ReadNone => with(20),
                Attributes::ReadOnly => with(21),
                Attributes::None | Attributes::NoUnwind => {
                    self.bits.record(module::ATTRIBUTE_GROUP, &[id, FUNCTION_SLOT, 0, NO_UNWIND]);
                }
                Attributes::Text(pairs) => {
                    const KEY: u32 = 3;
                    const KEY_AND_VALUE: u32 = 4;
                    let mut operands = vec![id, FUNCTION_SLOT];
                    for (key, value) in pairs.iter().flatten() {
                        operands.push(if value.is_empty() { KEY } else { KEY_AND_VALUE });
                        operands.extend(
                            [key, value]
                                .into_iter()
                                .filter(|text| !text.is_empty())
                                .flat_map(|text| text.bytes().chain([0]))
                                .map(u32::from),
                        );
                    }
                    self.bits.record(module::ATTRIBUTE_GROUP, &operands);
                }
            }
        }
        self.bits.exit(groups);
        let lists = self.bits.enter(block::ATTRIBUTES);
        (1..=sets.len() as u32).for_each(|id| self.bits.record(module::ATTRIBUTE_LIST, &[id]));
        self.bits.exit(lists);
    }

    fn types(&mut self) {
        let types = &self.module.types;
        let block = self.bits.enter(block::TYPES);
        self.bits.define_text(ty::STRUCT_NAME);
        self.bits.record(ty::COUNT, &[(SCALAR_RECORDS.len() + types.definitions.len()) as u32]);
        SCALAR_RECORDS.iter().for_each(|(code, operands)| self.bits.record(*code, operands));
        for definition in &types.definitions {
            if definition.code == ty::NAMED_STRUCT {
                self.bits.id(FIRST_ABBREVIATION);
                self.bits.text(definition.name.of(&types.names));
            }
            self.bits.record(definition.code, definition.operands.of(&types.operands));
        }
        self.bits.exit(block);
    }

    fn target(&mut self, layout: &str) {
        self.bits.define_text(module::TRIPLE);
        self.bits.define_text(module::DATA_LAYOUT);
        for (id, text) in (FIRST_ABBREVIATION..).zip([TRIPLE, layout]) {
            self.bits.id(id);
            self.bits.text(text.as_bytes());
        }
    }

    fn globals(&mut self) {
        const EXPLICIT_TYPE: u32 = 2;
        for (_, variable) in &self.module.variables {
            let flags = (variable.space as u32) << 2 | EXPLICIT_TYPE | u32::from(variable.is_constant);
            let initializer = variable.initializer.map_or(0, |value| self.number(value) + 1);
            let alignment = variable.alignment.checked_ilog2().map_or(0, |log| log + 1);
            let fields = [variable.ty.0, flags, initializer, variable.linkage as u32, alignment, 0];
            self.bits.record(module::VARIABLE, &fields);
        }
        for function in &self.module.functions {
            let mut fields = [0; 14];
            let is_declaration = u32::from(function.body.is_none());
            fields[..5].copy_from_slice(&[
                function.ty.0,
                0,
                is_declaration,
                function.linkage as u32,
                function.attributes,
            ]);
            self.bits.record(module::FUNCTION, &fields);
        }
    }

    fn constants(&mut self) {
        let pool = &self.module.constant_operands;
        let block = self.bits.enter(block::CONSTANTS);
        let mut current = Type::VOID;
        for &(ty, value) in &self.module.constants {
            if ty != current {
                self.bits.record(constant::SET_TYPE, &[ty.0]);
                current = ty;
            }
            match value {
                Constant::Undef => self.bits.begin_record(constant::UNDEF, 0),
                Constant::Null | Constant::Scalar(0) => self.bits.begin_record(constant::NULL, 0),
                Constant::Scalar(bits) if ty.is_float() => {
                    self.bits.begin_record(constant::FLOAT, 1);
                    self.bits.vbr(bits, 6);
                }
                Constant::Scalar(bits) => {
                    let unused = 64 - ty.bits();
                    self.bits.begin_record(constant::INTEGER, 1);
                    self.bits.vbr(sign_rotated((bits << unused) as i64 >> unused), 6);
                }
                Constant::Aggregate(fields) => {
                    self.bits.begin_record(constant::AGGREGATE, fields.of(pool).len());
                    fields.of(pool).iter().for_each(|&field| self.bits.vbr6(self.number(Value(field as u32))));
                }
                Constant::Data(elements) => {
                    self.bits.begin_record(constant::DATA, elements.of(pool).len());
                    elements.of(pool).iter().for_each(|&element| self.bits.vbr(element, 6));
                }
                Constant::Bitcast(pointer, from) => {
                    self.bits.record(constant::CAST, &[CastOp::Bitcast as u32, from.0, self.number(pointer)]);
                }
                Constant::ElementPointer(operands) => {
                    let [array, pointer, variable, zero, index] =
                        std::array::from_fn(|at| self.number(Value(operands.of(pool)[at] as u32)));
                    let fields = [array, pointer, variable, Type::I32.0, zero, Type::I32.0, index];
                    self.bits.record(constant::ELEMENT_POINTER_IN_BOUNDS, &fields);
                }
            }
        }
        self.bits.exit(block);
    }

    fn metadata(&mut self) {
        let table = &self.module.metadata;
        let block = self.bits.enter(block::METADATA);
        self.bits.define_text(metadata::STRING);
        self.bits.define_text(metadata::NAME);
        self.bits.define(&[Field::Literal(metadata::VALUE.into()), Field::Vbr(6), Field::Vbr(6)]);
        let [string, name, constant] = [0, 1, 2].map(|index| FIRST_ABBREVIATION + index);
        for entry in &table.entries {
            match *entry {
                Entry::String(text) => {
                    self.bits.id(string);
                    self.bits.text(text.of(&self.module.text));
                }
                Entry::Value(ty, value) => {
                    self.bits.id(constant);
                    self.bits.vbr6(ty.0);
                    self.bits.vbr6(self.number(value));
                }
                Entry::Record(code, fields) => self.bits.record(code, fields.of(&table.operands)),
            }
        }
        for (text, nodes) in &table.named {
            self.bits.id(name);
            self.bits.text(text.as_bytes());
            self.bits.record(metadata::NAMED_NODE, nodes.of(&table.operands));
        }
        self.bits.exit(block);
    }

    /// Writes a block of records that each hold a number and a name.
    fn numbered_names<'n>(&mut self, block: u32, code: u32, names: impl Iterator<Item = (u32, &'n [u8])>) {
        let block = self.bits.enter(block);
        self.bits.define(&[Field::Literal(code.into()), Field::Vbr(6), Field::Array, Field::Fixed(8)]);
        for (number, name) in names {
            self.bits.id(FIRST_ABBREVIATION);
            self.bits.vbr6(number);
            self.bits.text(name);
        }
        self.bits.exit(block);
    }

    fn attachment_kinds(&mut self) {
        let mut bodies = self.module.functions.iter().filter_map(|function| function.body.as_ref());
        if bodies.any(|body| !body.attachments.is_empty()) {
            let names = (AttachmentKind::FIRST_NUMBER..).zip(AttachmentKind::NAMES.map(str::as_bytes));
            self.numbered_names(block::METADATA, metadata::KIND, names);
        }
    }

    fn symbols(&mut self) {
        let Module { variables, functions, text, .. } = self.module;
        let names = variables.iter().map(|(name, _)| *name).chain(functions.iter().map(|function| function.name));
        self.numbered_names(block::SYMBOLS, module::SYMBOL, (0..).zip(names.map(|name| name.of(text))));
    }

    fn body(&mut self, function: Value, body: &Body, locate: Option<Locate>) {
        const CALL: u32 = FIRST_ABBREVIATION;
        const EXTRACT: u32 = FIRST_ABBREVIATION + 1;
        let block = self.bits.enter(block::FUNCTION);
        let literal = |number: u32| Field::Literal(number.into());
        self.bits.define(&[literal(inst::CALL), literal(0), literal(inst::EXPLICIT_TYPE), Field::Array, Field::Vbr(6)]);
        self.bits.define(&[literal(inst::EXTRACT_VALUE), Field::Vbr(6), Field::Vbr(6)]);
        self.bits.record(inst::DECLARE_BLOCKS, &[body.block_count]);

        let first = self.first;
        let mut next = first[tag::LOCAL as usize] + body.argument_count;
        for instruction in &body.instructions {
            let operands = instruction.operands.of(&body.operands);
            let code = u32::from(instruction.code);
            match code {
                inst::CALL => {
                    self.bits.id(CALL);
                    self.bits.vbr6(operands.len() as u32);
                }
                inst::EXTRACT_VALUE => self.bits.id(EXTRACT),
                _ => self.bits.begin_record(code, operands.len()),
            }
            self.bits.vbr6_all(operands.iter().map(|&operand| {
                let (tag, index) = (Value(operand).tag(), Value(operand).index());
                let number = first[tag as usize] + index as u32;
                match tag {
                    tag::LITERAL | tag::ABSOLUTE_CONSTANT => number,
                    tag::LABEL => body.block_of_label[index],
                    _ if code == inst::PHI => sign_rotated(i64::from(next) - i64::from(number)) as u32,
                    _ => next - number,
                }
            }));
            next += u32::from(instruction.has_value);
            if let Some(at) = locate.and_then(|locate| locate(function, instruction.location)) {
                self.bits.record(inst::LOCATION, &[at.line, at.column, at.scope.0, 0]);
            }
        }

        if !body.attachments.is_empty() {
            let attachments = self.bits.enter(block::ATTACHMENTS);
            for &(instruction, kind, node) in &body.attachments {
                let kind = AttachmentKind::FIRST_NUMBER + kind as u32;
                self.bits.record(metadata::ATTACHMENT, &[instruction, kind, node.0 - 1]);
            }
            self.bits.exit(attachments);
        }
        self.bits.exit(block);
    }
}
