//! The compiler object, and what a compilation is given.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use corosensei::stack::DefaultStack;

use crate::include::{HeaderCache, Resolver};
use crate::pipeline::Pipeline;
use crate::{Diagnostic, IncludeHandler, Note, Options, Output, Status};

/// The main file of a compilation.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) kind: SourceKind,
}

#[derive(Clone, Debug)]
pub(crate) enum SourceKind {
    File(PathBuf),
    Bytes(Vec<u8>),
}

impl Source {
    /// A file on disk.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.to_string_lossy().into_owned(), kind: SourceKind::File(path) }
    }

    /// Source in memory, in any encoding that a file may have.
    /// Messages call it `name`, and includes are sought beside that.
    pub fn text(name: impl Into<String>, contents: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), kind: SourceKind::Bytes(contents.into()) }
    }
}

pub(crate) type Observer<'a> = &'a mut dyn FnMut(&str, &hlslc_ir::Module);

/// The ways in which a program takes part in a compilation.
#[derive(Default)]
pub struct Host<'a> {
    includes: Option<&'a mut dyn IncludeHandler>,
    cancel: Option<&'a AtomicBool>,
    observer: Option<Observer<'a>>,
}

impl<'a> Host<'a> {
    /// Reads included files through `handler`, and none from disk.
    #[must_use]
    pub fn includes(self, handler: &'a mut dyn IncludeHandler) -> Self {
        Self { includes: Some(handler), ..self }
    }

    /// Ends the compilation with [`Status::Cancelled`] soon after any thread sets `flag`.
    #[must_use]
    pub fn cancel_when(self, flag: &'a AtomicBool) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Shows the IR to `observer` after `lower` and after each pass, with the name of that.
    #[doc(hidden)]
    #[must_use]
    pub fn observe_ir(self, observer: Observer<'a>) -> Self {
        Self { observer: Some(observer), ..self }
    }
}

/// Compiles shaders, on any number of threads at once. It keeps the files that it has read, until they change.
#[derive(Default)]
pub struct Compiler {
    headers: HeaderCache,
}

impl Compiler {
    pub fn new() -> Self {
        Self::default()
    }

    /// Compiles `source`, reading its includes from disk.
    pub fn compile(&self, source: Source, options: &Options) -> Output {
        self.compile_with(source, options, Host::default())
    }

    pub fn compile_with(&self, source: Source, options: &Options, host: Host) -> Output {
        let name = source.name.clone();
        let mut resolver = Resolver::new(&self.headers, host.includes, &options.include_directories);
        let mut pipeline = Pipeline::new(options, host.cancel, host.observer);
        let finished = on_large_stack(|| catch_unwind(AssertUnwindSafe(|| pipeline.run(source, &mut resolver))));
        let mut output = match finished {
            Ok(Ok(output)) => output,
            Ok(Err(panic)) => {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                internal_error(text.unwrap_or("a panic"), pipeline.last_stage(), &name, options)
            }
            Err(error) => Output::from_error(format!("cannot reserve a stack: {error}"), options.diagnostic_format),
        };
        output.inputs = resolver.inputs;
        output
    }
}

fn internal_error(what: &str, last_stage: &str, file: &str, options: &Options) -> Output {
    let mut error = Diagnostic::unlocated_error(format!("internal compiler error: {what}"));
    let profile = options.profile.map(|profile| profile.to_string()).unwrap_or_default();
    let notes = [
        format!(
            "hlslc {} was compiling '{file}' with -T {profile} -E {} -target {}, and had finished '{last_stage}'",
            crate::VERSION,
            options.entry_name(),
            options.effective_target()
        ),
        "this is a fault of hlslc; to report it, give all flags and the file that adding -P prints".into(),
    ];
    error.notes.extend(notes.map(|message| Note { message, location: None }));
    Output { status: Status::InternalError, diagnostics: vec![error], ..Output::empty(options.diagnostic_format) }
}

/// Address space, of which only what is used takes memory. The limits keep every stage well within it.
const STACK_BYTES: usize = if cfg!(target_pointer_width = "64") { 1 << 30 } else { 64 << 20 };

/// Runs `work` on a stack of the compiler's own, so that the caller's can be small.
/// Each thread keeps that stack, since mapping a new one costs as much as compiling a small shader.
fn on_large_stack<T>(work: impl FnOnce() -> T) -> std::io::Result<T> {
    thread_local!(static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) });
    let spare = SPARE.try_with(Cell::take).ok().flatten();
    let mut stack =
        spare.map_or_else(|| DefaultStack::new(STACK_BYTES).or_else(|_| DefaultStack::new(STACK_BYTES / 16)), Ok)?;
    let result = corosensei::on_stack(&mut stack, work);
    let _ = SPARE.try_with(|spare| spare.set(Some(stack)));
    Ok(result)
}
