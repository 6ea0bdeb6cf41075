//! Semi-global matching (Hirschmüller 2008) along four paths, for pixels that each have their own
//! candidate depths.

use super::candidates::Candidates;
use super::costs::Costs;
use crate::filter::kernels::window::Ycc;
use crate::frame::{Plane, row};
use crate::simd::*;

/// A band's vertical paths start this many rows outside it. Bands have a fixed height, so that the
/// result does not depend on the threads.
const LEAD_IN: usize = 10;
pub const BAND: usize = 96;

/// The cost of each pixel of parallax by which neighbours differ.
const SLOPE_COST: f32 = 0.15;
/// The cost of a jump falls from the first toward the second as the colour's contrast rises. It is
/// halfway at [`HALFWAY_CONTRAST`].
const JUMP_COSTS: [f32; 2] = [3.2, 0.2];
const HALFWAY_CONTRAST: f32 = 12.0;
/// Candidates whose total cost is within this of the best are averaged with it.
const NEARLY_AS_GOOD: f32 = 0.3;

/// What a path charges from one pixel to the next.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The change of level that is free, because the prior has that slope.
    pub slope: f32,
    /// The cost of each level of any further change.
    pub per_level: f32,
    /// The most that any change costs.
    pub jump: f32,
}

/// The cost of the best path to each candidate of a pixel, given those of the pixel before.
#[inline(always)]
pub(super) fn advance<S: Simd>(
    s: S,
    before: &Packed,
    from: &Packed,
    to: &Packed,
    costs: &Packed,
    link: Link,
) -> V<S> {
    let least = before.get(s).reduce_min();
    let to = to.get(s) - link.slope;
    // Four running minima hide the latency of each.
    let mut best = [splat(s, least + link.jump); 4];
    for lane in 0..LANES {
        let path = (to - from.0[lane])
            .abs()
            .mul_add(link.per_level, before.0[lane]);
        best[lane % 4] = best[lane % 4].min(path);
    }
    best[0].min(best[1]).min(best[2].min(best[3])) + (costs.get(s) - least)
}

/// The rows of one band, each with a vector for every pixel.
#[derive(Default)]
pub struct Scratch {
    levels: Vec<Packed>,
    costs: Vec<Packed>,
    totals: Vec<Packed>,
}

pub struct Matcher<'a> {
    pub candidates: Candidates<'a>,
    pub costs: Costs<'a>,
    pub colours: &'a Ycc,
    /// For each pixel, the levels that move it by one pixel in the other view.
    pub units: &'a Plane,
}

