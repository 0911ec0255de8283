//! The interface between the runner and whatever runs compiled shaders.

use std::fmt;
use std::time::Duration;

use serde::Deserialize;

use crate::Pipeline;

/// What software executors fill unwritten memory with. It is not zero, so that a test does not pass by luck.
pub const UNDEFINED_BITS: u64 = 0x3e5a_3c5a_3e5a_3c5a;

/// Something that runs compiled shaders.
pub trait Executor {
    /// Flags added to each compilation so that it gives the code that this executor takes.
    fn compile_flags(&self) -> Vec<String>;

    /// Whether a word of a `REQUIRES`, `UNSUPPORTED` or `XFAIL` line holds here: `DirectX`, `Vulkan`,
    /// `Lavapipe`, `Half`, `Int16`, `Int64`, `Double`, `SM_6_6`, `WaveSize_32` and so on.
    fn has_feature(&self, feature: &str) -> bool;

    /// Does the pipeline's work, and leaves the results in its buffers.
    fn run(&mut self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<Statistics, Error>;
}

/// The user's choices, which an executor is made with.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Lanes in a wave, for shaders without `[WaveSize]`. `None` leaves the choice to the executor.
    pub wave_size: Option<u32>,
    /// A run that takes longer is stopped with [`Error::Timeout`].
    pub timeout: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { wave_size: None, timeout: Duration::from_secs(20) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Stage {
    Compute,
    Vertex,
    Hull,
    Domain,
    Geometry,
    Pixel,
    Amplification,
    Mesh,
    RayGeneration,
    Intersection,
    AnyHit,
    ClosestHit,
    Miss,
    Callable,
}

/// One compiled shader.
#[derive(Clone, Debug)]
pub struct Shader {
    pub stage: Stage,
    pub entry: String,
    /// What the compiler wrote, given [`Executor::compile_flags`].
    pub code: Vec<u8>,
}

/// What a run cost. A device that cannot count leaves zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Instructions executed, each counted once for its whole wave.
    pub instructions: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The executor lacks what is named, so the test is skipped.
    Unsupported(String),
    /// The shader or the pipeline is wrong, so the test fails.
    Failed(String),
    /// The shader did not end within [`Settings::timeout`], so the test fails.
    Timeout,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Unsupported(what) => write!(f, "not supported by this executor: {what}"),
            Error::Failed(why) => f.write_str(why),
            Error::Timeout => f.write_str("the shader did not end in time and was stopped"),
        }
    }
}

impl std::error::Error for Error {}
