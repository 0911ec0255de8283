//! The values that a run leaves, and how two runs' values are matched.

use hlslc_test_model::{Buffer, Format, Scalar};

use crate::results::{describe, place};

/// Floats agree when they differ by at most this much of the larger of 1 and their size.
pub const TOLERANCE: f64 = 1e-4;
/// The same, for 16-bit floats.
pub const HALF_TOLERANCE: f64 = 4e-3;

/// One value of one buffer.
#[derive(Clone, Copy)]
pub struct Place {
    pub buffer: usize,
    element: usize,
    /// `None` is the buffer's counter.
    index: Option<usize>,
}

impl Place {
    /// `None` if the run gave no such value.
    pub fn read(self, buffers: &[Buffer]) -> Option<Value> {
        let buffer = buffers.get(self.buffer)?;
        let (element, format) = (buffer.elements.get(self.element)?, buffer.format);
        let Some(index) = self.index else {
            return Some(Value { format: Format::UInt32, bits: element.counter.into() });
        };
        Some(Value { format, bits: format.read(element.bytes.chunks_exact(format.size()).nth(index)?) })
    }

    pub fn name(self, buffers: &[Buffer]) -> Option<String> {
        let buffer = buffers.get(self.buffer)?;
        Some(self.index.map_or(format!("the counter of {}", buffer.name), |index| place(buffer, self.element, index)))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Value {
    format: Format,
    bits: u64,
}

impl Value {
    /// A word of an untyped buffer is taken as a float if it looks like one of a moderate size.
    fn float(self) -> Option<f64> {
        let guess = Scalar::F32.to_f64(self.bits);
        let is_likely = guess == 0.0 || (1e-20..1e20).contains(&guess.abs()) || self.bits & 0x7f3f_ffff == 0x7f00_0000;
        let guess = (self.format == Format::Hex32 && is_likely).then_some(guess);
        self.format.float().map(|scalar| scalar.to_f64(self.bits)).or(guess)
    }

    pub fn is_nan(self) -> bool {
        self.float().is_some_and(f64::is_nan)
    }

    /// How many tolerances apart two values are: infinitely many, unless both are finite floats.
    pub fn distance(self, other: Value) -> f64 {
        let tolerance = if self.format == Format::Float16 { HALF_TOLERANCE } else { TOLERANCE };
        match (self.float(), other.float()) {
            _ if self.bits == other.bits || (self.is_nan() && other.is_nan()) => 0.0,
            (Some(a), Some(b)) if a.is_finite() && b.is_finite() => {
                (a - b).abs() / (tolerance * a.abs().max(b.abs()).max(1.0))
            }
            _ => f64::INFINITY,
        }
    }

    pub fn describe(self) -> String {
        describe(
            if self.format == Format::Hex32 && self.float().is_some() { Format::Float32 } else { self.format },
            self.bits,
        )
    }
}

/// The places whose bits differ, or that only one run has.
pub fn differences(left: &[Buffer], right: &[Buffer]) -> Vec<Place> {
    let mut places = Vec::new();
    for buffer in 0..left.len().max(right.len()) {
        let (a, b) = (left.get(buffer), right.get(buffer));
        let Some(shape) = a.or(b) else { continue };
        for element in 0..shape.elements.len() {
            let [a, b] = [a, b].map(|side| side.and_then(|side| side.elements.get(element)));
            if a == b {
                continue;
            }
            let values =
                [a, b].into_iter().flatten().map(|side| side.bytes.len() / shape.format.size()).max().unwrap_or(0);
            let counter = (a.is_some() && b.is_some()).then_some(None);
            let all = (0..values).map(Some).chain(counter).map(|index| Place { buffer, element, index });
            places.extend(all.filter(|place| place.read(left) != place.read(right)));
        }
    }
    places
}

/// Sorts the values of a buffer whose order has no meaning.
pub fn sort(buffer: &mut Buffer) {
    let format = buffer.format;
    for element in &mut buffer.elements {
        let mut values: Vec<u64> = element.bytes.chunks_exact(format.size()).map(|bytes| format.read(bytes)).collect();
        values.sort_unstable();
        element.bytes.chunks_exact_mut(format.size()).zip(values).for_each(|(bytes, bits)| format.write(bytes, bits));
    }
}
