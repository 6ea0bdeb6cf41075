//! A picture that was read from a file.

use ndarray::{Array3, ArrayView2};

use super::frame::{Frame, Pixels};
use super::sample::{Sample, bits_of, to_interleaved};
use crate::frame::{Format, Layout, Picture};

/// A picture from a [`SequenceReader`](crate::SequenceReader). As a [`Frame`], it keeps its bit
/// depth and all that its stream told of its coding.
#[derive(Clone, Debug)]
pub struct Decoded(pub(super) Picture);

impl Decoded {
    /// Its first plane, unscaled: the depth, or the luma of YCbCr, or the red of RGB.
    pub fn samples(&self) -> ArrayView2<'_, u16> {
        self.0.planes[0].view()
    }

    /// How many bits of each sample are used.
    pub fn bits(&self) -> u8 {
        self.0.format.bits
    }

    /// The QP of its slices, if it is from HEVC.
    pub fn qp(&self) -> Option<i32> {
        self.0.qp
    }

    /// Whether it is colour, and not depth or grey.
    pub fn is_colour(&self) -> bool {
        self.0.format.layout != Layout::Grey
    }

    /// As (rows, columns, RGB), with samples that span their whole type.
    pub fn to_rgb<C: Sample>(&self) -> Array3<C> {
        to_interleaved(&self.0.converted(Format::new(
            self.0.format.dim(),
            bits_of::<C>(),
            Layout::Rgb,
        )))
    }
}

impl From<Decoded> for Frame<u16> {
    fn from(depth: Decoded) -> Self {
        Self::of(Pixels::Decoded(depth.0))
    }
}

impl<T: Sample> Frame<T> {
    /// Its colour picture, as it was decoded.
    pub fn decoded_texture(mut self, texture: Decoded) -> Self {
        self.texture = Some(Pixels::Decoded(texture.0));
        self
    }
}
