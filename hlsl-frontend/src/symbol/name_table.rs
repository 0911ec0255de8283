//! Hash indexes over static tables of names, built at compile time.

use super::{Symbol, Symbols, hash};

const SLOTS: usize = 1024;

/// Finds a symbol's row in a static table, using the hash stored with the symbol.
/// Make one with [`name_table!`](crate::name_table). Of rows with the same name, it finds the first.
pub struct NameTable {
    /// The high half of a name's hash, then its row plus one.
    slots: [u32; SLOTS],
    name_of: fn(usize) -> &'static str,
}

impl NameTable {
    #[doc(hidden)]
    pub const fn empty(name_of: fn(usize) -> &'static str) -> Self {
        Self { slots: [0; SLOTS], name_of }
    }

    #[doc(hidden)]
    pub const fn insert(&mut self, name: &str, row: usize) {
        assert!(row < SLOTS * 3 / 4, "too many rows for a name table");
        let hash = hash(name.as_bytes());
        let mut slot = hash as usize % SLOTS;
        while self.slots[slot] != 0 {
            slot = (slot + 1) % SLOTS;
        }
        self.slots[slot] = (hash & 0xffff_0000) | (row as u32 + 1);
    }

    pub fn find(&self, symbols: &Symbols, symbol: Symbol) -> Option<usize> {
        self.probe(symbols.entries[symbol.index()].hash, symbols.text(symbol))
    }

    pub fn find_text(&self, text: &str) -> Option<usize> {
        self.probe(hash(text.as_bytes()), text)
    }

    fn probe(&self, hash: u32, text: &str) -> Option<usize> {
        let mut slot = hash as usize % SLOTS;
        loop {
            let entry = self.slots[slot];
            let row = (entry as usize & 0xffff).checked_sub(1)?;
            if entry >> 16 == hash >> 16 && (self.name_of)(row) == text {
                return Some(row);
            }
            slot = (slot + 1) % SLOTS;
        }
    }
}

/// Builds a [`NameTable`]: `static INDEX: NameTable = name_table!(ROWS.len(), |row| ROWS[row].name);`
#[macro_export]
macro_rules! name_table {
    ($rows:expr, |$row:ident| $name:expr) => {{
        let mut table = $crate::NameTable::empty(|$row| $name);
        let mut $row = 0;
        while $row < $rows {
            table.insert($name, $row);
            $row += 1;
        }
        table
    }};
}
