//! The result of a compilation.

use std::time::Duration;

use crate::include::Inputs;
use crate::pipeline::Product;
use crate::reflect::{self, Reflection};
use crate::{Diagnostic, DiagnosticFormat, Target, diagnostics};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    Success,
    /// The source or the options have an error.
    Failed,
    Cancelled,
    /// The compiler met a fault of its own. It can still be used.
    InternalError,
}

pub struct Output {
    pub(crate) status: Status,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) format: DiagnosticFormat,
    pub(crate) target: Target,
    pub(crate) product: Product,
    pub(crate) inputs: Inputs,
    pub(crate) times: Vec<(&'static str, Duration)>,
}

impl Output {
    pub(crate) fn empty(format: DiagnosticFormat) -> Self {
        let (diagnostics, target, product, inputs, times) = Default::default();
        Self { status: Status::Failed, diagnostics, format, target, product, inputs, times }
    }

    /// A failure that came before any compiling.
    #[doc(hidden)]
    pub fn from_error(message: String, format: DiagnosticFormat) -> Self {
        Self { diagnostics: vec![Diagnostic::unlocated_error(message)], ..Self::empty(format) }
    }

    /// A shader that was compiled earlier, for `-dumpbin`.
    #[doc(hidden)]
    pub fn from_object(object: Vec<u8>, options: &crate::Options) -> Self {
        Self {
            status: Status::Success,
            product: crate::pipeline::reopen(object, options),
            ..Self::empty(options.diagnostic_format)
        }
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn succeeded(&self) -> bool {
        self.status == Status::Success
    }

    /// The compiled shader, or the text that [`Options::emit`](crate::Options::emit) asks for. Empty on failure.
    pub fn object(&self) -> &[u8] {
        &self.product.object
    }

    /// Errors and warnings, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The diagnostics as text, in the form that the options chose.
    pub fn messages(&self) -> String {
        self.messages_in_color(false)
    }

    #[doc(hidden)]
    pub fn messages_in_color(&self, color: bool) -> String {
        diagnostics::render(&self.diagnostics, self.format, color)
    }

    /// The files that were included, each once, under the paths by which they were found.
    pub fn included_files(&self) -> impl Iterator<Item = &str> {
        self.inputs.files.iter().skip(1).map(|file| &*file.name)
    }

    /// What the shader needs from its host; `None` if no shader was compiled.
    pub fn reflection(&self) -> Option<Reflection> {
        Some(reflect::gather(self.product.module.as_ref()?, &self.product.placement, self.target))
    }

    /// The name and decoded text of each file that was read, the main one first.
    #[doc(hidden)]
    pub fn files_read(&self) -> impl Iterator<Item = (&str, &str)> {
        self.inputs.files.iter().map(|file| (&*file.name, file.text.as_str()))
    }

    /// The paths at which a new file would change the result.
    #[doc(hidden)]
    pub fn absent_files(&self) -> &[String] {
        &self.inputs.absent
    }

    /// Whether the result depends on no more than [`Output::files_read`] and [`Output::absent_files`].
    #[doc(hidden)]
    pub fn is_cacheable(&self) -> bool {
        self.succeeded() && !self.inputs.ignored_case
    }

    /// The object as text.
    #[doc(hidden)]
    pub fn assembly(&self) -> Result<String, String> {
        self.product.assembly.clone().map_or_else(|| crate::pipeline::disassemble(self.object()), Ok)
    }

    #[doc(hidden)]
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// What `--stats` reports: by default, how often the optimized IR has each operation.
    #[doc(hidden)]
    pub fn statistics(&self) -> Option<serde_json::Value> {
        self.product.statistics.clone().or_else(|| {
            let mut counts = std::collections::BTreeMap::<&str, u32>::new();
            for function in self.product.module.as_ref()?.functions.iter() {
                function.walk(hlslc_ir::Function::BODY, &mut |_, inst| *counts.entry(inst.op.name()).or_default() += 1);
            }
            Some(serde_json::json!({ "IR instructions": counts.values().sum::<u32>(), "by operation": counts }))
        })
    }

    /// Under `--time-passes`, each stage and its time.
    #[doc(hidden)]
    pub fn times(&self) -> &[(&'static str, Duration)] {
        &self.times
    }
}
