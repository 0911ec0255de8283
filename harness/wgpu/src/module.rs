//! Shader modules, made ready for wgpu.
//!
//! wgpu numbers a group's bindings densely and keeps arrays apart from uniform buffers. It cannot tell raw
//! SPIR-V so, nor specialize it: those numbers are changed here, in the module's words.

use hlslc_test_model::{Error, Shader, Specialization, Stage};
use spirv::{Capability, Decoration, Op};
use wgpu::{Features, ShaderStages};

use crate::device::Gpu;
use crate::reflect::{Reflection, Slot, instructions};

/// A slot, and where wgpu binds it.
pub(crate) struct Placed {
    pub slot: Slot,
    pub group: u32,
    pub binding: u32,
    pub visibility: ShaderStages,
}

pub(crate) struct Compiled {
    stage: Stage,
    pub module: wgpu::ShaderModule,
    pub entry: String,
}

/// The shaders of one pipeline.
#[derive(Default)]
pub(crate) struct Program {
    shaders: Vec<Compiled>,
    pub slots: Vec<Placed>,
    pub has_push_constants: bool,
}

impl Program {
    pub fn load(gpu: &Gpu, shaders: &[Shader], specializations: &[Specialization]) -> Result<Program, Error> {
        let mut program = Program::default();
        for shader in shaders {
            let visibility = visibility(gpu, shader.stage)?;
            let module = match shader.code.starts_with(&spirv::MAGIC_NUMBER.to_le_bytes()) {
                true => program.load_spirv(gpu, shader, visibility, specializations)?,
                false => program.load_wgsl(gpu, shader, visibility)?,
            };
            program.shaders.push(Compiled { stage: shader.stage, module, entry: shader.entry.clone() });
        }
        Ok(program)
    }

    pub fn stage(&self, stage: Stage) -> Option<&Compiled> {
        self.shaders.iter().find(|shader| shader.stage == stage)
    }

    /// Gives a slot its group and binding. `fixed` keeps the shader's own numbers.
    fn place(&mut self, slot: Slot, visibility: ShaderStages, fixed: bool) -> [u32; 2] {
        if let Some(known) = self.slots.iter_mut().find(|known| known.slot == slot) {
            known.visibility |= visibility;
            return [known.group, known.binding];
        }
        let group = if fixed { slot.set } else { slot.count.is_some().into() };
        let next = self.slots.iter().filter(|known| known.group == group).count() as u32;
        let binding = if fixed { slot.binding } else { next };
        self.slots.push(Placed { slot, group, binding, visibility });
        [group, binding]
    }

    fn load_spirv(
        &mut self,
        gpu: &Gpu,
        shader: &Shader,
        visibility: ShaderStages,
        specializations: &[Specialization],
    ) -> Result<wgpu::ShaderModule, Error> {
        gpu.require(Features::PASSTHROUGH_SHADERS, "raw SPIR-V")?;
        let original: Vec<u32> = shader.code.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        let reflection = Reflection::new(&original);
        self.has_push_constants |= reflection.has_push_constants();
        let mut words = original.clone();
        for (slot, [set, binding]) in reflection.slots()? {
            [words[set], words[binding]] = self.place(slot, visibility, false);
        }
        for (op, operands) in instructions(&original) {
            match (op, &original[operands.clone()]) {
                (Some(Op::Capability), &[capability]) => {
                    words[operands.start] = accept_capability(gpu, capability, &original)?;
                }
                (Some(op @ (Op::SpecConstant | Op::SpecConstantTrue | Op::SpecConstantFalse)), &[_, id, ..]) => {
                    let wanted = reflection.decoration(id, Decoration::SpecId);
                    if let Some(given) = specializations.iter().find(|given| Some(given.id) == wanted) {
                        specialize(op, &mut words[operands.start - 1..operands.end], given);
                    }
                }
                _ => {}
            }
        }
        let entry = wgpu::PassthroughShaderEntryPoint { name: shader.entry.as_str().into(), workgroup_size: (1, 1, 1) };
        let descriptor = wgpu::ShaderModuleDescriptorPassthrough {
            entry_points: vec![entry].into(),
            spirv: Some(words.into()),
            ..Default::default()
        };
        #[expect(unsafe_code)]
        // SAFETY: the driver trusts the module to be valid. Running a compiler's output unchanged is the purpose
        // of this crate, and the layout that it runs with is made from the module itself.
        Ok(unsafe { gpu.device.create_shader_module_passthrough(descriptor) })
    }

