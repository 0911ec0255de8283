//! Reads LLVM's bitstream into a tree of blocks and records.

use crate::llvm::bitstream::{DEFINE_ABBREVIATION, END_BLOCK, ENTER_BLOCK, FIRST_ABBREVIATION, Field, UNABBREVIATED};
use crate::llvm::codes::{self, block};

const MAX_DEPTH: u32 = 8;
const CHAR6: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";

pub struct Record {
    pub code: u32,
    pub operands: Vec<u64>,
}

#[derive(Default)]
pub struct Block {
    pub id: u32,
    pub records: Vec<Record>,
    pub blocks: Vec<Block>,
}

impl Block {
    /// The records of the nested blocks of one kind.
    pub fn records_in(&self, id: u32) -> impl Iterator<Item = &Record> {
        self.blocks.iter().filter(move |block| block.id == id).flat_map(|block| &block.records)
    }
}

struct Reader<'a> {
    data: &'a [u8],
    position: usize,
    /// Abbreviations that every block of a kind starts with.
    shared: Vec<(u32, Vec<Field>)>,
    /// Literal fields take no bits, so a small file could otherwise ask for any amount of memory.
    fields_left: usize,
}

/// The first top-level block.
pub fn read(data: &[u8]) -> Option<Block> {
    let mut reader = Reader { data, position: 0, shared: Vec::new(), fields_left: data.len() * 16 };
    (reader.fixed(32)? == u64::from(codes::MAGIC) && reader.fixed(2)? == u64::from(ENTER_BLOCK))
        .then(|| reader.block(0))?
}

impl Reader<'_> {
    fn fixed(&mut self, width: u32) -> Option<u64> {
        let end = self.position + width as usize;
        let bytes = self.data.get(self.position / 8..end.div_ceil(8))?;
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)) >> (self.position % 8);
        self.position = end;
        Some(bits & ((1 << width) - 1))
    }

    fn vbr(&mut self, width: u32) -> Option<u64> {
        let (mut value, more) = (0, 1 << width.checked_sub(1)?);
        for shift in (0..64).step_by(width.max(2) as usize - 1) {
            let chunk = self.fixed(width)?;
            value |= (chunk & (more - 1)) << shift;
            if chunk & more == 0 {
                return Some(value);
            }
        }
        None
    }

    fn width(&mut self, vbr_width: u32) -> Option<u32> {
        self.vbr(vbr_width).filter(|&width| width <= 32).map(|width| width as u32)
    }

    fn align(&mut self) {
        self.position = self.position.next_multiple_of(32);
    }

    fn abbreviation(&mut self) -> Option<Vec<Field>> {
        let count = self.vbr(5)?;
        let field = |_| {
            if self.fixed(1)? == 1 {
                return self.vbr(8).map(Field::Literal);
            }
            match self.fixed(3)? {
                1 => self.width(5).map(Field::Fixed),
                2 => self.width(5).map(Field::Vbr),
                3 => Some(Field::Array),
                4 => Some(Field::Char6),
                _ => None,
            }
        };
        (0..count).map(field).collect()
    }

    fn field(&mut self, field: Field) -> Option<u64> {
        self.fields_left = self.fields_left.checked_sub(1)?;
        match field {
            Field::Literal(value) => Some(value),
            Field::Fixed(width) => self.fixed(width),
            Field::Vbr(width) => self.vbr(width),
            Field::Char6 => self.fixed(6).map(|index| CHAR6[index as usize].into()),
            Field::Array => None,
        }
    }

    fn record(&mut self, fields: &[Field]) -> Option<Record> {
        let code = self.field(*fields.first()?)? as u32;
        let mut operands = Vec::new();
        let mut rest = fields[1..].iter();
        while let Some(&field) = rest.next() {
            let (count, element) =
                if matches!(field, Field::Array) { (self.vbr(6)?, *rest.next()?) } else { (1, field) };
            for _ in 0..count {
                operands.push(self.field(element)?);
            }
        }
        Some(Record { code, operands })
    }

    fn block(&mut self, depth: u32) -> Option<Block> {
        let mut block = Block { id: self.vbr(8)? as u32, ..Block::default() };
        let id_width = self.width(4)?;
        self.align();
        self.fixed(32)?;
        let mut abbreviations: Vec<_> =
            self.shared.iter().filter(|(id, _)| *id == block.id).map(|(_, fields)| fields.clone()).collect();
        loop {
            match self.fixed(id_width)? as u32 {
                END_BLOCK => break,
                ENTER_BLOCK if depth == MAX_DEPTH => return None,
                ENTER_BLOCK => block.blocks.push(self.block(depth + 1)?),
                // In this block a record names the kind of block that the abbreviations after it are for.
                DEFINE_ABBREVIATION if block.id == block::INFO => {
                    let entry = (*block.records.last()?.operands.first()? as u32, self.abbreviation()?);
                    self.shared.push(entry);
                }
                DEFINE_ABBREVIATION => abbreviations.push(self.abbreviation()?),
                UNABBREVIATED => block.records.push(self.record(&[Field::Vbr(6), Field::Array, Field::Vbr(6)])?),
                id => block.records.push(self.record(abbreviations.get((id - FIRST_ABBREVIATION) as usize)?)?),
            }
        }
        self.align();
        Some(block)
    }
}
