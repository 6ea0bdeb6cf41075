//! The inputs of the networks that upsample, and what their outputs mean.
//! `scripts/train/upsample.py` computes the same.
//!
//! The network corrects the bicubic enlargement. It sees where that lies between the samples around
//! it, the detail that shrinking takes from the texture, and the change of depth that this detail
//! would mean if depth followed colour as it does among those samples.

use super::flats::Spans;
use super::regression::{Surroundings, surroundings};
use crate::analysis::Sampling;
use crate::filter::kernels::fold::{Feature, coefficients, feature, fold};
use crate::filter::kernels::window::{compand, rgb, rows_to_ycc, ycc};
use crate::frame::{Image, Kernel, Placement, Plane, Resampled, from_rows, greater, row};
use crate::network::Busy;
use crate::simd::*;

pub const CHANNELS: usize = 36;

/// What holds for a whole sequence.
pub struct Conditions {
    pub sampling: Sampling,
    pub context: [f32; 4],
    /// Added to spans, so that rounding and coding errors do not look like edges.
    pub least_span: f32,
    /// Depth that changes by no more than this is flat.
    pub flat_span: f32,
}

pub struct Samples<'a> {
    conditions: &'a Conditions,
    texture: &'a Image,
    base: Resampled,
    nearest: Resampled,
    high: Resampled,
    low: Resampled,
    /// The least of the samples around. Beside a thin thing, the network would dip below it.
    floor: Resampled,
    /// For Y, Cb and Cr: the texture shrunk as the depth was, and the depth's change with it.
    blurred: [Resampled; 3],
    slopes: [Resampled; 3],
}

/// A row of the bicubic enlargement, and of what the network's coefficients weigh.
pub struct Bases {
    base: Vec<f32>,
    high: Vec<f32>,
    low: Vec<f32>,
    guess: Vec<f32>,
}

/// The texture at the depth's size, shrunk as the depth was.
pub fn shrunk(cpu: Cpu, texture: &Image, dim: (usize, usize), sampling: Sampling) -> Image {
    let channels = texture.channels.iter();
    Image::new(
        channels
            .map(|plane| shrink(cpu, plane, dim, sampling))
            .collect(),
    )
}

fn shrink(cpu: Cpu, plane: &Plane, dim: (usize, usize), sampling: Sampling) -> Plane {
    if sampling == Sampling::Averages {
        return Resampled::new(cpu, plane, dim, Kernel::Area, Placement::Area).whole();
    }
    let site = |i, small, large| Placement::Centre.site(i, small, large) as usize;
    let columns: Vec<usize> = (0..dim.1).map(|x| site(x, dim.1, plane.ncols())).collect();
    from_rows(dim, |y, out| {
        let source = row(plane, site(y, dim.0, plane.nrows()));
        out.iter_mut()
            .zip(&columns)
            .for_each(|(o, &x)| *o = source[x]);
    })
}

impl<'a> Samples<'a> {
    /// `depth` is `stored`, cleaned if that was coded. `small` is the [`shrunk`] texture.
    pub fn new(
        cpu: Cpu,
        conditions: &'a Conditions,
        [stored, depth]: [&Plane; 2],
        texture: &'a Image,
        small: &Image,
    ) -> Self {
        let sampling = conditions.sampling;
        let small_ycc = ycc(small);
        let Surroundings { high, low, slopes } = surroundings(cpu, depth, &small_ycc);

        let enlarge =
            |plane, kernel| Resampled::new(cpu, plane, texture.dim(), kernel, sampling.placement());
        Self {
            conditions,
            texture,
            base: enlarge(depth, Kernel::Bicubic),
            nearest: enlarge(stored, Kernel::Nearest),
            high: enlarge(&high, Kernel::Bilinear),
            low: enlarge(&low, Kernel::Bilinear),
            floor: enlarge(&low, Kernel::Nearest),
            blurred: small_ycc
                .each_ref()
                .map(|plane| enlarge(plane, Kernel::Bicubic)),
            slopes: slopes
                .each_ref()
                .map(|plane| enlarge(plane, Kernel::Bilinear)),
        }
    }

