//! Orders the diffusion steps so that rows stay in cache.
//!
//! A pass runs several steps at once down a band, each step one row behind the one before, so that
//! only three rows a step are alive. Bands recompute one row of their neighbours per step, and so
//! equal the whole frame bit for bit.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::kernel::{Kernel, Rates, Seam};
use super::settings::Diffusion;
use crate::filter::kernels::activity::{self, Scanner};
use crate::frame::{Image, Plane, copy_row, flat, from_bands, row};
use crate::simd::*;

/// Steps in one pass. Their rows fit a 512 KiB cache at 1080p.
const PASS_STEPS: usize = 12;

/// What the edge stop is computed from until the next refresh.
struct Snapshot<'a> {
    plane: &'a Plane,
    /// Its greatest activity.
    maximum: f32,
    masked: bool,
}

/// Three rows, each with a vector of margin on both sides. Row `y` takes the place of row `y - 3`.
#[derive(Clone)]
struct Ring {
    cells: Vec<Packed>,
    stride: usize,
}

impl Ring {
    fn new(vectors: usize) -> Self {
        let stride = vectors + 2;
        Self {
            cells: vec![Packed::default(); 3 * stride],
            stride,
        }
    }

    #[inline(always)]
    fn row(&self, y: usize) -> &[Packed] {
        &self.cells[y % 3 * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn row_mut(&mut self, y: usize) -> &mut [Packed] {
        &mut self.cells[y % 3 * self.stride..][..self.stride]
    }
}

impl Diffusion {
    pub fn image(&self, cpu: Cpu, image: &Image) -> Image {
        image.map(|plane| match &image.known {
            Some(known) => self.plane(cpu, &activity::marked(plane, known), true),
            None => self.plane(cpu, plane, false),
        })
    }

    /// With `masked`, NaN marks unknown pixels.
    pub fn plane(&self, cpu: Cpu, input: &Plane, masked: bool) -> Plane {
        let mut refreshed = None;
        for start in (0..self.steps).step_by(self.interval) {
            let plane = refreshed.as_ref().unwrap_or(input);
            let maximum = if self.relative {
                activity::maximum(cpu, plane, self.clip, masked)
            } else {
                self.clip.1
            };
            let snapshot = Snapshot {
                plane,
                maximum,
                masked,
            };
            match self.period(cpu, &snapshot, self.interval.min(self.steps - start)) {
                ControlFlow::Break(converged) => return converged,
                ControlFlow::Continue(latest) => refreshed = latest,
            }
        }
        refreshed.unwrap_or_else(|| input.clone())
    }

    /// The steps between two refreshes of the activity. Breaks off once a step changes less than
    /// the tolerance.
    fn period(
        &self,
        cpu: Cpu,
        snapshot: &Snapshot,
        steps: usize,
    ) -> ControlFlow<Plane, Option<Plane>> {
        let may_converge = self.tolerance > 0.0;
        let longest = if may_converge { 1 } else { PASS_STEPS };

        let mut latest = None;
        for done in (0..steps).step_by(longest) {
            let from = latest.as_ref().unwrap_or(snapshot.plane);
            let steps = longest.min(steps - done);
            let next = from_bands(
                from.dim(),
                |top, out| vectorized!(cpu, s => self.pass(s, from, snapshot, steps, top, out)),
            );
            if may_converge && mean_squared_change(from, &next) < f64::from(self.tolerance) {
                return ControlFlow::Break(next);
            }
            latest = Some(next);
        }
        ControlFlow::Continue(latest)
    }

    #[inline(always)]
    fn pass<S: Simd>(
        &self,
        s: S,
        from: &Plane,
        snapshot: &Snapshot,
        steps: usize,
        top: usize,
        out: &mut [f32],
    ) {
        let (height, width) = from.dim();
        let bottom = top + out.len() / width;
        // The rows that must be known after `done` steps.
        let needed =
            |done: usize| top.saturating_sub(steps - done)..(bottom + steps - done).min(height);

        let vectors = width.div_ceil(LANES);
        let mut rings = vec![Ring::new(vectors); steps + 1];
        let mut rates = vec![Rates::new(vectors); steps];
        let mut seams = vec![Seam::new(vectors); steps];
        let mut kernel = Kernel::new(self, snapshot.maximum, snapshot.masked, vectors);
        let mut scanner = Scanner::new(snapshot.plane, self.clip, snapshot.masked, needed(1).start);

        for lead in needed(0).start..bottom + steps {
            if needed(0).contains(&lead) {
                let slot = rings[0].row_mut(lead);
                copy_row(row(from, lead), &mut samples_mut(slot)[LANES..]);
                replicate(slot, width);
            }
            for done in 1..=steps {
                let Some(y) = lead.checked_sub(done).filter(|y| needed(done).contains(y)) else {
                    continue;
                };
                let rates = &mut rates[y % steps];
                if done == 1 {
                    kernel.set_rates(s, &mut scanner, rates);
                }

                let (earlier, later) = rings.split_at_mut(done);
                let around = [y.saturating_sub(1), y, (y + 1).min(height - 1)]
                    .map(|y| earlier[done - 1].row(y));
                let slot = later[0].row_mut(y);
                if y == needed(done).start {
                    kernel.begin(s, around, &mut seams[done - 1], slot);
                }
                kernel.step(s, around, rates, &mut seams[done - 1], slot);
                replicate(slot, width);

                if done == steps {
                    copy_row(
                        &samples(slot)[LANES..],
                        &mut out[(y - top) * width..][..width],
                    );
                }
            }
        }
    }
}

/// Repeats a row's end pixels into its margins.
#[inline(always)]
fn replicate(slot: &mut [Packed], width: usize) {
    let row = samples_mut(slot);
    row[LANES - 1] = row[LANES];
    let last = row[LANES + width - 1];
    row[LANES + width..][..LANES].fill(last);
}

/// Over the known pixels. Rows are summed in order, whatever the threads.
fn mean_squared_change(before: &Plane, after: &Plane) -> f64 {
    let rows = flat(before)
        .par_chunks(before.ncols())
        .zip(flat(after).par_chunks(before.ncols()));
    let sums = rows.map(|(a, b)| {
        let changes = a
            .iter()
            .zip(b)
            .map(|(a, b)| f64::from((a - b) * (a - b)))
            .filter(|change| !change.is_nan());
        changes.fold((0.0, 0.0), |(sum, count), change| {
            (sum + change, count + 1.0)
        })
    });
    let (sum, count) = sums
        .collect::<Vec<(f64, f64)>>()
        .iter()
        .fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
    sum / f64::max(count, 1.0)
}
