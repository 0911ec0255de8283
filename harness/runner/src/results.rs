//! The rules that compare a buffer with its expected values.

use anyhow::{Result, bail, ensure};
use hlslc_test_model::{Buffer, Format, Scalar};

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    Exact,
    /// At most this many representable values apart. `flushes` lets a zero stand for a denormal.
    Ulps {
        ulps: u64,
        flushes: bool,
    },
    Epsilon {
        epsilon: f64,
        flushes: bool,
    },
}

impl Rule {
    fn accepts(self, format: Format, actual: u64, expected: u64) -> bool {
        let Some(scalar) = format.float() else { return actual == expected };
        let (a, b) = (scalar.to_f64(actual), scalar.to_f64(expected));
        let sign = 1 << (8 * scalar.size() - 1);
        let rank = |bits: u64| if bits & sign == 0 { i128::from(bits) } else { -i128::from(bits ^ sign) };
        let is_flushed = scalar == Scalar::F32 && (b as f32).is_subnormal() && actual == expected & sign;
        match self {
            Rule::Exact => actual == expected,
            _ if a.is_nan() || b.is_nan() => a.is_nan() && b.is_nan(),
            Rule::Ulps { flushes: true, .. } | Rule::Epsilon { flushes: true, .. } if is_flushed => true,
            Rule::Ulps { ulps, .. } => rank(actual).abs_diff(rank(expected)) <= ulps.into(),
            Rule::Epsilon { epsilon, .. } => a == b || (a - b).abs() <= epsilon,
        }
    }
}

/// A value for a message, with its bits where they say more.
pub fn describe(format: Format, bits: u64) -> String {
    match (format, format.float()) {
        (_, Some(Scalar::F64)) => format!("{:?} ({bits:#x})", f64::from_bits(bits)),
        (_, Some(scalar)) => format!("{:?} ({bits:#x})", scalar.to_f64(bits) as f32),
        (Format::Hex8 | Format::Hex16 | Format::Hex32 | Format::Hex64, _) => format!("{bits:#x}"),
        _ if format.is_signed_integer() => format.sign_extend(bits).to_string(),
        _ => bits.to_string(),
    }
}

/// Names one value of a buffer.
pub fn place(buffer: &Buffer, element: usize, index: usize) -> String {
    match buffer.elements.len() {
        1 => format!("{}[{index}]", buffer.name),
        _ => format!("{}[{element}][{index}]", buffer.name),
    }
}

pub fn check_buffer(actual: &Buffer, expected: &Buffer, rule: Rule) -> Result<()> {
    const SHOWN: usize = 4;
    let (format, names) = (expected.format, format!("{} and {}", actual.name, expected.name));
    ensure!(matches!(rule, Rule::Exact) || format.float().is_some(), "{names} do not hold floats");
    ensure!(actual.elements.len() == expected.elements.len(), "{names} differ in ArraySize");
    let mut mismatches = Vec::new();
    for (element, (got, wanted)) in actual.elements.iter().zip(&expected.elements).enumerate() {
        let sizes = (got.bytes.len(), wanted.bytes.len());
        ensure!(sizes.0 == sizes.1, "{names} differ in size: {} and {} bytes", sizes.0, sizes.1);
        let values = got.bytes.chunks_exact(format.size()).zip(wanted.bytes.chunks_exact(format.size()));
        let values = values.map(|(got, wanted)| (format.read(got), format.read(wanted))).enumerate();
        mismatches.extend(
            values.filter(|&(_, (got, wanted))| !rule.accepts(format, got, wanted)).map(|each| (element, each)),
        );
    }
    if mismatches.is_empty() {
        return Ok(());
    }
    let line = |&(element, (index, (got, wanted))): &_| {
        format!("{} is {}, expected {}", place(actual, element, index), describe(format, got), describe(format, wanted))
    };
    let more = (mismatches.len() > SHOWN).then(|| format!("and {} more", mismatches.len() - SHOWN));
    bail!("{}", mismatches.iter().take(SHOWN).map(line).chain(more).collect::<Vec<_>>().join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tolerances_have_edges() {
        let ulps = |ulps, flushes, a, b| Rule::Ulps { ulps, flushes }.accepts(Format::Float32, a, b);
        assert!(ulps(2, false, 0x3f80_0002, 0x3f80_0000) && !ulps(2, false, 0x3f80_0003, 0x3f80_0000));
        assert!(ulps(0, false, 0x7fc0_0001, 0xffc0_0000) && !ulps(u64::MAX, false, 0x7fc0_0000, 0));
        assert!(ulps(0, true, 0, 0x100) && !ulps(0, false, 0, 0x100));
        let epsilon = Rule::Epsilon { epsilon: 0.5, flushes: true };
        assert!(epsilon.accepts(Format::Float16, 0x3e00, 0x3c00) && !epsilon.accepts(Format::Float16, 0x3e01, 0x3c00));
        assert!(!Rule::Exact.accepts(Format::Float32, 0x8000_0000, 0));
    }
}
