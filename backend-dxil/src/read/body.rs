//! The instructions of a function.

use super::bitstream::{Block, Record};
use super::module::{constants, signed};
use super::{Body, Instruction, Module, Type, TypeIndex, Value, ValueIndex, ValueKind};
use crate::llvm::codes::{block, inst};

/// Stands for the type of a result that the module's table lacks.
const UNLISTED: TypeIndex = usize::MAX;

struct Decoder<'a> {
    module: &'a Module,
    body: &'a Body,
    fields: std::slice::Iter<'a, u64>,
    instruction: Instruction,
}

pub fn read(module: &Module, function: ValueIndex, block: &Block) -> Option<Body> {
    let local = |ty| Value { ty, name: String::new(), kind: ValueKind::Local };
    let Type::Function { parameters, .. } = module.types.get(module.values[function].ty)? else { return None };
    let mut body = Body { function, values: parameters.iter().copied().map(local).collect(), instructions: Vec::new() };
    body.values.extend(constants(block)?);
    let mut position = None;
    for Record { code, operands } in &block.records {
        match *code {
            inst::DECLARE_BLOCKS => {}
            inst::LOCATION | inst::SAME_LOCATION => {
                position = operands.first_chunk().map(|&[line, column]| (line, column)).or(position);
                body.instructions.last_mut()?.position = position;
            }
            code => {
                let (operands, fields) = (Vec::new(), operands.iter());
                let instruction = Instruction {
                    code,
                    result: None,
                    operands,
                    blocks: vec![],
                    literals: vec![],
                    attachments: vec![],
                    position: None,
                };
                let mut decoder = Decoder { module, body: &body, fields, instruction };
                let result = decoder.decode()?;
                let mut instruction = decoder.instruction;
                instruction.literals.extend(decoder.fields);
                instruction.result = result.map(|_| module.values.len() + body.values.len());
                body.values.extend(result.map(local));
                body.instructions.push(instruction);
            }
        }
    }
    for record in block.records_in(block::ATTACHMENTS).filter(|record| record.operands.len() % 2 == 1) {
        let pairs = record.operands[1..].as_chunks().0.iter().map(|&[kind, node]| (kind, node as usize));
        body.instructions.get_mut(record.operands[0] as usize)?.attachments.extend(pairs);
    }
    Some(body)
}

