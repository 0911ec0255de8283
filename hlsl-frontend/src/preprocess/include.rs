//! `#include`, and the trait through which files arrive.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Flow, Preprocessor};
use crate::lexer::Lexer;
use crate::token::Token;
use crate::{Diagnostic, FileId, Loc, SourceText, Symbol, limits};

#[derive(Clone)]
pub struct SourceFile {
    pub name: Arc<str>,
    /// Two files are the same one, for `#pragma once`, when this is the same allocation.
    pub text: Arc<SourceText>,
}

pub struct IncludeRequest<'a> {
    pub name: &'a str,
    /// The name stood in angle brackets.
    pub angled: bool,
    /// The names of the files being read, the one with the directive last.
    pub stack: &'a [Arc<str>],
}

pub struct Included {
    pub file: SourceFile,
    /// The file's name has another letter case than the directive gave.
    pub differs_in_case: bool,
}

pub enum IncludeError {
    NotFound,
    Unreadable(String),
}

/// Finds and reads included files.
pub trait Includer {
    fn include(&mut self, request: &IncludeRequest) -> Result<Included, IncludeError>;
}

/// An [`Includer`] that has no files.
pub struct NoIncludes;

impl Includer for NoIncludes {
    fn include(&mut self, _: &IncludeRequest) -> Result<Included, IncludeError> {
        Err(IncludeError::NotFound)
    }
}

/// When a file need not be read again.
enum Skip {
    Always,
    WhileDefined(Symbol),
}

#[derive(Default)]
pub(super) struct ReadFiles {
    pub stack: Vec<Arc<str>>,
    /// By address. The source map keeps each text alive, so no address is used twice.
    skips: FxHashMap<*const SourceText, Skip>,
    directives: usize,
    bytes: usize,
}

impl ReadFiles {
    pub fn set_once(&mut self, text: &Arc<SourceText>) {
        self.skips.insert(Arc::as_ptr(text), Skip::Always);
    }

    pub fn set_guard(&mut self, text: &Arc<SourceText>, name: Symbol) {
        self.skips.entry(Arc::as_ptr(text)).or_insert(Skip::WhileDefined(name));
    }
}

impl Preprocessor<'_> {
    pub(super) fn add_file(&mut self, file: &SourceFile, included_at: Loc) -> Flow<FileId> {
        let len = file.text.as_str().len();
        self.files.bytes += len;
        if len > limits::FILE_BYTES {
            return self.exceed(included_at, &format!("the size in bytes of '{}'", file.name), limits::FILE_BYTES);
        }
        match self.out.sources.add_file(file.name.clone(), file.text.clone(), included_at) {
            Some(id) if self.files.bytes <= limits::TOTAL_BYTES => Ok(id),
            _ => self.exceed(included_at, "the size in bytes of all included files", limits::TOTAL_BYTES),
        }
    }

    /// The name that `tokens` spell once expanded, and whether it is in angle brackets.
    fn computed_header_name(&mut self, tokens: &[Token]) -> Flow<Option<(String, bool)>> {
        let tokens = self.expand_line(tokens)?;
        let text = self.spell(&tokens);
        Ok(Lexer::new(&text, Loc::NONE).header_name().map(|(name, angled)| (name.to_owned(), angled)))
    }

    fn request(&mut self, loc: Loc, name: &str, angled: bool) -> Flow<Result<Included, IncludeError>> {
        self.files.directives += 1;
        if self.files.directives > limits::INCLUDE_COUNT {
            return self.exceed(loc, "the number of includes", limits::INCLUDE_COUNT);
        }
        Ok(self.includer.include(&IncludeRequest { name, angled, stack: &self.files.stack }))
    }

    pub(super) fn has_include(&mut self, operator: Token, operand: &[Token]) -> Flow<bool> {
        self.argument_depth += 1;
        let name = self.computed_header_name(operand)?;
        self.argument_depth -= 1;
        match name {
            Some((name, angled)) => Ok(self.request(operator.loc, &name, angled)?.is_ok()),
            None => self.error(operator.loc, "expected \"FILENAME\" or <FILENAME>").map(|()| false),
        }
    }

    pub(super) fn include(&mut self, directive: Token, lexer: &mut Lexer) -> Flow {
        let loc = { *lexer }.next_in_line(&mut self.out.symbols).loc;
        let written = lexer.header_name().map(|(name, angled)| (name.to_owned(), angled));
        let rest = self.read_line(lexer)?;
        let name = if written.is_some() { written } else { self.computed_header_name(&rest)? };
        let Some((name, angled)) = name else {
            return self.error(directive.loc, "expected \"FILENAME\" or <FILENAME>");
        };
        if self.argument_depth > 0 {
            return self.error(directive.loc, "#include is not supported within the arguments of a macro");
        }
        let Included { file, differs_in_case } = match self.request(loc, &name, angled)? {
            Ok(included) => included,
            Err(IncludeError::NotFound) => {
                return self.stop(Diagnostic::error(loc, format!("'{name}' file not found")));
            }
            Err(IncludeError::Unreadable(why)) => {
                return self.stop(Diagnostic::error(loc, format!("cannot read '{name}': {why}")));
            }
        };
        if differs_in_case {
            let message = format!("'{name}' differs in letter case from the file that was found, '{}'", file.name);
            self.warn("nonportable-include-path", loc, message);
        }
        match self.files.skips.get(&Arc::as_ptr(&file.text)) {
            Some(Skip::Always) => return Ok(()),
            Some(&Skip::WhileDefined(guard)) if self.macros.get(guard).is_some() => return Ok(()),
            _ => {}
        }
        if self.files.stack.len() >= limits::INCLUDE_DEPTH {
            return self.exceed(loc, "the depth of includes", limits::INCLUDE_DEPTH);
        }
        let id = self.add_file(&file, loc)?;
        self.files.stack.push(file.name);
        self.read_file(id, &file.text)?;
        self.files.stack.pop();
        Ok(())
    }
}
