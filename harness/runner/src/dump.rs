//! The text that `CHECK` lines are matched against.

use hlslc_test_dxil::{RootParameter, RootSignature, StaticSampler};
use hlslc_test_model::{Buffer, Format, Pipeline, ResourceKind};

/// As C's `%g`.
fn general(value: f64) -> String {
    if !value.is_finite() {
        return value.to_string().to_lowercase();
    }
    let trimmed = |digits: &str| match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => digits.to_owned(),
    };
    let scientific = format!("{value:.5e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse().unwrap_or(0i32) {
        exponent @ -4..6 => trimmed(&format!("{value:.*}", (5 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}

fn channel(format: Format, bits: u64) -> String {
    match (format, format.float()) {
        (Format::Hex8 | Format::Hex16 | Format::Hex32 | Format::Hex64 | Format::Float16, _) => format!("0x{bits:X}"),
        (_, Some(scalar)) => general(scalar.to_f64(bits)),
        _ if format.is_signed_integer() => format.sign_extend(bits).to_string(),
        _ => bits.to_string(),
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[ {} ]", items.collect::<Vec<_>>().join(", "))
}

fn buffer(buffer: &Buffer, has_counter: bool) -> Vec<String> {
    let Buffer { name, format, channels, stride, elements, .. } = buffer;
    let data = |bytes: &[u8]| list(bytes.chunks_exact(format.size()).map(|bytes| channel(*format, format.read(bytes))));
    let mut lines = vec![format!("- Name: {name}"), format!("Format: {format:?}")];
    lines.extend((*channels != 1).then(|| format!("Channels: {channels}")));
    lines.extend((*stride != 0).then(|| format!("Stride: {stride}")));
    if let [element] = &elements[..] {
        lines.extend(has_counter.then(|| format!("Counter: {}", element.counter)));
        lines.push(format!("Data: {}", data(&element.bytes)));
    } else {
        lines.push(format!("ArraySize: {}", elements.len()));
        lines.extend(
            has_counter.then(|| format!("Counters: {}", list(elements.iter().map(|each| each.counter.to_string())))),
        );
        lines.push("Data:".to_owned());
        lines.extend(elements.iter().map(|element| format!("- {}", data(&element.bytes))));
    }
    lines
}

/// The buffers after a run.
pub fn buffers(pipeline: &Pipeline) -> String {
    let has_counter = |index| {
        let mut bindings = pipeline.bindings.iter().filter(|binding| binding.kind != ResourceKind::Sampler);
        bindings.any(|binding| binding.has_counter && binding.resource == index)
    };
    let lines = pipeline.buffers.iter().enumerate().flat_map(|(index, each)| buffer(each, has_counter(index)));
    lines.collect::<Vec<_>>().join("\n")
}

/// The name at `value` in a list of words.
fn name(names: &str, value: u32) -> String {
    names.split(' ').nth(value as usize).map_or(value.to_string(), str::to_owned)
}

/// A line for each bit that is set.
fn flag_lines(names: &str, flags: u32) -> String {
    (0..32).filter(|bit| flags >> bit & 1 == 1).map(|bit| format!("{}: true\n", name(names, bit))).collect()
}

const VISIBILITIES: &str = "All Vertex Hull Domain Geometry Pixel Amplification Mesh";
const DATA_FLAGS: &str = "DESCRIPTORS_VOLATILE DATA_VOLATILE DATA_STATIC_WHILE_SET_AT_EXECUTE DATA_STATIC";
const ROOT_FLAGS: &str = "AllowInputAssemblerInputLayout DenyVertexShaderRootAccess DenyHullShaderRootAccess \
    DenyDomainShaderRootAccess DenyGeometryShaderRootAccess DenyPixelShaderRootAccess AllowStreamOutput \
    LocalRootSignature DenyAmplificationShaderRootAccess DenyMeshShaderRootAccess CBVSRVUAVHeapDirectlyIndexed \
    SamplerHeapDirectlyIndexed";

/// A root signature, with the fields that LLVM's `obj2yaml` prints.
pub fn root_signature(signature: &RootSignature) -> String {
    let RootSignature { size, version, parameters_offset, samplers_offset, parameters, samplers, flags } = signature;
    let mut text = format!(
        "- Name: RTS0\nSize: {size}\nRootSignature:\nVersion: {version}\nNumRootParameters: {}\n\
         RootParametersOffset: {parameters_offset}\nNumStaticSamplers: {}\nStaticSamplersOffset: {samplers_offset}\n\
         Parameters:\n",
        parameters.len(),
        samplers.len(),
    );
    text.extend(parameters.iter().map(|(parameter, visibility)| root_parameter(parameter, *visibility)));
    text.extend((!samplers.is_empty()).then_some("Samplers:\n"));
    text.extend(samplers.iter().map(static_sampler));
    text + &flag_lines(ROOT_FLAGS, *flags)
}

fn root_parameter(parameter: &RootParameter, visibility: u32) -> String {
    let place = |register: &hlslc_test_model::Register| {
        format!("RegisterSpace: {}\nShaderRegister: {}\n", register.space, register.index)
    };
    let (kind, body) = match parameter {
        RootParameter::Table { ranges_offset, ranges } => {
            let mut body = format!("Table:\nNumRanges: {}\nRangesOffset: {ranges_offset}\nRanges:\n", ranges.len());
            for range in ranges {
                body += &format!(
                    "- RangeType: {}\nNumDescriptors: {}\nBaseShaderRegister: {}\nRegisterSpace: {}\n\
                     OffsetInDescriptorsFromTableStart: {}\n{}",
                    name("SRV UAV CBuffer Sampler", range.kind),
                    range.count as i32,
                    range.register.index,
                    range.register.space,
                    range.offset,
                    flag_lines(DATA_FLAGS, range.flags),
                );
            }
            (0, body)
        }
        RootParameter::Constants { register, count } => {
            (1, format!("Constants:\nNum32BitValues: {count}\n{}", place(register)))
        }
        RootParameter::Descriptor { kind, register, flags } => {
            (*kind, format!("Descriptor:\n{}{}", place(register), flag_lines(DATA_FLAGS, *flags)))
        }
    };
    let kind = name("DescriptorTable Constants32Bit CBV SRV UAV", kind);
    format!("- ParameterType: {kind}\nShaderVisibility: {}\n{body}", name(VISIBILITIES, visibility))
}

fn filter_name(filter: u32) -> String {
    let shape = match filter & 0x7f {
        0x00 => "MinMagMipPoint",
        0x01 => "MinMagPointMipLinear",
        0x04 => "MinPointMagLinearMipPoint",
        0x05 => "MinPointMagMipLinear",
        0x10 => "MinLinearMagMipPoint",
        0x11 => "MinLinearMagPointMipLinear",
        0x14 => "MinMagLinearMipPoint",
        0x15 => "MinMagMipLinear",
        0x54 => "MinMagAnisotropicMipPoint",
        _ => "Anisotropic",
    };
    name(" Comparison Minimum Maximum", filter >> 7) + shape
}

fn static_sampler(sampler: &StaticSampler) -> String {
    let [u, v, w] = sampler.address.map(|mode| name("0 Wrap Mirror Clamp Border MirrorOnce", mode));
    let [bias, min, max] = [sampler.lod_bias, sampler.min_lod, sampler.max_lod].map(|lod| general(lod.into()));
    format!(
        "- Filter: {}\nAddressU: {u}\nAddressV: {v}\nAddressW: {w}\nMipLODBias: {bias}\nMaxAnisotropy: {}\n\
         ComparisonFunc: {}\nBorderColor: {}\nMinLOD: {min}\nMaxLOD: {max}\nShaderRegister: {}\nRegisterSpace: {}\n\
         ShaderVisibility: {}\n",
        filter_name(sampler.filter),
        sampler.max_anisotropy,
        name("0 Never Less Equal LessEqual Greater NotEqual GreaterEqual Always", sampler.comparison),
        name("TransparentBlack OpaqueBlack OpaqueWhite OpaqueBlackUint OpaqueWhiteUint", sampler.border),
        sampler.register.index,
        sampler.register.space,
        name(VISIBILITIES, sampler.visibility),
    )
}

#[cfg(test)]
mod tests {
    use super::general;

    #[test]
    fn floats_print_with_six_digits() {
        let printed = [100.0, 2.0 / 3.0, -0.0, 1e6, 1.5e-5, f64::NAN, f64::NEG_INFINITY].map(general);
        assert_eq!(printed, ["100", "0.666667", "-0", "1e+06", "1.5e-05", "nan", "-inf"]);
    }
}
