//! Runs DXIL in software, from the container's own bytes.
//!
//! Nothing here comes from the compiler: the decoding and the arithmetic are a second opinion, and
//! they are calibrated on DXC's output. A wave runs in lockstep. Its lanes part at a branch and meet
//! again at the first block that they share; those that leave a loop wait for the others.

mod code;
mod inputs;
mod interface;
mod machine;
mod number;
mod opcode;
mod program;
mod read;
mod stages;

use hlslc_test_model::{Error, Executor, Pipeline, Settings, Shader, Stage, Statistics, Work};

pub use machine::Conditions;
pub use program::Program;
pub use read::container::part;
pub use read::root_signature::{DescriptorRange, RootParameter, RootSignature, StaticSampler};
pub use stages::Report;

type Result<T> = std::result::Result<T, Error>;

/// The executor behind `--on dxil`.
pub struct DxilExecutor {
    conditions: Conditions,
}

impl DxilExecutor {
    pub fn new(settings: &Settings) -> DxilExecutor {
        DxilExecutor { conditions: Conditions::new(settings) }
    }
}

impl Executor for DxilExecutor {
    fn compile_flags(&self) -> Vec<String> {
        Vec::new()
    }

    fn has_feature(&self, feature: &str) -> bool {
        let present = [
            "DirectX",
            "Half",
            "Int16",
            "Int64",
            "Double",
            "DerivativesInCompute",
            "Int64GroupSharedAtomics",
            "Int64TypedResourceAtomics",
            "acceleration-structure",
        ];
        let number = |prefix| feature.strip_prefix(prefix).and_then(|digits| digits.parse::<u32>().ok());
        present.contains(&feature)
            || number("SM_6_").is_some_and(|minor| minor <= 8)
            || number("WaveSize_").is_some_and(machine::is_wave_size)
    }

    fn run(&mut self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<Statistics> {
        let programs = shaders.iter().map(|shader| Program::read(&shader.code)).collect::<Result<Vec<_>>>()?;
        match (pipeline.work.clone(), programs.as_slice()) {
            (Work::Dispatch(_), [program]) if program.stage() == Stage::Compute => {
                program.run_alone(pipeline, 0, &self.conditions).map(|report| report.statistics)
            }
            (Work::Dispatch(_), _) => Err(Error::Failed("a dispatch takes one compute shader".into())),
            (Work::Draw(draw), _) => stages::draw(&programs, &draw, pipeline, &self.conditions),
        }
    }
}

fn malformed(what: &str) -> Error {
    Error::Failed(format!("malformed DXIL: {what}"))
}
