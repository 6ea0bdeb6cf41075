//! The library's face: filters and metrics on `ndarray` views.

use std::ops::RangeInclusive;

use ndarray::{Array, Array2, Array3, ArrayView2, ArrayView3, Axis, Dimension, Ix2, Ix3};

use crate::error::{Error, Result};
use crate::filter::{Context, Record};
use crate::frame::{Format, Image, Layout, Meaning, Picture, size_text};
use crate::simd::Cpu;
use crate::{Chain, SimdLevel, limits, metric};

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

/// What is known about a frame besides its samples.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    qp: Option<i32>,
    bits: Option<u8>,
    meaning: Meaning,
    /// With the bits of its sample type.
    texture: Option<(Array3<u16>, u8)>,
    simd: Option<SimdLevel>,
}

impl Options {
    /// No QP, no texture, no unknown pixels, and all of the sample type's bits in use.
    pub fn new() -> Self {
        Self::default()
    }

    /// The HEVC QP that the frame was coded at. Filters take their strength from it.
    pub fn qp(self, qp: i32) -> Self {
        Self { qp: Some(qp), ..self }
    }

    /// How many bits of each sample are used, from 8 to 16, aligned low.
    pub fn bits(self, bits: u8) -> Self {
        Self { bits: Some(bits), ..self }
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

    /// The picture that guides the filters, as (rows, columns, channels), with one channel or three in RGB order. Its
    /// samples span their whole type.
    ///
    /// ```
    /// use depthmend::ndarray::{Array2, Array3};
    /// use depthmend::{Chain, Options};
    ///
    /// let texture = Array3::from_shape_fn((32, 32, 3), |(_, x, _)| if x < 13 { 20u8 } else { 220 });
    /// let small = Array2::from_shape_fn((8, 8), |(_, x)| if x < 3 { 50u8 } else { 150 });
    /// let large = "mlpa".parse::<Chain>()?.apply(small.view(), &Options::new().texture(texture.view()))?.samples;
    /// // The edge lands where the texture has it.
    /// assert_eq!((large.dim(), large[(16, 12)], large[(16, 13)]), ((32, 32), 50, 150));
    /// # Ok::<(), depthmend::Error>(())
    /// ```
    pub fn texture<T: Sample>(self, texture: ArrayView3<T>) -> Self {
        Self { texture: Some((texture.mapv(Into::into), T::BITS)), ..self }
    }

    /// Caps the vector instructions used.
    pub fn simd(self, cap: SimdLevel) -> Self {
        Self { simd: Some(cap), ..self }
    }

    fn picture<T: Sample>(&self, samples: ArrayView3<T>) -> Result<Picture> {
        let bits = self.bits.unwrap_or(T::BITS);
        if !(8..=T::BITS).contains(&bits) {
            return Err(Error::Usage(format!("bits must be from 8 to {} for this sample type, not {bits}", T::BITS)));
        }
        let picture = picture(samples, bits)?;
        self.meaning.check(&picture.format).map_err(Error::Usage)?;
        Ok(picture)
    }
}

fn picture<T: Sample>(samples: ArrayView3<T>, bits: u8) -> Result<Picture> {
    let (height, width, channels) = samples.dim();
    limits::check_size(width, height).map_err(Error::Usage)?;
    let layout = match channels {
        1 => Layout::Grey,
        3 => Layout::Rgb,
        _ => return Err(Error::Usage(format!("a picture has {channels} channels; give (rows, columns, 1 or 3)"))),
    };
    let planes: Vec<Array2<u16>> =
        samples.axis_iter(Axis(2)).map(|plane| plane.as_standard_layout().mapv(Into::into)).collect();
    let picture = Picture::new(Format::new((height, width), bits, layout), planes);
    match picture.planes.iter().filter(|_| bits < T::BITS).flatten().find(|&&sample| sample > picture.format.peak()) {
        Some(sample) => Err(Error::Usage(format!("the sample {sample} does not fit {bits} bits; correct `bits`"))),
        None => Ok(picture),
    }
}

/// What a [`Chain`] made of a frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filtered<T, D: Dimension = Ix2> {
    /// The result. Filters that upsample give it the texture's size.
    pub samples: Array<T, D>,
    /// What the caller should know, such as a missing QP or a solve that did not converge.
    pub warnings: Vec<String>,
}

