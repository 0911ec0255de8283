//! The preprocessor: files and macros to one flat array of tokens.

mod condition;
mod directive;
mod expand;
mod include;
mod macros;
mod pragma;
mod print;

use std::sync::Arc;

pub use include::{IncludeError, IncludeRequest, Included, Includer, NoIncludes, SourceFile};
pub use pragma::{WarningAction, WarningPragma};

use self::directive::FileState;
use self::include::ReadFiles;
use self::macros::Macros;
use crate::ast::Modifiers;
use crate::lexer::Lexer;
use crate::token::{Kind, Token};
use crate::{Diagnostic, FileId, Loc, SourceMap, SourceText, Symbols, limits, sym};

/// A preprocessed translation unit.
#[derive(Default)]
pub struct Preprocessed {
    pub symbols: Symbols,
    pub sources: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    /// The pragmas that control warnings, in the order of reading.
    pub warning_pragmas: Vec<WarningPragma>,
    /// A missing file or a limit ended the work early, so the tokens are not worth parsing.
    pub stopped: bool,
    /// The string or bare text that the macro asked for by name expands to at the end, and where it is defined.
    pub macro_string: Option<(String, Loc)>,
    pub(crate) tokens: Vec<Token>,
    /// Each `#pragma pack_matrix`, after so many tokens.
    pub(crate) matrix_orders: Vec<(usize, Modifiers)>,
    /// The text of each pragma, after so many tokens.
    pragmas: Vec<(usize, String)>,
}

/// Work has stopped, and a diagnostic says why.
struct Stop;

type Flow<T = ()> = Result<T, Stop>;

struct Preprocessor<'a> {
    out: Preprocessed,
    includer: &'a mut dyn Includer,
    macros: Macros,
    files: ReadFiles,
    /// Tokens to read before any more of the file, the next one last.
    pending: Vec<Token>,
    /// A stack of the arguments of the macro calls under way.
    scratch: Vec<Token>,
    macro_tokens: usize,
    argument_depth: usize,
    in_condition: bool,
    expands_pasted_arguments: bool,
    counter: u32,
    errors: usize,
}

#[derive(Default)]
pub struct Settings<'a> {
    /// Read before the main file: the predefined macros.
    pub prelude: String,
    /// A macro whose text is wanted in the result.
    pub string_macro: Option<&'a str>,
    /// Expands the operands of `##` before pasting them, as FXC does.
    pub expands_pasted_arguments: bool,
}

pub fn preprocess(main: SourceFile, settings: Settings, includer: &mut dyn Includer) -> Preprocessed {
    let Settings { prelude, string_macro, expands_pasted_arguments } = settings;
    let mut preprocessor = Preprocessor {
        out: Preprocessed::default(),
        includer,
        macros: Macros::new(),
        files: ReadFiles::default(),
        pending: Vec::new(),
        scratch: Vec::new(),
        macro_tokens: 0,
        argument_depth: 0,
        in_condition: false,
        expands_pasted_arguments,
        counter: 0,
        errors: 0,
    };
    preprocessor.out.stopped = preprocessor.run(main, prelude, string_macro).is_err();
    preprocessor.out
}

impl Preprocessor<'_> {
    fn run(&mut self, main: SourceFile, prelude: String, string_macro: Option<&str>) -> Flow {
        let prelude = SourceFile { name: "<command line>".into(), text: Arc::new(SourceText::new(prelude)) };
        let main_id = self.add_file(&main, Loc::NONE)?;
        let prelude_id = self.add_file(&prelude, Loc::NONE)?;
        self.files.stack.push(main.name.clone());
        self.read_file(prelude_id, &prelude.text)?;
        self.read_file(main_id, &main.text)?;
        if let Some(name) = string_macro {
            self.out.macro_string = self.macro_string(name)?;
        }
        let end = self.out.sources.start(main_id).0 + main.text.as_str().trim_end().len() as u32;
        self.out.tokens.push(Token::end(Loc(end)));
        Ok(())
    }

    fn read_file(&mut self, id: FileId, text: &Arc<SourceText>) -> Flow {
        let mut file = FileState::new(id, text, self.out.sources.start(id));
        self.out.tokens.reserve((text.as_str().len() / 4).min(limits::TOKENS));
        loop {
            let before = self.out.tokens.len();
            let token = self.copy_plain_tokens(&mut file.lexer);
            if self.out.tokens.len() > before || token.kind() == Kind::Word {
                file.note_content();
            }
            if self.out.tokens.len() > limits::TOKENS {
                return self.exceed(token.loc, "the number of tokens", limits::TOKENS);
            }
            match token.kind() {
                Kind::End => return self.finish_file(&file),
                Kind::Word => {
                    self.pending.push(token);
                    self.expand_pending(Some(&mut file))?;
                }
                _ => self.directive(&mut file)?,
            }
        }
    }

    /// The hot loop. Returns the first token that is a macro, starts a directive, ends the file or is one too many.
    #[inline(never)]
    fn copy_plain_tokens(&mut self, lexer: &mut Lexer) -> Token {
        let Preprocessed { symbols, tokens, .. } = &mut self.out;
        let mut local = *lexer;
        loop {
            let token = local.scan::<false>(symbols);
            let is_special = match token.kind() {
                Kind::Word => self.macros.is_defined(token),
                Kind::End => true,
                _ => token.is(sym::HASH) && token.has(Token::STARTS_LINE),
            };
            if is_special || tokens.len() == tokens.capacity() && tokens.len() > limits::TOKENS {
                *lexer = local;
                return token;
            }
            tokens.push(token);
        }
    }

    fn macro_string(&mut self, name: &str) -> Flow<Option<(String, Loc)>> {
        let symbol = self.out.symbols.intern(name);
        let Some(loc) = self.macros.get(symbol).map(|definition| definition.loc) else { return Ok(None) };
        let tokens = self.expand_line(&[Token::new(Kind::Word, symbol, loc)])?;
        Ok(Some((self.string_in(&tokens).unwrap_or_else(|| self.spell(&tokens)), loc)))
    }

    fn text(&self, token: Token) -> &str {
        self.out.symbols.text(token.symbol())
    }

    fn warn(&mut self, flag: &'static str, loc: Loc, message: impl Into<String>) {
        self.add_warning(Diagnostic::warning(flag, loc, message));
    }

    fn add_warning(&mut self, warning: Diagnostic) {
        if self.out.diagnostics.len() < limits::KEPT_WARNINGS {
            self.out.diagnostics.push(warning);
        }
    }

    fn error(&mut self, loc: Loc, message: impl Into<String>) -> Flow {
        self.out.diagnostics.push(Diagnostic::error(loc, message));
        self.errors += 1;
        if self.errors > limits::ERRORS { Err(Stop) } else { Ok(()) }
    }

    fn stop<T>(&mut self, diagnostic: Diagnostic) -> Flow<T> {
        self.out.diagnostics.push(diagnostic);
        Err(Stop)
    }

    #[cold]
    fn exceed<T>(&mut self, loc: Loc, what: &str, limit: usize) -> Flow<T> {
        self.stop(Diagnostic::error(loc, format!("{what} exceeds the limit of {limit}")))
    }
}
