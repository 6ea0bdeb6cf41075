//! The statistics of one plane against its reference, in one pass down the rows.

use ndarray::Array2;
use rayon::prelude::*;

use super::decibels::decibels;
use super::mean::{Mean, Partial};
use super::ssim::{SIDE, Ssim};
use crate::frame::row;
use crate::simd::*;

/// Rows are summed in bands of this height whatever the threads, so that the figures do not depend
/// on them.
const BAND: usize = 128;

/// A figure is `None` where no pixel or window could be scored.
#[derive(Clone, Copy, Debug, Default)]
pub struct FrameScore {
    pub mse: Option<f64>,
    pub psnr: Option<f64>,
    pub ssim: Option<f64>,
    pub iss: Option<f64>,
    pub mad: Option<f64>,
    pub bad_pixels: Option<f64>,
    pub iv_psnr: Option<f64>,
    pub ws_psnr: Option<f64>,
    /// Since the frame before.
    pub flicker: Option<f64>,
    pub abs_rel: Option<f64>,
    pub delta1: Option<f64>,
}

struct Pair<'a, T> {
    planes: [&'a Array2<T>; 2],
    known: Option<&'a Array2<bool>>,
    peak: u16,
    /// A pixel that is off by more is bad.
    tolerance: f32,
}

impl<T: Copy + Into<f32>> Pair<'_, T> {
    #[inline(always)]
    fn read(&self, y: usize, rows: &mut [Vec<f32>; 2]) {
        for (out, plane) in rows.iter_mut().zip(self.planes) {
            out.iter_mut()
                .zip(row(plane, y))
                .for_each(|(o, &v)| *o = v.into());
        }
        if let Some(known) = self.known {
            rows[0]
                .iter_mut()
                .zip(row(known, y))
                .for_each(|(o, &known)| *o = if known { *o } else { f32::NAN });
        }
    }

    /// The squared error, the absolute error, the bad pixels, the sharpness error and SSIM.
    #[inline(always)]
    fn band<S: Simd>(&self, s: S, top: usize) -> [Mean; 5] {
        let (height, width) = self.planes[0].dim();
        let padded = width.next_multiple_of(LANES);
        let mut here = [(); 2].map(|()| vec![f32::NAN; padded + LANES]);
        let mut below = here.clone();
        let mut ssim = Ssim::new(padded, self.peak);
        let mut means = [Mean::default(); 5];

        self.read(top, &mut below);
        // SSIM's windows reach into the next band.
        for y in top..height.min(top + BAND + SIDE - 1) {
            std::mem::swap(&mut here, &mut below);
            if y + 1 < height {
                self.read(y + 1, &mut below)
            } else {
                below[0].fill(f32::NAN)
            }

            ssim.push(s, &here, &mut means[4]);
            if y < top + BAND {
                add_errors(s, &here, &below, self.tolerance, &mut means);
            }
        }
        means
    }
}

/// Adds a row to the first four means.
#[inline(always)]
fn add_errors<S: Simd>(
    s: S,
    here: &[Vec<f32>; 2],
    below: &[Vec<f32>; 2],
    tolerance: f32,
    means: &mut [Mean],
) {
    let mut sums = [Partial::new(s); 4];
    for x in (0..here[0].len() - LANES).step_by(LANES) {
        let (a, b) = (load(s, &here[0], x), load(s, &here[1], x));
        let error = (a - b).abs();
        let edges_a = (load(s, &here[0], x + 1) - a).abs() + (load(s, &below[0], x) - a).abs();
        let edges_b = (load(s, &here[1], x + 1) - b).abs() + (load(s, &below[1], x) - b).abs();

        sums[0].add(error * error);
        sums[1].add(error);
        sums[2].add(error.simd_gt(tolerance).select(splat(s, 1.0), error * 0.0));
        sums[3].add((edges_a - edges_b).abs());
    }
    for (sum, mean) in sums.into_iter().zip(means) {
        sum.close(mean);
    }
}

/// Scores planes of one size. Pixels that are not `known` count in nothing, nor do the windows that
/// touch them.
pub fn score<T: Copy + Into<f32> + Sync>(
    cpu: Cpu,
    reference: &Array2<T>,
    test: &Array2<T>,
    known: Option<&Array2<bool>>,
    peak: u16,
) -> FrameScore {
    score_within(cpu, [reference, test], known, peak, 1.0)
}

/// The same for a reference and a test in which pixels that are off by up to `tolerance` are not
/// bad.
pub fn score_within<T: Copy + Into<f32> + Sync>(
    cpu: Cpu,
    planes: [&Array2<T>; 2],
    known: Option<&Array2<bool>>,
    peak: u16,
    tolerance: f32,
) -> FrameScore {
    let pair = Pair {
        planes,
        known,
        peak,
        tolerance,
    };
    let bands: Vec<[Mean; 5]> = (0..planes[0].nrows())
        .into_par_iter()
        .step_by(BAND)
        .map(|top| vectorized!(cpu, s => pair.band(s, top)))
        .collect();

    let of_all = |i: usize| {
        bands
            .iter()
            .fold(Mean::default(), |all, band| all.joined(band[i]))
            .value()
    };
    let [mse, mad, bad_pixels, sharpness, ssim] = std::array::from_fn(of_all);
    let in_db = |error: Option<f64>| error.map(|error| decibels(peak, error));
    FrameScore {
        mse,
        psnr: in_db(mse),
        ssim,
        iss: in_db(sharpness),
        mad,
        bad_pixels,
        ..FrameScore::default()
    }
}
