//! The module's values: its variables, functions and constants.

use super::bitstream::{self, Block, Record, signed};
use super::types::{Type, TypeId, Types};
use crate::{Result, malformed};

const CONSTANTS_BLOCK: u64 = 11;
const FUNCTION_BLOCK: u64 = 12;
const SYMBOL_BLOCK: u64 = 14;

pub type ValueId = usize;

#[derive(Clone)]
pub enum Value {
    Variable {
        content: TypeId,
        shared: bool,
        constant: bool,
        initializer: Option<ValueId>,
    },
    /// `body` is an index into [`Module::bodies`].
    Function {
        signature: TypeId,
        name: String,
        body: Option<usize>,
    },
    Constant(TypeId, Constant),
    Parameter,
}

#[derive(Clone)]
pub enum Constant {
    Zero,
    Undefined,
    Bits(u64),
    Aggregate(Vec<ValueId>),
    Data(Vec<u64>),
    Cast(ValueId),
    Element { source: TypeId, base: ValueId, indices: Vec<ValueId> },
    Unknown,
}

pub struct Module {
    pub block: Block,
    pub types: Types,
    pub values: Values,
}

#[derive(Clone, Default)]
pub struct Values(pub Vec<Value>);

impl Module {
    pub fn read(bitcode: &[u8]) -> Result<Module> {
        let block = bitstream::read(bitcode)?;
        let types = Types::read(&block)?;
        let (mut values, mut bodies) = (Values::default(), 0..);
        for record in &block.records {
            match record.code {
                7 => values.0.push(variable(record)?),
                8 => {
                    let signature = types.pointee(record.index(0)?).or(record.index(0))?;
                    let body = if record.field(2)? == 0 { bodies.next() } else { None };
                    values.0.push(Value::Function { signature, name: String::new(), body });
                }
                _ => {}
            }
        }
        values.read_constants(&block, &types)?;
        for record in block.records_in(SYMBOL_BLOCK) {
            if let Some(Value::Function { name, .. }) = values.0.get_mut(record.index(0)?) {
                *name = record.text(1);
            }
        }
        Ok(Module { block, types, values })
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Block> {
        self.block.blocks(FUNCTION_BLOCK)
    }
}

fn variable(record: &Record) -> Result<Value> {
    const SHARED_SPACE: u64 = 3;
    let flags = record.field(1)?;
    if flags & 2 == 0 {
        return Err(malformed("a variable does not state its type"));
    }
    Ok(Value::Variable {
        content: record.index(0)?,
        shared: flags >> 2 == SHARED_SPACE,
        constant: flags & 1 == 1,
        initializer: record.index(2)?.checked_sub(1),
    })
}

impl Values {
    /// Adds the constants of a module or of a function.
    pub fn read_constants(&mut self, owner: &Block, types: &Types) -> Result<()> {
        let mut ty = 0;
        for record in owner.records_in(CONSTANTS_BLOCK) {
            let constant = match record.code {
                1 => {
                    ty = record.index(0)?;
                    continue;
                }
                2 => Constant::Zero,
                3 => Constant::Undefined,
                4 => Constant::Bits(types.number(ty)?.wrap(signed(record.field(0)?) as u64)),
                6 => Constant::Bits(record.field(0)?),
                7 => Constant::Aggregate(record.fields.iter().map(|&id| id as ValueId).collect()),
                8 | 9 | 22 => Constant::Data(record.fields.clone()),
                11 => Constant::Cast(record.index(2)?),
                12 | 20 => {
                    let pairs = record.fields.get(record.fields.len() % 2..).unwrap_or_default();
                    let mut operands = pairs.chunks_exact(2).map(|pair| (pair[0] as TypeId, pair[1] as ValueId));
                    let (pointer, base) = operands.next().ok_or_else(|| malformed("an address has no base"))?;
                    let indices = operands.map(|(_, index)| index).collect();
                    Constant::Element { source: types.pointee(pointer)?, base, indices }
                }
                _ => Constant::Unknown,
            };
            self.0.push(Value::Constant(ty, constant));
        }
        Ok(())
    }

    pub fn get(&self, id: ValueId) -> Result<&Value> {
        self.0.get(id).ok_or_else(|| malformed("no such constant"))
    }

    pub fn bits(&self, id: ValueId) -> Result<u64> {
        match self.get(id)? {
            Value::Constant(_, Constant::Zero) => Ok(0),
            Value::Constant(_, Constant::Bits(bits)) => Ok(*bits),
            _ => Err(malformed("a constant number is needed")),
        }
    }

    /// The numbers in a constant struct.
    pub fn members(&self, id: ValueId, types: &Types) -> Result<Vec<u64>> {
        match self.get(id)? {
            Value::Constant(_, Constant::Aggregate(members)) => members.iter().map(|&id| self.bits(id)).collect(),
            Value::Constant(ty, Constant::Zero) => match types.get(*ty)? {
                Type::Struct(members) => Ok(vec![0; members.len()]),
                _ => Err(malformed("a constant struct is needed")),
            },
            _ => Err(malformed("a constant struct is needed")),
        }
    }
}
