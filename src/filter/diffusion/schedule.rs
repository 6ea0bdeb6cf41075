//! Orders the diffusion steps so that rows stay in cache.
//!
//! A pass runs several steps at once down a band, each step one row behind the one before, so that only three rows a
//! step are alive. Bands recompute one row of their neighbours per step, and so equal the whole frame bit for bit.

use rayon::prelude::*;

use super::kernel::{Kernel, Rates, Seam};
use crate::filter::activity::{self, Scanner};
use crate::frame::{Image, Plane, copy_row, flat, from_bands, row};
use crate::simd::*;

/// Steps in one pass. Their rows fit a 512 KiB cache at 1080p.
const PASS_STEPS: usize = 12;

/// How the normalized activity K enters the edge stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// exp(-(g / (rho K))^2), Eq. 3.
    Squared,
    /// exp(-g^2 / (rho^2 K)), Eq. 4: the (I) variants.
    Linear,
}

#[derive(Clone, Copy, Debug)]
pub struct Diffusion {
    pub steps: usize,
    pub interval: usize,
    pub edge: Edge,
    pub rho: f32,
    pub lambda: f32,
    pub clip: (f32, f32),
    /// Whether the activity is divided by the frame's greatest, as in the papers, or by its ceiling. The papers' way
    /// smooths a frame without a strong edge up to thirty times as hard.
    pub relative: bool,
    pub tolerance: f32,
}

/// What the edge stop is computed from until the next refresh.
struct Anchor<'a> {
    plane: &'a Plane,
    maximum: f32,
    masked: bool,
}

impl Diffusion {
    /// FLAT-AD (I).
    pub fn fixed(steps: usize, rho: f32) -> Self {
        Self {
            steps,
            interval: steps.max(1),
            edge: Edge::Linear,
            rho,
            lambda: 0.25,
            clip: (1.0, 30.0),
            relative: true,
            tolerance: 0.0,
        }
    }

    pub fn image(&self, cpu: Cpu, image: &Image) -> Image {
        image.map(|plane| match &image.known {
            Some(known) => self.plane(cpu, &activity::marked(plane, known), true),
            None => self.plane(cpu, plane, false),
        })
    }

    /// With `masked`, NaN marks unknown pixels.
    pub fn plane(&self, cpu: Cpu, input: &Plane, masked: bool) -> Plane {
        let (mut refreshed, longest) = (None, if self.tolerance > 0.0 { 1 } else { PASS_STEPS });
        for start in (0..self.steps).step_by(self.interval) {
            let plane = refreshed.as_ref().unwrap_or(input);
            let maximum = if self.relative { activity::maximum(cpu, plane, self.clip, masked) } else { self.clip.1 };
            let anchor = Anchor { plane, maximum, masked };
            let (period, mut latest) = (self.interval.min(self.steps - start), None);
            for done in (0..period).step_by(longest) {
                let from = latest.as_ref().unwrap_or(plane);
                let steps = longest.min(period - done);
                let next = from_bands(
                    from.dim(),
                    |top, out| vectorized!(cpu, s => self.pass(s, from, &anchor, steps, top, out)),
                );
                if self.tolerance > 0.0 && mean_squared_change(from, &next) < f64::from(self.tolerance) {
                    return next;
                }
                latest = Some(next);
            }
            refreshed = latest;
        }
        refreshed.unwrap_or_else(|| input.clone())
    }

    #[inline(always)]
    fn pass<S: Simd>(&self, s: S, from: &Plane, anchor: &Anchor, steps: usize, top: usize, out: &mut [f32]) {
        let (height, width) = from.dim();
        let (bottom, vectors) = (top + out.len() / width, width.div_ceil(LANES));
        // The rows that must be known after `done` steps.
        let needed = |done: usize| top.saturating_sub(steps - done)..(bottom + steps - done).min(height);
        // Per step, a ring of three rows, each with a vector of margin on both sides.
        let stride = vectors + 2;
        let mut rings = vec![Lanes::default(); (steps + 1) * 3 * stride];
        let (mut rates, mut seams) = (vec![Rates::new(vectors); steps], vec![Seam::new(vectors); steps]);
        let mut kernel = Kernel::new(self, anchor.maximum, anchor.masked, vectors);
        let mut scanner = Scanner::new(anchor.plane, self.clip, anchor.masked, needed(1).start);
        for lead in needed(0).start..bottom + steps {
            if needed(0).contains(&lead) {
                let slot = &mut rings[lead % 3 * stride..][..stride];
                copy_row(row(from, lead), &mut samples_mut(slot)[LANES..]);
                replicate(slot, width);
            }
            for done in 1..=steps {
                let Some(y) = lead.checked_sub(done).filter(|y| needed(done).contains(y)) else { continue };
                let rates = &mut rates[y % steps];
                if done == 1 {
                    kernel.set_rates(s, &mut scanner, rates);
                }
                let (before, after) = rings[(done - 1) * 3 * stride..].split_at_mut(3 * stride);
                let around =
                    [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(|y| &before[y % 3 * stride..][..stride]);
                let slot = &mut after[y % 3 * stride..][..stride];
                if y == needed(done).start {
                    kernel.begin(s, around, &mut seams[done - 1], slot);
                }
                kernel.step(s, around, rates, &mut seams[done - 1], slot);
                replicate(slot, width);
                if done == steps {
                    copy_row(&samples(slot)[LANES..], &mut out[(y - top) * width..][..width]);
                }
            }
        }
    }
}

/// Repeats a row's end pixels into its margins.
#[inline(always)]
fn replicate(slot: &mut [Lanes], width: usize) {
    let row = samples_mut(slot);
    row[LANES - 1] = row[LANES];
    let last = row[LANES + width - 1];
    row[LANES + width..][..LANES].fill(last);
}

/// Over the known pixels. Rows are summed in order, whatever the threads.
fn mean_squared_change(before: &Plane, after: &Plane) -> f64 {
    let rows = flat(before).par_chunks(before.ncols()).zip(flat(after).par_chunks(before.ncols()));
    let sums = rows.map(|(a, b)| {
        let changes = a.iter().zip(b).map(|(a, b)| f64::from((a - b) * (a - b))).filter(|change| !change.is_nan());
        changes.fold((0.0, 0.0), |(sum, count), change| (sum + change, count + 1.0))
    });
    let (sum, count) = sums.collect::<Vec<(f64, f64)>>().iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    sum / f64::max(count, 1.0)
}
