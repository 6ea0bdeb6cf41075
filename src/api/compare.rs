//! Scores one frame against another.

use ndarray::{ArrayView2, ArrayView3, Axis};

use super::options::Options;
use super::sample::{AnySample, Samples};
use crate::error::{Error, Result};
use crate::frame::size_text;
use crate::metric::{self, Alignment, Fit, Moments, RelativeErrors};
use crate::simd::Cpu;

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
    /// AbsRel: the mean of |t - r| / r where the reference r is positive. `None` for colour.
    pub abs_rel: Option<f64>,
    /// δ1: the share of those pixels with max(t / r, r / t) < 1.25.
    pub delta1: Option<f64>,
}

/// Scores `test` against `reference`. Pixels that `options` makes unknown in the reference do not
/// count, and nor does a sky at a float reference's far plane.
///
/// # Errors
/// If the sizes differ, a frame does not fit the options, or no pixel of the reference is known.
pub fn compare<T: AnySample>(
    reference: ArrayView2<T>,
    test: ArrayView2<T>,
    options: &Options,
) -> Result<Scores> {
    compare_rgb(
        reference.insert_axis(Axis(2)),
        test.insert_axis(Axis(2)),
        options,
    )
}

/// Scores colour pictures, given as (rows, columns, RGB), on their luma.
///
/// ```
/// use depthmend::{Options, compare_rgb, ndarray::Array3};
///
/// let [dark, light] = [40u8, 42].map(|level| Array3::from_elem((4, 4, 3), level));
/// assert_eq!(compare_rgb(dark.view(), light.view(), &Options::new())?.mad, 2.0);
/// # Ok::<(), depthmend::Error>(())
/// ```
///
/// # Errors
/// As [`compare`].
pub fn compare_rgb<T: AnySample>(
    reference: ArrayView3<T>,
    test: ArrayView3<T>,
    options: &Options,
) -> Result<Scores> {
    if reference.dim() != test.dim() {
        let [reference, test] = [reference.dim(), test.dim()].map(|(height, width, channels)| {
            let colour = if channels > 1 { " in colour" } else { "" };
            size_text((height, width)) + colour
        });
        return Err(Error::Failed(format!(
            "the reference is {reference}, but the test frame is {test}; give frames of the same \
             size"
        )));
    }
    let reference = Samples::new(reference).into_picture(options.bits)?;
    let mut test = Samples::new(test).into_picture(options.bits)?;
    options
        .meaning
        .check(&reference.format)
        .map_err(Error::Usage)?;

    let known = metric::counted_pixels(&reference, options.meaning);
    let fit = match options.alignment {
        Alignment::None => Fit::IDENTITY,
        alignment if reference.is_grey() => {
            Moments::of(&reference, &test, known.as_ref()).fit(alignment)
        }
        _ => {
            return Err(Error::Usage(
                "only depth can be aligned; compare colour without it".into(),
            ));
        }
    };
    let relative = RelativeErrors::of(&reference, &test, known.as_ref(), fit);
    if fit != Fit::IDENTITY {
        test = fit.apply(&test, &reference);
    }
    let cpu = Cpu::detect(options.simd);
    let found = metric::Reference::new(&reference, known.as_ref()).score(cpu, &test);
    let (Some(psnr), Some(mad), Some(bad_pixels)) = (found.psnr, found.mad, found.bad_pixels)
    else {
        return Err(Error::Failed(
            "every pixel of the reference is unknown; check the invalid value and the valid range"
                .into(),
        ));
    };
    Ok(Scores {
        psnr,
        ssim: found.ssim,
        mad,
        bad_pixels,
        abs_rel: relative.map(|errors| errors.abs_rel),
        delta1: relative.map(|errors| errors.delta1),
    })
}
