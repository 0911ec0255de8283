//! The binary form of a root signature, as `CreateRootSignature` takes it.

use super::{Parameter, Range, RegisterClass, RootSignature, RootSignatureVersion};
use crate::bytes::PutWords;

const HEADER_SIZE: usize = 24;
const SAMPLERS_OFFSET_FIELD: usize = 16;
const PARAMETER_SIZE: usize = 12;

impl Parameter {
    fn type_code(&self) -> u32 {
        match self {
            Parameter::Table(_) => 0,
            Parameter::Constants { .. } => 1,
            Parameter::Descriptor { registers, .. } => match registers.class {
                RegisterClass::ConstantBuffer => 2,
                RegisterClass::ShaderResource => 3,
                RegisterClass::UnorderedAccess | RegisterClass::Sampler => 4,
            },
        }
    }
}

impl RootSignature {
    pub fn serialize(&self) -> Vec<u8> {
        let (parameters, samplers) = (self.parameters.len(), self.samplers.len());
        let mut out = Vec::with_capacity(HEADER_SIZE + 64 * (parameters + samplers));
        out.put_all(&[self.version as u32, parameters as u32, HEADER_SIZE as u32, samplers as u32, 0, self.flags]);
        for (parameter, visibility) in &self.parameters {
            out.put_all(&[parameter.type_code(), *visibility as u32, 0]);
        }
        for (index, (parameter, _)) in self.parameters.iter().enumerate() {
            out.set(HEADER_SIZE + PARAMETER_SIZE * index + 8, out.len() as u32);
            self.put_parameter(parameter, &mut out);
        }
        out.set(SAMPLERS_OFFSET_FIELD, out.len() as u32);
        for (sampler, visibility) in &self.samplers {
            out.put_all(&sampler.state);
            out.put_all(&[sampler.registers.first, sampler.registers.space, *visibility as u32]);
        }
        out
    }

    fn put_parameter(&self, parameter: &Parameter, out: &mut Vec<u8>) {
        let put_flags = |flags, out: &mut Vec<u8>| {
            if self.version == RootSignatureVersion::V1_1 {
                out.put(flags);
            }
        };
        match parameter {
            Parameter::Constants { registers, words } => out.put_all(&[registers.first, registers.space, *words]),
            Parameter::Descriptor { registers, flags } => {
                out.put_all(&[registers.first, registers.space]);
                put_flags(*flags, out);
            }
            Parameter::Table(ranges) => {
                out.put_all(&[ranges.len() as u32, out.len() as u32 + 8]);
                for Range { registers, flags, offset } in ranges {
                    out.put_all(&[registers.class as u32, registers.count, registers.first, registers.space]);
                    put_flags(*flags, out);
                    out.put(*offset);
                }
            }
        }
    }
}
