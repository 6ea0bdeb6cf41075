//! Turns stored numbers of any type into planes of samples.

use exr::prelude::f16;
use ndarray::Array2;

use crate::frame::Plane;
use crate::media::read::source::Facts;

#[derive(Clone, Copy, PartialEq)]
pub enum NumberKind {
    Unsigned,
    Signed,
    Float,
}

/// How one sample is stored. It has 1, 2, 4 or 8 bytes, and a float has at least 2.
#[derive(Clone, Copy)]
pub struct SampleType {
    pub kind: NumberKind,
    pub bytes: usize,
    pub is_big_endian: bool,
}

/// The channels of a frame.
pub enum Planes {
    Integers { bits: u8, planes: Vec<Array2<u16>> },
    Floats(Vec<Plane>),
}

/// Where a frame's samples lie in a buffer.
#[derive(Clone, Copy)]
pub struct Shape {
    pub dim: (usize, usize),
    pub channels: usize,
    /// The distance in samples to the next row, the next column and the next channel.
    pub strides: [usize; 3],
}

impl Shape {
    pub fn interleaved(dim: (usize, usize), channels: usize) -> Self {
        Self {
            dim,
            channels,
            strides: [dim.1 * channels, channels, 1],
        }
    }

    pub fn planar(dim: (usize, usize), channels: usize) -> Self {
        Self {
            dim,
            channels,
            strides: [dim.1, 1, dim.0 * dim.1],
        }
    }

    pub fn samples(&self) -> usize {
        self.dim.0 * self.dim.1 * self.channels
    }

    /// Converts the wanted channels of a buffer whose samples have `N` bytes each.
    fn planes<const N: usize, T>(
        &self,
        bytes: &[u8],
        wanted: &[usize],
        mut convert: impl FnMut([u8; N]) -> T,
    ) -> Vec<Array2<T>> {
        let samples = bytes.as_chunks().0;
        let [down, across, deeper] = self.strides;
        let plane = |channel: &usize| {
            Array2::from_shape_fn(self.dim, |(y, x)| {
                convert(samples[y * down + x * across + channel * deeper])
            })
        };
        wanted.iter().map(plane).collect()
    }
}

/// Converts wide numbers to 32-bit floats, and remembers what was lost.
#[derive(Default)]
pub struct FloatNarrowing {
    has_rounded: bool,
    has_overflowed: bool,
}

impl FloatNarrowing {
    pub fn integer(&mut self, value: i128) -> f32 {
        const EXACT: i128 = 1 << f32::MANTISSA_DIGITS;
        if value.abs() <= EXACT {
            return value as i32 as f32;
        }
        self.has_rounded |= value as f32 as i128 != value;
        value as f32
    }

    fn float(&mut self, value: f64) -> f32 {
        let narrow = value as f32;
        self.has_rounded |= narrow.is_finite() && f64::from(narrow) != value;
        self.has_overflowed |= narrow.is_infinite() && value.is_finite();
        narrow
    }

    pub fn report(self, facts: &mut Facts) {
        if self.has_rounded {
            facts.warn("has more digits than 32-bit floats hold, and is rounded to those");
        }
        if self.has_overflowed {
            facts.warn("has values too large for 32-bit floats, which are read as unknown");
        }
    }
}

/// The unsigned number in up to eight bytes.
pub fn unsigned(bytes: &[u8], is_big_endian: bool) -> u64 {
    let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
    if is_big_endian {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rev().fold(0, append)
    }
}

impl SampleType {
    /// Whether its samples stay integers. Signed and wider ones become floats.
    pub fn stays_integer(self) -> bool {
        self.kind == NumberKind::Unsigned && self.bytes <= 2
    }

    /// Takes the `wanted` channels out of `bytes`, which must hold every sample of `shape`.
    pub fn planes(self, bytes: &[u8], shape: Shape, wanted: &[usize], facts: &mut Facts) -> Planes {
        let mut narrowing = FloatNarrowing::default();
        let planes = match self.bytes {
            1 => self.convert::<1>(bytes, shape, wanted, &mut narrowing),
            2 => self.convert::<2>(bytes, shape, wanted, &mut narrowing),
            4 => self.convert::<4>(bytes, shape, wanted, &mut narrowing),
            _ => self.convert::<8>(bytes, shape, wanted, &mut narrowing),
        };
        narrowing.report(facts);
        planes
    }

    fn convert<const N: usize>(
        self,
        bytes: &[u8],
        shape: Shape,
        wanted: &[usize],
        narrowing: &mut FloatNarrowing,
    ) -> Planes {
        let word = |sample: [u8; N]| unsigned(&sample, self.is_big_endian);
        if self.stays_integer() {
            return Planes::Integers {
                bits: 8 * N as u8,
                planes: shape.planes(bytes, wanted, |sample| word(sample) as u16),
            };
        }

        let spare_bits = 64 - 8 * N;
        Planes::Floats(shape.planes(bytes, wanted, |sample| {
            let word = word(sample);
            match (self.kind, N) {
                (NumberKind::Float, 2) => f16::from_bits(word as u16).into(),
                (NumberKind::Float, 4) => f32::from_bits(word as u32),
                (NumberKind::Float, _) => narrowing.float(f64::from_bits(word)),
                (NumberKind::Unsigned, _) => narrowing.integer(word.into()),
                (NumberKind::Signed, _) => {
                    narrowing.integer(((word << spare_bits) as i64 >> spare_bits).into())
                }
            }
        }))
    }
}

/// The fewest bits that hold `peak`, among the bit depths that video formats have.
pub fn video_bits(peak: usize) -> u8 {
    [8, 9, 10, 12, 14]
        .into_iter()
        .find(|bits| peak >> bits == 0)
        .unwrap_or(16)
}
