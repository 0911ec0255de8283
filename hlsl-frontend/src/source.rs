//! The source map: every inclusion and macro expansion owns a range of 32-bit locations.

use std::sync::{Arc, OnceLock};

use crate::Symbol;

/// A place in the source. It round-trips through a `u32`, of which zero means "nowhere".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Loc(pub u32);

const MACRO_BIT: u32 = 1 << 31;

impl Loc {
    pub const NONE: Loc = Loc(0);

    pub fn is_in_macro(self) -> bool {
        self.0 & MACRO_BIT != 0
    }
}

impl From<u32> for Loc {
    fn from(bits: u32) -> Self {
        Loc(bits)
    }
}

impl From<Loc> for u32 {
    fn from(loc: Loc) -> Self {
        loc.0
    }
}

/// The decoded text of a file, which compilations may share.
#[derive(Debug)]
pub struct SourceText {
    text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceText {
    pub fn new(text: String) -> Self {
        Self { text, line_starts: OnceLock::new() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The offset of each line, found on first use.
    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let ends = memchr::memchr_iter(b'\n', self.text.as_bytes());
            std::iter::once(0).chain(ends.map(|end| end as u32 + 1)).collect()
        })
    }

    /// The line, from zero, that holds `offset`.
    pub fn line_index(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }
}

/// One inclusion of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u32);

struct Inclusion {
    base: u32,
    name: Arc<str>,
    text: Arc<SourceText>,
    included_at: Loc,
    line_marks: Vec<LineMark>,
}

/// The effect of a `#line` directive on the text from `offset` on.
struct LineMark {
    offset: u32,
    line: u32,
    name: Arc<str>,
}

struct Expansion {
    base: u32,
    body: Loc,
    used_at: Loc,
    /// The use of the outermost macro, which is in a file.
    root: Loc,
    name: Symbol,
}

/// A location as a person reads it: `name` and `line` follow `#line`, and numbers start at one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    pub file: FileId,
    pub offset: u32,
    pub name: &'a str,
    pub line: u32,
    pub column: u32,
}

/// One macro through which a token came, and the token's place in that macro's definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacroStep {
    pub name: Symbol,
    pub spelled_at: Loc,
}

#[derive(Default)]
pub struct SourceMap {
    files: Vec<Inclusion>,
    expansions: Vec<Expansion>,
    file_bytes: u32,
    macro_bytes: u32,
}

impl SourceMap {
    /// Gives a file its range of locations, or `None` when they have run out.
    pub fn add_file(&mut self, name: Arc<str>, text: Arc<SourceText>, included_at: Loc) -> Option<FileId> {
        let base = self.file_bytes + 1;
        self.file_bytes = base.checked_add(text.as_str().len().try_into().ok()?).filter(|&end| end < MACRO_BIT - 1)?;
        self.files.push(Inclusion { base, name, text, included_at, line_marks: Vec::new() });
        Some(FileId(self.files.len() as u32 - 1))
    }

    /// Gives one use of a macro a range of locations that mirrors the `len` bytes of its `body`.
    pub fn add_expansion(&mut self, name: Symbol, body: Loc, len: u32, used_at: Loc) -> Option<Loc> {
        let base = self.macro_bytes | MACRO_BIT;
        self.macro_bytes = self.macro_bytes.checked_add(len).filter(|&end| end < MACRO_BIT)?;
        let root = self.in_file(used_at)?;
        self.expansions.push(Expansion { base, body, used_at, root, name });
        Some(Loc(base))
    }

    /// Records that the line at `offset` is to be called `line` of `name`.
    pub fn add_line_mark(&mut self, file: FileId, offset: u32, line: u32, name: Option<Arc<str>>) {
        let file = &mut self.files[file.0 as usize];
        let name = name.unwrap_or_else(|| file.line_marks.last().map_or(&file.name, |mark| &mark.name).clone());
        file.line_marks.push(LineMark { offset, line, name });
    }

    /// Every inclusion, in the order of reading.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn start(&self, file: FileId) -> Loc {
        Loc(self.files[file.0 as usize].base)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    pub fn text(&self, file: FileId) -> &Arc<SourceText> {
        &self.files[file.0 as usize].text
    }

    /// The `#include` that read `file`; [`Loc::NONE`] for the main file.
    pub fn included_at(&self, file: FileId) -> Loc {
        self.files[file.0 as usize].included_at
    }

    fn expansion(&self, loc: Loc) -> Option<&Expansion> {
        // While macros expand, it is nearly always one of the last.
        let recent = self.expansions.iter().rev().take(8).find(|expansion| expansion.base <= loc.0);
        if recent.is_some() {
            return recent;
        }
        let after = self.expansions.partition_point(|expansion| expansion.base <= loc.0);
        self.expansions.get(after.checked_sub(1)?)
    }

    fn in_file(&self, loc: Loc) -> Option<Loc> {
        if loc.is_in_macro() { self.expansion(loc).map(|expansion| expansion.root) } else { Some(loc) }
    }

    /// The file and offset of `loc`; inside a macro, those of its outermost use.
    pub fn file_offset(&self, loc: Loc) -> Option<(FileId, u32)> {
        let loc = self.in_file(loc)?;
        let index = self.files.partition_point(|file| file.base <= loc.0).checked_sub(1)?;
        let file = &self.files[index];
        Some((FileId(index as u32), (loc.0 - file.base).min(file.text.as_str().len() as u32)))
    }

    pub fn position(&self, loc: Loc) -> Option<Position<'_>> {
        let (file, offset) = self.file_offset(loc)?;
        let Inclusion { name, text, line_marks, .. } = &self.files[file.0 as usize];
        let index = text.line_index(offset);
        let column = offset - text.line_starts()[index] + 1;
        let (name, line) = match line_marks[..line_marks.partition_point(|mark| mark.offset <= offset)].last() {
            Some(mark) => (&mark.name, mark.line.saturating_add((index - text.line_index(mark.offset)) as u32)),
            None => (name, index as u32 + 1),
        };
        Some(Position { file, offset, name, line, column })
    }

    /// The macros through which the token at `loc` came, innermost first.
    pub fn macro_trace(&self, mut loc: Loc) -> impl Iterator<Item = MacroStep> {
        std::iter::from_fn(move || {
            let expansion = loc.is_in_macro().then(|| self.expansion(loc))??;
            let spelled_at = Loc(expansion.body.0 + (loc.0 - expansion.base));
            loc = expansion.used_at;
            Some(MacroStep { name: expansion.name, spelled_at })
        })
    }

    /// The `#include` directives that led to `loc`, innermost first.
    pub fn include_trace(&self, mut loc: Loc) -> impl Iterator<Item = Loc> {
        std::iter::from_fn(move || {
            loc = self.included_at(self.file_offset(loc)?.0);
            (loc != Loc::NONE).then_some(loc)
        })
    }

    /// A key that sorts locations in the order in which the preprocessor read them.
    pub fn reading_order(&self, loc: Loc) -> Vec<u32> {
        let chain = std::iter::once(loc).chain(self.include_trace(loc));
        let mut key: Vec<u32> =
            chain.filter_map(|loc| self.file_offset(loc)).map(|(file, offset)| self.start(file).0 + offset).collect();
        key.reverse();
        key
    }
}
