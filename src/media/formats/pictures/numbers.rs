//! Makes pictures of arrays of any type of number, and the other way round.

use ndarray::Array2;

use crate::frame::{Format, Layout, Picture, Plane, flat};
use crate::media::read::source::Facts;

/// All samples of a frame.
pub enum Numbers {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
    Floats(Vec<f32>),
}

/// How a frame's samples are laid out. A second or a fourth channel is alpha, and is dropped.
#[derive(Clone, Copy)]
pub struct Shape {
    pub dim: (usize, usize),
    pub channels: usize,
    /// From one sample to the next: down, across, and in the next channel.
    pub steps: [usize; 3],
}

impl Shape {
    pub fn interleaved(dim: (usize, usize), channels: usize) -> Self {
        Self {
            dim,
            channels,
            steps: [dim.1 * channels, channels, 1],
        }
    }

    pub fn planar(dim: (usize, usize), channels: usize) -> Self {
        Self {
            dim,
            channels,
            steps: [dim.1, 1, dim.0 * dim.1],
        }
    }

    pub fn samples(&self) -> usize {
        self.dim.0 * self.dim.1 * self.channels
    }

    fn planes<T: Copy + Into<U>, U>(&self, samples: &[T]) -> Vec<Array2<U>> {
        let [down, across, deeper] = self.steps;
        let plane = |c: usize| {
            Array2::from_shape_fn(self.dim, |(y, x)| {
                samples[y * down + x * across + c * deeper].into()
            })
        };
        (0..if self.channels < 3 { 1 } else { 3 })
            .map(plane)
            .collect()
    }
}

impl Numbers {
    /// Signed and wide numbers become floats, with a warning if that changes any.
    pub fn narrowed(values: impl Iterator<Item = f64>, facts: &mut Facts) -> Self {
        let mut is_exact = true;
        let narrow = |value: f64| {
            is_exact &= f64::from(value as f32) == value || value.is_nan();
            value as f32
        };
        let floats = values.map(narrow).collect();
        if !is_exact {
            facts.warn("has more digits than 32-bit floats hold, and is rounded to those");
        }
        Self::Floats(floats)
    }

    /// There must be as many as the shape has.
    pub fn into_picture(self, shape: Shape) -> Picture {
        let layout = if shape.channels < 3 {
            Layout::Grey
        } else {
            Layout::Rgb
        };
        let of_integers = |bits, planes| Picture::new(Format::new(shape.dim, bits, layout), planes);
        match self {
            Self::Bytes(samples) => of_integers(8, shape.planes(&samples)),
            Self::Words(samples) => of_integers(16, shape.planes(&samples)),
            Self::Floats(samples) => from_floats(shape.planes(&samples)),
        }
    }
}

/// One channel, or three that are the same, are depth. Others are colour, from 0 to 1.
pub fn from_floats(mut channels: Vec<Plane>) -> Picture {
    let is_same = |other: &Plane| {
        flat(other)
            .iter()
            .zip(flat(&channels[0]))
            .all(|(a, b)| a.to_bits() == b.to_bits())
    };
    if channels[1..].iter().all(is_same) {
        return Picture::from_floats(channels.swap_remove(0));
    }
    Picture::from_unit_floats(&channels)
}

/// Depth keeps its values, and RGB goes from 0 to 1.
pub fn to_floats(picture: &Picture) -> Vec<Plane> {
    if let Some(floats) = &picture.floats {
        return vec![floats.clone()];
    }
    let unit = if picture.is_grey() {
        1.0
    } else {
        f32::from(picture.format.peak())
    };
    picture
        .planes
        .iter()
        .map(|plane| plane.mapv(|v| f32::from(v) / unit))
        .collect()
}