impl Decoder<'_> {
    fn next_value(&self) -> usize {
        self.module.values.len() + self.body.values.len()
    }

    fn index(&mut self) -> Option<usize> {
        self.fields.next().map(|&field| field as usize)
    }

    fn literal(&mut self) -> Option<u64> {
        self.fields.next().copied().inspect(|&field| self.instruction.literals.push(field))
    }

    fn block(&mut self) -> Option<()> {
        self.index().map(|block| self.instruction.blocks.push(block))
    }

    fn value(&mut self) -> Option<ValueIndex> {
        let value = (self.next_value() as u32).wrapping_sub(self.index()? as u32) as usize;
        self.instruction.operands.push(value);
        Some(value)
    }

    /// An operand whose type follows it if it is defined later. A global gives the type that it points to.
    fn typed_value(&mut self) -> Option<TypeIndex> {
        let value = self.value()?;
        self.module.value(Some(self.body), value).map(|value| value.ty).or_else(|| self.index())
    }

    fn find(&self, wanted: &Type) -> TypeIndex {
        self.module.types.iter().position(|ty| ty == wanted).unwrap_or(UNLISTED)
    }

    fn member(&self, aggregate: TypeIndex, index: u64) -> TypeIndex {
        match self.module.types.get(aggregate) {
            Some(Type::Struct { fields, .. }) => fields.get(index as usize).copied().unwrap_or(UNLISTED),
            Some(Type::Array { element, .. } | Type::Vector { element, .. }) => *element,
            _ => UNLISTED,
        }
    }

    fn element_pointer(&mut self) -> Option<TypeIndex> {
        self.literal()?;
        let mut pointee = self.literal()? as usize;
        let base = self.typed_value()?;
        let address_space =
            match (self.module.value(Some(self.body), self.instruction.operands[0]), self.module.types.get(base)) {
                (Some(&Value { kind: ValueKind::Variable { address_space, .. }, .. }), _)
                | (_, Some(&Type::Pointer { address_space, .. })) => address_space,
                _ => 0,
            };
        while self.fields.len() > 0 {
            self.typed_value()?;
            if let [_, _, .., index] = self.instruction.operands[..] {
                let index = self.module.value(Some(self.body), index).and_then(Value::integer);
                pointee = self.member(pointee, index.unwrap_or(0) as u64);
            }
        }
        Some(self.find(&Type::Pointer { pointee, address_space }))
    }

    fn call(&mut self) -> Option<Option<TypeIndex>> {
        self.literal()?;
        if self.literal()? & u64::from(inst::EXPLICIT_TYPE) != 0 {
            self.index()?;
        }
        let Type::Function { result, parameters } = self.module.types.get(self.typed_value()?)? else { return None };
        for &parameter in parameters {
            self.value()?;
            if self.module.types[parameter] == Type::Metadata {
                *self.instruction.operands.last_mut()? = ValueIndex::MAX;
            }
        }
        Some(Some(*result).filter(|&result| self.module.types[result] != Type::Void))
    }

    /// Reads the operands, and returns the type of the result if there is one.
    fn decode(&mut self) -> Option<Option<TypeIndex>> {
        let result = match self.instruction.code {
            inst::CALL => return self.call(),
            inst::ELEMENT_POINTER => self.element_pointer()?,
            inst::BINARY | inst::COMPARE | inst::SELECT | inst::INSERT_ELEMENT | inst::SHUFFLE => {
                let ty = self.typed_value()?;
                self.value()?;
                match self.instruction.code {
                    inst::BINARY => ty,
                    inst::COMPARE => self.find(&Type::Integer(1)),
                    _ => self.typed_value().and(Some(ty))?,
                }
            }
            inst::CAST | inst::LOAD => self.typed_value().and_then(|_| self.index())?,
            inst::EXTRACT_VALUE => {
                let ty = self.typed_value()?;
                self.fields.clone().fold(ty, |ty, &index| self.member(ty, index))
            }
            inst::EXTRACT_ELEMENT => {
                let [vector, _] = [self.typed_value()?, self.typed_value()?];
                self.member(vector, 0)
            }
            inst::INSERT_VALUE => [self.typed_value()?, self.typed_value()?][0],
            inst::ALLOCA => {
                let pointee = self.literal()? as usize;
                self.find(&Type::Pointer { pointee, address_space: 0 })
            }
            inst::ATOMIC => {
                let [_, value] = [self.typed_value()?, self.value()?];
                self.module.value(Some(self.body), value)?.ty
            }
            inst::COMPARE_EXCHANGE => {
                let [_, ty, _] = [self.typed_value()?, self.typed_value()?, self.value()?];
                self.find(&Type::Struct { name: None, fields: vec![ty, self.find(&Type::Integer(1))] })
            }
            inst::PHI => {
                let ty = self.index()?;
                while let Some(&distance) = self.fields.next() {
                    self.instruction.operands.push((self.next_value() as i64).wrapping_sub(signed(distance)) as usize);
                    self.block()?;
                }
                ty
            }
            _ => return self.decode_without_result().map(|()| None),
        };
        Some(Some(result))
    }

    fn decode_without_result(&mut self) -> Option<()> {
        match (self.instruction.code, self.fields.len()) {
            (inst::UNREACHABLE, _) | (inst::RETURN, 0) => Some(()),
            (inst::RETURN, _) => self.typed_value().map(drop),
            (inst::STORE, _) => self.typed_value().and_then(|_| self.typed_value()).map(drop),
            (inst::BRANCH, 1) => self.block(),
            (inst::BRANCH, _) => self.block().and_then(|()| self.block()).and_then(|()| self.value()).map(drop),
            (inst::SWITCH, _) => {
                self.index()?;
                self.value()?;
                self.block()?;
                while let Some(case) = self.index() {
                    self.instruction.operands.push(case);
                    self.block()?;
                }
                Some(())
            }
            _ => None,
        }
    }
}
