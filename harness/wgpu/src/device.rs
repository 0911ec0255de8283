//! Finding and opening a device.

use hlslc_test_model::Error;
use wgpu::Features;

const NO_ADAPTER: &str = "no Vulkan device was found: install your GPU's Vulkan driver, or lavapipe, which runs on the \
                          CPU (on Debian and Ubuntu: apt install mesa-vulkan-drivers)";

pub(crate) struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub info: wgpu::AdapterInfo,
}

impl Gpu {
    /// Turns on all that the adapter offers, since wgpu cannot see what raw SPIR-V needs.
    pub fn open() -> Result<Gpu, Error> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends: wgpu::Backends::VULKAN,
            flags: wgpu::InstanceFlags::empty().with_env(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        });
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter =
            pollster::block_on(instance.request_adapter(&options)).map_err(|_| Error::Failed(NO_ADAPTER.into()))?;
        #[expect(unsafe_code)]
        // SAFETY: this admits wgpu's ray queries and mesh shaders, which may have bugs; a test tool accepts that.
        let experimental_features = unsafe { wgpu::ExperimentalFeatures::enabled() };
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features() - Features::MAPPABLE_PRIMARY_BUFFERS - Features::DEBUG_PRINTF,
            required_limits: adapter.limits(),
            experimental_features,
            ..Default::default()
        };
        let info = adapter.get_info();
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| Error::Failed(format!("cannot open {}: {error}", info.name)))?;
        Ok(Gpu { device, queue, info })
    }

    /// wgpu cannot ask for a size, so only a device with a single one has it for certain.
    pub fn has_wave_size(&self, size: u32) -> bool {
        self.info.subgroup_min_size == size && self.info.subgroup_max_size == size
    }

    pub fn require(&self, features: Features, what: &str) -> Result<(), Error> {
        match self.device.features().contains(features) {
            true => Ok(()),
            false => Err(Error::Unsupported(format!("{what} on {} ({})", self.info.name, self.info.driver_info))),
        }
    }
}
