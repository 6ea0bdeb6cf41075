//! The types of sample, and arrays of them as pictures.

use ndarray::{Array2, Array3, ArrayView3, Axis};

use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture};
use crate::limits;

mod sealed {
    pub trait Sealed: Copy + Into<u16> {
        const BITS: u8;
        fn narrow(value: u16) -> Self;
    }

    impl Sealed for u8 {
        const BITS: u8 = 8;
        fn narrow(value: u16) -> Self {
            value as u8
        }
    }

    impl Sealed for u16 {
        const BITS: u8 = 16;
        fn narrow(value: u16) -> Self {
            value
        }
    }
}

/// A type of sample: `u8` or `u16`.
pub trait Sample: sealed::Sealed {}
impl Sample for u8 {}
impl Sample for u16 {}

/// A copy of a caller's array, which is checked only when it is used.
#[derive(Clone, Debug)]
pub struct Samples {
    dim: (usize, usize, usize),
    planes: Vec<Array2<u16>>,
    type_bits: u8,
}

impl Samples {
    /// From (rows, columns, channels).
    pub fn new<T: Sample>(samples: ArrayView3<T>) -> Self {
        // Of an array with too many channels, one more than is allowed shows the fault.
        let planes = samples
            .axis_iter(Axis(2))
            .take(4)
            .map(|plane| plane.as_standard_layout().mapv(Into::into));
        Self {
            dim: samples.dim(),
            planes: planes.collect(),
            type_bits: T::BITS,
        }
    }

    /// With `bits` of each sample in use, or else all.
    pub fn into_picture(self, bits: Option<u8>) -> Result<Picture> {
        let bits = bits.unwrap_or(self.type_bits);
        if !(8..=self.type_bits).contains(&bits) {
            return Err(Error::Usage(format!(
                "bits must be from 8 to {} for this sample type, not {bits}",
                self.type_bits
            )));
        }
        let (height, width, channels) = self.dim;
        limits::check_size(width, height).map_err(Error::Usage)?;
        let layout = match channels {
            1 => Layout::Grey,
            3 => Layout::Rgb,
            _ => {
                return Err(Error::Usage(format!(
                    "a picture has {channels} channels; give (rows, columns, 1 or 3)"
                )));
            }
        };

        let format = Format::new((height, width), bits, layout);
        let mut unchecked = self
            .planes
            .iter()
            .filter(|_| bits < self.type_bits)
            .flatten();
        match unchecked.find(|&&sample| sample > format.peak()) {
            Some(sample) => Err(Error::Usage(format!(
                "the sample {sample} does not fit {bits} bits; correct `bits`"
            ))),
            None => Ok(Picture::new(format, self.planes)),
        }
    }
}

pub fn bits_of<T: Sample>() -> u8 {
    T::BITS
}

/// The first plane.
pub fn to_grey<T: Sample>(picture: &Picture) -> Array2<T> {
    picture.planes[0].mapv(T::narrow)
}

/// A grey or RGB picture as (rows, columns, channels).
pub fn to_interleaved<T: Sample>(picture: &Picture) -> Array3<T> {
    let dim = (
        picture.format.height,
        picture.format.width,
        picture.planes.len(),
    );
    Array3::from_shape_fn(dim, |(y, x, channel)| {
        T::narrow(picture.planes[channel][(y, x)])
    })
}
