//! The sixteen depths among which each pixel chooses, and what the prior charges for each.
//!
//! They are the prior, small steps from it, the extremes around it, and the other view's depth.
//! That is far fewer than all disparities, and suits any rig.

use crate::filter::kernels::extremes::Extremes;
use crate::filter::kernels::reproject::{UNSEEN, seen_row};
use crate::frame::{Plane, row};
use crate::simd::*;

/// The steps from the prior, in pixels of parallax.
const STEPS: [f32; 9] = [0.0, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0, 3.5, -3.5];
/// Moving an outline costs no more than a step of this many pixels, however tall the outline is.
const MAX_CHARGED_JUMP: f32 = 2.0;

pub struct Candidates<'a> {
    pub prior: &'a Plane,
    pub extremes: Extremes,
    /// The best other view's depth, as this view sees it.
    pub reprojected: Plane,
    /// The cost of each pixel of parallax by which a candidate differs from the prior.
    pub prior_weight: f32,
}

impl Candidates<'_> {
    /// `units` holds, for each pixel, the levels that move it by one pixel in the other view.
    #[inline(always)]
    pub fn fill_row(&self, y: usize, units: &[f32], out: &mut [Packed]) {
        let prior = row(self.prior, y);
        let Extremes { high, low } = &self.extremes;
        let extremes =
            [&high[0], &low[0], &high[1], &low[1], &high[2], &low[2]].map(|plane| row(plane, y));
        let seen = seen_row(&self.reprojected, y);
        for (x, out) in out.iter_mut().enumerate() {
            let (steps, rest) = out.0.split_at_mut(STEPS.len());
            for (level, step) in steps.iter_mut().zip(STEPS) {
                *level = prior[x] + step * units[x];
            }
            for (level, extreme) in rest.iter_mut().zip(extremes) {
                *level = extreme[x];
            }
            out.0[LANES - 1] = if seen[x] == UNSEEN { prior[x] } else { seen[x] };
        }
    }

    /// Adds the prior's charge to the costs of a row.
    #[inline(always)]
    pub fn charge_row<S: Simd>(
        &self,
        s: S,
        levels: &[Packed],
        units: &[f32],
        costs: &mut [Packed],
    ) {
        let max_charged = ramp(s)
            .simd_lt(STEPS.len() as f32)
            .select(splat(s, f32::MAX), splat(s, MAX_CHARGED_JUMP));
        for ((cost, levels), unit) in costs.iter_mut().zip(levels).zip(units) {
            let pixels = (levels.get(s) - levels.0[0]).abs() * (1.0 / unit);
            cost.set(
                pixels
                    .min(max_charged)
                    .mul_add(self.prior_weight, cost.get(s)),
            );
        }
    }
}
