//! Runs the stages in order.

mod amdgpu;
mod back_end;
mod dxil;
mod middle;
mod prelude;
mod sources;
mod spirv;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use back_end::{Product, disassemble};
pub(crate) use dxil::reopen;
use hlslc_frontend::{Diagnostic, Loc, Preprocessed};
use hlslc_ir as ir;

use crate::compiler::Observer;
use crate::diagnostics::{self, WarningLevels};
use crate::include::Resolver;
use crate::{Emit, Options, Output, ProfileKind, Source, Status};

/// Why the stages did not all run.
enum Stop {
    /// The unit's diagnostics say why.
    Reported,
    Error(ir::Error),
    Cancelled,
}

impl From<ir::Error> for Stop {
    fn from(error: ir::Error) -> Self {
        Self::Error(error)
    }
}

pub(crate) struct Pipeline<'a, 'h> {
    options: &'a Options,
    cancel: Option<&'h AtomicBool>,
    observer: Option<Observer<'h>>,
    last_stage: &'static str,
    /// When that stage ended, if stages are timed.
    clock: Option<Instant>,
    times: Vec<(&'static str, Duration)>,
}

impl<'a, 'h> Pipeline<'a, 'h> {
    pub fn new(options: &'a Options, cancel: Option<&'h AtomicBool>, observer: Option<Observer<'h>>) -> Self {
        let clock = options.time_passes.then(Instant::now);
        Self { options, cancel, observer, last_stage: "options", clock, times: Vec::new() }
    }

    pub fn last_stage(&self) -> &'static str {
        self.last_stage
    }

    pub fn run(&mut self, source: Source, resolver: &mut Resolver) -> Output {
        let options = self.options;
        let main = match options.check().map_err(|error| error.to_string()).and_then(|()| resolver.main_file(source)) {
            Ok(main) => main,
            Err(message) => return Output::from_error(message, options.diagnostic_format),
        };
        let settings = hlslc_frontend::Settings {
            prelude: prelude::prelude(options),
            string_macro: self.root_signature_macro(),
            expands_pasted_arguments: options.legacy_macro_expansion,
        };
        let mut unit = hlslc_frontend::preprocess(main, settings, resolver);
        let mut output = Output { target: options.effective_target(), ..Output::empty(options.diagnostic_format) };
        match self.stages(&mut unit) {
            Ok(product) => (output.status, output.product) = (Status::Success, product),
            Err(Stop::Reported) => {}
            Err(Stop::Error(error)) => unit.diagnostics.push(diagnostic_of(error)),
            Err(Stop::Cancelled) => {
                output.status = Status::Cancelled;
                unit.diagnostics = vec![Diagnostic::error(Loc::NONE, "the compilation was cancelled")];
            }
        }
        output.diagnostics = diagnostics::resolve(unit.diagnostics, &unit.sources, &unit.symbols);
        output.times = std::mem::take(&mut self.times);
        output
    }

    fn root_signature_macro(&self) -> Option<&'a str> {
        let is_alone = self.options.profile.is_some_and(|profile| profile.kind() == ProfileKind::RootSignature);
        let named = self.options.dxil.root_signature_macro.as_deref();
        named.or(is_alone.then(|| self.options.entry_name())).filter(|_| self.options.emit != Emit::Preprocessed)
    }

    fn stages(&mut self, unit: &mut Preprocessed) -> Result<Product, Stop> {
        self.finish("preprocess")?;
        if let Some(name) = self.root_signature_macro().filter(|_| unit.macro_string.is_none() && !unit.stopped) {
            return Err(ir::Error::new(0, format!("the root signature's macro '{name}' is not defined")).into());
        }
        let Some(profile) = self.options.profile.filter(|_| self.options.emit != Emit::Preprocessed) else {
            self.stop_on_errors(unit)?;
            return Ok(Product::of(unit.to_text().into_bytes()));
        };
        if profile.kind() == ProfileKind::RootSignature {
            self.stop_on_errors(unit)?;
            return Ok(dxil::root_signature(unit, profile)?);
        }
        let mut module = self.lower(unit, profile)?;
        let earlier = self.optimize(unit, &mut module)?;
        if self.options.emit == Emit::Ir {
            // Only the last pass knows the registers.
            let shown = earlier.map(|earlier| ir::Module { resources: module.resources.clone(), ..earlier });
            let text = ir::text::print(shown.as_ref().unwrap_or(&module));
            return Ok(Product { module: Some(module), ..Product::of(text.into_bytes()) });
        }
        let product = back_end::generate(module, unit, self.options)?;
        self.finish("back end")?;
        Ok(product)
    }

    /// Notes the end of a stage.
    fn finish(&mut self, stage: &'static str) -> Result<(), Stop> {
        self.last_stage = stage;
        if let Some(start) = self.clock {
            self.times.push((stage, start.elapsed()));
            self.clock = Some(Instant::now());
        }
        if self.cancel.is_some_and(|flag| flag.load(Ordering::Relaxed)) { Err(Stop::Cancelled) } else { Ok(()) }
    }

    /// Applies the warning flags, and stops if there is then an error.
    fn stop_on_errors(&self, unit: &mut Preprocessed) -> Result<(), Stop> {
        if unit.diagnostics.is_empty() {
            return Ok(());
        }
        let levels = WarningLevels::new(self.options, &unit.sources, &unit.warning_pragmas);
        unit.diagnostics.retain_mut(|diagnostic| levels.apply(diagnostic));
        if unit.diagnostics.iter().any(Diagnostic::is_error) { Err(Stop::Reported) } else { Ok(()) }
    }
}

fn diagnostic_of(error: ir::Error) -> Diagnostic {
    Diagnostic { notes: error.note.into_iter().collect(), ..Diagnostic::error(Loc(error.loc), error.message) }
}