impl Matcher<'_> {
    /// The links from the pixels of row `from` to those of row `to` that lie `across` further on.
    /// A jump is cheap where the colour changes, since outlines lie there.
    #[inline(always)]
    fn links(&self, from: usize, to: usize, across: usize) -> Vec<Link> {
        let count = self.units.ncols() - across;
        let pair = |plane| {
            (
                &row(plane, from)[..count],
                &row(plane, to)[across..][..count],
            )
        };
        let [luma, cb, cr] = self.colours.each_ref().map(pair);
        let (prior, units) = (pair(self.candidates.prior), pair(self.units).1);
        let [on_flat_colour, on_an_edge] = JUMP_COSTS;
        let link = |x: usize| {
            let change = |(from, to): (&[f32], &[f32])| to[x] - from[x];
            let contrast = change(luma).abs() + change(cb).abs() + change(cr).abs();
            let slope = change(prior);
            Link {
                slope: if slope.abs() < 0.5 * units[x] {
                    slope
                } else {
                    0.0
                },
                per_level: SLOPE_COST / units[x],
                jump: on_an_edge
                    + (on_flat_colour - on_an_edge) * HALFWAY_CONTRAST
                        / (HALFWAY_CONTRAST + contrast),
            }
        };
        (0..count).map(link).collect()
    }

    /// Sets the totals of a row to the sum of its two horizontal paths.
    #[inline(always)]
    fn along_row<S: Simd>(
        &self,
        s: S,
        y: usize,
        levels: &[Packed],
        costs: &[Packed],
        totals: &mut [Packed],
    ) {
        let links = self.links(y, y, 1);
        let last = links.len();
        totals.fill(Packed::default());
        let mut paths = [costs[0], costs[last]];
        // The two paths advance in turn, so that each works while the other waits for its result.
        for step in 0..=last {
            let (right, left) = (step, last - step);
            if step > 0 {
                let rightwards = advance(
                    s,
                    &paths[0],
                    &levels[right - 1],
                    &levels[right],
                    &costs[right],
                    links[right - 1],
                );
                let back = Link {
                    slope: -links[left].slope,
                    ..links[left]
                };
                let leftwards = advance(
                    s,
                    &paths[1],
                    &levels[left + 1],
                    &levels[left],
                    &costs[left],
                    back,
                );
                paths[0].set(rightwards);
                paths[1].set(leftwards);
            }
            add(s, &mut totals[right], &paths[0]);
            add(s, &mut totals[left], &paths[1]);
        }
    }

    /// Takes the vertical `paths` from row `from` to row `to`, and adds them to that row's totals.
    /// The scratch begins with row `first`.
    #[inline(always)]
    fn to_next_row<S: Simd>(
        &self,
        s: S,
        [from, to]: [usize; 2],
        first: usize,
        paths: &mut [Packed],
        scratch: &mut Scratch,
    ) {
        let width = paths.len();
        let [before, here] = [from, to].map(|y| (y - first) * width..(y - first + 1) * width);
        let (levels, costs) = (&scratch.levels[here.clone()], &scratch.costs[here.clone()]);
        if from == to {
            paths.copy_from_slice(costs);
        } else {
            let before = &scratch.levels[before];
            for (x, link) in self.links(from, to, 0).into_iter().enumerate() {
                let path = advance(s, &paths[x], &before[x], &levels[x], &costs[x], link);
                paths[x].set(path);
            }
        }
        for (total, path) in scratch.totals[here].iter_mut().zip(&*paths) {
            add(s, total, path);
        }
    }

    /// The best candidate, averaged with the nearly as good ones that lie close to it.
    #[inline(always)]
    fn choose<S: Simd>(&self, s: S, levels: &Packed, totals: &Packed, unit: f32) -> f32 {
        let (levels, totals) = (levels.get(s), totals.get(s));
        let least = totals.reduce_min();
        let best = totals
            .simd_le(least)
            .select(levels, splat(s, f32::MAX))
            .reduce_min();
        let weights = (splat(s, least + NEARLY_AS_GOOD) - totals).max(0.0);
        let weights = (levels - best)
            .abs()
            .simd_le(1.1 * unit)
            .select(weights, splat(s, 0.0));
        (weights * levels).reduce_sum() / weights.reduce_sum()
    }

    /// Fills the band of the result that begins with row `top`.
    #[inline(always)]
    pub fn band<S: Simd>(&self, s: S, top: usize, out: &mut [f32], scratch: &mut Scratch) {
        let (height, width) = self.units.dim();
        let own_rows = top..top + out.len() / width;
        let (first, end) = (
            top.saturating_sub(LEAD_IN),
            height.min(own_rows.end + LEAD_IN),
        );
        for rows in [&mut scratch.levels, &mut scratch.costs, &mut scratch.totals] {
            rows.resize(rows.len().max((end - first) * width), Packed::default());
        }
        let place = |y: usize| (y - first) * width..(y - first + 1) * width;
        let mut paths = vec![Packed::default(); width];

        // The first half of the visits goes down, and the second half up.
        let down = (first..end).map(|y| ([y.max(first + 1) - 1, y], true));
        let up = (top..end).rev().map(|y| ([(y + 1).min(end - 1), y], false));
        for (rows @ [_, y], is_down) in down.chain(up) {
            let units = row(self.units, y);
            if is_down {
                let (levels, costs) = (&mut scratch.levels[place(y)], &mut scratch.costs[place(y)]);
                self.candidates.fill_row(y, units, levels);
                self.costs.fill_row(s, y, levels, units, costs);
                self.candidates.charge_row(s, levels, units, costs);
                if own_rows.contains(&y) {
                    self.along_row(s, y, levels, costs, &mut scratch.totals[place(y)]);
                }
            }
            self.to_next_row(s, rows, first, &mut paths, scratch);
            if !is_down && own_rows.contains(&y) {
                let (levels, totals) = (&scratch.levels[place(y)], &scratch.totals[place(y)]);
                for (x, out) in out[(y - top) * width..][..width].iter_mut().enumerate() {
                    *out = self.choose(s, &levels[x], &totals[x], units[x]);
                }
            }
        }
    }
}

#[inline(always)]
fn add<S: Simd>(s: S, total: &mut Packed, path: &Packed) {
    total.set(total.get(s) + path.get(s));
}