    /// Where the enlargement is not flat.
    pub fn busy(&self, cpu: Cpu) -> Busy {
        let row = |y| vectorized!(cpu, _ => self.base.row(y));
        Spans::new(cpu, self.texture.dim().0, row).above(self.conditions.flat_span)
    }

    /// Also gives the texture's details.
    #[inline(always)]
    fn bases(&self, y: usize) -> (Bases, [Vec<f32>; 3]) {
        let high = self.high.row(y);
        let low = self.low.row(y);
        let mut guess = vec![0.0; high.len()];
        let mut details = rgb(self.texture).map(|plane| row(plane, y).to_vec());
        rows_to_ycc(&mut details);
        for ((detail, blurred), slopes) in details.iter_mut().zip(&self.blurred).zip(&self.slopes) {
            let pixels = detail.iter_mut().zip(blurred.row(y)).zip(slopes.row(y));
            for (((detail, blurred), slope), guess) in pixels.zip(&mut guess) {
                *detail -= blurred;
                *guess += slope * *detail;
            }
        }

        for ((guess, high), low) in guess.iter_mut().zip(&high).zip(&low) {
            let span = high - low + self.conditions.least_span;
            *guess = guess.max(-span).min(span);
        }
        let base = self.base.row(y);
        (
            Bases {
                base,
                high,
                low,
                guess,
            },
            details,
        )
    }

    #[inline(always)]
    fn row(&self, y: usize) -> (Vec<Feature>, Bases) {
        let (bases, details) = self.bases(y);
        let Bases {
            base,
            high,
            low,
            guess,
        } = &bases;
        let mut nearest = self.nearest.row(y);
        nearest
            .iter_mut()
            .zip(base)
            .for_each(|(nearest, base)| *nearest -= base);

        let least = self.conditions.least_span;
        let mut rows = vec![
            feature([base, high, low], |base, high, low| {
                (2.0 * base - high - low) / (high - low + least)
            }),
            feature([base, high, low], |_, high, low| 0.25 * compand(high - low)),
            feature([&nearest, high, low], |nearest, high, low| {
                4.0 * nearest / (high - low + least)
            }),
            feature([guess, high, low], |guess, high, low| {
                3.0 * guess / (high - low + least)
            }),
        ];
        for (values, gain) in details.iter().chain([&nearest]).zip([0.3, 0.5, 0.5, 0.5]) {
            rows.push(feature([values; 3], |value, _, _| gain * compand(value)));
        }
        (rows, bases)
    }

    /// Fills the channels of folded row `y`, and gives the bases of its two rows.
    pub fn fold(&self, cpu: Cpu, y: usize, out: &mut [i16]) -> [Bases; 2] {
        let last = self.texture.dim().0 - 1;
        let [(upper, upper_bases), (lower, lower_bases)] =
            [0, 1].map(|dy| vectorized!(cpu, _ => self.row((2 * y + dy).min(last))));
        let rows = [upper, lower];
        vectorized!(cpu, s => fold(s, self.conditions.context, &rows, out));
        [upper_bases, lower_bases]
    }

    /// Row `y` of the result: the enlargement, plus a share of the span, of the guess, and of the
    /// way to the greatest and the least sample around. It is never farther than all of those.
    #[inline(always)]
    pub fn correct(&self, y: usize, bases: &Bases, outputs: &[i16], out: &mut [f32]) {
        let coefficients = coefficients(outputs, y);
        let width = out.len();
        let [of_span, up, down, of_guess] = coefficients.each_ref().map(|row| &row[..width]);
        let floor = &self.floor.row(y)[..width];
        let [high, low, guess] = [&bases.high, &bases.low, &bases.guess].map(|row| &row[..width]);

        for (x, (o, &base)) in out.iter_mut().zip(&bases.base[..width]).enumerate() {
            let span = high[x] - low[x] + self.conditions.least_span;
            let moves = up[x] * (high[x] - base) + down[x] * (low[x] - base);
            let level = base + of_span[x] * span + moves + of_guess[x] * guess[x];
            *o = greater(level, floor[x]);
        }
    }
}