impl Chain {
    /// Filters one depth map or grey picture.
    ///
    /// # Errors
    /// If the frame is empty or does not fit the options, or a filter lacks a texture of a size that it can use.
    pub fn apply<T: Sample>(&self, frame: ArrayView2<T>, options: &Options) -> Result<Filtered<T>> {
        let (picture, warnings) = self.apply_to(options.picture(frame.insert_axis(Axis(2)))?, options)?;
        Ok(Filtered { samples: picture.planes[0].mapv(T::narrow), warnings })
    }

    /// Filters one colour picture, given as (rows, columns, RGB).
    ///
    /// # Errors
    /// As [`Self::apply`].
    pub fn apply_rgb<T: Sample>(&self, frame: ArrayView3<T>, options: &Options) -> Result<Filtered<T, Ix3>> {
        let (Picture { format, planes, .. }, warnings) = self.apply_to(options.picture(frame)?, options)?;
        Ok(Filtered {
            samples: Array3::from_shape_fn((format.height, format.width, planes.len()), |(y, x, c)| {
                T::narrow(planes[c][(y, x)])
            }),
            warnings,
        })
    }

    fn apply_to(&self, input: Picture, options: &Options) -> Result<(Picture, Vec<String>)> {
        if let Some(qp) = options.qp.filter(|qp| !(-48..=51).contains(qp)) {
            return Err(Error::Usage(format!("the QP must be from -48 to 51, not {qp}")));
        }
        if self.is_identity() {
            return Ok((input, Vec::new()));
        }
        let texture = options
            .texture
            .as_ref()
            .filter(|_| self.uses_texture())
            .map(|(samples, bits)| picture(samples.view(), *bits))
            .transpose()?;
        let (texture, mut record) = (texture.map(|texture| Image::new(texture.channels())), Record::default());
        let context = Context { qp: options.qp, texture: texture.as_ref(), ..Context::new(Cpu::detect(options.simd)) };
        let filtered = self.run(&options.meaning.to_image(&input), &context, &mut record)?;
        Ok((options.meaning.to_picture(&filtered, input.format), record.warnings))
    }
}

/// How near a frame is to its reference.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// In dB, with the peak 2^bits - 1. Identical frames score 100.
    pub psnr: f64,
    /// With an 11x11 Gaussian window. `None` if no such window of known pixels fits.
    pub ssim: Option<f64>,
    /// The mean absolute difference, in sample values.
    pub mad: f64,
    /// The share of pixels that are off by more than 1.
    pub bad_pixels: f64,
}

/// Scores `test` against `reference`. Pixels that `options` makes unknown in the reference do not count.
///
/// # Errors
/// If the sizes differ, a frame does not fit the options, or no pixel of the reference is known.
pub fn compare<T: Sample>(reference: ArrayView2<T>, test: ArrayView2<T>, options: &Options) -> Result<Scores> {
    if reference.dim() != test.dim() {
        let (reference, test) = (size_text(reference.dim()), size_text(test.dim()));
        return Err(Error::Failed(format!(
            "the reference is {reference} and the test {test}; give frames of one size"
        )));
    }
    let (reference, test) =
        (options.picture(reference.insert_axis(Axis(2)))?, options.picture(test.insert_axis(Axis(2)))?);
    let known = options.meaning.known(&reference);
    let found = metric::score(
        Cpu::detect(options.simd),
        &reference.planes[0],
        &test.planes[0],
        known.as_ref(),
        reference.format.peak(),
    );
    let scores =
        || Some(Scores { psnr: found.psnr?, ssim: found.ssim, mad: found.mad?, bad_pixels: found.bad_pixels? });
    scores().ok_or_else(|| {
        Error::Failed("no pixel of the reference is known; check the invalid value and the valid range".into())
    })
}
