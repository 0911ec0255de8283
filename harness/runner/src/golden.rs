//! PNG images: as the contents of textures, and as expected results.

use std::io::Cursor;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use hlslc_test_model::{Buffer, Format, Scalar};
use png::{ColorType, Decoder, Encoder, Transformations};

use crate::write_atomically;

/// Where an image of a test is. It may be written, so it has to be under the test's folder.
pub fn image_path(folder: &Path, name: &str) -> Result<PathBuf> {
    let is_inside = Path::new(name).components().all(|component| matches!(component, Component::Normal(_)));
    ensure!(is_inside && name.ends_with(".png"), "`{name}` is not a .png file under the test's folder");
    Ok(folder.join(name))
}

pub struct Image {
    pub width: u32,
    pub height: u32,
    /// Red, green, blue and alpha, from the top row down.
    pub bytes: Vec<u8>,
}

impl Image {
    pub fn read(path: &Path) -> Result<Image> {
        let read = || -> Result<Image> {
            let mut decoder = Decoder::new(Cursor::new(std::fs::read(path)?));
            decoder.set_transformations(Transformations::normalize_to_color8() | Transformations::ALPHA);
            let mut reader = decoder.read_info()?;
            let mut bytes =
                vec![0; reader.output_buffer_size().filter(|&size| size <= 1 << 28).context("it is too large")?];
            let frame = reader.next_frame(&mut bytes)?;
            if frame.color_type == ColorType::GrayscaleAlpha {
                bytes = bytes.chunks_exact(2).flat_map(|pair| [pair[0], pair[0], pair[0], pair[1]]).collect();
            }
            Ok(Image { width: frame.width, height: frame.height, bytes })
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    fn of(buffer: &Buffer) -> Result<Image> {
        let extent = buffer.extent.with_context(|| format!("{} has no OutputProps", buffer.name))?;
        let texels = (0..extent.width as usize * extent.height as usize)
            .flat_map(|texel| buffer.load_texel(0, texel, Scalar::F32));
        let bytes = texels.map(|bits| Format::UNorm8.encode(bits, Scalar::F32) as u8).collect();
        Ok(Image { width: extent.width, height: extent.height, bytes })
    }

    fn write(&self, path: &Path) -> Result<()> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.width, self.height);
        encoder.set_color(ColorType::Rgba);
        encoder.write_header()?.write_image_data(&self.bytes)?;
        write_atomically(path, &file)
    }
}

/// How far an image may be from its golden one.
pub struct Tolerance {
    /// In each channel, from 0 to 1.
    pub epsilon: f64,
    /// Pixels that may be further off: devices differ at the edges of triangles.
    pub outliers: usize,
}

/// Compares a texture with a PNG. `bless` replaces a PNG that is missing or does not match.
pub fn check_image(buffer: &Buffer, golden: &Path, tolerance: &Tolerance, bless: bool) -> Result<()> {
    let actual = Image::of(buffer)?;
    let [actual_path, difference_path] = ["actual.png", "difference.png"].map(|ending| golden.with_extension(ending));
    let compare = || -> Result<()> {
        let expected = Image::read(golden)?;
        let size = (expected.width, expected.height);
        ensure!(size == (actual.width, actual.height), "{} is {} by {}", golden.display(), size.0, size.1);
        let pairs = || actual.bytes.chunks_exact(4).zip(expected.bytes.chunks_exact(4));
        let distance =
            |(got, wanted): (&[u8], &[u8])| got.iter().zip(wanted).map(|(a, b)| a.abs_diff(*b)).fold(0, u8::max);
        let is_off = |pair| f64::from(distance(pair)) > 255.0 * tolerance.epsilon;
        let off: Vec<_> = (0..).zip(pairs()).filter(|&(_, pair)| is_off(pair)).collect();
        if off.len() <= tolerance.outliers {
            return Ok(());
        }
        if !bless {
            let shade =
                |pair| if is_off(pair) { [255, 0, 0, 255] } else { [0, 0, distance(pair).saturating_mul(32), 255] };
            Image { bytes: pairs().flat_map(shade).collect(), ..actual }.write(&difference_path)?;
        }
        let (index, (got, wanted)) = off[0];
        let (x, y) = (index % actual.width, index / actual.width);
        bail!("{} differs in {} pixels: ({x}, {y}) is {got:?}, expected {wanted:?}", buffer.name, off.len());
    };
    match compare() {
        Ok(()) => Ok(()),
        Err(_) if bless => actual.write(golden),
        Err(error) => {
            actual.write(&actual_path)?;
            bail!("{error:#}\nthe image is in {}; --bless accepts it", actual_path.display())
        }
    }
}
