//! What a neighbouring view says about this one's depth.

use super::alignment::{land, motion, sample};
use super::window::{Ycc, compand, sums, ycc};
use crate::filter::context::Neighbour;
use crate::frame::{Plane, from_rows, row, row_near};
use crate::view::Warp;

/// In the other view's warped depth, where it shows nothing.
const UNSEEN: f32 = -1.0;

pub struct Stereo<'a> {
    own: &'a Ycc,
    other: Ycc,
    there: Warp,
    /// The other view's depth as seen from here.
    warped: Plane,
    /// Per pixel, the luma's change per level of depth: times the luma's mismatch, and squared.
    correlation: Plane,
    energy: Plane,
}

fn warp_here(neighbour: &Neighbour, levels: &Plane, dim: (usize, usize)) -> Plane {
    let mut warped = Plane::from_elem(dim, UNSEEN);
    let is_known =
        |at: (usize, usize)| neighbour.depth.known.as_ref().is_none_or(|known| known[at]);
    for ((y, x), &level) in levels.indexed_iter().filter(|(at, _)| is_known(*at)) {
        if let Some([u, v, level]) = neighbour.back.apply(x as f32, y as f32, level)
            && u >= -0.5
            && v >= -0.5
            && let Some(nearest) = warped.get_mut(((v + 0.5) as usize, (u + 0.5) as usize))
        {
            *nearest = nearest.max(level.max(0.0));
        }
    }
    warped
}

/// How the luma at a pixel's match changes per level of its depth.
fn slope(depth: &Plane, luma: &Plane, there: &Warp) -> Plane {
    from_rows(depth.dim(), |y, out| {
        let [above, here, below] = [-1, 0, 1].map(|dy| row_near(luma, y, dy));
        for (x, (o, &level)) in out.iter_mut().zip(row(depth, y)).enumerate() {
            let (du, dv) = motion(there, x, y, level);
            let across = here[(x + 1).min(here.len() - 1)] - here[x.saturating_sub(1)];
            *o = 0.5 * (du * across + dv * (below[x] - above[x]));
        }
    })
}

impl<'a> Stereo<'a> {
    /// Both depths have been through `auto`.
    pub fn new(depth: &Plane, own: &'a Ycc, neighbour: &Neighbour, other_depth: &Plane) -> Self {
        let other = ycc(neighbour.texture);
        let there = neighbour.there;
        let slope = slope(depth, &own[0], &there);
        let correlation = from_rows(depth.dim(), |y, out: &mut [f32]| {
            for (x, (o, &level)) in out.iter_mut().zip(row(depth, y)).enumerate() {
                let (u, v) = land(&there, x, y, level);
                *o = row(&slope, y)[x] * (sample([&other[0]], u, v)[0] - row(&own[0], y)[x]);
            }
        });

        let warped = warp_here(neighbour, other_depth, depth.dim());
        Self {
            own,
            other,
            there,
            warped,
            correlation,
            energy: slope.mapv_into(|v| v * v),
        }
    }

    /// 1 when nearer pixels lie further right in the other view, else -1.
    pub fn side(&self) -> f32 {
        motion(
            &self.there,
            self.warped.ncols() / 2,
            self.warped.nrows() / 2,
            128.0,
        )
        .0
        .signum()
    }

    /// The disagreement in depth, the holes, the colour mismatch at each of three `levels`, and one
    /// Lucas-Kanade step.
    pub fn row(&self, y: usize, levels: [&[f32]; 3], scale: f32) -> [Vec<f32>; 6] {
        let seen = self.seen(y);
        let disagree = |(&seen, own): (&f32, &f32)| {
            if seen < 0.0 {
                0.0
            } else {
                0.4 * compand((seen - own) * scale)
            }
        };
        let disagreement = seen.iter().zip(levels[0]).map(disagree).collect();
        let holes = seen.iter().map(|&seen| f32::from(seen < 0.0)).collect();

        let [here, high, low] = levels.map(|levels| self.mismatches(y, levels));
        let step =
            |(correlation, energy): (f32, f32)| compand(-correlation / (energy + 25.0) * scale);
        let steps = sums(&self.correlation, y)
            .into_iter()
            .zip(sums(&self.energy, y))
            .map(step)
            .collect();
        [disagreement, holes, here, high, low, steps]
    }

    /// A row of the warped depth. A crack of one pixel takes the farther of its sides.
    fn seen(&self, y: usize) -> Vec<f32> {
        let warped = row(&self.warped, y);
        let beside =
            |x: usize| warped[x.saturating_sub(1)].min(warped[(x + 1).min(warped.len() - 1)]);
        (0..warped.len())
            .map(|x| {
                if warped[x] < 0.0 {
                    beside(x)
                } else {
                    warped[x]
                }
            })
            .collect()
    }

    fn mismatches(&self, y: usize, levels: &[f32]) -> Vec<f32> {
        let own = self.own.each_ref().map(|plane| row(plane, y));
        let mismatch = |(x, &level): (usize, &f32)| {
            let (u, v) = land(&self.there, x, y, level);
            let other = sample(self.other.each_ref(), u, v);
            0.3 * compand(
                other
                    .iter()
                    .zip(own)
                    .map(|(other, own)| (other - own[x]).abs())
                    .sum(),
            )
        };
        levels.iter().enumerate().map(mismatch).collect()
    }
}
