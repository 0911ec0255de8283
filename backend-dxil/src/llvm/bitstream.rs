//! LLVM's bitstream: fixed and variable-width fields, blocks, records and abbreviations.

/// Every block uses this many bits for the id that starts an entry.
const ID_WIDTH: u32 = 4;
const TOP_LEVEL_ID_WIDTH: u32 = 2;

pub const END_BLOCK: u32 = 0;
pub const ENTER_BLOCK: u32 = 1;
pub const DEFINE_ABBREVIATION: u32 = 2;
pub const UNABBREVIATED: u32 = 3;
pub const FIRST_ABBREVIATION: u32 = 4;

/// One field of an abbreviation.
#[derive(Clone, Copy)]
pub enum Field {
    Literal(u64),
    Fixed(u32),
    Vbr(u32),
    /// A count, then that many of the next field.
    Array,
    Char6,
}

/// Appends bits to a buffer whose length is a multiple of four.
pub struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u64,
    pending_bits: u32,
    depth: u32,
}

/// Where an open block keeps its length.
#[must_use]
pub struct OpenBlock(usize);

impl<'a> BitWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, pending_bits: 0, depth: 0 }
    }

    #[inline(always)]
    pub fn fixed(&mut self, value: u32, width: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= 32 {
            self.out.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    #[inline(always)]
    pub fn vbr6(&mut self, value: u32) {
        self.vbr6_all([value]);
    }

    /// Most of a module is written here, so the pending bits stay in registers.
    #[inline(always)]
    pub fn vbr6_all(&mut self, values: impl IntoIterator<Item = u32>) {
        let (mut pending, mut pending_bits) = (self.pending, self.pending_bits);
        for mut value in values {
            loop {
                let is_last = value < 32;
                pending |= u64::from(if is_last { value } else { value & 31 | 32 }) << pending_bits;
                pending_bits += 6;
                if pending_bits >= 32 {
                    self.out.extend_from_slice(&(pending as u32).to_le_bytes());
                    (pending, pending_bits) = (pending >> 32, pending_bits - 32);
                }
                if is_last {
                    break;
                }
                value >>= 5;
            }
        }
        (self.pending, self.pending_bits) = (pending, pending_bits);
    }

    pub fn vbr(&mut self, mut value: u64, width: u32) {
        let more = 1 << (width - 1);
        while value >= more {
            self.fixed((value & (more - 1) | more) as u32, width);
            value >>= width - 1;
        }
        self.fixed(value as u32, width);
    }

    #[inline(always)]
    pub fn id(&mut self, id: u32) {
        self.fixed(id, ID_WIDTH);
    }

    fn align(&mut self) {
        self.fixed(0, (32 - self.pending_bits) % 32);
    }

    pub fn enter(&mut self, block: u32) -> OpenBlock {
        self.fixed(ENTER_BLOCK, if self.depth == 0 { TOP_LEVEL_ID_WIDTH } else { ID_WIDTH });
        self.fixed(block, 8);
        self.fixed(ID_WIDTH, 4);
        self.align();
        self.fixed(0, 32);
        self.depth += 1;
        OpenBlock(self.out.len())
    }

    pub fn exit(&mut self, OpenBlock(start): OpenBlock) {
        self.id(END_BLOCK);
        self.align();
        self.depth -= 1;
        let words = (self.out.len() - start) as u32 / 4;
        self.out[start - 4..start].copy_from_slice(&words.to_le_bytes());
    }

    /// Starts an unabbreviated record; `count` calls of `vbr6` must follow.
    #[inline]
    pub fn begin_record(&mut self, code: u32, count: usize) {
        if code < 32 && count < 32 {
            return self.fixed(UNABBREVIATED | (code | (count as u32) << 6) << ID_WIDTH, ID_WIDTH + 12);
        }
        self.id(UNABBREVIATED);
        self.vbr6_all([code, count as u32]);
    }

    pub fn record(&mut self, code: u32, operands: &[u32]) {
        self.begin_record(code, operands.len());
        self.vbr6_all(operands.iter().copied());
    }

    pub fn define(&mut self, fields: &[Field]) {
        self.id(DEFINE_ABBREVIATION);
        self.fixed(fields.len() as u32, 5);
        for &field in fields {
            let (encoding, width) = match field {
                Field::Literal(value) => {
                    self.fixed(1, 1);
                    self.vbr(value, 8);
                    continue;
                }
                Field::Fixed(width) => (1, Some(width)),
                Field::Vbr(width) => (2, Some(width)),
                Field::Array => (3, None),
                Field::Char6 => (4, None),
            };
            self.fixed(encoding << 1, 4);
            if let Some(width) = width {
                self.vbr(width.into(), 5);
            }
        }
    }

    /// Defines an abbreviation for records that hold only text.
    pub fn define_text(&mut self, code: u32) {
        self.define(&[Field::Literal(code.into()), Field::Array, Field::Fixed(8)]);
    }

    /// Writes an array of 8-bit fields.
    pub fn text(&mut self, text: &[u8]) {
        self.vbr6(text.len() as u32);
        let (words, rest) = text.as_chunks::<4>();
        words.iter().for_each(|&word| self.fixed(u32::from_le_bytes(word), 32));
        rest.iter().for_each(|&byte| self.fixed(byte.into(), 8));
    }
}
