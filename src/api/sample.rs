//! The types of sample, and arrays of them as pictures.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis, Zip};

use crate::error::{Error, Result};
use crate::frame::{Format, Layout, Picture, Plane, fits_unit_range};
use crate::limits;

mod sealed {
    pub trait Sealed: Copy + Into<f32> {
        const BITS: u8;
        /// Of an integer sample.
        fn word(self) -> u16;
        fn from_word(word: u16) -> Self;
        /// Only called where `Self` is a float.
        fn from_float(value: f32) -> Self;
    }

    macro_rules! sample {
        ($type:ty, $bits:literal) => {
            impl Sealed for $type {
                const BITS: u8 = $bits;
                fn word(self) -> u16 {
                    self as u16
                }
                fn from_word(word: u16) -> Self {
                    word as Self
                }
                fn from_float(value: f32) -> Self {
                    value as Self
                }
            }
        };
    }
    sample!(u8, 8);
    sample!(u16, 16);
    sample!(f32, 32);
}

/// The types that frames are made of: `u8`, `u16` and `f32`.
///
/// Float depth may have any scale, and is never rounded. NaN and infinity are unknown pixels. Float
/// colour goes from 0 to 1.
///
/// ```
/// use depthmend::ndarray::Array2;
/// use depthmend::{Chain, Options};
///
/// let mut metres = Array2::from_shape_fn((40, 40), |(y, x)| 1.0 + (x + y % 2) as f32 * 0.01);
/// metres[(3, 3)] = f32::NAN;
/// let smooth = "tv=noise=3".parse::<Chain>()?.apply(metres.view(), &Options::new())?.samples;
/// assert!(smooth[(3, 3)].is_nan() && (smooth[(20, 20)] - 1.205).abs() < 0.004);
/// # Ok::<(), depthmend::Error>(())
/// ```
pub trait AnySample: sealed::Sealed {}
impl AnySample for u8 {}
impl AnySample for u16 {}
impl AnySample for f32 {}

/// The integer types among them.
///
/// ```
/// fn word<T: depthmend::Sample>(sample: T) -> u16 {
///     sample.into()
/// }
/// assert_eq!(word(7u8), 7);
/// ```
pub trait Sample: AnySample + Into<u16> {}
impl Sample for u8 {}
impl Sample for u16 {}

#[derive(Clone, Debug)]
enum Planes {
    Words(Vec<Array2<u16>>),
    Floats(Vec<Plane>),
}

/// A copy of an array of (rows, columns, channels) that has not been checked yet.
#[derive(Clone, Debug)]
pub struct Samples {
    dim: (usize, usize, usize),
    planes: Planes,
    type_bits: u8,
}

/// In standard layout, whatever the view's.
fn copied<T: Copy, U: Clone + Default>(view: ArrayView2<T>, convert: impl Fn(T) -> U) -> Array2<U> {
    let mut plane = Array2::from_elem(view.dim(), U::default());
    Zip::from(&mut plane)
        .and(view)
        .for_each(|to, &from| *to = convert(from));
    plane
}

impl Samples {
    pub fn new<T: AnySample>(samples: ArrayView3<T>) -> Self {
        // What will be refused is not copied: a broadcast view can claim any size.
        let (height, width, channels) = samples.dim();
        let is_sound = channels <= 3 && limits::check_size(width, height).is_ok();
        let channels = samples
            .axis_iter(Axis(2))
            .take(if is_sound { 3 } else { 0 });
        let planes = match T::BITS {
            Format::FLOAT_BITS => {
                Planes::Floats(channels.map(|plane| copied(plane, Into::into)).collect())
            }
            _ => Planes::Words(channels.map(|plane| copied(plane, T::word)).collect()),
        };
        Self {
            dim: samples.dim(),
            planes,
            type_bits: T::BITS,
        }
    }

    /// A warning if these are floats that would be clipped when taken for colour.
    pub fn clipping_warning(&self) -> Option<String> {
        let is_clipped =
            matches!(&self.planes, Planes::Floats(planes) if !planes.iter().all(fits_unit_range));
        is_clipped.then(|| {
            "float colour has values outside 0 to 1, which are clipped; scale or tone-map it \
             first"
                .into()
        })
    }

    pub fn is_rgb(&self) -> bool {
        self.dim.2 == 3
    }

    /// `bits` is how many of an integer type's are used.
    pub fn into_picture(self, bits: Option<u8>) -> Result<Picture> {
        let (height, width, channels) = self.dim;
        let bits = bits.unwrap_or(self.type_bits);
        let least = if self.type_bits == Format::FLOAT_BITS {
            self.type_bits
        } else {
            8
        };
        if !(least..=self.type_bits).contains(&bits) {
            return Err(Error::Usage(format!(
                "bits must be from {least} to {} for this sample type, not {bits}",
                self.type_bits
            )));
        }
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

        let planes = match self.planes {
            Planes::Floats(mut planes) if channels == 1 => {
                return Ok(Picture::from_floats(planes.remove(0)));
            }
            Planes::Floats(planes) => return Ok(Picture::from_unit_floats(&planes)),
            Planes::Words(planes) => planes,
        };
        let format = Format::new((height, width), bits, layout);
        let mut unchecked = planes.iter().filter(|_| bits < self.type_bits).flatten();
        match unchecked.find(|&&sample| sample > format.peak()) {
            Some(sample) => Err(Error::Usage(format!(
                "the sample {sample} does not fit in {bits} bits; correct `bits`"
            ))),
            None => Ok(Picture::new(format, planes)),
        }
    }
}

pub fn bits_of<T: AnySample>() -> u8 {
    T::BITS
}

/// The first plane's values. They must fit the type.
pub fn to_grey<T: AnySample>(picture: &Picture) -> Array2<T> {
    match &picture.floats {
        Some(floats) => floats.mapv(T::from_float),
        None => picture.planes[0].mapv(T::from_word),
    }
}

/// All planes. Integer samples become floats from 0 to 1.
pub fn to_interleaved<T: AnySample>(picture: &Picture) -> Array3<T> {
    let is_as_stored = picture.format.is_float() || T::BITS != Format::FLOAT_BITS;
    if picture.is_grey() && is_as_stored {
        return to_grey(picture).insert_axis(Axis(2));
    }
    let peak = f32::from(picture.format.peak());
    let sample = |word: u16| match T::BITS {
        Format::FLOAT_BITS => T::from_float(f32::from(word) / peak),
        _ => T::from_word(word),
    };
    let dim = (
        picture.format.height,
        picture.format.width,
        picture.planes.len(),
    );
    Array3::from_shape_fn(dim, |(y, x, channel)| {
        sample(picture.planes[channel][(y, x)])
    })
}

/// A picture as colour or grey in the whole range of a type.
pub fn to_colour<T: AnySample>(picture: Picture, layout: Layout) -> Array3<T> {
    let format = Format::new(picture.format.dim(), T::BITS.min(16), layout);
    to_interleaved(&picture.into_texture().converted(format))
}
