//! `ID3D12ShaderReflection`, for containers from this compiler or from DXC.

mod buffers;
mod desc;
mod objects;
mod read;

use hlslc::internal::dxil::read::Module;

use self::desc::{BindDesc, Names, ParameterDesc, ShaderDesc};
use self::objects::{Buffer, Object, Variable};
use super::ids;
use crate::com::*;
use crate::foreign::{Out, Text};

pub struct Shader {
    desc: ShaderDesc,
    threads: [u32; 3],
    requirements: u64,
    resources: Vec<(String, BindDesc)>,
    /// Inputs, outputs and patch constants.
    signatures: [Vec<ParameterDesc>; 3],
    buffers: Vec<Object<Buffer>>,
    _names: Names,
}

type This<'a> = &'a Face<Shader>;

/// Reflects the module in the data of a part.
pub fn reflect(part: &[u8]) -> Com<Owned> {
    const LIBRARY: u32 = 6;
    let module = Module::read(part).ok_or(HResult::CONTAINER_INVALID)?;
    if module.program_version >> 16 == LIBRARY {
        return Err(HResult::NO_INTERFACE);
    }
    let mut shader = read::read(&module).ok_or(HResult::CONTAINER_INVALID)?;
    for buffer in &mut shader.buffers {
        let place = std::ptr::from_ref(buffer);
        let variables = buffer.data.iter_mut().flat_map(|buffer| &mut buffer.variables);
        variables.filter_map(|variable| variable.data.as_mut()).for_each(|variable| variable.buffer = place);
    }
    Ok(create(shader))
}

impl Class for Shader {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] = [interface!(
            Shader,
            [ids::SHADER_REFLECTION],
            [
                desc,
                buffer_by_index,
                buffer_by_name,
                resource_by_index,
                parameter::<0>,
                parameter::<1>,
                parameter::<2>,
                variable_by_name,
                resource_by_name,
                zero,
                zero,
                zero,
                zero,
                gs_input_primitive,
                zero,
                zero,
                min_feature_level,
                thread_group_size,
                requirements,
            ]
        )];
        &INTERFACES
    }
}

extern "system" fn desc(this: This, out: Out<ShaderDesc>) -> HResult {
    answer(out, || Ok(this.desc))
}

extern "system" fn buffer_by_index(this: This<'_>, index: u32) -> &Object<Buffer> {
    Buffer::or_invalid(this.buffers.get(index as usize))
}

extern "system" fn buffer_by_name(this: This<'_>, name: Text) -> &Object<Buffer> {
    let has_name = |buffer: &Buffer| Some(buffer.name.as_str()) == name.to_str();
    Buffer::or_invalid(this.buffers.iter().find(|buffer| buffer.data.as_ref().is_some_and(has_name)))
}

extern "system" fn variable_by_name(this: This<'_>, name: Text) -> &Object<Variable> {
    Variable::or_invalid(this.buffers.iter().find_map(|buffer| buffer.data.as_ref()?.variable(name.to_str()?)))
}

extern "system" fn resource_by_index(this: This, index: u32, out: Out<BindDesc>) -> HResult {
    answer(out, || required(this.resources.get(index as usize)).map(|resource| resource.1))
}

extern "system" fn resource_by_name(this: This, name: Text, out: Out<BindDesc>) -> HResult {
    answer(out, || {
        let name = required(name.to_str())?;
        this.resources.iter().find(|resource| resource.0 == name).map(|resource| resource.1).ok_or(HResult::NOT_FOUND)
    })
}

extern "system" fn parameter<const SIGNATURE: usize>(this: This, index: u32, out: Out<ParameterDesc>) -> HResult {
    answer(out, || required(this.signatures[SIGNATURE].get(index as usize).copied()))
}

/// What DXC answers to the questions that only DXBC can.
extern "system" fn zero(_: This) -> u32 {
    0
}

extern "system" fn gs_input_primitive(this: This) -> u32 {
    const GEOMETRY: u32 = 2;
    if this.desc.version >> 16 == GEOMETRY { this.desc.input_primitive } else { 0 }
}

extern "system" fn min_feature_level(_: This, out: Out<u32>) -> HResult {
    const LEVEL_12_0: u32 = 0xc000;
    answer(out, || Ok(LEVEL_12_0))
}

extern "system" fn thread_group_size(this: This, x: Out<u32>, y: Out<u32>, z: Out<u32>) -> u32 {
    [x, y, z].iter_mut().zip(this.threads).for_each(|(out, size)| out.put(size));
    this.threads.into_iter().fold(1, u32::wrapping_mul)
}

extern "system" fn requirements(this: This) -> u64 {
    this.requirements
}
