//! Interprets compute shaders in the compiler's own IR, as it is before or after any pass.
//!
//! The arithmetic here is written apart from the compiler's constant folding, so each checks the other. A wave runs
//! in lockstep, and the waves of a group take turns at barriers.

mod arithmetic;
mod control;
mod dispatch;
mod resources;
mod step;
mod textures;
mod waves;

use hlslc_test_model::{Error, Executor, Pipeline, Settings, Shader, Statistics};

pub use dispatch::run;

type Result<T> = std::result::Result<T, Error>;

/// The executor behind `--on ir`.
pub struct IrExecutor {
    settings: Settings,
}

impl IrExecutor {
    pub fn new(settings: &Settings) -> IrExecutor {
        IrExecutor { settings: settings.clone() }
    }
}

impl Executor for IrExecutor {
    fn compile_flags(&self) -> Vec<String> {
        vec!["--emit".into(), "ir".into()]
    }

    fn has_feature(&self, feature: &str) -> bool {
        let number = |prefix| feature.strip_prefix(prefix).and_then(|digits| digits.parse::<u32>().ok());
        matches!(feature, "DirectX" | "Half" | "Int16" | "Int64" | "Double" | "DerivativesInCompute")
            || matches!(feature, "Int64GroupSharedAtomics" | "Int64TypedResourceAtomics")
            || number("SM_6_").is_some_and(|minor| minor <= 8)
            || number("WaveSize_").is_some_and(dispatch::is_wave_size)
    }

    fn run(&mut self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<Statistics> {
        let [shader] = shaders else { return Err(Error::Unsupported("a pipeline of several shaders".into())) };
        let text = std::str::from_utf8(&shader.code).map_err(|_| Error::Failed("the compiler wrote no IR".into()))?;
        let module = hlslc_ir::text::parse(text).map_err(|error| Error::Failed(error.message))?;
        run(&module, &shader.entry, pipeline, &self.settings)
    }
}
