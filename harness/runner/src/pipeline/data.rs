//! The values in a pipeline's YAML.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use hlslc_test_model::{Buffer, Element, Extent, Format, Scalar};
use serde::Deserialize;
use serde::de::{Deserializer, SeqAccess, Visitor};

use super::schema;
use crate::golden::{Image, image_path};

const MAX_BYTES: usize = 1 << 28;

pub enum Datum {
    Integer(i128),
    Float(f64),
    /// What YAML does not take for a number: `nan`, `0x1.8p3`.
    Text(String),
    List(Vec<Datum>),
}

impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Datum, D::Error> {
        deserializer.deserialize_any(DatumVisitor)
    }
}

struct DatumVisitor;

impl<'de> Visitor<'de> for DatumVisitor {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number or a list of numbers")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Datum, E> {
        Ok(Datum::Integer(value.into()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Datum, E> {
        // Only a number with a minus sign comes here.
        Ok(if value == 0 { Datum::Float(-0.0) } else { Datum::Integer(value.into()) })
    }

    fn visit_u64<E>(self, value: u64) -> Result<Datum, E> {
        Ok(Datum::Integer(value.into()))
    }

    fn visit_i128<E>(self, value: i128) -> Result<Datum, E> {
        Ok(Datum::Float(value as f64))
    }

    fn visit_u128<E>(self, value: u128) -> Result<Datum, E> {
        Ok(Datum::Float(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Datum, E> {
        Ok(Datum::Float(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Datum, E> {
        let lower = text.to_ascii_lowercase();
        let integer = lower.strip_prefix("0x").map_or(lower.parse(), |digits| i128::from_str_radix(digits, 16));
        let float = || lower.parse().ok().or_else(|| hexadecimal_float(&lower)).map(Datum::Float);
        Ok(integer.ok().map(Datum::Integer).or_else(float).unwrap_or_else(|| Datum::Text(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Datum, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Datum::List)
    }
}

fn hexadecimal_float(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (digits, exponent) = text.strip_prefix("0x")?.split_once('p')?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u64::from_str_radix(&format!("{whole}{fraction}"), 16).ok()? as f64;
    Some(sign * mantissa * 16f64.powi(-(fraction.len() as i32)) * 2f64.powi(exponent.parse().ok()?))
}

impl Datum {
    /// A whole number in `Float16` is the value's bits, as the format has it.
    pub fn bits(&self, format: Format) -> Result<u64> {
        let width = 8 * format.size();
        match (self, format.float()) {
            (&Datum::Integer(value), None | Some(Scalar::F16)) => {
                ensure!((-1 << (width - 1)..1 << width).contains(&value), "{value} does not fit in {format:?}");
                Ok(value as u64)
            }
            (&Datum::Integer(value), Some(scalar)) => Ok(scalar.bits_of(value as f64)),
            (&Datum::Float(value), Some(scalar)) => Ok(scalar.bits_of(value)),
            (&Datum::Float(value), None) if value.fract() == 0.0 => Datum::Integer(value as i128).bits(format),
            (Datum::Float(value), None) => bail!("{value} is not a value of {format:?}"),
            (Datum::Text(text), _) => bail!("`{text}` is not a number"),
            (Datum::List(_), _) => bail!("a list of lists needs an ArraySize"),
        }
    }
}

pub fn encode(data: &[Datum], format: Format) -> Result<Vec<u8>> {
    let mut bytes = vec![0; data.len() * format.size()];
    for (channel, datum) in bytes.chunks_exact_mut(format.size()).zip(data) {
        format.write(channel, datum.bits(format)?);
    }
    Ok(bytes)
}

impl schema::Buffer {
    /// `folder` is where an image is looked for.
    pub fn build(&self, folder: &Path) -> Result<Buffer> {
        let (format, count) = (self.format, self.array_size.unwrap_or(1));
        let (mut channels, mut extent) = (self.channels.unwrap_or(1), self.output_props);
        let contents = match (&self.data, self.fill_size, &self.image) {
            (Some(data), None, None) if matches!(data.first(), Some(Datum::List(_))) => {
                let element = |datum: &Datum| match datum {
                    Datum::List(data) => encode(data, format),
                    _ => bail!("each resource of an array needs a list"),
                };
                data.iter().map(element).collect::<Result<_>>()?
            }
            (Some(data), None, None) => vec![encode(data, format)?],
            (None, Some(size), None) => {
                ensure!(size.max(64).saturating_mul(count) <= MAX_BYTES, "it has more than {MAX_BYTES} bytes");
                let value = self.fill_value.as_ref().map_or(Ok(0), |value| value.bits(format))?.to_le_bytes();
                vec![value[..format.size()].iter().copied().cycle().take(size).collect(); count]
            }
            (None, None, Some(name)) => {
                let Image { width, height, bytes } = Image::read(&image_path(folder, name)?)?;
                (channels, extent) = (4, Some(Extent { width, height, ..Extent::default() }));
                let channel = |&byte: &u8| format.encode(Format::UNorm8.decode(byte.into(), Scalar::F32), Scalar::F32);
                vec![
                    bytes.iter().flat_map(|byte| channel(byte).to_le_bytes().into_iter().take(format.size())).collect(),
                ]
            }
            _ => bail!("it needs one of Data, FillSize and Image"),
        };
        ensure!(
            count > 0 && contents.len() == count,
            "its ArraySize is {count}, but it has data for {}",
            contents.len()
        );
        ensure!((1..=4).contains(&channels), "it cannot have {channels} channels");
        let elements = contents.into_iter().map(|bytes| Element { bytes, counter: 0 }).collect();
        let buffer = Buffer { name: self.name.clone(), format, channels, stride: self.stride, extent, elements };
        check_extent(&buffer).context("in OutputProps")?;
        Ok(buffer)
    }
}

fn check_extent(buffer: &Buffer) -> Result<()> {
    let Some(extent) = buffer.extent else { return Ok(()) };
    let Extent { width, height, depth, mip_levels, array_slices, samples } = extent;
    ensure!(![width, height, depth, mip_levels, array_slices, samples].contains(&0), "a size is zero");
    ensure!(mip_levels <= 32, "there are too many MipLevels");
    let needed = extent.texels().saturating_mul(buffer.texel_size());
    ensure!(buffer.elements.iter().all(|element| element.bytes.len() >= needed), "this size needs {needed} bytes");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_all_their_spellings() {
        let data: Vec<Datum> = serde_yaml_ng::from_str("[-0, 0, 2, -0x1.8p+1, -Inf, 0X10]").unwrap();
        let bits: Vec<u64> = data.iter().map(|datum| datum.bits(Format::Float32).unwrap()).collect();
        assert_eq!(bits, [-0.0, 0.0, 2.0, -3.0, f32::NEG_INFINITY, 16.0].map(|value| u64::from(value.to_bits())));
        assert!(Datum::Integer(65536).bits(Format::UInt16).is_err());
    }
}
