//! Native code for AMD GPUs.

use hlslc_backend_amdgpu as amdgpu;
use hlslc_ir as ir;
use serde_json::{Map, Value};

use super::back_end::Product;
use crate::options::Denormals;
use crate::reflect::Placement;
use crate::{Gpu, Options};

pub(super) fn generate(module: ir::Module, gpu: Gpu, options: &Options) -> Result<Product, ir::Error> {
    let settings = amdgpu::Options {
        chip: match gpu {
            Gpu::Gfx1100 => amdgpu::Chip::Gfx1100,
            Gpu::Gfx1101 => amdgpu::Chip::Gfx1101,
            Gpu::Gfx1102 => amdgpu::Chip::Gfx1102,
        },
        wave64: options.wave_size == Some(64),
        max_vgprs: options.max_vgprs,
        preserve_denormals: options.dxil.denormals == Some(Denormals::Preserve),
        assembly: options.wants_assembly,
        verify: options.verify_ir,
    };
    let output = amdgpu::compile(&module, &settings)?;
    let place = |argument: &amdgpu::Argument| (argument.resource, argument.offset, argument.size);
    let arguments = output.arguments.iter().map(|arguments| arguments.iter().map(place).collect());
    Ok(Product {
        assembly: output.assembly,
        placement: Placement::Arguments(arguments.collect()),
        statistics: Some(Value::Object(output.statistics.iter().map(describe).collect())),
        module: Some(module),
        ..Product::of(output.object)
    })
}

fn describe(statistics: &amdgpu::Statistics) -> (String, Value) {
    let mut figures: Map<_, _> =
        statistics.figures().into_iter().map(|(name, figure)| (name.into(), figure.into())).collect();
    figures.insert("limited_by".into(), statistics.limited_by.name().into());
    (statistics.name.clone(), figures.into())
}
