//! Interned spellings. Names, punctuation and literals are all symbols, so a token needs no text.

mod name_table;
pub mod sym;

use std::num::NonZeroU32;
use std::ops::Range;

pub use name_table::NameTable;

/// An interned spelling. The predefined ones in [`sym`] are constants, and can be matched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(NonZeroU32);

impl Symbol {
    /// A dense index below [`Symbols::count`], for side tables.
    #[inline]
    pub const fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    /// Whether this is one of the predefined symbols from `first` to `last`.
    #[inline]
    pub(crate) fn is_between(self, first: Symbol, last: Symbol) -> bool {
        (first..=last).contains(&self)
    }

    #[inline]
    pub(crate) const fn from_index(index: usize) -> Self {
        match NonZeroU32::new((index as u32).wrapping_add(1)) {
            Some(number) => Symbol(number),
            None => Symbol(NonZeroU32::MIN),
        }
    }
}

/// Up to eight bytes from `start` on, padded with zeros.
#[inline]
pub(crate) const fn word_at(bytes: &[u8], start: usize) -> u64 {
    if let Some((_, rest)) = bytes.split_at_checked(start)
        && let Some(whole) = rest.first_chunk()
    {
        return u64::from_le_bytes(*whole);
    }
    let mut word = 0;
    let mut index = 0;
    while index < 8 && start + index < bytes.len() {
        word |= (bytes[start + index] as u64) << (8 * index);
        index += 1;
    }
    word
}

#[inline]
pub(crate) const fn mix(state: u64, word: u64) -> u64 {
    (state.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub(crate) const fn hash(bytes: &[u8]) -> u32 {
    let mut state = 0;
    let mut start = 0;
    while start < bytes.len() {
        state = mix(state, word_at(bytes, start));
        start += 8;
    }
    (state >> 32) as u32
}

#[derive(Clone, Copy)]
struct Entry {
    /// The first eight bytes, which are all of most names.
    head: u64,
    start: u32,
    len: u32,
    hash: u32,
}

const PREDEFINED: usize = sym::SPELLINGS.len();
const FIRST_SLOTS: usize = 2048;

static PREDEFINED_ENTRIES: [Entry; PREDEFINED] = {
    let mut entries = [Entry { head: 0, start: 0, len: 0, hash: 0 }; PREDEFINED];
    let (mut index, mut start) = (0, 0);
    while index < PREDEFINED {
        let text = sym::SPELLINGS[index].as_bytes();
        entries[index] = Entry { head: word_at(text, 0), start, len: text.len() as u32, hash: hash(text) };
        start += text.len() as u32;
        index += 1;
    }
    entries
};

static PREDEFINED_SLOTS: [Option<Symbol>; FIRST_SLOTS] = {
    let mut slots = [None; FIRST_SLOTS];
    let mut index = 0;
    while index < PREDEFINED {
        place(&mut slots, PREDEFINED_ENTRIES[index].hash, Symbol::from_index(index));
        index += 1;
    }
    slots
};

const fn place(slots: &mut [Option<Symbol>], hash: u32, symbol: Symbol) {
    let mask = slots.len() - 1;
    let mut slot = hash as usize & mask;
    while slots[slot].is_some() {
        slot = (slot + 1) & mask;
    }
    slots[slot] = Some(symbol);
}

/// The interner of one compilation. It starts as a copy of tables made at compile time.
pub struct Symbols {
    text: String,
    entries: Vec<Entry>,
    slots: Vec<Option<Symbol>>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self { text: sym::JOINED.to_owned(), entries: PREDEFINED_ENTRIES.to_vec(), slots: PREDEFINED_SLOTS.to_vec() }
    }
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        let bytes = text.as_bytes();
        self.intern_scanned(text, 0..bytes.len(), word_at(bytes, 0), u64::from(hash(bytes)) << 32)
    }

    /// The symbol spelled `text`, if there is one yet.
    pub fn find(&self, text: &str) -> Option<Symbol> {
        let hash = hash(text.as_bytes());
        let mask = self.slots.len() - 1;
        let mut slot = hash as usize & mask;
        loop {
            let symbol = self.slots[slot]?;
            if self.entries[symbol.index()].hash == hash && self.text(symbol) == text {
                return Some(symbol);
            }
            slot = (slot + 1) & mask;
        }
    }

    /// Interns `source[range]`, of which the lexer has already read the first word and mixed the hash.
    #[inline(always)]
    pub(crate) fn intern_scanned(&mut self, source: &str, range: Range<usize>, head: u64, state: u64) -> Symbol {
        let hash = (state >> 32) as u32;
        let len = range.end - range.start;
        let mask = self.slots.len() - 1;
        let mut slot = hash as usize & mask;
        while let Some(symbol) = self.slots[slot] {
            let entry = &self.entries[symbol.index()];
            if entry.head == head
                && entry.len as usize == len
                && (len <= 8 || self.text.as_bytes()[entry.start as usize..][..len] == source.as_bytes()[range.clone()])
            {
                return symbol;
            }
            slot = (slot + 1) & mask;
        }
        self.insert(&source[range], hash)
    }

    #[inline(never)]
    fn insert(&mut self, text: &str, hash: u32) -> Symbol {
        if self.entries.len() * 2 >= self.slots.len() {
            self.slots = vec![None; self.slots.len() * 4];
            for (index, entry) in self.entries.iter().enumerate() {
                place(&mut self.slots, entry.hash, Symbol::from_index(index));
            }
        }
        let symbol = Symbol::from_index(self.entries.len());
        let head = word_at(text.as_bytes(), 0);
        self.entries.push(Entry { head, start: self.text.len() as u32, len: text.len() as u32, hash });
        self.text.push_str(text);
        place(&mut self.slots, hash, symbol);
        symbol
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        let entry = self.entries[symbol.index()];
        &self.text[entry.start as usize..][..entry.len as usize]
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }
}
