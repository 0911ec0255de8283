//! One draw, from a vertex shader or a mesh shader, into the pipeline's render target.

use hlslc_test_model::{Descriptor, Dimension, Draw, Error, Format, Pipeline, Stage, Topology, VertexAttribute};
use wgpu::{TextureFormat, TextureUsages, VertexFormat};

use crate::bind::Bindings;
use crate::device::Gpu;
use crate::memory::Memory;
use crate::module::Program;

const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;

pub(crate) fn draw(
    gpu: &Gpu,
    program: &Program,
    bindings: &Bindings,
    pipeline: &Pipeline,
    draw: &Draw,
    memory: &mut Memory,
    encoder: &mut wgpu::CommandEncoder,
) -> Result<(), Error> {
    let at = Descriptor { resource: draw.render_target, element: 0 };
    let target = memory.texture(&pipeline.buffers[at.resource], at, Dimension::D2, TextureUsages::RENDER_ATTACHMENT)?;
    let depth = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: target.size(),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: DEPTH_FORMAT,
        usage: TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let state = create_pipeline(gpu, program, &bindings.layout, draw, target.format())?;
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &target.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT), store: wgpu::StoreOp::Store },
        })],
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: &depth.create_view(&Default::default()),
            depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
            stencil_ops: None,
        }),
        ..Default::default()
    });
    pass.set_pipeline(&state);
    (0..).zip(&bindings.groups).for_each(|(index, group)| pass.set_bind_group(index, group, &[]));
    if !bindings.push_constants.is_empty() {
        pass.set_immediates(0, &bindings.push_constants);
    }
    if program.stage(Stage::Mesh).is_some() {
        let [x, y, z] = draw.mesh_groups;
        pass.draw_mesh_tasks(x, y, z);
        return Ok(());
    }
    if let Some(vertices) = draw.vertex_buffer {
        let buffer = memory.upload(&pipeline.buffers[vertices].elements[0].bytes, wgpu::BufferUsages::VERTEX);
        pass.set_vertex_buffer(0, buffer.slice(..));
    }
    pass.draw(0..draw.vertex_count, 0..1);
    Ok(())
}

fn create_pipeline(
    gpu: &Gpu,
    program: &Program,
    layout: &wgpu::PipelineLayout,
    draw: &Draw,
    format: TextureFormat,
) -> Result<wgpu::RenderPipeline, Error> {
    let topology = match draw.topology {
        Topology::TriangleList => wgpu::PrimitiveTopology::TriangleList,
        Topology::PointList => wgpu::PrimitiveTopology::PointList,
        Topology::PatchList => return Err(Error::Unsupported("tessellation, which wgpu lacks".into())),
    };
    let primitive = wgpu::PrimitiveState { topology, ..Default::default() };
    let depth_stencil = Some(wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(true),
        depth_compare: Some(wgpu::CompareFunction::Less),
        stencil: Default::default(),
        bias: Default::default(),
    });
    let targets = [Some(format.into())];
    let fragment = program.stage(Stage::Pixel).map(|shader| wgpu::FragmentState {
        module: &shader.module,
        entry_point: Some(&shader.entry),
        compilation_options: Default::default(),
        targets: &targets,
    });
    if let Some(mesh) = program.stage(Stage::Mesh) {
        return Ok(gpu.device.create_mesh_pipeline(&wgpu::MeshPipelineDescriptor {
            label: None,
            layout: Some(layout),
            task: program.stage(Stage::Amplification).map(|task| wgpu::TaskState {
                module: &task.module,
                entry_point: Some(&task.entry),
                compilation_options: Default::default(),
            }),
            mesh: wgpu::MeshState {
                module: &mesh.module,
                entry_point: Some(&mesh.entry),
                compilation_options: Default::default(),
            },
            primitive,
            depth_stencil,
            multisample: Default::default(),
            fragment,
            multiview: None,
            cache: None,
        }));
    }
    let vertex = program.stage(Stage::Vertex).ok_or(Error::Failed("a draw needs a vertex or mesh shader".into()))?;
    let attributes: Vec<_> = (0..).zip(&draw.attributes).map(attribute).collect::<Result<_, _>>()?;
    let vertices = draw.vertex_buffer.map(|_| wgpu::VertexBufferLayout {
        array_stride: draw.vertex_stride.into(),
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &attributes,
    });
    Ok(gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(layout),
        vertex: wgpu::VertexState {
            module: &vertex.module,
            entry_point: Some(&vertex.entry),
            compilation_options: Default::default(),
            buffers: &[vertices],
        },
        primitive,
        depth_stencil,
        multisample: Default::default(),
        fragment,
        multiview_mask: None,
        cache: None,
    }))
}

fn attribute((shader_location, attribute): (u32, &VertexAttribute)) -> Result<wgpu::VertexAttribute, Error> {
    use VertexFormat as V;
    let by_channels: &[V] = match attribute.format {
        Format::Float32 => &[V::Float32, V::Float32x2, V::Float32x4, V::Float32x3],
        Format::Int32 => &[V::Sint32, V::Sint32x2, V::Sint32x4, V::Sint32x3],
        Format::UInt32 | Format::Hex32 | Format::Bool => &[V::Uint32, V::Uint32x2, V::Uint32x4, V::Uint32x3],
        Format::Float16 => &[V::Float16, V::Float16x2, V::Float16x4],
        Format::Int16 => &[V::Sint16, V::Sint16x2, V::Sint16x4],
        Format::UInt16 | Format::Hex16 => &[V::Uint16, V::Uint16x2, V::Uint16x4],
        Format::UNorm8 => &[V::Unorm8, V::Unorm8x2, V::Unorm8x4],
        _ => &[],
    };
    let found = [1, 2, 4, 3].iter().zip(by_channels).find(|&(&channels, _)| channels == attribute.channels);
    let (_, &format) =
        found.ok_or_else(|| Error::Unsupported(format!("the format of vertex attribute '{}'", attribute.name)))?;
    Ok(wgpu::VertexAttribute { format, offset: attribute.offset.into(), shader_location })
}
