//! Runs shaders on a Vulkan device through wgpu.
//!
//! SPIR-V goes to the driver untranslated, so a result is the compiler's and the driver's alone.
//! Code that is not SPIR-V is taken as WGSL.

mod bind;
mod device;
mod memory;
mod module;
mod reflect;
mod render;

use hlslc_test_model::{Error, Executor, Pipeline, Settings, Shader, Stage, Statistics, Work};
use wgpu::Features;

use bind::Bindings;
use device::Gpu;
use memory::Memory;
use module::Program;

pub struct WgpuExecutor {
    gpu: Gpu,
    settings: Settings,
}

impl WgpuExecutor {
    /// Opens the best Vulkan device. With none, the error says what to install.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let gpu = Gpu::open()?;
        match settings.wave_size {
            Some(size) if !gpu.has_wave_size(size) => {
                Err(Error::Unsupported(format!("waves of {size} lanes on {}", gpu.info.name)))
            }
            _ => Ok(WgpuExecutor { gpu, settings }),
        }
    }

    fn execute(&self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<(), Error> {
        let gpu = &self.gpu;
        let program = Program::load(gpu, shaders, &pipeline.specializations)?;
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut memory = Memory::new(gpu);
        let bindings = Bindings::new(gpu, &program, pipeline, &mut memory, &mut encoder)?;
        match &pipeline.work {
            Work::Dispatch(groups) => dispatch(gpu, &program, &bindings, *groups, &mut encoder)?,
            Work::Draw(draw) => render::draw(gpu, &program, &bindings, pipeline, draw, &mut memory, &mut encoder)?,
        }
        memory.finish(encoder, self.settings.timeout, pipeline)
    }
}

impl Executor for WgpuExecutor {
    fn compile_flags(&self) -> Vec<String> {
        ["-spirv", "-fspv-target-env=vulkan1.3", "--typed-buffers-as-storage"].map(String::from).into()
    }

    fn has_feature(&self, feature: &str) -> bool {
        let has = |wanted| self.gpu.device.features().contains(wanted);
        match feature {
            "Vulkan" => true,
            "Lavapipe" => self.gpu.info.driver == "llvmpipe",
            "Half" => has(Features::SHADER_F16),
            "Int16" => has(Features::SHADER_I16),
            "Int64" => has(Features::SHADER_INT64),
            "Double" => has(Features::SHADER_F64),
            "VulkanInt64BufferAtomics" | "Int64GroupSharedAtomics" | "Int64TypedResourceAtomics" => {
                has(Features::SHADER_INT64_ATOMIC_ALL_OPS)
            }
            "acceleration-structure" => has(Features::EXPERIMENTAL_RAY_QUERY),
            "MeshShader" => has(Features::EXPERIMENTAL_MESH_SHADER),
            _ => {
                let number = |prefix| feature.strip_prefix(prefix).and_then(|rest| rest.parse::<u32>().ok());
                number("WaveSize_").is_some_and(|size| self.gpu.has_wave_size(size))
                    || number("SM_6_").is_some_and(|minor| minor <= 8)
            }
        }
    }

    fn run(&mut self, shaders: &[Shader], pipeline: &mut Pipeline) -> Result<Statistics, Error> {
        let scope = self.gpu.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let outcome = self.execute(shaders, pipeline);
        if let Some(refusal) = pollster::block_on(scope.pop()) {
            return Err(Error::Failed(refusal.to_string()));
        }
        if outcome == Err(Error::Timeout) {
            // Closing a device waits for its work, which here never ends.
            std::mem::forget(std::mem::replace(&mut self.gpu, Gpu::open()?));
        }
        outcome.map(|()| Statistics::default())
    }
}

fn dispatch(
    gpu: &Gpu,
    program: &Program,
    bindings: &Bindings,
    [x, y, z]: [u32; 3],
    encoder: &mut wgpu::CommandEncoder,
) -> Result<(), Error> {
    let shader = program.stage(Stage::Compute).ok_or(Error::Failed("a dispatch needs a compute shader".into()))?;
    let pipeline = gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&bindings.layout),
        module: &shader.module,
        entry_point: Some(&shader.entry),
        compilation_options: Default::default(),
        cache: None,
    });
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    (0..).zip(&bindings.groups).for_each(|(index, group)| pass.set_bind_group(index, group, &[]));
    if !bindings.push_constants.is_empty() {
        pass.set_immediates(0, &bindings.push_constants);
    }
    pass.dispatch_workgroups(x, y, z);
    Ok(())
}
