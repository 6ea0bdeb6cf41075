//! Removes the flying pixels that the network leaves on an outline where it is unsure.

use crate::filter::kernels::tile_fold::put;
use crate::filter::kernels::tiles::samples_at;
use crate::frame::{Plane, from_rows, row, row_near};
use crate::simd::*;

/// An outline is a step of more than this many levels within 3x3 pixels.
const MIN_STEP: f32 = 4.0;
/// It also has this share of the span of the 9x9 pixels around, which a steep slope has not.
const MIN_SHARE: f32 = 0.4;
/// A pixel above this share of the step goes to the near side. It is below a half because a mixed
/// pixel does less harm on the object than on the background.
const NEAR_SIDE: f32 = 0.35;
/// A pixel that the network moved by less than this was right as it was.
const MIN_CHANGE: f32 = 0.1;

/// The greatest and the least of the square windows whose rows are given.
#[inline(always)]
fn extremes<S: Simd>(s: S, rows: &[&[f32]], x: usize) -> (V<S>, V<S>) {
    let (mut high, mut low) = (splat(s, f32::MIN), splat(s, f32::MAX));
    for row in rows {
        for dx in 0..rows.len() {
            let samples = samples_at(s, row, (x + dx).wrapping_sub(rows.len() / 2));
            high = high.max(samples);
            low = low.min(samples);
        }
    }
    (high, low)
}

/// The tile at column `x` of the middle one of nine `rows`. Most tiles have no outline.
#[inline(always)]
fn settled<S: Simd>(s: S, input: &[f32], rows: &[&[f32]; 9], x: usize) -> V<S> {
    let refined = samples_at(s, rows[4], x);
    let was_moved = (refined - samples_at(s, input, x))
        .abs()
        .simd_gt(MIN_CHANGE);
    if !was_moved.any_true() {
        return refined;
    }
    let (high, low) = extremes(s, &rows[3..6], x);
    let step = high - low;
    let may_fly = was_moved & step.simd_gt(MIN_STEP);
    if !may_fly.any_true() {
        return refined;
    }
    let (top, bottom) = extremes(s, rows, x);
    let is_flying = may_fly & step.simd_gt((top - bottom) * MIN_SHARE);
    let side = refined.simd_gt(low + step * NEAR_SIDE).select(high, low);
    is_flying.select(side, refined)
}

/// `refined` is what the network made of `input`.
pub fn without_flying_pixels(cpu: Cpu, input: &Plane, refined: &Plane) -> Plane {
    from_rows(refined.dim(), |y, out: &mut [f32]| {
        let rows = std::array::from_fn(|index| row_near(refined, y, index as isize - 4));
        let input = row(input, y);
        vectorized!(cpu, s => for x in (0..out.len()).step_by(LANES) {
            put(&settled(s, input, &rows, x), &mut out[x..]);
        });
    })
}
