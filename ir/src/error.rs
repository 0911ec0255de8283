//! Faults of the user's program that are found after the front end.

/// A place in the source, which only the front end's source map can read. Zero is nowhere.
pub type Loc = u32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub loc: Loc,
    pub message: String,
    pub note: Option<String>,
}

impl Error {
    pub fn new(loc: Loc, message: impl Into<String>) -> Self {
        Self { loc, message: message.into(), note: None }
    }

    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.note = Some(note.into());
        self
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A [`Loc`] as a person reads it. Lines and columns start at one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourcePosition {
    /// An index into [`Sources::files`].
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// The source files, for back ends that write debug information.
pub trait Sources {
    /// The name and text of each file, the main one first.
    fn files(&self) -> Vec<(&str, &str)>;
    fn position(&self, loc: Loc) -> Option<SourcePosition>;
}
