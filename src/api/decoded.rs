//! A picture that was read from a file.

use ndarray::{Array2, Array3};

use super::frame::{Frame, Pixels};
use super::sample::{AnySample, bits_of, to_colour, to_grey};
use crate::frame::{Layout, Picture, Properties, Timestamp};

/// A picture from a [`SequenceReader`](crate::SequenceReader). As a [`Frame`], it keeps its bit
/// depth and all that its stream told of its coding.
#[derive(Clone, Debug)]
pub struct Decoded(pub(super) Picture);

/// A frame's time stamp and tags, for
/// [`SequenceWriter::set_properties`](crate::SequenceWriter::set_properties).
#[derive(Clone, Copy, Debug)]
pub struct FrameProperties {
    pub(super) properties: Properties,
    pub(super) full_range: bool,
}

impl FrameProperties {
    /// When the frame is shown, in seconds. Pictures, arrays and raw files have no times.
    pub fn seconds(&self) -> Option<f64> {
        self.properties.time.map(Timestamp::seconds)
    }
}

impl Decoded {
    /// Its time stamp and its tags: colour, HDR metadata, pixel aspect ratio and field order.
    pub fn properties(&self) -> FrameProperties {
        FrameProperties {
            properties: self.0.properties,
            full_range: self.0.format.full_range,
        }
    }

    /// Its first plane, unscaled: the depth, or the luma of YCbCr, or the red of RGB. `None` if the
    /// type is too narrow for it.
    pub fn samples<T: AnySample>(&self) -> Option<Array2<T>> {
        (self.bits() <= bits_of::<T>()).then(|| to_grey(&self.0))
    }

    /// How many bits of each sample are used. 32 means floats.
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
    pub fn to_rgb<C: AnySample>(&self) -> Array3<C> {
        to_colour(self.0.clone(), Layout::Rgb)
    }
}

impl<T: AnySample> Frame<T> {
    /// A depth map as it was decoded. `T` is the type of the results, and must be wide enough for
    /// it.
    pub fn decoded(depth: Decoded) -> Self {
        Self::of(Pixels::Decoded(depth.0))
    }

    /// Its colour picture, as it was decoded.
    pub fn decoded_texture(mut self, texture: Decoded) -> Self {
        self.texture = Some(Pixels::Decoded(texture.0));
        self
    }
}
