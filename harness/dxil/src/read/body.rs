//! Decodes a function's instructions.

use hlslc_test_model::Error;
use rustc_hash::FxHashMap;

use super::bitstream::{self, Record, signed};
use super::module::{Module, Value, ValueId, Values};
use super::order::arrange;
use super::types::{Type, TypeId, Types};
use crate::code::{Block, DxilCall, Edge, Exit, Function, Instruction, MAX_MEMBERS, Operation, Slot, Space, Storage};
use crate::interface::View;
use crate::number::{Binary, Cast, Number};
use crate::opcode::Opcode;
use crate::{Result, malformed};

/// `globals` has the register of each of the module's values.
pub fn read_function(
    module: &Module,
    body: &bitstream::Block,
    signature: TypeId,
    globals: &[Slot],
    storage: &mut Storage,
) -> Result<Function> {
    let types = &module.types;
    let Type::Function { parameters, .. } = types.get(signature)? else { return Err(malformed("not a function")) };
    let (mut values, mut slots) = (module.values.clone(), globals.to_vec());
    let mut records = Vec::new();
    for &ty in parameters {
        let slot = storage.add_slot(types.number(ty)?);
        values.0.push(Value::Parameter);
        slots.push(slot);
        records.extend(types.record(slot, ty)?);
    }
    let parameters = slots[globals.len()..].to_vec();
    values.read_constants(body, types)?;
    storage.place(&values, types, &mut slots)?;
    let next = slots.len();
    // An instruction may be used before it is read, so each record has a register from the start.
    slots.extend(body.records.iter().map(|_| storage.add_slot(Number::I64)));
    let mut reader = Reader {
        types,
        values,
        storage,
        slots,
        next,
        structs: FxHashMap::default(),
        vectors: FxHashMap::default(),
        blocks: Vec::new(),
        instructions: Vec::new(),
        cost: 0,
        moves: FxHashMap::default(),
    };
    body.records.iter().try_for_each(|record| reader.instruction(record))?;
    let mut blocks = reader.blocks;
    for (from, block) in blocks.iter_mut().enumerate() {
        for edge in block.exit.edges_mut() {
            edge.moves = reader.moves.get(&(from, edge.target)).cloned().unwrap_or_default();
        }
    }
    let positions = arrange(&mut blocks)?;
    Ok(Function { parameters, records, blocks, positions })
}

pub(super) struct Reader<'a> {
    pub types: &'a Types,
    pub values: Values,
    pub storage: &'a mut Storage,
    slots: Vec<Slot>,
    /// The value that the next instruction defines.
    pub next: ValueId,
    /// The first member's register, for each value that is a struct.
    structs: FxHashMap<ValueId, Slot>,
    blocks: Vec<Block>,
    pub vectors: FxHashMap<ValueId, Vec<Slot>>,
    pub instructions: Vec<Instruction>,
    cost: u64,
    moves: FxHashMap<(usize, usize), Vec<(Slot, Slot)>>,
}

/// The fields of a record that have not been read yet.
pub(super) struct Fields<'a> {
    record: &'a Record,
    position: usize,
}

impl Fields<'_> {
    fn next(&mut self) -> Result<u64> {
        self.position += 1;
        self.record.field(self.position - 1)
    }

    fn index(&mut self) -> Result<usize> {
        self.next().map(|field| field as usize)
    }

    fn left(&self) -> usize {
        self.record.fields.len().saturating_sub(self.position)
    }
}

fn edge(target: usize) -> Edge {
    Edge { target, moves: Vec::new() }
}

