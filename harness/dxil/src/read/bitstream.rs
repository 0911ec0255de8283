//! LLVM's bitstream: nested blocks of records, with abbreviations.

use rustc_hash::FxHashMap;

use crate::{Result, malformed};

const BLOCK_INFO: u64 = 0;
const SET_BLOCK_ID: u64 = 1;
const MAX_DEPTH: u32 = 8;

#[derive(Default)]
pub struct Block {
    pub id: u64,
    pub records: Vec<Record>,
    pub blocks: Vec<Block>,
}

pub struct Record {
    pub code: u64,
    pub fields: Vec<u64>,
}

impl Block {
    pub fn blocks(&self, id: u64) -> impl Iterator<Item = &Block> {
        self.blocks.iter().filter(move |block| block.id == id)
    }

    /// The records of all the blocks with this id.
    pub fn records_in(&self, id: u64) -> impl Iterator<Item = &Record> {
        self.blocks(id).flat_map(|block| &block.records)
    }
}

impl Record {
    pub fn field(&self, index: usize) -> Result<u64> {
        self.fields.get(index).copied().ok_or_else(|| malformed("a record is too short"))
    }

    pub fn index(&self, index: usize) -> Result<usize> {
        self.field(index).map(|field| field as usize)
    }

    pub fn text(&self, from: usize) -> String {
        self.fields.iter().skip(from).map(|&byte| char::from(byte as u8)).collect()
    }
}

/// A signed field keeps its sign in its lowest bit.
pub fn signed(field: u64) -> i64 {
    match (field >> 1, field & 1) {
        (magnitude, 0) => magnitude as i64,
        (0, _) => i64::MIN,
        (magnitude, _) => -(magnitude as i64),
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Literal(u64),
    Fixed(u32),
    Variable(u32),
    Array,
    Char6,
    Blob,
}

type Abbreviation = Vec<Encoding>;

struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// What the block-info block defined, by the id of the blocks that it is for.
    standing: FxHashMap<u64, Vec<Abbreviation>>,
}

/// Reads the first block of a stream, which is the module.
pub fn read(bytes: &[u8]) -> Result<Block> {
    let mut reader = Reader { bytes, position: 32, standing: FxHashMap::default() };
    if !bytes.starts_with(b"BC\xc0\xde") || reader.fixed(2)? != 1 {
        return Err(malformed("this is not LLVM bitcode"));
    }
    reader.block(0)
}

impl Reader<'_> {
    fn bits_left(&self) -> usize {
        (8 * self.bytes.len()).saturating_sub(self.position)
    }

    fn fixed(&mut self, width: u32) -> Result<u64> {
        if width as usize > self.bits_left() {
            return Err(malformed("the bitcode is cut short"));
        }
        let window = self.bytes.iter().skip(self.position / 8).take(5);
        let bits = window.rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)) >> (self.position % 8);
        self.position += width as usize;
        Ok(bits & ((1 << width) - 1))
    }

    fn variable(&mut self, width: u32) -> Result<u64> {
        let (more, mut value) = (1 << (width - 1), 0);
        for shift in (0..64).step_by(width as usize - 1) {
            let chunk = self.fixed(width)?;
            value |= (chunk & (more - 1)) << shift;
            if chunk & more == 0 {
                return Ok(value);
            }
        }
        Err(malformed("a number is too long"))
    }

    fn width(&mut self, chunk: u32, least: u64) -> Result<u32> {
        let width = self.variable(chunk)?;
        (least..=32).contains(&width).then_some(width as u32).ok_or_else(|| malformed("a field has a bad width"))
    }

    fn length(&mut self) -> Result<u64> {
        let length = self.variable(6)?;
        (length <= self.bits_left() as u64).then_some(length).ok_or_else(|| malformed("a record is too long"))
    }

    fn align(&mut self) {
        self.position = self.position.next_multiple_of(32);
    }

    fn block(&mut self, depth: u32) -> Result<Block> {
        let mut block = Block { id: self.variable(8)?, ..Block::default() };
        let width = self.width(4, 2)?;
        self.align();
        self.fixed(32)?;
        let mut abbreviations = self.standing.get(&block.id).cloned().unwrap_or_default();
        loop {
            match self.fixed(width)? {
                0 => break,
                1 if depth == MAX_DEPTH => return Err(malformed("blocks nest too deeply")),
                1 => block.blocks.push(self.block(depth + 1)?),
                2 if block.id == BLOCK_INFO => {
                    let chosen = block.records.iter().rfind(|record| record.code == SET_BLOCK_ID);
                    let id = chosen.ok_or_else(|| malformed("an abbreviation is for no block"))?.field(0)?;
                    let abbreviation = self.abbreviation()?;
                    self.standing.entry(id).or_default().push(abbreviation);
                }
                2 => abbreviations.push(self.abbreviation()?),
                3 => {
                    let code = self.variable(6)?;
                    let fields = (0..self.length()?).map(|_| self.variable(6)).collect::<Result<_>>()?;
                    block.records.push(Record { code, fields });
                }
                id => {
                    let abbreviation = abbreviations.get(id as usize - 4);
                    block.records.push(self.record(abbreviation.ok_or_else(|| malformed("no such abbreviation"))?)?);
                }
            }
        }
        self.align();
        Ok(block)
    }

    fn abbreviation(&mut self) -> Result<Abbreviation> {
        (0..self.variable(5)?).map(|_| self.encoding()).collect()
    }

    fn encoding(&mut self) -> Result<Encoding> {
        if self.fixed(1)? == 1 {
            return self.variable(8).map(Encoding::Literal);
        }
        match self.fixed(3)? {
            1 => self.width(5, 0).map(Encoding::Fixed),
            2 => self.width(5, 2).map(Encoding::Variable),
            3 => Ok(Encoding::Array),
            4 => Ok(Encoding::Char6),
            5 => Ok(Encoding::Blob),
            _ => Err(malformed("an unknown encoding")),
        }
    }

    fn record(&mut self, abbreviation: &[Encoding]) -> Result<Record> {
        let (mut fields, mut encodings) = (Vec::new(), abbreviation.iter());
        while let Some(&encoding) = encodings.next() {
            match encoding {
                Encoding::Array => {
                    let element = *encodings.next().ok_or_else(|| malformed("an array has no element"))?;
                    for _ in 0..self.length()? {
                        fields.push(self.scalar(element)?);
                    }
                }
                Encoding::Blob => {
                    let length = self.length()?;
                    self.align();
                    for _ in 0..length {
                        fields.push(self.fixed(8)?);
                    }
                    self.align();
                }
                _ => fields.push(self.scalar(encoding)?),
            }
        }
        if fields.is_empty() {
            return Err(malformed("a record has no code"));
        }
        Ok(Record { code: fields.remove(0), fields })
    }

    fn scalar(&mut self, encoding: Encoding) -> Result<u64> {
        const CHAR6: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";
        match encoding {
            Encoding::Literal(value) => Ok(value),
            Encoding::Fixed(width) => self.fixed(width),
            Encoding::Variable(width) => self.variable(width),
            Encoding::Char6 => Ok(CHAR6[self.fixed(6)? as usize].into()),
            Encoding::Array | Encoding::Blob => Err(malformed("an array of arrays")),
        }
    }
}
