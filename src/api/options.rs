//! What a caller knows about its frames.

use std::ops::RangeInclusive;

use ndarray::ArrayView3;

use super::sample::{AnySample, Samples};
use crate::frame::Meaning;
use crate::metric::Alignment;
use crate::simd::SimdLevel;
use crate::view::Fill;

/// What is known about a frame besides its samples.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) qp: Option<i32>,
    pub(super) bits: Option<u8>,
    pub(super) meaning: Meaning,
    pub(super) texture: Option<Samples>,
    pub(super) fill: Fill,
    pub(super) keeps_geometry: bool,
    pub(super) alignment: Alignment,
    pub(super) simd: Option<SimdLevel>,
}

impl Options {
    /// No QP, no texture, no unknown pixels, and all of the sample type's bits in use.
    pub fn new() -> Self {
        Self::default()
    }

    /// The HEVC QP that the frame was coded at. Without it, `auto` and `restore` judge by the
    /// pixels.
    pub fn qp(self, qp: i32) -> Self {
        Self {
            qp: Some(qp),
            ..self
        }
    }

    /// How many bits of each sample are used, from 8 to 16, aligned low.
    pub fn bits(self, bits: u8) -> Self {
        Self {
            bits: Some(bits),
            ..self
        }
    }

    /// The sample value that means unknown.
    pub fn invalid(mut self, value: u16) -> Self {
        self.meaning.invalid = Some(value);
        self
    }

    /// Samples outside this range are unknown.
    pub fn valid_range(mut self, range: RangeInclusive<u16>) -> Self {
        self.meaning.valid_range = Some(range.into_inner());
        self
    }

    /// Whether a larger sample is farther away, as from a sensor. In video it is nearer.
    pub fn larger_is_farther(mut self, farther: bool) -> Self {
        self.meaning.larger_is_farther = farther;
        self
    }

    /// The picture that guides the filters, as (rows, columns, channels), with one channel or three
    /// in RGB order. Its samples span their whole type.
    ///
    /// ```
    /// use depthmend::ndarray::{Array2, Array3};
    /// use depthmend::{Chain, Options};
    ///
    /// let texture = Array3::from_shape_fn((32, 32, 3), |(_, x, _)| 200 * u8::from(x >= 13));
    /// let small = Array2::from_shape_fn((8, 8), |(_, x)| if x < 3 { 50u8 } else { 150 });
    /// let options = Options::new().texture(texture.view());
    /// let large = "mlpa".parse::<Chain>()?.apply(small.view(), &options)?.samples;
    /// // The edge lands where the texture has it.
    /// assert_eq!((large.dim(), large[(16, 12)], large[(16, 13)]), ((32, 32), 50, 150));
    /// # Ok::<(), depthmend::Error>(())
    /// ```
    pub fn texture<T: AnySample>(self, texture: ArrayView3<T>) -> Self {
        Self {
            texture: Some(Samples::new(texture)),
            ..self
        }
    }

    /// How a rendered view is filled where no source view shows anything.
    pub fn fill(self, fill: Fill) -> Self {
        Self { fill, ..self }
    }

    /// Whether [`render`](crate::render) also gives the view's depth and its mask.
    pub fn geometry(self, keeps_geometry: bool) -> Self {
        Self {
            keeps_geometry,
            ..self
        }
    }

    /// How [`compare`](crate::compare) fits depth to its reference first: in scale, or in scale and
    /// shift.
    pub fn align(self, alignment: Alignment) -> Self {
        Self { alignment, ..self }
    }

    /// Caps the vector instructions used.
    pub fn simd(self, cap: SimdLevel) -> Self {
        Self {
            simd: Some(cap),
            ..self
        }
    }
}