impl Reader<'_> {
    fn slot(&self, id: ValueId) -> Result<Slot> {
        self.slots.get(id).copied().ok_or_else(|| malformed("no such value"))
    }

    pub(super) fn relative(&self, fields: &mut Fields) -> Result<ValueId> {
        Ok((self.next as u32).wrapping_sub(fields.next()? as u32) as ValueId)
    }

    /// An operand that is followed by its type when it is defined later.
    pub(super) fn typed_id(&mut self, fields: &mut Fields) -> Result<ValueId> {
        let id = self.relative(fields)?;
        if id >= self.next {
            let slot = self.slot(id)?;
            self.storage.numbers[slot.0 as usize] = self.types.number(fields.index()?)?;
        }
        Ok(id)
    }

    fn scalar(&self, id: ValueId) -> Result<Slot> {
        if self.vectors.contains_key(&id) {
            Err(Error::Unsupported("arithmetic on vectors".into()))
        } else {
            self.slot(id)
        }
    }

    fn typed(&mut self, fields: &mut Fields) -> Result<Slot> {
        let id = self.typed_id(fields)?;
        self.scalar(id)
    }

    pub(super) fn untyped(&self, fields: &mut Fields) -> Result<Slot> {
        self.scalar(self.relative(fields)?)
    }

    pub(super) fn number(&self, slot: Slot) -> Number {
        self.storage.numbers[slot.0 as usize]
    }

    fn scalar_type(&self, id: TypeId) -> Result<Number> {
        match self.types.get(id)? {
            Type::Sequence(..) => Err(Error::Unsupported("arithmetic on vectors".into())),
            _ => self.types.number(id),
        }
    }

    pub(super) fn define(&mut self, number: Number) -> Result<Slot> {
        let slot = self.slot(self.next)?;
        self.storage.numbers[slot.0 as usize] = number;
        self.next += 1;
        Ok(slot)
    }

    fn members_of(&mut self, id: ValueId) -> Slot {
        *self.structs.entry(id).or_insert_with(|| [(); MAX_MEMBERS].map(|()| self.storage.add_slot(Number::I32))[0])
    }

    fn define_struct(&mut self, members: &[Number]) -> Result<Slot> {
        let first = self.members_of(self.next);
        for (index, &number) in members.iter().enumerate().take(MAX_MEMBERS) {
            self.storage.numbers[first.member(index).0 as usize] = number;
        }
        self.define(Number::I64)?;
        Ok(first)
    }

    pub(super) fn push(&mut self, number: Number, operation: Operation) -> Result<()> {
        let result = self.define(number)?;
        self.instructions.push(Instruction { result, operation });
        Ok(())
    }

    fn end_block(&mut self, exit: Exit) -> Result<()> {
        let (instructions, cost) = (std::mem::take(&mut self.instructions), std::mem::take(&mut self.cost));
        self.blocks.push(Block { instructions, exit, cost });
        Ok(())
    }

    fn instruction(&mut self, record: &Record) -> Result<()> {
        const BLOCK_COUNT: u64 = 1;
        const SAME_LOCATION: u64 = 33;
        const LOCATION: u64 = 35;
        if matches!(record.code, BLOCK_COUNT | SAME_LOCATION | LOCATION) {
            return Ok(());
        }
        let fields = &mut Fields { record, position: 0 };
        self.cost += 1;
        match record.code {
            2 => {
                let (left, right) = (self.typed(fields)?, self.untyped(fields)?);
                let operation = Binary::of_instruction(fields.next()?, self.number(left))?;
                self.push(self.number(left), Operation::Binary(operation, left, right))
            }
            3 => {
                let (operand, number) = (self.typed(fields)?, self.scalar_type(fields.index()?)?);
                self.push(number, Operation::Cast(Cast::of_instruction(fields.next()?), operand))
            }
            28 => {
                let (left, right) = (self.typed(fields)?, self.untyped(fields)?);
                self.push(Number::I1, Operation::Compare(fields.next()? as u8, left, right))
            }
            29 => {
                let (if_true, if_false, condition) = (self.typed(fields)?, self.untyped(fields)?, self.typed(fields)?);
                self.push(self.number(if_true), Operation::Select { condition, if_true, if_false })
            }
            26 => {
                let id = self.typed_id(fields)?;
                let member = self.members_of(id).member(fields.index()?.min(MAX_MEMBERS - 1));
                self.push(self.number(member), Operation::Copy(member))
            }
            6..=8 => self.vector_instruction(record.code, fields),
            16 => self.phi(fields),
            34 => self.call(fields),
            10 => {
                let value = if fields.left() > 0 { Some(self.typed(fields)?) } else { None };
                self.end_block(Exit::Return(value))
            }
            11 | 12 => self.branch(fields),
            15 => {
                // The operations that end an any-hit shader do not return.
                let ends = |call: &DxilCall| matches!(call.opcode, Opcode::IgnoreHit | Opcode::AcceptHitAndEndSearch);
                let has_ended =
                    self.instructions.iter().any(|each| matches!(&each.operation, Operation::Dxil(call) if ends(call)));
                self.end_block(if has_ended { Exit::Return(None) } else { Exit::Unreachable })
            }
            _ => self.memory_instruction(fields),
        }
    }

    fn memory_instruction(&mut self, fields: &mut Fields) -> Result<()> {
        match fields.record.code {
            19 => {
                const STATES_ITS_TYPE: u64 = 1 << 6;
                let (ty, _, count) = (fields.index()?, fields.next()?, self.values.bits(fields.index()?)?);
                let ty = if fields.next()? & STATES_ITS_TYPE == 0 { self.types.pointee(ty)? } else { ty };
                let size = self.types.size(ty)?.saturating_mul(count as u32);
                let (pointer, slot) = (self.storage.add_object(Space::Private, size)?, self.define(Number::I64)?);
                self.storage.constants.insert(slot, Some(pointer.bits()));
                Ok(())
            }
            43 => self.element(fields),
            20 | 41 => {
                let (pointer, ty) = (self.typed(fields)?, fields.index()?);
                match (self.vector_type(ty)?, self.types.get(ty)?) {
                    (Some((number, length)), _) => self.load_vector(pointer, number, length),
                    // Only a library's resources are loaded whole, and their address stands for them.
                    (_, Type::Struct(_)) => self.push(Number::I64, Operation::Copy(pointer)),
                    _ => self.push(self.types.number(ty)?, Operation::Load(pointer)),
                }
            }
            44 | 45 => {
                let (pointer, id) = (self.typed(fields)?, self.typed_id(fields)?);
                let value = self.slot(id)?;
                match self.components(id)? {
                    Some(components) => self.store_vector(pointer, &components),
                    None => self
                        .instructions
                        .push(Instruction { result: value, operation: Operation::Store { pointer, value } }),
                }
                Ok(())
            }
            38 => {
                let (pointer, value) = (self.typed(fields)?, self.untyped(fields)?);
                let operation = Binary::of_atomic_instruction(fields.next()?)?;
                self.push(self.number(value), Operation::Atomic { operation, pointer, value })
            }
            46 => {
                let (pointer, expected, value) = (self.typed(fields)?, self.typed(fields)?, self.untyped(fields)?);
                let result = self.define_struct(&[self.number(expected), Number::I1])?;
                let operation = Operation::CompareExchange { pointer, expected, value };
                self.instructions.push(Instruction { result, operation });
                Ok(())
            }
            code => Err(Error::Unsupported(format!("the LLVM instruction with code {code}"))),
        }
    }

    fn element(&mut self, fields: &mut Fields) -> Result<()> {
        let (_, mut ty, base) = (fields.next()?, fields.index()?, self.typed(fields)?);
        let (mut offset, mut indices) = (0u32, vec![(self.typed(fields)?, self.types.size(ty)?)]);
        while fields.left() > 0 {
            let index = self.typed_id(fields)?;
            if let Type::Sequence(element, _) = *self.types.get(ty)? {
                indices.push((self.slot(index)?, self.types.size(element)?));
                ty = element;
            } else {
                let (member, member_offset) = self.types.member(ty, self.values.bits(index)?)?;
                (ty, offset) = (member, offset.wrapping_add(member_offset));
            }
        }
        self.push(Number::I64, Operation::Element { base, offset, indices })
    }

    fn phi(&mut self, fields: &mut Fields) -> Result<()> {
        let (own, ty) = (self.next as i64, fields.index()?);
        let vector = self
            .vector_type(ty)?
            .map(|(number, length)| Vec::from_iter((0..length).map(|_| self.storage.add_slot(number))));
        let results = match &vector {
            Some(components) => self.define_vector(components.clone()).map(|()| components.clone())?,
            None => vec![self.define(self.types.number(ty)?)?],
        };
        while fields.left() >= 2 {
            let id = own.wrapping_sub(signed(fields.next()?)) as ValueId;
            let sources = if vector.is_some() { self.vector(id)? } else { vec![self.slot(id)?] };
            self.moves
                .entry((fields.index()?, self.blocks.len()))
                .or_default()
                .extend(results.iter().copied().zip(sources));
        }
        Ok(())
    }

    fn branch(&mut self, fields: &mut Fields) -> Result<()> {
        let (mut selector, mut cases) = (None, Vec::new());
        let default = if fields.record.code == 12 {
            fields.next()?;
            selector = Some(self.untyped(fields)?);
            let default = fields.index()?;
            while fields.left() > 0 {
                cases.push((self.values.bits(fields.index()?)?, edge(fields.index()?)));
            }
            default
        } else if fields.left() > 1 {
            cases.push((1, edge(fields.index()?)));
            let default = fields.index()?;
            selector = Some(self.untyped(fields)?);
            default
        } else {
            fields.index()?
        };
        self.end_block(Exit::Branch { selector, cases, default: edge(default) })
    }

    fn call(&mut self, fields: &mut Fields) -> Result<()> {
        const STATES_ITS_TYPE: u64 = 1 << 15;
        fields.next()?;
        if fields.next()? & STATES_ITS_TYPE != 0 {
            fields.next()?;
        }
        let callee = self.typed_id(fields)?;
        let Value::Function { signature, name, body } = self.values.get(callee)? else {
            return Err(malformed("a call of something that is no function"));
        };
        let types = self.types;
        let Type::Function { result, parameters } = types.get(*signature)? else {
            return Err(malformed("not a function"));
        };
        if name.starts_with("llvm.dbg.") || name.starts_with("llvm.lifetime.") {
            self.cost -= 1;
            return Ok(());
        }
        let ids = parameters.iter().map(|_| self.relative(fields)).collect::<Result<Vec<_>>>()?;
        let members = match types.get(*result)? {
            Type::Struct(members) if members.len() > 1 => {
                members.iter().map(|&(ty, _)| types.number(ty)).collect::<Result<_>>()?
            }
            _ => Vec::new(),
        };
        let operation = match body {
            Some(function) => Operation::Call { function: *function, arguments: self.slots_of(&ids)? },
            None if name.starts_with("dx.op.") => {
                self.dxil_call(name, &ids, parameters, members.len().min(MAX_MEMBERS))?
            }
            None => return Err(Error::Unsupported(format!("a call of {name}"))),
        };
        let result = match types.get(*result)? {
            Type::Void => self.storage.add_slot(Number::I32),
            _ if members.is_empty() => self.define(self.scalar_type(*result)?)?,
            _ => self.define_struct(&members)?,
        };
        self.instructions.push(Instruction { result, operation });
        Ok(())
    }

    fn slots_of(&self, ids: &[ValueId]) -> Result<Vec<Slot>> {
        ids.iter().map(|&id| self.scalar(id)).collect()
    }

    fn dxil_call(&self, name: &str, ids: &[ValueId], parameters: &[TypeId], members: usize) -> Result<Operation> {
        let (&number, ids) = ids.split_first().ok_or_else(|| malformed("an operation has no opcode"))?;
        let (opcode, arity) = Opcode::of(self.values.bits(number)?).ok_or_else(|| Error::Unsupported(name.into()))?;
        if ids.len() != arity {
            return Err(malformed(&format!("{opcode:?} takes {arity} arguments")));
        }
        let constant = |index: usize| self.values.members(ids[index], self.types);
        match opcode {
            Opcode::CreateHandleFromBinding => match constant(0)?[..] {
                [first, last, space, class] => Ok(Operation::HandleFromBinding {
                    class,
                    space: space as u32,
                    range: first as u32..=last as u32,
                    index: self.slot(ids[1])?,
                }),
                _ => Err(malformed("a binding has four members")),
            },
            Opcode::AnnotateHandle => match constant(1)?[..] {
                [basic, detail] => {
                    let view = View::of_properties(basic as u32, detail as u32)?;
                    Ok(Operation::Annotate { handle: self.slot(ids[0])?, view })
                }
                _ => Err(malformed("a resource's properties have two members")),
            },
            _ => {
                let arguments = self.slots_of(ids)?;
                let last = arguments.last().zip(parameters.last());
                let record = last.and_then(|(&pointer, &ty)| self.types.record(pointer, ty).transpose()).transpose()?;
                Ok(Operation::Dxil(DxilCall { opcode, arguments, members, record }))
            }
        }
    }
}