    fn load_wgsl(&mut self, gpu: &Gpu, shader: &Shader, visibility: ShaderStages) -> Result<wgpu::ShaderModule, Error> {
        let source = String::from_utf8_lossy(&shader.code);
        let words = wgsl_as_spirv(&source).map_err(|why| Error::Failed(format!("neither SPIR-V nor WGSL: {why}")))?;
        let words = words.ok_or_else(|| Error::Unsupported("WGSL with overrides".into()))?;
        let reflection = Reflection::new(&words);
        self.has_push_constants |= reflection.has_push_constants();
        for (slot, _) in reflection.slots()? {
            self.place(slot, visibility, true);
        }
        let source = wgpu::ShaderSource::Wgsl(source);
        Ok(gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }))
    }
}

/// Only for reflection: the device is given the WGSL itself. `None` if it has overrides.
fn wgsl_as_spirv(source: &str) -> Result<Option<Vec<u32>>, Box<dyn std::error::Error>> {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = naga::front::wgsl::parse_str(source)?;
    if !module.overrides.is_empty() {
        return Ok(None);
    }
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module)?;
    let options = naga::back::spv::Options { lang_version: (1, 5), ..Default::default() };
    Ok(Some(naga::back::spv::write_vec(&module, &info, &options, None)?))
}

fn visibility(gpu: &Gpu, stage: Stage) -> Result<ShaderStages, Error> {
    let mesh_stage = |stages| gpu.require(Features::EXPERIMENTAL_MESH_SHADER, "mesh shaders").map(|()| stages);
    match stage {
        Stage::Compute => Ok(ShaderStages::COMPUTE),
        Stage::Vertex => Ok(ShaderStages::VERTEX),
        Stage::Pixel => Ok(ShaderStages::FRAGMENT),
        Stage::Amplification => mesh_stage(ShaderStages::TASK),
        Stage::Mesh => mesh_stage(ShaderStages::MESH),
        _ => Err(Error::Unsupported(format!("the {stage:?} stage, which wgpu lacks"))),
    }
}

/// The capability to declare in place of `capability`, unless the device lacks it.
fn accept_capability(gpu: &Gpu, capability: u32, module: &[u32]) -> Result<u32, Error> {
    let Some(known) = Capability::from_u32(capability) else { return Ok(capability) };
    let features = match known {
        Capability::Float16 => Features::SHADER_F16,
        Capability::Float64 => Features::SHADER_F64,
        Capability::Int16 => Features::SHADER_I16,
        Capability::Int64 => Features::SHADER_INT64,
        Capability::Int64Atomics => Features::SHADER_INT64_ATOMIC_ALL_OPS,
        Capability::Int64ImageEXT => Features::TEXTURE_INT64_ATOMIC,
        Capability::RayQueryKHR => Features::EXPERIMENTAL_RAY_QUERY,
        Capability::FragmentBarycentricKHR => Features::SHADER_BARYCENTRICS,
        Capability::SparseResidency | Capability::QuadControlKHR => Features::all(),
        Capability::GroupNonUniformPartitionedEXT => {
            // DXC declares this for plain wave arithmetic, and drivers refuse it.
            if !instructions(module).any(|(op, _)| op == Some(Op::GroupNonUniformPartitionEXT)) {
                return Ok(Capability::GroupNonUniformArithmetic as u32);
            }
            Features::all()
        }
        _ => Features::empty(),
    };
    gpu.require(features, &format!("the SPIR-V capability {known:?}")).map(|()| capability)
}

/// Makes the given value the default of a specialization constant.
fn specialize(op: Op, instruction: &mut [u32], given: &Specialization) {
    if op == Op::SpecConstant {
        let bits =
            if given.format.is_signed_integer() { given.format.sign_extend(given.bits) as u64 } else { given.bits };
        instruction[3..].iter_mut().zip([bits as u32, (bits >> 32) as u32]).for_each(|(word, half)| *word = half);
    } else {
        let op = if given.bits == 0 { Op::SpecConstantFalse } else { Op::SpecConstantTrue };
        instruction[0] = instruction[0] & 0xffff_0000 | op as u32;
    }
}
