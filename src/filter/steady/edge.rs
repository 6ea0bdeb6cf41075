//! Whether a large change is only an edge that jittered.
//!
//! A pixel whose depth is far from that of the frames around it shows either an error or a thing
//! whose motion was missed. The two cannot always be told apart, so only one kind of error is
//! mended: an edge that lies beside the place where the frames before and after both have it. Only
//! pixels that touch the edge change sides, so no hole can open.

use super::voter::{Own, Vote, Voter};
use crate::frame::{Image, row, row_near};
use crate::simd::*;

/// An edge jitters by at most this many pixels. A thing up to twice as wide is left as it is.
pub const REACH: isize = 3;
/// A frame whose vote has less weight than this, times its proof, is no witness.
pub const MIN_WITNESS: f32 = 0.1;
/// To the pixels that touch one, as down and across.
pub const STEPS: [[isize; 2]; 4] = [[0, 1], [0, -1], [1, 0], [-1, 0]];
/// Each stands for its opposite too, as down and across.
pub const AXES: [[isize; 2]; 4] = [[0, 1], [1, 0], [1, 1], [1, -1]];

/// From the pixels' own levels to those at `down` and `across` from them. It is 0 where those are
/// unknown.
#[inline(always)]
fn step_to<S: Simd>(s: S, image: &Image, own: &Own<S>, [down, across]: [isize; 2]) -> V<S> {
    let levels = row_near(&image.channels[0], own.y, down);
    let first = own.x.wrapping_add_signed(across);
    if image.known.is_none() && first < levels.len().saturating_sub(LANES) {
        return load(s, levels, first) - own.levels;
    }
    let y = own.y.saturating_add_signed(down).min(image.dim().0 - 1);
    let known = image.known.as_ref().map(|known| row(known, y));
    let mut steps = [0.0; LANES];
    for (lane, step) in steps.iter_mut().enumerate() {
        let x = (own.x + lane)
            .saturating_add_signed(across)
            .min(levels.len() - 1);
        if known.is_none_or(|known| known[x]) {
            *step = levels[x] - own.levels[lane];
        }
    }
    V::load_array(s, steps)
}

/// The `change` where a pixel that touches has such a level, and the pixel is no part of a thin
/// thing, which would have that level on both sides. Elsewhere 0.
#[inline(always)]
pub fn beside_an_edge<S: Simd>(
    s: S,
    image: &Image,
    own: &Own<S>,
    change: V<S>,
    slack: f32,
) -> V<S> {
    let sign = splat(s, 1.0).copysign(change);
    let mut on_one_side = splat(s, 0.0);
    for step in STEPS {
        on_one_side = on_one_side.max(sign * step_to(s, image, own, step));
    }
    let mut on_both_sides = splat(s, 0.0);
    for [down, across] in AXES {
        let mut steps = [splat(s, 0.0); 4];
        for (step, by) in steps.iter_mut().zip([REACH, -REACH, 2 * REACH, -2 * REACH]) {
            *step = sign * step_to(s, image, own, [by * down, by * across]);
        }
        let [ahead, behind, far_ahead, far_behind] = steps;
        on_both_sides = on_both_sides.max(ahead.max(far_ahead).min(behind.max(far_behind)));
    }
    let size = change.abs();
    let is_edge = (on_one_side + slack).simd_ge(size) & on_both_sides.simd_lt(size * 0.5);
    is_edge.select(change, splat(s, 0.0))
}

/// The `change` where both frames vote for it, and both have the pixel's own level nearby, in one
/// direction. Elsewhere 0: the pixel may show a thing that came from one side and left by another.
#[inline(always)]
pub fn witnessed<S: Simd>(
    s: S,
    witnesses: [(&Voter, &Vote<S>); 2],
    own: &Own<S>,
    change: V<S>,
) -> V<S> {
    let sign = splat(s, 1.0).copysign(change);
    let halfway = change.abs() * 0.5;
    let mut agree = halfway.simd_gt(0.0);
    for (_, vote) in witnesses {
        agree &=
            (sign * vote.change).simd_gt(halfway) & (vote.weight * vote.proof).simd_gt(MIN_WITNESS);
    }
    let mut witnessed = splat(s, 0.0);
    if agree.any_true() {
        for [down, across] in STEPS {
            let mut have_own_level = agree;
            for (voter, _) in witnesses {
                have_own_level &= (sign
                    * voter.change_beside(s, own, [REACH * down, REACH * across]))
                .simd_lt(halfway);
            }
            witnessed = have_own_level.select(change, witnessed);
        }
    }
    witnessed
}
