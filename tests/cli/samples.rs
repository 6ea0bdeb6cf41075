//! Seeded samples for files of any number type, and what a reader must make of them.

use std::path::Path;

use depthmend::ndarray::Array2;
use depthmend::{ReadOptions, SequenceReader};
use exr::prelude::f16;

/// A linear congruential generator, so that every run writes the same files.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % end
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// A type of sample, with its bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl Number {
    pub fn bits(self) -> usize {
        let (Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits)) = self;
        bits
    }

    /// Runs of values that both this type and `f32` hold exactly.
    pub fn plane(self, dim: (usize, usize), dice: &mut Dice) -> Array2<f32> {
        let mut value = 0.0;
        Array2::from_shape_simple_fn(dim, || {
            if dice.below(3) == 0 {
                let levels = 1 << self.bits().min(24);
                value = match self {
                    Self::Unsigned(_) => dice.below(levels) as f32,
                    Self::Signed(_) => dice.below(levels) as f32 - (levels / 2) as f32,
                    Self::Float(16) => dice.below(2048) as f32 / 8.0 - 100.0,
                    Self::Float(_) => dice.below(levels) as f32 / 1024.0 - 100.0,
                };
            }
            value
        })
    }

    /// The bits that store a value.
    pub fn word(self, value: f32) -> u64 {
        match self {
            Self::Float(16) => f16::from_f32(value).to_bits().into(),
            Self::Float(32) => value.to_bits().into(),
            Self::Float(_) => f64::from(value).to_bits(),
            _ => value as i64 as u64,
        }
    }
}

/// The first plane of each frame, and the warnings.
pub fn read(path: &Path) -> Result<(Vec<Array2<f32>>, String), String> {
    let mut reader = SequenceReader::open(path, &ReadOptions::new()).map_err(|e| e.to_string())?;
    let mut frames = Vec::new();
    for frame in reader.by_ref() {
        let frame = frame.map_err(|error| error.to_string())?;
        frames.push(match frame.samples::<u16>() {
            Some(words) => words.mapv(f32::from),
            None => frame.samples().unwrap(),
        });
    }
    Ok((frames, reader.warnings().join("\n")))
}
